"""Step 5: which column of a table holds the values."""

from dataclasses import replace

from ...errors import ModelError
from ...support.messages import quoted
from .cells import cell_of, is_number, numbers_the_rows, numeric_places
from .headers import chosen_places, titled
from .headings import RATE, TIME, names_a_position
from .tables import ContentError, Table, Wanted


def named_place(table: Table, wanted: Wanted) -> int | None:
    """Return the column that the user chose, or else the one headed as the quantity, if there is one."""
    header, choice = table.header, wanted.column
    if isinstance(choice, int):
        return choice - 1
    # A title may begin with the quantity's name, or have it anywhere among its words.
    headings = {
        n: name
        for n, name in enumerate(header.cells)
        if (n and not header.by_spaces) or any(map(is_number, table.cells(n)))
    }
    places = chosen_places(header, choice) if choice else wanted.quantity.headed(headings)
    if len(places) > 1:
        raise ContentError(f"line {header.line} heads several columns alike. Choose one with column=NUMBER.")
    if choice and not places:
        raise ModelError(f"no column is headed {quoted(choice)}. Give a heading, or a number counted from 1.")
    return next(iter(places), None)


def with_column(table: Table, wanted: Wanted, counter: int = 0) -> Table:
    """Return the table with its column of values: the one that is named, or the only one that can be.

    The column in the place `counter` is passed over if it counts the rows.
    """
    header, body = table.header, table.body
    numeric = sorted({place for row in body for place in numeric_places(row)})
    if (place := named_place(table, wanted)) is None:
        # Rates and times stand for each other, and `settle` says whether they may.
        others = [replace(wanted, quantity=each) for each in (RATE, TIME) if wanted.quantity in (RATE, TIME)]
        unplaced = [n for n in numeric if not names_a_position(cell_of(header, n))]
        places = (
            [n for n in unplaced if not (n == counter and numbers_the_rows(body, n))] or unplaced or numeric
        )
        if len(places) > 1:
            places = [n for each in others if (n := named_place(table, each)) in places] or places
        if len(places) > 1:
            raise ModelError(
                f"line {body[0].line} has several numbers. Choose one with column=NUMBER, or head it "
                f"'{wanted.quantity.name}'."
            )
        place = places[0]
    elif wanted.column and place not in numeric:
        raise ModelError(
            f"column {wanted.column} holds no numbers. Columns are counted from 1, labels included."
        )
    _require_aligned(table, place, is_named=not isinstance(wanted.column, int))
    return titled(replace(table, place=place))


def _require_aligned(table: Table, place: int, is_named: bool) -> None:
    """Refuse if a decimal comma, a gap or a heading of two words may have shifted another number into place."""
    header, body = table.header, [row for row in table.body if len(row.cells) > place]
    if not body:
        return
    fullest = max(body, key=lambda row: (len(numeric_places(row)), len(row.cells)))
    if (
        is_named
        and header.cells
        and len(fullest.cells) > len(header.cells)
        and len(numeric_places(fullest)) > 1
    ):
        raise ModelError(f"line {fullest.line} has more cells than the header. Give each column a heading.")
    others = set(numeric_places(fullest)) - {place} - ({0} if numbers_the_rows(table.body, 0) else set())
    advice = "Put commas or tabs between the columns." if fullest.by_spaces else "Fill the gaps."
    is_ragged = fullest.by_spaces or len(header.cells) < len(fullest.cells)
    for row in body if others and is_ragged else ():
        if len(row.cells) < len(fullest.cells) and numeric_places(row) != numeric_places(fullest):
            raise ModelError(
                f"line {row.line} lacks a number, so the lines differ in their columns. {advice}"
            )
    if (
        is_named
        and fullest.by_spaces
        and len(header.cells) > len(fullest.cells)
        and min(others, default=place) < place
    ):
        raise ModelError(f"line {header.line} has more words than there are columns. {advice}")
