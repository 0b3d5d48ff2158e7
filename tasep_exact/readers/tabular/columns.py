"""Step 5: which column of a table holds the values."""

import re
from dataclasses import replace

from ...errors import ModelError
from ...support.messages import quoted
from .cells import Row, cell_of, is_number, numbers_the_rows, numeric_places
from .headings import RATE, TIME, is_plain_name, meanings, names_a_measurement, names_a_position
from .tables import ContentError, Table, Wanted
from .units import read_unit


def named_place(table: Table, wanted: Wanted) -> int | None:
    """Return the column that the user chose, or else the one headed as the quantity, if there is one."""
    header, choice = table.header, wanted.column
    if isinstance(choice, int):
        return choice - 1
    if choice and not wanted.places_in(header):
        raise ModelError(f"no column is headed {quoted(choice)}. Give a heading, or a number counted from 1.")
    headed = [n for n, name in enumerate(header.cells) if wanted.quantity.heads(name)]
    # A title may begin with the quantity's name, or have it anywhere among its words.
    headed = [n for n in headed if (n and not header.by_spaces) or any(map(is_number, table.cells(n)))]
    # Beside "rate (1/s)", "rate (log phase)" is passed over.
    brackets = {n: re.findall(r"[(\[](.*)[)\]]", header.cells[n]) for n in headed}
    plainest = [n for n in headed if all(read_unit(each).measures for each in brackets[n])]
    if len(places := wanted.places_in(header) or plainest or headed) > 1:
        raise ContentError(f"line {header.line} heads several columns alike. Choose one with column=NUMBER.")
    return next(iter(places), None)


def with_column(table: Table, wanted: Wanted, counter: int = 0) -> Table:
    """Return the table with its column of values. That in the place `counter` may only count the rows."""
    numeric = sorted({place for row in table.body for place in numeric_places(row)})
    if (place := named_place(table, wanted)) is None:
        places = [n for n in numeric if not names_a_position(cell_of(table.header, n))] or numeric
        places = [n for n in places if n != counter or not numbers_the_rows(table.body, n)] or places
        if wanted.quantity in (RATE, TIME):  # these stand for each other, and `settle` says whether they may
            others = [named_place(table, Wanted(quantity)) for quantity in (RATE, TIME)]
            places = [n for n in places if n in others] or places
        if len(places) > 1:
            advice = f"Choose one with column=NUMBER, or head it '{wanted.quantity.name}'."
            raise ModelError(f"line {table.body[0].line} has several numbers. {advice}")
        [place] = places
    elif (choice := wanted.column) and place not in numeric:
        raise ModelError(f"column {choice} holds no numbers. Columns are counted from 1, labels included.")
    _require_aligned(table, place, by_heading=not isinstance(wanted.column, int))
    return titled(replace(table, place=place))


def titled(table: Table) -> Table:
    """Return the table with its last title for a heading, if it has no header and that names a quantity."""
    titles = [row for row in table.remarks if not row.is_comment and row.line < table.body[0].line]
    if table.header.cells or not titles or any(map(is_number, (words := titles[-1].words).split())):
        return table
    if table.place and words.startswith("%"):  # a comment in MATLAB's style
        return table
    # As in any prose, a bare "time" or "log" in a sentence says nothing.
    is_named = meanings(words) not in ((), ("times",), ("logarithms",), ("positions",))
    is_one_word = " " not in words and words != "log" and names_a_measurement(words)
    header = Row(titles[-1].line, [*[""] * table.place, re.sub(r" %(?!\))", "", words)])
    return replace(table, header=header) if is_named or is_one_word or is_plain_name(words) else table


def _require_aligned(table: Table, place: int, by_heading: bool) -> None:
    """Refuse if a decimal comma, a gap or a heading of two words may have shifted another number in."""
    header, body = table.header, [row for row in table.body if len(row.cells) > place] or table.body
    fullest = max(body, key=lambda row: (len(numeric_places(row)), len(row.cells)))
    numeric, unheaded = numeric_places(fullest), len(fullest.cells) - len(header.cells)
    if by_heading and header.cells and unheaded > 0 and len(numeric) > 1:
        raise ModelError(f"line {fullest.line} has more cells than the header. Give each column a heading.")
    others = set(numeric) - {place} - ({0} if numbers_the_rows(table.body, 0) else set())
    advice = "Put commas or tabs between the columns." if fullest.by_spaces else "Fill the gaps."
    for row in body if others and (fullest.by_spaces or unheaded > 0) else ():
        if len(row.cells) < len(fullest.cells) and numeric_places(row) != numeric:
            raise ModelError(f"line {row.line} lacks a number, so the lines differ in length. {advice}")
    if by_heading and fullest.by_spaces and unheaded < 0 and min(others, default=place) < place:
        raise ModelError(f"line {header.line} has more words than there are columns. {advice}")
