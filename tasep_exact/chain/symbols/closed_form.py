"""Closed forms: find polynomial weights by the route that suits, then prove them."""

from contextlib import suppress
from typing import Any

from ...algebra.ratios import Field, cleared
from ...errors import TasepError
from ...model.region import Point, Region
from ...model.system import Model
from ...model.tasep.transitions import Transitions, enumerate_transitions
from ...solvers.assemble import Solution, from_exact_weights
from ...support.progress import progress_bar
from ..budget import Budget
from .elimination import Rates, eliminate
from .interpolation import Interpolation, NoRoomError

_ELIMINATION_STATES = 32  # up to here elimination is the faster route, whatever the symbols
_INTERPOLATION_SYMBOLS = 3


def solve_closed_form(model: Model, budget: Budget) -> Solution:
    chain, field = enumerate_transitions(model), Field(model.symbols)
    rates = rate_rows(chain, field)
    with progress_bar("Deriving") as report:
        weights, engine = None, "interpolation of exact solutions"
        if chain.space.size > _ELIMINATION_STATES and len(model.symbols) <= _INTERPOLATION_SYMBOLS:
            with suppress(NoRoomError):
                weights = _interpolate(model, chain, budget, report)
        if weights is None:
            weights, engine = eliminate(rates, field, budget, report), "state elimination"
        if not is_stationary(weights, rates):
            raise TasepError(
                "The closed form failed its check against the balance equations. Please report this."
            )
        return from_exact_weights(model, engine, chain.space, [field.from_polynomial(w) for w in weights])


def rate_rows(chain: Transitions, field: Field) -> Rates:
    table = chain.weights([field.element(rate) for rate in chain.rates])
    rates: Rates = [{} for _ in range(chain.space.size)]
    for source, target, weight in zip(chain.sources().tolist(), chain.targets.tolist(), table[chain.labels]):
        if weight != 0:
            rates[source][target] = weight
    return rates


def _interpolate(model: Model, chain: Transitions, budget: Budget, report: Any) -> list[Any]:
    from ..numbers.lifting import integer_weights

    region = Region(model)
    rates = [region.field.element(rate) for rate in chain.rates]

    def solve(point: Point) -> list[Any]:
        values = [region.field.at(rate, point) for rate in rates]
        return integer_weights(chain, values, budget.limits, True, lambda _: None)

    if (base := next(region.points(), None)) is None:
        raise NoRoomError
    return Interpolation(region, base, solve, budget, report).polynomials()


def is_stationary(weights: list[Any], rates: Rates) -> bool:
    """Whether polynomial weights satisfy every balance equation identically, and can be normalised."""
    edges = [(source, target) for source, row in enumerate(rates) for target in row]
    balance = [0 * weights[0]] * len(weights)
    for (source, target), rate in zip(edges, cleared([rates[source][target] for source, target in edges])):
        flow = weights[source] * rate
        balance[source], balance[target] = balance[source] - flow, balance[target] + flow
    return all(value.is_zero() for value in balance) and sum(weights) != 0
