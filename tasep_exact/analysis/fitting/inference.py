"""What the minima of a χ² say of its symbols: their values, what the data leave open, and any failure."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...algebra import Array
from ...results.fitting import Fit
from ...support.progress import progress_bar
from .chi_squared import APART, MOST_STEPS, Axis, ChiSquared, Minimum, Values
from .data import DEVIATIONS, RESCALE, Data
from .profile_likelihood import Interval, Profile

_CONFIDENCE = 0.95  # that of a simulation's error bars
Z_SCORE = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)  # in standard errors; χ² rises by its square, 3.84
_FLAT = 1e-8  # a direction in which the relative misfits change more slowly than this is not determined
_NEAR = 1e-6  # a search creeps towards a bound or a minimum, and stops about this near
_PLATEAU = 0.1  # of a finite range; a narrower open interval only says that the value is near the edge
_SKEWED = 2  # an interval that reaches this many times further than a standard error implies belies it
_NEARLY = 0.75  # of the way to an end; so small a shortfall is made up in proportion, without a new check
_MOST_WIDENING = 2  # between checks, as χ² may rise steeply just past an end that fell short
_MOST_CHECKS = 3  # if they all fail, χ² has a shape that no widening mends
_UNLIKELY = 1e-3  # the chance of so large a χ², under which it is pointed out
_RESOLVED = 1e-11  # of a datum; a misfit keeps no four digits of a smaller prediction
_OPEN_ENDS = {(True, False): "lower", (False, True): "upper", (True, True): "both"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The least χ² that one of the methods found."""

    surface: ChiSquared
    best: Minimum
    others: Sequence[Minimum]
    """Where other searches ended, if not at the same system."""
    density: Array | None
    """At every site, for the best values, if it is known."""
    method: str
    engine: str
    notes: tuple[str, ...]
    seed: int | None = None
    method_error: float = 0
    """The method's own standard error, in any combination of the residuals that has unit length."""
    confirmed_fraction: Callable[[Sequence[Values]], float] = lambda _: 1
    """Given the ends of the intervals, the least part of the surface's way to them that is real."""
    problem: str = ""


def fit_from(estimate: Estimate, data: Data, tolerance: float, system_at: Callable[[Values], Any]) -> Fit:
    """The best values with their intervals, and with a problem if they are no answer."""
    surface, best = estimate.surface, estimate.best
    values, noise = surface.values(best.places), math.hypot(data.sigma(best), estimate.method_error)
    found = Fit(
        model=system_at(values),
        values=values,
        error=_standard_errors(estimate, noise) if data.errors else None,
        observed=data.by_name,
        observed_error=data.errors,
        predicted=dict(zip(data.by_name, (best.residuals * data.scales + data.values).tolist())),
        density=None if estimate.density is None else tuple(estimate.density.tolist()),
        method=estimate.method,
        engine=estimate.engine,
        seed=estimate.seed,
        notes=_notes(estimate, data),
    )
    own_misfit = Z_SCORE * estimate.method_error / math.sqrt(data.values.size)
    has_failed = (
        math.sqrt(np.mean(best.residuals**2)) > (DEVIATIONS if data.errors else tolerance) + own_misfit
    )
    if estimate.problem or has_failed:
        problems = estimate.problem, _failure(found, estimate) if has_failed else ""
        return replace(found, problems=tuple(filter(None, problems)))
    if (bounded := _with_confirmed_intervals(found, estimate, data, noise)) is None:
        return replace(found, problems=(_unconfirmed(found),))
    problem = _unidentified(bounded, surface, data, best) or _second_minimum(
        bounded, surface, data, best, estimate.others
    )
    if not problem and not best.converged:
        problem = f"The fit did not converge in {MOST_STEPS} steps. Give a nearer start={{NAME: VALUE}}."
    return replace(bounded, problems=(problem,), covariance=None) if problem else bounded


def _covariance(estimate: Estimate, noise: float) -> Array:
    stretch = [axis.slope(place) for axis, place in zip(estimate.surface.axes, estimate.best.places)]
    return np.asarray(estimate.best.covariance * np.outer(stretch, stretch) * noise**2)


def _standard_errors(estimate: Estimate, noise: float) -> dict[str, float]:
    return dict(zip(estimate.surface.names, np.sqrt(_covariance(estimate, noise).diagonal()).tolist()))


def _notes(estimate: Estimate, data: Data) -> tuple[str, ...]:
    surface, best, notes = estimate.surface, estimate.best, list(estimate.notes)
    if data.errors:
        notes.append("± is one standard error. It and any covariance are estimates from the local curvature.")
    spare = data.values.size - len(best.places)
    if (
        data.errors
        and spare > 0
        and chdtrc(spare, max(best.chi_squared - estimate.method_error**2, 0)) < _UNLIKELY
    ):
        notes.append(
            f"Chi-squared is {best.chi_squared:.4g} where about {spare} is expected. Either the model is "
            "wrong, or the errors are too small and so are the intervals."
        )
    each = zip(surface.names, best.places, surface.axes)
    if edges := [name for name, place, axis in each if _is_at_edge(axis, place)]:
        notes.append(f"At the edge of the admissible values: {', '.join(edges)}.")
    return tuple(notes)


def _is_at_edge(axis: Axis, place: float) -> bool:
    return min(abs(place - bound) for bound in axis.bounds) < _NEAR


def _is_narrow(axis: Axis, low: float, high: float) -> bool:
    return axis.is_finite and high - low < _PLATEAU * (axis.high - axis.low)


def _with_confirmed_intervals(found: Fit, estimate: Estimate, data: Data, noise: float) -> Fit | None:
    """The errors are widened until the real system, and not just the surface, misses the data at each end."""
    widening = 1.0
    for _ in range(_MOST_CHECKS):
        bounded, ends = _with_intervals(found, estimate, data, noise * widening)
        if (confirmed_fraction := estimate.confirmed_fraction(ends) * widening) >= 1:
            return bounded
        widening /= max(confirmed_fraction, 1 / _MOST_WIDENING)
        if confirmed_fraction > _NEARLY:
            return _with_intervals(found, estimate, data, noise * widening)[0]
    return None


def _with_intervals(found: Fit, estimate: Estimate, data: Data, noise: float) -> tuple[Fit, list[Values]]:
    """For residuals whose standard error is `noise`. Also gives the values at each closed end."""
    surface, best = estimate.surface, estimate.best
    found = replace(found, error=found.error and _standard_errors(estimate, noise))
    profile = Profile(surface, best, (Z_SCORE * noise) ** 2)
    with progress_bar("Finding the intervals") as report:
        intervals = profile.intervals(estimate.others, report)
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
        f"datum to have a relative error of {data.sigma(best):.2g}."
    ]
    if estimate.seed is not None:
        effect = f"widens the errors by {noise - 1:.0%}" if data.errors else f"raises that to {noise:.2g}"
        notes.append(f"The error of the method is counted, and {effect}. The seed is {estimate.seed}.")
    if open_ends:
        notes.append(
            f"The data leave {', '.join(open_ends)} open. The fitted model is only one of many that fit."
        )
    if skewed := [n for n in intervals if n not in open_ends and _is_skewed(found, n, intervals[n])]:
        notes.append(f"± understates the doubt in {', '.join(skewed)}. Quote the interval.")
    if profile.is_rough:
        notes.append("The profile met a limit on several symbols or on its steps, so an end may be too near.")
    has_covariance = data.errors and not open_ends
    bounded = replace(
        found,
        covariance=tuple(map(tuple, _covariance(estimate, noise).tolist())) if has_covariance else None,
        error=found.error and {**found.error, **dict.fromkeys(open_ends, math.inf)},
        interval={name: (each.low, each.high) for name, each in intervals.items()},
        open_ends=open_ends,
        confidence=_CONFIDENCE if data.errors else None,
        notes=(*found.notes, *notes),
    )
    return bounded, profile.closed_ends


def _is_skewed(found: Fit, name: str, interval: Interval) -> bool:
    longer_arm = max(interval.high - found.values[name], found.values[name] - interval.low)
    return found.error is not None and longer_arm > _SKEWED * Z_SCORE * found.error[name]


def _failure(found: Fit, estimate: Estimate) -> str:
    name = max(found.observed, key=lambda each: abs(found.predicted[each] / (found.observed[each] or 1) - 1))
    predicted, observed = found.predicted[name], found.observed[name]
    is_lost = abs(predicted) < _RESOLVED * abs(observed)
    more = "larger errors" if found.error else "more: tolerance=0.2 accepts a residual of 20%"
    advice = f"Check the data and the model, or allow {more}."
    ends = zip(estimate.surface.axes, estimate.best.places)
    if is_lost or any(axis.is_logarithmic and _is_at_edge(axis, place) for axis, place in ends):
        advice += f" {RESCALE}"
    return (
        f"The fit failed. The best values found, {_listed(found.values)}, leave a residual of "
        f"{found.residual:.1%}: {name} is {'far smaller' if is_lost else f'{predicted:.4g}'}, not "
        f"{observed:.4g}. {advice}"
    )


def _unconfirmed(found: Fit) -> str:
    return (
        f"Simulations could not confirm the intervals around {_listed(found.values)}, as happens if the data "
        "hardly fix some symbol, or put it at the edge of its range. Observe more, give some symbols values, "
        "or simulate for longer, as in particles=10000000."
    )


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())


def _unidentified(found: Fit, surface: ChiSquared, data: Data, best: Minimum) -> str:
    """A bound on one side is an answer, but only if it rests on stated errors and on enough data."""
    open_ends = found.open_ends or {}
    if data.errors and len(data.values) >= len(best.places):
        loose = {name for name, end in open_ends.items() if end == "both"}
        loose |= _in_null_space(
            surface, data, best, (name for name in surface.names if name not in open_ends)
        )
    else:
        loose = _in_null_space(surface, data, best, surface.names)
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


def _in_null_space(surface: ChiSquared, data: Data, best: Minimum, among: Iterable[str]) -> set[str]:
    """Those symbols that can move together without changing the residuals, to first order."""
    if not (names := list(among)):
        return set()
    slopes = best.jacobian[:, [surface.names.index(name) for name in names]]
    relative = slopes * (data.scales / data.sizes)[:, None]
    _, strengths, directions = np.linalg.svd(relative, full_matrices=len(relative) < len(names))
    flat = directions[(strengths > _FLAT).sum() :]
    return {name for name, part in zip(names, np.linalg.norm(flat, axis=0)) if part > APART}


def _second_minimum(
    found: Fit, surface: ChiSquared, data: Data, best: Minimum, others: Sequence[Minimum]
) -> str:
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
