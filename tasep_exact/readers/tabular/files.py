"""A file that holds a table: the way in for every reader, and the choice between its possible readings."""

import csv
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from ...errors import InputWarning, ModelError
from ...limits import Limits
from ...support.disk import PathLike, read_bytes
from ...support.messages import warn
from .cells import HEADER_NAMES, Row, Vocabulary, clean, has_number
from .delimiters import split_by_names, splits_by_numbers
from .headings import names_a_measurement
from .margins import with_comments_marked
from .tables import ContentError, Wanted
from .text import decodings, require_few_rows, require_few_sites
from .workbooks import is_workbook, workbook_rows

T = TypeVar("T", bound=Hashable)
_SEQUENCE = re.compile(r"(?im)\A[ACGTU\s]{9,}\Z|^>.*\n[A-Z]{3,} *$")
_CHOOSE_SHEET = 'Choose one with sheet="NAME".'


@dataclass(frozen=True)
class TableFile:
    """A text or a workbook. Its readings are its sheets, its code pages, or the ways of splitting it."""

    path: PathLike
    encoding: str | None
    sheet: str | None
    limits: Limits

    def read_by_numbers(
        self, wanted: Wanted, extract: Callable[[list[Row], Wanted], tuple[T, list[str]]]
    ) -> T:
        """What `extract` makes of the rows, if all the readings that make sense agree.

        `extract` also returns its warnings, and raises `ModelError` for a reading that makes no sense.
        """
        readings, fix = self._readings()
        found: dict[T, tuple[str, list[str]]] = {}
        problems = []
        for how, rows in readings.items():
            try:
                values, warnings = extract(rows, wanted)
                found.setdefault(values, (how, warnings))
            except ContentError as error:
                raise ModelError(f"{self.path}: {error}") from None
            except ModelError as error:
                problems.append((-sum(has_number(row) for row in rows if not row.is_comment), str(error)))
        if len(found) > 1:
            ways = " and ".join(how for how, _ in found.values())
            raise ModelError(f"{self.path} is ambiguous: it gives different values {ways}. {fix}")
        if not found:
            nothing = 0, f"it holds no {wanted.quantity.plural}. Give each a cell of its own, with no unit."
            likeliest = min(problems, key=lambda pair: pair[0], default=nothing)
            raise ModelError(f"{self.path}: {likeliest[1]}")
        [(values, (_, warnings))] = found.items()
        self.warn(warnings)
        return values

    def rows_by_names(self, main: Vocabulary, whole: Vocabulary) -> list[Row]:
        """The rows under the reading whose header has most names of the `whole` vocabulary.

        A sheet is picked by the `main` names if any has them, since a sheet of notes may use the others.
        """
        sheets, texts = self._open("cp1252", "cp1253")  # a header may be in Greek letters
        if not texts:
            return self._named_sheet(sheets, main, whole)
        readings = {}
        for code_page, words in texts.items():
            require_few_rows(words, self.path, self.limits)
            try:
                readings[code_page] = split_by_names(words, whole)
            except csv.Error as error:
                raise ModelError(f"{self.path}, {error}.") from None
        best = max(readings, key=lambda name: len(whole.most_named(readings[name])))
        if best is not None:
            self.warn([f'it is not Unicode and was read as {best}. If need be, give encoding="NAME".'])
        return readings[best]

    def warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            warn(f"{self.path}: {warning}", InputWarning)

    def _open(self, *code_pages: str) -> tuple[dict[str, list[Row]], dict[str | None, str]]:
        """A workbook's sheets, and a text's `decodings`. One of the two is empty."""
        data = read_bytes(self.path, self.limits)
        if is_workbook(data, self.path):
            return workbook_rows(data, self.path, self.sheet, self.limits), {}
        return {}, decodings(data, self.path, self.encoding, code_pages)

    def _readings(self) -> tuple[dict[str, list[Row]], str]:
        """The rows under each reading, and how to settle a doubt between them."""
        sheets, texts = self._open("cp1252")
        if not texts:
            return {
                f"on sheet {name}": with_comments_marked(rows) for name, rows in sheets.items()
            }, _CHOOSE_SHEET
        [words] = texts.values()
        if _SEQUENCE.search(words[:100_000]):
            raise ModelError(
                f"{self.path} is a FASTA sequence, not a file of numbers. Give it to read_gene(), with a "
                "codon table."
            )
        require_few_sites(words, self.path, self.limits)
        splits = splits_by_numbers(words)
        splits = {how: rows for how, rows in splits.items() if _names_its_column(rows)} or splits
        # pandas writes a missing value in a bare column as "", which becomes a row without cells.
        empty = [Row(line, []) for line, text in enumerate(words.split("\n"), 1) if text.strip() == '""']
        readings = {how: with_comments_marked(rows) + empty for how, rows in splits.items()}
        return readings, "Use decimal points, or put semicolons between the columns."

    def _named_sheet(self, sheets: dict[str, list[Row]], main: Vocabulary, whole: Vocabulary) -> list[Row]:
        vocabulary = main if any(map(main.most_named, sheets.values())) else whole
        scores = {name: len(vocabulary.most_named(rows)) for name, rows in sheets.items()}
        best = max(scores.values(), default=0)
        names = [name for name, score in scores.items() if score >= min(best, HEADER_NAMES)]
        if best and len(names) > 1:
            raise ModelError(f"{self.path} has tables on several sheets: {', '.join(names)}. {_CHOOSE_SHEET}")
        return sheets[names[0]] if names else []


def _names_its_column(rows: list[Row]) -> bool:
    """Whether there is a header that ends in some quantity, and a row of as many cells just below it."""
    return any(
        len(row.cells) == len(below.cells) > 1
        and names_a_measurement(clean(row.cells[-1]))
        and not has_number(row)
        for row, below in pairwise(row for row in rows if not row.is_comment)
    )
