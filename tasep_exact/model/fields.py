"""What the kinds of system share in reading their fields."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import wraps
from operator import add
from typing import Any, ParamSpec, TypeAlias

import sympy

from ..algebra import notation
from ..algebra.numbers import to_float
from ..algebra.ratios import Field, in_pairs
from ..errors import ModelError
from ..support.messages import quoted, suggestion
from .parameters import not_negative

TIMES = ("discrete", "continuous")
MODEL_FIELDS = ("alpha", "hop", "beta", "mix", "footprint")
"""Those that only a model has."""
_RANGE = 1e100  # of simulated rates, so that squares of times stay within floats

P = ParamSpec("P")
Rate: TypeAlias = sympy.Expr | tuple[sympy.Expr, ...]
"""One value for every place, or a value for each."""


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
            f"Simulation needs rates from {1 / _RANGE:g} to {_RANGE:g}. Rescale time, or use solve()."
        )
    return value


def substituted(value: Any, chosen: dict[sympy.Symbol, sympy.Expr]) -> Any:
    """A parameter, or tuples of them, with values put for symbols."""
    return (
        [substituted(each, chosen) for each in value] if isinstance(value, tuple) else value.xreplace(chosen)
    )


def written(value: Any) -> Any:
    """A field with each parameter in it as text."""
    if isinstance(value, tuple):
        return list(map(written, value))
    return notation.text(value) if isinstance(value, sympy.Expr) else value
