"""A formula for a sequence, guessed from its terms. A guess must predict terms that did not fix it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpq_mat
from sympy.polys.matrices import DomainMatrix

from .numbers import to_fmpq, to_rational
from .ratios import Field, simplified, symbols_of

CONFIRMATIONS = 3
"""Terms that a guess must predict."""
Terms = Mapping[int, sympy.Expr]


class Sample(NamedTuple):
    """A sequence with numbers for its symbols. It is far quicker to work with, and may have more terms."""

    point: Mapping[sympy.Symbol, fmpq]
    terms: Terms


def rational_function(
    terms: Terms,
    variable: sympy.Symbol,
    sample: Sample | None = None,
    check: Callable[[], None] = lambda: None,
) -> sympy.Expr | None:
    """The rational function of least degree that gives every term, if few enough of them fix it.

    The degrees are sought in the `sample`, whose terms it must give too.
    """
    sample = sample or _arbitrary_sample(terms)
    for total in range(min(len(terms), len(sample.terms) - CONFIRMATIONS)):
        for below in range(total + 1):
            check()
            rows = [[to_fmpq(each) for each in row] for row in _equations(sample.terms, total - below, below)]
            may_fit = fmpq_mat(rows).rank() < total + 2
            if may_fit and _fit(sample.terms, total - below, below, variable) is not None:
                formula = _fit(terms, total - below, below, variable)
                is_confirmed = formula is not None and _gives(formula, variable, sample.terms, sample.point)
                return formula if is_confirmed else None
    return None


def _arbitrary_sample(terms: Terms) -> Sample:
    symbols = symbols_of(terms.values())
    point = {symbol: fmpq(1009 + 64 * n * n, 4099 + 10 * n) for n, symbol in enumerate(symbols)}
    return Sample(point, {n: to_rational(Field().element(term, point)) for n, term in terms.items()})


def _equations(terms: Terms, above: int, below: int) -> list[list[sympy.Expr]]:
    """For the coefficients of a numerator and a denominator of these two degrees."""
    return [
        [sympy.Integer(n**k) for k in range(above + 1)] + [-term * n**k for k in range(below + 1)]
        for n, term in terms.items()
    ]


def _fit(terms: Terms, above: int, below: int, variable: sympy.Symbol) -> sympy.Expr | None:
    """With polynomials of these two degrees. It is found from the first terms, and tried on all."""
    rows = _equations(terms, above, below)[: above + below + 1]
    space = DomainMatrix.from_list_sympy(len(rows), len(rows[0]), rows, field=True).nullspace().to_Matrix()
    top, bottom = (
        sympy.Add(*(c * variable**k for k, c in enumerate(part)))
        for part in (space[0, : above + 1], space[0, above + 1 :])
    )
    if bottom == 0:
        return None
    formula = simplified(top / bottom)
    return formula if _gives(formula, variable, terms, {}) else None


def _gives(formula: sympy.Expr, variable: sympy.Symbol, terms: Terms, point: Mapping[Any, fmpq]) -> bool:
    field = Field(symbols_of(terms.values()))
    try:
        return all(
            field.element(formula, {**point, variable: field.constant(n)}) == field.element(term)
            for n, term in terms.items()
        )
    except ZeroDivisionError:
        return False


def product_form(
    terms: Terms,
    variable: sympy.Symbol,
    index: sympy.Symbol,
    sample: Sample | None = None,
    check: Callable[[], None] = lambda: None,
) -> sympy.Expr | None:
    """A product whose factors, the ratios of successive terms, are a rational function of `index`."""
    start, (point, numbers) = min(terms), sample or _arbitrary_sample(terms)
    if 0 in numbers.values() or sorted(numbers) != list(range(start, start + len(numbers))):
        return None
    ratio = rational_function(_ratios(terms), index, Sample(point, _ratios(numbers)), check)
    return None if ratio is None else terms[start] * sympy.Product(ratio, (index, start, variable - 1))


def _ratios(terms: Terms) -> Terms:
    return {n: simplified(terms[n + 1] / terms[n]) for n in sorted(terms)[:-1]}
