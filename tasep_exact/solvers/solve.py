"""`solve`: make a plan, and run it."""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from ..algebra.numbers import to_fmpq, to_inexact, to_rational
from ..errors import FloatsFailError, ModelError
from ..limits import DEFAULT_LIMITS, Limits
from ..model.dynamics import dynamics_of
from ..model.kinds import AnySystem, System, checked_limits
from ..model.parameters import one_of, whole_number
from ..model.queues import Queue, Ring
from ..model.tasep.frozen import final_state, freezes
from ..model.tasep.states import StateSpace
from ..results.distribution import Law
from ..results.named import Named, values_of
from ..results.queues import ConvoyResult, RingResult
from ..results.result import Origin, Result, make_result, without_false_passage
from ..results.solution import Solution, rounded
from ..support.progress import showing
from .plan import SOLVING_METHODS, Plan, make_plan


def solve(
    model: AnySystem,
    method: str = "auto",
    digits: int = 50,
    *,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Any:
    """The steady state of any system, exactly or with proven bounds on its error.

    `model` is a :class:`Model` or a :class:`Process`, which give a :class:`Result`; a :class:`Ring`, which
    gives a :class:`RingResult`; or a :class:`Convoy`, which gives a :class:`ConvoyResult`.
    `method` is one of these:

    - "exact" gives SymPy rationals, or closed forms if there are symbols. Only it takes symbols.
    - "precise" gives mpmath numbers that are good to `digits` significant digits, up to 100,000.
    - "float" gives floats with at least seven significant digits, unless a value is under 1e-290 or is a
      net flow near 0. With this and "precise", the result's `error` holds a proven bound on each value.
    - "auto" takes the first of those that should finish in 8 seconds, or else floats. Its estimate depends
      only on the system, so it makes the same choice on every machine.

    `limits` takes the place of the default :class:`Limits`. A long calculation shows a progress bar on
    stderr if it runs in a terminal or a notebook, and `progress`, True or False, overrides that.

    >>> from tasep_exact import Model
    >>> solve(Model(sites=2, time="discrete", alpha="1/5", mix=["2/5", "3/5"],
    ...             hop=["2/5", "3/5"], beta=["1/5", "3/10"])).current
    99/844

    Raises `ModelError` for an argument that is not valid, `NoUniqueSteadyStateError` if the chain has
    several closed classes, and `TooLargeError` past the limits.
    """
    limits = checked_limits(model, limits)
    method, digits = one_of("method", method, SOLVING_METHODS), whole_number("digits", digits)
    with showing(progress):
        return run_plan(make_plan(model, method, digits, limits))


def run_plan(plan: Plan) -> Any:
    """Carry out any plan but one to simulate."""
    solution = solution_of(plan)
    values, error = solution.values, solution.error
    if plan.method == "float" and error and _overflows(error):
        raise ModelError('The results are outside the range of floats. Use method="precise" or "exact".')
    how = {"method": plan.method, "engine": solution.engine, "error": error, "digits": plan.digits}
    if isinstance(plan.model, Queue):
        kind: Any = RingResult if isinstance(plan.model, Ring) else ConvoyResult
        return kind(**values_of(values), model=plan.model, **how, **solution.details)
    source = replace(origin(plan.method, plan.digits, plan.limits), kept=solution.distribution)
    return without_false_passage(make_result(Result, values, source, model=plan.model, **how))


def _overflows(error: Named[Any]) -> bool:
    return any(
        math.inf in (each if isinstance(each, tuple) else [each]) for each in values_of(error).values()
    )


def solution_of(plan: Plan) -> Solution:
    if plan.refusal:
        raise plan.refusal
    assert plan.engine is not None
    with plan.clock().running():
        try:
            solution = plan.engine.run(plan)
        except FloatsFailError:
            return solution_of(plan.fallback())
        needs_rounding = solution.error is None and plan.method != "exact"
        return rounded(solution, plan.digits) if needs_rounding else solution


@lru_cache(maxsize=16)
def origin(method: str, digits: int | None, limits: Limits = DEFAULT_LIMITS) -> Origin:
    """How a result of `method` finds its distribution, or solves a related model."""
    return Origin(
        partial(solve, method=method, digits=digits or 50, limits=limits),
        partial(distribution_of, method=method, digits=digits, limits=limits),
    )


def distribution_of(model: System, method: str, digits: int | None, limits: Limits) -> Law:
    """The probability of every state. A pickled result names this function, so it keeps its name."""
    if not freezes(model):
        build = solution_of(make_plan(model, method, digits or 50, limits, over_states=True)).distribution
        assert build is not None
        return build()
    dynamics_of(model).size(limits).require(limits, "Use fewer sites.")
    zero, one = (to_rational(n) if method == "exact" else to_inexact(to_fmpq(n), digits) for n in (0, 1))
    return dict.fromkeys(StateSpace(model).states(), zero) | {final_state(model): one}
