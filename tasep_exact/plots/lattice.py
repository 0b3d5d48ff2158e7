"""Figures of one model: its profile, its series, and a run in space and time."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from ..algebra.numbers import to_float
from ..errors import ModelError
from ..model.system import require_numbers
from ..results.comparison import Comparison
from ..results.result import Result
from ..results.series import Series
from ..results.summation import Summation
from ..simulation.trajectory import Trajectory
from .style import (
    COLOURS,
    DASHES,
    MOST_IN_LEGEND,
    axes,
    colour_bar,
    curve,
    own_label,
    require,
    rival_label,
    title,
    whole_ticks,
)

__all__ = ["profile", "series_curve", "space_time"]

_INSTANTS = 1500  # rows of a picture of the lattice; more than a page can resolve
_TYPE_COLOURS = (*COLOURS, "#F0E442", "#999999")  # one for each digit


def profile(result: Result | Comparison, ax: Axes | None = None, *, by_type: bool = False) -> Axes:
    """The density at each site, for one result or for S beside S*. Bands show the errors."""
    require(result, Result | Comparison, "a result or a comparison")
    if isinstance(result, Series):
        raise ModelError("A series has no profile until alpha is given. Plot series.at(alpha).")
    results = [result.original, result.reduced] if isinstance(result, Comparison) else [result]
    model = result.model
    for each in results:
        require_numbers(each.model, "A plot")
    ax, sites = axes(ax), range(1, model.sites + 1)

    def draw(
        values: Iterable[Any], errors: Iterable[Any] | None, style: int, name: str | None, **more: Any
    ) -> None:
        spread = None if errors is None else np.array([to_float(error) for error in errors])
        curve(ax, sites, [to_float(value) for value in values], spread, style, name, **more)

    for style, each in enumerate(results):
        name = (
            rival_label(each.approximation or "harmonic") if style or each.approximation else own_label(model)
        )
        how = "simulation, 95% band" if each.run else each.method
        draw(
            each.density,
            each.error.density if each.error else None,
            style,
            f"{name} ({how})" if each.converged else f"{name} ({how}, not converged)",
        )
    first = results[0]
    profiles = first.density_by_type if by_type else ()
    shade = colour_bar(ax, [1, model.types], "type") if len(profiles) > MOST_IN_LEGEND else None
    for k, values in enumerate(profiles, 1):
        errors = first.error.density_by_type[k - 1] if first.error else None
        if shade:
            draw(values, errors, 0, None, linewidth=0.7, marker=None, color=shade(k))
        else:
            draw(
                values,
                errors,
                k + 1,
                f"type {k}" if first.approximation else f"{own_label(model)}, type {k}",
                linewidth=1.1,
            )
    ax.set(xlabel="site $i$", ylabel=r"density $\rho_i$", title=title(model))
    ax.xaxis.set_major_locator(whole_ticks())
    if by_type:  # the curves fill the axes, so the legend gets a strip of its own
        low, high = ax.get_ylim()
        legend_rows = math.ceil(len(ax.get_legend_handles_labels()[1]) / 2)
        ax.set_ylim(low, high + 0.1 * (high - low) * legend_rows)
    ax.legend(frameon=False, loc="upper center" if by_type else "best", ncols=2 if by_type else 1)
    return ax


def series_curve(series: Series, ax: Axes | None = None) -> Axes:
    """The current against α as each order of the series gives it, shaded where it cannot be trusted."""
    require(series, Series, "a series")
    require_numbers(series.model.replace(alpha=1), "A plot")
    # At this alpha the busiest stretch of the lattice would be two-thirds full, to first order.
    summation = Summation(series, series.error, series.model, series.order)
    alphas = np.linspace(0, 2 / 3 / summation.crossing_time(), 200)
    _, _, doubtful = summation.at(alphas)
    trusted = alphas[doubtful.argmax() - 1]
    ax, terms = axes(ax), [to_float(c) * alphas**n for n, c in enumerate(series.coefficients("J"))]
    for order in range(max(1, series.order - 3), series.order + 1):
        curve(
            ax,
            list(alphas),
            sum(terms[: order + 1]),
            None,
            series.order - order,
            rf"through $\alpha^{{{order}}}$",
        )
    if trusted < alphas[-1]:
        ax.axvspan(trusted, alphas[-1], color="0.92", zorder=0, label="$J$ or a density not to be trusted")
    ax.set(xlabel=r"entry $\alpha$", ylabel="current $J$", title=title(series.model))
    ax.set(xlim=(0, alphas[-1]), ylim=(0, 1.05 * alphas[-1]))
    ax.legend(loc="upper left", framealpha=1)
    return ax


def space_time(run: Trajectory, ax: Axes | None = None) -> Axes:
    """Each particle's path, with time running downwards. A vertical stretch is a wait.

    For a process, each site is coloured by the type that it holds.
    """
    require(run, Trajectory, "a trajectory")
    ax, sites = axes(ax), run.model.sites
    end = _draw_paths(run, ax) if run.times is None else _draw_lattices(run, run.times, ax)
    ax.set(xlim=(0.5, sites + 0.5), ylim=(end, 0), xlabel="site $i$", ylabel="time", title=title(run.model))
    ax.xaxis.set_major_locator(whole_ticks())
    return ax


def _draw_lattices(run: Trajectory, times: Any, ax: Axes) -> float:
    """Returns the last time shown."""
    kinds, states = range(1, run.model.types + 1), np.asarray(run.states)
    end = float(times[-1] * (1 + 1 / len(times))) or 1  # so that the last lattice shows too
    instants = (np.arange(_INSTANTS) + 0.5) * end / _INSTANTS
    colours = ["white", *(_TYPE_COLOURS[kind - 1] for kind in kinds)]
    ax.imshow(
        to_rgba_array(colours)[states[np.searchsorted(times, instants, "right") - 1]],
        extent=(0.5, run.model.sites + 0.5, end, 0),
        aspect="auto",
        interpolation="nearest",
    )
    if len(kinds) > 1:
        patches = [Patch(color=colours[kind], label=f"type {kind}") for kind in kinds]
        ax.legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return end


def _draw_paths(run: Trajectory, ax: Axes) -> float:
    """Returns the last time shown."""
    sites = run.model.sites
    positions = np.repeat(np.arange(1, sites + 1), 2)
    shade = colour_bar(ax, [1, run.model.types], "type") if run.model.types > MOST_IN_LEGEND else None
    for kind in np.unique(run.types):
        paths = [
            np.column_stack([positions, np.repeat(times, 2)[1:-1]])
            for times in run.arrivals[run.types == kind]
        ]
        colour, width = COLOURS[(kind - 1) % len(COLOURS)], 1.3 if kind == 1 else 0.7
        dashes = DASHES[max(kind - 2, 0) % len(DASHES)]
        if shade:
            colour, width, dashes = shade(kind), 0.8, "-"
        ax.add_collection(
            LineCollection(paths, colors=colour, linewidths=width, linestyles=dashes, label=f"type {kind}")
        )
    if run.model.types > 1 and not shade:
        ax.legend(loc="upper right", framealpha=1)
    # After the last entry the lattice only drains, which the process itself would not do.
    return float(max(run.arrivals[-1, 0], run.arrivals[0, -1] * (len(run.types) == 1)))
