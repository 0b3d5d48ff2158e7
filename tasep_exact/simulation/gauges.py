"""Simulated observables and cumulants of a process."""

import numpy as np

from ..algebra import Array
from ..chain.sampling.gauges import Average, CountCumulants
from .runner import RulesRunner

_FRAME_CELLS = 4_000_000  # of lattices, held at once
_SLOWER = 4  # about how many times more a sweep costs when an observable looks at it


class LatticeAverage(Average):
    """Looks at every lattice after each sweep."""

    def attach(self, runner: RulesRunner) -> None:
        super().attach(runner)
        runner.slice = max(runner.slice // _SLOWER, 1)

    def step(self, periods: int) -> None:
        chunk = _FRAME_CELLS // self.runner.groups[0].lattices.size + 1
        for done in range(0, periods, chunk):
            sums = []
            for group in self.runner.groups:
                frames: list[Array] = []
                group.advance(min(chunk, periods - done), measure=True, frames=frames)
                for batch in np.split(np.transpose(frames, (2, 0, 1)), group.firsts[1:]):
                    states = batch.reshape(-1, batch.shape[2])
                    sums.append(self.what.sums(states, np.ones(len(states))))
            self.sums = self.sums + np.stack(sums, axis=-1)


class FlowCumulants(CountCumulants):
    """From each replica's count of the net flow across the last bond."""

    def attach(self, runner: RulesRunner) -> None:
        super().attach(runner)
        for group in runner.groups:
            group.counts = np.zeros(group.replicas)

    def totals(self) -> Array:
        return np.concatenate([group.counts for group in self.runner.groups])

    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        stepper = self.runner.stepper
        current = mean / stepper.sweep_time
        return [current, variance / stepper.sweep_time + stepper.extra_variance(current)]

    def widest(self) -> float:
        """A net current may be 0, so its error may also be judged against the variance."""
        if not self.increments.pairs:
            return np.inf
        values, errors = self.estimate()
        spread = self.increments.variance()[0] / self.stretch / self.runner.stepper.sweep_time
        sizes = np.maximum(abs(values), spread)
        return float((errors / np.where(sizes > 0, sizes, 1)).max())
