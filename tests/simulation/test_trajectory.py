"""Runs that start in the steady state, and runs of a given duration."""

import pickle
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from matplotlib.figure import Figure
from processes import langmuir
from reference import paper, small

import tasep_exact as te

JAMMING = {"alpha": 2, "mix": ["9/10", "1/10"], "hop": [3, "1/10"], "beta": [3, "1/5"]}


def assert_stationary(system, lattices):
    """Each type's share of the lattices at each site is within four standard errors of its density."""
    exact = np.array(te.solve(system).floats().density_by_type)
    found = np.array([(np.array(lattices) == kind).mean(axis=0) for kind in range(1, system.types + 1)])
    assert (abs(found - exact) <= 4 * np.sqrt(exact * (1 - exact) / len(lattices))).all()


@pytest.mark.parametrize(
    "system",
    [
        te.Model(sites=4, time="continuous", **JAMMING),
        small(5, footprint=2),
        te.Model(sites=3, time="discrete", alpha=1, hop=1, beta=1),
        langmuir(2),
    ],
    ids=["rare jams", "footprint", "periodic", "process"],
)
def test_the_first_and_the_last_lattice_have_the_exact_densities(system):
    seeds = range(60 if isinstance(system, te.Model) else 20)
    runs = [te.trajectory(system, start="stationary", duration=7, seed=seed) for seed in seeds]
    for time in (0, 7):
        assert_stationary(system, [run.at(time) for run in runs])


@pytest.mark.parametrize("system", [paper(3, "continuous"), langmuir(3)], ids=["model", "process"])
def test_a_long_run_spends_the_right_time_at_each_site(system):
    duration = 100_000 if isinstance(system, te.Model) else 4000
    run = te.trajectory(system, start="stationary", duration=duration, seed=1)
    held = (run.at(np.linspace(0, duration, 20_000)) != 0).mean(axis=0)
    assert run.converged and held == pytest.approx(te.solve(system).floats().density, abs=0.04)


def test_a_long_lattice_is_full_from_the_start_to_the_end(time):
    model = te.Model(sites=400, time=time, alpha="1/2", hop="3/4", beta="1/10")
    run = te.trajectory(model, start="stationary", particles=20, seed=1)
    assert (run.arrivals[:, 0] > 0).sum() == 20 and (run.arrivals[:, -1] > 0).all()
    assert (run.arrivals[1:, :-1] > run.arrivals[:-1, 1:]).all()
    filled = (run.at([0, run.duration]) != 0).mean(axis=1)
    assert filled == pytest.approx(float(te.phase(model).density), abs=0.06)


def test_a_burn_in_that_is_cut_short_is_reported():
    slow = te.Model(sites=300, time="continuous", alpha="1/5", hop=1, beta="1/5")
    for system in (slow, slow.replace(sites=30).process()):
        with pytest.warns(te.InputWarning, match="may not be stationary"):
            run = te.trajectory(system, start="stationary", duration=1, time_limit=1e-9, seed=1)
        assert not run.converged and "NOT CONVERGED" in repr(run)


def test_a_duration_cuts_the_same_run_of_a_process():
    whole = te.trajectory(langmuir(), particles=10, seed=3)
    part = te.trajectory(langmuir(), duration=whole.times[20] + 1e-9, seed=3)
    assert part.times.tolist() == whole.times[:21].tolist() and (part.states == whole.states[:21]).all()


@pytest.mark.parametrize("system", [small(), langmuir()], ids=["model", "process"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "full"}, "start = 'full'"),
        ({"duration": -1}, "duration = -1"),
        ({"duration": 5, "particles": 5}, "Give one"),
        ({"duration": 1e15}, "shorter duration"),
        ({"duration": 1e4, "limits": te.Limits(memory=2000)}, "outgrew"),
    ],
)
def test_bad_requests_are_refused(system, options, words):
    with pytest.raises(te.TasepError, match=words):
        te.trajectory(system, **options)


def test_the_lattice_is_not_given_past_the_end():
    with pytest.raises(te.ModelError, match="time = 11"):
        te.trajectory(small(), duration=10).at(11)


def test_the_memory_of_a_run_follows_its_changes(time, tmp_path):
    ring = te.Process(sites=4000, time=time, ring=True, initial="10" * 2000, bulk={"10 -> 01": "1/1000"})
    te.plots.space_time(te.trajectory(ring, duration=1), Figure().add_subplot(), sites=(1, 9))
    tracemalloc.start()
    try:
        run = te.trajectory(ring, duration=1000, seed=1)
        te.save(run, tmp_path / "run.json")
        assert te.load(tmp_path / "run.json") == run == pickle.loads(pickle.dumps(run))
        assert str(run) and te.to_csv(run) and run.at(run.duration).sum() == 2000
        te.plots.space_time(run, Figure().add_subplot(), sites=(1, 9), show="auto")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "states" not in vars(run) and peak < len(run.times) * ring.sites


def test_the_states_are_still_an_array_and_an_argument(monkeypatch):
    run = te.trajectory(langmuir(), particles=10, seed=3)
    assert isinstance(run.states, np.ndarray) and (run.states == run.at(run.times)).all()
    assert te.Trajectory(run.model, 3, None, None, run.times, run.states, duration=run.duration) == run
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9))
    with pytest.raises(te.TooLargeError, match="at"):
        _ = replace(run, seed=4).states
