"""`method="float"` for a small chain: the elimination of Grassmann, Taksar and Heyman, in long doubles.

It never subtracts, so its error can be bounded in advance. By the Markov chain tree theorem, each of m
weights is a sum of products of m − 1 rates. Removing a state rounds each remaining rate at most m + 3
times, and finding its weight takes 2m + 1 roundings. Summed over m ≤ n that is under (n + 3)³/3 for every
weight, and so for every sum of weights.
"""

from typing import Any

import numpy as np

from ...algebra import Array
from ...algebra.numbers import ROUNDOFF, to_longdouble
from ...errors import FloatsFailError
from ..classes import ClosedClass
from ..transitions import Chain
from ..weights import Weights

RANGE = 1e280
"""Beyond this a float could not hold a bound."""


def gth_weights(chain: Chain) -> Weights:
    """Raises `FloatsFailError` if a value is out of range."""
    closed = ClosedClass.of(chain, chain.exact_rates())
    size = closed.size
    try:
        with np.errstate(all="raise"):
            matrix, rates = np.zeros((size, size), np.longdouble), chain.weights(closed.rates, in_range)
            np.add.at(matrix, (closed.sources(), closed.targets), rates[closed.labels])
            weights = _stationary(matrix)
    except FloatingPointError:
        raise FloatsFailError from None
    # Transitions between the same two states are added up first, and states are added up last.
    in_a_rate = chain.roundings + int(np.diff(closed.starts).max())
    roundings = (size + 3) ** 3 / 3 + size * (in_a_rate + 1)
    return Weights(chain.space, closed.spread(weights), 0, 1.01 * float(ROUNDOFF) * roundings)


def _stationary(matrix: Array) -> Array:
    """Weights for a matrix of rates, which is overwritten. Its diagonal is not used."""
    for last in reversed(range(1, len(matrix))):
        onward, inward = matrix[last, :last], matrix[:last, last]
        inward /= np.add.reduce(onward)
        # Few states lead to this one, and long doubles are slow to multiply.
        first = (inward != 0).argmax()
        matrix[first:last, :last] += inward[first:, None] * onward
    weights = np.ones(len(matrix), matrix.dtype)
    for state in range(1, len(matrix)):
        weights[state] = weights[:state] @ matrix[:state, state]
    return weights


def in_range(value: Any) -> np.longdouble:
    rounded = to_longdouble(value)
    if value != 0 and not 1 / RANGE < rounded < RANGE:
        raise FloatsFailError
    return rounded
