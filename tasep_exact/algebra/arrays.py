"""Closed forms evaluated over NumPy arrays.

Long formulas have huge coefficients of both signs, so plain floating point can overflow or cancel
to nothing. Each value is computed beside a running bound on its rounding error, and any point
where that is too large is computed again exactly.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

from .numbers import to_float, to_fmpq, to_longdouble
from .ratios import Field

Array = NDArray[Any]
_RELATIVE_ERROR = 1e-13
_WIDE = np.finfo(np.longdouble)


def evaluate_formula(formula: sympy.Expr, values: Mapping[sympy.Symbol, Array]) -> Array:
    """The formula at finite float arrays of one shape, to a relative error near 1e-13."""
    field, shape = Field(values), next(iter(values.values())).shape
    points = [array.ravel().astype(np.longdouble) for array in values.values()]
    factors = []
    for factor in sympy.Mul.make_args(formula):
        base, power = factor.as_base_exp()
        ratio = field.element(base)
        factors += [(ratio.numerator, int(power)), (ratio.denominator, -int(power))]
    result, error = np.ones_like(points[0]), np.zeros_like(points[0])
    with np.errstate(all="ignore"):
        for polynomial, power in factors:
            terms = [(tuple(map(int, powers)), to_longdouble(fmpq(c))) for powers, c in polynomial.terms()]
            value, size = _horner(terms, points) if terms else (0 * points[0], 0 * points[0])
            steps = 2 * (sum(map(int, polynomial.degrees())) + len(points) + 2)
            error += abs(power) * (steps * _WIDE.eps * size + _WIDE.tiny) / abs(value)
            result = result * value**power
            error[abs(result) < _WIDE.tiny] = np.inf
        floats = result.astype(float)
    ring = fmpq_mpoly_ctx.get(("x", len(points)), "lex")
    exact = [(fmpq_mpoly(polynomial, ring), power) for polynomial, power in factors]
    for n in np.flatnonzero(~(error < _RELATIVE_ERROR) | ~np.isfinite(result)):
        floats[n] = _exactly(exact, [to_fmpq(array[n]) for array in points])
    return floats.reshape(shape)


def _horner(terms: Sequence[tuple[tuple[int, ...], Any]], points: Sequence[Array]) -> tuple[Any, Any]:
    """A polynomial, and the same with every sign made positive. Terms come in descending order."""
    if not points:
        return terms[0][1], abs(terms[0][1])
    by_power: dict[int, list[tuple[tuple[int, ...], Any]]] = {}
    for powers, coefficient in terms:
        by_power.setdefault(powers[0], []).append((powers[1:], coefficient))
    x, magnitude = points[0], abs(points[0])
    value, size = _horner(by_power[max(by_power)], points[1:])
    for power in reversed(range(max(by_power))):
        more, more_size = _horner(by_power[power], points[1:]) if power in by_power else (0, 0)
        value, size = value * x + more, size * magnitude + more_size
    return value, size


def _exactly(factors: Sequence[tuple[fmpq_mpoly, int]], point: Sequence[fmpq]) -> float:
    values = [(polynomial(*point), power) for polynomial, power in factors]
    top = math.prod((value**power for value, power in values if power > 0), start=fmpq(1))
    bottom = math.prod((value**-power for value, power in values if power < 0), start=fmpq(1))
    if bottom == 0:
        return math.nan if top == 0 else math.inf
    return to_float(top / bottom)
