"""The rates that give a density profile, by a fixed-point iteration with Anderson acceleration.

The error of the inverse mean field is nearly the same for the data as for a model that is close to them. So
each round multiplies the rates by the estimate from the data, over the estimate from their own profile.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple, cast

import numpy as np

from ...algebra import Array
from ...algebra.numbers import to_float
from ...clock import GRACE
from ...model.system import Model
from ...model.tasep.moves import move_rates
from ...model.tasep.states import count_states
from ...results.characteristics import short_names
from ...results.fitting import Fit
from ...results.result import Result
from ...results.series import sum_without_warning
from ...simulation.options import Sampling
from ...solvers.plan import make_plan
from ...solvers.series.taylor import series
from ...solvers.solve import solve
from ...support.progress import progress_bar, showing
from .inverse_mean_field import chances_clear, mean_field_rates
from .simulator import PILOT_PARTICLES, Simulator

METHODS = ("auto", "float", "series", "simulation")
_SOLVER_SECONDS = 1  # for each round; past this, "auto" turns to the series or to simulation
_MOST_ROUNDS = 300
_SOLVED = 1e-10  # the relative misfit at which a search without noise stops
_MEMORY = 12  # earlier rounds that each step draws on
_LONGEST_STEP = 1  # in the logarithm of a rate
_WIDEST = 25  # how far the logarithm of a rate may stray from its first estimate
_SERIES_ORDER, _SERIES_STATES = 3, 100_000  # "auto" stays at order 2 if that many states are not enough
_FINAL_NOISE = 0.7  # of the tolerance: the usual 95% half-width in the last simulations
_UNDETERMINED = 0.5  # a rate's relative error
_RUNAWAY = 5  # in the logarithm: a rate 150 times its first estimate no longer holds a particle back
_PATIENCE = 15  # rounds without progress; more than `_MEMORY`, so a misleading round has been forgotten
_PROGRESS = 0.9  # a round makes progress if it cuts the least misfit to this part
_SLOWING = 3  # rounds without progress, after which more time is not what the search lacks
_FINER = {
    "float": "Check the smallest densities, or raise them with pseudocount=VALUE.",
    "series": 'Use method="simulation".',
    "simulation": "Allow more with time_limit=SECONDS.",
}


class _Solver(NamedTuple):
    """A way to find a model's profile."""

    method: str
    engine: str
    solve: Callable[[Model], Result] | None
    """None if it is simulated."""


class RateIteration:
    """`shape` is a model with all that is wanted but the hops and the exit."""

    def __init__(self, shape: Model, observed: Array, tolerance: float, sampling: Sampling) -> None:
        self.shape, self.observed, self.tolerance, self.sampling = shape, observed, tolerance, sampling
        self.simulator = Simulator(sampling, count(sampling.seed))
        self.target = self._estimate(observed)
        self.ceiling = np.zeros_like(self.target) if shape.time == "discrete" else self.target + _WIDEST
        """Of the logarithm of each rate."""

    def _estimate(self, density: Any) -> Array:
        """The logarithms of the rates that the mean field reads from a profile."""
        density, footprint = np.maximum(density, self.observed * 1e-6), self.shape.footprint
        current = to_float(self.shape.alpha) * max(chances_clear(density, footprint)[0], np.finfo(float).eps)
        with np.errstate(divide="raise"):  # as for a rate or a density that is too small for a float
            return np.log(mean_field_rates(density, current, footprint))

    def _gain(self, found: Result) -> Array:
        """Where particles queue more than the mean field says, a rate shows that much less in its density."""
        return np.asarray(
            np.maximum(_rates(cast(Model, found.model)) / np.exp(self._estimate(found.density)), 1)
        )

    def _model(self, logarithms: Array) -> Model:
        *hops, beta = (float(f"{rate:.12g}") for rate in np.exp(np.minimum(logarithms, self.ceiling)))
        return self.shape.replace(hop=[hops] if hops else 1, beta=beta)

    def _choose(self, method: str) -> _Solver:
        first, limits = self._model(self.target), self.sampling.limits
        # The first rates may happen to suit the matrix product, which later rounds cannot use.
        plan = make_plan(first, "float", limits=limits, over_states=True)
        if method == "float" and not plan.refusal and plan.seconds > self.sampling.seconds + GRACE:
            raise self.simulator.too_slow(plan.seconds)
        if method == "float" or (method == "auto" and plan.seconds <= _SOLVER_SECONDS):
            return _Solver("float", "the float solver", partial(solve, method="float", limits=limits))
        order = _SERIES_ORDER - (method == "auto" and count_states(first, _SERIES_ORDER) > _SERIES_STATES)

        def summed(model: Model) -> Result:
            return sum_without_warning(series(model, order, "float", limits=limits), model.alpha)

        by_series = _Solver("series", f"the series through alpha**{order}", summed)
        if method == "series":
            return by_series
        if method == "auto" and count_states(first, order) <= _SERIES_STATES:
            with showing(False):
                if self._relative_errors(summed(first)).max() < self.tolerance:
                    return by_series
        return _Solver("simulation", "simulation", None)

    def _relative_errors(self, found: Result) -> Array:
        return np.array(found.error.density if found.error else 0) / self.observed

    def _misfits(self, found: Result) -> Array:
        return np.asarray(np.array(found.density) / self.observed - 1)

    def run(self, method: str, notes: tuple[str, ...]) -> Fit:
        """The nearest model found, with a problem if it is no answer."""
        solver = self._choose(method)
        simulator, is_noisy = self.simulator, solver.solve is None
        goal = self.tolerance if is_noisy else _SOLVED
        logarithms, particles, mixer = np.minimum(self.target, self.ceiling), PILOT_PARTICLES, _Anderson()
        best: tuple[float, Result] | None = None
        mark, idle = math.inf, 0  # the misfit at the last round that made progress, and the rounds since
        with progress_bar("Fitting rates") as report:
            for _ in range(_MOST_ROUNDS):
                with showing(False):
                    model = self._model(logarithms)
                    found = solver.solve(model) if solver.solve else simulator.run(model, particles)
                misfit, error = _rms(self._misfits(found)), _rms(self._relative_errors(found))
                distance = max(misfit, error) if is_noisy else misfit
                if best is None or distance < best[0]:
                    best = distance, found
                mark, idle = (distance, 0) if distance < _PROGRESS * mark else (mark, idle + 1)
                is_hopeless = idle >= _PATIENCE and self._overfull(found) is not None
                if distance < goal or is_hopeless or simulator.is_out_of_time:
                    break
                report(math.log(min(best[0], 1)) / math.log(min(goal, 0.5)))
                plain = self.target - self._estimate(found.density)
                step = mixer.step(logarithms, plain, error if is_noisy else 0)
                step *= _LONGEST_STEP / max(abs(step).max(), _LONGEST_STEP)
                logarithms = np.clip(logarithms + step, np.minimum(self.target, 0) - _WIDEST, self.ceiling)
                # Measure just enough that the noise does not hide the misfit.
                wanted = particles * (error / max(misfit / 2, _FINAL_NOISE * self.tolerance)) ** 2
                particles = int(min(max(wanted, PILOT_PARTICLES), 4 * particles))
        assert best is not None
        return self._result(best[1], solver, notes, self._why_short(found, idle, simulator.is_out_of_time))

    def _overfull(self, found: Result) -> int | None:
        """The index of a site that stays too full, although its rate is as high as can matter."""
        enough = np.minimum(self.target + _RUNAWAY, self.ceiling)
        excess = self._misfits(found) - 2 * self._relative_errors(found)
        excess[np.log(_rates(cast(Model, found.model))) < enough] = 0
        return int(excess.argmax()) if excess.max() > self.tolerance else None

    def _why_short(self, last: Result, idle: int, is_out_of_time: bool) -> str:
        """What kept the search from the profile, should it have failed, and what may help."""
        advice = "Check the footprint and the scale of the densities, or allow more: tolerance=0.05 is 5%."
        if idle and (site := self._overfull(last)) is not None:
            lower = "alpha or the" if self.shape.time == "discrete" else "the"
            return (
                f"No rates seem to give this profile: site {site + 1} stays too full however fast it is. "
                f"Check the footprint, lower {lower} mean density, or raise the emptiest sites with "
                "pseudocount=VALUE."
            )
        if idle < _SLOWING and is_out_of_time:
            return (
                "The time limit ended the search before it could tell whether any rates give this profile. "
                "Allow more with time_limit=SECONDS."
            )
        return f"The search had stopped improving, so perhaps no rates give this profile. {advice}"

    def _result(self, found: Result, solver: _Solver, notes: tuple[str, ...], cause: str) -> Fit:
        model, predicted = cast(Model, found.model), np.array(found.density)
        errors = self._relative_errors(found)
        names = [*(f"hop_{n}" for n in range(1, model.sites)), "beta"]
        rates = _rates(model)
        # A rate takes the relative errors of its own density, of the room ahead of it, and of the current.
        loose = np.hypot(predicted - self.observed, errors * self.observed)
        crowding = (1 - chances_clear(loose, model.footprint)) / chances_clear(self.observed, model.footprint)
        spreads = (loose / self.observed + crowding[1:] + crowding[0]) * self._gain(found)
        sites = short_names(model.sites)[: model.sites]
        result = Fit(
            model=model,
            values={"alpha": to_float(model.alpha)} | dict(zip(names, rates.tolist())),
            error=dict(zip(names, (spreads * rates).tolist())),
            observed=dict(zip(sites, self.observed.tolist())),
            predicted=dict(zip(sites, predicted.tolist())),
            density=tuple(predicted.tolist()),
            method=solver.method,
            engine=solver.engine,
            seed=None if solver.solve else self.sampling.seed,
            notes=(*notes, "± estimates the error of the method. It leaves out any error in the data."),
        )
        problem = ""
        if result.residual > self.tolerance:
            worst = int(abs(self._misfits(found)).argmax())
            problem = (
                f"The fit failed: the nearest profile found is off by {result.residual:.2%}, and most at "
                f"site {worst + 1}. {cause}"
            )
        elif found.problems or _rms(errors) > 2 * self.tolerance:
            problem = f"The fit failed: {solver.engine} is not accurate enough here. {_FINER[solver.method]}"
        elif spreads.max() > _UNDETERMINED:
            problem = (
                f"The profile does not determine {names[int(spreads.argmax())]}, as the lattice is "
                "jammed there."
            )
            if not solver.solve:  # the other methods go as far as they can, whatever the tolerance
                problem += f" Try a finer fit, as in tolerance={self.tolerance / 5:g}."
        return replace(result, problems=(problem,) if problem else ())


def _rms(values: Array) -> float:
    return math.sqrt(np.mean(np.square(values)))


def _rates(model: Model) -> Array:
    return np.array([to_float(rate) for rate in move_rates(model, 1)[1:]])


class _Anderson:
    """Speeds up a fixed-point iteration, by combining its last rounds so that their steps cancel.

    SciPy's version cannot be told how noisy the steps are.
    """

    def __init__(self) -> None:
        self.rounds: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY + 1)

    def step(self, point: Array, plain: Array, noise: float) -> Array:
        self.rounds.append((point, plain))
        moves, changes = (np.diff(history, axis=0).T for history in zip(*self.rounds))
        damping = noise * math.sqrt(2 * point.size) * np.eye(moves.shape[1])
        weights = np.linalg.lstsq(
            np.vstack([changes, damping]), np.append(plain, np.zeros(len(damping))), rcond=1e-10
        )[0]
        return np.asarray(plain - (moves + changes) @ weights)
