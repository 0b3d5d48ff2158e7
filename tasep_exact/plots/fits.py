"""A fit: the data with their errors, what the fitted model gives, and the residuals."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..algebra import Array
from ..output.cells import label
from ..results.fitting import Fit
from .labels import literal, title
from .legends import legend
from .style import COLOURS, axes, label_profile, on_paper, require

_SIZE = (6.0, 4.6)
_STRIP = 0.24  # of the height of the axes, for the residuals
_GAP = 0.03  # above the strip, so that its ticks and those of the data stay apart
_LEAST_PROFILE = 3  # fewer densities than this are shown by name, like any other value
_CROWDED = 60  # sites, past which full-size markers would overlap
_WIDE = 30  # values whose largest is this many times their least get a logarithmic scale
_USUAL = 2  # standard errors, within which 95% of residuals should lie


def fit(found: Fit, ax: Axes | None = None) -> Axes:
    """A fit against its data, with the residuals below.

    `found` is what :func:`tasep_exact.fit` or :func:`tasep_exact.fit_rates` returns. Error bars are one
    standard error. The residuals are in a strip at the foot of the same axes, which is
    ``ax.child_axes[0]``. They are in standard errors if the data have any, and else percentages. Values
    that were observed beside a profile are listed in the legend.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` if `found` is not a
    fit.
    """
    require(found, Fit, "a fit")
    ax = axes(ax, _SIZE)
    strip = ax.inset_axes((0, 0, 1, _STRIP), sharex=ax)
    sites = {name: int(name[4:]) for name in found.observed if re.fullmatch("rho_[0-9]+", name)}
    is_profile = len(sites) >= min(_LEAST_PROFILE, found.model.sites)
    places = sites if is_profile else {name: n for n, name in enumerate(found.observed)}
    marks: dict[str, Any] = {"color": COLOURS[0], "marker": "o", "linestyle": "none"}
    marks["markersize"] = 2 if len(places) > _CROWDED else 4
    x, names = list(places.values()), list(places)
    errors = [found.observed_error[name] for name in names] if found.observed_error else None
    words = "data ± standard error" if errors else "data"
    ax.errorbar(x, [found.observed[name] for name in names], errors, elinewidth=0.7, label=words, **marks)
    if is_profile:
        _draw_profile(ax, found, [name for name in found.observed if name not in sites])
    else:
        _draw_values(ax, found)
    _draw_residuals(strip, x, _residuals(found, names), bool(errors), marks)
    ax.set_title(title(found.model))
    _make_room(ax)
    legend(ax)
    return ax


def _fit_label(found: Fit) -> str:
    route = {"matched": " (matched, corrected)", "simulation": " (simulated)", "series": " (series)"}
    return ("fit" if found.converged else "NOT FITTED") + route.get(found.method or "", "")


def _draw_profile(ax: Axes, found: Fit, others: Sequence[str]) -> None:
    sites = range(1, found.model.sites + 1)
    # A fit from an earlier release has the model's densities only where there were data.
    density = found.density or [found.predicted.get(f"rho_{site}", math.nan) for site in sites]
    marker = "_" if found.density is None or len(sites) == 1 else None
    ax.plot(sites, density, color=COLOURS[1], linewidth=1.3, marker=marker, label=_fit_label(found), zorder=3)
    for name in others:
        error = f" ± {found.observed_error[name]:.2g}" if found.observed_error else ""
        words = f"data {found.observed[name]:.4g}{error}, fit {found.predicted[name]:.4g}"
        ax.plot([], [], linestyle="none", label=f"${label(name).latex}$: {literal(words)}")
    label_profile(ax)


def _draw_values(ax: Axes, found: Fit) -> None:
    names = list(found.observed)
    predicted = [found.predicted[name] for name in names]
    ax.plot(predicted, "_", color=COLOURS[1], markersize=22, markeredgewidth=1.5, label=_fit_label(found))
    ax.set_xticks(range(len(names)), [f"${label(name).latex}$" for name in names])
    ax.set(xlim=(-0.5, len(names) - 0.5), xlabel="characteristic", ylabel="value")
    values = [*found.observed.values(), *predicted]
    if 0 < _WIDE * min(values) < max(values):
        ax.set_yscale("log")


def _residuals(found: Fit, names: Sequence[str]) -> Array:
    """Data less fit, in standard errors if there are any, and else as a percentage of the data."""
    errors = found.observed_error
    scales = [errors[name] if errors else (abs(found.observed[name]) or 1) / 100 for name in names]
    return np.array([found.observed[name] - found.predicted[name] for name in names]) / scales


def _draw_residuals(
    strip: Axes, x: Sequence[int], residuals: Array, has_errors: bool, marks: dict[str, Any]
) -> None:
    if has_errors:
        strip.axhspan(-_USUAL, _USUAL, color=on_paper(strip, "0.92"), linewidth=0)
    strip.axhline(0, color=COLOURS[1], linewidth=0.8)
    strip.plot(x, residuals, **marks)
    reach = 1.3 * max(abs(residuals).max(), _USUAL * has_errors) or 1  # with room for the markers
    strip.set_ylim(-reach, reach)
    strip.set_ylabel("residual\n" + ("/ error" if has_errors else "(%)"), fontsize="small")
    strip.locator_params(axis="y", nbins=3)
    strip.yaxis.set_major_formatter("{x:.3g}")  # a power of ten set apart would land among the data
    strip.tick_params(labelbottom=False, labelsize="small")


def _make_room(ax: Axes) -> None:
    """Move the data, their ticks and their label up, clear of the strip."""
    low, high = ax.get_ylim()
    for is_minor in (True, False):
        ticks = [tick for tick in ax.get_yticks(minor=is_minor) if low <= tick <= high]
        ax.set_yticks(ticks, minor=is_minor)
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array([low, high]))
    clear = _STRIP + _GAP
    ax.set_ylim(scale.inverted().transform(np.array([top - (top - bottom) / (1 - clear)]))[0], high)
    ax.yaxis.label.set_y((1 + clear) / 2)
