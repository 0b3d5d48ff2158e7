"""A measured value for each position, from a file or a list."""

import math
import numbers
import re
from functools import partial
from itertools import pairwise
from typing import Any

from ..errors import ModelError
from ..limits import Limits
from ..model.parameters import exact, listed
from ..support.messages import quoted
from .cells import NO_HEADER, Column, Row, cell_of, is_missing
from .densities import Measured, Run, Treatment
from .margins import Page
from .positions import BASES_IN_A_CODON, Positions, find_positions
from .rate_headers import COUNT, DENSITY, NotRatesError, Quantity
from .rate_layouts import column_in, find_column, read_cells
from .site_files import SiteFile


def listed_profile(density: Any, limits: Limits) -> Measured:
    """None and NaN are gaps. A pandas Series with an index of whole numbers has its positions there."""
    values = listed("density", density)
    if not values:
        raise ModelError(f"density = {quoted(density)}: give a density for each site.")
    limits.require("sites", len(values), "Use fewer sites.")
    positions, index = list(range(1, len(values) + 1)), getattr(density, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") in ("i", "u"):
        positions = list(map(int, density.index))
        if len(set(positions)) < len(positions):
            raise ModelError("density: its index repeats a position. Give one gene, with each position once.")
    by_position = sorted(zip(positions, values), key=lambda pair: pair[0])
    return Measured(tuple(Run(range(at, at + 1), _listed_value(at, each)) for at, each in by_position))


def _listed_value(site: int, value: Any) -> float:
    field = f"the density at site {site}"
    if value is None or (isinstance(value, numbers.Real) and value != value):
        return math.nan
    try:
        number = float(exact(field, value) if isinstance(value, str) else value)
    except (TypeError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not 0 <= number < math.inf:
        raise ModelError(f"{field} = {quoted(value)}: give a number, 0 or more.")
    return number


def read_profile(file: SiteFile, column: int | str | None, treatment: Treatment) -> Measured:
    """Laid out as site rates are, as bedGraph, or as the CSV of a result."""
    quantity = DENSITY if treatment.mean_density is None else COUNT
    extract = partial(_measured, quantity=quantity, choice=column, in_bases=treatment.coding is not None)
    return file.read(quantity, column, extract)


def _measured(
    page: Page, quantity: Quantity, choice: int | str | None, in_bases: bool
) -> tuple[Measured, list[str]]:
    if result := _in_a_result(page.rows, choice):
        column, warnings, positions = result, list[str](), None
    else:
        column, warnings = column_in(page, quantity, choice)
        positions = find_positions(column, may_be_unsorted=True)
    values = _values(column, quantity)
    if positions is None:
        return Measured(tuple(Run(range(n, n + 1), value) for n, value in enumerate(values, 1))), warnings
    order = sorted(range(len(values)), key=lambda n: positions.spans[n].start)
    for a, b in pairwise(order):
        if positions.spans[b].start < positions.spans[a].stop:
            raise NotRatesError(
                f"lines {column.body[a].line} and {column.body[b].line} both give position "
                f"{positions.spans[b].start} in {positions.name}. Give one gene, with each position "
                f"once.{positions.doubt}"
            )
    if order != sorted(order):
        warnings.append(f"the lines were sorted by {positions.name}.{positions.doubt}")
    step = 1 if in_bases else _step(positions)
    if not in_bases:
        warnings += _how_positions_were_read(positions, step)
    elif positions.spans[order[0]].start == 0:
        raise NotRatesError(
            f"{positions.name} has a position 0, but a coding range counts bases from 1. Add 1 to each."
        )
    runs = tuple(Run(positions.spans[n], values[n]) for n in order)
    return Measured(runs, step, f" in {positions.name}", positions.doubt), warnings


def _in_a_result(rows: list[Row], choice: int | str | None) -> Column | None:
    named = [(row, found) for row in rows if (found := re.fullmatch("rho_([0-9]{1,9})", row.cells[0], re.I))]
    if not named:
        return None
    if [int(found[1]) for _, found in named] != list(range(1, len(named) + 1)):
        raise ModelError("its lines do not run from rho_1 upwards. Sort them, and give each site one.")
    return Column(NO_HEADER, [row for row, _ in named], 1 if choice is None else find_column(rows, choice)[1])


def _values(column: Column, quantity: Quantity) -> list[float]:
    """NaN where a cell is blank."""
    given = [(line, cell) for line, cell in column.cells if not is_missing(cell)]
    if not given:
        raise ModelError(f"its column of {quantity.plural} is blank. Give a number for each site.")
    if "%" in column.heading and quantity is DENSITY:
        given = [(line, cell.removesuffix("%") + "%") for line, cell in given]
    read = iter(read_cells(given, quantity))
    return [math.nan if is_missing(cell_of(row, column.place)) else float(next(read)) for row in column.body]


def _step(positions: Positions) -> int:
    """Three, if the lines name codons by one of their bases."""
    rises = [b - a for a, b in pairwise(sorted(span.start for span in positions.spans))]
    are_single = all(len(span) == 1 for span in positions.spans)
    in_frame = rises.count(BASES_IN_A_CODON) > 1 and not any(rise % BASES_IN_A_CODON for rise in rises)
    return BASES_IN_A_CODON if are_single and in_frame else 1


def _how_positions_were_read(positions: Positions, step: int) -> list[str]:
    warnings = []
    if step > 1:
        warnings.append(f"{positions.name} rises in threes, so each step was read as one codon.")
    if positions.are_runs:
        warnings.append(
            "each position in its runs was read as one site. If they are bases, sum them by codon with "
            'coding="FIRST..LAST".'
        )
    if not 0 <= (first := min(span.start for span in positions.spans)) <= step:
        warnings.append(f"its first position is {first}, which was read as site 1.{positions.doubt}")
    return warnings
