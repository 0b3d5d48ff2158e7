"""Phases as regions of a plane, with the lines between them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from scipy.ndimage import distance_transform_edt

from .style import COLOURS, on_paper

_TINTS = {
    "low density": (COLOURS[5], 0.45),
    "high density": (COLOURS[4], 0.45),
    "maximal current": (COLOURS[2], 0.25),
    "coexistence": (COLOURS[6], 0.25),
}
_LEAST_AREA = 0.02  # of the plane; a smaller region has no room for its name


def draw_phases(ax: Axes, across: Any, up: Any, entry: Any, leaving: Any, critical: Any) -> None:
    """Shade and name each phase, given three rates over a fine mesh. The least of them sets the phase."""
    margins = {  # each is positive within its region
        "low density": np.minimum(leaving, critical) - entry,
        "high density": np.minimum(entry, critical) - leaving,
        "maximal current": np.minimum(entry, leaving) - critical,
    }
    if np.allclose(entry, leaving, rtol=1e-12, atol=0, equal_nan=True):  # the line fills the plane
        margins = {"coexistence": critical - entry, "maximal current": entry - critical}
    for name, margin in margins.items():
        if (margin > 0).any():
            colour, opacity = _TINTS[name]
            ax.contourf(
                across, up, margin, [0, np.inf], colors=[to_rgba(on_paper(ax, colour), opacity)]
            ).set_label(name)
            _name_region(ax, name, across, up, margin > 0)
    _line(ax, across, up, margins["maximal current"], "--")
    if "coexistence" not in margins:
        _line(ax, across, up, np.ma.masked_where(margins["maximal current"] > 0, entry - leaving), "-")
    ax.set(xlim=(across[0], across[-1]), ylim=(up[0], up[-1]))


def _line(ax: Axes, across: Any, up: Any, margin: Any, dashes: str) -> None:
    """Where the margin is zero: solid for the first-order line, dashed for the continuous ones."""
    if (margin > 0).any() and (margin < 0).any():
        ax.contour(across, up, margin, [0], colors=[on_paper(ax, "black")], linewidths=1.2, linestyles=dashes)


def _name_region(ax: Axes, name: str, across: Any, up: Any, inside: Any) -> None:
    if inside.mean() >= _LEAST_AREA:
        depth = distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1]
        deepest = np.argwhere(depth >= depth.max() - 1)
        row, column = deepest[len(deepest) // 2]
        ax.text(across[column], up[row], name.replace(" ", "\n"), ha="center", va="center", fontsize=9)
