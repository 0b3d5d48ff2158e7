"""The engine for a convoy: deciding the order of its speeds in each arithmetic, and what that costs."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..algebra.conditions import MAY_FAIL, POSITIVE, equations, exceptions
from ..algebra.ratios import Field, Ratio, irreducible_factors
from ..algebra.region import Region
from ..algebra.signs import Signs
from ..chain.budget import Budget
from ..errors import FloatsFailError, ModelError
from ..model.dynamics import Number, parameters_of
from ..model.queues import Convoy, hops_back
from ..model.wording import ranges_text
from ..results.solution import Solution, accurate_bits, from_balls, working_bits
from ..shortcuts import Check
from ..shortcuts.convoy import ENGINE, Group, LongRun, UndecidedError, long_run
from ..support.messages import quoted
from .costs import rate_bits, reducing_seconds
from .task import Task

_CLOUD_BITS = 16  # times the working precision; speeds that are still too close are compared exactly
_BALL_SECONDS = 2e-4  # for each particle


def solve_convoy(task: Task) -> Solution:
    """Exact values are quick unless particles hop back, and then their length grows along a cloud."""
    convoy = task.model
    if task.method != "exact" and hops_back(convoy):
        with suppress(FloatsFailError):  # two speeds are tied, or one is 0, which no ball can show
            return _with_balls(task, convoy)
        task.limits.require("seconds", _exact_seconds(convoy), "Use fewer particles.")
    # A symbol such as the d of "p + d" may be negative, unless that leaves the order open.
    for positive in dict.fromkeys([(), convoy.symbols]):
        order = _Order(convoy, positive)
        try:
            found, expression = task.exactly(partial(long_run, convoy, order.is_positive))
        except UndecidedError as error:
            undecided = error
            continue
        assumed = [f"Every symbol {POSITIVE}: {', '.join(map(str, positive))}."] if positive else []
        if ties := exceptions(order.closing, order.signs, Budget(task.limits).check) if order.signs else ():
            assumed.append(f"The clouds and gaps {MAY_FAIL} {equations(ties)}, as two speeds become equal.")
        return _with_clouds(Solution(ENGINE, found.values.combined(expression)), found, sympy.nan, *assumed)
    raise _refusal(undecided, Field(convoy.symbols))


def _with_balls(task: Task, convoy: Convoy) -> Solution:
    def work(number: Number, check: Check) -> Any:
        with suppress(UndecidedError):
            return long_run(convoy, lambda ball: ball > 0 or (False if ball <= 0 else None), number, check)

    most = _CLOUD_BITS * working_bits(task.digits)
    found = task.in_balls(work, lambda each: accurate_bits(each.values) if each else 0, most)
    return _with_clouds(from_balls(ENGINE, found.values, task.digits), found, math.nan)


def _with_clouds(solution: Solution, found: LongRun, nan: Any, *assumed: str) -> Solution:
    """With its clouds and notes, and NaN for each gap inside a cloud that depends on the start."""
    numbered = enumerate(solution.values.gaps, 1)
    gaps = tuple(nan if j in found.by_start and gap is not None else gap for j, gap in numbered)
    reasons = {
        "depends on the start": found.by_start,
        "lies between clouds of equal speed, and has no steady state": found.tied - found.by_start,
    }
    notes = [
        f"The gap ahead of {'each of particles' if len(which) > 1 else 'particle'} "
        f"{ranges_text(sorted(which))} {why}."
        for why, which in reasons.items()
        if which
    ]
    details = {"clouds": found.clouds, "notes": (*notes, *assumed)}
    return replace(solution, values=replace(solution.values, gaps=gaps), details=details)


class _Order:
    """Compares speeds for all admissible rates at which some symbols are `positive`."""

    def __init__(self, convoy: Convoy, positive: tuple[sympy.Symbol, ...]) -> None:
        self.signs: Signs | None = None
        """None if there are no symbols, or no such rates can be found."""
        self.closing: list[Ratio] = []
        """The differences that were found positive. On a face of the region one may still be 0."""
        if convoy.symbols:
            margins = [*parameters_of(convoy).margins(), *((symbol, False) for symbol in positive)]
            region = Region(convoy.symbols, margins)
            self.signs = Signs(region) if next(region.points(), None) else None

    def is_positive(self, difference: Any) -> bool | None:
        if not isinstance(difference, Ratio):
            return bool(difference > 0)
        if self.signs is None:
            return None
        if difference == 0:
            return False
        content, factors = irreducible_factors(difference.numerator * difference.denominator)
        found = [self.signs.sign(factor) for factor, _ in factors]
        if None in found:
            return None
        if content * math.prod((sign or 0) ** n for sign, (_, n) in zip(found, factors)) < 0:
            return False
        self.closing.append(difference)
        return True


def _refusal(error: UndecidedError, field: Field) -> ModelError:
    def described(first: int, group: Group) -> str:
        numbers = ranges_text(range(first, first + group.size))
        return f"{quoted(field.expression(group.speed))} (particle{'s' * (group.size > 1)} {numbers})"

    return ModelError(
        "The clouds depend on the symbols: it is not decided whether the speed "
        f"{described(error.first + error.front.size, error.rear)} is greater than "
        f"{described(error.first, error.front)}. Give values, or rates whose order shows, like p and p + d."
    )


def _exact_seconds(convoy: Convoy) -> float:
    """If it is all one cloud."""
    bits = rate_bits(convoy) * (convoy.particles if hops_back(convoy) else 1)
    return convoy.particles * reducing_seconds(bits)


def convoy_seconds(task: Task) -> float:
    return (
        _exact_seconds(task.model) if task.method == "exact" else _BALL_SECONDS * float(task.model.particles)
    )


def convoy_demands(task: Task) -> dict[str, float]:
    return {} if task.model.symbols else {"seconds": convoy_seconds(task)}
