"""Certificates that a polynomial keeps one sign for all admissible parameters.

The symbols are rewritten in variables u that range over all positive numbers: a probability as
u/(1 + u), shares as u_k/(1 + Σu). If every coefficient then has one sign, so has the polynomial.
The image of the u and its boundary hold every admissible point, and perhaps more, so by continuity
the certificate is sound on the faces too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from flint import fmpq, fmpq_mpoly

from .ratios import rational_ring
from .region import End, Region

_MOST_TERMS = 1_500_000  # after the change of variables. No certificate is sought past this
_MOST_CORNERS = 4096  # with more, a polynomial is assumed to vanish at one, which claims the least
_SAMPLES = 12  # points that cheaply expose most polynomials that change sign


@dataclass(frozen=True)
class _Change:
    """Variables, by number, replaced with numerators over one denominator of known sign."""

    numerators: dict[int, fmpq_mpoly]
    denominator: fmpq_mpoly

    def apply(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The new polynomial times a power of the denominator, which is positive."""
        ring = polynomial.context()
        images = [self.numerators.get(n, variable) for n, variable in enumerate(ring.gens())]
        by_degree: dict[int, dict[Any, fmpq]] = {}
        for powers, coefficient in polynomial.terms():
            by_degree.setdefault(int(sum(powers[n] for n in self.numerators)), {})[powers] = coefficient
        result = ring.constant(0)
        for degree in range(max(by_degree) + 1):
            result = result * self.denominator + ring.from_dict(by_degree.get(degree, {})).compose(*images)
        return result


class Signs:
    def __init__(self, region: Region, mix: Sequence[Any] = ()) -> None:
        """`mix` holds any shares, which add up to 1."""
        self.region, self.ring = region, rational_ring(region.field.ring)
        self.samples = [[point[s] for s in region.symbols] for point in islice(region.points(), _SAMPLES)]
        self.first: list[_Change] = []
        self.changes: list[_Change] = []
        self.corners: list[list[dict[int, fmpq]]] = []
        """For each group of variables, the ends that admissible parameters can reach."""
        shares = sorted({region.symbols.index(share) for share in mix if share.is_Symbol})
        if len(shares) > 1:
            self._add_shares(shares)
        for n, symbol in enumerate(region.symbols):
            if n not in self._bounded():
                self._add_interval(n, *region.interval(symbol))
        for n in set(range(len(region.symbols))) - self._bounded():
            self._add_through_parameter(n)

    def _bounded(self) -> set[int]:
        return {n for change in self.changes for n in change.numerators}

    def _add_shares(self, shares: Sequence[int]) -> None:
        variables = {n: self.ring.gen(n) for n in shares}
        self.changes.append(_Change(variables, 1 + sum(variables.values())))
        self.corners.append([{n: fmpq(int(n == whole)) for n in shares} for whole in (None, *shares)])

    def _add_interval(self, n: int, low: End | None, high: End | None) -> None:
        u, one = self.ring.gen(n), self.ring.constant(1)
        if low and high:
            self.changes.append(_Change({n: low.at + high.at * u}, 1 + u))
        elif low:
            self.changes.append(_Change({n: low.at + u}, one))
        elif high:
            self.changes.append(_Change({n: high.at - u}, one))
        self.corners.append([{n: end.at} for end in (low, high) if end and end.closed] or [{}])

    def _add_through_parameter(self, n: int) -> None:
        """For a symbol like d in "p + d", take as the variable a parameter that is linear in it."""
        for each in self.region.constraints:
            top = fmpq_mpoly(each.value.numerator, self.ring)
            bottom = fmpq_mpoly(each.value.denominator, self.ring)
            others = {i for part in (top, bottom) for i, power in enumerate(part.degrees()) if power > 0}
            if top.degrees()[n] != 1 or bottom.degrees()[n] or not others - {n} <= self._bounded():
                continue
            slope = top.derivative(n)
            # Where the slope is zero the parameter says nothing of the symbol, so it must be zero nowhere.
            if (sign := self._certify(slope)) and not self.vanishes_on_edge(slope):
                rest, u = top - slope * self.ring.gen(n), self.ring.gen(n)
                self.first.insert(0, _Change({n: sign * (u * bottom - rest)}, sign * slope))
                upper = (
                    End(fmpq(1), other.closed)
                    for other in self.region.constraints
                    if other.value == 1 - each.value
                )
                self._add_interval(n, End(fmpq(0), each.closed), next(upper, None))
                return

    def _in_bounded_variables(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        for change in self.first:
            polynomial = change.apply(polynomial)
        return polynomial

    def _certify(self, polynomial: fmpq_mpoly) -> int | None:
        polynomial = self._in_bounded_variables(polynomial)
        degrees = list(map(int, polynomial.degrees()))
        if any(degree and n not in self._bounded() for n, degree in enumerate(degrees)):
            return None
        spread = math.prod(
            degrees[n] + 1
            for c in self.changes
            for n, image in c.numerators.items()
            if len(image * c.denominator) > 1
        )
        if min(len(polynomial) * spread, math.prod(degree + 1 for degree in degrees)) > _MOST_TERMS:
            return None
        for change in self.changes:
            polynomial = change.apply(polynomial)
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        return signs.pop() if len(signs) == 1 else None

    def sign(self, factor: Any) -> int | None:
        """1 or −1 if an integer polynomial is proved to have that sign throughout the interior."""
        polynomial = fmpq_mpoly(factor, self.ring)
        if len({polynomial(*point) > 0 for point in self.samples}) > 1:
            return None
        return self._certify(polynomial)

    def may_vanish(self, factor: Any) -> bool:
        """False only if an integer polynomial is proved to be nonzero at every admissible point."""
        return not self.sign(factor) or self.vanishes_on_edge(factor)

    def vanishes_on_edge(self, factor: Any) -> bool:
        """Whether a polynomial with a certified sign is zero where a share is 0 or a probability is 1.

        With coefficients of one sign it can vanish only on a whole face, and then does at a corner.
        """
        if math.prod(map(len, self.corners)) > _MOST_CORNERS:
            return True
        polynomial = self._in_bounded_variables(fmpq_mpoly(factor, self.ring))
        corners = (
            {n: value for part in parts for n, value in part.items()} for parts in product(*self.corners)
        )
        return any(polynomial.subs(corner).is_zero() for corner in corners)
