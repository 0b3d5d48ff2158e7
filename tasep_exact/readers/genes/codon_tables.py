"""A table with a rate, or a mean time, for each codon."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from ...errors import InputWarning, ModelError
from ...model.parameters import not_negative
from ...support.messages import quoted, warn
from ..tabular.cells import cell_of, has_number, is_missing, is_number, numbers_the_rows
from ..tabular.codons import ANTICODON, CODON_HEADER, as_codon
from ..tabular.evidence import Wanted, settle, settle_heading
from ..tabular.files import TableFile
from ..tabular.headers import table_by_codons, value_place
from ..tabular.headings import TIME, Quantity, is_plain_name
from ..tabular.margins import Page, skipped_warning
from ..tabular.tables import (
    Column,
    ContentError,
    Table,
    find_column,
    no_numbers_in,
    read_cells,
    refuse_anticodons,
    require_aligned,
)
from ..tabular.units import marks_percentages

CodonRates = dict[str, sympy.Expr | None]
"""None for a codon that is listed without a value."""
_Entries = tuple[tuple[str, sympy.Expr | None], ...]
# The Kazusa database, GCG and EMBOSS each have another name for the frequency of a codon.
_PER_THOUSAND = ("frequency", "/1000", "per thousand", "frequency: per thousand")
_USAGE = (*_PER_THOUSAND, "fraction", "number")


def table_of(values: Mapping[Any, Any], wanted: Wanted) -> CodonRates:
    """From a dict, or from a pandas Series, whose name and whose index's name are headings."""
    heading = str(getattr(values, "name", None) or "")
    if ANTICODON.search(str(getattr(getattr(values, "index", None), "name", ""))):
        raise ModelError("codons: the index holds anticodons. Give a value for each codon.")
    quantity, warnings = settle_heading(heading, "codons: its name", wanted)
    for warning in warnings:
        warn(warning, InputWarning)
    times = quantity is TIME
    table: CodonRates = {}
    for name, given in values.items():
        if (codon := as_codon(name)) is None or codon in table:
            raise ModelError(f"codons: {quoted(name)} is not a codon, or is given twice. Correct it.")
        value = not_negative(f"codon {name}", given) / (100 if marks_percentages(heading) else 1)
        if times and value == 0:
            raise ModelError(f"codon {name} has a time of 0, which gives no rate. Give a positive time.")
        table[codon] = 1 / value if times else value
    return table


def read_codon_table(file: TableFile, wanted: Wanted) -> CodonRates:
    return dict(file.read_by_numbers(wanted, _entries))


def _entries(page: Page, wanted: Wanted) -> tuple[_Entries, list[str]]:
    table = table_by_codons(page)
    labels = _codon_place(table)
    body = [row for row in table.body if as_codon(cell_of(row, labels))]
    extras = [
        row for row in table.body if not as_codon(cell_of(row, labels)) and row.cells != table.header.cells
    ]
    table = replace(table, above=table.above + extras, body=body)  # the extra rows are heeded as titles are
    column = table.column(_value_place(table, wanted))
    require_aligned(column.header, _filled(column).body, column.place)
    quantity, warnings = settle(column, wanted)
    for row in extras:
        if not has_number(row):  # it may head the codons below it
            same = replace(wanted, quantity=quantity, may_be_times=False)
            warnings += settle_heading(cell_of(row, column.place), f"line {row.line}", same)[1]
    return _by_codon(column, labels, quantity), warnings + skipped_warning(extras, "found to have no codon")


def _codon_place(table: Table) -> int:
    first, header = table.body[0], table.header
    places = [place for place, cell in enumerate(first.cells) if as_codon(cell)]
    headed = [place for place in places if CODON_HEADER.fullmatch(cell_of(header, place))]
    if len(headed or places) > 1:
        raise ContentError(f"line {first.line} has several codons. Keep one, or head its column 'codon'.")
    # Split at spaces, "anti codon" leaves a cell that seems to head codons.
    if not headed or "anti" in header.words.lower().split():
        is_trna = cell_of(header, places[0]).lower() == "trna"
        refuse_anticodons(replace(header, cells=["anticodon"]) if is_trna else header, table.remarks)
    return (headed or places)[0]


def _value_place(table: Table, wanted: Wanted) -> int:
    header, body, choice = table.header, table.body, wanted.column
    numeric = sorted({place for row in body for place, cell in enumerate(row.cells) if is_number(cell)})
    if choice is not None:
        if (place := find_column([header], _own_name(choice, header.cells))[1]) not in numeric:
            raise no_numbers_in(choice)
        return place
    if not numeric:
        raise ModelError("its column of values is empty. Give a number for each codon.")
    if (
        numeric[0] == 0
        and len(numeric) > 1
        and numbers_the_rows(body, 0)
        and not is_plain_name(cell_of(header, 0))
    ):
        del numeric[0]
    names = [cell_of(header, place) for place in numeric]
    if all(name.lower() in _USAGE for name in names) and not (wanted.is_stated and len(names) == 1):
        raise ContentError(
            "it is a table of codon usage, which is not a rate. To use one of its columns as rates all the "
            f"same, choose it with column=NAME, from: {', '.join(names)}."
        )
    return value_place(header, numeric, wanted, body[0].line)


def _own_name(choice: int | str, names: list[str]) -> int | str:
    """The table's own name for the chosen column."""
    if isinstance(choice, str) and choice.lower() in _PER_THOUSAND:
        alike = [name for name in names if name.lower() in _PER_THOUSAND]
        return alike[0] if len(alike) == 1 else choice
    return choice


def _filled(column: Column) -> Column:
    """A table often lists the stop codons with no value."""
    body = [row for row in column.body if not is_missing(cell_of(row, column.place))]
    return replace(column, body=body)


def _by_codon(column: Column, labels: int, quantity: Quantity) -> _Entries:
    given = _filled(column)
    table: CodonRates = {}
    for row, value in zip(given.body, read_cells(given.cells, quantity, column.heading)):
        if table.setdefault(codon := str(as_codon(row.cells[labels])), value) != value:
            raise ContentError(f"line {row.line} gives {codon} a second, different value. Keep one.")
    listed: CodonRates = {str(as_codon(row.cells[labels])): None for row in column.body}
    return tuple((listed | table).items())
