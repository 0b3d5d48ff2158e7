"""Cumulants of the count that a chain's transitions add to.

Weight a transition that adds c by (1 + z)^c. The top eigenvalue θ(z) of the generator then generates
the cumulants at z = e^γ − 1; in discrete time ln(1 + θ) does. Each power of z in θ takes one more
solve with the unweighted generator.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from sympy.functions.combinatorial.numbers import stirling

from ...clock import tick
from ...support.progress import progress_bar
from .arithmetic import Arithmetic, Scalars, Vector


def count_cumulants(arithmetic: Arithmetic, order: int) -> Scalars:
    """The first `order` cumulants of the count, for each unit of time."""
    closed, chain = arithmetic.closed, arithmetic.chain
    table, counts = chain.weights(closed.rates), chain.counts()[closed.transitions]
    adding = {int(c): np.flatnonzero(counts == c) for c in np.unique(counts[counts != 0])}
    one = arithmetic.scalar(0 * closed.rates[0] + 1)
    if not adding:
        return [0 * one] * order, [one] * order
    # Coefficients of the powers of z: in the top eigenvector, in its sum, and from z¹ on in θ.
    vectors, totals, terms = [arithmetic.stationary], [arithmetic.total(arithmetic.stationary)], list[Any]()
    flows_by_order: list[dict[int, Vector]] = []  # from each vector, by the transitions that add each amount
    with progress_bar("Cumulants") as report:
        for n in range(order):
            flows_by_order.append(
                {c: arithmetic.flows(vectors[-1], table, at, net=False) for c, at in adding.items()}
            )
            tilted = [
                (one * _binomial(c, power), flow)
                for power, flows in enumerate(reversed(flows_by_order), 1)
                for c, flow in flows.items()
                if _binomial(c, power)
            ]
            gained = sum(factor * arithmetic.total(flow) for factor, flow in tilted)
            known = sum(term * total for term, total in zip(terms, reversed(totals)))
            terms.append((gained - known) / totals[0])
            if n + 1 < order:
                source = [*tilted, *((-term, vector) for term, vector in zip(terms, reversed(vectors)))]
                vectors.append(arithmetic.response(arithmetic.combination(source)))
                totals.append(arithmetic.total(vectors[-1]))
            report((n + 1) / order)
    gross = sum(abs(c) * arithmetic.total(flow) for c, flow in flows_by_order[0].items()) / totals[0]
    return in_exponent(logarithm(terms) if chain.is_discrete else terms, 1), [gross] * order


def _binomial(c: int, power: int) -> int:
    """The coefficient of z**power in (1 + z)**c."""
    return math.comb(c, power) if c >= 0 else (-1) ** power * math.comb(power - c - 1, power)


def logarithm(terms: Sequence[Any]) -> list[Any]:
    """The coefficients of z, z², … in ln(1 + Σ terms[n − 1]·zⁿ)."""
    found: list[Any] = []
    for n, term in enumerate(terms, 1):
        tick()
        found.append((n * term - sum(k * found[k - 1] * terms[n - k - 1] for k in range(1, n))) / n)
    return found


def in_exponent(series: Sequence[Any], sign: int) -> list[Any]:
    """The derivatives by γ at 0 of a series in z = e^γ − 1, or with `sign` −1 in z = 1 − e^(−γ)."""
    found = []
    for n in range(1, len(series) + 1):
        tick()
        factors = (sign ** (n - k) * math.factorial(k) * int(stirling(n, k)) for k in range(1, n + 1))
        found.append(sum(factor * term for factor, term in zip(factors, series)))
    return found
