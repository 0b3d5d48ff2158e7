"""`fit`: the values of a model's symbols that best give some observed characteristics.

This module knows the model. `chi_squared` searches, `intervals` finds how far each symbol can move, and
`fit_report` says what the data determine.
"""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
import sympy

from ..algebra import Array
from ..algebra.numbers import to_float, to_fmpq, to_rational
from ..algebra.region import Region
from ..errors import ModelError, TasepError
from ..limits import Limits
from ..model.dynamics import dynamics_of
from ..model.parameters import exact, positive_number, positive_value
from ..model.symbols import substitutions
from ..model.system import Model, System, admit, by_bond, require_numbers
from ..model.tasep.frozen import freezes, why_frozen
from ..results.characteristics import Characteristics, short_name
from ..results.fitting import Fit, answer
from ..shortcuts import matrix_product
from ..solvers.plan import make_plan
from ..solvers.slopes import slopes_at
from ..support.messages import quoted
from ..support.progress import progress_bar, showing
from .chi_squared import Axis, ChiSquared, Minimum
from .fit_report import APART, Data, report_fit

__all__ = ["fit"]

_STARTS = 8
_SCATTER = 2  # so that the starts of a rate span a few powers of ten
_SEARCH_SECONDS = 60  # planned for all the starts together; there is always one
_USUAL_STEPS = 25  # of one search
_LEAST_ERROR = 1e-15  # relative; floats cannot fit more closely


def fit(
    model: System,
    observed: Mapping[str, Any] | Characteristics[Any],
    *,
    errors: Mapping[str, Any] | None = None,
    start: Mapping[Any, Any] | None = None,
    tolerance: float = 0.05,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit the model's symbols to values such as ``{"J": 0.2, "rho_3": 0.4}``, by least squares.

    Misfits are relative to the observed values, or to their standard `errors` if you give those. With
    `errors`, ``.interval[name]`` is a 95% interval from the profile of χ², and may be open at one end.
    The search runs from several starts, or from your `start` alone. It raises `FitError` if the data
    do not determine the values, or if the misfits are over `tolerance`, or over four of their `errors`.

    >>> round(fit(Model(sites=2, time="continuous", alpha="a", hop=1, beta=1), {"J": 0.4}).values["a"], 9)
    1.0
    """
    limits, tolerance = admit(model, limits), positive_number("tolerance", tolerance)
    if not model.symbols:
        raise ModelError('The model has no symbol to fit. Give it one, as in alpha = "a".')
    data = _read_data(observed, errors, model)
    family = _Family(model, data, limits)
    starts, ends = family.starts(start), []
    with showing(progress):
        with progress_bar("Fitting") as report:
            for each in starts:
                ends.append(family.surface.minimise(each))
                report(len(ends) / len(starts))
        return answer(report_fit(family.surface, data, ends, tolerance, model.subs, family.is_swap))


def _read_data(observed: Any, errors: Any, model: System) -> Data:
    values = _read_values("observed", observed, model)
    spreads = None if errors is None else _read_values("errors", errors, model)
    if spreads is not None and (
        spreads.keys() != values.keys()
        or any(spreads[name] <= _LEAST_ERROR * abs(values[name]) for name in values)
    ):
        raise ModelError("errors: give an error above rounding for each observed value, and for no other.")
    return Data(values, spreads)


def _read_values(field: str, given: Any, model: System) -> dict[str, float]:
    if isinstance(given, Characteristics):
        given = dict(islice(given.items(), len(given.density) + 1))  # the rest follow from these
    if not hasattr(given, "items") or not len(given):
        raise ModelError(f'{field} = {quoted(given)}: give values by name, as in {{"J": 0.2}}.')
    values = {}
    for spelling, value in given.items():
        name = short_name(spelling, model)
        if name in values:
            raise ModelError(f"{field} gives {name} twice. Keep one.")
        is_net = field == "observed" and bool(dynamics_of(model).bonds) and name[0] in "JTv"
        values[name] = _read_value(f"{field}: {name}", value, may_be_negative=is_net)
    return values


def _read_value(field: str, value: Any, *, may_be_negative: bool) -> float:
    if may_be_negative and (number := exact(field, value)).is_Rational:
        return to_float(number)
    return 0.0 if value in (0, "0") else positive_value(field, value)


def _axis(region: Region, symbol: sympy.Symbol) -> Axis:
    low, high = region.interval(symbol)
    return Axis(to_float(low.at) if low else -math.inf, to_float(high.at) if high else math.inf)


class _Family:
    """A model with symbols, as a χ² of the data over those symbols."""

    def __init__(self, model: System, data: Data, limits: Limits) -> None:
        self.model, self.data, self.limits, self.region = model, data, limits, dynamics_of(model).region()
        axes = {str(symbol): _axis(self.region, symbol) for symbol in model.symbols}
        self.surface = ChiSquared(axes, self._residuals_if_solvable)

    def _residuals(self, values: Mapping[str, float]) -> tuple[Array, Array] | None:
        point = substitutions(self.model.symbols, values, {})
        if not self.region.is_interior({symbol: to_fmpq(value) for symbol, value in point.items()}):
            return None
        if freezes(self.model.subs(point)):
            return None
        with showing(False):
            found = slopes_at(self.model, point, "float", 0, self.limits).values
        table = np.array([[each[name] for each in found] for name in self.data.by_name], float)
        return (table[:, 0] - self.data.values) / self.data.scales, table[:, 1:] / self.data.scales[:, None]

    def _residuals_if_solvable(self, values: Mapping[str, float]) -> tuple[Array, Array] | None:
        """A search may stray to rates too far apart for floats. It then turns back."""
        try:
            return self._residuals(values)
        except (TasepError, ArithmeticError):
            return None

    def starts(self, given: Mapping[Any, Any] | None) -> list[Array]:
        points = list(islice(self.region.points(), _STARTS))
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
        places = [self.surface.places({str(s): to_float(v) for s, v in point.items()}) for point in points]
        first = self._model_at(places[0])
        if not self.surface.admits(places[0]):
            self._residuals(self.surface.values(places[0]))  # raises the solver's refusal, if it has one
            reason = (
                why_frozen(first) if freezes(first) else "the start is on the edge of the admissible values"
            )
            raise ModelError(f"There is nothing to fit: {reason}. Change that.")
        plan = make_plan(
            first, "float", limits=self.limits, over_states=not matrix_product.applies(self.model)
        )
        each = plan.seconds * _USUAL_STEPS * (1 + len(self.model.symbols))
        rng = np.random.default_rng(0)
        further = (self._scattered(place, rng) for place in places[1 : int(_SEARCH_SECONDS / each)])
        return [places[0], *(place for place in further if place is not None)]

    def _scattered(self, place: Array, rng: np.random.Generator) -> Array | None:
        """The region's own points are all of about one size, so symbols without two bounds are moved."""
        moved = place + rng.normal(0, _SCATTER, place.size) * [
            not axis.is_finite for axis in self.surface.axes
        ]
        return next(filter(self.surface.admits, (moved, place)), None)

    def _model_at(self, places: Array) -> System:
        return self.model.subs(self.surface.values(places))

    def is_swap(self, *ends: Minimum) -> bool:
        """Whether two fits are the same system with its types in another order."""
        if not isinstance(self.model, Model):
            return False
        first, second = (_types(self.model, self.surface.values(end.places)) for end in ends)
        same: Any = np.isclose(first[:, None], second, rtol=APART, atol=0).all(axis=2)
        return bool(same.any(axis=0).all() and same.any(axis=1).all() and not same.diagonal().all())


def _types(family: Model, values: Mapping[str, float]) -> Array:
    """A row of parameters for each type."""
    model = family.subs(values)
    bonds = model.sites if any(isinstance(hop, tuple) for hop in family.hop) else 2
    rows = zip(model.mix, model.hop, model.beta)
    return np.array([[model.alpha, share, *by_bond(hop, bonds), beta] for share, hop, beta in rows], float)
