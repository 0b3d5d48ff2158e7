"""Every question, put to systems with rates from 1e-300 to 1e300, ends in a `TasepError` or a right answer.

An answer is right if it lies within its stated error of the oracle's, and then prints, exports and loads.
`tests/benchmarks/endurance.py` runs the same check for as long as you like.
"""

import math
from fractions import Fraction

import pytest
import sympy
from flint import fmpq
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from oracle import Oracle
from strategies import extreme_systems
from test_any_input import CALLS, LIMITS, SOLVING, assert_exports, is_answered, model_itself

import tasep_exact as te
from tasep_exact.algebra.numbers import is_finite, to_fmpq
from tasep_exact.chain.numbers import lifting
from tasep_exact.chain.response import exact
from tasep_exact.solvers import plan

BRIEF = {"seed": 1, "time_limit": 0.1}
STEP = Fraction(1, 10**4000)  # of a difference quotient or a series, far below any product of the rates
TRUNCATION = fmpq(1, 10**2000)  # more than what such a step leaves out
THRESHOLDS = (plan, "_ELIMINATED_STATES"), (plan, "_GRAPH_STATES"), (exact, "_DENSE_STATES")
THRESHOLDS += ((lifting, "_SHORT_CALL"),)
"""With these at 0, a small chain goes as a large one would."""


def assert_within(value, error, true, slack=0):
    assert is_finite(value), "a finite value is given as infinite or NaN"
    if error is None or is_finite(error):
        is_within = abs(to_fmpq(value) - true) <= to_fmpq(error or 0) + slack
        assert is_within, "a value is not within its error"


def assert_values(values, errors, expected, slack=0):
    shared = expected.keys() & dict(values.items()).keys()
    assert "J" in shared
    for name in shared:
        assert_within(values[name], errors and errors[name], expected[name], slack)


def solve(system, pick):
    found, true = te.solve(system, pick(SOLVING), 20, limits=LIMITS), Oracle(system).values()
    assert_values(found, found.error, true)
    if is_finite(stay := getattr(found, "sojourn_time", None) or math.nan):
        assert_within(stay, found.error and found.error["T"], true["L"] / true["J"])
    return found


def compare(system, pick):
    against = model_itself if isinstance(system, te.Process) else pick(["harmonic", "arithmetic"])
    found = te.compare(system, pick(SOLVING), 20, against=against, limits=LIMITS)
    for side in (found.original, found.reduced):
        assert_values(side, side.error, Oracle(side.model).values())
    return found


def verify(system, pick):
    current, excess = Oracle(system).values()["J"], pick([0, STEP])
    claim = {"J": sympy.Rational(int(current.p), int(current.q)) + excess}
    found = te.verify(system, claim=claim, limits=LIMITS)
    assert found.exact is (excess == 0)
    return found


def observe(system, pick):
    what, functions = pick(
        [
            ({1: "any"}, [lambda state: int(state[0] > 0)]),
            (sum, [sum]),
            (
                "particles",
                [lambda state, n=n: int(sum(map(bool, state)) == n) for n in range(system.sites + 1)],
            ),
        ]
    )
    found, oracle = te.observe(system, what, pick(SOLVING), 20, limits=LIMITS), Oracle(system)
    values, errors = (
        each if isinstance(each, tuple) else [each] * len(functions) for each in (found.value, found.error)
    )
    for value, error, function in zip(values, errors, functions, strict=True):
        assert_within(value, error, oracle.mean(function))
    named = te.observe(
        system, pick(["correlations", "headways", "platoons", "blocked"]), "float", limits=LIMITS
    )
    return pick([found, named])


def cumulants(system, pick):
    of = pick(["current", "current", "sojourn"]) if isinstance(system, te.Model) else "current"
    found = te.cumulants(system, 3, pick(SOLVING), of, 20, limits=LIMITS)
    if of == "current":
        expected = Oracle(system).cumulants()
    else:
        true = Oracle(system).values()
        expected = [true["L"] / true["J"], *map(to_fmpq, te.cumulants(system, 3, "exact", of).value[1:])]
    for value, error, true in zip(found.value, found.error or [None] * 3, expected, strict=True):
        assert_within(value, error, true)
    return found


def with_a_symbol(system):
    """The system with x for one of its rates, and that rate."""
    if isinstance(system, te.Model):
        return system.replace(alpha="x"), system.alpha
    if isinstance(system, te.Ring):
        return system.replace(hop=["x", *system.hop[1:]]), system.hop[0]
    rules = [(where, *rule) for where in ("left", "bulk") for rule in getattr(system, where).items()]
    where, rule, rate = next(
        (each for each in rules if not isinstance(each[2], tuple)), ("bulk", "1 -> 0", 1)
    )
    return system.replace(**{where: {**getattr(system, where), rule: "x"}}), rate


def derivatives(system, pick):
    family, rate = with_a_symbol(system)
    found = te.derivatives(family, {"x": rate}, pick(SOLVING), 20, limits=LIMITS)
    here, near = (Oracle(family.subs(x=x)).values() for x in (rate, rate - STEP))
    slopes = {name: (here[name] - near[name]) / to_fmpq(STEP) for name in here}
    assert_values(found["x"], found.error and found.error["x"], slopes, TRUNCATION)
    return found


def fit(system, pick):
    """What is called an answer must give the current that it was fitted to."""
    (family, rate), true = with_a_symbol(system), float(Oracle(system).values()["J"])
    found = te.fit(family, {"J": true}, start=pick([None, {"x": rate}]), time_limit=1, limits=LIMITS)
    if found.converged:
        assert float(Oracle(found.model).values()["J"]) == pytest.approx(
            true, rel=1e-4, abs=0 if true else 1e-6
        )
    return found


def relaxation_time(system, pick):
    found = te.relaxation_time(system, limits=LIMITS)
    true = Oracle(system).relaxation_time()
    assert found.value == true or abs(found.value - true) <= found.error < 1e-6 * true
    return found


def evolve(system, pick):
    oracle = Oracle(system)
    lives = [(1 / weight).ceil() if oracle.discrete else 1 / weight for _, _, weight, _ in oracle.moves]
    time = fmpq(pick([1, *lives, 10**300]))
    found = te.evolve(system, [Fraction(int(time.p), int(time.q))], limits=LIMITS)
    true = oracle.at(time)
    for site, density in enumerate(found.density[0], 1):
        assert_within(density, found.error[0], true[f"rho_{site}"])
    assert_within(
        found.current[0], 0, true["J"], 2 * to_fmpq(found.error[0]) * oracle.fastest + fmpq(1, 10**320)
    )
    return found


def ergodicity(system, pick):
    found = te.ergodicity(system)
    assert (len(found.closed_classes) == 1) == Oracle(system).is_unique
    return found


def sparse_matrix(system, pick):
    (matrix, states), oracle = te.sparse_matrix(system), Oracle(system)
    true = oracle.generator + oracle.identity if oracle.discrete else oracle.generator
    places = list(map(oracle.states.index, states))
    expected = [float(true[source, target]) for source in places for target in places]
    assert matrix.toarray().ravel().tolist() == pytest.approx(expected, rel=1e-14, abs=1e-320)
    return matrix


def series(model, pick):
    expand = pick([te.series, te.series_current])
    whole = expand(model, 2, limits=LIMITS).coefficients("J")
    total = sum(to_fmpq(term) * to_fmpq(STEP) ** n for n, term in enumerate(whole))
    assert_within(total, 0, Oracle(model.replace(alpha=STEP)).values()["J"], to_fmpq(STEP) ** 2 * TRUNCATION)
    found = expand(model, 2, pick(["exact", "float"]), limits=LIMITS)
    bounds = getattr(found.error, "current", found.error) or sympy.S.Zero
    for n, (term, true) in enumerate(zip(found.coefficients("J"), whole)):
        assert_within(term, bounds.coeff(sympy.Symbol("alpha"), n), to_fmpq(true))
    return found


def current_bounds(model, pick):
    lower, upper = found = te.current_bounds(model)
    assert to_fmpq(lower.value) <= Oracle(model).values()["J"] <= to_fmpq(upper.value)
    return found


def simulate(system, pick):
    """Only the burn-in of a model is more than a diagnosis. Five half-widths are ten deviations."""
    found = te.simulate(system, particles=pick([None, 2000]), tolerance=0.05, workers=1, **BRIEF)
    if found.converged and isinstance(system, te.Model):
        assert_within(
            found.current, 5 * found.error.current + 1e-9 * found.current, Oracle(system).values()["J"]
        )
    return found


JUDGED = solve, compare, verify, observe, cumulants, derivatives, fit, relaxation_time, evolve, ergodicity
JUDGED += sparse_matrix, series, current_bounds, simulate
QUESTIONS = CALLS | {each.__name__: each for each in JUDGED}
QUESTIONS["trajectory"] = lambda system, pick: te.trajectory(system, particles=5, **BRIEF)
OF_MODELS = {"series", "series_current", "series_gap", "current_bounds", "large_n", "phase"}
OF_MODELS |= {"fundamental_diagram", "approximate", "fit_rates"}
COSTLY = {"fit", "evolve", "relaxation_time"}
CHOOSY = {"fit", "fit_rates", "formula_in_n", "large_n", "phase", "simulate", "trajectory"}
"""These have conditions that many of the systems fail, such as rates from 1e-100 to 1e100."""


def check(name, data):
    """Whether the question was answered."""
    given = data.draw(extreme_systems(["model"]) if name in OF_MODELS else extreme_systems())

    def ask(system, pick):
        if name in ("verify", "fit", "evolve"):  # which ask the oracle first, so it must have an answer
            te.solve(system.process() if isinstance(system, te.Ring) else system, "exact")
        return QUESTIONS[name](system, pick)

    with pytest.MonkeyPatch.context() as patch:
        for module, threshold in THRESHOLDS if data.draw(st.booleans()) else ():
            patch.setattr(module, threshold, 0)
        return is_answered(ask, given, data)


@pytest.mark.parametrize("name", sorted(QUESTIONS))
def test_it_is_right_or_refused(name):
    answered = []

    @settings(max_examples=4 if name in COSTLY else 10, phases=[Phase.generate])  # shrinking takes minutes
    @given(st.data())
    def run(data):
        answered.append(check(name, data))

    run()
    assert sum(answered) >= len(answered) / (5 if name in CHOOSY else 2)


def test_a_square_root_that_sympy_cannot_take():
    hop = Fraction("0.12345678901234567e-300")
    model = te.Model(sites=2, time="discrete", alpha=1, hop=hop, beta=1, footprint=2)
    curve = te.fundamental_diagram(model)
    assert float(curve.max_current) == pytest.approx(hop / (1 + math.sqrt(2)) ** 2, rel=1e-14, abs=0)
    assert_exports(curve)
