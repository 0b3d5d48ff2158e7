"""What is asked of an engine, and the chain or the arithmetic that it may work in."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import sympy
from flint import arb

from ..algebra.numbers import to_fmpq, working_precision
from ..algebra.ratios import Field
from ..chain.budget import Budget
from ..chain.classes import ClosedClass
from ..chain.transitions import Chain
from ..chain.weights import until_accurate
from ..clock import tick
from ..limits import Limits
from ..model.dynamics import Dynamics, Number, dynamics_of
from ..results.solution import needed_bits, working_bits
from ..shortcuts import Check
from .costs import Workload, workload

T = TypeVar("T")
Formulas = Callable[[Number, Check], T]
"""A shortcut's calculation, which works in whatever arithmetic it is given."""

LEAST_FLOAT_BITS = 24
"""The seven digits that "float" promises. A value with fewer is left to a stronger route."""
MOST_EXTRA_BITS = 20_000
"""What refinement may add to the bits asked for, to resolve very small values."""
_ADVICE = "Give some of the symbols values, or use fewer sites or particles."


@dataclass(frozen=True)
class Task:
    """The steady state of one system, by one method and within some limits."""

    model: Any
    method: str
    digits: int | None
    """None unless the method is "precise"."""
    limits: Limits

    @cached_property
    def work(self) -> Workload:
        return workload(self.model, self.limits)

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.model)

    def chain(self) -> Chain:
        return self.dynamics.chain(self.limits)

    def closed_class(self) -> ClosedClass:
        """With its rates in the field of the system's symbols."""
        chain, field = self.chain(), Field(self.model.symbols)
        return ClosedClass.of(chain, [field.element(rate) for rate in chain.rates])

    def exactly(self, formulas: Formulas[T]) -> tuple[T, Callable[[Any], sympy.Expr]]:
        """What the formulas give in the field of the symbols, and how to turn those values into SymPy's."""
        field, budget = Field(self.model.symbols), Budget(self.limits, _ADVICE)

        def expression(value: Any) -> sympy.Expr:
            budget.check(value)
            return field.expression(value)

        return formulas(field.element, budget.check), expression

    def in_balls(self, formulas: Formulas[T], accuracy: Callable[[T], int], most_bits: float = math.inf) -> T:
        """What the formulas give at whatever precision the digits take. Past the most, it fails."""

        def attempt(bits: int) -> tuple[T, int]:
            with working_precision(bits):
                found = formulas(lambda value: arb(to_fmpq(value)), lambda _: tick())
                return found, accuracy(found)

        # A long sum in floats keeps more than the least, but no precision of the balls adds to it.
        needed = needed_bits(self.digits) if self.digits else LEAST_FLOAT_BITS
        return until_accurate(attempt, needed, working_bits(self.digits), most_bits)
