"""Curves against one column of a sweep: of any quantity, or of the error of S*."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..errors import ModelError
from ..model.parameters import exact
from ..output.sweeps.entries import entries
from ..output.sweeps.quantities import Quantity
from ..output.table import words_of
from ..results.sweep import NAME, Sweep, SweepRow, rival_of_rows
from .labels import column_label, legend_text, literal, own_label, quantity_label, rival_label
from .legends import legend
from .style import COLOURS, MOST_IN_LEGEND, axes, colour_bar_if_many, count_along_x, curve, on_paper
from .sweep_columns import (
    compared_rows,
    coordinate,
    curve_columns,
    error_label,
    is_converged,
    percent_error,
    readings,
    setting,
)
from .sweep_theory import Overlay, overlays

_LOGARITHMIC_RANGE = 30  # of the largest place to the least
_MOST_NAMES = 40  # along an axis; more would overlap
_LINE_MARKERS = "x+v^_"  # for the lines beside a curve, where its points cannot be joined


def error_curve(
    sweep: Sweep, x: str | None = None, ax: Axes | None = None, *, by: str | None = None, quantity: str = "J"
) -> Axes:
    """The relative error of S*, or of another rival, against one column of a sweep.

    `sweep` is a sweep of comparisons, and `quantity` names one characteristic, such as "J" or "rho_1". `x`
    and `by` are as for :func:`sweep_curve`. The error is a percentage, and bands show how uncertain it is.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for any other
    sweep, one with symbols, or a column or a `quantity` that it lacks.
    """
    ax = _curves(compared_rows(sweep), x, by, ax, lambda row: percent_error(row, quantity))
    ax.axhline(0, color=on_paper(ax, "0.7"), linewidth=0.8, zorder=0)
    ax.set_ylabel(error_label(sweep, quantity))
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
    """Any quantity of a sweep against one of its columns.

    `quantity` is a name, such as "J", "rho_1" or "rho_N", or arithmetic on names, such as "variance/mean".
    By default it is J, or else the variance, or else the first number that the results have. Bands show its
    errors. In a sweep of comparisons, the rival's value is dotted beside it. Rows that failed or lack the
    quantity are left out, and those that have not converged are crossed.

    `x` names the column along the axis: one of the grid or the table, or a parameter such as "beta1". There
    is a curve for each value of the column `by`. By default `x` is the rows' names if each has its own, or
    else the column that varies; and `by` is a second one that does, or else the time.

    For S, `bounds` adds the proved bounds on J, and `limit` its limit at large N; both need the `quantity` J.
    `approximation` names one that :func:`tasep_exact.approximate` knows, to add its value of any
    characteristic.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` if no row has the
    `quantity` as a number, if a column is unknown, or if an addition does not apply.
    """
    chosen, found, rows = readings(sweep, quantity)
    lines = [
        *_rival_line(rows, chosen),
        *overlays([row.model for row in rows], chosen, bounds, limit, approximation),
    ]
    ax = _curves(rows, x, by, ax, lambda row: found[id(row)], lines)
    ax.set_ylabel(quantity_label(chosen.words))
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
            look = line.look | {
                "color": own.get_color() if len(groups) > 1 else on_paper(ax, line.look["color"])
            }
            look |= {"linestyle": "none", "marker": marker} if is_scattered else {}
            ax.plot(places, list(map(line.values, members)), linewidth=1.2, **look)
        if is_scattered and spreads.any():
            ax.errorbar(places, values, spreads, fmt="none", ecolor=own.get_color(), linewidth=1)
    for line, drawn in zip(lines, ax.lines[len(ax.lines) - len(lines) :]):
        colour = on_paper(ax, "0.3") if len(groups) > 1 else drawn.get_color()
        look = line.look | {"marker": drawn.get_marker(), "color": colour}
        handles.append(Line2D([], [], linewidth=1.2, label=line.name, **look))
    if doubtful := [(place(row), read(row)[0]) for row in rows if not is_converged(row)]:
        handles += ax.plot(
            *zip(*doubtful), "x", color=on_paper(ax, "black"), markersize=7, label="not converged"
        )
    _set_x_axis(ax, x, list(map(place, rows)), names)
    if handles:
        legend(ax, handles)
    return ax


def _group_name(by: str, value: str) -> str:
    if by == NAME:
        return legend_text(words_of(value))
    return f"{value} time" if by == "time" else f"{column_label(by)} = {literal(value)}"


def _set_x_axis(ax: Axes, x: str, places: list[float], names: list[str]) -> None:
    if names:
        step = math.ceil(len(names) / _MOST_NAMES)
        ax.set_xticks(range(0, len(names), step), map(words_of, names[::step]), rotation=90, parse_math=False)
        return
    if min(places) > 0 and max(places) > _LOGARITHMIC_RANGE * min(places):
        ax.set_xscale("log")
    elif x in ("sites", "footprint", "counts"):
        count_along_x(ax)
    ax.set_xlabel(column_label(x))


def _shades(ax: Axes, by: str, values: list[str]) -> dict[str, Any]:
    """A colour for each of many curves, with a colour bar. Empty if a legend will do, or must."""
    with suppress(ModelError, TypeError):  # a value is not a number
        is_many = len(values) > MOST_IN_LEGEND and by != NAME
        numbers = [float(exact(by, value)) for value in values] if is_many else []
        if shade := colour_bar_if_many(ax, numbers, column_label(by)):
            return dict(zip(values, map(shade, numbers)))
    return {}
