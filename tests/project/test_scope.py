"""The table of questions and systems in docs/scope.md, cell by cell."""

import re
from pathlib import Path

import pytest

import tasep_exact as te

SYSTEMS = {
    "Model": te.Model(sites=2, time="continuous", alpha="x", mix=["1/3", "2/3"], hop=[1, 2], beta=1),
    "Process": te.Process(sites=2, bulk={"10 -> 01": 1}, left={"0 -> 1": "x"}, right={"1 -> 0": 1}),
    "Ring": te.Ring(sites=4, time="continuous", hop=["x", 2]),
    "Convoy": te.Convoy(time="continuous", hop=["x", 2]),
}
BRIEF = {"particles": 200, "seed": 1}


def itself(system):
    return system


def with_numbers(function, *arguments, **options):
    return lambda system: function(system.subs(x=1), *arguments, **options)


QUESTIONS = {
    "`solve`": {"solve": with_numbers(te.solve)},
    "`simulate`, `trajectory`, `observe`, `cumulants` of the current": {
        "simulate": with_numbers(te.simulate, workers=1, **BRIEF),
        "trajectory": with_numbers(te.trajectory, **BRIEF),
        "observe": with_numbers(te.observe, "correlations"),
        "cumulants": with_numbers(te.cumulants),
    },
    "`relaxation_time`, `evolve`, `derivatives`": {
        "relaxation_time": with_numbers(te.relaxation_time),
        "evolve": with_numbers(te.evolve, [1]),
        "derivatives": lambda system: te.derivatives(system, {"x": 1}),
    },
    "`fit`": {"fit": lambda system: te.fit(system, {"J": 0.25})},
    "`ergodicity`, the chain and its exports, `verify` of weights": {
        **{
            name: getattr(te, name)
            for name in ["ergodicity", "state_graph", "balance_equations", "to_dot", "to_graphml", "to_prism"]
        },
        "sparse_matrix": with_numbers(te.sparse_matrix),
        "weights": lambda system: te.verify(system, weights=len),
    },
    "`compare` or `verify` against your own rival, `verify` of a claim": {
        "compare with a rival": with_numbers(te.compare, against=itself),
        "verify a rival": with_numbers(te.verify, against=itself),
        "claim": with_numbers(te.verify, {"J": 1}),
    },
    "`formula_in_n`": {"formula_in_n": with_numbers(te.formula_in_n, sites=[3])},
    "`compare` or `verify` against S\\*, `approximate` by a mean": {
        "compare": with_numbers(te.compare),
        "verify": with_numbers(te.verify),
        "harmonic": with_numbers(te.approximate, "harmonic"),
        "arithmetic": with_numbers(te.approximate, "arithmetic"),
    },
    "`fundamental_diagram`": {"fundamental_diagram": with_numbers(te.fundamental_diagram)},
    "`large_n`, `phase`, `current_bounds`, mean-field and matched approximations": {
        **{name: with_numbers(getattr(te, name)) for name in ("large_n", "phase", "current_bounds")},
        **{name: with_numbers(te.approximate, name) for name in ("mean-field", "matched")},
    },
    "`series`, `series_current`, `series_gap`, `cumulants` of the sojourn": {
        **{name: with_numbers(getattr(te, name), 2) for name in ("series", "series_current", "series_gap")},
        "sojourn": with_numbers(te.cumulants, of="sojourn"),
    },
}


def table():
    page = (Path(__file__).parents[2] / "docs/scope.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| Question .*?\n\n", page, re.M | re.S)[0].strip().splitlines()
    (_, *kinds), _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {row: {kind.strip("`"): cell for kind, cell in zip(kinds, cells)} for row, *cells in rows}


TABLE = table()


def test_every_row_and_column_is_tested():
    assert list(TABLE) == list(QUESTIONS) and all(list(cells) == list(SYSTEMS) for cells in TABLE.values())


@pytest.mark.parametrize("kind", SYSTEMS)
@pytest.mark.parametrize(
    ("row", "ask"),
    [pytest.param(row, ask, id=name) for row, asks in QUESTIONS.items() for name, ask in asks.items()],
)
def test_the_cell_is_true(row, ask, kind):
    cell, system = TABLE[row][kind], SYSTEMS[kind]
    if cell == "no":
        with pytest.raises(te.ModelError, match=f"(?i){kind}|for an open lattice"):
            ask(system)
        return
    answer = ask(system)
    assert answer is not None
    if cell == "as rules":
        assert str(answer) == str(ask(system.process()))
    elif cell == "guesses only":
        assert te.formula_in_n(system.subs(x=1), sites=range(1, 7)).status == "guessed"
    elif cell == "forward hops only":
        with pytest.raises(te.ModelError, match="forward hops"):
            ask(system.replace(back=1))
    else:
        assert cell == "yes"
