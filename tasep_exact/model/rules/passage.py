"""Whether T = L/J and v = N/T mean anything for some rules, and whether T is the mean stay of a particle.

This is what the rules alone decide. Where they let a type pass both ways, only the flows can tell whether
it opposes another.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from ...chain.transitions import State
from .rewriting import Rule

OPPOSED = "types flow in opposite directions"


class Passage(NamedTuple):
    why_none: str = ""
    """A clause that says why there is no T and no v. It is empty if they exist."""
    why_no_stay: str = ""
    """A clause that says why T is not the mean time on the lattice. It is empty if T is."""


def passage_of(rules: Sequence[Rule], initial: State, ring: bool) -> Passage:
    rules = [rule for rule in rules if rule.rate != 0]
    if any(rule.where == "bulk" and rule.gain for rule in rules):
        return Passage("a bulk rule makes or removes particles")
    rules = _usable(rules, initial)
    if _are_opposed(rules):
        return Passage(OPPOSED)
    if ring:
        return Passage(why_no_stay="none leaves a ring. It is the time of a lap at the mean velocity")
    if any(rule.gain < 0 if rule.where == "left" else rule.gain > 0 for rule in rules):
        return Passage(why_no_stay="particles can enter at the right or leave at the left")
    if any(all(rule.after.count(k) >= rule.before.count(k) for rule in rules) for k in set(initial) - {0}):
        return Passage(why_no_stay="some of those at the start never leave")
    return Passage()


def _usable(rules: list[Rule], initial: State) -> list[Rule]:
    """Leave out the rules that need a type which never occurs."""
    present = {0, *initial}
    while True:
        usable = [rule for rule in rules if present.issuperset(rule.before)]
        if not (new := {kind for rule in usable for kind in rule.after} - present):
            return usable
        present |= new


def _are_opposed(rules: list[Rule]) -> bool:
    """Whether two types can only pass through, or only move, in opposite directions."""
    left, bulk, right = (
        {(kind, amount > 0) for rule in rules if rule.where == where for _, kind, amount in rule.crossings()}
        for where in ("left", "bulk", "right")
    )
    one_way = {(kind, is_forward) for kind, is_forward in bulk if (kind, not is_forward) not in bulk}
    through = {(kind, way) for kind, way in left & right if (kind, not way) not in one_way}
    forced = one_way | {(kind, way) for kind, way in through if (kind, not way) not in through}
    return any(a != b and way != other for (a, way), (b, other) in permutations(forced, 2))
