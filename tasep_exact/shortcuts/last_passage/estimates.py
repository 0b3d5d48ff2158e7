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

import numpy as np

from ...algebra import Array
from ...results.characteristics import Characteristics, combine, derive
from .waits import Waits
from .wavefront import Wavefront

RULE_OF_THREE = 3  # with 95% confidence, what n trials never showed has a chance under 3/n


def student_factor(replicas: int) -> float:
    """Standard errors in the half-width of a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(replicas - 1, 0.975))


def half_width(samples: Array) -> Array:
    """Of the 95% interval, from values along the last axis as `pooled` lays them out."""
    replicas = samples.shape[-1] - 1
    return np.asarray(student_factor(replicas) * (replicas - 1) ** 0.5 * samples[..., 1:].std(axis=-1))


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
    samples = derive(list(occupancy), particles / exit_clock, 1, np.divide)
    samples = replace(samples, sojourn_time=sojourn, velocity=waits.sites / sojourn)
    values = combine(lambda each: float(each[0]), samples)
    unseen = _unseen(waits, float(particles[0]), values)
    return values, combine(lambda each, more: float(half_width(each)) + more, samples, unseen)


def _unseen(waits: Waits, particles: float, values: Characteristics[float]) -> Characteristics[float]:
    """How far events too rare to have been seen could move each value."""
    is_random = not waits.discrete or waits.mean.max() > 1
    unseen_share = np.minimum(RULE_OF_THREE / particles, waits.shares) * is_random
    extra = (unseen_share[:, None] * waits.mean).max(axis=0)  # the mean wait they could add at each position
    ahead = np.maximum.accumulate(extra[::-1])[::-1]  # a hold-up delays everything behind it
    clock, stays = ahead[0] * values.current, ahead[1:]
    by_type = np.zeros((waits.types, waits.sites))
    by_type[waits.kinds] = values.current * stays + clock * np.array(values.density_by_type)[waits.kinds]
    spread = derive(list(by_type), clock * values.current, 1, lambda top, bottom: float(top / (bottom or 1)))
    sojourn = float(stays.sum())
    return replace(spread, sojourn_time=sojourn, velocity=values.velocity * sojourn / values.sojourn_time)


def pooled(parts: Sequence[Array]) -> Array:
    """Along the last axis: the sum over all replicas, then the sum without each in turn."""
    each = np.concatenate(parts, axis=-1)
    total = each.sum(axis=-1, keepdims=True)
    # Adding what lies before and after avoids subtracting a replica that dwarfs the others.
    before = np.cumsum(each, axis=-1)[..., :-1]
    after = np.cumsum(each[..., ::-1], axis=-1)[..., -2::-1]
    none = np.zeros_like(total)
    return np.concatenate([total, np.concatenate([none, before], -1) + np.concatenate([after, none], -1)], -1)
