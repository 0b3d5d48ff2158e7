"""A table with a rate, or a mean time, for each codon."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from ...errors import InputWarning, ModelError
from ...model.parameters import not_negative
from ...support.messages import quoted, warn
from ..tabular.cells import Row, cell_of, has_number, is_missing, numeric_places
from ..tabular.codons import ANTICODON, CODON_HEADER, as_codon, one_codon_to_a_row
from ..tabular.columns import with_column
from ..tabular.evidence import settle, settle_heading
from ..tabular.headers import find_table
from ..tabular.headings import TIME, Quantity
from ..tabular.margins import skipped_warning
from ..tabular.tables import ContentError, Table, Wanted, refuse_anticodons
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


def codon_rates(rows: list[Row], wanted: Wanted) -> tuple[_Entries, list[str]]:
    """Return the entries of a file's table, and any warnings."""
    rows = one_codon_to_a_row([row for row in rows if row.cells])
    if str(wanted.column).lower() in _PER_THOUSAND:
        names = [
            cell for row in rows for cell in (*row.words.split(), *row.cells) if cell.lower() in _PER_THOUSAND
        ]
        wanted = replace(wanted, column=names[-1]) if names and wanted.column not in names else wanted
    table = find_table(rows, wanted, lambda row: any(map(as_codon, row.cells)))
    labels = _codon_place(table)
    body = [row for row in table.body if as_codon(cell_of(row, labels))]
    extras = [
        row for row in table.body if not as_codon(cell_of(row, labels)) and row.cells != table.header.cells
    ]
    _refuse_usage(table, wanted)
    table = with_column(replace(table, body=body, remarks=table.remarks + extras), wanted)
    quantity, warnings = settle(table, wanted)
    for row in extras:
        if not has_number(row):  # it may head the codons below it
            same = replace(wanted, quantity=quantity, may_be_times=False)
            warnings += settle_heading(cell_of(row, table.place), f"line {row.line}", same)[1]
    return _by_codon(table, labels, quantity), table.warnings + warnings + skipped_warning(
        extras, "found to have no codon"
    )


def _codon_place(table: Table) -> int:
    first, header = next(row for row in table.body if any(map(as_codon, row.cells))), table.header
    places = [place for place, cell in enumerate(first.cells) if as_codon(cell)]
    headed = [place for place in places if CODON_HEADER.fullmatch(cell_of(header, place))]
    if len(headed or places) > 1:
        raise ContentError(f"line {first.line} has several codons. Keep one, or head its column 'codon'.")
    # Split at spaces, "anti codon" leaves a cell that seems to head codons.
    if not headed or "anti" in header.words.lower().split():
        is_trna = cell_of(header, places[0]).lower() == "trna"
        refuse_anticodons(replace(header, cells=["anticodon"]) if is_trna else header, table.remarks)
    return (headed or places)[0]


def _refuse_usage(table: Table, wanted: Wanted) -> None:
    names = [cell_of(table.header, place) for place in numeric_places(table.body[-1])]
    if wanted.column is None and len(names) > 1 and all(name.lower() in _USAGE for name in names):
        raise ContentError(
            "it is a table of codon usage, which is not a rate. To use one of its columns as rates all the "
            f"same, choose it with column=NAME, from: {', '.join(names)}."
        )


def _by_codon(table: Table, labels: int, quantity: Quantity) -> _Entries:
    """A table often lists the stop codons with no value."""
    given = replace(table, body=[row for row in table.body if not is_missing(cell_of(row, table.place))])
    rates: CodonRates = {}
    for row, value in zip(given.body, given.values(quantity)):
        if rates.setdefault(codon := str(as_codon(row.cells[labels])), value) != value:
            raise ContentError(f"line {row.line} gives {codon} a second, different value. Keep one.")
    return tuple(({str(as_codon(label)): None for label in table.cells(labels)} | rates).items())
