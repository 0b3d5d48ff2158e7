"""Runs stop near their time limits, on a clock that counts work and so is the same on any machine."""

import time as clock
from itertools import cycle

import pytest
from processes import baseline, loop
from reference import paper

import tasep_exact as te
from tasep_exact.chain.sampling.runner import Runner
from tasep_exact.clock import GRACE
from tasep_exact.model.rules.moves import Moves
from tasep_exact.shortcuts.last_passage import runner, wavefront
from tasep_exact.shortcuts.last_passage.waits import Waits
from tasep_exact.simulation.rules import runner as rule_runner
from tasep_exact.simulation.rules.ensemble import Ensemble

BRIEF = {"time_limit": 1, "seed": 1, "workers": 1}


@pytest.fixture
def now(monkeypatch):
    """The seconds so far, on a machine so slow that a thousand sites make a long lattice."""
    seconds = [0.0]

    def charge(owner, name, cost):
        work = getattr(owner, name)

        def charged(*arguments, **options):
            seconds[0] += cost(*arguments)
            return work(*arguments, **options)

        monkeypatch.setattr(owner, name, charged)

    charge(wavefront._Block, "run", lambda block, *_: 1e-6 * block.stays.size)
    charge(Ensemble, "advance", lambda group, periods: 1e-7 * periods * group.lattices.size)
    charge(Moves, "make", lambda *_: 1e-3)
    charge(Waits, "draw_types", lambda *_: 1e-3)
    monkeypatch.setattr(runner, "_SLICE_HOPS", 1_000_000)
    monkeypatch.setattr(rule_runner, "unlike_starts", lambda moves, _: moves.initial().repeat(3, axis=1))
    monkeypatch.setattr(clock, "monotonic", lambda: seconds[0])
    return seconds


@pytest.mark.parametrize("ask", [te.simulate, lambda m, **more: te.cumulants(m, 2, "simulation", **more)])
@pytest.mark.parametrize("kind", ["model", "process", "ring"])
def test_a_long_lattice_stops_near_its_limit(now, time, kind, ask):
    ring = te.Ring(sites=1000, time=time, hop="1/2", counts=300)
    system = {"model": paper(1000, time), "process": paper(1000, time).reduced().process(), "ring": ring}
    found = ask(system[kind], **BRIEF)
    assert 1 <= now[0] < 2 and "time_limit=" in found.problems[0]
    if ask is te.simulate:
        assert 0 <= found.current < 1 and 0 <= found.mean_density < 1


def test_a_run_with_nothing_to_show_is_refused_in_time(now):
    def slow(state):
        now[0] += 0.01
        return 1

    for ask in (
        lambda: te.observe(paper(1000), "platoons", "simulation", **BRIEF),
        lambda: te.observe(paper(8), slow, "simulation", **BRIEF),
        lambda: te.observe(baseline(12), slow, "simulation", **BRIEF),
        lambda: te.trajectory(paper(4000), start="stationary", time_limit=1),
    ):
        now[0] = 0
        with pytest.raises(te.TooLargeError, match="time limit of 1 s"):
            ask()
        assert now[0] < 1.5 + GRACE


@pytest.mark.parametrize("system", [paper(3), loop()], ids=["model", "process"])
def test_a_trajectory_that_runs_out_of_time_is_the_start_of_the_whole(now, system, monkeypatch):
    monkeypatch.setattr("tasep_exact.shortcuts.last_passage.paths._BATCH", 1)
    with pytest.warns(te.InputWarning, match="ended early"):
        part = te.trajectory(system, duration=1e5, time_limit=1, seed=1)
    assert 1 <= now[0] < 1.1 and not part.converged and 0 < part.duration < 1e5
    whole = te.trajectory(system, duration=part.duration, seed=1)
    assert whole.converged and te.to_csv(whole) == te.to_csv(part)


def test_the_simulations_of_a_fit_share_its_limit(now):
    with pytest.raises(te.FitError, match="time limit of 1 s"):
        te.fit(paper(60).replace(alpha="a"), {"J": 0.03}, method="simulation", **BRIEF)
    assert now[0] < 1.5 + GRACE


def test_a_fit_of_rates_stops_near_its_limit(now):
    with pytest.raises(te.FitError, match="time limit"):
        te.fit_rates([0.3, 0.4] * 500, time="continuous", **BRIEF)
    assert now[0] < 2


def test_a_fit_by_the_solver_obeys_a_limit_that_is_given(monkeypatch):
    ticks, family = iter(range(10**9)), paper(2).replace(alpha="a")
    monkeypatch.setattr(clock, "monotonic", lambda: next(ticks) * 10)
    patient = te.Limits(seconds=1e9)  # for each solve
    assert te.fit(family, {"J": 0.03}, limits=patient).converged
    with pytest.raises(te.FitError, match="time limit of 50 s"):
        te.fit(family, {"J": 0.03}, time_limit=50, limits=patient)
    monkeypatch.undo()
    with pytest.raises(te.TooLargeError, match="Each step"):
        te.fit(family.replace(sites=14), {"J": 0.03}, method="float", time_limit=1)
    with pytest.raises(te.TooLargeError, match="Each step"):
        te.fit_rates([0.3] * 22, time="continuous", method="float", time_limit=1)


@pytest.mark.parametrize("system", [paper(30), baseline(5)], ids=["model", "process"])
def test_a_slice_that_is_split_gives_the_same_digits(system, monkeypatch):
    def answers():
        options = {"particles": 120_000, "seed": 1, "workers": 1}
        return (
            te.simulate(system, replicas=131, **options),
            te.cumulants(system, 2, "simulation", **options),
            te.observe(system, "platoons", "simulation", **options),
        )

    whole, left = answers(), cycle([1e-3, 4e-3, 1e-4])
    monkeypatch.setattr(Runner, "_seconds_left", lambda *_: next(left))
    assert answers() == whole
