"""`trajectory`: one short run, with the time of every move."""

import math
import time as clock
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..algebra import Array
from ..chain.sampling.runner import LONGER_RUN
from ..errors import InputWarning, ModelError
from ..limits import FLOAT_BYTES, Limits
from ..model.kinds import System, checked_limits, on_lattice
from ..model.parameters import one_of, positive_value, whole_number
from ..model.process import Process
from ..model.queues import Ring
from ..model.system import Model
from ..results.trajectory import Trajectory, changes_of
from ..shortcuts.last_passage.paths import Path, paths, stationary_paths
from ..shortcuts.last_passage.waits import Waits
from ..support.messages import quoted, warn
from ..support.progress import showing
from .options import Sampling, read_sampling
from .rules.gillespie import first_reactions
from .rules.runner import simulated_moves
from .simulate import make_runner

__all__ = ["Trajectory", "trajectory"]

_STARTS = ("initial", "stationary")
_USUAL_PARTICLES = 100
_MOVE_BYTES = 64  # for its time and two changes of a site, with the copies that reading them back makes
_LEAST_SECONDS = 1  # so that a short run is whole, however little time its burn-in was given
_UNSETTLED = "The start may not be stationary"
_DIAGNOSED_REPLICAS = 255  # of a process. So many cost little more than one, and show a bias sooner
_ANY_TOLERANCE = 1.0  # the runners only burn in, and measure nothing
_FORETELLING_ROWS = 1000  # after so many, the pace of a run is known well enough to refuse a hopeless one
_PACE_MARGIN = 10  # a lattice that is filling slows down, so only a forecast this far past the limit counts


def trajectory(
    model: System | Ring,
    *,
    particles: int | None = None,
    duration: float | None = None,
    start: str = "initial",
    seed: int | None = None,
    time_limit: float | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Trajectory:
    """Simulate one short run, and record the time of every move.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`, without symbols.

    - `particles`: the run ends when so many have entered, 100 by default. A process or a ring makes N + 1
      moves for each, as S does, unless it comes to rest first.
    - `duration`: the system's time at which the run ends, in place of `particles`.
    - `start`: "initial" is the empty lattice, or a process's own initial one. "stationary" is the lattice
      after the burn-in of :func:`simulate`.

    `seed`, `time_limit`, `limits` and `progress` are as in :func:`simulate`.

    Returns a :class:`Trajectory`. A burn-in that does not settle, or a run that the time limit ends early,
    gives an :class:`InputWarning`, and ``.converged`` is then False. Raises :class:`ModelError` for a bad
    option, a model with symbols or one in which all motion stops, and :class:`TooLargeError` if the record
    would pass ``limits.memory``, or the time limit comes before a stationary start is reached.

    >>> trajectory(Model(sites=2, time="discrete", alpha=1, hop=1, beta=1), particles=2).arrivals
    array([[1., 2., 3.],
           [3., 4., 5.]])
    """
    model = on_lattice(model)
    limits, start = checked_limits(model, limits), one_of("start", start, _STARTS)
    if particles is not None and duration is not None:
        raise ModelError(
            f"particles = {quoted(particles)} and duration = {quoted(duration)} both end the run. Give one."
        )
    count = whole_number("particles", _USUAL_PARTICLES if particles is None else particles)
    request = _Request(
        particles=count if duration is None else None,
        duration=math.inf if duration is None else positive_value("duration", duration),
        is_stationary=start == "stationary",
        sampling=read_sampling(limits, seed=seed, time_limit=time_limit),
    )
    with showing(progress):
        fields = (
            _by_last_passage(model, request) if isinstance(model, Model) else _by_gillespie(model, request)
        )
    return Trajectory(model, request.sampling.seed, start=start, problems=tuple(request.problems), **fields)


@dataclass(frozen=True, kw_only=True)
class _Request:
    particles: int | None
    duration: float
    """Infinite if the `particles` end the run."""
    is_stationary: bool
    sampling: Sampling
    began: float = field(default_factory=lambda: clock.monotonic())
    problems: list[str] = field(default_factory=list)
    """It gains each problem as the user is warned of it."""

    @property
    def limits(self) -> Limits:
        return self.sampling.limits

    def burnt_in(self, model: System, replicas: int) -> Any:
        """A runner whose replicas have forgotten their starts, unless it has `problems`."""
        runner = make_runner(model, self.sampling, _ANY_TOLERANCE, replicas)
        runner.burn_in(None)
        # The length of a trajectory has no bearing on its burn-in.
        runner.problems = [problem.partition(LONGER_RUN)[0].strip() for problem in runner.problems]
        return runner

    def report(self, doubt: str, problems: list[str]) -> None:
        for problem in problems:
            self.problems.append(problem)
            warn(f"{doubt}: {problem}", InputWarning)

    def require_room(self, size: float) -> None:
        fewer = "fewer particles" if self.particles else "a shorter duration"
        self.limits.require("memory", size, f"Use {fewer} or fewer sites.")

    def may_go_on(self, rows: int, size: int, time: float) -> bool:
        """Whether there is time for more. Refuses a record whose `size` is too large, or soon would be."""
        if rows % _FORETELLING_ROWS == 0 and not self.particles and time > 0:
            whole = size * self.duration / time
            if whole > _PACE_MARGIN * self.limits.memory:
                self.require_room(whole)
        if size > self.limits.memory:
            advice = "Use a shorter run or fewer sites."
            raise self.limits.stopped("memory", f"The run outgrew its memory at time {time:g}", advice)
        if time <= 0 or clock.monotonic() - self.began < max(self.sampling.seconds, _LEAST_SECONDS):
            return True
        problem = f"the time limit of {self.sampling.seconds:g} s came at time {time:g}. Allow more time."
        self.report("The run ended early", [problem])
        return False


def _by_last_passage(model: Model, request: _Request) -> dict[str, Any]:
    waits, rng = Waits(model, request.limits), np.random.default_rng(request.sampling.seed)
    present = math.ceil(model.sites / waits.footprint) if request.is_stationary else 0  # at most, at time 0
    request.require_room(FLOAT_BYTES * (model.sites + 1) * (present + (request.particles or 0)))
    if not request.is_stationary:
        return _recorded(paths(waits, rng, request.particles), model.sites, request)
    runner = request.burnt_in(model, replicas=1)
    with runner.within_limit():
        coming = stationary_paths(runner, rng)
        request.report(_UNSETTLED, runner.problems)
        return _recorded(coming, model.sites, request)


def _recorded(coming: Iterator[Path], sites: int, request: _Request) -> dict[str, Any]:
    """The paths of all that enter before the run ends."""
    types, entered, duration = list[int](), 0, request.duration
    flat = bytearray()  # it grows in place, where a list of rows would have to be copied
    for kind, times in coming:
        if times[0] > duration:
            break
        types.append(kind)
        flat += times.tobytes()
        if times[0] > 0:
            entered += 1
        if entered == request.particles or not request.may_go_on(len(types), len(flat), times[0]):
            duration = float(times[0])
            break
    arrivals = np.frombuffer(flat).reshape(len(types), sites + 1)
    return {"types": np.array(types, int), "arrivals": arrivals, "duration": duration}


def _by_gillespie(process: Process, request: _Request) -> dict[str, Any]:
    moves, rng = simulated_moves(process, request.limits), np.random.default_rng(request.sampling.seed)
    wanted = (request.particles or 0) * (process.sites + 1)
    request.require_room(wanted * _MOVE_BYTES)
    lattice, times, duration = moves.initial(), array("d", [0]), request.duration
    if request.is_stationary:
        runner = request.burnt_in(process, _DIAGNOSED_REPLICAS)
        request.report(_UNSETTLED, runner.problems)
        lattice = runner.groups[0].lattices[:, :1]  # a replica that began at the process's own start

    def states() -> Iterator[Array]:
        nonlocal duration
        made = 0
        yield lattice[:, 0]
        for time, count, state in first_reactions(moves, lattice, rng):
            if time > duration:
                return
            times.append(time)
            yield state
            made += count
            if 0 < wanted <= made or not request.may_go_on(len(times), made * _MOVE_BYTES, time):
                duration = time
                return

    changes = changes_of(states())
    return {"times": np.array(times), "changes": changes, "duration": times[-1] if wanted else duration}
