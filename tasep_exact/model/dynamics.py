"""What a calculation may ask of any kind of system: its parameters, its chain, and its flows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..algebra import Array
from ..algebra.region import Region
from ..chain.transitions import Chain, State
from ..errors import ModelError
from ..limits import Limits
from .kinds import System
from .process import Process, alternatives, each_rate, rules_of
from .queues import Queue
from .rules.moves import moves_of
from .rules.passage import Passage, passage_of
from .rules.rewriting import Rule
from .rules.search import chain_on, search
from .size import Size
from .system import Model, each_hop, has_zero, rules_of_model
from .tasep.moves import exit_flow
from .tasep.states import FEW_STATES, chain_size
from .tasep.transitions import enumerate_transitions, small_chain

Number = Callable[[sympy.Expr], Any]
"""Turns a parameter into a number of some arithmetic."""


class Parameter(NamedTuple):
    name: str
    value: sympy.Expr
    is_share: bool = False
    """A share may be 0 in an admissible system, and a rate may not."""


@lru_cache(maxsize=16)
def dynamics_of(system: System) -> Dynamics:
    for kind, dynamics in DYNAMICS.items():
        if isinstance(system, kind):
            return dynamics(system)
    raise TypeError(f"{type(system).__name__} is not listed in DYNAMICS.")


def parameters_of(system: Any) -> Parameters:
    return QueueRates(system) if isinstance(system, Queue) else dynamics_of(system)


class Parameters(ABC):
    """The parameters of a system, and the values that its symbols may take."""

    may_flow_back = True
    """Whether the current is a net one, which may be negative."""

    def __init__(self, system: Any) -> None:
        self.system = system

    @abstractmethod
    def parameters(self) -> list[Parameter]:
        """Those that may not be negative, nor in discrete time over 1."""

    def margins(self) -> Iterator[tuple[sympy.Expr, bool]]:
        """What must be positive in an admissible system, or with True at least 0."""
        for value, is_share in {each[1:] for each in self.parameters()}:
            yield value, is_share
            if self.system.time == "discrete" and not is_share:
                yield 1 - value, True

    def region(self) -> Region:
        return Region(self.system.symbols, self.margins())


class QueueRates(Parameters):
    """Those of a ring or a convoy, which has no chain of its own."""

    def parameters(self) -> list[Parameter]:
        return [Parameter(name, rate) for name in ("hop", "back") for rate in set(getattr(self.system, name))]


class Dynamics(Parameters):
    """One kind of system as a Markov chain, whose states give the type at each site, or 0 for none.

    A steady state needs `parameters`, `size`, `chain` and `flows`. The rest serve other questions.
    """

    system: System
    footprint = 1
    ring = False
    bonds = range(0)
    """The numbers of the bonds whose net flows are reported. Bond i follows site i."""
    passage = Passage()
    """Whether a sojourn time and a velocity exist, and what they mean."""
    blocking_needs_types = True
    """Whether `blocked` looks at the types, and not only at which sites are held."""

    @property
    def shape(self) -> dict[str, Any]:
        """What describes the lattice, besides its sites, types and time."""
        return {}

    @property
    def initial(self) -> State:
        """The state from which the chain starts."""
        return (0,) * self.system.sites

    def rules(self) -> list[Rule]:
        """The moves as local rules."""
        raise ModelError(f"A {type(self.system).__name__} has no local rules, which this question needs.")

    @abstractmethod
    def size(self, limits: Limits) -> Size:
        """That of the chain, found with no more work than the limits allow."""

    @abstractmethod
    def chain(self, limits: Limits) -> Chain:
        """Its `size` must be within the limits. It counts the net flow across the last bond."""

    @abstractmethod
    def flows(self, tallies: Array, number: Number, *, gross: bool = False) -> Any:
        """From the chain's tallies: J, or by type (rows) the flow across each of the `bonds`.

        The tallies begin with the `occupancy`. A `gross` flow counts both directions as positive.
        """

    def blocked(self, states: Array) -> Array:
        """For each state (rows), whether each site holds a particle that cannot move.

        The last sites may be left out if they never do.
        """
        raise ModelError(f"A {type(self.system).__name__} does not say which of its particles are blocked.")

    def is_generic(self) -> bool:
        """False if some parameter has a value at which a formula for nearby values may not hold."""
        return all(margin != 0 for margin, _ in self.margins())

    def occupancy(self, tallies: Array) -> Array:
        """The tallies of each type (rows) at each site."""
        types, sites = self.system.types, self.system.sites
        return tallies[: types * sites].reshape(types, sites, *tallies.shape[1:])


class Tasep(Dynamics):
    """S, whose states are ranked and counted without a search."""

    system: Model
    may_flow_back = False
    blocking_needs_types = False

    def __init__(self, model: Model) -> None:
        self.system, self.footprint = model, model.footprint

    @property
    def shape(self) -> dict[str, Any]:
        return {"footprint": self.footprint}

    def rules(self) -> list[Rule]:
        return list(rules_of_model(self.system))

    def parameters(self) -> list[Parameter]:
        model = self.system
        groups = {
            "alpha": [model.alpha],
            "mix": model.mix,
            "hop": set(each_hop(model.hop)),
            "beta": model.beta,
        }
        return [Parameter(name, value, name == "mix") for name, group in groups.items() for value in group]

    @cached_property
    def _size(self) -> Size:
        return chain_size(self.system)

    def size(self, limits: Limits) -> Size:
        return self._size

    def chain(self, limits: Limits) -> Chain:
        return (small_chain if self._size.states <= FEW_STATES else enumerate_transitions)(self.system)

    def flows(self, tallies: Array, number: Number, *, gross: bool = False) -> Any:
        return exit_flow(self.system, self.occupancy(tallies), number)

    def blocked(self, states: Array) -> Array:
        held = states != 0
        ahead = held[:, self.footprint :]
        return np.asarray(held[:, : ahead.shape[1]] & ahead)

    def is_generic(self) -> bool:
        """A probability of 1 leaves one closed class, where the steady state is continuous."""
        return not has_zero(self.system)


class LocalRules(Dynamics):
    """A process, whose states are found by a search from its initial one."""

    system: Process

    def __init__(self, process: Process) -> None:
        self.system, self.ring = process, process.ring
        self.bonds = range(int(process.ring), process.sites + 1)
        self.passage = passage_of(self.rules(), tuple(map(int, process.initial)), process.ring)

    @property
    def shape(self) -> dict[str, Any]:
        return {"ring": self.ring}

    @property
    def initial(self) -> State:
        return tuple(map(int, self.system.initial.ljust(self.system.sites, "0")))

    def rules(self) -> list[Rule]:
        return rules_of(self.system)

    def parameters(self) -> list[Parameter]:
        found = [Parameter(str(rule), rate) for rule in self.rules() for rate in set(each_rate(rule))]
        if self.system.time == "discrete":
            shared = ((rules, total) for rules, total in alternatives(self.system) if len(rules) > 1)
            found += [Parameter(" plus ".join(map(str, rules)), total) for rules, total in shared]
        return found

    def _search(self, limits: Limits) -> tuple[Size, Array | None]:
        limits.require("sites", self.system.sites, "Use fewer sites.")
        return search(moves_of(self.system), limits)

    def size(self, limits: Limits) -> Size:
        return self._search(limits)[0]

    def chain(self, limits: Limits) -> Chain:
        lattices = self._search(limits)[1]
        assert lattices is not None
        return chain_on(moves_of(self.system), lattices)

    def flows(self, tallies: Array, number: Number, *, gross: bool = False) -> Any:
        return moves_of(self.system).flows(
            np.asarray(tallies[self.system.types * self.system.sites :]), number, gross
        )

    def blocked(self, states: Array) -> Array:
        return np.asarray((states != 0) & ~moves_of(self.system).mobile(states.T).T)


DYNAMICS: dict[type, Callable[[Any], Dynamics]] = {Model: Tasep, Process: LocalRules}
"""Each kind of system that has a chain. The solvers of the chain serve every kind that is listed here."""
