"""Real algebraic numbers: a rational function of one isolated root of a polynomial.

SymPy's own `CRootOf` would first isolate every root of each value's minimal polynomial, which is
too slow at degree 100, and it prints as that polynomial.

Pickles name this module for `Root` and `Algebraic`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, cast

import sympy
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from ..errors import ModelError
from .numbers import to_fmpq, to_rational

Coefficients = tuple[int, ...]
"""Of a polynomial, from the constant term up."""
_GUARD_BITS = 16  # by which the values at the two ends of the interval must agree beyond the precision
_CODE_DIGITS = 21  # enough to fix a long double
_MPMATH_DIGITS = 100  # the precision at which the code will run is not known as it is written


@dataclass(frozen=True)
class Root:
    """The one root of an irreducible polynomial between two rationals, at which it has opposite signs."""

    polynomial: Coefficients
    low: Fraction
    high: Fraction

    @classmethod
    def of(cls, polynomial: fmpq_poly, low: Fraction, high: Fraction) -> Root:
        """The polynomial's only root between `low` and `high`, which must be a simple one."""
        (factor,) = (f for f, _ in polynomial.factor()[1] if f(to_fmpq(low)) * f(to_fmpq(high)) < 0)
        return cls(_whole(factor), low, high)

    def narrowed(self, bits: int) -> tuple[fmpq, fmpq]:
        """Two rationals around the root, which agree to `bits`. The root must be positive."""
        return _bisect(self, bits)

    def value(self, numerator: fmpq_poly, denominator: fmpq_poly) -> sympy.Expr:
        """A rational function at the root: a rational, a square root, or else an `Algebraic`."""
        modulus = fmpq_poly(list(self.polynomial))
        top, bottom = numerator % modulus, denominator % modulus
        if top * bottom.leading_coefficient() == bottom * top.leading_coefficient():
            return to_rational(top.leading_coefficient() / bottom.leading_coefficient())
        if modulus.degree() == 2:
            linear = top * bottom.xgcd(modulus)[1] % modulus
            middle = -modulus[1] / (2 * modulus[2])
            is_upper = modulus(to_fmpq(self.high)) * modulus[2] > 0
            square = linear[1] ** 2 * (middle**2 - modulus[0] / modulus[2])
            sign = 1 if is_upper == (linear[1] > 0) else -1
            with suppress(ModelError):
                return to_rational(linear(middle)) + sign * square_root(to_rational(square))
        scale = numerator.denom() * denominator.denom()
        return Algebraic(
            self, *(tuple(map(int, (part * scale).numer().coeffs())) for part in (numerator, denominator))
        )


def square_root(value: sympy.Expr) -> sympy.Expr:
    """Return SymPy's square root. Its search for square factors overflows on some numbers beyond floats."""
    try:
        return sympy.sqrt(value)
    except OverflowError:
        raise ModelError("A rate has too many digits for an exact square root. Round it.") from None


def _whole(polynomial: fmpq_poly) -> Coefficients:
    whole = polynomial.numer()
    return tuple(map(int, (whole // whole.content()).coeffs()))


@lru_cache(maxsize=256)
def _bisect(root: Root, bits: int) -> tuple[fmpq, fmpq]:
    polynomial, low, high = fmpq_poly(list(root.polynomial)), to_fmpq(root.low), to_fmpq(root.high)
    if polynomial.degree() == 1:
        return (-polynomial[0] / polynomial[1],) * 2
    rises = polynomial(high) > 0
    while (high - low) * 2**bits > low:
        middle = (low + high) / 2
        low, high = (low, middle) if (polynomial(middle) > 0) == rises else (middle, high)
    return low, high


class Algebraic(sympy.AtomicExpr):
    """An exact positive irrational number that prints as a decimal.

    `evalf` gives any number of digits, `sympy.minimal_polynomial` accepts it, and `as_root` converts it.
    `sympy.lambdify` and the code printers write it as a decimal.
    """

    __slots__ = ("denominator", "numerator", "root")
    is_number = is_positive = is_algebraic = is_irrational = is_commutative = is_AlgebraicNumber = True
    # Within a sum or a product, `minimal_polynomial` rejects every atom that it does not know.
    is_Atom = False

    root: Root
    numerator: Coefficients
    denominator: Coefficients

    def __new__(cls, root: Root, numerator: Coefficients, denominator: Coefficients) -> Algebraic:
        number = sympy.AtomicExpr.__new__(cls)
        number.root, number.numerator, number.denominator = root, numerator, denominator
        return cast(Algebraic, number)

    @property
    def func(self) -> Callable[[], Algebraic]:
        """SymPy rebuilds whatever is not an atom as ``func(*args)``, and this has no `args`."""
        return self._itself

    def _itself(self) -> Algebraic:
        return self

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Algebraic, (self.root, self.numerator, self.denominator)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.root.polynomial, self.root.low, self.root.high, self.numerator, self.denominator

    def _eval_evalf(self, precision: int) -> sympy.Float:
        top, bottom = fmpq_poly(list(self.numerator)), fmpq_poly(list(self.denominator))
        bits = 128
        while True:
            if bits > precision:
                first, second = (top(end) / bottom(end) for end in self.root.narrowed(bits))
                if abs(first - second) * 2 ** (precision + _GUARD_BITS) < first:
                    return sympy.Float(to_rational(first), precision=precision)
            bits *= 2

    def minpoly_of_element(self) -> sympy.Poly:
        """The minimal polynomial, under the name by which SymPy asks for it."""
        ring = fmpq_mpoly_ctx.get(("t", "x"), "lex")
        t, x = ring.gens()
        modulus, top, bottom = (
            sum(c * t**n for n, c in enumerate(part)) + 0 * t
            for part in (self.root.polynomial, self.numerator, self.denominator)
        )
        ((factor, _),) = modulus.resultant(x * bottom - top, "t").factor_squarefree()[1]
        terms = {int(powers[1]): c for powers, c in factor.terms()}
        whole = _whole(fmpq_poly([terms.get(n, 0) for n in range(max(terms) + 1)]))
        return sympy.Poly(whole[::-1], sympy.Symbol("x"))

    def as_root(self) -> sympy.Expr:
        """The same number as SymPy's `CRootOf`. This is slow for many types."""
        roots = self.minpoly_of_element().real_roots(radicals=False)
        return min(roots, key=lambda root: abs(root.evalf(60) - self.evalf(60)))

    def in_full(self) -> str:
        """Words that fix the number exactly."""
        top, bottom, modulus = (
            fmpq_poly(list(part)).str(var="x")
            for part in (self.numerator, self.denominator, self.root.polynomial)
        )
        ends = " and ".join(str(to_fmpq(end)) for end in (self.root.low, self.root.high))
        return f"({top})/({bottom}) at the root of {modulus} between {ends}"

    def _sympystr(self, printer: Any) -> str:
        return f"{self.evalf(15)}..."

    def _latex(self, printer: Any) -> str:
        return rf"{printer.doprint(self.evalf(15))}\ldots"

    def _pretty(self, printer: Any) -> Any:
        return printer.emptyPrinter(self)

    def _code(self, printer: Any, **options: Any) -> Any:
        return printer._print(self.evalf(_CODE_DIGITS), **options)

    def _mpmathcode(self, printer: Any) -> Any:
        return printer._print(self.evalf(_MPMATH_DIGITS))

    # Each of SymPy's code printers asks for a method of its own name.
    _pythoncode = _lambdacode = _numpycode = _cupycode = _jaxcode = _numexprcode = _cmathcode = _code
    _tensorflowcode = _torchcode = _ccode = _cxxcode = _fcode = _rust_code = _javascript = _glsl = _code
    _julia = _octave = _rcode = _mcode = _maple = _code
