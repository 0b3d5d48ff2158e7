"""`simulate`: burn in, measure, and say whether the run can be trusted."""

import math
import secrets
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ..chain.sampling.gauges import Gauge
from ..chain.sampling.runner import Runner
from ..errors import ModelError
from ..limits import FLOAT_BYTES, Limits
from ..model.parameters import positive_number, whole_number
from ..model.system import Model, System, admit
from ..results.characteristics import values_of
from ..results.result import Result, Run
from ..shortcuts.last_passage.runner import PassageRunner
from ..shortcuts.last_passage.waits import Waits
from ..support.progress import showing
from ..support.workers import Workers
from .runner import RulesRunner

__all__ = ["simulate"]

DEFAULT_SECONDS = 300


def simulate(
    model: System,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    replicas: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Result:
    """Estimate the steady state, with 95% intervals from independent replicas.

    After a burn-in that is found automatically, it measures `particles` in all, or else runs until
    every density's half-width is under `tolerance`. A `relative_tolerance` takes its place, and is a
    part of each density. It stops after `time_limit` seconds, which is 300 by default for a run to a
    tolerance. Check ``.converged`` on the result.

    For a process, `particles` counts sweeps, each of which is about one attempt at every site. Its
    burn-in is a diagnosis from unlike starts, and not a proof.

    The same `seed` gives the same result on any number of `workers`, or on any `executor`, unless
    the time limit cuts the run short.

    >>> run = simulate(Model(sites=20, time="continuous", alpha=0.5, hop=1, beta=0.5), seed=1)
    >>> run.converged, round(run.current, 2)
    (True, 0.25)
    """
    limits = admit(model, limits)
    particles, tolerance, seed, seconds = check_options(particles, tolerance, seed, time_limit, limits)
    relative = read_relative_tolerance(relative_tolerance)
    tolerance, workers = relative or tolerance, whole_number("workers", workers)
    runner = _runner(model, particles, tolerance, replicas, seed, seconds, limits)
    with showing(progress), Workers(min(workers, len(runner.groups)), executor) as runner.workers:
        runner.burn_in(particles)
        step = partial(runner.advance, measure=True)
        runner.measure(particles, tolerance, step, partial(runner.widest, bool(relative)))
    values, error = runner.estimate()
    return Result(
        **values_of(values),
        model=model,
        method="simulation",
        engine=runner.engine,
        error=error,
        run=_summary(runner, seed),
        problems=tuple(runner.problems),
    )


def sample(
    model: System, gauge: Gauge, options: Mapping[str, Any], limits: Limits
) -> tuple[list[float], list[float], dict[str, Any]]:
    """A gauge's values and half-widths, and the fields of an observation that say how the run went.

    The options are those of `check_options`.
    """
    particles, tolerance, seed, seconds = check_options(**options, limits=limits)
    replicas = gauge.replicas and min(gauge.replicas, particles or gauge.replicas)
    if replicas and isinstance(model, Model):
        stays = 4 * replicas * (model.sites + 1) ** 2 // min(model.footprint, model.sites)
        limits.require("memory", FLOAT_BYTES * stays, "Use fewer sites.")  # whole paths, in a few copies
    runner = _runner(model, particles, tolerance / 10, replicas, seed, seconds, limits)
    runner.burn_in(particles)
    gauge.attach(runner)
    runner.measure(particles, tolerance, gauge.step, gauge.widest)
    values, errors = gauge.estimate()
    how = {
        "engine": runner.engine,
        "run": _summary(runner, seed),
        "problems": (*runner.problems, *gauge.problems()),
    }
    return values.tolist(), errors.tolist(), how


def _runner(
    model: System,
    particles: int | None,
    tolerance: float,
    replicas: Any,
    seed: int,
    seconds: float,
    limits: Limits,
) -> Runner[Any]:
    replicas = None if replicas is None else whole_number("replicas", replicas, 2)
    if replicas and particles and replicas > particles:
        raise ModelError(f"replicas = {replicas} is more than particles = {particles}. Give more particles.")
    request = particles, tolerance, replicas, seed, seconds, limits
    return (
        PassageRunner(Waits(model, limits), *request)
        if isinstance(model, Model)
        else RulesRunner(model, *request)
    )


def _summary(runner: Runner[Any], seed: int) -> Run:
    return Run(
        seed=seed,
        replicas=runner.replicas,
        particles=runner.measured * runner.replicas,
        burn_in=runner.burnt * runner.replicas,
        duration=runner.duration,
    )


def chosen_seed(seed: Any) -> int:
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)


def read_relative_tolerance(value: Any) -> float | None:
    return None if value is None else positive_number("relative_tolerance", value)


def check_options(
    particles: Any, tolerance: Any, seed: Any, time_limit: Any, limits: Limits
) -> tuple[int | None, float, int, float]:
    """The options of `simulate`, validated and with their defaults filled in."""
    particles = None if particles is None else whole_number("particles", particles, 2)
    if time_limit is not None:
        seconds = positive_number("time_limit", time_limit)
    elif particles:
        limits.require(
            "particles", particles, "Ask for fewer, or give time_limit=3600 to stop after an hour."
        )
        seconds = math.inf
    else:
        seconds = DEFAULT_SECONDS
    return particles, positive_number("tolerance", tolerance), chosen_seed(seed), seconds
