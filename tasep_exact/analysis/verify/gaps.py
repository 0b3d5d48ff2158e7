"""What the factors of a gap show: its sign over the admissible values, and where it can vanish.

The sign is that of the product of the factors with odd powers, so it is proved only if each of theirs is.
The gap is zero only where a factor of its numerator is, which excludes any that is proved never to be.
"""

import math
from collections.abc import Mapping
from typing import Any

import sympy

from ...algebra.ratios import Ratio
from ...algebra.region import Region
from ...algebra.signs import Signs
from ...chain.budget import Budget
from ...model.kinds import System
from ...model.queues import Ring
from ...model.system import Model
from ...results.characteristics import from_names

UNDESCRIBED: Mapping[str, Any] = dict.fromkeys(("gap", "sign", "vanishes_when"))


def describe_gaps(
    model: System | Ring, region: Region, gaps: Mapping[str, Any], budget: Budget, *, is_refuted: bool
) -> Mapping[str, Any]:
    """The fields of a verdict that `UNDESCRIBED` leaves blank. A gap is None if a value is not finite."""
    if not gaps:
        return UNDESCRIBED
    mix = model.mix if isinstance(model, Model) else ()
    certifier = Signs(region, mix) if model.symbols and is_refuted else None
    known: dict[str, int | None] = {}

    def sign_of(factor: Any) -> int | None:
        if (key := str(factor)) not in known:
            budget.check()
            known[key] = certifier.sign(factor) if certifier else None
        return known[key]

    formulas, signs, conditions = {}, {}, {}
    for name, gap in gaps.items():
        budget.check()
        formulas[name] = sympy.nan if gap is None else region.field.expression(gap)
        if gap is None:
            continue
        if gap == 0:
            signs[name] = "= 0"
        elif not isinstance(gap, Ratio):
            signs[name], conditions[name] = ">= 0" if gap > 0 else "<= 0", ()
        elif certifier:
            (top, above), (bottom, below) = map(region.field.factors, (gap.numerator, gap.denominator))
            odd = [factor for factor, _, power in (*above, *below) if power % 2]
            if all(map(sign_of, odd)):
                is_positive = math.prod(sign_of(f) or 0 for f in odd) * top * bottom > 0
                signs[name] = ">= 0" if is_positive else "<= 0"
            by_length = sorted(above, key=lambda factor: len(factor[0]))
            conditions[name] = tuple(
                base for f, base, _ in by_length if not sign_of(f) or certifier.vanishes_on_edge(f)
            )
    return {
        "gap": from_names(model, formulas),
        "sign": from_names(model, signs),
        "vanishes_when": from_names(model, conditions),
    }
