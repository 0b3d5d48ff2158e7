import itertools

import pytest
import sympy
from reference import paper, small

import tasep_exact as te
from tasep_exact.algebra import region
from tasep_exact.analysis.verify import balance
from tasep_exact.model.dynamics import dynamics_of

a_1, alpha, beta_1, beta_2 = sympy.symbols("a_1 alpha beta_1 beta_2")


def assert_refuted(verdict):
    assert verdict.exact is False and not verdict.counterexample.symbols
    assert te.compare(verdict.counterexample).relative_error.current != 0


@pytest.mark.parametrize("types", [2, 3, 4])
def test_the_papers_claim_is_proved_at_two_sites_and_refuted_at_three(types, time):
    verdict = te.verify(te.Model.symbolic(2, types, time).replace(beta="beta"))
    assert verdict.exact is True and verdict.counterexample is None
    assert {value for _, value in verdict.gap.items()} == {0}
    assert_refuted(te.verify(te.Model.symbolic(3, types, time).replace(beta="beta")))


def test_the_gap_at_two_sites_is_factored_and_signed(time):
    verdict = te.verify(te.Model.symbolic(2, 2, time))
    assert_refuted(verdict)
    factors = sympy.Mul.make_args(verdict.gap.current)
    assert (beta_1 - beta_2) ** 2 in factors and (1 - alpha in factors) == (time == "discrete")
    assert set(verdict.vanishes_when.current) - {1 - alpha} == {a_1, 1 - a_1, beta_1 - beta_2}
    assert (1 - alpha in verdict.vanishes_when.current) == (time == "discrete")
    assert (verdict.sign.current, verdict.sign.density[0], verdict.sign.mean_particles) == (
        "<= 0",
        ">= 0",
        None,
    )


def test_certain_entry_makes_it_exact_in_discrete_time():
    assert te.verify(te.Model.symbolic(2, 3, "discrete").subs(alpha=1)).exact is True


@pytest.mark.parametrize(
    "model",
    [
        te.Model.symbolic(2, 3, "continuous"),
        small(2, "discrete", beta=["b", "2*b"]),
        small(2, "continuous", beta=["b", "b + d"], alpha="1 - x"),
        small(2, "discrete", beta=["b", "b*r"], mix=["a", "1-a"]),
        small(3, "continuous", hop=["p", "q"], beta="b"),
    ],
)
def test_a_certified_sign_holds_at_many_points(model):
    verdict, region = te.verify(model), dynamics_of(model).region()
    assert verdict.sign.current == "<= 0" or model.types == 3
    for name, sign in verdict.sign.items():
        gap = region.field.element(verdict.gap[name])
        values = [region.field.at(gap, point) for point in itertools.islice(region.points(), 60)]
        assert sign is None or all(value <= 0 if sign == "<= 0" else value >= 0 for value in values)


def test_refuting_needs_no_closed_form():
    verdict = te.verify(te.Model.symbolic(6, 2, "discrete"))
    assert_refuted(verdict)
    assert verdict.gap is None and max(value.q for value in verdict.counterexample.hop) < 10
    assert "proven bounds" in te.verify(te.Model.symbolic(10, 2, "continuous").replace(alpha="1/1009")).reason


def test_agreement_at_points_is_not_a_proof():
    family = te.Model.symbolic(2, 2, "continuous").replace(beta="beta")
    for verdict in (te.verify(family, derive=False), te.verify(family, limits=te.Limits(symbolic_states=5))):
        assert verdict.exact is None and "no proof" in verdict.reason
    assert te.verify(te.Model.symbolic(40, 2, "discrete")).exact is None
    with pytest.raises(te.TasepError, match="truth value"):
        bool(verdict)


def test_a_formula_built_to_match_at_the_test_points_is_still_refuted():
    model = te.Model(sites=1, time="continuous", alpha="a", hop=1, beta=1)
    (a,) = model.symbols
    sly = sympy.prod(
        a - sympy.Rational(str(point[a]))
        for point in itertools.islice(dynamics_of(model).region().points(), 40)
    )
    verdict = te.verify(model, {"J": a / (1 + a) + sly})
    assert verdict.exact is False and sly.subs(a, verdict.counterexample.alpha) != 0


def test_users_formulas_get_a_verdict_each():
    model = te.Model(sites=2, time="continuous", alpha="a", hop=1, beta="a")
    verdict = te.verify(
        model,
        {"current": "a*(1 - a)", "ρ1": "(a + 1)/(a + 2)*0 + (a*a + a + 1)/(a*a + 2*a + 2 + 0*a)", "L": 1},
    )
    assert verdict.exact is False
    assert (verdict.by_characteristic.current, verdict.by_characteristic.mean_particles) == (False, True)
    assert verdict.by_characteristic.velocity is None
    assert te.verify(model, {"J": te.solve(model).current}).exact is True
    for claim, words in [({"rho_3": 1}, "not a characteristic"), ({"J": "b"}, "lacks: b"), ("a", "by name")]:
        with pytest.raises(te.ModelError, match=words):
            te.verify(model, claim)


def test_numeric_and_trivial_families():
    assert te.verify(small()).gap.current == sympy.Rational(99, 844) - sympy.Rational(2, 17)
    assert te.verify(small(beta="1/4")).exact is True
    assert te.verify(paper(500, hop="p", beta="b")).exact is True
    assert te.verify(te.Model.symbolic(3, 2, "discrete", footprint=3)).exact is True
    assert te.verify(te.Model.symbolic(3, 2, "discrete").subs(alpha=0)).exact is True


def test_a_model_without_a_steady_state_gets_no_verdict():
    with pytest.raises(te.NoUniqueSteadyStateError):
        te.verify(small(3, hop=0, beta=1))
    with pytest.raises(te.ModelError, match="cannot all be positive"):
        te.verify(small(mix=[0.5, 0.5], hop=["p", "-p"]))


def test_no_counterexample_is_invented_for_an_empty_family(monkeypatch):
    monkeypatch.setattr(region, "_TRIES", 500)
    with pytest.warns(te.InputWarning, match="No values were found"):
        verdict = te.verify(small(beta=["b", "b - b**2 - 1/2"]))
    assert verdict.exact is None and "no admissible" in verdict.reason


LOOP = te.Process(sites=4, ring=True, initial="11", bulk={"10 -> 01": "p"})
OPEN = te.Model(sites=3, time="continuous", alpha="1/3", hop=1, beta="2/3")


@pytest.mark.parametrize("weights", [[1, "-a**2-1"], ["a", "-a"], [1, "-p"], lambda state: "-a**2 - b**2"])
def test_weights_that_are_never_all_positive_are_refused(weights):
    with pytest.raises(te.ModelError, match=r"the weights .* cannot all be positive"):
        te.verify(LOOP, weights=weights)


def test_weights_that_are_positive_only_far_away_are_tested_with_a_warning(monkeypatch):
    monkeypatch.setattr(region, "_TRIES", 500)
    with pytest.warns(te.InputWarning, match="No values were found"):
        assert te.verify(LOOP, weights=[1, "a*b - 10**20"]).exact is True


@pytest.mark.parametrize("weights", [[1, "-a"], ["1 - a", "a"], [1, "p - 1000"], [1, "a*b - 50"]])
def test_weights_that_are_positive_somewhere_are_tested(weights):
    assert te.verify(LOOP, weights=weights).exact is True


@pytest.mark.parametrize("system", [OPEN, OPEN.process(), LOOP])
@pytest.mark.parametrize("weights", [[2, 1], lambda state: 1])
def test_weights_on_a_huge_lattice_are_refused_before_a_site_is_listed(system, weights, monkeypatch):
    monkeypatch.setattr(balance, "from_names", None)
    with pytest.raises(te.TooLargeError, match="short lattice"):
        te.verify(system.replace(sites=10**9), weights=weights)


def test_a_function_of_the_state_is_stopped_in_time(clock):
    def slow(state):
        clock.now += 1
        return 1

    with pytest.raises(te.TooLargeError, match="the limit is 5"):
        te.verify(OPEN.replace(sites=8), weights=slow, limits=te.Limits(seconds=5))
    assert clock.now == 6


def test_all_the_sizes_share_one_limit_on_time(clock):
    def slow(model):
        clock.now += 4 * model.sites
        return model

    verdict = te.verify(OPEN, against=slow, sites=range(1, 9), limits=te.Limits(seconds=30))
    assert verdict.exact is None and verdict.by_characteristic["J"] is None
    assert verdict.holds_for == (1, 2) and "left N = 4 to 8 untried" in verdict.reason
