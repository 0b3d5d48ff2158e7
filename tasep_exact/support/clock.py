"""A hard stop, for work that has nothing to show until it ends.

Work that can give a rougher answer watches its own time limit. This is for the steps that cannot.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..errors import TasepError

GRACE = 2.0
"""Seconds past a time limit that work may take, so that a short job gives some answer under any limit."""
_end = ContextVar("end", default=math.inf)


class _OverrunError(Exception):
    """It is no `TasepError`, so that a search does not take it for a bad point and go on."""


@contextmanager
def stopping_at(end: float, refusal: TasepError) -> Iterator[None]:
    """Raise the refusal if `check_time` is called within the block once the monotonic clock is past `end`."""
    token = _end.set(min(end, _end.get()))
    try:
        yield
    except _OverrunError:
        if time.monotonic() <= end:  # an enclosing block has run out
            raise
        raise refusal from None
    finally:
        _end.reset(token)


def check_time() -> None:
    if time.monotonic() > _end.get():
        raise _OverrunError
