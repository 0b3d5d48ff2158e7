"""Simulated observables and cumulants of S."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ...algebra import Array
from ...chain.sampling.estimators import half_width, pooled
from ...chain.sampling.gauges import Average, CountCumulants, Gauge
from .runner import PassageRunner
from .wavefront import Wavefront

_REPLICAS = 32  # for gauges that visit the replicas one by one
_CHUNK_CELLS = 100_000  # of one replica's paths, held at once
_SLOWER = 8  # about how many times more a hop costs when whole paths are kept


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
    replicas = _REPLICAS

    def attach(self, runner: PassageRunner) -> None:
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


class TimeAverage(_PathGauge, Average):
    """Looks at the lattice at instants spread uniformly over the time, as many as there are particles."""

    def attach(self, runner: PassageRunner) -> None:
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


class CurrentCumulants(CountCumulants):
    """From the times that particles take to leave. If each adds σ² to their variance, that of J is σ²·J³."""

    def totals(self) -> Array:
        return np.concatenate([group.tally.exit_clock * group.unit for group in self.runner.groups])

    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        return [1 / mean, variance / mean**3]
