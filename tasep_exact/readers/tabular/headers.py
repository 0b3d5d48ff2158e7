"""Step 4: which rows are the titles, the header and the body.

A line wrongly taken for a title, or a title for a site, shifts every site and gives a plausible
wrong answer. So whatever could be read either way is refused.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from ...errors import ModelError
from ...support.messages import quoted
from . import margins
from .cells import NO_HEADER, Row, cell_of, has_number, is_missing, is_number, numeric_places
from .codons import CODON_HEADER
from .headings import is_plain_name, names_a_measurement, names_labels, plain_words
from .tables import Table, Wanted

SPOILT_NUMBER = re.compile(r"(?!1/[^\W\d])[-+−]?[.,]?\d\S*|nan|n/?a|-?inf|null|none|#\S+|=.*", re.I)
_QUALIFIER = re.compile(r"log\d*|ln|inverse|mean|dwell|waiting|decoding|elongation|hop|read|raw|in|per|unit")
_SITE_HEADER = re.compile("(?i)(?:site|codon|pos|position)s?")
_SAMPLED_ROWS = 2000  # twice the titles that a file may have


def find_table(rows: list[Row], wanted: Wanted, is_entry: Callable[[Row], bool] | None = None) -> Table:
    """Return the table in some rows. `is_entry` knows a row of the body by its label, if anything can."""
    valued = {row.line for row in rows if not row.is_comment and re.search(r"\d", row.words)}
    asides = [row for row in rows if row.is_comment and row.line in valued]
    rows = [row for row in rows if not (row.is_comment and row.line in valued)]
    values = rows[first := _first_values(rows, wanted, is_entry)]
    while is_entry and first and not rows[first - 1].is_comment and is_entry(rows[first - 1]):
        first -= 1
    above, warnings = [_glued(row, values) for row in rows[:first]], list[str]()
    may_have_units = len(above) > 1 and (not above[-2].is_comment or _is_header(above[-2], values, wanted))
    if may_have_units and (joined := margins.with_units(above[-2], above[-1], values)):
        above[-2:], warnings = joined[:1], joined[1]
    at, header = _named_header(above, values, wanted)
    below = [row for row in above[at + 1 :] if not margins.is_index_name(row.words)] + rows[first:]
    body = [row for row in below if not row.is_comment]
    body, footers = margins.without_footers(body, lambda row: margins.is_footer(row, values))
    if header is None:
        titles = [row for row in above if not row.is_comment]
        if doubtful := [row for row in titles if not is_entry and _is_spoilt_site(row, body, wanted)]:
            raise title_or_site(doubtful[0], wanted)
        header = _header_over(values, titles[-1], wanted) if titles else NO_HEADER
    remarks = [row for row in above[:at] if row.line != header.line]
    remarks += [row for row in below if row.is_comment] + footers + asides
    return Table(header, body, remarks, warnings + margins.skipped_warning(footers))


def _first_values(rows: list[Row], wanted: Wanted, is_entry: Callable[[Row], bool] | None) -> int:
    """The place of the first row with a number where the user says, or else where most rows have theirs."""
    lines = [n for n, row in enumerate(rows[:_SAMPLED_ROWS]) if not row.is_comment and has_number(row)]
    if not (numeric := [n for n in lines if is_entry is None or is_entry(rows[n])]):
        each = "a codon and a number" if is_entry else "a number"
        raise ModelError(f"it holds no {wanted.quantity.plural}. Give {each} on each line, with no unit.")
    top, *others = (rows[n] for n in numeric[:2])
    is_header = _SITE_HEADER.fullmatch(top.cells[0]) or wanted.places_in(top)
    if is_header and others and top.cells[0] != others[0].cells[0]:
        del numeric[0]  # a header may hold numbers too, such as years or percentiles
    if isinstance(choice := wanted.column, int):
        return next((n for n in numeric if is_number(cell_of(rows[n], choice - 1))), numeric[0])
    shapes = {n: tuple(numeric_places(rows[n])) for n in numeric}
    votes = dict.fromkeys(reversed(shapes.values()), 0.0)
    for n, shape in shapes.items():
        votes[shape] += len(shape) / len(rows[n].cells)
    usual = max(votes, key=votes.__getitem__)
    return next(n for n in numeric if is_entry or set(shapes[n]) >= set(usual))


def _glued(row: Row, values: Row) -> Row:
    """A header that spaces have cut into too many cells, with "log rate" or "time (s)" made one again."""
    heads_sites = _SITE_HEADER.fullmatch(row.cells[0])
    if not row.by_spaces or (has_number(row) and not heads_sites):
        return row
    cells: list[str] = []
    for before, word in zip(["", *row.cells], row.cells):
        is_in_brackets = bool(cells) and bool(re.search(r"[(\[][^)\]]*$", cells[-1]))
        follows = word.startswith(("(", "[")) or word.lower() in ("in", "per", "..")
        if cells and (is_in_brackets or follows or _QUALIFIER.fullmatch(before.lower())):
            cells[-1] += "" if word == ".." else f" {word}"  # GCG ends its header with two dots
        else:
            cells.append(word)
    if len(cells) == len(values.cells) < len(row.cells):
        return replace(row, cells=cells)
    return replace(row, cells=[row.words]) if is_plain_name(row.words) and not heads_sites else row


def _named_header(above: list[Row], values: Row, wanted: Wanted) -> tuple[int, Row | None]:
    """The nearest row that is known for a header by its words, and its place. No title stands below it."""
    upwards = list(enumerate(above))[::-1]
    for n, row in (pair for pair in upwards if not pair[1].is_comment):
        if _is_header(row, values, wanted):
            return n, row
        words = [word for word in re.findall(r"[^\W\d]{2,}", row.words) if not is_missing(word)]
        is_title = len(words) > 1 or (words and not row.cells[0])
        if is_title and not (has_number(row) or margins.is_site(row, values)):
            break
    for n, row in upwards:
        if not (row.is_comment or margins.is_site(row, values) or is_missing(row.cells[0])):
            break
        # NumPy writes a header as a comment, which often has another separator than the numbers.
        words = re.split(", " if ", " in row.words else r"[\s,;]+", row.words)
        for header in (row, _glued(replace(row, cells=words, by_spaces=True), values)):
            if row.is_comment and _is_header(header, values, wanted):
                return n, header
    return len(above), None


def _is_header(row: Row, values: Row, wanted: Wanted) -> bool:
    """Whether a row is laid out as a header, and is not just prose of the same length."""
    names, first = [cell_of(row, place) for place in numeric_places(values)], row.cells[0]
    extra, is_measured = len(row.cells) - len(values.cells), any(map(names_a_measurement, names))
    if extra < 0 or (extra and row.is_comment):
        return False
    may_be_prose = row.by_spaces and (has_number(row) or row.is_comment)
    if wanted.places_in(row) or (any(map(wanted.quantity.heads, names)) and not may_be_prose):
        return True
    if extra or len(row.cells) == 1:
        return not extra and (is_plain_name(first.replace("_", " ")) or first.lower() in ("pos", "position"))
    is_labelled = is_measured and names_labels(first)
    if has_number(row) and not row.is_comment:
        is_inside = not row.by_spaces and not names_a_measurement(first)  # "entry rate, 0.3" is a site
        is_named = is_labelled or (is_measured and ("%" in row.words or is_inside))
        return (is_named or bool(_SITE_HEADER.fullmatch(first))) and first != values.cells[0]
    if is_labelled or not (is_measured and row.by_spaces):
        return is_measured
    # Between spaces, every column of numbers must have a known name, but for the first of many.
    if len(names) == 1:
        return names == [first] and is_plain_name(first)
    are_short = all(is_plain_name(name) or " " not in name for name in names)
    return are_short and all(
        names_a_measurement(n) or names_labels(n) for n in names[1 if names[2:] else 0 :]
    )


def _header_over(values: Row, last: Row, wanted: Wanted) -> Row:
    """The last line above the numbers, if it is laid out as a header that `_is_header` does not know."""
    missing, chosen = len(values.cells) - len(last.cells), wanted.places_in(last)
    named = chosen or [n for n, cell in enumerate(last.cells) if names_a_measurement(cell)]
    is_labelled = bool(chosen) or names_labels(last.cells[0])
    is_idiom = plain_words(last.words) != " ".join(map(plain_words, filter(None, last.cells)))
    if (has_number(last) or is_idiom) and not is_labelled:  # as "table 2" and "continuous time" are
        return NO_HEADER
    if len(last.cells) == 1 and (not chosen or is_number(values.cells[0])):
        return last if missing == 0 and " " not in last.words else NO_HEADER
    are_names = bool(named) and (is_labelled or not last.by_spaces)
    if missing <= 0:
        return last if missing == 0 or are_names or (is_labelled and values.cells[1:]) else NO_HEADER
    is_over_codons = CODON_HEADER.fullmatch(last.cells[0]) and is_number(values.cells[1])
    may_be_from_r = missing == 1 and not is_over_codons and (are_names or any(map(is_plain_name, last.cells)))
    if may_be_from_r and named and is_number(values.cells[named[0] + 1]):
        return replace(last, cells=["", *last.cells])  # R does not head the names of the rows
    return last if are_names and is_number(values.cells[named[0]]) else NO_HEADER


def _is_spoilt_site(row: Row, body: list[Row], wanted: Wanted) -> bool:
    """Whether a row above the body may be a site whose value is mistyped or missing."""
    words, values = " ".join(row.cells).split(), body[0]
    if isinstance(wanted.column, int) and not (has_number(row) and len(row.cells) > 1):
        return bool(SPOILT_NUMBER.fullmatch(cell_of(row, wanted.column - 1)))
    has_decimal = any(re.fullmatch(r"\W?\d*[.,]\d[^\s%]*", word) for word in words)
    if has_decimal or all(map(SPOILT_NUMBER.fullmatch, words)):
        return True
    if len(body) > 1 and len(row.cells) == len(values.cells):
        return any(SPOILT_NUMBER.fullmatch(row.cells[place]) for place in numeric_places(values))
    # A label like the others, whose rate is missing.
    label_lengths = {len(each.cells[0]) for each in body}
    return len(body) > 1 and len(row.cells) < len(values.cells) and label_lengths == {len(row.cells[0])}


def title_or_site(row: Row, wanted: Wanted) -> ModelError:
    return ModelError(
        f"line {row.line} ({quoted(' '.join(row.cells))}) may be a title or a site. If it is a title, put # "
        f"before it. If it is a site, correct it, or head the column '{wanted.quantity.name}'."
    )
