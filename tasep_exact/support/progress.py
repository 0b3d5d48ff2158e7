"""A one-line progress bar on stderr, which appears only once work has run for a while.

It is plain text redrawn with a carriage return, which terminals and notebooks both understand.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from ..clock import tick

_QUIET_SECONDS = 1.5  # quicker work shows no bar
_REDRAW_SECONDS = 0.25
_WIDTH = 24
_NO_STREAM = (AttributeError, ValueError, OSError)  # from one that is None, closed or broken
_wanted: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Turn bars on or off within the block. None leaves the caller's choice."""
    token = _wanted.set(_wanted.get() if progress is None else progress)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Bars opened within this one stay hidden."""
    wanted = _wanted.get()
    if wanted is None:
        wanted = "ipykernel" in sys.modules or _is_terminal()
    start = time.monotonic()
    due, drawn = start + _QUIET_SECONDS, 0

    def update(fraction: float) -> None:
        nonlocal due, drawn
        tick()
        if wanted and (now := time.monotonic()) >= due:
            fraction = min(max(fraction, 0.0), 1.0)
            line = f"{label} [{'#' * round(fraction * _WIDTH):<{_WIDTH}}] {fraction:4.0%} {now - start:.0f} s"
            _draw(line)
            due, drawn = now + _REDRAW_SECONDS, len(line)

    try:
        with showing(False):
            yield update
    finally:
        if drawn:
            _draw(" " * drawn + "\r")


def _is_terminal() -> bool:
    with suppress(*_NO_STREAM):
        return sys.stderr.isatty()
    return False


def _draw(line: str) -> None:
    with suppress(*_NO_STREAM):
        sys.stderr.write("\r" + line)
        sys.stderr.flush()
