"""The reference route: NetworkX graph → balance equations → SymPy's `DomainMatrix`."""

import sympy
from sympy.polys.matrices import DomainMatrix

from ...algebra.numbers import to_fmpq
from ...errors import TasepError
from ...limits import Limits
from ...model.system import Model
from ...model.tasep.states import StateSpace
from ...solvers.assemble import Solution, from_exact_weights
from ..graph import state_graph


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
