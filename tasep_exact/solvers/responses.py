"""Run a calculation that needs further solves, in the arithmetic of a plan's engine or of its fallbacks."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from flint import arb

from ..algebra.numbers import is_finite, to_fmpq, working_precision
from ..algebra.ratios import Field
from ..chain.classes import ClosedClass
from ..chain.response.arithmetic import Arithmetic, Scalars
from ..chain.response.bounded import Digits, Floats
from ..chain.response.exact import Fractions, Symbols
from ..chain.weights import until_accurate
from ..errors import FloatsFailError
from ..results.solution import needed_bits, rounded_ball, working_bits
from . import engines
from .plan import Plan
from .task import MOST_EXTRA_BITS

_FLOAT_BITS = 17  # five digits; each further solve widens a proven bound far more than the true error
_GUARD_BITS = 64  # so that the first attempt is usually enough, and the rounding of balls adds nothing

Values = tuple[list[Any], list[Any] | None]
"""Values, and unless they are exact a proven bound on each."""
Calculation = Callable[[Arithmetic], Scalars]
"""It gives None for a value that does not exist."""


def calculate(plan: Plan, calculation: Calculation, closed: ClosedClass | None = None) -> Values:
    """The plan must be over the states. `closed` takes the place of its system's own closed class."""
    if plan.refusal:
        raise plan.refusal
    with plan.clock().running():
        closed = closed or plan.closed_class()
        try:
            if closed.size > 1 and plan.engine in (engines.SMALL_FLOATS, engines.FLOATS):
                return _in_floats(calculation, closed)
            if closed.size > 1 and plan.engine is engines.REFINEMENT:
                return _in_digits(plan, calculation, closed)
            return _exactly(plan, calculation, closed)
        except FloatsFailError:
            return calculate(plan.fallback(), calculation, closed)


def _in_floats(calculation: Calculation, closed: ClosedClass) -> Values:
    with working_precision(working_bits(None)):
        if _accurate_bits(found := calculation(Floats(closed))) < _FLOAT_BITS:
            raise FloatsFailError
        return rounded_balls(found[0], None)


def _in_digits(plan: Plan, calculation: Calculation, closed: ClosedClass) -> Values:
    def attempt(bits: int) -> Scalars:
        return calculation(Digits(closed, bits, invert=plan.work.worth_inverting(2 * bits)))

    return refined(attempt, plan.digits, MOST_EXTRA_BITS)


def _exactly(plan: Plan, calculation: Calculation, closed: ClosedClass) -> Values:
    field, work = Field(plan.model.symbols), plan.work
    arithmetic: Arithmetic
    if plan.model.symbols:
        arithmetic = Symbols(closed, field, plan.limits)
    else:
        arithmetic = Fractions(closed, plan.limits, invert=work.worth_inverting(3 * work.exact_bits))
    found, _ = calculation(arithmetic)
    values = [sympy.nan if value is None else field.expression(value) for value in found]
    return (values, None) if plan.method == "exact" else rounded_fractions(values, plan.digits)


def refined(attempt: Callable[[int], Scalars], digits: int | None, most_extra_bits: float) -> Values:
    """Repeat an attempt in balls with more and more bits, until all are good to the digits."""

    def judged(bits: int) -> tuple[list[arb], int]:
        with working_precision(bits + _GUARD_BITS):
            found = attempt(bits)
            return found[0], _accurate_bits(found)

    needed = needed_bits(digits)
    return rounded_balls(
        until_accurate(judged, needed, needed + _GUARD_BITS, needed + most_extra_bits), digits
    )


def _accurate_bits(found: Scalars) -> int:
    pairs = [(ball, floor) for ball, floor in zip(*found) if ball is not None]
    if not all(ball.is_finite() and floor.is_finite() for ball, floor in pairs):
        return 0
    # A value that is really 0 could never be known to any relative accuracy.
    ratios = (
        max(abs(to_fmpq(ball)), to_fmpq(abs(floor).lower()) / 1000) / to_fmpq(ball.rad())
        for ball, floor in pairs
        if ball.rad() > 0
    )
    return min((int(ratio.floor().bit_length()) for ratio in ratios), default=sys.maxsize)


def rounded_fractions(values: Iterable[Any], digits: int | None) -> Values:
    with working_precision(working_bits(digits)):
        return rounded_balls([arb(to_fmpq(value)) if is_finite(value) else None for value in values], digits)


def rounded_balls(balls: Iterable[arb | None], digits: int | None) -> Values:
    pairs = [rounded_ball(arb.nan() if ball is None else ball, digits) for ball in balls]
    return [value for value, _ in pairs], [error for _, error in pairs]
