"""Answers from a chain's weights alone, exactly or with thousands of digits. No solver of ours is used."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import reference
from brute_force import BruteForce
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

import tasep_exact as te


def exact(value):
    return fmpq(int(value.numerator), int(value.denominator))


def fraction(rate):
    return list(map(fraction, rate)) if isinstance(rate, tuple) else Fraction(int(rate.p), int(rate.q))


class Oracle:
    """`moves` holds a source, a target, a weight and what the move adds to the current."""

    def __init__(self, system):
        self.discrete = system.time == "discrete"
        if isinstance(system, te.Model):
            self.states, self.start = list(reference.all_states(system)), (0,) * system.sites
            moves = [
                (s, t, w, int(bool(s[-1]) and not t[-1])) for (s, t), w in reference.edges(system).items()
            ]
        else:
            rules = system.process() if isinstance(system, te.Ring) else system
            rates = {
                where: {rule: fraction(rate) for rule, rate in getattr(rules, where).items()}
                for where in ("bulk", "left", "right")
            }
            brute = BruteForce(rules.sites, **rates, time=rules.time, ring=rules.ring, initial=rules.initial)
            named = {name: tuple(map(int, name)) for name in brute.steps}
            self.states, self.start = list(named.values()), named[brute.start]
            moves = [
                (named[s], named[t], w, brute.count(made)) for s in named for t, w, made in brute.steps[s]
            ]
        self.size, index = len(self.states), self.states.index
        self.moves = [(index(s), index(t), exact(weight), count) for s, t, weight, count in moves if s != t]
        graph = nx.DiGraph([move[:2] for move in self.moves])
        graph.add_nodes_from(range(self.size))
        self.is_unique = nx.number_attracting_components(graph) == 1
        self.generator = self.counted(0)
        for source, _, weight, _ in self.moves:
            self.generator[source, source] -= weight
        self.ones = fmpq_mat(self.size, 1, [1] * self.size)
        self.identity = fmpq_mat(np.identity(self.size, int).tolist())
        self.fastest = max(-self.generator[n, n] for n in range(self.size)) or fmpq(1)

    def counted(self, power):
        """The weights of the moves, each times a power of its count."""
        found = fmpq_mat(self.size, self.size)
        for source, target, weight, count in self.moves:
            found[source, target] += weight * count**power
        return found

    def law(self):
        """The steady state, as a row."""
        pinned = self.generator + self.ones * self.ones.transpose()
        return pinned.transpose().solve(self.ones).transpose()

    def mean(self, function, law=None):
        return sum(p * function(state) for p, state in zip((law or self.law()).entries(), self.states))

    def values(self, law=None):
        """The densities and the current, by their short names."""
        law = law or self.law()
        sites = range(len(self.start))
        found = {f"rho_{i + 1}": self.mean(lambda state, i=i: int(state[i] > 0), law) for i in sites}
        return found | {"L": sum(found.values()), "J": sum((law * self.counted(1)).entries())}

    def cumulants(self):
        """The first three of the current, by Rayleigh–Schrödinger perturbation in e**γ's exponent."""
        law, terms, vectors = self.law(), [], [self.ones]
        pinned = self.generator + self.ones * law
        for n in range(1, 4):
            pushed = sum(
                (self.counted(k) * vectors[n - k] / math.factorial(k) for k in range(1, n + 1)), 0 * self.ones
            )
            terms.append((law * pushed)[0, 0])
            vectors.append(pinned.solve(sum((t * v for t, v in zip(terms, vectors[::-1])), -pushed)))
        a, b, c = terms
        return [a, 2 * b - a**2, 6 * c - 6 * a * b + 2 * a**3] if self.discrete else [a, 2 * b, 6 * c]

    def _bits(self):
        """Enough for the spread of the weights twice over, and for a Jordan block of any size."""
        weights = [move[2] for move in self.moves] + [fmpq(1)] * self.discrete
        lengths = [int(weight.p.bit_length() - weight.q.bit_length()) for weight in weights] or [0]
        return 2 * (max(lengths) - min(lengths)) + 70 * self.size + 200

    def _step(self):
        """The transition matrix over a short time, and that time."""
        if self.discrete:
            return arb_mat(self.generator + self.identity), fmpq(1)
        return arb_mat(self.generator / self.fastest).exp().mid(), 1 / self.fastest

    def relaxation_time(self):
        """By squaring the step, less its steady state, until its norm shows its spectral radius."""
        steady = self.ones * self.law()
        if self.discrete and not any(((self.generator + self.identity - steady) ** self.size).entries()):
            return 0
        if self.size == 1:
            return 0
        with ctx.workprec(
            self._bits() + self.discrete * sum(int(m[2].q.bit_length()) for m in self.moves[:9])
        ):
            step, time = self._step()
            rest = (step - arb_mat(steady)).mid()
            while time < 10**340:
                for _ in range(16):
                    rest, time = (rest * rest).mid(), 2 * time
                if (decay := -sum(map(abs, rest.entries())).log()) > 2**70:
                    return float(arb(time) / decay)
        return math.inf

    def at(self, time):
        """The `values` at a time after the start."""
        with ctx.workprec(self._bits() + int((time * self.fastest).ceil().bit_length())):
            if self.discrete:
                step, onward = self._step()[0], arb_mat(self.identity)
                for bit in bin(int(time.p))[2:]:
                    onward = (onward * onward * step if bit == "1" else onward * onward).mid()
            else:
                onward = arb_mat(self.generator * time).exp()
            row = [each.mid().man_exp() for each in onward.tolist()[self.states.index(self.start)]]
        return self.values(fmpq_mat([[top * fmpq(2) ** max(int(power), -20_000) for top, power in row]]))
