"""S on an endless road, and on a very long lattice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from ..model.system import Model
from ..model.tasep.frozen import freezes
from ..model.tasep.moves import occurring_types
from ..support.shown import Shown

__all__ = ["FundamentalDiagram", "LargeN"]


@dataclass(frozen=True, repr=False, kw_only=True)
class FundamentalDiagram(Shown):
    """The current and density of S on an endless road, as functions of the particles' mean velocity."""

    model: Model
    velocity: sympy.Symbol
    """The variable of the curve, which runs from 0 to the least hop."""
    density: sympy.Expr
    current: sympy.Expr
    critical_velocity: sympy.Expr | None
    """Where the current is largest. None if the types' hops differ and they or the shares have symbols."""
    critical_density: sympy.Expr | None
    max_current: sympy.Expr | None


class LimitError(float):
    """The estimated error of a limit's current. It also holds those of `.density` and `.velocity`."""

    current: float
    density: float
    velocity: float

    def __new__(cls, current: float, density: float = 0, velocity: float = 0) -> LimitError:
        error = super().__new__(cls, current)
        error.current, error.density, error.velocity = current, density, velocity
        return error


@dataclass(frozen=True, repr=False, kw_only=True)
class LargeN(Shown):
    """The limit of S as N grows: its phase, and its current, density and velocity in the bulk.

    That the slower end sets the current is proved. `basis` says what each value rests on.
    """

    model: Model
    phase: str
    """One of "low density", "high density", "maximal current" and "coexistence"."""
    current: Any
    density: Any
    """On the coexistence line the profile is a ramp, and this is its middle."""
    velocity: Any
    """The current divided by the density."""
    correction: sympy.Expr | None
    """At maximal current, the C in J_N ≈ current·(1 + C/N). It comes from a scaling argument."""
    status: str
    """One of "exact", "phase estimated", "values estimated" and "phase and values estimated"."""
    reason: str
    """What was estimated, and how, in words."""
    error: LimitError | None
    """None where the values are exact for the phase that is named. Otherwise an estimate, not a bound."""

    @property
    def basis(self) -> dict[str, str]:
        """For the current, density, velocity and any correction: "proved", "assumed" or "estimated".

        An assumed value is exact if the bulk takes the steady state that carries the proved current.
        """
        model = self.model
        # The matrix product gives the profile of one type, and a frozen lattice has none to find.
        kinds = {(model.hop[k - 1], model.beta[k - 1]) for k in occurring_types(model)}
        has_profile = freezes(model) or (model.footprint == 1 and len(kinds) == 1)
        current = "proved" if self.status == "exact" else "estimated"
        bulk = "assumed" if current == "proved" and not has_profile else current
        found = {"current": current, "density": bulk, "velocity": bulk}
        return found if self.correction is None else found | {"correction": "estimated"}
