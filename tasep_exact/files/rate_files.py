"""Site rates: one to a line, all on one line, or beside a column of labels. The last is the exit rate."""

import csv
import re
from contextlib import suppress
from itertools import dropwhile, pairwise
from typing import Any

import sympy

from ..errors import ModelError
from ..parameters import quoted
from .cells import NumberReader, Row, clean, delimited_rows, is_number, is_workbook, workbook_rows
from .disk import PathLike, decode, in_code_page, read_bytes

__all__ = ["read_rates"]

Rates = tuple[sympy.Rational, ...]
_RATE_HEADER = re.compile(r"rate|omega|ω|\bhop\b|\bmu\b", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|summe|mean|average|median)s?:?", re.IGNORECASE)
_SPOILT_NUMBER = re.compile(r"[-+−]?[.,]?\d\S*|nan|n/?a|-?inf|null|none|#\S+", re.IGNORECASE)


def read_rates(*paths: PathLike, encoding: str | None = None, sheet: str | None = None) -> dict[str, Any]:
    """The `sites`, `hop` and `beta` of a model, from one file of site rates for each type.

    Use it as ``Model(time="continuous", alpha=0.1, footprint=9, **read_rates("gene.txt"))``.
    """
    by_type = [_read(path, encoding, sheet) for path in paths]
    if len(set(map(len, by_type))) != 1:
        lengths = ", ".join(f"{path} has {len(rates)}" for path, rates in zip(paths, by_type))
        raise ModelError(
            f"Give a file for each type, all with the same number of rates: {lengths or 'there is none'}."
        )
    return {
        "sites": len(by_type[0]),
        "hop": [list(r[:-1]) for r in by_type],
        "beta": [r[-1] for r in by_type],
    }


def _read(path: PathLike, encoding: str | None, sheet: str | None) -> Rates:
    data = read_bytes(path)
    if is_workbook(data, path):
        sheets = workbook_rows(data, path, sheet).items()
        readings = {f"on sheet {name}": rows for name, rows in sheets if any(map(_has_number, rows))}
        fix = "Choose one with --sheet or sheet=."
    else:
        words = decode(data, path, encoding)
        readings = _splits(
            re.sub(
                r"(?m)^[ \t]*#(?![A-Z/0]{3,}[!?]?$).*$",
                "",
                in_code_page(data, path) if words is None else words,
            )
        )
        fix = "Use decimal points, or put semicolons between the columns."
    found: dict[Rates, str] = {}
    problems = []
    for how, rows in readings.items():
        try:
            found.setdefault(_rates(rows), how)
        except ModelError as error:
            problems.append((-sum(map(_has_number, rows)), str(error)))
    if len(found) > 1:
        raise ModelError(
            f"{path} is ambiguous: it gives different rates {' and '.join(found.values())}. {fix}"
        )
    if not found:
        raise ModelError(
            f"{path}: {min(problems, key=lambda p: p[0])[1] if problems else 'it holds no rates.'}"
        )
    return next(iter(found))


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _splits(words: str) -> dict[str, list[Row]]:
    """The ways of splitting the text that could be meant."""
    last = next((line.strip() for line in reversed(words.split("\n")) if re.search(r"\d", line)), "")
    marks = {",": "split at commas", " ": "split at spaces"}
    # In "ATG 6,735" the comma is a decimal mark, unless the labels count up as in "site 1,6".
    counted = [int(n) for n in re.findall(r"(?m)^[^,\n]*\S[ \t]+(\d{1,9}),\d+\s*$", words)]
    if counted and not _counts_up(counted):
        del marks[","]
    if found := [mark for mark in ";|\t" if mark in last]:
        marks = {found[0]: "split at its delimiter"}
    splits = {}
    for mark, how in marks.items():
        with suppress(csv.Error):
            splits[how] = delimited_rows(words, mark)
    return splits


def _counts_up(numbers: list[int]) -> bool:
    return len(numbers) > 1 and all(b == a + 1 for a, b in pairwise(numbers))


def _rates(rows: list[Row]) -> Rates:
    rows = [Row(row.line, _trimmed(row.cells)) for row in rows]
    last = next((row for row in reversed(rows) if _has_number(row)), None)
    if last is None:
        raise ModelError("it holds no rates.")
    # Titles and a header come before the first row that is shaped like the last.
    start = next(n for n, row in enumerate(rows) if _shape(row) == _shape(last))
    body, above = rows[start:], rows[:start]
    for row in above:
        if _is_spoilt_data(
            row, body, after_header=any(_is_header(r, last) for r in above if r.line < row.line)
        ):
            raise ModelError(
                f"line {row.line} ({quoted(' '.join(row.cells))}) is not a rate like those below it. "
                "Correct it or, if it is a title, put # before it."
            )
    if len(body) == 1:
        cells = [
            (last.line, cell) for cell in dropwhile(lambda cell: not re.search(r"^\W?\d", cell), last.cells)
        ]
    else:
        column = _rate_column(body, above[-1] if above else None)
        for row in body:
            if len(row.cells) != len(last.cells):
                raise ModelError(
                    f"line {row.line} is not laid out like line {last.line}. Give each site one rate."
                )
            if any(map(_SUMMARY.fullmatch, row.cells)):
                raise ModelError(f"line {row.line} looks like a summary, not a site. Remove it.")
        cells = [(row.line, row.cells[column]) for row in body]
    numbers = NumberReader(cell for _, cell in cells)
    rates = tuple(numbers.read(f"line {line}: rate", cell) for line, cell in cells)
    if negative := [(line, cell) for (line, cell), rate in zip(cells, rates) if rate < 0]:
        raise ModelError(f"line {negative[0][0]}: rate = {negative[0][1]} is negative. Give 0 or more.")
    return rates


def _is_header(row: Row, data: Row) -> bool:
    return len(row.cells) == len(data.cells) > 1 and any(map(_RATE_HEADER.search, row.cells))


def _is_spoilt_data(row: Row, body: list[Row], *, after_header: bool) -> bool:
    """Whether a line above the rates is a damaged site. Skipping one as a title would shift every site."""
    words = " ".join(row.cells).split()
    if all(map(_SPOILT_NUMBER.fullmatch, words)) or re.fullmatch(r"\W?\d*[.,]\d\S*", words[-1]):
        return True
    if len(body) == 1 or _is_header(row, body[0]):
        return False
    if len(row.cells) == len(body[0].cells):
        return any(
            number and _SPOILT_NUMBER.fullmatch(cell) for number, cell in zip(_shape(body[0]), row.cells)
        )
    # A label whose rate is missing.
    widths = {len(each.cells[0]) for each in body}
    return after_header or (len(row.cells) < len(body[0].cells) and widths == {len(row.cells[0])})


def _trimmed(cells: list[str]) -> list[str]:
    return list(dropwhile(lambda cell: not cell, map(clean, reversed(cells))))[::-1]


def _shape(row: Row) -> list[bool]:
    return list(map(is_number, row.cells))


def _rate_column(body: list[Row], header: Row | None) -> int:
    columns = [n for n, number in enumerate(_shape(body[0])) if number]
    if len(columns) > 1 and header and len(header.cells) == len(body[0].cells):
        columns = [n for n in columns if _RATE_HEADER.search(header.cells[n])] or columns
    if len(columns) > 1:
        places = [row.cells[columns[0]] for row in body if len(row.cells) > columns[0]]
        if all(place.isascii() and place.isdigit() and len(place) < 10 for place in places) and _counts_up(
            list(map(int, places))
        ):
            del columns[0]  # it numbers the sites
    if len(columns) > 1:
        raise ModelError(
            f"line {body[0].line} has several numbers. Keep one column of rates, or head it 'rate'."
        )
    return columns[0]
