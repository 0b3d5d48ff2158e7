"""What the numbers in a column are. An option outranks a heading, and a heading outranks prose.

A unit beside each value ranks as a heading. Whatever is outranked or only suggestive brings a warning.
"""

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ...support.messages import quoted
from .cells import NO_HEADER, Row, cell_of, is_missing, is_number, numeric_places
from .codons import AMINO_ACID, CODON_HEADER
from .headings import COUNT, DENSITY, ERROR, RATE, TIME, Quantity, is_plain_name, meanings, names_labels
from .prose import is_title_of_times, speaks_of_times, strongest_mention
from .tables import ContentError, Table, Wanted
from .units import UNIT, marks_percentages, read_unit

SCALE_COUNTS = "To scale counts, give the mean density of a site, as in mean_density=0.01."
_RATES_OR_TIMES = ("rates", "times", "rates or times")
_INVERTED = "so the values were read as times. If they are rates, give times=False."
_UNIT_HEADER = re.compile(r"(?:\w+[ _.])?units?", re.I)
_UNIT_WORDS = 3  # "codons per second"


class _Objection(NamedTuple):
    says: str
    kind: str
    """What the values would be instead."""
    fix: str
    """How to change the file if the objection is mistaken."""
    is_decisive: bool = True


def settle(table: Table, wanted: Wanted) -> tuple[Quantity, list[str]]:
    """Return what the values are to be read as, and any warnings. Raises `ContentError` for other values."""
    heading, where = table.heading, f"line {table.header.line}"
    quantity, warnings = settle_heading(heading, where, wanted, wanted.column is not None, table.header)
    is_named = quantity.accepts(heading)
    warnings += [_overruled(each, quantity, wanted) for each in _from_units(table, quantity, is_named)]
    may_be_shares = not any(re.fullmatch("[1-9][0-9.,]*", cell) for cell in table.cells(0))
    if heading[:1] == "%" and table.width == 1 and may_be_shares and quantity is not COUNT:
        warnings.append(f"{where} heads percentages. If it is a comment, begin it with # and not %.")
    suited = set(quantity.kinds)
    if quantity is COUNT or marks_percentages(heading) or "%" in "".join(table.cells(table.place)):
        suited.add("percentages")
    if not (mention := strongest_mention(table.remarks, quantity, suited)):
        return quantity, warnings
    row, is_decisive = mention.row, mention.is_decisive and not is_named
    says = f"line {row.line} ({quoted(row.words)}) speaks of {mention.kind}"
    if wanted.may_be_times and is_decisive and row.line < table.body[0].line and is_title_of_times(row.text):
        return TIME, [*warnings, f"{says}, {_INVERTED}"]
    objection = _Objection(says, mention.kind, f"head their column '{quantity.name}'", is_decisive)
    return quantity, [*warnings, _overruled(objection, quantity, wanted)]


def settle_heading(
    heading: str, where: str, wanted: Wanted, is_chosen: bool = True, header: Row = NO_HEADER
) -> tuple[Quantity, list[str]]:
    """Do as `settle` does, for a heading alone. A column that the user chose may have almost any heading."""
    quantity, kinds = wanted.quantity, meanings(heading)
    if wanted.may_be_times and "times" in kinds and (is_chosen or TIME.accepts(heading)):
        # Between spaces any two words look like a header, and T may be a temperature.
        is_sure = is_plain_name(heading) and (not header.by_spaces or names_labels(header.cells[0]))
        if (is_sure and not re.match(r"T\b", heading)) or speaks_of_times(heading):
            return TIME, []
        return TIME, [f"{where} has the heading {quoted(heading)}, {_INVERTED}"]
    is_neutral = (
        not heading
        or is_number(heading)
        or (quantity is not ERROR and heading.lower() in ("value", "values"))
    )
    if is_neutral or quantity.accepts(heading) or quantity.heads(heading):
        return quantity, []
    kind = next((kind for kind in kinds if kind not in quantity.kinds), "")
    says = f"{where} heads {f'a column of {kind},' if kind else 'the numbers with'} {quoted(heading)}"
    objection = _Objection(says, kind, f"head their column '{quantity.name}'")
    if kind in _RATES_OR_TIMES and quantity not in (RATE, TIME):
        # Densities are seldom mistaken for these, and in traffic k is the density.
        may_be_chosen, is_decisive = len(heading) == 1, is_plain_name(heading) or not is_chosen
        objection = objection._replace(is_decisive=is_decisive)
    else:
        is_contrary = kind in (*_RATES_OR_TIMES, "logarithms", "positions")
        may_be_chosen = not is_contrary or bool(CODON_HEADER.fullmatch(heading))
    if may_be_chosen and (is_chosen or (header.is_comment and len(heading) == 1)):
        return quantity, []
    if may_be_chosen:
        objection = objection._replace(fix="choose their column with column=NAME")
    return quantity, [_overruled(objection, quantity, wanted, f", which is not a {quantity.name}")]


def _overruled(objection: _Objection, quantity: Quantity, wanted: Wanted, verdict: str = "") -> str:
    """Return a warning if the objection is outranked or weak, and otherwise refuse the file."""
    if wanted.is_stated or not objection.is_decisive:
        return f"{objection.says}, but the values were read as {quantity.plural}."
    advice = {
        (RATE, "times"): "Read it with times=True.",
        (RATE, "rates or times"): "If the values are times, give times=True.",
        (TIME, "rates"): "Read it with times=False.",
        (DENSITY, "counts"): SCALE_COUNTS,
    }.get((quantity, objection.kind), f"Give the {quantity.plural} themselves.")
    if not objection.kind:
        advice = "If that line is a title, put # before it."
    option = f", or give times={quantity is TIME}" if quantity in (RATE, TIME) else ""
    raise ContentError(
        f"{objection.says}{verdict}. {advice} If the values are {quantity.plural}, {objection.fix}{option}."
    )


def _from_units(table: Table, quantity: Quantity, is_named: bool) -> Iterator[_Objection]:
    """Refuse units beside the values if they differ, and object to one that is another quantity's."""
    place = _unit_place(table, is_named)
    commented = {row.line: unit for row in table.remarks if UNIT.fullmatch(unit := _bare(row.words))}
    given: dict[str, str] = {}
    for row in table.body:
        unit = ("" if place is None else _words_at(row, place)) or commented.get(row.line, "")
        if unit not in given and is_number(value := cell_of(row, table.place)) and not is_missing(unit):
            given[unit] = f"line {row.line} gives {value} in {quoted(unit)}"
    if not given:
        return
    first, *others = given
    if odd := [unit for unit in others if read_unit(unit) != read_unit(first)]:
        advice = "Units are not converted, so give every value in the same one."
        raise ContentError(f"{given[odd[0]]}, but {given[first]}. {advice}")
    if first == "%" and quantity is not COUNT and not marks_percentages(table.heading):
        raise ContentError(f"{given[first]}. Join the sign to each number, as in 5%.")
    kind = read_unit(first).measures or (meanings(first)[0] if is_plain_name(first) else None)
    if kind in ("rates", "times", "logarithms") and kind not in quantity.kinds:
        heading = f", under the heading {quoted(table.heading)}" if is_named else ""
        says = f"a unit of {kind}" if UNIT.fullmatch(first) else f"and so speaks of {kind}"
        yield _Objection(f"{given[first]}, {says}{heading}", kind, "remove that word")


def _bare(words: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", words.lstrip("# ").rstrip(",;"))


def _words_at(row: Row, place: int) -> str:
    """A cell, or the longest unit that begins there if spaces have cut it up."""
    for words in range(_UNIT_WORDS if row.by_spaces else 1, 0, -1):
        if UNIT.fullmatch(unit := _bare(" ".join(row.cells[place : place + words]))):
            return unit
    return cell_of(row, place)


def _unit_place(table: Table, is_named: bool) -> int | None:
    """The first column of units after the values, or else the last before them."""
    numeric = numeric_places(table.body[0])
    after = next(n for n in count(table.place + 1) if n not in numeric)
    others = {kind for n in numeric if n != table.place for kind in meanings(cell_of(table.header, n))}
    others -= set(meanings(table.heading))
    for place in [*range(after, table.width), *range(table.place - 1, 0, -1)]:
        cells = {cell for row in table.body if not is_missing(cell := _words_at(row, place))}
        heading = cell_of(table.header, place)
        if cells and (heading or place == after) and _are_units(cells, heading, is_named):
            # In "codon, rate, time, unit", seconds are the unit of the time.
            is_for_another = {read_unit(unit).measures for unit in cells} <= others
            return None if is_for_another or (cells == {"%"} and numeric[-1] > table.place) else place
    return None


def _are_units(cells: set[str], heading: str, is_named: bool) -> bool:
    """Labels may look like units, as S for serine and MS for mass spectrometry do."""
    if _UNIT_HEADER.fullmatch(heading):
        return True
    if heading and (is_named or any(map(str.isupper, cells))):
        return all(read_unit(cell).measures == "rates" for cell in cells)
    if len(cells) == 1:  # a long layout has a column of names, as in "codon, variable, value"
        [cell] = cells
        return bool(UNIT.fullmatch(cell)) or (len(cell) > 3 and not is_named and is_plain_name(cell))
    is_mostly_units = 2 * len(list(filter(UNIT.fullmatch, cells))) > len(cells)
    return is_mostly_units and not all(map(AMINO_ACID.fullmatch, cells))
