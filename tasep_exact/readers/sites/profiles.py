"""A measured value for each position, from a file or a list."""

import math
import numbers
import re
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import InputWarning, ModelError
from ...limits import Limits
from ...model.parameters import exact, listed
from ...support.messages import quoted, warn
from ..tabular.cells import NO_HEADER, Row, is_missing
from ..tabular.columns import named_place
from ..tabular.evidence import settle_heading
from ..tabular.files import TableFile
from ..tabular.headings import COUNT, DENSITY, ERROR, Quantity, counts_codons, names_a_position
from ..tabular.tables import ContentError, Table, Wanted
from ..tabular.units import marks_percentages
from .densities import Measured, Run, Treatment
from .position_labels import integer, numbering
from .positions import BASES_IN_A_CODON, Positions, find_positions, lists_codons
from .site_columns import site_column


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
    for warning in settle_heading(heading, "density: its name", Wanted(_quantity(treatment)))[1]:
        warn(warning, InputWarning)
    positions = _in_an_index(density.index) if hasattr(getattr(density, "index", None), "dtype") else None
    if treatment.coding is not None:
        _require_bases(positions, heading)
    spans = positions.spans if positions else [range(n, n + 1) for n in range(1, len(values) + 1)]
    by_position = sorted(zip(spans, values), key=lambda pair: pair[0].start)
    unit = 100 if marks_percentages(heading) and _quantity(treatment) is not COUNT else 1
    runs = tuple(Run(span, _listed_value(span.start, value) / unit) for span, value in by_position)
    if treatment.sites is None:
        return Measured(runs, positions.step if positions else 1)
    measured, warnings = _on_lattice(runs, positions, treatment.sites)
    for warning in warnings:
        warn(f"density: {warning}", InputWarning)
    return measured


def _on_lattice(runs: tuple[Run, ...], positions: Positions | None, sites: int) -> tuple[Measured, list[str]]:
    """The runs with sites for their positions, and any warnings. Positions that are left out are gaps."""
    first, last = runs[0].positions[0], runs[-1].positions[-1]

    def from_position(origin: int, step: int = 1) -> Measured:
        ends = (((span[0] - origin) // step, (span[-1] - origin) // step, value) for span, value in runs)
        return Measured(tuple(Run(range(start + 1, end + 2), value) for start, end, value in ends))

    if positions and (last - first) // (step := _step(positions)) + 1 == sites:
        return from_position(first, step), _how_positions_were_read(positions, step)
    counts_lines = first in (0, 1) and last - first + 1 == len(runs)
    if positions is None or (counts_lines and (positions.is_guess or first == 0)):
        if len(runs) != sites:
            raise ContentError(
                f"the profile has {len(runs):,} values, but the model has {sites:,} sites. Give a value for "
                "each site, with NaN for a gap, or number the sites from 1 under the heading 'site'."
            )
        return from_position(first), []
    span = f"{positions.name} runs from {first:,} to {last:,}"
    origin = min(first, 1)
    if first < 0 or last - origin >= sites or positions.step > 1:
        raise ContentError(f"{span}, but the model has {sites:,} sites. Number them from 1 to {sites}.")
    if last == sites:
        return from_position(1), []
    if positions.is_guess and first > 0:
        raise ContentError(
            f"{span}, which does not show whether the {sites:,} sites are counted from 0 or from 1. Count "
            "them from 1, and name it 'site'."
        )
    return from_position(origin), [
        f"{span}. Position {origin} was taken as site 1, so there are no data past site {last - origin + 1} "
        f"of {sites}."
    ]


def _in_an_index(index: Any) -> Positions | None:
    """None if its labels leave the values in their order, as codons and evenly spaced fractions do."""
    labels = [str(label).strip() for label in index]
    if found := numbering(labels):
        if len(set(found.numbers)) < len(labels):
            raise ModelError("density: its index repeats a position. Give one gene, with each position once.")
        heading = str(getattr(index, "name", None) or "")
        return Positions.numbered("the index", heading, found, is_guess=not names_a_position(heading))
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
    if treatment.of_errors:
        return ERROR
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
        raise ContentError(
            f"{cause}, but a coding range sums bases in threes. Give only the gene's codons, and no range."
        )
    if positions and min(positions.starts) == 0:
        raise ContentError(
            f"{positions.name} has a position 0, but a coding range counts bases from 1. Add 1 to each."
        )


def _is_gap(value: Any) -> bool:
    """None, NaN, a masked entry, or the NA of pandas, which need not be installed."""
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    return isinstance(value, numbers.Real) and value != value


def _listed_value(site: int, value: Any) -> float:
    field = f"the density at site {site}"
    if _is_gap(value):
        return math.nan
    try:
        number = float(exact(field, value) if isinstance(value, str) else value)
    except (TypeError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not 0 <= number < math.inf:
        raise ModelError(f"{field} = {quoted(value)}: give a number, 0 or more.")
    return number


def read_profile(file: TableFile, column: int | str | None, treatment: Treatment) -> Measured:
    """Laid out as site rates are, as bedGraph, or as the CSV of a result."""
    return file.read_by_numbers(Wanted(_quantity(treatment), column), partial(_measured, treatment=treatment))


def _measured(rows: list[Row], wanted: Wanted, treatment: Treatment) -> tuple[Measured, list[str]]:
    table, positions, doubts = _in_a_result(rows, wanted), None, list[str]()
    if table is None:
        table = site_column(rows, wanted)
        lacks_sites = treatment.sites not in (None, len(table.body))
        may_skip = bool(treatment.coding) or lacks_sites or treatment.gaps != "refuse"
        positions, doubts = find_positions(table, may_skip=may_skip)
    cells = table.cells(table.place)
    if not (given := [row for row, cell in zip(table.body, cells) if not is_missing(cell)]):
        raise ModelError(f"its column of {wanted.quantity.plural} is blank. Give a number for each site.")
    read = iter(replace(table, body=given).values(wanted.quantity))
    values = [math.nan if is_missing(cell) else float(next(read)) for cell in cells]
    measured, placing = _placed(values, table, positions, treatment)
    return measured, table.warnings + doubts + placing


def _in_a_result(rows: list[Row], wanted: Wanted) -> Table | None:
    """The lines from rho_1 on, if this is the CSV of a result."""
    rows = [row for row in rows if row.cells and not row.is_comment]
    if not (body := [row for row in rows if re.fullmatch("(?i)rho_[0-9]{1,9}", row.cells[0])]):
        return None
    if [int(row.cells[0][4:]) for row in body] != list(range(1, len(body) + 1)):
        raise ModelError("its lines do not run from rho_1 upwards. Sort them, and give each site one.")
    if wanted.quantity is ERROR and wanted.column is None:
        raise ContentError("it holds a result. Choose a column of standard errors with column=NAME.")
    header = next(filter(wanted.places_in, rows), NO_HEADER)
    place = named_place(Table(header, body, [], []), wanted)
    return Table(NO_HEADER, body, [], [], 1 if place is None else place)


def _placed(
    values: list[float], table: Table, positions: Positions | None, treatment: Treatment
) -> tuple[Measured, list[str]]:
    """The values of a table's lines in the order of their positions, and any warnings."""
    if treatment.coding:
        _require_bases(positions, table.heading, lists_codons(table))
    spans = positions.spans if positions else [range(n, n + 1) for n in range(1, len(values) + 1)]
    order = sorted(range(len(values)), key=lambda n: spans[n].start)
    runs, warnings = tuple(Run(spans[n], values[n]) for n in order), []
    for a, b in pairwise(order):
        if positions and spans[b].start < spans[a].stop:
            raise ContentError(
                f"lines {table.body[a].line} and {table.body[b].line} both give position {spans[b].start} in "
                f"{positions.name}. Give one gene, with each position once.{positions.advice}"
            )
    if positions and order != sorted(order):
        warnings.append(f"the lines were sorted by {positions.name}.{positions.advice}")
    if treatment.sites is not None:
        measured, placing = _on_lattice(runs, positions, treatment.sites)
        return measured, warnings + placing
    if positions is None:
        return Measured(runs), warnings
    step = 1 if treatment.coding else _step(positions)
    warnings += [] if treatment.coding else _how_positions_were_read(positions, step)
    return Measured(runs, step, f" in {positions.name}", positions.advice), warnings


def _step(positions: Positions) -> int:
    """From one site to the next. It is three if the lines name codons by one of their bases."""
    rises = [b - a for a, b in pairwise(sorted(positions.starts))]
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
    if not 0 <= (first := min(positions.starts)) <= step:
        warnings.append(f"its first position is {first}, which was read as site 1.{positions.advice}")
    return warnings
