"""`sweep`: gather models from a list, a grid or a table, and run them with a checkpoint."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from ..analysis.compare import METHODS
from ..analysis.sweeps import Sweep, SweepRow, grid_rows, run_sweep
from ..errors import ModelError
from ..limits import DEFAULT_LIMITS, Limits
from ..model import FIELDS, Model, refuse_unknown, require_model
from ..parameters import one_of, quoted, whole_number
from ..progress import showing
from ..simulation.runs import check_options
from ..workers import local_cores
from .checkpoints import Checkpoint
from .disk import PathLike
from .parameter_tables import read_table

__all__ = ["sweep"]


def sweep(
    models: Iterable[Model] | Model | PathLike,
    method: str = "auto",
    digits: int = 50,
    *,
    grid: Mapping[Any, Iterable[Any]] | None = None,
    fields: Mapping[str, Any] | None = None,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    particles: int | None = None,
    tolerance: float = 1e-3,
    seed: int = 0,
    time_limit: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool | None = None,
) -> Sweep:
    """`compare` each of many models. Rows keep their order, and one that fails does not stop the rest.

    `models` is a list of models, one model, or the path of a CSV, TSV or xlsx table, to which
    `fields` can add what it lacks. A `grid` repeats each model for every combination of values of
    its symbols or fields. Finished rows go to the `checkpoint` file, and are taken from it next
    time. Work runs on `workers` local processes (all cores by default), or on any `executor`.

    >>> base = Model(sites=2, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1)
    >>> [row.comparison.relative_error.current > 0 for row in sweep(base, grid={"sites": [2, 3]})]
    [False, True]
    """
    particles, tolerance, seed, seconds = check_options(particles, tolerance, seed, time_limit)
    options = {
        "method": one_of("method", method, METHODS),
        "digits": whole_number("digits", digits),
        "particles": particles,
        "tolerance": tolerance,
        "seed": seed,
        "time_limit": time_limit and seconds,
        "limits": limits,
    }
    workers = local_cores() if workers is None else whole_number("workers", workers)
    refuse_unknown(fields or {})
    axes = {} if grid is None else _axes(grid)
    if isinstance(models, str | os.PathLike):
        rows = read_table(models, stand_ins(axes) | dict(fields or {}), encoding, sheet)
    elif isinstance(models, Model | Iterable):
        rows = [_listed(model, fields or {}) for model in ([models] if isinstance(models, Model) else models)]
    else:
        raise ModelError(
            f"{quoted(models)} cannot be swept. Give a list of models, a model with a grid, or a "
            "table's path."
        )
    if grid is not None:
        rows = [each for row in rows for each in grid_rows(row, axes)]
    with showing(progress):
        return run_sweep(
            rows, options, workers, executor, None if checkpoint is None else Checkpoint(checkpoint, options)
        )


def stand_ins(axes: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Values for the fields that a grid will set, so that its model need not have them.

    1 is valid for any rate or footprint, whereas the grid's own first value may be a bad row.
    """
    fields = {name: values for name, values in axes.items() if name in FIELDS and values}
    return {name: values[0] if name in ("sites", "time", "mix") else 1 for name, values in fields.items()}


def _listed(model: Any, fields: Mapping[str, Any]) -> SweepRow:
    try:
        require_model(model)
        return SweepRow(model.replace(**fields) if fields else model, {})
    except ModelError as error:
        return SweepRow(None, {}, error=str(error))


def _axes(grid: Any) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or any(
        isinstance(v, str) or not isinstance(v, Iterable) for v in grid.values()
    ):
        raise ModelError(
            f'grid = {quoted(grid)}: give a list of values for each name, like {{"sites": [2, 3, 4]}}.'
        )
    return {str(name): list(values) for name, values in grid.items()}
