"""The simulator for any rules, against exact solutions."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from brute_force import BruteForce, ConflictError
from hypothesis import assume, given, settings
from processes import baseline, langmuir, loop, overtaking, species, two_way
from strategies import rule_fields

import tasep_exact as te
from tasep_exact.model.rules.moves import moves_of
from tasep_exact.simulation.rules import runner
from tasep_exact.simulation.rules.starts import unlike_starts

GENE = te.Model(sites=14, time="continuous", alpha=2, hop=[[1, 3, 2] * 4 + [1]], beta=1, footprint=4)
ALTERNATIVES = te.Process(
    sites=5,
    time="discrete",
    bulk={"10 -> 01": "1/2", "10 -> 02": "1/4", "20 -> 01": "1/3"},
    left={"0 -> 1": 1},
    right={"1 -> 0": "1e-4", "1 -> 2": "0.4", "2 -> 0": "1/2"},
)
CASES = {
    "two-way": two_way(5),
    "attachment": langmuir(6),
    "ring": loop(8, "continuous"),
    "discrete ring": loop(8),
    "species": species(4),
    "overtaking": overtaking(4, ["1/4", "5/4"]),
    "gene": GENE.process().plus(bulk={"1 -> 0": "1/20"}),
    "alternatives": ALTERNATIVES,
    "one site": two_way(1),
}


def assert_near(run, true):
    """Within about four standard errors."""
    for name, value in (*true.items(), *true.items_by_type()):
        assert run[name] is value is None or abs(run[name] - float(value)) <= 2 * run.error[name], name


@pytest.mark.parametrize("name", CASES)
def test_a_run_agrees_with_the_solution(name):
    run = te.simulate(CASES[name], tolerance=0.004, seed=1)
    assert run.converged and max(run.error.density) < 0.004
    assert_near(run, te.solve(CASES[name], "float"))


def one_class(fields):
    try:
        process, brute = te.Process(**fields), BruteForce(**fields)
    except (te.ModelError, ConflictError):
        assume(False)
    assume(len(brute.closed) == 1)
    return process, brute


@settings(max_examples=25)
@given(rule_fields())
def test_random_rules(fields):
    process, _ = one_class(fields)
    run, true = te.simulate(process, particles=20_000, seed=1, time_limit=5), te.solve(process)
    assume(run.converged)
    for name, value in true.items_by_type():
        assert abs(run[name] - float(value)) <= 2.5 * run.error[name], name


@given(rule_fields())
def test_starts_and_trajectories_make_only_moves_of_the_chain(fields):
    process, brute = one_class(fields)
    starts = unlike_starts(moves_of(process), np.random.default_rng(0))
    assert {"".join(map(str, column)) for column in starts.T} <= brute.steps.keys()
    run = te.trajectory(process, particles=5, seed=1)
    visited = ["".join(map(str, state)) for state in run.states]
    assert visited[0] == brute.start and (np.diff(run.times) > 0).all()
    assert all(after in [step[0] for step in brute.steps[before]] for before, after in pairwise(visited))


@pytest.mark.parametrize("process", [langmuir(2), ALTERNATIVES.replace(sites=2)])
def test_a_trajectory_spends_the_right_time_in_each_state(process):
    run = te.trajectory(process, particles=2000, seed=1)
    held = np.diff(run.times) @ (run.states[:-1] != 0) / run.times[-1]
    assert held == pytest.approx(te.solve(process).floats().density, abs=0.03)


def test_intervals_cover_the_truth():
    true, runs = te.solve(two_way()), [te.simulate(two_way(), particles=5000, seed=n) for n in range(60)]
    hits = [abs(run[name] - float(value)) <= run.error[name] for run in runs for name, value in true.items()]
    assert 0.88 < np.mean(hits) < 0.995


def test_a_seed_repeats_on_any_executor():
    options = {"particles": 100_000, "replicas": 4100, "seed": 5}
    alone = te.simulate(two_way(), **options)
    with ThreadPoolExecutor(2) as pool:
        assert te.simulate(two_way(), **options, executor=pool) == alone
    assert (
        te.simulate(two_way(), **options, workers=2)
        == alone
        != te.simulate(two_way(), **options | {"seed": 6})
    )


def test_a_periodic_chain_is_averaged_over_its_period():
    rule_184 = te.Process(sites=5, ring=True, initial="101", time="discrete", bulk={"10 -> 01": 1})
    assert_near(te.simulate(rule_184, particles=700, seed=1), te.solve(rule_184))


@pytest.mark.parametrize(
    "process",
    [
        loop(30, "continuous").plus(bulk={"1 -> 2": "1e-7", "2 -> 1": "1e-7"}),
        te.Process(sites=14, bulk={"0 -> 1": 1, "0 -> 2": 1, "12 -> 21": 1, "21 -> 12": 1}),
    ],
    ids=["a slow rule", "many closed classes"],
)
def test_a_start_that_is_not_forgotten_is_reported(process, monkeypatch):
    monkeypatch.setattr(runner, "_BURN_IN_ATTEMPTS", 2e7)
    run = te.simulate(process, particles=10_000, seed=1)
    assert "unlike starts" in run.problems[0] and "NOT CONVERGED" in str(run)


def test_a_rule_that_seldom_acts_is_reported():
    run = te.simulate(langmuir(4, "1e-4", "1/10"), particles=5000, seed=1)
    assert any('"0 -> 1" acted about' in problem for problem in run.problems)


def test_refusals():
    with pytest.raises(te.NoUniqueSteadyStateError):
        te.simulate(overtaking(2, 0).replace(bulk={"10 -> 01": 1, "20 -> 02": 1}))
    both_ways = two_way(200, time="discrete", left={"0 -> 1": 1}, right={}, initial="0" * 150 + "1")
    for call in (te.simulate, te.trajectory):
        with pytest.raises(te.ModelError, match="could both change one site"):
            call(both_ways)
    with pytest.raises(te.ModelError, match="12 or more"):
        te.simulate(baseline(5), replicas=4)
    with pytest.raises(te.ModelError, match="needs numbers"):
        te.simulate(two_way(back="q"))


@pytest.mark.parametrize(
    "what", ["correlations", "particles", "headways", "platoons", "blocked", {1: 2, 7: "any"}]
)
def test_observables_on_a_ring(what):
    true, run = te.observe(loop(), what), te.observe(loop(), what, "simulation", particles=40_000, seed=1)
    assert run.converged and (abs(run.floats() - true.floats()) <= 2.5 * np.array(run.error)).all()


@pytest.mark.parametrize("name", ["two-way", "discrete ring", "gene"])
def test_the_variance_of_the_net_current(name):
    true = te.cumulants(CASES[name], method="float")
    run = te.cumulants(CASES[name], method="simulation", tolerance=0.03, seed=1)
    assert run.converged and (abs(run.floats() - true.floats()) <= 2 * np.array(run.error)).all()


def test_the_variance_counts_the_random_times_of_the_ticks():
    """At equal steps of time it would be 0.091."""
    process = te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1).process()
    run = te.cumulants(process, method="simulation", tolerance=0.05, seed=1)
    assert run.value[1] == pytest.approx(18 / 125, rel=0.1)


@pytest.mark.parametrize(
    "fields",
    [
        {"sites": 6, "bulk": {"00 -> 11": 1}},
        {"sites": 20, "bulk": {"00 -> 11": 1}},
        {"sites": 40, "bulk": {"00 -> 11": 1}, "ring": True},
        {"sites": 20, "bulk": {"0 -> 1": "1/5", "0 -> 2": "1/9"}, "time": "discrete"},
    ],
)
def test_a_lattice_that_jams_in_several_ways_is_refused(fields):
    process = te.Process(**fields)
    for ask in (te.simulate, lambda m, **more: te.observe(m, "particles", "simulation", **more)):
        with pytest.raises(te.NoUniqueSteadyStateError, match=r"jams.*evolve\(\)"):
            ask(process, particles=1000, time_limit=5)


def test_the_advice_for_a_jam_works(cli):
    code, _, error = cli("simulate --sites 20 --bulk 00->11=1 --time-limit 5")
    assert code == 2 and "jams" in error and "`tasep-exact evolve`" in error
    assert cli("evolve --sites 20 --bulk 00->11=1 --times 9")[0] == 0


def test_a_single_jam_is_an_answer_only_if_it_is_reached(time, monkeypatch):
    monkeypatch.setattr(runner, "_BURN_IN_ATTEMPTS", 2e8)
    blocked = te.Process(sites=14, time=time, bulk={"10 -> 01": "1/2"}, left={"0 -> 1": "1/2"})
    run = te.simulate(blocked, particles=1000, seed=1)
    assert run.converged and run.density == (1,) * 14
    spreading = {"10 -> 11": 9, "01 -> 11": 9, "1 -> 0": 1}
    with pytest.raises(te.ModelError, match=r"jams for good in the state 0{20},.*evolve"):
        te.simulate(te.Process(sites=20, initial="1" * 20, bulk=spreading), particles=1000, seed=1)


@pytest.mark.parametrize("sites", [1, 3])
def test_rules_that_act_at_every_tick_do_not_hide_half_the_states(sites):
    flipping = te.Process(sites=sites, bulk={"0 -> 1": 1, "1 -> 0": 1})
    run = te.observe(flipping, "particles", "simulation", particles=40_000, seed=1, time_limit=5)
    assert run.converged and run.floats() == pytest.approx(
        te.observe(flipping, "particles").floats(), abs=0.015
    )
