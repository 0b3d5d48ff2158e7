"""Exact linear algebra on integers of any length, a prime's worth of digits at a time.

FLINT does each of these in one call, which for long entries takes minutes and cannot be stopped.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_poly, nmod_mat, nmod_poly

from ...algebra.ratios import in_pairs
from ...clock import tick
from .denominator import FEED_BITS, PROBES, SMALL_PRIMES, DenominatorSearch

_LARGEST_PRIME = 2**60  # FLINT's modular matrices hold a word for each entry
_PANEL = 64  # columns; with the most states that the limits allow, a panel takes under a second
_FIRST_DIGITS = 16  # fewer would not fill two feeds of the search for a denominator
_GROWTH = 1.5  # of the digits between two searches, each of which starts afresh


def _primes() -> Iterator[int]:
    return (number for number in count(_LARGEST_PRIME - 1, -2) if fmpz(number).is_prime())


def characteristic_polynomial(matrix: fmpz_mat) -> fmpz_poly:
    """Return det(z − matrix), by the Chinese remainder theorem."""
    # No coefficient exceeds the product over the rows of 1 plus the sum of the sizes of their entries.
    bits = sum((1 + sum(map(abs, row))).bit_length() for row in matrix.tolist())
    found, modulus, primes = fmpz_poly(), fmpz(1), _primes()
    while modulus.bit_length() <= bits + 1:
        tick()
        prime = next(primes)
        residues = nmod_mat(matrix, prime).charpoly()
        missing = (residues - nmod_poly(found, prime)) * pow(int(modulus % prime), -1, prime)
        found, modulus = found + fmpz_poly(list(map(int, missing.coeffs()))) * modulus, modulus * prime
    return fmpz_poly([_least(each, modulus) for each in found.coeffs()])


def trial_solutions(matrix: fmpz_mat, rhs: fmpz_mat) -> Iterator[tuple[list[fmpz], fmpz]]:
    """Yield guesses at the numerators and the denominator of matrix⁻¹·rhs. The caller must check them.

    This is Dixon's method, which finds the solution modulo ever higher powers of one prime. No leading
    minor of the matrix may be 0.
    """
    for prime in _primes():
        try:
            inverse = _inverse(matrix, prime)
            break
        except ZeroDivisionError:  # the prime divides a leading minor
            tick()
    digits: list[tuple[fmpz_mat, fmpz]] = []
    for turn in count():
        while len(digits) < _FIRST_DIGITS * _GROWTH**turn:
            tick()
            digit = fmpz_mat(rhs.nrows(), 1, list(map(int, (inverse * nmod_mat(rhs, prime)).entries())))
            rhs = (rhs - matrix * digit) / prime
            digits.append((digit, fmpz(prime)))
        solution, modulus = in_pairs(_joined, digits)
        if denominator := _denominator(solution, modulus):
            yield [_least(each * denominator, modulus) for each in solution.entries()], denominator


def _inverse(matrix: fmpz_mat, prime: int) -> nmod_mat:
    """Invert modulo a prime by the elimination of Gauss and Jordan, a panel of columns at a time."""
    size, residues = matrix.nrows(), nmod_mat(matrix, prime)

    def unit_columns(columns: range) -> nmod_mat:
        found = nmod_mat(size, len(columns), prime)
        for place, column in enumerate(columns):
            found[column, place] = 1
        return found

    inverse = unit_columns(range(size))
    for first in range(0, size, _PANEL):
        tick()
        chosen = unit_columns(range(first, min(first + _PANEL, size)))
        panel, rows = inverse * (residues * chosen), chosen.transpose()
        inverse -= (panel - chosen) * (rows * panel).inv() * (rows * inverse)
    return inverse


def _joined(low: tuple[fmpz_mat, fmpz], high: tuple[fmpz_mat, fmpz]) -> tuple[fmpz_mat, fmpz]:
    """Join two runs of digits, each given with its modulus."""
    tick()
    return low[0] + high[0] * low[1], low[1] * high[1]


def _denominator(solution: fmpz_mat, modulus: fmpz) -> fmpz | None:
    """If x ≡ a/b, then x/modulus is very near a fraction over b, which the search finds from its digits."""
    probes = fmpz_mat(np.random.default_rng(0).integers(1, 256, (PROBES, solution.nrows())).tolist())
    feeds, search = modulus.bit_length() // FEED_BITS, DenominatorSearch(PROBES)
    scaled = [(each % modulus << feeds * FEED_BITS) // modulus for each in (probes * solution).entries()]
    for left in reversed(range(feeds)):
        if found := search.extend(FEED_BITS, [(each >> left * FEED_BITS) % 2**FEED_BITS for each in scaled]):
            return found * SMALL_PRIMES
    return None


def _least(value: fmpz, modulus: fmpz) -> fmpz:
    """Return the residue that is nearest to 0."""
    tick()
    return (value + modulus // 2) % modulus - modulus // 2
