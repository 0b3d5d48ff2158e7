"""Rows of cells, and the numbers that people type in them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import dropwhile, pairwise

import sympy

from ...algebra.rationalize import overprinted_float
from ...errors import ModelError
from ...model.parameters import exact
from ...support.messages import quoted

_DECIMAL = r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"{_DECIMAL}(?: ?/ ?{_DECIMAL})?(?: ?%)?")
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MISSING = re.compile(r"|[-–—]+|nan?|#?n/a|null|none|[*.]", re.I)
_MONTH = (
    r"(?:jan|feb|f[ée]v|m[aä]r|mrz|a[pvb]r|ma[iyj]|jun|jui|jul|a[ug][go]|ao[uû]|sep|o[ck]t|nov|d[eéi][cz]|ene"
    r"|[а-я]{3})[^\W\d]*\.?"
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|0\d/\d\d"
    + rf"|\d{{1,2}}[-/. ]+{_MONTH}.*|{_MONTH}[-/ ]+\d{{1,4}}\b.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    by_spaces: bool = False
    """If so, an empty cell has left no trace, and a cell of two words has become two."""
    is_comment: bool = False

    @property
    def words(self) -> str:
        return " ".join(filter(None, self.cells))

    @property
    def text(self) -> str:
        """The row as prose, in which each cell is a clause unless spaces part them."""
        return self.words if self.by_spaces else ", ".join(filter(None, self.cells))


NO_HEADER = Row(0, [])
SEARCHED_LINES = 50  # for a header that is known by its names, which leaves room for any titles
HEADER_NAMES = 3  # a row with so many known names is a header


@dataclass(frozen=True)
class Vocabulary:
    """The names by which a header is known, in a table that must have one."""

    name_of: Callable[[str], str | None]
    """The known name that a heading spells, if any."""

    def named_in(self, row: Row) -> set[str]:
        words = (cell for cell in row.cells if not cell[:1].isdigit())  # no name begins so, and most cells do
        return {name for cell in words if (name := self.name_of(clean(cell)))}

    def most_named(self, rows: list[Row]) -> set[str]:
        """The names in the early row that has most of them."""
        return max(map(self.named_in, rows[:SEARCHED_LINES]), key=len, default=set())


def clean(cell: str) -> str:
    """A cell without stray spaces, invisible characters, or a spreadsheet's marks for "keep as text"."""
    visible = cell if cell.isascii() else "".join(c for c in cell if unicodedata.category(c) != "Cf")
    cell = " ".join(visible.split())
    wrapped = re.fullmatch(r"""="(.*)"|'([^']*)'?|[“‘](.*)[”’]""", cell)
    return wrapped[wrapped.lastindex or 0].strip() if wrapped else cell


def filled(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if any(map(clean, row.cells))]


@lru_cache(maxsize=2**16)  # each check of a layout asks again about every cell
def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_signed(cell))) and not is_date(cell)


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(clean(cell)))


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or says that it has no value."""
    return bool(_MISSING.fullmatch(cell))


def has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def numeric_places(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if is_number(cell)]


def cell_of(row: Row, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def tidied(rows: list[Row]) -> list[Row]:
    """With clean cells, and without the empty ones at the end of each row."""
    return [
        replace(row, cells=list(dropwhile(lambda cell: not cell, map(clean, row.cells[::-1])))[::-1])
        for row in rows
    ]


def counts_up(numbers: list[int]) -> bool:
    return len(numbers) > 1 and all(b == a + 1 for a, b in pairwise(numbers))


def numbers_the_rows(body: list[Row], place: int) -> bool:
    """Whether a column holds only short whole numbers, which count up by one."""
    cells = [cell_of(row, place) for row in body]
    return all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells) and counts_up(list(map(int, cells)))


def _signed(cell: str) -> str:
    return clean(cell).replace("−", "-").replace("⁄", "/")


class NumberReader:
    """Reads cells as exact numbers, with the decimal mark that the file as a whole shows."""

    def __init__(self, cells: Iterable[str], *, are_counts: bool = False) -> None:
        telling = [
            cell for cell in map(_signed, cells) if _NUMBER.fullmatch(cell) and not GROUPED.fullmatch(cell)
        ]
        self.marks = {mark for mark in ".," if any(mark in cell for cell in telling)}
        # A count of 1.200 is as likely to be twelve hundred, so its point needs the support of others.
        self.is_point_decimal = "," not in self.marks and (bool(self.marks) or not are_counts)

    def read(self, field: str, cell: str) -> sympy.Rational:
        number = _signed(cell)
        if not number:
            raise ModelError(f"{field} is empty. Give a number.")
        if _DATE.fullmatch(number):
            raise ModelError(
                f"{field} = {quoted(number)} is a date: a spreadsheet has probably converted a fraction such "
                "as 1/5. Format the column as text and type it again, or use a decimal."
            )
        if not _NUMBER.fullmatch(number):
            raise ModelError(
                f"{field} = {quoted(number)} is not a number. Give a decimal or a fraction, like 0.2 or 1/5."
            )
        is_decimal_mark = self.marks == {","} if "," in number else self.is_point_decimal
        if GROUPED.fullmatch(number) and not is_decimal_mark:
            whole, part = re.split("[.,]", number)
            raise ModelError(
                f"{field} = {quoted(number)} is ambiguous, as the file does not show one decimal mark. "
                f"Write {whole}{part} or {whole}.{part}0."
            )
        number = number.replace(",", ".")
        return exact(field, overprinted_float(number) or number.replace("%", "/100"))
