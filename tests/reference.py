"""The model as the manual states it, site by site. It shares no code with the package's chain."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import sympy

import tasep_exact as te

PAPER = {"alpha": "1/10", "mix": ["1/3", "2/3"], "hop": ["2/15", "4/15"], "beta": ["1/15", "2/15"]}
SMALL = {"alpha": "1/5", "mix": ["2/5", "3/5"], "hop": ["2/5", "3/5"], "beta": ["1/5", "3/10"]}
TIMES = ["discrete", "continuous"]
WIDENING = max(int(np.finfo(np.longdouble).eps * 2**63), 1)
"""Of a float bound where a long double is only a double, as on Windows and Apple silicon. Elsewhere 1."""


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
    return law_from(rows, states)


def law_from(rows, states):
    """Gauss–Jordan on balance equations in `Fraction`s, the first of which gives way to the sum of 1."""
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


def mean(m, function):
    return sum(p * function(state) for state, p in stationary(m).items())


def observed(m, what):
    """The named observables, from their definitions."""
    law, sites, reach = stationary(m), range(m.sites), m.footprint

    def average(count):
        return sum(p * count([i for i in sites if state[i]]) for state, p in law.items())

    def gaps(held):
        return [b - a - reach for a, b in itertools.pairwise(held)]

    def platoons(held):
        return (
            [len(run) + 1 for run in "".join(" x"[gap == 0] for gap in gaps(held)).split(" ")] if held else []
        )

    def shares(items, values):
        total = average(lambda held: len(items(held)))
        return tuple(average(lambda held, n=n: items(held).count(n)) / total for n in values)

    def both(i, j):
        return average(lambda held: int(i in held and j in held))

    return {
        "correlations": lambda: tuple(
            tuple(both(i, j) - both(i, i) * both(j, j) for j in sites) for i in sites
        ),
        "particles": lambda: shares(lambda held: [len(held)], range(m.sites + 1)),
        "headways": lambda: shares(gaps, range(m.sites - 1)),
        "platoons": lambda: shares(platoons, range(1, m.sites + 1)),
        "blocked": lambda: tuple(both(i, i + reach) for i in sites),
    }[what]()


def matrix(m, tilt=1):
    """The generator, or the step less the identity, in mpmath, with each exit weighted by `tilt`."""
    index = {state: n for n, state in enumerate(all_states(m))}
    found = mpmath.zeros(len(index))
    for (source, target), weight in edges(m).items():
        rate = mpmath.mpf(weight.p) / weight.q
        found[index[source], index[target]] += rate * (tilt if source[-1] and not target[-1] else 1)
        found[index[source], index[source]] -= rate
    return found, index


def current_cumulants(m, order):
    """By differentiating the top eigenvalue numerically, at 40 digits and more."""
    guess = mean(m, lambda state: m.beta[state[-1] - 1] if state[-1] else 0)

    def top(gamma):
        tilted, index = matrix(m, mpmath.exp(gamma))
        root = gamma * guess.p / guess.q
        for _ in range(2 if gamma else 0):  # Newton's method on the determinant: 24, 48, then 96 digits
            inverse = (tilted - root * mpmath.eye(len(index))) ** -1
            root += 1 / sum(inverse[n, n] for n in range(len(index)))
        return mpmath.log1p(root) if m.time == "discrete" else root

    with mpmath.workdps(90):
        return [float(mpmath.diff(top, 0, n, h=mpmath.mpf(10) ** -12)) for n in range(1, order + 1)]


def sojourn_cumulants(m):
    """The first three, by following a tagged particle through the whole chain, entries behind it included."""
    law, moves = stationary(m), edges(m)
    tagged = [(state, i) for state in law for i, kind in enumerate(state) if kind]
    index, size = {each: n for n, each in enumerate(tagged)}, len(tagged)
    rates, start = np.zeros((size, size)), np.zeros(size)
    for (source, target), weight in moves.items():
        if target[0] and not source[0]:
            start[index[target, 0]] += float(weight * law[source])
        for i in (i for i, kind in enumerate(source) if kind):
            rates[index[source, i], index[source, i]] += float(weight)
            if (after := (target, i if target[i] else i + 1)) in index:
                rates[index[source, i], index[after]] -= float(weight)
    one, two, three = (
        start @ np.linalg.matrix_power(rates, -n) @ np.ones(size) / start.sum() for n in (1, 2, 3)
    )
    c = m.time == "discrete"
    first, second, third = one, 2 * two - c * one, 6 * three - c * (6 * two - one)
    return [first, second - first**2, third - 3 * first * second + 2 * first**3]
