"""`series`: the characteristics as polynomials in α, at any N."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy

from ...algebra.numbers import working_precision
from ...algebra.ratios import Field
from ...clock import Clock
from ...errors import ModelError
from ...limits import DEFAULT_LIMITS, Limits
from ...model.kinds import checked_limits, require_numbers
from ...model.parameters import one_of, whole_number
from ...model.system import Model
from ...model.tasep.frozen import freezes, why_frozen
from ...model.tasep.moves import sublattice
from ...model.tasep.states import count_states
from ...results.characteristics import from_occupancy
from ...results.distribution import Law
from ...results.polynomials import ALPHA
from ...results.result import Origin, make_result
from ...results.series import CurrentSeries, Series
from ...shortcuts.perturbation import BALL_BITS, Expansion, divide
from ...support.progress import showing

_ONLY_FOR_S = "A series in alpha rests on particles that enter at one end and only move forward"
_SHORTER = "Use a lower order or fewer sites."
METHODS = ("exact", "float")
_SPARE_STATES = {"exact": 25_000, "float": 300_000, "symbols": 100}  # cheap enough to go one order on


def series(
    model: Model,
    order: int,
    method: str = "exact",
    *,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Series:
    """The characteristics of a model as polynomials in the symbol `alpha`, through ``alpha**order``.

    It returns a :class:`Series`, which describes only the low-density phase. ``model.alpha`` is not used.
    Order n needs only the states with at most n particles, so long lattices are in reach at low order.
    T and v need one order more. Where that is costly they stop one early, and end in ``O(alpha**order)``.

    The `method` "exact" gives rational coefficients, or closed forms in the model's other symbols. "float"
    gives floats with proven bounds on their rounding, and reaches further. `limits` and `progress` are as
    in :func:`solve`.

    >>> series(Model(sites=50, time="continuous", alpha=0, hop=1, beta=1), 3).current
    -alpha**2 + alpha

    Raises `ModelError` for any system but a :class:`Model`, if a hop or an exit is 0, or if another parameter
    holds the symbol `alpha`. Raises `TooLargeError` past the limits.
    """
    model, order, method, limits = _read_arguments(model, order, method, limits)
    with showing(progress), working_precision(BALL_BITS), Clock(limits, _SHORTER).running():
        expansion = Expansion(model, _order_of_weights(model, order, method, limits), method, limits)
        found = from_occupancy(expansion.occupancy, expansion.flow, expansion.total, divide)
        pairs = found.combined(lambda each: expansion.finish(each, order))
    return make_result(
        Series,
        pairs.combined(lambda pair: pair[0]),
        replace(origin(order, method, limits), kept=partial(expansion.distribution, order)),
        model=model,
        method="series",
        engine=f"{method} expansion in alpha",
        error=pairs.combined(lambda pair: pair[1]) if method == "float" else None,
        order=order,
    )


def _read_arguments(model: Model, order: Any, method: Any, limits: Any) -> tuple[Model, int, str, Limits]:
    limits = checked_limits(model, limits, _ONLY_FOR_S)
    order, method = read_order(order, 0, limits), one_of("method", method, METHODS)
    return expandable(model, method), order, method, limits


def read_order(order: Any, least: int, limits: Limits) -> int:
    order = whole_number("order", order, least)
    limits.require("order", order, "Use a lower order, or solve() with a symbol for alpha.")
    return int(order)


def _order_of_weights(model: Model, order: int, method: str, limits: Limits) -> int:
    """One more than `order` where that is cheap. T = L/J loses an order, as both start at α¹."""
    states = count_states(model, order + 1)
    spare = min(_SPARE_STATES["symbols" if len(model.symbols) > 1 else method], limits.states)
    is_cheap = order == 0 or states <= spare or states == count_states(model, order)
    return order + 1 if is_cheap else order


def origin(order: int, method: str, limits: Limits = DEFAULT_LIMITS) -> Origin:
    options: dict[str, Any] = {"order": order, "method": method, "limits": limits}
    return Origin(partial(series, **options), partial(distribution_of, **options))


def distribution_of(model: Model, order: int, method: str, limits: Limits) -> Law:
    with working_precision(BALL_BITS):
        return Expansion(model, max(order, 1), method, limits).distribution(order)


def series_current(
    model: Model,
    order: int,
    method: str = "exact",
    *,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> CurrentSeries:
    """The series of the current alone, through ``alpha**order``, at a cost that does not grow with N.

    It returns a :class:`CurrentSeries`, and reaches much higher orders than :func:`series`. The arguments,
    and what is raised, are as there.

    >>> series_current(Model(sites=50, time="continuous", alpha=0, hop=2, beta=1), 3).current
    -alpha**2/2 + alpha
    """
    model, order, method, limits = _read_arguments(model, order, method, limits)
    with showing(progress), working_precision(BALL_BITS), Clock(limits, _SHORTER).running():
        expansion, current = _current(model, order, method, limits, Field(model.replace(alpha=1).symbols))
        value, error = expansion.finish(current, order)
    return CurrentSeries(model=model, order=order, current=value, error=error)


def _current(model: Model, order: int, method: str, limits: Limits, field: Field) -> tuple[Expansion, Any]:
    """J is α times the chance that the first ℓ sites are empty, so it needs states of one order less.

    A delay passes back only ℓ sites with each particle, and each particle costs a factor α. So sites
    past (order − 1)·ℓ cannot matter, and are left out.
    """
    particles = max(order - 1, 1)
    start = sublattice(model, 0, min(particles * model.footprint, model.sites))
    expansion = Expansion(start, particles, method, limits, field)
    blocked = divide(expansion.occupancy[:, : model.footprint].sum(axis=(0, 1)), expansion.total)
    return expansion, np.fromiter([blocked[0], 1 - blocked[0], *-blocked[1:]], object)


def current_difference(
    first: Model, second: Model, order: int, method: str, limits: Limits
) -> tuple[sympy.Expr, sympy.Expr | None]:
    """The series of one model's current minus another's, and its bounds if it is in floats."""
    field = Field(first.replace(alpha=1).symbols)
    with working_precision(BALL_BITS):
        (expansion, own), (_, other) = (
            _current(each, order, method, limits, field) for each in (first, second)
        )
        return expansion.finish(own - other, order)


def expandable(model: Model, method: str) -> Model:
    """The model with the symbol `alpha` for α. Raises `ModelError` if it has no series in that."""
    if ALPHA in (entering := model.replace(alpha=1)).symbols:
        raise ModelError(
            "alpha is the variable of the series, so no other parameter may use that name. Rename it."
        )
    if freezes(entering):
        raise ModelError(
            f"There is no series in alpha: {why_frozen(entering)}. Make that parameter positive."
        )
    if method == "float":
        require_numbers(entering, 'method="float"')
    return model.replace(alpha=ALPHA)
