"""Any result as a flat list of named values, which a sweep tabulates and plots."""

import re
from collections.abc import Iterator, Mapping
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from ...algebra.conditions import equations
from ...results.bounds import CurrentBounds
from ...results.comparison import Comparison
from ...results.fitting import Derivatives, Fit
from ...results.formula import FormulaInN
from ...results.large_n import LargeN
from ...results.named import Named
from ...results.observation import GAP, Evolution, Observation
from ...results.phase import Phase
from ...results.queues import ConvoyResult
from ...results.verdict import Verdict
from ...support.shown import Shown
from ..cells import VERDICTS
from ..kinds.base import kind_of
from ..kinds.observation import index_of
from ..records import in_full
from ..table import Value, words_of

RIVAL = "_reduced"
"""Ends the name of a value of S*, or of another rival."""
_PLACED = re.compile(r"(rho|J|gap|v)_([0-9]+)(_type_[0-9]+)?")


class Entry(NamedTuple):
    name: str
    """Unique in its result, like ``rho_3``."""
    value: Any
    error: Any = None
    stem: str = ""
    """The name without its place, like ``rho``. Empty if it has none."""
    site: int | None = None
    """The place: a site, a bond, a particle or a count."""

    def renamed(self, before: str = "", after: str = "") -> "Entry":
        return self._replace(name=before + self.name + after, stem=self.stem and before + self.stem + after)


@singledispatch
def entries(item: Any) -> Iterator[Entry]:
    """For a bare value, that value. For a result, by default, the computed cells of its table."""
    if not isinstance(item, Shown):
        yield from _of_value("value", item)
        return
    table = kind_of(item, "cannot be swept").table(item)
    for row in table.rows:
        cells = [(title, cell) for title, cell in zip(table.header, row) if isinstance(cell, Value)]
        for title, cell in cells:
            words = [*row[: table.keys], *[title] * (len(cells) > 1)]
            yield Entry(_as_name(" ".join(map(words_of, words))), cell.value, cell.error)


def _as_name(words: str) -> str:
    return re.sub(r"\W+", "_", words).strip("_")


def _of_value(name: str, value: Any, error: Any = None, first: int = 1) -> Iterator[Entry]:
    """A row of values is numbered from `first`."""
    if not isinstance(value, tuple):
        yield Entry(name, value, error)
        return
    for n, (each, spread) in enumerate(zip(value, error or [None] * len(value)), first):
        if isinstance(each, tuple):
            yield from _of_value(f"{name}_{n}", each, spread, first)
        else:
            yield Entry(f"{name}_{n}", each, spread, name, n)


@entries.register(dict)
def _of_dict(item: Mapping[str, Any]) -> Iterator[Entry]:
    for name, value in item.items():
        yield from _of_value(name, value)


@entries.register
def _of_characteristics(item: Named) -> Iterator[Entry]:
    if isinstance(item, ConvoyResult):
        yield Entry("clouds", len(item.clouds))
    yield from _named_entries(item, getattr(item, "error", None), getattr(item, "digits", None))


def _named_entries(
    values: Named[Any], errors: Named[Any] | None = None, digits: int | None = None
) -> Iterator[Entry]:
    """Those without a place come first. The sets are read in order, as a lookup would index each for good."""

    def listed(each: Named[Any]) -> list[tuple[str, Any]]:
        has_one_type = len(getattr(each, "density_by_type", "..")) == 1
        return [*each.items(), *(() if has_one_type else each.items_by_type())]

    spreads, found = dict(listed(errors)) if errors else {}, []
    for name, value in listed(values):
        if value is not None:
            place = _PLACED.fullmatch(name)
            where = (place[1] + (place[3] or ""), int(place[2])) if place else ("", None)
            found.append(Entry(name, in_full(value, digits), in_full(spreads.get(name), digits), *where))
    return iter(sorted(found, key=lambda entry: entry.site is not None))


@entries.register
def _of_comparison(item: Comparison) -> Iterator[Entry]:
    rivals = {each.name: each.renamed(after=RIVAL) for each in entries(item.reduced)}
    errors = {
        each.name: each
        for each in _named_entries(item.relative_error, item.uncertainty, item.original.digits)
    }
    for each in entries(item.original):
        yield each
        if each.name in errors:
            yield from (rivals[each.name], errors[each.name].renamed(after="_relative_error"))


@entries.register
def _of_observation(item: Observation) -> Iterator[Entry]:
    value, error = (_in_full(each, item.digits) for each in (item.value, item.error))
    if item.what.startswith("cumulants"):
        yield from (each._replace(stem="", site=None) for each in _of_value("cumulant", value, error))
    else:
        yield from _of_value(_observed_name(item.what, value), value, error, index_of(item.what)[1])


def _observed_name(what: str, value: Any) -> str:
    if what.startswith(GAP):
        return "gap_law"
    return _as_name(what) if isinstance(value, tuple) or what == "relaxation time" else "value"


def _in_full(value: Any, digits: int | None) -> Any:
    return (
        tuple(_in_full(each, digits) for each in value)
        if isinstance(value, tuple)
        else in_full(value, digits)
    )


def at_time(time: Any) -> str:
    """Ends the name of a value of an evolution."""
    return "_at_" + np.format_float_positional(float(time), trim="-")


@entries.register
def _of_evolution(item: Evolution) -> Iterator[Entry]:
    for time, density, current, error in zip(item.times, item.density, item.current, item.error):
        moment = at_time(time)
        yield Entry("J" + moment, float(current))
        profile = _of_value("rho", tuple(density.tolist()), (float(error),) * density.size)
        yield from (each.renamed(after=moment) for each in profile)


@entries.register
def _of_limit(item: LargeN) -> Iterator[Entry]:
    for name, attribute in {"J": "current", "density": "density", "v": "velocity"}.items():
        yield Entry(name, getattr(item, attribute), getattr(item.error, attribute, None))
    yield from (Entry(name, getattr(item, name)) for name in ("phase", "status", "correction"))
    yield from (Entry("J_basis", item.basis["current"]), Entry("bulk_basis", item.basis["density"]))


@entries.register
def _of_phase(item: Phase) -> Iterator[Entry]:
    yield from (Entry("J", item.current), Entry("density", item.density), Entry("phase", item.name))


@entries.register
def _of_bounds(item: CurrentBounds) -> Iterator[Entry]:
    yield from (Entry("J_lower", item.lower.value), Entry("J_upper", item.upper.value))


@entries.register
def _of_verdict(item: Verdict) -> Iterator[Entry]:
    yield Entry("verdict", VERDICTS[item.exact])
    yield Entry("reason", item.reason)


@entries.register
def _of_formula(item: FormulaInN) -> Iterator[Entry]:
    yield from (Entry(item.name, item.formula), Entry("status", item.status or "none found"))
    if item.exceptions:
        yield Entry("except_where", equations(item.exceptions))


@entries.register
def _of_derivatives(item: Derivatives) -> Iterator[Entry]:
    found = [
        each.renamed("d", f"_d{symbol}")
        for symbol, slopes in item.items()
        for each in _named_entries(slopes, item.error[symbol] if item.error else None, item.digits)
    ]
    return iter(sorted(found, key=lambda entry: entry.site is not None))


@entries.register
def _of_fit(item: Fit) -> Iterator[Entry]:
    for name, value in item.values.items():
        is_open = name in (item.open_ends or ())  # then the value is only one of many that fit
        yield Entry(name, None) if is_open else Entry(name, value, (item.error or {}).get(name))
    yield Entry("residual", item.residual)
    if item.open_ends:
        yield Entry("undetermined", ", ".join(item.open_ends))
