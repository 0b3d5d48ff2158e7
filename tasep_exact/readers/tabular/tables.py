"""What the readers are given: a table with its margins set apart, and the values in one of its columns."""

import re
from dataclasses import dataclass
from typing import Any

import sympy

from ...errors import ModelError
from ...model.parameters import whole_number
from .cells import NumberReader, Row, cell_of, clean, is_number
from .codons import ANTICODON
from .headings import COUNT, RATE, TIME, Quantity
from .units import marks_percentages

_OF_ANTICODONS = re.compile(
    r"(?:each|per|by) anti-?codon\b(?! \w)|^anti-?codons?(?: rates?|(?: \w{3}){2,})?$"
)


class ContentError(ModelError):
    """The file says that it holds something else, so no other way of splitting it should be tried."""


@dataclass(frozen=True)
class Wanted:
    """What a reader looks for, with the user's options."""

    quantity: Quantity
    column: int | str | None = None
    """A heading, or a number counted from 1."""
    is_stated: bool = False
    """Whether the user has said that the values are this quantity."""
    may_be_times: bool = False
    """Whether times are turned into rates when the file alone says that they are times."""

    @classmethod
    def rates(cls, column: Any, times: bool | None, *, may_be_times: bool = False) -> "Wanted":
        quantity, is_stated = TIME if times else RATE, times is not None
        return cls(quantity, read_column_choice(column), is_stated, may_be_times and not is_stated)

    def places_in(self, row: Row) -> list[int]:
        """Return where a row has the heading that the user chose."""
        name = self.column.lower() if isinstance(self.column, str) else None
        return [n for n, cell in enumerate(row.cells) if cell.lower() == name]


@dataclass(frozen=True)
class Table:
    header: Row
    """`NO_HEADER` if there is none."""
    body: list[Row]
    remarks: list[Row]
    """Titles, comments and footers. A comment that follows a value has that value's line."""
    warnings: list[str]
    place: int = 0
    """The column of the values that are wanted."""

    @property
    def heading(self) -> str:
        # Where spaces split the header, any words past the last column belong to its heading.
        if self.header.by_spaces and all(len(row.cells) <= self.place + 1 for row in self.body):
            return " ".join(self.header.cells[self.place :])
        return cell_of(self.header, self.place)

    def cells(self, place: int) -> list[str]:
        return [cell_of(row, place) for row in self.body]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.body)

    def values(self, quantity: Quantity) -> tuple[sympy.Rational, ...]:
        """Return the values as exact numbers. Times become rates."""
        cells = self.cells(self.place)
        if marks_percentages(self.heading) and quantity is not COUNT:
            cells = [cell.removesuffix("%") + "%" if is_number(cell) else cell for cell in cells]
        numbers, values = NumberReader(cells, are_counts=quantity is COUNT), []
        for row, cell in zip(self.body, cells):
            value = numbers.read(field := f"line {row.line}: {quantity.name}", cell)
            if quantity is TIME and value <= 0:
                raise ModelError(f"{field} = {cell} gives no rate. Give a positive time.")
            if value < 0:
                raise ModelError(f"{field} = {cell} is negative. Give 0 or more.")
            values.append(1 / value if quantity is TIME else value)
        return tuple(values)


def read_column_choice(column: Any) -> int | str | None:
    if column is None or (isinstance(column, str) and not re.fullmatch(r"\s*-?[0-9]+\s*", column)):
        return column and clean(column)
    return int(whole_number("column", column))


def refuse_anticodons(header: Row, remarks: list[Row]) -> None:
    """Refuse a table of triplets whose header, or a plain phrase in a remark, calls them anticodons."""
    for row in [header, *remarks]:
        if ANTICODON.search(row.words) and (row is header or _OF_ANTICODONS.search(row.words.lower())):
            raise ContentError(
                f"line {row.line} speaks of anticodons, and one anticodon may read several codons. Give a "
                "value for each codon, in a column headed 'codon'."
            )
