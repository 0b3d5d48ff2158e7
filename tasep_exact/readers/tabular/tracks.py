"""Layouts that stand for a header: bedGraph and wiggle tracks, and an unnamed pandas Series."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import ModelError
from ...support.messages import quoted
from .cells import Row
from .codons import TRIPLET
from .headings import Quantity
from .margins import Page
from .tables import ContentError

_DECLARATION = re.compile(r"(fixed|variable)Step\b(.*)", re.I)
_WHOLE = re.compile("[0-9]{1,12}")


def with_implied_header(page: Page, quantity: Quantity) -> Page:
    """The page with a header where its layout stands for one, and otherwise unchanged."""
    return replace(page, rows=_headed_rows(page, quantity))


def _headed_rows(page: Page, quantity: Quantity) -> list[Row]:
    if page.rows and page.rows[0].cells == ["", "0"]:  # as pandas heads an index and an unnamed column
        return [Row(page.rows[0].line, ["", quantity.name]), *page.rows[1:]]
    declared = [row for row in page.remarks if _DECLARATION.match(row.words) and "=" in row.words]
    if declared or any(_DECLARATION.match(row.words) for row in page.rows):
        return _wiggle(sorted([*page.rows, *declared], key=lambda row: row.line), quantity)
    return _bedgraph(page.rows, quantity)


@dataclass(frozen=True)
class _Block:
    """The lines under one declaration of a wiggle track."""

    chrom: str
    start: int | None
    """None if each line gives its own position."""
    step: int
    span: int

    @classmethod
    def declared(cls, row: Row, kind: str, settings: str) -> "_Block":
        given = dict(re.findall(r"(\w+) ?= ?([^\s,;]*)", settings.lower()))
        is_fixed = kind.lower() == "fixed"
        numbers = [
            given.get("start", "") if is_fixed else "1",
            given.get("step", "1"),
            given.get("span", "1"),
        ]
        if not all(_WHOLE.fullmatch(number) and int(number) for number in numbers):
            raise ContentError(
                f"line {row.line} ({quoted(row.words)}) does not place the values. Give whole numbers "
                "from 1, as in: fixedStep chrom=chr1 start=1 step=1 span=1"
            )
        start, step, span = map(int, numbers)
        return cls(given.get("chrom", ""), start if is_fixed else None, step, span)

    def entry(self, row: Row, before: int) -> tuple[int, str]:
        """The position and the value of a line that has so many before it in the block."""
        cells = row.words.split()
        if self.start is not None and len(cells) == 1:
            return self.start + before * self.step, cells[0]
        if self.start is None and len(cells) <= 2 and _WHOLE.fullmatch(cells[0]):
            return int(cells[0]), "".join(cells[1:])
        form = "a position and a value" if self.start is None else "one value"
        raise ModelError(
            f"line {row.line} ({quoted(row.words)}) does not fit its track. Give {form} to a line."
        )


def _wiggle(rows: list[Row], quantity: Quantity) -> list[Row]:
    """The values keep their column's number, and their positions follow them."""
    titles: list[Row] = []
    entries: list[tuple[int, _Block, int, str]] = []
    block, first, header_line = None, 0, 0
    for row in rows:
        if found := _DECLARATION.match(row.words):
            block, first = _Block.declared(row, found[1], found[2]), len(entries)
            header_line = header_line or row.line
        elif block is not None:
            entries.append((row.line, block, *block.entry(row, len(entries) - first)))
        elif re.fullmatch(r"[-+.,\d\se]+", row.words):
            raise ModelError(
                f"line {row.line} ({quoted(row.words)}) has no position. Declare it, or remove it."
            )
        else:
            titles.append(row)
    lead = [""] * any(block.start is None for _, block, _, _ in entries)
    are_runs = any(block.span > 1 for _, block, _, _ in entries)
    names = ["chromStart", "chromEnd"] if are_runs else ["position"]
    table = [Row(header_line, [*lead, quantity.name, "chrom", *names])]
    for line, block, at, value in entries:
        where = [at - 1, at - 1 + block.span] if are_runs else [at]
        table.append(Row(line, [*lead, value, block.chrom, *map(str, where)]))
    return [*titles, *table]


def _bedgraph(rows: list[Row], quantity: Quantity) -> list[Row]:
    start = next((n for n, row in enumerate(rows) if _is_run(row)), None)
    if (
        start is None
        or not all(map(_is_run, rows[start:]))
        or all(len(row.cells) < 4 for row in rows[start:])
    ):
        return rows
    is_declared = start > 0 and rows[start - 1].words.lower().startswith(("track", "browser"))
    is_headed = start > 0 and len(rows[start - 1].cells) == 4
    if is_declared or (not is_headed and _are_bedgraph(rows[start:])):
        header = Row(rows[start].line, ["chrom", "chromStart", "chromEnd", quantity.name])
        return [*rows[:start], header, *rows[start:]]
    return rows


def _are_bedgraph(rows: list[Row]) -> bool:
    """Whether runs are along one sequence, and are not equal ranges with their ends, as 1 3 and 4 6 are."""
    runs = sorted((int(row.cells[1]), int(row.cells[2])) for row in rows)
    widths, between = {end - start for start, end in runs}, {b[0] - a[1] for a, b in pairwise(runs)}
    if not between or widths == {1} or 0 in between:
        return bool(between)
    is_inclusive = len(widths) == 1 and between == {1}
    return min(between) > 0 and not is_inclusive and len({row.cells[0] for row in rows}) == 1


def _is_run(row: Row) -> bool:
    """A line of bedGraph: a name, a start, a greater end, and a value unless that is blank."""
    if len(row.cells) not in (3, 4) or not all(map(_WHOLE.fullmatch, row.cells[1:3])):
        return False
    return int(row.cells[1]) < int(row.cells[2]) and not TRIPLET.fullmatch(row.cells[0])
