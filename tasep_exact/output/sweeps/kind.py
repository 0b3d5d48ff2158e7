"""The `Kind` of a sweep, which has a row for each system."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from ...algebra.notation import SHOWN_DIGITS
from ...model.kinds import ANY_FIELDS
from ...model.wording import parameter_text
from ...results.comparison import Comparison
from ...results.sweep import Sweep, SweepRow, compares_models, extra_names, rival_of_rows, varied_fields
from ..cells import brief_cell, flag_unconverged, is_proven_to, label, relative_error_cell, rival_mark
from ..codecs import MODEL, Document
from ..kinds.base import Kind
from ..kinds.comparison import comparison_document
from ..latex.comparisons import sweep_table
from ..records import Record
from ..table import Cell, Table, maths
from .answers import read_answer, write_answer
from .entries import Entry, entries
from .records import quick_limit, wide_records

_SCREEN_VALUES = 6  # of each row; the exports have them all


class SweepKind(Kind[Sweep]):
    holds, name = Sweep, "sweep"

    def summary(self, item: Sweep) -> str:
        resumed = f", {item.resumed} resumed from the checkpoint" if item.resumed else ""
        return f"<Sweep: {len(item)} rows, {len(item.errors)} failed{resumed}>"

    def table(self, item: Sweep, digits: int | None = None) -> Table:
        extras = extra_names(item.rows)
        # A table's own labels say enough; a plain list of systems is told apart by what varies in it.
        candidates = ("sites", "time") if extras else ANY_FIELDS
        varied = varied_fields(item.rows, [name for name in candidates if name not in extras])
        is_compared = {bool(row.comparison) for row in item if not row.error} == {True}
        titles, outcomes, notes = _comparisons(item) if is_compared else _values(item, digits)
        rows = [
            [
                *(row.columns.get(name, "") for name in extras),
                *(_field_text(row, name) for name in varied),
                *cells,
            ]
            for row, cells in zip(item, outcomes)
        ]
        return Table(
            f"Sweep of {len(item)} models", [*extras, *varied, *titles], rows, [*notes, *item.errors]
        )

    def latex_table(self, item: Sweep, digits: int, layout: str) -> Table:
        if compares_models(item.rows):
            return sweep_table(item.rows, digits, layout, item.errors)
        table = self.table(item, digits)
        return replace(table, title="") if table.header else table

    def records(self, item: Sweep) -> Iterator[Record]:
        return wide_records(item.rows)

    def document(self, item: Sweep) -> Document:
        return {"rows": map(_write_row, item)}

    def restore(self, document: Document) -> Sweep:
        return Sweep(tuple(map(_read_row, document["rows"])))


def _field_text(row: SweepRow, name: str) -> str:
    return parameter_text(getattr(row.model, name)).strip("'") if hasattr(row.model, name) else ""


Outcomes = tuple[list[Cell], list[list[Cell]], list[str]]
"""The headings of a table's results, the cells of each row, and notes."""


def _comparisons(sweep: Sweep) -> Outcomes:
    def cells(pair: Comparison | None) -> list[Cell]:
        if pair is None:
            return ["failed", "", "", ""]
        method = flag_unconverged(pair.original.method, pair.original, pair.reduced)
        currents = (brief_cell(each, "J") for each in (pair.original, pair.reduced))
        return [method, *currents, relative_error_cell(pair, "J")]

    titles: list[Cell] = [
        "method",
        label("J"),
        label("J", rival_mark(rival_of_rows(sweep.rows))),
        "relative error",
    ]
    return titles, [cells(row.comparison) for row in sweep], []


def _values(sweep: Sweep, digits: int | None) -> Outcomes:
    """The first few values of each row. A steady state leaves out its profile."""
    shown, has_more = [], False
    for row in sweep:
        first = [] if row.error else list(islice(entries(row.result), _SCREEN_VALUES + 1))
        is_steady_state = hasattr(row.result, "current")
        kept = [each for each in first if each.site is None or not is_steady_state][:_SCREEN_VALUES]
        shown.append({each.name: _cell(each, row, digits) for each in kept})
        has_more |= len(kept) < len(first)
    names = list(dict.fromkeys(name for cells in shown for name in cells))
    methods = ["failed" if row.error else _method(row.result) for row in sweep]
    rows: list[list[Cell]] = [[cells.get(name, "") for name in names] for cells in shown]
    notes = ["The other values are in the rows' results, and in CSV, JSON and pandas."] * has_more
    if not any(methods):
        return [*names], rows, notes
    return ["method", *names], [[method, *row] for method, row in zip(methods, rows)], notes


def _method(result: Any) -> str:
    method = getattr(result, "approximation", None) or getattr(result, "method", "")
    return flag_unconverged(method, result) if hasattr(result, "converged") else method


def _cell(entry: Entry, row: SweepRow, digits: int | None) -> Cell:
    if isinstance(entry.value, str | bool | None):
        return "" if entry.value is None else str(entry.value)
    # A proven bound far below the digits shown would only clutter the table.
    method = getattr(row.result, "method", "")
    is_slight = entry.error is not None and is_proven_to(SHOWN_DIGITS, method, entry.value, entry.error)
    return maths(entry.value, None if is_slight else entry.error, *filter(None, [digits]))


def _write_row(row: SweepRow) -> Document:
    # Lines are kept only for errors, so that a title or blank rows do not change the output.
    if row.comparison:
        outcome = comparison_document(row.comparison, quick_limit)
    else:
        outcome = {"line": row.line} if row.error else {"result": write_answer(row.result)}
    return {"columns": dict(row.columns), "model": MODEL.write(row.model), "error": row.error} | outcome


def _read_row(stored: Document) -> SweepRow:
    result = None if stored["error"] else read_answer(stored.get("result", stored))
    return SweepRow(
        MODEL.read(stored["model"]), stored["columns"], stored.get("line"), None, stored["error"], result
    )
