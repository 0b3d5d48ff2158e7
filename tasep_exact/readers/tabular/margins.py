"""Step 3: comments, a row of units and footers are set apart from the rows of a table."""

import re
from collections.abc import Callable
from dataclasses import replace

from ...support.messages import quoted
from .cells import Row, clean, has_number, is_date, is_missing, is_number, numeric_places, tidied
from .codons import TRIPLET
from .headings import names_a_counter, names_a_position
from .units import UNIT

SUMMARY = re.compile(r"(?:grand )?(?:total|sum|summe|mean|average|median)s?(?: ?\(.*\))?:?", re.I)
END_NAME = re.compile(r"(?i)(?:entr|init|start|alpha|exit|stop|term|last|beta).*|in|out|end|[αβ]")
"""What people write in place of the number of the first or the last site."""
_STATISTIC = re.compile(
    r"(?i)\b(?:s\.?[de]\.?m?|std|st\w*\W*(?:dev|err)\w*|min|max|m..imum|variance|cv|avg|count"
    r"|\w*mean|average|median|total|sum)\b"
)
_COMMENT_MARK = re.compile(r"#+ |#+(?=[^\W\d])(?![A-Z/0]{3,}[!?]$|N/A$)")
_NOTE_WORDS = 3  # a label such as "run 2", or a value such as "not measured", has fewer


def with_comments_marked(rows: list[Row]) -> list[Row]:
    """Return tidy rows. In a workbook, inside quotes or after a delimiter, a comment still has its #."""
    marked = []
    for row in (row for row in tidied(rows) if row.cells):
        first, last = row.cells[0], row.cells[-1]
        if mark := _COMMENT_MARK.match(first):
            marked.append(replace(row, cells=[first[mark.end() :], *row.cells[1:]], is_comment=True))
        elif last.startswith("# ") and has_number(row):
            marked += [replace(row, cells=row.cells[:-1]), Row(row.line, [last[2:]], is_comment=True)]
        else:
            marked.append(row)
    return marked


def with_units(header: Row, below: Row, values: Row) -> tuple[Row, list[str]] | None:
    """If the row below a header is one of units, return the header with each in brackets, and a warning."""
    places, units = numeric_places(values), [cell.strip("()[] ") for cell in below.cells]
    width = max([*places, 0 if below.by_spaces else len(units) - 1]) + 1
    if is_number(header.cells[0]) or has_number(below) or not places or len(header.cells) < width:
        return None
    if below.by_spaces and len(units) < len(values.cells):
        # Spaces keep no blank cells, so the units are those of the last columns of numbers.
        by_place = dict(zip(reversed(places), reversed(units))) if len(units) in (1, len(places)) else {}
    else:
        by_place = {n: unit for n, unit in enumerate(units) if n in places and not is_missing(unit)}
    has_none = len(units) >= len(values.cells) and all(re.fullmatch("[-–—]*", unit) for unit in units)
    if not (has_none or (by_place and all(map(UNIT.fullmatch, by_place.values())))):
        return None
    named = [f"{name} ({by_place[n]})" if n in by_place else name for n, name in enumerate(header.cells)]
    said = f"line {below.line} ({quoted(below.words)})"
    return replace(header, cells=named), [f"{said} was read as the units of the header. None is converted."]


def without_footers(rows: list[Row], is_footer: Callable[[Row], bool]) -> tuple[list[Row], list[Row]]:
    """Return the table, and the notes and totals below it."""
    end = len(rows)
    while end > 1 and is_footer(rows[end - 1]):
        end -= 1
    return rows[:end], rows[end:]


def is_footer(row: Row, values: Row) -> bool:
    """Whether a last row is unlike some `values`. A site whose value is missing or spoilt must not be."""
    label, words = row.cells[0], row.words
    is_unlike = re.fullmatch("(?i)[0-9]+|[ACGTU]{3}", values.cells[0]) and not is_site(row, values)
    is_statistic = is_unlike and _STATISTIC.search(label.replace("_", " ")) and not END_NAME.fullmatch(label)
    if is_statistic or SUMMARY.fullmatch(label) or re.fullmatch(r"[-=_*]{3,}", words):
        return True
    has_value = END_NAME.fullmatch(label) or (row.by_spaces and re.search(r"(?<!\S)\d+\.\d+(?!\S)", words))
    is_last = has_value and len(row.cells) == len(values.cells) and has_number(row)
    if is_last or is_site(row, values) or numeric_places(row) == numeric_places(values):
        return False
    is_long = len(words.split()) >= _NOTE_WORDS or ":" in words
    is_in_one_cell = row.by_spaces or " " in label or label.endswith(":")
    return is_long and is_in_one_cell and len(re.findall(r"[^\W\d]{2,}", words)) > 1


def is_site(row: Row, values: Row) -> bool:
    """Whether a row begins with a number, a codon, or the label that the sites share."""
    first = row.words.split()[0]
    is_numbered = is_number(first) or (first[0].isdigit() and not is_date(first))
    return is_numbered or first == values.words.split()[0] or bool(TRIPLET.fullmatch(first))


def is_index_name(text: str) -> bool:
    """Whether a text is the name of an index, to which pandas gives a line of its own."""
    is_word = bool(re.fullmatch(r"[^\W\d]+", text)) and not END_NAME.fullmatch(text)
    return is_word and (names_a_position(text) or (text.islower() and names_a_counter(text)))


def is_note(row: Row) -> bool:
    """Whether a row is a sentence alone in its first cell. A shorter text may label a system that is lost."""
    first, *others = map(clean, row.cells)
    has_cells = re.search(r"[,;|] ?[0-9.]+ ?[,;|]", first)
    return not any(others) and not has_cells and len(first.split()) >= _NOTE_WORDS


def skipped_warning(rows: list[Row], reason: str = "taken for a footer") -> list[str]:
    """One warning for them all, or none."""
    if not rows:
        return []
    more = f" So were {len(rows) - 1} more, up to line {rows[-1].line}." if len(rows) > 1 else ""
    return [f"line {rows[0].line} ({quoted(rows[0].words)}) was {reason}, and skipped.{more}"]
