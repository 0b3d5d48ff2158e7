"""The model as the manual states it, site by site. It shares no code with the package's chain."""

import itertools
import math
import random
from fractions import Fraction

import sympy

import tasep_exact as te

PAPER = {"alpha": "1/10", "mix": ["1/3", "2/3"], "hop": ["2/15", "4/15"], "beta": ["1/15", "2/15"]}
SMALL = {"alpha": "1/5", "mix": ["2/5", "3/5"], "hop": ["2/5", "3/5"], "beta": ["1/5", "3/10"]}
TIMES = ["discrete", "continuous"]


def paper(sites, time="discrete", **changes):
    return te.Model(sites=sites, time=time, **PAPER | changes)


def small(sites=2, time="discrete", **changes):
    return te.Model(sites=sites, time=time, **SMALL | changes)


def all_states(m):
    kinds = [0] + [k for k, share in enumerate(m.mix, 1) if share != 0]
    for state in itertools.product(kinds, repeat=m.sites):
        held = [i for i, k in enumerate(state) if k]
        if all(b - a >= m.footprint for a, b in itertools.pairwise(held)):
            yield state


def events(m, state):
    """Groups of exclusive events, each a (weight, {site index: new value}) pair."""
    groups = []
    if not any(state[: m.footprint]):
        groups.append([(m.alpha * share, {0: k}) for k, share in enumerate(m.mix, 1)])
    for i, k in enumerate(state):
        if k and i == m.sites - 1:
            groups.append([(m.beta[k - 1], {i: 0})])
        elif k and (i + m.footprint >= m.sites or not state[i + m.footprint]):
            hop = m.hop[k - 1]
            groups.append([(hop[i] if isinstance(hop, tuple) else hop, {i: 0, i + 1: k})])
    return groups


def edges(m):
    found = {}
    for state in all_states(m):
        groups = events(m, state)
        if m.time == "continuous":
            outcomes = [[event] for group in groups for event in group]
        else:
            outcomes = itertools.product(*([*g, (1 - sum(w for w, _ in g), {})] for g in groups))
        for outcome in outcomes:
            changes = {i: k for _, change in outcome for i, k in change.items()}
            target = tuple(changes.get(i, k) for i, k in enumerate(state))
            if (weight := math.prod(w for w, _ in outcome)) != 0:
                found[state, target] = found.get((state, target), 0) + weight
    return found


def stationary(m):
    """The stationary law of a numeric model, by Gauss-Jordan elimination on fractions."""
    states = list(all_states(m))
    index = {state: n for n, state in enumerate(states)}
    rows = [[Fraction(0)] * (len(states) + 1) for _ in states]
    for (source, target), weight in edges(m).items():
        rows[index[target]][index[source]] += Fraction(weight.p, weight.q)
        rows[index[source]][index[source]] -= Fraction(weight.p, weight.q)
    rows[0] = [Fraction(1)] * (len(states) + 1)
    for n in range(len(states)):
        pivot = next(r for r in range(n, len(states)) if rows[r][n])
        rows[n], rows[pivot] = rows[pivot], rows[n]
        rows[n] = [value / rows[n][n] for value in rows[n]]
        for r, row in enumerate(rows):
            if r != n and row[n]:
                rows[r] = [a - row[n] * b for a, b in zip(row, rows[n])]
    return {state: sympy.Rational(row[-1]) for state, row in zip(states, rows)}


def step_by_step(m, duration, seed):
    """A literal simulation from the empty lattice: densities by type, and the current."""
    rng, state, now, exits = random.Random(seed), (0,) * m.sites, 0.0, 0
    held = [[0.0] * m.sites for _ in m.mix]
    known = {}
    while now < duration:
        if state not in known:
            known[state] = [[(float(w), change) for w, change in group] for group in events(m, state)]
        if m.time == "continuous":
            flat = [event for group in known[state] for event in group]
            span = rng.expovariate(sum(w for w, _ in flat))
            happen = [rng.choices(flat, [w for w, _ in flat])[0][1]]
        else:
            span, happen = 1, []
            for group in known[state]:
                draw = rng.random()
                for weight, change in group:
                    if (draw := draw - weight) < 0:
                        happen.append(change)
                        break
        for i, k in enumerate(state):
            if k:
                held[k - 1][i] += span
        exits += {m.sites - 1: 0} in happen
        changes = {i: k for change in happen for i, k in change.items()}
        state, now = tuple(changes.get(i, k) for i, k in enumerate(state)), now + span
    return [[value / now for value in row] for row in held], exits / now
