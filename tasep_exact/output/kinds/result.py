"""A steady state. The kinds of series, rings and convoys store theirs in the same way."""

from typing import Any

from ...model.dynamics import dynamics_of
from ...model.kinds import as_text
from ...model.rules.passage import OPPOSED
from ...model.wording import heading, lattice_text
from ...results.characteristics import SCALARS, names_by_type, names_of
from ...results.queues import QueueResult
from ...results.result import Origin, R, Result, make_result
from ...solvers import solve
from ...solvers.plan import SOLVING_METHODS
from ..cells import label, long_formula_notes, result_notes, short_current, value_cell
from ..codecs import MODEL, RUN, Codec, Document, number, values_for
from ..records import Record, method_fields, result_fields
from ..table import Cell, Table
from .base import Kind

_MOST_DIGITS_BY_TYPE = 20  # with more, a column for each type would not fit across a screen


class ResultKind(Kind[Result]):
    holds, name = Result, "result"

    def summary(self, item: Result) -> str:
        return result_summary("Result", item)

    def table(self, item: Result) -> Table:
        model = item.model
        has_room = model.types > 1 and not model.symbols and (item.digits or 0) <= _MOST_DIGITS_BY_TYPE
        types = range(1, model.types + 1) if has_room else ()
        rows: list[list[Cell]] = []
        for name in _names(item):
            by_type = ["" if name in SCALARS else value_cell(item, f"{name}_type_{k}") for k in types]
            rows.append([label(name), value_cell(item, name), *by_type])
        how, *problems = result_notes(item)
        notes = [f"Method: {how}", *problems, *_flow_notes(item), *long_formula_notes(item)]
        return Table(heading(model), ["quantity", "value", *(f"type {k}" for k in types)], rows, notes)

    def records(self, item: Result) -> list[Record]:
        names = _names(item) + names_by_type(item.model) * (item.model.types > 1)
        records = [
            {"quantity": name, **result_fields(item, name, "value"), **method_fields(item)} for name in names
        ]
        if "T" in names and (notes := _passage_notes(item)):
            return [each | {"note": notes[0] if each["quantity"] == "T" else None} for each in records]
        return records

    def document(self, item: Result) -> Document:
        document = result_document(item, number(exact=item.method == "exact", digits=item.digits))
        return document | {"notes": notes} if (notes := _passage_notes(item)) else document

    def restore(self, document: Document) -> Result:
        method, digits, exact = document["method"], document["digits"], document["method"] == "exact"
        if (document["error"] is None) != (exact or method == "approximation"):
            raise ValueError("the method and the error do not go together")
        origin = solve.origin(method, digits) if method in SOLVING_METHODS else None
        return restore_result(Result, document, number(exact=exact, digits=digits), origin)


def _names(result: Result) -> list[str]:
    return [name for name in names_of(result.model) if result[name] is not None]


def _flow_notes(result: Result) -> list[str]:
    if not (dynamics := dynamics_of(result.model)).bonds:
        return []
    ends = (
        "the last, which closes the ring" if dynamics.ring else "the last. J_0 is that through the left end"
    )
    return [f"J_i is the net flow across the bond after site i, and J is {ends}.", *_passage_notes(result)]


def _passage_notes(result: Result) -> list[str]:
    why_none, why_no_stay = dynamics_of(result.model).passage
    if why_none := why_none or (OPPOSED if result.sojourn_time is None else ""):
        return [f"There is no T and no v, and L/J is not the mean stay of a particle, as {why_none}."]
    return [f"T = L/J is not the mean stay of a particle, as {why_no_stay}."] if why_no_stay else []


def result_summary(title: str, result: Result) -> str:
    how = f"{result.approximation} approximation" if result.approximation else result.method
    return f"<{title}: {lattice_text(result.model)}, {how}, J = {short_current(result)}>"


def result_document(result: Result | QueueResult, value: Codec, **more: Any) -> Document:
    """`value` stores each characteristic and its error. `more` goes before them."""
    values = values_for(value, result.model)
    document = {
        "model": as_text(result.model),
        "method": result.method,
        "engine": result.engine,
        **({"approximation": result.approximation} if result.approximation else {}),
        **more,
        **values.write(result),
        "error": values.write(result.error),
        "digits": result.digits,
    }
    if isinstance(result, QueueResult):
        return document | {"notes": result.notes}
    sampling = {"converged": result.converged, "problems": result.problems, "seed": result.seed}
    return document | sampling | {"run": RUN.write(result.run)}


def restore_solution(document: Document, value: Codec) -> tuple[Any, dict[str, Any]]:
    """From a `result_document`: the characteristics, and the other fields that all results have."""
    model = MODEL.decode(document["model"])
    values = values_for(value, model)
    return values.decode(document), {
        "model": model,
        **{name: document[name] for name in ("method", "engine", "digits")},
        "approximation": document.get("approximation"),
        "error": values.read(document["error"]),
    }


def restore_result(kind: type[R], document: Document, value: Codec, origin: Origin | None, **more: Any) -> R:
    """A `Result` or a `Series`."""
    values, details = restore_solution(document, value)
    run, problems = RUN.read(document["run"]), tuple(document["problems"])
    return make_result(kind, values, origin, **details, **more, run=run, problems=problems)
