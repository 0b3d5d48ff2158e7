"""Comparisons as flat records, the rows of a DataFrame or a CSV file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath

from ..algebra import notation
from ..algebra.numbers import is_finite, to_float
from ..errors import TasepError
from ..model import FIELDS, Model
from ..results import SCALARS, Result, short_names
from .compare import Comparison

if TYPE_CHECKING:
    from .sweeps import SweepRow

Record = dict[str, Any]


def value_fields(name: str, value: Any, error: Any = None) -> Record:
    """A value under `name`, with its exact form or its error beside it."""
    if error is not None:
        return {name: value, f"{name}_exact": None, f"{name}_error": error}
    formula = notation.is_formula(value)
    return {name: None if formula else value, f"{name}_exact": notation.text(value), f"{name}_error": None}


def result_fields(result: Result, quantity: str, name: str) -> Record:
    pair = result[quantity], result.error and result.error[quantity]
    return value_fields(name, *(_written(each, result.digits) for each in pair))


def _written(value: Any, digits: int | None) -> Any:
    return notation.as_decimal(value, digits) if isinstance(value, mpmath.mpf) and is_finite(value) else value


def comparison_fields(pair: Comparison, quantity: str, names: tuple[str, str, str]) -> Record:
    """One characteristic of S and S*, and the relative error, under three `names`."""
    error = pair.relative_error[quantity]
    return {
        **result_fields(pair.original, quantity, names[0]),
        **result_fields(pair.reduced, quantity, names[1]),
        names[2]: notation.text(error)
        if notation.is_formula(error)
        else _written(error, pair.original.digits),
        f"{names[2]}_uncertainty": pair.uncertainty and pair.uncertainty[quantity],
    }


def model_fields(model: Model) -> Record:
    """The columns of a parameter table. Values per bond are joined by colons."""

    def written(value: Any) -> str:
        return ":".join(map(notation.text, value if isinstance(value, tuple) else [value]))

    by_type = {"a": model.mix, "p": model.hop, "beta": model.beta}
    return {
        "time": model.time,
        "sites": model.sites,
        "footprint": model.footprint,
        "alpha": written(model.alpha),
    } | {
        f"{letter}{k}": written(value)
        for letter, values in by_type.items()
        for k, value in enumerate(values, 1)
    }


def extra_names(rows: Sequence[SweepRow]) -> list[str]:
    """The rows' extra columns, in order of first appearance."""
    return list(dict.fromkeys(name for row in rows for name in row.columns))


def sweep_records(rows: Sequence[SweepRow]) -> list[Record]:
    """A record for each row, all with the same keys: extra columns, the model, then the results."""
    parts = [
        (row.columns, model_fields(row.model) if row.model else {}, _outcome_fields(row)) for row in rows
    ]
    # The widest record has every column, in order.
    models, outcomes = (list(max((part[n] for part in parts), key=len, default={})) for n in (1, 2))
    taken, names = {*models, *outcomes}, {}
    for name in extra_names(rows):
        if (
            name in FIELDS
            and name in taken
            and all(str(model.get(name, given.get(name))) == given.get(name) for given, model, _ in parts)
        ):
            continue  # a grid over a field, whose column is there already
        names[name] = name
        while names[name] in taken:
            names[name] += "_input"
        taken.add(names[name])
    return [
        {new: given.get(old, "") for old, new in names.items()}
        | {name: model.get(name, given.get(name) if name not in names else None) for name in models}
        | {name: outcome.get(name) for name in outcomes}
        for given, model, outcome in parts
    ]


def _outcome_fields(row: SweepRow) -> Record:
    if (pair := row.comparison) is None:
        return {"error": f"line {row.line}: " * bool(row.line) + str(row.error)}
    record: Record = {
        "error": None,
        "method": pair.original.method,
        "method_reduced": pair.reduced.method,
        "converged": pair.original.converged and pair.reduced.converged,
    }
    for name in (*SCALARS, *short_names(pair.model.sites)[: pair.model.sites]):
        record |= comparison_fields(pair, name, (name, f"{name}_reduced", f"{name}_relative_error"))
    return record


def data_frame(records: Sequence[Record]) -> Any:
    try:
        import pandas
    except ImportError:
        raise TasepError("A DataFrame needs pandas. Run: pip install pandas") from None

    def plain(value: Any) -> Any:
        return value if isinstance(value, str | int | None) else to_float(value)

    frame = pandas.DataFrame([{name: plain(value) for name, value in record.items()} for record in records])
    for name in frame:
        cells = [record[name] for record in records if record[name] not in (None, "")]
        numeric = all(
            isinstance(cell, str) and re.fullmatch(r"(0|[1-9][0-9]{0,99})(/[1-9][0-9]{0,99})?", cell)
            for cell in cells
        )
        if (
            numeric
            and name != "error"
            and not name.endswith("_exact")
            and (cells or name.endswith(("_error", "_uncertainty")))
        ):
            frame[name] = [float(Fraction(record[name])) if record[name] else math.nan for record in records]
    return frame
