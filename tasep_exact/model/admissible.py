"""Refusing a system, such as one with the rates p and −p, that no values of its symbols make valid.

A search that finds no valid values proves nothing, as they may lie in a narrow range. So the refusal rests on
a proof: with each monomial taken for an unknown of its own the conditions are linear, and Fourier–Motzkin
elimination decides them.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from ..algebra.ratios import irreducible_factors, symbols_of
from ..algebra.region import Constraint, Region
from ..errors import InputWarning, ModelError
from ..support.messages import quoted, warn
from .fields import formulas_in

_MOST_CONDITIONS = 500  # each elimination may square their number; past this, no proof is sought


class _Condition(NamedTuple):
    """A polynomial that must be positive, or may also be 0 if it is `closed`."""

    polynomial: Any
    closed: bool


def require_admissible(system: Any) -> None:
    """Raise `ModelError` if the parameters cannot all be in range, and warn if they seem not to."""
    formulas = formulas_in(system) if system.symbols else set()
    if all(value.is_Symbol for _, value in formulas):
        return
    margins = {(value, name == "mix") for name, value in formulas}  # a share may be 0
    if system.time == "discrete":
        margins |= {(1 - value, True) for _, value in formulas}
    wanted = "positive and at most 1" if system.time == "discrete" else "positive"
    require_margins(
        margins, f"the parameters {quoted(sorted({each for _, each in formulas}, key=str))}", wanted
    )


def require_margins(margins: Iterable[tuple[sympy.Expr, bool]], subject: str, wanted: str) -> None:
    """Refuse margins that are proved never to hold together, and warn if no values are found for them."""
    if (can_hold := _can_hold(frozenset(margins))) is False:
        raise ModelError(
            f"Whatever their symbols are, {subject} cannot all be {wanted}. Check their formulas."
        )
    if can_hold is None:
        warn(
            f"No values were found at which {subject} are all {wanted}. Results hold only there.",
            InputWarning,
        )


@lru_cache(maxsize=16)  # a fit, or a formula in N, asks again for each solve
def _can_hold(margins: frozenset[tuple[sympy.Expr, bool]]) -> bool | None:
    """Decide whether some values meet all the margins. None means that it is not known."""
    region = Region(symbols_of(value for value, _ in margins), margins)
    # Small equal values suit nearly every system, however many shares it has.
    if region.is_admissible(dict.fromkeys(region.symbols, fmpq(1, 2 * len(region.symbols)))):
        return True
    if _contradict(_conditions(region)):
        return False
    return None if next(region.points(), None) is None else True


def _conditions(region: Region) -> list[_Condition]:
    """List the constraints as polynomials, and then the monomials that cannot be negative."""
    found = [_Condition(_of_equal_sign(each), each.closed) for each in region.constraints]
    lows = [region.interval(symbol)[0] for symbol in region.symbols]
    is_unsigned = [low is not None and low.at >= 0 for low in lows]
    for powers in {powers for each in found for powers in each.polynomial.monoms()}:
        if all(unsigned or power % 2 == 0 for unsigned, power in zip(is_unsigned, powers)):
            found.append(_Condition(region.field.ring.from_dict({powers: 1}), True))
    return found


def _of_equal_sign(constraint: Constraint) -> Any:
    """Return a polynomial that meets the constraint wherever its value does."""
    whole = constraint.value.numerator * constraint.value.denominator
    if constraint.closed:
        return whole
    content, factors = irreducible_factors(whole)
    return content * prod((factor for factor, power in factors if power % 2), start=whole**0)


def _contradict(conditions: list[_Condition]) -> bool:
    """Whether the conditions imply that some number has a sign that it has not."""
    for powers in sorted(
        {powers for each in conditions for powers in each.polynomial.monoms() if any(powers)}
    ):
        above = [each for each in conditions if each.polynomial[powers] > 0]
        below = [each for each in conditions if each.polynomial[powers] < 0]
        if len(conditions) + len(above) * len(below) > _MOST_CONDITIONS:
            return False
        conditions = [each for each in conditions if each.polynomial[powers] == 0] + [
            _Condition(f[powers] * g - g[powers] * f, f_closed and g_closed)
            for (f, f_closed), (g, g_closed) in product(above, below)
        ]
    return any(not closed if left.is_zero() else left.coeffs()[0] < 0 for left, closed in conditions)
