"""Derivatives against closed forms, and fits against the models that made their data."""

import math
import pickle

import numpy as np
import profiles
import pytest
import sympy
from reference import paper, small
from samples import assert_has_every_form
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.numbers import to_fmpq
from tasep_exact.analysis.fitting.chi_squared import Axis, ChiSquared
from tasep_exact.analysis.fitting.profile_likelihood import Profile

ENDS = te.Model(sites=3, time="continuous", alpha="a", hop=1, beta="b")


def every(values):
    return dict(values.items()) | dict(values.items_by_type())


def assert_are_derivatives(model, at):
    closed, exact = te.solve(model), te.derivatives(model, at)
    point = {sympy.Symbol(name): Rational(value) for name, value in at.items()}
    assert list(exact) == list(map(str, model.symbols)) and exact.error is None
    for symbol in model.symbols:
        true = {name: formula.diff(symbol).xreplace(point) for name, formula in every(closed).items()}
        assert every(exact[symbol]) == true
    for method, within in (("float", Rational(1, 10**7)), ("precise", Rational(1, 10**26))):
        found = te.derivatives(model, at, method, 30)
        for symbol in exact:
            for name, true in every(exact[symbol]).items():
                error = to_fmpq(found.error[symbol][name])
                assert abs(to_fmpq(found[symbol][name]) - to_fmpq(true)) <= error <= to_fmpq(within)
    return exact.engine


@pytest.mark.parametrize(
    ("fields", "at", "engine"),
    [
        ({"hop": ["p", "q"], "mix": ["s", "1 - s"]}, {"p": "2/5", "q": "2/5", "s": "1/3"}, "one more solve"),
        ({"sites": 4, "footprint": 2, "hop": [["x", "x**2", "1/2"], 1]}, {"x": "2/3"}, "one more solve"),
        ({"sites": 1, "alpha": "a", "beta": ["a/2", "b"]}, {"a": "1/2", "b": "1/3"}, "one more solve"),
        ({"mix": ["s", "1 - s"], "alpha": "a"}, {"s": 0, "a": "1/2"}, "closed form"),
        (
            {"sites": 4, "alpha": "a", "hop": "p", "beta": "b"},
            {"a": "1/2", "p": "1/2", "b": "1/2"},
            "product",
        ),
        (
            {"sites": 4, "alpha": "a", "hop": "p", "beta": "b"},
            {"a": "1/5", "p": "3/4", "b": "1/3"},
            "product",
        ),
        ({"sites": 4, "alpha": 1, "hop": 1, "beta": "b"}, {"b": "1/3"}, "product"),
    ],
)
def test_derivatives_are_those_of_the_closed_form(fields, at, engine, time):
    assert engine in assert_are_derivatives(small(2, time).replace(**fields), at)


def test_derivatives_at_a_certain_move_and_with_symbols_left():
    assert "closed form" in assert_are_derivatives(small(2, hop=["p", "1/2"]), {"p": 1})
    slope = te.derivatives(ENDS, {"b": "2*a"})["a"].current
    assert sympy.cancel(slope - te.solve(ENDS).current.diff("a").subs("b", "2*a")) == 0
    assert te.derivatives(ENDS)["b"] == te.solve(ENDS).diff("b")


@pytest.mark.parametrize("model", [paper(8, alpha="a"), paper(500, alpha="a").reduced()])
def test_derivatives_of_larger_lattices(model):
    step = Rational(1, 10**12)
    below, above = (te.solve(model.subs(a=Rational(1, 11) + h), "precise", 40) for h in (-step, step))
    found = te.derivatives(model, {"a": "1/11"}, "float")["a"]
    for name in ("J", "L", "rho_5"):
        assert found[name] == pytest.approx(
            float(to_fmpq(above[name]) - to_fmpq(below[name])) * 5e11, rel=1e-8
        )


def test_a_fit_recovers_the_symbols(time):
    family = small(4, time, mix=["s", "1 - s"], hop=["p", "3/5"], beta=["b/2", "b"])
    found = te.fit(family, te.solve(family.subs(s="1/4", p="1/5", b="2/5")))
    assert found.values == pytest.approx({"s": 0.25, "p": 0.2, "b": 0.4}, rel=1e-6)
    assert found.residual < 1e-10 and found.model == family.subs(found.values)


def test_a_fit_stays_in_the_admissible_region_and_spans_scales():
    family = small(2, mix=["s", "t", "1 - s - t"], hop=[0.1, 0.5, 1], beta=[0.9, 0.2, 0.5])
    true = te.solve(family.subs(s="0.5", t="0.49"))
    assert te.fit(family, true).values == pytest.approx({"s": 0.5, "t": 0.49}, rel=1e-6)
    fast = ENDS.replace(hop=5000)
    assert te.fit(fast, te.solve(fast.subs(a=0.01, b=9000))).values == pytest.approx({"a": 0.01, "b": 9000})


def test_standard_errors_follow_from_those_of_the_data():
    one = te.Model(sites=1, time="continuous", alpha="a", hop=1, beta=1)  # a = rho/(1 − rho)
    found = te.fit(one, {"rho_1": 0.75}, errors={"ρ1": 0.01})
    assert (found.values["a"], found.error["a"]) == pytest.approx((3, 0.01 / 0.25**2))
    ends = [rho / (1 - rho) for rho in (0.75 - 0.0196, 0.75 + 0.0196)]
    assert found.interval["a"] == pytest.approx(ends, abs=1e-3) and found.open_ends == {}
    assert found.confidence == 0.95 and "95% interval" in str(found)


def intervals_of(axes, residuals, start):
    surface = ChiSquared(axes, lambda values: residuals(**values))
    best = surface.minimise(surface.places(start))
    return Profile(surface, best, 1).intervals([], lambda _: None)


def test_the_profile_of_linear_residuals_is_their_covariance():
    slopes = np.array([[10, 9], [10, 11], [1, -2]])
    found = intervals_of(
        {"x": Axis(), "y": Axis(high=50)}, lambda x, y: (slopes @ [x, y - 2], slopes), {"x": 1, "y": 1}
    )
    x, y = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    assert found["x"] == pytest.approx((-x, x, False, False), abs=1e-3)
    assert found["y"] == pytest.approx((2 - y, 2 + y, False, False), abs=1e-3)


def test_a_profile_tries_the_other_symbols_off_their_plateaus():
    def residuals(x, y):  # x can be as low as -√2, but only with y near 0
        cliff = math.exp(-y)
        return np.array([x + cliff, cliff]), np.array([[1, -cliff], [0, -cliff]])

    found = intervals_of({"x": Axis(), "y": Axis()}, residuals, {"x": 0.5, "y": 500})
    assert found["x"][:2] == pytest.approx((-math.sqrt(2), 1), abs=3e-3)
    assert found["y"] == pytest.approx((0, math.inf, False, True), abs=3e-3)


def test_data_that_only_bound_a_symbol_give_it_no_value(tmp_path):
    data, errors = {"J": 0.16, "rho_2": 0.201}, {"J": 0.002, "rho_2": 0.002}
    found = te.fit(ENDS.replace(sites=100), data, errors=errors, start={"a": 0.2, "b": 0.21})
    assert found.interval["b"] == pytest.approx((0.1983, math.inf), abs=2e-4)
    assert found.interval["a"] == pytest.approx((0.1946, 0.2041), abs=2e-4)
    assert found.open_ends == {"b": "upper"} and found.error["b"] == math.inf
    for shown in (str(found), found._repr_html_(), te.to_latex(found), te.to_csv(found)):
        assert "not determined" in shown and "0.198" in shown and "0.21" not in shown
    assert "b left open" in repr(found) and found.to_pandas().value.isna().tolist() == [False, True]
    assert_has_every_form(found, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sites", "time", "rates", "data", "options"),
    [
        (3, "continuous", ("a", 1, "b"), {"rho_1": (0.3571, 0.077), "rho_2": (0.6386, 0.12)}, {}),
        (3, "continuous", ("a", 1, "b"), {"rho_1": (0.36, 0.05), "rho_2": (0.64, 0.05)}, {}),
        (4, "continuous", ("a", 1, "b"), {"rho_2": (0.67, 0.05), "rho_4": (0.88, 0.05)}, {}),
        (4, "discrete", ("a", "h", 0.296), {"rho_3": (0.3497, 0.041), "rho_2": (0.5035, 0.06)}, {}),
        (
            4,
            "continuous",
            ("a", "h", 0.554),
            {"rho_3": (0.4159, 0.012), "rho_1": (0.9278, 0.028)},
            {"start": {"a": 0.1, "h": 0.02}},
        ),
    ],
)
def test_an_interval_follows_a_valley_down_to_zero(sites, time, rates, data, options):
    observed, errors = ({name: pair[n] for name, pair in data.items()} for n in (0, 1))
    case = profiles.Case(sites, time, dict(zip(("alpha", "hop", "beta"), rates)), observed, errors)
    found = profiles.fitted(case, **options)
    assert profiles.wrong_ends(case, found) == [] and "equally well" not in str(found.problems)
    assert [low for low, _ in found.interval.values()] == [0, 0]


def test_a_plateau_is_refused_without_errors():
    with pytest.raises(te.FitError, match="do not determine b:") as caught:
        te.fit(ENDS.replace(sites=30), {"J": 0.16, "rho_2": 0.2}, start={"a": 0.2, "b": 0.8})
    closest = caught.value.closest
    assert closest.open_ends == {"b": "upper"} and closest.confidence is None and "a guess" in str(closest)


def test_a_probability_is_open_up_to_1_or_pinned_there():
    family = te.Model(sites=12, time="discrete", alpha=0.1, hop=0.5, beta="b")
    loose = te.fit(family, {"J": 0.0816}, errors={"J": 0.002}, start={"b": 0.5})
    assert loose.interval["b"][1] == 1 and loose.open_ends == {"b": "upper"}
    pinned = te.fit(family.replace(sites=1), {"J": 1 / 11}, start={"b": 0.5})
    assert pinned.interval["b"] == pytest.approx((1, 1), abs=1e-4) and pinned.open_ends == {}


def test_fits_stored_without_intervals_open(shared):
    folder = shared / "released/4edcc2d"
    pickled = pickle.loads((folder / "all.pickle").read_bytes())
    for name in ("fit", "fit_rates"):
        loaded = te.load(folder / f"{name}.json")
        assert loaded == pickled[name] and loaded.interval is loaded.covariance is None
        assert str(loaded) == str(pickled[name]) and te.to_csv(loaded) == te.to_csv(pickled[name])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: te.fit(ENDS, {"J": 0.2}), "do not determine a, b"),
        (
            lambda: te.fit(ENDS.replace(hop="p"), {"rho_1": 0.5, "rho_2": 0.5, "rho_3": 0.5}),
            "do not determine",
        ),
        (lambda: te.fit(ENDS.replace(alpha="1 + (a - 2)**2", beta=1), {"J": 0.38}), "equally well"),
        (
            lambda: te.fit(ENDS.subs(b=1), {"J": 0.3, "rho_3": 0.32}, errors={"J": 1e-4, "rho_3": 1e-4}),
            "failed",
        ),
        (lambda: te.fit(small(alpha="a"), {"J": 0.9}), "The fit failed"),
        (lambda: te.fit_rates([0.9, 0.01], time="discrete", alpha=1), "The fit failed"),
    ],
)
def test_a_fit_that_is_no_answer_is_refused(call, words):
    with pytest.raises(te.FitError, match=words) as caught:
        call()
    assert not caught.value.closest.converged and "NOT AN ANSWER" in str(caught.value.closest)


def gene(sites, time, alpha, footprint, seed=1):
    *hops, beta = np.random.default_rng(seed).integers(20, 100, sites) / 100
    return te.Model(sites=sites, time=time, alpha=alpha, hop=[hops], beta=beta, footprint=footprint)


def rates_of(model):
    return np.array([model.alpha, *model.hop[0], *model.beta], float)


@pytest.mark.parametrize(("sites", "footprint", "alpha"), [(40, 9, 0.02), (30, 9, 0.9), (8, 1, 0.8)])
def test_rates_come_back_from_their_profile(sites, footprint, alpha, time):
    model = gene(sites, time, alpha, footprint)
    true = te.solve(model, "float")
    found = te.fit_rates(true.density, time=time, footprint=footprint, current=true.current)
    assert rates_of(found.model) == pytest.approx(rates_of(model), rel=1e-6) and found.residual < 1e-9


@pytest.mark.parametrize(("method", "alpha"), [("series", 0.001), ("simulation", 0.03)])
def test_rates_by_the_other_engines(method, alpha):
    model = gene(20, "continuous", alpha, 4)
    found = te.fit_rates(te.solve(model, "float"), time="continuous", footprint=4, method=method)
    assert method in found.engine and "only relative to alpha" in str(found)
    misses = abs(rates_of(found.model) - rates_of(model) / alpha)[1:]
    assert (misses <= list(found.error.values())).all() and (misses < 0.02 * rates_of(found.model)[1:]).all()


def test_a_discrete_profile_does_not_fix_alpha():
    true = te.solve(gene(6, "discrete", 0.1, 1), "float").density
    with pytest.warns(te.InputWarning, match="one of many"):
        found = te.fit_rates(true, time="discrete")
    assert te.solve(found.model, "float").density == pytest.approx(true, rel=1e-8)


def test_a_relative_tolerance():
    model = gene(30, "continuous", 0.001, 9)
    for run in (
        te.simulate(model, relative_tolerance=0.004, seed=1),
        te.sweep([model], "simulation", relative_tolerance=0.004, workers=1).rows[0].comparison.original,
    ):
        assert 0.001 < (run.error.floats().density / run.density).max() < 0.004


@pytest.mark.parametrize(
    "find",
    [
        lambda: te.derivatives(ENDS, {"a": 1}),
        lambda: te.derivatives(small(alpha="a"), {"a": 0.3}, "precise"),
        lambda: te.derivatives(ENDS, {"a": 1, "b": 2}, "float"),
        lambda: te.fit(ENDS, {"J": 0.3, "rho_3": 0.4}, errors={"J": 0.01, "rho_3": 0.01}),
        lambda: te.fit_rates([0.3], time="continuous"),
    ],
)
def test_each_result_has_every_form(find, tmp_path):
    assert_has_every_form(find(), tmp_path)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: te.derivatives(small(), {}), "no symbol"),
        (lambda: te.derivatives(ENDS, {"c": 1}), "c"),
        (lambda: te.derivatives(ENDS, {"a": 1, "b": 0}), "motion stops"),
        (lambda: te.derivatives(ENDS, {"a": 1}, "float"), "needs numbers"),
        (lambda: te.derivatives(ENDS, {"a": 1, "b": 1}, "simulation"), "never simulated"),
        (lambda: te.derivatives(paper(30, alpha="a"), {"a": 0.1}), "states"),
        (lambda: te.fit(paper(30, alpha="a"), {"J": 0.01}, method="float"), "states"),
        (lambda: te.fit(ENDS, {"rho_9": 0.1}), "not a characteristic"),
        (lambda: te.fit(ENDS, {"J": 0.1, "current": 0.1}), "twice"),
        (lambda: te.fit(ENDS, {"J": float("nan")}), "J"),
        (lambda: te.fit(ENDS, {"J": 0.1}, errors={"L": 1}), "each observed"),
        (lambda: te.fit_rates([0.2, 0, 0.2], time="continuous"), "site 2"),
        (lambda: te.fit_rates([0.1, 0.6, 0.5], time="continuous", footprint=2), "sites 2 to 3"),
        (lambda: te.fit_rates([0.5], time="discrete", current=0.6), "is over 0.5"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(te.TasepError, match=words):
        call()
