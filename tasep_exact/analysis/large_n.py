"""`fundamental_diagram` and `large_n`: S itself on an endless road, and on a very long lattice."""

from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..algebra.algebraic import square_root
from ..algebra.numbers import to_float, to_fraction, to_rational
from ..algebra.roots import find_root
from ..errors import ModelError
from ..limits import Limits
from ..model.kinds import checked_limits, require_numbers
from ..model.queues import Ring, census, hops_back
from ..model.system import Model
from ..model.tasep.frozen import final_state, freezes
from ..model.tasep.moves import occurring_types
from ..results.large_n import FundamentalDiagram, LargeN, LimitError
from ..shortcuts.large_n.bulk import (
    Bulk,
    bulk_of,
    dual_rate,
    has_uniform_hops,
    merged_shares,
    parallel_indicator,
)
from ..shortcuts.large_n.ends import (
    QUICK_STATES,
    SATURATED,
    THOROUGH_STATES,
    Current,
    Exits,
    entrance,
    longest_lattice,
)
from ..support.progress import showing

_ONLY_FOR_S = "The theory of long lattices rests on the product steady states of S"
_BY_BOND = "needs the same hop at every bond. Use simulate(), or current_bounds(), for hops that vary."


def fundamental_diagram(model: Model | Ring, *, limits: Limits | None = None) -> FundamentalDiagram:
    """Find the current and density of S on an endless road, as formulas in the velocity.

    `model` is a :class:`Model`, of which only the shares, hops, footprint and time are used. They may have
    symbols. A :class:`Ring` stands for the road that has its hops in the same shares. `limits` is as in
    :func:`simulate`.

    Returns a :class:`FundamentalDiagram`, in the symbol ``.velocity``. Raises :class:`ModelError` if a hop is
    0, varies by bond, or goes backwards.

    >>> curve = fundamental_diagram(Model(sites=1, time="continuous", alpha=1, hop=1, beta=1))
    >>> curve.current, curve.max_current
    (1/(1/(1 - v) + 1/v), 1/4)
    """
    model = _road_of(model) if isinstance(model, Ring) else model
    checked_limits(model, limits, _ONLY_FOR_S)
    if not has_uniform_hops(model):
        raise ModelError(f"The fundamental diagram {_BY_BOND}")
    shares, c = merged_shares(model, model.hop), parallel_indicator(model)
    if (0,) in shares:
        raise ModelError(
            "There is no fundamental diagram with a hop of 0, as nothing moves. Make it positive."
        )
    names = (f"v_{n}" if n else "v" for n in count())
    v = next(symbol for symbol in map(sympy.Symbol, names) if symbol not in model.symbols)
    interval = model.footprint / v + sympy.Add(
        *(share / dual_rate(hop, v, c) for (hop,), share in shares.items())
    )
    critical = density = largest = None
    if interval.free_symbols == {v}:
        bulk = bulk_of(model.replace(mix=list(shares.values()), hop=[hop for (hop,) in shares], beta=1))
        critical, density, largest = (
            each(bulk.critical) for each in (bulk.velocity, bulk.density, bulk.current)
        )
    elif len(shares) == 1:
        ((hop,),) = shares
        reach, lag = sympy.sqrt(model.footprint), square_root(1 - c * hop)
        critical, largest = hop * reach / (reach + lag), hop / ((reach + lag) ** 2 + c * hop)
        density = largest / critical
        if density.is_number:  # as a fraction plus a root, like every other exact value
            density = sympy.expand(sympy.radsimp(density))
    return FundamentalDiagram(
        model=model,
        velocity=v,
        density=1 / (v * interval),
        current=1 / interval,
        critical_velocity=critical,
        critical_density=density,
        max_current=largest,
    )


def _road_of(ring: Ring) -> Model:
    if hops_back(ring):
        raise ModelError("The fundamental diagram is known only for forward hops. Drop back.")
    hops, mix = zip(*((hop, Fraction(n, ring.particles)) for (hop, _), n in census(ring).items()))
    return Model(sites=1, time=ring.time, alpha=1, mix=mix, hop=hops, beta=1, footprint=ring.footprint)


def large_n(model: Model, *, limits: Limits | None = None, progress: bool | None = None) -> LargeN:
    """Find the phase, current, bulk density and velocity of S as N → ∞.

    `model` is a :class:`Model`, whose `sites` is not used. `limits` and `progress` are as in
    :func:`simulate`.

    Returns a :class:`LargeN`. Its values are exact numbers, unless an estimate shows that exits for which no
    formula is known may limit the current. Then they are floats with an estimated ``.error``. Even an exact
    number may rest on an estimate or an assumption; see ``.status`` and ``.basis``. Raises
    :class:`ModelError` if the model has symbols, a hop that is 0 or varies by bond, or a footprint with types
    that move differently.

    >>> large_n(Model(sites=1, time="continuous", alpha="1/25", mix=["1/3", "2/3"],
    ...               hop=["2/15", "4/15"], beta=["1/15", "2/15"])).current
    119/3750
    """
    limits = checked_limits(model, limits, _ONLY_FOR_S)
    require_numbers(model, "large_n()")
    if obstacle := _obstacle(model):
        raise ModelError(f"The limit of S {obstacle}")
    with showing(progress):
        return _limit(model, int(min(THOROUGH_STATES, limits.states)))


def limit_if_known(model: Model, *, quickly: bool = False) -> LargeN | None:
    """None where the theory does not apply.

    With `quickly`, only the phase and the current are sure to be found, and any estimate is rougher.
    """
    if model.symbols or _obstacle(model):
        return None
    return _limit(model, QUICK_STATES if quickly else THOROUGH_STATES, with_bulk=not quickly)


def _obstacle(model: Model) -> str:
    if not has_uniform_hops(model):
        return _BY_BOND
    if model.footprint > 1 and len(merged_shares(model, model.hop, model.beta)) > 1:
        return (
            "with a footprint is known only for one type. Use fundamental_diagram(), current_bounds() "
            "or simulate()."
        )
    if any(model.hop[k - 1] is sympy.S.Zero for k in occurring_types(model)):
        return "needs positive hops, since nothing crosses the lattice otherwise."
    return ""


class _State(NamedTuple):
    phase: str
    current: Any
    density: Any
    velocity: Any


def _limit(model: Model, states: int, *, with_bulk: bool = True) -> LargeN:
    try:
        return _find_limit(model, states, with_bulk)
    except ArithmeticError:
        raise ModelError("The rates are too far apart to find the limit. Use current_bounds().") from None


def _find_limit(model: Model, states: int, with_bulk: bool) -> LargeN:
    def result(state: _State, status: str, reason: str, error: Any = None, correction: Any = None) -> LargeN:
        return LargeN(
            model=model, **state._asdict(), correction=correction, status=status, reason=reason, error=error
        )

    if freezes(model):
        return result(_frozen_state(model), "exact", "Nothing moves.")
    exits = Exits.of(model)
    bulk, entry, (low, high) = exits.bulk, entrance(exits.bulk, to_fraction(model.alpha)), exits.bracket
    critical_ends = entry.is_critical + low.is_critical

    def exact_result(leaving: Current, status: str, reason: str) -> LargeN:
        if not with_bulk:  # its density and velocity are roots, which take most of the time
            return result(_State(*_phase(bulk, entry.current, leaving), sympy.nan, sympy.nan), status, reason)
        state = _state(bulk, entry.current, leaving)
        # The 1/N term is a third as large with one end exactly critical, and vanishes with both.
        factor = Fraction((3, 1, 0)[critical_ends], 4)
        return result(
            state,
            status,
            reason,
            None,
            bulk.finite_size_scale(factor) if state.phase == "maximal current" else None,
        )

    if low.current == high.current:
        return exact_result(low.current, "exact", "Both ends have a known current.")
    if entry.current <= low.current:  # "Ties" in docs/proofs.md covers equality, here and with `high` below
        return exact_result(SATURATED, "exact", "Even slower exits would let through all that enters.")
    for size in sorted({min(QUICK_STATES, states), states}):
        least, likeliest, most = _estimated_currents(exits, size)
        how = (
            "The exits' effect is estimated from lattices of up to "
            f"{longest_lattice(len(exits.types), size)} sites."
        )
        if least == SATURATED or entry.current < least:
            return exact_result(SATURATED, "phase estimated", f"{how} They do not limit the current.")
    if exits.block_for_long(likeliest):
        how += (
            " Those are too short for the queue behind a rare slow exit, so its effect is not known, and the "
            "error reaches down to a proved bound."
        )
    fewest, middle, fullest = (_float_state(bulk, entry.current, each) for each in (least, likeliest, most))
    error = LimitError(
        *(max(abs(mid - a), abs(mid - b)) for a, mid, b in zip(fewest[1:], middle[1:], fullest[1:]))
    )
    if high.current <= entry.current and high.current != SATURATED:
        return result(middle, "values estimated", how, error)
    if fewest.phase != fullest.phase:
        how += f" Within its error the phase could be {fewest.phase} or {fullest.phase}."
    return result(middle, "phase and values estimated", how, error)


def _estimated_currents(exits: Exits, states: int) -> tuple[Current, Current, Current]:
    try:
        with np.errstate(all="raise", under="ignore"):
            return exits.currents(states)
    except (ArithmeticError, ValueError):
        raise ModelError(
            "The rates are too far apart to estimate the exits' effect. Use current_bounds()."
        ) from None


def _frozen_state(model: Model) -> _State:
    zero = sympy.S.Zero
    if model.alpha != 0:
        return _State("high density", zero, sympy.Rational(1, model.footprint), zero)
    final_state(model.replace(sites=2, hop=1))  # which refuses it if the exit is closed too
    return _State("low density", zero, zero, sympy.nan)


def _phase(bulk: Bulk, entering: Current, leaving: Current) -> tuple[str, sympy.Expr]:
    """The extremal principle: the slower end sets the current."""
    if entering == leaving == SATURATED:
        return "maximal current", bulk.largest_current
    phase = "coexistence" if entering == leaving else "high density" if leaving < entering else "low density"
    return phase, to_rational(Fraction(min(entering, leaving)))


def _state(bulk: Bulk, entering: Current, leaving: Current) -> _State:
    """The bulk takes the branch of the end that sets the current."""
    phase, current = _phase(bulk, entering, leaving)
    if phase == "maximal current":
        return _State(phase, current, bulk.density(bulk.critical), bulk.velocity(bulk.critical))
    carried = to_fraction(current)
    if phase == "coexistence":
        return _State(phase, current, *bulk.ramp(carried))
    root = bulk.carrying(carried, dense=phase == "high density")
    return _State(phase, current, bulk.density(root, carried), bulk.velocity(root))


def _float_state(bulk: Bulk, entering: Current, leaving: Current) -> _State:
    if leaving == 0:
        return _State("high density", 0.0, 1.0, 0.0)
    return _set_by_entrance(bulk, entering) if leaving >= entering else _set_by_exits(bulk, float(leaving))


@lru_cache(maxsize=1024)  # it takes a root, and many rows of a sweep have the same entrance
def _set_by_entrance(bulk: Bulk, entering: Current) -> _State:
    phase, *values = _state(bulk, entering, SATURATED)
    return _State(phase, *map(to_float, values))


@lru_cache(maxsize=1024)  # or the same exits
def _set_by_exits(bulk: Bulk, current: float) -> _State:
    velocity = find_root(lambda v: 1 / bulk.interval(v) - current, current, bulk.critical_float)
    return _State("high density", current, current / velocity, velocity)
