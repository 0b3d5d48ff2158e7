"""The results of rings and convoys."""

from itertools import groupby
from typing import Any, ClassVar

from ...algebra import notation
from ...algebra.conditions import POSITIVE_RATES
from ...algebra.numbers import is_finite
from ...model.wording import heading, lattice_text
from ...results.named import values_of
from ...results.queues import ConvoyResult, RingResult
from ..cells import (
    abridged_notes,
    long_formula_notes,
    result_notes,
    ring_labels,
    span_text,
    value_cell,
)
from ..codecs import Document, number
from ..records import Record, method_fields, result_fields
from ..table import Cell, Table
from .base import Kind
from .result import restore_solution, result_document, result_summary

_GAPS = "Gap j is the mean number of holes ahead of particle j."


class RingResultKind(Kind[Any]):
    holds: ClassVar[type] = RingResult
    name = "ring_result"

    def summary(self, item: Any) -> str:
        return result_summary("RingResult", item)

    def table(self, item: Any) -> Table:
        rows = [[title, value_cell(item, name)] for title, name in ring_labels(item.model)]
        notes = [f"Method: {result_notes(item)[0]}", _GAPS, *item.notes, *long_formula_notes(item)]
        return Table(heading(item.model), ["quantity", "value"], rows, notes)

    def records(self, item: Any) -> list[Record]:
        """A row for each particle's gap, so that a table can be plotted as it is."""
        known: dict[tuple[int, int], Record] = {}  # equal particles share a value, which may be very long
        records = []
        for name, value in (*item.items(), *item.items_by_type()):
            if value is None:
                continue
            if (key := (id(value), id(item.error and item.error[name]))) not in known:
                known[key] = result_fields(item, name, "value") | method_fields(item)
            records.append({"quantity": name} | known[key])
        return records

    def document(self, item: Any) -> Document:
        return result_document(item, number(exact=item.method == "exact", digits=item.digits))

    def restore(self, document: Document, **more: Any) -> Any:
        exact = document["method"] == "exact"
        if (document["error"] is None) != exact:
            raise ValueError("the method and the error do not go together")
        values, details = restore_solution(document, number(exact=exact, digits=document["digits"]))
        return self.holds(**values_of(values), **details, **more, notes=tuple(document["notes"]))


class ConvoyResultKind(RingResultKind):
    holds, name = ConvoyResult, "convoy_result"

    def summary(self, item: ConvoyResult) -> str:
        clouds = f"{len(item.clouds):,} cloud{'s' * (len(item.clouds) > 1)}"
        last = notation.compact(item.speeds[-1])
        return f"<ConvoyResult: {lattice_text(item.model)}, {item.method}, {clouds}, least speed {last}>"

    def table(self, item: Any) -> Table:
        def gap_cell(j: int) -> Cell:
            if (gap := item.gaps[j - 1]) is None:
                return "leads"
            return value_cell(item, f"gap_{j}") if is_finite(gap) else "depends on the start"

        rows: list[list[Cell]] = []
        for n, cloud in enumerate(item.clouds, 1):
            speed = value_cell(item, f"v_{cloud[0]}")
            for _, run in groupby(cloud, lambda j: item.gaps[j - 1]):
                numbers = list(run)
                rows.append([span_text(numbers), str(n), speed, gap_cell(numbers[0])])
        formulas = [POSITIVE_RATES, *abridged_notes([*item.speeds, *item.gaps])] if item.model.symbols else []
        notes = [f"Method: {result_notes(item)[0]}", *item.notes, *formulas]
        return Table(heading(item.model), ["particles", "cloud", "speed", "mean gap ahead"], rows, notes)

    def records(self, item: ConvoyResult) -> list[Record]:
        cloud_of = {str(j): n for n, cloud in enumerate(item.clouds, 1) for j in cloud}
        return [row | {"cloud": cloud_of[row["quantity"].partition("_")[2]]} for row in super().records(item)]

    def document(self, item: ConvoyResult) -> Document:
        return super().document(item) | {"clouds": item.clouds}

    def restore(self, document: Document, **more: Any) -> Any:
        return super().restore(document, clouds=tuple(map(tuple, document["clouds"])))
