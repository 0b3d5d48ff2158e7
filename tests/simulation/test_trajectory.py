"""Runs that start in the steady state, and runs of a given duration."""

import numpy as np
import pytest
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
