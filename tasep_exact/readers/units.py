"""Units, and what else a line says beside its value.

Nothing is converted. So the values must share one unit, and it must suit the quantity asked for.
"""

import re
from collections.abc import Sequence

from ..support.messages import quoted
from .cells import Column, Row, cell_of, is_missing, is_number, numeric_places
from .rate_headers import (
    AMINO_ACID,
    COUNT,
    GENE_HEADER,
    RATE,
    TIME,
    UNIT_OF_TIME,
    NotRatesError,
    Quantity,
)

_PER = r" ?(?:/|per ) ?"
_OF_RATE = re.compile(
    rf"(1|[a-z]*){_PER}({UNIT_OF_TIME})|(?:([a-z]+) )?({UNIT_OF_TIME}) ?(?:\^?[{{(]?[-−]1[}})]?|⁻¹)|k?hz",
    re.I,
)
_OF_TIME = re.compile(rf"({UNIT_OF_TIME})(?:{_PER}([a-z]+))?", re.I)
_OF_LOGARITHMS = re.compile(r"log\d*|ln", re.I)
UNIT = re.compile(
    rf"{_OF_RATE.pattern}|{_OF_TIME.pattern}|{_OF_LOGARITHMS.pattern}"
    r"|%|a\.?u\.?|reads|counts|rpk?m|codons|sites|nt",
    re.I,
)
_UNIT_HEADER = re.compile(r"(?:\w+[ _.])?units?", re.I)
_ONE_SITE = ("1", "codon", "aa", "site", "step")
_UNIT_WORDS = 3  # "codons per second"


def time_symbol(name: str) -> str:
    """One spelling for each unit of time.

    >>> [time_symbol(name) for name in ("Seconds", "msec", "hrs")]
    ['s', 'ms', 'h']
    """
    name = re.sub("^(?:micro|[uμ])", "µ", name.lower().replace("milli", "m"))
    for spellings, symbol in {"sec(ond)?s?$": "s", "^min(ute)?s?$": "min", "^h(ou)?rs?$": "h"}.items():
        name = re.sub(spellings, symbol, name)
    return name.removesuffix("s") if len(name) > 2 else name


def _meaning(unit: str) -> tuple[Quantity | None, str, str]:
    """What a unit measures, its time, and what it counts. Two spellings of a unit mean the same."""
    unit = unit.lower()
    if found := _OF_RATE.fullmatch("1/s" if unit == "hz" else unit):
        quantity, time, counted = RATE, found[2] or found[4] or unit, found[1] or found[3]
    elif found := _OF_TIME.fullmatch(unit):
        quantity, time, counted = TIME, found[1], found[2]
    else:
        return None, "", unit.removesuffix("s")
    counted = (counted or "").removesuffix("s")
    return quantity, time_symbol(time), "" if counted in _ONE_SITE else counted


def heed_beside(column: Column, asides: Sequence[Row], quantity: Quantity) -> list[Row]:
    """Refuse units that differ, or that rule the quantity out. Returns the other remarks on the values.

    `asides` are the comments at the ends of lines.
    """
    place = _unit_place(column)
    commented = {row.line: unit for row in asides if UNIT.fullmatch(unit := _bare(row.words))}
    given = []
    for row in column.body:
        unit = ("" if place is None else _words_at(row, place)) or commented.get(row.line, "")
        if is_number(cell_of(row, column.place)) and not is_missing(unit):
            given.append((row, unit))
    if given:
        _require_one(given, column)
        _require_suited(*given[0], column, quantity)
    remarks = [row for row in asides if row.line not in commented]
    return remarks if place is not None or quantity.accepts(column.heading) else remarks + _notes(column)


def _bare(words: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", words.lstrip("# ").rstrip(",;"))


def _words_at(row: Row, place: int) -> str:
    """A cell, or the longest unit that begins there if spaces have cut it up."""
    for count in range(_UNIT_WORDS if row.by_spaces else 1, 0, -1):
        if UNIT.fullmatch(unit := _bare(" ".join(row.cells[place : place + count]))):
            return unit
    return cell_of(row, place)


def _unit_place(column: Column) -> int | None:
    """The first column of units after the values, or else the last before them."""
    width = max(len(row.cells) for row in column.body)
    places = [*range(column.place + 1, width), *range(column.place - 1, -1, -1)]
    for place in places:
        units = _units_in(column, place)
        if units and not _is_for_another(column, units):
            return place
        if units and column.body[0].by_spaces:
            return None  # what follows may be the rest of that unit
    return None


def _units_in(column: Column, place: int) -> set[str]:
    """The units in a column, unless they are labels that happen to look like units, as S for serine does."""
    heading = cell_of(column.header, place)
    cells = [cell for row in column.body if not is_missing(cell := _words_at(row, place))]
    if _UNIT_HEADER.fullmatch(heading):
        return set(cells)
    units = set(filter(UNIT.fullmatch, set(cells)))
    others = [cell for cell in cells if cell not in units]
    are_residues = any(map(AMINO_ACID.fullmatch, others)) and all(map(AMINO_ACID.fullmatch, units))
    is_headed = bool(heading) and len(column.header.cells) == len(column.body[0].cells)
    # A heading that does not say "unit" breaks a tie.
    are_notes = len(units) < 2 and 2 * len(others) + is_headed > len(cells)
    return set() if place == 0 or are_residues or are_notes else units


def _is_for_another(column: Column, units: set[str]) -> bool:
    """Whether they suit the heading of another column, as seconds do in "codon, rate, time, unit"."""
    headings = [cell_of(column.header, place) for place in numeric_places(column.body[0])]
    if len(headings) > 1 and units == {"%"}:
        return numeric_places(column.body[0])[-1] > column.place
    return all(
        measured and not measured.accepts(column.heading) and any(map(measured.accepts, headings))
        for measured, _, _ in map(_meaning, units)
    )


def _require_one(given: list[tuple[Row, str]], column: Column) -> None:
    meanings = {unit: _meaning(unit) for unit in {unit for _, unit in given}}
    for row, unit in given:
        if meanings[unit] != meanings[given[0][1]]:
            raise NotRatesError(
                f"{_stated(row, unit, column)}, but {_stated(*given[0], column)}. Units are not converted, "
                "so give every value in the same one."
            )


def _require_suited(row: Row, unit: str, column: Column, quantity: Quantity) -> None:
    said, measured = _stated(row, unit, column), _meaning(unit)[0]
    if unit == "%" and quantity is not COUNT and "%" not in column.heading:
        raise NotRatesError(f"{said}. Join the sign to each number, as in {row.cells[column.place]}%.")
    other = "logarithms" if _OF_LOGARITHMS.fullmatch(unit) else measured and measured.plural
    if other and other != quantity.plural:
        if quantity.accepts(column.heading):
            raise NotRatesError(
                f"{said}, a unit of {other}, under the heading {quoted(column.heading)}. Correct one of them."
            )
        is_shared = len(numeric_places(row)) > 1
        doubt = " If the unit is another column's, head each column with what it holds." * is_shared
        raise NotRatesError(f"{said}, a unit of {other}. {quantity.advice_on(other)}.{doubt}")


def _stated(row: Row, unit: str, column: Column) -> str:
    return f"line {row.line} gives {row.cells[column.place]} in {quoted(unit)}"


def _notes(column: Column) -> list[Row]:
    """The words after each value or in a headed column, as in "codon, variable, value". Each comes once."""
    headed = {
        place for place, name in enumerate(column.header.cells) if name and not GENE_HEADER.fullmatch(name)
    }
    notes: dict[tuple[str, ...], Row] = {}
    for row in column.body:
        cells = [
            cell
            for place, cell in enumerate(row.cells)
            if (place in headed or place > max(column.place, len(column.header.cells) - 1))
            and not (is_number(cell) or AMINO_ACID.fullmatch(cell))
        ]
        notes.setdefault(tuple(cells), Row(row.line, cells, row.by_spaces))
    return list(notes.values())
