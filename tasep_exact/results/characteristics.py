"""The characteristics of a steady state, defined once.

With ρ_i the density at site i and J the current: L = Σρ_i, ρ̄ = L/N, T = L/J and v̄ = N/T. A process also
has the net flow J_i across each bond, of which J is the last.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from operator import add, attrgetter
from typing import Any, TypeVar

import sympy

from ..algebra import Array
from ..algebra.ratios import Field
from ..errors import ModelError
from ..model.dynamics import Number, dynamics_of
from ..model.kinds import System
from ..model.queues import Ring
from ..model.rules.passage import OPPOSED
from ..support.messages import quoted
from .named import Named
from .queues import RingValues

Value = TypeVar("Value")


SCALARS = {
    "J": "current",
    "rho_mean": "mean_density",
    "L": "mean_particles",
    "T": "sojourn_time",
    "v": "velocity",
}
"""The short name of each characteristic that is one number, and its attribute."""
_scalars_of = attrgetter(*SCALARS.values())
_OF_A_PASSAGE = ("T", "v")  # which some rules leave without a meaning


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Characteristics(Named[Value]):
    """One value for each characteristic of a steady state.

    Each is an attribute, and is also indexed by its short name, as in ``["J"]`` or ``["rho_2"]``. Sites and
    types are numbered from 1 in names, but tuples start at 0. Time is in steps, or in the unit of the rates.

    A :class:`Result` is such a set. A bare one holds whatever else there is for each characteristic: an
    error, a derivative, an array or a verdict.
    """

    VALUES = ("density", *SCALARS.values(), "density_by_type", "currents", "currents_by_type")

    density: tuple[Value, ...]
    """ρ_i, the probability that site i holds a particle, at index i − 1. Short name ``rho_i``."""
    current: Value
    """J, the number of particles that pass in a unit of time. Short name ``J``.

    For a process it is the net flow across the last bond.
    """
    mean_density: Value
    """L/N, the density averaged over the sites. Short name ``rho_mean``."""
    mean_particles: Value
    """L = Σρ_i, the mean number of particles on the lattice. Short name ``L``."""
    sojourn_time: Value
    """T = L/J, the mean time that a particle spends on the lattice. Short name ``T``.

    It is infinite on a jammed lattice, and NaN on an empty one. For a process it is that mean time only if
    all particles enter at the left and leave at the right, and it is negative if J is. It is None if the bulk
    rules make or remove particles, or if types flow in opposite directions.
    """
    velocity: Value
    """N/T, the mean velocity in sites per unit of time. Short name ``v``.

    It is NaN on an empty lattice, and None where `sojourn_time` is.
    """
    density_by_type: tuple[tuple[Value, ...], ...]
    """The density of type k at site i, at ``[k - 1][i - 1]``. Short name ``rho_i_type_k``."""
    currents: tuple[Value, ...] | None = None
    """For a process, the net flow J_i across the bond after each site i. Short name ``J_i``.

    They run from J_0, at the left end, to J_N; on a ring, from J_1. Flow to the left is negative. None for a
    :class:`Model`, where every bond carries J.
    """
    currents_by_type: tuple[tuple[Value, ...], ...] | None = None
    """The `currents` of type k, at index k − 1, or None where those are. Short name ``J_i_type_k``."""

    def __getitem__(self, name: str) -> Any:
        """The usual names are found without listing them all, which a sweep would do for every row."""
        if name in SCALARS:
            return getattr(self, SCALARS[name])
        site = _density_names(len(self.density)).get(name)
        return super().__getitem__(name) if site is None else self.density[site]

    def items(self) -> Iterator[tuple[str, Value]]:
        """Pairs of a short name and a value: rho_1 to rho_N, J, rho_mean, L, T, v, and any J_i."""
        return zip(
            short_names(len(self.density), self._bonds),
            (*self.density, *(getattr(self, name) for name in SCALARS.values()), *self._flows),
        )

    def items_by_type(self) -> Iterator[tuple[str, Value]]:
        """The same pairs for the densities by type, and then for any currents by type."""
        for k, profile in enumerate(self.density_by_type, 1):
            yield from ((f"rho_{i}_type_{k}", value) for i, value in enumerate(profile, 1))
        for k, flows in enumerate(() if self.currents_by_type is None else self.currents_by_type, 1):
            yield from ((f"J_{i}_type_{k}", value) for i, value in zip(self._bonds, flows))

    @property
    def _flows(self) -> list[Value]:
        return [] if self.currents is None else list(self.currents)

    @property
    def _bonds(self) -> range:
        return range(len(self.density) + 1 - len(self._flows), len(self.density) + 1)

    def combined(
        self, function: Callable[..., Any], *others: Any, by_type: bool = True
    ) -> Characteristics[Any]:
        sets = self, *others

        def profiles(name: str, parts_name: str) -> dict[str, Any]:
            totals = [getattr(each, name) for each in sets]
            total = tuple(map(function, *totals))
            if not by_type:
                return {name: total, parts_name: ()}
            parts = [getattr(each, parts_name) for each in sets]
            if all(len(part) and part[0] is whole for part, whole in zip(parts, totals)):
                return {name: total, parts_name: (total,)}
            return {name: total, parts_name: tuple(tuple(map(function, *group)) for group in zip(*parts))}

        processes = [each for each in sets if each.currents is not None]
        absent = {name for each in processes for name in SCALARS.values() if getattr(each, name) is None}
        found = profiles("density", "density_by_type")
        for name, values in zip(SCALARS.values(), zip(*map(_scalars_of, sets))):
            found[name] = None if name in absent else function(*values)
        if self.currents is not None and len({each._bonds for each in sets}) == 1:
            found |= profiles("currents", "currents_by_type")
        return Characteristics(**found)


@lru_cache(maxsize=16)
def _density_names(sites: int) -> dict[str, int]:
    """The name of the density at each site, with its index."""
    return {f"rho_{index + 1}": index for index in range(sites)}


def short_names(sites: int, bonds: range = range(0)) -> list[str]:
    return [*_density_names(sites), *SCALARS, *(f"J_{i}" for i in bonds)]


def names_of(system: System | Ring) -> list[str]:
    """The short names of the characteristics that a system has."""
    if isinstance(system, Ring):
        return ["J", "v"]
    dynamics = dynamics_of(system)
    names = short_names(system.sites, dynamics.bonds)
    return [name for name in names if name not in _OF_A_PASSAGE] if dynamics.passage.why_none else names


def shared_names(system: System | Ring, other: Any) -> list[str]:
    """Those that both systems have. The bonds of a ring are not those of a row."""
    if isinstance(system, Ring):
        return names_of(system)
    theirs = set(names_of(other))
    same_bonds = dynamics_of(system).bonds == dynamics_of(other).bonds
    return [name for name in names_of(system) if name in theirs and (same_bonds or not name.startswith("J_"))]


def names_by_type(system: System) -> list[str]:
    """Those of `Characteristics.items_by_type`."""
    places = {"rho": range(1, system.sites + 1), "J": dynamics_of(system).bonds}
    types = range(1, system.types + 1)
    return [f"{letter}_{i}_type_{k}" for letter, each in places.items() for k in types for i in each]


def _listed(sites: int, bonds: range) -> str:
    return ", ".join([f"rho_1 to rho_{sites}", *SCALARS, *[f"J_{bonds.start} to J_{sites}"] * bool(bonds)])


def existing(found: Any, name: str) -> Any:
    """Return a result's value of this name. Its numbers may have shown that there is no T and no v."""
    if found[name] is None:
        raise ModelError(f"There is no {name}, as {OPPOSED}. Use L and J.")
    return found[name]


def short_name(spelling: Any, system: System | Ring, sites: int | None = None) -> str:
    """The characteristic that a user means by "J", "current", "ρ3", "rho_N" or "J_0".

    `sites` takes the place of the system's own.
    """
    word = unicodedata.normalize("NFKC", str(spelling)).strip().lower()
    if isinstance(system, Ring):
        return _name_on_ring(word, spelling, system)
    dynamics, sites = dynamics_of(system), sites or system.sites
    bonds = range(dynamics.bonds.start, sites + 1) if dynamics.bonds else range(0)
    if place := re.fullmatch(r"(?:(ρ|rho|density)|j|current)_?(n|0|[1-9][0-9]{0,8})", word):
        number = sites if place[2] == "n" else int(place[2])
        letter, places = ("rho", range(1, sites + 1)) if place[1] else ("J", bonds)
        found = f"{letter}_{number}" if number in places else None
    else:
        found = next((short for short, long in SCALARS.items() if word in (short.lower(), long)), None)
    if found is None:
        raise ModelError(f"{quoted(spelling)} is not a characteristic. Use {_listed(sites, bonds)}.")
    if found in _OF_A_PASSAGE and (reason := dynamics.passage.why_none):
        raise ModelError(f"There is no {found}, as {reason}. Use L and J.")
    return found


def _name_on_ring(word: str, spelling: Any, ring: Ring) -> str:
    if (place := re.fullmatch(r"gap_?([1-9][0-9]{0,8})", word)) and int(place[1]) <= ring.particles:
        return f"gap_{place[1]}"
    for short in names_of(ring):
        if word in (short.lower(), SCALARS[short]):
            return short
    raise ModelError(
        f"{quoted(spelling)} is not a characteristic of a ring. Use J, v or gap_1 to gap_{ring.particles}."
    )


def from_names(system: System | Ring, values: Mapping[str, Any], *, by_type: bool = False) -> Any:
    """Characteristics from values by short name. Those that are missing are None."""
    if isinstance(system, Ring):
        gaps = tuple(values.get(f"gap_{j}") for j in range(1, system.particles + 1))
        return RingValues(velocity=values.get("v"), current=values.get("J"), gaps=gaps)
    sites, bonds = range(1, system.sites + 1), dynamics_of(system).bonds
    types = range(1, system.types + 1) if by_type else ()

    def profile(letter: str, places: range, ending: str = "") -> tuple[Any, ...]:
        return tuple(values.get(f"{letter}_{i}{ending}") for i in places)

    return Characteristics(
        density=profile("rho", sites),
        density_by_type=tuple(profile("rho", sites, f"_type_{k}") for k in types),
        currents=profile("J", bonds) if bonds else None,
        currents_by_type=tuple(profile("J", bonds, f"_type_{k}") for k in types) if bonds else None,
        **{long: values.get(short) for short, long in SCALARS.items()},
    )


def from_tallies(
    system: System,
    tallies: Array,
    total: Any,
    number: Number,
    divide: Callable[[Any, Any], Value],
    *,
    gross: bool = False,
) -> Characteristics[Value]:
    """Every characteristic, from the tallies of the states' weights and their total, in any arithmetic.

    With `gross`, flows in both directions count as positive.
    """
    dynamics = dynamics_of(system)
    occupancy, flows = dynamics.occupancy(tallies), dynamics.flows(tallies, number, gross=gross)
    return from_flows(system, occupancy, flows, total, divide)


def from_flows(
    system: System, occupancy: Collection[Any], flows: Any, total: Any, divide: Callable[[Any, Any], Value]
) -> Characteristics[Value]:
    """`from_occupancy` for any system. A process has `flows` for each type (rows) and bond."""
    dynamics = dynamics_of(system)
    if not dynamics.bonds:
        return from_occupancy(occupancy, flows, total, divide)
    by_bond = [reduce(add, column) for column in zip(*flows)]
    currents = tuple(divide(flow, total) for flow in by_bond)
    by_type = (currents,) if len(flows) == 1 else tuple(tuple(divide(f, total) for f in row) for row in flows)
    found = from_occupancy(occupancy, by_bond[-1], total, divide, has_passage=not dynamics.passage.why_none)
    return replace(found, currents=currents, currents_by_type=by_type)


def from_occupancy(
    occupancy: Collection[Any],
    flow: Any,
    total: Any,
    divide: Callable[[Any, Any], Value],
    *,
    has_passage: bool = True,
) -> Characteristics[Any]:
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
        sojourn_time=divide(particles, flow) if has_passage else None,
        velocity=divide(sites * flow, particles) if has_passage else None,
        density_by_type=(density,) if len(occupancy) == 1 else tuple(by_type),
    )


def exact_quotient(numbers: Field) -> Callable[[Any, Any], sympy.Expr]:
    """Division in `numbers` that gives SymPy values, and ∞ or NaN where the divisor is 0."""

    def divide(top: Any, bottom: Any) -> sympy.Expr:
        if bottom == 0:
            return sympy.nan if top == 0 else sympy.oo
        return numbers.expression(top / bottom)

    return divide
