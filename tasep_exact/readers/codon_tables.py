"""A table with a rate, or a mean time, for each codon."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..errors import ModelError
from ..model.parameters import not_negative
from ..support.messages import quoted
from .cells import NO_HEADER, Column, Row, cell_of, has_number, is_missing, is_number
from .margins import Page, skipped_warning
from .rate_headers import (
    ANTICODON,
    CODON_HEADER,
    RATE,
    TIME,
    NotRatesError,
    Quantity,
    names_a_measurement,
    names_a_time,
)
from .rate_layouts import (
    counts_up,
    find_column,
    read_cells,
    require_aligned,
    whole_numbers,
)
from .site_files import SiteFile
from .units import heed_beside
from .usage_tables import one_codon_to_a_row, own_name, usage_columns

CodonRates = dict[str, sympy.Expr | None]
"""None for a codon that is listed without a value."""
_Entries = tuple[tuple[str, sympy.Expr | None], ...]


def as_codon(words: Any) -> str | None:
    """In capitals, with T for U."""
    found = re.fullmatch("([ACGT]{3}|[ACGU]{3}):?", str(words).strip().upper())
    return found[1].replace("U", "T") if found else None


def table_of(values: Mapping[Any, Any], times: bool | None) -> CodonRates:
    """From a dict, or from a pandas Series, whose name and whose index's name are headings."""
    heading = str(getattr(values, "name", None) or "")
    if ANTICODON.search(str(getattr(getattr(values, "index", None), "name", ""))):
        raise ModelError("codons: the index holds anticodons. Give a value for each codon.")
    times = names_a_time(heading) if times is None else times
    (TIME if times else RATE).refuse_contrary(heading, "codons: its name")
    table: CodonRates = {}
    for name, given in values.items():
        if (codon := as_codon(name)) is None or codon in table:
            raise ModelError(f"codons: {quoted(name)} is not a codon, or is given twice. Correct it.")
        value = not_negative(f"codon {name}", given)
        if times and value == 0:
            raise ModelError(f"codon {name} has a time of 0, which gives no rate. Give a positive time.")
        table[codon] = 1 / value if times else value
    return table


def read_codon_table(file: SiteFile, column: int | str | None, times: bool | None) -> CodonRates:
    """With `times` None, the values are rates unless their heading says that they are times."""
    return dict(file.read(TIME if times else RATE, column, partial(_entries, choice=column, times=times)))


def _entries(page: Page, choice: int | str | None, times: bool | None) -> tuple[_Entries, list[str]]:
    titles, header, rows = _parts(_upright(one_codon_to_a_row(page.rows)))
    labels = _codon_column(rows[0], header, [*titles, *page.remarks])
    body = [row for row in rows if as_codon(cell_of(row, labels))]
    extras = [row for row in rows if not as_codon(cell_of(row, labels)) and row.cells != header.cells]
    column = Column(header, body, _value_column(body, header, choice, times))
    require_aligned(header, _filled(column).body, column.place)
    quantity = _quantity(column, choice, times)
    for row in extras:
        if not has_number(row):  # it may head the codons below it
            quantity.refuse_contrary(cell_of(row, column.place), f"line {row.line}")
    beside = heed_beside(column, page.asides, quantity)
    warnings = quantity.heed([*titles, *extras, *page.remarks, *beside], column.heading)
    return _by_codon(column, labels, quantity), warnings + skipped_warning(extras, "found to have no codon")


def _parts(rows: list[Row]) -> tuple[list[Row], Row, list[Row]]:
    """The titles, the header, and the rows from there on. The header has a cell for each column, or none."""
    with_codon = [n for n, row in enumerate(rows) if any(map(as_codon, row.cells))]
    entries = [n for n in with_codon if has_number(rows[n])]
    if not entries:
        raise ModelError("no line has a codon and a number. Give one codon to a line, with no unit: GCT 4.5")
    start = entries[0]
    while start - 1 in with_codon:  # a first codon without a number is no header
        start -= 1
    longest = max((rows[n] for n in entries), key=lambda row: len(row.cells))
    at = _header_place(rows[:start], rows[entries[0]])
    if at is None:
        return rows[:start], NO_HEADER, rows[start:]
    titles, header, below = rows[:at], rows[at], [*rows[start:], *rows[at + 1 : start]]
    if (missing := len(longest.cells) - len(header.cells)) <= 0:
        return titles, header, below
    if not any(RATE.heads(cell) or RATE.is_other(cell) for cell in header.cells):
        return rows[:start], NO_HEADER, rows[start:]  # a title
    # R leaves out the heading of the rows' names.
    names = ["", *header.cells]
    labels = [place for place, cell in enumerate(names) if CODON_HEADER.fullmatch(cell)] or [0]
    if missing == 1 and as_codon(cell_of(longest, labels[0])) and len(rows[start].cells) == len(names):
        return titles, replace(header, cells=names), below
    raise ModelError(f"line {longest.line} has more cells than the header. Give each column a heading.")


def _header_place(above: list[Row], entry: Row) -> int | None:
    """The last row that names a column of numbers, or else the one just above the codons."""
    for n, row in reversed(list(enumerate(above))):
        names = [name for name, cell in zip(row.cells, entry.cells) if is_number(cell)]
        is_aligned = len(row.cells) == len(entry.cells) and not has_number(row)
        is_last = n == len(above) - 1
        if (
            is_aligned
            and any(map(CODON_HEADER.fullmatch, row.cells))
            and (is_last or any(map(names_a_measurement, names)))
        ):
            return n
    return len(above) - 1 if above and not has_number(above[-1]) else None


def _quantity(column: Column, choice: int | str | None, times: bool | None) -> Quantity:
    heading, line = column.heading, column.header.line
    says_times = names_a_time(heading) and not RATE.word.match(heading)
    quantity = TIME if times or (times is None and says_times) else RATE
    if choice is None and heading.lower() not in ("", "value"):
        quantity.require_heading(heading, line)
    quantity.refuse_contrary(heading, f"line {line}")
    return quantity


def _filled(column: Column) -> Column:
    """A table often lists the stop codons with no value."""
    body = [row for row in column.body if not is_missing(cell_of(row, column.place))]
    return replace(column, body=body)


def _by_codon(column: Column, labels: int, quantity: Quantity) -> _Entries:
    given = _filled(column)
    table: CodonRates = {}
    for row, value in zip(given.body, read_cells(given.cells, quantity)):
        if table.setdefault(codon := str(as_codon(row.cells[labels])), value) != value:
            raise NotRatesError(f"line {row.line} gives {codon} a second, different value. Keep one.")
    listed: CodonRates = {str(as_codon(row.cells[labels])): None for row in column.body}
    return tuple((listed | table).items())


def _upright(rows: list[Row]) -> list[Row]:
    """A table with the codons along a line is turned, so that they run down a column."""
    for n, row in enumerate(rows):
        if len(row.cells) > 2 and all(map(as_codon, row.cells[1:])):
            below = rows[n:]
            return rows[:n] + [
                Row(row.line, [cell_of(each, place) for each in below]) for place in range(len(row.cells))
            ]
    return rows


def _codon_column(first: Row, header: Row, remarks: list[Row]) -> int:
    places = [place for place, cell in enumerate(first.cells) if as_codon(cell)]
    headed = [place for place in places if CODON_HEADER.fullmatch(cell_of(header, place))]
    if len(headed or places) > 1:
        raise NotRatesError(f"line {first.line} has several codons. Keep one, or head its column 'codon'.")
    # Split at spaces, "anti codon" leaves a cell that seems to head codons.
    suspects = [header, *remarks] if not headed or "anti" in header.words.lower().split() else []
    for row in suspects:
        if ANTICODON.search(row.words) or (row is header and cell_of(row, places[0]).lower() == "trna"):
            raise NotRatesError(
                f"line {row.line} speaks of anticodons, and one anticodon may read several codons. Give a "
                "value for each codon, in a column headed 'codon'."
            )
    return (headed or places)[0]


def _value_column(body: list[Row], header: Row, column: int | str | None, times: bool | None) -> int:
    numeric = sorted({place for row in body for place, cell in enumerate(row.cells) if is_number(cell)})
    if column is not None:
        if (place := find_column([header], own_name(column, header.cells))[1]) not in numeric:
            raise ModelError(
                f"column {column} holds no numbers. Columns are counted from 1, labels included."
            )
        return place
    if not numeric:
        raise ModelError("its column of values is empty. Give a number for each codon.")
    for quantity in {None: (RATE, TIME), False: (RATE,), True: (TIME,)}[times]:
        if len(headed := [place for place in numeric if quantity.heads(cell_of(header, place))]) == 1:
            return headed[0]
    if numeric[0] == 0 and len(numeric) > 1 and counts_up(whole_numbers(body, 0)):
        del numeric[0]  # it numbers the lines
    if len(usage := usage_columns([cell_of(header, place) for place in numeric])) == len(numeric):
        raise NotRatesError(
            "it is a table of codon usage, which is not a rate. To use one of its columns as rates all the "
            f"same, choose it with column=NAME, from: {', '.join(usage)}."
        )
    if len(numeric) > 1:
        raise ModelError(f"line {body[0].line} has several numbers. Choose one with column=NUMBER.")
    return numeric[0]
