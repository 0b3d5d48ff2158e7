"""The steady state, as every engine returns it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import sympy
from numpy.typing import NDArray

from ..algebra.ratios import Field, symbols_of
from ..model.dynamics import dynamics_of
from ..model.kinds import System
from ..model.symbols import substitutions
from .characteristics import Characteristics, exact_quotient, from_flows
from .closed_forms import differentiated, evaluated
from .distribution import Distribution, Law
from .named import values_of
from .run import Run

APPROXIMATIONS = ("harmonic", "arithmetic", "mean-field", "matched")
"""The names that `Result.approximation` has for the package's own."""


@dataclass(frozen=True)
class Origin:
    """How to ask a result's engine for more. `kept` may hold FLINT objects, so a pickle drops it."""

    solve: Callable[[System], Result]
    distribution: Callable[[System], Law]
    kept: Callable[[], Law] | None = None

    def light(self) -> Origin:
        """Without the weights of every state, which can be far larger than the result."""
        return Origin(self.solve, self.distribution)

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self.solve, self.distribution)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Characteristics[Any]):
    """The steady state of a model or a process.

    It has all the attributes and methods of :class:`Characteristics`, such as
    :attr:`~Characteristics.current` and :attr:`~Characteristics.density`, and also those below.
    """

    model: System
    """The system that has these values. For S* it is the model of one type, and for a ring its process."""
    method: str
    """How the values were found, which decides their type and the meaning of `error`.

    - "exact": SymPy rationals or formulas, with no error.
    - "precise": mpmath numbers, with proven bounds.
    - "float": floats, with proven bounds.
    - "simulation": floats, with the half-widths of 95% intervals.
    - "series": a :class:`Series`, or its sums as floats, with estimates of the terms left out.
    - "approximation": floats, whose distance from the truth is not known.
    """
    engine: str
    """The algorithm that was used, in words."""
    error: Characteristics[Any] | None = None
    """The absolute error of each value, as `method` defines it. None for "exact" and "approximation".

    It is also None for a :class:`Series` whose coefficients are exact.
    """
    digits: int | None = None
    """The significant digits that the values are good to, if `method` is "precise". Otherwise None."""
    run: Run | None = None
    """How the simulation went, or None if there was none."""
    problems: tuple[str, ...] = ()
    """Why a simulation, a mean-field iteration or the sum of a series has not converged, if it has not."""
    approximation: str | None = field(default=None, compare=False)
    """The name of the approximation or the rival that these values stand for, or else None.

    It is also None for the S* that :func:`compare` solves by default.
    """
    _origin: Origin | None = field(default=None, compare=False)

    @property
    def converged(self) -> bool:
        """False if the values cannot be trusted; `problems` says why."""
        return not self.problems

    @property
    def seed(self) -> int | None:
        """The seed that repeats the simulation, or None if there was none."""
        return self.run.seed if self.run else None

    @cached_property
    def distribution(self) -> Distribution | None:
        """The probability of each state, built on first use.

        None for a simulation, a numerical approximation or the sum of a series. Raises :class:`TooLargeError`
        if there are too many states to list.
        """
        if self._origin is None:
            return None
        law = self._origin.kept() if self._origin.kept else self._origin.distribution(self.model)
        return Distribution(self.model, self.method, self.digits, getattr(self, "order", None), law)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Result:
        """The closed form with values put for some of its symbols, in lowest terms again.

        Give them by name, in a dict or as keywords. Where they change the shape of the chain, as a rate of 0
        does, the model is solved again.
        """
        chosen = substitutions(self.model.symbols, values, named)
        if not chosen or self._origin is None:
            return self
        model = self.model.subs(chosen)
        if not dynamics_of(model).is_generic():
            # The chain changes shape, and a formula gives only a limit.
            return replace(self._origin.solve(model), approximation=self.approximation)
        numbers = Field(symbols_of(chosen.get(symbol, symbol) for symbol in self.model.symbols))
        put = {symbol: numbers.element(value) for symbol, value in chosen.items()}

        def there(rows: Any) -> list[list[Any]]:
            return [[numbers.element(value, put) for value in row] for row in rows]

        flows = there(self.currents_by_type) if self.currents_by_type else numbers.element(self.current, put)
        found = from_flows(model, there(self.density_by_type), flows, 1, exact_quotient(numbers))
        result = make_result(
            Result,
            found,
            self._origin.light(),
            model=model,
            method=self.method,
            engine=self.engine,
            approximation=self.approximation,
        )
        return without_false_passage(result)

    def diff(self, symbol: Any) -> Characteristics[sympy.Expr]:
        """The derivative of every closed form by one symbol, which is matched by name."""
        return differentiated(self, symbol)

    def evaluate(
        self, values: Mapping[Any, Any] | None = None, /, **named: Any
    ) -> Characteristics[NDArray[Any]]:
        """Every closed form over NumPy arrays of floats, which are broadcast together.

        Give an array or a number for each symbol, in a dict or as keywords. The values are NaN where no
        steady state is unique. Raises :class:`ModelError` if a point is not a valid model.
        """
        return evaluated(self, values, named)


R = TypeVar("R", bound=Result)


def make_result(kind: type[R], values: Characteristics[Any], origin: Origin | None, **details: Any) -> R:
    """A `Result` or a `Series` with these values, which asks `origin` for whatever it lacks."""
    return kind(**values_of(values), **details, _origin=origin)


def without_false_passage(result: Result) -> Result:
    """Return the result with no T and no v, if its numbers show types passing in opposite directions."""
    if result.currents_by_type is None or result.model.symbols or dynamics_of(result.model).ring:
        return result
    flows = [each[-1] for each in result.currents_by_type]
    errors = [each[-1] for each in result.error.currents_by_type or ()] if result.error else [0] * len(flows)
    if len({bool(flow > 0) for flow, error in zip(flows, errors) if abs(flow) > error}) < 2:
        return result
    blank: dict[str, Any] = {"sojourn_time": None, "velocity": None}
    return replace(result, **blank, error=result.error and replace(result.error, **blank))


def without_weights(result: Result) -> Result:
    """The same result, light enough to keep by the thousand. Its distribution is solved again if wanted."""
    return replace(result, _origin=result._origin.light()) if result._origin else result
