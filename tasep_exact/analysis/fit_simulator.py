"""The simulations that a fit makes: independent of each other, repeatable, and within one time limit."""

import math
import time
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ..limits import Limits
from ..model.parameters import whole_number
from ..model.system import System
from ..results.result import Result
from ..simulation.runs import check_options, read_relative_tolerance, simulate
from ..support.progress import showing

_SHORT = 30_000  # particles, which give a density to about 0.01 and take little longer than the burn-in
_MOST_MOVES = 4e8  # in one simulation, unless more are asked for; they take about three seconds
_LEAST_SECONDS = 1  # for a simulation that starts as the time runs out


def parallel_options(workers: int | None, executor: Executor | None) -> dict[str, Any]:
    """For `simulate`, which is left its own default for `workers`."""
    return {"executor": executor} | ({} if workers is None else {"workers": whole_number("workers", workers)})


class Simulator:
    """The options are those of `simulate`, but the time limit is for all the runs together."""

    def __init__(
        self,
        seed: int | None,
        particles: int | None,
        relative_tolerance: float | None,
        time_limit: float | None,
        parallel: dict[str, Any],
        limits: Limits,
    ) -> None:
        self.particles, _, self.seed, self.seconds = check_options(particles, 1, seed, time_limit, limits)
        self.relative_tolerance = read_relative_tolerance(relative_tolerance)
        self.short = min(self.particles or _SHORT, _SHORT)
        """The particles in a run that only guides a search."""
        self._parallel, self._limits, self.deadline = parallel, limits, time.monotonic() + self.seconds
        # Drawn, not counted up, so that no run repeats one from which the data may have come.
        self._seeds = np.random.default_rng(self.seed)

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def run(self, system: System, particles: int, *, is_last: bool = False) -> Result:
        """One of the last runs goes on to any relative tolerance instead."""
        to_tolerance = is_last and self.relative_tolerance and not self.particles
        left = max(self.deadline - time.monotonic(), _LEAST_SECONDS)
        with showing(False):
            return simulate(
                system,
                particles=None if to_tolerance else particles,
                relative_tolerance=self.relative_tolerance,
                seed=int(self._seeds.integers(2**63)),
                time_limit=left if math.isfinite(left) else None,
                limits=self._limits,
                **self._parallel,
            )

    def wanted(self, run: Result, excess: float) -> int:
        """The particles for the last runs, given one whose noise is `excess` times what the fit needs."""
        assert run.run is not None and run.error is not None
        if self.particles:
            return self.particles
        if self.relative_tolerance:
            density = np.array(run.density)
            widest = (run.error.density / np.where(density > 0, density, 1)).max()
            return max(int(run.run.particles * (widest / self.relative_tolerance) ** 2), self.short)
        return int(max(min(run.run.particles * excess**2, _MOST_MOVES / run.model.sites), self.short))
