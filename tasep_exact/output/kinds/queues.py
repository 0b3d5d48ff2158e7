"""Rings and convoys, and their results."""

from itertools import groupby
from typing import Any, ClassVar, cast

from ...algebra import notation
from ...algebra.numbers import is_finite
from ...model.queues import Convoy, Ring, entries
from ...model.system import as_text, from_text
from ...model.wording import heading, lattice_text, ranges_text
from ...results.named import values_of
from ...results.queues import ConvoyResult, ConvoyValues, RingResult, RingValues
from ..cells import abridged_notes, long_formula_notes, method_notes, named_rows, short_current, value_cell
from ..codecs import ANY, MODEL, Document, number, particle_values
from ..records import Record, method_fields, queue_fields, result_fields
from ..table import Cell, Table
from .base import Kind
from .model import argument, parameter_cell
from .result import CharacteristicsKind


class RingKind(Kind[Ring | Convoy]):
    holds: ClassVar[type] = Ring
    name = "ring"

    def summary(self, item: Ring | Convoy) -> str:
        fields = [f"sites={item.sites}"] if isinstance(item, Ring) else []
        fields += [f"time={item.time!r}", f"hop={argument(item.hop)}"]
        fields += [f"back={argument(item.back)}"] * any(rate != 0 for rate in item.back)
        fields += [f"counts={argument(item.counts)}"] * (set(item.counts) != {1})
        fields += [f"footprint={item.footprint}"] if isinstance(item, Ring) and item.footprint > 1 else []
        return f"{type(item).__name__}({', '.join(fields)})"

    def table(self, item: Ring | Convoy) -> Table:
        rows: list[list[Cell]] = []
        first = 1
        for rates, count in entries(item):
            rows.append([_span(range(first, first + count)), *map(parameter_cell, rates)])
            first += count
        return Table(lattice_text(item), ["particles", "hop", "back"], rows, ["Particle 1 leads."])

    def records(self, item: Ring | Convoy) -> list[Record]:
        return [queue_fields(item)]

    def document(self, item: Ring | Convoy) -> Document:
        return as_text(item)

    def restore(self, document: Document) -> Any:
        return from_text(document)


class ConvoyKind(RingKind):
    holds, name = Convoy, "convoy"


def _span(numbers: Any) -> str:
    return ranges_text(numbers) if len(numbers) < 3 else f"{numbers[0]} to {numbers[-1]}"


class RingValuesKind(CharacteristicsKind):
    """The bare sets that hold a result's errors, its derivatives or its values over arrays."""

    holds: ClassVar[type] = RingValues
    name = "ring_values"

    def summary(self, item: Any) -> str:
        return f"<{self.holds.__name__} of {len(item.gaps)} particles>"

    def shown(self, item: Any) -> list[tuple[str, Any]]:
        return [*item.items(), *item.items_by_type()]

    exported = shown

    def restore(self, document: Document) -> Any:
        return self.holds(**{name: ANY.read(document[name]) for name in cast(Any, self.holds).VALUES})


class ConvoyValuesKind(RingValuesKind):
    holds, name = ConvoyValues, "convoy_values"


class RingResultKind(Kind[Any]):
    holds: ClassVar[type] = RingResult
    name = "ring_result"

    def summary(self, item: Any) -> str:
        how = f"{item.approximation} approximation" if item.approximation else item.method
        return f"<RingResult: {lattice_text(item.model)}, {how}, J = {short_current(item)}>"

    def table(self, item: Any) -> Table:
        rows = [[title, value_cell(item, name)] for title, name in named_rows(item.model)]
        notes = [f"Method: {method_notes(item)[0]}", _GAPS, *item.notes, *long_formula_notes(item)]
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
        values = particle_values(number(exact=item.method == "exact", digits=item.digits), item.model)
        return {
            "model": as_text(item.model),
            "method": item.method,
            "engine": item.engine,
            **({"approximation": item.approximation} if item.approximation else {}),
            **values.write(item),
            "error": values.write(item.error),
            "digits": item.digits,
            "notes": item.notes,
        }

    def restore(self, document: Document, **more: Any) -> Any:
        model, exact = MODEL.decode(document["model"]), document["method"] == "exact"
        if (document["error"] is None) != exact:
            raise ValueError("the method and the error do not go together")
        values = particle_values(number(exact=exact, digits=document["digits"]), model)
        return self.holds(
            **values_of(values.decode(document)),
            **{name: document[name] for name in ("method", "engine", "digits")},
            **more,
            model=model,
            error=values.read(document["error"]),
            notes=tuple(document["notes"]),
            approximation=document.get("approximation"),
        )


_GAPS = "Gap j is the mean number of holes ahead of particle j."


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
                rows.append([_span(numbers), str(n), speed, gap_cell(numbers[0])])
        formulas = abridged_notes([*item.speeds, *item.gaps] if item.model.symbols else ())
        notes = [f"Method: {method_notes(item)[0]}", *item.notes, *formulas]
        return Table(heading(item.model), ["particles", "cloud", "speed", "mean gap ahead"], rows, notes)

    def records(self, item: ConvoyResult) -> list[Record]:
        cloud_of = {str(j): n for n, cloud in enumerate(item.clouds, 1) for j in cloud}
        return [row | {"cloud": cloud_of[row["quantity"].partition("_")[2]]} for row in super().records(item)]

    def document(self, item: ConvoyResult) -> Document:
        return super().document(item) | {"clouds": item.clouds}

    def restore(self, document: Document, **more: Any) -> Any:
        return super().restore(document, clouds=tuple(map(tuple, document["clouds"])))
