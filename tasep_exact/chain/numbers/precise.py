"""`method="precise"`: refine until every characteristic is proven to the digits asked for."""

from dataclasses import replace

from flint import fmpq

from ...algebra.numbers import BITS_PER_DIGIT, to_fmpq, to_inexact
from ...errors import FloatsFailError
from ...model.system import Model
from ...model.tasep.transitions import enumerate_transitions
from ...solvers.assemble import FLOAT_DIGITS, Solution, Weights, accurate_bits, enclose, from_balls
from ...solvers.costs import workload
from ...support.progress import progress_bar
from .jump_chain import ClosedClass
from .refinement import IntegerSystem, refinement_of

_MOST_EXTRA_BITS = 20_000  # beyond those asked for, to resolve very small values


def solve_precise(model: Model, digits: int | None) -> Solution:
    """mpmath numbers good to `digits` significant digits, or floats good to the last bit if it is None."""
    needed = int((digits or FLOAT_DIGITS) * BITS_PER_DIGIT) + 8
    with progress_bar("Refining") as report:
        chain = enumerate_transitions(model)
        closed, space = ClosedClass.of(chain, [to_fmpq(rate) for rate in chain.rates]), chain.space
        refinement = refinement_of(IntegerSystem(closed), invert=workload(model).worth_inverting(needed))
        scaled, goal = refinement.start.astype(object), needed + 20
        while True:
            while refinement.bits < goal:
                gain, more = refinement.advance()
                scaled = (scaled << gain) + more
                report(refinement.bits / goal)
            weights = Weights(space, closed.spread(scaled << refinement.shifts), refinement.error())
            balls = enclose(model, weights, digits)
            if (bits := accurate_bits(balls)) >= needed:
                break
            goal = refinement.bits + needed - max(bits, 0)
            if goal > needed + _MOST_EXTRA_BITS:
                raise FloatsFailError
    total = weights.values.sum()
    return replace(
        from_balls("iterative refinement with an exact residual", balls, digits),
        weights=weights,
        distribution=lambda: {
            s: to_inexact(fmpq(max(w, 0), total), digits) for s, w in zip(space.states(), weights.values)
        },
    )
