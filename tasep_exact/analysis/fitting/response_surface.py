"""A response surface: residuals near the least χ², from simulations on an axial design.

A *surrogate* predicts the data cheaply but roughly, or is absent. The system is simulated at a centre, and
at both ends of an *arm* along each principal axis of χ². Along each arm a parabola passes through the three
differences from the surrogate, and the sum of those parabolas corrects it. So the values and the slopes
near the centre are those of the simulations, and the surrogate supplies only the shape further out. At each
iteration the centre moves to the new minimum, and the runs grow longer.

What is left is the noise of the runs, which neighbouring sites share. If the residuals have standard errors
s_i, then however they are correlated, a combination of unit length has one of at most |s| = √Σs_i². That is
the *Monte Carlo error*. It is added in quadrature to the error of the data, so it does not shrink with
their number.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...algebra import Array
from ...errors import ModelError
from ...results.characteristics import Characteristics
from ...results.result import Result
from ...support.progress import progress_bar
from .chi_squared import ChiSquared, Minimum, Values
from .data import Data
from .inference import Z_SCORE
from .parameter_space import ParameterSpace
from .simulator import Simulator

Surrogate = Callable[[Values], Characteristics[float]]

SMOOTH: dict[str, Any] = {"step": 1e-5, "precision": 1e-7, "shortest_step": 1e-6}
"""The step of a finite difference, and where a search stops on slopes that are good to about that step."""
_ARM = 3  # standard errors, so that the arms span a 95% interval and stand well clear of the noise
_LONGEST_ARM = 0.7  # in the logarithm: a parabola says little beyond a factor of two in a rate
_ARM_SLACK = 2  # an arm may be this many times longer or shorter than the new slopes would make it
_CONVERGED = 1.5  # standard errors from the centre to the minimum, which is half an arm
_FARTHEST = 2  # arms from the centre, beyond which simulations without a surrogate say nothing
_SIGNIFICANT = 1.5  # Monte Carlo errors: twice the noise in the effect of an arm, and half a usual effect
_ERROR_SHARE = 0.5  # of the data's error, which widens an interval by 12%
_GROWTH = 8  # of the runs between iterations; the noise of one then seldom upsets the next
_MOST_ITERATIONS = 12  # three to five are usual
_HALVINGS = 30  # of an arm that leaves the admissible values


@dataclass(frozen=True, eq=False)
class ResponseSurface:
    """One iteration's simulations. Vectors hold the predicted data, and then the density of every site."""

    parameters: ParameterSpace
    data: Data
    surrogate: Surrogate | None
    space: ChiSquared
    """Gives the places of values, on axes that have no ends within reach."""
    centre: Array
    arms: Array
    """A column for each."""
    runs: Sequence[Result]
    """At the centre, then at the end of each arm, and then at their other ends."""
    differences: Array
    """A row for each run."""

    @property
    def mc_error(self) -> float:
        return math.sqrt(np.mean([monte_carlo_error(run, self.data) ** 2 for run in self.runs]))

    def along_arms(self, values: Values) -> Array:
        return np.linalg.solve(self.arms, self.space.places(values) - self.centre)

    def _predicted(self, values: Values) -> Array:
        middle, (ahead, behind) = self.differences[0], np.split(self.differences[1:], 2)
        along = self.along_arms(values)
        within = np.clip(along, -1, 1)
        # Beyond the arms a surrogate knows the shape better than a straight line does.
        line = (within if self.surrogate else along) @ (ahead - behind) / 2
        bend = within**2 @ ((ahead + behind) / 2 - middle)
        return np.asarray(_surrogate_vector(self.surrogate, self.data, values) + middle + line + bend)

    def residuals(self, values: Values) -> Array:
        return np.asarray(
            (self._predicted(values)[: self.data.values.size] - self.data.values) / self.data.scales
        )

    def density(self, values: Values) -> Array:
        return self._predicted(values)[self.data.values.size :]

    def surface(self) -> ChiSquared:
        return self.parameters.surface_by_differences(self.residuals, **SMOOTH)

    def reaches(self, ends: Sequence[Values]) -> bool:
        """Whether it covers intervals with these closed ends. Only a surrogate can show an open one."""
        are_near = all(abs(self.along_arms(values)).max() <= _FARTHEST for values in ends)
        return self.surrogate is not None or (are_near and len(ends) == 2 * self.centre.size)


@dataclass(frozen=True, eq=False)
class Iteration:
    response: ResponseSurface
    surface: ChiSquared
    best: Minimum
    particles: int
    is_last: bool
    converged: bool = False
    """Whether the minimum is near the centre, the arms suit the slopes, and every run can be trusted."""


def monte_carlo_error(run: Result, data: Data) -> float:
    assert run.error is not None
    return float(np.linalg.norm(data.select(run.error) / data.scales)) / Z_SCORE


def _are_insignificant(runs: Sequence[Result], data: Data) -> Array:
    """For each arm, whether its effect is lost in the noise, so that a surrogate's slope is better."""
    ahead, behind = np.split(np.array([data.residuals(run) for run in runs[1:]]), 2)
    effects = np.linalg.norm(ahead - behind, axis=1) / 2
    return np.asarray(effects < _SIGNIFICANT * monte_carlo_error(runs[0], data))


def _vector(found: Characteristics[float], data: Data) -> Array:
    return np.append(data.select(found), np.array(found.density, float))


def _surrogate_vector(surrogate: Surrogate | None, data: Data, values: Values) -> Array | float:
    return _vector(surrogate(values), data) if surrogate else 0.0


class SequentialDesign:
    """Moves and refines a response surface, from the minimum of a rough `surface`."""

    def __init__(
        self,
        parameters: ParameterSpace,
        data: Data,
        surrogate: Surrogate | None,
        simulator: Simulator,
        surface: ChiSquared,
    ) -> None:
        self._parameters, self._data = parameters, data
        self._surrogate, self._simulator = surrogate, simulator
        self._rough, self._space = surface, surface.for_profile(1)

    def iterate(self, best: Minimum) -> Iteration:
        """The last iteration that converged, or else the last of all."""
        particles, is_last, iterations = self._simulator.pilot_particles, False, list[Iteration]()
        centre = self._places(best)
        mc_error = monte_carlo_error(self._run(centre, particles, is_last), self._data)
        with progress_bar("Simulating near the fit") as report:
            while True:
                arms = self._arms(centre, best, math.hypot(self._data.sigma(best), mc_error))
                iterations.append(latest := self._iteration(centre, arms, particles, is_last))
                is_over = self._simulator.is_out_of_time or len(iterations) == _MOST_ITERATIONS
                if is_over or (is_last and latest.converged):
                    return next((each for each in reversed(iterations) if each.converged), latest)
                best, centre, wanted = latest.best, self._next_centre(latest), self._final_particles(latest)
                report(min(particles / wanted, 1))
                if latest.converged or latest.response.runs[0].problems:
                    particles, is_last = _next_length(particles, wanted)
                mc_error = latest.response.mc_error * math.sqrt(latest.particles / particles)

    def confirmed_fraction(self, last: Iteration, ends: Sequence[Values]) -> float:
        """The least part of the residuals' change, up to any of the ends, that a new run there shows."""
        response, parts = last.response, [1.0]
        if not response.reaches(ends):
            return 0.0
        for values in ends:
            run = self._run(self._space.places(values), last.particles, last.is_last, is_check=True)
            expected = response.residuals(values) - last.best.residuals
            if length := float(np.linalg.norm(expected)):
                moved = (self._data.residuals(run) - last.best.residuals) @ expected / length
                parts.append((moved + response.mc_error) / length)  # that error is counted already
        return float(np.nan_to_num(parts).min())

    def _places(self, found: Minimum) -> Array:
        return self._space.places(self._rough.values(found.places))

    def _run(self, places: Array, particles: int, is_last: bool, is_check: bool = False) -> Result:
        system = self._parameters.model.subs(self._space.values(places))
        return self._simulator.run(system, particles, is_last=is_last, is_check=is_check)

    def _admits(self, places: Array) -> bool:
        return self._parameters.admits(self._space.values(places))

    def _slopes(self, best: Minimum) -> Array:
        each = zip(self._rough.axes, best.places, self._space.axes, self._places(best))
        return best.jacobian * np.array([new.slope(now) / old.slope(was) for old, was, new, now in each])

    def _arms(self, centre: Array, best: Minimum, noise: float) -> Array:
        slopes = self._slopes(best)
        directions = np.linalg.eigh(slopes.T @ slopes)[1]
        return np.column_stack([self._arm(centre, each, slopes, noise) for each in directions.T])

    def _arm(self, centre: Array, direction: Array, slopes: Array, noise: float) -> Array:
        steepness = max(float(np.linalg.norm(slopes @ direction)), _ARM * noise / _LONGEST_ARM)
        arm = direction * _ARM * noise / steepness
        for _ in range(_HALVINGS):
            if self._admits(centre + arm) and self._admits(centre - arm):
                break
            arm = arm / 2
        return arm

    def _iteration(self, centre: Array, arms: Array, particles: int, is_last: bool) -> Iteration:
        data, points = self._data, [centre, *(centre + arms.T), *(centre - arms.T)]
        runs = [self._run(each, particles, is_last) for each in points]
        rough = [_surrogate_vector(self._surrogate, data, self._space.values(each)) for each in points]
        differences = np.array([_vector(run, data) - each for run, each in zip(runs, rough)])
        if self._surrogate:
            differences[1:][np.tile(_are_insignificant(runs, data), 2)] = differences[0]
        response = ResponseSurface(
            self._parameters, data, self._surrogate, self._space, centre, arms, runs, differences
        )
        surface = response.surface()
        start = surface.places(self._space.values(centre))
        if not surface.admits(start):
            raise ModelError(
                "The simulations were too short to give every observed characteristic. Give more, as in "
                "particles=1000000."
            )
        iteration = Iteration(response, surface, surface.minimise(start), particles, is_last)
        return replace(iteration, converged=self._has_converged(iteration, surface.point(start)))

    def _has_converged(self, iteration: Iteration, middle: Minimum) -> bool:
        response = iteration.response
        noise = math.hypot(self._data.sigma(iteration.best), response.mc_error)
        slopes, lengths = self._slopes(middle), np.linalg.norm(response.arms, axis=0)
        due = [self._arm(response.centre, each, slopes, noise) for each in (response.arms / lengths).T]
        return bool(
            np.linalg.norm(iteration.best.residuals - middle.residuals) < _CONVERGED * noise
            and (abs(np.log(np.linalg.norm(due, axis=1) / lengths)) < math.log(_ARM_SLACK)).all()
            and all(run.converged for run in response.runs)
        )

    def _next_centre(self, iteration: Iteration) -> Array:
        """The minimum, or as far towards it as the simulations reach."""
        response, goal = iteration.response, self._places(iteration.best)
        if self._surrogate:
            return goal
        along = response.along_arms(self._space.values(goal))
        step = response.arms @ np.clip(along, -_FARTHEST, _FARTHEST)
        while not self._admits(response.centre + step):
            step = step / 2
        return np.asarray(response.centre + step)

    def _final_particles(self, iteration: Iteration) -> int:
        """Where the model misses the data by more than their errors, finer runs would be wasted."""
        scatter = math.sqrt(np.mean(iteration.best.residuals**2))
        needed = _ERROR_SHARE * max(self._data.sigma(iteration.best), scatter)
        response = iteration.response
        return self._simulator.final_particles(response.runs[0], response.mc_error / needed)


def _next_length(particles: int, wanted: int) -> tuple[int, bool]:
    """The particles of the next iteration, and whether they are all that is wanted. Runs grow evenly."""
    steps = math.ceil(math.log(wanted / particles, _GROWTH))
    return (wanted, True) if steps <= 1 else (int(particles * (wanted / particles) ** (1 / steps)), False)
