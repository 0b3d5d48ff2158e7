"""Least squares over named symbols: the search for the best values, and the profile of χ² around them.

χ² is the sum of the squared residuals. Its *profile* in one symbol is its least value with that symbol
held and all the others free. The symbol's interval is where the profile is within a given rise of the
minimum. Unlike the curvature at the minimum, this sees a plateau, on which the interval never closes.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..algebra import Array
from ..algebra.roots import find_root

Residuals = Callable[[Mapping[str, float]], tuple[Array, Array] | None]
"""From values to the residuals and their slopes, with a column for each symbol. None if inadmissible."""

MOST_STEPS = 200  # of one search, which usually takes about 25
_PRECISION = 1e-14  # just above the rounding of floats
_PROFILE_PRECISION = 1e-5  # of χ² and its slope, well below what `_CLOSE` can see
_WELL_INSIDE = 0.25  # of the rise; under this it no longer matters how much lower the profile is
_CLOSE = 1e-3  # an end is placed to about this part of its distance from the best value
_WIDEST_LOGARITHM = 40  # of a symbol's distance from its one bound; floats lose a rate beyond e^±40
_INSIDE = 1e-12  # of a symbol's range: how near it may come to either end
_FARTHEST = 1e17  # about e^40, where the profile of a symbol without bounds is given up
_FIRST_STEP = 0.25  # at most, so that the other symbols can follow the valley
_STRIDE = 3  # the growth of a step, which crosses a plateau in six
_MOST_RETREATS = 20  # halvings of a step, to a millionth, before the way counts as barred
_NUDGES = (1, 4, 16)  # in steps of the held symbol; a limit shared by two symbols may be this steep


@dataclass(frozen=True)
class Axis:
    """A symbol's *place* in the search: a part of its range, or the log of its distance from its one end."""

    low: float = -math.inf
    high: float = math.inf

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    @property
    def is_logarithmic(self) -> bool:
        return math.isfinite(self.low) != math.isfinite(self.high)

    @property
    def bounds(self) -> tuple[float, float]:
        """Of the place."""
        if self.is_finite:
            return _INSIDE, 1 - _INSIDE
        return (-_WIDEST_LOGARITHM, _WIDEST_LOGARITHM) if self.is_logarithmic else (-math.inf, math.inf)

    @property
    def _origin(self) -> float:
        return next((end for end in (self.low, self.high) if math.isfinite(end)), 0.0)

    @property
    def _unit(self) -> float:
        if self.is_finite:
            return self.high - self.low
        return -1.0 if math.isfinite(self.high) else 1.0

    def value(self, place: float) -> float:
        return self._origin + self._unit * (math.exp(place) if self.is_logarithmic else float(place))

    def slope(self, place: float) -> float:
        return self._unit * (math.exp(place) if self.is_logarithmic else 1)

    def place(self, value: float) -> float:
        part = (value - self._origin) / self._unit
        return float(np.clip(math.log(max(part, _INSIDE)) if self.is_logarithmic else part, *self.bounds))


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a search ended. The slopes are by place."""

    places: Array
    residuals: Array
    slopes: Array
    converged: bool

    @property
    def chi_squared(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def spreads(self) -> Array:
        """The standard error of each place, to first order, if that of each residual is 1."""
        return np.asarray(np.linalg.norm(np.linalg.pinv(self.slopes), axis=1))


class _EnoughError(Exception):
    """Stops a search at the places that it holds."""


class ChiSquared:
    def __init__(self, axes: Mapping[str, Axis], residuals: Residuals) -> None:
        self.names, self.axes, self._residuals = list(axes), list(axes.values()), residuals
        self._at = lru_cache(maxsize=2)(self._evaluate)  # SciPy asks for residuals and slopes apart

    def values(self, places: Any) -> dict[str, float]:
        return {name: axis.value(place) for name, axis, place in zip(self.names, self.axes, places)}

    def places(self, values: Mapping[str, float]) -> Array:
        return np.array([axis.place(values[name]) for name, axis in zip(self.names, self.axes)])

    def admits(self, places: Array) -> bool:
        is_inside = all(axis.bounds[0] <= at <= axis.bounds[1] for axis, at in zip(self.axes, places))
        return is_inside and self._at(tuple(places)) is not None

    def _evaluate(self, places: tuple[float, ...]) -> Array | None:
        """A row for each residual: its value, and its slope by each place."""
        if (found := self._residuals(self.values(places))) is None:
            return None
        residuals, slopes = found
        stretch = [axis.slope(place) for axis, place in zip(self.axes, places)]
        table = np.column_stack([residuals, slopes * stretch])
        return table if np.isfinite(table).all() else None

    def _point(self, places: Array, *, converged: bool = True) -> Minimum:
        table: Any = self._at(tuple(places))
        return Minimum(places, table[:, 0], table[:, 1:], converged)

    def minimise(self, start: Array, *, held: int | None = None, enough: float = -math.inf) -> Minimum:
        """The nearest minimum to an admissible start, over all the symbols but the one numbered `held`.

        The search stops short as soon as χ² is under `enough`.
        """
        free, first = np.array([n for n in range(len(self.axes)) if n != held], int), self._point(start)
        if not free.size or first.chi_squared < enough:
            return first
        # SciPy's first step is as long as its start, which would stall a profile at places near 0.
        shift = np.zeros(free.size) if held is None else start[free] - 1
        origin = start[free] - shift
        # SciPy takes a shorter step when it meets values that are not finite.
        barred = np.full((len(first.residuals), 1 + len(start)), np.nan)

        def places(moved: Array) -> Array:
            whole = start.copy()
            whole[free] = np.where(moved == origin, start[free], moved + shift)
            return whole

        def table(moved: Array) -> Array:
            found = self._at(tuple(places(moved)))
            if found is not None and found[:, 0] @ found[:, 0] < enough:
                raise _EnoughError(places(moved))
            return barred if found is None else found

        low, high = np.array([self.axes[n].bounds for n in free]).T
        precision = _PRECISION if held is None else _PROFILE_PRECISION
        try:
            with np.errstate(all="ignore"):  # on a plateau SciPy divides by slopes of 0, and recovers
                end = least_squares(
                    lambda moved: table(moved)[:, 0],
                    origin,
                    lambda moved: table(moved)[:, 1 + free],
                    (low - shift, high - shift),
                    ftol=precision,
                    gtol=precision,
                    xtol=_PRECISION,
                    max_nfev=MOST_STEPS,
                )
        except _EnoughError as stop:
            return self._point(stop.args[0])
        return self._point(places(end.x), converged=end.status != 0)

    def scaled(self, unit: float) -> "ChiSquared":
        """The same, with the residuals counted in this unit."""

        def residuals(values: Mapping[str, float]) -> tuple[Array, Array] | None:
            found = self._residuals(values)
            return None if found is None else (found[0] / unit, found[1] / unit)

        return ChiSquared(dict(zip(self.names, self.axes)), residuals)


class Interval(NamedTuple):
    """An end is *open* if χ² was not seen to rise enough there. It is then the end of the symbol's range."""

    low: float
    high: float
    is_open_below: bool
    is_open_above: bool


class _End(NamedTuple):
    """The farthest places that fit, on one side of one symbol."""

    places: Array
    is_open: bool


class _BarredError(Exception):
    """No admissible values were found for the other symbols."""


class Profile:
    """The intervals within which χ² stays under its value at `best` plus `rise`."""

    def __init__(self, surface: ChiSquared, best: Minimum, rise: float) -> None:
        unit = math.sqrt(rise)
        self._surface, self._best = surface.scaled(unit), best.places  # so that the rise sought is 1
        self._least, self._rise = best.chi_squared / rise, rise
        self._first_steps = np.clip(best.spreads * unit, _PRECISION, _FIRST_STEP)
        self.is_rough = False
        """Whether some search was hindered, so that an interval may be too narrow."""

    def intervals(self, others: Sequence[Minimum], report: Callable[[float], None]) -> dict[str, Interval]:
        """An interval also spans those of the `others`, the minima found elsewhere, that fit well enough."""
        fitting = [self._best, *(e.places for e in others if e.chi_squared / self._rise < self._least + 1)]
        sides = [(n, sign) for n in range(len(self._best)) for sign in (-1, 1)]
        ends = {}
        for n, sign in sides:
            outermost = fitting[int(np.argmax([sign * places[n] for places in fitting]))]
            ends[n, sign] = self._walk(n, sign, outermost)
            report(len(ends) / (len(sides) + 1))
        # A symbol on a plateau has no slope to lead a search off it. So try it at the plateau's two ends.
        on_plateau = {n for (n, _), end in ends.items() if end.is_open}
        for other, seed in [(n, end.places) for (n, _), end in ends.items() if n in on_plateau]:
            for n, sign in sides:
                if n != other and not ends[n, sign].is_open:
                    ends[n, sign] = self._extended(n, sign, ends[n, sign], seed)
        return {
            name: self._interval(n, ends[n, -1], ends[n, 1]) for n, name in enumerate(self._surface.names)
        }

    def _interval(self, n: int, *ends: _End) -> Interval:
        axis = self._surface.axes[n]
        below, above = ends if axis.slope(0) > 0 else ends[::-1]
        low = axis.low if below.is_open else axis.value(below.places[n])
        high = axis.high if above.is_open else axis.value(above.places[n])
        return Interval(low, high, below.is_open, above.is_open)

    def _extended(self, n: int, sign: int, end: _End, seed: Array) -> _End:
        try:
            excess, places = self._held(n, end.places[n], seed)
        except _BarredError:
            return end
        return self._walk(n, sign, places) if excess < 0 else end

    def _walk(self, n: int, sign: int, inner: Array) -> _End:
        """Outwards from places that fit, in growing steps, until χ² has risen or the range has ended."""
        low, high = np.clip(self._surface.axes[n].bounds, -_FARTHEST, _FARTHEST)
        step, retreats = self._first_steps[n], 0
        while sign * ((high if sign > 0 else low) - inner[n]) > 0 and retreats < _MOST_RETREATS:
            place = float(np.clip(inner[n] + sign * step, low, high))
            try:
                excess, reached = self._held(n, place, inner)
                if excess >= 0:
                    return _End(reached if excess == 0 else self._crossing(n, inner, place, excess), False)
                step *= 2 if retreats else _STRIDE
                inner = reached
            except _BarredError:
                step, retreats = step / 2, retreats + 1
        return _End(inner, True)

    def _crossing(self, n: int, inner: Array, outer: float, outer_excess: float) -> Array:
        """Where the profile has risen by 1, between places that fit and a place that does not."""
        origin, nearest = inner[n], inner

        def excess_at(part: float) -> float:
            nonlocal nearest
            if part == 1:
                return outer_excess
            excess, reached = self._held(n, origin + part * (outer - origin), nearest)
            if excess <= 0:
                nearest = reached
            return excess

        find_root(excess_at, 0, 1, _CLOSE**2)
        return nearest

    def _held(self, n: int, place: float, near: Array) -> tuple[float, Array]:
        """By how much the profile is over its limit at one place, and the places that give it.

        The excess is that of the root of the rise, which is nearly linear. It is 0 if close to the limit.
        """
        start = next(filter(self._surface.admits, _starts(n, place, near)), None)
        if start is None:
            raise _BarredError
        found = self._surface.minimise(start, held=n, enough=self._least + _WELL_INSIDE)
        excess = math.sqrt(max(found.chi_squared - self._least, 0)) - 1
        was_nudged = not np.array_equal(np.delete(start, n), np.delete(near, n))
        self.is_rough |= excess > -_CLOSE and (was_nudged or not found.converged)
        return 0.0 if abs(excess) < _CLOSE else excess, found.places


def _starts(n: int, place: float, near: Array) -> Iterator[Array]:
    """`near` with one symbol moved, and then with each other one giving way, in case they share a limit."""
    start, step = near.copy(), place - near[n]
    start[n] = place
    yield start
    for size in _NUDGES:
        for direction in np.delete(np.eye(len(near)), n, axis=0):
            yield start - size * step * direction
            yield start + size * step * direction
