"""The column of a table that has a value for each site of one gene."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ...errors import ModelError
from ...support.messages import quoted
from ..tabular.cells import NO_HEADER, Row, cell_of, has_number, is_number, numbers_the_rows, numeric_places
from ..tabular.codons import AMINO_ACIDS, TRIPLET
from ..tabular.evidence import Wanted, settle
from ..tabular.headers import (
    SPOILT_NUMBER,
    column_by_choice,
    column_by_heading,
    table_by_numbers,
    title_or_site,
    value_place,
)
from ..tabular.headings import GENE_HEADER, Quantity, names_a_measurement, names_a_position
from ..tabular.margins import SUMMARY, Page
from ..tabular.tables import Column, ContentError, Table, refuse_anticodons
from ..tabular.tracks import with_implied_header

_CODONS = ["".join(letters) for letters in product("TCAG", repeat=3)]  # in the order of the genetic code
_UNREPEATED_CODONS = 45  # so many codons of a gene all differ less than once in 10⁹ genes
_ORDERED_CODONS = 12  # and so many are in order about as rarely


def site_column(page: Page, wanted: Wanted) -> tuple[Column, list[str]]:
    """The values, and any warnings. Raises `ModelError`, naming a line, if they cannot be told for sure."""
    quantity = wanted.quantity
    headed = with_implied_header(page, quantity)
    if wanted.column is not None:
        column = column_by_choice(headed, quantity, wanted.column)
    else:
        column = column_by_heading(headed, quantity) or _only_values(headed, wanted)
    _require_sites_of_one_gene(column)
    is_implied = column.header in headed.rows[: len(column.above)] and column.header not in page.rows
    _, warnings = settle(column, wanted, has_own_heading=not is_implied)
    return _with_empty_cells(column, page, quantity), warnings


def _only_values(page: Page, wanted: Wanted) -> Column:
    """The one column of numbers that are not positions."""
    quantity = wanted.quantity
    table = table_by_numbers(page, quantity)
    above, header, body = table.above, table.header, table.body
    if len(body) == 1:
        return _along_a_line(table)
    last = next(row for row in reversed(body) if has_number(row))
    places = numeric_places(last)
    if numbers_the_rows(body, places[0]) and any(len(row.cells) > 1 for row in [*above[-1:], *body]):
        del places[0]
        if not places:
            raise ModelError(
                f"line {body[0].line} has a site's number but no {quantity.name}. If that is one, head its "
                f"column '{quantity.name}'."
            )
    unplaced = [place for place in places if not names_a_position(cell_of(header, place))]
    place = value_place(header, unplaced or places, wanted, body[0].line)
    if body[0].cells[place] == "0" and not quantity.accepts(cell_of(header, place)):
        raise ContentError(
            f"line {body[0].line} has a bare 0, which may be the header that pandas writes for an unnamed "
            f"column. Replace it with '{quantity.name}', or write 0.0 if the first value really is zero."
        )
    if uneven := [row for row in body if set(numeric_places(row)) - set(numeric_places(last))]:
        raise ModelError(
            f"line {uneven[0].line} is not laid out like line {last.line}. Give each site one rate."
        )
    if place > 0 and not is_number(last.cells[0]) and _stands_out(body):
        raise title_or_site(body[0], quantity)
    return table.column(place)


def _along_a_line(table: Table) -> Column:
    """Values that share one line, as a column. Their heading is a word before them, or a title above."""
    [row] = table.body
    first = row.cells[0]
    start = 0 if not first or is_number(first) or SPOILT_NUMBER.fullmatch(first) else 1
    headers = [Row(row.line, row.cells[:start]), Row(table.header.line, [table.header.words])]
    header = next((each for each in headers if names_a_measurement(each.words)), Row(row.line, []))
    refuse_anticodons(NO_HEADER, table.above)
    body = [Row(row.line, [cell]) for cell in row.cells[start:]]
    return replace(table, header=header, body=body).column(0)


def _stands_out(body: list[Row]) -> bool:
    """Whether the first label is unlike the others, as "Gene" is among codons."""
    first, *others = (len(row.cells[0]) for row in body)
    return len(others) > 1 and len(set(others)) == 1 and first not in others


def _require_sites_of_one_gene(column: Column) -> None:
    header, body = column.header, column.body
    triplets = {row.cells[0] for row in body if TRIPLET.fullmatch(row.cells[0])}
    if len(triplets) == len(body) and not any(map(names_a_position, header.cells)):  # a gene repeats some
        refuse_anticodons(header, column.remarks)
    for row in body:
        if any(map(SUMMARY.fullmatch, row.cells[: column.place + 1])):
            raise ModelError(f"line {row.line} looks like a summary, not a site. Remove it.")
    for place in range(max(len(row.cells) for row in body)):
        labels, name = [cell_of(row, place) for row in body], cell_of(header, place)
        _refuse_lookup_table(labels)
        if GENE_HEADER.fullmatch(name) and place != column.place and len(set(labels) - {""}) > 1:
            raise ContentError(f"the column {quoted(name)} names several genes. Give each a file of its own.")


def _refuse_lookup_table(labels: Sequence[str]) -> None:
    """A table with a line for each codon or amino acid would pass for a gene of that many sites."""
    codons = [label.upper().replace("U", "T") for label in labels]
    if len(set(codons)) < len(codons):
        return
    if set(codons) <= set(_CODONS):
        in_order = codons in (sorted(codons), sorted(codons, key=_CODONS.index))
        is_table = len(codons) >= (_ORDERED_CODONS if in_order else _UNREPEATED_CODONS)
    else:
        names = {label.lower() for label in labels}
        is_table = names >= set(AMINO_ACIDS.split()) or (
            len(names) < 23 and names >= set("acdefghiklmnpqrstvwy")
        )
    if is_table:
        raise ContentError(
            f"it lists {len(labels)} codons or amino acids once each, so it is a lookup table and not a "
            "gene. Give a rate for each site in order, or give the table and a sequence to read_gene()."
        )


def _with_empty_cells(column: Column, page: Page, quantity: Quantity) -> Column:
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
        raise ContentError(
            f'line {lines[0]} ("") may be a blank line or a missing value. Remove it, or put the heading '
            f"'{quantity.name}' above it."
        )
    return replace(
        column, body=sorted([*body, *(Row(line, [""]) for line in lines)], key=lambda row: row.line)
    )
