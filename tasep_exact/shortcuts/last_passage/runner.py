"""A run of the last-passage recursion. Its burn-in ends when the two extreme starts have met."""

import math

import numpy as np

from ...chain.sampling.runner import (
    BURN_IN_SHARE,
    LEAST_SEEN,
    MOST_GROUPS,
    Runner,
    even_parts,
    expected_periods,
)
from ...limits import FLOAT_BYTES, Limits
from ...results.characteristics import Characteristics
from ...support.progress import progress_bar
from .characteristics import estimate
from .waits import Waits
from .wavefront import Wavefront

_LEAST_REPLICAS = 32  # so that the width of an interval is itself known to about 13%
_MOST_REPLICAS = 4096  # each has tallies of its own, and must burn in
_GROUP_CELLS = 2_000  # in one step of a group; fewer leave NumPy's overhead on top
_LEAST_IN_GROUP = 8
_SLICE_HOPS = 100_000_000  # over all groups, between looks at the clock
_BURN_IN_HOPS = 5_000_000_000  # the most, unless the run itself is longer
_AGREEMENT = 1e-4  # between the two starts; well above single-precision rounding
_MATTERS = 1e-5  # a type's least part in some mean wait, for it to count
_LEAST_PARTICLES = 64  # of the rarest type that matters, in each replica of a run to a tolerance


def _group_sizes(waits: Waits, expected: float, replicas: int | None, particles: int | None) -> list[int]:
    """How many replicas each group has."""
    rows = waits.sites // (waits.footprint + 1) + 1
    # The replicas that fill a group's arrays.
    filling = 1 << max(0, math.ceil(math.log2(_GROUP_CELLS / rows)))
    if replicas is None:
        replicas = _replicas(rows, filling, expected)
        replicas = min(replicas, particles or replicas)
    groups = min(max(replicas // max(filling, _LEAST_IN_GROUP), 1), MOST_GROUPS)
    return even_parts(replicas, groups)


def _replicas(rows: int, filling: int, expected: float) -> int:
    """A power of two. Many fill NumPy's arrays and share out well, but each must burn in."""
    # Burn-in grows about as the length to the power 1.7. A replica this long spends a few percent on it.
    thrifty_length = 60 * rows**1.7 + 2000
    thrifty = min(max(int(expected / thrifty_length), _LEAST_REPLICAS), filling * MOST_GROUPS, _MOST_REPLICAS)
    # Filling one group's arrays costs next to nothing, if each replica still passes 20 lattices' worth.
    free = min(filling, int(expected / (20 * rows)))
    return 1 << (max(thrifty, free).bit_length() - 1)


class PassageRunner(Runner[Wavefront]):
    """In each period one particle passes through each replica."""

    engine, periods = "the last-passage recursion", "particles"

    def __init__(
        self,
        waits: Waits,
        particles: int | None,
        tolerance: float,
        replicas: int | None,
        seed: int,
        seconds: float,
        limits: Limits,
    ) -> None:
        variance = 0.5 * waits.sites**0.5  # of a density, for each particle; fitted at maximal current
        sizes = _group_sizes(waits, expected_periods(particles, variance, tolerance), replicas, particles)
        sums = 4 * sum(sizes) * waits.sites * waits.types  # the tallies, and the jackknife's copies
        limits.require("memory", FLOAT_BYTES * sums, "Use fewer sites, or in simulate() fewer replicas.")
        groups = [
            Wavefront(waits, *each) for each in zip(sizes, np.random.SeedSequence(seed).spawn(len(sizes)))
        ]
        cells = max(sizes[0] * (waits.sites + 1), _GROUP_CELLS * groups[0].phases)
        grain = math.lcm(*(group.block for group in groups))
        super().__init__(groups, seconds, _SLICE_HOPS // (cells * len(groups)), grain)
        self.waits = waits

    def burn_in(self, particles: int | None) -> None:
        """Run until the empty and the jammed start agree in every replica."""
        most_hops = max(_BURN_IN_HOPS, (particles or 0) * (self.waits.sites + 1))
        flushed = self.groups[0].rows[0] + 1  # by then the starts' infinite times have left the lattice
        most, gap = max(most_hops // (self.replicas * (self.waits.sites + 1)), 4 * flushed), 1.0
        with progress_bar("Burning in") as report:
            while not self.burnt or (
                gap > _AGREEMENT and self.burnt < most and not self.out_of_time(BURN_IN_SHARE)
            ):
                periods = min(max(self.burnt // 8, flushed), self.slice)
                self.burn(periods)
                if self.burnt >= flushed:
                    gap = max(float(group.disagreement().max()) for group in self.groups)
                report(max(self.burnt / most, math.log(gap + 1e-30) / math.log(_AGREEMENT)))
        if gap > _AGREEMENT:
            self.problems.append(
                f"an empty and a full start still differed after {self.burnt:,} particles in each replica, "
                f"so the values may be biased. {self.how_to_burn_longer(most * self.replicas)}"
            )
        for group in self.groups:
            group.keep_one_copy()

    def first_round(self) -> int:
        """One as long as the burn-in shows the true spread, slow modes included."""
        return max(self.burnt, int(_LEAST_PARTICLES / max(self._rarest_share()[1], 1e-4)))

    def estimate(self) -> tuple[Characteristics[float], Characteristics[float]]:
        return estimate(self.groups)

    def widest(self, is_relative: bool) -> float:
        values, errors = self.latest()
        return float(np.divide(errors.density, values.density if is_relative else 1).max())

    def _rarest_share(self) -> tuple[int, float]:
        """The rarest type whose waits add noticeably to the mean at some position, and its share."""
        weighted = self.waits.shares[:, None] * self.waits.mean
        matters = (weighted / weighted.sum(axis=0)).max(axis=1) > _MATTERS
        rarest = int(np.where(matters, self.waits.shares, np.inf).argmin())
        return int(self.waits.kinds[rarest]) + 1, float(self.waits.shares[rarest])

    def check(self) -> None:
        """Replicas that have all missed a rare, slow type agree with each other and are all wrong."""
        kind, share = self._rarest_share()
        if (expected := share * self.measured * self.replicas) < LEAST_SEEN:
            who = f"particles of type {kind}" if len(self.waits.kinds) > 1 else "particles"
            self.problems.append(f"about {expected:.3g} {who} were measured, too few for an interval.")
