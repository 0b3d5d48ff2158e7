"""The long run of a ring or a convoy: how fast its particles go, and how far apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from numpy.typing import NDArray

from ..model.queues import Convoy, Ring
from .closed_forms import differentiated, evaluated
from .named import Named
from .observation import Observation

Value = TypeVar("Value")


def _by_particle(function: Callable[..., Value], *rows: tuple[Any, ...]) -> tuple[Value | None, ...]:
    """Equal particles share their value objects, so each set of those is worked on once. None stays None."""
    known: dict[tuple[int, ...], Value | None] = {}
    particles = list(zip(*rows))  # which keeps each object alive, so that no id is used twice
    for values in particles:
        if (key := tuple(map(id, values))) not in known:
            known[key] = None if any(value is None for value in values) else function(*values)
    return tuple(known[tuple(map(id, values))] for values in particles)


def _numbered(letter: str, values: Any) -> Iterator[tuple[str, Any]]:
    return ((f"{letter}_{j}", value) for j, value in enumerate(values, 1))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RingValues(Named[Value]):
    """One value for each characteristic of a ring. Also indexed by name: ``["J"]``, ``["gap_2"]``."""

    VALUES = ("velocity", "current", "gaps")

    velocity: Value
    """The mean net hops of any one particle in a unit of time. Short name ``v``."""
    current: Value
    """The density times the velocity. Short name ``J``."""
    gaps: tuple[Any, ...]
    """The mean number of holes ahead of particle j, at index j − 1. Short name ``gap_j``.

    It is NaN where the start decides it.
    """

    def items(self) -> Iterator[tuple[str, Value]]:
        """Pairs of a short name and a value, for J and v."""
        return iter([("J", self.current), ("v", self.velocity)])

    def items_by_type(self) -> Iterator[tuple[str, Value]]:
        """Pairs of a short name and a value, for the gaps."""
        return _numbered("gap", self.gaps)

    def combined(self, function: Callable[..., Any], *others: Any, by_type: bool = True) -> RingValues[Any]:
        sets = self, *others
        is_alike = len({len(each.gaps) for each in sets}) == 1
        return RingValues(
            velocity=function(*(each.velocity for each in sets)),
            current=function(*(each.current for each in sets)),
            gaps=_by_particle(function, *(each.gaps for each in sets))
            if is_alike
            else (None,) * len(self.gaps),
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConvoyValues(Named[Value]):
    """One value for each characteristic of a convoy. Also indexed by name: ``["v_1"]``, ``["gap_2"]``."""

    VALUES = ("speeds", "gaps")

    speeds: tuple[Any, ...]
    """The long-run speed of particle j, at index j − 1. The leader is particle 1. Short name ``v_j``."""
    gaps: tuple[Any, ...]
    """The mean number of holes ahead of particle j, at index j − 1. Short name ``gap_j``.

    It is None for the first of each cloud, and NaN where the start decides it.
    """

    def items(self) -> Iterator[tuple[str, Value]]:
        """Pairs of a short name and a value, for the speeds."""
        return _numbered("v", self.speeds)

    def items_by_type(self) -> Iterator[tuple[str, Value]]:
        """Pairs of a short name and a value, for the gaps."""
        return _numbered("gap", self.gaps)

    def combined(self, function: Callable[..., Any], *others: Any, by_type: bool = True) -> ConvoyValues[Any]:
        rows = {name: [getattr(each, name) for each in (self, *others)] for name in self.VALUES}
        return ConvoyValues(**{name: _by_particle(function, *each) for name, each in rows.items()})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QueueResult(Named[Any]):
    """How a ring or a convoy was solved."""

    model: Any
    method: str
    """One of "exact", "precise" and "float", as in :attr:`Result.method`."""
    engine: str
    """The algorithm that was used, in words."""
    error: Any = None
    """A proven bound on the error of each value, under the same names. None if they are exact."""
    digits: int | None = None
    """The significant digits that the values are good to, if `method` is "precise". Otherwise None."""
    notes: tuple[str, ...] = ()
    """What depends on the start, what was assumed of any symbols, and where the formulas may fail."""
    approximation: str | None = field(default=None, compare=False)
    """The name of the approximation or the rival that these values stand for, or else None."""

    # These let it stand wherever a `Result` does.
    run = None
    """Always None, as nothing is simulated."""
    seed = None
    """Always None."""
    problems = ()
    """Always empty."""
    converged = True
    """Always True."""

    def gap_law(self, particle: int, most: int | None = None, *, limits: Any = None) -> Observation:
        """The chance of 0, 1, …, `most` holes ahead of a particle, which is numbered from 1.

        On a ring, `most` is at most the number of holes, which is also the default. In a convoy the default
        covers all but a millionth of the law, up to 1,000 holes, or with symbols up to 5.

        Returns an :class:`Observation` by this result's `method`, whose `engine` says how much is left out.
        Unless that method is exact, a tiny chance may be given as 0, with a bound in `error`. Raises
        :class:`NoUniqueSteadyStateError` if that gap has no law of its own, and :class:`TooLargeError` past
        the `limits`.
        """
        from ..solvers.gap_laws import gap_law

        return gap_law(self, particle, most, limits)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The system solved again, exactly, with values for some symbols in a dict or as keywords."""
        from ..solvers.solve import solve

        found: Self = solve(self.model.subs(values, **named), "exact")
        return found

    def diff(self, symbol: Any) -> Any:
        """The derivative of every closed form by one symbol, which is matched by name."""
        return differentiated(self, symbol)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RingResult(QueueResult, RingValues[Any]):
    """The steady state of a ring.

    Each characteristic is an attribute, and is also indexed by its short name, as in ``["J"]`` or
    ``["gap_2"]``.
    """

    model: Ring
    """The ring that has these values."""

    def evaluate(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> RingValues[NDArray[Any]]:
        """Every closed form over NumPy arrays, as in :meth:`Result.evaluate`; NaN where the start decides."""
        return evaluated(self, values, named)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConvoyResult(QueueResult, ConvoyValues[Any]):
    """The long run of a convoy: its clouds, speeds and gaps.

    The speeds and gaps are also indexed by short name, as in ``["v_1"]`` or ``["gap_2"]``. Where a hop is 0,
    the formulas are checked by simulation and not proved.
    """

    model: Convoy
    """The convoy that has these values."""
    clouds: tuple[tuple[int, ...], ...]
    """The groups that keep together, from the front. Each lists its particles, numbered from 1."""
