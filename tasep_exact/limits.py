"""The sizes past which work is refused rather than left to exhaust the machine."""

from dataclasses import dataclass, fields

from .errors import ModelError, TooLargeError

__all__ = ["DEFAULT_LIMITS", "Limits"]

ASTRONOMICAL = 10**30
"""Counts stop here: nothing larger can be enumerated, and the true number may take long to write."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Ceilings on size. Pass ``limits=Limits(states=2e7)`` to raise one.

    The defaults keep every engine within about 8 GB.
    """

    states: float = 6_000_000
    """States enumerated as arrays."""
    transitions: float = 200_000_000
    """Transitions enumerated as arrays."""
    graph_states: float = 60_000
    """States in a NetworkX graph, a list of balance equations or a distribution of fractions."""
    total_digits: float = 1_500_000_000
    """Digits held at once by an exact, precise or series solution: values times digits in each."""
    sites: float = 100_000
    """Sites, for the engines that enumerate no states."""
    symbolic_states: float = 800
    """States of a chain solved in closed form."""
    terms: float = 200_000
    """Terms in one polynomial of a derivation."""
    seconds: float = 300
    """Time for one derivation in symbols."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
                raise ModelError(f"limit {field.name} = {value!r}: give a positive number.")

    def require(self, name: str, size: float, advice: str) -> None:
        """Raise `TooLargeError` if `size` is past the limit called `name`."""
        if size > getattr(self, name):
            raise self.refusal(name, f"This needs {_count(size)} {name.replace('_', ' ')}", advice)

    def refusal(self, name: str, problem: str, advice: str) -> TooLargeError:
        """The error for passing the limit called `name`."""
        return TooLargeError(
            f"{problem}; the limit is {_count(getattr(self, name))}. {advice} "
            f"To go on regardless, raise it: limits=Limits({name}=...), or --limit {name}=..."
        )


def _count(size: float) -> str:
    if size >= ASTRONOMICAL:
        return "more than 1e30"
    return f"{size:,.0f}" if 1 <= size < 1e12 else f"{size:.3g}"


DEFAULT_LIMITS = Limits()
