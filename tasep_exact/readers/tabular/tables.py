"""What the readers are given: a table of headed columns, and the values in one of them."""

import re
from dataclasses import dataclass
from typing import Any

import sympy

from ...errors import ModelError
from ...model.parameters import whole_number
from ...support.messages import quoted
from .cells import NumberReader, Row, cell_of, clean, is_number, numbers_the_rows, numeric_places
from .codons import ANTICODON
from .headings import COUNT, TIME, Quantity
from .margins import Page
from .units import marks_percentages

_OF_ANTICODONS = re.compile(
    r"(?i)\b(?:each|per|by) anti-?codon\b(?! \w)|^anti-?codons?(?: rates?|(?: [ACGTU]{3})*)$"
)


class ContentError(ModelError):
    """The file says that it holds something else, so no other way of splitting it should be tried."""


@dataclass(frozen=True)
class Table:
    page: Page
    above: list[Row]
    """The rows above the body: the titles, and the header as it was written."""
    header: Row
    """`NO_HEADER` if there is none."""
    body: list[Row]

    @property
    def remarks(self) -> list[Row]:
        """Titles, comments and footers."""
        return [row for row in self.above if row.line != self.header.line] + self.page.remarks

    def column(self, place: int) -> "Column":
        return Column(self.page, self.above, self.header, self.body, place)


@dataclass(frozen=True)
class Column(Table):
    """A table, and the place in it of the values that are wanted."""

    place: int

    @property
    def heading(self) -> str:
        # Where spaces split the header, any words past the last column belong to its heading.
        if self.header.by_spaces and all(len(row.cells) <= self.place + 1 for row in self.body):
            return " ".join(self.header.cells[self.place :])
        return cell_of(self.header, self.place)

    @property
    def cells(self) -> list[tuple[int, str]]:
        """Each with its line."""
        return [(row.line, cell_of(row, self.place)) for row in self.body]


def read_column_choice(column: Any) -> int | str | None:
    """A heading, or a number counted from 1."""
    if column is None or (isinstance(column, str) and not re.fullmatch(r"\s*-?[0-9]+\s*", column)):
        return column and clean(column)
    return int(whole_number("column", column))


def find_column(rows: list[Row], column: int | str) -> tuple[int | None, int]:
    """The place of the header among the rows, if the column is named, and the column's place."""
    if isinstance(column, int):
        return None, column - 1
    for n, row in enumerate(rows):
        if places := [place for place, cell in enumerate(row.cells) if cell.lower() == column.lower()]:
            if len(places) > 1:
                raise ContentError(f"line {row.line} has several columns {quoted(column)}. Give a number.")
            return n, places[0]
    raise ModelError(f"no column is headed {quoted(column)}. Give a heading, or a number counted from 1.")


def no_numbers_in(choice: int | str) -> ModelError:
    return ModelError(f"column {choice} holds no numbers. Columns are counted from 1, labels included.")


def refuse_anticodons(header: Row, remarks: list[Row]) -> None:
    """Refuse a table of triplets whose header, or a plain phrase in a remark, calls them anticodons."""
    for row in [header, *remarks]:
        if ANTICODON.search(row.words) and (row is header or _OF_ANTICODONS.search(row.words)):
            raise ContentError(
                f"line {row.line} speaks of anticodons, and one anticodon may read several codons. Give a "
                "value for each codon, in a column headed 'codon'."
            )


def require_aligned(header: Row | None, body: list[Row], place: int) -> None:
    """Refuse if spaces may have shifted another column of numbers into this place."""
    fullest = max(body, key=lambda row: len(numeric_places(row)))
    others = set(numeric_places(fullest)) - {place} - ({0} if numbers_the_rows(body, 0) else set())
    if not (fullest.by_spaces and others):
        return
    advice = "Put commas or tabs between the columns."
    if short := [
        row
        for row in body
        if len(row.cells) < len(fullest.cells) and numeric_places(row) != numeric_places(fullest)
    ]:
        raise ModelError(f"line {short[0].line} lacks a number, and spaces do not show which. {advice}")
    if header and len(header.cells) > len(fullest.cells) and min(others) < place:
        raise ModelError(f"line {header.line} has more words than there are columns. {advice}")


def read_cells(cells: list[tuple[int, str]], quantity: Quantity, heading: str) -> tuple[sympy.Rational, ...]:
    """Cells, each with its line, as exact numbers. Times become rates."""
    if marks_percentages(heading) and quantity is not COUNT:
        cells = [(line, cell.removesuffix("%") + "%" if is_number(cell) else cell) for line, cell in cells]
    numbers, values = NumberReader((cell for _, cell in cells), are_counts=quantity is COUNT), []
    for line, cell in cells:
        value = numbers.read(field := f"line {line}: {quantity.name}", cell)
        if quantity is TIME and value <= 0:
            raise ModelError(f"{field} = {cell} gives no rate. Give a positive time.")
        if value < 0:
            raise ModelError(f"{field} = {cell} is negative. Give 0 or more.")
        values.append(1 / value if quantity is TIME else value)
    return tuple(values)
