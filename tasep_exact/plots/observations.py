"""Figures of what lies beyond the means: correlations, histograms, and a lattice filling up."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from ..analysis.observe import observe
from ..errors import ModelError
from ..model.system import Model
from ..output.cells import flag_unconverged
from ..output.kinds.observation import index_of
from ..results.observation import GAP, Evolution, Observation
from .labels import own_label, title
from .legends import legend
from .style import (
    COLOURS,
    axes,
    colour_bar_if_many,
    count_along_x,
    curve,
    label_profile,
    on_paper,
    require,
    whole_ticks,
)

_HEIGHTS = {
    "particles": "probability",
    "headways": "share of pairs",
    "platoons": "share of platoons",
    "blocked": "chance of a blocked particle",
    GAP: "probability",
}
_VISIBLE = 1e-3  # of the tallest bar; the tail beyond is left out


def correlation_map(correlations: Observation, ax: Axes | None = None) -> Axes:
    """The correlation ⟨n_i n_j⟩ − ρ_i ρ_j of every two sites, as a map.

    `correlations` is what ``observe(model, "correlations")`` returns. The diagonal, which would swamp the
    rest, is left blank.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for any other
    observation, or one with symbols.
    """
    _require_observed(correlations, ["correlations"])
    values, ax = correlations.floats(), axes(ax, (5.2, 4.2))
    np.fill_diagonal(values, np.nan)
    edges = np.arange(len(values) + 1) + 0.5
    mesh = ax.pcolormesh(edges, edges, values, cmap="RdBu_r", norm=CenteredNorm(), rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=r"$\langle n_i n_j \rangle - \rho_i \rho_j$")
    ax.set(xlabel="site $i$", ylabel="site $j$", title=title(correlations.model), aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(whole_ticks())
    return ax


def histogram(observed: Observation, ax: Axes | None = None, *, reduced: Observation | bool = True) -> Axes:
    """Particle numbers, headways, platoons, blocking or the law of a gap, as bars.

    `observed` is what :func:`tasep_exact.observe` or a result's ``gap_law`` returns. A simulation has error
    bars. `reduced` is the same observation of S*, to go beside it, or False for none. With True it is
    calculated here, if the system is a `Model` with several types. Beside any system but S it is labelled as
    a rival.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for any other
    observation, or one with symbols.
    """
    _require_observed(observed, _HEIGHTS)
    systems = {own_label(observed.model): observed}
    if reduced is True and isinstance(observed.model, Model) and observed.model.types > 1:
        reduced = observe(observed.model.reduced(), observed.what, seed=observed.seed)
    if not isinstance(reduced, bool):
        _require_observed(reduced, [_topic(observed)])
        systems["$S^*$" if isinstance(observed.model, Model) else "rival"] = reduced
    ax, (name, first), width = axes(ax), index_of(observed.what), 0.8 / len(systems)
    shown = []
    for n, (system, each) in enumerate(systems.items()):
        heights = np.nan_to_num(each.floats())
        places = first + np.arange(heights.size) + (n - (len(systems) - 1) / 2) * width
        errors = np.nan_to_num(each.error) if each.run else None
        how = flag_unconverged("simulation" if each.run else each.method, each)
        ax.bar(
            places,
            heights,
            width,
            yerr=errors,
            color=COLOURS[n],
            hatch="////" if n else None,
            edgecolor=on_paper(ax, "white"),
            linewidth=0,
            label=f"{system} ({how})",
            error_kw={"linewidth": 0.8, "ecolor": on_paper(ax, "black")},
        )
        shown += list(places[heights >= _VISIBLE * heights.max(initial=0)])
    ax.set(xlabel=name, ylabel=_HEIGHTS[_topic(observed)], title=title(observed.model))
    ax.set_xlim(min(shown, default=0) - 0.7, max(shown, default=0) + 0.7)
    count_along_x(ax)
    legend(ax)
    return ax


def filling(evolution: Evolution, ax: Axes | None = None) -> Axes:
    """The density profile at each time of an evolution.

    `evolution` is what :func:`tasep_exact.evolve` returns. Over six times are told apart by a colour bar.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for anything else.
    """
    require(evolution, Evolution, "an evolution")
    ax, times = axes(ax), evolution.times.tolist()
    shade = colour_bar_if_many(ax, times, "time")
    for style, (time, density) in enumerate(zip(times, evolution.density)):
        look = {"color": shade(time), "linestyle": "-", "marker": None} if shade else {}
        curve(ax, range(1, density.size + 1), density, None, style, f"$t = {time:g}$", **look)
    ax.set_title(title(evolution.model))
    label_profile(ax)
    if not shade:
        legend(ax)
    return ax


def _topic(observed: Observation) -> str:
    return GAP if observed.what.startswith(GAP) else observed.what


def _require_observed(item: Any, names: Collection[str]) -> None:
    require(item, Observation, "an observation")
    if _topic(item) not in names:
        raise ModelError(f"This plot shows {' or '.join(names)}, not {item.what}.")
