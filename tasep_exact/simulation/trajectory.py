"""The paths of the first particles to enter an empty lattice."""

from dataclasses import dataclass

import numpy as np

from ..algebra import Array
from ..limits import FLOAT_BYTES, Limits
from ..model.parameters import whole_number
from ..model.system import Model, admit
from ..model.wording import lattice_text
from ..shortcuts.last_passage.waits import Waits, chosen_seed

__all__ = ["Trajectory", "trajectory"]


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """The paths of the first particles to cross an empty lattice."""

    model: Model
    seed: int
    types: Array
    """The type, from 1, of each particle in order of entry."""
    arrivals: Array
    """``arrivals[n, i - 1]`` is when particle n reaches site i. The last column is when it leaves."""

    def __repr__(self) -> str:
        return f"<Trajectory: {lattice_text(self.model)}, {len(self.types)} particles, seed {self.seed}>"


def trajectory(
    model: Model, *, particles: int = 100, seed: int | None = None, limits: Limits | None = None
) -> Trajectory:
    """A short run from the empty lattice, with the time of every move.

    >>> trajectory(Model(sites=2, time="discrete", alpha=1, hop=1, beta=1), particles=2).arrivals
    array([[1., 2., 3.],
           [3., 4., 5.]])
    """
    limits = admit(model, limits)
    waits, particles = Waits(model, limits), whole_number("particles", particles)
    limits.require("memory", FLOAT_BYTES * particles * (model.sites + 1), "Use fewer particles.")
    seed = chosen_seed(seed)
    rng = np.random.default_rng(seed)
    types = waits.draw_types(rng, (particles,))
    arrivals, ahead = np.empty((particles, model.sites + 1)), np.zeros(model.sites + 1)
    for kind, times in zip(types, arrivals):
        wait = rng.standard_exponential(model.sites + 1) * waits.scale[kind]
        wait = np.maximum(np.ceil(wait), 1) if waits.discrete else wait
        # The recursion along one particle's path, unrolled into a running maximum.
        freed = np.concatenate([ahead[waits.footprint :], np.zeros(waits.footprint)])
        elapsed = np.cumsum(wait)
        ahead = times[:] = elapsed + np.maximum.accumulate(freed - np.concatenate([[0], elapsed[:-1]]))
    return Trajectory(model, seed, waits.kinds[types] + 1, arrivals)
