"""Figures of S on a very long lattice, each with S* beside it."""

from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.interpolate import PchipInterpolator

from ..algebra.numbers import to_float
from ..analysis import large_n as limits
from ..errors import ModelError
from ..model.system import Model, require_numbers
from ..model.tasep.frozen import freezes, why_frozen
from ..results.large_n import FundamentalDiagram, LargeN
from ..shortcuts.large_n.bulk import Bulk, bulk_of, partner
from ..shortcuts.large_n.ends import Exits, effective_velocity, longest_lattice
from .phases import draw_phases
from .style import COLOURS, axes, curve, require

__all__ = ["fundamental_diagram", "phase_diagram"]

_POINTS = 400
_EXIT_POINTS = 40  # each costs an estimate, and the line between them is smooth
_EXIT_STATES = 800  # puts the lines within about their own width
_SPAN = 2.2  # of a phase diagram, in critical values of S*


def fundamental_diagram(model: Model | FundamentalDiagram, ax: Axes | None = None) -> Axes:
    """The current against the density on an endless road, for S and S*. Dots mark the largest currents."""
    require(model, Model | FundamentalDiagram, "a model")
    model = model if isinstance(model, Model) else model.model
    diagrams = [limits.fundamental_diagram(each) for each in (model, model.reduced())]
    require_numbers(model.replace(alpha=1, beta=1), "A plot")
    ax = axes(ax)
    for style, (name, diagram) in enumerate(zip(("$S$", "$S^*$"), diagrams)):
        bulk = bulk_of(diagram.model)
        # The curve turns fastest near the top velocity, so the points crowd there.
        velocities = float(bulk.top_velocity) * np.sin(np.linspace(0, np.pi / 2, _POINTS)[1:-1])
        currents = np.array([1 / bulk.interval(float(v)) for v in velocities])
        curve(ax, [1 / model.footprint, *(currents / velocities), 0], [0, *currents, 0], None, style, name)
        ax.plot(to_float(diagram.critical_density), to_float(diagram.max_current), "o", color=COLOURS[style])
    ax.set(
        xlabel=r"density $\rho$",
        ylabel="current $J$",
        xlim=(0, 1 / model.footprint),
        title=f"{model.time} time",
    )
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return ax


def phase_diagram(model: Model | LargeN, ax: Axes | None = None) -> Axes:
    """The phases of S at large N over α and β*, with the lines of S* and a star at the model itself.

    Along the β* axis all the exits are scaled together. Unless they are equal, the lines that bound
    the high-density phase are estimates.
    """
    require(model, Model | LargeN, "a model")
    model = model if isinstance(model, Model) else model.model
    limits.large_n(model)  # which refuses what has no limit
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
    corner = [
        (0, 0),
        (reduced, reduced),
        (reduced, span),
        (np.nan, np.nan),
        (reduced, reduced),
        (span, reduced),
    ]
    ax.plot(*np.transpose(corner), color=COLOURS[1], linestyle=":", linewidth=1.6, label="$S^*$")
    ax.plot(*here, "*", color="black", markersize=10, label="this model")
    is_estimated = len({beta for _, beta, _ in exits.types}) > 1 and not exits.bulk.is_deterministic
    own = Line2D([], [], color="black", label="$S$ (exit lines estimated)" if is_estimated else "$S$")
    ax.legend(
        handles=[own, *ax.lines[-2:]],
        loc="lower right" if min(here) > 0.6 * min(tops) else "upper right",
        fontsize=8,
        framealpha=0.9,
    )
    ax.set(xlabel=r"entry $\alpha$", ylabel=r"exit $\beta^*$", xlim=(0, tops[0]), ylim=(0, tops[1]))
    ax.set_title(f"phases of $S$ at large $N$, {model.time} time")
    return ax


def _critical_end(bulk: Bulk) -> float:
    """The α from which the entrance no longer limits the current."""
    if bulk.footprint == 1 or bulk.is_deterministic:
        return bulk.critical_float
    return float(partner(bulk.top_velocity, bulk.critical_float, bulk.c))


def _equivalent_exit(exits: Exits, harmonic: float) -> float:
    """The equal exits that would carry the same current as these, scaled to a mean of `harmonic`."""
    bulk, scale = exits.bulk, Fraction(harmonic) / exits.harmonic
    if len({beta for _, beta, _ in exits.types}) == 1 or bulk.is_deterministic:
        return harmonic
    scaled = Exits(
        bulk,
        tuple(
            (hop, min(beta * scale, Fraction(1)) if bulk.c else beta * scale, a)
            for hop, beta, a in exits.types
        ),
    )
    return bulk.mirrored(effective_velocity(scaled, longest_lattice(len(scaled.types), _EXIT_STATES)))
