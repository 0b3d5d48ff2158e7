"""Where a panel has no ink, and two ways to make more such room. Lengths are in the figure's pixels.

The data are drawn once more, off screen, so that every kind of artist counts as it will appear.
"""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from ..algebra import Array

_CELL_POINTS = 1.5  # the ink is mapped to about the width of a line
_MARKER_CELLS = 2  # markers and lines keep their size when the data are squeezed
_LEAST_FOR_DATA = 0.5  # of a panel's height, under any room that is made; less would flatten the curves
_DEEPEST_LABEL = 0.3  # of a panel. A figure whose labels reach further has no tidy place left
_USUAL_PLACES = ((1, 1), (0, 1), (0, 0), (1, 0), (0.5, 1), (0.5, 0), (1, 0.5), (0, 0.5))  # best first


def twins_of(ax: Axes) -> list[Axes]:
    """The axes that lie on this one, itself included."""
    sharing = {*ax.get_shared_x_axes().get_siblings(ax), *ax.get_shared_y_axes().get_siblings(ax)}
    return [each for each in sharing if np.allclose(each.bbox.extents, ax.bbox.extents)]


def labels_of(figure: Figure, renderer: Any) -> list[tuple[Axes, Bbox]]:
    """The titles and axis labels of each panel. Without a layout they may reach into their neighbours."""
    if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
        return []
    return [
        (ax, box)
        for ax in figure.axes
        if ax.get_visible()
        for artist in (ax.title, *[ax.xaxis, ax.yaxis] * ax.axison)
        if (box := artist.get_tightbbox(renderer)) and box.width
    ]


def unlabelled_part(room: Bbox, labels: list[tuple[Axes, Bbox]]) -> Bbox:
    """What is left of a panel's room when each side is cut back to the labels of the neighbour there."""
    edges = room.get_points().copy()
    for owner, box in labels:
        if box.fully_overlaps(room) and not owner.bbox.fully_overlaps(room):
            is_above_or_below = owner.bbox.x0 < room.x1 and room.x0 < owner.bbox.x1
            axis = int(is_above_or_below)
            side = int(owner.bbox.min[axis] > room.min[axis])
            edge = box.get_points()[1 - side, axis]
            if abs(edge - room.get_points()[side, axis]) < _DEEPEST_LABEL * room.size[axis]:
                edges[side, axis] = (max, min)[side](edges[side, axis], edge)
    return Bbox(edges)


class Ink:
    """Which cells of a panel hold data, with rows from the bottom."""

    def __init__(self, ax: Axes, sheet: RendererAgg, usable: Bbox) -> None:
        """`sheet` is scrap as large as the figure. Only the `usable` part of the panel is offered."""
        self.box, self.usable = ax.bbox.frozen(), usable
        self.cell = max(round(_CELL_POINTS * sheet.dpi / 72), 1)
        left, bottom, right, top = (max(round(edge), 0) for edge in self.box.extents)
        pixels = np.asarray(sheet.buffer_rgba())[::-1][bottom:top, left:right]
        pixels[:] = 0
        for twin in twins_of(ax):
            for artist in _data_of(twin):
                artist.draw(sheet)
        self.cells = pixels[..., 3] > 0
        for axis, length in enumerate(self.cells.shape):
            self.cells = np.logical_or.reduceat(self.cells, np.arange(0, length, self.cell), axis)

    def _span(self, box: Bbox) -> tuple[slice, slice]:
        """The rows and columns that a box touches."""
        low, high = (box.get_points() - self.box.min) / self.cell
        return slice(int(low[1]), math.ceil(high[1])), slice(int(low[0]), math.ceil(high[0]))

    def is_clear(self, box: Bbox) -> bool:
        """Whether a box is within the usable part and over no data."""
        is_within = self.usable.contains(*box.min) and self.usable.contains(*box.max)
        return is_within and not self.cells[self._span(box)].any()

    def free_place(self, size: Array) -> tuple[float, float] | None:
        """The centre of a blank box of this size, as parts of the panel. Corners and edges come first."""
        up, across = self._span(self.usable)
        cells, (columns, rows) = self.cells[up, across], np.ceil(size / self.cell).astype(int)
        if rows > cells.shape[0] or columns > cells.shape[1]:
            return None
        sums = np.pad(cells, ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)
        bands = sums[rows:] - sums[:-rows]
        is_blank = bands[:, columns:] == bands[:, :-columns]
        corners = np.argwhere(is_blank)[:, ::-1]
        if not corners.size:
            return None
        usual = np.array(_USUAL_PLACES) * (np.array(is_blank.shape[::-1]) - 1)
        distances = np.array([abs(corners - place).sum(axis=1) for place in usual])
        nearest = corners[distances.argmin() % len(corners)] + (across.start, up.start)
        x, y = (nearest * self.cell + size / 2) / self.box.size
        return float(x), float(y)

    def stretch_for(self, size: Array) -> float:
        """How many times longer the y axis must be for a box to fit above the data. It may be infinite."""
        (up, across), height = self._span(self.usable), len(self.cells)
        skyline = (self.cells[:, across] * np.arange(1, height + 1)[:, None]).max(axis=0)
        columns, rows = np.ceil(size / self.cell).astype(int)
        below = min(up.stop, height) - rows - _MARKER_CELLS
        if columns > skyline.size or below < _LEAST_FOR_DATA * height:
            return math.inf
        lowest = np.lib.stride_tricks.sliding_window_view(skyline, columns).max(axis=1).min()
        return float(lowest / below)


def _data_of(ax: Axes) -> list[Any]:
    groups = ax.lines, ax.collections, ax.patches, ax.images, ax.texts, ax.artists, ax.tables, ax.child_axes
    return [artist for group in groups for artist in group]


def can_stretch(ax: Axes) -> bool:
    """Limits that someone has set are kept, and a map keeps its edges."""
    is_map = any(artist.sticky_edges.x and artist.sticky_edges.y for artist in _data_of(ax))
    return ax.get_autoscaley_on() and ax.get_aspect() == "auto" and len(twins_of(ax)) == 1 and not is_map


def stretch(ax: Axes, factor: float) -> None:
    """Lengthen the y axis at its top, on any scale."""
    top = (ax.transAxes - ax.transData).transform((0, factor))[1]
    ax.set_ylim(ax.get_ylim()[0], top, auto=None)


def _unit(ax: Axes) -> float:
    """The width that positions are parts of. A figure's own box is narrower while it is being cropped."""
    return Bbox.unit().transformed(ax.figure.transSubfigure).width


class Strips:
    """Room at the right of panels. It is taken from their own width, so that no neighbour has to move."""

    def __init__(self) -> None:
        self._narrowed: dict[Axes, tuple[Bbox, float]] = {}
        """Each panel's position as it was left, and the part of the figure's width that it gave up."""

    def width(self, ax: Axes) -> float:
        """That of the panel's strip. It is 0 once a layout has put the panel somewhere else."""
        left_at, given = self._narrowed.get(ax, (Bbox.unit(), 0.0))
        is_there = np.allclose(left_at.extents, ax.get_position(original=True).extents)
        return given * _unit(ax) * is_there

    def widen(self, ax: Axes, width: float) -> None:
        """Panels above and below that share its x axis are narrowed too, so that they stay in line."""
        start = ax.get_position(original=True).x0
        for each in ax.get_shared_x_axes().get_siblings(ax):
            position, more = each.get_position(original=True), width - self.width(each)
            if more > 0 and each.figure is ax.figure and math.isclose(position.x0, start):
                position.x1 -= more / _unit(each)
                for twin in twins_of(each):
                    self._move(twin, position, width / _unit(each))

    def _move(self, ax: Axes, position: Bbox, given: float) -> None:
        was_in_layout = ax.get_in_layout()
        ax.set_position(position)
        ax.set_in_layout(was_in_layout)
        ax.apply_aspect()
        self._narrowed[ax] = position.frozen(), given
