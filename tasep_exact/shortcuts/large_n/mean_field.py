"""The mean-field approximation: neighbouring sites are taken to be independent.

It applies to any numeric model that does not freeze, with the same equations in both times.

Type k crosses bond i at the rate a_k·J = p_(k,i)·ρ_(i,k)·f_i, where f_i is the chance that the
way is free. So each type's density is in proportion to a_k/p_(k,i), and their sum solves the
one-type equations with harmonic-mean rates. For footprint 1, f_i = 1 − ρ_(i+1). For a larger one it
is MacDonald and Gibbs's h/(h + ρ_(i+ℓ)), with h the chance that the next ℓ sites are all empty.

The equations are solved by implicit steps in time that grow until they are Newton's method. A shock
moves only about a site in each step, so a long lattice starts from a profile that `shooting` finds.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from operator import truediv

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...algebra import Array
from ...algebra.numbers import to_float
from ...clock import tick
from ...errors import FloatsFailError
from ...model.system import Model
from ...model.tasep.moves import move_rates, occurring_types
from ...results.characteristics import Characteristics, from_occupancy
from ...support.progress import progress_bar
from .queue_profile import best_density
from .shooting import shot_start

_TOLERANCE = 1e-12  # the spread of the flows over the bonds, relative to their size
_STEPS_PER_SITE = 5  # a shock moves about a site in each step
_LEAST_STEPS = 2000
_SHORT = 100  # sites; on fewer, an even start is as quick as shooting
_SHORT_FOR_A_SHOCK = 2000  # sites; on fewer, an even start moves a shock in seconds at most
_STEPS_FROM_A_SHOT = 120  # about 20 are usual, and 50 take the time step from least to greatest
_NEARLY_SOLVED = 1e-9  # a spread; bottlenecks that differ by about the tolerance can keep it from falling
_LEAST_DRIFT = 0.1  # particles gained or lost in those steps, which show that a shock is still moving
_GROWTH, _SHRINKING = 2, 4  # of the time step, after a step that is taken or refused
_LARGEST_CHANGE = 0.3  # of a density in one step, times the footprint


def mean_field(model: Model) -> tuple[Characteristics[float], tuple[str, ...]]:
    """The characteristics, and a problem to report if the equations were not solved."""
    waits = np.zeros((model.types, model.sites))
    for k in occurring_types(model):
        waits[k - 1] = [to_float(model.mix[k - 1]) / to_float(rate) for rate in move_rates(model, k)[1:]]
    rates = np.concatenate([[to_float(model.alpha)], 1 / waits.sum(axis=0)])
    density, flows = _solve(rates, min(model.footprint, model.sites))
    spread = _spread(flows)
    problems = (
        ()
        if spread < _TOLERANCE**0.5
        else (f"the flows across the bonds still differ by {spread:.1g} of their size.",)
    )
    by_type = (density * waits * rates[1:]).tolist()
    return from_occupancy(by_type, float(flows[-1]), 1.0, truediv), problems


def _solve(rates: Array, footprint: int) -> tuple[Array, Array]:
    """The densities, and the flow of each move from the entry to the exit."""
    if rates.size - 1 > _SHORT:
        with suppress(ArithmeticError, np.linalg.LinAlgError):  # an even start is slower, but more robust
            if found := _from_a_shot(rates, footprint):
                return found
    return _from_an_even_start(rates, footprint)


def _from_a_shot(rates: Array, footprint: int) -> tuple[Array, Array] | None:
    start, sites = shot_start(rates, footprint), rates.size - 1
    if start.has_shock and sites <= _SHORT_FOR_A_SHOCK:
        return None  # a shot puts it only near the place at which an even start leaves it
    steps = _relaxation(rates, start.density, footprint)
    best = last = next(steps)
    for last in islice(steps, _STEPS_FROM_A_SHOT):
        best = min(best, last, key=lambda each: _spread(each[1]))
    if (following := next(steps, None)) is None:
        return last
    if _spread(best[1]) < _NEARLY_SOLVED and abs(best[0].sum() - last[0].sum()) < _LEAST_DRIFT:
        return best
    if sites <= _SHORT_FOR_A_SHOCK:
        return None
    last = _followed(chain([following], steps), sites)
    return last if _spread(last[1]) < _TOLERANCE**0.5 else None


def _from_an_even_start(rates: Array, footprint: int) -> tuple[Array, Array]:
    sites = rates.size - 1
    return _followed(_relaxation(rates, np.full(sites, best_density(footprint)), footprint), sites)


def _followed(steps: Iterator[tuple[Array, Array]], sites: int) -> tuple[Array, Array]:
    """The last of the steps, or the one by which a shock could have crossed the lattice."""
    found, most = next(steps), _LEAST_STEPS + _STEPS_PER_SITE * sites
    with progress_bar("Mean field") as report:
        for done, later in enumerate(islice(steps, most)):
            found = later
            report(done / most)
    return found


def _spread(flows: Array) -> float:
    return float(np.ptp(flows) / flows.max())


def _relaxation(rates: Array, density: Array, footprint: int) -> Iterator[tuple[Array, Array]]:
    """The densities and flows at the start and after each step, until the flows are equal."""
    if (first := _flows(rates, density, footprint)) is None:
        raise FloatsFailError("the start has impossible densities")
    (flows, slopes), step = first, 1 / rates.max()
    while True:
        tick()
        yield density, flows
        rounding = 4 * footprint * np.finfo(float).eps * (abs(slopes[1:]) * density.max()).max()
        if np.ptp(flows) <= _TOLERANCE * flows.max() + rounding:
            return
        change = _implicit_step(flows, slopes, step)
        is_small = abs(change).max() * footprint < _LARGEST_CHANGE
        if is_small and (after := _flows(rates, density + change, footprint)):
            density, (flows, slopes) = density + change, after
            step = min(step * _GROWTH, 1e15 / rates.min())
        else:
            step /= _SHRINKING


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
