"""The common denominator of several rationals, from their binary digits as these arrive.

Given m numbers x_j to B bits, the vectors (q, q·x_j·2^B − p_j·2^B) form a lattice. A common
denominator of D bits shows as a vector far shorter than the rest once B passes D·(1 + 1/m), where
continued fractions of one number would need 2D. The basis is kept reduced as bits come in, by LLL
on its leading bits alone.
"""

import math
from collections.abc import Sequence

from flint import fmpz, fmpz_mat

from ...clock import tick

PROBES = 6
"""Random combinations of the weights whose denominator is sought."""
FEED_BITS = 400
"""Gathered between two reductions of the lattice, which are costly."""
SMALL_PRIMES = math.lcm(*range(1, 64))
"""Which the probes could all lose by chance."""
_KEPT_BITS = 48  # of the shortest row, when LLL is given only the leading bits
_STANDS_OUT_BITS = 24  # a row is seldom this much shorter than the next by chance


class DenominatorSearch:
    def __init__(self, count: int) -> None:
        self.size = count + 1
        self.basis = [[fmpz(int(i == j)) for j in range(self.size)] for i in range(self.size)]

    def extend(self, gain: int, digits: Sequence[int]) -> fmpz | None:
        """Take x_j·2^B to be (the last value << gain) + digits[j]. Returns a likely denominator, if any."""
        tick()
        dropped = max(min(map(_bits, self.basis)) - _KEPT_BITS, 0)
        rows = [
            [q, *((gap << gain) + q * digit for gap, digit in zip(gaps, digits))] for q, *gaps in self.basis
        ]
        # The identity on the right keeps the truncated rows independent, and records the change of basis.
        leading = [
            [entry >> dropped for entry in row] + [int(i == j) for j in range(self.size)]
            for i, row in enumerate(rows)
        ]
        change = fmpz_mat([row[self.size :] for row in fmpz_mat(leading).lll(delta=0.75).tolist()])
        self.basis = sorted((change * fmpz_mat(rows)).tolist(), key=_bits)
        stands_out = _bits(self.basis[0]) + _STANDS_OUT_BITS < _bits(self.basis[1])
        return abs(self.basis[0][0]) if stands_out and self.basis[0][0] else None


def _bits(row: Sequence[fmpz]) -> int:
    return max(int(entry.bit_length()) for entry in row)
