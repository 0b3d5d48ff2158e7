"""Figures of a sweep: any quantity or the error of S*, as curves or as a map, and the phase of S*."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.lines import Line2D
from scipy.interpolate import RegularGridInterpolator

from ..algebra import notation
from ..algebra.numbers import to_float
from ..analysis.phase import phase_rates
from ..errors import ModelError
from ..model.parameters import exact
from ..output.cells import label
from ..output.entries import entries
from ..output.quantities import Quantity
from ..output.sweep_records import row_entries
from ..output.table import words_of
from ..results.characteristics import SCALARS
from ..results.comparison import sides
from ..results.named import names_text
from ..results.sweep import NAME, Sweep, SweepRow, rival_of_rows
from ..support.messages import quoted
from .columns import (
    axis_name,
    cell_edges,
    compared_rows,
    coordinate,
    curve_columns,
    fine_places,
    finished_rows,
    mesh_of,
    setting,
)
from .phases import draw_phases
from .style import (
    COLOURS,
    MOST_IN_LEGEND,
    axes,
    colour_bar,
    curve,
    legend,
    literal,
    own_label,
    rival_label,
    whole_ticks,
)
from .sweep_theory import Overlay, overlays

__all__ = ["error_curve", "error_map", "phase_map", "sweep_curve", "sweep_map"]

_LOGARITHMIC_RANGE = 30  # of the largest place to the least
_MOST_NAMES = 40  # along an axis; more would overlap
_LINE_MARKERS = "x+v^_"  # for the lines beside a curve, where its points cannot be joined


def _percent(row: Any, quantity: str) -> tuple[float, float]:
    """The relative error, and how uncertain it is."""
    pair = row.comparison
    try:
        return 100 * to_float(pair.relative_error[quantity]), 100 * to_float(
            pair.uncertainty[quantity] if pair.uncertainty else 0
        )
    except (KeyError, TypeError):
        known = names_text(name for name, _ in pair.relative_error.items())
        raise ModelError(f"{quoted(quantity)} is not a characteristic of every row. Use {known}.") from None


def _symbol(quantity: str, mark: str = "") -> str:
    short = next((name for name, attribute in SCALARS.items() if attribute == quantity), quantity)
    is_ours = short in SCALARS or re.fullmatch("(rho|J|v|gap)_([0-9]+|N)(_type_[0-9]+)?", short)
    return f"${label(short, mark).latex}$" if is_ours else literal(words_of(quantity))


def _readings(
    sweep: Sweep, quantity: Quantity | None
) -> tuple[Quantity, dict[int, tuple[float, float]], list[SweepRow]]:
    """The quantity, its value and error in each row by the row's `id`, and the rows that have it."""
    rows = finished_rows(sweep)
    quantity = quantity or Quantity(_first_quantity(rows[0]))

    def read(row: SweepRow) -> tuple[float, float] | None:
        own = row.comparison and quantity.reading(entries(row.comparison.original), row.model)
        return own or quantity.reading(row_entries(row), row.model)

    found = {id(row): reading for row in rows if (reading := read(row))}
    if not found:
        raise quantity.refusal(
            each.name for each in entries(rows[-1].result) if not isinstance(each.value, str)
        )
    return quantity, found, [row for row in rows if id(row) in found]


def _first_quantity(row: SweepRow) -> str:
    numbers = (each for each in entries(row.result) if not isinstance(each.value, str | None))
    names = [each.name for each in numbers if not notation.is_formula(each.value)]
    if not names:
        raise ModelError("The sweep's results have no numbers to plot.")
    return "J" if "J" in names else "variance" if "cumulant_2" in names else names[0]


def _error_name(sweep: Sweep, quantity: str) -> str:
    against = rival_of_rows(sweep.rows)
    whose = (
        _symbol(quantity, "*") if against == "harmonic" else f"{_symbol(quantity)}, {rival_label(against)}"
    )
    return f"relative error of {whose} (%)"


def error_curve(
    sweep: Sweep, x: str | None = None, ax: Axes | None = None, *, by: str | None = None, quantity: str = "J"
) -> Axes:
    """The relative error of S* against column `x`, with a curve for each value of column `by`.

    By default `x` is the column that varies, and `by` is a second one that does, or else the time.
    """
    ax = _curves(compared_rows(sweep), x, by, ax, lambda row: _percent(row, quantity))
    ax.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    ax.set_ylabel(_error_name(sweep, quantity))
    return ax


def sweep_curve(
    sweep: Sweep,
    quantity: str | None = None,
    x: str | None = None,
    ax: Axes | None = None,
    *,
    by: str | None = None,
    bounds: bool = False,
    limit: bool = False,
    approximation: str | None = None,
) -> Axes:
    """Any swept quantity against column `x`. In a sweep of comparisons, the rival's is dotted beside it.

    The `quantity` is J by default, or else the first that the results have. It may be arithmetic on several,
    such as "variance/mean". `x` and `by` are as in `error_curve`. For S, the proved `bounds` and the
    `limit` of large N can be added to J, and an `approximation` by name to any characteristic.
    """
    chosen, found, rows = _readings(sweep, None if quantity is None else Quantity(quantity))
    lines = [
        *_rival_line(rows, chosen),
        *overlays([row.model for row in rows], chosen, bounds, limit, approximation),
    ]
    ax = _curves(rows, x, by, ax, lambda row: found[id(row)], lines)
    ax.set_ylabel(_symbol(chosen.words))
    return ax


def _rival_line(rows: list[Any], quantity: Quantity) -> list[Overlay]:
    rivals: dict[int, Any] = {
        id(row): row.comparison and quantity.reading(entries(row.comparison.reduced), row.model)
        for row in rows
    }
    if not all(rivals.values()):
        return []
    look = {"linestyle": ":", "color": COLOURS[1]}
    return [Overlay(rival_label(rival_of_rows(rows)), lambda row: rivals[id(row)][0], look)]


def _curves(
    rows: list[SweepRow],
    x: str | None,
    by: str | None,
    ax: Axes | None,
    read: Callable[[SweepRow], tuple[float, float]],
    lines: Sequence[Overlay] = (),
) -> Axes:
    """`read` gives a row's value and the half-width of its band. Each curve has all the `lines` beside it."""
    x, by = curve_columns(rows, x, by)
    names = list(dict.fromkeys(setting(row, x) for row in rows)) if x == NAME else []

    def place(row: SweepRow) -> float:
        return names.index(setting(row, x)) if names else coordinate(row, x)

    groups = defaultdict(list)
    for row in rows:
        groups[setting(row, by)].append(row)
    ax = axes(ax)
    shades, handles = _shades(ax, by, list(groups)), []
    for style, (value, members) in enumerate(groups.items()):
        members.sort(key=place)
        places, (values, spreads) = list(map(place, members)), np.transpose(list(map(read, members)))
        # Rows that share a place differ in something else, and a line through them would mean nothing.
        is_scattered = bool(names) or len(set(places)) < len(places)
        look: dict[str, Any] = {"color": shades[value], "marker": None} if shades else {}
        look |= {"linestyle": "-"} if shades or lines else {}
        look |= {"linestyle": "none", "marker": "o"} if is_scattered else {}
        name = own_label(members[0].model) if lines and len(groups) == 1 else _group_name(by, value)
        curve(ax, places, values, None if is_scattered else spreads, style, None if shades else name, **look)
        own = ax.lines[-1]
        handles += [] if shades else [own]
        for line, marker in zip(lines, _LINE_MARKERS):
            # Beside several curves, the colour says which one a line belongs to.
            look = line.look | ({"color": own.get_color()} if len(groups) > 1 else {})
            look |= {"linestyle": "none", "marker": marker} if is_scattered else {}
            ax.plot(places, list(map(line.values, members)), linewidth=1.2, **look)
        if is_scattered and spreads.any():
            ax.errorbar(places, values, spreads, fmt="none", ecolor=own.get_color(), linewidth=1)
    for line, drawn in zip(lines, ax.lines[len(ax.lines) - len(lines) :]):
        look = line.look | {"marker": drawn.get_marker()} | ({"color": "0.3"} if len(groups) > 1 else {})
        handles.append(Line2D([], [], linewidth=1.2, label=line.name, **look))
    if doubtful := [(place(row), read(row)[0]) for row in rows if not _converged(row)]:
        handles += ax.plot(*zip(*doubtful), "x", color="black", markersize=7, label="not converged")
    _set_x_axis(ax, x, list(map(place, rows)), names)
    if handles:
        legend(ax, handles)
    return ax


def _group_name(by: str, value: str) -> str:
    if by == NAME:
        return " " * value.startswith("_") + literal(words_of(value))  # a legend would hide it otherwise
    return f"{value} time" if by == "time" else f"{axis_name(by)} = {literal(value)}"


def _converged(row: SweepRow) -> bool:
    return all(getattr(each, "converged", True) for each in sides(row.result))


def _set_x_axis(ax: Axes, x: str, places: list[float], names: list[str]) -> None:
    if names:
        step = math.ceil(len(names) / _MOST_NAMES)
        ax.set_xticks(range(0, len(names), step), map(words_of, names[::step]), rotation=90, parse_math=False)
        return
    if min(places) > 0 and max(places) > _LOGARITHMIC_RANGE * min(places):
        ax.set_xscale("log")
    elif x in ("sites", "footprint", "counts"):
        ax.xaxis.set_major_locator(whole_ticks())
    ax.set_xlabel(axis_name(x))


def _shades(ax: Axes, by: str, values: list[str]) -> dict[str, Any]:
    """A colour for each of many curves, with a colour bar. Empty if a legend will do."""
    with suppress(ModelError, TypeError):
        if len(values) > MOST_IN_LEGEND and by != NAME:
            numbers = [float(exact(by, value)) for value in values]
            return dict(zip(values, map(colour_bar(ax, numbers, axis_name(by)), numbers)))
    return {}


def error_map(sweep: Sweep, x: str, y: str, ax: Axes | None = None, *, quantity: str = "J") -> Axes:
    """The relative error of S* over two columns of a sweep."""
    across, up, errors = mesh_of(compared_rows(sweep), x, y, lambda row: _percent(row, quantity)[0])
    colours: dict[str, Any] = (
        {"cmap": "RdBu_r", "norm": CenteredNorm()}
        if (errors < 0).any()
        else {"cmap": "viridis", "norm": Normalize(0)}
    )
    return _map(axes(ax), {x: across, y: up}, errors, _error_name(sweep, quantity), colours)


def sweep_map(sweep: Sweep, quantity: str | None, x: str, y: str, ax: Axes | None = None) -> Axes:
    """Any swept quantity, named as in `sweep_curve`, over two columns."""
    chosen, found, rows = _readings(sweep, None if quantity is None else Quantity(quantity))
    across, up, values = mesh_of(rows, x, y, lambda row: found[id(row)][0])
    name = _symbol(chosen.words) + ("" if all(map(_converged, rows)) else " (not all converged)")
    return _map(axes(ax), {x: across, y: up}, values, name, {"cmap": "viridis"})


def _map(ax: Axes, places: dict[str, list[float]], values: Any, name: str, colours: dict[str, Any]) -> Axes:
    if len(places) < 2:
        raise ModelError("A map needs two different columns.")
    edges = map(cell_edges, places.values(), (ax.set_xscale, ax.set_yscale))
    mesh = ax.pcolormesh(*edges, values, rasterized=True, **colours)
    ax.figure.colorbar(mesh, ax=ax, label=name)
    ax.set(**dict(zip(("xlabel", "ylabel"), map(axis_name, places))))
    return ax


def phase_map(sweep: Sweep, x: str, y: str, ax: Axes | None = None) -> Axes:
    """The large-N phase of S* over two columns of a sweep, with each region named.

    The lines are placed by interpolating α, β* and the critical value between the rows.
    """
    across, up, rates = mesh_of(
        finished_rows(sweep), x, y, lambda row: list(map(float, phase_rates(row.model)))
    )
    if min(len(across), len(up)) < 2:
        raise ModelError(f"A phase map needs at least two values of both {x} and {y}.")
    ax = axes(ax)
    fine = [
        fine_places(places, set_scale) for places, set_scale in ((across, ax.set_xscale), (up, ax.set_yscale))
    ]
    points = np.stack(np.meshgrid(*fine), axis=-1)[..., ::-1]
    draw_phases(ax, *fine, *np.moveaxis(RegularGridInterpolator((up, across), rates)(points), -1, 0))
    ax.set(xlabel=axis_name(x), ylabel=axis_name(y), title="phase of $S^*$ at large $N$")
    return ax
