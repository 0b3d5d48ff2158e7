import pickle
import random

import numpy as np
import pytest
import sympy
from reference import paper
from sympy import Rational

import tasep_exact as te
from tasep_exact.chain.symbols import closed_form


def assert_right_at_random_points(model, result):
    rng = random.Random(0)
    for _ in range(2):
        point = {symbol: Rational(rng.randint(1, 32), 97) for symbol in model.symbols}
        expected = te.solve(model.subs(point))
        assert list(result.subs(point).items()) == list(expected.items())
        assert result.subs(point).density_by_type == expected.density_by_type
        # Plain SymPy, so that the formulas themselves are tested and not only `subs`.
        assert [value.xreplace(point) for value in (result.current, result.velocity)] == [
            expected.current,
            expected.velocity,
        ]


@pytest.mark.parametrize(
    "build",
    [
        lambda time: te.Model.symbolic(3, 2, time),
        lambda time: te.Model.symbolic(2, 3, time),
        lambda time: te.Model.symbolic(8, 1, time),
        lambda time: te.Model.symbolic(4, 2, time, footprint=3),
        lambda time: paper(5, time, alpha="alpha"),
        lambda time: paper(4, time, alpha="α", mix=["a", "1-a"]),
        lambda time: paper(4, time, hop=["p/(1+p)", 1], alpha=1),
        lambda time: paper(3, time, hop=[["p", "q"], "2*p"], beta="lambda"),
        lambda time: paper(6, time, hop=["p", "2*p"], footprint=2),
        lambda time: te.Model(sites=7, time=time, alpha="a", hop=1, beta="a"),
    ],
)
def test_closed_forms_equal_numeric_solutions(build, time):
    assert_right_at_random_points(build(time), te.solve(build(time)))


def test_interpolation_and_elimination_give_the_same_formulas(monkeypatch, time):
    model = paper(3, time, hop=["p", "q"], beta="p")
    eliminated = te.solve(model)
    monkeypatch.setattr(closed_form, "_ELIMINATION_STATES", 0)
    interpolated = te.solve(model)
    assert interpolated.engine != eliminated.engine
    assert list(interpolated.items()) == list(eliminated.items())


def test_a_wrong_closed_form_is_not_returned(monkeypatch):
    stationary = closed_form.Elimination.stationary
    monkeypatch.setattr(closed_form.Elimination, "stationary", lambda self: [w + 1 for w in stationary(self)])
    with pytest.raises(te.TasepError, match="failed its check"):
        te.solve(te.Model.symbolic(2, 2, "discrete"))


@pytest.mark.parametrize(("sites", "degree"), [(3, 7), (4, 17)])
def test_formulas_are_in_lowest_terms(sites, degree, time):
    top, bottom = sympy.fraction(te.solve(paper(sites, time, alpha="alpha")).current)
    assert max(sympy.degree(top), sympy.degree(bottom)) == degree
    assert sympy.gcd(top, bottom).is_number


def test_the_two_site_formula():
    model = te.Model.symbolic(2, 2, "continuous")
    pair, (a, alpha, b1, b2) = te.compare(model), model.symbols[:4]
    gap = (
        alpha
        * a
        * (1 - a)
        * (b1 - b2) ** 2
        / ((alpha + b1) * (alpha + b2) * (alpha * ((1 - a) * b1 + a * b2) + b1 * b2))
    )
    assert sympy.cancel(1 / pair.original.current - 1 / pair.reduced.current - gap) == 0
    assert sympy.cancel(pair.relative_error.current - gap * pair.reduced.current) == 0
    assert sympy.cancel(sum(pair.original.distribution.values())) == 1


def test_subs_reduces_again_and_handles_degenerate_values():
    model = te.Model.symbolic(2, 2, "discrete")
    result = pickle.loads(pickle.dumps(te.solve(model)))
    for values in ({"beta_2": "beta_1"}, {"p_1": "x/(1+x)", "alpha": 1}, {"a_1": 0, "p_1": 0}, {"alpha": 0}):
        assert list(result.subs(values).items()) == list(te.solve(model.subs(values)).items())
    with pytest.raises(te.NoUniqueSteadyStateError):
        result.subs(beta_1=0)
    with pytest.raises(te.ModelError, match="over 1"):
        result.subs(alpha=2)


def test_long_formulas_are_summarised_and_evaluate_over_arrays():
    model = te.Model.symbolic(3, 2, "discrete")
    result = te.solve(model)
    assert len(str(result)) < 2000 and len(result._repr_html_()) < 4000 and "terms" in repr(result)
    # Near 1 the terms cancel to nothing in floats.
    alphas, rest = (
        np.array([[1e-9, 0.25], [0.5, 1.0]]),
        dict.fromkeys(map(str, model.symbols), 1 - 2.0**-30) | {"p_2": 1.0},
    )
    values = result.evaluate(rest | {"alpha": alphas})
    for place, alpha in np.ndenumerate(alphas):
        exact = te.solve(
            model.subs({name: Rational(value) for name, value in (rest | {"alpha": alpha}).items()})
        )
        assert values.current[place] == pytest.approx(float(exact.current), rel=1e-12)
        assert values.density[1][place] == pytest.approx(float(exact.density[1]), rel=1e-12)


def test_evaluate_survives_huge_coefficients_and_checks_its_input():
    result = te.solve(paper(5, "continuous", alpha="alpha"))
    expected = [float(result.subs(alpha=alpha).current) for alpha in (1e-200, 0.1, 1e200)]
    assert te.evaluate(result.current, alpha=[1e-200, 0.1, 1e200]) == pytest.approx(
        expected, rel=1e-12, abs=0
    )
    for values, words in [
        ({}, "No value"),
        ({"alpha": np.nan}, "finite"),
        ({"alpha": [1, -1]}, "becomes -1"),
    ]:
        with pytest.raises(te.ModelError, match=words):
            result.evaluate(values)


def test_evaluate_handles_other_constants_and_zero_rates():
    x = sympy.Symbol("x", positive=True)
    assert te.evaluate(sympy.sqrt(2) * x + sympy.pi / x, x=2) == pytest.approx(8**0.5 + np.pi / 2)
    with pytest.raises(te.ModelError, match="not a rational function"):
        te.evaluate(sympy.sqrt(x), x=2)
    values = te.solve(paper(2, alpha="a", beta=["b", 1])).evaluate(a=[0, 0.5, 0.5], b=[1, 0, 1])
    assert np.isnan(values.current).tolist() == [False, True, False] and np.isnan(values.sojourn_time[0])


def test_a_derivation_beyond_reach_is_stopped_with_advice():
    for model, limits in [
        (te.Model.symbolic(8, 2, "continuous"), te.Limits()),
        (te.Model.symbolic(4, 2, "discrete"), te.Limits()),
        (te.Model.symbolic(90, 1, "discrete"), te.Limits(terms=500)),
        (paper(6, alpha="alpha"), te.Limits(seconds=0.05)),
    ]:
        with pytest.raises(te.TooLargeError, match="fewer sites"):
            te.solve(model, limits=limits)
    with pytest.raises(te.ModelError, match="needs numbers"):
        te.solve(paper(2, alpha="alpha"), "float")
