"""What the figures share: colours, axes, grids, curves, colour bars, and saving without pyplot."""

import io
import math
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..algebra import Array
from ..errors import ModelError
from ..model.parameters import whole_number
from ..support.disk import PathLike, write_atomically
from ..support.messages import quoted
from .legends import share_legend

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
SIZE = (6.0, 4.0)
PANEL_SIZE = (3.2, 2.0)  # in a grid: about one column of a journal
_MARGIN = 0.4  # inches, for the labels and the legend that a grid's panels share
MOST_IN_LEGEND = 6  # curves of one family; more are told apart by a colour bar
_SETTINGS_LOCK = threading.Lock()
_MARKERS = "os^vDPX"
_MARKED_POINTS = 30  # on a longer curve the markers would hide the line
_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")


class PaperFigure(Figure):
    """Saves PDF and EPS with TrueType fonts. Many journals refuse Matplotlib's default, Type 3."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds its fonts when it is closed. Pages drawn for another type would lose their symbols.
        fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
        # Matplotlib takes the type only from its settings, which are put back at once.
        with _SETTINGS_LOCK, matplotlib.rc_context(fonts):
            super().savefig(fname, **options)


def on_paper(ax: Axes, colour: Any) -> Any:
    """Adapt a colour chosen for white paper to the background of the axes, whatever their style.

    White becomes that background, black the ink that shows on it, and a grey lies between. A hue is kept.
    """
    red, green, blue = to_rgb(colour)
    if not red == green == blue:
        return colour
    layers = map(to_rgba, (ax.get_facecolor(), ax.figure.figure.get_facecolor(), "white"))
    paper = np.array(next(layer[:3] for layer in layers if layer[3] > 0))
    ink = 0 if paper.mean() > 0.5 else 1
    return tuple((ink + red * (paper - ink)).tolist())


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """The user's axes, or those of a new figure of this `size` in inches."""
    if ax is None:
        return pyplot_figure(figsize=size, layout="constrained").add_subplot()
    require(ax, Axes, "one Matplotlib axes as ax")
    return ax


def pyplot_figure(**options: Any) -> Figure:
    """A new figure that a notebook or ``plt.show()`` will show."""
    import matplotlib.pyplot as plt

    return plt.figure(FigureClass=PaperFigure, **options)


def image_format(path: PathLike) -> str:
    if (ending := Path(path).suffix.lower()[1:]) not in _FORMATS:
        raise ModelError(f"{path} does not name an image format. End it in one of: {', '.join(_FORMATS)}.")
    return ending


def grid(
    panels: Sequence[Callable[[Axes], Any]],
    new_figure: Callable[..., Figure],
    columns: int | Literal["auto"] = "auto",
    size: tuple[float, float] | None = None,
) -> Array:
    """Draw the panels in rows, each of this `size`, and return their axes in order.

    An axis label or a legend that all of them have is written once.
    """
    count = len(panels)
    columns = math.isqrt(count) if columns == "auto" else min(whole_number("columns", columns), count)
    rows, (width, height) = math.ceil(count / columns), size or (PANEL_SIZE if count > 1 else SIZE)
    figure = new_figure(figsize=(width * columns + _MARGIN, height * rows + _MARGIN), layout="constrained")
    drawn = [figure.add_subplot(rows, columns, n + 1) for n in range(count)]
    for draw, ax in zip(panels, drawn):
        draw(ax)
    has_one_x, has_one_y = (len(set(map(label, drawn))) == 1 for label in (Axes.get_xlabel, Axes.get_ylabel))
    for n, ax in enumerate(drawn):
        if has_one_x and n + columns < count:
            ax.set_xlabel("")
        if has_one_y and n % columns:
            ax.set_ylabel("")
    share_legend(drawn, columns)
    return np.fromiter(drawn, object)


def save_figure(
    path: PathLike,
    *panels: Callable[[Axes], Any],
    size: tuple[float, float] | None = None,
    columns: int | Literal["auto"] | None = None,
) -> None:
    """Draw the panels side by side, or as a `grid` with so many `columns`, and write them to a file."""
    ending, stream = image_format(path), io.BytesIO()
    if columns is None:
        width, height = size or SIZE
        figure = PaperFigure(figsize=(width * len(panels), height), layout="constrained")
        for n, draw in enumerate(panels, 1):
            draw(figure.add_subplot(1, len(panels), n))
    else:
        figure = grid(panels, PaperFigure, columns, size)[0].figure
    figure.savefig(stream, format=ending, dpi=200)
    write_atomically(path, stream.getvalue())


def require(item: Any, kind: Any, what: str) -> None:
    if not isinstance(item, kind):
        raise ModelError(f"This plot needs {what}, not {quoted(item)}.")


def curve(
    ax: Axes, x: Sequence[float], y: Any, spread: Any, style: int, name: str | None, **more: Any
) -> None:
    """A line in the numbered style, within a band of half-width `spread`."""
    colour, y = more.pop("color", on_paper(ax, COLOURS[style % len(COLOURS)])), np.asarray(y, float)
    marker = _MARKERS[style % len(_MARKERS)] if len(x) <= _MARKED_POINTS else None
    options = {"linestyle": DASHES[style % len(DASHES)], "linewidth": 1.5, "marker": marker, **more}
    ax.plot(x, y, color=colour, markersize=4.5, label=name, **options)
    if spread is not None:
        ax.fill_between(x, y - spread, y + spread, color=colour, alpha=0.25, linewidth=0)


def whole_ticks() -> MaxNLocator:
    """Ticks on round whole numbers, as many as the axis has room for."""
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def count_along_x(ax: Axes) -> None:
    ax.xaxis.set_major_locator(whole_ticks())


def label_profile(ax: Axes) -> None:
    ax.set(xlabel="site $i$", ylabel=r"density $\rho_i$")
    count_along_x(ax)


def colour_bar_if_many(ax: Axes, values: Sequence[float], name: str) -> Callable[[float], Any] | None:
    """For a curve at each of the `values`: None if a legend can list them, and otherwise their colours.

    The scale is put beside the axes.
    """
    if len(values) <= MOST_IN_LEGEND:
        return None
    scale = ScalarMappable(Normalize(min(values), max(values)), "viridis")
    is_whole = all(value == int(value) for value in values)
    ax.figure.colorbar(scale, ax=ax, label=name, ticks=whole_ticks() if is_whole else None)
    return lambda value: scale.to_rgba(np.array(value))
