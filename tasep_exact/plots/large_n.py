"""Figures of S on a very long lattice, each with S* beside it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.interpolate import PchipInterpolator

from ..algebra.numbers import to_float
from ..analysis import large_n as theory
from ..errors import ModelError
from ..model.kinds import require_numbers
from ..model.queues import Ring, hops_back
from ..model.system import Model
from ..model.tasep.frozen import freezes, why_frozen
from ..results.large_n import FundamentalDiagram, LargeN
from ..results.queues import RingResult
from ..shortcuts.large_n.bulk import Bulk, bulk_of, dual_rate
from ..shortcuts.large_n.ends import Exits, effective_velocity, longest_lattice
from ..solvers.solve import solve
from .legends import legend
from .phases import draw_phases
from .style import COLOURS, axes, curve, on_paper, require

_POINTS = 400  # along a curve or an axis: about one for each point of the page
_FILLINGS = 40  # more points would hide the curve
_EXIT_POINTS = 40  # each costs an estimate, and the line between them is smooth
_EXIT_STATES = 800  # puts the lines within about their own width
_SPAN = 2.2  # of a phase diagram, in critical values of S*


def fundamental_diagram(
    model: Model | Ring | FundamentalDiagram, ax: Axes | None = None, *, rings: Iterable[Any] | None = None
) -> Axes:
    """The current against the density on an endless road, for S and S*.

    `model` is a model, or what :func:`tasep_exact.fundamental_diagram` returns. Dots mark the largest
    currents. `rings` adds a point for each finite ring, or its result. Given a ring in place of the model,
    it draws the road with that ring's hops, and by default the rings of its length that have them in the
    same shares.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` if the model has no
    such diagram, if its shares or hops have symbols, or if one of the `rings` hops backwards or lacks the
    road's time and footprint.
    """
    require(model, Model | Ring | FundamentalDiagram, "a model or a ring")
    if isinstance(model, Ring):
        rings = _other_fillings(model) if rings is None else rings
        model = theory.fundamental_diagram(model)
    model = model if isinstance(model, Model) else model.model
    diagrams = [theory.fundamental_diagram(each) for each in (model, model.reduced())]
    require_numbers(model.replace(alpha=1, beta=1), "A plot")
    ax = axes(ax)
    for style, (name, diagram) in enumerate(zip(("$S$", "$S^*$"), diagrams)):
        bulk = bulk_of(diagram.model)
        # The curve turns fastest near the top velocity, so the points crowd there.
        velocities = float(bulk.top_velocity) * np.sin(np.linspace(0, np.pi / 2, _POINTS)[1:-1])
        currents = np.array([1 / bulk.interval(float(v)) for v in velocities])
        curve(ax, [1 / model.footprint, *(currents / velocities), 0], [0, *currents, 0], None, style, name)
        ax.plot(to_float(diagram.critical_density), to_float(diagram.max_current), "o", color=COLOURS[style])
    _mark_rings(ax, model, [rings] if isinstance(rings, Ring | RingResult) else list(rings or ()))
    ax.set(
        xlabel=r"density $\rho$",
        ylabel="current $J$",
        xlim=(0, 1 / model.footprint),
        title=f"{model.time} time",
    )
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def _other_fillings(ring: Ring) -> list[Ring]:
    """The ring, and up to `_FILLINGS` more whose counts are in proportion to its own."""
    own = math.gcd(*ring.counts)
    most = ring.sites * own // (ring.footprint * ring.particles)
    multiples = {own, *range(step := math.ceil(most / _FILLINGS), most + 1, step)}
    return [ring.replace(counts=[count // own * n for count in ring.counts]) for n in sorted(multiples)]


def _mark_rings(ax: Axes, road: Model, rings: list[Any]) -> None:
    for each in rings:
        require(each, Ring | RingResult, "rings, or their results")
        ring = getattr(each, "model", each)
        if (ring.time, ring.footprint) != (road.time, road.footprint) or hops_back(ring):
            raise ModelError("rings: each must have the road's time and footprint, and no backward hops.")
    results = [solve(each, "float") if isinstance(each, Ring) else each for each in rings]
    lengths = sorted({each.model.sites for each in results})
    if results:
        points = [(to_float(each.model.density), each.floats().current) for each in results]
        name = (
            f"ring, $N = {lengths[0]}$"
            if len(lengths) == 1
            else f"rings, $N = {lengths[0]}$ to ${lengths[-1]}$"
        )
        ax.plot(
            *zip(*points),
            "o",
            color=on_paper(ax, "black"),
            markerfacecolor="none",
            markersize=4.5,
            label=name,
        )


def phase_diagram(model: Model | LargeN, ax: Axes | None = None) -> Axes:
    """The phases of S at large N over α and β*, with the lines of S* and a star at the model itself.

    `model` is a model, or what :func:`tasep_exact.large_n` returns. Along the β* axis all the exits are
    scaled together. Unless they are equal, the lines that bound the high-density phase are estimates.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` for a model that
    :func:`tasep_exact.large_n` refuses, or one that a zero parameter freezes.
    """
    require(model, Model | LargeN, "a model")
    model = model if isinstance(model, Model) else model.model
    theory.large_n(model)  # which refuses what has no limit
    if freezes(model):
        raise ModelError(f"There is no phase diagram: {why_frozen(model)}. Make that parameter positive.")
    exits = Exits.of(model)
    reduced = float(_critical_end(bulk_of(model.reduced())))
    here = to_float(model.alpha), float(exits.harmonic)
    span = max(_SPAN * reduced, 1.15 * max(here))
    fastest = max(beta for _, beta, _ in exits.types)
    tops = (min(span, 1), min(span, float(exits.harmonic / fastest))) if exits.bulk.c else (span, span)
    across, up = (np.linspace(top / _POINTS, top, _POINTS) for top in tops)
    sampled = np.linspace(up[0], up[-1], _EXIT_POINTS)
    leaving = PchipInterpolator(sampled, [_equivalent_exit(exits, beta) for beta in sampled])(up)
    ax, critical = axes(ax), np.array(_critical_end(exits.bulk))
    draw_phases(ax, across, up, *np.broadcast_arrays(across, leaving[:, None], critical))
    corner = (reduced, reduced)
    lines = [(0, 0), corner, (reduced, span), (np.nan, np.nan), corner, (span, reduced)]  # NaN lifts the pen
    ax.plot(*np.transpose(lines), color=COLOURS[1], linestyle=":", linewidth=1.6, label="$S^*$")
    ink = on_paper(ax, "black")
    ax.plot(*here, "*", color=ink, markersize=10, label="this model")
    own = Line2D([], [], color=ink, label="$S$ (exit lines estimated)" if _is_estimated(exits) else "$S$")
    legend(ax, [own, *ax.lines[-2:]])
    ax.set(xlabel=r"entry $\alpha$", ylabel=r"exit $\beta^*$", xlim=(0, tops[0]), ylim=(0, tops[1]))
    ax.set_title(f"phases of $S$ at large $N$, {model.time} time")
    return ax


def _critical_end(bulk: Bulk) -> float:
    """The α from which the entrance no longer limits the current."""
    if bulk.footprint == 1 or bulk.is_deterministic:
        return bulk.critical_float
    return float(dual_rate(bulk.top_velocity, bulk.critical_float, bulk.c))


def _is_estimated(exits: Exits) -> bool:
    """Whether the lines of the high-density phase are only estimates."""
    return len({beta for _, beta, _ in exits.types}) > 1 and not exits.bulk.is_deterministic


def _equivalent_exit(exits: Exits, harmonic: float) -> float:
    """The equal exits that would carry the same current as these, scaled to a mean of `harmonic`."""
    bulk, scale = exits.bulk, Fraction(harmonic) / exits.harmonic
    if not _is_estimated(exits):
        return harmonic
    scaled = Exits(
        bulk,
        tuple(
            (hop, min(beta * scale, Fraction(1)) if bulk.c else beta * scale, a)
            for hop, beta, a in exits.types
        ),
    )
    return bulk.mirrored(effective_velocity(scaled, longest_lattice(len(scaled.types), _EXIT_STATES)))
