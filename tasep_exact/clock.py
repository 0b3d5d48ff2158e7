"""Limits on time. Every long loop calls `tick`, which looks at each limit that is in force."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import Context, ContextVar

from .errors import TasepError
from .limits import Limits

GRACE = 2.0
"""Seconds past a `time_limit` that work may take, so that a short job gives some answer under any limit."""
_checks: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("checks", default=())


def tick() -> None:
    """Stop the calculation if its time is up.

    Reporting progress calls this too. Neither this nor Ctrl-C can stop a call into FLINT, so no single one
    may be long.
    """
    for check in _checks.get():
        check()


@contextmanager
def _checking(check: Callable[[], None]) -> Iterator[None]:
    token = _checks.set((*_checks.get(), check))
    try:
        yield
    finally:
        _checks.reset(token)


class Clock:
    """The limit on seconds for one calculation, which starts when this is made.

    A refusal begins with the `problem` and ends with the `advice`, which may be worked out only then.
    """

    def __init__(
        self, limits: Limits, advice: str | Callable[[], str], problem: str = "The calculation was stopped"
    ) -> None:
        self.limits, self._advice, self._problem, self._start = limits, advice, problem, time.monotonic()

    @property
    def advice(self) -> str:
        # In a fresh context no clock is running, so none can stop the search for advice.
        return Context().run(self._advice) if callable(self._advice) else self._advice

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def require_time(self) -> None:
        """Raise `TooLargeError` if the time is up."""
        if (spent := self.elapsed()) > self.limits.seconds:
            raise self.limits.stopped("seconds", f"{self._problem} after {spent:.3g} seconds", self.advice)

    def running(self) -> AbstractContextManager[None]:
        """Let every `tick` within the block look at this clock, after those that were already running."""
        return _checking(self.require_time)


@contextmanager
def stopping_at(end: float, refusal: TasepError) -> Iterator[None]:
    """Raise the refusal if a `tick` within the block comes once the monotonic clock is past `end`."""

    class OverrunError(Exception):
        """It is no `TasepError`, so that a search does not take it for a bad point and go on."""

    def check() -> None:
        if time.monotonic() > end:
            raise OverrunError

    try:
        with _checking(check):
            yield
    except OverrunError:
        raise refusal from None
