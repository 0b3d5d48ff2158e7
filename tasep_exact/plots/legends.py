"""Legends that list every line and cover nothing.

A panel's size and limits are final only when its figure is drawn: after the layout, and after the panels
that share its axes. So that is when legends are placed. Each takes the first of these that is possible:
blank room in the panel, room made by raising the top of the y axis, or a strip at the panel's right.
Failing all three it tries again in smaller type. It never leaves the room that the panel was given.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox, ScaledTranslation

from ..algebra import Array
from .room import Ink, Strips, can_stretch, labels_of, stretch, twins_of, unlabelled_part

_LINES_IN_PANEL = 18  # type larger than this part of a panel's height overwhelms it
_SMALL_TYPE = 7  # points; the least that journals like, so smaller is used only where this does not fit
_SMALLEST_TYPE = 1.5  # points; Matplotlib draws nothing under 1
_SHRINK = 0.85  # from one size of type to the next
_CLEARANCE = 0.3  # between a legend and the data or the frame, in units of the type's size
_LETTER = 0.55  # the mean width of a letter, in the same units
_HANDLE = 3.5  # the width of a line's sample and the gaps around it, likewise
_MOST_STRIP = 0.4  # of a panel's width; the data keep the greater part
_ROUNDS = 5  # room made for one legend can disturb those of panels that share an axis, and the layout
_LOOK = {"frameon": False, "borderpad": 0.2, "borderaxespad": 0, "labelspacing": 0.35, "columnspacing": 1.2}
_WORD = re.compile(r"(?:\\\$|\$[^$]*\$|\S)+")  # a formula is not broken


def legend(ax: Axes, handles: Sequence[Any] | None = None) -> None:
    """Give the axes a legend of the `handles`, or else of all that is labelled by the time they are drawn."""
    figure = ax.figure.figure
    placer = next((each for each in figure.artists if isinstance(each, _Placer)), None)
    if placer is None:
        figure.add_artist(placer := _Placer())
    request = _Request(ax, None if handles is None else list(handles))
    if request.entries():
        request.build(_Shape(_usual_size(), 1, math.inf))
        placer.requests[ax] = request


def share_legend(panels: Sequence[Axes], columns: int) -> None:
    """If the panels' legends are all alike, put one below the figure in their place."""

    def contents(ax: Axes) -> list[Any]:
        looks = ("get_label", "get_color", "get_linestyle")
        handles = ax.get_legend_handles_labels()[0] if ax.get_legend() else []
        return [[str(getattr(each, look, str)()) for look in looks] for each in handles]

    first, *others = map(contents, panels)
    if first and others and all(each == first for each in others):
        entries = panels[0].get_legend_handles_labels()
        panels[0].figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False)
        for ax in panels:
            ax.legend_ = None


def _usual_size() -> float:
    return FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points()


class _Shape(NamedTuple):
    points: float
    columns: int
    letters: float
    """In a line of a label. A longer label is wrapped."""


@dataclass
class _Request:
    """One panel's legend."""

    ax: Axes
    handles: list[Any] | None
    shown: Legend | None = None
    listed: list[tuple[Any, str]] | None = None
    """The entries that it had when it was placed."""
    strip: float = 0
    """The width in inches of the strip that it stands in, if it does."""

    @property
    def title(self) -> str | None:
        """One that the user has since given it."""
        return (self.shown and self.shown.get_title().get_text()) or None

    def entries(self) -> list[tuple[Any, str]]:
        if self.handles is None:
            return list(zip(*self.ax.get_legend_handles_labels()))
        return [(handle, handle.get_label()) for handle in self.handles]

    def build(self, shape: _Shape) -> Legend:
        handles, labels = zip(*self.entries())
        self.shown = self.ax.legend(
            handles,
            [_wrapped(label, shape.letters) for label in labels],
            loc="center",
            fontsize=shape.points,
            ncols=shape.columns,
            markerscale=min(shape.points / _SMALL_TYPE, 1),
            labelcolor=self.ax.title.get_color(),  # the style may have changed since the axes were made
            title=self.title,
            title_fontsize=shape.points,
            **_LOOK,
        )
        self.shown.set_in_layout(False)  # it stays within the room that the layout gives the panel
        return self.shown

    def is_wanted(self) -> bool:
        """False once the user has removed, hidden or replaced it."""
        own = self.ax.get_legend()
        is_visible = own is not None and own.get_visible() and self.ax.get_visible()
        return (
            is_visible
            and own is self.shown
            and self.ax in self.ax.figure.figure.axes
            and bool(self.entries())
        )


def _wrapped(label: str, letters: float) -> str:
    def length(words: str) -> int:
        return len(re.sub(r"\\[A-Za-z]{2,}", "x", re.sub(r"[${}^_]", "", words)))

    if length(label) <= letters:
        return label
    lines: list[str] = []
    for word in _WORD.findall(label):
        if lines and length(f"{lines[-1]} {word}") <= letters:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


class _Placer(Artist):
    """Draws nothing. It is the first artist of its figure, and so can place the legends just in time."""

    zorder = -math.inf

    def __init__(self) -> None:
        super().__init__()
        self.requests: dict[Axes, _Request] = {}
        self.strips = Strips()

    def get_tightbbox(self, renderer: Any = None) -> Bbox | None:
        """Keeps the legends in a figure that is cropped to its contents."""
        boxes = [
            each.shown.get_window_extent(renderer) for each in self._wanted() if each.shown and each.strip
        ]
        return Bbox.union(boxes) if boxes else None

    def _wanted(self) -> list[_Request]:
        return [each for each in self.requests.values() if each.is_wanted()]

    def draw(self, renderer: Any) -> None:
        if not (requests := self._wanted()):
            return
        figure = requests[0].ax.figure.figure
        sheet = RendererAgg(math.ceil(figure.bbox.width), math.ceil(figure.bbox.height), figure.dpi)
        page = _Page(renderer, sheet, self.strips)
        for rounds_left in reversed(range(_ROUNDS)):
            labels = labels_of(figure, renderer)
            made = {
                _Panel(each, page, labels).settle(may_stretch=rounds_left > 1)
                for each in requests
                if min(each.ax.bbox.size) >= 2 and figure.bbox.fully_overlaps(each.ax.bbox)
            }
            if "headroom" in made and (engine := figure.get_layout_engine()):
                engine.execute(figure)  # the ticks have changed
            if made <= {None}:
                return


@dataclass
class _Page:
    """What the panels share during one drawing of their figure."""

    renderer: Any
    sheet: RendererAgg
    strips: Strips
    measured: dict[Any, Array] = field(default_factory=dict)

    def size_of(self, request: _Request, shape: _Shape) -> Array:
        """In pixels. Building a legend is slow, and the panels of a grid mostly have the same words."""
        key = shape, request.title, *(label for _, label in request.entries())
        if key not in self.measured:
            self.measured[key] = np.array(request.build(shape).get_window_extent(self.renderer).size)
        return self.measured[key]


class _Panel:
    """The search for one legend's place."""

    def __init__(self, request: _Request, page: _Page, labels: list[tuple[Axes, Bbox]]) -> None:
        self.request, self.ax, self.page, self.inch = request, request.ax, page, page.sheet.dpi
        self.ink = Ink(self.ax, page.sheet, unlabelled_part(self.ax.bbox, labels))
        left, bottom, right, top = self.ax.bbox.extents
        self.whole = Bbox.from_extents(left, bottom, right + page.strips.width(self.ax), top)
        self.usable = unlabelled_part(self.whole, labels)
        """The panel with its strip, and the part of that which is clear of the neighbours' labels."""

    def settle(self, *, may_stretch: bool) -> str | None:
        """Place the legend, unless it is well where it is. Returns the kind of room that had to be made."""
        if self._is_settled():
            return None
        self.request.listed, self.request.strip = self.request.entries(), 0
        for points in self._type_sizes():
            sizes = []
            for shape, size in self._shapes(points, self.ink.usable.width):
                if place := self.ink.free_place(size):
                    self.request.build(shape).set_bbox_to_anchor(place, self.ax.transAxes)
                    return None
                sizes.append(size)
            if may_stretch and can_stretch(self.ax) and self._make_headroom(sizes):
                self.request.listed = None  # the next round finds the room
                return "headroom"
            # Where there could be headroom, small type is a lesser evil than a narrow panel.
            if (points < _SMALL_TYPE * _SHRINK or not can_stretch(self.ax)) and self._go_beside(points):
                return "strip"
        self._stand_in_strip(_Shape(_SMALLEST_TYPE, 1, math.inf))
        return "strip"

    def _is_settled(self) -> bool:
        request = self.request
        if request.shown is None or request.listed != request.entries():
            return False
        box = request.shown.get_window_extent(self.page.renderer)
        if request.strip:
            has_strip = self.page.strips.width(self.ax) + 1 >= request.strip * self.inch
            return has_strip and box.height <= self.ax.bbox.height
        return self.ink.is_clear(box)

    def _type_sizes(self) -> Iterator[float]:
        height = 72 * self.ax.bbox.height / self.inch
        points = min(_usual_size(), max(round(height / _LINES_IN_PANEL), _SMALL_TYPE))
        while points >= _SMALLEST_TYPE:
            yield points
            points *= _SHRINK

    def _shapes(self, points: float, width: float) -> Iterator[tuple[_Shape, Array]]:
        """The legend in more and more columns, with its size, while it is within `width`."""
        count, letters = len(self.request.entries()), math.inf
        if points <= _SMALL_TYPE and self._size(_Shape(points, 1, letters))[0] > width:
            letters = math.floor((72 * width / self.inch / points - _HANDLE) / _LETTER)
        for columns in sorted({math.ceil(count / rows) for rows in range(1, count + 1)}):
            size = self._size(shape := _Shape(points, columns, letters))
            if size[0] > width:
                return
            yield shape, size

    def _size(self, shape: _Shape) -> Array:
        """With the clear space around it."""
        clearance = _CLEARANCE * shape.points * self.inch / 72 + self.ink.cell
        return self.page.size_of(self.request, shape) + 2 * clearance

    def _make_headroom(self, sizes: list[Array]) -> bool:
        """Says whether it did. A rule or a shading with no top stays in the way, and then it is undone."""
        factor, limits = min(map(self.ink.stretch_for, sizes), default=math.inf), self.ax.get_ylim()
        if not 1 < factor < math.inf:
            return False
        stretch(self.ax, factor)
        if min(map(Ink(self.ax, self.page.sheet, self.ink.usable).stretch_for, sizes)) < factor:
            return True
        self.ax.set_ylim(limits, auto=None)
        return False

    def _go_beside(self, points: float) -> bool:
        for shape, size in self._shapes(points, _MOST_STRIP * self.whole.width):
            # A panel of fixed proportions loses height with its width.
            kept = 1 if self.ax.get_aspect() == "auto" else (self.usable.width - size[0]) / self.ax.bbox.width
            if size[1] <= self.usable.height * min(kept, 1):
                self._stand_in_strip(shape)
                return True
        return False

    def _stand_in_strip(self, shape: _Shape) -> None:
        """Put the legend at the top of a strip, past any labels on that side."""
        size = self._size(shape)
        width = min(size[0] + self.whole.x1 - self.usable.x1, 2 * _MOST_STRIP * self.whole.width)
        self.page.strips.widen(self.ax, width)
        self.request.strip = width / self.inch
        own_labels = [twin.yaxis.get_tightbbox(self.page.renderer) for twin in twins_of(self.ax)]
        across = max([0, *(box.x1 - self.ax.bbox.x1 for box in own_labels if box)]) + size[0] / 2
        down = max(self.ax.bbox.y1 - self.usable.y1, 0) + size[1] / 2
        shift = ScaledTranslation(
            across / self.inch, -down / self.inch, self.ax.figure.figure.dpi_scale_trans
        )
        self.request.build(shape).set_bbox_to_anchor((1, 1), self.ax.transAxes + shift)
