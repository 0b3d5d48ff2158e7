"""The balance equations in floating point, posed for the flows of the embedded jump chain.

With y_i = π_i × (rate of leaving i) and P the jump probabilities, balance reads y = Pᵀy, however
different the rates are from state to state. Transitions that lower the rank land in the first few
states, the *cut*. One triangular sweep carries a flow into the cut round to the next, as in the
method of Gauss and Seidel, and the problem shrinks to the fixed point of that map. It is quickest
where most transitions raise the rank. A long, thin chain is factorised instead.

Error bounds: pin π at a reference state. If h is at least the mean time to reach it from each
state, and a trial π has balance residual r, then the trial is within Σ h_i·|r_i| of the true
weights in all, because the pinned system is an M-matrix.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from flint import fmpq

from ...algebra import Array
from ...algebra.numbers import to_longdouble
from ...clock import tick
from ...errors import FloatsFailError
from ..classes import ClosedClass
from .deflation import MOST_INVERTED, cut_solver, summed_steps
from .gmres import gmres
from .sparse_lu import SparseLU, is_thin
from .triangular import triangular_solve

UNDERFLOW = 1e-300
"""More than underflow can take from one weight or product."""
_BLOCK = 100_000  # transitions at once, so that the work stays in cache
_FLOW_ACCURACY = 1e-15  # about all that floats hold
_LEAST_RATE = fmpq(1, 10**140)  # relative to the largest; keeps squares of times within range


class JumpChain:
    """Approximate solves with I − Pᵀ, and certified hitting times."""

    def __init__(self, closed: ClosedClass, *, invert: bool = False) -> None:
        """With `invert`, a `cut_solver` is built to replace GMRES, which pays when many solves follow."""
        self.closed, self.size = closed, closed.size
        self.unit = fmpq(1) if closed.chain.is_discrete else max(closed.rates)
        """Rates are measured in this unit, so none is over 1."""
        if closed.size == 1 or min(filter(None, closed.rates)) < self.unit * _LEAST_RATE:
            raise FloatsFailError
        self.table = closed.chain.weights([rate / self.unit for rate in closed.rates], to_longdouble)
        """The weight of each label."""
        self.chances, self.leaving = np.empty(closed.targets.size), np.empty(self.size)
        self.targets, self.cut = closed.targets.copy(), 0
        """Falls land in a copy of the cut, placed after the last state, so the matrix is triangular."""
        weights, numbers = self.table.astype(float), np.arange(self.size, dtype=self.targets.dtype)
        for states, block, starts in closed.blocks(_BLOCK):
            rates, targets, counts = weights.take(closed.labels[block]), self.targets[block], np.diff(starts)
            self.leaving[states] = np.add.reduceat(rates, starts[:-1])
            np.divide(rates, self.leaving[states].repeat(counts), out=self.chances[block])
            falls = np.flatnonzero(targets < numbers[states].repeat(counts))
            self.cut = max(self.cut, int(targets[falls].max(initial=0)) + 1)
            targets[falls] += self.size
        self._plain_steps = closed.chain.memory if self.cut > MOST_INVERTED else 0
        """GMRES gains little until the chain has begun to forget its start, so those steps are plain."""
        self._gathering: tuple[Array, Array, Array] | None = None
        is_slow = not closed.chain.memory and is_thin(self._matrix())
        self._lu = SparseLU(self._matrix()) if is_slow else None
        self._cut_solver = None
        if invert and not is_slow:
            self._gathering = self._by_target()
            self._cut_solver = cut_solver(self._onward, self.cut)

    @property
    def route(self) -> str:
        return "sparse elimination" if self._lu else "GMRES around a triangular sweep"

    def carry(self, inflow: Array) -> tuple[Array, Array]:
        """The flow that an inflow causes through each state up to the next fall, and through the falls."""
        tick()
        values = np.zeros((self.size + self.cut, *inflow.shape[1:]))
        values[: len(inflow)] = inflow
        starts, others, chances = self._gathering or (self.closed.starts, self.targets, self.chances)
        triangular_solve(starts, others, chances, values, gather=self._gathering is not None)
        return values[: self.size], values[self.size :]

    def arrivals(self, flow: Array) -> Array:
        """Where the flow out of each state goes in one jump."""
        return np.asarray(self._matrix().T @ flow)

    def _matrix(self) -> Any:
        """P, in the chain's own arrays."""
        return scipy.sparse.csr_array(
            (self.chances, self.closed.targets, self.closed.starts), (self.size,) * 2
        )

    def _onward(self, inflow: Array) -> Array:
        """The flow that next falls into the cut."""
        return self.carry(inflow)[1]

    def _by_target(self) -> tuple[Array, Array, Array]:
        """The triangular matrix sorted by target, through which a sweep is a fifth quicker."""
        shape = (self.size, self.size + self.cut)
        by_target = scipy.sparse.csr_array((self.chances, self.targets, self.closed.starts), shape).tocsc()
        return by_target.indptr, by_target.indices, by_target.data

    def _settle(self, rhs: Array, tolerance: float, report: Callable[[float], None] | None = None) -> Array:
        """Solve v − (falls caused by v) = rhs on the cut. Adding mean(v) makes the system regular."""
        return gmres(lambda v: v - self._onward(v) + v.mean(), rhs, tolerance, report)

    def _unscaled_flow(self, report: Callable[[float], None] | None) -> Array:
        start = summed_steps(self._onward, np.ones(self.cut), self._plain_steps)[1]
        missing = self._onward(start) - start
        return self.carry(start + self._settle(missing, _FLOW_ACCURACY * np.linalg.norm(start), report))[0]

    def _swept_correction(self, residual: Array, accuracy: float) -> Array:
        inflow, returning = residual.copy(), self._onward(residual)
        if self._cut_solver:
            inflow[: self.cut] += self._cut_solver(returning)
        else:
            early, rest = summed_steps(self._onward, returning, self._plain_steps)
            inflow[: self.cut] += early + self._settle(rest, accuracy * float(np.linalg.norm(returning)))
        return self.carry(inflow)[0]

    def _swept_times(self, rhs: Array) -> Iterator[Array]:
        """Ever closer solutions of h − P·h = rhs."""
        size, cut, starts = self.size, self.cut, self.closed.starts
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
            triangular_solve(*reverse, backwards, gather=True)
            return backwards[::-1][:size]

        early, rest = summed_steps(onward, pull(np.zeros(cut), rhs)[:cut].copy(), self._plain_steps)
        for tolerance in (0.004 * cut**0.25, 1e-4):
            yield pull(early + gmres(lambda v: v - onward(v) + v.mean(), rest, tolerance), rhs)

    def find_flow(self, report: Callable[[float], None] | None = None) -> None:
        """Set `flow`, the stationary y, scaled to be 1 at `reference`, the state where it is largest."""
        flow = self._lu.flow() if self._lu else self._unscaled_flow(report)
        self.reference = int(flow.argmax())
        if not (np.isfinite(flow).all() and flow[self.reference] > 0):
            raise FloatsFailError
        self.flow = flow / flow[self.reference]

    def correction(self, residual: Array, accuracy: float) -> Array:
        """The y, zero at the reference state, with y − Pᵀy near `residual`, whose entries sum to 0."""
        change = self._lu.solve(residual) if self._lu else self._swept_correction(residual, accuracy)
        change -= change[self.reference] * self.flow
        change[self.reference] = 0
        return change

    @cached_property
    def hitting_times(self) -> Array:
        """Proven upper bounds on the mean time to reach the reference state, in units of 1/`unit`.

        Any h that is zero there and has h − P·h ≥ (mean holding time) elsewhere is such a bound.
        """
        holding = 1 / self.leaving
        longest = holding.max()
        # Asking more of short stays keeps the demand within a range that rounding cannot upset.
        demand = np.maximum(holding / longest, 1 / 8)
        rhs = demand.copy()
        rhs[self.reference] -= self.flow @ demand
        terms = 3 * int(np.diff(self.closed.starts).max()) + 2 * self.closed.chain.roundings
        for times in [self._lu.solve(rhs, backwards=True)] if self._lu else self._swept_times(rhs):
            times = np.maximum(times - times[self.reference], 0)
            ahead = self._matrix() @ times
            met = (
                times - ahead - terms * np.finfo(float).eps * (times + ahead) - 1e-100 * times.max()
            ) / demand
            met[self.reference] = np.inf
            if met.min() > 0.3:
                return times * (longest * 1.001 / met.min())
        raise FloatsFailError
