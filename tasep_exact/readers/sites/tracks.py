"""Layouts that stand for a header: bedGraph and wiggle tracks, and an unnamed pandas Series."""

import re
from itertools import pairwise

from ...errors import ModelError
from ...support.messages import quoted
from ..tabular.cells import Row
from ..tabular.codons import TRIPLET
from ..tabular.headings import Quantity, names_a_measurement
from ..tabular.margins import is_footer
from ..tabular.tables import ContentError

_DECLARATION = re.compile(r"(fixed|variable)Step\b", re.I)
_TRACK_LINE = re.compile(r"(?:track|browser)(?: \S.*[=:]|$)", re.I)
_RUN_NAMES = ("chrom", "chromStart", "chromEnd")
_WHOLE = re.compile("[0-9]{1,12}")
_POSITION = re.compile(rf"{_WHOLE.pattern}(?:\.0)?")


def with_implied_header(rows: list[Row], quantity: Quantity) -> list[Row]:
    """Return the rows with a header where their layout stands for one. It has the line of the first value."""
    remarks, rest = list[Row](), list[Row]()
    for row in rows:
        is_declaration = _DECLARATION.match(row.words) and "=" in row.words
        (remarks if row.is_comment and not is_declaration else rest).append(row)
    lines = [row for row in rest if not _TRACK_LINE.match(row.words)]
    start = next((n for n, row in enumerate(lines) if _is_run(row) and row.cells != list("0123")), len(lines))
    runs = [row for row in lines[start:] if not is_footer(row, lines[start])]
    is_headed = (start > 0 and len(lines[start - 1].cells) == 4) or any(map(_names_ends, remarks))
    if len(lines) > 1 and lines[0].cells == ["", "0"]:  # as pandas heads an index and an unnamed column
        return [*remarks, Row(lines[1].line, ["", quantity.name]), *lines[1:]]
    if any(_DECLARATION.match(row.words) for row in lines):
        return remarks + _wiggle(lines, quantity)
    if is_headed and start and re.fullmatch("(?:[VX]?[0-9] ?){4}", (top := lines[start - 1]).words):
        # R and pandas only number the columns, and a bare number would pass for a value.
        named = Row(top.line, [*_RUN_NAMES, quantity.name if top.cells[3].isdigit() else top.cells[3]])
        return [named if row is top and _are_bedgraph(runs, False) else row for row in rows]
    if not is_headed and _are_bedgraph(runs, is_declared=len(lines) < len(rest)):
        header = Row(lines[start].line, [*_RUN_NAMES, quantity.name])
        return [*remarks, *lines[:start], header, *lines[start:]]
    return [row for row in rows if not _TRACK_LINE.match(row.words)]


def _wiggle(rows: list[Row], quantity: Quantity) -> list[Row]:
    """The values keep their column's number, and their positions follow them."""
    titles, entries, chrom = [], [], None
    for row in rows:
        cells = row.words.split()
        if found := _DECLARATION.match(row.words):
            is_fixed = found[1].lower() == "fixed"
            chrom, (at, step, span) = _declared(row, is_fixed)
        elif chrom is None and not re.fullmatch(r"[-+.,\d\se]+", row.words):
            titles.append(row)
        elif chrom is not None and is_fixed and len(cells) == 1:
            entries.append((row.line, [cells[0], chrom], at, span))
            at += step
        elif chrom is not None and not is_fixed and len(cells) <= 2 and _WHOLE.fullmatch(cells[0]):
            entries.append((row.line, ["", "".join(cells[1:]), chrom], int(cells[0]), span))
        else:
            raise ModelError(
                f"line {row.line} ({quoted(row.words)}) does not fit a track. Give one value to a line after "
                "fixedStep, and a position and a value after variableStep."
            )
    lead = [""] if any(len(cells) > 2 for _, cells, _, _ in entries) else []
    are_runs = any(span > 1 for *_, span in entries)
    names = [*lead, quantity.name, "chrom", *(["chromStart", "chromEnd"] if are_runs else ["position"])]
    table = [
        Row(line, [*lead, *cells[-2:], *map(str, [at - 1, at - 1 + span] if are_runs else [at])])
        for line, cells, at, span in entries
    ]
    return [*titles, *(Row(row.line, names) for row in table[:1]), *table]


def _declared(row: Row, is_fixed: bool) -> tuple[str, list[int]]:
    """The sequence, and the start, step and span, of the lines under a declaration."""
    given = dict(re.findall(r"(\w+) ?= ?([^\s,;]*)", row.words.lower()))
    numbers = [given.get("start", "") if is_fixed else "1", given.get("step", "1"), given.get("span", "1")]
    if not all(_WHOLE.fullmatch(number) and int(number) for number in numbers):
        raise ContentError(
            f"line {row.line} ({quoted(row.words)}) does not place the values. Give whole numbers "
            "from 1, as in: fixedStep chrom=chr1 start=1 step=1 span=1"
        )
    return given.get("chrom", ""), list(map(int, numbers))


def _are_bedgraph(rows: list[Row], is_declared: bool) -> bool:
    """Whether rows are runs along one sequence, and not equal ranges with their ends, as 1 3 and 4 6 are."""
    if not all(map(_is_run, rows)) or all(len(row.cells) < 4 for row in rows):
        return False
    runs = sorted((float(row.cells[1]), float(row.cells[2])) for row in rows)
    widths, between = {end - start for start, end in runs}, {b[0] - a[1] for a, b in pairwise(runs)}
    is_inclusive = len(widths) == 1 and between == {1}
    is_named = len({row.cells[0] for row in rows}) == 1 or rows[-1].cells[0].lower().startswith("chr")
    is_sparse = min(between, default=0) > 0 and not is_inclusive and is_named
    return is_declared or is_sparse or 0 in between or (widths == {1} and len(rows) > 1)


def _names_ends(row: Row) -> bool:
    return len(row.cells) == 4 and row.cells[2].lower().endswith("end") and names_a_measurement(row.cells[3])


def _is_run(row: Row) -> bool:
    """A line of bedGraph: a name, a start, a greater end, and a value unless that is blank."""
    are_whole = len(row.cells) in (3, 4) and all(map(_POSITION.fullmatch, row.cells[1:3]))
    return are_whole and float(row.cells[1]) < float(row.cells[2]) and not TRIPLET.fullmatch(row.cells[0])
