"""Bounds on the current of S."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..model.system import Model
from ..support.shown import Shown

__all__ = ["Bound", "CurrentBounds"]


@dataclass(frozen=True)
class Bound:
    """J is at least, or at most, `value`, which has its own `error` unless it is exact."""

    value: Any
    error: Any
    status: str
    """One of "proved", "conjectured" and "estimated". The last is a proved bound's simulated value."""
    source: str = field(default="", compare=False)
    """Where it comes from, in words."""


class CurrentBounds(Shown, tuple[Bound, Bound]):
    """The pair ``(lower, upper)``. Both are proved and exact, and they are equal where J itself is known."""

    model: Model

    def __new__(cls, model: Model, lower: Bound, upper: Bound) -> CurrentBounds:
        pair = super().__new__(cls, (lower, upper))
        pair.model = model
        return pair

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.model, *self

    @property
    def lower(self) -> Bound:
        return self[0]

    @property
    def upper(self) -> Bound:
        return self[1]
