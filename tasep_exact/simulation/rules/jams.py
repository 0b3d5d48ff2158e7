"""A *jam* is a lattice on which no rule applies. Each is a closed class by itself."""

import numpy as np

from ...algebra import Array
from ...chain.graph import state_name
from ...errors import ModelError, NoUniqueSteadyStateError
from ...model.rules.moves import Moves
from ...support.messages import quoted

_ADVICE = "Follow it from its start with evolve(), or on a long lattice with trajectory()."


def jams_among(moves: Moves, lattices: Array) -> Array:
    """Return the lattices (columns) that are jams. Two that differ prove that there is no steady state."""
    jams = lattices[:, ~moves.enabled(lattices).any(axis=0)]
    if (others := np.flatnonzero((jams != jams[:, :1]).any(axis=0))).size:
        raise NoUniqueSteadyStateError(
            "There is no unique steady state: the lattice jams for good, and can end in several states, such "
            f"as {_name(moves, jams[:, 0])} and {_name(moves, jams[:, others[0]])}. {_ADVICE}"
        )
    return jams


def stalled(moves: Moves, jam: Array) -> ModelError:
    """Return the refusal for a process that can reach one jam, but would take far too long to."""
    return ModelError(
        f"There is no steady state to measure: the lattice jams for good in the state {_name(moves, jam)}, "
        f"but some replicas show no sign of getting there. {_ADVICE}"
    )


def _name(moves: Moves, lattice: Array) -> str:
    return quoted(state_name(tuple(lattice.tolist()), moves.types)).strip("'")
