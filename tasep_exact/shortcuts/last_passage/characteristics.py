"""Characteristics and their 95% intervals, from the tallies of independent replicas.

Three things are measured apart: densities against the clock at the entrance, the current against
the clock at the exit, and T from the particles' own stays. So L = J·T is a check, not a definition.
Each is a ratio of sums, and its interval comes from the jackknife over replicas.

Replicas cannot disagree about an event that none of them saw, such as a rare hold-up at a fast
site. An event missed by n particles may still befall one in n/3, so each interval is widened by
what three of the longest waits ahead would add. That is negligible unless such events matter.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import add

import numpy as np

from ...chain.sampling.jackknife import RULE_OF_THREE, half_widths, pooled
from ...results.characteristics import Characteristics, from_occupancy
from .waits import Waits
from .wavefront import Wavefront


def estimate(groups: Sequence[Wavefront]) -> tuple[Characteristics[float], Characteristics[float]]:
    """The pooled values and their half-widths."""
    waits, unit = groups[0].waits, groups[0].unit
    stays = pooled([group.tally.stays for group in groups]) * unit
    exit_clock = pooled([group.tally.exit_clock for group in groups]) * unit
    particles = pooled([np.full(group.replicas, float(group.tally.particles)) for group in groups])
    # From one entry to the next, a particle clears the first ℓ sites and its follower waits.
    entry_clock = stays[:, : waits.footprint + 1].sum(axis=(0, 1))
    occupancy = np.zeros((waits.types, waits.sites, particles.size))
    occupancy[waits.kinds] = stays[:, 1:] / entry_clock
    sojourn = stays[:, 1:].sum(axis=(0, 1)) / particles
    samples = from_occupancy(list(occupancy), particles / exit_clock, 1, np.divide)
    samples = replace(samples, sojourn_time=sojourn, velocity=waits.sites / sojourn)
    values = samples.combined(lambda each: float(each[0]))
    unseen = _unseen(waits, float(particles[0]), values)
    return values, half_widths(samples).combined(add, unseen)


def _unseen(waits: Waits, particles: float, values: Characteristics[float]) -> Characteristics[float]:
    """How far events too rare to have been seen could move each value."""
    is_random = not waits.discrete or waits.mean.max() > 1
    unseen_share = np.minimum(RULE_OF_THREE / particles, waits.shares) * is_random
    extra = (unseen_share[:, None] * waits.mean).max(axis=0)  # the mean wait they could add at each position
    ahead = np.maximum.accumulate(extra[::-1])[::-1]  # a hold-up delays everything behind it
    clock, stays = ahead[0] * values.current, ahead[1:]
    by_type = np.zeros((waits.types, waits.sites))
    by_type[waits.kinds] = values.current * stays + clock * np.array(values.density_by_type)[waits.kinds]
    spread = from_occupancy(
        list(by_type), clock * values.current, 1, lambda top, bottom: float(top / (bottom or 1))
    )
    sojourn = float(stays.sum())
    return replace(spread, sojourn_time=sojourn, velocity=values.velocity * sojourn / values.sojourn_time)
