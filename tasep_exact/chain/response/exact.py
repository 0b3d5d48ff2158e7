"""Further solves in fractions or in symbols. A vector is integers or polynomials over one denominator."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpz

from ...algebra import Array
from ...algebra.numbers import to_fmpq
from ...algebra.ratios import Field, cleared
from ...errors import FloatsFailError, TasepError
from ...limits import Limits
from ...model.tasep.transitions import Transitions
from ...solvers.costs import Workload
from ..budget import Budget
from ..numbers.jump_chain import ClosedClass
from ..numbers.lifting import lift, solve_dense
from ..numbers.refinement import IntegerSystem, Refinement, refinement_of
from ..symbols.closed_form import rate_rows
from .arithmetic import Arithmetic, Vector

_DENSE_STATES = 100  # up to here FLINT's dense solver is faster than lifting


class _Exact(Arithmetic):
    field: Field

    def scalar(self, value: Any) -> Any:
        return value

    def total(self, vector: Vector, where: Array | slice = slice(None)) -> Any:
        whole = self.field.from_polynomial
        return whole(sum(vector.values[where], 0 * vector.denominator)) / whole(vector.denominator)

    def weighted_total(self, vector: Vector, factors: Array, roundings: int) -> Any:
        *wholes, unit = cleared([*factors, self.field.constant(1)])
        return self.total(
            Vector(np.fromiter(map(self._times, vector.values, wholes), object), vector.denominator * unit)
        )

    def flows(self, vector: Vector, table: Array, chosen: Array | slice, *, net: bool) -> Vector:
        *weights, unit = cleared([*table, self.field.constant(1)])
        return Vector(
            self.carried(vector.values, np.fromiter(weights, object), chosen, net), vector.denominator * unit
        )

    def combination(self, terms: Sequence[tuple[Any, Vector]]) -> Vector:
        ratios = [scalar / self.field.from_polynomial(vector.denominator) for scalar, vector in terms]
        *factors, denominator = cleared([*ratios, self.field.constant(1)])
        parts = (
            np.fromiter((self._times(value, factor) for value in vector.values), object)
            for factor, (_, vector) in zip(factors, terms)
        )
        return Vector(reduce(np.add, parts), denominator)

    def _times(self, left: Any, right: Any) -> Any:
        return left * right


class Fractions(_Exact):
    def __init__(self, chain: Transitions, work: Workload, limits: Limits) -> None:
        self.field, self.limits, self.chain = Field(), limits, chain
        self.exact_rates = [to_fmpq(rate) for rate in self.chain.rates]
        closed = ClosedClass.of(self.chain, self.exact_rates)
        self.states, self.starts, self.targets, self.labels = (
            closed.states,
            closed.starts,
            closed.targets,
            closed.labels,
        )
        self.system, self.jumps = IntegerSystem(closed), None
        if closed.size > _DENSE_STATES:
            with suppress(FloatsFailError):
                self.jumps = refinement_of(
                    self.system, invert=work.worth_inverting(3 * work.exact_bits)
                ).jumps
        self.stationary = _in_lowest_terms(self._solve(None)[0], fmpz(0))._replace(denominator=fmpz(1))

    def response(self, source: Vector) -> Vector:
        # The reference state's weight is most of the denominator, and knowing it saves half the digits.
        known = self.stationary.values[self.jumps.reference] if self.jumps else 1
        values, factor = self._solve(source.values * (known * self.system.scale))
        return _in_lowest_terms(values, source.denominator * known * factor)

    def _solve(self, source: Array | None) -> tuple[list[fmpz], fmpz]:
        if self.jumps:
            with suppress(FloatsFailError):
                return lift(Refinement(self.system, self.jumps, source), lambda _: None, source)
        return solve_dense(self.system, self.limits, source)


def _in_lowest_terms(values: Sequence[Any], denominator: Any) -> Vector:
    common = denominator
    for value in values:
        if (common := common.gcd(value)) == 1:
            break
    return Vector(np.fromiter((value // common for value in values), object), denominator // common)


class Symbols(_Exact):
    """Removes the states one by one, as `elimination` does, but keeps the steps for each further source."""

    def __init__(self, chain: Transitions, work: Workload, limits: Limits) -> None:
        self.field, self.budget, self.chain = Field(work.model.symbols), Budget(limits), chain
        self.exact_rates = [self.field.element(rate) for rate in self.chain.rates]
        self.states, self.starts, self.targets, self.labels = (
            slice(None),
            self.chain.starts,
            self.chain.targets,
            self.chain.labels,
        )
        self.table = self.chain.weights(self.exact_rates)
        rows = dict(enumerate(rate_rows(self.chain, self.field)))
        self.steps: list[tuple[int, Any, dict[int, Any], dict[int, Any]]] = []
        while len(rows) > 1:
            state = max(n for n, row in rows.items() if row)  # one with no way out must stay to the last
            onward = rows.pop(state)
            leaving = sum(onward.values())
            chances = {target: rate / leaving for target, rate in onward.items()}
            inflows = {source: row.pop(state) for source, row in rows.items() if state in row}
            for source, rate in inflows.items():
                for target in chances.keys() - {source}:
                    rows[source][target] = self._times(rate, chances[target]) + rows[source].get(target, 0)
            self.steps.append((state, leaving, chances, inflows))
        (self.reference,) = rows
        self.stationary = self._solve([self.field.constant(0)] * self.chain.space.size, 1)
        self._check(self.stationary, [])

    def _times(self, left: Any, right: Any) -> Any:
        return self.budget.multiply(left, right)

    def response(self, source: Vector) -> Vector:
        found = self._solve(list(map(self.field.from_polynomial, source.values)), 0)
        found = _in_lowest_terms(list(found.values), self._times(found.denominator, source.denominator))
        self._check(found, [source])
        return found

    def _solve(self, source: list[Any], at_reference: int) -> Vector:
        for state, _, chances, _ in self.steps:
            for target, chance in chances.items():
                source[target] += self._times(source[state], chance)
        weights = {self.reference: self.field.constant(at_reference)}
        for state, leaving, _, inflows in reversed(self.steps):
            inflow = sum(
                (self._times(weights[origin], rate) for origin, rate in inflows.items()), source[state]
            )
            weights[state] = self._times(inflow, 1 / leaving)
        *values, denominator = cleared([*(weights[n] for n in range(len(source))), self.field.constant(1)])
        return Vector(np.fromiter(values, object), denominator)

    def _check(self, weights: Vector, sources: list[Vector]) -> None:
        one, net = self.field.constant(1), self.flows(weights, self.table, slice(None), net=True)
        if any(value != 0 for value in self.combination([(one, each) for each in (net, *sources)]).values):
            raise TasepError(
                "The closed form failed its check against the balance equations. Please report this."
            )
