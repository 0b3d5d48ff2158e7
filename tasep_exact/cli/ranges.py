"""Lists and ranges of values on the command line: 1,2,5 or 2..8 or 0.1..0.9:5."""

import re
from collections.abc import Iterator
from typing import Any

from ..errors import ModelError
from ..model.parameters import exact, whole_number


def read_range(flag: str, words: str) -> tuple[int, Iterator[Any]]:
    """How many values there are, and the values, which are made only as they are read."""
    if not (span := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", words)):
        return words.count(",") + 1, (value.strip() for value in words.split(","))
    first, last = exact(flag, span[1]), exact(flag, span[2])
    steps = whole_number(f"{flag}: the count", span[3], 2) - 1 if span[3] else last - first
    if not (first.is_Rational and last.is_Rational and steps == int(steps) and steps > 0):
        raise ModelError(
            f"{flag} {words}: give a rising range of whole numbers, 2..8, or a count, 0.1..0.9:5."
        )
    return int(steps) + 1, (first + (last - first) * n / steps for n in range(int(steps) + 1))


def read_window(words: str | None) -> tuple[float, float] | None:
    """--window: two times."""
    if words is None:
        return None
    ends = [exact("--window", end) for end in words.split("..")]
    if len(ends) != 2 or not all(end.is_Rational for end in ends) or not 0 <= ends[0] < ends[1]:
        raise ModelError(f"--window {words}: give two rising times from 0 on, as in 100..300.")
    return float(ends[0]), float(ends[1])
