"""The closed classes and transient states of a chain."""

from typing import ClassVar

from ...chain.graph import Ergodicity, state_name
from ...chain.transitions import State
from ..codecs import PLAIN, Codec, tuple_of
from ..records import Record
from ..table import Cell, Table
from .base import Kind

_STATES = Codec(sorted, lambda stored: frozenset(tuple(map(int, state)) for state in stored))


def _classes(item: Ergodicity) -> dict[str, list[State]]:
    closed = {f"closed {n}": sorted(states) for n, states in enumerate(item.closed_classes, 1)}
    return closed | ({"transient": sorted(item.transient)} if item.transient else {})


class ErgodicityKind(Kind[Ergodicity]):
    holds, name = Ergodicity, "ergodicity"
    stored: ClassVar = {"closed_classes": tuple_of(_STATES), "transient": _STATES, "period": PLAIN}

    def summary(self, item: Ergodicity) -> str:
        return f"<Ergodicity: {item}>"

    def table(self, item: Ergodicity) -> Table:
        classes = _classes(item)
        types = max(max(state) for states in classes.values() for state in states)
        rows: list[list[Cell]] = [
            [name, f"{len(states):,}", state_name(states[0], types)] for name, states in classes.items()
        ]
        return Table(str(item), ["class", "states", "first state"], rows)

    def records(self, item: Ergodicity) -> list[Record]:
        """A row for each state and a column for each site, as a distribution has."""
        return [
            {f"site_{i}": kind for i, kind in enumerate(state, 1)}
            | {"class": name, "period": None if name == "transient" else item.period}
            for name, states in _classes(item).items()
            for state in states
        ]
