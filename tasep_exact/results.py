"""The one kind of result that every engine returns, and the characteristics, defined once.

With ρ_i the density at site i and J the current: L = Σρ_i, ρ̄ = L/N, T = L/J and v̄ = N/T.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from operator import add
from types import MappingProxyType
from typing import Any, Generic, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray

from .algebra import notation
from .algebra.numbers import is_finite, to_float, to_fmpq
from .algebra.ratios import Field, symbols_of
from .display import Cell, Displayed, Maths, Table, maths
from .errors import NoUniqueSteadyStateError
from .evaluation import check_parameters, float_arrays, on_arrays
from .model import Model, heading, lattice_text, substitutions
from .parameters import quoted

__all__ = ["Characteristics", "Result", "Run"]

T = TypeVar("T")
Distribution = Mapping[tuple[int, ...], Any]

SCALARS = {
    "J": "current",
    "rho_mean": "mean_density",
    "L": "mean_particles",
    "T": "sojourn_time",
    "v": "velocity",
}
"""The short name of each characteristic that is one number, and its attribute."""
_LATEX = {"rho_mean": r"\bar\rho", "v": r"\bar v"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Characteristics(Displayed, Generic[T]):
    """One value for each characteristic. Also indexed by short name: ``["J"]``, ``["rho_2"]``."""

    density: tuple[T, ...]
    """ρ_i; index 0 is site 1."""
    current: T
    mean_density: T
    mean_particles: T
    sojourn_time: T
    velocity: T
    density_by_type: tuple[tuple[T, ...], ...]
    """A profile for each type: ``density_by_type[k - 1][i - 1]``."""

    def items(self) -> Iterator[tuple[str, T]]:
        """The short names and values, in the paper's order: rho_1…rho_N, J, rho_mean, L, T, v."""
        return zip(
            short_names(len(self.density)),
            (*self.density, *(getattr(self, name) for name in SCALARS.values())),
        )

    def items_by_type(self) -> Iterator[tuple[str, T]]:
        """The densities by type, named like ``rho_3_type_1``."""
        for k, profile in enumerate(self.density_by_type, 1):
            yield from ((f"rho_{i}_type_{k}", value) for i, value in enumerate(profile, 1))

    def __getitem__(self, name: str) -> Any:
        if name not in self._by_name:
            raise KeyError(
                f"{quoted(name)} is not one of rho_1 to rho_{len(self.density)}, {', '.join(SCALARS)}"
            )
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        return dict(self.items()) | dict(self.items_by_type()) | values_of(self)

    def _key(self) -> tuple[Any, ...]:
        return tuple(map(_comparable, (getattr(self, each.name) for each in fields(self) if each.compare)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Characteristics) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return (
            f"<Characteristics of {len(self.density)} sites: current = "
            f"{_shown(self.current, notation.compact)}>"
        )

    def _table(self) -> Table:
        return Table(
            "", ["quantity", "value"], [[label(name), _shown(value, maths)] for name, value in self.items()]
        )


def _shown(value: Any, show: Callable[[Any], Any]) -> Any:
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    return repr(value) if isinstance(value, bool | tuple | str | Model | None) else show(value)


def _comparable(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_comparable, value))
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return "nan" if value != value else value


def label(name: str, mark: str = "") -> Maths:
    """A characteristic's short name as a cell. `mark` is "*" for S*."""
    parts = name.split("_")
    latex = _LATEX.get(name) or (rf"\rho_{{{','.join(parts[1::2])}}}" if parts[0] == "rho" else name)
    return Maths(name + mark, latex + "^*" * bool(mark))


def short_names(sites: int) -> list[str]:
    return [*(f"rho_{i}" for i in range(1, sites + 1)), *SCALARS]


def from_names(sites: int, values: Mapping[str, Any]) -> Characteristics[Any]:
    """Characteristics from values by short name. Those that are missing are None."""
    density = tuple(map(values.get, short_names(sites)[:sites]))
    return Characteristics(
        density=density, density_by_type=(), **{long: values.get(short) for short, long in SCALARS.items()}
    )


def values_of(values: Characteristics[Any]) -> dict[str, Any]:
    """The characteristics alone, by attribute name."""
    return {each.name: getattr(values, each.name) for each in fields(Characteristics)}


def combine(
    function: Callable[..., T], *sets: Characteristics[Any], by_type: bool = True
) -> Characteristics[T]:
    """Apply `function` to the values that one or more sets hold for each characteristic."""
    density = tuple(map(function, *(each.density for each in sets)))
    profiles = zip(*(each.density_by_type for each in sets)) if by_type else ()
    same = by_type and all(
        each.density_by_type[:1] and each.density_by_type[0] is each.density for each in sets
    )
    return Characteristics(
        density=density,
        density_by_type=(density,) if same else tuple(tuple(map(function, *group)) for group in profiles),
        **{name: function(*(getattr(each, name) for each in sets)) for name in SCALARS.values()},
    )


def derive(
    occupancy: Collection[Any], flow: Any, total: Any, divide: Callable[[Any, Any], T]
) -> Characteristics[T]:
    """Every characteristic, from ρ_(i,k) = occupancy[k][i]/total and J = flow/total, in any arithmetic."""
    by_site = [reduce(add, column) for column in zip(*occupancy)]
    sites, particles = len(by_site), reduce(add, by_site)
    density = tuple(divide(value, total) for value in by_site)
    by_type = (tuple(divide(value, total) for value in row) for row in occupancy)
    return Characteristics(
        density=density,
        current=divide(flow, total),
        mean_density=divide(particles, sites * total),
        mean_particles=divide(particles, total),
        sojourn_time=divide(particles, flow),
        velocity=divide(sites * flow, particles),
        density_by_type=(density,) if len(occupancy) == 1 else tuple(by_type),
    )


def exact_quotient(numbers: Field) -> Callable[[Any, Any], sympy.Expr]:
    """Division in `numbers` that gives SymPy values, and ∞ or NaN where the divisor is 0."""

    def divide(top: Any, bottom: Any) -> sympy.Expr:
        if bottom == 0:
            return sympy.nan if top == 0 else sympy.oo
        return numbers.expression(top / bottom)

    return divide


@dataclass(frozen=True, kw_only=True)
class Run:
    """How a simulation went. Counts are of particles, over all replicas."""

    seed: int
    replicas: int
    particles: int
    burn_in: int


@dataclass(frozen=True)
class Origin:
    """How to ask a result's engine for more. `kept` may hold FLINT objects, so a pickle drops it."""

    solve: Callable[[Model], Result]
    distribution: Callable[[Model], Distribution]
    kept: Callable[[], Distribution] | None = None

    def light(self) -> Origin:
        """Without the weights of every state, which can be far larger than the result."""
        return Origin(self.solve, self.distribution)

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self.solve, self.distribution)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Characteristics[Any]):
    """The steady state of a model.

    `method` is "exact" (SymPy values), "precise" (mpmath), "float", "simulation" or "series".
    `error` is None when exact. Otherwise it has the same names as the result, and holds a proven
    bound, or for a simulation the half-width of a 95% interval.
    """

    model: Model
    method: str
    engine: str
    """The route that was taken, in words."""
    error: Characteristics[Any] | None = None
    digits: int | None = None
    """The significant digits that a precise result is good to."""
    run: Run | None = None
    problems: tuple[str, ...] = ()
    """Why a simulation or the sum of a series has not converged."""
    _origin: Origin | None = field(default=None, compare=False)

    @property
    def converged(self) -> bool:
        """False if a simulation or the sum of a series cannot be trusted; `problems` says why."""
        return not self.problems

    @property
    def seed(self) -> int | None:
        """The seed that repeats a simulation."""
        return self.run.seed if self.run else None

    @cached_property
    def distribution(self) -> Distribution | None:
        """State → probability, built on first use. None for a simulation."""
        if self._origin is None:
            return None
        return MappingProxyType(
            self._origin.kept() if self._origin.kept else self._origin.distribution(self.model)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Result:
        """The closed form with values put for some of its symbols, in lowest terms again."""
        chosen = substitutions(self.model.symbols, values, named)
        if not chosen or self._origin is None:
            return self
        model = self.model.subs(chosen)
        if model._has_zero:
            return self._origin.solve(model)  # the chain changes shape, and a formula gives only a limit
        numbers = Field(symbols_of(chosen.get(symbol, symbol) for symbol in self.model.symbols))
        put = {symbol: numbers.element(value) for symbol, value in chosen.items()}
        occupancy = [[numbers.element(value, put) for value in row] for row in self.density_by_type]
        found = derive(occupancy, numbers.element(self.current, put), 1, exact_quotient(numbers))
        return Result(
            **values_of(found),
            model=model,
            method=self.method,
            engine=self.engine,
            _origin=self._origin.light(),
        )

    def evaluate(
        self, values: Mapping[Any, Any] | None = None, /, **named: Any
    ) -> Characteristics[NDArray[Any]]:
        """Every closed form over NumPy arrays, one for each symbol; NaN where no steady state is unique."""
        arrays = float_arrays(self.model.symbols, values, named)
        frozen = check_parameters(self.model, arrays)
        found = combine(lambda formula: on_arrays(formula, arrays), self)
        # Where a rate is 0 a formula gives only a limit, so those points are solved on their own.
        for place in map(tuple, np.argwhere(frozen) if arrays else ()):
            try:
                there = self.subs({symbol: array[place] for symbol, array in arrays.items()})
                combine(lambda array, value, at=place: array.__setitem__(at, to_float(value)), found, there)
            except NoUniqueSteadyStateError:
                combine(lambda array, at=place: array.__setitem__(at, np.nan), found)
        return found

    def __repr__(self) -> str:
        return f"<Result: {lattice_text(self.model)}, {self.method}, J = {self._short_current()}>"

    def _short_current(self) -> str:
        error = self.error.current if self.error and self.method not in ("precise", "float") else None
        return notation.compact(self.current, error) + " (NOT CONVERGED)" * (not self.converged)

    def _cell(self, name: str, *, brief: bool = False) -> Maths:
        """A value with its error. `brief` shows ten digits, and no proven bound that lies well below them."""
        value, error = self[name], self.error and self.error[name]
        if brief:
            return maths(value, None if self._is_sure(name, notation.SHOWN_DIGITS) else error)
        return maths(value, error, self.digits or (15 if self.method == "float" else notation.SHOWN_DIGITS))

    def _is_sure(self, name: str, digits: int) -> bool:
        """Whether the value is exact, or proven to one digit more than `digits`."""
        if self.error is None:
            return True
        if self.method not in ("precise", "float") or not is_finite(self.error[name]):
            return False
        return not is_finite(self[name]) or to_fmpq(self.error[name]) * 10 ** (digits + 1) <= to_fmpq(
            self[name]
        )

    def _notes(self) -> list[str]:
        """How the values were found and what their errors mean."""
        warnings = [f"NOT CONVERGED: {problem}" for problem in self.problems]
        if self.run is None:
            errors = {
                "precise": f" Good to {self.digits} digits; any ± is a proven bound.",
                "float": " Any ± is a proven bound.",
                "series": " ± estimates the terms left out.",
            }
            return [f"{self.method}, by {self.engine}.{errors.get(self.method, '')}", *warnings]
        run = self.run
        return [
            f"simulation of {run.particles:,} particles in {run.replicas} replicas, after a burn-in of "
            f"{run.burn_in:,}; seed {run.seed}. ± is a 95% interval.",
            *warnings,
        ]

    def _table(self) -> Table:
        wide = self.model.types > 1 and not self.model.symbols and (self.digits or 0) <= 20
        types = range(1, self.model.types * wide + 1)
        header = ["quantity", "value", *(f"type {k}" for k in types)]
        rows: list[list[Cell]] = [
            [
                label(name),
                self._cell(name),
                *("" if name in SCALARS else self._cell(f"{name}_type_{k}") for k in types),
            ]
            for name, _ in self.items()
        ]
        first, *others = self._notes()
        return Table(
            heading(self.model), header, rows, [f"Method: {first}", *others, *long_formula_note(self)]
        )


def long_formula_note(*sets: Characteristics[Any], most: int = notation.SHOWN_TERMS) -> list[str]:
    long = any(
        notation.is_formula(v) and notation.abridged(v, most) is not v
        for each in sets
        for _, v in each.items()
    )
    return ["[n terms] stands for a long factor. The attributes, JSON and CSV hold formulas in full."] * long
