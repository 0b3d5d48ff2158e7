"""The phase of S* on a long lattice."""

from typing import ClassVar

from ...algebra import notation
from ...results.phase import Phase
from ..cells import label
from ..codecs import ANY, PLAIN
from ..records import Record, value_fields
from ..table import Cell, Table, maths
from .base import Kind


class PhaseKind(Kind[Phase]):
    holds, name = Phase, "phase"
    stored: ClassVar = {"name": PLAIN, "current": ANY, "density": ANY}

    def summary(self, item: Phase) -> str:
        current, density = notation.text(item.current), notation.text(item.density)
        return f"<Phase: {item.name}, J* = {current}, bulk density {density}>"

    def table(self, item: Phase) -> Table:
        rows: list[list[Cell]] = [
            ["phase", item.name],
            [label("J", "*"), maths(item.current)],
            ["bulk density", maths(item.density)],
        ]
        return Table("S* on a very long lattice", ["quantity", "value"], rows)

    def records(self, item: Phase) -> list[Record]:
        return [
            {"phase": item.name} | value_fields("J", item.current) | value_fields("density", item.density)
        ]
