"""The chain of a process: a breadth-first search for its states, and then a pass for its transitions.

A state's *key* is Σ type_i·c_i modulo 2**64, so a move adds a constant to it. Where 64 bits can hold the
state, the c_i are powers of K + 1. Otherwise they are random, and a second such sum checks each transition.

States are ranked as numbers whose leading digit is the site furthest downstream. Most hops then raise the
rank, which suits the solvers.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from ...algebra import Array
from ...chain.transitions import Chain, Draws, State, allocate, distinct_rows
from ...clock import tick
from ...errors import TasepError
from ...limits import ASTRONOMICAL, FLOAT_BYTES, Limits
from ..size import Size
from .draws import windows_of
from .key_index import ABSENT, KeyIndex
from .moves import Moves
from .steps import Steps, steps_from

_CELLS = 1_000_000  # moves times lattices, matched at once; more leave the cache


class _Keys:
    def __init__(self, moves: Moves, seed: int = 0) -> None:
        base, sites = moves.types + 1, moves.sites
        self.are_exact = sites <= 64 and base**sites <= 2**64
        if self.are_exact:
            self.by_site = np.array([base**site for site in range(sites)[:: moves.direction]], np.uint64)
        else:
            self.by_site = np.random.default_rng(seed).integers(
                2**64, size=sites, dtype=np.uint64
            ) | np.uint64(1)
        self.by_move = np.zeros(moves.count + 1, np.uint64)
        for rule, starts, numbers in moves.placed:
            for offset in rule.changed:
                worth = self.by_site[(np.array(starts) + offset) % sites]
                self.by_move[numbers] += worth * rule.after[offset] - worth * rule.before[offset]

    def of(self, lattices: Array) -> Array:
        return np.asarray(sum(row * worth for row, worth in zip(lattices, self.by_site)))


@dataclass(frozen=True, eq=False)
class Reached:
    """The states that a process can reach."""

    moves: Moves
    lattices: Array
    """A column for each, in order of rank."""
    size: int

    def table(self) -> Array:
        return self.lattices.T

    def states(self) -> list[State]:
        return list(map(tuple, self.table().tolist()))

    def tallies(self, weights: Array) -> Array:
        """Those of `Moves.indicators`."""
        zero = weights[:1] * 0
        rows = (row for block in self.moves.indicators(self.lattices) for row in block)
        return np.concatenate([zero + weights.compress(row).sum(keepdims=True) for row in rows])


@dataclass(frozen=True)
class _Shape:
    """Processes of equal `key` reach the same states, whatever their rates."""

    key: tuple[Any, ...]
    moves: Moves = field(compare=False)
    limits: Limits = field(compare=False)


def search(moves: Moves, limits: Limits) -> tuple[Size, Array | None]:
    """The size of the chain, and its states unless they are past the limits."""
    process = moves.process
    staying = windows_of(moves).options.tobytes() if process.time == "discrete" else None
    lattice = process.sites, process.ring, process.initial, process.types, moves.direction
    rules = tuple(rule[:3] for rule in moves.rules), moves.possible.tobytes(), staying
    return _breadth_first(
        _Shape((lattice, rules, limits.states, limits.transitions, limits.memory), moves, limits)
    )


@lru_cache(maxsize=2)  # a plan and its engine ask in turn, and so does each step of a fit
def _breadth_first(shape: _Shape) -> tuple[Size, Array | None]:
    moves, limits, keys, index = shape.moves, shape.limits, _Keys(shape.moves), KeyIndex()
    index.add(keys.of(moves.initial()))
    waiting, found, done, transitions = deque([moves.initial()]), [], 0, 0
    most = min((moves.types + 1) ** moves.sites, ASTRONOMICAL)
    # A step moves any subset of the free particles, which in most rules are at most half of the sites.
    each = moves.count if moves.process.time == "continuous" else 2 ** (moves.sites // 2 + 1)
    ceiling = Size(most, most * each, FLOAT_BYTES * most * moves.sites)

    def stopped(states: int) -> Size | None:
        size = Size(
            states, transitions, FLOAT_BYTES * states * moves.sites, is_complete=False, ceiling=ceiling
        )
        return size if size.excess(limits) else None

    while waiting:
        found.append(lattices := _next_batch(waiting, _batch_size(moves)))
        own, done = index.keys[done : done + lattices.shape[1]], done + lattices.shape[1]
        for steps in steps_from(moves, lattices):
            tick()
            transitions += steps.width * steps.sources.size
            if size := stopped(max(index.size, steps.width)):
                return size, None
            reached = steps.summed(keys.by_move, own[steps.sources]).ravel()
            unknown = np.flatnonzero(index.find(reached) == ABSENT)
            new, first = np.unique(reached[unknown], return_index=True)
            if size := stopped(index.size + new.size):
                return size, None
            if new.size:
                index.add(new)
                waiting.append(steps.taken(moves, lattices, unknown[first]))
    lattices = np.concatenate(found, axis=1)
    order = (
        index.keys
        if keys.are_exact
        else np.ascontiguousarray(lattices[:: -moves.direction].T).view(f"S{moves.sites}").ravel()
    )
    return Size(index.size, transitions), lattices.take(np.argsort(order), axis=1)


def _batch_size(moves: Moves) -> int:
    return max(_CELLS // max(moves.count, moves.sites), 1)


def _next_batch(waiting: deque[Array], most: int) -> Array:
    """The first lattices of the queue."""
    parts = []
    while waiting and most:
        first = waiting.popleft()
        if first.shape[1] > most:
            waiting.appendleft(first[:, most:])
        parts.append(first[:, :most])
        most -= parts[-1].shape[1]
    return np.concatenate(parts, axis=1)


def chain_on(moves: Moves, lattices: Array) -> Chain:
    """The transitions among some lattices, which no move may lead out of."""
    labeller, size = _Labeller(moves), lattices.shape[1]
    batches = list(_transitions(moves, lattices, labeller))
    leaving = np.zeros(size, np.int64)
    for sources, widths, *_ in batches:
        leaving[sources] = widths
    starts, targets, labels = allocate(leaving)
    counts = np.empty(targets.size, np.int16)
    while batches:
        sources, widths, *values = batches.pop()
        at: Any = slice(starts[sources[0]], starts[sources[-1] + 1])
        if at.stop - at.start != widths.sum():  # other batches have states in between
            at = (starts[sources, None] + np.arange(widths[0])).ravel()
        targets[at], labels[at], counts[at] = values
    is_discrete = moves.process.time == "discrete"
    return Chain(
        space=Reached(moves, lattices, size),
        starts=starts,
        targets=targets,
        labels=labels,
        rates=moves.rates,
        counts=counts.view,
        draws=(Draws(()), *labeller.draws) if is_discrete else None,
        complements=windows_of(moves).complements if is_discrete else (),
    )


def _transitions(moves: Moves, lattices: Array, labeller: _Labeller) -> Iterator[tuple[Array, ...]]:
    """In batches: some states, how many transitions each has, and their targets, labels and counts."""
    keys, index, batch = _Keys(moves), KeyIndex(), _batch_size(moves)
    index.add(keys.of(lattices))
    second = None if keys.are_exact else _Keys(moves, seed=1)
    checks = second.of(lattices) if second else index.keys
    added = np.append(moves.counted, 0).astype(np.int16)
    for first in range(0, lattices.shape[1], batch):
        for steps in steps_from(moves, lattices[:, first : first + batch]):
            tick()
            if not steps.sources.size:
                continue
            sources = first + steps.sources
            targets = index.find(steps.summed(keys.by_move, index.keys[sources]).ravel())
            if second and (steps.summed(second.by_move, checks[sources]).ravel() != checks[targets]).any():
                raise TasepError("Two states of the process were taken for one. Please report this.")
            counts = steps.summed(added, np.zeros(sources.size, np.int16)).ravel()
            widths = np.bincount(steps.sources) * steps.width
            yield first + np.flatnonzero(widths), widths[widths > 0], targets, labeller(steps), counts


class _Labeller:
    """Labels steps. In discrete time it gathers the `Draws` that the labels stand for."""

    def __init__(self, moves: Moves) -> None:
        self.moves, self.draws, self.labelled = moves, list[Draws](), 0
        self.rate = moves.rate.astype(np.int32)

    def __call__(self, steps: Steps) -> Array:
        if steps.draws is None:
            return np.asarray(self.rate.take(steps.options[0].ravel()))
        windows = windows_of(self.moves)
        examples, case = distinct_rows(windows.kind[steps.draws])
        columns = zip(steps.draws[examples].T, steps.options)
        chances = tuple(windows.factors[column, : options.shape[1]] for column, options in columns)
        self.draws.append(Draws(chances, steps.can_stay))
        first, self.labelled = self.labelled, self.labelled + examples.size * steps.width
        return np.asarray(
            (first + case[:, None] * steps.width + np.arange(steps.width)).astype(np.int32).ravel()
        )
