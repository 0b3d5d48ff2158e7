"""Relaxation and evolution of chains that are no lattice, against closed forms."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from flint import fmpq

import tasep_exact as te
from tasep_exact.chain.numbers import arnoldi, spectrum, transient
from tasep_exact.chain.transitions import Chain, Draws

LIMITS = te.Limits(seconds=60)


def chain(size, moves, discrete=False):
    """All that the solvers may know of a chain. `moves` holds (source, target, weight)."""
    sources, targets, weights = zip(*sorted(moves, key=lambda move: move[0])) if moves else ((), (), ())
    return Chain(
        space=SimpleNamespace(size=size),
        starts=np.searchsorted(sources, np.arange(size + 1)),
        targets=np.array(targets, int),
        labels=np.arange(len(moves)),
        rates=tuple(map(sympy.Rational, weights or [1])),
        counts=None,
        draws=(Draws((np.arange(len(moves) or 1)[:, None],), can_stay=False),) if discrete else None,
    )


def ring(size, weight=1, first=0):
    return [(first + n, first + (n + 1) % size, weight) for n in range(size)]


def line(size, right, left):
    return [move for n in range(size - 1) for move in ((n, n + 1, right), (n + 1, n, left))]


def shift_register(length, first="1/3"):
    """Each move drops a bit and draws a new one. Its eigenvalue −1 has a Jordan block of that length."""
    size, shares = 2**length, (sympy.Rational(first), 1 - sympy.Rational(first))
    return size, [(n, (2 * n + bit) % size, shares[bit]) for n in range(size) for bit in (0, 1)]


def relaxation(*description):
    return spectrum.relaxation(chain(*description), LIMITS, "")


def laws(times, *description, limits=LIMITS):
    return list(transient.laws_at(chain(*description), 0, list(map(fmpq, times)), limits, "Ask for less."))


KNOWN = {
    "reversible": ((20, line(20, 1, 1)), 1 / (4 * math.sin(math.pi / 40) ** 2)),
    "far from normal": ((30, line(30, 1, "1/10000")), 1 / (1.0001 - 0.02 * math.cos(math.pi / 30))),
    "rotating": ((25, ring(25)), 1 / (2 * math.sin(math.pi / 25) ** 2)),
    "rotating in steps": ((12, ring(12, "1/2"), True), -1 / math.log(math.cos(math.pi / 12))),
    "defective": (shift_register(5), 1),
    "a class that leaks": ((3, [*ring(2), (1, 2, 1)]), 2 / (3 - math.sqrt(5))),
    "a cycle that leaks": ((3, [(0, 1, 1), (1, 0, "1/4"), (1, 2, "3/4")], True), 1 / math.log(2)),
    "repeated and idle moves": ((2, [(0, 1, 1), (0, 1, 2), (1, 0, 1), (1, 1, 5), (1, 0, 0)]), 1 / 4),
    "stiff": ((4, [*ring(2), *ring(2, first=2), (1, 2, "1e-30"), (2, 1, "1e-30")]), 1e30),
    "fast": ((2, ring(2, "1e200")), 5e-201),
}


@pytest.mark.parametrize("engine", ["as chosen", "sparse", "polynomial", "lanczos"])
@pytest.mark.parametrize("name", KNOWN)
def test_each_engine_finds_known_times(name, engine, monkeypatch):
    if engine == "sparse":
        monkeypatch.setattr(arnoldi, "DENSE_STATES", 24)
    elif engine != "as chosen":
        monkeypatch.setattr(arnoldi, "float_gaps", lambda *_: ())
        monkeypatch.setattr(spectrum, "EXACT_STATES", 40 if engine == "polynomial" else 0)
    description, true = KNOWN[name]
    time, error, _ = relaxation(*description)
    assert abs(time - true) <= error < 2e-6 * true


def test_times_that_are_exactly_zero_or_infinite():
    assert relaxation(1, [])[:2] == relaxation(*shift_register(3), True)[:2] == (0, 0)
    two_cycles = [(0, 1, "1/2"), (1, 2, 1), (2, 0, 1), (0, 3, "1/2"), (3, 4, 1), (4, 0, 1), (5, 0, "1/2")]
    time, error, engine = relaxation(6, two_cycles, True)
    assert (time, error) == (math.inf, 0) and "period 3" in engine


def test_a_chance_of_staying_below_rounding_ends_the_period():
    time, error, _ = relaxation(2, [(0, 1, 1), (1, 0, 1 - sympy.Rational("1e-40"))], True)
    assert abs(time - 1e40) <= error < 1e27


def test_a_time_too_short_to_tell_from_zero_has_zero_within_its_error():
    time, error, _ = relaxation(*shift_register(6), True)
    assert time <= error < 0.02


def test_refusals():
    with pytest.raises(te.NoUniqueSteadyStateError, match="2 closed classes"):
        relaxation(3, [(0, 1, 1), (0, 2, 1)])
    with pytest.raises(te.ModelError, match="range of floats"):
        relaxation(2, ring(2, "1e-400"))


def test_a_mode_that_lanczos_cannot_tell_from_a_lasting_one_goes_by_the_polynomial():
    """With a chance ε of staying at one of n states, λⁿ − ε·λⁿ⁻¹ = 1 − ε, so 1 − |λ| ≈ ε·(1 − cos θ)/n."""
    time, error, engine = relaxation(50, [*ring(50)[1:], (0, 1, 1 - sympy.Rational("1e-20"))], True)
    assert abs(time - 25e20 / math.sin(math.pi / 50) ** 2) <= error < 1e-12 * time and "polynomial" in engine


@pytest.fixture(params=["squaring", "stepping"])
def limits(request):
    return LIMITS if request.param == "squaring" else te.Limits(seconds=60, memory=3000)


def test_the_start_chooses_among_closed_classes(limits):
    moves = [(0, 1, 1), (0, 2, 3), (2, 3, 1), (3, 2, 2), (4, 5, "1e-99"), (5, 4, "1e-99")]
    (early, early_error), (late, late_error) = laws([1, 10**300], 6, moves, limits=limits)
    assert abs(early[0] - math.exp(-4)) < early_error
    assert abs(late - [0, 1 / 4, 1 / 2, 1 / 4, 0, 0]).sum() < late_error < 1e-11


def test_periodic_classes_keep_their_phases_for_ever(limits):
    moves = [(0, 1, "1/3"), (0, 3, "2/3"), *ring(2, first=1), *ring(3, first=3)]
    times = [10**30 + n for n in range(6)]
    for time, (law, error) in zip(times, laws(times, 6, moves, True, limits=limits), strict=True):
        true = np.zeros(6)
        true[[1 + (time - 1) % 2, 3 + (time - 1) % 3]] = 1 / 3, 2 / 3
        assert abs(law - true).sum() < error < 1e-11


@pytest.mark.parametrize("discrete", [False, True])
def test_a_law_that_stands_still_is_not_taken_as_settled(discrete):
    moves = [*ring(2, "1/2"), *ring(2, "1/2", 2), (1, 2, "1e-40"), (2, 1, "1e-40")]
    for time, (law, error) in zip((0, 1, 1e9), laws([1000, 10**40, 10**49], 4, moves, discrete), strict=True):
        assert abs(law[2:].sum() - (1 - math.exp(-time)) / 2) < error < 1e-9


def test_a_chain_that_cannot_settle_in_time_is_refused():
    with pytest.raises(te.TooLargeError, match=r"had not settled.*Ask for less.*seconds="):
        laws([10**50], 9, [*ring(8), (0, 8, "1e-40")], limits=te.Limits(seconds=0.05, memory=3000))


def test_one_state_stays_put():
    assert [law.tolist() for law, _ in laws([0, 10**300], 1, [])] == [[1], [1]]
