"""An estimator watches a run that has burnt in, and keeps sums for each replica or batch of replicas."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...algebra import Array
from .jackknife import RULE_OF_THREE, Increments, half_width, pooled

_LEAST_STRETCH = 8  # periods, however short the burn-in was
_LEAST_PAIRS = 300  # over all replicas; with fewer, an estimated variance is too skewed for an interval


class Estimator(ABC):
    replicas: int | None = None
    """How many it needs, if not as many as a plain run would have."""

    def attach(self, runner: Any) -> None:
        """Begin to watch a runner."""
        self.runner = runner

    @abstractmethod
    def step(self, periods: int) -> None:
        """Advance the run, and add what it shows to the sums."""

    @abstractmethod
    def estimate(self) -> tuple[Array, Array]:
        """The values, and the half-widths of their 95% intervals."""

    def widest(self, is_relative: bool) -> float:
        """What is set against the tolerance. For cumulants it is always relative."""
        values, errors = self.estimate()
        return float(np.nan_to_num(errors / np.where(values == 0, 1, abs(values)), nan=np.inf).max())

    def problems(self) -> list[str]:
        """Any reasons to distrust the intervals."""
        return []


class Summing(Estimator):
    """An estimator that adds up sums over chunks of periods."""

    chunk: int
    """The periods that are held in memory at once."""

    @property
    @abstractmethod
    def sums(self) -> Array:
        """With the replicas, or batches of them, along the last axis."""

    @abstractmethod
    def add(self, chunks: list[int], is_first: bool) -> None:
        """The first chunk comes alone, and is worked on here: the later ones may need what it shows."""

    def step(self, periods: int) -> None:
        chunks = [min(self.chunk, periods - done) for done in range(0, periods, self.chunk)]
        if not self.runner.measured:
            with self.runner.within_limit():
                self.add([chunks.pop(0)], is_first=True)
        if chunks:
            self.add(chunks, is_first=False)


class Average(Summing):
    """The mean of an observable."""

    def __init__(self, what: Any) -> None:
        self.what = what
        self.scale = 0.0
        """The largest of the observable's scales, wherever it was worked on."""

    def estimate(self) -> tuple[Array, Array]:
        sums = pooled([self.sums])
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self.what.values(sums) / self.what.divisor(sums)
        unseen = RULE_OF_THREE * (self.scale or 1) / (self.runner.measured * self.runner.replicas)
        return values[:, 0], half_width(values) + unseen

    def widest(self, is_relative: bool) -> float:
        """As a part of the scale, or of the largest mean. A value that does not exist is left out."""
        values, errors = (np.nan_to_num(abs(each)).max(initial=0) for each in self.estimate())
        if is_relative and errors:
            return float(errors / values) if values else np.inf
        return float(errors / (self.scale or 1))


def _count(group: Any, lengths: list[int], total_of: Callable[[Any], Array]) -> tuple[Any, list[Array]]:
    """The group after some spans of periods, and its totals at the end of each."""
    totals = []
    for periods in lengths:
        group.advance(periods, measure=True)
        totals.append(total_of(group).copy())
    return group, totals


class CountCumulants(Estimator):
    """The mean and the variance of the current, from a total that each replica keeps."""

    def __init__(self, order: int) -> None:
        self.order = order

    def attach(self, runner: Any) -> None:
        super().attach(runner)
        self.stretch, self.filled = max(runner.burnt // 2, _LEAST_STRETCH), 0
        self.increments = Increments(runner.replicas)
        runner.split_near = self._split_near

    def _split_near(self, periods: int) -> int:
        """Grains are counted afresh from the end of each stretch."""
        ahead = self.stretch - self.filled
        if periods < ahead:
            return int(min(self.runner.whole_grains(periods), ahead))
        return int(periods - (periods - ahead) % self.stretch)

    @staticmethod
    @abstractmethod
    def total_of(group: Any) -> Array:
        """For each of its replicas."""

    @abstractmethod
    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        """From those of the total, for each period."""

    def step(self, periods: int) -> None:
        ends = range(self.stretch - self.filled, periods + 1, self.stretch)
        lengths = np.diff(sorted({0, *ends, periods})).tolist()
        work = partial(_count, lengths=lengths, total_of=self.total_of)
        groups, totals = zip(*self.runner.dispatcher.map(work, self.runner.groups))
        self.runner.groups, self.filled = list(groups), (self.filled + periods) % self.stretch
        for _, by_group in zip(ends, zip(*totals)):
            self.increments.record(np.concatenate(by_group))

    def estimate(self) -> tuple[Array, Array]:
        periods = pooled([np.full(self.runner.replicas, float(self.runner.measured))])
        totals = pooled([self.total_of(group) for group in self.runner.groups])
        mean, variance = totals / periods, self.increments.variance() / self.stretch
        values = np.array(self.cumulants(mean, variance))[: self.order]
        return values[:, 0], half_width(values)

    def problems(self) -> list[str]:
        if self.order == 1 or self.increments.pairs >= _LEAST_PAIRS:
            return []
        needed = self.stretch * (_LEAST_PAIRS + 2 * self.runner.replicas)
        return [f"the run is too short to show the variance. Measure at least {needed:,} particles."]
