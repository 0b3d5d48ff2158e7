"""What the minima of a χ² say of its symbols: their values, what the data leave open, and any failure."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from ..algebra import Array
from ..results.fitting import Fit
from ..support.progress import progress_bar
from .chi_squared import MOST_STEPS, Axis, ChiSquared, Minimum
from .intervals import Interval, Profile

APART = 1e-3  # two searches that end further apart than this have found different fits
_FLAT = 1e-8  # a direction in which the relative misfits change more slowly than this is not determined
_NEAR = 1e-6  # a search creeps towards a bound or a minimum, and stops about this near
_DEVIATIONS = 4  # the misfit, in stated errors, at which a fit fails
_CONFIDENCE = 0.95  # that of a simulation's error bars
_REACH = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)  # in standard errors; χ² rises by its square, 3.84
_FEWEST_DIGITS = 3  # a datum such as 0.2 is a round number, not one that is known to a single digit
_MOST_DIGITS = 8  # half those of a float, which leaves room for the solver's own error
_PLATEAU = 0.1  # of a finite range; a narrower open interval only says that the value is near the edge
_LOPSIDED = 2  # an interval that reaches this many times further than a standard error implies belies it
_OPEN_ENDS = {(True, False): "lower", (False, True): "upper", (True, True): "both"}


@dataclass(frozen=True)
class Data:
    """Observed values, with any standard errors. A residual is a misfit over its scale."""

    by_name: Mapping[str, float]
    errors: Mapping[str, float] | None

    @cached_property
    def values(self) -> Array:
        return np.array(list(self.by_name.values()))

    @cached_property
    def sizes(self) -> Array:
        return np.where(self.values != 0, abs(self.values), 1)

    @cached_property
    def scales(self) -> Array:
        return np.array([self.errors[name] for name in self.by_name]) if self.errors else self.sizes

    def noise(self, best: Minimum) -> float:
        """The standard error of a residual. Without `errors` it is guessed, from digits and from scatter."""
        if self.errors:
            return 1.0
        digits = max(
            len(Decimal(repr(value)).normalize().as_tuple().digits) for value in self.values.tolist()
        )
        rounding = 10.0 ** -min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS)
        spare = max(len(self.values) - len(best.places), 1)
        return max(rounding, math.sqrt(best.chi_squared / spare))


def report_fit(
    surface: ChiSquared,
    data: Data,
    ends: Sequence[Minimum],
    tolerance: float,
    system_at: Callable[[Mapping[str, float]], Any],
    is_relabelling: Callable[[Minimum, Minimum], bool],
) -> Fit:
    """The best of the searches' `ends`, with its intervals, and with a problem if it is no answer."""
    best = min(ends, key=lambda end: end.chi_squared)
    values = surface.values(best.places)
    found = Fit(
        model=system_at(values),
        values=values,
        error=_standard_errors(surface, best) if data.errors else None,
        observed=data.by_name,
        predicted=dict(zip(data.by_name, (best.residuals * data.scales + data.values).tolist())),
        engine="least squares, with derivatives from the solver",
        notes=_search_notes(surface, data, best, len(ends)),
    )
    if math.sqrt(np.mean(best.residuals**2)) > (_DEVIATIONS if data.errors else tolerance):
        return replace(found, problems=(_failure(found),))
    others = [end for end in ends if end is not best and not is_relabelling(end, best)]
    found = _with_intervals(found, surface, data, best, others)
    problem = _undetermined(found, surface, data, best) or _rival(found, surface, data, best, others)
    if not problem and not best.converged:
        problem = f"The fit did not converge in {MOST_STEPS} steps. Give a nearer start={{NAME: VALUE}}."
    return replace(found, problems=(problem,) if problem else ())


def _standard_errors(surface: ChiSquared, best: Minimum) -> dict[str, float]:
    each = zip(surface.names, surface.axes, best.places, best.spreads)
    return {name: float(abs(axis.slope(place)) * spread) for name, axis, place, spread in each}


def _search_notes(surface: ChiSquared, data: Data, best: Minimum, starts: int) -> tuple[str, ...]:
    notes = [f"This is the best of {starts} searches." if starts > 1 else "Only one start was tried."]
    if data.errors:
        notes.append("± is one standard error, estimated to first order from those of the data.")
    each = zip(surface.names, best.places, surface.axes)
    if edges := [name for name, place, axis in each if _is_at_edge(axis, place)]:
        notes.append(f"At the edge of the admissible values: {', '.join(edges)}.")
    return tuple(notes)


def _is_at_edge(axis: Axis, place: float) -> bool:
    return min(abs(place - bound) for bound in axis.bounds) < _NEAR


def _is_narrow(axis: Axis, low: float, high: float) -> bool:
    return axis.is_finite and high - low < _PLATEAU * (axis.high - axis.low)


def _with_intervals(
    found: Fit, surface: ChiSquared, data: Data, best: Minimum, others: Sequence[Minimum]
) -> Fit:
    noise = data.noise(best)
    profile = Profile(surface, best, (_REACH * noise) ** 2)
    with progress_bar("Finding the intervals") as report:
        intervals = profile.intervals(others, report)
    open_ends = {
        name: _OPEN_ENDS[each.is_open_below, each.is_open_above]
        for (name, each), axis, place in zip(intervals.items(), surface.axes, best.places)
        # A value that is pinned to the edge of its range is determined.
        if (each.is_open_below or each.is_open_above)
        and not (_is_at_edge(axis, place) and _is_narrow(axis, each.low, each.high))
    }
    notes = [
        f"Each interval has {_CONFIDENCE:.0%} confidence, estimated from the profile of chi-squared."
        if data.errors
        else f"No errors were given, so a range has no confidence level. It is a guess, which takes each "
        f"datum to have a relative error of {noise:.2g}."
    ]
    if open_ends:
        notes.append(
            f"The data leave {', '.join(open_ends)} open. The fitted model is only one of many that fit."
        )
    if lopsided := [n for n in intervals if n not in open_ends and _is_lopsided(found, n, intervals[n])]:
        notes.append(f"± understates the doubt in {', '.join(lopsided)}. Quote the interval.")
    if profile.is_rough:
        notes.append("The profile met a limit on several symbols or on its steps, so an end may be too near.")
    return replace(
        found,
        error=found.error and {**found.error, **dict.fromkeys(open_ends, math.inf)},
        interval={name: (each.low, each.high) for name, each in intervals.items()},
        open_ends=open_ends,
        confidence=_CONFIDENCE if data.errors else None,
        notes=(*found.notes, *notes),
    )


def _is_lopsided(found: Fit, name: str, interval: Interval) -> bool:
    longer_arm = max(interval.high - found.values[name], found.values[name] - interval.low)
    return found.error is not None and longer_arm > _LOPSIDED * _REACH * found.error[name]


def _failure(found: Fit) -> str:
    name = max(found.observed, key=lambda each: abs(found.predicted[each] / (found.observed[each] or 1) - 1))
    return (
        f"The fit failed. The best values found, {_listed(found.values)}, leave a residual of "
        f"{found.residual:.1%}: {name} is {found.predicted[name]:.4g}, not {found.observed[name]:.4g}. "
        "Check the data and the model, or allow "
        f"{'larger errors' if found.error else 'more, as in tolerance=0.2'}."
    )


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())


def _undetermined(found: Fit, surface: ChiSquared, data: Data, best: Minimum) -> str:
    """A bound on one side is an answer, but only if it rests on stated errors and on enough data."""
    open_ends = found.open_ends or {}
    if data.errors and len(data.values) >= len(best.places):
        loose = {name for name, end in open_ends.items() if end == "both"}
        loose |= _flat(surface, data, best, (name for name in surface.names if name not in open_ends))
    else:
        loose = _flat(surface, data, best, surface.names)
        for name, axis, (low, high) in zip(surface.names, surface.axes, (found.interval or {}).values()):
            if name in open_ends and not _is_narrow(axis, low, high):
                loose.add(name)
    if not loose:
        return ""
    advice = "" if data.errors else ". With errors for the data, a bound may be found"
    as_well = "within the errors, besides" if data.errors else "as well as"
    return (
        f"The data do not determine {', '.join(name for name in surface.names if name in loose)}: other "
        f"values fit {as_well} {_listed(found.values)}. Observe more, or give some symbols values{advice}."
    )


def _flat(surface: ChiSquared, data: Data, best: Minimum, among: Iterable[str]) -> set[str]:
    """Those symbols that can move together without changing the residuals, to first order."""
    if not (names := list(among)):
        return set()
    slopes = best.slopes[:, [surface.names.index(name) for name in names]]
    _, strengths, directions = np.linalg.svd(slopes * (data.scales / data.sizes)[:, None])
    flat = directions[(strengths > _FLAT).sum() :]
    return {name for name, part in zip(names, np.linalg.norm(flat, axis=0)) if part > APART}


def _rival(found: Fit, surface: ChiSquared, data: Data, best: Minimum, others: Sequence[Minimum]) -> str:
    """Another fit that is as good, and differs in a symbol that is given a value."""
    given = [name not in (found.open_ends or {}) for name in surface.names]
    as_good = best.chi_squared * (1 + _NEAR) + np.sum((_FLAT * data.sizes / data.scales) ** 2)
    for end in others:
        if end.chi_squared <= as_good and not np.allclose(end.places[given], best.places[given], atol=APART):
            return (
                f"The data do not determine the fit: {_listed(found.values)} and "
                f"{_listed(surface.values(end.places))} fit equally well. Observe more, or choose with "
                f"start={{NAME: VALUE}}."
            )
    return ""
