"""Simulated means of observables, and simulated cumulants, for any system."""

import pickle
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..algebra import Array
from ..chain.sampling.dispatch import Dispatcher
from ..chain.sampling.estimators import Estimator
from ..chain.transitions import State
from ..clock import tick
from ..errors import ModelError
from ..limits import FLOAT_BYTES
from ..model.dynamics import dynamics_of
from ..model.kinds import System
from ..model.observables import Function, Observable
from ..model.system import Model
from ..shortcuts.last_passage.estimators import CurrentCumulants, SojournCumulants, TimeAverage
from ..support.pickling import by_value
from .options import Sampling
from .rules.estimators import FlowCumulants, LatticeAverage
from .simulate import make_runner, summary_of

Sampled = tuple[list[float], list[float], dict[str, Any]]
"""Values, their half-widths, and the fields of an observation that say how the run went."""

HIGHEST_CUMULANT = 2
_SAMPLES = 500  # states at which a copy is checked, which costs little beside a task
_SERIAL_TERMS = 10_000  # OpenBLAS splits a longer sum among its threads, whose number then sets the rounding


def simulated_mean(model: System, what: Observable, sampling: Sampling) -> Sampled:
    if isinstance(what, Function):
        what = PortableFunction(model, what.function)
    average = TimeAverage if isinstance(model, Model) else LatticeAverage
    return _sample(model, average(what), sampling)


def simulated_cumulants(model: System, order: int, of: str, sampling: Sampling) -> Sampled:
    """Of the "current" of any system, or of the "sojourn" in S."""
    if order > HIGHEST_CUMULANT:
        raise ModelError(
            f"A simulation gives cumulants only through order {HIGHEST_CUMULANT}. Use a lower order."
        )
    of_current = CurrentCumulants if isinstance(model, Model) else FlowCumulants
    return _sample(model, of_current(order) if of == "current" else SojournCumulants(order), sampling)


def _sample(model: System, estimator: Estimator, sampling: Sampling) -> Sampled:
    particles = sampling.particles
    replicas = estimator.replicas and min(estimator.replicas, particles or estimator.replicas)
    if replicas:  # an estimator sets their number if it keeps whole paths, in a few copies
        stays = 4 * replicas * (model.sites + 1) ** 2 // min(dynamics_of(model).footprint, model.sites)
        sampling.limits.require("memory", FLOAT_BYTES * stays, "Use fewer sites.")
    runner = make_runner(model, sampling, sampling.goal / 10, replicas)
    with Dispatcher(sampling.workers, sampling.executor) as runner.dispatcher:
        runner.burn_in(particles)
        with runner.within_limit():
            estimator.attach(runner)
        runner.measure(
            particles, sampling.goal, estimator.step, partial(estimator.widest, sampling.is_relative)
        )
    values, errors = estimator.estimate()
    how = {
        "engine": runner.engine,
        "run": summary_of(runner, sampling.seed),
        "problems": (*runner.problems, *estimator.problems()),
    }
    return values.tolist(), errors.tolist(), how


class PortableFunction(Function):
    """A function may find other surroundings on a worker, such as a module that it imports as it runs.

    Each copy therefore carries some of the values found here, and refuses to work unless it repeats them.
    """

    def __init__(
        self, model: System, function: Callable[[State], Any], expected: dict[State, float] | None = None
    ) -> None:
        super().__init__(model, function)
        self.model, self._expected = model, expected or {}
        self._samples: dict[State, float] = {}

    @cached_property
    def _packed(self) -> bytes:
        return by_value(self.function)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.model, self._packed, self._samples)

    def __deepcopy__(self, _: Any) -> "PortableFunction":
        return PortableFunction(self.model, self.function, self._expected or self._samples)

    def scale(self) -> float:
        """0 until a value other than 0 is seen, so that the scales of copies combine by their maximum."""
        return self.seen

    def _as_float(self, state: State) -> float:
        tick()
        value = super()._as_float(state)
        if len(self._samples) < _SAMPLES:
            self._samples[state] = value
        return value

    def sums(self, states: Array, weights: Array) -> Array:
        if any(self._float_at(state) != value for state, value in self._expected.items()):
            raise ModelError("the function gives other values on a worker")
        self._expected = {}
        values = np.array([self._float_at(tuple(state)) for state in states.tolist()])
        parts = (slice(start, start + _SERIAL_TERMS) for start in range(0, len(values), _SERIAL_TERMS))
        return np.array([sum(weights[part] @ values[part] for part in parts), weights.sum()])


_loaded = lru_cache(maxsize=1)(pickle.loads)  # so whatever a function remembers lasts from task to task


def _unpacked(model: System, packed: bytes, expected: dict[State, float]) -> PortableFunction:
    return PortableFunction(model, _loaded(packed), expected)
