"""`Ring` and `Convoy`: particles that each have their own rates, and never overtake.

Particle 1 leads. Particle j hops forward with p_j and back with q_j, and gap j is the holes ahead of it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Self

import sympy

from ..algebra.ratios import symbols_of
from ..errors import ModelError
from ..support.messages import quoted
from .fields import (
    TIMES,
    BaseSystem,
    field_values,
    harmonic_mean,
    naming_unknown_fields,
    read_rate,
)
from .parameters import listed, one_of, whole_number
from .process import Process, ignoring_slips
from .rules.rewriting import MOST_DIGIT, rule_text

CONVOY_FIELDS = ("time", "hop", "back", "counts")
RING_FIELDS = ("sites", *CONVOY_FIELDS, "footprint")
_MOST_RULED_SITES = 10**7  # the initial state of a process is text, with a digit for each site

Hops = tuple[sympy.Expr, sympy.Expr]
"""A particle's hop, and its backward hop."""


@dataclass(frozen=True, init=False, repr=False)
class Queue(BaseSystem):
    """What a ring and a convoy share. `hop`, `back` and `counts` have one length."""

    _parameter_fields = ("hop", "back")
    noun: ClassVar[str]
    """What messages and saved files call this kind of system."""

    time: str
    """Either "continuous", or "discrete" for the fully parallel update."""
    hop: tuple[sympy.Expr, ...]
    """p, the rate of a forward hop in each entry, leader first. In discrete time it is a probability."""
    back: tuple[sympy.Expr, ...]
    """q, the rate of a backward hop in each entry. In discrete time it must be 0."""
    counts: tuple[int, ...]
    """How many particles in a row have the rates of each entry."""

    def _read_particles(self, time: Any, hop: Any, back: Any, counts: Any) -> None:
        put = self.__dict__.__setitem__
        put("time", one_of("time", time, TIMES))
        given = {"hop": hop, "back": back, "counts": counts}
        lists = {name: items for name, value in given.items() if (items := listed(name, value)) is not None}
        if len(lengths := set(map(len, lists.values()))) > 1:
            found = " and ".join(f"{name} has length {len(items)}" for name, items in lists.items())
            raise ModelError(f"The lists differ: {found}. Give them one length, or a bare value for all.")
        for name, value in given.items():
            if name in lists:
                values = [self._read(name, each, f", entry {n}") for n, each in enumerate(lists[name], 1)]
            else:
                values = [self._read(name, value, "")] * max(lengths, default=1)
            put(name, tuple(values))
        if not self.particles:
            raise ModelError(f"The {self.noun} has no particles. Give a hop for each, or a count above 0.")
        if self.time == "discrete" and any(rate != 0 for rate in self.back):
            raise ModelError(
                f"back = {quoted(back)}: backward hops need continuous time, as two particles could claim "
                'one site in a step. Drop back, or use time = "continuous".'
            )

    def _read(self, name: str, value: Any, place: str) -> Any:
        if name == "counts":
            return whole_number(name + place, value, 0)
        return read_rate(name + place, value, self.time if name == "hop" else "continuous")

    @cached_property
    def particles(self) -> int:
        """M, the number of particles."""
        return sum(self.counts)

    @property
    def types(self) -> int:
        """K, the number of different pairs of a hop and a backward hop among the particles."""
        return len(census(self))

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the rates, in order of name. Empty if all the rates are numbers."""
        return symbols_of({*self.hop, *self.back})

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, which are read and checked as for a new system.

        A `back` that is all 0, and `counts` that are all 1, also serve a `hop` of another length.
        """
        kept = field_values(self)
        for name, usual in {"back": 0, "counts": 1}.items():
            if all(value == usual for value in kept[name]):
                del kept[name]  # so that the number of entries may change
        return type(self)(**kept | changes) if changes else self


@dataclass(frozen=True, init=False, repr=False)
class Ring(Queue):
    """Particles that each have their own rates and never overtake, on a closed lattice.

    The arguments are the fields below, all given by keyword. `hop`, `back` and `counts` are lists of one
    length, and a bare value stands for every entry. A rate is a number or a formula, as for a
    :class:`Model`. A ring is immutable, hashable and picklable.

    >>> ring = Ring(sites=100, time="discrete", hop=["2/15", "4/15"], counts=[18, 36])
    >>> ring.particles, ring.holes, ring.reduced().hop
    (54, 46, (1/5,))

    Raises `ModelError`, naming the field, if a value cannot be read or the particles do not fit.
    """

    noun = "ring"

    sites: int
    """N, the number of sites."""
    footprint: int
    """ℓ, the number of sites that a particle covers."""

    @naming_unknown_fields(RING_FIELDS, "a ring")
    def __init__(
        self, *, sites: Any, time: str, hop: Any, back: Any = 0, counts: Any = 1, footprint: Any = 1
    ) -> None:
        self._read_particles(time, hop, back, counts)
        self.__dict__.update(
            sites=whole_number("sites", sites), footprint=whole_number("footprint", footprint)
        )
        if self.holes < 0:
            each = f" of footprint {self.footprint}" * (self.footprint > 1)
            raise ModelError(
                f"{self.particles:,} particles{each} need {self.sites - self.holes:,} sites, but sites = "
                f"{self.sites:,}. Use more sites, or fewer particles."
            )

    @property
    def holes(self) -> int:
        """H, the sites that no particle covers."""
        return self.sites - self.footprint * self.particles

    @property
    def density(self) -> sympy.Rational:
        """M/N, the particles per site."""
        return sympy.Rational(self.particles, self.sites)

    def reduced(self) -> Ring:
        """S*, the ring of as many equal particles, whose `hop` and `back` are the harmonic means of these."""
        counts = census(self)
        shares = [sympy.Rational(count, self.particles) for count in counts.values()]
        hop, back = (harmonic_mean(shares, rates, self.symbols) for rates in zip(*counts))
        return self.replace(hop=hop, back=back, counts=self.particles)

    @ignoring_slips
    def process(self) -> Process:
        """The same ring as a :class:`Process`, which starts with all the holes ahead of the leader.

        Every function that looks at the sites of a ring, such as :func:`simulate`, :func:`observe` or
        :func:`fit`, works on this process. Raises `ModelError` if there are over nine types, or over ten
        million sites.

        >>> Ring(sites=7, time="discrete", hop=["2/15", "4/15"], counts=[1, 2]).process().initial
        '221'
        """
        digits = {rates: digit for digit, rates in enumerate(census(self), 1)}
        if len(digits) > MOST_DIGIT:
            raise ModelError(
                f"A rule has one digit for each site, so it cannot hold {len(digits)} kinds of particle. "
                "solve() and compare() take any ring."
            )
        if self.sites > _MOST_RULED_SITES:
            raise ModelError(f"{self.sites:,} sites are too many to write as rules. Use fewer sites.")
        room, bulk = (0,) * self.footprint, {}
        for (hop, back), kind in digits.items():
            bulk[rule_text((kind, *room), (0, kind, *room[1:]))] = hop
            if back != 0:
                bulk[rule_text((*room, kind), (*room[1:], kind, 0))] = back
        train = [str(digits[rates]).ljust(self.footprint, "0") * count for rates, count in entries(self)]
        return Process(sites=self.sites, time=self.time, ring=True, initial="".join(train[::-1]), bulk=bulk)


@dataclass(frozen=True, init=False, repr=False)
class Convoy(Queue):
    """Finitely many particles that each have their own rates and never overtake, on an endless line.

    The arguments are the fields below, all given by keyword, and are read as for a :class:`Ring`. A convoy
    has no lattice, so :func:`solve` is the only question that it answers. It is immutable, hashable and
    picklable.

    >>> Convoy(time="continuous", hop=[2, 4, 1, 3], back=[1, 1, 2, 1]).particles
    4

    Raises `ModelError`, naming the field, if a value cannot be read or there are no particles.
    """

    noun = "convoy"

    @naming_unknown_fields(CONVOY_FIELDS, "a convoy")
    def __init__(self, *, time: str, hop: Any, back: Any = 0, counts: Any = 1) -> None:
        self._read_particles(time, hop, back, counts)


def entries(queue: Queue) -> list[tuple[Hops, int]]:
    """The rates and the count of each entry that has particles, leader first."""
    return [((hop, back), count) for hop, back, count in zip(queue.hop, queue.back, queue.counts) if count]


def each_particle(queue: Queue) -> Iterator[Hops]:
    return (rates for rates, count in entries(queue) for _ in range(count))


def census(queue: Queue) -> Counter[Hops]:
    """How many particles have each pair of rates, in order of first appearance."""
    counts: Counter[Hops] = Counter()
    for rates, count in entries(queue):
        counts[rates] += count
    return counts


def hops_back(queue: Queue) -> bool:
    return any(back != 0 for (_, back), _ in entries(queue))


def gap_groups(queue: Queue) -> list[range]:
    """The particles' numbers, in runs whose gaps have one law whatever the rates are."""
    is_grouped = isinstance(queue, Ring) and (queue.types == 1 or not hops_back(queue))
    sizes = [count for _, count in entries(queue)] if is_grouped else [1] * queue.particles
    return [range(first, first + size) for first, size in zip(accumulate(sizes, initial=1), sizes)]


def traps(queue: Queue) -> list[list[int]]:
    """The runs of gaps that no hole can leave: from a particle with q = 0 back to the next with p = 0."""
    numbered = enumerate(each_particle(queue), 1)
    walls = [(j, way) for j, rates in numbered for way, rate in zip("pq", rates) if rate == 0]
    if isinstance(queue, Ring) and walls:
        walls.append((walls[0][0] + queue.particles, walls[0][1]))
    return [
        [j % queue.particles + 1 for j in range(first, last)]
        for (first, way), (last, other_way) in pairwise(walls)
        if way + other_way == "qp"
    ]
