"""`fit_rates`: the rate at each site, from a density profile."""

import os
from concurrent.futures import Executor
from typing import Any

from ...algebra import Array
from ...errors import InputWarning, ModelError
from ...limits import Limits, chosen_limits
from ...model.parameters import one_of, positive_number, positive_value
from ...model.system import Model
from ...readers.genes.coding import read_coding_range
from ...readers.sites.densities import Treatment, densities_of
from ...readers.sites.profiles import listed_profile, read_profile
from ...readers.tabular.evidence import SCALE_COUNTS
from ...readers.tabular.files import TableFile
from ...readers.tabular.tables import read_column_choice
from ...results.characteristics import Characteristics
from ...results.fitting import Fit, require_converged
from ...simulation.options import read_sampling
from ...support.messages import warn
from ...support.progress import showing
from .data import within_floats
from .inverse_mean_field import chances_clear, mean_field_rates
from .rate_iteration import METHODS, RateIteration

_FASTEST_CHANCE = 0.5  # in discrete time without α, the first estimates are scaled to this


def fit_rates(
    density: Any,
    *,
    time: str,
    footprint: int = 1,
    alpha: Any = None,
    current: Any = None,
    method: str = "auto",
    tolerance: float = 0.005,
    seed: int = 0,
    time_limit: float = 300,
    workers: int | None = None,
    executor: Executor | None = None,
    coding: str | tuple[int, int] | None = None,
    gaps: str = "refuse",
    pseudocount: Any = None,
    mean_density: Any = None,
    column: int | str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Fit:
    """Find the rate at each site of a one-type model that has a given density profile.

    - `density`: a list, an array, a pandas Series, a result, or the path of a file. Each value is the chance
      that a particle is at a site, not that it covers it.
    - `time` and `footprint`: those of the :class:`Model`.
    - `alpha` or `current`: give one, as a profile does not fix the entry rate. Without either, rates in
      continuous time are in units of α, and discrete time gives one of many models, with an
      :class:`InputWarning`.
    - `method`: how each trial profile is found: "float", "series" or "simulation". "auto" takes the first
      that is quick and accurate.
    - `tolerance`: the largest root mean square of the relative misfits that is an answer.
    - `time_limit`: the seconds for the whole search.
    - `column`, `encoding` and `sheet`: for a file, as in :func:`fit`.
    - `seed`, `workers`, `executor`, `limits` and `progress`: as in :func:`simulate`.

    Raw data are prepared by these, in this order:

    - `gaps`: "refuse", "zero" or "interpolate", for sites that are missing, None or NaN.
    - `coding`: a range as in :func:`read_gene`. The values are then for bases, and are summed by codon.
    - `pseudocount`: a number to add to every site.
    - `mean_density`: the mean to which counts are scaled.

    Returns a :class:`Fit` of "alpha", "hop_1" and so on, and "beta". Its errors are those of the method
    alone. Raises :class:`FitError` unless the misfits come under `tolerance`, or if the profile does not
    determine some rate, and :class:`ModelError` for a bad profile or option.

    >>> found = fit_rates([3 / 5, 2 / 5], time="continuous")
    >>> {name: round(value, 6) for name, value in found.values.items()}
    {'alpha': 1.0, 'hop_1': 1.0, 'beta': 1.0}
    """
    limits, method = chosen_limits(limits), one_of("method", method, METHODS)
    tolerance, seconds = positive_number("tolerance", tolerance), positive_number("time_limit", time_limit)
    treatment = Treatment.chosen(read_coding_range(coding), gaps, pseudocount, mean_density)
    if isinstance(density, str | os.PathLike):
        file = TableFile(density, encoding, sheet, limits)
        measured = read_profile(file, read_column_choice(column), treatment)
    else:
        measured = listed_profile(
            density.density if isinstance(density, Characteristics) else density, treatment, limits
        )
    shape = Model(sites=1, time=time, alpha=1, hop=1, beta=1, footprint=footprint)
    observed, steps = densities_of(measured, treatment, limits)
    _require_room(observed, shape.footprint, treatment)
    sampling = read_sampling(limits, seed=seed, time_limit=seconds, workers=workers, executor=executor)
    with showing(progress), within_floats():
        entry, notes = _entry_rate(observed, shape, alpha, current)
        shape = shape.replace(sites=observed.size, alpha=entry)
        return require_converged(
            RateIteration(shape, observed, tolerance, sampling).run(method, (*steps, *notes))
        )


def _require_room(observed: Array, footprint: int, treatment: Treatment) -> None:
    """No two particles overlap, so the densities within one footprint sum to under 1."""
    if (clear := chances_clear(observed, footprint)).min() > 0:
        return
    first = int((clear <= 0).argmax()) + 1
    last = min(first + footprint - 1, observed.size)
    where = f"site {first}" if footprint == 1 else f"sites {first} to {last} together"
    if treatment.mean_density is None:
        advice = (
            f"Give the chance that a particle is at each site, not the part that is covered. {SCALE_COUNTS}"
        )
    else:
        advice = f"These counts need a mean density under {treatment.mean_density / (1 - clear.min()):.4g}."
    raise ModelError(
        f"The density of {where} is {1 - clear[first - 1]:.4g}, but it must be under 1. {advice}"
    )


def _entry_rate(observed: Array, shape: Model, alpha: Any, current: Any) -> tuple[Any, tuple[str, ...]]:
    """α, and what must be said if it had to be chosen."""
    free = chances_clear(observed, shape.footprint)[0]
    if alpha is not None and current is not None:
        raise ModelError("The profile fixes the current once alpha is known. Give only one of them.")
    if alpha is not None:
        positive_value("alpha", alpha)
        return alpha, ()
    if current is not None:
        entry = positive_value("current", current) / free
        if entry > 1 and shape.time == "discrete":
            raise ModelError(f"current = {current} is over {free:.4g}, the most that this profile lets in.")
        return float(entry), ()
    advice = "Give alpha or the current for true values."
    if shape.time == "continuous":
        return 1, (f"A profile fixes the rates only relative to alpha, which is set to 1. {advice}",)
    entry = float(f"{_FASTEST_CHANCE / max(mean_field_rates(observed, free, shape.footprint).max(), 1):.2g}")
    note = (
        "A profile does not fix alpha, so this is one of many models that have it, with alpha = "
        f"{entry}. {advice}"
    )
    warn(note, InputWarning)
    return entry, (note,)
