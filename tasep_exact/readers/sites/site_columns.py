"""The column of a table that has a value for each site of one gene."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ...errors import ModelError
from ...support.messages import quoted
from ..tabular.cells import NO_HEADER, Row, cell_of, is_number, numbers_the_rows, numeric_places
from ..tabular.codons import AMINO_ACIDS, TRIPLET
from ..tabular.columns import named_place, titled, with_column
from ..tabular.evidence import settle
from ..tabular.headers import SPOILT_NUMBER, find_table, title_or_site
from ..tabular.headings import GENE_HEADER, names_a_measurement, names_a_position
from ..tabular.margins import END_NAME, SUMMARY
from ..tabular.tables import ContentError, Table, Wanted, refuse_anticodons
from .tracks import with_implied_header

_CODONS = ["".join(letters) for letters in product("TCAG", repeat=3)]  # in the order of the genetic code
_UNREPEATED_CODONS = 45  # so many codons of a gene all differ less than once in 10⁹ genes
_ORDERED_CODONS = 12  # and so many are in order about as rarely


def site_column(rows: list[Row], wanted: Wanted) -> Table:
    """Return the table with its values. Raises `ModelError`, naming a line, if they are in doubt."""
    filled = [row for row in rows if row.cells]
    table = find_table(with_implied_header(filled, wanted.quantity), wanted)
    if len(table.body) == 1 and named_place(table, wanted) is None:
        table = _along_a_line(table)
    else:
        table = with_column(table, wanted, counter=min(numeric_places(table.body[-1]), default=0))
        _require_first_site(table, wanted)
    _require_sites_of_one_gene(table)
    # Only a heading that the file itself has can outrank a remark.
    is_implied = table.header.line in [row.line for row in table.body[:1]] and len(table.header.cells) > 1
    _, warnings = settle(replace(table, header=NO_HEADER) if is_implied else table, wanted)
    wholes = [int(cell.split(",")[0]) for cell in table.cells(0) if re.fullmatch("[0-9]{1,9},[0-9]+", cell)]
    if table.width == 1 and 2 < len(table.body) == len(wholes) and wholes == sorted(set(wholes)):
        warnings.append("its commas were read as decimal marks. If they part two columns, give column=2.")
    table = replace(table, warnings=table.warnings + warnings)
    return _with_empty_cells(table, [row for row in rows if not row.cells], wanted)


def _along_a_line(table: Table) -> Table:
    """Values that share one line, as a column. Their heading is a word before them, or a title above."""
    [row] = table.body
    first = row.cells[0]
    start = 0 if not first or is_number(first) or SPOILT_NUMBER.fullmatch(first) else 1
    headers = [Row(row.line, row.cells[:start]), Row(table.header.line, [table.header.words])]
    header = next((each for each in headers if names_a_measurement(each.words)), NO_HEADER)
    refuse_anticodons(NO_HEADER, [table.header, *table.remarks])
    return titled(replace(table, header=header, body=[Row(row.line, [cell]) for cell in row.cells[start:]]))


def _require_first_site(table: Table, wanted: Wanted) -> None:
    """Where no heading names the values, refuse a first line that may be a header or lack its value."""
    body, name = table.body, wanted.quantity.name
    first, is_chosen = body[0], wanted.column is not None
    if isinstance(wanted.column, str) or wanted.quantity.accepts(table.heading):
        return
    is_from_pandas = first.cells == list(map(str, range(len(first.cells)))) or first.cells[:2] == ["", "0"]
    has_bare_zero = "0" in (cell_of(first, table.place), table.heading)
    if (is_from_pandas and not table.header.cells) if is_chosen else has_bare_zero:
        raise ContentError(
            f"line {first.line} has a bare 0, which may be the header that pandas writes for an unnamed "
            f"column. Replace it with '{name}', or write 0.0 if the first value really is zero."
        )
    label, others = first.cells[0], table.cells(0)[1:]
    is_before_first = others[:1] in (["0"], ["1"]) and label[:1].isalpha() and not END_NAME.fullmatch(label)
    is_sentence = len(label.split()) > 2 and others and " " not in "".join(others)
    if table.place and (is_before_first or is_sentence):
        raise title_or_site(first, wanted)
    if is_chosen:
        return
    is_alone = numeric_places(first) == [table.place] and max(table.width, len(table.header.cells)) > 1
    if is_alone and numbers_the_rows(body, table.place):
        raise ModelError(
            f"line {first.line} has a site's number but no {name}. If that is one, head its column '{name}'."
        )
    # "Gene" is unlike the codons below it.
    lengths = set(map(len, others))
    is_odd = len(body) > 2 and len(lengths) == 1 and len(label) not in lengths
    if is_odd and table.place and not (END_NAME.fullmatch(label) or is_number(body[-1].cells[0])):
        raise title_or_site(first, wanted)


def _require_sites_of_one_gene(table: Table) -> None:
    header, body = table.header, table.body
    triplets = {label for label in table.cells(0) if TRIPLET.fullmatch(label)}
    if len(triplets) == len(body) and not any(map(names_a_position, header.cells)):  # a gene repeats some
        refuse_anticodons(header, table.remarks)
    is_labelled = table.place > 0 and len(body) > 2 and all(table.cells(0)[:-1])
    for row in body:
        labels = row.cells[: table.place]
        if any(map(SUMMARY.fullmatch, row.cells[: table.place + 1])) or (is_labelled and not any(labels)):
            raise ModelError(f"line {row.line} looks like a summary. Remove it, or label it as a site.")
    for place in range(table.width):
        labels, name = table.cells(place), cell_of(header, place)
        _refuse_lookup_table(labels)
        if GENE_HEADER.fullmatch(name) and place != table.place and len(set(labels) - {""}) > 1:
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
        has_every_letter = len(names) < 23 and names >= set("acdefghiklmnpqrstvwy")
        is_table = has_every_letter or names >= set(AMINO_ACIDS.split())
    if is_table:
        raise ContentError(
            f"it lists {len(labels)} codons or amino acids once each, so it is a lookup table and not a "
            "gene. Give a rate for each site in order, or give the table and a sequence to read_gene()."
        )


def _with_empty_cells(table: Table, empty: list[Row], wanted: Wanted) -> Table:
    """In a bare column, a line that holds only "" is a missing value. Elsewhere it is a blank line."""
    top, bottom = table.body[0].line, table.body[-1].line
    if not empty or table.width > 1 or (len(table.body) > 1 and top == bottom):
        return table
    prose = [table.header.line, *(row.line for row in table.remarks if not row.is_comment)]
    start = max(line for line in prose if line <= top)
    gaps = [row for row in empty if row.line > start and (row.line < bottom or max(prose) <= bottom)]
    if gaps and gaps[0].line < top and not table.heading:
        raise ContentError(
            f'line {gaps[0].line} ("") may be a blank line or a missing value. Remove it, or put the heading '
            f"'{wanted.quantity.name}' above it."
        )
    return replace(table, body=sorted(table.body + gaps, key=lambda row: row.line))
