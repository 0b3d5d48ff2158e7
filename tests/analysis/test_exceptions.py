"""A proved formula states every value of its symbols at which it fails."""

import json
from dataclasses import replace
from itertools import product

import pytest
import sympy
from sympy import Rational

import tasep_exact as te

STATED = {
    "alpha = beta": te.Model(sites=1, time="continuous", alpha="alpha", hop=1, beta="beta"),
    "p = 1": te.Ring(sites=5, time="discrete", hop=["p"], counts=[3]),
    "p + q = 2": te.Ring(sites=5, time="continuous", hop=["p", 1], back=[1, "q"]),
}


def typeset(item):
    return "\n".join(line for line in te.to_latex(item).splitlines() if not line.startswith("%"))


def special_points(system):
    """With the system at each. The values make rates equal, certain, or in a simple ratio."""
    values = [1, Rational(1, 2), Rational(1, 4) if system.time == "discrete" else Rational(3, 2)]
    for each in product(values, repeat=len(system.symbols)):
        point = dict(zip(system.symbols, map(sympy.S, each)))
        yield point, system.subs(point)


@pytest.mark.parametrize("equation", STATED)
def test_every_form_states_the_exception(equation, tmp_path):
    found = te.formula_in_n(STATED[equation], sites=[4])
    assert found.status == "proved" and len(found.exceptions) == 1
    swept = te.sweep(found.model, grid={"sites": [5]}, run=lambda _: found)
    for form in (
        repr(found),
        str(found),
        found._repr_html_(),
        typeset(found),
        te.to_csv(found),
        te.to_csv(swept),
    ):
        assert equation in form
    assert "taken to be positive" in typeset(found)
    assert json.loads(te.to_json(found))["exceptions"] == [te.text(found.exceptions[0])]
    te.save(found, tmp_path / "a.json")
    assert te.load(tmp_path / "a.json") == found


@pytest.mark.parametrize(
    ("system", "names"),
    [
        (te.Model(sites=1, time="discrete", alpha="a", hop="p", beta="b"), ["J"]),
        (te.Model(sites=1, time="continuous", alpha="a**2", hop=1, beta="1/4"), ["J"]),
        (
            te.Model(
                sites=1, time="continuous", alpha="a", mix=[0.5, 0.5], hop=["a+b", "a+1"], beta=["b", 1]
            ),
            ["J"],
        ),
        (te.Ring(sites=9, time="discrete", hop="p", counts=3), ["J", "gap_1"]),
        (te.Ring(sites=9, time="discrete", hop=["p", "q", "1/2"]), ["v", "gap_2"]),
        (te.Ring(sites=9, time="discrete", hop=["p", 1], footprint=2), ["J", "gap_2"]),
        (te.Ring(sites=9, time="discrete", hop=[0, "p"]), ["gap_1"]),
        (te.Ring(sites=9, time="continuous", hop=["p", 1, 1], back=[1, "q", 0]), ["v", "gap_3"]),
    ],
)
def test_a_formula_is_right_wherever_it_states_no_exception(system, names):
    for name in names:
        found = te.formula_in_n(system, name, sites=None if isinstance(system, te.Ring) else [1])
        assert found.status == "proved"
        for sites in (min(found.checked), min(found.checked) + 4):
            cancelled = found.at(sites)
            for point, example in special_points(system):
                true = te.solve(example.replace(sites=sites))[name]
                assert true is sympy.nan or cancelled.xreplace(point) == true
                if all(factor.xreplace(point) != 0 for factor in found.exceptions):
                    assert replace(found, formula=found.formula.xreplace(point)).at(sites) == true


@pytest.mark.parametrize(
    "system",
    [
        te.Model(sites=1, time="continuous", alpha="a", hop="p", beta="a"),
        te.Model(sites=1, time="continuous", alpha="a", hop=1, beta="2*a"),
        te.Ring(sites=5, time="continuous", hop=["p", "2*p"]),
        te.Ring(sites=5, time="discrete", hop=["1/2", "1/3"]),
    ],
)
def test_no_exception_is_stated_that_cannot_occur(system):
    found = te.formula_in_n(system, sites=[3])
    assert (found.status, found.exceptions) == ("proved", ()) and "fail" not in str(found)


@pytest.mark.parametrize(
    ("hop", "equation"),
    [
        (["p", 1], "p = 1"),
        (["q", "(1 + q)/2"], "q = 1"),
        (["p**2", "p", 1], "p = 1"),
        (["p/2", 1, "p"], None),
        ([1, "p"], None),
    ],
)
def test_a_convoy_states_the_faces_on_which_a_cloud_splits(hop, equation):
    found = te.solve(convoy := te.Convoy(time="discrete", hop=hop))
    for form in (str(found), found._repr_html_(), typeset(found), te.to_json(found)):
        assert f"may fail where {equation}," in form if equation else "may fail" not in form
    for point, example in special_points(convoy):
        true, is_stated = te.solve(example), equation and point[sympy.Symbol(equation[0])] == 1
        assert (true.clouds != found.clouds) == bool(is_stated) and found.subs(point) == true
        assert is_stated or [gap and gap.xreplace(point) for gap in found.gaps] == list(true.gaps)


def test_one_value_on_the_command_line_comes_with_its_exceptions(cli):
    assert "may fail where p = 1" in cli("solve --convoy --time discrete --hop p,1 --only gap_2")[2]
    assert (
        "may fail where p = 1"
        in cli("formula-in-n --ring --sites 5 --time discrete --hop p --counts 3 --only J")[2]
    )
