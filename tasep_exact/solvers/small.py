"""The reference route: NetworkX graph → balance equations → SymPy's `DomainMatrix`."""

import sympy
from sympy.polys.matrices import DomainMatrix

from ..algebra.numbers import to_fmpq
from ..algebra.ratios import Field
from ..chain.frozen import final_state
from ..chain.graph import state_graph
from ..chain.states import StateSpace
from ..errors import TasepError
from ..limits import Limits
from ..model import Model
from ..results import derive, exact_quotient
from .assemble import Solution, from_exact_weights


def solve_graph(model: Model, limits: Limits) -> Solution:
    """The exact steady state of a numeric model that has one closed class."""
    graph, rationals = state_graph(model, limits=limits), sympy.QQ
    index = {state: n for n, state in enumerate(graph)}
    size = len(index)
    rows = [[rationals.zero] * size for _ in index]
    for source, target, weight in graph.edges(data="weight"):
        flow = rationals.from_sympy(weight)
        rows[index[target]][index[source]] += flow
        rows[index[source]][index[source]] -= flow
    # The balance equations sum to zero, so the first can give way to the normalisation.
    system = DomainMatrix([[rationals.one] * size, *rows[1:]], (size, size), rationals)
    unit = DomainMatrix([[rationals(int(n == 0))] for n in range(size)], (size, 1), rationals)
    law = system.lu_solve(unit)
    if system * law != unit:
        raise TasepError("The solution failed its check against the balance equations. Please report this.")
    weights = [to_fmpq(int(p.numerator)) / int(p.denominator) for p in law.to_list_flat()]
    return from_exact_weights(model, "the balance equations of the state graph", StateSpace(model), weights)


def solve_frozen(model: Model) -> Solution:
    """The steady state of a model in which all motion stops."""
    state, field = final_state(model), Field()
    occupancy = [[field.constant(int(held == k)) for held in state] for k in range(1, model.types + 1)]
    values = derive(occupancy, field.constant(0), 1, exact_quotient(field))
    return Solution("its one absorbing state", values)
