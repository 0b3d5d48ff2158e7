"""The paths of the first particles to enter an empty lattice."""

import numpy as np

from ...algebra import Array
from .waits import Waits


def first_paths(waits: Waits, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each particle's type, and when it reaches each site and leaves."""
    types = waits.draw_types(rng, (particles,))
    arrivals, ahead = np.empty((particles, waits.sites + 1)), np.zeros(waits.sites + 1)
    for kind, times in zip(types, arrivals):
        wait = rng.standard_exponential(waits.sites + 1) * waits.scale[kind]
        wait = np.maximum(np.ceil(wait), 1) if waits.discrete else wait
        # The recursion along one particle's path, unrolled into a running maximum.
        freed = np.concatenate([ahead[waits.footprint :], np.zeros(waits.footprint)])
        elapsed = np.cumsum(wait)
        ahead = times[:] = elapsed + np.maximum.accumulate(freed - np.concatenate([[0], elapsed[:-1]]))
    return waits.kinds[types] + 1, arrivals
