"""Simulated observables and cumulants.

A gauge watches a run that has burnt in, and keeps sums for each replica.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...algebra import Array
from ...limits import FLOAT_BYTES, Limits
from ...model.observables import Function, Observable
from ...model.system import Model
from ...results.result import Run
from ...simulation.runs import Runner, check_options, start_groups
from ...support.workers import Workers
from .estimates import RULE_OF_THREE, half_width, pooled
from .waits import Waits
from .wavefront import Wavefront

_REPLICAS = 32  # for gauges that visit the replicas one by one
_CHUNK_CELLS = 100_000  # of one replica's paths, held at once
_SLOWER = 8  # about how many times more a hop costs when whole paths are kept
_LEAST_BATCH = 8
_LEAST_BATCHES = 300  # over all replicas; with fewer, an estimated variance is too skewed for an interval


class Gauge(ABC):
    replicas: int | None = _REPLICAS

    def attach(self, runner: Runner) -> None:
        self.runner = runner

    @abstractmethod
    def step(self, periods: int) -> None: ...

    @abstractmethod
    def estimate(self) -> tuple[Array, Array]:
        """The values, and the half-widths of their 95% intervals."""

    def widest(self) -> float:
        """What is set against the tolerance. For cumulants it is relative."""
        values, errors = self.estimate()
        return float(np.nan_to_num(errors / np.where(values == 0, 1, abs(values)), nan=np.inf).max())

    def problems(self) -> list[str]:
        return []


def sample(
    model: Model, gauge: Gauge, options: Mapping[str, Any], limits: Limits
) -> tuple[list[float], list[float], Run, tuple[str, ...]]:
    """Values, half-widths, how the run went, and any reasons to doubt it.

    The options are those of `check_options`.
    """
    waits = Waits(model, limits)
    particles, tolerance, seed, seconds = check_options(**options, limits=limits)
    replicas = gauge.replicas and min(gauge.replicas, particles or gauge.replicas)
    if replicas:
        stays = 4 * replicas * (model.sites + 1) ** 2 // waits.footprint  # whole paths, in a few copies
        limits.require("memory", FLOAT_BYTES * stays, "Use fewer sites.")
    with Workers(1, None) as alone:
        runner = Runner(
            start_groups(waits, particles, tolerance / 10, replicas, seed, limits), alone, seconds
        )
        runner.burn_in(particles)
        gauge.attach(runner)
        runner.measure(particles, tolerance, gauge.step, gauge.widest)
    values, errors = gauge.estimate()
    return values.tolist(), errors.tolist(), runner.summary(seed), (*runner.problems, *gauge.problems())


class _Paths:
    """Each particle's stays, put together from the skewed rows of a wavefront."""

    def __init__(self, group: Wavefront) -> None:
        self.group, self.lag = group, group.rows[0] - 1  # periods between a particle's entry and its exit
        self.stays: list[Array] = []
        self.types: list[Array] = []
        group.advance(self.lag, measure=False, record=self._keep)

    def _keep(self, stays: Array, types: Array) -> None:
        self.stays.append(stays.copy())
        self.types.append(types)

    def next(self, count: int) -> tuple[Array, Array]:
        """The stays of `count` more particles by replica, particle and position 0…N, and their types."""
        group = self.group
        group.advance(count, measure=False, record=self._keep)
        skewed, types = np.concatenate(self.stays, axis=1), np.concatenate(self.types)
        self.stays, self.types = [skewed[:, count:]], [types[count:]]
        stays = np.empty((group.replicas, count, group.waits.sites + 1), skewed.dtype)
        for position in range(group.waits.sites + 1):
            row, phase = divmod(position, group.phases)
            stays[:, :, position] = skewed[phase, row : row + count, row].T
        return stays, types[:count].T


class _PathGauge(Gauge):
    def attach(self, runner: Runner) -> None:
        super().attach(runner)
        runner.slice = max(runner.slice // _SLOWER, 1)
        self.paths = [_Paths(group) for group in runner.groups]
        self.chunk = max(_CHUNK_CELLS // (runner.waits.sites + 1), runner.waits.sites)
        self.sums: Any = 0

    def _next(self, count: int) -> tuple[Array, Array]:
        stays, types = zip(*(each.next(count) for each in self.paths))
        return np.concatenate(stays), np.concatenate(types)

    def step(self, periods: int) -> None:
        for done in range(0, periods, self.chunk):
            self.sums = self.sums + self._sums(*self._next(min(self.chunk, periods - done)))

    @abstractmethod
    def _sums(self, stays: Array, types: Array) -> Array:
        """With the replicas along the last axis."""


class TimeAverage(_PathGauge):
    """Looks at the lattice at instants spread uniformly over the time, as many as there are particles."""

    def __init__(self, what: Observable) -> None:
        self.what = what

    def attach(self, runner: Runner) -> None:
        super().attach(runner)
        self.rng = np.random.default_rng(runner.groups[0].rng.integers(2**63))
        # Any particle on the lattice is among this many that entered last.
        self.earlier = self._next(runner.waits.sites // runner.waits.footprint + 1)

    def _sums(self, stays: Array, types: Array) -> Array:
        waits, kept, count = self.runner.waits, self.earlier[0].shape[1], stays.shape[1]
        stays, types = (np.concatenate(pair, axis=1) for pair in zip(self.earlier, (stays, types)))
        self.earlier = stays[:, -kept:], types[:, -kept:]
        sums = []
        for own, kinds in zip(stays, (waits.kinds[types] + 1).astype(np.min_scalar_type(waits.types))):
            arrivals = np.cumsum(own, axis=1, dtype=float)
            # Its wait to enter starts when the particle before has cleared the first ℓ sites.
            arrivals[1:] += np.cumsum(arrivals[:-1, waits.footprint])[:, None]
            start, end = arrivals[kept - 1, 0], arrivals[-1, 0]
            instants = start + (end - start) * (np.arange(count) + self.rng.random(count)) / count
            reached = np.array([np.searchsorted(column, instants, "right") for column in arrivals.T])
            states = np.where(reached[:-1] > reached[1:], kinds[reached[:-1] - 1], 0).T
            sums.append(self.what.sums(states, np.full(count, (end - start) / count)))
        return np.stack(sums, axis=-1)

    def estimate(self) -> tuple[Array, Array]:
        sums = pooled([self.sums])
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self.what.values(sums) / self.what.divisor(sums)
        unseen = RULE_OF_THREE * self._scale() / (self.runner.measured * self.runner.replicas)
        return values[:, 0], half_width(values) + unseen

    def _scale(self) -> float:
        return float(self.what.largest_count()) if isinstance(self.what, Function) else 1

    def widest(self) -> float:
        """For a function, relative to its largest value. A value that does not exist is left out."""
        return float(np.nan_to_num(self.estimate()[1]).max(initial=0)) / self._scale()


class SojournCumulants(_PathGauge):
    def __init__(self, order: int) -> None:
        self.order, self.centre = order, None

    def _sums(self, stays: Array, types: Array) -> Array:
        times = stays[:, :, 1:].sum(axis=2, dtype=float)
        # Times are taken from a centre, so that the variance does not cancel.
        self.centre = times.mean() if self.centre is None else self.centre
        return np.array([((times - self.centre) ** n).sum(axis=1) for n in range(3)])

    def estimate(self) -> tuple[Array, Array]:
        count, first, second = pooled([self.sums])
        mean, unit = first / count, self.runner.groups[0].unit
        values = np.array([(self.centre + mean) * unit, (second / count - mean**2) * unit**2])[: self.order]
        return values[:, 0], half_width(values)


class CurrentCumulants(Gauge):
    """From the times S that successive batches of B particles take to leave.

    Batches are longer than the lattice's memory, so only neighbours are correlated, and the variance
    of the time for each particle is σ² = (Var S + 2·Cov(S, next S))/B. That of the current is σ²·J³.
    """

    replicas = None

    def __init__(self, order: int) -> None:
        self.order = order

    def attach(self, runner: Runner) -> None:
        super().attach(runner)
        self.batch, self.filled = max(runner.burnt // 2, _LEAST_BATCH), 0
        self.clock = np.zeros(runner.replicas)
        self.last: Array | None = None
        self.sums = np.zeros((5, runner.replicas))

    def _elapsed(self) -> Array:
        return np.concatenate([group.tally.exit_clock * group.unit for group in self.runner.groups])

    def step(self, periods: int) -> None:
        while periods:
            more = min(periods, self.batch - self.filled)
            self.runner.advance(more, measure=True)
            periods, self.filled = periods - more, (self.filled + more) % self.batch
            if not self.filled:
                before, self.clock = self.clock, self._elapsed()
                now = self.clock - before
                if self.last is not None:
                    self.sums += [np.ones_like(now), now, self.last, now * now, now * self.last]
                self.last = now

    def estimate(self) -> tuple[Array, Array]:
        passed = pooled([np.full(self.runner.replicas, float(self.runner.measured))])
        current = passed / pooled([self._elapsed()])
        with np.errstate(invalid="ignore"):
            pairs, *sums = pooled([self.sums])
            now, last, square, product = np.array(sums) / pairs
        variance = (square - now**2 + 2 * (product - now * last)) / self.batch * current**3
        values = np.array([current, variance])[: self.order]
        return values[:, 0], half_width(values)

    def problems(self) -> list[str]:
        if self.order == 1 or self.sums[0].sum() >= _LEAST_BATCHES:
            return []
        needed = self.batch * (_LEAST_BATCHES + 2 * self.runner.replicas)
        return [f"the run is too short to show the variance. Measure at least {needed:,} particles."]
