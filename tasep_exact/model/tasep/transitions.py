"""Every transition of a chain as arrays, with weights that any arithmetic can fill in.

Transitions are stored by source, as in a CSR matrix, without self-loops. Each has a *label*, an
index into a short table of weights, so one enumeration serves floats, fractions and polynomials.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ...algebra import Array
from ...algebra.numbers import to_fmpq, to_longdouble
from ...limits import Limits
from ..system import Model
from .moves import is_free, move_rates, occurring_types
from .states import StateSpace, count_states, count_transitions

_BEYOND = np.iinfo(np.int32).max  # where the particle ahead of the leader is taken to be


@dataclass(frozen=True)
class _Draws:
    """Discrete steps of one shape: a row of rate numbers for each distinct set of possible moves."""

    hops: Array
    enters: bool
    exits: Array | None


@dataclass(frozen=True)
class Transitions:
    space: StateSpace
    starts: Array
    targets: Array
    labels: Array
    rates: tuple[sympy.Expr, ...]
    """The entry rate of each type that occurs, then the distinct hop and exit rates."""
    draws: tuple[_Draws, ...] | None
    """How the labels of a discrete chain are made. In continuous time a label is a rate's number."""

    def sources(self) -> Array:
        return np.repeat(np.arange(self.space.size, dtype=self.targets.dtype), np.diff(self.starts))

    @property
    def roundings(self) -> int:
        """How often a weight is rounded in floats: once for each factor, and once for each product."""
        return 2 * max((draws.hops.shape[1] + 2 for draws in self.draws or ()), default=1) + 1

    def weights(self, rates: Sequence[Any], convert: Callable[[Any], Any] | None = None) -> Array:
        """The weight of each label, given exact values in place of `self.rates`.

        `convert` rounds the rates and their complements before they are multiplied, so that
        1 − p loses nothing when p is near 1.
        """
        if self.draws is None:
            return _column(rates, convert)
        return np.concatenate([table[:, 1:].ravel() for table in self._outcomes(rates, convert)])

    def staying(self, rates: Sequence[Any], convert: Callable[[Any], Any]) -> Array:
        """For each state of a discrete chain, the chance that nothing moves, found without subtraction."""
        by_label = [table[:, 0].repeat(table.shape[1] - 1) for table in self._outcomes(rates, convert)]
        return np.asarray(np.concatenate(by_label)[self.labels[self.starts[:-1]]])

    def _outcomes(self, rates: Sequence[Any], convert: Callable[[Any], Any] | None) -> Iterator[Array]:
        """For each of the `draws`, the chance of each outcome (columns). The first moves nothing."""
        moves, kinds = _column(rates, convert), len(self.space.kinds)
        stays = _column([1 - rate for rate in rates], convert)
        no_entry, one = _column([1 - sum(rates[:kinds]), rates[0] * 0 + 1], convert)[:, None]
        for draws in self.draws or ():
            table = np.tile(one, (len(draws.hops), 1))
            for rate in draws.hops.T:
                table = np.hstack([table * stays[rate, None], table * moves[rate, None]])
            if draws.enters:
                table = np.hstack([table * no_entry, *(table * moves[k : k + 1] for k in range(kinds))])
            if draws.exits is not None:
                table = np.hstack([table * stays[draws.exits, None], table * moves[draws.exits, None]])
            yield table


def _column(values: Sequence[Any], convert: Callable[[Any], Any] | None) -> Array:
    return np.array([convert(value) for value in values]) if convert else np.fromiter(values, object)


def require_size(model: Model, limits: Limits, advice: str, cap: int | None = None) -> None:
    """Refuse a chain that is too large to enumerate."""
    limits.require("states", count_states(model, cap), advice)
    limits.require("transitions", count_transitions(model, cap), advice)


def enumerate_transitions(model: Model, cap: int | None = None) -> Transitions:
    """The transitions among states of at most `cap` particles. Nothing enters a state that has `cap`."""
    space, (rates, by_cell) = StateSpace(model, cap), numbered_rates(model)
    moves = _Moves(space, np.array([0, *by_cell], np.int32))
    if model.time == "continuous":
        return Transitions(space, *moves.singly(), rates, None)
    starts, targets, labels, draws = moves.in_parallel()
    return Transitions(space, starts, targets, labels, rates, draws)


def numbered_rates(model: Model) -> tuple[tuple[sympy.Expr, ...], tuple[int, ...]]:
    """`Transitions.rates`, and the place among them of the rate at which each cell advances."""
    by_type = [move_rates(model, kind) for kind in occurring_types(model)]
    numbers: dict[sympy.Expr, int] = {}
    by_cell = tuple(
        numbers.setdefault(rates[site], len(by_type) + len(numbers))
        for site in range(1, model.sites + 1)
        for rates in by_type
    )
    return (*(rates[0] for rates in by_type), *numbers), by_cell


class _Moves:
    """Which moves each state allows, and where they lead."""

    def __init__(self, space: StateSpace, rate_of_cell: Array) -> None:
        self.space, self.rate_of_cell, self.kinds = space, rate_of_cell, len(space.kinds)
        footprint = min(space.footprint, space.sites)
        self.free = np.empty(space.cells.shape, bool)
        last = np.full(space.size, _BEYOND, np.int32)
        for slot, cells in enumerate(space.cells):
            position = space.position.take(cells)
            self.free[slot] = (cells > 0) & is_free(position, last, footprint)
            np.copyto(last, position, where=cells > 0)
        self.enters = is_free(0, last, footprint) & (space.particles < space.slots)
        self.exits = space.position.take(space.cells[0]) == space.sites
        self.free[0] &= ~self.exits
        self.hop_gain = np.roll(space.rank_part, -self.kinds, axis=1) - space.rank_part

    def after_exit(self, states: Array) -> Array:
        ranks = np.zeros(states.size, np.int64)
        for slot in range(1, self.space.slots):
            ranks += self.space.rank_part[slot - 1].take(self.space.cells[slot].take(states))
        return ranks

    def entry_gains(self, states: Array, left: int = 0) -> Array:
        """What an entry of each type (columns) adds to the rank, when `left` particles exit as well."""
        return self.space.rank_part[:, 1 : self.kinds + 1][self.space.particles[states] - left]

    def _allocate(self, counts: Array) -> tuple[Array, Array, Array]:
        total = int(counts.sum())
        index = np.int32 if max(total, 2 * self.space.size) < _BEYOND else np.int64
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(index)
        return starts, np.empty(total, index), np.empty(total, np.int32)

    def singly(self) -> tuple[Array, Array, Array]:
        """Continuous time: one transition for each possible move."""
        starts, targets, labels = self._allocate(self.free.sum(0) + self.exits + self.kinds * self.enters)
        cursor = starts[:-1].astype(np.intp)

        def add(states: Array, target: Array, label: Any) -> None:
            at = cursor[states]
            targets[at], labels[at], cursor[states] = target, label, at + 1

        states = np.flatnonzero(self.exits)
        add(states, self.after_exit(states), self.rate_of_cell.take(self.space.cells[0].take(states)))
        for slot, free in enumerate(self.free):
            states = np.flatnonzero(free)
            cells = self.space.cells[slot].take(states)
            add(states, states + self.hop_gain[slot].take(cells), self.rate_of_cell.take(cells))
        states = np.flatnonzero(self.enters)
        for kind, gain in enumerate(self.entry_gains(states).T):
            add(states, states + gain, kind)
        return starts, targets, labels

    def in_parallel(self) -> tuple[Array, Array, Array, tuple[_Draws, ...]]:
        """Discrete time: one transition for each set of possible moves that can happen together.

        Outcomes are laid out in the order that `Transitions.weights` multiplies them.
        """
        hops = self.free.sum(0)
        starts, targets, labels = self._allocate(((1 + self.kinds * self.enters) << (hops + self.exits)) - 1)
        shapes = 4 * hops + 2 * self.exits + self.enters
        draws, labelled = [], 0
        for shape in np.flatnonzero(np.bincount(shapes)):
            states = np.flatnonzero(shapes == shape)
            exits, enters = bool(shape & 2), bool(shape & 1)
            slots = np.nonzero(self.free[:, states].T)[1].reshape(states.size, shape >> 2)
            cells = self.space.cells[slots, states[:, None]]
            reached = []
            for left, base in enumerate([states, self.after_exit(states)] if exits else [states]):
                ranks = base.astype(targets.dtype)[:, None]
                for gain in self.hop_gain[slots - left, cells].astype(targets.dtype).T:
                    ranks = np.hstack([ranks, ranks + gain[:, None]])
                gains = list(self.entry_gains(states, left).astype(targets.dtype).T) if enters else []
                reached += [ranks, *(ranks + gain[:, None] for gain in gains)]
            outcomes = np.hstack(reached)[:, 1:]  # the first outcome moves nothing
            width = np.arange(outcomes.shape[1], dtype=starts.dtype)
            rates = self.rate_of_cell[np.column_stack([self.space.cells[0, states] * exits, cells])]
            examples, case = _distinct_rows(rates)
            at = starts[states, None] + width
            targets[at] = outcomes
            labels[at] = (labelled + case * width.size).astype(np.int32)[:, None] + width
            labelled += examples.size * width.size
            draws.append(_Draws(rates[examples, 1:], enters, rates[examples, 0] if exits else None))
        return starts, targets, labels, tuple(draws)


def _distinct_rows(table: Array) -> tuple[Array, Array]:
    """The place of one row of each kind, and the kind of each row."""
    radix, code = int(table.max()) + 1, np.zeros(len(table), np.int64)
    for column in table.T:
        if int(code.max()) * radix >= 2**62:
            code = np.unique(code, return_inverse=True)[1]
        code = code * radix + column
    _, examples, case = np.unique(code, return_index=True, return_inverse=True)
    return examples, case


def float_moves(chain: Transitions) -> Any:
    """The transitions of a numeric model as a SciPy matrix of long doubles, with nothing on its diagonal."""
    import scipy.sparse  # slow to import, and small chains are solved without it

    weights, size = chain.weights([to_fmpq(rate) for rate in chain.rates], to_longdouble), chain.space.size
    return scipy.sparse.csr_array((weights[chain.labels], chain.targets, chain.starts), shape=(size, size))
