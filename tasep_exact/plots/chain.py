"""A drawing of the state graph."""

from collections import defaultdict
from typing import Any

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path

from ..algebra import notation
from ..algebra.latex import latex_formula
from ..analysis import graphs
from ..chain.graph import state_name
from ..chain.transitions import State
from ..errors import TooLargeError
from ..limits import Limits
from ..model.dynamics import dynamics_of
from ..model.kinds import System, on_lattice
from ..model.queues import Ring
from ..output.chain.graphs import level
from .labels import literal, title
from .legends import legend
from .style import COLOURS, axes, on_paper, require

_MOST_STATES = 81  # four sites with two types
_LABELLED_EDGES = 70  # with more, the weights would hide the arrows
_INCHES = np.array([1.7, 1.05])  # between levels, and between the states of the fullest level


def _layout(model: System) -> dict[State, Any]:
    dynamics, limits = dynamics_of(model), Limits(states=_MOST_STATES)
    if dynamics.size(limits).excess(limits):
        raise TooLargeError(
            f"A drawing of over {_MOST_STATES} states cannot be read. Use fewer sites, or DOT and Graphviz."
        )
    levels = defaultdict(list)
    for state in dynamics.chain(limits).space.states():
        levels[level(state)].append(state)
    tallest = max(map(len, levels.values()))
    return {
        state: np.array([across, ((len(states) - 1) / 2 - n) * (tallest / len(states)) ** 0.6])
        for across, states in levels.items()
        for n, state in enumerate(states)
    }


def natural_size(model: System) -> tuple[float, float]:
    """The figure's size, in inches, at which the drawing has room."""
    width, height = (np.ptp(list(_layout(model).values()), axis=0) + np.array([0.8, 2.4])) * _INCHES
    return min(float(width), 22), min(float(height), 18)


def state_graph(model: System | Ring, ax: Axes | None = None, *, rates: bool | None = None) -> Axes:
    """The states of the chain, by level from left to right, and the transitions between them.

    `model` is a model, a process or a ring. A state's level is the sum of its occupied positions. Dashed
    arrows go back to a lower one, and self-loops are left out. `rates` writes each weight on its arrow, and
    is on by default for up to 70 arrows.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for anything else,
    and `TooLargeError` for over 81 states.
    """
    require(model, System | Ring, "a model, a process or a ring")
    model = on_lattice(model)
    place, ax = _layout(model), axes(ax, natural_size(model))
    box = {
        "boxstyle": "round,pad=0.3",
        "facecolor": on_paper(ax, "white"),
        "edgecolor": on_paper(ax, "black"),
    }
    for state, (x, y) in place.items():
        name = state_name(state, model.types)
        ax.text(x, y, name, ha="center", va="center", family="monospace", fontsize=10, bbox=box, zorder=5)
    edges = [edge for edge in graphs.state_graph(model).edges(data="weight") if edge[0] != edge[1]]
    taken, half_box = list(place.values()), np.array([0.045 * model.sites + 0.08, 0.14]) / _INCHES
    heights, drawn, states = [0.0], list[Any](), np.array(taken)
    unlisted = {False: "forward", True: "back"}  # the first arrow of each kind stands for it in the legend
    has_rates = len(edges) <= _LABELLED_EDGES if rates is None else rates
    edges.sort(key=lambda edge: abs(place[edge[1]][0] - place[edge[0]][0] - 1))  # short hops choose first
    for source, target, weight in edges:
        start, end = place[source], place[target]
        goes_back, path = bool(end[0] < start[0]), _route(start, end, states, drawn)
        drawn.append(path)
        path = path[(abs(path - start) > half_box).any(axis=1) & (abs(path - end) > half_box).any(axis=1)]
        _draw_arrow(ax, path, goes_back, unlisted.pop(goes_back, None))
        heights.append(abs(path[:, 1]).max())
        if has_rates:
            taken.append(_write_along(ax, path, _weight(weight), COLOURS[goes_back], taken))
    levels = sorted({int(x) for x, _ in place.values()})
    top = max(*heights, *(y for _, y in place.values())) + 0.35
    ax.set(xlim=(levels[0] - 0.4, levels[-1] + 0.4), ylim=(-top, top), xticks=levels, yticks=[])
    ax.set(xlabel="level (sum of occupied positions)", title=title(model))
    ax.spines[["left", "right", "top"]].set_visible(False)
    legend(ax)
    return ax


def _draw_arrow(ax: Axes, path: Any, goes_back: bool, name: str | None) -> None:
    colour, dashes = COLOURS[goes_back], "--" if goes_back else "-"
    ax.plot(*path[:-2].T, label=name, color=colour, linestyle=dashes, linewidth=0.9)
    head = Path(path[[-6, -1]])
    ax.add_patch(FancyArrowPatch(path=head, arrowstyle="-|>", mutation_scale=12, color=colour, linewidth=0))


def _write_along(ax: Axes, path: Any, words: str, colour: str, taken: list[Any]) -> Any:
    """Label an arrow where it is furthest from the places `taken`, and return that place."""
    free = path[len(path) // 6 : -len(path) // 6 : 4]
    x, y = place = free[np.hypot(*((free[:, None] - np.array(taken)) * [1, 1.4]).T).min(axis=0).argmax()]
    backing = {"facecolor": on_paper(ax, "white"), "edgecolor": "none", "pad": 0.6}
    ax.text(x, y, words, fontsize=8, ha="center", va="center", color=colour, bbox=backing, zorder=4)
    return place


def _route(start: Any, end: Any, states: Any, drawn: list[Any]) -> Any:
    """Points along an arrow: the least bowed arc that stays clear of other states and earlier arrows."""
    t = np.linspace(0, 1, 160)[:, None]
    others = states[(states != start).any(axis=1) & (states != end).any(axis=1)]
    earlier = np.concatenate([np.full((1, 2), -9.0), *(path[::6] for path in drawn)])

    def cost(bow: float) -> float:
        path = arc(bow)[16:-16:4, None]
        near_states = np.hypot(*((path - others) * _INCHES).T) < 0.2 + 0.025 * len(states) ** 0.5
        near_arrows = np.hypot(*((path - earlier) * _INCHES).T).min(axis=0) < 0.1
        return float(20 * near_states.sum() + near_arrows.sum() + 3 * abs(bow))

    def arc(bow: float) -> Any:
        return (1 - t) * start + t * end + 2 * t * (1 - t) * np.array([0, bow])

    return arc(min(np.linspace(-2.4, 2.4, 17), key=cost))


def _weight(weight: sympy.Expr) -> str:
    if not weight.free_symbols:
        return notation.compact(weight).removesuffix("...")
    formula = latex_formula(weight)
    return literal(notation.text(weight)) if "mbox" in formula else f"${formula}$"
