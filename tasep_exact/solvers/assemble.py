"""From an engine's raw weights to characteristics, exact or with bounds."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ..algebra.numbers import (
    BITS_PER_DIGIT,
    is_finite,
    round_with_bound,
    to_fmpq,
    to_inexact,
    working_precision,
)
from ..algebra.ratios import Field
from ..model.system import Model
from ..model.tasep.states import StateSpace
from ..results.characteristics import Characteristics, combine, derive, exact_quotient
from ..results.distribution import Law

FLOAT_DIGITS = 17


@dataclass(frozen=True)
class Weights:
    """Relative weights of the states, in order of rank: integers, polynomials or long doubles."""

    space: StateSpace
    values: NDArray[Any]
    error: Any = None
    """A proven bound on the sum of their errors. None if they are exact."""
    rounding: float = 0
    """A bound on the relative error of any sum of them."""

    def ball(self, total: Any, largest: Any = 1) -> arb:
        """Around a sum of weights, each times a number from 0 to `largest`.

        Call it in a `working_precision`.
        """
        return arb(to_fmpq(total)) * ball_around(1, self.rounding) + ball_around(0, self.error or 0) * largest


def ball_around(centre: Any, radius: Any) -> arb:
    return arb(to_fmpq(centre), arb(to_fmpq(radius)).upper())


@dataclass(frozen=True)
class Solution:
    engine: str
    values: Characteristics[Any]
    error: Characteristics[Any] | None = None
    distribution: Callable[[], Law] | None = None
    weights: Weights | None = None


def exit_flow(model: Model, occupancy: Iterable[Any], number: Callable[[Any], Any]) -> Any:
    """J = Σ β_k ρ_(N,k), a sum of positive terms that holds for any footprint."""
    return sum(number(beta) * row[-1] for beta, row in zip(model.beta, occupancy))


def from_exact_weights(model: Model, engine: str, space: StateSpace, weights: Sequence[Any]) -> Solution:
    """The solution whose states have these integers, fractions or `Ratio`s as relative weights."""
    field = Field(model.symbols)
    divide, one = exact_quotient(field), field.constant(1)
    values_by_state = np.fromiter(weights, object)
    occupancy, total = space.occupancy(values_by_state) * one, sum(weights) * one
    values = derive(occupancy, exit_flow(model, occupancy, field.element), total, divide)
    return Solution(
        engine,
        values,
        None,
        lambda: {s: divide(w, total) for s, w in zip(space.states(), weights)},
        Weights(space, values_by_state),
    )


def working_bits(digits: int | None) -> int:
    """Enough bits that ball arithmetic adds nothing of note to the error of a value good to `digits`."""
    return int((digits or FLOAT_DIGITS) * BITS_PER_DIGIT) + 64


def enclose(model: Model, weights: Weights, digits: int | None) -> Characteristics[arb]:
    """Balls around the characteristics. A type that never occurs has density exactly 0."""
    occupancy = weights.space.occupancy(weights.values)
    with working_precision(working_bits(digits)):
        balls = [
            [weights.ball(value) if share != 0 else arb(0) for value in row]
            for share, row in zip(model.mix, occupancy)
        ]
        flow = exit_flow(model, balls, lambda beta: arb(to_fmpq(beta)))
        return derive(balls, flow, weights.ball(weights.values.sum()), lambda a, b: a / b)


def accurate_bits(balls: Characteristics[arb]) -> int:
    """The least relative accuracy among the balls."""
    return min(int(ball.rel_accuracy_bits()) for _, ball in (*balls.items(), *balls.items_by_type()))


def from_balls(engine: str, balls: Characteristics[arb], digits: int | None) -> Solution:
    """Round enclosures to floats, or to mpmath numbers good to `digits`."""
    return _split(engine, combine(lambda ball: rounded_ball(ball, digits), balls))


def rounded_ball(ball: arb, digits: int | None) -> tuple[Any, Any]:
    """A value and a bound on its error. Both are NaN if the ball is not finite."""
    if not ball.is_finite():
        return math.nan, math.nan
    return round_with_bound(to_fmpq(ball), to_fmpq(ball.rad()), digits)


def rounded(exact: Solution, digits: int | None) -> Solution:
    """An exact numeric solution as floats, or as mpmath numbers good to `digits`."""
    zero = to_fmpq(0)

    def pair(value: Any) -> tuple[Any, Any]:
        if is_finite(value):
            return round_with_bound(to_fmpq(value), zero, digits)
        return to_inexact(zero, digits) + float(value), to_inexact(zero, digits)

    source = exact.distribution
    build = source and (lambda: {state: to_inexact(to_fmpq(p), digits) for state, p in source().items()})
    return replace(
        _split(exact.engine, combine(pair, exact.values)), distribution=build, weights=exact.weights
    )


def _split(engine: str, pairs: Characteristics[tuple[Any, Any]]) -> Solution:
    return Solution(engine, combine(lambda pair: pair[0], pairs), combine(lambda pair: pair[1], pairs))
