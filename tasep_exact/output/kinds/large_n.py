"""The fundamental diagram of S, its limit on a long lattice, and bounds on its current."""

import math
from dataclasses import replace
from typing import Any, ClassVar

from flint import fmpq

from ...algebra import notation
from ...algebra.numbers import leading_exponent, to_fmpq
from ...analysis.large_n import fundamental_diagram
from ...limits import Limits
from ...model.system import Model
from ...model.wording import heading, lattice_text, parameters_text
from ...results.bounds import Bound, CurrentBounds
from ...results.large_n import FundamentalDiagram, LargeN, LimitError
from ..codecs import ANY, EXACT, FLOAT, MODEL, PLAIN, Codec, Document, restore_fields, store_fields
from ..records import Record, value_fields
from ..table import Cell, Table, Value, maths
from .base import Kind

_CURVE = ("density", "current", "critical_velocity", "critical_density", "max_current")
_SIMPLE_DENOMINATOR = 10**6  # a longer fraction is only where a search for the best bound stopped
_ASSUMED = "Assumed: exact if the bulk takes the steady state that carries this current, which is not proved."
_LIMIT_ERROR = Codec(
    lambda error: {name: FLOAT.write(getattr(error, name)) for name in ("current", "density", "velocity")},
    lambda stored: LimitError(**{name: FLOAT.read(value) for name, value in stored.items()}),
)
_BOUND_FIELDS = {"value": EXACT, "error": EXACT, "status": PLAIN, "source": PLAIN}
_BOUND = Codec(
    lambda bound: store_fields(bound, _BOUND_FIELDS),
    lambda stored: Bound(**restore_fields(stored, _BOUND_FIELDS)),
)


def _road(model: Model) -> str:
    """`lattice_text` without the length."""
    return lattice_text(model).split(", ", 1)[1]


class FundamentalDiagramKind(Kind[FundamentalDiagram]):
    holds, name = FundamentalDiagram, "fundamental_diagram"

    def summary(self, item: FundamentalDiagram) -> str:
        largest = (
            "" if item.max_current is None else f", largest current {notation.compact(item.max_current)}"
        )
        return f"<FundamentalDiagram: {_road(item.model)}{largest}>"

    def table(self, item: FundamentalDiagram) -> Table:
        values = {name.replace("_", " "): getattr(item, name) for name in _CURVE}
        rows: list[list[Cell]] = [[name, maths(value)] for name, value in values.items() if value is not None]
        notes = [f"{item.velocity} is the mean velocity of the particles, from 0 to the least hop."]
        if item.max_current is None:
            notes.append(
                "The critical velocity is where the current is largest. Give the symbols values to find it."
            )
        elif item.critical_velocity == 1 and item.model.time == "discrete":
            notes.append(
                "Every hop is certain, so below the critical density the current equals the density."
            )
        title = f"S on an endless road, {_road(item.model)}\n{parameters_text(item.model, ('mix', 'hop'))}"
        return Table(title, ["quantity", "value"], rows, notes)

    def document(self, item: FundamentalDiagram) -> Document:
        def written(value: Any) -> Any:
            return notation.text(value) if notation.is_formula(value) else ANY.write(value)

        return {"model": MODEL.write(item.model)} | {
            name: written(getattr(item, name)) for name in ("velocity", *_CURVE)
        }

    def restore(self, document: Document) -> FundamentalDiagram:
        """Its formulas may hold square roots, which the parser does not read, so it is derived again."""
        return fundamental_diagram(
            MODEL.decode(document["model"]), limits=Limits(types=math.inf, symbols=math.inf)
        )


class LargeNKind(Kind[LargeN]):
    holds, name = LargeN, "large_n"
    stored: ClassVar = (
        {"model": MODEL, "phase": PLAIN}
        | dict.fromkeys(("current", "density", "velocity", "correction"), ANY)
        | {"status": PLAIN, "reason": PLAIN, "error": _LIMIT_ERROR}
    )

    def summary(self, item: LargeN) -> str:
        current = notation.compact(item.current, item.error and item.error.current)
        return f"<LargeN: {item.phase}, J = {current}, {item.status}>"

    def table(self, item: LargeN) -> Table:
        rows: list[list[Cell]] = [["phase", item.phase, ""]]
        for name, title in {
            "current": "current",
            "density": "bulk density",
            "velocity": "bulk velocity",
        }.items():
            rows.append(
                [title, maths(getattr(item, name), getattr(item.error, name, None)), item.basis[name]]
            )
        notes = [f"Status: {item.status}. {item.reason}", *[_ASSUMED] * ("assumed" in item.basis.values())]
        if item.phase == "coexistence":
            notes.append("The profile is then a ramp between two such states, and the density is its middle.")
        if item.correction is not None:
            rows.append(["C", maths(item.correction), item.basis["correction"]])
            notes.append(
                "On N sites the current is about 1 + C/N times the limit. That is a scaling argument, "
                "and slow to set in."
            )
        if item.error is not None:
            notes.append("± is an estimate of the error, not a bound.")
        title = f"S at large N, {_road(item.model)}\n{heading(item.model).splitlines()[1]}"
        return Table(title, ["quantity", "value", "basis"], rows, notes)

    def latex_table(self, item: LargeN, digits: int, layout: str) -> Table:
        table = self.table(item)
        return replace(table, rows=[*table.rows, ["status", item.status, ""]])

    def records(self, item: LargeN) -> list[Record]:
        return [
            {"quantity": name, **value_fields("value", getattr(item, name), getattr(item.error, name, None))}
            | {"phase": item.phase, "status": item.status, "basis": basis}
            for name, basis in item.basis.items()
        ]

    def document(self, item: LargeN) -> Document:
        return super().document(item) | {"basis": item.basis}


def limit_note(limit: LargeN) -> str:
    """The limit in one sentence."""
    current = notation.decimal(limit.current, getattr(limit.error, "current", None))
    status = "proved" if limit.status == "exact" else limit.status
    return f"S at large N: {limit.phase}, J tends to {current} ({status})."


class CurrentBoundsKind(Kind[CurrentBounds]):
    holds, name = CurrentBounds, "current_bounds"
    stored: ClassVar = {"model": MODEL, "lower": _BOUND, "upper": _BOUND}

    def summary(self, item: CurrentBounds) -> str:
        return f"<CurrentBounds: {lattice_text(item.model)}, {bounds_text(item)}>"

    def table(self, item: CurrentBounds) -> Table:
        rows: list[list[Cell]] = [
            [name, _outward_cell(bound.value, up=name == "upper"), bound.status, bound.source]
            for name, bound in zip(("lower", "upper"), item)
        ]
        return Table(heading(item.model), ["bound", "J", "status", "source"], rows)


def outward(value: Any, digits: int = notation.SHOWN_DIGITS, *, up: bool) -> Any:
    """A bound to some digits, rounded so that what is printed is still a bound."""
    if notation.is_formula(value) or value == 0:
        return value
    exact = to_fmpq(value)
    unit = fmpq(10) ** (leading_exponent(exact) + 1 - digits)
    return ((exact / unit).ceil() if up else (exact / unit).floor()) * unit


def _outward_cell(value: Any, *, up: bool) -> Value:
    is_simple = value.is_Rational and value.q <= _SIMPLE_DENOMINATOR
    shown = maths(value if is_simple else outward(value, up=up))
    return Value(shown.text, shown.latex, value, None)


def bounds_text(bounds: CurrentBounds) -> str:
    lower, upper = (bound.value for bound in bounds)
    if lower == upper:
        return f"J = {notation.compact(lower)}"
    return f"{notation.decimal(outward(lower, up=False))} <= J <= {notation.decimal(outward(upper, up=True))}"
