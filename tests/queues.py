"""Rings and convoys from their definitions alone: a chain on the gaps, and a plain simulation."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import product

import networkx as nx
from flint import fmpq, fmpq_mat


def _moves(gaps, hops, backs, time):
    """Each change of the gaps, with its weight and the leader's own step."""
    count = len(gaps)

    def after(steps):
        return tuple(gaps[j] - steps[j] + steps[j - 1] for j in range(count))

    if time == "discrete":
        for steps in product(*([0, 1] if gap else [0] for gap in gaps)):
            weight = Fraction(1)
            for gap, step, hop in zip(gaps, steps, hops):
                weight *= (hop if step else 1 - hop) if gap else 1
            yield after(steps), weight, steps[0]
        return
    for j in range(count):
        for step, rate, room in ((1, hops[j], gaps[j]), (-1, backs[j], gaps[(j + 1) % count])):
            if room:
                yield after([step * (i == j) for i in range(count)]), rate, step * (j == 0)


def ring_long_runs(holes, hops, backs, time):
    """For each closed class of the gaps: the velocity, and the law of each gap."""
    states = [gaps for gaps in product(range(holes + 1), repeat=len(hops)) if sum(gaps) == holes]
    moves = {gaps: [move for move in _moves(gaps, hops, backs, time) if move[1]] for gaps in states}
    graph = nx.DiGraph({gaps: [target for target, *_ in moves[gaps]] for gaps in states})
    for closed in map(sorted, nx.attracting_components(graph)):
        size = len(closed)
        matrix = fmpq_mat(size, size)
        for n, gaps in enumerate(closed):
            for target, weight, _ in moves[gaps]:
                matrix[closed.index(target), n] += fmpq(weight.numerator, weight.denominator)
                matrix[n, n] -= fmpq(weight.numerator, weight.denominator)
        for n in range(size):
            matrix[0, n] = 1
        solved = matrix.solve(fmpq_mat(size, 1, [1] + [0] * (size - 1))).entries()
        chances = [Fraction(int(each.p), int(each.q)) for each in solved]
        laws = [[Fraction(0)] * (holes + 1) for _ in hops]
        for gaps, chance in zip(closed, chances):
            for law, gap in zip(laws, gaps):
                law[gap] += chance
        flows = (
            chance * weight * step for gaps, chance in zip(closed, chances) for _, weight, step in moves[gaps]
        )
        yield sum(flows), laws


def simulated_convoy(hops, backs, time, ticks, seed, spacing=1):
    """Each particle's speed and the law of its gap, over the last four fifths of the run."""
    rng, count = random.Random(seed), len(hops)
    places, laws = [-j * spacing for j in range(count)], [defaultdict(float) for _ in hops]
    rates, measured = [*hops, *backs], ticks - ticks // 5
    picks = rng.choices(range(2 * count), rates, k=ticks) if time == "continuous" else None
    for tick in range(ticks):
        if tick == ticks - measured:
            start = places[:]
        if picks is None:
            free = [j for j in range(count) if j == 0 or places[j - 1] > places[j] + 1]
            for j in free:
                places[j] += rng.random() < hops[j]
        else:
            j, step = picks[tick] % count, 1 if picks[tick] < count else -1
            places[j] += step * (places[j] + step not in places)
        for j in range(1, count if tick >= ticks - measured else 0):
            laws[j][places[j - 1] - places[j] - 1] += 1 / measured
    duration = measured / (1 if picks is None else sum(rates))
    return [(end - begin) / duration for begin, end in zip(start, places)], laws
