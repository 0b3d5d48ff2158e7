"""Results as CSV. Each value is a decimal, with its exact form or its error in the next columns."""

import csv
import io
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import sympy

from ..algebra import notation
from ..analysis.audit import Audit
from ..analysis.compare import Comparison
from ..analysis.records import Record, comparison_fields, result_fields, sweep_records, value_fields
from ..analysis.series_gap import SeriesGap
from ..analysis.sweeps import Sweep
from ..analysis.verdicts import Verdict
from ..errors import ModelError
from ..expansions import Series
from ..parameters import quoted
from ..results import Result
from .cells import is_number

__all__ = ["to_csv"]

_DIGITS = 17


def to_csv(item: Any) -> str:
    """A result, comparison, verdict, series, sweep or audit as CSV.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    return write_records(_records(item))


def write_records(records: Sequence[Record]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        map(_cell, row) for row in [*records[:1], *(r.values() for r in records)]
    )
    return stream.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        value = value.replace("\r", "\n")  # a bare return would end the row unquoted
        runs = value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] == "\t"
        # A signed fraction or decimal is safe as it stands.
        return "'" + value if runs and not is_number(value) else value
    if isinstance(value, int | None):
        return "" if value is None else str(value)
    return (
        notation.decimal(value, None, _DIGITS) if isinstance(value, sympy.Rational) else notation.text(value)
    )


@singledispatch
def _records(item: Any) -> list[Record]:
    raise ModelError(
        f"{quoted(item)} has no CSV form. Give a result, comparison, verdict, series, sweep or audit."
    )


def _how(result: Result, suffix: str = "") -> Record:
    method = {f"method{suffix}": result.method + " (NOT CONVERGED)" * (not result.converged)}
    return method | ({f"seed{suffix}": result.seed} if result.run else {})


@_records.register
def _result(result: Result) -> list[Record]:
    names = [
        name for name, _ in (*result.items(), *(result.items_by_type() if result.model.types > 1 else ()))
    ]
    return [{"quantity": name, **result_fields(result, name, "value"), **_how(result)} for name in names]


@_records.register
def _series(series: Series) -> list[Record]:
    return [record for name, _ in series.items() for record in _coefficients(name, series._terms(name))]


@_records.register
def _series_gap(gap: SeriesGap) -> list[Record]:
    return _coefficients("J - J*", gap._terms())


def _coefficients(name: str, terms: Sequence[tuple[Any, Any]]) -> list[Record]:
    return [
        {"quantity": name, "power": n, **value_fields("coefficient", *term)} for n, term in enumerate(terms)
    ]


@_records.register
def _comparison(pair: Comparison) -> list[Record]:
    names, how = (
        ("original", "reduced", "relative_error"),
        _how(pair.original) | _how(pair.reduced, "_reduced"),
    )
    return [
        {"quantity": name, **comparison_fields(pair, name, names), **how} for name, _ in pair.original.items()
    ]


@_records.register
def _verdict(verdict: Verdict) -> list[Record]:
    return [
        {
            "quantity": name,
            "exact": "undecided"
            if verdict.by_characteristic[name] is None
            else verdict.by_characteristic[name],
            "sign": verdict.sign and verdict.sign[name] and f"gap {verdict.sign[name]}",
            "vanishes_when": verdict.vanishes_when
            and "; ".join(map(notation.text, verdict.vanishes_when[name] or ())),
            "gap": verdict.gap and notation.text(verdict.gap[name]),
        }
        for name in verdict._names()
    ]


@_records.register
def _sweep(sweep: Sweep) -> list[Record]:
    return sweep_records(sweep.rows)


@_records.register
def _audit(audit: Audit) -> list[Record]:
    return [{name: value for name, value in vars(row).items() if name != "model"} for row in audit.rows]
