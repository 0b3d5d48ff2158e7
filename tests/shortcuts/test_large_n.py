import io
import math
import pickle

import mpmath
import pandas
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import paper, small
from strategies import models
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.roots import find_root
from tasep_exact.shortcuts.large_n.ends import Exits, effective_velocity

TABLE = {
    "continuous": (
        (0.0823042267522, 0.0448464088006, 0.544885853015),
        "119/3750",
        0.2753440114,
        "119/150",
        [0.08128, 0.07783, 0.07465, 0.07284],
    ),
    "discrete": (
        (0.0849920840951, 0.0466573537800, 0.548961168287),
        "119/3719",
        0.2718695385,
        "2975/3719",
        [0.08729, 0.08338, 0.07986, 0.07798],
    ),
}


def test_the_papers_parameters(time):
    critical, current, density, dense, velocities = TABLE[time]
    curve, limit = te.fundamental_diagram(paper(100, time)), te.large_n(paper(100, time))
    for found in (
        (curve.critical_velocity, curve.max_current, curve.critical_density),
        (limit.velocity, limit.current, limit.density),
    ):
        assert list(map(float, found)) == pytest.approx(critical, abs=1e-12)
    assert (limit.phase, limit.status, limit.error) == ("maximal current", "phase estimated", None)
    low, high = te.large_n(paper(9, time, alpha="1/25")), te.large_n(paper(9, time, beta="1/25"))
    assert (low.phase, low.current, low.status) == ("low density", Rational(current), "exact")
    assert float(low.density) == pytest.approx(density, abs=1e-10)
    assert (high.phase, high.density, high.error) == ("high density", Rational(dense), None)
    assert [effective_velocity(Exits.of(paper(1, time)), n) for n in (1, 2, 4, 8)] == pytest.approx(
        velocities, abs=5e-6
    )


def test_the_critical_point_is_exact_and_prints_as_a_decimal():
    curve = te.fundamental_diagram(paper(2))
    critical, x = curve.critical_velocity, sympy.Symbol("x")
    slope = sympy.fraction(sympy.cancel(curve.current.diff(curve.velocity)))[0]
    assert sympy.rem(slope.subs(curve.velocity, x), sympy.minimal_polynomial(critical, x), x) == 0
    assert (
        abs(curve.current.subs(curve.velocity, critical).evalf(80) - curve.max_current.as_root().evalf(80))
        < 1e-75
    )
    assert (
        str(critical).startswith("0.08499208409")
        and 0 < critical < 1
        and pickle.loads(pickle.dumps(curve)) == curve
    )


@pytest.mark.parametrize("footprint", [1, 4])
def test_symbols_give_the_same_diagram_as_numbers(time, footprint):
    for types, point in ((1, {"p": "3/4"}), (2, {"p": "1/4", "v": "1/2"})):
        model = te.Model(
            sites=1, time=time, alpha=1, mix=[1 / types] * types, hop=list(point), beta=1, footprint=footprint
        )
        general, special = te.fundamental_diagram(model), te.fundamental_diagram(model.subs(point))
        values = {sympy.Symbol(name): Rational(value) for name, value in point.items()}
        assert general.density.subs(values | {general.velocity: Rational(1, 9)}) == special.density.subs(
            special.velocity, Rational(1, 9)
        )
        if types == 1:
            for name in ("max_current", "critical_density", "critical_velocity"):
                value = getattr(general, name).subs(values)
                assert float(value) == pytest.approx(float(getattr(special, name)))


@settings(max_examples=150)
@given(
    models(
        sites=1,
        types=1,
        values=st.sampled_from([1, "1/2", "1/4", "3/4", "1/9", "0.123456789", "7/10"]),
        by_bond=False,
    ),
    st.sampled_from([1, "3/4", "1/2", "0.987654321"]),
)
def test_one_type_gives_exactly_what_phase_gives(model, hop):
    limit, known = te.large_n(model.replace(hop=hop)), te.phase(model.replace(hop=hop))
    assert (limit.phase, limit.current, limit.density, limit.status) == (
        known.name,
        known.current,
        known.density,
        "exact",
    )


@pytest.mark.parametrize(("alpha", "beta"), [("9/10", "4/5"), ("1/2", "4/5"), ("1/2", "1/2")])
def test_the_finite_size_term_is_that_of_the_matrix_product(time, alpha, beta):
    model = te.Model(sites=3000, time=time, alpha=alpha, hop="3/4" if time == "discrete" else 1, beta=beta)
    limit = te.large_n(model)
    excess = te.solve(model, "float").current / float(limit.current) - 1
    assert excess * model.sites == pytest.approx(float(limit.correction), abs=0.01)


@pytest.mark.parametrize(
    ("changes", "phase"),
    [
        ({"alpha": "1/25"}, "low density"),
        ({"beta": ["1/40", "1/10"]}, "high density"),
        ({"beta": ["1/10", "1/40"]}, "high density"),
        ({"hop": 1, "alpha": "9/10", "beta": ["1/10", "1/2"]}, "high density"),
        ({"mix": [1], "hop": "1/2", "alpha": "1/20", "beta": "1/2", "footprint": 3}, "low density"),
        ({"mix": [1], "hop": "1/2", "alpha": "1/2", "beta": "1/20", "footprint": 3}, "high density"),
        ({"mix": [1], "hop": "1/2", "alpha": "1/2", "beta": "1/2", "footprint": 3}, "maximal current"),
    ],
)
def test_a_long_simulation_agrees(time, changes, phase):
    model = paper(240, time, **changes)
    limit, run = te.large_n(model), te.simulate(model, particles=100_000, seed=1)
    current = float(limit.current * (1 + (limit.correction or 0) / model.sites))
    assert (
        limit.phase == phase
        and abs(run.current - current) < 2.5 * run.error.current + (limit.error or 0) + 1e-3 * current
    )
    assert sum(run.density[90:150]) / 60 == pytest.approx(float(limit.density), rel=0.03)


def test_coexistence_of_two_types_is_the_middle_of_the_ramp():
    free, dense, both = (
        te.large_n(paper(2, **ends))
        for ends in ({"alpha": 0.04}, {"beta": 0.04}, {"alpha": 0.04, "beta": 0.04})
    )
    assert (both.phase, both.current) == ("coexistence", free.current)
    assert float(both.density) == pytest.approx(float(free.density + dense.density) / 2, rel=1e-14)


def test_a_phase_too_close_to_call_says_so_and_its_error_covers_both():
    slow = te.large_n(paper(2, beta=["1/40", "1/10"]))
    close = te.large_n(paper(2, alpha=slow.velocity, beta=["1/40", "1/10"]))
    assert (
        close.status == "phase and values estimated"
        and "could be high density or low density" in close.reason
    )
    assert close.error.density > 0.3 and close.error == close.error.current < 1e-3


@pytest.mark.parametrize(("share", "slow"), [("1/100000", "0.0008"), ("1/1000", "0.02")])
def test_a_rare_long_blockage_is_not_known(share, slow, time):
    model = te.Model(sites=2, time=time, alpha=1, mix=[f"1 - {share}", share], hop="3/4", beta=[1, slow])
    limit = te.large_n(model)
    assert limit.status == "phase and values estimated" and "not known" in limit.reason
    least = float(te.current_bounds(model.replace(sites=10**6)).lower.value)
    assert limit.current - limit.error == pytest.approx(least, rel=1e-6) and limit.error.density > 0
    assert te.sweep([model], workers=1).to_pandas().large_n_J_error[0] > 0
    assert te.large_n(model.replace(alpha="1/10")).phase == "low density"


def test_an_algebraic_current_is_a_sympy_number():
    current, x = te.large_n(paper(2, beta=1)).current, sympy.Symbol("x")
    for module in ("math", "numpy", "scipy", "sympy", None):
        assert sympy.lambdify(x, current * x + 1, module)(2) == 2 * float(current) + 1
    with mpmath.workdps(60):
        assert abs(sympy.lambdify([], current, "mpmath")() - current.evalf(70)) < 1e-60
    for code in (sympy.ccode, sympy.cxxcode, sympy.pycode, sympy.julia_code, sympy.rust_code):
        assert float(code(current)) == pytest.approx(float(current), rel=1e-15)
    own = sympy.minimal_polynomial(current, x)
    for changed, undone in ((current + 1, x - 1), (3 * current, x / 3), (1 / current, 1 / x)):
        expected = sympy.Poly(sympy.numer(sympy.together(own.subs(x, undone))), x)
        assert sympy.minimal_polynomial(changed, x, polys=True).monic() == expected.monic()
    for rewrite in (sympy.simplify, sympy.together, sympy.factor, sympy.factor_terms, sympy.cancel):
        assert rewrite(current / x + x).subs(x, 1) == current + 1


@pytest.mark.parametrize(
    "function", [lambda x: (x > 1e-290) - 0.5, lambda x: math.nan if 0 < x < 1 else x - 0.5]
)
def test_a_root_that_was_not_found_is_not_returned(function):
    with pytest.raises(te.TasepError, match="root"):
        find_root(function, 0, 1)


def test_fifty_types(tmp_path):
    model = te.Model(
        sites=10**9,
        time="discrete",
        alpha=0.5,
        mix=[0.02] * 50,
        hop=[n / 101 for n in range(30, 80)],
        beta=0.6,
    )
    limit, (lower, upper) = te.large_n(model), te.current_bounds(model)
    assert limit.status == "exact" and lower.value < limit.current < upper.value
    assert float(limit.current) == pytest.approx(
        te.simulate(model.replace(sites=200), particles=20_000, seed=1).current, rel=0.015
    )


@pytest.mark.parametrize(
    "find",
    [
        lambda: te.large_n(paper(2)),
        lambda: te.large_n(paper(2).reduced().replace(alpha=1, beta=1)),
        lambda: te.large_n(paper(2, beta=["1/40", "1/10"])),
        lambda: te.large_n(paper(2, alpha=0)),
        lambda: te.fundamental_diagram(paper(2)),
        lambda: te.fundamental_diagram(te.Model.symbolic(2, 1, "discrete", 2)),
        lambda: te.fundamental_diagram(te.Model.symbolic(2, 1, "continuous", 2)),
        lambda: te.current_bounds(paper(20)),
    ],
)
def test_each_result_has_every_form(find, tmp_path):
    item = find()
    te.save(item, tmp_path / "item.json")
    for copy in (te.load(tmp_path / "item.json"), pickle.loads(pickle.dumps(item))):
        assert copy == item and str(copy) == str(item) and te.to_csv(copy) == te.to_csv(item)
    assert "tabular" in te.to_latex(item) and "<table>" in item._repr_html_() and len(item.to_pandas()) > 1


def test_comparisons_and_sweeps_carry_the_bounds_and_the_limit(cli):
    words = str(te.compare(paper(4)))
    assert (
        "S at large N: maximal current" in words
        and "S* at large N: coexistence" in words
        and "<= J <=" in words
    )
    frame = pandas.read_csv(
        io.StringIO(te.to_csv(te.sweep(paper(4), grid={"alpha": ["1/25", 2], "footprint": [1, 2]})))
    )
    assert (
        (frame.J_lower <= frame.J).tolist()
        == (frame.J_upper >= frame.J).tolist()
        == [True, True, False, False]
    )
    assert frame.large_n_phase[0] == "low density" and frame.large_n_J.isna().tolist() == [
        False,
        True,
        True,
        True,
    ]
    rates = "--time discrete --mix 1/3,2/3 --hop 2/15,4/15"
    assert "maximal current" in cli(f"large-n {rates} --alpha 1/10 --beta 1/15,2/15 --plot a.png")[1]
    assert "0.04665735378" in cli(f"fundamental-diagram {rates} --plot b.png")[1]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (small(3, hop=[[0.1, 0.2], 0.5]), "same hop at every bond"),
        (small(footprint=2), "only for one type"),
        (small(alpha="a"), "needs numbers"),
        (small(hop=[0, 1]), "positive hops"),
    ],
)
def test_the_rest_is_refused(model, words):
    with pytest.raises(te.ModelError, match=words):
        te.large_n(model)


def test_each_value_says_what_it_rests_on():
    low = te.large_n(paper(2, "continuous", alpha="1/25"))
    assert low.basis == {"current": "proved", "density": "assumed", "velocity": "assumed"}
    assert te.large_n(low.model.replace(sites=1, beta=1)).basis == low.basis
    assert "(proved)" in str(te.compare(low.model)) and "not proved" in str(low)
    assert set(te.large_n(low.model.reduced()).basis.values()) == {"proved"}
    assert te.large_n(low.model.reduced().replace(footprint=2)).basis["density"] == "assumed"
    assert set(te.large_n(paper(2)).basis.values()) == {"estimated"}
    assert te.large_n(paper(2, alpha=1, beta=1)).basis["correction"] == "estimated"


@pytest.mark.parametrize(
    ("alpha", "beta", "phase", "status"),
    [
        ("1/5", ["1/5", 1], "low density", "exact"),
        ("3/10", ["1/10", "3/10"], "high density", "values estimated"),
    ],
)
def test_a_tie_with_slower_or_faster_exits_is_not_coexistence(alpha, beta, phase, status):
    model = te.Model(sites=1, time="continuous", alpha=alpha, mix=["1/2", "1/2"], hop=1, beta=beta)
    limit = te.large_n(model, limits=te.Limits(states=100))
    assert (limit.phase, limit.status) == (phase, status)
    # The proved bounds on the exits' own current, which need no strict monotonicity, show it too.
    lower, upper = te.current_bounds(model.replace(sites=10**6, alpha="1/2"))
    entering = model.alpha * (1 - model.alpha)
    assert lower.value > entering if phase == "low density" else upper.value < entering
