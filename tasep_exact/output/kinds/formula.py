"""A formula in N."""

from dataclasses import replace
from typing import Any, ClassVar, cast

import sympy

from ...algebra import notation
from ...algebra.conditions import MAY_FAIL, POSITIVE_RATES, equations
from ...algebra.latex import latex_formula
from ...model.queues import Ring
from ...model.wording import heading, ranges_text
from ...results.formula import FormulaInN
from ..cells import without_length
from ..codecs import EXACT, MODEL, PLAIN, Document, read_exact, restore_fields, tuple_of
from ..records import Record
from ..table import Cell, Maths, Table, maths
from .base import Kind

_OPERATIONS = {
    each.__name__: each
    for each in (sympy.Add, sympy.Mul, sympy.Pow, sympy.binomial, sympy.Sum, sympy.Product, sympy.Tuple)
}


def _write_tree(node: Any) -> Any:
    """The parser reads only rational functions, so anything else is stored as an operation and its parts."""
    return notation.text(node) if node.is_Atom else [type(node).__name__, *map(_write_tree, node.args)]


def _read_tree(stored: Any) -> Any:
    if isinstance(stored, str):
        return read_exact(stored)
    name, *parts = stored
    as_it_is = {} if name in ("Sum", "Product", "Tuple") else {"evaluate": False}
    return _OPERATIONS[name](*map(_read_tree, parts), **as_it_is)


class FormulaInNKind(Kind[FormulaInN]):
    holds, name = FormulaInN, "formula_in_n"
    stored: ClassVar = {
        "model": MODEL,
        "name": PLAIN,
        "status": PLAIN,
        "checked": tuple_of(PLAIN),
        "reason": PLAIN,
        "exceptions": tuple_of(EXACT),
    }

    def summary(self, item: FormulaInN) -> str:
        if item.formula is None:
            return f"<FormulaInN: none found for {item.name}>"
        shown = "a sum" if item.formula.has(sympy.Sum) else notation.compact(item.formula)
        but = f", except where {equations(item.exceptions)}" if item.exceptions else ""
        return f"<FormulaInN: {item.name} = {shown}, {_status(item)}{but}>"

    def table(self, item: FormulaInN) -> Table:
        notes = [f"{item.reason} Sizes solved: {ranges_text(item.checked) or 'none'}."]
        if item.formula is not None and item.model.symbols:
            notes.append(POSITIVE_RATES)
        if item.exceptions:
            notes.append(f"The formula {MAY_FAIL} {equations(item.exceptions)}.")
        rows = [[item.name, _cell(item.formula), _status(item)]]
        return Table(without_length(heading(item.model)), ["quantity", "formula", "status"], rows, notes)

    def latex_table(self, item: FormulaInN, digits: int, layout: str) -> Table:
        """A sum is too wide for a quotient of two, so each gets a row."""
        table, sums = self.table(item), sorted(item.formula.atoms(sympy.Sum), key=str) if item.formula else []
        if not sums:
            return table
        names = {each: sympy.Symbol(f"Z_{n}") for n, each in enumerate(sums, 1)}
        rows = [[item.name, _cell(cast(sympy.Expr, item.formula).xreplace(names)), item.status or ""]]
        rows += [[_cell(name), _cell(each), ""] for each, name in names.items()]
        return replace(table, rows=rows)

    def records(self, item: FormulaInN) -> list[Record]:
        formula = None if item.formula is None else notation.text(item.formula)
        return [
            {
                "quantity": item.name,
                "formula": formula,
                "status": item.status,
                "checked": ranges_text(item.checked),
            }
            | ({"holds_from": min(item.checked)} if isinstance(item.model, Ring) else {})
            | ({"except_where": equations(item.exceptions)} if item.exceptions else {})
        ]

    def document(self, item: FormulaInN) -> Document:
        known = item.formula is not None
        forms = {
            "formula": notation.text(item.formula) if known else None,
            "tree": _write_tree(item.formula) if known else None,
        }
        return super().document(item) | forms

    def restore(self, document: Document) -> FormulaInN:
        fields = restore_fields({"exceptions": []} | document, self.stored)
        return FormulaInN(**fields, formula=document["tree"] and _read_tree(document["tree"]))


def _status(item: FormulaInN) -> str:
    """A ring's formula may be false on a shorter ring that its particles would fit."""
    return (item.status or "") + (f" from N = {min(item.checked)}" if isinstance(item.model, Ring) else "")


def _cell(formula: sympy.Expr | None) -> Cell:
    if formula is None:
        return "none found"
    return (
        Maths(notation.text(formula), latex_formula(formula))
        if formula.has(sympy.Sum, sympy.Product)
        else maths(formula)
    )
