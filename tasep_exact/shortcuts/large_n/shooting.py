"""A start for the mean field in which no shock has far to travel, found in time linear in N.

Given the current J, each equation J = p_i·ρ_i·h/(h + ρ_(i+ℓ)) gives ρ_i from the densities ahead, so a
profile can be *shot* backwards from the exit. The true current is the largest for which its densities
stay possible, and bisection finds it. This is only a start: the equations themselves judge the result.

Shooting is stable where the density is low, and unstable in the queue behind a bottleneck. A shot at a
slightly higher current shows where: the two part there, and it soon overflows. Shooting begins again
behind that place, to find any other bottleneck that is as narrow. A queue reaches from the first of them
back to the entrance, and between two of them there is a shock.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...algebra import Array
from ...clock import tick
from .queue_profile import best_density, queue_profile

_AS_NARROW = 1e-12  # bottlenecks that differ by less are alike to the solver, whose tolerance this is
_PARTED = 1e-3  # two shots that differ by this part are still close enough for Newton's method


class Start(NamedTuple):
    density: Array
    has_shock: bool
    """Whether it lies between equal bottlenecks, so that rounding hides its place from the equations."""


def shot_start(rates: Array, footprint: int) -> Start:
    """`rates` are those of the moves from the entry to the exit."""
    waits = (1 / rates).tolist()
    current = _largest_current(waits, footprint)
    density, stretches = _shot_stretches(waits, current, footprint)
    loads = current / rates
    if end := stretches[-1].start:
        density[:end] = queue_profile(loads[1 : end + 1], density[end:], footprint, first_clear=loads[0])
    for ahead, behind in pairwise(stretches):
        _place_shock(density, loads, footprint, behind, ahead)
    return Start(_made_possible(density, loads.min(), footprint), has_shock=len(stretches) > 1)


def _shot_stretches(waits: list[float], current: float, footprint: int) -> tuple[Array, list[slice]]:
    """The densities that shots give, and the stretch of each shot, from the exit back.

    Each stretch begins at the entrance, or in the queue just behind a bottleneck.
    """
    density, end = np.zeros(len(waits) - 1), len(waits) - 1
    stretches: list[slice] = []
    while end:
        tick()
        over, is_possible = _shoot(waits, end, current * (1 + _AS_NARROW), footprint)
        if is_possible and stretches:
            break
        shot, _ = _shoot(waits, end, current, footprint, stop=max(end - len(over) - 1, 0))
        density[end - len(shot) : end] = shot[::-1]
        kept = len(shot) if len(over) == end else _before_parting(np.array(shot), np.array(over))
        stretches.append(slice(end - max(kept, 1), end))
        end = stretches[-1].start
    return density, stretches


def _shoot(
    waits: list[float], end: int, current: float, footprint: int, stop: int = 0
) -> tuple[list[float], bool]:
    """Densities from site `end` back, with none beyond it, and whether the entrance can feed them.

    They go as far as they are possible, or until `stop` sites are left.
    """
    found, clear = [0.0] * footprint, 1.0
    for site in range(end, stop, -1):
        room = clear + found[-footprint]
        density = current * waits[site] * room / clear
        clear = room - density
        if clear <= 0:
            return found[footprint:], False
        found.append(density)
    return found[footprint:], current * waits[0] <= clear


def _largest_current(waits: list[float], footprint: int) -> float:
    high = 1 / max(waits)
    low = high / (2 + 2 * footprint**0.5) ** 2  # a quarter of what an even lattice of that rate can carry
    while low < (middle := (low + high) / 2) < high:
        tick()
        if _shoot(waits, len(waits) - 1, middle, footprint)[1]:
            low = middle
        else:
            high = middle
    return low


def _before_parting(shot: Array, over: Array) -> int:
    count = min(shot.size, over.size)
    parted = np.flatnonzero(abs(over[:count] - shot[:count]) > _PARTED * shot[:count])
    return int(parted[0]) if parted.size else count


def _place_shock(density: Array, loads: Array, footprint: int, behind: slice, ahead: slice) -> None:
    """Lengthen the queue of the stretch `ahead` into the one `behind`.

    Equal bottlenecks keep between them the particles that they began with. The queue takes the number
    that a lattice at the `best_density` has, which puts a symmetric shock in the middle.
    """
    first, last = (_head_of_queue(density, each, footprint) for each in (behind, ahead))
    lacking, end = best_density(footprint) * (last - first) - density[first:last].sum(), behind.stop
    if end == first or lacking <= 0:
        return
    gains = (queue_profile(loads[first + 1 : end + 1], density[end:], footprint) - density[first:end])[::-1]
    totals = np.cumsum(gains)
    if (enough := np.flatnonzero(totals >= lacking)).size:
        gains[enough[0]] -= totals[enough[0]] - lacking
        gains[enough[0] + 1 :] = 0
    density[first:end] += gains[::-1]


def _head_of_queue(density: Array, stretch: slice, footprint: int) -> int:
    """Where the high density ends, in a stretch that begins with it."""
    is_low = _window_sums(density[stretch], footprint) < footprint * best_density(footprint)
    is_low[max(is_low.size - footprint + 1, 0) :] = False  # these sums lack some of their sites
    return int(stretch.start + np.append(is_low, True).argmax())


def _window_sums(density: Array, footprint: int) -> Array:
    """Over each site and the ℓ − 1 ahead of it."""
    return np.asarray(sliding_window_view(np.pad(density, (0, footprint - 1)), footprint).sum(axis=1))


def _made_possible(density: Array, least_clear: float, footprint: int) -> Array:
    """Where pieces join, ℓ sites may hold more than one particle. Those are thinned."""
    excess = np.maximum(_window_sums(density, footprint) / (1 - least_clear), 1)
    worst = sliding_window_view(np.pad(excess, (footprint - 1, 0)), footprint).max(axis=1)
    return np.asarray(density / worst)
