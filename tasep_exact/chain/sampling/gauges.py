"""A gauge watches a run that has burnt in, and keeps sums for each replica or batch of replicas."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...algebra import Array
from .estimators import RULE_OF_THREE, Increments, half_width, pooled

_LEAST_STRETCH = 8
_LEAST_PAIRS = 300  # over all replicas; with fewer, an estimated variance is too skewed for an interval


class Gauge(ABC):
    replicas: int | None = None
    """How many it needs, if not as many as a plain run would have."""

    def attach(self, runner: Any) -> None:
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


class Average(Gauge):
    """The mean of an observable. Each step adds the observable's own sums to `sums`."""

    def __init__(self, what: Any) -> None:
        self.what = what
        self.sums: Any = 0

    def estimate(self) -> tuple[Array, Array]:
        sums = pooled([self.sums])
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self.what.values(sums) / self.what.divisor(sums)
        unseen = RULE_OF_THREE * self.what.scale() / (self.runner.measured * self.runner.replicas)
        return values[:, 0], half_width(values) + unseen

    def widest(self) -> float:
        """For a function, relative to its largest value. A value that does not exist is left out."""
        return float(np.nan_to_num(self.estimate()[1]).max(initial=0) / self.what.scale())


class CountCumulants(Gauge):
    """The mean and the variance of the current, from a total that each replica keeps."""

    def __init__(self, order: int) -> None:
        self.order = order

    def attach(self, runner: Any) -> None:
        super().attach(runner)
        self.stretch, self.filled = max(runner.burnt // 2, _LEAST_STRETCH), 0
        self.increments = Increments(runner.replicas)

    @abstractmethod
    def totals(self) -> Array: ...

    @abstractmethod
    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        """From those of the total, for each period."""

    def step(self, periods: int) -> None:
        while periods:
            more = min(periods, self.stretch - self.filled)
            self.runner.advance(more, measure=True)
            periods, self.filled = periods - more, (self.filled + more) % self.stretch
            if not self.filled:
                self.increments.record(self.totals())

    def estimate(self) -> tuple[Array, Array]:
        periods = pooled([np.full(self.runner.replicas, float(self.runner.measured))])
        mean, variance = pooled([self.totals()]) / periods, self.increments.variance() / self.stretch
        values = np.array(self.cumulants(mean, variance))[: self.order]
        return values[:, 0], half_width(values)

    def problems(self) -> list[str]:
        if self.order == 1 or self.increments.pairs >= _LEAST_PAIRS:
            return []
        needed = self.stretch * (_LEAST_PAIRS + 2 * self.runner.replicas)
        return [f"the run is too short to show the variance. Measure at least {needed:,} particles."]
