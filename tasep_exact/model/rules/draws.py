"""Discrete time. In one step, each window that some rules match makes one *draw* among them, or stays."""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy

from ...algebra import Array
from ...algebra.ratios import simplified
from ...chain.graph import state_name
from ...errors import ModelError
from .moves import Moves

STAY = -1
"""In place of a move's number."""


@lru_cache(maxsize=8)
def windows_of(moves: Moves) -> "Windows":
    return Windows(moves)


class Windows:
    """The draws of a process, in order of `shape` and then of `kind`."""

    def __init__(self, moves: Moves) -> None:
        self.moves, sharing = moves, moves.alternatives()
        rates = [tuple(moves.rate[each].tolist()) for each in sharing.values()]
        totals = {
            each: simplified(sympy.Add(*(moves.rates[n] for n in each))) for each in dict.fromkeys(rates)
        }
        self.complements = tuple(each for each, total in totals.items() if total != 1)
        staying = {each: len(moves.rates) + n for n, each in enumerate(self.complements)}
        # Each draw's outcomes as factors of the chain and as moves. Staying comes first, if it can happen.
        draws = [
            ((staying[own], *own), (STAY, *each)) if own in staying else (own, tuple(each))
            for own, each in zip(rates, sharing.values())
        ]
        draws.sort(key=lambda draw: (len(draw[1]), draw[1][0] == STAY, draw[0]))
        self.outcomes = np.array([len(options) for _, options in draws], np.intp)
        self.factors, self.options = (
            np.zeros((len(draws), self.outcomes.max(initial=1)), np.intp) for _ in "fo"
        )
        for n, (factors, options) in enumerate(draws):
            self.factors[n, : len(factors)], self.options[n, : len(options)] = factors, options
        self.can_stay = self.options[:, 0] == STAY
        self.leader = np.array([options[-1] for _, options in draws], np.intp)
        """A move that is enabled just when the draw is."""
        self.shape = 2 * self.outcomes + self.can_stay
        kinds: dict[tuple[int, ...], int] = {}
        self.kind = np.array([kinds.setdefault(factors, len(kinds)) for factors, _ in draws], np.intp)
        """Equal for draws whose outcomes have the same chances."""
        self._rivals = np.array(sorted(self._rival_moves()), np.intp).reshape(-1, 2).T

    def _rival_moves(self) -> set[tuple[int, int]]:
        """Pairs of moves on two windows that change one site, and that some lattice matches at once."""
        moves, changing = self.moves, defaultdict(list)
        for move in np.flatnonzero(moves.possible).tolist():
            rule, start = moves.rules[moves.rule[move]], int(moves.start[move])
            needs = {(start + n) % moves.sites: kind for n, kind in enumerate(rule.before)}
            for offset in rule.changed:
                changing[(start + offset) % moves.sites].append((move, (start, rule.width), needs))
        return {
            (first, second)
            for each in changing.values()
            for (first, window, needs), (second, other, also) in combinations(each, 2)
            if window != other and all(also.get(site, kind) == kind for site, kind in needs.items())
        }

    def options_on(self, lattice: Array, enabled: Array) -> tuple[Array, Array]:
        """For each draw on one lattice (rows), its `options`, and which of those are not mere padding."""
        self.require_no_conflict(lattice, enabled)
        draws = np.flatnonzero(enabled[self.leader, 0])
        options = self.options[draws]
        return options, np.arange(options.shape[1]) < self.outcomes[draws, None]

    def require_no_conflict(self, lattices: Array, enabled: Array) -> None:
        """`enabled` is by move and lattice."""
        first, second = self._rivals
        if not first.size or not (clashes := enabled[first] & enabled[second]).any():
            return
        pair, column = np.argwhere(clashes)[0]
        moves = self.moves
        one, other = (
            f"{moves.rules[moves.rule[move]]} from site {moves.start[move] + 1}"
            for move in self._rivals[:, pair]
        )
        raise ModelError(
            f"In the state {state_name(tuple(lattices[:, column].tolist()), moves.types)}, {one} and {other} "
            "could both change one site in the same step. If they are two choices of one particle, write "
            "them on one window, as alternatives. If two particles compete for a site, use "
            'time = "continuous".'
        )
