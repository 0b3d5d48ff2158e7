"""The size of a chain, against the limits."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import TooLargeError
from ..limits import Limits


@dataclass(frozen=True)
class Size:
    states: int
    transitions: int
    memory: float = 0
    """Bytes for a table of the states, where a search must keep one."""
    is_complete: bool = True
    """False if a search was stopped at a limit, so that the true sizes are larger."""
    ceiling: Size | None = None
    """The most that such a search could have found."""

    def excess(self, limits: Limits) -> dict[str, float]:
        """The sizes that are past their limits."""
        sizes = {"states": self.states, "transitions": self.transitions, "memory": self.memory}
        return {name: size for name, size in sizes.items() if size > getattr(limits, name)}

    def refusal(self, limits: Limits, advice: str) -> TooLargeError:
        excess = self.excess(limits)
        if self.is_complete:
            return limits.refusal(excess, advice)
        name = next(iter(excess))
        what = "needs too much memory" if name == "memory" else f"has too many {name}"
        enough = self.ceiling.excess(limits) if self.ceiling else None
        return limits.stopped(name, f"The chain {what} to be listed", advice, enough)

    def require(self, limits: Limits, advice: str) -> None:
        """Refuse a chain that is too large to list."""
        if self.excess(limits):
            raise self.refusal(limits, advice)
