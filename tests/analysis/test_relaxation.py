"""The relaxation time and the evolution of S."""

import math
import pickle
import re
from types import SimpleNamespace

import numpy as np
import pytest
import reference
import scipy.linalg
import scipy.sparse
from matplotlib.figure import Figure
from oracle import Oracle
from reference import paper, small
from samples import assert_has_every_form

import tasep_exact as te
from tasep_exact.chain.numbers import arnoldi, lanczos, spectrum

PLAIN = te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1)


@pytest.mark.parametrize("dense", [0, 300])
@pytest.mark.parametrize(
    "case", [lambda time: small(3, time), lambda time: small(7, time, footprint=2, hop=[0.3, 0.8])]
)
def test_relaxation_and_evolution(case, time, dense, monkeypatch):
    monkeypatch.setattr(arnoldi, "DENSE_STATES", dense)
    model = case(time)
    generator, index = reference.matrix(model)
    generator, step = np.array(generator.tolist(), float), time == "discrete"
    values = np.linalg.eigvals(generator)
    second = np.sort(np.log(abs(1 + values)) if step else values.real)[-2]
    found = te.relaxation_time(model)
    assert abs(found.value + 1 / second) < found.error + 1e-11 < 1e-5 and "estimate" in str(found)
    start, times = (0, 2, *[0] * (model.sites - 2)), [7, 0, 2, 7]
    run = te.evolve(model, times, start)
    for moment, density, current in zip(times, run.density, run.current):
        onward = (
            np.linalg.matrix_power(generator + np.eye(len(index)), moment)
            if step
            else scipy.linalg.expm(generator * moment)
        )
        law = onward[index[start]]
        assert density == pytest.approx(law @ (np.array(list(index)) > 0), abs=1e-13)
        assert current == pytest.approx(
            law @ [float([0, *model.beta][state[-1]]) for state in index], abs=1e-13
        )


def test_a_published_gap():
    assert 11**1.5 / te.relaxation_time(PLAIN.replace(sites=11)).value == pytest.approx(3.5414, abs=5e-5)


def one_type(time, sites, alpha, hop=1, beta=1):
    return te.Model(sites=sites, time=time, alpha=alpha, hop=hop, beta=beta)


QUEUE = te.Model(sites=6, time="continuous", alpha=4, mix=["1/3", "2/3"], hop=[1, 4], beta=["3/10", "3/2"])


@pytest.mark.parametrize(
    ("model", "true"),
    [
        (one_type("discrete", 14, 0.1), -1 / math.log(0.1)),
        (one_type("discrete", 9, 0.05), -1 / math.log(0.05)),
        (one_type("discrete", 2, 1e-8), -1 / math.log(1e-8)),
        (one_type("continuous", 10, 1e-5), 1.06109162550619),  # from the benchmark's reference
        (one_type("continuous", 12, 0), 1),
        (one_type("continuous", 9, 2, beta=0), 1),
        (one_type("discrete", 4, "1e-30", beta=0), 1e30),
        (QUEUE.replace(sites=3), 10 / 3),
        (QUEUE, 10 / 3),
    ],
)
def test_non_normal_defective_and_frozen_chains(model, true):
    found = te.relaxation_time(model)
    assert abs(found.value - true) <= found.error < 2e-6 * true and found.method == "estimate"


@pytest.mark.parametrize(
    ("system", "true"),
    [
        (te.Ring(sites=4, time="continuous", hop=[1, "1e-14", "2e-14"]), 2.295275339e14),
        (one_type("continuous", 3, "1/3", "1e-145", "1/2"), 5e144),
    ],
)
def test_the_slowest_mode_of_a_stiff_chain(system, true):
    found = te.relaxation_time(system)
    assert found.value == pytest.approx(true, rel=1e-9)
    assert abs(found.value - Oracle(system).relaxation_time()) <= found.error < 1e-12 * true


def test_a_time_beyond_floats_is_refused():
    with pytest.raises(te.ModelError, match="range of floats"):
        te.relaxation_time(one_type("continuous", 3, "1/3", "1e-400", "1/2"))


def test_lanczos_hands_over_when_it_runs_out_of_digits(monkeypatch):
    monkeypatch.setattr(spectrum, "EXACT_STATES", 0)
    monkeypatch.setattr(lanczos, "_MOST_BITS", 0)
    found = te.relaxation_time(one_type("continuous", 3, "1/3", "1e-145", "1/2"))
    assert abs(found.value - 5e144) <= found.error and "polynomial" in found.engine


@pytest.mark.parametrize(("coupling", "is_shown"), [(1e-3, True), (1e6, False)])
def test_a_faster_pair_that_rounding_could_split_is_a_rival(coupling, is_shown):
    """A change of ε in the corner moves the pair by the root of ε times the coupling."""
    matrix = scipy.sparse.csr_array([[-1, 0, 0], [0, -1.001, coupling], [0, 0, -1.001]])
    block = SimpleNamespace(is_discrete=False, is_closed=False)
    right, _, rivals = arnoldi._dense_mode(matrix, block)
    assert right.value == -1 and arnoldi._stay_behind(matrix, rivals, 1 - 1e-7, False) is is_shown


def test_a_huge_chain_settles_for_a_wide_error(monkeypatch):
    monkeypatch.setattr(spectrum, "HUGE_STATES", 0)
    found = te.relaxation_time(QUEUE.replace(sites=3))
    assert "floats" in found.engine and abs(found.value - 10 / 3) < found.error < 0.1


def test_a_start_that_is_forgotten_in_a_few_steps(tmp_path):
    found = te.relaxation_time(one_type("discrete", 3, 1, hop="1/2"))
    assert (found.value, found.error, found.method) == (0, None, "exact")
    assert_has_every_form(found, tmp_path)


def test_each_limit_counts_its_own_thing():
    with pytest.raises(te.TooLargeError, match="needs 1,594,323 states"):
        te.relaxation_time(paper(13), limits=te.Limits(states=1e6))
    with pytest.raises(te.TooLargeError, match="bytes of memory") as refusal:
        te.relaxation_time(paper(4), limits=te.Limits(memory=1000))
    advised = float(re.search(r"memory=([^)]+)", str(refusal.value))[1])
    edges = len([edge for edge in reference.edges(paper(4)) if edge[0] != edge[1]])
    tight = te.Limits(memory=advised, states=81, transitions=edges)
    assert te.relaxation_time(paper(4), limits=tight) == te.relaxation_time(paper(4))
    assert te.evolve(paper(4), [10**9], limits=tight).error[0] < 1e-10
    with pytest.raises(te.TooLargeError, match=r"could not be told.*seconds="):
        te.relaxation_time(QUEUE, limits=te.Limits(seconds=1e-6))
    with pytest.raises(te.TooLargeError, match=r"needs .* seconds.*fewer sites"):
        te.relaxation_time(paper(10), limits=te.Limits(seconds=1))


@pytest.mark.parametrize(
    "model", [one_type("continuous", 3, 1, hop=10), one_type("continuous", 9, 1), small(), paper(7)]
)
def test_the_long_run_is_the_steady_state(model):
    run, steady = te.evolve(model, [1e6, 1e30, 1e308]), te.solve(model, "float").floats()
    assert (abs(run.density - steady.density).max(axis=1) <= run.error).all() and run.error.max() < 1e-10
    assert run.current == pytest.approx(steady.current, abs=1e-12) and run.times[-1] == 1e308


def test_certain_moves_keep_their_phase():
    run = te.evolve(one_type("discrete", 2, 1), [10**40, 10**40 + 1])
    assert run.density.tolist() == [[0, 1], [1, 0]]


def test_the_global_random_stream_is_left_alone():
    before = pickle.dumps(np.random.get_state())
    te.evolve(PLAIN.replace(sites=9), [50, 1e4])
    te.relaxation_time(PLAIN.replace(sites=9))
    assert pickle.dumps(np.random.get_state()) == before


def test_certain_moves_never_relax():
    cycling = te.Model(sites=50, time="discrete", alpha=1, hop=1, beta=1)
    assert te.relaxation_time(cycling).value == math.inf and "never relaxes" in str(
        te.relaxation_time(cycling)
    )


@pytest.mark.parametrize(
    "find",
    [
        lambda: te.relaxation_time(paper(3)),
        lambda: te.evolve(paper(3), range(4)),
    ],
)
def test_each_result_has_every_form(find, tmp_path):
    assert_has_every_form(find(), tmp_path)


def test_the_figure_shows_the_values():
    run = te.evolve(paper(4), [5, 50])
    assert list(te.plots.filling(run, Figure().add_subplot()).lines[1].get_ydata()) == list(run.density[1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: te.relaxation_time(paper(30)), "states"),
        (lambda: te.evolve(small(), [0.5]), "whole number"),
        (lambda: te.evolve(small(), [1], (1, 3)), "type that has a share"),
        (lambda: te.evolve(small(footprint=2), [1], "11"), "overlap"),
        (lambda: te.evolve(paper(7), [10**12], limits=te.Limits(seconds=1e-6)), "earlier times"),
        (lambda: te.evolve(small(), [10**400]), "at most 1e308"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(te.TasepError, match=words):
        call()


def test_a_time_near_the_least_float():
    unit, fast = (
        te.relaxation_time(te.Model(sites=3, time="continuous", alpha=r, hop=r, beta=r)) for r in (1, "1e299")
    )
    assert fast.value * 1e299 == pytest.approx(unit.value, rel=1e-9) and 0 < fast.error < 1e-305
