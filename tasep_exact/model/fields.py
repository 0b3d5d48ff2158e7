"""What the kinds of system share: their base class, and the reading and writing of their fields."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields as declared_fields
from functools import cache, wraps
from operator import add, methodcaller
from typing import Any, ClassVar, ParamSpec, Self, TypeAlias, cast

import sympy

from ..algebra import notation
from ..algebra.numbers import to_float
from ..algebra.ratios import Field, in_pairs
from ..errors import ModelError
from ..limits import Limits
from ..support.messages import quoted, suggestion
from ..support.shown import Shown
from .parameters import not_negative
from .symbols import substitutions

TIMES = ("discrete", "continuous")
MODEL_FIELDS = ("alpha", "hop", "beta", "mix", "footprint")
"""The fields that a model has and a process lacks."""
_RANGE = 1e100  # of simulated rates, so that squares of times stay within floats

P = ParamSpec("P")
Rate: TypeAlias = sympy.Expr | tuple[sympy.Expr, ...]
"""One value for every place, or a value for each."""


class BaseSystem(Shown):
    """The base of every kind of system, which is a frozen dataclass whose parameters are SymPy values.

    A kind also has `time`, `types` and `symbols`, and `sites` unless its line is endless.
    """

    _parameter_fields: ClassVar[tuple[str, ...]]
    """The fields in which `subs` looks for symbols."""

    def replace(self, **fields: Any) -> Self:
        """A copy with some fields changed, which are read and checked as for a new system."""
        return type(self)(**field_values(self) | fields) if fields else self

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """A copy with values put for symbols, all at once.

        Give the values as a dict, as keywords, or both. Symbols match by name, and a value may be a
        number or a formula. Raises `ModelError` if a name is not one of the `symbols`, or if a parameter
        goes out of range.
        """
        chosen = substitutions(cast(Any, self).symbols, values, named)
        put = methodcaller("xreplace", chosen)
        return self.replace(
            **{name: _map_parameters(put, getattr(self, name)) for name in self._parameter_fields}
        )


@cache
def field_names(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in declared_fields(kind))


def field_values(system: Any) -> dict[str, Any]:
    return {name: getattr(system, name) for name in field_names(system.__class__)}


def _map_parameters(function: Callable[[sympy.Expr], Any], value: Any) -> Any:
    """A field as plain lists and dicts, with `function` applied to each parameter in it."""
    if isinstance(value, sympy.Expr):
        return function(value)
    if isinstance(value, tuple):
        return [_map_parameters(function, each) for each in value]
    if isinstance(value, (int, str)):
        return value
    return {key: _map_parameters(function, each) for key, each in value.items()}


def formulas_in(system: BaseSystem) -> set[tuple[str, sympy.Expr]]:
    """Return each parameter that has symbols, with the name of its field."""
    found: set[tuple[str, sympy.Expr]] = set()
    for name in system._parameter_fields:
        values: set[sympy.Expr] = set()
        _map_parameters(values.add, getattr(system, name))
        found |= {(name, value) for value in values if not value.is_Rational}
    return found


def written(value: Any) -> Any:
    """A field with each parameter in it as text."""
    return _map_parameters(notation.text, value)


def refuse_unknown(fields: Iterable[str], known: Collection[str], what: str) -> None:
    for name in fields:
        if name not in known:
            raise ModelError(f"{quoted(name)} is not a field of {what}. {suggestion(name, known)}")


def naming_unknown_fields(
    known: Collection[str], what: str
) -> Callable[[Callable[P, None]], Callable[P, None]]:
    """Report a misspelt field as such, before Python reports the right one as missing."""

    def decorate(build: Callable[P, None]) -> Callable[P, None]:
        @wraps(build)
        def checked(*instance: P.args, **fields: P.kwargs) -> None:
            refuse_unknown(fields, known, what)
            build(*instance, **fields)

        return checked

    return decorate


def require_variety(types: int, symbols: int, limits: Limits) -> None:
    limits.require("types", types, "Merge types that move nearly alike.")
    limits.require("symbols", symbols, "Give some of them values, or use fewer types.")


def read_rate(field: str, value: Any, time: str) -> sympy.Expr:
    rate = not_negative(field, value)
    if time == "discrete" and rate.is_Rational and rate.p > rate.q:
        raise ModelError(
            f"{field} = {quoted(value)} is over 1, but in discrete time it is a probability. "
            'Give a value from 0 to 1, or use time = "continuous" for rates.'
        )
    return rate


def harmonic_mean(
    shares: Iterable[sympy.Expr], values: Sequence[sympy.Expr], symbols: Iterable[sympy.Symbol]
) -> sympy.Expr:
    """The rate of S*, whose mean wait is that of the `values` averaged with these `shares`."""
    pairs = [(share, value) for share, value in zip(shares, values) if share is not sympy.S.Zero]
    if len({value for _, value in pairs}) == 1:
        return pairs[0][1]
    if any(value is sympy.S.Zero for _, value in pairs):
        return sympy.S.Zero
    field = Field(symbols)
    if (mean := in_pairs(add, (field.element(a) / field.element(p) for a, p in pairs))) == 0:
        raise ModelError(f"{quoted(list(values))} cannot all be positive, so there is no S*.")
    return field.expression(1 / mean)


def simulated_rate(rate: sympy.Expr) -> float:
    """A positive rate as a float."""
    if not 1 / _RANGE <= (value := to_float(rate)) <= _RANGE:
        raise ModelError(
            f"Simulation needs rates from {1 / _RANGE:g} to {_RANGE:g}. Use solve(), or in continuous time "
            "change its unit."
        )
    return value
