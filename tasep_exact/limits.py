"""The sizes past which work is refused rather than left to exhaust the machine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from .errors import ModelError, TooLargeError

ASTRONOMICAL = 10**30
"""Counts stop here: nothing larger can be enumerated, and the true number may take long to write."""
FLOAT_BYTES = 8
_HEADROOM = 250  # times a default, which is two terabytes or a day. Raising a limit further would not help
_TIME_MARGIN = 3  # a slow or busy machine takes about this many times an estimate
_NEEDS = {
    "order": "order {}",
    "memory": "an estimated {} bytes of memory",
    "seconds": "an estimated {} seconds",
    "terms": "an estimated {} terms",
    "total_digits": "an estimated {} total digits",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Ceilings on the size of a calculation.

    Pass ``limits=Limits(states=2e7)`` to raise one. Work that is past a limit raises :class:`TooLargeError`.
    The defaults keep every engine within about 8 GB. Each limit must be a positive number, or
    :class:`ModelError` is raised.
    """

    states: float = 6_000_000
    """States enumerated as arrays."""
    transitions: float = 200_000_000
    """Transitions enumerated as arrays."""
    memory: float = 4_000_000_000
    """Bytes of the arrays that a simulation, an observable, a series, a spectrum or a search works in."""
    graph_states: float = 60_000
    """States in a NetworkX graph, a list of balance equations or the distribution of a series."""
    total_digits: float = 6_200_000_000
    """Digits held at once by an exact, precise or series solution: values times digits in each."""
    sites: float = 100_000
    """Sites, for the engines that enumerate no states."""
    symbolic_states: float = 800
    """States of a chain solved in closed form."""
    terms: float = 200_000
    """Terms in one polynomial of a derivation."""
    seconds: float = 300
    """Seconds for one calculation. A simulation has its own `time_limit` instead."""
    order: float = 1_000
    """The highest power of a series, or the highest cumulant."""
    types: float = 1_000
    """Types of particle in one model."""
    symbols: float = 300
    """Distinct symbols in one model."""
    particles: float = 1_000_000_000_000
    """Particles asked of a simulation that has no time limit."""
    rows: float = 500_000
    """Rows of a sweep, counting every point of its grid, and lines or columns of a file."""
    file_bytes: float = 64_000_000
    """Bytes in a table, a model file or a file of rates. A workbook counts as unpacked."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
                raise ModelError(f"limit {field.name} = {value!r}: give a positive number.")

    def __setstate__(self, state: dict[str, float]) -> None:
        """In a pickle from release 0.1, which has no `order`, that release's default stands for today's."""
        self.__dict__.update(state)
        if "order" not in state and state["total_digits"] == 1_500_000_000:
            self.__dict__["total_digits"] = Limits.total_digits

    def require(self, name: str, size: float, advice: str, subject: str = "This") -> None:
        """Raise `TooLargeError` if `size` is past the limit called `name`.

        :meta private:
        """
        if size > getattr(self, name):
            raise self.refusal({name: size}, advice, subject)

    def refusal(self, sizes: Mapping[str, float], advice: str, subject: str = "This") -> TooLargeError:
        """The error for some sizes that are past their limits. It names the first, and how to raise them all.

        :meta private:
        """
        name, size = next(iter(sizes.items()))
        needs = _NEEDS.get(name, "{} " + name.replace("_", " ")).format(_count(size))
        message = f"{subject} needs {needs}; the limit is {_count(getattr(self, name))}. {advice}"
        if "seconds" in sizes:  # the clock must not stop work whose estimate was short
            sizes = {**sizes, "seconds": max(_TIME_MARGIN * sizes["seconds"], Limits.seconds)}
        return TooLargeError(message + _offer("To go on regardless", sizes))

    def stopped(
        self, name: str, problem: str, advice: str, enough: Mapping[str, float] | None = None
    ) -> TooLargeError:
        """The error for work that outgrew a limit on the way, so that its full size is not known.

        `enough` holds limits that are known to suffice.

        :meta private:
        """
        limit, unit = getattr(self, name), " bytes" if name == "memory" else ""
        offer = _offer("To go further", enough or {name: 10 * limit})
        return TooLargeError(f"{problem}; the limit is {_count(limit)}{unit}. {advice}{offer}")


def _offer(purpose: str, sizes: Mapping[str, float]) -> str:
    """A sentence on how to lift some limits above these sizes, unless no machine could follow it."""
    if any(size > _HEADROOM * getattr(Limits, name) for name, size in sizes.items() if name != "particles"):
        return ""
    return f" {purpose}, give {_raised(sizes)}."


def _count(size: float) -> str:
    if size >= ASTRONOMICAL:
        return "more than 1e30"
    return f"{size:,.0f}" if 1 <= size < 1e12 else f"{size:.3g}"


def _raised(sizes: Mapping[str, float]) -> str:
    """The argument that lifts some limits above these sizes, each rounded up to two digits."""
    settings = []
    for name, size in sizes.items():
        size = min(size, ASTRONOMICAL)
        unit = 10.0 ** (math.floor(math.log10(size)) - 1)
        settings.append(f"{name}={math.ceil(size / unit) * unit:g}".replace("e+0", "e").replace("e+", "e"))
    return f"limits=Limits({', '.join(settings)})"


DEFAULT_LIMITS = Limits()


def chosen_limits(limits: object) -> Limits:
    """A user's `limits` argument. None means the defaults."""
    if not isinstance(limits, Limits | None):
        raise ModelError(f"limits is a {type(limits).__name__}. Give one like Limits(states=2e7), or None.")
    return limits or DEFAULT_LIMITS
