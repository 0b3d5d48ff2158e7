"""One run, with the time of every move."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..algebra import Array
from ..errors import ModelError, TooLargeError
from ..model.kinds import System
from ..support.messages import quoted
from ..support.shown import Shown
from .named import EqualByValue


class Changes(NamedTuple):
    """A series of lattices, as the sites at which each differs from the one before. The first lists all."""

    counts: Array
    """How many sites each lattice lists."""
    sites: Array
    """Their indices, from 0."""
    types: Array
    """What they then hold."""


def changes_of(states: Iterable[Array]) -> Changes:
    """Record some lattices, of which only two are held at a time."""
    before = next(later := iter(states))
    counts, types = array("I", [len(before)]), array("B", before.tolist())
    sites = array(np.min_scalar_type(len(before)).char, range(len(before)))
    for state in later:
        changed, before = (state != before).nonzero()[0], state
        counts.append(len(changed))
        sites.fromlist(changed.tolist())
        types.fromlist(state[changed].tolist())
    return Changes(np.asarray(counts), np.asarray(sites), np.asarray(types))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Trajectory(EqualByValue, Shown):
    """The recorded history of one run.

    For a model it holds each particle's path, in `types` and `arrivals`. Rules need not keep particles apart,
    so for a process it holds the lattice after each move, in `times` and `states`. The other two are None.
    """

    model: System
    """The system that was run. A ring is held as its process."""
    seed: int
    """The seed that repeats the run."""
    types: Any = None
    """An array of the type, from 1, of each particle in order of entry, with any there at time 0."""
    arrivals: Any = None
    """``arrivals[n, i - 1]`` is when particle n reaches site i. The last column is when it leaves.

    Paths are whole, so they may begin before time 0 and end after `duration`.
    """
    times: Array | None = None
    """An array of 0, and then each time at which the lattice changes."""
    changes: Changes | None = None
    """The `states` in the form in which they are kept.

    :meta private:
    """
    start: str = "initial"
    """"initial" if it began from the initial state, or "stationary" if it began after a burn-in."""
    duration: float = 0.0
    """The time up to which the whole lattice is known, from time 0."""
    problems: tuple[str, ...] = ()
    """Why the burn-in did not settle, or why the run ended early."""

    def __init__(
        self,
        model: System,
        seed: int,
        types: Any = None,
        arrivals: Any = None,
        times: Array | None = None,
        states: Array | None = None,
        start: str = "initial",
        duration: float = 0.0,
        problems: tuple[str, ...] = (),
        *,
        changes: Changes | None = None,
    ) -> None:
        paths = {"types": types, "arrivals": arrivals, "times": times, "states": states, "changes": changes}
        run = {"model": model, "seed": seed, "start": start, "duration": duration, "problems": problems}
        self.__setstate__(paths | run)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was worked out from the changes."""
        return {name: value for name, value in vars(self).items() if name not in ("states", "_histories")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles hold all the `states`. One from version 0.1.0 ends with its last entry or move."""
        if (states := state.pop("states", None)) is not None:
            state["changes"] = changes_of(states)
        self.__dict__.update(state)
        if "duration" not in state:
            self.__dict__["duration"] = float(self.arrivals[-1, 0] if self.times is None else self.times[-1])

    @cached_property
    def states(self) -> Array | None:
        """``states[n, i - 1]`` is the type at site i, or 0, from ``times[n]`` on.

        The array is built when it is first asked for, and takes a byte for every site at every time. For a
        long run use :meth:`at`. Raises :class:`TooLargeError` if it is larger than the machine's free memory.
        """
        import psutil

        if self.times is None:
            return None
        if (size := len(self.times) * self.model.sites) > psutil.virtual_memory().available:
            raise TooLargeError(f"The states would take {size:,} bytes. Use .at(times) for those you need.")
        return self._states_after(np.arange(len(self.times)), range(1, self.model.sites + 1))

    @cached_property
    def _histories(self) -> list[tuple[Array, Array]]:
        """For each site, the numbers of the lattices at which it changes, and the types that it takes."""
        assert self.changes is not None
        counts, sites, types = self.changes
        order, ends = np.argsort(sites, kind="stable"), np.cumsum(np.bincount(sites))[:-1]
        numbers = np.repeat(np.arange(len(counts)), counts)
        return list(zip(np.split(numbers[order], ends), np.split(types[order], ends)))

    def _states_after(self, numbers: Array, sites: range) -> Array:
        """Return some columns of the rows of `states` that have these numbers."""
        found = np.empty((len(numbers), len(sites)), np.uint8)
        for column, (changed_at, types) in zip(found.T, self._histories[sites.start - 1 : sites.stop - 1]):
            column[:] = types[changed_at.searchsorted(numbers, "right") - 1]
        return found

    @property
    def converged(self) -> bool:
        """False if the burn-in did not settle, or the time limit ended the run; `problems` says which."""
        return not self.problems

    def at(self, time: Any) -> Array:
        """The type at each site, or 0, at one time. A list of times gives a row for each.

        Raises :class:`ModelError` unless the times are from 0 to `duration`.
        """
        try:
            instants = np.asarray(time, float)
        except (TypeError, ValueError, OverflowError):
            instants = np.array(np.nan)
        if not ((instants >= 0) & (instants <= self.duration)).all():
            raise ModelError(f"time = {quoted(time)}: give times from 0 to the duration, {self.duration:g}.")
        sites = range(1, self.model.sites + 1)
        return lattices(self, instants.ravel(), sites).reshape(*instants.shape, len(sites))

    def __hash__(self) -> int:
        """Without the arrays, which may be long."""
        return hash((self.model, self.seed, self.start, self.duration))


def lattices(run: Trajectory, instants: Array, sites: range) -> Array:
    """The types at some neighbouring sites (columns) at each instant (rows)."""
    if run.times is not None:
        return run._states_after(np.searchsorted(run.times, instants, "right") - 1, sites)
    # No particle passes another, so a site holds the last to have reached it, unless that has gone on.
    columns = run.arrivals.T[sites.start - 1 : sites.stop]
    reached = np.array([np.searchsorted(column, instants, "right") for column in columns])
    kinds = np.append(0, run.types).astype(np.min_scalar_type(run.model.types))
    return np.asarray((kinds[reached[:-1]] * (reached[:-1] > reached[1:])).T)
