"""Further solves with proven bounds, in long doubles or in long integers. Scalars are balls.

Each vector carries a bound on the sum of its errors. An error e in a source adds at most e times the
longest hitting time to the response, so each further solve costs some digits.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq

from ...algebra import Array
from ...algebra.numbers import ROUNDOFF, to_fmpq, to_longdouble
from ...clock import tick
from ...errors import FloatsFailError
from ..classes import ClosedClass
from ..numbers.floats import refine_weights, stationary
from ..numbers.jump_chain import UNDERFLOW, JumpChain
from ..numbers.refinement import Approximation, IntegerSystem, Refinement, refinement_of
from ..weights import ball_around
from .arithmetic import Arithmetic, Vector

_FLOAT_GOAL = 1e-10  # for a response; the error that its source brings is about this large anyway
_GUARD_BITS = 64  # beyond those asked for, to cover what the further solves lose


class _Bounded(Arithmetic):
    """Values are rounded to the arithmetic by `_rounded`, and every denominator is an exact fraction."""

    jumps: JumpChain
    roundoff: float
    """Of one operation, relative to its result."""

    @abstractmethod
    def _rounded(self, values: Sequence[fmpq]) -> tuple[Array, fmpq]:
        """Numbers of this arithmetic, and the power of two that they must be divided by."""

    def scalar(self, value: Any) -> arb:
        return arb(value)

    def _norm(self, vector: Vector) -> fmpq:
        """A bound on the sum of the sizes of its values."""
        return to_fmpq(abs(vector.values).sum()) * fmpq(1001, 1000)

    def sums(self, vector: Vector, parts: Iterable[Any]) -> list[arb]:
        rounding = to_fmpq(self.roundoff * vector.values.size) * self._norm(vector) if self.roundoff else 0
        return [ball_around(part, vector.error + rounding) / vector.denominator for part in parts]

    def flows(self, vector: Vector, table: Array, chosen: Array | slice, *, net: bool) -> Vector:
        weights, unit = self._rounded(list(table))
        missed = max(abs(to_fmpq(near) - exact * unit) for near, exact in zip(weights, table))
        most = int(np.bincount(self.sources[chosen], minlength=1).max()) * (1 + net)  # terms from one state
        terms = most + int(np.bincount(self.closed.targets[chosen], minlength=1).max())
        sizes, scale = self._rounded([abs(weight) for weight in table])
        outflow = np.zeros(vector.values.size, sizes.dtype)
        np.add.at(outflow, self.sources[chosen], sizes[self.closed.labels[chosen]])
        largest = to_fmpq(outflow.max()) * unit / scale * (1 + net) * fmpq(1001, 1000) + most * missed
        rounding = most * missed + largest * to_fmpq(self.roundoff * (terms + 1))
        error = largest * vector.error + self._norm(vector) * rounding
        values = self._bare_flows(vector.values, weights, chosen, net)
        return Vector(values, vector.denominator * unit, error)

    def combination(self, terms: Sequence[tuple[Any, Vector]]) -> Vector:
        ratios = [to_fmpq(scalar) / vector.denominator for scalar, vector in terms]
        factors, unit = self._rounded(ratios)
        error, rounding = fmpq(0), to_fmpq(self.roundoff * (len(terms) + 1))
        for factor, ratio, (scalar, vector) in zip(map(to_fmpq, factors), ratios, terms):
            tick()
            factor_error = abs(factor - ratio * unit) + to_fmpq(scalar.rad()) * unit / vector.denominator
            error += (abs(factor) + factor_error) * vector.error
            error += (factor_error + rounding * abs(factor)) * self._norm(vector)
        values: Any = sum(vector.values * factor for factor, (_, vector) in zip(factors, terms))
        return Vector(values, unit, error)

    def _balanced(self, source: Vector) -> Array:
        """The values, made to sum to 0 at the reference state, whose equation is not used."""
        values = source.values.copy()
        values[self.jumps.reference] -= values.sum()
        return values

    def _inherited(self, source: Vector) -> fmpq:
        """What the source's error adds to its response, in the jump chain's unit of time."""
        return source.error * to_fmpq(self.jumps.hitting_times.max())


class Floats(_Bounded):
    """Long doubles, solved for on the jump chain."""

    roundoff = float(ROUNDOFF)

    def __init__(self, closed: ClosedClass) -> None:
        super().__init__(closed)
        self.jumps = JumpChain(self.closed)
        values, error = stationary(self.jumps, lambda _: None)
        self.stationary = _stationary(values, to_fmpq(error))

    def _rounded(self, values: Sequence[fmpq]) -> tuple[Array, fmpq]:
        unit = _power_to_reach(values, 0)
        return np.array([to_longdouble(value * unit) for value in values]), unit

    def numbers(self, values: Array) -> Array:
        return np.array(list(map(to_longdouble, values)))

    def weighted_total(self, vector: Vector, factors: Array, roundings: int) -> arb:
        if not (np.isfinite(factors).all() and factors[factors > 0].min() > UNDERFLOW):
            raise FloatsFailError
        error = vector.error * to_fmpq(factors.max()) * 2
        total = self.total(Vector(vector.values * factors, vector.denominator, error))
        return total * ball_around(1, 1.01 * (roundings + 1) * self.roundoff)

    def response(self, source: Vector) -> Vector:
        values = self._balanced(source)
        start = self.jumps.correction(values.astype(float), 1e-14) / self.jumps.leaving
        found, error = refine_weights(self.jumps, start.astype(np.longdouble), values, _FLOAT_GOAL)
        return Vector(found, source.denominator * self.jumps.unit, to_fmpq(error) + self._inherited(source))


class Digits(_Bounded):
    """Integers of about `bits` bits, solved for by refinement."""

    roundoff = 0

    def __init__(self, closed: ClosedClass, bits: int, *, invert: bool) -> None:
        super().__init__(closed)
        self.bits, self.system = bits + _GUARD_BITS, IntegerSystem(self.closed)
        refinement = refinement_of(self.system, invert=invert)
        self.jumps = refinement.jumps
        self.stationary = _stationary(Approximation(refinement).to(self.bits), refinement.error())

    def _rounded(self, values: Sequence[fmpq]) -> tuple[Array, fmpq]:
        # Even the least keeps all its bits, so that stiff rates lose nothing.
        unit = _power_to_reach([min(filter(None, map(abs, values)), default=fmpq(1))], self.bits)
        return np.array([int((value * unit).round()) for value in values], object), unit

    def weighted_total(self, vector: Vector, factors: Array, roundings: int) -> arb:
        error = ball_around(0, vector.error) * max(factor.upper() for factor in factors)
        return ((factors * vector.values).sum() + error) / vector.denominator

    def response(self, source: Vector) -> Vector:
        # Products have made the integers far longer than they are accurate.
        dropped = max(int(abs(source.values).max()).bit_length() - self.bits, 0)
        scale = fmpq(2) ** dropped
        source = Vector(
            source.values >> dropped, source.denominator / scale, source.error / scale + source.values.size
        )
        refinement = Refinement(self.system, self.jumps, self._balanced(source) * self.system.scale)
        # Go past the whole part by enough that even the fastest states' weights are resolved.
        spare = refinement.unit.bit_length() - self.system.scale.bit_length() + 8
        values = Approximation(refinement).to(refinement.whole_bits + spare)
        gained = fmpq(2) ** (refinement.bits - refinement.whole_bits)
        return Vector(
            values,
            source.denominator * gained,
            refinement.error() + gained * self._inherited(source) / self.jumps.unit,
        )


def _stationary(weights: Array, error: fmpq) -> Vector:
    """Every value is divided by the total of these weights, so that must stand clear of their error."""
    if not 2 * error < to_fmpq(weights.sum()):
        raise FloatsFailError
    return Vector(weights, fmpq(1), error)


def _power_to_reach(values: Sequence[fmpq], bits: int) -> fmpq:
    """The power of two that brings the largest value to about 2**bits."""
    largest = max(map(abs, values))
    return fmpq(2) ** (bits - int(largest.p.bit_length()) + int(largest.q.bit_length()))
