"""LaTeX tables. Comparisons take the paper's form: the value for S over the value for S*."""

from collections.abc import Sequence
from typing import Any

from ..algebra import notation
from ..analysis.compare import Comparison
from ..analysis.records import extra_names
from ..analysis.sweeps import Sweep, SweepRow
from ..display import Cell, Displayed, Maths, Table
from ..errors import ModelError
from ..model import heading
from ..parameters import quoted, whole_number
from ..results import SCALARS, Result, label, short_names

__all__ = ["to_latex"]

_ROW_SITES = 4  # densities fit across a page up to here
_LEGEND = "Each cell has the value for S above and the value for S* below."


def to_latex(item: Any, *, digits: int = 4) -> str:
    """A `tabular` that needs no package. `digits` is for the cells of comparisons and sweeps.

    A value is followed by its error wherever that could reach the digits shown.
    """
    digits = whole_number("digits", digits)
    if isinstance(item, Sweep):
        return _across(item.rows, digits, item.errors).latex()
    if isinstance(item, Comparison):
        if item.model.sites <= _ROW_SITES and not (item.model.symbols or item.original.run):
            return _across([SweepRow(item.model, {}, comparison=item)], digits, []).latex()
        rows: list[list[Cell]] = [
            [label(name), _stacked(item, name, digits)] for name, _ in item.original.items()
        ]
        notes = [_LEGEND, *item.original._notes(), *item.reduced._notes()]
        return Table(heading(item.model), ["quantity", "S above, S* below"], rows, notes).latex()
    if isinstance(item, Displayed):
        return item._table().latex()
    raise ModelError(
        f"{quoted(item)} has no LaTeX table. Give a model, result, comparison, verdict, series, "
        "sweep or audit."
    )


def _value(result: Result, name: str, digits: int) -> str:
    value, error = result[name], result.error and result.error[name]
    if notation.is_formula(value):
        return notation.latex_value(value)
    if result._is_sure(name, digits):
        shown = notation.latex_decimal(value, None, digits)
    else:
        shown = notation.latex_decimal(value, error, max(digits, notation.SHOWN_DIGITS))
    return shown + r"\mbox{ (not converged)}" * (not result.converged)


def _stacked(pair: Comparison, name: str, digits: int) -> Maths:
    return Maths(
        name, rf"\frac{{{_value(pair.original, name, digits)}}}{{{_value(pair.reduced, name, digits)}}}"
    )


def _across(rows: Sequence[SweepRow], digits: int, errors: Sequence[str]) -> Table:
    models = [row.model for row in rows if row.model]
    sites, types = max((m.sites for m in models), default=0), max((m.types for m in models), default=0)
    extras = [name for name in extra_names(rows) if name not in ("sites", "alpha", "time")]
    hop = r"\mu" if all(m.time == "continuous" for m in models) else "p"
    varied = [name for name in ("time", "sites", "footprint") if len({getattr(m, name) for m in models}) > 1]
    marks = {
        "time": r"\mbox{time}",
        "sites": "N",
        "footprint": r"\ell",
        "mix": "a",
        "hop": hop,
        "beta": r"\beta",
    }
    by_type = [(field, k) for field in ("mix", "hop", "beta") for k in range(types)]
    names = short_names(sites) if sites <= _ROW_SITES else list(SCALARS)
    header: list[Cell] = [*extras, *(Maths(name, marks[name]) for name in varied), Maths("alpha", r"\alpha")]
    header += [*(Maths(field, f"{marks[field]}_{{{k + 1}}}") for field, k in by_type), *map(label, names)]
    lines = []
    for row in rows:
        cells: list[Cell] = [row.columns.get(name, "") for name in extras]
        if (model := row.model) and (pair := row.comparison):
            cells += [*(str(getattr(model, name)) for name in varied), _parameter(model.alpha)]
            cells += [_parameter(getattr(model, field)[k]) if k < model.types else "" for field, k in by_type]
            own = set(short_names(model.sites))
            cells += [_stacked(pair, name, digits) if name in own else "" for name in names]
        lines.append(cells + ["--"] * (len(header) - len(cells)))
    return Table(
        heading(models[0]).splitlines()[0] if models and not varied else "", header, lines, [_LEGEND, *errors]
    )


def _parameter(value: Any) -> Cell:
    return "by bond" if isinstance(value, tuple) else Maths("", notation.latex_formula(value))
