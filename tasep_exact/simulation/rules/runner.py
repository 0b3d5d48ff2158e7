"""A run of any process: its burn-in, and its characteristics with 95% intervals.

Densities and flows come from looks at the lattices after each sweep: a flow is a rate times the share of
looks in which its move's window matched. Intervals come from the jackknife over batches of replicas.
"""

import math
from dataclasses import replace

import numpy as np

from ...algebra import Array
from ...algebra.numbers import to_float
from ...chain.classes import ClosedClass
from ...chain.sampling.jackknife import RULE_OF_THREE, half_widths, pooled
from ...chain.sampling.runner import (
    BURN_IN_SHARE,
    LEAST_SEEN,
    MOST_GROUPS,
    Runner,
    even_parts,
    expected_periods,
)
from ...errors import ModelError
from ...limits import FLOAT_BYTES, Limits
from ...model.dynamics import dynamics_of
from ...model.kinds import require_numbers
from ...model.process import Process
from ...model.rules.moves import Moves, moves_of
from ...results.characteristics import Characteristics, from_flows
from ...support.progress import progress_bar
from . import diagnosis
from .ensemble import Ensemble
from .jams import jams_among, stalled
from .parallel_update import ParallelUpdate
from .starts import STARTS, unlike_starts
from .uniformisation import Uniformisation

_BATCHES = 21 * STARTS  # so that the width of an interval is itself known to about 9%
_LEAST_REPLICAS = 4 * STARTS
_GROUP_OVERHEADS = 2  # a group of this many times the stepper's overhead is nearly as quick as any larger
_SLICE_ATTEMPTS = 50_000_000  # over all groups, between looks at the clock
# The most in one sweep, for each second of the time limit. A sweep cannot be split, and with more it would
# take over a tenth of the time, so that the burn-in could never end.
_SWEEP_ATTEMPTS = 5_000_000
_BURN_IN_ATTEMPTS = 5_000_000_000
_STALLED = 1 / 50  # of the longest burn-in. If all the replicas would jam within that, some do in this time
_MOST_JAMMED = 0.75  # past this share, too few replicas are left for a pause to mean anything
_GROWTH = 1.5  # of the burn-in, between diagnoses and after the last
_RISK, _FINAL_RISK = 0.02, 1e-4  # of a false alarm: one that lengthens the burn-in, and one that is reported
_MATTERS = 1e-5  # the most that a rare rule may move a density without being seen often
_LISTED = Limits(states=3_000, transitions=100_000, memory=2e6, sites=math.inf)  # takes milliseconds


def simulated_moves(process: Process, limits: Limits) -> Moves:
    require_numbers(process, "Simulation")
    limits.require("sites", process.sites, "Use fewer sites.")
    return moves_of(process)


def _require_one_closed_class(process: Process) -> None:
    """Only a small chain can be checked. In a larger one, several classes fail the diagnosis."""
    dynamics = dynamics_of(process)
    if dynamics.size(_LISTED).is_complete:
        chain = dynamics.chain(_LISTED)
        jams_among(moves_of(process), chain.space.table().T)
        ClosedClass.of(chain, chain.exact_rates())


def _group_sizes(
    sites: int, overhead: float, expected: float, replicas: int | None, seconds: float
) -> list[int]:
    """More replicas spread NumPy's overhead, but each must burn in. The best number is a geometric mean."""
    full = max(int(_GROUP_OVERHEADS * overhead), _BATCHES)
    if replicas is None:
        burn_in = 30 * sites + 100  # sweeps, for a typical driven lattice
        best = math.sqrt(overhead * expected / burn_in)
        in_time = _SWEEP_ATTEMPTS * max(seconds, 1) / sites
        replicas = int(max(min(best, in_time, 2 * full * MOST_GROUPS), _BATCHES))
        replicas |= 1  # rows whose length is a power of two would share the lines of the cache
    elif replicas < _LEAST_REPLICAS:
        raise ModelError(f"replicas = {replicas}: give {_LEAST_REPLICAS} or more, to diagnose the burn-in.")
    return even_parts(replicas, min(max(replicas // full, 1), MOST_GROUPS))


class RulesRunner(Runner[Ensemble]):
    periods = "sweeps"

    def __init__(
        self,
        process: Process,
        particles: int | None,
        tolerance: float,
        replicas: int | None,
        seed: int,
        seconds: float,
        limits: Limits,
    ) -> None:
        self.process, self.moves = process, simulated_moves(process, limits)
        _require_one_closed_class(process)
        is_discrete, sites = process.time == "discrete", process.sites
        self.stepper = ParallelUpdate(self.moves) if is_discrete else Uniformisation(self.moves)
        self.engine = "parallel steps of the rules" if is_discrete else "uniformisation of the rules"
        variance = 2 * sites**0.5  # of a density, for each sweep; fitted at maximal current
        sizes = _group_sizes(
            sites, self.stepper.overhead, expected_periods(particles, variance, tolerance), replicas, seconds
        )
        cells = sum(sizes) * (process.types * sites + self.moves.count)
        limits.require("memory", FLOAT_BYTES * cells, "Use fewer sites, or in simulate() fewer replicas.")
        first, *streams = np.random.SeedSequence(seed).spawn(len(sizes) + 1)
        starts = unlike_starts(self.moves, np.random.default_rng(first))
        batches = min(STARTS * math.ceil(_BATCHES / STARTS / len(sizes)), sizes[0])
        groups = [Ensemble(self.stepper, starts, size, batches, each) for size, each in zip(sizes, streams)]
        self.attempts = int((sum(sizes) + len(sizes) * self.stepper.overhead) * (sites + 1))
        """The cost of one sweep of every replica."""
        super().__init__(groups, seconds, _SLICE_ATTEMPTS // self.attempts)
        self.start_of = np.concatenate([group.start for group in groups])
        self.sizes = np.concatenate([group.sizes for group in groups])
        self._jams, self._last_jam = starts[:, :0], 0
        """The replicas that have jammed, and the sweep by which the last of them had."""
        self._usual = np.zeros(len(self.moves.rules))
        """The moves of each rule in one sweep of every replica, at the end of the burn-in."""

    @property
    def duration(self) -> float:
        return self.measured * self.replicas * self.stepper.sweep_time

    def _tallies(self) -> Array:
        return np.hstack([group.tallies for group in self.groups])

    def _profiles(self, sweeps: int) -> Array:
        return diagnosis.profiles(
            dynamics_of(self.process).occupancy(self._tallies() / (self.sizes * sweeps))
        )

    def _moves_made(self) -> Array:
        """About how many times each rule has acted while tallied."""
        matched = self._tallies()[self.process.types * self.process.sites :].sum(axis=1)
        made = matched * self.moves.speeds * self.stepper.sweep_time
        return np.bincount(self.moves.rule, made, len(self.moves.rules))

    def _burn(self, sweeps: int) -> Array:
        """Run on for about so long, and return the profiles over that span."""
        first, done = self.burnt, 0
        while done < sweeps and not (done and self.out_of_time(BURN_IN_SHARE)):
            self.burn(min(self.slice, sweeps - done))
            done = self.burnt - first
            jams = jams_among(self.moves, np.hstack([group.lattices for group in self.groups]))
            if jams.size > self._jams.size:
                self._jams, self._last_jam = jams, self.burnt
        found, self._usual = self._profiles(done), self._moves_made() / done
        for group in self.groups:
            group.tallies[:] = 0
        return found

    def burn_in(self, particles: int | None) -> None:
        """Run until the starts agree, nothing drifts and batches forget their past, and then for longer."""
        most = max(_BURN_IN_ATTEMPTS, (particles or 0) * (self.process.sites + 1)) / self.attempts
        with progress_bar("Burning in") as report:
            now, is_settled = self._burn(self.process.sites + 16), False
            while not is_settled and self.burnt < most and not self.out_of_time(BURN_IN_SHARE):
                before, now = now, self._burn(int((_GROWTH - 1) * self.burnt))
                is_drifting = diagnosis.drifts(before, now, _RISK)
                is_settled = not (
                    is_drifting
                    or diagnosis.starts_differ(now, self.start_of, _RISK)
                    or diagnosis.remembers(before, now, self.start_of)
                )
                is_split = 0 < self._jams.shape[1] < _MOST_JAMMED * self.replicas and not is_settled
                if is_split and not is_drifting and self.burnt - self._last_jam > _STALLED * most:
                    raise stalled(self.moves, self._jams[:, 0])
                report(math.log(self.burnt) / math.log(max(most, 2)))
            if is_settled:
                self._burn(int((_GROWTH - 1) * self.burnt))
        if not is_settled:
            self.problems.append(
                f"the replicas had not forgotten their unlike starts after {self.burnt:,} sweeps each, so "
                "the values may be biased, or the chain may have several closed classes. "
                + self.how_to_burn_longer(most * self.attempts / (self.process.sites + 1))
            )

    def _rare_rules(self) -> Array:
        """A move is forgotten within the burn-in, so a rule's effect is at most its moves in that time."""
        return np.flatnonzero(self._usual / self.replicas * self.burnt > _MATTERS)

    def first_round(self) -> int:
        """One as long as the burn-in shows the true spread. Each rule that matters must also act often."""
        rarest = self._usual[self._rare_rules()].min(initial=math.inf)
        return max(self.burnt, math.ceil(2 * LEAST_SEEN / rarest))

    def check(self) -> None:
        made = self._moves_made()
        for n in self._rare_rules():
            if 0 < made[n] < LEAST_SEEN:
                self.problems.append(
                    f"{self.moves.rules[n]} acted about {made[n]:.3g} times, too few for an interval."
                )
        if not self.problems and diagnosis.starts_differ(
            self._profiles(self.measured), self.start_of, _FINAL_RISK
        ):
            self.problems.append(
                "replicas from unlike starts gave different densities, so the values may be biased."
            )

    def estimate(self) -> tuple[Characteristics[float], Characteristics[float]]:
        looks = pooled([self.sizes * float(self.measured)])
        samples = self._characteristics(pooled([self._tallies()]) / looks)
        values = samples.combined(lambda each: float(each[0]))
        # Replicas cannot disagree about what none of them saw.
        unseen = self._characteristics(
            np.full((len(self._tallies()), 1), RULE_OF_THREE / looks[0]), gross=True
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            if values.sojourn_time is not None:
                flow, held = unseen.current, unseen.mean_particles
                sojourn = (held + abs(values.sojourn_time) * flow) / abs(values.current)
                velocity = (self.process.sites * flow + abs(values.velocity) * held) / values.mean_particles
                unseen = replace(unseen, sojourn_time=sojourn, velocity=velocity)
            errors = half_widths(samples).combined(lambda width, more: float(width + more[0]), unseen)
        if values.sojourn_time is None or abs(values.current) > errors.current:
            return values, errors
        return replace(values, sojourn_time=math.nan), replace(errors, sojourn_time=math.nan)

    def _characteristics(self, tallies: Array, *, gross: bool = False) -> Characteristics[Array]:
        dynamics = dynamics_of(self.process)
        flows = dynamics.flows(tallies, to_float, gross=gross)
        if all(rule.keeps_types for rule in self.moves.rules if rule.where == "bulk"):
            flows[:] = flows.mean(axis=1, keepdims=True)  # each type's flow is then the same at every bond
        with np.errstate(invalid="ignore", divide="ignore"):
            return from_flows(self.process, dynamics.occupancy(tallies), flows, 1, np.divide)

    def widest(self, is_relative: bool) -> float:
        values, errors = (np.array([each.density, *each.density_by_type]) for each in self.latest())
        return float((errors / np.where(is_relative & (values > 0), values, 1)).max())
