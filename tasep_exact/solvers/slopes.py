"""The characteristics and their derivatives by each symbol, at one point.

Differentiating the balance equations gives the same equations for the weights' derivative, with the
flows that the changed rates carry as a source. One type goes by the matrix product, in dual numbers.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice
from operator import truediv
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq

from ..algebra.duals import Dual
from ..algebra.numbers import to_fmpq, to_rational
from ..algebra.ratios import Field, symbols_of
from ..chain.response.arithmetic import Arithmetic, Vector
from ..errors import TooLargeError
from ..limits import Limits
from ..model.system import Model, each_hop
from ..model.tasep.transitions import enumerate_transitions
from ..results.characteristics import Characteristics, combine, derive, from_names, short_names
from ..shortcuts import matrix_product
from ..support.progress import progress_bar
from .choice import solve
from .plan import Plan, make_plan
from .responses import Scalars, Values, calculate, refined, rounded_fractions

Point = Mapping[sympy.Symbol, sympy.Expr]


class Slopes(NamedTuple):
    """The characteristics themselves, and then their derivatives by each symbol in turn."""

    values: list[Characteristics[Any]]
    errors: list[Characteristics[Any]] | None
    plan: Plan
    engine: str


def slopes_at(family: Model, point: Point, method: str, digits: int, limits: Limits) -> Slopes:
    """The point must give every symbol a number, and the model there must not freeze."""
    model, duals = family.subs(point), [_dual_maker(family, point, symbol) for symbol in family.symbols]
    sizes = [abs(to_fmpq(point[symbol])) or fmpq(1) for symbol in family.symbols]
    on_edge = _is_on_edge(family, point)
    by_product = matrix_product.applies(family) and not on_edge
    solves = 1 + (method != "float")  # the later solves are side by side, not each from the last
    plan = make_plan(model, method, digits, limits, over_states=not by_product, solves=solves)
    if plan.refusal:
        raise plan.refusal
    if on_edge:
        found, engine = _from_closed_forms(family, point, plan), "a closed form in each symbol"
    elif by_product:
        found, engine = _from_product(family, duals, sizes, plan), matrix_product.ENGINE
    else:
        # The family's chain keeps apart rates that happen to be equal at this point.
        general = enumerate_transitions(family)
        rates = [list(map(dual, general.rates)) for dual in duals]
        here = replace(general, rates=tuple(to_rational(rate.value) for rate in rates[0]))
        exits = [list(map(dual, family.beta)) for dual in duals]
        found = calculate(plan, partial(_from_chain, rates=rates, exits=exits, sizes=sizes), here)
        engine = "one more solve for each symbol"
    values, errors = (None if flat is None else _shaped(flat, model) for flat in found)
    return Slopes(values or [], errors, plan, engine)


def _dual_maker(family: Model, point: Point, symbol: sympy.Symbol) -> Callable[[sympy.Expr], Dual]:
    exact = {each: to_fmpq(point[each]) for each in family.symbols}

    @cache
    def dual(parameter: sympy.Expr) -> Dual:
        slope = parameter.diff(symbol) if symbol in parameter.free_symbols else sympy.S.Zero
        return Dual(*(Field().element(each, exact) for each in (parameter, slope)))

    return dual


def _is_on_edge(family: Model, point: Point) -> bool:
    """Whether a symbol has made a share 0 or a probability 1, so that moving it would add transitions."""
    chances = {family.alpha, *family.beta, *each_hop(family.hop)} if family.time == "discrete" else set()
    margins = (*family.mix, *(1 - chance for chance in chances))
    return any(margin.free_symbols and margin.xreplace(point) == 0 for margin in margins)


def _flat(values: Characteristics[Any]) -> list[Any]:
    return [*(value for _, value in values.items()), *chain(*values.density_by_type)]


def _shaped(flat: list[Any], model: Model) -> list[Characteristics[Any]]:
    names = short_names(model.sites)
    blocks = np.fromiter(flat, object).reshape(-1, len(names) + model.types * model.sites)
    return [
        replace(
            from_names(model.sites, dict(zip(names, block))),
            density_by_type=tuple(map(tuple, block[len(names) :].reshape(model.types, -1))),
        )
        for block in blocks
    ]


def _scalars(by_symbol: list[Characteristics[Dual]], sizes: list[fmpq]) -> Scalars:
    """A derivative that is near 0 is judged against the value, divided by the size of the symbol."""
    values = [each.value for each in _flat(by_symbol[0])]
    slopes = [each.slope for found in by_symbol for each in _flat(found)]
    return values + slopes, values + [value / size for size in sizes for value in values]


def _from_chain(
    arithmetic: Arithmetic, rates: list[list[Dual]], exits: list[list[Dual]], sizes: list[fmpq]
) -> Scalars:
    space, scalar = arithmetic.chain.space, arithmetic.scalar
    cells, kinds = space.cells[:, arithmetic.states], len(space.kinds)

    def sums(vector: Vector) -> tuple[Any, Any]:
        table = np.full((space.all_types, space.sites), scalar(fmpq(0)), object)
        for code in range(space.sites * kinds):
            site, kind = divmod(code, kinds)
            table[space.kinds[kind] - 1, site] = arithmetic.total(vector, (cells == code + 1).any(axis=0))
        return table, arithmetic.total(vector)

    (held, total), found = sums(arithmetic.stationary), []
    with progress_bar("Differentiating") as report:
        for moves, betas in zip(rates, exits):
            changes = np.fromiter((each.slope for each in arithmetic.chain.weights(moves)), object)
            moved, more = held * 0, total * 0
            if any(changes):
                source = arithmetic.flows(arithmetic.stationary, changes, slice(None), net=True)
                moved, more = sums(arithmetic.response(source))
            occupancy = [list(map(Dual, *rows)) for rows in zip(held, moved)]
            flow = sum(row[-1] * beta for row, beta in zip(occupancy, betas))
            found.append(derive(occupancy, flow, Dual(total, more), truediv))
            report(len(found) / len(rates))
    return _scalars(found, sizes)


def _from_product(
    family: Model, duals: list[Callable[[sympy.Expr], Dual]], sizes: list[fmpq], plan: Plan
) -> Values:
    algebras = [matrix_product.ProductAlgebra(family, dual) for dual in duals]

    def starting_from(one: Any) -> Scalars:
        terms = (list(islice(each.sequences(Dual(one, 0 * one)), family.sites + 1)) for each in algebras)
        return _scalars([each.characteristics(own, truediv) for each, own in zip(algebras, terms)], sizes)

    if plan.method == "exact":
        return list(map(to_rational, starting_from(fmpq(1))[0])), None
    return refined(lambda _: starting_from(arb(1)), plan.digits, math.inf)


def _from_closed_forms(family: Model, point: Point, plan: Plan) -> Values:
    try:
        found = [solve(plan.model, "exact", limits=plan.limits), *closed_slopes(family, point, plan.limits)]
    except TooLargeError:
        raise TooLargeError(
            "Where a symbol makes a share 0 or a probability 1, derivatives need a closed form, and this one "
            "is out of reach. Move the point slightly inside, or put that value into the model."
        ) from None
    values = [value for each in found for value in _flat(each)]
    return (values, None) if plan.method == "exact" else rounded_fractions(values, plan.digits)


def closed_slopes(family: Model, point: Point, limits: Limits) -> list[Characteristics[sympy.Expr]]:
    """The derivative by each symbol, from a closed form in it. The point may leave symbols open."""
    field = Field(symbols_of(point.get(symbol, symbol) for symbol in family.symbols))
    values = {symbol: field.element(value) for symbol, value in point.items()}
    found, solved = [], cache(partial(solve, method="exact", limits=limits))
    for symbol in family.symbols:
        line = family.subs(
            {each: value for each, value in point.items() if each != symbol and value.is_Rational}
        )
        result = solved(line)
        slopes = result.diff(symbol) if symbol in line.symbols else combine(lambda _: sympy.S.Zero, result)
        found.append(combine(lambda slope: field.expression(field.element(slope, values)), slopes))
    return found
