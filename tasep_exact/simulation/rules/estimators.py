"""Simulated observables and cumulants of a process."""

from functools import partial
from typing import Any, cast

import numpy as np

from ...algebra import Array
from ...chain.sampling.estimators import Average, CountCumulants
from ...model.observables import Observable
from .ensemble import Ensemble
from .runner import RulesRunner

_FRAME_CELLS = 4_000_000  # of lattices, held at once
_SLOWER = 4  # about how many times more a sweep costs when an observable looks at it


class LatticeAverage(Average):
    """Looks at every lattice after each sweep."""

    def attach(self, runner: RulesRunner) -> None:
        super().attach(runner)
        runner.slice = max(runner.slice // _SLOWER, 1)
        runner.grain = self.chunk = _FRAME_CELLS // runner.groups[0].lattices.size + 1
        self._sums: list[Any] = [0] * len(runner.groups)

    @property
    def sums(self) -> Array:
        return np.concatenate(self._sums, axis=-1)

    def add(self, chunks: list[int], is_first: bool) -> None:
        work, parts = partial(_look, chunks=chunks, what=self.what), list(zip(self.runner.groups, self._sums))
        groups, sums, scales = zip(*self.runner.dispatcher.map(work, parts, here=is_first))
        self.runner.groups, self._sums, self.scale = list(groups), list(sums), max(self.scale, *scales)


def _look(part: tuple[Ensemble, Array], chunks: list[int], what: Observable) -> tuple[Ensemble, Array, float]:
    """A group and its sums after more sweeps, and the scale of what was seen."""
    group, sums = part
    for periods in chunks:
        frames: list[Array] = []
        group.advance(periods, measure=True, frames=frames)
        batches = np.split(np.transpose(frames, (2, 0, 1)), group.firsts[1:])
        states = (batch.reshape(-1, batch.shape[2]) for batch in batches)
        sums = sums + np.stack([what.sums(each, np.ones(len(each))) for each in states], axis=-1)
    return group, sums, what.scale()


class FlowCumulants(CountCumulants):
    """From each replica's count of the net flow across the last bond."""

    def attach(self, runner: RulesRunner) -> None:
        super().attach(runner)
        for group in runner.groups:
            group.counts = np.zeros(group.replicas)

    @staticmethod
    def total_of(group: Ensemble) -> Array:
        return cast(Array, group.counts)

    def cumulants(self, mean: Array, variance: Array) -> list[Array]:
        stepper = self.runner.stepper
        current = mean / stepper.sweep_time
        return [current, variance / stepper.sweep_time + stepper.extra_variance(current)]

    def widest(self, is_relative: bool) -> float:
        """A net current may be 0, so its error may also be judged against the variance."""
        if not self.increments.pairs:
            return np.inf
        values, errors = self.estimate()
        spread = self.increments.variance()[0] / self.stretch / self.runner.stepper.sweep_time
        sizes = np.maximum(abs(values), spread)
        return float((errors / np.where(sizes > 0, sizes, 1)).max())
