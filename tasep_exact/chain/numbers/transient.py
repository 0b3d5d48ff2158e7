"""The law of a finite Markov chain over time, in floats. Errors here are estimates, not bounds.

In discrete time the law moves by the step P = I + Q. In continuous time, for any Λ above every state's total
rate, it moves by P = I + Q/Λ at the ticks of a Poisson clock of rate Λ (uniformisation). Either way nothing
is subtracted, so small probabilities keep their digits. A long stretch goes by the squares P², P⁴, …, where
that is quicker than stepping.

A law that has stopped changing may still hide a slow mode, so that is no test of settling. Instead, once
no weight is left on transient states, a random function f is followed too. Pᵏf holds every mode, and becomes
constant on a closed class only when every start in it has been forgotten. In a periodic class it becomes
constant on each phase, and from then on the law only cycles.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse
from flint import fmpq

from ...algebra import Array
from ...algebra.numbers import to_float, to_fmpq
from ...clock import Clock
from ...limits import FLOAT_BYTES, Limits
from ...support.progress import progress_bar
from ..transitions import Chain
from .generator import BYTES_PER_MOVE, Generator

_SPARE_RATE = 1.125  # Λ over the fastest state's rate. With none to spare, P itself could be periodic
_LEAST_STRETCH = 64  # ticks between two tests of settling; the Poisson tail would outweigh fewer
_CALL_ENTRIES = 5_000  # calling a sparse product costs as much as this many entries
_SQUARES = 64  # room is needed for this many before squaring is chosen; few chains take more to settle
_WORTH_PROBING = 4  # while the last time is this many times the present, settling would save work
_NEGLIGIBLE = 1e-17  # a probability, or what is left of a mode, that no float of order 1 would register
_EPSILON = float(np.finfo(float).eps)
_STEP_ERROR = 4 * _EPSILON  # in total probability. It is added up, since the same P errs the same way
_SQUARE_ERROR = 100 * _EPSILON  # these add too, and do not double, as every row is scaled back to a sum of 1
_LEAST_ERROR = 100 * _EPSILON  # for rounding the rates and the time, and adding up the states


def laws_at(
    chain: Chain, start: int, times: Sequence[fmpq], limits: Limits, advice: str
) -> Iterator[tuple[Array, float]]:
    """The probability of each state at each of some rising times, and an estimate of their total error."""
    limits.require("memory", BYTES_PER_MOVE * chain.targets.size, advice)
    clock, generator = Clock(limits, advice, "The chain had not settled"), Generator(chain)
    law, now, error = np.eye(1, generator.size, start)[0], fmpq(0), _LEAST_ERROR
    with progress_bar("Evolving") as report:

        def tick() -> None:
            clock.require_time()
            report(max(done, clock.elapsed() / limits.seconds))

        motion, probe = _Motion(generator, limits, tick), _Probe(generator)
        end, done = times[-1] * motion.pace, 0.0
        for goal in (each * motion.pace for each in times):
            while now < goal and not probe.has_settled:
                stretch = min(goal - now, fmpq(max(_LEAST_STRETCH, (now / 2).floor())))
                if end > _WORTH_PROBING * now:
                    probe.follow(law, motion, stretch)
                law, rounding = motion.of_law(law, stretch)
                now, error = now + stretch, error + rounding
                done = to_float(now / end)
            if probe.period > 1 and now < goal:
                law, rounding = motion.of_law(law, fmpq((goal - now).floor() % probe.period))
                now, error = goal, error + rounding
            yield law, min(error, 1.0)


class _Motion:
    """Carries a law forward, or a function of the state back, over a stretch that is counted in ticks."""

    def __init__(self, generator: Generator, limits: Limits, tick: Callable[[], None]) -> None:
        self.generator, self.limits, self.tick = generator, limits, tick
        fastest = float(-generator.matrix.diagonal().min())
        rate = 1.0 if generator.is_discrete or not fastest else _SPARE_RATE * fastest
        self.pace = to_fmpq(rate) * generator.unit
        """Ticks in a unit of time."""
        self.step = (scipy.sparse.eye_array(generator.size) + generator.matrix / rate).tocsr()
        self.step.data = np.maximum(self.step.data, 0)
        self.squares: list[Array] = []

    def of_law(self, law: Array, stretch: fmpq) -> tuple[Array, float]:
        """The later law, and what rounding has added to its error."""
        law, error = self._carry(law, stretch, transposed=True)
        return law / law.sum(), error

    def of_function(self, values: Array, stretch: fmpq) -> Array:
        """Its mean after the stretch, from each start."""
        return self._carry(values, stretch, transposed=False)[0]

    def _carry(self, vector: Array, stretch: fmpq, transposed: bool) -> tuple[Array, float]:
        error = 0.0
        if self._squaring_pays(ticks := int(stretch.floor())):
            for power in (power for power in range(ticks.bit_length()) if ticks >> power & 1):
                vector = vector @ self._square(power) if transposed else self._square(power) @ vector
            # A weight below the range of floats is lost, which only an immense time can show.
            underflow = to_float(ticks * self.step.nnz * to_fmpq(float(np.finfo(float).tiny)))
            error, stretch = _SQUARE_ERROR * ticks.bit_length() + underflow, stretch - ticks
        vector, steps = self._stepped(vector, stretch, self.step.T if transposed else self.step)
        return vector, error + _STEP_ERROR * steps

    def _stepped(self, vector: Array, stretch: fmpq, step: Any) -> tuple[Array, int]:
        """The mean of stepᵏ·vector over the number k of ticks in the stretch, and the steps that it took."""
        first, chances = (int(stretch.p), [1]) if self.generator.is_discrete else _poisson(to_float(stretch))
        total, last = np.zeros_like(vector), first + len(chances) - 1
        for ticks in range(last + 1):
            self.tick()
            if ticks >= first:
                total += chances[ticks - first] * vector
            if ticks < last:
                vector = step @ vector
        return total, last

    def _squaring_pays(self, ticks: int) -> bool:
        states = self.generator.size
        if ticks < _LEAST_STRETCH or _SQUARES * FLOAT_BYTES * states**2 > self.limits.memory:
            return False
        # Dense products are so quick per entry that the usual thirty cost about states³ sparse entries.
        return bool(self.squares) or ticks * (self.step.nnz + _CALL_ENTRIES) > states**3

    def _square(self, power: int) -> Array:
        """The transition matrix over 2**power ticks."""
        while len(self.squares) <= power:
            self.tick()
            if (len(self.squares) + 2) * FLOAT_BYTES * self.generator.size**2 > self.limits.memory:
                raise self.limits.stopped(
                    "memory", "The powers of the step filled the memory", "Use earlier times."
                )
            square = self.squares[-1] @ self.squares[-1] if self.squares else self._one_tick()
            self.squares.append(square / square.sum(axis=1, keepdims=True))
        return self.squares[power]

    def _one_tick(self) -> Array:
        if not self.generator.is_discrete:
            return self._stepped(np.eye(self.generator.size), fmpq(1), self.step)[0]
        # Over 10¹⁶ steps, a chance of staying that is only rounding would blur the phase of a periodic chain.
        step, whole = self.step.toarray(), self.generator.whole_weights[1]
        np.fill_diagonal(step, (whole - self.generator.leaving(np.arange(len(step)))) / whole)
        return step


def _poisson(mean: float) -> tuple[int, Any]:
    """The least count that is not negligible, and the chances from there on."""
    # They are built outwards from the mode, as e^(−mean) may underflow. The reach is past 10 deviations.
    mode, reach = int(mean), int(10 * math.sqrt(mean)) + 20
    below = np.cumprod(np.arange(mode, max(mode - reach, 0), -1) / (mean or 1))[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    chances = np.concatenate([below, [1], above[above > _NEGLIGIBLE * min(mean, 1)]])
    return mode - below.size, chances / chances.sum()


class _Probe:
    """A random function of the state, which shows when the chain has settled."""

    def __init__(self, generator: Generator) -> None:
        self.generator, self.has_settled, self.period = generator, False, 1
        self.values: Array | None = None
        self.first_of_phase = np.arange(generator.size)

    def follow(self, law: Array, motion: _Motion, stretch: fmpq) -> None:
        """Go on by a stretch, at whose start the chain has this law."""
        if self.values is None:
            if law[~self.generator.is_closed[self.generator.class_of]].sum() > _NEGLIGIBLE:
                return
            self.values = self._begin(law)
        values = motion.of_function(self.values, stretch)
        self.values = values - values[self.first_of_phase]  # or rounding of the constant would hide the rest
        self.has_settled = bool(abs(self.values).max() < _NEGLIGIBLE)

    def _begin(self, law: Array) -> Array:
        """Values on the closed classes that the law has reached. One of a single state has nothing to mix."""
        generator, values = self.generator, np.zeros(law.size)
        is_mixing = generator.is_closed & (np.bincount(generator.class_of) > 1)
        random = np.random.default_rng(0)
        for number in np.flatnonzero(is_mixing & (np.bincount(generator.class_of, law) > 0)):
            block = generator.block(int(number))
            phases = block.phases()
            self.period = math.lcm(self.period, int(phases.max()) + 1)
            self.first_of_phase[block.states] = block.states[np.unique(phases, return_index=True)[1][phases]]
            values[block.states] = random.standard_normal(block.size)
        return values
