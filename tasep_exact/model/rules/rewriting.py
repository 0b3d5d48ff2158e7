"""A rule rewrites a window of sites: how it is read, where it fits, and what it carries across bonds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import sympy

from ...chain.transitions import State
from ...errors import ModelError
from ...support.messages import quoted
from ..fields import Rate

PLACES = ("bulk", "left", "right")
MOST_DIGIT = 9
_RULE = re.compile(r"\s*([0-9]+)\s*(?:->|→)\s*([0-9]+)\s*")


def read_rule(where: str, words: Any) -> tuple[State, State]:
    """The window before and after.

    >>> read_rule("bulk", "10->01")
    ((1, 0), (0, 1))
    """
    if not (found := _RULE.fullmatch(words) if isinstance(words, str) else None):
        raise ModelError(
            f"{where}: {quoted(words)} is not a rule. Write a window before and after an arrow, with a digit "
            'for each site and 0 for a vacancy, as in "10 -> 01".'
        )
    before, after = (tuple(map(int, side)) for side in found.groups())
    if len(before) != len(after):
        raise ModelError(
            f"{where}: {quoted(words)} rewrites {len(before)} sites as {len(after)}. Give both sides the "
            "same width, with 0 for a vacancy."
        )
    if before == after:
        raise ModelError(f"{where}: {quoted(words)} changes nothing. Leave it out.")
    return before, after


def rule_text(before: State, after: State) -> str:
    return " -> ".join("".join(map(str, side)) for side in (before, after))


class Rates(Mapping[str, Rate]):
    """The rate of each rule, such as ``"10 -> 01"``. It is read-only and hashable."""

    def __init__(self, rates: Mapping[str, Rate]) -> None:
        self._rates = dict(rates)

    def __getitem__(self, rule: str) -> Rate:
        found = _RULE.fullmatch(rule) if isinstance(rule, str) else None
        return self._rates[" -> ".join(found.groups()) if found else rule]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rates)

    def __len__(self) -> int:
        return len(self._rates)

    def __hash__(self) -> int:
        return hash(frozenset(self._rates.items()))

    def __repr__(self) -> str:
        return repr(self._rates)


class Crossing(NamedTuple):
    bond: int
    """How many sites of the window lie before it."""
    kind: int
    amount: int
    """The particles of that type that cross it forwards, less those that cross it backwards."""


class Rule(NamedTuple):
    where: str
    before: State
    after: State
    rate: Rate

    def __str__(self) -> str:
        return f'{self.where} "{rule_text(self.before, self.after)}"'

    @property
    def width(self) -> int:
        return len(self.before)

    @property
    def gain(self) -> int:
        """In the number of particles."""
        return self.before.count(0) - self.after.count(0)

    @property
    def keeps_types(self) -> bool:
        """Whether it only rearranges its window."""
        return sorted(self.before) == sorted(self.after)

    @property
    def changed(self) -> list[int]:
        """The sites of the window that it alters, from 0."""
        return [n for n in range(self.width) if self.before[n] != self.after[n]]

    def starts(self, sites: int, ring: bool) -> range:
        """The first site, from 0, of each window that it applies to."""
        last = sites - self.width
        if last < 0:
            return range(0)
        return {"left": range(1), "right": range(last, last + 1)}.get(
            self.where, range(sites if ring else last + 1)
        )

    def rate_at(self, start: int) -> sympy.Expr:
        return self.rate[start] if isinstance(self.rate, tuple) else self.rate

    def crossings(self) -> list[Crossing]:
        """What one move carries across the bonds in and beside its window.

        An end rule's gain or loss of each type crosses its end. A bulk rule that makes or removes particles
        crosses nothing. One that changes their types keeps their order, and each crosses as what it was.
        """
        after = self.after
        if self.where == "bulk" and self.gain:
            return []
        if self.where == "bulk" and not self.keeps_types:
            kinds = filter(None, self.before)
            after = tuple(next(kinds) if held else 0 for held in after)
        flowing = Counter[int]()
        if self.where == "left":
            flowing.update(after)
            flowing.subtract(self.before)
        found = []
        for bond in range(self.width + 1):
            found += [Crossing(bond, kind, amount) for kind, amount in flowing.items() if kind and amount]
            flowing.update(self.before[bond : bond + 1])
            flowing.subtract(after[bond : bond + 1])
        return found

    def vacated(self) -> list[int]:
        """The sites of the window that it alters and that a particle leaves across a bond."""
        left = {bond - (amount > 0) for bond, _, amount in self.crossings()}
        return [n for n in self.changed if self.before[n] and n in left]
