"""The relaxation time of a finite Markov chain.

The *gap* of an eigenvalue λ of the generator is −Re λ, or in discrete time 1 − |1 + λ|. The relaxation time
is 1/g, or −1/ln(1 − g), for the least gap g of any eigenvalue but the steady state's.

Each communicating class is taken alone, which removes the Jordan blocks that join one class to another.
A class of one state is its own eigenvalue. Any other is tried in floats. If they cannot tell, it goes by its
exact characteristic polynomial, or if that would be slower by Lanczos's method in long integers.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ...algebra import Array
from ...algebra.numbers import to_float, to_fmpq, working_precision
from ...clock import Clock
from ...errors import ModelError, NoUniqueSteadyStateError
from ...limits import Limits
from ...support.progress import progress_bar
from ..transitions import Chain
from . import arnoldi
from .generator import BEYOND_ROUNDING, BYTES_PER_MOVE, Block, Generator
from .lanczos import precise_gap
from .stability import enclosed_time

EXACT_STATES = 130  # up to here the characteristic polynomial is as a rule quicker than Lanczos's method
_FLOAT_TOLERANCE = 1e-7  # the relative error that is accepted from floats, where more digits are cheap
_LARGE_STATES, _LARGE_TOLERANCE = 2_000, 1e-4  # and where they take from ten seconds to minutes
HUGE_STATES, _HUGE_TOLERANCE = 15_000, 0.03  # and, once floats have done their best, where they take longer
_ROUNDING = 1e-14  # of the few operations in floats that turn a gap into a time
_LOGARITHM_BITS = 256  # of 1 − gap, where the gap is at least 2⁻⁶⁰
_CLOSER = "Rates that are closer together are also quicker."
_USUAL_SECONDS = 4e-7  # times a class's states to the power 1.5; measured from 60,000 to 500,000 states


class Relaxation(NamedTuple):
    time: float
    error: float
    """An estimate. It is 0 only if the time is exactly 0 or infinite."""
    engine: str


class _Times(NamedTuple):
    """The least and the most that the relaxation time of one class can be."""

    shortest: float
    longest: float
    engine: str


def require_memory(states: int, transitions: int, limits: Limits, advice: str) -> None:
    """Refuse a chain whose spectrum would not fit. This can be asked before it is enumerated."""
    limits.require("memory", arnoldi.working_bytes(states) + BYTES_PER_MOVE * transitions, advice)


def relaxation(chain: Chain, limits: Limits, advice: str) -> Relaxation:
    """The time in which the slowest mode shrinks by a factor e. `advice` says how to make a chain smaller."""
    require_memory(chain.size, chain.targets.size, limits, advice)
    generator = Generator(chain)
    closed = np.flatnonzero(generator.is_closed)
    if closed.size > 1:
        raise NoUniqueSteadyStateError(
            f"There is no unique steady state to relax to: the chain has {closed.size:,} closed classes. "
            "List them with ergodicity()."
        )
    if (period := generator.block(closed[0]).phases().max() + 1) > 1:
        return Relaxation(math.inf, 0, f"its cycles: the chain has period {period}, so it never relaxes")
    if generator.size == 1:
        return Relaxation(0, 0, "its size: the chain has one state, so it is always relaxed")
    sizes = np.bincount(generator.class_of)
    limits.require("seconds", _USUAL_SECONDS * float(np.sum(sizes[sizes > HUGE_STATES] ** 1.5)), advice)
    clock = Clock(limits, f"{advice} {_CLOSER}", "The slowest mode could not be told from the others")
    with clock.running(), progress_bar("Finding the slowest mode") as report:

        def tick() -> None:
            report(clock.elapsed() / limits.seconds)  # nothing foretells the work, so show the time allowed

        found = list(_by_class(generator, sizes, limits, advice, tick))
    _, longest, engine = max(found, key=lambda times: times.longest)
    shortest = max(times.shortest for times in found)
    if generator.is_discrete and longest == 0:
        return Relaxation(0, 0, "its exact eigenvalues: the start is forgotten after finitely many steps")
    if not np.finfo(float).tiny < longest < math.inf:
        raise ModelError("The relaxation time is beyond the range of floats. Bring the rates nearer to 1.")
    return Relaxation(longest / 2 + shortest / 2, (longest - shortest) / 2 + _ROUNDING * longest, engine)


def _around(gap: fmpq, error: fmpq, is_discrete: bool, engine: str) -> _Times:
    return _Times(_time(gap + error, is_discrete), _time(gap - error, is_discrete), engine)


def _time(gap: fmpq, is_discrete: bool) -> float:
    if not is_discrete or gap < fmpq(1, 2**60):  # the logarithm of 1 − gap is then −gap
        return to_float(1 / gap)
    if gap >= 1:
        return 0
    with working_precision(_LOGARITHM_BITS):
        return -1 / float(arb(1 - gap).log())


def _by_class(
    generator: Generator, sizes: Array, limits: Limits, advice: str, tick: Callable[[], None]
) -> Iterator[_Times]:
    """The time of each class that could hold the slowest mode. `sizes` are those of the classes."""
    alone = np.flatnonzero(((sizes == 1) & ~generator.is_closed)[generator.class_of])
    if alone.size:
        leaving = -generator.matrix.diagonal()[alone]
        slowest = alone[leaving <= leaving.min() * (1 + BEYOND_ROUNDING) + np.finfo(float).tiny]
        gap = fmpq(generator.leaving(slowest).min(), generator.whole_weights[1])
        yield _around(gap, fmpq(0), generator.is_discrete, "the exact rate of leaving a transient state")
    for number in np.flatnonzero(sizes > 1):
        tick()
        block = generator.block(int(number))
        yield (
            _in_floats(block, tick)
            or _in_long_integers(block, limits, advice, tick)
            or _Times(*enclosed_time(block, limits, advice), "the exact characteristic polynomial")
        )


def _in_floats(block: Block, tick: Callable[[], None]) -> _Times | None:
    """The time, unless floats cannot tell it closely enough."""
    tolerance = _FLOAT_TOLERANCE if block.size <= _LARGE_STATES else _LARGE_TOLERANCE
    best = math.inf, 0.0, 0.0
    for gap, error in arnoldi.float_gaps(block, tick):
        if (leeway := min(gap, 1 - gap) if block.is_discrete else gap) > 0:
            best = min(best, (error / leeway, gap, error))
        if best[0] < tolerance:
            break
    share, gap, error = best
    if not share < (tolerance if block.size <= HUGE_STATES else _HUGE_TOLERANCE):
        return None
    middle, radius = (to_fmpq(each) * block.generator.unit for each in (gap, error))
    return _around(middle, radius, block.is_discrete, "the second eigenvalue in floats")


def _in_long_integers(block: Block, limits: Limits, advice: str, tick: Callable[[], None]) -> _Times | None:
    """The time, unless the block is too small to need Lanczos's method, or that cannot tell."""
    if block.size <= EXACT_STATES or not (found := precise_gap(block, limits, advice, tick)):
        return None
    return _around(*found, block.is_discrete, "the second eigenvalue in extended precision")
