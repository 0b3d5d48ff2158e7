"""Closed forms in many symbols, by fraction-free state elimination.

Removing state k from a chain adds q_ik·q_kj/Σ_j q_kj to each rate q_ij and leaves the relative
weights of the other states alone (Grassmann, Taksar and Heyman). Each row is held as polynomials
with no common factor, times one `Ratio`. The cheapest state goes first.
"""

from collections.abc import Callable
from typing import Any

from ...algebra.ratios import Field, Ratio, cleared, common_denominator
from ..budget import Budget

Rates = list[dict[int, Any]]
"""For each state, the rate or probability of each transition out of it."""


def eliminate(rates: Rates, field: Field, budget: Budget, report: Callable[[float], None]) -> list[Any]:
    """Polynomials proportional to the stationary law of a chain with one closed class."""
    times, one = budget.multiply, field.ring.constant(1)
    rows = {i: dict(zip(row, cleared(list(row.values())))) for i, row in enumerate(rates)}
    scales = {i: Ratio(one, common_denominator(row.values())) for i, row in enumerate(rates)}
    removed: list[tuple[int, Ratio, list[tuple[int, Ratio]]]] = []
    while len(rows) > 1:
        report(0.8 * (len(removed) / len(rates)) ** 3)
        state = _cheapest(rows)
        onward = rows.pop(state)
        leaving, inflows = sum(onward.values()), []
        for source, row in rows.items():
            if (entering := row.pop(state, None)) is None:
                continue
            inflows.append((source, scales[source] * field.from_polynomial(entering)))
            share = Ratio(entering, leaving)
            for target in row:
                row[target] = times(row[target], share.denominator)
            for target, rate in onward.items():
                if target != source:
                    row[target] = row.get(target, 0) + times(share.numerator, rate)
            scales[source] *= Ratio(_remove_content(row, one), share.denominator)
        removed.append((state, scales[state] * field.from_polynomial(leaving), inflows))
    weights = dict.fromkeys(rows, one)
    for state, leaving, inflows in reversed(removed):
        report(0.8 + 0.2 * len(weights) / len(rates))
        parts = [rate / leaving for _, rate in inflows]
        if not parts:
            weights[state] = 0 * one
            continue
        top = sum(times(weights[source], part) for (source, _), part in zip(inflows, cleared(parts)))
        weight = Ratio(top, common_denominator(parts))
        if not weight.denominator.is_one():
            weights = {known: times(value, weight.denominator) for known, value in weights.items()}
        weights[state] = weight.numerator
    return [weights[state] for state in range(len(rates))]


def _cheapest(rows: dict[int, dict[int, Any]]) -> int:
    entering = dict.fromkeys(rows, 0)
    for row in rows.values():
        size = sum(map(len, row.values()))
        for target in row:
            entering[target] += size
    # A state with no way out is all that is left of the closed class, and must stay.
    return min((i for i in rows if rows[i]), key=lambda i: entering[i] * sum(map(len, rows[i].values())))


def _remove_content(row: dict[int, Any], one: Any) -> Any:
    """Divide a row by the greatest common divisor of its entries, and return that."""
    common = 0 * one
    for value in sorted(row.values(), key=len):
        if (common := common.gcd(value)).is_one():
            return one
    for target in row:
        row[target] /= common
    return common if row else one
