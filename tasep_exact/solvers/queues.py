"""The engines for a ring and a convoy: their formulas in each arithmetic, and what that costs.

The constants are fitted to the benchmark of rings. They steer `method="auto"` and the limits, and no more.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import sympy
from flint import arb

from ..algebra.numbers import BITS_PER_DIGIT, to_fmpq, working_precision
from ..algebra.ratios import Field, common_denominator, irreducible_factors
from ..algebra.region import Region
from ..algebra.signs import Signs
from ..chain.budget import Budget
from ..chain.weights import until_accurate
from ..errors import FloatsFailError, ModelError
from ..limits import ASTRONOMICAL
from ..model.dynamics import Number, parameters_of
from ..model.queues import Convoy, Queue, census, hops_back
from ..model.wording import ranges_text
from ..results.queues import ConvoyValues
from ..results.solution import Solution, accurate_bits, from_balls, needed_bits, working_bits
from ..shortcuts import convoy as clouds
from ..shortcuts import ring as product_law
from ..shortcuts.geometric_products import FEW_STEPS
from ..support.messages import quoted
from .task import Task

T = TypeVar("T")
_ADVICE = "Give some of the symbols values, or use fewer sites or particles."
_FLOAT_BITS = 24  # that a long sum in floats must keep; a velocity has fewer only if the drift nearly cancels
_CLOUD_BITS = 16  # times the working precision; speeds that are still too close are compared exactly


def exactly(task: Task, work: Callable[[Number, product_law.Check], T]) -> tuple[T, Callable[[Any], Any]]:
    """What `work` gives in the field of the symbols, and how to turn those values into SymPy's."""
    field, budget = Field(task.model.symbols), Budget(task.limits, _ADVICE)

    def expression(value: Any) -> sympy.Expr:
        budget.check(value)
        return field.expression(value)

    return work(field.element, budget.check), expression


def in_balls(task: Task, work: Callable[..., T], accuracy: Callable[[T], int], most: float = math.inf) -> T:
    """What `work` gives in ball arithmetic, at whatever precision the task's digits take."""

    def attempt(bits: int) -> tuple[T, int]:
        with working_precision(bits):
            found = work(lambda value: arb(to_fmpq(value)), lambda _: None)
            return found, accuracy(found)

    needed = needed_bits(task.digits) if task.digits else _FLOAT_BITS
    return until_accurate(attempt, needed, working_bits(task.digits), most)


def solve_ring(task: Task) -> Solution:
    ring = task.model
    reason = product_law.start_matters(ring)
    if task.method == "exact" or reason:
        values, expression = exactly(task, partial(product_law.ring_values, ring))
        values = values.combined(expression)
        values = replace(values, gaps=(sympy.nan,) * ring.particles) if reason else values
        notes = (f"The gaps depend on the start, as {reason}.",) * bool(reason)
        return Solution(product_law.ENGINE, values, details={"notes": notes})
    work = partial(product_law.ring_values, ring, floats=task.method == "float")
    return from_balls(product_law.ENGINE, in_balls(task, work, accurate_bits), task.digits)


def solve_convoy(task: Task) -> Solution:
    convoy = task.model
    if task.method == "exact" or not hops_back(convoy):
        return _convoy_exactly(task, convoy)

    def work(number: Number, check: product_law.Check) -> Solution | None:
        try:
            return _long_run(convoy, number, check, _is_positive_ball)
        except clouds.UndecidedError:
            return None

    try:
        most = _CLOUD_BITS * working_bits(task.digits)
        found = in_balls(task, work, lambda each: accurate_bits(each.values) if each else 0, most)
    except FloatsFailError:  # two speeds are tied, or one is 0, which no ball can show
        return _convoy_exactly(task, convoy)
    assert found is not None
    return _with_traps(
        replace(from_balls(found.engine, found.values, task.digits), details=found.details), task
    )


def _is_positive_ball(ball: arb) -> bool | None:
    return True if ball > 0 else False if ball <= 0 else None


def _convoy_exactly(task: Task, convoy: Convoy) -> Solution:
    if task.method != "exact":
        task.limits.require("seconds", _convoy_seconds(convoy), "Use fewer particles.")
    # A symbol such as the d of "p + d" may be negative, unless that leaves the order open.
    for positive in dict.fromkeys([(), convoy.symbols]):
        is_positive = _positivity(convoy, positive)
        try:
            found, expression = exactly(task, partial(_long_run, convoy, is_positive=is_positive))
        except clouds.UndecidedError as error:
            doubt = error
            continue
        assumed = (f"Every symbol is taken to be positive: {', '.join(map(str, positive))}.",) * bool(
            positive
        )
        details = {**found.details, "notes": (*found.details["notes"], *assumed)}
        return _with_traps(Solution(found.engine, found.values.combined(expression), details=details), task)
    raise _undecided(doubt, Field(convoy.symbols))


def _positivity(convoy: Convoy, positive: tuple[sympy.Symbol, ...]) -> Callable[[Any], bool | None]:
    """A test of whether a difference of speeds is positive for all rates that are admissible."""
    if not convoy.symbols:
        return lambda value: bool(value > 0)
    margins = [*parameters_of(convoy).margins(), *((symbol, False) for symbol in positive)]
    signs = Signs(Region(convoy.symbols, margins))

    def is_positive(value: Any) -> bool | None:
        if value == 0:
            return False
        content, factors = irreducible_factors(value.numerator * value.denominator)
        found = [signs.sign(factor) for factor, _ in factors]
        if None in found:
            return None
        return content * math.prod((sign or 0) ** n for sign, (_, n) in zip(found, factors)) > 0

    return is_positive


def _undecided(doubt: clouds.UndecidedError, field: Field) -> ModelError:
    def described(first: int, group: clouds.Group) -> str:
        numbers = ranges_text(range(first, first + group.size))
        return f"{quoted(field.expression(group.speed))} (particle{'s' * (group.size > 1)} {numbers})"

    return ModelError(
        "The clouds depend on the symbols: it is not decided whether the speed "
        f"{described(doubt.first + doubt.front.size, doubt.rear)} is greater than "
        f"{described(doubt.first, doubt.front)}. Give values, or rates whose order shows, like p and p + d."
    )


def _long_run(convoy: Convoy, number: Number, check: product_law.Check, is_positive: Any) -> Solution:
    def checked(difference: Any) -> Any:
        check(difference)
        return is_positive(difference)

    particles = clouds.singles(convoy, number)
    found = clouds.clouds_of(particles, checked)
    speeds: list[Any] = []
    gaps, numbers = [], []
    for cloud in found:
        first = len(speeds)
        speeds += [cloud.speed] * cloud.size
        gaps += [None, *(gap.mean for gap in clouds.inner_gaps(particles[first : len(speeds)], convoy.time))]
        numbers.append(tuple(range(first + 1, len(speeds) + 1)))
    trapped = clouds.trapped_gaps(convoy, [speed == 0 for speed in speeds])
    tied = [each[0] for each, a, b in zip(numbers[1:], found, found[1:]) if a.speed == b.speed]
    certain = {j for j in tied if convoy.time == "discrete" and speeds[j - 1] in (0, 1)}
    reasons = {
        "depends on the start": sorted({*trapped, *certain}),
        "lies between clouds of equal speed, and has no steady state": sorted({*tied} - {*trapped, *certain}),
    }
    notes = tuple(
        f"The gap ahead of {'each of particles' if which[1:] else 'particle'} {ranges_text(which)} {reason}."
        for reason, which in reasons.items()
        if which
    )
    details = {"clouds": tuple(numbers), "notes": notes, "trapped": trapped}
    return Solution(clouds.ENGINE, ConvoyValues(speeds=tuple(speeds), gaps=tuple(gaps)), details=details)


def _with_traps(found: Solution, task: Task) -> Solution:
    """With NaN for each gap inside a cloud that depends on the start."""
    details, gaps = dict(found.details), list(found.values.gaps)
    for j in details.pop("trapped"):
        if gaps[j - 1] is not None:
            gaps[j - 1] = sympy.nan if found.error is None else math.nan
    return replace(found, values=replace(found.values, gaps=tuple(gaps)), details=details)


# Costs.


def _rate_bits(queue: Queue) -> float:
    """The length of a particle's rates, on average."""
    pairs = census(queue).items()
    return sum(n * sum(to_fmpq(rate).height_bits() for rate in rates) for rates, n in pairs) / queue.particles


def _ring_shape(task: Task) -> tuple[int, float]:
    """How many different weights the gaps have, and the bits of each value."""
    ring = task.model
    is_ordered = ring.types > 1 and (hops_back(ring) or any(hop == 0 for hop, _ in census(ring)))
    kinds = ring.particles if is_ordered else ring.types
    if task.method != "exact" or ring.symbols:
        return kinds, working_bits(task.digits)
    if is_ordered:
        return kinds, ring.holes * ring.particles * _rate_bits(ring)
    waits = [1 / to_fmpq(hop or 1) for hop, _ in census(ring)]
    return kinds, ring.holes * (max(waits) * common_denominator(waits)).height_bits() + ring.sites


def value_bits(task: Task) -> float:
    return _ring_shape(task)[1]


def ring_seconds(task: Task) -> float:
    ring = task.model
    kinds, bits = _ring_shape(task)
    if task.method == "float" and kinds * ring.holes > FEW_STEPS:
        return ring.holes * (2e-5 + 2e-8 * kinds) + 1e-4 * kinds
    return ring.holes * (1e-5 + (kinds + 1) * (2e-6 + 2e-10 * bits**1.2)) + kinds * (
        1e-4 + 4e-10 * bits**1.55
    )


def ring_demands(task: Task) -> dict[str, float]:
    ring = task.model
    if ring.symbols:  # Z has every monomial of degree H in the weights
        free = len({hop for hop, _ in census(ring) if hop.is_Symbol})
        return {"terms": min(math.comb(ring.holes + free - 1, free - 1), ASTRONOMICAL) if free else 1}
    kinds, bits = _ring_shape(task)
    return {"total_digits": 3 * kinds * bits / BITS_PER_DIGIT, "seconds": ring_seconds(task)}


def _convoy_seconds(convoy: Convoy) -> float:
    """Exactly, if it is all one cloud. Without backward hops its fractions stay short."""
    bits = _rate_bits(convoy) * (convoy.particles if hops_back(convoy) else 1)
    return convoy.particles * (6e-5 + 6e-10 * bits**1.55)


def convoy_seconds(task: Task) -> float:
    convoy = task.model
    return _convoy_seconds(convoy) if task.method == "exact" else 2e-4 * convoy.particles


def convoy_demands(task: Task) -> dict[str, float]:
    return {} if task.model.symbols else {"seconds": convoy_seconds(task)}
