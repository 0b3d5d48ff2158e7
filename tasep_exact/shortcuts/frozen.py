"""The steady state of a model in which all motion stops. It applies to S where a rate is 0."""

from ..algebra.ratios import Field
from ..model.system import Model
from ..model.tasep.frozen import final_state
from ..results.characteristics import derive, exact_quotient
from ..results.solution import Solution


def solve_frozen(model: Model) -> Solution:
    state, field = final_state(model), Field()
    occupancy = [[field.constant(int(held == k)) for held in state] for k in range(1, model.types + 1)]
    values = derive(occupancy, field.constant(0), 1, exact_quotient(field))
    return Solution("its one absorbing state", values)
