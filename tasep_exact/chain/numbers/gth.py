"""`method="float"` for a small chain: the elimination of Grassmann, Taksar and Heyman, in long doubles.

It never subtracts, so its error can be bounded in advance. By the Markov chain tree theorem, each of m
weights is a sum of products of m − 1 rates. Removing a state rounds each remaining rate at most m + 3
times, and finding its weight takes 2m + 1 roundings. Summed over m ≤ n that is under (n + 3)³/3 for every
weight, and so for every sum of weights.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from operator import truediv
from typing import Any, NamedTuple

import numpy as np

from ...algebra import Array
from ...algebra.numbers import ROUNDOFF, to_fmpq, to_longdouble
from ...errors import FloatsFailError
from ...model.system import Model
from ...model.tasep.moves import occurring_types
from ...model.tasep.transitions import Transitions, enumerate_transitions, numbered_rates
from ...results.characteristics import combine, derive
from ...solvers.assemble import Solution, Weights, exit_flow

_TO_FLOAT = 2.3e-16  # the rounding to a float, and of that to its shortest decimal
_TWO_DIGITS = 1.06  # covers the rounding of a bound to two digits, and terms of second order
_RANGE = 1e280  # beyond this a float could not hold a bound


@dataclass(frozen=True)
class _Shape:
    """Models of equal `key` have the same transitions, and differ only in the values of their rates."""

    key: tuple[Any, ...]
    example: Model = field(compare=False)


class _Layout(NamedTuple):
    chain: Transitions
    sources: Array
    holds: Array
    """Whether each state (last axis) has each type at each site."""


@lru_cache(maxsize=32)  # the rows of a sweep mostly share one
def _layout(shape: _Shape) -> _Layout:
    chain = enumerate_transitions(shape.example)
    kinds = np.arange(1, shape.example.types + 1)[:, None, None]
    return _Layout(chain, chain.sources(), np.equal(chain.space.table().T, kinds).astype(np.longdouble))


def solve_small(model: Model) -> Solution:
    """Raises `FloatsFailError` if a value is out of range, or the lattice never empties."""
    rates, by_cell = numbered_rates(model)
    key = model.time, model.footprint, model.types, occurring_types(model), by_cell
    chain, sources, holds = _layout(_Shape(key, model))
    size = chain.space.size
    try:
        with np.errstate(all="raise"):
            matrix = np.zeros((size, size), np.longdouble)
            matrix[sources, chain.targets] = chain.weights(list(map(to_fmpq, rates)), _in_range)[chain.labels]
            weights = _stationary(matrix)
            occupancy, total = holds @ weights, weights.sum()
            flow = exit_flow(model, occupancy, lambda beta: _in_range(to_fmpq(beta)))
            found = derive(occupancy.tolist(), flow, total, truediv)
    except FloatingPointError:
        raise FloatsFailError from None
    # The last steps add up states, types and sites, and then divide two such sums.
    relative = ROUNDOFF * ((size + 3) ** 3 / 3 + size * chain.roundings)
    of_sums = ROUNDOFF * (size + model.types + model.sites + 4)
    values, doubt = combine(_as_float, found), _TWO_DIGITS * (2 * float(relative + of_sums) + _TO_FLOAT)
    return Solution(
        "elimination without subtraction",
        values,
        combine(lambda value: float(f"{value * doubt:.1e}"), values),
        lambda: dict(zip(chain.space.states(), (weights / total).astype(float).tolist())),
        Weights(chain.space, weights, 1.01 * relative * total, float(of_sums)),
    )


def _stationary(matrix: Array) -> Array:
    """Weights for a matrix of rates, which is overwritten. Its diagonal is not used."""
    for last in reversed(range(1, len(matrix))):
        onward, inward = matrix[last, :last], matrix[:last, last]
        inward /= np.add.reduce(onward)
        matrix[:last, :last] += inward[:, None] * onward
    weights = np.ones(len(matrix), matrix.dtype)
    for state in range(1, len(matrix)):
        weights[state] = weights[:state] @ matrix[:state, state]
    return weights


def _in_range(value: Any) -> np.longdouble:
    rounded = to_longdouble(value)
    if value != 0 and not 1 / _RANGE < rounded < _RANGE:
        raise FloatsFailError
    return rounded


def _as_float(value: Any) -> float:
    if value and not 1 / _RANGE < value < _RANGE:
        raise FloatsFailError
    return float(value)
