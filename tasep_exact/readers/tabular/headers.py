"""Step 4: which rows of a page are its titles, its header and its body.

A reader calls the function for what it knows beforehand: the names in the header, the user's choice of a
column, the heading of a quantity, a column of codons, or only that there are numbers.

A line wrongly taken for a title, or a title for a site, shifts every site and gives a plausible
wrong answer. So whatever could be read either way is refused.
"""

import re
from dataclasses import replace

from ...errors import ModelError
from ...support.messages import quoted
from .cells import HEADER_NAMES, NO_HEADER, Row, Vocabulary, cell_of, has_number, is_number, numeric_places
from .codons import CODON_HEADER, as_codon, one_codon_to_a_row
from .evidence import Wanted
from .headings import (
    RATE,
    TIME,
    Quantity,
    is_plain_name,
    meanings,
    names_a_measurement,
    names_labels,
    plain_words,
)
from .margins import Page
from .tables import Column, Table, find_column, no_numbers_in, require_aligned

SPOILT_NUMBER = re.compile(r"(?!1/[^\W\d])[-+−]?[.,]?\d\S*|nan|n/?a|-?inf|null|none|#\S+|=.*", re.I)


def tables_by_names(page: Page, vocabulary: Vocabulary, names: int) -> list[Table]:
    """One for each header, since joined files each bring their own. The fullest has so many `names`."""
    tables: list[Table] = []
    for n, row in enumerate(page.rows):
        # Further down, one name alone may be a label.
        least = min(HEADER_NAMES, max(names, 2) if tables else names)
        if len(vocabulary.named_in(row)) >= least:
            tables.append(Table(page, [row] if tables else page.rows[: n + 1], row, []))
        elif tables:
            tables[-1].body.append(row)
    return tables


def column_by_choice(page: Page, quantity: Quantity, choice: int | str) -> Column:
    """The column that the user has named or numbered."""
    rows = page.rows
    header, place = find_column(rows, choice)
    filled = [n for n, row in enumerate(rows) if is_number(cell_of(row, place))]
    if not filled or header in (filled[-1], len(rows) - 1):
        raise no_numbers_in(choice)
    start = filled[0] if header is None else header + 1
    above, body = rows[:start], rows[start:]
    if header is None:
        if doubtful := [
            row for row in above if has_number(row) and len(row.cells) > 1 and _is_spoilt_site(row, body)
        ]:
            raise title_or_site(doubtful[0], quantity)
        if above and SPOILT_NUMBER.fullmatch(cell_of(above[-1], place)):
            raise title_or_site(above[-1], quantity)
        if body[0].cells == [str(n) for n in range(len(body[0].cells))] or body[0].cells[:2] == ["", "0"]:
            raise title_or_site(body[0], quantity)  # as pandas heads unnamed columns
    if len({len(row.cells) for row in body}) > 1 and not (
        above and len(above[-1].cells) >= max(len(row.cells) for row in body)
    ):
        raise ModelError(f"the lines from {body[0].line} on differ in their numbers of cells. Fill the gaps.")
    if above and len(body[0].cells) > len(above[-1].cells) and header is not None:
        raise ModelError(f"line {body[0].line} has more cells than its header. Give the column's number.")
    require_aligned(None if header is None else rows[header], body, place)
    named = _header_over(body, above, place) if header is None else rows[header]
    return Column(page, above, named, body, place)


def column_by_heading(page: Page, quantity: Quantity) -> Column | None:
    """The column that a header names as the quantity, if there is one."""
    rows = page.rows
    first_number = next(
        (n for n, row in enumerate(rows) if has_number(row) and len(row.cells) < 2), len(rows)
    )
    for n, header in reversed(list(enumerate(rows[:first_number]))):
        named = quantity.headed(dict(enumerate(header.cells)))
        body = rows[n + 1 :]
        if not named or not body or any(len(row.cells) > len(header.cells) for row in body):
            continue
        if has_number(header) and not _fits_over(header, body[0], named[0]):
            continue
        if named == [0] and not any(is_number(row.cells[0]) for row in body):
            continue  # a title that begins with the word
        if len(named) > 1:
            raise ModelError(
                f"line {header.line} heads several columns alike. Choose one with column=NUMBER."
            )
        require_aligned(header, body, named[0])
        return Column(page, rows[: n + 1], header, body, named[0])
    return None


def _fits_over(header: Row, values: Row, place: int) -> bool:
    """Whether a row with numbers in it is a header all the same, as "codon, rate, 2.5%, 97.5%" is."""
    is_aligned = len(header.cells) == len(values.cells) and is_number(cell_of(values, place))
    return is_aligned and (not header.by_spaces or names_labels(header.cells[0]))


def value_place(header: Row, places: list[int], wanted: Wanted, line: int) -> int:
    """Of some columns of numbers, the only one, or the only one that is headed as it should be."""
    headings = {place: cell_of(header, place) for place in places}
    # Rates and times can stand for each other, and `settle` says whether they may.
    quantities = [wanted.quantity, *((RATE, TIME) if wanted.quantity in (RATE, TIME) else ())]
    for headed in [places, *(quantity.headed(headings) for quantity in quantities)]:
        if len(headed) == 1:
            return headed[0]
        if headed and headed is not places:
            break
    raise ModelError(
        f"line {line} has several numbers. Choose one with column=NUMBER, or head it '{wanted.quantity.name}'."
    )


def table_by_numbers(page: Page, quantity: Quantity) -> Table:
    """The body begins at the first row whose numbers stand where the last row's do."""
    rows = page.rows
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
    start = next(n for n, row in enumerate(rows) if numeric_places(row) == numeric_places(last))
    body, above = rows[start:], rows[:start]
    for row in above:
        if _is_spoilt_site(row, body):
            raise title_or_site(row, quantity)
    return Table(page, above, _header_over(body, above, numeric_places(last)[-1]), body)


def _header_over(body: list[Row], above: list[Row], place: int) -> Row:
    """The last line above the numbers, if it has a cell for each column, or is the heading of one place."""
    if not above or above[-1].words.lower().startswith("track "):
        return NO_HEADER
    last, missing = above[-1], len(body[0].cells) - len(above[-1].cells)
    is_one_phrase = len(body[0].cells) == 1 and " " in last.words and (last.by_spaces or len(last.cells) == 1)
    if not is_one_phrase and missing <= 0 and not _is_prose(last, missing):
        return last
    if missing == 1 and len(last.cells) > 1 and not has_number(last) and not _is_prose(last, missing):
        return _with_row_names(last)
    # As in any prose, a bare "time" in a title says nothing.
    is_heading = meanings(last.words) not in ((), ("times",), ("positions",)) or is_plain_name(last.words)
    if is_heading and not any(map(is_number, last.words.split())):
        return Row(last.line, [*[""] * place, last.words])
    return NO_HEADER


def _is_prose(row: Row, missing: int) -> bool:
    """Whether words between spaces are a title, since they neither begin as a header does nor fit as one."""
    if not row.by_spaces or names_labels(row.cells[0]):
        return False
    is_idiom = plain_words(row.words) != " ".join(map(plain_words, row.cells))  # such as "continuous time"
    return missing < 0 or is_idiom or (missing > 0 and not all(map(names_a_measurement, row.cells)))


def _is_spoilt_site(row: Row, body: list[Row]) -> bool:
    """Whether a row above the body may be a site whose value is mistyped or missing."""
    words = " ".join(row.cells).split()
    if all(map(SPOILT_NUMBER.fullmatch, words)) or any(
        re.fullmatch(r"\W?\d*[.,]\d\S*", word) for word in words
    ):
        return True
    if len(body) == 1:
        return False
    if len(row.cells) == len(body[0].cells):
        return any(SPOILT_NUMBER.fullmatch(row.cells[place]) for place in numeric_places(body[0]))
    # A label like the others, whose rate is missing.
    label_lengths = {len(each.cells[0]) for each in body}
    return len(row.cells) < len(body[0].cells) and label_lengths == {len(row.cells[0])}


def title_or_site(row: Row, quantity: Quantity) -> ModelError:
    return ModelError(
        f"line {row.line} ({quoted(' '.join(row.cells))}) may be a title or a site. If it is a title, put # "
        f"before it. If it is a site, correct it, or head the column '{quantity.name}'."
    )


def table_by_codons(page: Page) -> Table:
    """The body begins at the first codon. The header has a cell for each column, or none."""
    rows = one_codon_to_a_row(page.rows)
    with_codon = [n for n, row in enumerate(rows) if any(map(as_codon, row.cells))]
    entries = [n for n in with_codon if has_number(rows[n])]
    if not entries:
        raise ModelError("no line has a codon and a number. Give one codon to a line, with no unit: GCT 4.5")
    start = entries[0]
    while start - 1 in with_codon:  # a first codon without a number is no header
        start -= 1
    unheaded = Table(page, rows[:start], NO_HEADER, rows[start:])
    if (at := _codon_header_place(rows[:start], rows[entries[0]])) is None:
        return unheaded
    header, longest = rows[at], max((rows[n] for n in entries), key=lambda row: len(row.cells))
    missing = len(longest.cells) - len(header.cells)
    if missing <= 0 and _is_prose(header, missing):
        return unheaded
    if missing > 0:
        if not any(is_plain_name(cell) or " " not in cell and meanings(cell) for cell in header.cells):
            return unheaded  # it is a title
        header = _with_row_names(header)
        labels = next((place for place, cell in enumerate(header.cells) if CODON_HEADER.fullmatch(cell)), 0)
        fits = missing == 1 and len(rows[start].cells) == len(header.cells)
        if not (fits and as_codon(cell_of(longest, labels))):
            raise ModelError(
                f"line {longest.line} has more cells than the header. Give each column a heading."
            )
    # Rows between the header and the first codon go last, so that the body begins with a codon.
    return Table(page, [*rows[:at], header], header, rows[start:] + rows[at + 1 : start])


def _codon_header_place(above: list[Row], entry: Row) -> int | None:
    """The last row that names a column of numbers, or else the one just above the codons."""
    for n, row in reversed(list(enumerate(above))):
        names = [name for name, cell in zip(row.cells, entry.cells) if is_number(cell)]
        is_named = len(row.cells) == len(entry.cells) and any(map(CODON_HEADER.fullmatch, row.cells))
        if is_named and (n == len(above) - 1 or any(map(names_a_measurement, names))):
            return n
    if above and has_number(last := above[-1]):
        named = [place for place, cell in enumerate(last.cells) if is_plain_name(cell)]
        return len(above) - 1 if named and _fits_over(last, entry, named[0]) else None
    return len(above) - 1 if above else None


def _with_row_names(header: Row) -> Row:
    """R leaves out the heading of the first column, which names the rows."""
    return replace(header, cells=["", *header.cells])
