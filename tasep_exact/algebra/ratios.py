"""Rational functions over the integers, on FLINT's multivariate polynomials.

SymPy's own multivariate arithmetic is pure Python and far slower, so formulas are computed here
and become SymPy expressions only at the end.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from operator import add
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from ..clock import tick
from .monomials import sum_of_terms, symbols_in
from .numbers import is_finite, to_fmpq, to_rational

Factors = tuple[fmpq, list[tuple[fmpz_mpoly, sympy.Expr, int]]]
"""A content, then each factor as a polynomial and as an expression, with its power."""
_FEW_TERMS = 30  # a longer sum goes to FLINT all at once, and not term by term
_FACTOR_TERMS = 20_000  # larger polynomials are left expanded
_REMEMBERED = 64  # factorisations. Polynomials do not hash, so each look-up goes through them all


class Ratio:
    """A quotient of two polynomials, in lowest terms, whose denominator leads with a positive term."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: fmpz_mpoly, denominator: fmpz_mpoly, *, coprime: bool = False) -> None:
        if denominator.is_zero():
            raise ZeroDivisionError("a rational function with denominator zero")
        if not coprime and not denominator.is_one():
            common = numerator.gcd(denominator)
            numerator, denominator = numerator / common, denominator / common
        if denominator.leading_coefficient() < 0:
            numerator, denominator = -numerator, -denominator
        self.numerator, self.denominator = numerator, denominator

    def _lift(self, other: Any) -> Ratio:
        if isinstance(other, Ratio):
            return other
        constant = self.numerator.context().constant
        return Ratio(constant(other.numerator), constant(other.denominator), coprime=True)

    def __add__(self, other: Any) -> Ratio:
        other = self._lift(other)
        if self.denominator == other.denominator:
            return Ratio(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        part = Ratio(self.numerator * theirs + other.numerator * mine, common)
        return Ratio(part.numerator, part.denominator * mine * theirs, coprime=True)

    def __mul__(self, other: Any) -> Ratio:
        other = self._lift(other)
        left, right = Ratio(self.numerator, other.denominator), Ratio(other.numerator, self.denominator)
        return Ratio(left.numerator * right.numerator, left.denominator * right.denominator, coprime=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator, coprime=True)

    def __sub__(self, other: Any) -> Ratio:
        return self + -other

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    def __pow__(self, exponent: int) -> Ratio:
        top, bottom = self.numerator ** abs(exponent), self.denominator ** abs(exponent)
        return Ratio(top, bottom, coprime=True) if exponent >= 0 else Ratio(bottom, top, coprime=True)

    def __truediv__(self, other: Any) -> Ratio:
        return self * self._lift(other) ** -1

    def __rtruediv__(self, other: Any) -> Ratio:
        return self**-1 * other

    def __eq__(self, other: object) -> bool:
        that = self._lift(other)
        return bool(self.numerator == that.numerator and self.denominator == that.denominator)


def term_count(value: Any) -> int:
    """The terms of a polynomial, or of the longer half of a `Ratio`; 1 for a number."""
    if isinstance(value, Ratio):
        return max(len(value.numerator), len(value.denominator))
    return len(value) if isinstance(value, fmpz_mpoly) else 1


def symbols_of(expressions: Iterable[sympy.Expr]) -> tuple[sympy.Symbol, ...]:
    """The symbols that occur, in order of name."""
    return tuple(sorted({symbol for each in expressions for symbol in symbols_in(each)}, key=str))


class Field:
    """The rational functions in some symbols: `Ratio`, or plain `fmpq` when there are no symbols."""

    def __init__(self, symbols: Iterable[sympy.Symbol] = ()) -> None:
        self.symbols = tuple(symbols)
        # FLINT accepts ASCII names only, so its variables are numbered.
        self.ring = fmpz_mpoly_ctx.get(("x", max(len(self.symbols), 1)), "lex")
        self.generators = {s: self.from_polynomial(x) for s, x in zip(self.symbols, self.ring.gens())}
        self._factored: list[tuple[fmpz_mpoly, Factors]] = []

    def from_polynomial(self, polynomial: Any) -> Any:
        """The element for a polynomial, or for an integer if there are no symbols."""
        return Ratio(polynomial, self.ring.constant(1)) if self.symbols else fmpq(polynomial)

    def constant(self, value: Any) -> Any:
        number = to_fmpq(value)
        if not self.symbols:
            return number
        return Ratio(self.ring.constant(number.p), self.ring.constant(number.q), coprime=True)

    def element(self, expression: sympy.Expr, values: Mapping[sympy.Symbol, Any] | None = None) -> Any:
        """A SymPy rational function as an element, with elements in `values` put for its symbols."""
        if expression.is_Rational:
            return self.constant(expression)
        known: dict[sympy.Expr, Any] = {**self.generators, **(values or {})}

        def walk(node: sympy.Expr) -> Any:
            if len(node.args) > _FEW_TERMS and node.is_Add and node not in known:
                known[node] = self._long_sum(node, known, walk)
            if node.is_Rational:
                return self.constant(node)
            if node.is_Mul:
                return math.prod(map(walk, node.args[1:]), start=walk(node.args[0]))
            if node not in known:
                known[node] = (
                    walk(node.base) ** int(node.exp) if node.is_Pow else in_pairs(add, map(walk, node.args))
                )
            return known[node]

        return walk(expression)

    def _long_sum(
        self, node: sympy.Expr, known: Mapping[sympy.Expr, Any], walk: Callable[[sympy.Expr], Any]
    ) -> Any:
        """Hand a polynomial's terms to FLINT all at once."""
        own = Field(symbols_of([node]))
        place, terms = {symbol: n for n, symbol in enumerate(own.symbols)}, {}
        for term in node.args:
            powers, coefficient = [0] * len(place), 1
            for factor in sympy.Mul.make_args(term):
                base, n = factor.args if factor.is_Pow else (factor, 1)
                if factor.is_Integer:
                    coefficient = factor.p
                elif base.is_Symbol and int(n) > 0:
                    powers[place[base]] = int(n)
                else:
                    return in_pairs(add, map(walk, node.args))
            terms[tuple(powers)] = coefficient
        polynomial, values = own.from_polynomial(own.ring.from_dict(terms)), [known[s] for s in own.symbols]
        if not self.symbols:
            return own.at(polynomial, dict(zip(own.symbols, values)))
        if not all(value.denominator.is_constant() for value in values):
            return in_pairs(add, map(walk, node.args))
        images = [over_rationals(value.numerator) / value.denominator.coeffs()[0] for value in values]
        image = over_rationals(polynomial.numerator).compose(*images, ctx=rational_ring(self.ring))
        coefficients, scale = over_common_denominator(image.coeffs())
        return Ratio(self.ring.from_dict(dict(zip(image.monoms(), coefficients))), self.ring.constant(scale))

    def at(self, value: Ratio, point: Mapping[sympy.Symbol, fmpq]) -> fmpq:
        """An element's value where every symbol is a number."""
        ring, numbers = rational_ring(self.ring), [point[s] for s in self.symbols]
        return fmpq_mpoly(value.numerator, ring)(*numbers) / fmpq_mpoly(value.denominator, ring)(*numbers)

    def expression(self, value: Any) -> sympy.Expr:
        """An element as a SymPy expression in lowest terms, factored unless it is very long."""
        tick()
        if not isinstance(value, Ratio):
            return to_rational(value)
        if value.numerator.is_zero():
            return sympy.S.Zero
        (top, above), (bottom, below) = self.factors(value.numerator), self.factors(value.denominator)
        powers = [base**n for _, base, n in above] + [base**-n for _, base, n in below]
        return sympy.Mul(to_rational(top / bottom), *powers) if powers else to_rational(top / bottom)

    def derivative(self, formula: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
        """A formula differentiated, in lowest terms. NaN if it is not finite."""
        if not is_finite(formula):
            return sympy.nan
        value, n = self.element(formula), self.symbols.index(symbol)
        top, bottom = value.numerator, value.denominator
        return self.expression(Ratio(top.derivative(n) * bottom - top * bottom.derivative(n), bottom**2))

    def expanded(self, polynomial: fmpz_mpoly) -> sympy.Expr:
        """A polynomial as a SymPy sum of terms."""
        names = [symbol.name for symbol in self.symbols]
        return sum_of_terms(
            [
                (int(coefficient), [(name, int(n)) for name, n in zip(names, powers) if n])
                for powers, coefficient in polynomial.terms()
            ]
        )

    def factors(self, polynomial: fmpz_mpoly) -> Factors:
        """`factorise`, remembered, since the formulas of one model share most of their factors."""
        if (found := self._remembered(polynomial)) is None:
            content, parts = factorise(polynomial)
            found = fmpq(content), []
            for part, n in parts:
                known = self._remembered(part)
                base = known[1][0][1] if known else self.expanded(part)
                self._factored.append((part, (fmpq(1), [(part, base, 1)])))
                found[1].append((part, base, n))
            self._factored.append((polynomial, found))
            del self._factored[:-_REMEMBERED]
        return found

    def _remembered(self, polynomial: fmpz_mpoly) -> Factors | None:
        return next((found for seen, found in reversed(self._factored) if seen == polynomial), None)


def irreducible_factors(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """`polynomial.factor()`, for coefficients of any size.

    python-flint 0.9 can overflow as it sorts factors over the integers. The slower way, over the rationals,
    does not.
    """
    with suppress(OverflowError):
        content, factors = polynomial.factor()
        return int(content), factors
    ring = polynomial.context()
    content, factors = over_rationals(polynomial).factor()
    whole = [(ring.from_dict({powers: c.p for powers, c in part.terms()}), int(n)) for part, n in factors]
    return int(content.p), whole


def factorise(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content and the factors with their powers. A very long polynomial loses only monomials.

    Each factor's term of lowest degree is positive, so it reads 1 − α and not α − 1.
    """
    if len(polynomial) <= _FACTOR_TERMS:
        content, factors = irreducible_factors(polynomial)
    else:
        monomial = polynomial.term_content()
        content, factors = irreducible_factors(monomial)
        factors.append((polynomial / monomial, 1))
    turned = []
    for factor, n in factors:
        degrees = list(map(sum, factor.monoms()))
        sign = 1 if factor.coefficient(degrees.index(min(degrees))) > 0 else -1
        content *= sign ** int(n)
        turned.append((sign * factor, int(n)))
    return int(content), turned


def common_denominator(values: Iterable[Any]) -> Any:
    """The least common denominator of some `fmpq` or `Ratio` values."""
    return in_pairs(
        lambda a, b: a if a == b else a * (b // a.gcd(b)), (value.denominator for value in values)
    )


def cleared(values: Collection[Any]) -> list[Any]:
    """Integers or polynomials in proportion to the `fmpq` or `Ratio` values."""
    return over_common_denominator(values)[0]


def over_common_denominator(values: Collection[Any]) -> tuple[list[Any], Any]:
    """The numerators of some `fmpq` or `Ratio` values over their least common denominator, and that."""
    common = common_denominator(values) if len(values) else fmpz(1)
    return [value.numerator * (common // value.denominator) for value in values], common


def common_factor(first: Any, others: Iterable[Any]) -> Any:
    """The greatest common divisor of integers or polynomials. It looks no further once that is 1."""
    common = first
    for value in others:
        tick()
        if (common := common.gcd(value)) == 1:
            break
    return common


def primitive(values: list[fmpz]) -> list[fmpz]:
    """Integers in the same proportion, with no common factor."""
    common = common_factor(fmpz(0), values)
    return values if common == 1 else [value // common for value in values]


def over_rationals(polynomial: fmpz_mpoly) -> fmpq_mpoly:
    """The same polynomial in the type that can take fractions for its variables."""
    return fmpq_mpoly(polynomial, rational_ring(polynomial.context()))


def rational_ring(ring: fmpz_mpoly_ctx) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(ring.names(), "lex")


def simplified(expression: sympy.Expr) -> sympy.Expr:
    """A rational function in lowest terms."""
    field = Field(symbols_of([expression]))
    return field.expression(field.element(expression))


def in_pairs(join: Callable[[Any, Any], Any], values: Iterable[Any]) -> Any:
    """Reduce as a balanced tree, so that one long value is not worked on once for each short one."""
    parts = list(values)
    while len(parts) > 1:
        tick()
        parts = list(map(join, parts[::2], parts[1::2])) + parts[len(parts) // 2 * 2 :]
    return parts[0]
