"""The paths of single particles: the first to enter an empty lattice, or those of the steady state.

A path is a particle's type, and when it reaches each site and leaves. The next one depends on no other.
"""

import math
from collections.abc import Iterator
from itertools import dropwhile

import numpy as np

from ...algebra import Array
from ...clock import tick
from .runner import PassageRunner
from .waits import Waits
from .wavefront import Wavefront

Path = tuple[int, Array]

_BATCH = 256  # types drawn at once
_PILOT_SHARE = 4  # a runner's first round is this many pilots, so a pilot sees some 16 of the rarest type
_LEAST_SEEN = 8  # of a type that matters, for the time to have been shared out fairly
_MATTERS = 1e-3  # the part of all the time for which a type must hold up the lattice, to matter


def paths(
    waits: Waits, rng: np.random.Generator, batch: int | None = None, ahead: Array | None = None
) -> Iterator[Path]:
    """Those that follow the path `ahead`, or else enter an empty lattice from time 0, without end."""
    ahead = np.zeros(waits.sites + 1) if ahead is None else ahead
    while True:
        for kind in waits.draw_types(rng, (batch or _BATCH,)):
            tick()
            wait = rng.standard_exponential(waits.sites + 1) * waits.scale[kind]
            wait = np.maximum(np.ceil(wait), 1) if waits.discrete else wait
            # The recursion along one particle's path, unrolled into a running maximum.
            freed = np.concatenate([ahead[waits.footprint :], np.zeros(waits.footprint)])
            elapsed = np.cumsum(wait)
            ahead = elapsed + np.maximum.accumulate(freed - np.concatenate([[0], elapsed[:-1]]))
            yield int(waits.kinds[kind]) + 1, ahead


def stationary_paths(runner: PassageRunner, rng: np.random.Generator) -> Iterator[Path]:
    """From a runner that has burnt in: the paths of those on the lattice at time 0, and of all that follow.

    The burn-in gives the steady state as an entering particle sees it, which is not how it looks at a
    typical time: the entrance is always free, and long jams count no more than short ones. So time 0 is
    set by the clock, at a random instant that is long after. A pilot run says how long that is.
    """
    group, waits = runner.groups[0], runner.waits
    pilot = runner.first_round() // _PILOT_SHARE + 1
    group.advance(pilot, measure=True)
    span = float(group.tally.exit_clock[0]) * group.unit
    runner.problems += _unseen_types(waits, pilot, span)
    ahead = _next_path(group)
    origin = ahead[-1] + span * (1 + rng.random())
    origin = math.floor(origin) if waits.discrete else origin
    shifted = ((kind, times - origin) for kind, times in paths(waits, rng, ahead=ahead))
    return dropwhile(lambda path: path[1][-1] <= 0, shifted)


def _next_path(group: Wavefront) -> Array:
    """The times of the next particle in the first replica. It moves down one row in each period."""
    rows: list[Array] = []

    def follow(stays: Array, types: Array) -> None:
        for period in range(stays.shape[1]):
            rows.append(stays[:, period, len(rows), 0].astype(float))

    group.advance(group.rows[0], measure=False, record=follow)
    return np.cumsum(np.concatenate(rows)[: group.waits.sites + 1]) * group.unit


def _unseen_types(waits: Waits, pilot: int, span: float) -> list[str]:
    """A run that has missed a rare, slow type looks settled and is not."""
    crossing = waits.mean.sum(axis=1)
    delay = pilot * waits.shares * (crossing - waits.shares @ crossing)
    is_missed = (pilot * waits.shares < _LEAST_SEEN) & (delay > _MATTERS * span)
    return [
        f"type {kind + 1} is slow, and too rare for the burn-in to have seen enough of it."
        for kind in waits.kinds[is_missed]
    ]
