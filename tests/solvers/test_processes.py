"""Any rules, in every arithmetic: against known values, a brute force, and S's own engines."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from brute_force import BruteForce, ConflictError
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from processes import baseline, langmuir, loop, overtaking, species, symmetric, two_way
from reference import WIDENING
from strategies import decimals, models, probabilities, rule_fields, stiff
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.numbers import to_fmpq
from tasep_exact.solvers import plan

ordinary = probabilities | decimals | st.sampled_from([0, 1])


def test_hops_and_reservoirs_both_ways():
    result = te.solve(two_way())
    assert result.currents == (Rational(610860, 7384981),) * 4 and result.current == result.currents[-1]
    assert result.density[1] == Rational(3862150, 7384981)
    assert result.sojourn_time == result.mean_particles / result.current == 3 / result.velocity
    assert result.engine == "the balance equations of the state graph"


@pytest.mark.parametrize("sites", range(1, 9))
def test_symmetric_hops(sites):
    result = te.solve(symmetric(sites), "exact")
    assert result.distribution[(0,) * sites] == Rational(1, math.factorial(sites + 1))
    assert result.density[0] == Rational(sites, sites + 1)


def test_attachment_and_detachment():
    result = te.solve(langmuir())
    assert result.density[2] == Rational(789716616, 1110246259)
    assert result.currents[2] == result["J_2"] == Rational(212294887, 1110246259)
    assert result.sojourn_time is result.velocity is None


@pytest.mark.parametrize(("sites", "least"), [(3, 9), (4, 96), (5, 2500)])
def test_species_on_a_ring(sites, least):
    assert min(te.solve(species(sites)).distribution.values()) == Rational(1, least)


def test_overtaking():
    currents = [te.solve(overtaking(sites, ["1/4", "5/4"])).current for sites in (2, 3)]
    assert currents == [Rational(1095, 4879), Rational(146370, 625259)]
    for sites in range(1, 6):
        product = te.solve(overtaking(sites, ["2/3", "5/3"]), "exact")
        assert set(product.density) == {Rational(3, 13)} and product.current == Rational(10, 39)


def test_two_speeds_on_a_ring():
    assert te.solve(loop()).velocity == Rational(243464, 1947585)
    assert te.solve(loop(time="continuous")).velocity == Rational(104, 855)
    assert len(te.solve(loop()).currents) == 7


def built(fields):
    """The process and its brute force, if it has one steady state. Otherwise it must be refused."""
    try:
        process = te.Process(**fields)
    except te.ModelError as error:
        assert "alternatives on one window" in str(error)
        assume(False)
    try:
        brute = BruteForce(**fields)
    except ConflictError:
        with pytest.raises(te.ModelError, match="could both change one site"):
            te.solve(process)
        assume(False)
    if len(brute.closed) > 1:
        for method in ("exact", "precise", "float"):
            with pytest.raises(te.NoUniqueSteadyStateError):
                te.solve(process, method)
        assume(False)
    return process, brute


def assert_encloses(result, expected, width):
    for name, true in expected.items():
        value, bound = to_fmpq(result[name]), to_fmpq(result.error[name])
        assert abs(value - to_fmpq(true)) <= bound, name
        assert bound <= to_fmpq(width) * (to_fmpq(true) if name.startswith("rho") else 1), name


def keeps_types(process):
    return all(sorted(rule.split()[0]) == sorted(rule.split()[-1]) for rule in process.bulk)


def assert_every_arithmetic(fields):
    process, brute = built(fields)
    exact, law = te.solve(process, "exact"), brute.law()
    expected = brute.by_type(law)
    assert exact.distribution == law and dict(exact.items_by_type()) == expected
    last = [expected[f"J_{process.sites}_type_{k}"] for k in range(1, process.types + 1)]
    if not brute.conserves or (min(last) < 0 < max(last) and not process.ring and keeps_types(process)):
        assert exact.velocity is None
    elif process.types == 1:
        assert exact.velocity is not None
    assert_encloses(te.solve(process, "precise", 30), expected, Rational(1, 10**29))
    assert_encloses(te.solve(process, "float"), expected, 1e-7)
    with pytest.MonkeyPatch.context() as patch:  # as a larger chain would go
        patch.setattr(plan, "_ELIMINATED_STATES", 0)
        patch.setattr(plan, "_GRAPH_STATES", 0)
        assert_encloses(te.solve(process, "float"), expected, 1e-7)
        assert dict(te.solve(process, "exact").items_by_type()) == expected


@settings(max_examples=60)
@given(rule_fields(ordinary))
def test_random_rules_in_every_arithmetic(fields):
    assert_every_arithmetic(fields)


@settings(max_examples=25)
@given(rule_fields(stiff, states=16))
def test_random_stiff_rules(fields):
    assert_every_arithmetic(fields)


@settings(max_examples=25)
@given(rule_fields(states=16))
def test_random_rules_in_a_symbol_and_their_derivatives(fields):
    process, brute = built(fields)
    rule, rate = next(iter(fields["bulk"].items()), (None, None))
    assume(isinstance(rate, Fraction) and rate < 1 and process.sites >= rule.index(" "))
    family = process.replace(bulk=fields["bulk"] | {rule: "x"})
    try:
        formulas = te.solve(family)
    except te.ModelError:  # a draw that is certain at this value, and conflicts only at others
        assume(False)
    assert dict(formulas.subs(x=rate).items_by_type()) == brute.by_type(brute.law())
    slopes = {name: value.diff("x").subs("x", rate) for name, value in formulas.items_by_type()}
    assert dict(te.derivatives(family, {"x": rate}, "exact")["x"].items_by_type()) == slopes
    floats = te.derivatives(family, {"x": rate}, "float")
    assert all(
        abs(floats["x"][name] - true) <= floats.error["x"][name] + 1e-15 for name, true in slopes.items()
    )


@settings(max_examples=20)
@given(rule_fields(states=9))
def test_cumulants_of_random_rules(fields):
    process, brute = built(fields)
    exact = te.cumulants(process, 3, "exact")
    assert exact.value[0] == te.solve(process).current
    assert exact.floats() == pytest.approx(brute.cumulants(3), abs=1e-9)
    for method in ("float", "precise"):
        found = te.cumulants(process, 3, method)
        assert all(
            abs(to_fmpq(v) - to_fmpq(t)) <= to_fmpq(e)
            for v, e, t in zip(found.value, found.error, exact.value)
        )


@settings(max_examples=15)
@given(rule_fields(states=16))
def test_random_rules_over_time(fields):
    process, brute = built(fields)
    matrix, states = te.sparse_matrix(process)
    names = ["".join(map(str, state)) for state in states]
    step = brute.matrix(states=names) + mpmath.eye(len(names)) * brute.discrete
    assert matrix.toarray() == pytest.approx(np.array(step.tolist(), float), abs=1e-15)
    law = (step**3 if brute.discrete else mpmath.expm(3 * step))[names.index(brute.start), :]
    expected = brute.by_type(dict(zip(states, map(float, law))))
    found, kinds = te.evolve(process, [3]), range(1, process.types + 1)
    assert found.density[0, 0] == pytest.approx(sum(expected[f"rho_1_type_{k}"] for k in kinds), abs=1e-10)
    last = sum(expected[f"J_{process.sites}_type_{k}"] for k in kinds)
    assert found.current[0] == pytest.approx(last, abs=1e-10)


@pytest.mark.filterwarnings("ignore:The footprint")
@given(models(sites=7, footprint=4))
def test_a_model_as_rules_is_the_same_system(model):
    process = model.process()
    own, general = te.solve(model), te.solve(process)
    assert all(general[name] == value for name, value in (*own.items(), *own.items_by_type()))
    assert general.currents == (own.current,) * (model.sites + 1)
    assert general.currents_by_type == tuple(
        (share * own.current,) * (model.sites + 1) for share in model.mix
    )
    theirs, ours = te.state_graph(model), te.state_graph(process)
    assert dict(ours.edges) == dict(theirs.subgraph(ours).edges)
    assert te.cumulants(process).value == te.cumulants(model).value


def test_a_model_in_symbols_as_rules(time):
    model = te.Model.symbolic(2, 2, time)
    assert list(te.solve(model.process()).items())[:7] == list(te.solve(model).items())


def test_a_larger_chain_in_every_arithmetic():
    exact = te.solve(baseline(8), "exact")
    assert exact.engine.startswith("lifting")
    assert_encloses(te.solve(baseline(8), "float"), dict(exact.items_by_type()), 1e-11)
    assert_encloses(te.solve(baseline(8), "precise", 60), dict(exact.items_by_type()), Rational(1, 10**60))


def test_states_too_long_for_one_word():
    ring = te.Process(sites=70, ring=True, initial="11", bulk={"10 -> 01": 1, "01 -> 10": "1/3"})
    result = te.solve(ring, "float")
    assert abs(result.current - 2 / 3 * 2 * 68 / (70 * 69)) <= result.error.current + 1e-17 < 1e-10
    gene = te.Model(sites=66, time="discrete", alpha="1/2", hop="3/4", beta="1/3", footprint=30)
    assert te.solve(gene.process(), "exact").density == te.solve(gene, "exact").density


def test_a_long_thin_chain_is_factorised():
    pair = te.Process(sites=90, ring=True, initial="12", bulk={"10 -> 01": 1, "20 -> 02": "99/100"})
    gaps = [Rational(99, 100) ** n for n in range(89)]  # the weight of n holes ahead of the faster one
    result, true = te.solve(pair, "float"), to_fmpq(2 * (1 - gaps[0] / sum(gaps)) / 90)
    assert result.engine == "sparse elimination"
    assert abs(to_fmpq(result.current) - true) <= to_fmpq(result.error.current) < WIDENING * true / 10**9


@pytest.mark.parametrize("method", ["exact", "precise", "float"])
@pytest.mark.parametrize("sites", [3, 8])
def test_no_net_flow(method, sites):
    balanced = two_way(sites, 1, left={"0 -> 1": 1, "1 -> 0": 2}, right={"0 -> 1": 1, "1 -> 0": 2})
    result = te.solve(balanced, method)
    assert abs(result.current) <= (result.error.current if result.error else 0) < WIDENING * 1e-12
    assert method == "exact" or "lifting" not in result.engine
    assert not math.isfinite(result.sojourn_time) and float(result.density[1]) == pytest.approx(1 / 3)
    walls = te.solve(balanced.replace(left={}, right={}, initial="11"), method)
    assert walls.current == 0 and float(walls.sojourn_time) == math.inf
    assert abs(te.cumulants(balanced, 3, method).floats()[[0, 2]]).max() < 1e-6


def test_a_tiny_net_flow_keeps_its_digits():
    uphill = two_way(7, 10**6, left={"0 -> 1": 1}, right={"1 -> 0": 1})
    exact, precise = te.solve(uphill, "exact").current, te.solve(uphill, "precise", 20)
    assert exact < 1e-15 and abs(to_fmpq(precise.current) / to_fmpq(exact) - 1) < to_fmpq(1e-20)


def test_a_flow_to_the_left_is_negative():
    leftward = te.Process(sites=8, bulk={"01 -> 10": 1}, left={"1 -> 0": 1}, right={"0 -> 1": 1})
    assert te.solve(leftward).currents == (-Rational(10, 34),) * 9
    rightward = te.Model(sites=8, time="continuous", alpha=1, hop=1, beta=1)
    mean, variance, third = te.cumulants(rightward, 3, "float").value
    assert te.cumulants(leftward, 3, "float").value == pytest.approx((-mean, variance, -third), rel=1e-5)


COUNTERFLOW = te.Process(
    sites=3,
    bulk={"10 -> 01": 1, "02 -> 20": 1, "12 -> 21": 1},
    left={"0 -> 1": 1, "2 -> 0": "1/10"},
    right={"0 -> 2": 1, "1 -> 0": "1/10"},
)
RESERVOIRS = te.Process(
    sites=2,
    bulk=dict.fromkeys(["10 -> 01", "01 -> 10", "20 -> 02", "02 -> 20"], 1),
    left={"0 -> 1": 2, "0 -> 2": 1, "1 -> 0": 1, "2 -> 0": 1},
    right={"0 -> 1": 1, "0 -> 2": 2, "1 -> 0": 1, "2 -> 0": 1},
)


@pytest.mark.parametrize(
    "find",
    [
        *(lambda method=method: te.solve(COUNTERFLOW, method) for method in ("exact", "precise", "float")),
        lambda: te.simulate(COUNTERFLOW, particles=100, seed=1),
        lambda: te.solve(COUNTERFLOW.replace(sites=2).plus(left={"0 -> 1": "a"})),
        lambda: te.solve(COUNTERFLOW.replace(ring=True, left={}, right={}, initial="12")),
        *(lambda method=method: te.solve(RESERVOIRS, method) for method in ("exact", "precise", "float")),
        lambda: te.simulate(RESERVOIRS, particles=20_000, seed=1),
    ],
)
def test_types_that_flow_in_opposite_directions_have_no_sojourn_time(find):
    result = find()
    assert result.sojourn_time is result.velocity is None
    assert not {"T", "v"} & set(result.to_pandas()["quantity"])
    assert all("opposite directions" in " ".join(text.split()) for text in (str(result), te.to_json(result)))


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (two_way(), "enter at the right or leave at the left"),
        (RESERVOIRS.plus(left={"0 -> 2": 5}), "enter at the right or leave at the left"),
        (loop(), "none leaves a ring"),
        (overtaking(2, [1, 1]).replace(initial="1", left={"0 -> 2": 1}, right={"2 -> 0": 1}), "never leave"),
    ],
)
def test_a_note_says_when_the_quotient_is_not_the_mean_stay(process, words):
    result = te.solve(process)
    assert result.sojourn_time == result.mean_particles / result.current
    for text in (str(result), te.to_json(result), te.to_csv(result)):
        assert words in " ".join(text.split())


def test_no_claim_is_refuted_by_a_sojourn_time_that_does_not_exist():
    for ask in (lambda: te.verify(RESERVOIRS, {"T": 1}), lambda: te.formula_in_n(RESERVOIRS, "T", sites=[2])):
        with pytest.raises(te.ModelError, match="There is no T, as types flow in opposite directions"):
            ask()
    both_ways = {"10 -> 01": 1, "01 -> 10": "1/2", "20 -> 02": 1, "02 -> 20": 3, "12 -> 21": 1, "21 -> 12": 1}
    assert te.verify(te.Process(sites=4, ring=True, initial="12", bulk=both_ways), {"v": "-44/163"}).exact


def test_a_plain_passage_has_no_note():
    unused = COUNTERFLOW.replace(right={"0 -> 2": 0, "1 -> 0": 1})
    for result in map(te.solve, (unused, overtaking(2, [1, 1]))):
        assert result.sojourn_time > 0 and "mean stay" not in str(result) + te.to_json(result)
    assert "makes or removes" in te.to_json(te.solve(langmuir()))


@pytest.mark.parametrize("method", ["precise", "float"])
def test_weights_whose_total_is_lost_in_their_error_are_no_answer(method, monkeypatch):
    monkeypatch.setattr(plan, "_ELIMINATED_STATES", 0)
    bulk = {"10->01": "2.4e-49", "20->02": "0.13", "12->21": "1e-135", "01->10": "2e-121"}
    ends = {"left": {"0->2": "5e-136", "0->1": "2.5e-8"}, "right": {"1->0": "1/5", "2->0": "1e-120"}}
    process = te.Process(sites=3, bulk=bulk, **ends)
    assert_encloses(te.solve(process, method, 20), dict(te.solve(process, "exact").items_by_type()), 1e-7)
    family, at = process.replace(right={"1->0": "x", "2->0": "1e-120"}), {"x": "1/5"}
    found, true = (te.derivatives(family, at, each, 20) for each in (method, "exact"))
    assert abs(to_fmpq(found["x"].current) - to_fmpq(true["x"].current)) <= to_fmpq(found.error["x"].current)


def test_cumulants_in_floats_of_a_chain_that_floats_cannot_normalise():
    bulk, right = {"10->01": "3/10", "20->02": "1e-20"}, {"1->0": "3e-40", "0->1": "3e-40", "2->0": "1/5"}
    found = te.cumulants(te.Process(sites=2, bulk=bulk, left={"0->2": "3/10"}, right=right), 3, "float")
    assert found.value == pytest.approx((5e-21, 0.083333, 0.145833), rel=1e-5, abs=0)


@pytest.mark.parametrize("method", ["exact", "precise", "float"])
@pytest.mark.parametrize("sites", [1, 2, 8])
def test_a_lattice_that_fills_for_good(method, sites):
    filling = te.Process(sites=sites, bulk={"10 -> 01": 1}, left={"0 -> 1": 1})
    result = te.solve(filling, method)
    assert set(result.density) == {1} and set(result.currents) == {0}
    assert te.cumulants(filling, 2, method).value == (0, 0)


def test_a_periodic_chain():
    rule_184 = te.Process(sites=5, ring=True, initial="101", time="discrete", bulk={"10 -> 01": 1})
    assert te.solve(rule_184).current == Rational(2, 5) and te.ergodicity(rule_184).period == 5
    assert te.relaxation_time(rule_184).value == sympy.oo and te.cumulants(rule_184).value[1] == 0


def test_the_relaxation_of_symmetric_hops_is_that_of_one_walker():
    found = te.relaxation_time(te.Process(sites=9, ring=True, initial="111", bulk={"10->01": 1, "01->10": 1}))
    assert abs(found.value - 1 / (2 - 2 * math.cos(2 * math.pi / 9))) <= found.error + 1e-14 < 1e-6


def test_a_value_that_splits_the_chain_is_solved_again():
    leaky = te.Process(sites=3, ring=True, initial="1", bulk={"10 -> 01": 1, "0 -> 1": "x", "1 -> 0": "x"})
    formulas = te.solve(leaky)
    assert formulas.mean_particles == Rational(3, 2) and formulas.subs(x=0).mean_particles == 1
    assert formulas.evaluate(x=[0, 2]).mean_particles.tolist() == [1, 1.5]
    with pytest.raises(te.ModelError, match="jumps"):
        te.derivatives(leaky, {"x": 0})


def test_the_derivative_by_a_rule_that_is_switched_off():
    family = langmuir(4, attach=0, detach="d")
    slope = te.solve(family).current.diff("d").subs("d", 0)
    assert te.derivatives(family, {"d": 0})["d"].current == slope
    assert (
        te.derivatives(family.replace(sites=10), {"d": 0}, "float").engine == "one more solve for each symbol"
    )


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (baseline(40), "too many (states|transitions)"),
        (loop(5_000), "too much memory"),
        (loop(200).replace(initial="10" * 60), "too many (states|transitions)"),
        (baseline(10**9), "1,000,000,000 sites"),
    ],
)
def test_a_chain_too_large_to_list_is_refused(process, words):
    limits = te.Limits(states=20_000, memory=1e8)
    for call in (te.solve, te.state_graph, te.sparse_matrix, te.relaxation_time):
        with pytest.raises(te.TooLargeError, match=words):
            call(process, limits=limits)
