"""The relaxation time of one block of a generator, from its exact characteristic polynomial p.

No root is sought. Every mode decays faster than at the rate g if and only if all the roots w of

    p(w − g),   or in discrete time of   (1 − w)ⁿ·p(e^(−g)·(1 + w)/(1 − w) − 1),

have Re w < 0. Routh's test decides that from the coefficients, in ball arithmetic, and bisection on ln g
does the rest. So repeated roots, complex pairs and rates of any size need no special care.
"""

import numpy as np
from flint import arb, arb_poly, fmpq, fmpz_mat, fmpz_poly

from ...algebra.numbers import working_precision
from ...clock import tick
from ...limits import Limits
from .generator import Block
from .modular import characteristic_polynomial

# Of ln g, beyond the range of floats. No midpoint is 0, so g is never algebraic, and no test is a tie.
_BRACKET = fmpq(-750), fmpq(751)
_HALVINGS = 58  # which leave an interval of 5e-15
_FIRST_BITS = 256  # doubled whenever a test cannot tell
_LEAST_SECONDS = 5e-10  # times the states to the fourth power, for the polynomial if the rates are short


def enclosed_time(block: Block, limits: Limits, advice: str) -> tuple[float, float]:
    """Return a time that is too short and one that is too long, but for their rounding to floats."""
    limits.require("seconds", _LEAST_SECONDS * float(block.size) ** 4, advice)
    rows, columns, numerators, denominator = block.exact_entries()
    matrix = np.zeros((block.size, block.size), object)
    np.add.at(matrix, (rows, columns), numerators)
    polynomial = characteristic_polynomial(fmpz_mat(matrix.tolist()))
    if block.is_closed:
        polynomial //= fmpz_poly([0, 1])
    while block.is_discrete and polynomial(-denominator) == 0:  # a mode that one step ends
        tick()
        polynomial //= fmpz_poly([denominator, 1])
    if polynomial.degree() == 0:
        return 0, 0
    (low, high), bits = _BRACKET, _FIRST_BITS
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        while (is_faster := _decays_faster(polynomial, denominator, block.is_discrete, middle, bits)) is None:
            bits *= 2
        low, high = (middle, high) if is_faster else (low, middle)
    with working_precision(_FIRST_BITS):
        return float(arb(-high).exp()), float(arb(-low).exp())


def _decays_faster(polynomial: fmpz_poly, scale: int, is_discrete: bool, log: fmpq, bits: int) -> bool | None:
    """Say whether every mode decays faster than at the rate e**log. The roots are `scale` times too large."""
    with working_precision(bits):
        rate = arb(log).exp()
        if is_discrete:
            change = (-rate).expm1()
            top, bottom = arb_poly([change, 2 + change]) * scale, arb_poly([1, -1])
        else:
            top, bottom = arb_poly([-rate, 1]) * scale, arb_poly([1])
        mapped, power = arb_poly([]), arb_poly([1])
        for coefficient in reversed(polynomial.coeffs()):
            tick()
            mapped, power = mapped * top + power * coefficient, power * bottom
        return _is_stable(mapped.coeffs())


def _is_stable(coefficients: list[arb]) -> bool | None:
    """Apply Routh's test that all roots lie to the left. The answer is None if the balls are too wide."""
    upper, lower = coefficients[::-2], coefficients[-2::-2]
    while lower:
        tick()
        if not (ratio := upper[0] / lower[0]) > 0:
            return False if ratio < 0 else None
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], [*lower[1:], 0])]
    return True
