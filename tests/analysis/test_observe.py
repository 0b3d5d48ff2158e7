"""Each quantity, by each method, against the site-by-site reference."""

import math

import numpy as np
import pytest
import reference
import sympy
from hypothesis import given, settings
from matplotlib.figure import Figure
from reference import paper, small
from samples import assert_has_every_form
from strategies import models, stiff
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.numbers import to_fmpq
from tasep_exact.algebra.ratios import Field
from tasep_exact.chain.response import exact as exact_response
from tasep_exact.solvers import observing

NAMES = ["correlations", "particles", "headways", "platoons", "blocked"]
PLAIN = te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1)
CASES = [
    lambda time: small(3, time),
    lambda time: small(2, time, mix=[0.2, 0.3, 0.5], hop=[0.3, 1, 0.6], beta=[0.5, 0.2, 0.9]),
    lambda time: small(4, time, hop=[[0.3, 0.9, 0.5], 0.6], footprint=2, alpha=1),
]


def flat(value):
    return list(np.array(value, object).flat)


def assert_encloses(found, exact, within):
    for value, error, true in zip(flat(found.value), flat(found.error), flat(exact), strict=True):
        if true is sympy.nan:
            assert math.isnan(value)
        else:
            assert (
                abs(to_fmpq(value) - to_fmpq(true))
                <= to_fmpq(error)
                <= to_fmpq(within) * max(abs(to_fmpq(true)), 1)
            )


def assert_near(found, exact):
    assert found.converged
    assert (abs(found.floats() - np.array(exact, float)) <= 2.5 * np.array(found.error)).all()


def weighted(state):
    return sum(Rational(kind - 1, site) for site, kind in enumerate(state, 1))


def truths(model):
    pattern = {1: "any", model.sites: model.types if model.sites > 1 else "any"}
    yield from ((name, reference.observed(model, name)) for name in NAMES)
    yield (
        pattern,
        reference.mean(model, lambda s: int(s[0] > 0 and (model.sites == 1 or s[-1] == model.types))),
    )
    yield weighted, reference.mean(model, weighted)


@settings(max_examples=25)
@given(models(sites=5, footprint=3, states=30))
def test_solved_observables(model):
    for what, true in truths(model):
        assert te.observe(model, what).value == true
        assert_encloses(te.observe(model, what, "float"), true, 1e-10)
        assert_encloses(te.observe(model, what, "precise", 30), true, 1e-26)


@pytest.mark.parametrize("case", CASES)
def test_simulated_observables_and_closed_forms(case, time):
    model = case(time)
    for what, true in truths(model):
        assert_near(te.observe(model, what, "simulation", particles=40_000, seed=1), true)
        formulas = flat(te.observe(model.replace(alpha="a"), what).value)
        assert [formula.subs("a", model.alpha) for formula in formulas] == flat(true)


@settings(max_examples=30)
@given(models(sites=5, types=1, by_bond=False))
def test_the_matrix_product_gives_every_observable(model):
    model = model.replace(mix=["1/3", "2/3"])
    with pytest.MonkeyPatch.context() as patch:
        for what in (*NAMES, {1: 2, model.sites: "any"}, {(model.sites + 1) // 2: 0}):
            patch.setattr(observing, "_SMALL_CHAIN", 10**9)
            true = te.observe(model, what).value
            patch.setattr(observing, "_SMALL_CHAIN", 0)
            found = te.observe(model, what)
            assert (found.value, found.engine) == (true, "the matrix product")
            assert_encloses(te.observe(model, what, "float"), true, 1e-15)


def test_published_values():
    for n in (1, 2, 5, 7):
        f = math.factorial
        variance = Rational(3 * f(4 * n + 1) * (f(n) * f(n + 2)) ** 2, 2 * f(2 * n + 1) ** 3 * f(2 * n + 3))
        assert te.cumulants(PLAIN.replace(sites=n)).value[1] == variance
    assert te.cumulants(PLAIN, 4).value == tuple(map(Rational, ("2/5", "18/125", "146/3125", "234/15625")))
    narayana = (math.comb(41, n) * math.comb(41, n + 1) / (41 * sympy.catalan(41)) for n in range(41))
    assert te.observe(PLAIN.replace(sites=40), "particles").value == tuple(narayana)


@pytest.mark.parametrize("seconds", [0, 8])
def test_shares_of_something_rare(seconds, monkeypatch):
    monkeypatch.setattr(observing, "AUTO_SECONDS", seconds)
    model = PLAIN.replace(sites=3, alpha="1e-9", hop=[[1, 2]])
    assert_encloses(te.observe(model, "headways", "float"), te.observe(model, "headways").value, 1e-12)


def test_a_long_lattice_in_symbols_and_in_floats(time):
    model = te.Model(sites=8, time=time, alpha="a", hop="1/2", beta="1/3")
    assert (
        te.observe(model, "blocked").value[2].subs("a", "1/7")
        == te.observe(model.subs(a="1/7"), "blocked").value[2]
    )
    long = model.replace(sites=60, alpha="1/3")
    density = te.solve(long).floats().density
    assert np.diag(te.observe(long, "correlations", "float").floats()) == pytest.approx(
        density * (1 - density)
    )


@pytest.mark.parametrize("case", CASES[1:])
def test_cumulants_by_every_method(case, time, monkeypatch):
    model = case(time)
    for of, true in (
        ("current", reference.current_cumulants(model, 4)),
        ("sojourn", reference.sojourn_cumulants(model)),
    ):
        exact = te.cumulants(model, 4, of=of)
        assert exact.floats()[: len(true)] == pytest.approx(true, rel=1e-9) and exact.error is None
        assert_encloses(te.cumulants(model, 4, "float", of), exact.value, 1e-5)
        assert_encloses(te.cumulants(model, 4, "precise", of, 40), exact.value, 1e-40)
        assert_near(te.cumulants(model, 2, "simulation", of, particles=300_000, seed=1), exact.value[:2])
        formulas = te.cumulants(model.replace(alpha="a"), 4, of=of).value
        assert tuple(formula.subs("a", model.alpha) for formula in formulas) == exact.value
    exact = te.cumulants(model, 4)
    monkeypatch.setattr(exact_response, "_DENSE_STATES", 0)
    monkeypatch.setattr(exact_response, "solve_dense", None)  # so that lifting must succeed
    assert te.cumulants(model, 4) == exact


@settings(max_examples=25)
@given(models(values=stiff, footprint=2, states=30))
def test_bounds_on_cumulants_hold_on_stiff_models(model):
    for of in ("current", "sojourn"):
        exact = te.cumulants(model, 3, "exact", of).value
        assert_encloses(te.cumulants(model, 3, "float", of), exact, 1e-4 * max(1, abs(exact[0])))
        assert_encloses(te.cumulants(model, 3, "precise", of, 20), exact, 1e-20 * max(1, abs(exact[0])))


def test_the_reduction_misses_the_variance_at_two_sites_with_equal_exits(time):
    model = te.Model.symbolic(2, 2, time).replace(beta="beta")
    (current, variance), (_, reduced) = (te.cumulants(each).value for each in (model, model.reduced()))
    (a, _), (p, q) = model.mix, model.hop
    gap = 2 * current**3 * a * (1 - a) * (1 / p - 1 / q) ** 2
    element = Field(model.symbols).element
    assert element(variance) - element(reduced) == element(gap) != 0


def test_the_edge_cases():
    cycling = te.Model(sites=50, time="discrete", alpha=1, hop=1, beta=1)
    assert te.cumulants(cycling.replace(sites=4), 3).value == (Rational(1, 2), 0, 0)
    assert te.observe(cycling.replace(sites=4), {1: 1}, "simulation", seed=1).value == pytest.approx(
        0.5, abs=0.002
    )
    jammed = PLAIN.replace(sites=30, beta=0)
    assert te.observe(jammed, "platoons").value[-1] == 1 and te.cumulants(jammed).value == (0, 0)
    assert te.observe(jammed.replace(alpha="a"), "particles").value[-1] == 1
    assert te.observe(jammed, sum, "float").value == 30


@pytest.mark.parametrize(
    "find",
    [
        lambda: te.observe(paper(3), "correlations", "precise"),
        lambda: te.observe(paper(2, footprint=2), "headways", "float"),
        lambda: te.observe(paper(1), "headways"),
        lambda: te.observe(paper(3), weighted, "simulation", particles=500),
        lambda: te.cumulants(paper(2, alpha="a")),
    ],
)
def test_each_result_has_every_form(find, tmp_path):
    assert_has_every_form(find(), tmp_path)


def test_the_figures_show_the_values():
    platoons = te.observe(paper(5), "platoons")
    own, reduced = te.plots.histogram(platoons, Figure().add_subplot()).containers
    assert list(own.datavalues) == list(platoons.floats())
    assert list(reduced.datavalues) == list(te.observe(paper(5).reduced(), "platoons").floats())
    pairs = te.observe(paper(4), "correlations")
    assert (
        te.plots.correlation_map(pairs, Figure().add_subplot()).collections[0].get_array()[0, 2]
        == pairs.floats()[0, 2]
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: te.observe(small(), "gaps"), "Choose from"),
        (lambda: te.observe(small(), {3: 1}), "sites 1 to 2"),
        (lambda: te.observe(small(), {1: 3}), "type from 1 to 2"),
        (lambda: te.observe(small(), lambda state: "x"), "must return a number"),
        (lambda: te.observe(small(), lambda state: math.nan, "simulation"), "finite"),
        (lambda: te.observe(paper(30), "blocked", "exact"), "states"),
        (lambda: te.cumulants(small(), 3, "simulation"), "through order 2"),
        (lambda: te.cumulants(small(alpha=0), of="sojourn"), "nothing enters"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(te.TasepError, match=words):
        call()
