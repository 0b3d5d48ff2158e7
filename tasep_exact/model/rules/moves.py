"""A *move* is one rule at one place. This numbers them, and matches and makes them on many lattices at once.

Lattices are the columns of an array of bytes, which has a row for each site.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...algebra import Array
from ...chain.transitions import State
from ..fields import simulated_rate
from ..process import Process, rules_of
from .rewriting import Rule


class Placed(NamedTuple):
    """A rule, the first sites of its windows, and the numbers of its moves."""

    rule: Rule
    starts: range
    moves: slice


@lru_cache(maxsize=8)
def moves_of(process: Process) -> Moves:
    return Moves(process)


class Moves:
    def __init__(self, process: Process) -> None:
        self.process, self.sites, self.types = process, process.sites, process.types
        self.placed: list[Placed] = []
        self.count = 0
        for rule in rules_of(process):
            if rule.rate != 0 and (starts := rule.starts(process.sites, process.ring)):
                self.placed.append(Placed(rule, starts, slice(self.count, self.count + len(starts))))
                self.count += len(starts)
        self.rules = [each.rule for each in self.placed]
        self.widest = max((rule.width for rule in self.rules), default=1)
        numbers: dict[sympy.Expr, int] = {}
        listed = [
            (n, start, numbers.setdefault(rule.rate_at(start), len(numbers)))
            for n, (rule, starts, _) in enumerate(self.placed)
            for start in starts
        ]
        self.rule, self.start, self.rate = np.array(listed, np.intp).reshape(-1, 3).T.copy()
        """For each move: the number of its rule, its first site, and the place of its rate in `rates`."""
        self.rates = tuple(numbers) or (sympy.S.One,)
        self.possible = np.array([rate != 0 for rate in self.rates])[self.rate]
        # Each rule's changes, with the first repeated so that all have the same number.
        most = max((len(rule.changed) for rule in self.rules), default=0)
        changes = [(rule.changed + rule.changed[:1] * most)[:most] for rule in self.rules]
        self.offsets = np.array(changes, np.intp).T
        self.values = np.array([np.take(rule.after, at) for rule, at in zip(self.rules, changes)], np.uint8).T

    @cached_property
    def width(self) -> Array:
        return self.of_rules(lambda rule: rule.width)

    @cached_property
    def direction(self) -> int:
        """−1 if the rules seem to drive particles to the left, and otherwise 1. It affects only speed."""
        drift = sum(
            crossing.amount * (rate if (rate := rule.rate_at(0)).is_Rational else 1)
            for rule in self.rules
            if rule.where == "bulk"
            for crossing in rule.crossings()
        )
        return -1 if drift < 0 else 1

    @cached_property
    def speeds(self) -> Array:
        """The rate of each move of a numeric process, as a float."""
        return np.array([simulated_rate(rate) if rate else 0.0 for rate in self.rates])[self.rate]

    @cached_property
    def counted(self) -> Array:
        """What each move adds to the net flow across the last bond."""
        return self.across(self.bond_count - 1)

    def number(self, rules: Array, starts: Array) -> Array:
        """That of the move of each rule from each first site."""
        return np.asarray(self._origins[rules] + starts)

    @cached_property
    def _origins(self) -> Array:
        return np.array([own.start - starts.start for _, starts, own in self.placed], np.intp)

    def alternatives(self) -> dict[tuple[int, State], list[int]]:
        """The moves that can happen, by the first site of their window and the pattern that they need."""
        sharing = defaultdict(list)
        for move in np.flatnonzero(self.possible).tolist():
            sharing[int(self.start[move]), self.rules[self.rule[move]].before].append(move)
        return sharing

    def initial(self) -> Array:
        """The starting lattice, as one column."""
        return np.array(list(self.process.initial.ljust(self.sites, "0")), np.uint8)[:, None]

    def of_rules(self, value: Callable[[Rule], int]) -> Array:
        """A whole number of each move's rule."""
        return np.array(list(map(value, self.rules)), np.intp)[self.rule]

    def matches(self, lattices: Array) -> Iterator[Array]:
        """For each rule, whether its window matches at each place (rows) of each lattice (columns)."""
        if self.process.ring:
            lattices = np.concatenate([lattices, lattices[: self.widest - 1]])
        holds = lru_cache(None)(lattices.__eq__)
        for rule, starts, _ in self.placed:
            found = holds(rule.before[0])[starts.start : starts.stop]
            for offset in range(1, rule.width):
                found = found & holds(rule.before[offset])[starts.start + offset : starts.stop + offset]
            yield found

    def enabled(self, lattices: Array) -> Array:
        """Whether each move (rows) can happen on each lattice (columns)."""
        found = np.concatenate([np.empty((0, lattices.shape[1]), bool), *self.matches(lattices)])
        found[~self.possible] = False
        return found

    def mobile(self, lattices: Array) -> Array:
        """Whether some move takes the particle at each site (rows) of each lattice across a bond."""
        found = np.zeros(lattices.shape, bool)
        for (rule, starts, moves), matching in zip(self.placed, self.matches(lattices)):
            enabled = matching & self.possible[moves, None]
            for offset in rule.vacated():
                found[(np.array(starts) + offset) % self.sites] |= enabled
        return found

    def make(self, lattices: Array, columns: Any, moves: Array) -> None:
        """Make each move on the lattice in its column, in place."""
        rules, starts = self.rule[moves], self.start[moves]
        for offsets, values in zip(self.offsets, self.values):
            lattices[(starts + offsets[rules]) % self.sites, columns] = values[rules]

    def indicators(self, lattices: Array) -> Iterator[Array]:
        """Rows that say which lattices count in each *tally*: a type at a site, and then a move's window."""
        yield from (lattices == kind for kind in range(1, self.types + 1))
        yield from self.matches(lattices)

    def bonds(self, starts: range, bond: int) -> Array:
        """The place among the currents of one bond of each window. A ring's begin after site 1."""
        places = np.arange(starts.start, starts.stop) + bond
        return (places - 1) % self.sites if self.process.ring else places

    @property
    def bond_count(self) -> int:
        return self.sites + (not self.process.ring)

    def across(self, place: int) -> Array:
        """What each move adds to the net flow across one bond."""
        added = np.zeros(self.count, np.int16)
        for rule, starts, moves in self.placed:
            for bond, _, amount in rule.crossings():
                added[moves] += amount * (self.bonds(starts, bond) == place)
        return added

    def flows(self, matching: Array, number: Callable[[sympy.Expr], Any], gross: bool) -> Array:
        """The flow of each type across each bond, from the weight of the states that each move matches.

        `matching` may have more axes. A `gross` flow counts both directions as positive.
        """
        rates = np.fromiter(map(number, self.rates), matching.dtype)[self.rate]
        made = matching * rates.reshape(-1, *[1] * (matching.ndim - 1))
        zero = np.fromiter([number(sympy.S.Zero)], matching.dtype)
        found = np.tile(zero, (self.types, self.bond_count, *matching.shape[1:]))
        for rule, starts, moves in self.placed:
            for bond, kind, amount in rule.crossings():
                found[kind - 1, self.bonds(starts, bond)] += made[moves] * (abs(amount) if gross else amount)
        return found
