"""Extras, such as a bound or a limit beside a comparison. One that fails must not take the answer with it."""

from collections.abc import Callable
from typing import TypeVar

from ..errors import TasepError

T = TypeVar("T")


class Extras:
    """Finds extras, and keeps the reason for each that fails."""

    def __init__(self) -> None:
        self.unavailable: dict[str, str] = {}

    def attempt(self, name: str, find: Callable[[], T]) -> T | None:
        """What `find` gives, or None if it fails in any way. An interrupt still stops the program."""
        try:
            return find()
        except Exception as error:
            reason = str(error) if isinstance(error, TasepError) else f"{type(error).__name__}: {error}"
            self.unavailable[name] = reason
            return None

    def notes(self) -> list[str]:
        return [f"{name}: unavailable. {reason}" for name, reason in self.unavailable.items()]
