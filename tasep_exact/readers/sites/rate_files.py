"""Site rates: one to a line, all on one line, or beside a column of labels. The last is the exit rate."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ...errors import InputWarning, ModelError
from ...limits import Limits, chosen_limits
from ...support.disk import PathLike
from ...support.messages import warn
from ..tabular.cells import Row
from ..tabular.files import TableFile
from ..tabular.tables import ContentError, Wanted
from .positions import require_in_order
from .site_columns import site_column

_ENTRY_THEN_FIRST = r"(?i)(?:entr|init|alpha|α|in\b)\D*,(?:1|A[TU]G)$"


def read_rates(
    *paths: PathLike,
    column: int | str | None = None,
    times: bool | None = None,
    entry_first: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
) -> dict[str, Any]:
    """The `sites`, `hop` and `beta` of a model, from one file of site rates for each type.

    Each of the `paths` is a text file or an xlsx workbook with a rate for each site, of which the last is
    the exit rate. Use the dict that is returned as
    ``Model(time="continuous", alpha=0.1, footprint=9, **read_rates("gene.txt"))``.

    `column` is a heading, or a number counted from 1, labels included. `times=True` says that the values
    are mean times, whose reciprocals are the rates, and `times=False` that they are rates, whatever the file
    says. With `entry_first` the first value is not a site's, and gives `alpha`. `encoding` names that of a
    text file without a byte-order mark, and `sheet` a workbook's sheet.
    `limits` are the :class:`Limits` on the size of a file and on its sites.

    Raises `ModelError` if a file can be read in two ways or seems to hold something else, or if the files
    differ in length. A rate of 0, a row of units and a footer each bring an `InputWarning`.
    """
    wanted, limits = Wanted.rates(column, times), chosen_limits(limits)
    extract = partial(_rates, entry_first=entry_first)
    by_type = [TableFile(path, encoding, sheet, limits).read_by_numbers(wanted, extract) for path in paths]
    for path, rates in zip(paths, by_type):
        if 0 in (by_site := rates[1:] if entry_first else rates):
            site = by_site.index(0) + 1
            warn(f"{path}: site {site} has a rate of 0, so no particle passes it.", InputWarning)
    if len(set(map(len, by_type))) != 1:
        lengths = ", ".join(f"{path} has {len(rates)}" for path, rates in zip(paths, by_type))
        raise ModelError(
            f"Give a file for each type, all with the same number of rates: {lengths or 'there is none'}."
        )
    if not entry_first:
        return lattice_fields(by_type)
    if len(by_type[0]) < 2:
        raise ModelError(f"{paths[0]} has only the entry rate. Add a rate for each site.")
    if len({rates[0] for rates in by_type}) > 1:
        raise ModelError("The files begin with different entry rates. Make them equal, as types share one.")
    return {"alpha": by_type[0][0]} | lattice_fields([rates[1:] for rates in by_type])


def _rates(rows: list[Row], wanted: Wanted, entry_first: bool) -> tuple[tuple[sympy.Expr, ...], list[str]]:
    table = site_column(rows, wanted)
    if not entry_first and re.match(_ENTRY_THEN_FIRST, ",".join(table.cells(0)[:2])):
        raise ContentError("its first value is for the entry. Give entry_first=True, or remove that line.")
    # Empty lines after the last rate are taken for the end of the file.
    last = max(row.line for row in table.body if row.cells)
    table = replace(table, body=[row for row in table.body if row.line <= last])
    return table.values(wanted.quantity), table.warnings + require_in_order(table)


def lattice_fields(by_type: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """From each type's rates at sites 1…N."""
    hop, beta = [list(rates[:-1]) for rates in by_type], [rates[-1] for rates in by_type]
    return {"sites": len(by_type[0]), "hop": hop, "beta": beta}
