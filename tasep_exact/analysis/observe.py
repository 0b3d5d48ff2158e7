"""`observe` and `cumulants`: the steady state beyond its densities and its current."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import sympy
from flint import fmpq

from ..algebra.numbers import is_finite, to_inexact
from ..chain.response.cumulants import count_cumulants
from ..chain.transitions import State
from ..errors import ModelError
from ..limits import FLOAT_BYTES, Limits
from ..model import observables
from ..model.kinds import System, checked_limits, on_lattice, require_model
from ..model.parameters import one_of, whole_number
from ..model.queues import Ring
from ..model.system import Model
from ..model.tasep.frozen import final_state, freezes, why_frozen
from ..model.wording import too_long
from ..results.observation import Observation
from ..shortcuts import sojourn
from ..simulation.observing import HIGHEST_CUMULANT, simulated_cumulants, simulated_mean
from ..simulation.options import read_sampling
from ..solvers import observing
from ..solvers.plan import ALL_METHODS, AUTO_SECONDS, SOLVING_SECONDS, Plan, make_plan
from ..solvers.responses import Values, calculate
from ..support.progress import showing

_CORRELATION_CELLS = 128  # for each pair of sites: its sum in every replica, and the jackknife's copies


def observe(
    model: System | Ring,
    what: str | Mapping[int, int | str] | Callable[[State], Any],
    method: str = "auto",
    digits: int = 50,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Observation:
    """Find a stationary probability or mean, such as the correlations or the sizes of platoons.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`. `what` is one of these:

    - "correlations": the N × N values ⟨n_i n_j⟩ − ρ_i ρ_j.
    - "particles": the chances of 0 to N particles.
    - "headways": the shares of neighbouring pairs with 0 to N − 2 free sites between them, or on a ring to
      N − 1.
    - "platoons": the shares of runs of touching particles that have 1 to N members.
    - "blocked": for each site, the chance that it holds a particle that cannot move.
    - A pattern, whose chance is found. ``{2: "any", 3: 0, 5: 1}`` is site 2 full, site 3 empty and type 1 at
      site 5.
    - A function of a state, whose mean is found. A state is a tuple with the type at each site, or 0. The
      function may be copied to workers, so it should depend on the state alone.

    Headways and platoons allow for the footprint of a model or a ring. A process has none, so for it a site
    is free if it holds 0. A share is NaN if there is nothing to count.

    `method` and `digits` are as in :func:`compare`. For a function, `tolerance` is a part of the largest
    value that it returned. A `relative_tolerance` is a part of the value found, or of the largest if there
    are several. The other options are those of :func:`simulate`. A simulation of a :class:`Model` uses up to
    eight workers for each group of replicas, and any other uses one.

    Returns an :class:`Observation`. Raises :class:`ModelError` for a bad `what`, and otherwise as
    :func:`solve` does.

    >>> m = Model(sites=2, time="continuous", alpha=1, hop=1, beta=1)
    >>> observe(m, "particles").value, observe(m, {1: "any", 2: 0}).value
    ((1/5, 3/5, 1/5), 2/5)
    """
    given, model = model, on_lattice(model)
    limits = checked_limits(model, limits)
    method, digits = one_of("method", method, ALL_METHODS), whole_number("digits", digits)
    sampling = read_sampling(
        limits, particles, tolerance, relative_tolerance, seed, time_limit, workers, executor
    )
    limits.require("sites", model.sites, too_long(model))
    observed = observables.observable(model, what)
    if isinstance(given, Ring):  # its rules do not say how long its particles are
        observed.footprint = given.footprint
    if isinstance(observed, observables.Correlations):
        limits.require(
            "memory",
            FLOAT_BYTES * _CORRELATION_CELLS * model.sites**2,
            "Use fewer sites, or a pattern for each pair that you need.",
        )
    product = model if observing.by_product(model, observed) else None
    if product and method == "auto":
        method = _product_method(product, observed)
    plan = make_plan(model, method, digits, limits, may_simulate=True, over_states=not product)
    errors: list[Any] | None
    with showing(progress):
        if plan.method == "simulation":
            values, errors, how = simulated_mean(model, observed, sampling)
        elif product:
            with plan.clock().running():
                values, errors = observing.from_product(product, observed, plan.method, plan.digits, limits)
            how = {"engine": "the matrix product"}
        else:
            with plan.clock().running():
                values, errors = observing.from_chain(plan, observed)
            how = {"engine": "the weights of the states"}
    return Observation(
        model=model,
        what=observed.name,
        value=observed.shaped(values),
        error=None if errors is None else observed.shaped(errors),
        method=plan.method,
        digits=plan.digits,
        **how,
    )


def _product_method(model: Model, what: observables.Observable) -> str:
    if model.symbols or observing.product_seconds(model, what, "exact") <= AUTO_SECONDS:
        return "exact"
    return "float" if observing.product_seconds(model, what, "float") <= SOLVING_SECONDS else "simulation"


def cumulants(
    model: System | Ring,
    order: int = 2,
    method: str = "auto",
    of: str = "current",
    digits: int = 50,
    *,
    particles: int | None = None,
    tolerance: float = 0.02,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Observation:
    """Find the mean, variance and higher cumulants of the current, or of a particle's sojourn time.

    `model` is a :class:`Model`, or for the current also a :class:`Process` or a :class:`Ring`.

    - `order`: the highest cumulant. A simulation reaches order 2.
    - `of`: "current" or "sojourn". Those of the current are the cumulants of the net flow across the last
      bond up to time t, divided by t, as t grows. The first is J and the second is the variance.
    - `method` and `digits`: as in :func:`compare`.
    - `tolerance`: a part of each simulated value. A `relative_tolerance` means the same, and takes its place.

    The other options are those of :func:`simulate`.

    Returns an :class:`Observation`, whose value holds cumulants 1 to `order`. Raises :class:`ModelError` for
    a simulation past order 2 or a sojourn that never ends, and otherwise as :func:`solve` does.

    >>> cumulants(Model(sites=2, time="continuous", alpha=1, hop=1, beta=1), 4).value
    (2/5, 18/125, 146/3125, 234/15625)
    """
    given, model = model, on_lattice(model)
    limits = checked_limits(model, limits)
    method, digits = one_of("method", method, ALL_METHODS), whole_number("digits", digits)
    order, of = whole_number("order", order), one_of("of", of, ("current", "sojourn"))
    if of == "sojourn":
        require_model(given, "The law of a sojourn rests on particles that nothing behind them can affect")
    limits.require("order", order, "Use a lower order.")
    sampling = read_sampling(
        limits, particles, tolerance, relative_tolerance, seed, time_limit, workers, executor
    )
    solves = order if of == "current" else 1
    plan = make_plan(
        model, method, digits, limits, may_simulate=order <= HIGHEST_CUMULANT, over_states=True, solves=solves
    )
    errors: list[Any] | None
    with showing(progress):
        if plan.method == "simulation":
            values, errors, how = simulated_cumulants(model, order, of, sampling)
        elif freezes(model):
            values, errors = _frozen_cumulants(model, plan, order, of)
            how = {"engine": "its one absorbing state"}
        else:
            values, errors = _solved_cumulants(plan, order, of)
            how = {"engine": "further solves of the balance equations"}
    return Observation(
        model=model,
        what=f"cumulants of the {of}",
        value=tuple(values),
        error=None if errors is None else tuple(errors),
        method=plan.method,
        digits=plan.digits,
        **how,
    )


def _solved_cumulants(plan: Plan, order: int, of: str) -> Values:
    if not plan.refusal:
        plan.limits.require("seconds", plan.work.expansion_seconds(plan.method, order), "Use a lower order.")
    expansion = count_cumulants if of == "current" else sojourn.sojourn_cumulants
    values, errors = calculate(plan, partial(expansion, order=order))
    if plan.method == "float" and not all(map(is_finite, values)):
        raise ModelError('The cumulants are outside the range of floats. Use method="precise" or "exact".')
    return values, errors


def _frozen_cumulants(model: Model, plan: Plan, order: int, of: str) -> Values:
    final_state(model)  # which refuses one that can end in several ways
    if of == "sojourn":
        raise ModelError(
            f"No particle crosses the lattice: {why_frozen(model)}. Make that parameter positive."
        )
    if plan.method == "exact":
        return [sympy.S.Zero] * order, None
    return ([to_inexact(fmpq(0), plan.digits)] * order,) * 2
