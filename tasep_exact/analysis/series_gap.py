"""The series of J − J* in α, which shows the order at which S* first fails."""

from dataclasses import dataclass

import sympy

from ..algebra import notation
from ..display import Cell, Displayed, Table, maths
from ..expansions import power_label, with_bounds
from ..limits import DEFAULT_LIMITS, Limits
from ..model import Model, heading, lattice_text
from ..parameters import one_of, whole_number
from ..progress import showing
from ..solvers.series import METHODS, current_difference, expandable

__all__ = ["SeriesGap", "series_gap"]


@dataclass(frozen=True, repr=False, kw_only=True)
class SeriesGap(Displayed):
    model: Model
    order: int
    current: sympy.Expr
    """J − J* as a polynomial in `alpha`, through ``alpha**order``."""
    error: sympy.Expr | None
    """For float coefficients, a polynomial of bounds on their rounding."""

    def _terms(self) -> list[tuple[sympy.Expr, sympy.Expr | None]]:
        return with_bounds(self.current, self.error, self.order)

    @property
    def first_order(self) -> int | None:
        """The least power of α whose coefficient is proved not to be zero; None if there is none."""
        differs = (value != 0 if bound is None else abs(value) > bound for value, bound in self._terms())
        return next((n for n, found in enumerate(differs) if found), None)

    def __repr__(self) -> str:
        return (
            f"<SeriesGap: {lattice_text(self.model)}, J - J* = {notation.compact(self.current)} + "
            f"O(alpha**{self.order + 1})>"
        )

    def _table(self) -> Table:
        rows: list[list[Cell]] = [[power_label(n), maths(*term)] for n, term in enumerate(self._terms())]
        first, within = self.first_order, " to within rounding" * (self.error is not None)
        note = (
            f"J and J* agree through alpha**{self.order}{within}."
            if first is None
            else f"S* first fails at order alpha**{first}."
        )
        return Table(heading(self.model, alpha=False), ["power", "coefficient in J - J*"], rows, [note])


def series_gap(
    model: Model,
    order: int = 3,
    method: str = "exact",
    *,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool | None = None,
) -> SeriesGap:
    """J − J* through ``alpha**order``, at any N. It costs only what `series` does one order lower.

    >>> series_gap(Model(sites=30, time="continuous", alpha=0, mix=[0.5, 0.5], hop=[1, 2], beta=1))
    <SeriesGap: N = 30, K = 2, continuous time, J - J* = -alpha**3/16 + O(alpha**4)>
    """
    order, method = whole_number("order", order), one_of("method", method, METHODS)
    model = expandable(model, method)
    with showing(progress):
        current, error = current_difference(model, model.reduced(), order, method, limits)
    return SeriesGap(model=model, order=order, current=current, error=error)
