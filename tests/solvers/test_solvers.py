"""One suite over the numeric engines."""

import math
import pickle
import sys

import mpmath
import numpy as np
import pytest
import reference
import sympy
from hypothesis import given
from hypothesis import strategies as st
from reference import WIDENING, paper, small
from strategies import models, probabilities, stiff
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.numbers import to_fmpq
from tasep_exact.chain.budget import Budget
from tasep_exact.chain.classes import ClosedClass
from tasep_exact.chain.numbers import deflation, jump_chain, lifting, refinement, triangular
from tasep_exact.model.tasep.transitions import enumerate_transitions
from tasep_exact.shortcuts import matrix_product
from tasep_exact.solvers import plan, steady
from tasep_exact.solvers.task import Task

LIMITS = te.Limits()


def by(engine, model):
    return engine(Task(model, "exact", None, LIMITS))


def everything(values):
    return dict([*values.items(), *values.items_by_type()])


def assert_encloses(result, exact, relative):
    for name, true in everything(exact).items():
        value, bound = to_fmpq(result[name]), to_fmpq(result.error[name])
        assert abs(value - to_fmpq(true)) <= bound <= to_fmpq(true) * to_fmpq(relative), name


def assert_engines_agree(model):
    exact = by(steady.by_graph, model).values
    assert everything(by(steady.by_lifting, model).values) == everything(exact)
    assert everything(te.solve(model, "exact")) == everything(exact)
    assert_encloses(te.solve(model, "precise", 40), exact, Rational(1, 10**40))
    assert_encloses(floats := te.solve(model, "float"), exact, 1e-7)
    assert min(floats.distribution.values()) >= 0
    with pytest.MonkeyPatch.context() as patch:  # as a larger chain would go
        patch.setattr(plan, "_ELIMINATED_STATES", 0)
        patch.setattr(jump_chain, "MOST_INVERTED", 0)
        assert_encloses(te.solve(model, "float"), exact, 1e-7)


def test_known_values():
    discrete, continuous = te.compare(small()), te.compare(small(time="continuous"))
    assert discrete.original.density == (Rational(349, 844), Rational(99, 211))
    assert (discrete.original.current, discrete.reduced.current) == (Rational(99, 844), Rational(2, 17))
    assert continuous.original.density == (Rational(19, 44), Rational(5, 11))
    assert (continuous.original.current, continuous.reduced.current) == (Rational(5, 44), Rational(9, 79))
    assert (discrete.original.method, discrete.original.error) == ("exact", None)


@pytest.mark.parametrize(
    ("sites", "time", "method", "current"),
    [
        (7, "discrete", "exact", 0.04947900528518),
        (7, "continuous", "exact", 0.04815800827819),
        (10, "discrete", "float", 0.04906389938708),
        (10, "continuous", "float", 0.04763775683910),
        (10, "discrete", "precise", 0.04906389938708),
    ],
)
def test_reference_currents(sites, time, method, current):
    result = te.solve(paper(sites, time), method)
    assert float(result.current) == pytest.approx(current, abs=1e-14)
    assert method == "exact" or max(result.error.density) < WIDENING * 1e-11


@given(models(footprint=3, states=40))
def test_the_law_is_that_of_an_independent_solver(model):
    assert te.solve(model).distribution == reference.stationary(model)


@given(models(sites=6, footprint=3))
def test_engines_agree(model):
    assert_engines_agree(model)


@given(models(values=stiff, footprint=2, states=30))
def test_engines_agree_on_stiff_models(model):
    assert_engines_agree(model)


@pytest.mark.parametrize(
    "model",
    [
        paper(4, "continuous", alpha="1e12"),
        paper(4, "continuous", hop=["1e12", "1e-14"]),
        paper(4, "continuous", beta=["1e-40", 1], mix=["1e-40", "1 - 1e-40"]),
        paper(4, "discrete", alpha="1e-40"),
        paper(3, "continuous", mix=[1, 0], hop=[1, [1, 2]]),
        paper(4, "discrete", alpha=1, hop=1, beta=[1, "1/2"]),
        paper(4, "discrete", alpha="1 - 1e-30", hop=[1, "1 - 1e-30"], beta="1 - 1e-20"),
        paper(3, "continuous", hop=["1e-200", 1]),
        paper(5, "discrete", mix=[1, 0], hop=[[1, 0.5, 1, 1], 0]),
    ],
)
def test_engines_agree_on_extreme_models(model):
    assert_engines_agree(model)


def test_bounds_hold_on_a_larger_chain(time):
    exact = te.solve(paper(7, time), "exact")
    assert_encloses(te.solve(paper(7, time), "float"), exact, WIDENING * 1e-11)
    assert_encloses(te.solve(paper(7, time), "precise", 300), exact, Rational(1, 10**300))


def test_the_slow_modes_give_the_same_fractions(time, monkeypatch):
    exact = te.solve(paper(7, time), "exact")
    monkeypatch.setattr(deflation, "MOST_INVERTED", 0)
    monkeypatch.setattr(deflation, "_by_inverse", None)
    monkeypatch.setattr(lifting, "solve_dense", None)
    monkeypatch.setattr(jump_chain.JumpChain, "_settle", only_once(jump_chain.JumpChain._settle))
    assert te.solve(paper(7, time), "exact") == exact


def only_once(function):
    calls = [function]
    return lambda *arguments: calls.pop()(*arguments)


def test_the_papers_ten_sites_are_within_the_default_limits():
    assert plan.make_plan(paper(10), "exact").refusal is None and plan.make_plan(paper(11), "exact").refusal


def test_the_float_bound_holds_when_the_iteration_stops_early(monkeypatch, time):
    settle, exact = jump_chain.JumpChain._settle, te.solve(paper(6, time))
    monkeypatch.setattr(
        jump_chain.JumpChain, "_settle", lambda self, rhs, *_: settle(self, rhs, 3e-3 * np.linalg.norm(rhs))
    )
    rough = by(steady.by_gmres, paper(6, time))
    assert 0 < abs(to_fmpq(rough.values.current) - to_fmpq(exact.current)) <= to_fmpq(rough.error.current)
    assert rough.error.density[0] > 1e-13


def test_a_wrong_guess_fails_the_exact_check():
    chain = enumerate_transitions(paper(4))
    rates = [to_fmpq(rate) for rate in chain.rates]
    system = refinement.IntegerSystem(ClosedClass.of(chain, rates))
    weights = lifting.integer_weights(system.closed, LIMITS, True, lambda _: None)
    assert lifting._complete(system, weights[:27]) == weights
    assert lifting._complete(system, [*weights[:-1], weights[-1] + 1]) is None


def test_the_public_scipy_fallback_gives_the_same_answers(monkeypatch):
    expected = te.solve(paper(5)).current, te.series(paper(5), 2, "float").current
    monkeypatch.setattr(triangular, "_fast_sweep_works", lambda: False)
    assert te.solve(paper(5)).current == expected[0]
    assert by(steady.by_gmres, paper(5)).values.current == pytest.approx(float(expected[0]), rel=1e-13)
    assert float(te.series(paper(5), 2, "float").current.subs("alpha", 1)) == pytest.approx(
        float(expected[1].subs("alpha", 1))
    )


@given(models())
def test_identities(model):
    result, reduced = te.solve(model), model.reduced()
    current, law = result.current, result.distribution
    assert sum(law.values()) == 1
    assert current == model.alpha * (1 - result.density[0]) == reduced.beta[0] * result.density[-1]
    for i in range(model.sites - 1):
        mean, *by_type = (hop[i] if isinstance(hop, tuple) else hop for hop in (*reduced.hop, *model.hop))
        assert sum(p for state, p in law.items() if state[i] and not state[i + 1]) == current / mean
        for k, hop in enumerate(by_type):
            assert (
                hop * sum(p for s, p in law.items() if s[i : i + 2] == (k + 1, 0)) == model.mix[k] * current
            )
    assert [beta * row[-1] for beta, row in zip(model.beta, result.density_by_type)] == [
        a * current for a in model.mix
    ]
    assert result.mean_particles == sum(result.density) == model.sites * result.mean_density
    assert result.sojourn_time == result.mean_particles / current == model.sites / result.velocity


@given(models(sites=2, least_sites=2))
def test_the_renewal_formula_at_two_sites(model):
    alpha, reduced, c = model.alpha, model.reduced(), model.time == "discrete"
    overlap = sum(a / (alpha + beta - int(c) * alpha * beta) for a, beta in zip(model.mix, model.beta))
    assert 1 / te.solve(model).current == 1 / alpha + 1 / reduced.hop[0] + 1 / reduced.beta[0] - overlap


@given(models(footprint=2), st.randoms(use_true_random=False))
def test_relabelling_or_splitting_types_changes_nothing(model, rng):
    result, order = te.solve(model), rng.sample(range(model.types), model.types)
    shuffled = te.solve(
        model.replace(**{n: [getattr(model, n)[k] for k in order] for n in ("mix", "hop", "beta")})
    )
    mix = [model.mix[0] / 3, 2 * model.mix[0] / 3, *model.mix[1:]]
    split = te.solve(
        model.replace(mix=mix, hop=[model.hop[0], *model.hop], beta=[model.beta[0], *model.beta])
    )
    assert list(shuffled.items()) == list(split.items()) == list(result.items())
    assert shuffled.density_by_type == tuple(result.density_by_type[k] for k in order)


@given(
    models(sites=6, types=1, by_bond=False, values=st.sampled_from([1, "1/2", "1/4", "3/4"]) | probabilities)
)
def test_the_matrix_product_is_the_chain(model):
    product = matrix_product.solve_product_exactly(model, Budget(LIMITS))
    assert everything(product.values) == everything(by(steady.by_graph, model).values)


def test_the_matrix_product_at_large_sizes():
    assert float(te.solve(paper(10).reduced()).current) == pytest.approx(0.05174187350467, abs=1e-14)
    assert float(te.solve(paper(100).reduced()).current) == pytest.approx(0.05239438021776, abs=1e-14)
    plain = te.Model(sites=1000, time="continuous", alpha=1, hop=1, beta=1)
    assert te.solve(plain, "exact").current == Rational(1002, 4002)  # (N + 2)/(4N + 2)
    long = te.solve(plain.replace(sites=10_000, alpha="1/5", beta="1/5"), "float")
    assert long.current == pytest.approx(0.16, abs=1e-4)
    assert long.density[2499] == pytest.approx(0.35, abs=1e-3)  # a ramp from 0.2 to 0.8
    assert max(long.error.density) < 1e-15


@given(models(sites=1, types=1, values=stiff | probabilities))
def test_the_matrix_product_bounds_hold(model):
    model = model.replace(sites=25, hop=model.beta[0] / 2 + Rational(1, 2))
    exact = te.solve(model, "exact")
    assert_encloses(te.solve(model, "float"), exact, 1e-15)
    assert_encloses(te.solve(model, "precise", 60), exact, Rational(1, 10**60))


def test_the_matrix_product_finds_its_distribution_on_demand():
    result = te.solve(paper(8).reduced())
    assert "matrix product" in result.engine
    assert sum(p for state, p in result.distribution.items() if state[2]) == result.density[2]


@pytest.mark.parametrize(
    ("alpha", "beta", "name"),
    [
        ("1/10", "3/5", "low density"),
        ("3/5", "1/10", "high density"),
        ("3/5", "4/5", "maximal current"),
        ("1/9", "1/9", "coexistence"),
    ],
)
def test_the_phase_is_the_limit_of_long_lattices(time, alpha, beta, name):
    model = te.Model(sites=2001, time=time, alpha=alpha, hop="1/2", beta=beta)
    limit, long = te.phase(model), te.solve(model, "float")
    assert limit.name == name
    assert (float(limit.current), float(limit.density)) == pytest.approx(
        (long.current, long.density[1000]), rel=2e-3
    )


@pytest.mark.parametrize("method", ["exact", "precise", "float"])
def test_edge_cases(method, time):
    assert float(te.solve(small(1, time, beta="1/5"), method).density[0]) == pytest.approx(0.5)
    absent = te.solve(small(3, time, mix=[1, 0], hop=["2/5", 0]), method)
    assert absent.density_by_type[1] == (0, 0, 0)
    assert float(absent.current) == pytest.approx(
        float(te.solve(small(3, time, mix=[1], hop="2/5", beta="1/5")).current)
    )
    empty, full = (
        te.solve(small(50, time, alpha=0), method),
        te.solve(small(50, time, mix=[1], hop=1, beta=0), method),
    )
    assert (empty.current, empty.mean_particles, full.current, full.mean_particles) == (0, 0, 0, 50)
    assert math.isnan(empty.sojourn_time) and math.isnan(empty.velocity)
    assert math.isinf(full.sojourn_time) and full.velocity == 0
    assert "inf" in str(full)
    with pytest.raises(te.NoUniqueSteadyStateError, match="beta is 0 for type 1"):
        te.solve(small(50, time, beta=[0, 1]), method)
    periodic = te.solve(te.Model(sites=7, time="discrete", alpha=1, hop=1, beta=1), method)
    assert [float(value) for value in (periodic.current, *periodic.density)] == [0.5] * 8


def test_auto_goes_from_exact_to_precise_to_float():
    from tasep_exact.solvers.plan import quick_method

    assert [quick_method(paper(n), 200, LIMITS) for n in (7, 10, 12, 15)] == [
        "exact",
        "precise",
        "float",
        None,
    ]
    assert te.solve(paper(9)).method == "precise"


@pytest.mark.parametrize("method", ["auto", "exact", "precise", "float"])
@pytest.mark.parametrize("sites", [20, 10**9, 10**400])
def test_too_large_is_refused_with_advice(method, sites):
    with pytest.raises(te.TooLargeError, match="simulate"):
        te.solve(paper(sites), method)


def test_limits_can_be_moved():
    with pytest.raises(te.TooLargeError, match=r"243 states.*Limits\(states="):
        te.solve(paper(5), limits=te.Limits(states=100))
    with pytest.raises(te.TooLargeError, match="precise"):
        te.solve(paper(11), "exact")
    with pytest.raises(te.TooLargeError):
        te.state_graph(paper(11))
    with pytest.raises(te.TooLargeError, match="phase"):
        te.solve(paper(10**400).reduced())
    assert te.solve(paper(5), limits=te.Limits(states=243)).method == "exact"


def test_values_outside_floats_are_refused_not_rounded():
    model = paper(2, "continuous", alpha="1e-400", beta="1e-400")
    with pytest.raises(te.ModelError, match="range of floats"):
        te.solve(model, "float")
    assert_encloses(te.solve(model, "precise"), te.solve(model), Rational(1, 10**50))


def test_long_fractions_print_and_pickle():
    result = te.solve(paper(3, alpha="0." + "123456789" * 90))
    current, plain = result.current, Rational(result.current.p, result.current.q)
    assert isinstance(current, Rational) and len(str(current)) > 2 * sys.get_int_max_str_digits()
    assert str(current) == repr(current) == f"{current}" == te.text(plain)
    assert sympy.latex(current).startswith(r"\frac{") and sympy.pretty(current)
    assert current == plain and plain == current and hash(current) == hash(plain) and current - plain == 0
    assert str(pickle.loads(pickle.dumps(result)).current) == str(current)


@pytest.mark.parametrize("method", ["exact", "precise", "float"])
def test_results_pickle_with_their_distribution(method):
    result = te.solve(paper(4), method)
    law = result.distribution
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and copy.distribution == law
    assert isinstance(result.current, {"exact": Rational, "precise": mpmath.mpf, "float": float}[method])


def test_no_global_state_changes():
    import flint
    import matplotlib

    def state():
        settings = mpmath.mp.prec, flint.ctx.prec, sys.get_int_max_str_digits(), np.geterr()
        return settings, np.random.get_state()[1].tobytes(), dict(dict.items(matplotlib.rcParams))

    before = state()
    te.to_json(te.compare(paper(5), "precise", 200))
    te.series(paper(4), 2, "float")
    te.plots.profile(te.simulate(paper(5), particles=1000), matplotlib.figure.Figure().add_subplot())
    assert state() == before
