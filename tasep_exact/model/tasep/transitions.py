"""The chain of S, listed without searching: where a move leads follows from the rank of the state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, cast

import numpy as np
import sympy

from ...algebra import Array
from ...chain.transitions import Chain, Draws, allocate, distinct_rows
from ...clock import tick
from ..system import Model
from .moves import is_free, move_rates, occurring_types
from .states import StateSpace

_BEYOND = np.iinfo(np.int32).max  # where the particle ahead of the leader is taken to be


@dataclass(frozen=True)
class _Shape:
    """Models of equal `key` have the same transitions, and differ only in the values of their rates."""

    key: tuple[Any, ...]
    example: Model = field(compare=False)


def small_chain(model: Model) -> Chain:
    """`enumerate_transitions` for up to `FEW_STATES`, where listing a chain takes longer than solving it."""
    rates, by_cell = numbered_rates(model)
    key = model.time, model.footprint, model.types, occurring_types(model), by_cell
    return replace(_chain_of_shape(_Shape(key, model)), rates=rates)


@lru_cache(maxsize=32)  # the rows of a sweep mostly share one
def _chain_of_shape(shape: _Shape) -> Chain:
    return enumerate_transitions(shape.example)


def enumerate_transitions(model: Model, cap: int | None = None) -> Chain:
    """The transitions among states of at most `cap` particles. Nothing enters a state that has `cap`.

    The chain's rates are the entry rate of each type that occurs, then the distinct hop and exit rates.
    """
    space, (rates, by_cell) = StateSpace(model, cap), numbered_rates(model)
    moves, draws = _Moves(space, np.array([0, *by_cell], np.int32)), None
    if model.time == "continuous":
        starts, targets, labels = moves.singly()
    else:
        starts, targets, labels, draws = moves.in_parallel(len(rates))

    def exits() -> Array:
        """Nothing else lowers a state's rank."""
        return (targets < np.repeat(np.arange(space.size), np.diff(starts))).astype(np.int8)

    return Chain(
        space=space,
        starts=starts,
        targets=targets,
        labels=labels,
        rates=rates,
        counts=exits,
        draws=draws,
        complements=(*((n,) for n in range(len(rates))), tuple(range(len(space.kinds)))) if draws else (),
        is_connected=True,
        memory=space.slots,  # by then the particles that were on the lattice have left
    )


def numbered_rates(model: Model) -> tuple[tuple[sympy.Expr, ...], tuple[int, ...]]:
    """The chain's rates, and the place among them of the rate at which each cell advances."""
    by_type = [move_rates(model, kind) for kind in occurring_types(model)]
    numbers: dict[sympy.Expr, int] = {}
    by_cell = tuple(
        numbers.setdefault(rates[site], len(by_type) + len(numbers))
        for site in range(1, model.sites + 1)
        for rates in by_type
    )
    return (*(rates[0] for rates in by_type), *numbers), by_cell


def weights_without_entry(
    chain: Chain, rates: Sequence[Any], convert: Callable[[Any], Any] | None = None
) -> Array:
    """`Chain.weights` of a chain of S, with 0 in place of each entry rate."""
    entries = len(cast(StateSpace, chain.space).kinds)
    return chain.weights([0 * rate if n < entries else rate for n, rate in enumerate(rates)], convert)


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

    def singly(self) -> tuple[Array, Array, Array]:
        """Continuous time: one transition for each possible move."""
        starts, targets, labels = allocate(self.free.sum(0) + self.exits + self.kinds * self.enters)
        cursor = starts[:-1].astype(np.intp)

        def add(states: Array, target: Array, label: Any) -> None:
            tick()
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

    def in_parallel(self, rate_count: int) -> tuple[Array, Array, Array, tuple[Draws, ...]]:
        """Discrete time: one transition for each set of possible moves that can happen together.

        Outcomes are laid out in the order that `Chain.weights` multiplies them.
        """
        hops = self.free.sum(0)
        starts, targets, labels = allocate(((1 + self.kinds * self.enters) << (hops + self.exits)) - 1)
        shapes = 4 * hops + 2 * self.exits + self.enters
        draws, labelled = [], 0
        for shape in np.flatnonzero(np.bincount(shapes)):
            tick()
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
            examples, case = distinct_rows(rates)
            at = starts[states, None] + width
            targets[at] = outcomes
            labels[at] = (labelled + case * width.size).astype(np.int32)[:, None] + width
            labelled += examples.size * width.size
            draws.append(self._draws(rates[examples], enters, exits, rate_count))
        return starts, targets, labels, tuple(draws)

    def _draws(self, rates: Array, enters: bool, exits: bool, rate_count: int) -> Draws:
        """From the rate of the exit and of each hop (columns) in each case.

        After the rates come the complement of each, and last that of all the entries.
        """
        leaving, *hops = (np.column_stack([rate_count + rate, rate]) for rate in rates.T)
        entry = np.tile([2 * rate_count, *range(self.kinds)], (len(rates), 1))
        return Draws((*hops, *[entry] * enters, *[leaving] * exits))
