"""Objects from the documents that `documents` writes. Text is parsed, never evaluated."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import mpmath
import sympy
from flint import fmpq, fmpz

from ..algebra.numbers import to_float, to_fmpq, to_mpf, to_rational
from ..algebra.parser import parse
from ..analysis.audit import Audit, AuditRow
from ..analysis.bounds import Bound
from ..analysis.compare import Comparison
from ..analysis.series_gap import SeriesGap
from ..analysis.sweeps import Sweep, SweepRow
from ..analysis.verdicts import Verdict
from ..expansions import Series, coefficients_of, polynomial
from ..model import FIELDS, Model
from ..parameters import whole_number
from ..results import SCALARS, Characteristics, Result, Run, values_of
from ..solvers import choice, series
from ..solvers.perturbation import MOST_ORDER
from .documents import Document

DAMAGE = (KeyError, TypeError, ValueError, AttributeError, IndexError, ArithmeticError, RecursionError)
"""What restoring raises when a document is not one that was saved."""
_NOT_FINITE = {"inf": sympy.oo, "nan": sympy.nan}


def restore(document: Document) -> Any:
    return _KINDS[document["kind"]](document)


def _exact(words: str) -> sympy.Expr:
    if fraction := re.fullmatch(r"(-?[0-9]+)(?:/([0-9]+))?", words):
        return to_rational(fmpq(fmpz(fraction[1]), fmpz(fraction[2] or "1")))
    return _NOT_FINITE[words] if words in _NOT_FINITE else parse(words)


def _inexact(words: str, digits: int | None = None) -> Any:
    if digits is None:
        return float(words)
    if words in _NOT_FINITE:
        return mpmath.mpf(words)
    if abs(Decimal(words).adjusted()) > 10**7 or whole_number("digits", digits) > 10**7:
        raise ValueError("a number is too large")
    return to_mpf(to_fmpq(Decimal(words)), digits)


def _polynomial(words: str, order: int, floats: bool) -> sympy.Expr:
    found = re.fullmatch(r"(.*?)(?: \+ )?(?:O\(alpha(?:\*\*([0-9]+))?\))?", words, re.DOTALL)
    if not found or not 0 <= order <= MOST_ORDER:
        raise ValueError("the order is out of range")
    known = min(int(found[2] or 1) - 1, order) if "O(" in words else order
    coefficients = coefficients_of(parse(found[1] or "0"), known)
    return polynomial([sympy.Float(to_float(c)) for c in coefficients] if floats else coefficients, order)


def _each(read: Callable[[Any], Any], values: Document | None, sites: int) -> Any:
    if values is None:
        return None

    def one(value: Any) -> Any:
        return None if value is None else read(value)

    def profile(row: list[Any]) -> tuple[Any, ...]:
        if not isinstance(row, list) or len(row) != sites:
            raise ValueError("a profile does not have a value for each site")
        return tuple(map(one, row))

    density, by_type = profile(values["density"]), values["density_by_type"]
    return Characteristics(
        density=density,
        density_by_type=(density,) if by_type == [values["density"]] else tuple(map(profile, by_type)),
        **{name: one(values[name]) for name in SCALARS.values()},
    )


def _model(document: Document) -> Model:
    return Model(**{name: document[name] for name in FIELDS})


def _result(document: Document) -> Result:
    model, method, digits, run = (
        _model(document["model"]),
        document["method"],
        document["digits"],
        document["run"],
    )
    floats, more = document["error"] is not None, {}
    read: Callable[[str], Any] = partial(_inexact, digits=digits) if floats else _exact
    origin = choice.origin(method, digits) if method in choice.METHODS else None
    if document["kind"] == "series":
        more = {"order": document["order"]}
        read = partial(_polynomial, order=document["order"], floats=floats)
        origin = series.origin(document["order"], "float" if floats else "exact")
    elif floats == (method == "exact"):
        raise ValueError("the method and the error do not go together")
    return (Series if more else Result)(
        **values_of(_each(read, document, model.sites)),
        **more,
        model=model,
        method=method,
        engine=document["engine"],
        error=_each(read, document["error"], model.sites),
        digits=digits,
        run=run and Run(**run),
        problems=tuple(document["problems"]),
        _origin=origin,
    )


def _bound(document: Document) -> Bound:
    if document["error"] is None:
        return Bound(_exact(document["value"]), None, document["status"])
    value, error = (_inexact(document[name], document["digits"]) for name in ("value", "error"))
    return Bound(value, error, document["status"])


def _comparison(document: Document) -> Comparison:
    lower = document["lower_bound"] and _bound(document["lower_bound"])
    return Comparison(
        _result(document["original"]), _result(document["reduced"]), lower, _bound(document["upper_bound"])
    )


def _verdict(document: Document) -> Verdict:
    model = _model(document["model"])
    readers: dict[str, Callable[[Any], Any]] = {
        "by_characteristic": bool,
        "counterexamples": _model,
        "gap": _exact,
        "sign": str,
        "vanishes_when": lambda factors: tuple(map(_exact, factors)),
    }
    return Verdict(
        model=model,
        claim=tuple((name, _exact(formula)) for name, formula in document["claim"].items()),
        exact=document["exact"],
        reason=document["reason"],
        counterexample=document["counterexample"] and _model(document["counterexample"]),
        **{name: _each(read, document[name], model.sites) for name, read in readers.items()},
    )


def _series_gap(document: Document) -> SeriesGap:
    read = partial(_polynomial, order=document["order"], floats=document["error"] is not None)
    error = document["error"] and read(document["error"])
    return SeriesGap(
        model=_model(document["model"]),
        order=document["order"],
        current=read(document["current"]),
        error=error,
    )


def _sweep(document: Document) -> Sweep:
    return Sweep(
        tuple(
            SweepRow(
                row["model"] and _model(row["model"]),
                row["columns"],
                row.get("line"),
                None if row["error"] else _comparison(row),
                row["error"],
            )
            for row in document["rows"]
        )
    )


def _audit(document: Document) -> Audit:
    def values(row: Document) -> Document:
        computed = (_exact if row["error"] is None else float)(row["computed"])
        return {"model": _model(row["model"]), "computed": computed} | {
            n: row[n] and float(row[n]) for n in ("error", "noise")
        }

    return Audit(tuple(AuditRow(**row | values(row)) for row in document["rows"]))


_KINDS: dict[str, Callable[[Document], Any]] = {
    "model": _model,
    "result": _result,
    "series": _result,
    "comparison": _comparison,
    "verdict": _verdict,
    "series_gap": _series_gap,
    "sweep": _sweep,
    "audit": _audit,
}
