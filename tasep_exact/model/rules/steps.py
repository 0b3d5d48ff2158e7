"""Every step that some lattices can take, in batches of one shape."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...algebra import Array
from ...chain.transitions import distinct_rows, joint
from .draws import STAY, windows_of
from .moves import Moves

_BATCH = 1_000_000  # steps, unless one lattice alone has more


class Steps(NamedTuple):
    """Each source takes one option from each array, in every way, in the order of `Chain.weights`."""

    sources: Array
    """The column of the lattice, for each row of the options."""
    options: list[Array]
    """Moves, or `STAY`. In continuous time there is one option for each source."""
    can_stay: bool = False
    """If so, the first combination moves nothing, and is left out."""
    draws: Array | None = None
    """In discrete time, the draw that each array of options (columns) stands for."""

    def summed(self, by_move: Array, start: Array) -> Array:
        """For each source (rows) and step, its `start` plus a value of each move that is made.

        `by_move` ends with a 0, for `STAY`.
        """
        return joint([by_move.take(each) for each in self.options], np.add, start[:, None])[
            :, self.can_stay :
        ]

    @property
    def width(self) -> int:
        """How many steps each source has."""
        return int(np.prod([each.shape[1] for each in self.options], dtype=object)) - self.can_stay

    def taken(self, moves: Moves, lattices: Array, chosen: Array) -> Array:
        """The lattices after some steps, which are chosen by their places in the flattened `summed`."""
        rows, combination = np.divmod(chosen, self.width)
        after, combination = lattices.take(self.sources[rows], axis=1), combination + self.can_stay
        for options in self.options:
            combination, option = np.divmod(combination, options.shape[1])
            made = options[rows, option]
            moving = np.flatnonzero(made != STAY)
            moves.make(after, moving, made[moving])
        return after


def steps_from(moves: Moves, lattices: Array) -> Iterator[Steps]:
    enabled = moves.enabled(lattices)
    if moves.process.time == "continuous":
        sources, made = np.divmod(np.flatnonzero(enabled.T), max(moves.count, 1))
        yield Steps(sources, [made[:, None]])
        return
    windows = windows_of(moves)
    windows.require_no_conflict(lattices, enabled)
    if not windows.leader.size:
        return
    drawing = enabled[windows.leader]
    # Draws are sorted by shape, so lattices with as many of each shape have steps of one shape.
    firsts = np.flatnonzero(np.diff(windows.shape, prepend=0))
    examples, alike = distinct_rows(np.add.reduceat(drawing, firsts, dtype=np.intp).T)
    for n in range(examples.size):
        sources = np.flatnonzero(alike == n)
        draws = np.nonzero(drawing[:, sources].T)[1].reshape(sources.size, -1)
        outcomes, can_stay = windows.outcomes[draws[0]], bool(windows.can_stay[draws[0]].all())
        rows = max(_BATCH // int(np.prod(outcomes, dtype=object)), 1)
        for first in range(0, sources.size if outcomes.size else 0, rows):
            part = draws[first : first + rows]
            options = [windows.options[column, :count] for column, count in zip(part.T, outcomes)]
            yield Steps(sources[first : first + rows], options, can_stay, part)
