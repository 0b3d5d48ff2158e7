"""`solve`: the one place that chooses among the engines."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from ..algebra.numbers import is_finite, to_fmpq, to_inexact, to_rational
from ..chain.frozen import final_state, freezes
from ..chain.states import StateSpace, count_states
from ..chain.transitions import require_size
from ..errors import ModelError, TooLargeError
from ..limits import DEFAULT_LIMITS, Limits
from ..model import Model, require_model, require_numbers
from ..parameters import one_of, whole_number
from ..progress import showing
from ..results import Distribution, Origin, Result, values_of
from . import costs, matrix_product
from .assemble import Solution, rounded
from .budget import Budget
from .closed_form import solve_closed_form
from .floats import solve_floats
from .jump_chain import FloatsFailError
from .lifting import solve_lifting
from .precise import solve_precise
from .small import solve_frozen, solve_graph

__all__ = ["solve"]

METHODS = ("auto", "exact", "precise", "float")
AUTO_SECONDS = 8
_GRAPH_STATES = 64  # past this, lifting is faster than the graph
_MOST_DIGITS = 100_000
_FURTHER = {
    "exact": 'Use method="precise" or "float", or simulate(), which reach further.',
    "precise": 'Use fewer digits, method="float", or simulate().',
    "float": "Use simulate(), or series() for small alpha.",
}


def solve(
    model: Model,
    method: str = "auto",
    digits: int = 50,
    *,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool | None = None,
) -> Result:
    """The steady state of a model.

    "exact" gives SymPy rationals, or closed forms if the model has symbols. "precise" gives mpmath
    numbers good to `digits` significant digits and "float" gives floats, both with proven bounds.
    "auto" takes the first of these that should finish in seconds, or else floats.

    >>> solve(Model(sites=2, time="discrete", alpha="1/5", mix=["2/5", "3/5"],
    ...             hop=["2/5", "3/5"], beta=["1/5", "3/10"])).current
    99/844

    Raises `NoUniqueSteadyStateError` if the chain has several closed classes, and `TooLargeError`
    past the `limits`.
    """
    require_model(model)
    method, digits = one_of("method", method, METHODS), whole_number("digits", digits)
    if method == "auto":
        method = quick_method(model, digits, limits) or "float"
    if method != "exact":
        require_numbers(model, f'method="{method}"')
    if method == "precise" and digits > _MOST_DIGITS:
        raise TooLargeError(
            f'digits is over {_MOST_DIGITS:,}. Use method="exact", whose fractions hold every digit.'
        )
    kept_digits = digits if method == "precise" else None
    with showing(progress):
        solution = _dispatch(model, method, kept_digits, limits)
    if (
        method == "float"
        and not freezes(model)
        and not is_finite(solution.values.sojourn_time + solution.values.velocity + solution.values.current)
    ):
        raise ModelError('The results are outside the range of floats. Use method="precise" or "exact".')
    return Result(
        **values_of(solution.values),
        model=model,
        method=method,
        engine=solution.engine,
        error=solution.error,
        digits=kept_digits,
        _origin=replace(origin(method, kept_digits, limits), kept=solution.distribution),
    )


def in_reach(model: Model, method: str, digits: int, limits: Limits, seconds: float) -> bool:
    """Whether `method` is within the limits for a numeric model, and should take no more than `seconds`."""
    if freezes(model) or count_states(model) <= min(_GRAPH_STATES, limits.graph_states):
        return True
    try:
        _require_reach(model, method, digits, limits, product=matrix_product.applies(model))
    except TooLargeError:
        return False
    return costs.seconds(model, method, digits) <= seconds


def quick_method(model: Model, digits: int, limits: Limits, seconds: float = AUTO_SECONDS) -> str | None:
    """The most exact method that is `in_reach`. For a model with symbols there is only one."""
    return next(
        (each for each in METHODS[1:] if model.symbols or in_reach(model, each, digits, limits, seconds)),
        None,
    )


@lru_cache(maxsize=16)
def origin(method: str, digits: int | None, limits: Limits = DEFAULT_LIMITS) -> Origin:
    """How a result of `method` finds its distribution, or solves a related model."""
    return Origin(
        partial(solve, method=method, digits=digits or 50, limits=limits),
        partial(_distribution, method=method, digits=digits, limits=limits),
    )


def _require_reach(model: Model, method: str, digits: int | None, limits: Limits, *, product: bool) -> None:
    if product:
        limits.require("sites", model.sites, "phase() gives the limit of large N.")
    else:
        require_size(model, limits, _FURTHER["float"])
    if method != "float" and not model.symbols:
        limits.require(
            "total_digits", costs.total_digits(model, method, digits or 0, product), _FURTHER[method]
        )


def _dispatch(model: Model, method: str, digits: int | None, limits: Limits) -> Solution:
    if freezes(model):
        limits.require("sites", model.sites, "Use fewer sites.")
        return solve_frozen(model) if method == "exact" else rounded(solve_frozen(model), digits)
    if not matrix_product.applies(model):
        return _enumerate(model, method, digits, limits)
    _require_reach(model, method, digits, limits, product=True)
    if method == "exact":
        return matrix_product.solve_product_exactly(model, Budget(limits))
    return matrix_product.solve_product_with_bounds(model, digits)


def _enumerate(model: Model, method: str, digits: int | None, limits: Limits) -> Solution:
    """Solve over all the states. A route that floats defeat hands on to the next stronger one."""
    if model.symbols:
        return solve_closed_form(model, Budget(limits))
    _require_reach(model, method, digits, limits, product=False)
    if method == "exact":
        return (
            solve_graph(model, limits)
            if count_states(model) <= _GRAPH_STATES
            else solve_lifting(model, limits)
        )
    if method == "float":
        with suppress(FloatsFailError):
            return solve_floats(model)
    advice = "Its rates are too far apart for floats to resolve every value. Use fewer sites, or simulate()."
    limits.require("total_digits", costs.total_digits(model, "precise", digits or 0, False), advice)
    if costs.exact_bits(model) > 3 * (digits or 0) or (digits or 0) < 1000:  # else the fractions are shorter
        with suppress(FloatsFailError):
            return solve_precise(model, digits)
    limits.require("total_digits", costs.total_digits(model, "exact", 0, False), advice)
    return rounded(_enumerate(model, "exact", None, limits), digits)


def _distribution(model: Model, method: str, digits: int | None, limits: Limits) -> Distribution:
    if not freezes(model):
        build = _enumerate(model, method, digits, limits).distribution
        assert build is not None
        return build()
    require_size(model, limits, "Use fewer sites.")
    zero, one = (to_rational(n) if method == "exact" else to_inexact(to_fmpq(n), digits) for n in (0, 1))
    return dict.fromkeys(StateSpace(model).states(), zero) | {final_state(model): one}
