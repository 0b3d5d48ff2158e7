"""A system with symbols, as a fit sees it: which values are admissible, and where to start."""

import math
import time
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np
import sympy

from ...algebra import Array
from ...algebra.numbers import to_float, to_fmpq, to_rational
from ...algebra.region import Region
from ...clock import tick
from ...errors import ModelError, TasepError
from ...model.dynamics import parameters_of
from ...model.kinds import require_numbers
from ...model.symbols import substitutions
from ...model.system import Model, by_bond
from ...model.tasep.frozen import freezes, why_frozen
from ...support.progress import progress_bar, showing
from .chi_squared import APART, Axis, ChiSquared, Minimum, Residuals, Values

_STARTS = 8
_SCATTER = 2  # so that the starts of a rate span a few powers of ten
_LEAST_STRETCH = 1e-3  # of a range; nearer an end, the effect of a step in the odds would be lost in rounding
_NO_START = (
    "There is nothing to fit: an observed characteristic has no value or no slope at the start. Give "
    "another start={NAME: VALUE}."
)


class ParameterSpace:
    """The systems that a model gives as its symbols vary. Any `start` replaces the search's own."""

    def __init__(self, model: Any, start: Mapping[Any, Any] | None) -> None:
        self.model, self._region = model, parameters_of(model).region()
        self.axes = {str(symbol): _axis(self._region, symbol) for symbol in model.symbols}
        self._space = ChiSquared(self.axes, lambda _: None)
        self._places = [self._space.places(values) for values in self._points(start)]
        self.first = self._space.values(self._places[0])
        """The first start, which is admissible."""
        if not self.admits(self.first):
            system = model.subs(self.first)
            edge = "the start is on the edge of the admissible values"
            reason = why_frozen(system) if freezes(system) else edge
            raise ModelError(f"There is nothing to fit: {reason}. Change that.")

    def _points(self, given: Mapping[Any, Any] | None) -> list[Values]:
        points = list(islice(self._region.points(), _STARTS))
        if not points:
            raise ModelError(
                "No admissible values were found for the symbols. Check the parameters' formulas."
            )
        if given is not None:
            chosen = substitutions(self.model.symbols, given, {})
            require_numbers(
                self.model.subs({n: to_rational(v) for n, v in points[0].items()} | chosen), "start"
            )
            points = [points[0] | {symbol: to_fmpq(value) for symbol, value in chosen.items()}]
        return [{str(symbol): to_float(value) for symbol, value in point.items()} for point in points]

    def admits(self, values: Values) -> bool:
        point = substitutions(self.model.symbols, values, {})
        is_interior = self._region.is_interior({symbol: to_fmpq(value) for symbol, value in point.items()})
        return is_interior and not freezes(self.model.subs(point))

    def surface(self, residuals: Residuals, **precision: float) -> ChiSquared:
        """The χ² of residuals, which are asked only for admissible values."""

        def where_possible(values: Values) -> tuple[Array, Array] | None:
            tick()
            try:
                with showing(False):
                    return residuals(values) if self.admits(values) else None
            except (TasepError, ArithmeticError):
                if values == self.first:
                    raise
                return None  # a search may stray to rates too far apart for floats, and then turns back

        return ChiSquared(self.axes, where_possible, **precision)

    def surface_by_differences(
        self, residuals: Callable[[Values], Array], step: float, both_ways: bool = False, **precision: float
    ) -> ChiSquared:
        """The same for residuals that come without their Jacobian."""
        return self.surface(_with_differences(self, residuals, step, both_ways), **precision)

    def starts(self, surface: ChiSquared, most: int = _STARTS) -> list[Array]:
        """Places that the surface admits. There is always one."""
        if not surface.admits(self._places[0]):
            raise ModelError(_NO_START)
        rng = np.random.default_rng(0)
        further = (_scattered(surface, place, rng) for place in self._places[1:most])
        return [self._places[0], *(place for place in further if place is not None)]

    def likeliest_starts(self, residuals: Callable[[Values], Array]) -> list[Array]:
        """In rising order of χ², for a search that is too slow to try them all."""

        def without_slopes(values: Values) -> tuple[Array, Array]:
            found = residuals(values)
            return found, np.zeros((found.size, len(values)))

        surface = self.surface(without_slopes)
        return sorted(self.starts(surface), key=lambda start: surface.point(start).chi_squared)

    def is_relabelling(self, *ends: Minimum) -> bool:
        """Whether two fits are the same system with its types in another order."""
        if not isinstance(self.model, Model):
            return False
        first, second = (_types(self.model, self._space.values(end.places)) for end in ends)
        same: Any = np.isclose(first[:, None], second, rtol=APART, atol=0).all(axis=2)
        return bool(same.any(axis=0).all() and same.any(axis=1).all() and not same.diagonal().all())


def multistart(
    surface: ChiSquared,
    starts: list[Array],
    deadline: float = math.inf,
    is_done: Callable[[Minimum], bool] = lambda _: False,
) -> list[Minimum]:
    """The end of a search from each start in turn, until one `is_done`. The best comes first."""
    ends = []
    with progress_bar("Fitting") as report:
        for start in filter(surface.admits, starts):
            ends.append(surface.minimise(start, deadline=deadline))
            report(len(ends) / len(starts))
            if is_done(ends[-1]) or time.monotonic() > deadline:
                break
    if not ends:
        raise ModelError(_NO_START)
    return sorted(ends, key=lambda end: end.chi_squared)


def _with_differences(
    parameters: ParameterSpace, residuals: Callable[[Values], Array], step: float, both_ways: bool
) -> Residuals:
    """The Jacobian comes from a step in each unconstrained place, or back if that is not admitted."""
    axes, admits = parameters.axes, parameters.admits

    def slope(values: Values, here: Array, name: str) -> Array | None:
        axis = axes[name].unconstrained()
        least = _LEAST_STRETCH * (axis.high - axis.low) if axis.is_finite else 0
        length = step * max(abs(axis.slope(axis.place(values[name]))), least)
        moved = ({**values, name: values[name] + way} for way in (length, -length))
        usable = (each for each in moved if admits(each))
        points = [(each[name], residuals(each)) for each in islice(usable, 1 + both_ways)]
        if not points:
            return None
        (first, at_first), (second, at_second) = [*points, (values[name], here)][:2]
        # At the very end of a range a step is lost in rounding, and has no effect.
        return np.asarray((at_first - at_second) / (first - second or 1))

    def with_slopes(values: Values) -> tuple[Array, Array] | None:
        here = residuals(values)
        slopes = [found for name in axes if (found := slope(values, here, name)) is not None]
        return (here, np.column_stack(slopes)) if len(slopes) == len(axes) else None

    return with_slopes


def _axis(region: Region, symbol: sympy.Symbol) -> Axis:
    low, high = region.interval(symbol)
    return Axis(to_float(low.at) if low else -math.inf, to_float(high.at) if high else math.inf)


def _scattered(surface: ChiSquared, place: Array, rng: np.random.Generator) -> Array | None:
    """The region's own points are all of about one size, so symbols without two bounds are moved."""
    moved = place + rng.normal(0, _SCATTER, place.size) * [not axis.is_finite for axis in surface.axes]
    return next(filter(surface.admits, (moved, place)), None)


def _types(family: Model, values: Values) -> Array:
    """A row of parameters for each type."""
    model = family.subs(values)
    bonds = model.sites if any(isinstance(hop, tuple) for hop in family.hop) else 2
    rows = zip(model.mix, model.hop, model.beta)
    return np.array([[model.alpha, share, *by_bond(hop, bonds), beta] for share, hop, beta in rows], float)
