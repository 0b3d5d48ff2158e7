"""Step 2, for text: lines into rows of cells, at the delimiter that the numbers or the header show."""

import csv
import io
import re
from collections import defaultdict
from contextlib import suppress

from .cells import SEARCHED_LINES, Row, Vocabulary, counts_up, filled, has_number, is_number

_SAMPLED_LINES = 200  # enough for the lines of numbers to outweigh any footer
# A spreadsheet's #DIV/0! is a damaged value, not a comment.
_HASH = r"#(?!(?:DIV/0!|N/A|[A-Z]{3,}[!?])(?:$|[,;\t]))"
_COMMENT = re.compile(rf"(?m)(?:^|[ \t]){_HASH}.*$")
_SHARE = r" ?(?:of )?(?:time ?)?(?:occupied|occupancy|coverage|time)(?: sites| (?-i:[A-Z])\w*| ?\([^\d)]*\))?"
_MATLAB_COMMENT = re.compile(rf"(?im)^[ \t]*%+(?!(?:{_SHARE})? *(?:[,;\t]|$))")  # but "% occupied (WT)"
# Labels may hold anything, so beside them a comment has a line to itself. "#3" is a label, and "#" a heading.
_COMMENT_LINE = re.compile(rf"(?m)^[ \t]*{_HASH}(?![0-9,;\t]).*$")


def splits_by_numbers(words: str) -> dict[str, list[Row]]:
    """The ways of splitting the text that could be meant. Comments are among the rows."""
    words = _MATLAB_COMMENT.sub("#", words)
    comments = [(n, each[0]) for n, each in enumerate(map(_COMMENT.search, words.split("\n")), 1) if each]
    words = _COMMENT.sub("", words)
    marks = {",": "split at commas", " ": "split at spaces"}
    # In "ATG 6,735" the comma is a decimal mark, unless the labels count up as in "site 1,6".
    counted = [int(n) for n in re.findall(r"(?m)^[^,\n]*\S[ \t]+(\d{1,9}),\d+\s*$", words)]
    if counted and not counts_up(counted):
        del marks[","]
    lines = [line.strip() for line in words.split("\n") if re.search(r"\d", line)][-_SAMPLED_LINES:]
    if 2 * sum(", " in line and not re.search(r"[^,\s] +\S", line) for line in lines) > len(lines):
        del marks[" "]  # on most lines, every space follows a comma
    if delimiter := _plain_delimiter(lines):
        marks = {delimiter: "split at its delimiter"}
    splits = {}
    for mark, how in marks.items():
        remarks = [_comment_row(line, text, mark) for line, text in comments]
        with suppress(csv.Error):
            splits[how] = sorted([*remarks, *_delimited_rows(words, mark)], key=lambda row: row.line)
    # Under the wrong delimiter only a title may hold a number.
    found = {how: sum(has_number(row) for row in rows if not row.is_comment) for how, rows in splits.items()}
    most = max(found.values(), default=0)
    return {how: rows for how, rows in splits.items() if 2 * found[how] > most or not most}


def _comment_row(line: int, text: str, mark: str) -> Row:
    """A comma with a space after it may belong to prose, so it parts no columns."""
    is_prose = mark == " " or (mark == "," and ", " in text)
    cells = text.lstrip(" \t").lstrip("#").replace('"', "").split(None if is_prose else mark)
    return Row(line, cells, is_prose, is_comment=True)


def _plain_delimiter(lines: list[str]) -> str:
    """The semicolon, bar or tab that the lines of numbers have, if any. Prose counts for little."""
    votes: defaultdict[str, float] = defaultdict(float)
    for line in filter(lambda line: not is_number(line), lines):  # a lone number shows no delimiter
        parts = re.split(r'[\s,;|"]+', line.strip('"'))
        mark = next((mark for mark in ";|\t" if mark in line), "")
        votes[mark] += (1 + sum(map(is_number, parts))) / (1 + len(parts))
    return max(votes, key=votes.__getitem__, default="")


def split_by_names(words: str, vocabulary: Vocabulary) -> list[Row]:
    """Split where some early line looks most like a header. Comments are left out. Raises `csv.Error`."""
    plain = _COMMENT_LINE.sub("", words)
    names, delimiter = _best_delimiter(plain, vocabulary)
    if names < 2:
        # The header may itself be the last of the opening comments, as NumPy writes it.
        opening = len(plain) - len(plain.lstrip("\n"))
        header = next((line for line in reversed(words.split("\n")[:opening]) if line.strip()), "")
        plain = plain[: max(opening - 1, 0)] + header.lstrip("# \t") + plain[max(opening - 1, 0) :]
        _, delimiter = _best_delimiter(plain, vocabulary)
    return _delimited_rows(plain, delimiter)


def _best_delimiter(words: str, vocabulary: Vocabulary) -> tuple[int, str]:
    """The most names that any delimiter finds in one line, and the first delimiter that does so."""
    lines = [line.replace('"', "") for line in words.split("\n") if line.strip()][:SEARCHED_LINES]
    found = {
        mark: len(vocabulary.most_named([Row(0, line.split(mark)) for line in lines])) for mark in ",;\t| "
    }
    best = max(found, key=found.__getitem__)
    return found[best], best


def _delimited_rows(words: str, delimiter: str) -> list[Row]:
    """The filled rows of a text. Raises `csv.Error`, with the line, if its quotes do not pair up."""
    if delimiter == " ":
        words = re.sub(r"[^\S\n]+", " ", words)
    reader = csv.reader(io.StringIO(words), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append(Row(line, cells, delimiter == " "))
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}: its quotation marks do not pair up ({error})") from None
    return filled(rows)
