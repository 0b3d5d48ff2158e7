"""The law of one gap of a ring or a convoy, in the arithmetic of its result."""

import math
from functools import partial
from itertools import islice
from typing import Any

from flint import arb

from ..algebra.notation import is_formula
from ..algebra.numbers import BITS_PER_DIGIT, is_finite, to_float, to_fmpq
from ..clock import Clock
from ..errors import ModelError, NoUniqueSteadyStateError
from ..limits import chosen_limits
from ..model.dynamics import Number
from ..model.parameters import whole_number
from ..model.queues import Ring
from ..results.observation import GAP, Observation
from ..results.queues import ConvoyResult
from ..results.solution import needed_bits, rounded_ball
from ..shortcuts import convoy, ring
from .rings import value_bits
from .task import Task

_TAIL = 1e-6  # of a convoy's law, which is left out unless more is asked for
_MOST_SHOWN = 1000  # chances of a convoy's law, unless more are asked for
_REDUCING = 30  # a digit that is reduced to lowest terms costs about as much time as this many in a solver
_LEAST_BITS = 2000  # a chance this far below the last digit of 1 is 0 with a bound; rounding it would be slow
_UNSEEN = 1e-12  # a sum of floats cannot show less
_SYMBOLIC_SHOWN = 5  # enough to show a geometric law


def gap_law(result: Any, particle: Any, most: Any, limits: Any) -> Observation:
    system, particle = result.model, whole_number("particle", particle)
    if particle > system.particles:
        raise ModelError(f"particle = {particle}: give a number from 1 to {system.particles}.")
    if (mean := result.gaps[particle - 1]) is None or not is_finite(mean):
        why = "the start decides it" if mean is not None else "that particle leads its cloud"
        raise NoUniqueSteadyStateError(f"Gap {particle} has no law of its own, as {why}. Choose another.")
    task = Task(system, result.method, result.digits, chosen_limits(limits))
    most = _usual_length(system, mean) if most is None else whole_number("most", most, 0)
    if isinstance(system, Ring):
        most = min(most, system.holes)
        work: Any = partial(ring.gap_law, system, particle, floats=result.method == "float")
        digits = system.holes * value_bits(task) / BITS_PER_DIGIT
    else:
        work = partial(_geometric_law, result, particle, most)
        task.limits.require("order" if system.symbols else "sites", most, "Give a smaller most.")
        is_fraction = result.method == "exact" and not system.symbols
        digits = most**2 * to_fmpq(mean).height_bits() / BITS_PER_DIGIT if is_fraction else 0
    task.limits.require("total_digits", _REDUCING * digits, 'Solve with method="float".')
    with Clock(task.limits, "Use a smaller system.").running():
        if result.method == "exact":
            chances, expression = task.exactly(work)
            values, errors = tuple(map(expression, chances[: most + 1])), None
        else:
            chances = task.in_balls(work, lambda balls: min(int(ball.rel_accuracy_bits()) for ball in balls))
            least = arb((1, -_LEAST_BITS - needed_bits(result.digits)))
            balls = (arb(0, least) if 0 < ball < least else ball for ball in chances[: most + 1])
            values, errors = zip(*(rounded_ball(ball, result.digits) for ball in balls))
    return Observation(
        model=system,
        what=f"{GAP} {particle}",
        value=values,
        error=errors,
        method=result.method,
        engine=result.engine + ("" if most == getattr(system, "holes", None) else _left_out(values)),
        digits=result.digits,
    )


def _left_out(chances: tuple[Any, ...]) -> str:
    """Says that a law goes on, and if it is in numbers how much of it."""
    words = f", up to {len(chances) - 1:,} holes"
    if any(map(is_formula, chances)):
        return words
    rest = 1 - math.fsum(map(to_float, chances))
    return f"{words}. The chance of more is {f'{rest:.3g}' if rest > _UNSEEN else f'under {_UNSEEN:g}'}"


def _usual_length(system: Any, mean: Any) -> int:
    if isinstance(system, Ring):
        return system.holes
    if system.symbols:
        return _SYMBOLIC_SHOWN
    # The law falls off no more slowly than a geometric one with this mean.
    falling = math.log1p(1 / size) if (size := to_float(mean)) else math.inf
    return min(math.ceil(-math.log(_TAIL) / max(falling, _TAIL)) + 1, _MOST_SHOWN)


def _geometric_law(result: ConvoyResult, particle: int, most: int, number: Number, check: Any) -> list[Any]:
    cloud = next(cloud for cloud in result.clouds if particle in cloud)
    members = convoy.singles(result.model, number)[cloud[0] - 1 : cloud[-1]]
    gap = next(islice(convoy.inner_gaps(members, result.model.time), particle - cloud[0] - 1, None))
    chances = [1 - gap.is_open, gap.is_open * (1 - gap.ratio)]
    while len(chances) <= most:
        check(chances[-1])
        chances.append(chances[-1] * gap.ratio)
    return chances
