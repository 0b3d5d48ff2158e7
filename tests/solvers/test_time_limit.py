"""Long calculations look at the clock often, and the cost of one can be estimated for any numbers."""

import re
from itertools import count
from types import SimpleNamespace

import pytest
from flint import fmpz_mat
from processes import baseline
from reference import paper

import tasep_exact as te
from tasep_exact import clock
from tasep_exact.chain.numbers import lifting, modular
from tasep_exact.solvers.plan import make_plan

STIFF = paper(3, alpha="1e-300", hop=["1e-150", "0.12345678901234567"])
ONE_TYPE = paper(200).reduced()
RING = te.Ring(sites=300, time="continuous", hop=[1, 2], counts=[5, 5])


@pytest.fixture
def readings(monkeypatch):
    """A clock that gains a second whenever it is read."""
    seconds = count()
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=seconds.__next__))
    return seconds


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        *((te.solve, (each, method)) for each in (paper(6), ONE_TYPE, RING) for method in ("exact", "float")),
        (te.solve, (paper(6), "precise")),
        (te.solve, (STIFF, "exact")),
        (te.solve, (baseline(9), "float")),
        (te.compare, (paper(6), "exact")),
        *((te.cumulants, (paper(3), 4, method)) for method in ("exact", "precise", "float")),
        (te.cumulants, (paper(3), 4, "float", "sojourn")),
        (te.observe, (paper(4), sum, "float")),
        (te.observe, (ONE_TYPE, "particles", "float")),
        (te.derivatives, (paper(3, alpha="a"), {"a": "1/2"}, "float")),
        (te.derivatives, (ONE_TYPE.replace(alpha="a"), {"a": "1/2"}, "exact")),
        (te.evolve, (paper(3), [1000])),
        (te.relaxation_time, (STIFF,)),
        (te.series, (paper(5), 3, "float")),
        (te.series_current, (paper(5), 4)),
        (te.approximate, (paper(200), "matched")),
        (te.ergodicity, (paper(4),)),
    ],
)
def test_it_stops_when_its_time_is_up(call, arguments, readings):
    with pytest.raises(te.TooLargeError, match=r"after \d+ seconds; the limit is 20\..*seconds=200") as stop:
        call(*arguments, limits=te.Limits(seconds=20))
    assert next(readings) < 25 and "Give some of the symbols" not in str(stop.value)


def test_no_clock_outlives_its_calculation(readings):
    with pytest.raises(te.TooLargeError):
        te.solve(paper(6), "exact", limits=te.Limits(seconds=20))
    before = next(readings)
    clock.tick()
    assert next(readings) == before + 1


def test_auto_takes_a_method_that_fits_the_time():
    assert make_plan(paper(8)).method == "exact" != make_plan(paper(8), limits=te.Limits(seconds=0.2)).method


def test_long_fractions_are_found_a_digit_at_a_time(monkeypatch):
    model = paper(2, alpha="1e-300", hop=["1e-150", "1/3"])
    whole = te.cumulants(model, 3, "exact")
    monkeypatch.setattr(lifting, "_SHORT_CALL", 0)
    monkeypatch.setattr(modular, "_PANEL", 4)
    monkeypatch.setattr(lifting, "over_common_denominator", None)  # which only FLINT's one call needs
    assert te.cumulants(model, 3, "exact") == whole
    assert make_plan(STIFF.replace(alpha="1e-9000"), "exact").engine.name == "lifting"


def test_a_prime_that_divides_the_determinant_is_passed_over():
    prime = next(modular._primes())
    (top,), bottom = next(modular.trial_solutions(fmpz_mat([[prime]]), fmpz_mat([[-5]])))
    assert top * prime == -5 * bottom


@pytest.mark.parametrize("rate", ["1e-308", "1e308", "1e-400"])
def test_a_small_process_with_a_long_rate_is_not_too_large(rate):
    model = te.Model(sites=3, time="continuous", alpha=1, hop=rate, beta=1)
    result = te.solve(model.process())
    assert result.method == "exact" and result.current == te.solve(model).current


def test_rates_whose_common_denominator_is_beyond_floats():
    hops = [f"1/0.{n:017d}" for n in range(41234567890123457, 41234567890123486)]
    gene = te.Model(sites=30, time="continuous", alpha="1/10", hop=[hops], beta=1, footprint=20)
    assert te.solve(gene.process(), "float").current == pytest.approx(
        te.solve(gene, "float").current, rel=1e-9
    )


@pytest.mark.parametrize("method", ["auto", "exact", "precise", "float"])
@pytest.mark.parametrize("sites", [10**5, 10**400])
def test_any_size_has_an_estimate(method, sites):
    ring = RING.replace(sites=sites, hop=["1e-400", 1], back=[0, "1e400"])
    for system in (STIFF.replace(sites=sites), STIFF.reduced().replace(sites=sites), ring):
        plan = make_plan(system, method)
        assert plan.seconds > 0 and str(plan).startswith(plan.method)


def refusal(call, *arguments, **options):
    with pytest.raises(te.TooLargeError) as raised:
        call(*arguments, **options)
    return str(raised.value)


def test_no_limit_is_offered_that_no_machine_could_reach():
    few = te.Limits(states=100)
    for system in (baseline(40), paper(25)):
        assert refusal(te.solve, system, limits=few).endswith("Use simulate().")


def test_the_limit_that_a_stopped_search_offers_is_enough():
    offered = re.search(r"Limits\(states=(.*)\)", refusal(te.solve, baseline(9), limits=te.Limits(states=5)))
    assert te.solve(baseline(9), "float", limits=te.Limits(states=float(offered[1]))).current > 0


def test_the_offer_includes_the_time_that_the_work_will_take():
    assert re.search(r"Limits\(total_digits=.*, seconds=", refusal(te.solve, paper(11), "exact"))


@pytest.mark.parametrize("rate", ["1e-300", "1e300"])
def test_a_stiff_chain_too_large_for_a_dense_solve_is_refused(rate):
    model = te.Model(sites=11, time="continuous", alpha=1, hop=[[rate, *[1] * 9]], beta=1)
    assert "rates that are closer" in refusal(te.solve, model, "float")


def test_a_simulation_is_offered_only_where_it_would_serve():
    assert "simulat" not in refusal(te.solve, STIFF.replace(sites=30))
    long = ONE_TYPE.replace(sites=10**5, alpha="a")
    assert "simulat" not in refusal(te.derivatives, long, {"a": "1/2"}, "exact")
