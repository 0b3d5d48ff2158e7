"""A model."""

from typing import Any

from ...algebra import notation
from ...algebra.latex import latex_formula, latex_value
from ...model.system import Hop, Model, as_text
from ...model.wording import lattice_text, parameter_text
from ...support.messages import quoted
from ..codecs import MODEL, Document
from ..records import Record, model_fields
from ..table import Cell, Maths, Table, Value
from .base import Kind

_SUMMARY_VALUES = 6  # of a longer list, `repr` shows only the first
_LONGEST_CELL = 200  # characters of a formula


class ModelKind(Kind[Model]):
    holds, name = Model, "model"

    def summary(self, item: Model) -> str:
        fields = [f"{name}={argument(getattr(item, name))}" for name in ("alpha", "mix", "hop", "beta")]
        if item.footprint != 1:
            fields.append(f"footprint={item.footprint}")
        return f"Model(sites={item.sites}, time={item.time!r}, {', '.join(fields)})"

    def table(self, item: Model) -> Table:
        rows = [
            [str(k), *map(parameter_cell, each)]
            for k, each in enumerate(zip(item.mix, item.hop, item.beta), 1)
        ]
        title = f"{lattice_text(item)}, alpha = {parameter_text(item.alpha)}"
        return Table(title, ["type", "share", "hop", "beta"], rows)

    def records(self, item: Model) -> list[Record]:
        """One row of a parameter table."""
        return [model_fields(item)]

    def document(self, item: Model) -> Document:
        return as_text(item)

    def restore(self, document: Document) -> Model:
        return MODEL.read(document)


def argument(value: Any) -> str:
    if not isinstance(value, tuple):
        return quoted(value if isinstance(value, int) else notation.text(value))
    parts = [argument(each) for each in value[:_SUMMARY_VALUES]]
    if len(value) > _SUMMARY_VALUES:
        parts.append("...")
    return f"[{', '.join(parts)}]"


def parameter_cell(value: Hop) -> Cell:
    if isinstance(value, tuple):
        return f"by bond: {parameter_text(value)}"
    if len(words := notation.text(value)) > _LONGEST_CELL:
        return Value(parameter_text(value), latex_value(value), value, None)
    return Maths(words, latex_formula(value))
