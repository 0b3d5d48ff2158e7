"""Finding a value for each site among a file's cells.

A line wrongly taken for a title, or a title for a site, shifts every site and gives a plausible
wrong answer. So whatever could be read either way is refused.
"""

import re
from dataclasses import replace
from itertools import pairwise

import sympy

from ..errors import ModelError
from ..support.messages import quoted
from .cells import NO_HEADER, Column, NumberReader, Row, cell_of, clean, has_number, is_number, numeric_places
from .margins import SUMMARY, TRIPLET, Page
from .rate_headers import (
    ANTICODON,
    COUNT,
    GENE_HEADER,
    TIME,
    NotRatesError,
    Quantity,
    names_a_position,
    refuse_lookup_table,
)
from .tracks import track_as_table
from .units import heed_beside

Rates = tuple[sympy.Rational, ...]
_SPOILT_NUMBER = re.compile(r"(?!1/[^\W\d])[-+−]?[.,]?\d\S*|nan|n/?a|-?inf|null|none|#\S+|=.*", re.I)


def names_its_column(rows: list[Row], quantity: Quantity) -> bool:
    """Whether there is a header that ends in the quantity, and a row of as many cells just below it."""
    return any(
        len(row.cells) == len(below.cells) > 1 and quantity.heads(clean(row.cells[-1]))
        for row, below in pairwise(row for row in rows if not row.is_comment)
    )


def counts_up(numbers: list[int]) -> bool:
    return len(numbers) > 1 and all(b == a + 1 for a, b in pairwise(numbers))


def column_in(page: Page, quantity: Quantity, choice: int | str | None) -> tuple[Column, list[str]]:
    """The values, and any warnings. Raises `ModelError`, naming a line, if they cannot be told for sure."""
    rows = _with_implied_header(page, quantity)
    if choice is not None:
        column = _chosen(rows, quantity, choice)
    else:
        column = _under_header(rows, quantity) or _by_shape(rows, quantity)
    quantity.refuse_contrary(column.heading, f"line {column.header.line}")
    _require_sites_of_one_gene(column)
    titles = [row for row in rows if row.line < column.body[0].line and row is not column.header]
    _refuse_anticodons(column, [*titles, *page.remarks])
    heading = column.heading if column.header in page.rows else ""
    beside = heed_beside(column, page.asides, quantity)
    return column, quantity.heed([*titles, *page.remarks, *beside], heading)


def _with_implied_header(page: Page, quantity: Quantity) -> list[Row]:
    """With a header where the layout of pandas or of a genome browser's track stands for one."""
    rows = page.rows
    if rows and rows[0].cells == ["", "0"]:  # an index and an unnamed column
        return [Row(rows[0].line, ["", quantity.name]), *rows[1:]]
    return track_as_table(page, quantity)


def with_empty_cells(column: Column, page: Page, quantity: Quantity) -> Column:
    """In a bare column, a line that holds only "" is a missing value. Elsewhere it is a blank line."""
    body = column.body
    if not page.empty_lines or any(len(row.cells) > 1 for row in body) or body[0].line == column.header.line:
        return column
    if len(body) > 1 and body[0].line == body[-1].line:
        return column
    top = max((row.line for row in page.rows if row.line < body[0].line), default=0)
    has_footer = any(row.line > body[-1].line and not row.is_comment for row in page.remarks)
    lines = [line for line in page.empty_lines if line > top and not (has_footer and line > body[-1].line)]
    if lines and lines[0] < body[0].line and not column.heading:
        raise NotRatesError(
            f'line {lines[0]} ("") may be a blank line or a missing value. Remove it, or put the heading '
            f"'{quantity.name}' above it."
        )
    return replace(
        column, body=sorted([*body, *(Row(line, [""]) for line in lines)], key=lambda row: row.line)
    )


def read_cells(cells: list[tuple[int, str]], quantity: Quantity) -> Rates:
    """Cells, each with its line, as exact numbers. Times become rates."""
    numbers, values = NumberReader((cell for _, cell in cells), are_counts=quantity is COUNT), []
    for line, cell in cells:
        value = numbers.read(field := f"line {line}: {quantity.name}", cell)
        if quantity is TIME and value <= 0:
            raise ModelError(f"{field} = {cell} gives no rate. Give a positive time.")
        if value < 0:
            raise ModelError(f"{field} = {cell} is negative. Give 0 or more.")
        values.append(1 / value if quantity is TIME else value)
    return tuple(values)


def find_column(rows: list[Row], column: int | str) -> tuple[int | None, int]:
    """The place of the header among the rows, if the column is named, and the column's place."""
    if isinstance(column, int):
        return None, column - 1
    for n, row in enumerate(rows):
        if places := [place for place, cell in enumerate(row.cells) if cell.lower() == column.lower()]:
            if len(places) > 1:
                raise NotRatesError(f"line {row.line} has several columns {quoted(column)}. Give a number.")
            return n, places[0]
    raise ModelError(f"no column is headed {quoted(column)}. Give a heading, or a number counted from 1.")


def _chosen(rows: list[Row], quantity: Quantity, column: int | str) -> Column:
    """The column that the user has named or numbered."""
    header, place = find_column(rows, column)
    filled = [n for n, row in enumerate(rows) if is_number(cell_of(row, place))]
    if not filled or filled[-1] == header:
        raise ModelError(f"column {column} holds no numbers. Columns are counted from 1, labels included.")
    start = filled[0] if header is None else header + 1
    above, body = rows[:start], rows[start:]
    if header is None:
        if doubtful := [
            row for row in above if has_number(row) and len(row.cells) > 1 and _is_spoilt_site(row, body)
        ]:
            raise _neither(doubtful[0], quantity)
        if above and _SPOILT_NUMBER.fullmatch(cell_of(above[-1], place)):
            raise _neither(above[-1], quantity)
        if body[0].cells == [str(n) for n in range(len(body[0].cells))] or body[0].cells[:2] == ["", "0"]:
            raise _neither(body[0], quantity)  # as pandas heads unnamed columns
    if len({len(row.cells) for row in body}) > 1 and not (
        above and len(above[-1].cells) >= max(len(row.cells) for row in body)
    ):
        raise ModelError(f"the lines from {body[0].line} on differ in their numbers of cells. Fill the gaps.")
    if above and len(body[0].cells) > len(above[-1].cells) and header is not None:
        raise ModelError(f"line {body[0].line} has more cells than its header. Give the column's number.")
    require_aligned(None if header is None else rows[header], body, place)
    return Column(_header_over(body, above), body, place)


def _header_over(body: list[Row], above: list[Row]) -> Row:
    """The last line above the numbers, if it has a cell for each column. R leaves out the first."""
    if not above or above[-1].words.lower().startswith("track "):
        return NO_HEADER
    last, missing = above[-1], len(body[0].cells) - len(above[-1].cells)
    if missing == 1 and len(last.cells) > 1 and not has_number(last):
        return Row(last.line, ["", *last.cells], last.by_spaces)
    return last if missing <= 0 else NO_HEADER


def _require_sites_of_one_gene(column: Column) -> None:
    header, body = column.header, column.body
    for row in body:
        if any(map(SUMMARY.fullmatch, row.cells[: column.place + 1])):
            raise ModelError(f"line {row.line} looks like a summary, not a site. Remove it.")
    for place in range(max(len(row.cells) for row in body)):
        labels, name = [cell_of(row, place) for row in body], cell_of(header, place)
        refuse_lookup_table(labels)
        if GENE_HEADER.fullmatch(name) and place != column.place and len(set(labels) - {""}) > 1:
            raise NotRatesError(
                f"the column {quoted(name)} names several genes. Give each a file of its own."
            )


def _refuse_anticodons(column: Column, remarks: list[Row]) -> None:
    """A gene repeats its triplets, so a remark on anticodons counts only if none is repeated."""
    if any(map(names_a_position, column.header.cells)):
        return
    triplets = {row.cells[0] for row in column.body if TRIPLET.fullmatch(row.cells[0])}
    along_a_line = [
        row for row in remarks if len(row.cells) > 2 and all(map(TRIPLET.fullmatch, row.cells[1:]))
    ]
    for row in [column.header, *(remarks if len(triplets) == len(column.body) else along_a_line)]:
        if ANTICODON.search(row.words):
            raise NotRatesError(
                f"line {row.line} speaks of anticodons, which are not the sites of a gene. Give a line for "
                "each site, and a column headed 'site' or 'codon'."
            )


def require_aligned(header: Row | None, body: list[Row], place: int) -> None:
    """Refuse if spaces may have shifted another column of numbers into this place."""
    fullest = max(body, key=lambda row: len(numeric_places(row)))
    others = set(numeric_places(fullest)) - {place} - ({0} if counts_up(whole_numbers(body, 0)) else set())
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


def whole_numbers(body: list[Row], column: int) -> list[int]:
    """The column if it holds only short whole numbers; else nothing."""
    cells = [cell_of(row, column) for row in body]
    return list(map(int, cells)) if all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells) else []


def _under_header(rows: list[Row], quantity: Quantity) -> Column | None:
    """The column that a header names as the quantity, if there is one."""
    first_number = next(
        (n for n, row in enumerate(rows) if has_number(row) and len(row.cells) < 2), len(rows)
    )
    for n, header in reversed(list(enumerate(rows[:first_number]))):
        named = [column for column, cell in enumerate(header.cells) if quantity.heads(cell)]
        body = rows[n + 1 :]
        if (
            not named
            or has_number(header)
            or not body
            or any(len(row.cells) > len(header.cells) for row in body)
        ):
            continue
        if named == [0] and not any(is_number(row.cells[0]) for row in body):
            continue  # a title that begins with the word
        if len(named) > 1:
            raise ModelError(
                f"line {header.line} heads several columns alike. Choose one with column=NUMBER."
            )
        require_aligned(header, body, named[0])
        return Column(header, body, named[0])
    return None


def _by_shape(rows: list[Row], quantity: Quantity) -> Column:
    last = next((row for row in reversed(rows) if has_number(row)), None)
    if last is None:
        mixed = next((row for row in reversed(rows) if re.search(r"\d", row.words)), None)
        cause = (
            f" In line {mixed.line} ({quoted(mixed.words)}) no number has a cell to itself. Use one kind of "
            "separator, and no units."
            if mixed
            else ""
        )
        raise ModelError(f"it holds no {quantity.plural}.{cause}")
    # Titles come before the first row whose numbers stand where the last row's do.
    start = next(n for n, row in enumerate(rows) if numeric_places(row) == numeric_places(last))
    body, above = rows[start:], rows[:start]
    for row in above:
        if _is_spoilt_site(row, body):
            raise _neither(row, quantity)
    if len(body) == 1:
        if above and quantity.is_other(" ".join(above[-1].cells)):
            quantity.require_heading(" ".join(above[-1].cells), above[-1].line)
        if quantity.is_other(last.cells[0]):
            quantity.require_heading(last.cells[0], last.line)
        label = not (is_number(last.cells[0]) or _SPOILT_NUMBER.fullmatch(last.cells[0]) or not last.cells[0])
        header = Row(last.line, last.cells[:label])
        return Column(header, [Row(last.line, [cell]) for cell in last.cells[label:]], 0)
    columns = numeric_places(last)
    if counts_up(whole_numbers(body, columns[0])) and any(
        len(row.cells) > 1 for row in rows[max(start - 1, 0) :]
    ):
        del columns[0]  # it numbers the sites
        if not columns:
            raise ModelError(
                f"line {body[0].line} has a site's number but no {quantity.name}. If that is one, head its "
                f"column '{quantity.name}'."
            )
    header = _header_over(body, above)
    if len(others := [place for place in columns if not names_a_position(cell_of(header, place))]) == 1:
        columns = others
    if len(columns) > 1:
        raise ModelError(
            f"line {body[0].line} has several numbers. Choose one with column=NUMBER, or head it "
            f"'{quantity.name}'."
        )
    if above:
        _require_heading(above[-1], last, columns[0], quantity)
    if body[0].cells[columns[0]] == "0" and not quantity.accepts(cell_of(header, columns[0])):
        raise NotRatesError(
            f"line {body[0].line} has a bare 0, which may be the header that pandas writes for an "
            "unnamed column. "
            f"Replace it with '{quantity.name}', or write 0.0 if the first value really is zero."
        )
    if uneven := [row for row in body if set(numeric_places(row)) - set(numeric_places(last))]:
        raise ModelError(
            f"line {uneven[0].line} is not laid out like line {last.line}. Give each site one rate."
        )
    if columns[0] > 0 and not is_number(last.cells[0]) and _stands_out(body):
        raise _neither(body[0], quantity)
    is_title = len(header.cells) != len(last.cells) or (len(last.cells) == 1 and " " in header.words)
    if is_title and not quantity.accepts(header.words):
        header = NO_HEADER
    return Column(header, body, columns[0])


def _require_heading(above: Row, site: Row, column: int, quantity: Quantity) -> None:
    """Refuse if the last line above the numbers is a header of something else."""
    words = " ".join(above.cells)
    is_aligned = len(above.cells) == len(site.cells) and (len(site.cells) > 1 or " " not in words)
    if is_aligned and above.cells[column]:
        quantity.require_heading(above.cells[column], above.line)
    elif quantity.is_other(words):
        quantity.require_heading(words, above.line)


def _stands_out(body: list[Row]) -> bool:
    """Whether the first label is unlike the others, as "Gene" is among codons."""
    first, *others = (len(row.cells[0]) for row in body)
    return len(others) > 1 and len(set(others)) == 1 and first not in others


def _is_spoilt_site(row: Row, body: list[Row]) -> bool:
    words = " ".join(row.cells).split()
    if all(map(_SPOILT_NUMBER.fullmatch, words)) or any(
        re.fullmatch(r"\W?\d*[.,]\d\S*", word) for word in words
    ):
        return True
    if len(body) == 1:
        return False
    if len(row.cells) == len(body[0].cells):
        return any(_SPOILT_NUMBER.fullmatch(row.cells[column]) for column in numeric_places(body[0]))
    # A label like the others, whose rate is missing.
    return len(row.cells) < len(body[0].cells) and {len(each.cells[0]) for each in body} == {
        len(row.cells[0])
    }


def _neither(row: Row, quantity: Quantity) -> ModelError:
    return ModelError(
        f"line {row.line} ({quoted(' '.join(row.cells))}) may be a title or a site. If it is a title, put # "
        f"before it. If it is a site, correct it, or head the column '{quantity.name}'."
    )
