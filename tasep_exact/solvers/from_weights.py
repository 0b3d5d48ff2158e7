"""From the weights of a system's states to its characteristics, exact or with bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import truediv
from typing import Any

import numpy as np
from flint import arb

from ..algebra.numbers import ROUNDOFF, to_fmpq, working_precision
from ..algebra.ratios import Field
from ..chain.numbers.gth import RANGE, in_range
from ..chain.transitions import Space
from ..chain.weights import Weights, occurring_tallies
from ..errors import FloatsFailError
from ..model.dynamics import dynamics_of
from ..model.kinds import System
from ..results.characteristics import Characteristics, exact_quotient, from_tallies
from ..results.solution import Solution, accurate_bits, working_bits

_TO_FLOAT = 2.3e-16  # the rounding to a float, and of that to its shortest decimal
_TWO_DIGITS = 1.06  # covers the rounding of a bound to two digits, and terms of second order


def from_exact_weights(system: System, engine: str, space: Space, weights: Sequence[Any]) -> Solution:
    """The solution whose states have these integers, fractions or `Ratio`s as relative weights."""
    field = Field(system.symbols)
    divide, one = exact_quotient(field), field.constant(1)
    by_state, total = np.fromiter(weights, object), sum(weights) * one
    return Solution(
        engine,
        from_tallies(system, space.tallies(by_state) * one, total, field.element, divide),
        None,
        lambda: {s: divide(w, total) for s, w in zip(space.states(), weights)},
        Weights(space, by_state),
    )


def enclose(
    system: System, weights: Weights, digits: int | None, slack: int
) -> tuple[Characteristics[arb], int]:
    """Balls around the characteristics, and the least number of right bits among them.

    A net flow may be 0, which no bound can show. So it needs no more accuracy than if it were `slack` bits
    smaller than the flow in both directions together.
    """
    sums = weights.space.tallies(weights.values)
    occurs = (
        sums != 0
        if (sums != 0).all() or weights.support is None
        else occurring_tallies(weights.space, weights.support)
    )
    with working_precision(working_bits(digits) + slack):
        tallies = np.fromiter(
            (weights.ball(each) if is_so else arb(0) for each, is_so in zip(sums, occurs)), object
        )
        given = (
            system,
            tallies,
            weights.ball(weights.values.sum()),
            lambda rate: arb(to_fmpq(rate)),
            _quotient,
        )
        balls = from_tallies(*given)
        if not (dynamics_of(system).bonds and balls.mean_particles.is_finite()):
            return balls, accurate_bits(balls)
        gross = from_tallies(*given, gross=True)

        def floored(ball: arb, size: arb) -> arb:
            return (
                arb(max(abs(ball.mid()), size.mid() / 2**slack), ball.rad()) if ball.is_finite() else arb(1)
            )

        # T = L/J is as accurate as those two, where J can be told from 0.
        return balls, accurate_bits(replace(balls.combined(floored, gross), sojourn_time=None))


def _quotient(top: arb, bottom: arb) -> arb:
    return arb.pos_inf() if bottom.is_zero() and top > 0 else top / bottom


def from_relative_weights(system: System, engine: str, weights: Weights) -> Solution:
    """Floats with bounds, several times faster than by `enclose`.

    It applies where every flow is one-way and the weights have only relative errors, so that nothing cancels.
    """
    try:
        with np.errstate(all="raise"):
            tallies, total = weights.space.tallies(weights.values), weights.values.sum()
            found = from_tallies(system, tallies, total, lambda rate: in_range(to_fmpq(rate)), truediv)
    except FloatingPointError:
        raise FloatsFailError from None
    # The last steps add up types and sites, and then divide two such sums.
    relative = weights.rounding + float(ROUNDOFF) * (system.types + system.sites + 4)
    values, width = found.combined(_as_float), _TWO_DIGITS * (2 * relative + _TO_FLOAT)
    errors = values.combined(lambda value: float(f"{value * width:.1e}"))
    return Solution(engine, values, errors, float_law(weights), weights)


def float_law(weights: Weights) -> Callable[[], dict[Any, float]]:
    values = weights.values
    return lambda: dict(zip(weights.space.states(), (values / values.sum()).astype(float).tolist()))


def _as_float(value: Any) -> float:
    if value and not 1 / RANGE < value < RANGE:
        raise FloatsFailError
    return float(value)
