"""Every public calculation, on every kind of system as people type them, ends in an answer or a `TasepError`.

Whatever it answers must print, export, and load back equal. `tests/benchmarks/endurance.py` runs the same
check for as long as you like.
"""

import inspect
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import typed_models, typed_processes, typed_queues

import tasep_exact as te

LIMITS = te.Limits(seconds=5)
BRIEF = {"particles": 300, "seed": 1, "time_limit": 1}
SOLVING = ["auto", "exact", "precise", "float"]
OBSERVED = ["correlations", "particles", "headways", "platoons", "blocked", {1: "any"}, sum]
RIVALS = ["harmonic", "arithmetic", "mean-field", "matched"]
NOT_CALCULATIONS = {"audit", "load", "save", "text", "to_csv", "to_json", "to_latex"}
NOT_CALCULATIONS |= {"read_gene", "read_genes", "read_model", "read_rates"}


def point(model, pick):
    return {symbol.name: pick(["0.3", 0.7654321, "1e-7", 1]) for symbol in model.symbols}


def fit(model, pick):
    current = getattr(te.solve(model.subs(point(model, pick)), "float"), "current", 1)
    return te.fit(model, {"J": current}, errors=pick([None, {"J": current / 100}]), limits=LIMITS)


def fit_rates(model, pick):
    profile = te.solve(model.subs(point(model, pick)), "float")
    return te.fit_rates(profile, time=model.time, footprint=getattr(model, "footprint", 1), time_limit=1)


def series(model, pick):
    found = te.series(model, pick([0, 1, 3]), pick(["exact", "float"]), limits=LIMITS)
    return pick([lambda: found, lambda: found.at(model.alpha)])()


def solve(model, pick):
    found = te.solve(model, pick(SOLVING), 20, limits=LIMITS)
    at = point(model, pick)
    law = (
        (lambda: found.distribution)
        if isinstance(found, te.Result)
        else lambda: found.gap_law(model.particles)
    )
    return pick([lambda: found, law, lambda: found.subs(at)])()


def model_itself(model):
    return model


def verify(model, pick):
    product = [1, *(pick([1, "0.25", 0, "z"]) for _ in range(model.types))]
    claims = [
        {},
        {"claim": {"J": "0.1234"}},
        {"weights": product},
        {"weights": len},
        {"against": model_itself},
    ]
    return te.verify(model, **pick(claims), limits=LIMITS)


CALLS = {
    "approximate": lambda m, pick: te.approximate(m, pick(RIVALS), limits=LIMITS),
    "balance_equations": lambda m, pick: te.balance_equations(m),
    "compare": lambda m, pick: te.compare(
        m, pick([*SOLVING, "simulation"]), 20, against=pick([*RIVALS, model_itself]), **BRIEF, limits=LIMITS
    ),
    "cumulants": lambda m, pick: te.cumulants(
        m,
        pick([2, 1, 3]),
        pick([*SOLVING, "simulation"]),
        pick(["current", "sojourn"]),
        **BRIEF,
        limits=LIMITS,
    ),
    "current_bounds": lambda m, pick: te.current_bounds(m),
    "derivatives": lambda m, pick: te.derivatives(m, point(m, pick), pick(SOLVING), 20, limits=LIMITS),
    "ergodicity": lambda m, pick: te.ergodicity(m),
    "evaluate": lambda m, pick: te.evaluate(next(te.solve(m, limits=LIMITS).items())[1], point(m, pick)),
    "evolve": lambda m, pick: te.evolve(m, [0, pick([1, 100, 10**15])], limits=LIMITS),
    "fit": fit,
    "fit_rates": fit_rates,
    "formula_in_n": lambda m, pick: te.formula_in_n(m, pick(["J", "rho_1", "T"]), range(1, 4), limits=LIMITS),
    "fundamental_diagram": lambda m, pick: te.fundamental_diagram(m),
    "large_n": lambda m, pick: te.large_n(m),
    "observe": lambda m, pick: te.observe(
        m, pick(OBSERVED), pick([*SOLVING, "simulation"]), 20, **BRIEF, limits=LIMITS
    ),
    "phase": lambda m, pick: te.phase(m),
    "relaxation_time": lambda m, pick: te.relaxation_time(m, limits=LIMITS),
    "series": series,
    "series_current": lambda m, pick: te.series_current(m, 3, pick(["exact", "float"]), limits=LIMITS),
    "series_gap": lambda m, pick: te.series_gap(m, 3, pick(["exact", "float"]), limits=LIMITS),
    "simulate": lambda m, pick: te.simulate(m, **BRIEF),
    "solve": solve,
    "sparse_matrix": lambda m, pick: te.sparse_matrix(m),
    "state_graph": lambda m, pick: te.state_graph(m),
    "sweep": lambda m, pick: te.sweep(
        [m], pick(SOLVING), 20, run=pick([None, te.solve, te.cumulants]), workers=1, limits=LIMITS
    ),
    "to_dot": lambda m, pick: te.to_dot(m),
    "to_graphml": lambda m, pick: te.to_graphml(m),
    "to_prism": lambda m, pick: te.to_prism(m),
    "trajectory": lambda m, pick: te.trajectory(m, particles=5, seed=1),
    "verify": verify,
}
NEED_SYMBOLS = {"derivatives", "fit"}


def check(name, data):
    """Whether the call gave an answer."""
    options = {"symbols": (1, 2)} if name in NEED_SYMBOLS else {}
    given = data.draw(typed_models(**options) | typed_processes(**options) | typed_queues(**options))
    return is_answered(CALLS[name], given, data)


def is_answered(call, given, data):
    """False if the call is refused. An answer must print and export."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", te.InputWarning)
        warnings.simplefilter("ignore", te.SeriesWarning)
        try:
            model = te.Process(**given) if isinstance(given, dict) else given
            found = call(model, lambda choices: data.draw(st.sampled_from(choices)))
        except te.TasepError as error:
            assert "Please report this" not in str(error)
            return False
        assert repr(found) and str(found)
        if hasattr(found, "to_pandas"):
            assert_exports(found)
    return True


def assert_exports(item):
    assert te.to_csv(item) is not None and te.to_latex(item) and item._repr_html_()
    item.to_pandas()
    with tempfile.TemporaryDirectory() as folder:
        te.save(item, Path(folder, "item.json"))
        assert te.to_json(te.load(Path(folder, "item.json"))) == te.to_json(item)


def test_every_public_function_is_listed():
    functions = {name for name in te.__all__ if inspect.isfunction(getattr(te, name))}
    assert functions == CALLS.keys() | NOT_CALCULATIONS


@pytest.mark.parametrize(
    "name", [*sorted(CALLS.keys() - {"fit"}), pytest.param("fit", marks=pytest.mark.slow)]
)
def test_it_answers_or_refuses(name):
    answered = []

    @settings(max_examples=6 if name == "fit" else 12)  # a fit is hundreds of solves
    @given(st.data())
    def run(data):
        answered.append(check(name, data))

    run()
    assert any(answered)
