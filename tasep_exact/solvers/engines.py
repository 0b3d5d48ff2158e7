"""Every engine, with the limits that it is held to and its estimated time. `plan` chooses among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from ..chain.budget import Budget
from ..results.solution import Solution
from ..shortcuts import matrix_product
from ..shortcuts.frozen import solve_frozen
from . import convoys, rings, steady
from .costs import TasepWorkload
from .task import Task

Demands = dict[str, float]
"""How much an engine needs of each of the `Limits`, by name."""


@dataclass(frozen=True)
class Engine:
    name: str
    demands: Callable[[Task], Demands]
    seconds: Callable[[Task], float]
    run: Callable[[Task], Solution]
    """Gives the values in the task's arithmetic, or exactly. May raise `FloatsFailError`."""
    lists_states: bool = True


# Engines for any chain.


def _polynomials(task: Task) -> Demands:
    return {"symbolic_states": task.work.states, "terms": task.work.least_terms()}


def _arrays(task: Task) -> Demands:
    return {"states": task.work.states, "transitions": task.work.transitions}


def _digits(task: Task) -> Demands:
    return _arrays(task) | {"total_digits": task.work.refinement_digits(task.digits)}


def _fractions(task: Task) -> Demands:
    return _arrays(task) | {"total_digits": task.work.lifting_digits()}


CLOSED_FORM = Engine("derivation in symbols", _polynomials, lambda _: math.inf, steady.by_derivation)
GRAPH = Engine("the state graph", _fractions, lambda task: task.work.lifting_seconds(), steady.by_graph)
LIFTING = Engine("lifting", _fractions, lambda task: task.work.lifting_seconds(), steady.by_lifting)
REFINEMENT = Engine(
    "refinement", _digits, lambda task: task.work.refinement_seconds(task.digits), steady.by_refinement
)
FLOATS = Engine("GMRES", _arrays, lambda task: task.work.float_seconds(), steady.by_gmres)
SMALL_FLOATS = Engine("elimination", _arrays, lambda task: task.work.float_seconds(), steady.by_elimination)


# Shortcuts for S, which list no chain.


def _product(task: Task) -> Demands:
    work = cast(TasepWorkload, task.work)
    if task.model.symbols:
        return {"terms": work.least_product_terms()}
    return {} if task.method == "float" else {"total_digits": work.product_digits(task.method, task.digits)}


def _run_product(task: Task) -> Solution:
    if task.method == "exact":
        return matrix_product.solve_product_exactly(task.model, Budget(task.limits))
    return matrix_product.solve_product_with_bounds(task.model, task.digits)


FROZEN = Engine("its final state", lambda _: {}, lambda _: 0, lambda task: solve_frozen(task.model), False)
PRODUCT = Engine(
    "the matrix product",
    _product,
    lambda task: cast(TasepWorkload, task.work).product_seconds(task.method, task.digits),
    _run_product,
    False,
)


# Rings and convoys, which list no chain either.

RING = Engine(rings.ENGINE, rings.ring_demands, rings.ring_seconds, rings.solve_ring, False)
CONVOY = Engine(convoys.ENGINE, convoys.convoy_demands, convoys.convoy_seconds, convoys.solve_convoy, False)
