"""One run of a process from its initial state, move by move.

Every enabled move draws its wait afresh, and the earliest wins. In discrete time a draw's wait is rounded
up to a whole step, and all that end on that step win together.
"""

import numpy as np

from ..algebra import Array
from ..model.rules.draws import STAY, windows_of
from ..model.rules.moves import Moves


def history(moves: Moves, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The times at which about `count` moves are made, from 0, and the lattice (rows) from each time on."""
    lattice, advance = moves.initial(), _next_step if moves.process.time == "discrete" else _next_move
    times, states = [0.0], [lattice[:, 0].copy()]
    while count > 0 and (enabled := moves.enabled(lattice)).any():
        wait, made = advance(moves, lattice, enabled, rng)
        moves.make(lattice, 0, made)
        times.append(times[-1] + wait)
        states.append(lattice[:, 0].copy())
        count -= made.size
    return np.array(times), np.array(states)


def _next_move(moves: Moves, lattice: Array, enabled: Array, rng: np.random.Generator) -> tuple[float, Array]:
    candidates = np.flatnonzero(enabled)
    waits = rng.standard_exponential(candidates.size) / moves.speeds[candidates]
    return float(waits.min()), candidates[[waits.argmin()]]


def _next_step(moves: Moves, lattice: Array, enabled: Array, rng: np.random.Generator) -> tuple[float, Array]:
    options, exists = windows_of(moves).options_on(lattice, enabled)
    is_move = exists & (options != STAY)
    totals = np.cumsum(moves.speeds[options] * is_move, axis=1)
    with np.errstate(divide="ignore"):
        pace = -np.log1p(-np.minimum(totals[:, -1], 1))
    waits = np.maximum(np.ceil(rng.standard_exponential(len(options)) / pace), 1)
    first = np.flatnonzero(waits == waits.min())
    chosen = (totals[first] > rng.random((first.size, 1)) * totals[first, -1:]).argmax(axis=1)
    return float(waits.min()), options[first, chosen]
