"""`trajectory`: one short run, with the time of every move."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra import Array
from ..limits import FLOAT_BYTES, Limits
from ..model.parameters import whole_number
from ..model.system import Model, System, admit
from ..model.wording import lattice_text
from ..shortcuts.last_passage.paths import first_paths
from ..shortcuts.last_passage.waits import Waits
from .history import history
from .runner import simulated_moves
from .runs import chosen_seed

__all__ = ["Trajectory", "trajectory"]

_ARRAY_BYTES = 150


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """A run from the initial state.

    For a model it holds each particle's path, in `types` and `arrivals`. Rules need not keep particles
    apart, so for a process it holds the lattice after each move, in `times` and `states`.
    """

    model: System
    seed: int
    types: Any = None
    """The type, from 1, of each particle in order of entry."""
    arrivals: Any = None
    """``arrivals[n, i - 1]`` is when particle n reaches site i. The last column is when it leaves."""
    times: Array | None = None
    """0, and then each time at which the lattice changes."""
    states: Array | None = None
    """``states[n, i - 1]`` is the type at site i from ``times[n]`` on."""

    def __repr__(self) -> str:
        size = f"{len(self.types)} particles" if self.times is None else f"{len(self.times) - 1} changes"
        return f"<Trajectory: {lattice_text(self.model)}, {size}, seed {self.seed}>"


def trajectory(
    model: System, *, particles: int = 100, seed: int | None = None, limits: Limits | None = None
) -> Trajectory:
    """A short run from the empty lattice, or from a process's `initial` one, with the time of every move.

    A process makes N + 1 moves for each of the `particles`, as S does, unless it comes to rest first.

    >>> trajectory(Model(sites=2, time="discrete", alpha=1, hop=1, beta=1), particles=2).arrivals
    array([[1., 2., 3.],
           [3., 4., 5.]])
    """
    limits, seed = admit(model, limits), chosen_seed(seed)
    moves, rng = whole_number("particles", particles) * (model.sites + 1), np.random.default_rng(seed)
    if isinstance(model, Model):
        waits = Waits(model, limits)
        limits.require("memory", FLOAT_BYTES * moves, "Use fewer particles.")
        return Trajectory(model, seed, *first_paths(waits, moves // (model.sites + 1), rng))
    rules = simulated_moves(model, limits)
    # Each lattice is an array of its own, until they are copied into one.
    limits.require("memory", moves * (2 * model.sites + _ARRAY_BYTES), "Use fewer particles or sites.")
    times, states = history(rules, moves, rng)
    return Trajectory(model, seed, times=times, states=states)
