"""The weights of the states, expanded in α. It applies to S at any N, unless that freezes.

The generator is Q₀ + α·Q₁ in both times. Give the empty lattice weight 1; then the coefficients
of the other weights obey π_n·Q₀ = −π_(n−1)·Q₁. Under Q₀ nothing enters, so it is triangular in
particle count and rank, and π_n lives on the states with at most n particles. Characteristics are
quotients of sums of weights. TASEPy (Ciandrini, Crisostomo and Szavits-Nossan) expands one type in
continuous time in the same variable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import sympy
from flint import arb

from ..algebra import Array
from ..algebra.numbers import is_finite, round_with_bound, to_float, to_fmpq, to_longdouble, working_precision
from ..algebra.ratios import Field, cleared, common_denominator
from ..chain.budget import Budget
from ..chain.weights import ball_around
from ..clock import tick
from ..errors import ModelError
from ..limits import Limits
from ..model.system import Model
from ..model.tasep.moves import exit_flow
from ..model.tasep.states import StateSpace, chain_size, most_particles
from ..model.tasep.transitions import enumerate_transitions, weights_without_entry
from ..results.distribution import Law
from ..results.polynomials import polynomial
from ..support.progress import progress_bar

_ADVICE = 'Use a lower order, or numbers for any symbols and method="float".'
_OUT_OF_RANGE = 'The coefficients are outside the range of floats. Use method="exact".'
_FRACTION_BYTES = 400  # for each state and order; a few times what short fractions take
BALL_BITS = 128
"""Twice those of a long double, so that ball arithmetic adds next to nothing to the bounds."""


def divide(top: Array, bottom: Array) -> Array:
    """The quotient of two truncated series, given as coefficients. A shared factor α costs one term."""
    if bottom[0] == 0:
        top, bottom = top[1:], bottom[1:]
    quotient: list[Any] = []
    for n, term in enumerate(top):
        tick()
        quotient.append((term - sum(quotient[k] * bottom[n - k] for k in range(n))) / bottom[0])
    return np.fromiter(quotient, object)


class Expansion:
    """The weights of the states, and their sums, as arrays of coefficients: exact, or balls."""

    def __init__(
        self, model: Model, order: int, method: str, limits: Limits, field: Field | None = None
    ) -> None:
        limits.require("sites", model.sites, "Use fewer sites.")
        size = chain_size(model, order)
        size.require(limits, "Use a lower order or fewer sites.")
        self.floats, self.budget = method == "float", Budget(limits, _ADVICE)
        if not self.floats:
            limits.require("memory", _FRACTION_BYTES * order * size.states, _ADVICE)
        unit = model.replace(alpha=1)
        self.chain, self.field = enumerate_transitions(unit, order), field or Field(unit.symbols)
        self.space = space = cast(StateSpace, self.chain.space)
        rates = [self.field.element(rate) for rate in self.chain.rates]
        convert = to_longdouble if self.floats else None
        q0 = weights_without_entry(self.chain, rates, convert)
        q1 = self.chain.weights(rates, convert) - q0
        with progress_bar("Expanding") as report:
            self.weights = (self._in_floats if self.floats else self._exactly)(q0, q1, order, report)
        self.rounding = self._relative_rounding(model, order)
        sums = [
            self._sums(each, lambda w: np.append(space.occupancy(w), w.sum(keepdims=True)))
            for each in self.weights
        ]
        self.occupancy = np.stack([each[:-1].reshape(model.types, model.sites) for each in sums], axis=-1)
        self.total = np.concatenate([each[-1:] for each in sums])
        number = (lambda beta: arb(to_fmpq(beta))) if self.floats else self.field.element
        self.flow = exit_flow(model, self.occupancy, lambda beta: np.array([number(beta)]))

    def _relative_rounding(self, model: Model, order: int) -> Any:
        """A float's rounding is at most this part of the same recursion with every sign made positive."""
        chain, space = self.chain, self.space
        depth = 2 + most_particles(model, order) * (model.sites + 1)
        per_step = np.diff(chain.starts).max() + np.bincount(chain.targets)[1:].max() + 2 * space.slots + 16
        return 2.0 * order * depth * per_step * np.finfo(float).eps + space.size * np.finfo(np.longdouble).eps

    def _sums(self, weights: Array, add: Callable[[Array], Array]) -> Array:
        if not self.floats:
            # Over one denominator, the thousands of additions need no greatest common divisors.
            common = self.field.from_polynomial(common_denominator(weights))
            self.budget.check(common)
            return np.asarray(
                add(np.fromiter(map(self.field.from_polynomial, cleared(weights)), object)) / common
            )
        values, sizes = (add(column.astype(np.longdouble)) for column in weights.T)
        ball = np.frompyfunc(lambda value, size: ball_around(value, size * self.rounding), 2, 1)
        return np.asarray(ball(values, sizes))

    def _order_of_states(self) -> Array:
        """Most particles first, then by rank, so that Q₀ leads only forwards. The empty state is last."""
        return np.argsort(-self.space.particles, kind="stable")

    def _exactly(self, q0: Array, q1: Array, order: int, report: Callable[[float], None]) -> list[Array]:
        """π_0…π_order, from the weight that each label of the chain has in Q₀ and in Q₁."""
        chain, zero = self.chain, self.field.constant(0)
        starts, targets, labels = chain.starts.tolist(), chain.targets.tolist(), chain.labels.tolist()
        states, particles = self._order_of_states(), self.space.particles
        wanted = [particles <= n for n in range(1, order + 1)]
        for each in wanted:
            each[0] = False  # the empty state's weight is fixed
        work, done = np.sum(wanted), 0

        def moves(state: int, table: Sequence[Any], live: Sequence[bool]) -> list[tuple[int, Any]]:
            tick()
            return [
                (targets[n], table[labels[n]])
                for n in range(starts[state], starts[state + 1])
                if live[labels[n]]
            ]

        resting, entering = ((table.tolist(), (table != 0).tolist()) for table in (q0, q1))
        weights = [[self.field.constant(1)] + [zero] * (self.space.size - 1)]
        for n, needed in enumerate(wanted, 1):
            flows = [zero] * self.space.size
            for state in np.flatnonzero(particles < n).tolist():
                for target, rate in moves(state, *entering):
                    flow = weights[-1][state] * rate
                    flows[state], flows[target] = flows[state] - flow, flows[target] + flow
            for state in states[needed[states]].tolist():
                onward = moves(state, *resting)
                weight = flows[state] = flows[state] / sum(rate for _, rate in onward)
                for target, rate in onward:
                    flows[target] += weight * rate
                self.budget.check(weight)
                report((done := done + 1) / work)
            weights.append([flow if keep else zero for flow, keep in zip(flows, needed.tolist())])
        return [np.fromiter(each, object) for each in weights]

    def _in_floats(self, q0: Array, q1: Array, order: int, report: Callable[[float], None]) -> list[Array]:
        """Each order's weights, beside the same with every sign made positive."""
        import scipy.sparse

        from ..chain.numbers.triangular import triangular_solve

        chain, size = self.chain, self.space.size
        resting, entering = (
            scipy.sparse.csr_array(
                (table.astype(float)[chain.labels], chain.targets.copy(), chain.starts.copy()), (size, size)
            )
            for table in (q0, q1)
        )
        resting.eliminate_zeros()
        states = self._order_of_states()
        place = np.argsort(states).astype(resting.indices.dtype)
        resting = resting[states]
        leaving = resting.sum(axis=1)
        leaving[-1] = np.inf  # the empty state, whose weight is fixed
        chances, targets = resting.data / np.repeat(leaving, np.diff(resting.indptr)), place[resting.indices]
        sizes = abs(entering)
        weights = [np.eye(size, 1) * np.ones(2)]
        with np.errstate(all="ignore"):
            for n in range(order):
                last, bound = weights[-1].T
                inflow = [
                    entering.T @ last - entering.sum(axis=1) * last,
                    sizes.T @ bound + sizes.sum(axis=1) * bound,
                ]
                flows = np.column_stack(inflow)[states]
                triangular_solve(resting.indptr, targets, chances, flows)
                weights.append((flows / leaving[:, None])[place])
                report((n + 1) / order)
        # The bound on rounding is relative, so nothing may come near underflow.
        live = np.concatenate([each[1:][self.space.particles[1:] <= n, 1] for n, each in enumerate(weights)])
        if not (np.isfinite(live).all() and live[live > 0].min() > 1e-200 and abs(q0[q0 != 0]).min() > 1e-80):
            raise ModelError(_OUT_OF_RANGE)
        return weights

    def finish(self, coefficients: Array, order: int) -> tuple[sympy.Expr, sympy.Expr | None]:
        """A series as a SymPy polynomial, and the polynomial of bounds if it is in floats."""
        coefficients = coefficients[: order + 1]
        if not self.floats:
            self.budget.check()
            return polynomial([self.field.expression(each) for each in coefficients], order), None
        if not all(each.is_finite() and is_finite(to_float(to_fmpq(each))) for each in coefficients):
            raise ModelError(_OUT_OF_RANGE)
        pairs = [round_with_bound(to_fmpq(each), to_fmpq(each.rad()), None) for each in coefficients]
        values, bounds = ([sympy.Float(number) for number in column] for column in zip(*pairs))
        return polynomial(values, order), polynomial(bounds, order)

    def distribution(self, order: int) -> Law:
        """The series of each state with at most `order` particles. The others begin at a higher order."""
        space = self.space
        self.budget.limits.require("graph_states", space.size, "Use a lower order.")
        with working_precision(BALL_BITS):
            weights = np.stack([self._sums(each, lambda w: w) for each in self.weights], axis=-1)
            return {
                state: self.finish(divide(weight, self.total), order)[0]
                for state, weight, count in zip(space.states(), weights, space.particles)
                if count <= order
            }
