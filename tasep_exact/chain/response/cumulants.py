"""Cumulants of the current, and of one particle's time on the lattice.

Weight each exit by 1 + z. The generator becomes Q + z·X, where X holds the exits, and its top
eigenvalue θ(z) generates the cumulants of the current at z = e^γ − 1; in discrete time ln(1 + θ)
does. Each power of z in θ takes one more solve with Q.

A particle is not affected by those behind it. So its sojourn is the time in which the lattice would
empty if nothing more entered, from the state that its own entry leaves. That chain never returns
to a state, so the moments of the time come from one sweep each.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sympy.functions.combinatorial.numbers import stirling

from ...algebra import Array
from ...model.tasep.transitions import Transitions
from ...solvers.responses import Scalars
from ...support.progress import progress_bar
from .arithmetic import Arithmetic


def of_current(arithmetic: Arithmetic, order: int) -> Scalars:
    table = arithmetic.chain.weights(arithmetic.exact_rates)
    exits = np.flatnonzero(arithmetic.targets < arithmetic.sources)  # nothing else lowers a state's rank
    vectors, terms = [arithmetic.stationary], list[Any]()
    totals, one = [arithmetic.total(vectors[0])], arithmetic.scalar(0 * arithmetic.exact_rates[0] + 1)
    with progress_bar("Cumulants") as report:
        for n in range(order):
            after_exit = arithmetic.flows(vectors[-1], table, exits, net=False)
            known = sum(term * total for term, total in zip(terms, reversed(totals)))
            terms.append((arithmetic.total(after_exit) - known) / totals[0])
            if n + 1 < order:
                source = [
                    (one, after_exit),
                    *((-term, vector) for term, vector in zip(terms, reversed(vectors))),
                ]
                vectors.append(arithmetic.response(arithmetic.combination(source)))
                totals.append(arithmetic.total(vectors[-1]))
            report((n + 1) / order)
    series = logarithm(terms) if arithmetic.chain.draws else terms
    return in_exponent(series, 1), terms[:1] * order


def logarithm(terms: Sequence[Any]) -> list[Any]:
    """The coefficients of z, z², … in ln(1 + Σ terms[n − 1]·zⁿ)."""
    found: list[Any] = []
    for n, term in enumerate(terms, 1):
        found.append((n * term - sum(k * found[k - 1] * terms[n - k - 1] for k in range(1, n))) / n)
    return found


def in_exponent(series: Sequence[Any], sign: int) -> list[Any]:
    """The derivatives by γ at 0 of a series in z = e^γ − 1, or with `sign` −1 in z = 1 − e^(−γ)."""
    return [
        sum(
            sign ** (n - k) * math.factorial(k) * int(stirling(n, k)) * series[k - 1] for k in range(1, n + 1)
        )
        for n in range(1, len(series) + 1)
    ]


def of_sojourn(arithmetic: Arithmetic, order: int) -> Scalars:
    chain, kinds = arithmetic.chain, len(arithmetic.chain.space.kinds)
    at_entrance = (chain.space.position[chain.space.cells] == 1).any(axis=0)[arithmetic.states]
    entries = np.flatnonzero(at_entrance[arithmetic.targets] & ~at_entrance[arithmetic.sources])
    start = arithmetic.flows(arithmetic.stationary, chain.weights(arithmetic.exact_rates), entries, net=False)
    resting = chain.weights(
        [0 * rate if n < kinds else rate for n, rate in enumerate(arithmetic.exact_rates)]
    )
    table = arithmetic.numbers(resting)
    entering = arithmetic.total(start)
    moments = [
        arithmetic.weighted_total(start, times[arithmetic.states], roundings) / entering
        for times, roundings in _emptying_times(chain, table, order)
    ]
    series = logarithm(moments)
    found = (
        in_exponent(series, -1)
        if chain.draws
        else [math.factorial(n) * term for n, term in enumerate(series, 1)]
    )
    return found, [found[0] ** n for n in range(1, order + 1)]


def _emptying_times(chain: Transitions, table: Array, order: int) -> Iterator[tuple[Array, int]]:
    """For n = 1…order, E[Tⁿ]/n! from each state, and how many roundings that has passed through.

    In discrete time Tⁿ stands for T(T + 1)…(T + n − 1).
    """
    space, possible = chain.space, np.flatnonzero((table != 0)[chain.labels])
    positions = space.position[space.cells]
    # Every step lessens the moves that are still to go.
    to_go = np.where(positions > 0, space.sites + 1 - positions, 0).sum(axis=0)
    sources = chain.sources()[possible]
    possible = possible[np.argsort(to_go[sources], kind="stable")]
    sources, targets, weights = (
        chain.sources()[possible],
        chain.targets[possible],
        table[chain.labels[possible]],
    )
    edges = np.searchsorted(to_go[sources], np.arange(1, to_go.max() + 2))
    times = np.repeat(table[:1] * 0 + 1, space.size)
    per_level = 3 * int(np.diff(chain.starts).max()) + 3
    for n in range(1, order + 1):
        before, times = times, times * 0
        for level in map(slice, edges, edges[1:]):
            states, firsts = np.unique(sources[level], return_index=True)
            if states.size:
                onward = np.add.reduceat(weights[level] * times[targets[level]], firsts)
                times[states] = (before[states] + onward) / np.add.reduceat(weights[level], firsts)
        yield times, n * len(edges) * per_level
