"""The simulations that a fit makes: independent of each other, repeatable, and within one time limit."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from ...clock import GRACE, stopping_at, tick
from ...errors import FitError, TooLargeError
from ...model.kinds import System
from ...results.result import Result
from ...simulation.options import Sampling
from ...simulation.simulate import simulate

PILOT_PARTICLES = 30_000
"""In the first runs of any fit. They give a density to about 0.01, in little more time than the burn-in."""
_MOST_MOVES = 4e8  # in one simulation, unless more are asked for; they take about three seconds
_LEAST_SECONDS = 0.05  # for a simulation that starts as the time runs out, of which there may be dozens
_OVERTIME = 0.25  # of the time limit, in which to find the intervals of a search that used all of it


class Simulator:
    """The options are those of `simulate`, but the time limit is for all the runs together."""

    def __init__(self, sampling: Sampling, seeds: Iterator[int] | None = None) -> None:
        self.sampling, self.deadline = sampling, time.monotonic() + sampling.seconds
        self._end = self.deadline + max(GRACE, _OVERTIME * sampling.seconds)
        self.pilot_particles = min(sampling.particles or PILOT_PARTICLES, PILOT_PARTICLES)
        """Those of a run that only guides a search."""
        self._seeds = seeds or _drawn_seeds(sampling.seed)

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    @property
    def lateness(self) -> str:
        """The problem of a fit that ran out of time."""
        return (
            f"The time limit of {self.sampling.seconds:g} s came before the search settled on a fit. Allow "
            "more with time_limit=SECONDS."
        )

    def too_slow(self, seconds: float) -> TooLargeError:
        """Return the refusal of a solver whose every step, which cannot be stopped, outlasts the limit."""
        return TooLargeError(
            f"Each step of this fit would take about {seconds:,.0f} s, and the time limit is "
            f"{self.sampling.seconds:g} s. Allow more with time_limit=SECONDS."
        )

    def within_limit(self) -> AbstractContextManager[None]:
        """Stop whatever still runs when the overtime has passed too, if the user set the limit."""
        return stopping_at(self._end if self.sampling.time_limit else math.inf, FitError(self.lateness))

    def run(self, system: System, particles: int, *, is_last: bool = False, is_check: bool = False) -> Result:
        """One of the last runs goes on to any relative tolerance instead. A check may use the overtime."""
        tick()
        to_tolerance = is_last and self.sampling.is_relative and not self.sampling.particles
        left = max((self._end if is_check else self.deadline) - time.monotonic(), _LEAST_SECONDS)
        own = replace(
            self.sampling,
            particles=None if to_tolerance else particles,
            seed=next(self._seeds),
            time_limit=left if math.isfinite(left) else None,
        )
        return simulate(system, **vars(own), progress=False)

    def final_particles(self, run: Result, excess: float) -> int:
        """The particles for the last runs, given one whose noise is `excess` times what the fit needs."""
        assert run.run is not None and run.error is not None
        if self.sampling.particles:
            return self.sampling.particles
        if goal := self.sampling.relative_tolerance:
            density = np.array(run.density)
            widest = (run.error.density / np.where(density > 0, density, 1)).max()
            return max(int(run.run.particles * (widest / goal) ** 2), self.pilot_particles)
        needed = min(run.run.particles * excess**2, _MOST_MOVES / run.model.sites)
        return int(max(needed, self.pilot_particles))


def _drawn_seeds(seed: int) -> Iterator[int]:
    """Not counted up, so that no run repeats one from which the data may have come."""
    rng = np.random.default_rng(seed)
    while True:
        yield int(rng.integers(2**63))
