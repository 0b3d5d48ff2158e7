"""Step 3: comments, a row of units and footers are set apart from the rows of a table.

None of it is thrown away unread, since any of it may say what the numbers are.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest

from ...support.messages import quoted
from .cells import (
    SEARCHED_LINES,
    Row,
    Vocabulary,
    cell_of,
    clean,
    has_number,
    is_missing,
    is_number,
    numeric_places,
    tidied,
)
from .codons import TRIPLET, footer_as_comments
from .headings import is_plain_name, names_a_measurement, names_labels
from .units import UNIT

SUMMARY = re.compile(r"(?:grand )?(?:total|sum|summe|mean|average|median)s?:?", re.I)
_QUALIFIER = re.compile(
    r"log\d*|ln|inverse|mean|dwell|waiting|decoding|elongation|hop|read|raw|in|per|unit", re.I
)
_COMMENT_MARK = re.compile(r"#+ ?(?=[^\W\d])(?![A-Z/0]{3,}[!?]$|N/A$)")
_NOTE_WORDS = 3  # a label such as "run 2", or a value such as "not measured", has fewer
_SAMPLED_ROWS = 2000  # twice the titles that a file may have


@dataclass(frozen=True)
class Page:
    """A text or a sheet, with its margins set apart."""

    rows: list[Row]
    """Titles, the header and the values."""
    remarks: list[Row]
    """Comments and footers."""
    asides: list[Row]
    """Comments that follow a value on its line."""
    warnings: list[str]
    empty_lines: tuple[int, ...] = ()
    """Those that hold only "", which is how pandas writes a missing value in a bare column."""


def page_by_numbers(rows: list[Row], choice: int | str | None) -> Page:
    """For a table that may have no header, so its margins are what is unlike its rows of numbers.

    `choice` is the column that the user asked for, whose name marks a header.
    """
    rows = [each for row in tidied(rows) for each in _marked(row) if each.cells]
    rows, asides = _without_asides(footer_as_comments(rows))
    first = _first_values(rows)
    above, warnings = rows[:first], list[str]()
    body = [row for row in rows[first:] if not row.is_comment]
    remarks = [row for row in rows[first:] if row.is_comment]
    if body:
        above = [_glued(row, body[0]) for row in above]
        if len(above) > 1 and (header := _with_units(above[-2], above[-1], body[0])):
            warnings = _units_warning(above[-1])
            above[-2:] = [header]
        above = _with_commented_header(above, body[0], choice)
    body, footers = _without_footers(body, lambda row: _is_footer(row, body[0]), least=1)
    return Page(
        [row for row in above if not row.is_comment] + body,
        [row for row in above if row.is_comment] + remarks + footers,
        asides,
        warnings + skipped_warning(footers, "taken for a footer"),
    )


def page_by_names(rows: list[Row], vocabulary: Vocabulary) -> Page:
    """For a table whose header is known by its names. Its cells stay as typed, since they may be labels."""
    kept, footers = _without_footers(rows, _is_note, least=2)
    if len(kept) < 2 or not has_number(kept[-1]):
        kept, footers = list(rows), []
    warnings = skipped_warning(footers, "taken for a footer")
    for n in range(min(len(kept) - 2, SEARCHED_LINES)):
        if vocabulary.named_in(kept[n]) and (header := _with_units(*tidied(kept[n : n + 3]))):
            warnings += _units_warning(kept[n + 1])
            kept[n : n + 2] = [header]
            break
    return Page(kept, footers, [], warnings)


def skipped_warning(rows: list[Row], reason: str) -> list[str]:
    """One warning for them all, or none."""
    if not rows:
        return []
    more = f" So were {len(rows) - 1} more, up to line {rows[-1].line}." if len(rows) > 1 else ""
    return [f"line {rows[0].line} ({quoted(rows[0].words)}) was {reason}, and skipped.{more}"]


def _units_warning(row: Row) -> list[str]:
    return [f"line {row.line} ({quoted(row.words)}) was read as the units of the header. None is converted."]


def _marked(row: Row) -> list[Row]:
    """In a workbook, inside quotes or after a delimiter, a comment still has its #."""
    if row.cells and (mark := _COMMENT_MARK.match(row.cells[0])):
        return [replace(row, cells=[row.cells[0][mark.end() :], *row.cells[1:]], is_comment=True)]
    if row.cells and row.cells[-1].startswith("# ") and has_number(row):
        return [replace(row, cells=row.cells[:-1]), Row(row.line, [row.cells[-1][2:]], is_comment=True)]
    return [row]


def _without_asides(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """A comment that follows a value may say what the values are, but is never their header."""
    valued = {row.line for row in rows if not row.is_comment and re.search(r"\d", row.words)}
    asides = [row for row in rows if row.is_comment and row.line in valued]
    return [row for row in rows if not (row.is_comment and row.line in valued)], asides


def _first_values(rows: list[Row]) -> int:
    """The place of the first row whose numbers stand where most rows have theirs."""
    votes: defaultdict[tuple[int, ...], float] = defaultdict(float)
    first: dict[tuple[int, ...], int] = {}
    for n, row in enumerate(rows[:_SAMPLED_ROWS]):
        if not row.is_comment and (places := tuple(numeric_places(row))):
            votes[places] += len(places) / len(row.cells)
            first.setdefault(places, n)
    return first[max(votes, key=votes.__getitem__)] if votes else len(rows)


def _glued(row: Row, values: Row) -> Row:
    """A header that spaces have cut into too many cells, with "log rate" or "time (s)" made one again."""
    if not row.by_spaces or len(row.cells) <= len(values.cells) or is_number(row.cells[0]):
        return row
    cells: list[str] = []
    for before, word in zip(["", *row.cells], row.cells):
        is_in_brackets = bool(cells) and bool(re.search(r"[(\[][^)\]]*$", cells[-1]))
        follows = word.startswith(("(", "[")) or word.lower() in ("in", "per", "..")
        if cells and (is_in_brackets or follows or _QUALIFIER.fullmatch(before)):
            cells[-1] += "" if word == ".." else f" {word}"  # GCG ends its header with two dots
        else:
            cells.append(word)
    return replace(row, cells=cells) if len(cells) == len(values.cells) else row


def _with_units(header: Row, below: Row, values: Row) -> Row | None:
    """The header with each unit in brackets after its name, if the row below it is one of units."""
    places, units = numeric_places(values), [cell.strip("()[] ") for cell in below.cells]
    if has_number(header) or has_number(below) or not places or len(header.cells) <= places[-1]:
        return None
    if len(units) >= len(values.cells) and all(re.fullmatch("[-–—]*", unit) for unit in units):
        return header  # no column has a unit
    if below.by_spaces and len(units) < len(values.cells):
        if not all(map(UNIT.fullmatch, units)) or len(units) not in (1, len(places)):
            return None
        # Spaces keep no blank cells, so the units are those of the last columns of numbers.
        by_place = dict(zip(reversed(places), reversed(units)))
    else:
        by_place = {
            place: unit for place, unit in enumerate(units) if place in places and not is_missing(unit)
        }
    if not by_place or not all(map(UNIT.fullmatch, by_place.values())):
        return None
    named = [
        f"{name} ({by_place[place]})" if place in by_place else name
        for place, name in enumerate(header.cells)
    ]
    return replace(header, cells=named)


def _with_commented_header(above: list[Row], values: Row, choice: int | str | None) -> list[Row]:
    """NumPy and EMBOSS write the header as a comment. The nearest that fits the columns is restored."""
    if any(not row.is_comment and _heads(row, values, choice) for row in above):
        return above
    for row in reversed(above):
        if not row.is_comment:
            if len(row.cells) == len(values.cells) and not _is_site(row, values):
                break  # a header in words that are not known here
            continue
        # A header is typed by hand, and often has another separator than the numbers.
        by_words = _glued(Row(row.line, re.split(r"[\s,;]+", row.words), by_spaces=True), values)
        for header in (row, by_words):
            if _heads(header, values, choice):
                return [replace(header, is_comment=False) if each is row else each for each in above]
    return above


def _heads(row: Row, values: Row, choice: int | str | None) -> bool:
    """Whether a row is laid out as a header, and is not just prose of the same length.

    It must name what the lines are for and some column of numbers, or else every column of numbers.
    """
    if len(row.cells) != len(values.cells) or is_number(row.cells[0]):
        return False
    if isinstance(choice, str) and choice.lower() in map(str.lower, row.cells):
        return True
    names = [cell_of(row, place) for place in numeric_places(values)]
    if len(row.cells) == 1:
        return is_plain_name(row.words.replace("_", " ")) or row.words.lower() in ("pos", "position")
    if names_labels(row.cells[0]) and any(map(names_a_measurement, names)):
        return True
    are_known = all(is_plain_name(name) or names_labels(name) for name in names)
    return are_known and any(names) and (len(names) > 1 or is_number(values.cells[0]) or not row.by_spaces)


def _without_footers(
    rows: list[Row], is_footer: Callable[[Row], bool], least: int
) -> tuple[list[Row], list[Row]]:
    """The table, of at least so many rows, and the notes and totals below it."""
    end = len(rows)
    while end > least and is_footer(rows[end - 1]):
        end -= 1
    return rows[:end], rows[end:]


def _is_footer(row: Row, values: Row) -> bool:
    """A last site whose value is missing or spoilt must not pass for one."""
    label, words = row.cells[0], row.words.split()
    if SUMMARY.fullmatch(label) or re.fullmatch(r"[-=_*]{3,}", row.words):
        return True
    is_like_a_site = _is_site(row, values) or all(
        is_number(a) == is_number(b) for a, b in zip_longest(row.cells, values.cells, fillvalue="")
    )
    is_prose = len(re.findall(r"[^\W\d]{2,}", row.words)) > 1 and (
        len(words) >= _NOTE_WORDS or ":" in row.words
    )
    return is_prose and not is_like_a_site and (row.by_spaces or " " in label or label.endswith(":"))


def _is_site(row: Row, values: Row) -> bool:
    """Whether a row begins as a site does: with a number, a codon, or the label that the sites share."""
    first = row.words.split()[0]
    return is_number(first) or first == values.words.split()[0] or bool(TRIPLET.fullmatch(first))


def _is_note(row: Row) -> bool:
    """A sentence alone in the first cell. A shorter text may label a model whose values are lost."""
    first, *others = map(clean, row.cells)
    return (
        not any(others)
        and len(first.split()) >= _NOTE_WORDS
        and not re.search(r"[,;|] ?[0-9.]+ ?[,;|]", first)
    )
