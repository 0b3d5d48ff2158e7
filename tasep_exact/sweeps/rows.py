"""The rows of a sweep, from a system, a list, a dict by name, a DataFrame or a table, each over a grid."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..limits import Limits
from ..model.fields import refuse_unknown
from ..model.kinds import ANY_FIELDS, AnySystem, require_system
from ..readers.models.fields import build_system
from ..readers.models.other_systems import WORDS
from ..readers.models.parameter_tables import read_table
from ..readers.models.row_files import RowFiles
from ..readers.models.rows import FILE_FIELDS, RowMaker, frame_records, record_row
from ..results.sweep import NAME, SweepRow
from ..support.messages import quoted
from .grids import (
    Grid,
    bounded_list,
    first_valid,
    grid_rows,
    grid_size,
    placeholders,
    read_axes,
    require_rows,
)


def gather_rows(
    models: Any,
    fields: Mapping[str, Any],
    grid: Any,
    encoding: str | None,
    sheet: str | None,
    limits: Limits,
    unused: Mapping[str, Any] | None = None,
) -> list[SweepRow]:
    """`unused` has values for fields that do not matter, in case a table lacks them."""
    axes = {} if grid is None else read_axes(grid, limits)
    rows = _gather(models, fields, axes, encoding, sheet, limits, unused or {})
    return rows if grid is None else [each for row in rows for each in grid_rows(row, axes)]


def _gather(
    models: Any,
    fields: Mapping[str, Any],
    axes: Grid,
    encoding: str | None,
    sheet: str | None,
    limits: Limits,
    unused: Mapping[str, Any],
) -> list[SweepRow]:
    """A row for each model, before any grid is applied."""
    refuse_unknown((name for name in fields if name not in FILE_FIELDS), (*ANY_FIELDS, "convoy"), "a system")
    filled = next(placeholders(axes)) | dict(fields)

    def build(own: Mapping[str, Any]) -> AnySystem:
        defaults = unused if "alpha" in own or not own.keys() & WORDS else {}  # they are those of a model
        return first_valid(
            axes,
            lambda values: build_system(
                {**defaults, **own, **{n: v for n, v in values.items() if n not in fields}}
            ),
        )

    def admit_rows(count: int) -> None:
        require_rows(count * grid_size(axes), limits)

    if isinstance(models, str | os.PathLike):
        return read_table(
            models,
            filled,
            encoding,
            sheet,
            build=build,
            limits=limits,
            admit_rows=admit_rows,
            optional=unused,
        )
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
    maker = RowMaker(filled, build, RowFiles(Path(), encoding, limits))
    rows = [
        record_row(item, maker) if isinstance(item, Mapping) else _system_row(item, fields) for item in items
    ]
    maker.files.warnings.warn_of_rest()
    if names is None:
        return rows
    return [replace(row, columns={NAME: name, **row.columns}) for name, row in zip(names, rows)]


def _is_by_name(models: Mapping[Any, Any]) -> bool:
    """A dict of one model's own fields never holds a system, or a further dict."""
    return any(isinstance(each, AnySystem | Mapping | ModelError) for each in models.values())


def _system_row(system: Any, fields: Mapping[str, Any]) -> SweepRow:
    """A `ModelError` stands for a system that could not be read."""
    if isinstance(system, SweepRow):  # of an earlier sweep, whose systems get a new question
        row = replace(system, comparison=None, result=None)
        return (
            row
            if row.model is None
            else replace(_system_row(row.model, fields), columns=row.columns, line=row.line)
        )
    try:
        if isinstance(system, ModelError):
            raise system
        require_system(system)
        return SweepRow(system.replace(**fields) if fields else system, {})
    except ModelError as error:
        return SweepRow(None, {}, error=str(error))
