"""Simulated observables and cumulants of S."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...algebra import Array
from ...chain.sampling.estimators import Average, CountCumulants, Summing
from ...chain.sampling.jackknife import half_width, pooled
from ...clock import tick
from ...model.observables import Correlations, Observable
from .runner import PassageRunner
from .stays import Stays, whole_paths
from .wavefront import Wavefront

_REPLICAS = 32  # for estimators that visit the replicas one by one
_CHUNK_CELLS = 100_000  # of one replica's paths, held at once
_SLOWER = 8  # about how many times more a hop costs when whole paths are kept
_MOST_SHARES = 8  # of one group; each repeats its recursion, which by then is most of the work


class _PathEstimator(Summing):
    replicas = _REPLICAS

    def attach(self, runner: PassageRunner) -> None:
        super().attach(runner)
        runner.slice = max(runner.slice // _SLOWER, 1)
        self.paths = [Stays(group) for group in runner.groups]
        runner.grain = self.chunk = max(_CHUNK_CELLS // (runner.waits.sites + 1), runner.waits.sites)

    @property
    def sums(self) -> Array:
        return np.concatenate([each.sums for each in self.paths], axis=-1)

    def _share_out(self, work: Callable[[Stays], tuple[Stays, Any]], here: bool) -> tuple[Any, ...]:
        """Move the paths on by `work`, and return what else it gives for each share of them."""
        count = 1 if here else min(max(self.runner.dispatcher.size // len(self.paths), 1), _MOST_SHARES)
        shares = [share for each in self.paths for share in each.shares(count)]
        after, extras = zip(*self.runner.dispatcher.map(work, shares, here=here))
        self.paths = whole_paths(after)
        self.runner.groups = [each.group for each in self.paths]
        return extras


class TimeAverage(_PathEstimator, Average):
    """Looks at the lattice at instants spread uniformly over the time, as many as there are particles."""

    def attach(self, runner: PassageRunner) -> None:
        super().attach(runner)
        seed, first = runner.groups[0].rng.integers(2**63), 0
        for paths in self.paths:
            paths.rng, paths.first = np.random.default_rng(seed), first
            # Any particle on the lattice is among this many that entered last.
            paths.earlier = paths.next(runner.waits.sites // runner.waits.footprint + 1)
            first += paths.group.replicas

    def add(self, chunks: list[int], is_first: bool) -> None:
        work = partial(_look, chunks=chunks, what=self.what, replicas=self.runner.replicas)
        self.scale = max(self.scale, *self._share_out(work, is_first))


def _look(paths: Stays, chunks: list[int], what: Observable, replicas: int) -> tuple[Stays, float]:
    """The paths with the sums of more particles added, and the scale of what was seen."""
    waits, kept = paths.group.waits, paths.earlier[0].shape[1]
    for count in chunks:
        stays, types = (np.concatenate(pair, axis=1) for pair in zip(paths.earlier, paths.next(count)))
        paths.earlier = stays[:, -kept:], types[:, -kept:]
        kinds = (waits.kinds[types] + 1).astype(np.min_scalar_type(waits.types))
        # All the replicas of the run take their instants from one stream, of which each share has a copy.
        offsets = paths.rng.random((replicas, count))[paths.first :][paths.own]
        looks = (_snapshots(*each, waits.footprint) for each in zip(stays, kinds, offsets))
        paths.sums = paths.sums + np.stack([_weighted(what, *each) for each in looks], axis=-1)
    return paths, what.scale()


def _snapshots(stays: Array, kinds: Array, offsets: Array, footprint: int) -> tuple[Array, float]:
    """One replica's states while its last particles enter, one for each offset, and the time each is for."""
    arrivals, count = np.cumsum(stays, axis=1, dtype=float), len(offsets)
    # Its wait to enter starts when the particle before has cleared the first ℓ sites.
    arrivals[1:] += np.cumsum(arrivals[:-1, footprint])[:, None]
    start, end = arrivals[-count - 1, 0], arrivals[-1, 0]
    instants = start + (end - start) * (np.arange(count) + offsets) / count
    reached = np.array([np.searchsorted(column, instants, "right") for column in arrivals.T])
    states = np.where(reached[:-1] > reached[1:], kinds[reached[:-1] - 1], 0).T
    return states, (end - start) / count


def _weighted(what: Observable, states: Array, weight: float) -> Array:
    tick()
    if isinstance(what, Correlations):
        # A product of matrices rounds by its number of threads, which workers change. Counts do not round.
        return what.sums(states, np.ones(len(states))) * weight
    return what.sums(states, np.full(len(states), weight))


class SojournCumulants(_PathEstimator):
    def __init__(self, order: int) -> None:
        self.order = order

    def add(self, chunks: list[int], is_first: bool) -> None:
        if not is_first:
            self._share_out(partial(_time_sojourns, chunks=chunks, centre=self.centre), here=False)
            return
        times = self.runner.dispatcher.map(partial(_sojourns, count=chunks[0]), self.paths, here=True)
        # Times are taken from a centre, so that the variance does not cancel.
        self.centre: float = np.concatenate(times).mean()
        for paths, own in zip(self.paths, times):
            paths.sums = _powers(own - self.centre)

    def estimate(self) -> tuple[Array, Array]:
        count, first, second = pooled([self.sums])
        mean, unit = first / count, self.runner.groups[0].unit
        values = np.array([(self.centre + mean) * unit, (second / count - mean**2) * unit**2])[: self.order]
        return values[:, 0], half_width(values)


def _time_sojourns(paths: Stays, chunks: list[int], centre: float) -> tuple[Stays, None]:
    for count in chunks:
        paths.sums = paths.sums + _powers(_sojourns(paths, count) - centre)
    return paths, None


def _sojourns(paths: Stays, count: int) -> Array:
    return paths.next(count)[0][:, :, 1:].sum(axis=2, dtype=float)


def _powers(times: Array) -> Array:
    return np.array([(times**n).sum(axis=1) for n in range(3)])


class CurrentCumulants(CountCumulants):
    """From the times that particles take to leave. If each adds σ² to their variance, that of J is σ²·J³."""

    @staticmethod
    def total_of(group: Wavefront) -> Array:
        return group.tally.exit_clock * group.unit

    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        return [1 / mean, variance / mean**3]
