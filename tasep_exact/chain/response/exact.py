"""Further solves in fractions or in symbols. A vector is integers or polynomials over one denominator."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpz

from ...algebra import Array
from ...algebra.ratios import Field, common_factor, over_common_denominator, primitive
from ...clock import tick
from ...errors import FloatsFailError
from ...limits import Limits
from ..budget import Budget
from ..classes import ClosedClass
from ..numbers.lifting import lift, solve_dense
from ..numbers.refinement import IntegerSystem, Refinement, refinement_of
from ..symbols.elimination import Elimination, rate_rows
from ..weights import failed_check
from .arithmetic import Arithmetic, Vector

_DENSE_STATES = 100  # up to here FLINT's dense solver is faster than lifting


class _Exact(Arithmetic):
    field: Field

    def scalar(self, value: Any) -> Any:
        return value

    def sums(self, vector: Vector, parts: Iterable[Any]) -> list[Any]:
        whole, found = self.field.from_polynomial, []
        for part in parts:
            tick()
            found.append(whole(part) / whole(vector.denominator))
        return found

    def weighted_total(self, vector: Vector, factors: Array, roundings: int) -> Any:
        wholes, unit = over_common_denominator(factors)
        products = np.fromiter(map(self._times, vector.values, wholes), object)
        return self.total(Vector(products, vector.denominator * unit))

    def flows(self, vector: Vector, table: Array, chosen: Array | slice, *, net: bool) -> Vector:
        weights, unit = over_common_denominator(table)
        values = self._bare_flows(vector.values, np.fromiter(weights, object), chosen, net)
        return Vector(values, vector.denominator * unit)

    def combination(self, terms: Sequence[tuple[Any, Vector]]) -> Vector:
        ratios = [scalar / self.field.from_polynomial(vector.denominator) for scalar, vector in terms]
        factors, denominator = over_common_denominator(ratios)
        parts = (
            np.fromiter((self._times(value, factor) for value in vector.values), object)
            for factor, (_, vector) in zip(factors, terms)
        )
        return Vector(reduce(np.add, parts), denominator)

    def _times(self, left: Any, right: Any) -> Any:
        tick()
        return left * right


class Fractions(_Exact):
    """Integers, solved for by lifting, or densely if the chain is small or floats fail."""

    def __init__(self, closed: ClosedClass, limits: Limits, *, invert: bool) -> None:
        super().__init__(closed)
        self.field, self.limits = Field(), limits
        self.system, self.jumps = IntegerSystem(closed), None
        if closed.size > _DENSE_STATES:
            with suppress(FloatsFailError):
                self.jumps = refinement_of(self.system, invert=invert).jumps
        self.stationary = Vector(np.fromiter(primitive(self._solve(None)[0]), object), fmpz(1))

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
    common = common_factor(denominator, values)
    return Vector(np.fromiter((value // common for value in values), object), denominator // common)


class Symbols(_Exact):
    """Polynomials, solved for by one `Elimination`. Each solution is checked against the equations."""

    def __init__(self, closed: ClosedClass, field: Field, limits: Limits) -> None:
        super().__init__(closed)
        self.field, self.budget, self.table = field, Budget(limits), self.chain.weights(closed.rates)
        self.elimination = Elimination(rate_rows(closed), field, self.budget)
        self.stationary = Vector(np.fromiter(self.elimination.stationary(), object), field.ring.constant(1))
        self._check(self.stationary, [])

    def _times(self, left: Any, right: Any) -> Any:
        return self.budget.multiply(left, right)

    def response(self, source: Vector) -> Vector:
        weights = self.elimination.response(list(map(self.field.from_polynomial, source.values)))
        values, denominator = over_common_denominator(weights)
        found = _in_lowest_terms(values, self._times(denominator, source.denominator))
        self._check(found, [source])
        return found

    def _check(self, weights: Vector, sources: list[Vector]) -> None:
        one, net = self.field.constant(1), self.flows(weights, self.table, slice(None), net=True)
        if any(value != 0 for value in self.combination([(one, each) for each in (net, *sources)]).values):
            raise failed_check("closed form")
