"""95% intervals for ratios of sums, by the jackknife over independent replicas or batches of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...algebra import Array

RULE_OF_THREE = 3  # with 95% confidence, what n trials never showed has a chance under 3/n


def student_factor(replicas: int) -> float:
    """Standard errors in the half-width of a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(replicas - 1, 0.975))


def half_width(samples: Array) -> Array:
    """Of the 95% interval, from values along the last axis as `pooled` lays them out."""
    replicas = samples.shape[-1] - 1
    return np.asarray(student_factor(replicas) * (replicas - 1) ** 0.5 * samples[..., 1:].std(axis=-1))


def half_widths(samples: Any) -> Any:
    """Return the `half_width` of each of a set of named values. One call serves the sites of any lattice."""
    rows: list[Array] = []
    samples.combined(rows.append)
    widths = iter(half_width(np.array(rows)).tolist())
    return samples.combined(lambda _: next(widths))


def pooled(parts: Sequence[Array]) -> Array:
    """Along the last axis: the sum over all replicas, then the sum without each in turn."""
    each = np.concatenate(parts, axis=-1)
    total = each.sum(axis=-1, keepdims=True)
    # Adding what lies before and after avoids subtracting a replica that dwarfs the others.
    before = np.cumsum(each, axis=-1)[..., :-1]
    after = np.cumsum(each[..., ::-1], axis=-1)[..., -2::-1]
    none = np.zeros_like(total)
    return np.concatenate([total, np.concatenate([none, before], -1) + np.concatenate([after, none], -1)], -1)


class Increments:
    """How fast the variance of a running total grows, from its increments over successive stretches.

    Stretches are longer than the chain's memory, so only neighbours are correlated, and each adds
    Var S + 2·Cov(S, next S).
    """

    def __init__(self, replicas: int) -> None:
        self._total, self._sums = np.zeros(replicas), np.zeros((5, replicas))
        self._last: Array | None = None

    def record(self, total: Array) -> None:
        """Each replica's total, at the end of a stretch."""
        now, self._total = total - self._total, total.copy()
        if self._last is not None:
            self._sums += [np.ones_like(now), now, self._last, now * now, now * self._last]
        self._last = now

    @property
    def pairs(self) -> int:
        return int(self._sums[0].sum())

    def variance(self) -> Array:
        """For each stretch, as `pooled` lays samples out."""
        with np.errstate(invalid="ignore"):
            pairs, *sums = pooled([self._sums])
            now, last, square, product = np.array(sums) / pairs
        return np.asarray(square - now**2 + 2 * (product - now * last))
