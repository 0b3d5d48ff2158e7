"""Functions of the state, each defined once for solved chains and for simulated runs alike.

An observable adds up some counts over weighted states, in any arithmetic. Its values are then
ratios of those sums. The last sum is always the one that the others are divided by.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..algebra import Array
from ..algebra.numbers import to_float
from ..chain.transitions import State
from ..clock import tick
from ..errors import ModelError
from ..support.messages import function_name, quoted
from .dynamics import dynamics_of
from .kinds import System
from .parameters import exact, one_of, whole_number

ANY_TYPE = "any"
_REMEMBERED_STATES = 100_000


class Observable(ABC):
    name: str
    needs_types = False
    """If not, states that differ only in their types may be merged first."""

    def __init__(self, model: System) -> None:
        dynamics = dynamics_of(model)
        self.sites, self.footprint, self.ring = model.sites, dynamics.footprint, dynamics.ring

    @abstractmethod
    def sums(self, states: Array, weights: Array) -> Array:
        """`states` has a row for each state, with the type at each site."""

    def values(self, sums: Array) -> Array:
        """What is divided by the last sum, or by its square for correlations. `sums` may have more axes."""
        return sums[:-1]

    def largest_count(self) -> Any:
        """The most that one state adds to any sum, for each unit of its weight."""
        return 1

    def scale(self) -> float:
        """What a simulation's tolerance is a part of."""
        return 1

    def divisor(self, sums: Array) -> Any:
        return sums[-1]

    def shaped(self, values: Sequence[Any]) -> Any:
        """The values as the user gets them."""
        return tuple(values)


def _tally(classes: Array, weights: Array, count: int) -> Array:
    """The weight in each class, and then their total."""
    totals = np.zeros(count + 1, weights.dtype)
    np.add.at(totals, classes, weights)
    totals[-1] += totals[:-1].sum()
    return totals


class Pattern(Observable):
    needs_types = True

    def __init__(self, model: System, pattern: Mapping[Any, Any]) -> None:
        super().__init__(model)
        self.held: dict[int, int | str] = {}
        for key, kind in pattern.items():
            site = whole_number("a pattern's site", key)
            is_any = isinstance(kind, str) and kind.strip().lower() == ANY_TYPE
            self.held[site] = (
                ANY_TYPE if is_any else whole_number(f'the pattern at site {site}, unless "any",', kind, 0)
            )
            if site > model.sites or (not is_any and int(self.held[site]) > model.types):
                raise ModelError(
                    f"The pattern has {quoted(kind)} at site {site}. Use sites 1 to {model.sites}, "
                    f'and 0 for empty, a type from 1 to {model.types}, or "any".'
                )
        self.name = "pattern " + ", ".join(f"{site}={kind}" for site, kind in sorted(self.held.items()))

    def sums(self, states: Array, weights: Array) -> Array:
        fits = np.ones(len(states), bool)
        for site, kind in self.held.items():
            fits &= states[:, site - 1] != 0 if kind == ANY_TYPE else states[:, site - 1] == kind
        return _tally(fits.astype(np.intp), weights, 2)[1:]

    def shaped(self, values: Sequence[Any]) -> Any:
        return values[0]


class Function(Observable):
    """A user's function. It is called once for each distinct state."""

    needs_types = True

    def __init__(self, model: System, function: Callable[[State], Any]) -> None:
        super().__init__(model)
        self.function, self.symbols = function, set(model.symbols)
        self.name = f"the mean of {function_name(function)}"
        self._exact = lru_cache(maxsize=None, typed=True)(self._read)
        self._float_at = lru_cache(maxsize=_REMEMBERED_STATES)(self._as_float)
        self.seen = 0.0
        """The largest size of a value in a simulated run."""

    def _read(self, value: Any) -> sympy.Expr:
        number = exact("the function's value", int(value) if isinstance(value, bool | np.bool_) else value)
        if isinstance(value, str) or not number.free_symbols <= self.symbols:
            raise ModelError(
                f"The function returned {quoted(value)}. It must return a number, or a formula in the "
                "model's symbols."
            )
        return number

    def at(self, state: State) -> sympy.Expr:
        tick()
        value = self.function(state)
        return self._exact(value) if isinstance(value, Hashable) else self._read(value)

    def _as_float(self, state: State) -> float:
        value = self.function(state)
        number = (
            float(value)
            if isinstance(value, int | float) and math.isfinite(value)
            else to_float(self._read(value))
        )
        self.seen = max(self.seen, abs(number))
        return number

    def by_value(self, states: Array, weights: Array) -> dict[sympy.Expr, Any]:
        """The weight of the states at which the function takes each of its values."""
        classes: dict[sympy.Expr, int] = {}
        places = [classes.setdefault(self.at(tuple(state)), len(classes)) for state in states.tolist()]
        return dict(zip(classes, _tally(np.array(places), weights, len(classes))))

    def sums(self, states: Array, weights: Array) -> Array:
        """In floats, for a simulated run."""
        return np.array(
            [weights @ [self._float_at(tuple(state)) for state in states.tolist()], weights.sum()]
        )

    def largest_count(self) -> float:
        return self.seen or 1

    scale = largest_count

    def shaped(self, values: Sequence[Any]) -> Any:
        return values[0]


class Correlations(Observable):
    name = "correlations"

    def sums(self, states: Array, weights: Array) -> Array:
        held = (states != 0).astype(weights.dtype if weights.dtype != object else int)
        return np.append(((held.T * weights) @ held).ravel(), weights.sum(keepdims=True))

    def values(self, sums: Array) -> Array:
        pairs = sums[:-1].reshape(self.sites, self.sites, *sums.shape[1:])
        singles = sums[: -1 : self.sites + 1]
        return np.asarray(pairs * sums[-1:] - singles[:, None] * singles[None]).reshape(sums[:-1].shape)

    def divisor(self, sums: Array) -> Any:
        return sums[-1] * sums[-1]

    def shaped(self, values: Sequence[Any]) -> Any:
        return tuple(tuple(values[start : start + self.sites]) for start in range(0, len(values), self.sites))


class Particles(Observable):
    name = "particles"

    def sums(self, states: Array, weights: Array) -> Array:
        return _tally(np.count_nonzero(states, axis=1), weights, self.sites + 1)


class Headways(Observable):
    name = "headways"

    def sums(self, states: Array, weights: Array) -> Array:
        rows, sites = np.nonzero(states)
        if self.ring:  # each state's first particle is also ahead of its last
            held, firsts = np.unique(rows, return_index=True)
            ends = np.searchsorted(rows, held, "right")
            rows, sites = np.insert(rows, ends, held), np.insert(sites, ends, sites[firsts] + self.sites)
        neighbours = rows[1:] == rows[:-1]
        gaps = (np.diff(sites) - self.footprint)[neighbours]
        return _tally(gaps, weights[rows[1:][neighbours]], self.sites - 1 + self.ring)

    def largest_count(self) -> int:
        return self.sites


class Platoons(Observable):
    name = "platoons"

    def sums(self, states: Array, weights: Array) -> Array:
        if self.ring:  # turned to begin at the back of a platoon, so that none is cut in two
            is_last = (states != 0) & (np.roll(states, self.footprint, axis=1) == 0)
            turned = np.arange(self.sites) + is_last.argmax(axis=1)[:, None]
            states = np.take_along_axis(states, turned % self.sites, axis=1)
        rows, sites = np.nonzero(states)
        touches = (np.diff(rows, prepend=-1) == 0) & (np.diff(sites, prepend=0) == self.footprint)
        firsts = np.flatnonzero(~touches)
        return _tally(np.diff(firsts, append=rows.size) - 1, weights[rows[firsts]], self.sites)

    def largest_count(self) -> int:
        return self.sites


class Blocked(Observable):
    name = "blocked"

    def __init__(self, model: System) -> None:
        super().__init__(model)
        self.model, self.needs_types = model, dynamics_of(model).blocking_needs_types

    def sums(self, states: Array, weights: Array) -> Array:
        rows, sites = np.nonzero(dynamics_of(self.model).blocked(states))
        return np.append(_tally(sites, weights[rows], self.sites)[:-1], weights.sum(keepdims=True))


NAMED: dict[str, Callable[[System], Observable]] = {
    each.name: each for each in (Correlations, Particles, Headways, Platoons, Blocked)
}


def observable(model: System, what: Any) -> Observable:
    if isinstance(what, Mapping):
        return Pattern(model, what)
    return Function(model, what) if callable(what) else NAMED[one_of("what", what, NAMED)](model)
