"""The exceptions to a formula: admissible values of the symbols at which its derivation breaks down."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy

from . import notation
from .ratios import Ratio
from .signs import Signs

POSITIVE = "is taken to be positive"
MAY_FAIL = "may fail where"
"""A note with either phrase limits a claim, so no form of a result may hide it."""
POSITIVE_RATES = f"Every rate with a symbol {POSITIVE}."


def exceptions(nonzero: Iterable[Any], signs: Signs, check: Callable[[Any], None]) -> tuple[sympy.Expr, ...]:
    """The factors of some values that a derivation takes to be `nonzero`, unless they are proved to be."""
    found: dict[sympy.Expr, bool] = {}
    for value in nonzero:
        check(value)
        factors = signs.region.field.factors(value.numerator)[1] if isinstance(value, Ratio) else []
        for polynomial, factor, _ in factors:
            if factor not in found:
                found[factor] = signs.may_vanish(polynomial)
    return tuple(factor for factor, may_vanish in found.items() if may_vanish)


def equations(factors: Iterable[sympy.Expr]) -> str:
    """Say that one of the factors is 0.

    >>> p, q = sympy.symbols("p q")
    >>> equations([2 - p - q, p - q, p])
    'p + q = 2 or p = q or p = 0'
    """

    def equation(factor: sympy.Expr) -> str:
        minus = -sympy.Add(*(term for term in sympy.Add.make_args(factor) if term.could_extract_minus_sign()))
        sides = sorted([factor + minus, minus], key=lambda side: (side.is_number, str(side)))
        return " = ".join(map(notation.text, sides))

    return " or ".join(map(equation, factors))
