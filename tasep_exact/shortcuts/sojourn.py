"""Cumulants of one particle's time on the lattice. It applies to S, unless that freezes.

A particle is not affected by those behind it. So its sojourn is the time in which the lattice would
empty if nothing more entered, from the state that its own entry leaves. That chain never returns
to a state, so the moments of the time come from one sweep each.
"""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from ..algebra import Array
from ..chain.response.arithmetic import Arithmetic, Scalars
from ..chain.response.cumulants import in_exponent, logarithm
from ..chain.transitions import Chain
from ..clock import tick
from ..model.tasep.states import StateSpace
from ..model.tasep.transitions import weights_without_entry


def sojourn_cumulants(arithmetic: Arithmetic, order: int) -> Scalars:
    chain, closed = arithmetic.chain, arithmetic.closed
    space = cast(StateSpace, chain.space)
    at_entrance = (space.position[space.cells] == 1).any(axis=0)[closed.states]
    entries = np.flatnonzero(at_entrance[closed.targets] & ~at_entrance[arithmetic.sources])
    start = arithmetic.flows(arithmetic.stationary, chain.weights(closed.rates), entries, net=False)
    table = arithmetic.numbers(weights_without_entry(chain, closed.rates))
    entering = arithmetic.total(start)
    moments = [
        arithmetic.weighted_total(start, times[closed.states], roundings) / entering
        for times, roundings in _emptying_times(chain, space, table, order)
    ]
    series = logarithm(moments)
    found = (
        in_exponent(series, -1)
        if chain.is_discrete
        else [math.factorial(n) * term for n, term in enumerate(series, 1)]
    )
    return found, [found[0] ** n for n in range(1, order + 1)]


def _emptying_times(chain: Chain, space: StateSpace, table: Array, order: int) -> Iterator[tuple[Array, int]]:
    """For n = 1…order, E[Tⁿ]/n! from each state, and how many roundings that has passed through.

    In discrete time Tⁿ stands for T(T + 1)…(T + n − 1).
    """
    possible = np.flatnonzero((table != 0)[chain.labels])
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
            tick()
            states, firsts = np.unique(sources[level], return_index=True)
            if states.size:
                onward = np.add.reduceat(weights[level] * times[targets[level]], firsts)
                times[states] = (before[states] + onward) / np.add.reduceat(weights[level], firsts)
        yield times, n * len(edges) * per_level
