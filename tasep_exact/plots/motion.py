"""A run in space and time: as the paths of its particles, or as a raster where there are too many to see."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from ..algebra import Array
from ..algebra.numbers import to_float
from ..errors import ModelError
from ..model.parameters import exact, listed, one_of, whole_number
from ..model.system import Model
from ..results.trajectory import Trajectory, lattices
from ..support.messages import quoted
from .labels import title
from .legends import legend
from .style import COLOURS, DASHES, axes, colour_bar_if_many, count_along_x, on_paper, require

_VIEWS = ("auto", "paths", "types", "density")
_TYPE_COLOURS = (*COLOURS, "#F0E442", "#999999")  # one for each digit
_POINTS_PER_PATH = 2.2  # along the top and the side of the axes; closer paths merge into solid ink
_MOST_CORNERS = 50_000  # of all the paths; each adds about 8 bytes to a PDF
_SHARP_SITES = 400  # a point of the page for each
_SHARP_CHANGES = 400  # of a typical site, down the page
_INSTANTS = 1500  # rows of a sharp picture of the lattice; more than a page can resolve
_COLUMNS, _ROWS = 250, 300  # of an averaged picture: under a millimetre a cell, yet with enough in each
_LOOKS = 12  # at the lattice, averaged in each row
_CELLS_AT_ONCE = 2_000_000  # sites times looks
_GOLDEN = (5**0.5 - 1) / 2  # its multiples are spread evenly, and fall in step with no period


@dataclass(frozen=True)
class View:
    """The part of a run that is drawn."""

    run: Trajectory
    start: float
    end: float
    sites: range

    @property
    def footprint(self) -> int:
        model = self.run.model
        return min(model.footprint, model.sites) if isinstance(model, Model) else 1

    def cell_width(self, columns: int) -> int:
        """The sites to average over, for at most so many columns. A jam fills whole footprints evenly."""
        return self.footprint * math.ceil(len(self.sites) / columns / self.footprint)


def view_of(run: Trajectory, window: Any, sites: Any) -> View:
    """From a user's options."""
    require(run, Trajectory, "a trajectory")
    start, end = (0, _whole_time(run)) if window is None else _read_window(window, run.duration)
    first, last = (1, run.model.sites) if sites is None else _read_sites(sites, run.model.sites)
    return View(run, start, end, range(first, last + 1))


def _whole_time(run: Trajectory) -> float:
    if run.times is not None and run.times[-1] == run.duration:  # the last lattice must show too
        return run.duration + (1 if run.model.time == "discrete" else run.duration / len(run.times) or 1)
    if run.times is None and run.start == "initial" and run.arrivals[:, 0].tolist() == [run.duration]:
        return float(run.arrivals[0, -1])  # the run of one particle, which is followed to the exit
    return run.duration


def _read_window(window: Any, duration: float) -> tuple[float, float]:
    ends = [exact("window", each) for each in listed("window", window) or ()]
    times = [to_float(each) for each in ends if each.is_Rational]
    # The duration as the message prints it must be accepted too.
    latest = max(duration, float(f"{duration:g}")) * (1 + 1e-12)
    if len(ends) != 2 or len(times) != 2 or not 0 <= times[0] < min(times[1], duration) or times[1] > latest:
        raise ModelError(
            f"window = {quoted(window)}: give two rising times from 0 to {duration:g}, where the run ends. "
            "For later times, make a trajectory with a longer duration."
        )
    return times[0], min(times[1], duration)


def _read_sites(sites: Any, length: int) -> tuple[int, int]:
    ends = [whole_number("sites", each) for each in listed("sites", sites) or ()]
    if len(ends) != 2 or not ends[0] <= ends[1] <= length:
        raise ModelError(f"sites = {quoted(sites)}: give the first and the last, within (1, {length}).")
    return ends[0], ends[1]


def space_time(
    run: Trajectory,
    ax: Axes | None = None,
    *,
    window: tuple[float, float] | None = None,
    sites: tuple[int, int] | None = None,
    show: str = "auto",
) -> Axes:
    """A space-time diagram of one run, with time running downwards.

    `run` is what :func:`tasep_exact.trajectory` returns. `window` is the first and the last time to draw,
    and `sites` the first and the last site, counted from 1. By default the whole run is drawn.

    `show` is "paths" for each particle's path, in which a vertical stretch is a wait; "types" to colour
    each site by what it holds; or "density" for the local density, in which jams are dark. "auto" is paths
    for a model and types for a process, and density where those would be too fine to see.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for a `window` or
    `sites` outside the run, and for the paths of a process.
    """
    view, show = view_of(run, window, sites), one_of("show", show, _VIEWS)
    if show == "paths" and run.times is not None:
        raise ModelError('show = "paths" needs a model, as rules need not keep particles apart. Use "types".')
    ax = axes(ax)
    draw = {"paths": _draw_paths, "types": _draw_types, "density": _draw_density}
    draw[_clearest(view, ax) if show == "auto" else show](view, ax)
    ax.set(xlim=(view.sites.start - 0.5, view.sites.stop - 0.5), ylim=(view.end, view.start))
    ax.set(xlabel="site $i$", ylabel="time", title=title(run.model) + ", not converged" * (not run.converged))
    count_along_x(ax)
    return ax


def _clearest(view: View, ax: Axes) -> str:
    run = view.run
    if run.times is not None:
        is_always_full = run.at([0, run.duration]).all()  # its density would show nothing
        return "types" if _is_sharp(view) or is_always_full else "density"
    times = run.arrivals[_visible(view), view.sites.start - 1 : view.sites.stop]
    if len(times) * _POINTS_PER_PATH > sum(ax.bbox.size) * 72 / ax.figure.dpi:
        return "density"
    corners = 2 * np.count_nonzero((times >= view.start) & (times <= view.end))
    return "paths" if corners <= _MOST_CORNERS else "density"


def _visible(view: View) -> slice:
    """The particles that are on the sites at some time in the window."""
    arrivals = view.run.arrivals
    gone = np.searchsorted(arrivals[:, view.sites.stop - 1], view.start, "right")
    return slice(gone, np.searchsorted(arrivals[:, view.sites.start - 1], view.end, "right"))


def _is_sharp(view: View) -> bool:
    """Whether each stay of a particle at a site can be seen."""
    run = view.run
    if run.times is None:
        changes = 2.0 * len(run.types[_visible(view)])
    else:
        changes = float(np.count_nonzero((run.times > view.start) & (run.times <= view.end)))
        changes *= 1 if run.model.time == "discrete" else 2 / run.model.sites  # a hop changes two sites
    return len(view.sites) <= _SHARP_SITES and changes <= _SHARP_CHANGES


def _draw_paths(view: View, ax: Axes) -> None:
    run, visible = view.run, _visible(view)
    types, arrivals = run.types[visible], run.arrivals[visible]
    shade = colour_bar_if_many(ax, range(1, run.model.types + 1), "type")
    for kind in np.unique(types):
        paths = [_corners(times, view) for times in arrivals[types == kind]]
        colour, width = COLOURS[(kind - 1) % len(COLOURS)], 1.3 if kind == 1 and run.model.types > 1 else 0.7
        dashes = DASHES[max(kind - 2, 0) % len(DASHES)]
        if shade:
            colour, width, dashes = shade(kind), 0.8, "-"
        ax.add_collection(
            LineCollection(paths, colors=colour, linewidths=width, linestyles=dashes, label=f"type {kind}")
        )
    if run.model.types > 1 and not shade:
        legend(ax)


def _corners(times: Array, view: View) -> Array:
    """One particle's path as (site, time), without the part that is out of view."""
    at_start, at_end = np.searchsorted(times, [view.start, view.end], "right")
    first = max(at_start, view.sites.start - 1, 1)
    last = min(at_end, view.sites.stop, len(times) - 1)
    sites = np.repeat(np.arange(first, last + 1), 2)
    return np.column_stack([sites, np.repeat(times[first - 1 : last + 1], 2)[1:-1]])


def type_colours(ax: Axes, types: int) -> Array:
    """RGBA for a vacancy, and then for each type."""
    if types > len(_TYPE_COLOURS):
        return np.vstack(
            [to_rgba_array(on_paper(ax, "white")), colormaps["viridis"](np.linspace(0, 1, types))]
        )
    return to_rgba_array([on_paper(ax, each) for each in ("white", *_TYPE_COLOURS[:types])])


def _draw_types(view: View, ax: Axes) -> None:
    types, colours = view.run.model.types, type_colours(ax, view.run.model.types)
    if _is_sharp(view):
        instants = view.start + (np.arange(_INSTANTS) + 0.5) * (view.end - view.start) / _INSTANTS
        _show(view, ax, colours[lattices(view.run, instants, view.sites)], 1)
    else:
        width = view.cell_width(_COLUMNS)
        # A particle tints the paper on each of the sites that it covers.
        paper = colours[0, :3]
        tint = _averaged(view, width, lambda kinds: (colours[:, :3] - paper)[kinds]) * view.footprint
        _show(view, ax, np.clip(paper + tint, 0, 1), width)
    if types > len(_TYPE_COLOURS):
        colour_bar_if_many(ax, range(1, types + 1), "type")
    elif types > 1:
        legend(ax, [Patch(color=colours[kind], label=f"type {kind}") for kind in range(1, types + 1)])


def _draw_density(view: View, ax: Axes) -> None:
    width = view.cell_width(_COLUMNS)
    density = _averaged(view, width, lambda kinds: kinds != 0)
    image = _show(view, ax, density, width, cmap="magma_r", vmin=0, vmax=1 / view.footprint)
    ax.figure.colorbar(image, ax=ax, label="local density")


def _averaged(view: View, width: int, value: Callable[[Array], Array]) -> Array:
    """The mean `value` of the types in each cell, of `width` sites and one row's time."""
    looks = np.arange(_ROWS * _LOOKS)
    instants = view.start + (looks + looks * _GOLDEN % 1) * (view.end - view.start) / looks.size
    block, parts = width * max(_CELLS_AT_ONCE // (looks.size * width), 1), []
    for first in range(0, len(view.sites), block):
        values = value(lattices(view.run, instants, view.sites[first : first + block]))
        by_row = values.reshape(_ROWS, _LOOKS, *values.shape[1:]).mean(axis=1)
        parts += [by_row[:, left : left + width].mean(axis=1) for left in range(0, by_row.shape[1], width)]
    return np.stack(parts, axis=1)


def _show(view: View, ax: Axes, cells: Array, width: int, **colouring: Any) -> Any:
    """A PDF holds the cells themselves, so it is small and sharp at any size."""
    left = view.sites.start - 0.5
    extent = left, left + width * cells.shape[1], view.end, view.start
    return ax.imshow(cells, extent=extent, origin="upper", aspect="auto", interpolation="none", **colouring)
