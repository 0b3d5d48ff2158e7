"""The solvable family, and the bounds on J that it gives at every N.

Call entry, each hop and exit the *moves* 0…N. If the first ℓ moves have the parameter v for every
type, the last has β_k, and those between have the p_k for which b_k(v) = β_k, then

    1/J = ℓ/v + Σ a_k/β_k.

Reversing the order of the moves leaves J unchanged, and J rises with every parameter. So slowing a
model down to a member of the family, or to a reversed one, bounds J below, and speeding it up
bounds J above.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from ...algebra.numbers import to_float, to_fmpq
from ...algebra.ratios import Field
from ...model.system import Model
from .bulk import merged_shares, parallel, partner

_GOLDEN = (5**0.5 - 1) / 2
_WIDEST = 1e100  # the search for v takes rates that are further apart to be this far apart
_DENOMINATOR = 10**6  # of the best v as a fraction; the bound is flat there, so this loses about 1e-12


class Moves(NamedTuple):
    """One type's parameters, from the end where the family has v to the end where it has β_k."""

    share: fmpq
    leading: tuple[fmpq, ...]
    between: tuple[fmpq, ...]
    last: fmpq


def family_current(model: Model) -> sympy.Expr | None:
    """J, in numbers or symbols, if the model or its reverse is in the family. It must not freeze."""
    field, c, reach = Field(model.symbols), parallel(model), min(model.footprint, model.sites)
    for reverse in (False, True):
        rows = _rows(model, reverse, field.element)
        v = rows[0].leading[0]
        if all(
            all(rate == v for rate in row.leading)
            and all(p == v + row.last - c * v * row.last for p in row.between)
            for row in rows
        ):
            return field.expression(1 / (reach / v + sum(row.share / row.last for row in rows)))
    return None


def _rows(model: Model, reverse: bool, convert: Callable[[Any], Any]) -> list[Moves]:
    """Only the distinct values are listed, so a long lattice of equal hops costs nothing."""
    reach, rows = min(model.footprint, model.sites), []
    for (hop, beta), share in merged_shares(model, model.hop, model.beta).items():
        first, last = (beta, model.alpha) if reverse else (model.alpha, beta)
        if isinstance(hop, tuple):
            hops = hop[::-1] if reverse else hop
            leading, between = {first, *hops[: reach - 1]}, set(hops[reach - 1 :])
        else:
            leading, between = {first, hop} if reach > 1 else {first}, {hop} if model.sites > reach else set()
        rows.append(
            Moves(convert(share), tuple(map(convert, leading)), tuple(map(convert, between)), convert(last))
        )
    return rows


def slowed(model: Model, *, reverse: bool) -> tuple[fmpq, fmpq]:
    """The largest current of a member that is no faster than the model in any move, and its v."""
    rows, c, reach = _rows(model, reverse, to_fmpq), parallel(model), min(model.footprint, model.sites)
    types = [(row.share, min(row.between, default=None), row.last) for row in rows]
    most = min(rate for row in rows for rate in (*row.leading, *row.between))

    types = [(share, None if hop is None or c * hop == 1 else hop, last) for share, hop, last in types]
    interval = partial(_interval, reach, c, types)
    # The interval is convex in v. Its least is at the end, at a corner, or where it is flat.
    rough = [(to_float(a), hop and _scaled(hop, most), _scaled(last, most)) for a, hop, last in types]
    part = _least(partial(_interval, reach, to_float(c * most), rough))
    # It falls up to half of `most`, and is finite short of `most`, so this v always gives a bound.
    part = min(max(part, 1 / 2), 1 - 1 / _DENOMINATOR)
    flat = to_fmpq(Fraction(part).limit_denominator(_DENOMINATOR)) * most
    corners = (partner(hop, last, c) for _, hop, last in types if hop is not None and last < hop)
    nearest: fmpq = min((each for each in corners if each < most), key=lambda v: abs(v - flat), default=most)
    v = min((each for each in (most, nearest, flat) if interval(each) is not math.inf), key=interval)
    return 1 / interval(v), v


def _interval(reach: int, c: Any, types: list[tuple[Any, Any, Any]], v: Any) -> Any:
    """1/J of the best member at v, in fractions or floats. Each type has a share, a hop and a last move."""
    total = reach / v
    for share, hop, last in types:
        if hop is not None:
            if v >= hop:
                return math.inf
            last = min(last, partner(hop, v, c))
        total += share / last
    return total


def _scaled(rate: fmpq, unit: fmpq) -> float:
    return min(max(to_float(rate / unit), 1 / _WIDEST), _WIDEST)


def _least(convex: Callable[[float], float]) -> float:
    """Where in (0, 1) a convex function is least, by golden sections."""
    low, high = 0.0, 1.0
    probe, value = _GOLDEN, convex(_GOLDEN)
    while high - low > 0.1 / _DENOMINATOR:
        far = high if high - probe > probe - low else low
        other = probe + (1 - _GOLDEN) * (far - probe)
        if (found := convex(other)) < value:
            probe, value, other = other, found, probe
        low, high = (other, high) if other < probe else (low, other)
    return probe


def hastened(model: Model, *, reverse: bool) -> tuple[fmpq, fmpq]:
    """The least current of a member that is no slower than the model in any move, and its v."""
    rows, c, reach = _rows(model, reverse, to_fmpq), parallel(model), min(model.footprint, model.sites)
    types = [(row.share, max(row.between, default=fmpq(0)), row.last) for row in rows]
    least = max(rate for row in rows for rate in row.leading)

    def interval(v: fmpq) -> fmpq:
        return reach / v + sum(
            share / (max(last, partner(hop, v, c)) if v < hop else last) for share, hop, last in types
        )

    # Between its corners the interval is convex in v, so its greatest is at one of them.
    corners = (partner(hop, last, c) for _, hop, last in types if last < hop)
    v = max((least, *(corner for corner in corners if corner > least)), key=interval)
    return 1 / interval(v), v
