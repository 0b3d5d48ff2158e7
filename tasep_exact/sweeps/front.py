"""`sweep`: gather systems from a list, a grid or a table, and run them with a checkpoint."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.approximations import Against, Rival, rival_name, rival_of
from ..errors import ModelError
from ..limits import DEFAULT_LIMITS, Limits, chosen_limits
from ..model.fields import refuse_unknown
from ..model.parameters import one_of, whole_number
from ..model.process import PROCESS_FIELDS
from ..model.queues import RING_FIELDS
from ..model.system import FIELDS, AnySystem, Model, require_system
from ..readers.columns import FILE_FIELDS, RowMaker
from ..readers.gene_columns import GeneFiles
from ..readers.names import build_model
from ..readers.parameter_tables import read_table
from ..readers.rate_files import read_rates
from ..readers.records import frame_records, record_row
from ..results.sweep import NAME, Sweep, SweepRow
from ..simulation.runs import check_options, read_relative_tolerance
from ..solvers.plan import ALL_METHODS
from ..support.disk import PathLike
from ..support.messages import quoted
from ..support.progress import showing
from ..support.workers import default_workers
from .checkpoints import Checkpoint
from .grids import Grid, bounded_list, first_valid, grid_rows, grid_size, read_axes, require_rows, stand_ins
from .identity import identity
from .questions import question_of
from .running import run_sweep

__all__ = ["sweep"]

_DEFAULTS = {"method": "auto", "digits": 50, "seed": 0, "against": "harmonic", "limits": DEFAULT_LIMITS}
_TOLERANCE = 1e-3  # that of `compare`, which the keys of its checkpoints hold


def sweep(
    models: Iterable[AnySystem | Mapping[str, Any]] | Mapping[str, Any] | AnySystem | PathLike,
    method: str = "auto",
    digits: int = 50,
    *,
    run: Callable[..., Any] | None = None,
    against: Against = "harmonic",
    grid: Mapping[Any, Iterable[Any]] | None = None,
    fields: Mapping[str, Any] | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    particles: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Put one question to many systems. Rows keep their order, and one that fails does not stop the rest.

    The question is `compare`, or else `run`: any of our calculations, or your own function of a system that
    returns a result, a number or a dict of numbers. It is handed those options of `compare` that you give.

    `models` is one system, a list of systems or of dicts of fields, a dict of either by name, a DataFrame, or
    the path of a CSV, TSV or xlsx table. `fields` adds what they lack. A `grid` repeats each for every
    combination of values of its symbols or fields. Finished rows go to the `checkpoint` file, and are taken
    from it next time. Work runs on `workers` local processes (all cores by default), or on any `executor`.

    >>> base = Model(sites=2, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1)
    >>> [row.comparison.relative_error.current > 0 for row in sweep(base, grid={"sites": [2, 3]})]
    [False, True]
    >>> [row.result for row in sweep(base, grid={"sites": [2, 3]}, run=lambda m: 3**m.sites)]
    [9, 27]
    """
    limits, has_tolerance = chosen_limits(limits), tolerance is not None
    tolerance = _TOLERANCE if tolerance is None else tolerance
    particles, tolerance, seed, seconds = check_options(particles, tolerance, seed, time_limit, limits)
    options = {
        "method": one_of("method", method, ALL_METHODS),
        "digits": whole_number("digits", digits),
        "particles": particles,
        "tolerance": tolerance,
        "seed": seed,
        "time_limit": time_limit and seconds,
        "limits": limits,
    }
    if relative := read_relative_tolerance(relative_tolerance):  # left out, it keeps older checkpoints valid
        options["relative_tolerance"] = relative
    workers = default_workers() if workers is None else whole_number("workers", workers)
    given = options | {"against": against, "tolerance": tolerance if has_tolerance else None}
    asked = {name: value for name, value in given.items() if value != _DEFAULTS.get(name)}
    question = None if run is None else question_of(run, options, asked)
    axes = {} if grid is None else read_axes(grid, limits)
    rows = _gather(models, fields or {}, axes, encoding, sheet, limits)
    if grid is not None:
        rows = [each for row in rows for each in grid_rows(row, axes)]
    rivals: dict[Model, Rival] = {}
    if question is None and rival_name(against) != "harmonic":
        rows = [_with_rival(row, against, rivals) for row in rows]
    if question and checkpoint is not None:
        plain = {name: value for name, value in question.options.items() if name != "limits"}
        options = {"run": identity([run, plain]), "limits": limits}
    store = None if checkpoint is None else Checkpoint(checkpoint, options, rivals)
    with showing(progress):
        return run_sweep(rows, question, options, rivals, workers, executor, store)


def _with_rival(row: SweepRow, against: Against, rivals: dict[Model, Rival]) -> SweepRow:
    """Add the row's rival to `rivals`. A function is applied here, so that only its models need to travel."""
    try:
        if row.model and row.model not in rivals:
            rivals[row.model] = rival_of(row.model, against)
    except ModelError as error:
        return replace(row, error=str(error))
    return row


def _gather(
    models: Any,
    fields: Mapping[str, Any],
    axes: Grid,
    encoding: str | None,
    sheet: str | None,
    limits: Limits,
) -> list[SweepRow]:
    """A row for each model, before any grid is applied."""
    known = dict.fromkeys([*FIELDS, *RING_FIELDS, *PROCESS_FIELDS])
    refuse_unknown((name for name in fields if name not in FILE_FIELDS), known, "a system")
    filled = next(stand_ins(axes)) | dict(fields)

    def build(own: Mapping[str, Any]) -> Model:
        return first_valid(
            axes, lambda values: build_model({**own, **{n: v for n, v in values.items() if n not in fields}})
        )

    def admit_rows(count: int) -> None:
        require_rows(count * grid_size(axes), limits)

    if isinstance(models, str | os.PathLike):
        return read_table(models, filled, encoding, sheet, build=build, limits=limits, admit_rows=admit_rows)
    if hasattr(models, "reset_index") and hasattr(models, "columns"):
        admit_rows(len(models))
        models = frame_records(models)
    if not isinstance(models, AnySystem | Iterable):
        raise ModelError(
            f"{quoted(models)} cannot be swept. Give a list of systems, a system with a grid, a DataFrame, "
            "or a table's path."
        )
    names = None
    if isinstance(models, Mapping) and _is_by_name(models):
        names, models = list(map(str, models)), models.values()
    items = [models] if isinstance(models, AnySystem | Mapping) else bounded_list(models, limits)
    admit_rows(len(items))
    rates = partial(read_rates, encoding=encoding, limits=limits)
    maker = RowMaker(filled, build, Path(), rates, GeneFiles(encoding, limits))
    rows = [
        record_row(item, maker) if isinstance(item, Mapping) else _system_row(item, fields) for item in items
    ]
    maker.finish()
    if names is None:
        return rows
    return [replace(row, columns={NAME: name, **row.columns}) for name, row in zip(names, rows)]


def _is_by_name(models: Mapping[Any, Any]) -> bool:
    """A dict of one model's own fields never holds a system, or a further dict."""
    return any(isinstance(each, AnySystem | Mapping | ModelError) for each in models.values())


def _system_row(system: Any, fields: Mapping[str, Any]) -> SweepRow:
    """A `ModelError` stands for a system that could not be read."""
    try:
        if isinstance(system, ModelError):
            raise system
        require_system(system)
        return SweepRow(system.replace(**fields) if fields else system, {})
    except ModelError as error:
        return SweepRow(None, {}, error=str(error))
