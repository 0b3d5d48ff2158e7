"""What the figures share: colours, axes, titles, curves, and saving without pyplot."""

import io
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import ModelError
from ..model.system import Model, System
from ..support.disk import PathLike, write_atomically
from ..support.messages import quoted

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
SIZE = (6.0, 4.0)
MOST_IN_LEGEND = 6  # curves of one family; more are told apart by a colour bar
_SETTINGS_LOCK = threading.Lock()
_MARKERS = "os^vDPX"
_MARKED_POINTS = 30
_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")


class PaperFigure(Figure):
    """Saves PDF and EPS with TrueType fonts. Many journals refuse Matplotlib's default, Type 3."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # Matplotlib takes this only from its settings, which are put back at once.
        with _SETTINGS_LOCK, matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained", FigureClass=PaperFigure)[1]


def image_format(path: PathLike) -> str:
    if (ending := Path(path).suffix.lower()[1:]) not in _FORMATS:
        raise ModelError(f"{path} does not name an image format. End it in one of: {', '.join(_FORMATS)}.")
    return ending


def save_figure(path: PathLike, *panels: Callable[[Axes], Any], size: tuple[float, float] = SIZE) -> None:
    """Draw the panels side by side, and write them to a file."""
    figure, stream = PaperFigure(figsize=(size[0] * len(panels), size[1]), layout="constrained"), io.BytesIO()
    for n, draw in enumerate(panels, 1):
        draw(figure.add_subplot(1, len(panels), n))
    figure.savefig(stream, format=image_format(path), dpi=200)
    write_atomically(path, stream.getvalue())


def require(item: Any, kind: Any, what: str) -> None:
    if not isinstance(item, kind):
        raise ModelError(f"This plot needs {what}, not {quoted(item)}.")


def own_label(model: System) -> str:
    return "$S$" if isinstance(model, Model) else "process"


def title(model: System) -> str:
    if isinstance(model, Model):
        shape = [rf"$\ell = {model.footprint}$"] * (model.footprint > 1)
    else:
        shape = ["ring"] * model.ring
    return ", ".join([f"$N = {model.sites}$", *shape, f"{model.time} time"])


def literal(words: str) -> str:
    """Text that Matplotlib does not read as mathematics."""
    return words.replace("$", r"\$")


def curve(
    ax: Axes, x: Sequence[float], y: Any, spread: Any, style: int, name: str | None, **more: Any
) -> None:
    """A line in the numbered style, within a band of half-width `spread`."""
    colour, y = COLOURS[style % len(COLOURS)], np.asarray(y, float)
    marker = _MARKERS[style % len(_MARKERS)] if len(x) <= _MARKED_POINTS else None
    colour = more.pop("color", colour)
    options: dict[str, Any] = {
        "linestyle": DASHES[style % len(DASHES)],
        "linewidth": 1.5,
        "marker": marker,
    } | more
    ax.plot(x, y, color=colour, markersize=4.5, label=name, **options)
    if spread is not None:
        ax.fill_between(x, y - spread, y + spread, color=colour, alpha=0.25, linewidth=0)


def whole_ticks() -> MaxNLocator:
    """Ticks on round whole numbers."""
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def colour_bar(ax: Axes, values: Sequence[float], name: str) -> Callable[[float], Any]:
    """Put a scale for many curves beside the axes, and return the colour of each value."""
    scale = ScalarMappable(Normalize(min(values), max(values)), "viridis")
    is_whole = all(value == int(value) for value in values)
    ax.figure.colorbar(scale, ax=ax, label=name, ticks=whole_ticks() if is_whole else None)
    return lambda value: scale.to_rgba(np.array(value))


def rival_label(against: str) -> str:
    # A legend hides a leading underscore.
    return "$S^*$" if against == "harmonic" else literal(against).lstrip("_")
