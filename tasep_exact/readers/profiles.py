"""A measured value for each position, from a file or a list."""

import math
import numbers
import re
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import ModelError
from ..limits import Limits
from ..model.parameters import exact, listed
from ..support.messages import quoted
from .cells import NO_HEADER, Column, Row, cell_of, is_missing
from .densities import Measured, Run, Treatment
from .margins import Page
from .position_labels import integer, numbering
from .positions import BASES_IN_A_CODON, Positions, find_positions, lists_codons
from .rate_headers import COUNT, DENSITY, NotRatesError, Quantity, counts_codons
from .rate_layouts import column_in, find_column, read_cells, with_empty_cells
from .site_files import SiteFile


def listed_profile(density: Any, treatment: Treatment, limits: Limits) -> Measured:
    """None and NaN are gaps. A pandas Series has its heading in its name, and its positions in its index."""
    if hasattr(density, "columns"):
        raise ModelError(
            f"density is a table, with the columns {quoted(', '.join(map(str, density.columns)))}. Give one "
            'column, with any positions as its index: table.set_index("position")["density"].'
        )
    values = listed("density", density)
    if not values:
        raise ModelError(f"density = {quoted(density)}: give a density for each site.")
    limits.require("sites", len(values), "Use fewer sites.")
    heading = str(getattr(density, "name", None) or "")
    _quantity(treatment).refuse_contrary(heading, "density: its name")
    positions = _in_an_index(density.index) if hasattr(getattr(density, "index", None), "dtype") else None
    if treatment.coding is not None:
        _require_bases(positions, heading)
    spans = positions.spans if positions else [range(n, n + 1) for n in range(1, len(values) + 1)]
    by_position = sorted(zip(spans, values), key=lambda pair: pair[0].start)
    runs = tuple(Run(span, _listed_value(span.start, value)) for span, value in by_position)
    return Measured(runs, positions.step if positions else 1)


def _in_an_index(index: Any) -> Positions | None:
    """None if its labels leave the values in their order, as codons and evenly spaced fractions do."""
    labels = [str(label).strip() for label in index]
    if found := numbering(labels):
        if len(set(found.numbers)) < len(labels):
            raise ModelError("density: its index repeats a position. Give one gene, with each position once.")
        return Positions.numbered("the index", str(getattr(index, "name", None) or ""), found)
    rises = np.diff(index) if index.dtype.kind == "f" else []
    if len(rises) and rises[0] > 0 and np.allclose(rises, rises[0], atol=0):
        return None
    if odd := [label for label in labels if re.search("[0-9]", label)]:
        label = next((label for label in labels if integer(label) is None), odd[0])
        raise ModelError(
            f"density: its index has {quoted(label)}, and does not give the positions of one gene. Index it "
            "by whole numbers, or give list(density) if the values are for consecutive sites."
        )
    return None


def _quantity(treatment: Treatment) -> Quantity:
    return DENSITY if treatment.mean_density is None else COUNT


def _require_bases(positions: Positions | None, heading: str, has_codons: bool = False) -> None:
    """A coding range counts bases from 1, and sums them in threes."""
    if positions and _step(positions) > positions.step:
        cause = ""  # each codon is given by one of its bases
    elif positions and positions.are_codons:
        cause = f"{positions.name} does not count single bases"
    elif counts_codons(heading):
        cause = f"the values headed {quoted(heading)} are for codons"
    else:
        cause = "each line is for a codon" * has_codons
    if cause:
        raise NotRatesError(
            f"{cause}, but a coding range sums bases in threes. Give only the gene's codons, and no range."
        )
    if positions and min(span.start for span in positions.spans) == 0:
        raise NotRatesError(
            f"{positions.name} has a position 0, but a coding range counts bases from 1. Add 1 to each."
        )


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
    quantity = _quantity(treatment)
    extract = partial(_measured, quantity=quantity, choice=column, in_bases=treatment.coding is not None)
    return file.read(quantity, column, extract)


def _measured(
    page: Page, quantity: Quantity, choice: int | str | None, in_bases: bool
) -> tuple[Measured, list[str]]:
    if result := _in_a_result(page.rows, choice):
        column, warnings, positions = result, list[str](), None
    else:
        column, warnings = column_in(page, quantity, choice)
        column = with_empty_cells(column, page, quantity)
        positions = find_positions(column, may_be_unsorted=True)
    if in_bases:
        _require_bases(positions, column.heading, lists_codons(column))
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
    """From one site to the next. It is three if the lines name codons by one of their bases."""
    rises = [b - a for a, b in pairwise(sorted(span.start for span in positions.spans))]
    are_single = all(len(span) == 1 for span in positions.spans)
    in_frame = rises.count(BASES_IN_A_CODON) > 1 and not any(rise % BASES_IN_A_CODON for rise in rises)
    return BASES_IN_A_CODON if are_single and in_frame and positions.step == 1 else positions.step


def _how_positions_were_read(positions: Positions, step: int) -> list[str]:
    warnings = []
    if step > positions.step:
        warnings.append(f"{positions.name} rises in threes, so each step was read as one codon.")
    if positions.are_runs:
        warnings.append(
            "each position in its runs was read as one site. If they are bases, sum them by codon with "
            'coding="FIRST..LAST".'
        )
    if not 0 <= (first := min(span.start for span in positions.spans)) <= step:
        warnings.append(f"its first position is {first}, which was read as site 1.{positions.doubt}")
    return warnings
