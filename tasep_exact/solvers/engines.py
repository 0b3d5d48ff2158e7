"""Every engine, with the limits that it is held to and its estimated time. `plan` chooses among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..chain.budget import Budget
from ..chain.numbers.graph import solve_graph
from ..chain.numbers.gth import solve_small
from ..chain.symbols.closed_form import solve_closed_form
from ..limits import Limits
from ..model.system import Model
from ..shortcuts import matrix_product
from ..shortcuts.frozen import solve_frozen
from .assemble import Solution
from .costs import Workload, workload

Demands = dict[str, float]
"""How much an engine needs of each of the `Limits`, by name."""


@dataclass(frozen=True)
class Task:
    """What is asked of an engine."""

    model: Model
    method: str
    digits: int | None
    """None unless the method is "precise"."""
    limits: Limits

    @property
    def work(self) -> Workload:
        return workload(self.model)


@dataclass(frozen=True)
class Engine:
    name: str
    demands: Callable[[Task], Demands]
    seconds: Callable[[Task], float]
    run: Callable[[Task], Solution]
    """Gives the values in the task's arithmetic, or exactly. May raise `FloatsFailError`."""


# What each engine demands.


def _product(task: Task) -> Demands:
    if task.model.symbols:
        return {"terms": task.work.least_product_terms()}
    if task.method == "float":
        return {}
    return {"total_digits": task.work.product_digits(task.method, task.digits)}


def _polynomials(task: Task) -> Demands:
    return {"symbolic_states": task.work.states, "terms": task.work.least_terms()}


def _arrays(task: Task) -> Demands:
    return {"states": task.work.states, "transitions": task.work.transitions}


def _digits(task: Task) -> Demands:
    return _arrays(task) | {"total_digits": task.work.refinement_digits(task.digits)}


def _fractions(task: Task) -> Demands:
    return _arrays(task) | {"total_digits": task.work.lifting_digits()}


def _run_product(task: Task) -> Solution:
    if task.method == "exact":
        return matrix_product.solve_product_exactly(task.model, Budget(task.limits))
    return matrix_product.solve_product_with_bounds(task.model, task.digits)


# These three need SciPy, which is slow to import, and which small chains do without.


def _run_lifting(task: Task) -> Solution:
    from ..chain.numbers.lifting import solve_lifting

    return solve_lifting(task.model, task.limits)


def _run_refinement(task: Task) -> Solution:
    from ..chain.numbers.precise import solve_precise

    return solve_precise(task.model, task.digits)


def _run_floats(task: Task) -> Solution:
    from ..chain.numbers.floats import solve_floats

    return solve_floats(task.model)


FROZEN = Engine("its final state", lambda _: {}, lambda _: 0, lambda task: solve_frozen(task.model))
PRODUCT = Engine(
    "the matrix product",
    _product,
    lambda task: task.work.product_seconds(task.method, task.digits),
    _run_product,
)
CLOSED_FORM = Engine(
    "derivation in symbols",
    _polynomials,
    lambda _: math.inf,
    lambda task: solve_closed_form(task.model, Budget(task.limits)),
)
GRAPH = Engine(
    "the state graph",
    _fractions,
    lambda task: task.work.lifting_seconds(),
    lambda task: solve_graph(task.model, task.limits),
)
LIFTING = Engine(
    "lifting",
    _fractions,
    lambda task: task.work.lifting_seconds(),
    _run_lifting,
)
REFINEMENT = Engine(
    "refinement",
    _digits,
    lambda task: task.work.refinement_seconds(task.digits),
    _run_refinement,
)
FLOATS = Engine("GMRES", _arrays, lambda task: task.work.float_seconds(), _run_floats)


SMALL_FLOATS = Engine(
    "elimination", _arrays, lambda task: task.work.float_seconds(), lambda task: solve_small(task.model)
)
