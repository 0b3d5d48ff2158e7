"""Running replicas until their intervals are narrow enough.

Replicas are split into groups, each with its own random stream, by a rule that looks only at the
system and the request. Workers take whole groups, so their number cannot change the result.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from ...clock import GRACE, stopping_at
from ...errors import TooLargeError
from ...support.progress import progress_bar
from .dispatch import Dispatcher

MOST_GROUPS = 16
"""More could use more workers, but each group adds its own calls to every step."""
LEAST_SEEN = 200
"""Events of a kind that matters, for an interval to be trusted."""
BURN_IN_SHARE = 0.5
"""The most of the time limit that the burn-in may take."""
LONGER_RUN = "A longer run may burn in for longer, as with"
_FINEST_TOLERANCE = 1e-9  # a finer one, like a run longer than _ENDLESS, changes no choice of replicas
_ENDLESS = 1e18
_SLICE_SECONDS = 5  # assumed until some periods have been timed; about one is usual


class Group(Protocol):
    """Replicas that share a random stream, and advance together."""

    replicas: int

    def advance(self, periods: int, *, measure: bool) -> None: ...


G = TypeVar("G", bound=Group)


def expected_periods(particles: int | None, variance: float, tolerance: float) -> float:
    """About how long a run will be, over all replicas, if one period gives this `variance`."""
    return min(particles or variance / min(max(tolerance, _FINEST_TOLERANCE), 1) ** 2, _ENDLESS)


def even_parts(total: int, parts: int) -> list[int]:
    """Whole numbers that sum to the total, and differ by at most 1."""
    return [(total + part) // parts for part in range(parts)]


def _advance(group: G, periods: int, measure: bool) -> G:
    group.advance(periods, measure=measure)
    return group


def _lengthening(excess: float) -> float:
    """How many times longer to run when an interval is `excess` times too wide.

    Widths fall as the square root of the length. Aiming 10% past that saves a further round, and
    the range keeps a noisy width from causing either many tiny rounds or one huge one.
    """
    return min(max(1.1 * min(excess, 10) ** 2, 1.2), 16)


class Runner(ABC, Generic[G]):
    """One simulation: a burn-in, and then measurement in rounds."""

    engine: str
    periods: str
    """What the steps of its groups are called."""

    def __init__(self, groups: list[G], seconds: float, periods_in_slice: int, grain: int = 1) -> None:
        """It works in slices, which it splits if time is short."""
        self.groups, self.slice, self.dispatcher = groups, max(periods_in_slice, 1), Dispatcher()
        self.start, self.seconds = time.monotonic(), seconds
        self.replicas = sum(group.replicas for group in groups)
        self.burnt = self.measured = 0
        self.grain = grain
        """The periods after which a slice can be split without changing its random numbers or its sums."""
        self.split_near: Callable[[int], int] = self.whole_grains
        self._pace = 0.0  # seconds for each period, in the last step
        self._latest: tuple[int, tuple[Any, Any]] | None = None
        self.problems: list[str] = []

    def out_of_time(self, share: float = 1) -> bool:
        """Whether this share of the time is used, or the shortest step would end well after that."""
        return self._seconds_left(share) < max(self._pace * min(self.grain, self.slice) - GRACE, 0)

    def _seconds_left(self, share: float = 1) -> float:
        return self.start + share * self.seconds - time.monotonic()

    def within_limit(self) -> AbstractContextManager[None]:
        """Bound a step that must end before the run has anything to show."""
        refusal = TooLargeError(
            f"The time limit of {self.seconds:g} s came before the run had anything to show. Allow more with "
            "time_limit=SECONDS, or use fewer sites."
        )
        return stopping_at(self.start + self.seconds + GRACE, refusal)

    def whole_grains(self, periods: int) -> int:
        return max(periods - periods % self.grain, self.grain)

    def _pieces(self, periods: int, share: float) -> Iterator[int]:
        """Split a slice into steps that fit in this share of the time, and stop when that is used."""
        while periods:
            fitting = self._seconds_left(share) / (self._pace or _SLICE_SECONDS / self.slice)
            piece = periods if fitting >= periods else min(self.split_near(int(max(fitting, 0))), periods)
            before = self.dispatcher.seconds
            yield piece
            self._pace = (self.dispatcher.seconds - before) / piece
            periods = 0 if self.out_of_time(share) else periods - piece

    def advance(self, periods: int, measure: bool) -> None:
        self.groups = self.dispatcher.map(partial(_advance, periods=periods, measure=measure), self.groups)

    def burn(self, periods: int) -> None:
        """A step of the burn-in. Its end is unknown, but about as much again is likely to follow."""
        self._expect(self.dispatcher.seconds)
        for piece in self._pieces(periods, BURN_IN_SHARE):
            self.advance(piece, measure=False)
            self.burnt += piece

    def how_to_burn_longer(self, particles: float) -> str:
        """Advise on a burn-in that gave up. It was allowed the work of measuring so many particles."""
        if self.out_of_time(BURN_IN_SHARE):
            return "Allow more with time_limit=SECONDS."
        return f"{LONGER_RUN} particles={10 * particles:.0e}.".replace("e+", "e")

    def _expect(self, seconds: float) -> None:
        self.dispatcher.expect(min(seconds, self._seconds_left()))

    @abstractmethod
    def burn_in(self, particles: int | None) -> None:
        """Run until the start is forgotten, or add to the `problems` that it is not."""

    @abstractmethod
    def first_round(self) -> int:
        """The periods to measure before the widths of the intervals are first trusted."""

    @abstractmethod
    def check(self) -> None:
        """Add to the `problems` any reason to doubt what has been measured."""

    @abstractmethod
    def estimate(self) -> tuple[Any, Any]:
        """The characteristics, and the half-widths of their 95% intervals."""

    def latest(self) -> tuple[Any, Any]:
        """Return the `estimate`, which on a long lattice is too slow to make twice."""
        if self._latest is None or self._latest[0] != self.measured:
            self._latest = self.measured, self.estimate()
        return self._latest[1]

    @abstractmethod
    def widest(self, is_relative: bool) -> float:
        """The half-width that is set against the tolerance."""

    @property
    def duration(self) -> float | None:
        """The time that has been measured, if all periods are equally long."""
        return None

    def measure(
        self,
        particles: int | None,
        tolerance: float,
        step: Callable[[int], None],
        widest: Callable[[], float],
    ) -> None:
        """Take steps of some periods, until `particles` have passed or else `widest` is small enough."""
        self._pace = 0  # that of the burn-in says little of an estimator's
        with progress_bar("Simulating") as report:
            if particles:
                self._reach(periods := -(-particles // self.replicas), step, report)
                if self.measured < periods:
                    self.problems.append(
                        f"the time limit of {self.seconds:g} s came before {particles:,} {self.periods}."
                    )
            else:
                self._reach_tolerance(tolerance, step, widest, report)
        self.check()

    def _reach(self, periods: int, step: Callable[[int], None], report: Callable[[float], None]) -> None:
        while self.measured < periods and not (self.measured and self.out_of_time()):
            self._expect(self._pace * (periods - self.measured))
            for piece in self._pieces(min(self.slice, periods - self.measured), 1):
                step(piece)
                self.measured += piece
            report(self.measured / periods)

    def _reach_tolerance(
        self,
        tolerance: float,
        step: Callable[[int], None],
        widest: Callable[[], float],
        report: Callable[[float], None],
    ) -> None:
        periods = self.first_round()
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
