"""A run as a GIF: the lattice at each instant, over a space-time diagram on which a line marks the time."""

import base64
import io
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..algebra import Array
from ..errors import ModelError
from ..limits import Limits, chosen_limits
from ..model.parameters import whole_number
from ..results.trajectory import Trajectory, lattices
from ..support.disk import PathLike, file_errors, require_writable, write_atomically
from .motion import View, space_time, type_colours, view_of
from .style import COLOURS, on_paper

_INCHES, _DPI = (7.0, 5.0), 100
_FRAME_BYTES = 3 * 700 * 500  # a byte a pixel: the frame, Pillow's copy, and at worst as much in the file
_SITE_BYTES = 18  # for each frame, while the lattices are looked up
_MILLISECONDS = 80  # for each frame. A GIF counts in tens, and this is slow enough to follow a hop
_MOST_BEADS = 150  # sites; on a longer stretch a particle is under four pixels wide
_DENSITY_COLUMNS = 60  # few, since one instant gives each only its own sites to average over
_SHADES = 240  # of a GIF's 256 colours. The rest are kept for those that must be exact
_NEAR_PAPER = 7  # Pillow matches colours coarsely, and would give the page a shade this far off


@dataclass(frozen=True, repr=False)
class Animation:
    """A GIF, which plays by itself as the value of a notebook's cell."""

    gif: bytes
    """The contents of the file."""
    times: tuple[float, ...]
    """The time of the run in each frame."""

    def save(self, path: PathLike) -> None:
        """Write the GIF to `path`, which must end in .gif. The file is replaced whole or not at all."""
        _require_gif(path)
        write_atomically(path, self.gif)

    def __repr__(self) -> str:
        return f"<Animation: {len(self.times)} frames, from time {self.times[0]:g} to {self.times[-1]:g}>"

    def _repr_html_(self) -> str:
        encoded = base64.b64encode(self.gif).decode()
        return f'<img alt="The motion of the particles" src="data:image/gif;base64,{encoded}">'


def animation(
    run: Trajectory,
    path: PathLike | None = None,
    *,
    window: tuple[float, float] | None = None,
    sites: tuple[int, int] | None = None,
    show: str = "auto",
    frames: int = 100,
    limits: Limits | None = None,
) -> Animation:
    """One run as a GIF, which shows the lattice at each instant above a space-time diagram.

    `run`, `window`, `sites` and `show` are as for :func:`space_time`. The `frames` are evenly spaced in
    time, and each is shown for 80 ms. In discrete time they are a whole number of steps apart, so there may
    be fewer. Up to 150 sites the particles are discs, and beyond that the lattice is shown by its local
    density.

    Returns an object that plays as the value of a notebook's cell. It has the file's bytes as ``.gif``, the
    time of each frame as ``.times``, and ``.save(path)``. The GIF is also written to `path`, if one is
    given.

    Raises `ModelError` as :func:`space_time` does, and for a `path` that does not end in .gif or cannot be
    written. Raises `TooLargeError` if the frames, at about 1 MB each, pass the memory that `limits` allows.
    """
    view = view_of(run, window, sites)
    frames = whole_number("frames", frames, 2)
    if run.model.time == "discrete":
        frames = min(frames, max(math.floor(view.end) - math.ceil(view.start) + 1, 2))
    chosen_limits(limits).require(
        "memory", frames * (_FRAME_BYTES + _SITE_BYTES * len(view.sites)), "Use fewer frames."
    )
    if path is not None:
        _require_gif(path)
    times = _frame_times(view, frames)
    figure = Figure(figsize=_INCHES, dpi=_DPI, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 4])
    space_time(run, below, window=window, sites=sites, show=show)
    made = Animation(
        _gif(_pictures(view, times, above, below), type_colours(above, len(COLOURS) + 2)),
        tuple(times.tolist()),
    )
    if path is not None:
        made.save(path)
    return made


def _require_gif(path: PathLike) -> None:
    with file_errors(path, "written"):
        if Path(path).suffix.lower() != ".gif":
            raise ModelError(f"path = {str(path)!r} does not name a GIF. End it in .gif.")
    require_writable(path)


def _frame_times(view: View, frames: int) -> Array:
    end = min(view.end, view.run.duration) or view.end
    first, last = math.ceil(view.start), math.floor(end)
    if view.run.model.time == "continuous" or last <= first:
        return np.linspace(view.start, end, frames)
    # A constant stride, or the motion would seem to stumble.
    return np.arange(first, last + 1, math.ceil((last - first) / (frames - 1)), dtype=float)


def _pictures(view: View, times: Array, above: Axes, below: Axes) -> Iterator[Image.Image]:
    """What stands still is drawn once, and only what moves is drawn again."""
    limits = below.get_xlim()
    lattice, show_lattice = (_beads if len(view.sites) <= _MOST_BEADS else _densities)(view, above)
    below.set_xlim(limits)
    above.set_title(below.get_title(), loc="left")
    below.set_title("")
    clock = above.text(1, 1.08, " ", transform=above.transAxes, ha="right", fontsize="large")
    line = below.axhline(view.start, color=COLOURS[2], linewidth=2)
    moving = [lattice, clock, line, *above.spines.values()]
    for artist in moving:
        artist.set_animated(True)
    canvas = FigureCanvasAgg(above.figure.figure)
    canvas.draw()
    still = canvas.copy_from_bbox(canvas.figure.bbox)
    step = times[1] - times[0]
    decimals = 0 if step.is_integer() else max(math.ceil(-math.log10(step)), 0)
    for time, kinds in zip(times, lattices(view.run, times, view.sites)):
        show_lattice(kinds)
        clock.set_text(f"time {time:.{decimals}f}")
        line.set_ydata([time, time])
        canvas.restore_region(still)
        for artist in moving:
            canvas.figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _beads(view: View, ax: Axes) -> tuple[Artist, Callable[[Array], None]]:
    """Each particle as a disc of its type's colour, and what sets them for a lattice."""
    colours, sites = type_colours(ax, view.run.model.types), np.array(view.sites)
    ax.axhline(0, color=on_paper(ax, "0.8"), linewidth=1, zorder=0)
    ax.set(ylim=(-1, 1), yticks=[])
    points = min(0.7 * 72 * _INCHES[0] * view.footprint / len(sites), 24)  # about the room of each
    discs = ax.scatter([], [], s=points**2, linewidths=0)

    def show(kinds: Array) -> None:
        held = kinds != 0
        discs.set_offsets(np.column_stack([sites[held], np.zeros(held.sum())]))
        discs.set_facecolor(colours[kinds[held]].tolist())

    return discs, show


def _densities(view: View, ax: Axes) -> tuple[Artist, Callable[[Array], None]]:
    """The local density as a filled outline, and what sets it for a lattice."""
    edges = np.append(np.arange(0, len(view.sites), view.cell_width(_DENSITY_COLUMNS)), len(view.sites))
    outline = ax.stairs(
        np.zeros(edges.size - 1), edges + view.sites.start - 0.5, fill=True, color=on_paper(ax, "0.35")
    )
    ax.set(ylim=(0, 1 / view.footprint), ylabel="density")

    def show(kinds: Array) -> None:
        outline.set_data(np.add.reduceat(kinds != 0, edges[:-1], dtype=float) / np.diff(edges))

    return outline, show


def _gif(pictures: Iterator[Image.Image], colours: Array) -> bytes:
    """One palette serves every frame, so that nothing flickers and only what changes is stored.

    It holds the `colours` exactly. The first is that of the paper.
    """
    first, stream = next(pictures), io.BytesIO()
    exact = np.round(255 * colours[:, :3]).astype(int)
    palette = first.quantize(_SHADES)
    shades = np.reshape(palette.getpalette() or [], (-1, 3))[:_SHADES]
    shades[abs(shades - exact[0]).max(axis=1) <= _NEAR_PAPER] = exact[0]
    palette.putpalette(np.vstack([exact, shades]).ravel().tolist())

    def indexed(picture: Image.Image) -> Image.Image:
        return picture.quantize(palette=palette, dither=Image.Dither.NONE)

    rest = map(indexed, pictures)
    indexed(first).save(stream, "GIF", save_all=True, append_images=rest, duration=_MILLISECONDS, loop=0)
    return stream.getvalue()
