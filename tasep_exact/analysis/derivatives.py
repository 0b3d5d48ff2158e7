"""`derivatives`: how each characteristic responds to each symbol."""

from collections.abc import Mapping
from typing import Any

from ..clock import Clock
from ..errors import ModelError
from ..limits import Limits
from ..model.kinds import System, checked_limits, on_lattice, require_numbers
from ..model.parameters import one_of, whole_number
from ..model.queues import Ring
from ..model.symbols import substitutions
from ..model.tasep.frozen import freezes, why_frozen
from ..results.fitting import Derivatives
from ..solvers.plan import SOLVING_METHODS
from ..solvers.slopes import closed_slopes, slopes_at
from ..support.progress import showing


def derivatives(
    model: System | Ring,
    at: Mapping[Any, Any] | None = None,
    method: str = "auto",
    digits: int = 50,
    *,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Derivatives:
    """Differentiate every characteristic by each of the model's symbols.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`, and `at` maps its symbols or their
    names to values. No closed form is needed, unless `at` leaves a symbol open or makes a rate or a share 0,
    or a probability 1. `method` and `digits` are as in :func:`solve`. `limits` and `progress` are as in
    :func:`simulate`.

    Returns :class:`Derivatives`, indexed by a symbol's name. For a ring they are those of its process,
    without the gaps. Raises :class:`ModelError` if the model has no symbol or all its motion stops at those
    values, and otherwise as :func:`solve` does.

    >>> from tasep_exact import Model
    >>> m = Model(sites=2, time="continuous", alpha="a", hop=1, beta=1)
    >>> derivatives(m, {"a": 1})["a"].current
    3/25
    """
    model = on_lattice(model)
    limits = checked_limits(model, limits)
    if method == "simulation":
        raise ModelError(
            'Derivatives need a model that can be solved, and are never simulated. Use method="auto".'
        )
    method, digits = one_of("method", method, SOLVING_METHODS), whole_number("digits", digits)
    if not model.symbols:
        raise ModelError(
            'The model has no symbol to differentiate by. Give it one, as in alpha = "a". In a sweep over a, '
            'write "a + d", and differentiate at d = 0.'
        )
    point = substitutions(model.symbols, at, {})
    here, names = model.subs(point), list(map(str, model.symbols))
    if freezes(here):
        raise ModelError(
            f"There are no derivatives where all motion stops: {why_frozen(here)}. Make that positive."
        )
    with showing(progress), Clock(limits, "Use fewer sites or symbols.").running():
        if here.symbols or not all(point.get(symbol, symbol).is_Rational for symbol in model.symbols):
            if method not in ("auto", "exact"):
                require_numbers(here, f'method="{method}"')
            slopes = dict(zip(names, closed_slopes(model, point, limits)))
            return Derivatives(
                model=model, at=here, by_symbol=slopes, error=None, method="exact", engine="the closed form"
            )
        found = slopes_at(model, point, method, digits, limits)
    return Derivatives(
        model=model,
        at=here,
        by_symbol=dict(zip(names, found.values[1:])),
        error=None if found.errors is None else dict(zip(names, found.errors[1:])),
        method=found.plan.method,
        engine=found.engine,
        digits=found.plan.digits,
    )
