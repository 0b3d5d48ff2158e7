"""Results as JSON-ready documents, with every computed value a string. `restoring` is the inverse."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial, singledispatch
from typing import Any

from ..algebra import notation
from ..analysis.audit import Audit
from ..analysis.bounds import Bound
from ..analysis.compare import Comparison
from ..analysis.series_gap import SeriesGap
from ..analysis.sweeps import Sweep
from ..analysis.verdicts import Verdict
from ..errors import ModelError
from ..expansions import Series
from ..model import Model, as_text
from ..parameters import quoted
from ..results import Characteristics, Result, combine, values_of

SCHEMA = 1
Document = dict[str, Any]


def to_document(item: Any) -> Document:
    return {"schema": SCHEMA, **describe(item)}


def _text(value: Any, digits: int | None = None) -> str | None:
    return None if value is None else notation.text(value, digits)


def _each(write: Callable[[Any], Any], values: Characteristics[Any] | None) -> Document | None:
    return (
        values_of(combine(lambda value: None if value is None else write(value), values)) if values else None
    )


@singledispatch
def describe(item: Any) -> Document:
    raise ModelError(
        f"{quoted(item)} cannot be saved. Give a model, result, comparison, verdict, series, sweep or audit."
    )


@describe.register
def _model(model: Model) -> Document:
    return {"kind": "model", **as_text(model)}


@describe.register
def _result(result: Result) -> Document:
    write = partial(_text, digits=result.digits)
    return {
        "kind": "series" if isinstance(result, Series) else "result",
        "model": as_text(result.model),
        "method": result.method,
        "engine": result.engine,
        **({"order": result.order} if isinstance(result, Series) else {}),
        **(_each(write, result) or {}),
        "error": _each(write, result.error),
        "digits": result.digits,
        "converged": result.converged,
        "problems": result.problems,
        "seed": result.seed,
        "run": result.run and asdict(result.run),
    }


def _bound(bound: Bound | None, digits: int | None) -> Document | None:
    if bound is None:
        return None
    inexact = {"digits": digits if hasattr(bound.value, "_mpf_") else None}
    return {
        "value": _text(bound.value, digits),
        "error": _text(bound.error, digits),
        "status": bound.status,
        **inexact,
    }


def stored_comparison(pair: Comparison) -> Document:
    """The part of a comparison that the rest is computed from."""
    return {
        "kind": "comparison",
        "original": describe(pair.original),
        "reduced": describe(pair.reduced),
        "lower_bound": _bound(pair.lower_bound, pair.reduced.digits),
        "upper_bound": _bound(pair.upper_bound, pair.reduced.digits),
    }


@describe.register
def _comparison(pair: Comparison) -> Document:
    write = partial(_text, digits=pair.original.digits)
    return stored_comparison(pair) | {
        "relative_error": _each(write, pair.relative_error),
        "uncertainty": _each(_text, pair.uncertainty),
    }


@describe.register
def _verdict(verdict: Verdict) -> Document:
    return {
        "kind": "verdict",
        "model": as_text(verdict.model),
        "claim": {name: _text(formula) for name, formula in verdict.claim},
        "exact": verdict.exact,
        "reason": verdict.reason,
        "counterexample": verdict.counterexample and as_text(verdict.counterexample),
        "by_characteristic": _each(bool, verdict.by_characteristic),
        "counterexamples": _each(as_text, verdict.counterexamples),
        "gap": _each(_text, verdict.gap),
        "sign": _each(str, verdict.sign),
        "vanishes_when": _each(lambda factors: list(map(_text, factors)), verdict.vanishes_when),
    }


@describe.register
def _series_gap(gap: SeriesGap) -> Document:
    values = {"current": _text(gap.current), "error": _text(gap.error), "first_order": gap.first_order}
    return {"kind": "series_gap", "model": as_text(gap.model), "order": gap.order, **values}


@describe.register
def _sweep(sweep: Sweep) -> Document:
    rows = [
        {"columns": dict(row.columns), "model": row.model and as_text(row.model), "error": row.error}
        # Lines are kept only for errors, so that a title or blank rows do not change the output.
        | ({"line": row.line} if row.comparison is None else describe(row.comparison))
        for row in sweep.rows
    ]
    return {"kind": "sweep", "rows": rows}


@describe.register
def _audit(audit: Audit) -> Document:
    rows = [
        vars(row)
        | {"model": as_text(row.model)}
        | {name: _text(getattr(row, name)) for name in ("computed", "error", "noise")}
        for row in audit.rows
    ]
    counts = {kind: audit.counts(kind) for kind in ("solved", "simulated")}
    return {"kind": "audit", "source": "arXiv:2511.00128", "counts": counts, "rows": rows}
