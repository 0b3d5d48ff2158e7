"""A sweep, with a row for each model."""

from collections.abc import Sequence

from ...algebra import notation
from ...analysis.large_n import limit_if_known
from ...model.system import FIELDS, Model
from ...model.wording import parameter_text
from ...results.characteristics import SCALARS, short_names
from ...results.comparison import Comparison, bounds_of
from ...results.extras import Extras
from ...results.large_n import LargeN
from ...results.sweep import Sweep, SweepRow, extra_names, rival_of_rows, varied_fields
from .. import paper_form
from ..cells import brief_cell, flagged, label, relative_error_cell, rival_mark
from ..codecs import MODEL, Document
from ..records import Record, comparison_fields, model_fields
from ..table import Cell, Table
from .base import Kind
from .comparison import ComparisonKind, comparison_document

_THEORY_COLUMNS = ("J_lower", "J_upper", "large_n_phase", "large_n_J", "large_n_J_error", "large_n_status")
_UNAVAILABLE = "unavailable"  # a last column, which is there only if some row needs it


class SweepKind(Kind[Sweep]):
    holds, name = Sweep, "sweep"

    def summary(self, item: Sweep) -> str:
        resumed = f", {item.resumed} resumed from the checkpoint" if item.resumed else ""
        return f"<Sweep: {len(item)} rows, {len(item.errors)} failed{resumed}>"

    def table(self, item: Sweep) -> Table:
        extras = extra_names(item.rows)
        # A table's own labels say enough; a plain list of models is told apart by what varies in it.
        candidates = ("sites", "time") if extras else FIELDS
        varied = varied_fields(item.rows, [name for name in candidates if name not in extras])
        rows = [
            [
                *(row.columns.get(name, "") for name in extras),
                *(
                    parameter_text(getattr(row.model, name)).strip("'") if row.model else ""
                    for name in varied
                ),
                *_outcome_cells(row.comparison),
            ]
            for row in item
        ]
        header: list[Cell] = [
            *extras,
            *varied,
            "method",
            label("J"),
            label("J", rival_mark(rival_of_rows(item.rows))),
            "relative error",
        ]
        return Table(f"Sweep of {len(item)} models", header, rows, item.errors)

    def latex_table(self, item: Sweep, digits: int, layout: str) -> Table:
        return paper_form.of_rows(item.rows, digits, layout, item.errors)

    def records(self, item: Sweep) -> list[Record]:
        """A record for each row, all with the same keys: extra columns, the model, then the results."""
        models = [model_fields(row.model) if row.model else {} for row in item]
        outcomes = [_outcome_fields(row) for row in item]
        theories = [_theory_fields(row.comparison) for row in item]
        # The widest record has every column, in order.
        model_names, outcome_names, theory_names = (
            max(map(list, each), key=len, default=[]) for each in (models, outcomes, theories)
        )
        extras = _renamed_extras(item.rows, models, {*model_names, *outcome_names, *theory_names})
        records = []
        for row, model, outcome, theory in zip(item, models, outcomes, theories):
            # A row without a model still shows what the grid gave its fields.
            known = {name: value for name, value in row.columns.items() if name not in extras} | model
            records.append(
                {new: row.columns.get(old, "") for old, new in extras.items()}
                | {name: known.get(name) for name in model_names}
                | {name: outcome.get(name) for name in outcome_names}
                | {name: theory.get(name) for name in theory_names}
            )
        return records

    def document(self, item: Sweep) -> Document:
        return {"rows": [_write_row(row) for row in item]}

    def restore(self, document: Document) -> Sweep:
        return Sweep(tuple(map(_read_row, document["rows"])))


def _outcome_cells(pair: Comparison | None) -> list[Cell]:
    if pair is None:
        return ["failed", "", "", ""]
    method = flagged(pair.original.method, pair.original, pair.reduced)
    return [
        method,
        brief_cell(pair.original, "J"),
        brief_cell(pair.reduced, "J"),
        relative_error_cell(pair, "J"),
    ]


def _outcome_fields(row: SweepRow) -> Record:
    if (pair := row.comparison) is None:
        return {"error": f"line {row.line}: {row.error}" if row.line else str(row.error)}
    record: Record = {
        "error": None,
        "method": pair.original.method,
        "method_reduced": pair.reduced.method,
        "converged": pair.original.converged and pair.reduced.converged,
    }
    if pair.against != "harmonic":
        record["against"] = pair.against
    for name in (*SCALARS, *short_names(pair.model.sites)[: pair.model.sites]):
        record |= comparison_fields(pair, name, (name, f"{name}_reduced", f"{name}_relative_error"))
    return record


def _theory_fields(pair: Comparison | None) -> Record:
    """The proved bounds on J and the limit of S, and why either is unavailable, if it is."""
    record: Record = dict.fromkeys(_THEORY_COLUMNS)
    if pair is None:
        return record
    extras = Extras()
    bounds = extras.attempt("bounds", lambda: bounds_of(pair))
    limit = extras.attempt("large_n", lambda: _quick_limit(pair))
    if bounds and not notation.is_formula(bounds.lower.value):
        record |= {"J_lower": bounds.lower.value, "J_upper": bounds.upper.value}
    if limit:
        record |= {"large_n_phase": limit.phase, "large_n_J": limit.current, "large_n_status": limit.status}
        record["large_n_J_error"] = getattr(limit.error, "current", None)
    return record | ({_UNAVAILABLE: " ".join(extras.notes())} if extras.unavailable else {})


def _quick_limit(pair: Comparison) -> LargeN | None:
    """Any estimate in it is a quick one, with a wider error."""
    return limit_if_known(pair.model, quickly=True) if isinstance(pair.model, Model) else None


def _renamed_extras(rows: Sequence[SweepRow], models: Sequence[Record], taken: set[str]) -> dict[str, str]:
    """A name for each extra column that clashes with none of those `taken`."""

    def repeats_the_model(name: str) -> bool:
        return all(
            name not in model or str(model[name]) == row.columns.get(name) for row, model in zip(rows, models)
        )

    renamed: dict[str, str] = {}
    for name in extra_names(rows):
        if name in FIELDS and name in taken and repeats_the_model(name):
            continue  # a grid over a field, whose column is there already
        renamed[name] = name
        while renamed[name] in taken:
            renamed[name] += "_input"
        taken = taken | {renamed[name]}
    return renamed


def _write_row(row: SweepRow) -> Document:
    pair = row.comparison
    # Lines are kept only for errors, so that a title or blank rows do not change the output.
    outcome = comparison_document(pair, _quick_limit) if pair else {"line": row.line}
    return {"columns": dict(row.columns), "model": MODEL.write(row.model), "error": row.error} | outcome


def _read_row(stored: Document) -> SweepRow:
    pair = None if stored["error"] else ComparisonKind().restore(stored)
    return SweepRow(MODEL.read(stored["model"]), stored["columns"], stored.get("line"), pair, stored["error"])
