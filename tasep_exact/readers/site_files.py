"""A file with a value for each site or codon, split in every way that could be meant.

It is read only if all the ways that make sense agree.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..errors import InputWarning, ModelError
from ..limits import Limits
from ..model.parameters import whole_number
from ..support.disk import PathLike, read_bytes
from ..support.messages import warn
from .cells import Row, clean, delimited_rows, has_number, is_number
from .margins import Page, page_of
from .rate_headers import NotRatesError, Quantity
from .rate_layouts import counts_up, names_its_column
from .text import filled_lines, plain_text
from .workbooks import is_workbook, workbook_rows

T = TypeVar("T", bound=Hashable)
_TITLE_LINES = 1000  # that a file may have beyond the limit on sites
_SAMPLED_LINES = 200  # enough for the lines of numbers to outweigh any footer
# A spreadsheet's #DIV/0! is a damaged value, not a comment.
_COMMENT = re.compile(r"(?m)(?:^|[ \t])#(?!(?:DIV/0!|N/A|[A-Z]{3,}[!?])(?:$|[,;\t])).*$")
_SEQUENCE = re.compile(r"(?im)\A[ACGTU\s]{9,}\Z|^>.*\n[A-Z]{3,} *$")


@dataclass(frozen=True)
class SiteFile:
    path: PathLike
    encoding: str | None
    sheet: str | None
    limits: Limits

    def read(
        self, quantity: Quantity, choice: int | str | None, extract: Callable[[Page], tuple[T, list[str]]]
    ) -> T:
        """What `extract` makes of the page. `choice` is the column that the user asked for.

        `extract` also returns its warnings, and raises `ModelError` for a split that makes no sense.
        """
        pages, fix = self._readings(quantity, choice)
        found: dict[T, tuple[str, list[str]]] = {}
        problems = []
        for how, page in pages.items():
            try:
                values, warnings = extract(page)
                found.setdefault(values, (how, [*page.warnings, *warnings]))
            except NotRatesError as error:
                raise ModelError(f"{self.path}: {error}") from None
            except ModelError as error:
                problems.append((-sum(map(has_number, page.rows)), str(error)))
        if len(found) > 1:
            ways = " and ".join(how for how, _ in found.values())
            raise ModelError(f"{self.path} is ambiguous: it gives different values {ways}. {fix}")
        if not found:
            likeliest = min(
                problems, key=lambda pair: pair[0], default=(0, f"it holds no {quantity.plural}.")
            )
            raise ModelError(f"{self.path}: {likeliest[1]}")
        [(values, (_, warnings))] = found.items()
        for warning in warnings:
            warn(f"{self.path}: {warning}", InputWarning)
        return values

    def _readings(self, quantity: Quantity, choice: int | str | None) -> tuple[dict[str, Page], str]:
        """The page under each way of splitting, and how to settle a doubt between them."""
        path, data = self.path, read_bytes(self.path, self.limits)
        if is_workbook(data, path):
            sheets = workbook_rows(data, path, self.sheet, self.limits).items()
            pages = {
                f"on sheet {name}": page_of(rows, choice)
                for name, rows in sheets
                if any(map(has_number, rows))
            }
            return pages, 'Choose one with sheet="NAME".'
        words = plain_text(data, path, self.encoding)
        if _SEQUENCE.search(words[:100_000]):
            raise ModelError(
                f"{path} is a FASTA sequence, not a file of numbers. Give it to read_gene(), with a "
                "codon table."
            )
        _require_length(words, path, self.limits)
        splits = _splits(words)
        empty = tuple(line for line, text in enumerate(words.split("\n"), 1) if text.strip() == '""')
        pages = {how: replace(page_of(rows, choice), empty_lines=empty) for how, rows in splits.items()}
        headed = {how: pages[how] for how, rows in splits.items() if names_its_column(rows, quantity)}
        return headed or pages, "Use decimal points, or put semicolons between the columns."


def _require_length(words: str, path: PathLike, limits: Limits) -> None:
    """Refuse a file with far more rates than the limit on sites, before any is parsed."""
    most = limits.sites + _TITLE_LINES
    if (count := filled_lines(words, most)) <= most and len(words) > most:
        longest = max(words.split("\n"), key=len)
        count = longest.count(";") or len(longest.replace(",", " ").split())
    if count > most:
        limits.require("sites", count, "Use a shorter gene.", str(path))


def _splits(words: str) -> dict[str, list[Row]]:
    """The ways of splitting the text that could be meant. Comments are among the rows."""
    comments, words = _comments(words), _COMMENT.sub("", words)
    marks = {",": "split at commas", " ": "split at spaces"}
    # In "ATG 6,735" the comma is a decimal mark, unless the labels count up as in "site 1,6".
    counted = [int(n) for n in re.findall(r"(?m)^[^,\n]*\S[ \t]+(\d{1,9}),\d+\s*$", words)]
    if counted and not counts_up(counted):
        del marks[","]
    if ", " in words and not re.search(r"[^,\s] +\S", words):  # every space follows a comma
        del marks[" "]
    if delimiter := _plain_delimiter(words):
        marks = {delimiter: "split at its delimiter"}
    splits = {}
    for mark, how in marks.items():
        remarks = [
            Row(line, text.replace('"', "").split(mark.strip(" ") or None), mark == " ", is_comment=True)
            for line, text in comments
        ]
        with suppress(csv.Error):
            splits[how] = sorted([*remarks, *delimited_rows(words, mark)], key=lambda row: row.line)
    return splits


def _comments(words: str) -> list[tuple[int, str]]:
    """Each with its line."""
    return [
        (line, found[0].lstrip(" \t").lstrip("#"))
        for line, text in enumerate(words.split("\n"), 1)
        if (found := _COMMENT.search(text))
    ]


def _plain_delimiter(words: str) -> str:
    """The semicolon, bar or tab that the lines of numbers have, if any. Prose counts for little."""
    votes: defaultdict[str, float] = defaultdict(float)
    for line in [line.strip() for line in words.split("\n") if re.search(r"\d", line)][-_SAMPLED_LINES:]:
        parts = re.split(r'[\s,;|"]+', line.strip('"'))
        mark = next((mark for mark in ";|\t" if mark in line), "")
        votes[mark] += (1 + sum(map(is_number, parts))) / (1 + len(parts))
    return max(votes, key=votes.__getitem__, default="")


def read_column_choice(column: Any) -> int | str | None:
    """A heading, or a number counted from 1."""
    if column is None or (isinstance(column, str) and not re.fullmatch(r"\s*-?[0-9]+\s*", column)):
        return column and clean(column)
    return int(whole_number("column", column))
