"""`simulate`: burn in, measure, and say whether the run can be trusted."""

import time
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ..chain.sampling.dispatch import Dispatcher
from ..chain.sampling.runner import Runner
from ..errors import ModelError
from ..limits import Limits
from ..model.kinds import System, checked_limits, on_lattice
from ..model.parameters import whole_number
from ..model.queues import Ring
from ..model.system import Model
from ..results.named import values_of
from ..results.result import Result, Run, without_false_passage
from ..shortcuts.last_passage.runner import PassageRunner
from ..shortcuts.last_passage.waits import Waits
from ..solvers.plan import make_plan
from ..solvers.solve import run_plan
from ..support.progress import showing
from .options import Sampling, read_sampling
from .rules.runner import RulesRunner


def simulate(
    model: System | Ring,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    replicas: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Result:
    """Estimate the steady state by simulation, with 95% intervals from independent replicas.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`, without symbols. The run burns in
    until the replicas have forgotten their starts, and then measures. For a process or a ring the burn-in is
    a diagnosis from unlike starts, and not a proof.

    Other functions that may simulate take some of these options too, but never `replicas`.

    - `particles`: how many to measure in all, in place of running to a tolerance. It is rounded up to a
      multiple of the replicas. For a process or a ring it counts sweeps, each of which is about one attempt
      at every site.
    - `tolerance`: the half-width that the interval of every density must get under.
    - `relative_tolerance`: the same as a part of each density. It takes the place of `tolerance`.
    - `seed`: a whole number that makes the run repeatable. Without it one is drawn, and ``.seed`` reports it.
      A seed gives the same result on any workers, unless the time limit cuts the run short.
    - `time_limit`: the seconds after which to stop. It is 300 by default, or unlimited with `particles`.
    - `replicas`: the number of independent lattices, at least 2, or 12 for a process or a ring. By default it
      suits the length of the run.
    - `workers`: the most local processes to use. By default a run starts in this process, and moves to every
      core if it proves long.
    - `executor`: a ``concurrent.futures`` executor or a Dask client, to use in place of local processes.
    - `limits`: the :class:`Limits` on size, if not the defaults.
    - `progress`: whether to show a progress bar. By default a terminal or a notebook gets one for long work.

    Returns a :class:`Result` of floats, with the half-widths in ``.error``. Check ``.converged`` before
    quoting it; ``.problems`` says what is wrong. Raises :class:`ModelError` for a bad option, a model with
    symbols or one in which all motion stops, :class:`NoUniqueSteadyStateError` if the long run is found to
    depend on the start or on how the lattice jams, and :class:`TooLargeError` past the `limits`.

    >>> run = simulate(Model(sites=20, time="continuous", alpha=0.5, hop=1, beta=0.5), seed=1)
    >>> run.converged, round(run.current, 2)
    (True, 0.25)
    """
    model = on_lattice(model)
    limits = checked_limits(model, limits)
    sampling = read_sampling(
        limits, particles, tolerance, relative_tolerance, seed, time_limit, workers, executor
    )
    replicas = None if replicas is None else whole_number("replicas", replicas, 2)
    if replicas and sampling.particles and replicas > sampling.particles:
        raise ModelError(
            f"replicas = {replicas} is more than particles = {sampling.particles}. Give more particles."
        )
    runner = make_runner(model, sampling, sampling.goal, replicas)
    with showing(progress), Dispatcher(sampling.workers, sampling.executor) as runner.dispatcher:
        runner.burn_in(sampling.particles)
        step = partial(runner.advance, measure=True)
        runner.measure(sampling.particles, sampling.goal, step, partial(runner.widest, sampling.is_relative))
    values, error = runner.latest()
    found = Result(
        **values_of(values),
        model=model,
        method="simulation",
        engine=runner.engine,
        error=error,
        run=summary_of(runner, sampling.seed),
        problems=tuple(runner.problems),
    )
    return without_false_passage(found)


def solve_or_simulate(model: System | Ring, method: str, digits: int, sampling: Sampling) -> Result:
    """By any of `ALL_METHODS`. "auto" simulates what is too slow to solve."""
    plan = make_plan(model, method, digits, sampling.limits, may_simulate=True)
    return simulate(model, **vars(sampling)) if plan.method == "simulation" else run_plan(plan)


def make_runner(model: System, sampling: Sampling, tolerance: float, replicas: int | None) -> Runner[Any]:
    """The `tolerance` on a density foretells how long the run will be."""
    request = sampling.particles, tolerance, replicas, sampling.seed, sampling.seconds, sampling.limits
    start = time.monotonic()
    runner: Runner[Any]
    if isinstance(model, Model):
        runner = PassageRunner(Waits(model, sampling.limits), *request)
    else:
        runner = RulesRunner(model, *request)
    runner.start = start  # a long lattice takes a while to set up
    return runner


def summary_of(runner: Runner[Any], seed: int) -> Run:
    return Run(
        seed=seed,
        replicas=runner.replicas,
        particles=runner.measured * runner.replicas,
        burn_in=runner.burnt * runner.replicas,
        duration=runner.duration,
    )
