"""A guessed steady state, tested against the balance equations without solving them.

A product law in continuous time, under rules at most r sites wide whose rates do not depend on the place,
is balanced at every N if it is on all states of r and r + 1 sites, or of a ring of 2r − 1. The proof is in
docs/proofs.md.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import mpmath
import numpy as np
import sympy

from ...algebra import Array, notation
from ...algebra.numbers import to_rational
from ...algebra.ratios import Field, cleared, symbols_of
from ...chain.budget import Budget
from ...chain.graph import state_name
from ...chain.transitions import Chain, State
from ...errors import ModelError
from ...model.admissible import require_margins
from ...model.dynamics import dynamics_of
from ...model.kinds import System
from ...model.parameters import listed, not_negative
from ...model.process import Process
from ...model.rules.moves import moves_of
from ...model.rules.search import chain_on
from ...model.system import Model
from ...results.characteristics import from_names
from ...results.verdict import Verdict
from ...support.messages import function_name, quoted
from .gaps import UNDESCRIBED

T = TypeVar("T")

_FLOW_BYTES = 150  # for each transition: its flow, as one of FLINT's numbers
_SITE_BYTES = 400  # for each site: the names of its characteristics, and their blanks in the verdict
_STEP_SECONDS = 5e-7  # for each site or transition, in the passes over them that cannot be stopped
_MOST_LOCAL_STATES = 70_000  # on the short lattices of the proof; a second or two
_POINTS = 50  # tried for values of the symbols at which an imbalance is not 0
_ROUNDINGS = 10**12  # an imbalance that is smaller than the flow by this factor may be the rounding of floats
_FLOATS = (float, np.floating, mpmath.mpf, sympy.Float)
_SHORT_IS_ENOUGH = "Use fewer sites. A verdict on a short lattice says whether it holds for every N."
_UNIQUE = "That does not show that the steady state is unique."


class _Failure(NamedTuple):
    state: State
    imbalance: sympy.Expr
    """In proportion to flow in less flow out."""


def verify_weights(system: System, weights: Any, budget: Budget) -> Verdict:
    """`weights` is what `read_weights` gave."""
    limits = budget.limits
    limits.require("memory", _SITE_BYTES * system.sites, _SHORT_IS_ENOUGH)
    limits.require("seconds", _STEP_SECONDS * system.sites, _SHORT_IS_ENOUGH)
    by_digit = None if callable(weights) else _read_product(system, weights)
    blank = from_names(system, {})
    undecided = Verdict(
        model=system,
        claim=(),
        weights=_statement(weights, by_digit),
        exact=None,
        reason="",
        by_characteristic=blank,
        counterexamples=blank,
        counterexample=None,
        **UNDESCRIBED,
    )
    dynamics, (every_size, elsewhere) = dynamics_of(system), _at_every_size(system, by_digit, budget)
    if every_size and by_digit and all(by_digit[kind] != 0 for kind in set(dynamics.initial)):
        return replace(
            undecided, exact=True, every_size=True, reason=f"{elsewhere[0].lower()}{elsewhere[1:]} {_UNIQUE}"
        )
    with budget.remainder() as left:
        size = dynamics.size(left)
    if by_digit and size.excess(limits):
        return replace(undecided, reason=f"the chain is too large to list. {elsewhere} Use fewer sites.")
    size.require(limits, "Use fewer sites.")
    limits.require("memory", _FLOW_BYTES * size.transitions, "Use fewer sites.")
    limits.require("seconds", _STEP_SECONDS * size.transitions, "Use fewer sites.")
    with budget.remainder() as left:
        chain = dynamics.chain(left)
    states = (tuple(row.tolist()) for row in _in_time(chain.space.table(), budget))
    given = weights if by_digit else list(map(weights, states))
    values = (
        _product_weights(chain, by_digit, budget)
        if by_digit
        else _listed_weights(system, chain, given, budget)
    )
    if (failure := _first_failure(chain, *values)) is None:
        if sum(values[1]) == 0:
            raise ModelError(
                "The weights add up to 0 over the states that can occur. Give some a positive weight."
            )
        reason = f"flow in equals flow out at each of the {chain.size:,} states. {elsewhere} {_UNIQUE}"
        return replace(undecided, exact=True, every_size=every_size, reason=reason)
    if any(isinstance(each, _FLOATS) for each in given) and _is_nearly_balanced(chain, *values):
        return replace(
            undecided,
            reason="the weights are floats, which balance every state to 12 digits but not exactly. "
            "Compute them with Fraction, so that they are not rounded.",
        )
    return replace(
        undecided,
        exact=False,
        state=failure.state,
        counterexample=_counterexample(system, failure.imbalance),
        reason=f"flow in differs from flow out at the state {state_name(failure.state, system.types)}.",
    )


def read_weights(system: System, weights: Any) -> Any:
    """A function as it is, and anything else as a list of the right length."""
    if callable(weights):
        return weights
    given = listed("weights", weights)
    if given is None or len(given) != system.types + 1:
        raise ModelError(
            f"weights = {quoted(weights)}: give a function of the state, or a list of {system.types + 1} "
            "weights, for a vacancy and then for each type."
        )
    return given


def _read_product(system: System, weights: list[Any]) -> list[sympy.Expr]:
    by_digit = [not_negative(f"the weight of digit {kind}", each) for kind, each in enumerate(weights)]
    _require_positive(system, by_digit)
    return by_digit


def _require_positive(system: System, weights: Collection[sympy.Expr]) -> None:
    """Refuse formulas that are a law nowhere, as a negative number is refused."""
    if formulas := [each for each in weights if each.free_symbols]:
        margins = [*dynamics_of(system).margins(), *((each, False) for each in formulas)]
        require_margins(margins, f"the weights {quoted(list(map(notation.text, formulas)))}", "positive")


def _in_time(items: Iterable[T], budget: Budget) -> Iterator[T]:
    for item in items:
        budget.check()
        yield item


def _statement(weights: Any, by_digit: list[sympy.Expr] | None) -> str:
    if by_digit:
        return f"the product law with weights {', '.join(map(notation.text, by_digit))}"
    return f"the law given by {function_name(weights)}"


def _whole(chain: Chain, values: list[sympy.Expr]) -> tuple[Field, Array]:
    """Integers or polynomials in proportion to the values, which may have symbols of their own."""
    field = Field(symbols_of([*chain.rates, *values]))
    return field, np.fromiter(cleared([field.element(value) for value in values]), object)


def _product_weights(chain: Chain, by_digit: list[sympy.Expr], budget: Budget) -> tuple[Field, Array]:
    field, whole = _whole(chain, by_digit)
    return field, reduce(np.multiply, (whole[column] for column in _in_time(chain.space.table().T, budget)))


def _listed_weights(system: System, chain: Chain, by_state: list[Any], budget: Budget) -> tuple[Field, Array]:
    def read(value: Any) -> sympy.Expr:
        return not_negative("a state's weight", int(value) if isinstance(value, bool | np.bool_) else value)

    remembered, numbers = lru_cache(maxsize=None, typed=True)(read), dict[sympy.Expr, int]()
    values = (
        (remembered if isinstance(each, Hashable) else read)(each) for each in _in_time(by_state, budget)
    )
    places = [numbers.setdefault(value, len(numbers)) for value in values]
    _require_positive(system, numbers)
    field, whole = _whole(chain, list(numbers))
    return field, whole[places]


def _first_failure(chain: Chain, field: Field, weights: Array) -> _Failure | None:
    imbalance = chain.imbalance([field.element(rate) for rate in chain.rates], weights)
    rank = next((n for n, value in enumerate(imbalance) if value != 0), None)
    if rank is None:
        return None
    return _Failure(
        tuple(chain.space.table()[rank].tolist()), field.expression(field.from_polynomial(imbalance[rank]))
    )


def _is_nearly_balanced(chain: Chain, field: Field, weights: Array) -> bool:
    def size(value: Any) -> Any:
        return sum(map(abs, value.coeffs())) if hasattr(value, "coeffs") else abs(value)

    rates = [field.element(rate) for rate in chain.rates]
    flows = zip(chain.imbalance(rates, weights), chain.imbalance(rates, weights, net=False))
    return all(size(excess) * _ROUNDINGS <= size(inflow) for excess, inflow in flows)


def _counterexample(system: System, imbalance: sympy.Expr) -> System | None:
    for point in islice(dynamics_of(system).region().points(), _POINTS):
        values = {symbol: to_rational(value) for symbol, value in point.items()}
        if imbalance.xreplace(values) != 0:
            return system.subs(values)
    return None


def _at_every_size(system: System, by_digit: list[sympy.Expr] | None, budget: Budget) -> tuple[bool, str]:
    """Whether a product law is proved for every N, and a sentence on other sizes."""
    rules = [rule for rule in dynamics_of(system).rules() if rule.rate != 0]
    has_rules = not isinstance(system, Model) or (system.footprint == 1 and system.types < 10)
    is_uniform = not any(isinstance(rule.rate, tuple) for rule in rules)
    if not (by_digit and has_rules and is_uniform and system.time == "continuous"):
        return False, "No other size was tried."
    process = system.process() if isinstance(system, Model) else system
    widest = max((rule.width for rule in rules), default=1)
    shortest = max((rule.width for rule in dynamics_of(process).rules() if rule.where != "bulk"), default=1)
    longest = 2 * widest - 1 if process.ring else max(widest, shortest) + 1
    if len(by_digit) ** longest > _MOST_LOCAL_STATES:
        return False, "The rules are too wide for the test that covers every N."
    for sites in range(shortest, longest + 1):
        chain = _on_all_states(process, sites)
        if failure := _first_failure(chain, *_product_weights(chain, by_digit, budget)):
            where = f"the state {state_name(failure.state, system.types)} of {sites} site{'s' * (sites > 1)}"
            return False, f"It does not hold for every N and every start: it fails at {where}."
    scope = "every N" if shortest == 1 else f"every N from {shortest}, where the end rules fit"
    if system.sites < shortest:
        return False, f"It is proved for {scope}."
    return True, f"It is balanced on all states of up to {longest} sites, which proves it for {scope}."


def _on_all_states(process: Process, sites: int) -> Chain:
    lattices = np.indices((process.types + 1,) * sites, np.uint8).reshape(sites, -1)
    return chain_on(moves_of(process.replace(sites=sites, initial=process.types)), lattices)
