"""A characteristic as a formula in the length of the lattice."""

from dataclasses import dataclass
from itertools import product

import sympy

from ..algebra.ratios import simplified
from ..errors import ModelError
from ..model.kinds import System
from ..model.parameters import whole_number
from ..model.queues import Ring
from ..model.system import Model
from ..support.shown import Shown
from .characteristics import short_name

N = sympy.Symbol("N")


@dataclass(frozen=True, repr=False, kw_only=True)
class FormulaInN(Shown):
    """One characteristic as a formula in the length N of the lattice."""

    model: System | Ring
    """The system that was given. Its own `sites` plays no part."""
    name: str
    """The name of the characteristic, such as "J"."""
    formula: sympy.Expr | None
    """The formula, in the symbol ``N``, or None if nothing fits.

    It may hold a SymPy ``Sum`` or ``Product``, which :meth:`at` works out.
    """
    status: str | None
    """Either "proved" or "guessed", or None without a formula."""
    checked: tuple[int, ...]
    """The sizes whose exact solutions were set against it."""
    reason: str
    """What the formula rests on, or why there is none, in words."""
    exceptions: tuple[sympy.Expr, ...] = ()
    """Polynomials in the symbols. A proved formula holds for all positive rates at which none of them is 0.

    Where one is, put the values into the system, and find the formula of that.
    """

    def at(self, sites: int) -> sympy.Expr:
        """The exact value at one size, in lowest terms.

        Raises :class:`ModelError` if there is no formula, or it does not apply at that size.
        """
        if self.formula is None:
            raise ModelError(f"No formula was found for {self.name}. Use solve() at that size.")
        sites = whole_number("sites", sites)
        try:
            short_name(self.name, self.model, sites)
        except ModelError:
            raise ModelError(f"There is no {self.name} at N = {sites}. Give a size with that site.") from None
        # A product starts at the first size solved, and short lattices may differ in kind.
        has_start = (
            self.formula.has(sympy.Product) or not isinstance(self.model, Model) or self.model.footprint > 1
        )
        if has_start and sites < min(self.checked):
            raise ModelError(f"The formula starts at N = {min(self.checked)}. Use solve() at N = {sites}.")
        value = _worked_out(self.formula.xreplace({N: sympy.Integer(sites)}))
        if value.has(sympy.zoo, sympy.nan):
            raise ModelError(f"The formula has no value at N = {sites}. Use solve() at that size.")
        return simplified(value)


def _worked_out(node: sympy.Expr) -> sympy.Expr:
    """Sums and products term by term. SymPy's `doit` would search for a closed form of the long ones."""
    if isinstance(node, sympy.Sum | sympy.Product):
        ranges = [
            [(index, sympy.Integer(n)) for n in range(first, last + 1)] for index, first, last in node.limits
        ]
        terms = (node.function.xreplace(dict(values)) for values in product(*ranges))
        return sympy.Add(*terms) if isinstance(node, sympy.Sum) else sympy.Mul(*terms)
    return node.func(*map(_worked_out, node.args)) if node.has(sympy.Sum, sympy.Product) else node
