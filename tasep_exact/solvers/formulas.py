"""Running a shortcut's formulas in a task's arithmetic: exactly, or in balls."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from flint import arb

from ..algebra.numbers import to_fmpq, working_precision
from ..algebra.ratios import Field
from ..chain.budget import Budget
from ..chain.weights import until_accurate
from ..model.dynamics import Number
from ..model.queues import Queue, census
from ..results.solution import needed_bits, working_bits
from ..shortcuts.ring import Check
from .task import Task

T = TypeVar("T")
Formulas = Callable[[Number, Check], T]
_ADVICE = "Give some of the symbols values, or use fewer sites or particles."
_FLOAT_BITS = 24  # seven digits; a long sum in floats keeps more, and no precision of the balls adds to them


def exactly(task: Task, work: Formulas[T]) -> tuple[T, Callable[[Any], sympy.Expr]]:
    """What `work` gives in the field of the symbols, and how to turn those values into SymPy's."""
    field, budget = Field(task.model.symbols), Budget(task.limits, _ADVICE)

    def expression(value: Any) -> sympy.Expr:
        budget.check(value)
        return field.expression(value)

    return work(field.element, budget.check), expression


def in_balls(task: Task, work: Formulas[T], accuracy: Callable[[T], int], most_bits: float = math.inf) -> T:
    """What `work` gives at whatever precision the task's digits take. Past the most, it fails."""

    def attempt(bits: int) -> tuple[T, int]:
        with working_precision(bits):
            found = work(lambda value: arb(to_fmpq(value)), lambda _: None)
            return found, accuracy(found)

    needed = needed_bits(task.digits) if task.digits else _FLOAT_BITS
    return until_accurate(attempt, needed, working_bits(task.digits), most_bits)


def rate_bits(queue: Queue) -> float:
    """The length of a particle's rates, on average."""
    pairs = census(queue).items()
    return sum(n * sum(to_fmpq(rate).height_bits() for rate in rates) for rates, n in pairs) / queue.particles


def reducing_seconds(bits: float) -> float:
    """To bring one fraction to lowest terms and convert it."""
    return 1e-4 + 5e-10 * bits**1.55
