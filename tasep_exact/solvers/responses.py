"""Run a calculation in the arithmetic that a plan asks for, with more digits if its bounds are too wide."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import arb

from ..algebra.numbers import BITS_PER_DIGIT, is_finite, to_fmpq, working_precision
from ..chain.response.arithmetic import Arithmetic
from ..chain.response.bounded import Digits, Floats
from ..chain.response.exact import Fractions, Symbols
from ..errors import FloatsFailError
from ..model.tasep.transitions import Transitions, enumerate_transitions
from . import engines
from .assemble import FLOAT_DIGITS, rounded_ball, working_bits
from .plan import Plan

_FLOAT_BITS = 17  # five digits; each further solve widens a proven bound far more than the true error
_MOST_EXTRA_BITS = 20_000
_GUARD_BITS = 64

Scalars = tuple[list[Any], list[Any]]
"""Values, and for each the size against which its error is judged if it is near 0."""
Values = tuple[list[Any], list[Any] | None]
"""Values, and unless they are exact a proven bound on each."""


def calculate(
    plan: Plan, calculation: Callable[[Arithmetic], Scalars], chain: Transitions | None = None
) -> Values:
    """The plan must be over the states. `chain` takes the place of the one that its model would give."""
    if plan.refusal:
        raise plan.refusal
    model, digits, chain = plan.model, plan.digits, chain or enumerate_transitions(plan.model)
    if plan.method == "float":
        with suppress(FloatsFailError), working_precision(working_bits(None)):
            if _accurate_bits(found := calculation(Floats(chain))) >= _FLOAT_BITS:
                return rounded_balls(found[0], digits)
        if refusal := plan.fallback().refusal:
            raise refusal
    if plan.method != "exact":
        with suppress(FloatsFailError):
            return refined(lambda bits: calculation(Digits(chain, plan.work, bits)), digits, _MOST_EXTRA_BITS)
        if excess := replace(plan, engine=engines.LIFTING, is_fallback=True).refusal:
            raise excess
    arithmetic = (Symbols if model.symbols else Fractions)(chain, plan.work, plan.limits)
    values = calculation(arithmetic)[0]
    if plan.method == "exact":
        return list(map(arithmetic.field.expression, values)), None
    return rounded_fractions(values, digits)


def refined(attempt: Callable[[int], Scalars], digits: int | None, most_extra_bits: float) -> Values:
    """Repeat an attempt in balls with more and more bits, until all are good to the digits."""
    needed = int(BITS_PER_DIGIT * (digits or FLOAT_DIGITS)) + 8
    bits = needed + _GUARD_BITS
    while bits < needed + most_extra_bits:
        with working_precision(bits + _GUARD_BITS):
            if (accurate := _accurate_bits(found := attempt(bits))) >= needed:
                return rounded_balls(found[0], digits)
        bits += max(needed - accurate + 32, bits // 2)
    raise FloatsFailError


def _accurate_bits(found: Scalars) -> int:
    if not all(ball.is_finite() for balls in found for ball in balls):
        return 0
    # A value that is really 0 could never be known to any relative accuracy.
    ratios = (
        max(abs(to_fmpq(ball)), to_fmpq(abs(floor).lower()) / 1000) / to_fmpq(ball.rad())
        for ball, floor in zip(*found)
        if ball.rad() > 0
    )
    return min((int(ratio.floor().bit_length()) for ratio in ratios), default=sys.maxsize)


def rounded_fractions(values: Iterable[Any], digits: int | None) -> Values:
    with working_precision(working_bits(digits)):
        return rounded_balls([arb(to_fmpq(value) if is_finite(value) else "nan") for value in values], digits)


def rounded_balls(balls: list[arb], digits: int | None) -> Values:
    pairs = [rounded_ball(ball, digits) for ball in balls]
    return [value for value, _ in pairs], [error for _, error in pairs]
