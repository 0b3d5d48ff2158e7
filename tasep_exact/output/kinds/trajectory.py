"""A trajectory. Its table is a summary, and its files hold every move."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from ...algebra import Array
from ...model.kinds import System
from ...model.system import Model
from ...model.wording import heading, lattice_text
from ...results.trajectory import Changes, Trajectory, changes_of
from ..cells import flag_unconverged, problem_notes
from ..codecs import FLOAT, MODEL, PLAIN, Document, restore_fields, store_fields, tuple_of
from ..records import Record
from ..table import Cell, Table, maths
from .base import Kind


def _size(item: Trajectory) -> tuple[int, str]:
    return (len(item.types), "particles") if item.times is None else (len(item.times) - 1, "changes")


def _by_time(times: Array, changes: Changes) -> Iterator[tuple[float, list[tuple[int, int]]]]:
    """Yield each time, with the number and the new type of each site that changes then."""
    pairs = ((int(index) + 1, int(kind)) for index, kind in zip(changes.sites, changes.types))
    for time, count in zip(times.tolist(), changes.counts.tolist()):
        yield time, list(islice(pairs, count))


def _read_paths(document: Document, model: System) -> dict[str, Any]:
    types = np.array(document["types"], int)
    arrivals = np.array([np.array(line.split(), float) for line in document["arrivals"]])
    arrivals = arrivals.reshape(len(types), model.sites + 1)
    if not (np.isfinite(arrivals).all() and ((types >= 1) & (types <= model.types)).all()):
        raise ValueError("a particle has an impossible type or time")
    return {"types": types, "arrivals": arrivals}


def _read_lattices(document: Document, model: System) -> dict[str, Any]:
    lines = document["changes"]
    times = np.array([line.split(maxsplit=1)[0] for line in lines], float)
    if len(lines[0].split()) != model.sites + 1 or times[0] != 0 or not (np.diff(times) >= 0).all():
        raise ValueError("the changes do not run on from a whole lattice at time 0")
    return {"times": times, "changes": changes_of(_replayed(lines, model))}


def _replayed(lines: list[str], model: System) -> Iterator[Array]:
    state = np.zeros(model.sites, np.uint8)
    for line in lines:
        for site, kind in (map(int, change.split(":")) for change in line.split()[1:]):
            if site < 1 or not 0 <= kind <= model.types:
                raise ValueError("a change has an impossible site or type")
            state[site - 1] = kind
        yield state.copy()


class TrajectoryKind(Kind[Trajectory]):
    holds, name = Trajectory, "trajectory"
    stored: ClassVar = {
        "model": MODEL,
        "seed": PLAIN,
        "start": PLAIN,
        "duration": FLOAT,
        "problems": tuple_of(PLAIN),
    }

    def summary(self, item: Trajectory) -> str:
        count, what = _size(item)
        start = flag_unconverged(", stationary" * (item.start == "stationary"), item)
        return f"<Trajectory: {lattice_text(item.model)}, {count} {what}{start}, seed {item.seed}>"

    def table(self, item: Trajectory) -> Table:
        count, what = _size(item)
        rows: list[list[Cell]] = [
            ["start", item.start],
            ["duration", maths(item.duration)],
            [what, f"{count:,}"],
            ["seed", str(item.seed)],
        ]
        return Table(heading(item.model), ["quantity", "value"], rows, problem_notes(item))

    def records(self, item: Trajectory) -> Iterator[Record]:
        """A row for each particle, with when it reaches each site; or for each change of one site."""
        if item.times is not None and item.changes is not None:
            return (
                {"time": time, "site": site, "type": kind}
                for time, changes in _by_time(item.times, item.changes)
                for site, kind in changes
            )
        places = [*(f"site_{i}" for i in range(1, item.model.sites + 1)), "exit"]
        return (
            {"particle": n, "type": kind} | dict(zip(places, path.tolist()))
            for n, (kind, path) in enumerate(zip(item.types.tolist(), item.arrivals), 1)
        )

    def document(self, item: Trajectory) -> Document:
        """A line of text for each particle's times, or for each time and its changes as ``site:type``."""
        document = store_fields(item, self.stored)
        if item.times is not None and item.changes is not None:
            lines = [
                " ".join([repr(time), *(f"{site}:{kind}" for site, kind in changes)])
                for time, changes in _by_time(item.times, item.changes)
            ]
            return document | {"changes": lines}
        lines = [" ".join(map(repr, path.tolist())) for path in item.arrivals]
        return document | {"types": item.types.tolist(), "arrivals": lines}

    def restore(self, document: Document) -> Trajectory:
        details = restore_fields(document, self.stored)
        read = _read_paths if isinstance(details["model"], Model) else _read_lattices
        return Trajectory(**details, **read(document, details["model"]))
