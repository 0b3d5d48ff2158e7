"""The phase, current and bulk density of S* as N → ∞.

These follow from the matrix product (Derrida, Evans, Hakim and Pasquier; Evans, Rajewsky and
Speer). The slower boundary sets the current unless both pass a critical value: p/2 in continuous
time, and 1 − √(1 − p) in discrete time.
"""

import sympy

from ..algebra.algebraic import square_root
from ..errors import ModelError
from ..model.kinds import System, require_model, require_numbers
from ..model.system import Model, each_hop, has_zero
from ..results.phase import Phase

__all__ = ["Phase", "phase"]


def has_phase(reduced: Model) -> bool:
    """Whether the limit is known for a one-type model."""
    return not (
        reduced.symbols or reduced.footprint > 1 or isinstance(reduced.hop[0], tuple) or has_zero(reduced)
    )


def phase(model: Model) -> Phase:
    """Find the phase, current and bulk density of S* as N → ∞, exactly.

    `model` is a :class:`Model`, whose `sites` is not used. :func:`large_n` gives the limit of S itself.

    Returns a :class:`Phase`. Raises :class:`ModelError` unless the parameters are positive numbers, the
    footprint is 1, and the hop is the same at every bond.

    >>> phase(Model(sites=1, time="continuous", alpha="1/5", hop=1, beta="3/4"))
    <Phase: low density, J* = 4/25, bulk density 1/5>
    """
    alpha, beta, critical = phase_rates(model)
    (p,), half = each_hop(model.reduced().hop), sympy.S.Half
    slow, discrete = min(alpha, beta), model.time == "discrete"
    if (1 - slow) ** 2 <= 1 - p if discrete else 2 * slow >= p:
        return Phase("maximal current", critical / 2, half)
    current = slow * (p - slow) / (p - slow**2 if discrete else p)
    if alpha == beta:
        return Phase("coexistence", current, half)
    return (
        Phase("low density", current, 1 - current / alpha)
        if alpha < beta
        else Phase("high density", current, current / beta)
    )


def phase_rates(model: System) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """The entry and exit parameters of S*, and the critical value. The least of them sets the phase."""
    model = require_model(model, "phase() gives the limit of S*")
    require_numbers(model, "phase()")
    if not has_phase(reduced := model.reduced()):
        raise ModelError(
            "The large-N phase is known only for footprint 1, positive parameters and the same hop "
            "at every bond. Use simulate() on a long lattice."
        )
    (p,) = each_hop(reduced.hop)
    return reduced.alpha, reduced.beta[0], 1 - square_root(1 - p) if model.time == "discrete" else p / 2
