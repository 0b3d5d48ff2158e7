"""The characteristics and their derivatives by each symbol, at one point.

Differentiating the balance equations gives the same equations for the weights' derivative, with the
flows that the changed rates carry as a source. One type goes by the matrix product, in dual numbers.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from operator import truediv
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq

from ..algebra.duals import Dual
from ..algebra.numbers import is_finite, to_fmpq, to_rational
from ..algebra.ratios import Field, simplified, symbols_of
from ..chain.classes import ClosedClass
from ..chain.response.arithmetic import Arithmetic, Scalars
from ..clock import tick
from ..errors import ModelError, NoUniqueSteadyStateError, TooLargeError
from ..limits import Limits
from ..model.dynamics import dynamics_of
from ..model.kinds import System
from ..model.system import Model
from ..results.characteristics import (
    Characteristics,
    from_names,
    from_tallies,
    names_by_type,
    names_of,
)
from ..shortcuts import matrix_product
from ..support.progress import progress_bar
from .plan import Plan, make_plan
from .responses import Values, calculate, refined, rounded_fractions
from .solve import solve

Point = Mapping[sympy.Symbol, sympy.Expr]
DualMaker = Callable[[sympy.Expr], Dual]
"""Gives a parameter at the point, with its slope by one symbol."""


class Slopes(NamedTuple):
    """The characteristics themselves, and then their derivatives by each symbol in turn."""

    values: list[Characteristics[Any]]
    errors: list[Characteristics[Any]] | None
    plan: Plan
    engine: str


def slopes_at(family: System, point: Point, method: str, digits: int, limits: Limits) -> Slopes:
    """The point must give every symbol a number, and the model there must not freeze."""
    model, duals = family.subs(point), [_dual_maker(family, point, symbol) for symbol in family.symbols]
    sizes = [abs(to_fmpq(point[symbol])) or fmpq(1) for symbol in family.symbols]
    on_edge = _is_on_edge(family, point)
    by_product = matrix_product.applies(family) and not on_edge
    solves = 1 + (method != "float")  # the later solves are side by side, not each from the last
    plan = make_plan(model, method, digits, limits, over_states=not by_product, solves=solves)
    plan = replace(plan, last_resort="fewer sites")  # a simulation gives no derivatives
    if plan.refusal:
        raise plan.refusal
    if matrix_product.applies(family) and by_product:
        found, engine = _from_product(family, duals, sizes, plan), matrix_product.ENGINE
    elif closed := _closed_class(family, duals[0], on_edge, limits):
        found = calculate(plan, partial(_from_chain, family=family, duals=duals, sizes=sizes), closed)
        engine = "one more solve for each symbol"
    else:
        found, engine = _from_closed_forms(family, point, plan), "a closed form in each symbol"
    values, errors = (None if flat is None else _shaped(flat, family) for flat in found)
    return Slopes(values or [], errors, plan, engine)


def _dual_maker(family: System, point: Point, symbol: sympy.Symbol) -> DualMaker:
    exact = {each: to_fmpq(point[each]) for each in family.symbols}

    @cache
    def dual(parameter: sympy.Expr) -> Dual:
        slope = parameter.diff(symbol) if symbol in parameter.free_symbols else sympy.S.Zero
        return Dual(*(Field().element(each, exact) for each in (parameter, slope)))

    return dual


def _is_on_edge(family: System, point: Point) -> bool:
    """Whether a symbol has made a chance or a rate 0, so that moving it would add transitions.

    A rate of 0 in S freezes it, unless no particle has that rate.
    """
    margins = [
        value
        for value, may_be_0 in dynamics_of(family).margins()
        if may_be_0 or not isinstance(family, Model)
    ]
    return any(margin.free_symbols and margin.xreplace(point) == 0 for margin in margins)


def _closed_class(family: System, dual: DualMaker, on_edge: bool, limits: Limits) -> ClosedClass | None:
    """Of the family's chain, which keeps apart rates that happen to be equal at the point.

    None if a small change could lead out of it, as happens on nearly every edge of S.
    """
    dynamics = dynamics_of(family)
    if on_edge and (isinstance(family, Model) or dynamics.size(limits).excess(limits)):
        return None
    chain = dynamics.chain(limits)
    rates = [dual(rate).value for rate in chain.rates]
    if not on_edge:
        return ClosedClass.of(chain, rates)
    with suppress(NoUniqueSteadyStateError):
        if (closed := ClosedClass.of(chain, rates)).size == chain.size:
            return closed
    return None


def _names(family: System) -> list[str]:
    return names_of(family) + names_by_type(family)


def _shaped(flat: list[Any], family: System) -> list[Characteristics[Any]]:
    names = _names(family)
    blocks = np.fromiter(flat, object).reshape(-1, len(names))
    return [from_names(family, dict(zip(names, block)), by_type=True) for block in blocks]


def _quotient(top: Dual, bottom: Dual) -> Dual:
    tick()
    is_zero = bottom.value.contains(0) if isinstance(bottom.value, arb) else bottom.value == 0
    return Dual(None, None) if is_zero else top / bottom


def _scalars(
    family: System,
    by_symbol: list[Characteristics[Dual]],
    sizes: list[fmpq],
    gross: Characteristics[Dual] | None = None,
) -> Scalars:
    """A derivative that is near 0 is judged against the value, divided by the size of the symbol.

    A net flow that is near 0 is judged against the `gross` one.
    """
    names = _names(family)
    values = floors = [by_symbol[0][name].value for name in names]
    if gross:
        floors = [None if v is None else abs(v) + (gross[name].value or 0) for v, name in zip(values, names)]
    slopes = [found[name].slope for found in by_symbol for name in names]
    return values + slopes, floors + [
        None if each is None else each / size for size in sizes for each in floors
    ]


def _from_chain(arithmetic: Arithmetic, family: System, duals: list[DualMaker], sizes: list[fmpq]) -> Scalars:
    chain, stationary = arithmetic.chain, arithmetic.stationary
    held, total, found = arithmetic.tallies(stationary), arithmetic.total(stationary), []
    with progress_bar("Differentiating") as report:
        for dual in duals:
            changes = np.fromiter(
                (each.slope for each in chain.weights(list(map(dual, chain.rates)))), object
            )
            moved, more = held * 0, total * 0
            if any(changes):
                response = arithmetic.response(arithmetic.flows(stationary, changes, slice(None), net=True))
                moved, more = arithmetic.tallies(response), arithmetic.total(response)
            given = family, np.fromiter(map(Dual, held, moved), object), Dual(total, more), dual, _quotient
            found.append(from_tallies(*given))
            report(len(found) / len(duals))
    return _scalars(
        family, found, sizes, from_tallies(*given, gross=True) if dynamics_of(family).bonds else None
    )


def _from_product(family: Model, duals: list[DualMaker], sizes: list[fmpq], plan: Plan) -> Values:
    algebras = [matrix_product.ProductAlgebra(family, dual) for dual in duals]

    def starting_from(one: Any) -> Scalars:
        terms = (list(islice(each.sequences(Dual(one, 0 * one)), family.sites + 1)) for each in algebras)
        return _scalars(
            family, [each.characteristics(own, truediv) for each, own in zip(algebras, terms)], sizes
        )

    if plan.method == "exact":
        return list(map(to_rational, starting_from(fmpq(1))[0])), None
    return refined(lambda _: starting_from(arb(1)), plan.digits, math.inf)


def _from_closed_forms(family: System, point: Point, plan: Plan) -> Values:
    try:
        found = [solve(plan.model, "exact", limits=plan.limits), *closed_slopes(family, point, plan.limits)]
    except TooLargeError:
        raise TooLargeError(
            "Where a symbol makes a rate or a share 0, or a probability 1, derivatives need a closed form, "
            "and this one is out of reach. Move the point slightly inside, or put that value into the model."
        ) from None
    values = [sympy.nan if each[name] is None else each[name] for each in found for name in _names(family)]
    return (values, None) if plan.method == "exact" else rounded_fractions(values, plan.digits)


def closed_slopes(family: System, point: Point, limits: Limits) -> list[Characteristics[sympy.Expr]]:
    """The derivative by each symbol, from a closed form in it. The point may leave symbols open."""
    field = Field(symbols_of(point.get(symbol, symbol) for symbol in family.symbols))
    values = {symbol: field.element(value) for symbol, value in point.items()}
    found, solved = [], cache(partial(solve, method="exact", limits=limits))

    def at_point(formula: sympy.Expr) -> sympy.Expr:
        try:
            return field.expression(field.element(formula, values)) if is_finite(formula) else sympy.nan
        except ZeroDivisionError:
            return sympy.nan

    for symbol in family.symbols:
        line = family.subs(
            {each: value for each, value in point.items() if each != symbol and value.is_Rational}
        )
        result = solved(line)
        if not isinstance(family, Model) and _is_on_edge(line, point):
            _require_no_jump(symbol, result.combined(at_point), solved(family.subs(point)))
        slopes = result.diff(symbol) if symbol in line.symbols else result.combined(lambda _: sympy.S.Zero)
        found.append(slopes.combined(at_point))
    return found


def _require_no_jump(symbol: sympy.Symbol, limit: Characteristics[Any], there: Characteristics[Any]) -> None:
    """However slowly a rule acts, it may join classes of states that are apart without it."""
    if any(simplified(value - there[name]) != 0 for name, value in limit.items_by_type()):
        raise ModelError(
            f"There is no derivative by {symbol} here, as the steady state jumps when it changes at all. "
            "Move the point slightly inside."
        )
