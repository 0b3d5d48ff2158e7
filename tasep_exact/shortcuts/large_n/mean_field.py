"""The mean-field approximation: neighbouring sites are taken to be independent.

Type k then crosses bond i at the rate a_k·J = p_(k,i)·ρ_(i,k)·f_i, where f_i is the chance that the
way is free. So each type's density is in proportion to a_k/p_(k,i), and their sum solves the
one-type equations with harmonic-mean rates. For footprint 1, f_i = 1 − ρ_(i+1). For a larger one it
is MacDonald and Gibbs's h/(h + ρ_(i+ℓ)), with h the chance that the next ℓ sites are all empty.

The equations are solved by implicit steps in time that grow until they are Newton's method. Shooting
from one end would be unstable, and this keeps a symmetric shock in the middle, where it belongs.
"""

from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...algebra import Array
from ...algebra.numbers import to_float
from ...model.system import Model
from ...model.tasep.moves import move_rates, occurring_types
from ...results.characteristics import Characteristics, derive
from ...support.progress import progress_bar

_TOLERANCE = 1e-12  # the spread of the flows over the bonds, relative to their size
_STEPS_PER_SITE = 5  # a shock moves about a site in each step
_LEAST_STEPS = 2000
_GROWTH, _SHRINKING = 2, 4  # of the time step, after a step that is taken or refused
_LARGEST_CHANGE = 0.3  # of a density in one step, times the footprint


def mean_field(model: Model) -> tuple[Characteristics[float], tuple[str, ...]]:
    """For a numeric model that does not freeze. Also says so if the equations were not solved."""
    waits = np.zeros((model.types, model.sites))
    for k in occurring_types(model):
        waits[k - 1] = [to_float(model.mix[k - 1]) / to_float(rate) for rate in move_rates(model, k)[1:]]
    rates = np.concatenate([[to_float(model.alpha)], 1 / waits.sum(axis=0)])
    density, flows = _relax(rates, min(model.footprint, model.sites))
    spread = np.ptp(flows) / flows.max()
    problems = (
        ()
        if spread < _TOLERANCE**0.5
        else (f"the flows across the bonds still differ by {spread:.1g} of their size.",)
    )
    by_type = (density * waits * rates[1:]).tolist()
    return derive(by_type, float(flows[-1]), 1.0, lambda top, bottom: top / bottom), problems


def _relax(rates: Array, footprint: int) -> tuple[Array, Array]:
    """The densities, and the flow of each move from the entry to the exit."""
    sites = rates.size - 1
    density = np.full(sites, 1 / (footprint + footprint**0.5))  # that of the largest current
    flows, slopes = cast(tuple[Array, Array], _flows(rates, density, footprint))
    step, steps = 1 / rates.max(), _LEAST_STEPS + _STEPS_PER_SITE * sites
    with progress_bar("Mean field") as report:
        for done in range(steps):
            rounding = 4 * footprint * np.finfo(float).eps * (abs(slopes[1:]) * density.max()).max()
            if np.ptp(flows) <= _TOLERANCE * flows.max() + rounding:
                break
            change = _implicit_step(flows, slopes, step)
            after = (
                _flows(rates, density + change, footprint)
                if abs(change).max() * footprint < _LARGEST_CHANGE
                else None
            )
            if after is None:
                step /= _SHRINKING
            else:
                density, (flows, slopes), step = (
                    density + change,
                    after,
                    min(step * _GROWTH, 1e15 / rates.min()),
                )
            report(done / steps)
    return density, flows


def _flows(rates: Array, density: Array, footprint: int) -> tuple[Array, Array] | None:
    """Each move's flow, and in row d its derivative by the density d sites on.

    None for impossible densities.
    """
    padded = np.concatenate([[1], density, np.zeros(footprint)])  # the reservoir is always full
    clear = 1 - sliding_window_view(padded[1:], footprint).sum(axis=1)
    if density.min() <= 0 or clear.min() <= 0:
        return None
    own, ahead = padded[: rates.size], padded[footprint:]
    room = clear + ahead
    room[0] = 1  # an entry needs only that the first ℓ sites are empty
    slopes = np.empty((footprint + 1, rates.size))
    slopes[0] = rates * clear / room
    slopes[1:-1], slopes[-1] = -rates * own * ahead / room**2, -rates * own / room
    slopes[1:, 0] = -rates[0]
    return slopes[0] * own, slopes


def _implicit_step(flows: Array, slopes: Array, step: float) -> Array:
    """The change of the densities over a time `step`, with the flows linearised."""
    import scipy.linalg

    reach, sites = len(slopes) - 1, flows.size - 1
    bands = np.zeros((reach + 2, sites))  # row reach − d holds the diagonal d places above the main one
    for d, slope in enumerate(slopes):
        # Move i takes from site i and gives to site i + 1. It depends on site i + d.
        moves = np.arange(max(1 - d, 0), sites + 1 - d)
        taking, giving = moves[moves >= 1], moves[moves < sites]
        bands[reach - d, taking + d - 1] += slope[taking]
        bands[reach - d + 1, giving + d - 1] -= slope[giving]
    bands[reach] += 1 / step
    return np.asarray(scipy.linalg.solve_banded((1, reach), bands, -np.diff(flows), check_finite=False))
