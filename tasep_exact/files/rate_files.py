"""Site rates: one to a line, all on one line, or beside a column of labels. The last is the exit rate."""

import csv
import re
from contextlib import suppress
from itertools import dropwhile, pairwise
from typing import Any

import sympy

from ..errors import ModelError
from .cells import NumberReader, Row, clean, delimited_rows, is_number, is_workbook, workbook_rows
from .disk import PathLike, decode, in_code_page, read_bytes

__all__ = ["read_rates"]

Rates = tuple[sympy.Rational, ...]
_RATE_HEADER = re.compile(r"rate|omega|ω|\bhop\b|\bmu\b", re.IGNORECASE)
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
    numeric = [row for row in rows if _has_number(row)]
    if not numeric:
        raise ModelError(_first_problem(rows) or "it holds no rates.")
    last = numeric[-1]
    # Titles and a header come before the first row that is shaped like the last.
    start = next(n for n, row in enumerate(rows) if _shape(row) == _shape(last))
    body, above = rows[start:], rows[:start]
    if len(body) == 1:
        cells = [
            (last.line, cell) for cell in dropwhile(lambda cell: not re.search(r"^\W?\d", cell), last.cells)
        ]
        stray = [row for row in above if all(map(_SPOILT_NUMBER.fullmatch, row.cells))]
    else:
        column = _rate_column(body, above[-1] if above else None)
        if uneven := [row for row in body if len(row.cells) != len(last.cells)]:
            raise ModelError(
                f"line {uneven[0].line} has {len(uneven[0].cells)} cells, where others have "
                f"{len(last.cells)}."
            )
        cells = [(row.line, row.cells[column]) for row in body]
        stray = [
            row for row in above if len(row.cells) > column and _SPOILT_NUMBER.fullmatch(row.cells[column])
        ]
        stray = [row for row in stray if len(row.cells) == len(last.cells) or all(map(is_number, row.cells))]
    if stray:
        raise ModelError(
            _first_problem(stray, last) or f"line {stray[0].line} is not laid out like the lines below it."
        )
    numbers = NumberReader(cell for _, cell in cells)
    rates = tuple(numbers.read(f"line {line}: rate", cell) for line, cell in cells)
    if negative := [(line, cell) for (line, cell), rate in zip(cells, rates) if rate < 0]:
        raise ModelError(f"line {negative[0][0]}: rate = {negative[0][1]} is negative. Give 0 or more.")
    return rates


def _trimmed(cells: list[str]) -> list[str]:
    return list(dropwhile(lambda cell: not cell, map(clean, reversed(cells))))[::-1]


def _shape(row: Row) -> list[bool]:
    return list(map(is_number, row.cells))


def _first_problem(rows: list[Row], like: Row | None = None) -> str | None:
    """What is wrong with the first cell that was meant to be a number."""
    for row in rows:
        for cell in row.cells[-1:] if like else row.cells:
            if _SPOILT_NUMBER.fullmatch(cell):
                try:
                    NumberReader([]).read(f"line {row.line}: rate", cell)
                except ModelError as error:
                    return str(error)
    return None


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
