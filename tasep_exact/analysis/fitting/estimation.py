"""The three ways in which a fit predicts its data: a solver, the matched approximation, and simulation."""

import math
import time
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from ...algebra import Array
from ...clock import GRACE
from ...errors import ModelError
from ...model.system import Model
from ...results.characteristics import Characteristics
from ...support.progress import showing
from ..approximations import approximate, can_match
from .chi_squared import Minimum, Values
from .data import Data
from .inference import Estimate
from .parameter_space import ParameterSpace, multistart
from .predictions import Solver
from .response_surface import SMOOTH, Iteration, SequentialDesign
from .simulator import Simulator

METHODS = ("auto", "float", "matched", "simulation")
_SEARCH_SECONDS = 60  # planned for all the starts together; there is always one
_USUAL_STEPS = 25  # of one search
_MATCHED_SEARCHES = 3  # from the likeliest starts; each takes a few seconds
_REMEMBERED = 64  # matched profiles; each iteration asks again for those at its centre and its arms
_ROUGH = {"precision": 1e-3, "shortest_step": 3e-3}  # short runs cannot place a minimum more closely
_ROUGH_STEP = 0.1  # in the logarithm of a rate, which moves a density by more than the noise of a short run
_ROUGH_SEARCHES = 5  # at most, while none has come near the data
_ROUGH_MISFIT = 0.02  # relative; the noise of a short run explains this much
_USUAL_MISFIT = 1.5  # in stated errors; that of the data explains this much


def minimise_chi_squared(
    method: str, solver: Solver, parameters: ParameterSpace, data: Data, simulator: Simulator
) -> Estimate:
    """The least χ² by this method. "auto" is the first of the others that serves."""
    if method in ("auto", "float"):
        plan = solver.plan(parameters.first)
        step_seconds = plan.seconds * (1 + len(parameters.axes))
        is_too_slow = step_seconds > (simulator.sampling.time_limit or math.inf) + GRACE
        if not (plan.refusal or is_too_slow):
            return _by_solver(solver, step_seconds, parameters, data, simulator)
        if method == "float":
            raise plan.refusal or simulator.too_slow(step_seconds)
        method = "matched" if can_match(parameters.model) else "simulation"
    if method == "simulation":
        return _by_simulation(parameters, data, simulator)
    if not can_match(parameters.model):
        raise ModelError(
            'method="matched" needs a Model with footprint 1 and the same hop at every bond. Use '
            'method="auto" or method="simulation".'
        )
    return _by_matched(parameters, data, simulator)


def _by_solver(
    solver: Solver, step_seconds: float, parameters: ParameterSpace, data: Data, simulator: Simulator
) -> Estimate:
    def residuals(values: Values) -> tuple[Array, Array]:
        table = solver.predict(values, data)
        return data.scaled_misfits(table[:, 0]), table[:, 1:] / data.scales[:, None]

    surface, time_limit = parameters.surface(residuals), simulator.sampling.time_limit
    seconds = min(_SEARCH_SECONDS, (time_limit or math.inf) / 2)  # the intervals need the other half
    starts = parameters.starts(surface, int(seconds / (step_seconds * _USUAL_STEPS)))
    deadline = simulator.deadline if time_limit else math.inf
    best, *others = multistart(surface, starts, deadline)
    with showing(False):
        density = solver.density(surface.values(best.places))
    return Estimate(
        surface=surface,
        best=best,
        others=[end for end in others if not parameters.is_relabelling(end, best)],
        density=density,
        method="float",
        engine=solver.engine,
        notes=(_starts_note(1 + len(others)),),
        problem=simulator.lateness if not best.converged and time.monotonic() > deadline else "",
    )


def _by_matched(parameters: ParameterSpace, data: Data, simulator: Simulator) -> Estimate:
    seed, limits = simulator.sampling.seed, simulator.sampling.limits

    @lru_cache(maxsize=_REMEMBERED)
    def matched_at(*pairs: tuple[str, float]) -> Characteristics[float]:
        model = parameters.model.subs(dict(pairs))
        assert isinstance(model, Model)
        return approximate(model, "matched", "float", seed=seed, limits=limits, progress=False)

    def surrogate(values: Values) -> Characteristics[float]:
        return matched_at(*values.items())

    def residuals(values: Values) -> Array:
        return data.residuals(surrogate(values))

    surface = parameters.surface_by_differences(residuals, **SMOOTH)
    starts = parameters.likeliest_starts(residuals)[:_MATCHED_SEARCHES]
    best, *others = multistart(surface, starts, simulator.deadline)
    design = SequentialDesign(parameters, data, surrogate, simulator, surface)
    last = design.iterate(best)
    elsewhere = [
        end for end in others if _is_apart(end, best, data) and not parameters.is_relabelling(end, best)
    ]
    corrected = [last.surface.minimise(end.places) for end in elsewhere]
    offsets = abs(last.response.differences[0, : data.values.size])
    worst = int((offsets / data.scales).argmax())
    notes = (
        _starts_note(1 + len(others)),
        f"Simulation showed the approximation to be off by {offsets[worst]:.2g} in "
        f"{list(data.by_name)[worst]}, where that matters most. Its values and slopes were corrected.",
    )
    other_minima = [end for end in corrected if _is_apart(end, last.best, data)]
    return _from_response_surface(design, last, simulator, other_minima, notes)


def _by_simulation(parameters: ParameterSpace, data: Data, simulator: Simulator) -> Estimate:
    def residuals(values: Values) -> Array:
        return data.residuals(simulator.run(parameters.model.subs(values), simulator.pilot_particles))

    def is_near(end: Minimum) -> bool:
        allowed = np.hypot(_ROUGH_MISFIT * data.sizes / data.scales, _USUAL_MISFIT * bool(data.errors))
        return bool(np.mean((end.residuals / allowed) ** 2) < 1)

    surface = parameters.surface_by_differences(residuals, _ROUGH_STEP, both_ways=True, **_ROUGH)
    starts = parameters.likeliest_starts(residuals)[:_ROUGH_SEARCHES]
    best = multistart(surface, starts, simulator.deadline, is_near)[0]
    design = SequentialDesign(parameters, data, None, simulator, surface)
    note = "Only values near these were simulated at length, so a second fit elsewhere would be missed."
    return _from_response_surface(design, design.iterate(best), simulator, [], (note,))


def _from_response_surface(
    design: SequentialDesign,
    last: Iteration,
    simulator: Simulator,
    others: Sequence[Minimum],
    notes: tuple[str, ...],
) -> Estimate:
    response, is_matched = last.response, last.response.surrogate is not None
    if last.converged and not last.is_last:
        notes += ("The simulations stopped short of their full length, so the errors are wider for that.",)
    return Estimate(
        surface=last.surface,
        best=last.best,
        others=others,
        density=response.density(last.surface.values(last.best.places)),
        method="matched" if is_matched else "simulation",
        engine="least squares on "
        + ("the matched approximation, corrected by simulation" if is_matched else "simulations"),
        notes=notes,
        seed=simulator.sampling.seed,
        method_error=response.mc_error,
        confirmed_fraction=partial(design.confirmed_fraction, last),
        problem="" if last.converged else _why_unconverged(last, simulator),
    )


def _why_unconverged(last: Iteration, simulator: Simulator) -> str:
    if simulator.is_out_of_time:
        return simulator.lateness
    if problems := [problem for run in last.response.runs for problem in run.problems]:
        return f"A simulation near the fit cannot be trusted: {problems[0]}"
    return (
        "The simulations did not settle on a fit, as happens if the data hardly fix some symbol. Observe "
        "more, give some symbols values, or give a nearer start={NAME: VALUE}."
    )


def _is_apart(end: Minimum, best: Minimum, data: Data) -> bool:
    """Whether a search ended over a standard error from the best."""
    return bool(np.linalg.norm(best.jacobian @ (end.places - best.places)) > data.sigma(best))


def _starts_note(starts: int) -> str:
    return f"This is the best of {starts} searches." if starts > 1 else "Only one start was tried."
