"""`simulate`: burn in, measure, and say whether the run can be trusted.

Replicas are split into groups, each with its own random stream, by a rule that looks only at the
model and the request. Workers take whole groups, so their number cannot change the result.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from ..errors import ModelError
from ..limits import FLOAT_BYTES, Limits
from ..model.parameters import positive_number, whole_number
from ..model.system import Model, admit
from ..results.characteristics import values_of
from ..results.result import Result, Run
from ..shortcuts.last_passage.estimates import estimate
from ..shortcuts.last_passage.waits import Waits, chosen_seed
from ..shortcuts.last_passage.wavefront import Wavefront
from ..support.progress import progress_bar, showing
from ..support.workers import Lost, Workers

__all__ = ["simulate"]

DEFAULT_SECONDS = 300
_LEAST_REPLICAS = 32  # so that the width of an interval is itself known to about 13%
_MOST_REPLICAS = 4096
_GROUP_CELLS = 2_000  # in one step of a group; fewer leave NumPy's overhead on top
_LEAST_IN_GROUP = 8
_MOST_GROUPS = 16
_FINEST_TOLERANCE = 1e-9  # a finer one, like a run longer than _ENDLESS, changes no choice of replicas
_ENDLESS = 1e18
_SLICE_HOPS = 100_000_000  # over all groups, between looks at the clock
_BURN_IN_HOPS = 5_000_000_000
_AGREEMENT = 1e-4  # between the two starts; well above single-precision rounding
_LEAST_SEEN = 200  # particles of a type, for an interval to be trusted
_MATTERS = 1e-5  # a type's least part in some mean wait, for it to count
_LEAST_PARTICLES = 64  # of the rarest type that matters, in each replica of a run to a tolerance


def simulate(
    model: Model,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    replicas: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Result:
    """Estimate the steady state, with 95% intervals from independent replicas.

    After a burn-in that is found automatically, it measures `particles` in all, or else runs until
    every density's half-width is under `tolerance`. A `relative_tolerance` takes its place, and is a
    part of each density. It stops after `time_limit` seconds, which is 300 by default for a run to a
    tolerance. Check ``.converged`` on the result.

    The same `seed` gives the same result on any number of `workers`, or on any `executor`, unless
    the time limit cuts the run short.

    >>> run = simulate(Model(sites=20, time="continuous", alpha=0.5, hop=1, beta=0.5), seed=1)
    >>> run.converged, round(run.current, 2)
    (True, 0.25)
    """
    limits = admit(model, limits)
    waits = Waits(model, limits)
    particles, tolerance, seed, seconds = check_options(particles, tolerance, seed, time_limit, limits)
    relative = read_relative_tolerance(relative_tolerance)
    tolerance = relative or tolerance
    groups = start_groups(waits, particles, tolerance, replicas, seed, limits)
    with showing(progress), Workers(min(whole_number("workers", workers), len(groups)), executor) as crew:
        runner = Runner(groups, crew, seconds)
        runner.burn_in(particles)
        step = partial(runner.advance, measure=True)
        runner.measure(particles, tolerance, step, partial(_widest, runner.groups, bool(relative)))
    values, error = estimate(runner.groups)
    run = runner.summary(seed)
    engine = "the last-passage recursion"
    return Result(
        **values_of(values),
        model=model,
        method="simulation",
        engine=engine,
        error=error,
        run=run,
        problems=tuple(runner.problems),
    )


def _widest(groups: list[Wavefront], is_relative: bool) -> float:
    values, errors = estimate(groups)
    return float(np.divide(errors.density, values.density if is_relative else 1).max())


def read_relative_tolerance(value: Any) -> float | None:
    return None if value is None else positive_number("relative_tolerance", value)


def check_options(
    particles: Any, tolerance: Any, seed: Any, time_limit: Any, limits: Limits
) -> tuple[int | None, float, int, float]:
    """The options of `simulate`, validated and with their defaults filled in."""
    particles = None if particles is None else whole_number("particles", particles, 2)
    if time_limit is not None:
        seconds = positive_number("time_limit", time_limit)
    elif particles:
        limits.require(
            "particles", particles, "Ask for fewer, or give time_limit=3600 to stop after an hour."
        )
        seconds = math.inf
    else:
        seconds = DEFAULT_SECONDS
    return particles, positive_number("tolerance", tolerance), chosen_seed(seed), seconds


def start_groups(
    waits: Waits, particles: int | None, tolerance: float, replicas: int | None, seed: int, limits: Limits
) -> list[Wavefront]:
    replicas = None if replicas is None else whole_number("replicas", replicas, 2)
    if replicas and particles and replicas > particles:
        raise ModelError(f"replicas = {replicas} is more than particles = {particles}. Give more particles.")
    sizes = _group_sizes(
        waits, min(particles or _expected_particles(waits, tolerance), _ENDLESS), replicas, particles
    )
    sums = 4 * sum(sizes) * waits.sites * waits.types  # the tallies, and the jackknife's copies
    limits.require("memory", FLOAT_BYTES * sums, "Use fewer replicas or sites.")
    return [Wavefront(waits, *each) for each in zip(sizes, np.random.SeedSequence(seed).spawn(len(sizes)))]


def _expected_particles(waits: Waits, tolerance: float) -> float:
    """About how many particles bring every density within `tolerance`. It only sizes the replicas."""
    variance = 0.5 * waits.sites**0.5  # of a density, for each particle; fitted at maximal current
    return variance / min(max(tolerance, _FINEST_TOLERANCE), 1) ** 2


def _group_sizes(waits: Waits, expected: float, replicas: int | None, particles: int | None) -> list[int]:
    """How many replicas each group has."""
    rows = waits.sites // (waits.footprint + 1) + 1
    # The replicas that fill a group's arrays.
    filling = 1 << max(0, math.ceil(math.log2(_GROUP_CELLS / rows)))
    if replicas is None:
        replicas = _replicas(rows, filling, expected)
        replicas = min(replicas, particles or replicas)
    groups = min(max(replicas // max(filling, _LEAST_IN_GROUP), 1), _MOST_GROUPS)
    return [(replicas + group) // groups for group in range(groups)]


def _replicas(rows: int, filling: int, expected: float) -> int:
    """A power of two. Many fill NumPy's arrays and share out well, but each must burn in."""
    # Burn-in grows about as the length to the power 1.7. A replica this long spends a few percent on it.
    thrifty_length = 60 * rows**1.7 + 2000
    thrifty = min(
        max(int(expected / thrifty_length), _LEAST_REPLICAS), filling * _MOST_GROUPS, _MOST_REPLICAS
    )
    # Filling one group's arrays costs next to nothing, if each replica still passes 20 lattices' worth.
    free = min(filling, int(expected / (20 * rows)))
    return 1 << (max(thrifty, free).bit_length() - 1)


def _advance(numbered: tuple[int, Wavefront], periods: int, measure: bool) -> Wavefront:
    """A worker's task. It advances a copy, so that a cluster which runs it twice gets the same answer."""
    group = deepcopy(numbered[1])
    group.advance(periods, measure=measure)
    return group


def _lengthening(excess: float) -> float:
    """How many times longer to run when an interval is `excess` times too wide.

    Widths fall as the square root of the length. Aiming 10% past that saves a further round, and
    the range keeps a noisy width from causing either many tiny rounds or one huge one.
    """
    return min(max(1.1 * min(excess, 10) ** 2, 1.2), 16)


class Runner:
    def __init__(self, groups: list[Wavefront], workers: Workers, seconds: float) -> None:
        self.groups, self.workers, self.waits = groups, workers, groups[0].waits
        self.start, self.seconds = time.monotonic(), seconds
        self.replicas = sum(group.replicas for group in groups)
        self.burnt = self.measured = 0
        self.problems: list[str] = []
        cells = max(groups[0].replicas * (self.waits.sites + 1), _GROUP_CELLS * groups[0].phases)
        self.slice = max(1, _SLICE_HOPS // (cells * len(groups)))

    def out_of_time(self, share: float = 1) -> bool:
        return time.monotonic() - self.start > share * self.seconds

    def advance(self, periods: int, measure: bool) -> None:
        if self.workers.count == 1 and self.workers.executor is None:
            for group in self.groups:
                group.advance(periods, measure=measure)
            return
        work = partial(_advance, periods=periods, measure=measure)
        for task, advanced in self.workers.run(work, deque(enumerate(self.groups))):
            # A group carries its own random stream, so doing a lost one here changes nothing.
            self.groups[task[0]] = work(task) if isinstance(advanced, Lost) else advanced

    def burn_in(self, particles: int | None) -> None:
        """Run until the empty and the jammed start agree in every replica."""
        most_hops = max(_BURN_IN_HOPS, (particles or 0) * (self.waits.sites + 1))
        flushed = self.groups[0].rows[0] + 1  # by then the starts' infinite times have left the lattice
        most, gap = max(most_hops // (self.replicas * (self.waits.sites + 1)), 4 * flushed), 1.0
        with progress_bar("Burning in") as report:
            while self.burnt < flushed or (
                gap > _AGREEMENT and self.burnt < most and not self.out_of_time(0.5)
            ):
                periods = min(max(self.burnt // 8, flushed), self.slice)
                self.advance(periods, measure=False)
                self.burnt += periods
                gap = max(float(group.disagreement().max()) for group in self.groups)
                report(max(self.burnt / most, math.log(gap + 1e-30) / math.log(_AGREEMENT)))
        if gap > _AGREEMENT:
            self.problems.append(
                f"an empty and a full start still differed after {self.burnt:,} particles in each replica, "
                "so the values may be biased. Allow more particles or more time."
            )
        for group in self.groups:
            group.keep_one_copy()

    def measure(
        self,
        particles: int | None,
        tolerance: float,
        step: Callable[[int], None],
        widest: Callable[[], float],
    ) -> None:
        """Take steps of some periods, until `particles` have passed or else `widest` is small enough."""
        with progress_bar("Simulating") as report:
            if particles:
                self._reach(periods := -(-particles // self.replicas), step, report)
                if self.measured < periods:
                    self.problems.append(
                        f"the time limit of {self.seconds:g} s came before {particles:,} particles."
                    )
            else:
                self._reach_tolerance(tolerance, step, widest, report)
        self._check_rare_types()

    def _reach(self, periods: int, step: Callable[[int], None], report: Callable[[float], None]) -> None:
        while self.measured < periods and not (self.measured and self.out_of_time()):
            more = min(self.slice, periods - self.measured)
            step(more)
            self.measured += more
            report(self.measured / periods)

    def _reach_tolerance(
        self,
        tolerance: float,
        step: Callable[[int], None],
        widest: Callable[[], float],
        report: Callable[[float], None],
    ) -> None:
        # A first round as long as the burn-in shows the true spread, slow modes included.
        periods = max(self.burnt, int(_LEAST_PARTICLES / max(self._rarest_share()[1], 1e-4)))
        while True:
            self._reach(periods, step, report)
            if (width := widest()) < tolerance:
                return
            if self.out_of_time():
                self.problems.append(
                    f"the time limit of {self.seconds:g} s came with the widest interval at {width:.2g}, "
                    f"over the tolerance of {tolerance:g}."
                )
                return
            periods = int(self.measured * _lengthening(width / tolerance))

    def summary(self, seed: int) -> Run:
        return Run(
            seed=seed,
            replicas=self.replicas,
            particles=self.measured * self.replicas,
            burn_in=self.burnt * self.replicas,
        )

    def _rarest_share(self) -> tuple[int, float]:
        """The rarest type whose waits add noticeably to the mean at some position, and its share."""
        weighted = self.waits.shares[:, None] * self.waits.mean
        matters = (weighted / weighted.sum(axis=0)).max(axis=1) > _MATTERS
        rarest = int(np.where(matters, self.waits.shares, np.inf).argmin())
        return int(self.waits.kinds[rarest]) + 1, float(self.waits.shares[rarest])

    def _check_rare_types(self) -> None:
        """Replicas that have all missed a rare, slow type agree with each other and are all wrong."""
        kind, share = self._rarest_share()
        if (expected := share * self.measured * self.replicas) < _LEAST_SEEN:
            who = f"particles of type {kind}" if len(self.waits.kinds) > 1 else "particles"
            self.problems.append(f"about {expected:.3g} {who} were measured, too few for an interval.")
