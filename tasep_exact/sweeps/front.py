"""`sweep`: gather models from a list, a grid or a table, and run them with a checkpoint."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.approximations import Against, Rival, rival_name, rival_of
from ..errors import ModelError
from ..limits import Limits, chosen_limits
from ..model.fields import refuse_unknown
from ..model.parameters import one_of, whole_number
from ..model.process import Process
from ..model.system import FIELDS, Model, require_model
from ..readers.columns import RowMaker
from ..readers.names import build_model
from ..readers.parameter_tables import read_table
from ..readers.rate_files import read_rates
from ..readers.records import frame_records, record_row
from ..results.sweep import Sweep, SweepRow
from ..simulation.runs import check_options, read_relative_tolerance
from ..solvers.plan import ALL_METHODS
from ..support.disk import PathLike
from ..support.messages import quoted
from ..support.progress import showing
from ..support.workers import local_cores
from .checkpoints import Checkpoint
from .grids import Grid, bounded_list, first_valid, grid_rows, grid_size, read_axes, require_rows, stand_ins
from .running import run_sweep

__all__ = ["sweep"]

_ONLY_FOR_S = "A sweep sets each model against S* or another of its approximations"


def sweep(
    models: Iterable[Model | Mapping[str, Any]] | Model | PathLike,
    method: str = "auto",
    digits: int = 50,
    *,
    against: Against = "harmonic",
    grid: Mapping[Any, Iterable[Any]] | None = None,
    fields: Mapping[str, Any] | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Sweep:
    """`compare` each of many models. Rows keep their order, and one that fails does not stop the rest.

    `models` is one model, a list of models or of dicts, a DataFrame, or the path of a CSV, TSV or
    xlsx table. `fields` adds what they lack. A `grid` repeats each model for every combination of
    values of its symbols or fields. `against` is as in `compare`. Finished rows go to the `checkpoint`
    file, and are taken from it next time. Work runs on `workers` local processes (all cores by default),
    or on any `executor`.

    >>> base = Model(sites=2, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1)
    >>> [row.comparison.relative_error.current > 0 for row in sweep(base, grid={"sites": [2, 3]})]
    [False, True]
    """
    limits = chosen_limits(limits)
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
    workers = local_cores() if workers is None else whole_number("workers", workers)
    axes = {} if grid is None else read_axes(grid, limits)
    rows = _gather(models, fields or {}, axes, encoding, sheet, limits)
    if grid is not None:
        rows = [each for row in rows for each in grid_rows(row, axes)]
    rivals: dict[Model, Rival] = {}
    if rival_name(against) != "harmonic":
        rows = [_with_rival(row, against, rivals) for row in rows]
    store = None if checkpoint is None else Checkpoint(checkpoint, options, rivals)
    with showing(progress):
        return run_sweep(rows, options, rivals, workers, executor, store)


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
    refuse_unknown((name for name in fields if name != "rates"), FIELDS, "a model")
    if isinstance(models, Process):
        require_model(models, _ONLY_FOR_S)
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
    if not isinstance(models, Model | Iterable):
        raise ModelError(
            f"{quoted(models)} cannot be swept. Give a list of models, a model with a grid, a DataFrame, "
            "or a table's path."
        )
    items = [models] if isinstance(models, Model | Mapping) else bounded_list(models, limits)
    admit_rows(len(items))
    maker = RowMaker(filled, build, Path(), partial(read_rates, encoding=encoding, limits=limits))
    return [
        record_row(item, maker) if isinstance(item, Mapping) else _model_row(item, fields) for item in items
    ]


def _model_row(model: Any, fields: Mapping[str, Any]) -> SweepRow:
    try:
        require_model(model, _ONLY_FOR_S)
        return SweepRow(model.replace(**fields) if fields else model, {})
    except ModelError as error:
        return SweepRow(None, {}, error=str(error))
