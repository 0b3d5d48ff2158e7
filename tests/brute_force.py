"""A process as the manual states it, on strings and fractions. It shares no code with the package."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction

import mpmath
import networkx as nx
from reference import law_from


class ConflictError(Exception):
    pass


class BruteForce:
    def __init__(self, sites, bulk=None, left=None, right=None, time="continuous", ring=False, initial=""):
        self.sites, self.ring, self.discrete = sites, ring, time == "discrete"
        self.start, self.moves, self.conserves = initial.ljust(sites, "0"), [], True
        self.types = int(
            max("1" + initial + "".join([*(bulk or ()), *(left or ()), *(right or ())]), key=digit)
        )
        for where, rules in {"bulk": bulk, "left": left, "right": right}.items():
            for rule, rate in (rules or {}).items():
                before, after = (side.strip() for side in rule.split("->"))
                firsts = range(sites if ring else sites - len(before) + 1) if len(before) <= sites else []
                rates = rate if isinstance(rate, list) else [rate] * max(len(firsts), 1)
                if where == "bulk" and before.count("0") != after.count("0") and any(map(Fraction, rates)):
                    self.conserves = False
                for first in {"bulk": firsts, "left": firsts[:1], "right": firsts[-1:]}[where]:
                    if weight := Fraction(rates[first]):
                        self.moves.append((where, first, before, after, weight))
        self.steps, waiting = {}, [self.start]
        while waiting:
            if (state := waiting.pop()) not in self.steps:
                self.steps[state] = list(self.outcomes(state))
                waiting += [target for target, _, _ in self.steps[state]]
        graph = nx.DiGraph((state, target) for state, steps in self.steps.items() for target, _, _ in steps)
        graph.add_nodes_from(self.steps)
        self.closed = list(nx.attracting_components(graph))

    def changes(self, move):
        _, first, before, after, _ = move
        return {
            (first + n) % self.sites: new for n, (old, new) in enumerate(zip(before, after)) if old != new
        }

    def outcomes(self, state):
        """Each target, its weight, and the moves that lead there."""
        enabled = [move for move in self.moves if (state * 2)[move[1] :].startswith(move[2])]
        sets = [([move], move[-1]) for move in enabled]
        if self.discrete:
            windows = defaultdict(list)
            for move in enabled:
                windows[move[1], len(move[2])].append(move)
            changed = [{site for move in each for site in self.changes(move)} for each in windows.values()]
            if any(a & b for a, b in itertools.combinations(changed, 2)):
                raise ConflictError
            draws = [[*each, (1 - sum(move[-1] for move in each),)] for each in windows.values()]
            sets = [
                ([move for move in chosen if len(move) > 1], math.prod(move[-1] for move in chosen))
                for chosen in itertools.product(*draws)
            ]
        for made, weight in sets:
            if made and weight:
                changes = {site: new for move in made for site, new in self.changes(move).items()}
                yield "".join(changes.get(i, old) for i, old in enumerate(state)), weight, made

    def crossed(self, move):
        """By bond and type, following each particle from its old position to its new one."""
        where, first, before, after, _ = move
        old, new = ([(n, int(k)) for n, k in enumerate(side) if k != "0"] for side in (before, after))
        if where == "bulk" and len(old) != len(new):
            return {}
        if where == "bulk" and sorted(before) != sorted(after):
            new = [(n, kind) for (n, _), (_, kind) in zip(new, old)]
        outside, found = -1 if where == "left" else len(before), Counter()
        for kind in range(1, self.types + 1):
            own = ([n for n, k in side if k == kind] for side in (old, new))
            for a, b in itertools.zip_longest(*own, fillvalue=outside):
                for n in range(min(a, b), max(a, b)):
                    bond = (first + n) % self.sites if self.ring else first + n + 1
                    found[bond, kind] += 1 if b > a else -1
        return found

    @property
    def bonds(self):
        return self.sites + (not self.ring)

    def count(self, made):
        return sum(
            n for move in made for (bond, _), n in self.crossed(move).items() if bond == self.bonds - 1
        )

    def law(self):
        """By Gauss-Jordan elimination."""
        index = {state: n for n, state in enumerate(self.steps)}
        rows = [[Fraction(0)] * (len(index) + 1) for _ in index]
        for state, steps in self.steps.items():
            for target, weight, _ in steps:
                rows[index[target]][index[state]] += weight
                rows[index[state]][index[state]] -= weight
        return law_from(rows, [tuple(map(int, state)) for state in index])

    def by_type(self, law):
        """Densities and currents, under the names of `items_by_type`."""
        kinds, first = range(1, self.types + 1), int(self.ring)
        found = {f"rho_{i + 1}_type_{k}": 0 for k in kinds for i in range(self.sites)}
        found |= {f"J_{bond + first}_type_{k}": 0 for k in kinds for bond in range(self.bonds)}
        for state, p in law.items():
            for i, kind in enumerate(state):
                if kind:
                    found[f"rho_{i + 1}_type_{kind}"] += p
            for _, weight, made in self.steps["".join(map(str, state))]:
                for move in made:
                    for (bond, kind), n in self.crossed(move).items():
                        found[f"J_{bond + first}_type_{kind}"] += p * weight * n
        return found

    def matrix(self, gamma=0, states=None):
        """The generator, or the step less the identity, with each count c weighted by e**(gamma·c)."""
        index = {state: n for n, state in enumerate(states or self.steps)}
        found = mpmath.zeros(len(index))
        for state in index:
            for target, weight, made in self.steps[state]:
                rate = mpmath.mpf(weight.numerator) / weight.denominator
                found[index[state], index[target]] += rate * mpmath.exp(gamma * self.count(made))
                found[index[state], index[state]] -= rate
        return found

    def cumulants(self, order):
        """By differentiating the top eigenvalue numerically."""

        def top(gamma):
            tilted, root = self.matrix(gamma, self.closed[0]), mpmath.mpf(10) ** -11
            for _ in range(5 if gamma else 0):  # Newton's method on the determinant
                try:
                    inverse = (tilted - root * mpmath.eye(len(tilted))) ** -1
                except ZeroDivisionError:
                    break
                root += 1 / sum(inverse[n, n] for n in range(len(tilted)))
            return 0 if not gamma else mpmath.log1p(root) if self.discrete else root

        with mpmath.workdps(100):
            return [float(mpmath.diff(top, 0, n, h=mpmath.mpf(10) ** -12)) for n in range(1, order + 1)]


def digit(character):
    return int(character) if character.isdigit() else -1
