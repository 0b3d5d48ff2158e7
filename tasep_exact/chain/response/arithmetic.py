"""What every arithmetic offers to a calculation that needs further solves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...algebra import Array
from ...model.tasep.transitions import Transitions


class Vector(NamedTuple):
    """A weight for each state: `values` over `denominator`."""

    values: Array
    denominator: Any
    error: Any = 0
    """A bound on the sum of the errors in `values`."""


class Arithmetic(ABC):
    """Vectors over the states of one chain. Scalars are elements of a field, or balls."""

    chain: Transitions
    states: Array | slice
    """The states that the vectors cover. The others are transient."""
    starts: Array
    targets: Array
    labels: Array
    stationary: Vector
    exact_rates: list[Any]
    """`chain.rates` as elements of the model's field."""

    @abstractmethod
    def scalar(self, value: Any) -> Any:
        """An element of the model's field as a scalar."""

    @abstractmethod
    def total(self, vector: Vector, where: Array | slice = slice(None)) -> Any:
        """The sum of a vector's weights, over some of the states."""

    def numbers(self, values: Array) -> Array:
        """Elements of the model's field, as an array that can be added, multiplied and divided."""
        return np.fromiter(map(self.scalar, values), object)

    @abstractmethod
    def weighted_total(self, vector: Vector, factors: Array, roundings: int) -> Any:
        """The sum of weights times positive `numbers`, each of which has passed through so many roundings."""

    @abstractmethod
    def flows(self, vector: Vector, table: Array, chosen: Array | slice, *, net: bool) -> Vector:
        """What the `chosen` transitions carry into each state, given the exact weight of each label.

        With `net`, what they carry out of each state is taken off.
        """

    @abstractmethod
    def combination(self, terms: Sequence[tuple[Any, Vector]]) -> Vector:
        """The sum of some vectors, each times a scalar."""

    @abstractmethod
    def response(self, source: Vector) -> Vector:
        """Weights whose outflow is their inflow plus the source, which must sum to 0."""

    @cached_property
    def sources(self) -> Array:
        return np.repeat(np.arange(self.starts.size - 1, dtype=self.targets.dtype), np.diff(self.starts))

    def carried(self, values: Array, table: Array, chosen: Array | slice, net: bool) -> Array:
        """`flows`, on bare arrays."""
        sources, found = self.sources[chosen], np.zeros_like(values) if values.dtype != object else values * 0
        flow = values[sources] * table[self.labels[chosen]]
        np.add.at(found, self.targets[chosen], flow)
        if net:
            np.subtract.at(found, sources, flow)
        return found
