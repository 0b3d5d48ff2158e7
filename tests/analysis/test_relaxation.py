"""The relaxation time and the evolution of S."""

import math

import numpy as np
import pytest
import reference
import scipy.linalg
from matplotlib.figure import Figure
from reference import paper, small
from samples import assert_has_every_form

import tasep_exact as te
from tasep_exact.solvers.numbers import transient

PLAIN = te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1)


@pytest.mark.parametrize("dense", [0, 300])
@pytest.mark.parametrize(
    "case", [lambda time: small(3, time), lambda time: small(7, time, footprint=2, hop=[0.3, 0.8])]
)
def test_relaxation_and_evolution(case, time, dense, monkeypatch):
    monkeypatch.setattr(transient, "DENSE_STATES", dense)
    monkeypatch.setattr(transient, "_BASIS", 20)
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


def test_the_long_run():
    assert te.evolve(small(), [10**15]).density[0] == pytest.approx(te.solve(small()).floats().density)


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
        (lambda: te.evolve(paper(7), [10**12]), "earlier times"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(te.TasepError, match=words):
        call()
