"""The balance equations in floating point, posed for the flows of the embedded jump chain.

With y_i = π_i × (rate of leaving i) and P the jump probabilities, balance reads y = Pᵀy. Particles
only move forward, so this chain forgets its past at a pace that does not depend on how stiff the
rates are. Only exits lower a state's rank, and they land in the first few states, the *cut*. One
triangular sweep therefore carries a flow into the cut round to the next, and the problem shrinks
to the fixed point of that map.

Error bounds: pin π at a reference state. If h is at least the mean time to reach it from each
state, and a trial π has balance residual r, then the trial is within Σ h_i·|r_i| of the true
weights in all, because the pinned system is an M-matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse
from flint import fmpq
from scipy.sparse.csgraph import connected_components

from ...algebra import Array
from ...algebra.numbers import to_longdouble
from ...errors import FloatsFailError
from ...model.tasep.transitions import Transitions
from .deflation import MOST_INVERTED, prepared, summed_steps
from .kernels import gmres, sweep

UNDERFLOW = 1e-300
"""More than underflow can take from one weight or product."""
_BLOCK = 100_000  # transitions at once, so that the work stays in cache
_FLOW_ACCURACY = 1e-15
_LEAST_RATE = fmpq(1, 10**140)  # relative to the largest; keeps squares of times within range


@dataclass(frozen=True)
class ClosedClass:
    """The one closed class of a chain that does not freeze, renumbered in order."""

    chain: Transitions
    rates: Sequence[fmpq]
    states: Array | slice
    starts: Array
    targets: Array
    labels: Array

    @classmethod
    def of(cls, chain: Transitions, rates: Sequence[fmpq]) -> ClosedClass:
        possible = chain.weights(rates, lambda value: value != 0)
        if possible.all():
            return cls(chain, rates, slice(None), chain.starts, chain.targets, chain.labels)
        # A probability of exactly 1 removes transitions, which can leave states transient.
        kept, size = possible[chain.labels], chain.space.size
        sources, targets, labels = chain.sources()[kept], chain.targets[kept], chain.labels[kept]
        graph = scipy.sparse.csr_array(
            (np.ones(sources.size, np.int8), (sources, targets)), shape=(size, size)
        )
        count, group = connected_components(graph, connection="strong")
        (closed,) = np.setdiff1d(np.arange(count), group[sources[group[sources] != group[targets]]])
        inside = group == closed
        number, kept = (np.cumsum(inside) - 1).astype(targets.dtype), inside[sources]
        starts = np.searchsorted(number[sources[kept]], np.arange(inside.sum() + 1)).astype(targets.dtype)
        return cls(chain, rates, np.flatnonzero(inside), starts, number[targets[kept]], labels[kept])

    @property
    def size(self) -> int:
        return self.starts.size - 1

    def by_source(self, values: Array) -> Array:
        """A value of each state, repeated for each transition out of it."""
        return np.repeat(values, np.diff(self.starts))

    def blocks(self, length: int) -> list[tuple[slice, slice, Array]]:
        """Runs of states with about `length` transitions: the states, those, and where each state's start."""
        edges = np.unique([*np.searchsorted(self.starts, np.arange(0, self.starts[-1], length)), self.size])
        return [
            (slice(a, b), slice(self.starts[a], self.starts[b]), self.starts[a : b + 1] - self.starts[a])
            for a, b in pairwise(edges)
        ]

    def spread(self, weights: Array) -> Array:
        """Weights for the whole chain: zero on the transient states."""
        everywhere = np.full(self.chain.space.size, weights[0] * 0, weights.dtype)
        everywhere[self.states] = weights
        return everywhere


class JumpChain:
    """Approximate solves with I − Pᵀ, and certified hitting times."""

    def __init__(self, closed: ClosedClass, *, invert: bool = False) -> None:
        """With `invert`, a shortcut is prepared for the cut, which pays when many solves follow."""
        self.closed, self.size = closed, closed.size
        self.unit = fmpq(1) if closed.chain.draws else max(closed.rates)
        """Rates are measured in this unit, so none is over 1."""
        if min(closed.rates) < self.unit * _LEAST_RATE:
            raise FloatsFailError
        self.table = closed.chain.weights([rate / self.unit for rate in closed.rates], to_longdouble)
        """The weight of each label."""
        self.chances, self.leaving = np.empty(closed.targets.size), np.empty(self.size)
        self.targets, self.cut = closed.targets.copy(), 0
        """Exits land in a copy of the cut, placed after the last state, so the matrix is triangular."""
        weights, numbers = self.table.astype(float), np.arange(self.size, dtype=self.targets.dtype)
        for states, block, starts in closed.blocks(_BLOCK):
            rates, targets, counts = weights.take(closed.labels[block]), self.targets[block], np.diff(starts)
            self.leaving[states] = np.add.reduceat(rates, starts[:-1])
            np.divide(rates, self.leaving[states].repeat(counts), out=self.chances[block])
            exits = np.flatnonzero(targets < numbers[states].repeat(counts))
            self.cut = max(self.cut, int(targets[exits].max(initial=0)) + 1)
            targets[exits] += self.size
        self._plain_steps = closed.chain.space.slots if self.cut > MOST_INVERTED else 0
        """GMRES gains little until the particles that were on the lattice have left, so those steps are
        plain.
        """
        self._gathering: tuple[Array, Array, Array] | None = None
        self._shortcut = self._prepare() if invert else None

    def carry(self, inflow: Array) -> tuple[Array, Array]:
        """The flow that an inflow causes through each state up to the next exit, and through the exits."""
        values = np.zeros((self.size + self.cut, *inflow.shape[1:]))
        values[: len(inflow)] = inflow
        starts, others, chances = self._gathering or (self.closed.starts, self.targets, self.chances)
        sweep(starts, others, chances, values, gather=self._gathering is not None)
        return values[: self.size], values[self.size :]

    def arrivals(self, flow: Array) -> Array:
        """Where the flow out of each state goes in one jump."""
        closed = self.closed
        return np.asarray(
            scipy.sparse.csc_array((self.chances, closed.targets, closed.starts), (self.size,) * 2) @ flow
        )

    def _onward(self, inflow: Array) -> Array:
        return self.carry(inflow)[1]

    def _prepare(self) -> Callable[[Array], Array] | None:
        # Sorted by target, a sweep is a fifth quicker.
        shape = (self.size, self.size + self.cut)
        by_target = scipy.sparse.csr_array((self.chances, self.targets, self.closed.starts), shape).tocsc()
        self._gathering = by_target.indptr, by_target.indices, by_target.data
        return prepared(self._onward, self.cut)

    def _settle(self, rhs: Array, tolerance: float, report: Callable[[float], None] | None = None) -> Array:
        """Solve v − (exits caused by v) = rhs on the cut. Adding mean(v) makes the system regular."""
        return gmres(lambda v: v - self._onward(v) + v.mean(), rhs, tolerance, report)

    def find_flow(self, report: Callable[[float], None] | None = None) -> None:
        """Set `flow`, the stationary y, scaled to be 1 at `reference`, the state where it is largest."""
        start = summed_steps(self._onward, np.ones(self.cut), self._plain_steps)[1]
        missing = self._onward(start) - start
        flow = self.carry(start + self._settle(missing, _FLOW_ACCURACY * np.linalg.norm(start), report))[0]
        self.reference = int(flow.argmax())
        if not (np.isfinite(flow).all() and flow[self.reference] > 0):
            raise FloatsFailError
        self.flow = flow / flow[self.reference]

    def correction(self, residual: Array, accuracy: float) -> Array:
        """The y, zero at the reference state, with y − Pᵀy near `residual`, whose entries sum to 0."""
        inflow, returning = residual.copy(), self._onward(residual)
        if self._shortcut:
            inflow[: self.cut] += self._shortcut(returning)
        else:
            early, rest = summed_steps(self._onward, returning, self._plain_steps)
            inflow[: self.cut] += early + self._settle(rest, accuracy * float(np.linalg.norm(returning)))
        change = self.carry(inflow)[0]
        change -= change[self.reference] * self.flow
        change[self.reference] = 0
        return change

    @cached_property
    def hitting_times(self) -> Array:
        """Proven upper bounds on the mean time to reach the reference state, in units of 1/`unit`.

        Any h that is zero there and has h − P·h ≥ (mean holding time) elsewhere is such a bound.
        """
        size, cut, starts = self.size, self.cut, self.closed.starts
        holding = 1 / self.leaving
        longest = holding.max()
        # Asking more of short stays keeps the demand within a range that rounding cannot upset.
        demand = np.maximum(holding / longest, 1 / 8)
        rhs = demand.copy()
        rhs[self.reference] -= self.flow @ demand
        # Number everything backwards, the copy of the cut first, so that a forward sweep does it.
        reverse = (
            np.concatenate([np.zeros(cut, starts.dtype), starts[-1] - starts[::-1]]),
            size + cut - 1 - self.targets[::-1],
            self.chances[::-1].copy(),
        )

        backwards, rhs = np.empty(size + cut), rhs[::-1]

        def onward(on_cut: Array) -> Array:
            return pull(on_cut, 0)[:cut].copy()

        def pull(on_cut: Array, source: Any) -> Array:
            backwards[:cut], backwards[cut:] = on_cut[::-1], source
            sweep(*reverse, backwards, gather=True)
            return backwards[::-1][:size]

        chances = scipy.sparse.csr_array((self.chances, self.closed.targets, starts), shape=(size, size))
        rounding = (3 * int(np.diff(starts).max()) + 2 * self.closed.chain.roundings) * np.finfo(float).eps
        early, rest = summed_steps(onward, pull(np.zeros(cut), rhs)[:cut].copy(), self._plain_steps)
        for tolerance in (0.004 * cut**0.25, 1e-4):
            times = pull(early + gmres(lambda v: v - onward(v) + v.mean(), rest, tolerance), rhs)
            times = np.maximum(times - times[self.reference], 0)
            ahead = chances @ times
            met = (times - ahead - rounding * (times + ahead) - 1e-100 * times.max()) / demand
            met[self.reference] = np.inf
            if met.min() > 0.3:
                return times * (longest * 1.001 / met.min())
        raise FloatsFailError
