"""What a solver predicts for a fit: the observed characteristics, and their slopes by each symbol."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from flint import fmpq

from ...algebra import Array
from ...algebra.numbers import is_finite, to_float, to_fmpq, to_rational
from ...errors import ModelError
from ...limits import Limits
from ...model.queues import Ring
from ...model.symbols import substitutions
from ...shortcuts import matrix_product
from ...shortcuts.ring import ENGINE
from ...solvers.plan import Plan, make_plan
from ...solvers.slopes import slopes_at
from ...solvers.solve import run_plan
from .chi_squared import Values
from .data import Data

_STEP = fmpq(1, 10**24)  # of a symbol's size. No float is so near the end of its range, so it stays inside
_DIGITS = 44  # a difference over that step still keeps more than a float holds


class Solver(Protocol):
    @property
    def engine(self) -> str: ...

    def plan(self, values: Values) -> Plan:
        """Return the plan of one solve."""

    def predict(self, values: Values, data: Data) -> Array:
        """Return a row for each datum, with its predicted value and then its slopes."""

    def density(self, values: Values) -> Array | None:
        """Return the density at every site, if it is known."""


class ByChain(NamedTuple):
    """For a lattice, whose slopes take one more solve each."""

    family: Any
    limits: Limits
    engine: str = "least squares, with derivatives from the solver"

    def plan(self, values: Values) -> Plan:
        over_states = not matrix_product.applies(self.family)
        return make_plan(self.family.subs(values), "float", limits=self.limits, over_states=over_states)

    def predict(self, values: Values, data: Data) -> Array:
        return np.transpose([data.select(each) for each in self._solved(values)])

    def density(self, values: Values) -> Array:
        return np.array(self._solved(values)[0].density, float)

    def _solved(self, values: Values) -> list[Any]:
        point = substitutions(self.family.symbols, values, {})
        return slopes_at(self.family, point, "float", 0, self.limits).values


class ByProductLaw(NamedTuple):
    """For a ring of any size. It is solved to so many digits that a difference gives a slope in full."""

    family: Any
    limits: Limits
    engine: str = f"least squares on {ENGINE}"

    def plan(self, values: Any) -> Plan:
        plan = make_plan(self.family.subs(values), "precise", _DIGITS, self.limits)
        if plan.excess:  # its own refusal would advise floats, which give no slopes
            raise self.limits.refusal(plan.excess, "Use a smaller ring.")
        return plan

    def predict(self, values: Values, data: Data) -> Array:
        point = substitutions(self.family.symbols, values, {})
        columns = [here := self._observed(point, data)]
        for symbol in self.family.symbols:
            step = _STEP * (abs(value := to_fmpq(point[symbol])) or 1)
            moved = self._observed({**point, symbol: to_rational(value + step)}, data)
            columns.append([(after - before) / step for before, after in zip(here, moved)])
        return np.transpose([list(map(to_float, column)) for column in columns])

    def density(self, values: Values) -> Array | None:
        """It is the same at every site, as long as all the particles go round."""
        ring: Ring = self.family
        return None if 0 in ring.hop or not ring.holes else np.full(ring.sites, float(ring.density))

    def _observed(self, point: Any, data: Data) -> list[fmpq]:
        found = run_plan(self.plan(point))
        if unknown := [name for name in data.by_name if not is_finite(found[name])]:
            raise ModelError(f"{unknown[0]} depends on how this ring starts, so it cannot be fitted.")
        return [to_fmpq(found[name]) for name in data.by_name]
