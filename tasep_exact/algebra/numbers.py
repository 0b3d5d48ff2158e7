"""Conversions among FLINT, SymPy, mpmath, NumPy and Python numbers, at any length.

FLINT's types do not pickle and do not compare equal to `Fraction`, so they stay inside the
engines. Python refuses `str` and `int` past 4,300 digits, so long numbers go through FLINT.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import count
from operator import itemgetter
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, ctx, fmpq, fmpz

from ..clock import tick

_PRINTABLE_BITS = 2000  # under 640 digits, the least that Python's limit can be set to
_GUARD_DIGITS = 2  # so that rounding a value adds little to its bound
_IRRATIONAL_DIGITS = 30  # about twice what a float holds
BITS_PER_DIGIT = 3.33  # a little over log2(10)
PIECE_BITS = 45  # a whole number this long converts exactly to any float
_EXTRA_BITS = 25  # kept beyond a float's own, so that cutting off the rest costs next to nothing
_LONG_DOUBLE_BITS = np.finfo(np.longdouble).nmant + 1  # 53, 64 or 113, by platform
ROUNDOFF = 0.501 * np.finfo(np.longdouble).eps
"""The relative error of one operation in long doubles."""
_EXACT_BITS = 54  # a shorter whole number is exactly a float
_PRECISION_LOCK = threading.RLock()
_NOT_FINITE = tuple(map(type, (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)))


class LongRational(sympy.Rational):
    """A SymPy rational that prints however long it is, without touching Python's digit limit."""

    __slots__ = ()

    def _sympystr(self, printer: Any) -> str:
        return str(to_fmpq(self))

    def _sympyrepr(self, printer: Any) -> str:
        return f"Rational({fmpz(self.p)}, {fmpz(self.q)})"

    def _latex(self, printer: Any) -> str:
        return rf"{'-' if self.p < 0 else ''}\frac{{{fmpz(abs(self.p))}}}{{{fmpz(self.q)}}}"

    def _pretty(self, printer: Any) -> Any:
        return printer.emptyPrinter(self)

    def __hash__(self) -> int:
        return hash(sympy.Rational.from_coprime_ints(self.p, self.q))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _coprime, (self.p, self.q)


def _coprime(p: int, q: int) -> sympy.Rational:
    """The rational p/q, which is in lowest terms. Pickles name this function."""
    long = q != 1 and max(p.bit_length(), q.bit_length()) > _PRINTABLE_BITS
    return (LongRational if long else sympy.Rational).from_coprime_ints(p, q)


def to_rational(value: Any) -> sympy.Rational:
    """A FLINT number or an int as a SymPy rational."""
    return _coprime(int(value.numerator), int(value.denominator))


def to_fmpq(value: Any) -> fmpq:
    """The exact value of a finite number of any of the types in use."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, sympy.Rational):
        return fmpq(value.p, value.q)
    if isinstance(value, float):
        return fmpq(*value.as_integer_ratio())
    if isinstance(value, int | fmpz):
        return fmpq(value)
    if isinstance(value, Decimal):
        sign, digits, exponent = value.as_tuple()
        return (-1) ** sign * fmpz("".join(map(str, digits))) * fmpq(10) ** int(exponent)
    if isinstance(value, arb):
        mantissa, exponent = value.mid().man_exp()
        return mantissa * fmpq(2) ** int(exponent)
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return int(-mantissa if sign else mantissa) * fmpq(2) ** int(exponent)
    return fmpq(*value.as_integer_ratio())


def integer_ratio(value: Any) -> tuple[int, int]:
    """`to_fmpq` as a numerator and a denominator. Python's integers are the quicker for a few operations."""
    if isinstance(value, (float, int)):
        return value.as_integer_ratio()
    exact = value if isinstance(value, sympy.Rational) else to_fmpq(value)
    return int(exact.p), int(exact.q)


def in_proportion(values: Iterable[Any]) -> list[int]:
    """Finite numbers, each times their common denominator.

    >>> in_proportion([0.5, sympy.Rational(1, 3), 2])
    [3, 2, 12]
    """
    ratios = list(map(integer_ratio, values))
    common = math.lcm(*map(itemgetter(1), ratios))
    return [top * (common // bottom) for top, bottom in ratios]


def is_irrational(value: Any) -> bool:
    """Whether a value is an exact constant such as a square root, which no fraction equals."""
    return (
        isinstance(value, sympy.Expr) and not value.is_Number and is_finite(value) and bool(value.is_number)
    )


def to_nearby_fmpq(value: Any) -> fmpq:
    """`to_fmpq`, or for an irrational number far more digits than are ever shown."""
    return _nearest(value) if is_irrational(value) else to_fmpq(value)


@lru_cache(maxsize=64)  # the rows of a sweep repeat a few of them
def _nearest(irrational: sympy.Expr) -> fmpq:
    return to_fmpq(irrational.evalf(_IRRATIONAL_DIGITS))


def to_fraction(value: Any) -> Fraction:
    return Fraction(*integer_ratio(value))


def is_finite(value: Any) -> bool:
    """False for None, infinities and NaN, whichever library they come from."""
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, sympy.Basic):
        return not isinstance(value, _NOT_FINITE)
    return isinstance(value, fmpq | fmpz | int | Decimal) or (value is not None and mpmath.isfinite(value))


def to_float(value: Any) -> float:
    """The nearest float; infinite if there is none."""
    if not is_finite(value):
        return math.nan if value is sympy.zoo else float(value)
    return float_quotient(*integer_ratio(_nearest(value) if is_irrational(value) else value))


def float_quotient(top: int, bottom: int) -> float:
    """The nearest float to a ratio of integers; infinite if there is none."""
    try:
        return top / bottom if top else 0.0  # never −0.0
    except OverflowError:
        return math.inf if (top > 0) == (bottom > 0) else -math.inf


def to_longdouble(value: fmpq) -> np.longdouble:
    """The value in NumPy's widest float, to within one unit in the last place."""
    if value.height_bits() < _EXACT_BITS:
        return np.longdouble(int(value.p)) / np.longdouble(int(value.q))
    pieces, exponent = leading_pieces(value, _LONG_DOUBLE_BITS)
    total = np.longdouble(0)
    for piece in pieces:
        total = total * 2.0**PIECE_BITS + np.longdouble(piece)
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(total, exponent)


def leading_pieces(value: fmpq, precision: int) -> tuple[list[int], int]:
    """Digits in base 2**PIECE_BITS, and a power of two, that give the value to over `precision` bits.

    All but the last fit in `precision` bits together, so joining them in floats rounds only once.
    """
    p, q = int(value.p), int(value.q)
    shift = precision + _EXTRA_BITS - (p.bit_length() - q.bit_length())
    rest, pieces = (p << shift) // q if shift >= 0 else p // (q << -shift), []
    for _ in range((precision + _EXTRA_BITS) // PIECE_BITS):
        rest, piece = divmod(rest, 1 << PIECE_BITS)
        pieces.append(piece)
    return [rest, *reversed(pieces)], -shift


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Do ball arithmetic to `bits`. FLINT has one precision for all threads, so they take turns."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def leading_exponent(value: fmpq) -> int:
    """floor(log10 |value|), exactly, for a value that is not zero."""
    size = abs(value)
    exponent = math.floor((size.p.bit_length() - size.q.bit_length()) * math.log10(2))
    while size < fmpq(10) ** exponent:
        exponent -= 1
    while size >= fmpq(10) ** (exponent + 1):
        exponent += 1
    return exponent


def to_decimal(value: fmpq, digits: int, *, up: bool = False) -> Decimal:
    """Round to `digits` significant digits: to the nearest, or away from zero."""
    if value == 0:
        return Decimal(0)
    exponent = leading_exponent(value) + 1 - digits
    scaled = abs(value) / fmpq(10) ** exponent
    whole = scaled.ceil() if up else scaled.round()
    if whole == fmpz(10) ** digits:  # the carry made one digit too many
        whole, exponent = whole // 10, exponent + 1
    return Decimal(f"{'-' if value < 0 else ''}{whole}e{exponent}")


def kept_digits(digits: int) -> int:
    """How many decimal digits a value good to `digits` carries."""
    return digits + _GUARD_DIGITS


def to_mpf(value: fmpq, digits: int) -> mpmath.mpf:
    """An mpmath number good to `digits`, whatever mpmath's working precision is.

    It is the binary image of a decimal, so writing that decimal and reading it back is lossless.
    """
    decimal = to_fmpq(to_decimal(value, kept_digits(digits)))
    bits = mpmath.libmp.dps_to_prec(kept_digits(digits)) + 16
    return mpmath.mp.make_mpf(mpmath.libmp.from_rational(int(decimal.p), int(decimal.q), bits, "n"))


def precise_digits(value: mpmath.mpf) -> int:
    """The `digits` with which `to_mpf` gives this value back."""
    exact = to_fmpq(value)
    least = mpmath.libmp.prec_to_dps(int(value.man).bit_length()) - 12
    return next(digits for digits in count(max(least, 1)) if to_mpf(exact, digits) == value)


def to_inexact(value: fmpq, digits: int | None) -> Any:
    """An mpmath number good to `digits`, or a float if that is None."""
    return to_float(value) if digits is None else to_mpf(value, digits)


def round_with_bound(centre: fmpq, radius: fmpq, digits: int | None) -> tuple[Any, Any]:
    """Round an enclosure as `to_inexact` does, and return it with a bound that counts the rounding.

    The bound also holds for the shortest decimal that stands for the value in a file.
    """
    tick()
    value = to_inexact(centre, digits)
    if not is_finite(value):
        return value, value
    stored = to_fmpq(value)
    written = Decimal(repr(value)) if digits is None else to_decimal(stored, kept_digits(digits))
    total = radius + max(abs(stored - centre), abs(to_fmpq(written) - centre))
    bound = to_inexact(to_fmpq(to_decimal(total * fmpq(1001, 1000), 2, up=True)), digits)
    if digits is None and total != 0 and bound < 1e-300:
        bound = 1e-300  # below this, floats cannot hold a bound faithfully
    return value, bound
