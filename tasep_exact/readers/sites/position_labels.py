"""The positions that a column's cells, or the labels of an index, stand for."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..tabular.cells import is_date, is_number
from ..tabular.codons import AMINO_ACID

_LABELLED = re.compile(r"(\D*?)([-−]?[0-9]{1,12})")
_DIGITS = re.compile("([0-9]{1,12})")
_RESIDUE = re.compile(rf"{AMINO_ACID.pattern}|[ACGTU]{{3}}|", re.I)
_THROUGH = ("-", "–", "..", ":", "_", " to ", " - ")
_FARTHEST = 1e12  # longer than any chromosome, and exact as a float


class Numbering(NamedTuple):
    numbers: list[int]
    step: int = 1
    """From one site to the next, if each cell is a range."""
    names_residues: bool = False
    """Whether amino acids or codons stand beside the numbers."""


def numbering(cells: Sequence[str]) -> Numbering | None:
    """None unless every cell gives a position.

    >>> [numbering(cells.split()).numbers for cells in ("1.0 5.0", "chr1:1 chr1:5", "M1 F5", "1-3 4-6")]
    [[1, 5], [1, 5], [1, 5], [1, 4]]
    """
    if (numbers := integers(cells)) is not None:
        return Numbering(numbers)
    if not cells or any(is_date(cell) or (is_number(cell) and integer(cell) is None) for cell in cells):
        return None
    return _in_labels(cells) or _with_named_lines(cells)


def _with_named_lines(cells: Sequence[str]) -> Numbering | None:
    """Some lines may be named, as "start" and "9-exit" are. That leaves no doubt if the rest count up."""
    numbered = {n: cell for n, cell in enumerate(cells) if _DIGITS.search(cell)}
    if not (cells[0] and cells[-1]):  # a spreadsheet's sum has no label
        return None
    if len(numbered) < len(cells) and (found := numbering(list(numbered.values()))):
        numbers, step = found.numbers, found.step
    elif all(cell[:1].isdigit() for cell in numbered.values()):
        numbers, step = [int(_DIGITS.findall(cell)[0]) for cell in numbered.values()], 1
    else:
        return None
    if len(firsts := {number - n * step for n, number in zip(numbered, numbers)}) != 1:
        return None
    return Numbering([min(firsts) + n * step for n in range(len(cells))], step)


def integers(cells: Sequence[str]) -> list[int] | None:
    """Whole numbers, which may be written as 2.0, or after one label as in site_2."""
    labelled = [found for cell in cells if (found := _LABELLED.fullmatch(cell))]
    if len(labelled) == len(cells) and len({found[1] for found in labelled}) == 1:
        has_dash = bool(labelled[0][1])  # in site-2 it is no minus sign
        numbers = [int(found[2].replace("−", "-")) for found in labelled]
        return list(map(abs, numbers)) if has_dash else numbers
    whole = [number for cell in cells if (number := integer(cell)) is not None]
    return whole if len(whole) == len(cells) else None


def integer(cell: str) -> int | None:
    if re.fullmatch(r"[1-9][0-9]{0,2}(?:[, '][0-9]{3}){1,3}", cell):
        return int(re.sub(r"\D", "", cell))
    return int(number) if abs(number := as_float(cell)) < _FARTHEST and number.is_integer() else None


def as_float(cell: str) -> float:
    """Return a cell as a float, or NaN if it is no number."""
    top, _, bottom = cell.replace(",", ".").replace("−", "-").rstrip("% ").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return float("nan")


def _in_labels(cells: Sequence[str]) -> Numbering | None:
    """Labels that differ only in one number or one range, and perhaps in a residue."""
    parts = [_DIGITS.split(cell) for cell in cells]  # words and numbers in turn
    if len(set(map(len, parts))) != 1 or len(parts[0]) == 1:
        return None
    fields = list(zip(*parts))
    varied = [n for n, field in enumerate(fields) if len(set(field)) > 1]
    names = [_differences(fields[n]) for n in varied if n % 2 == 0]
    if not all(_RESIDUE.fullmatch(name) for field in names for name in field):
        return None  # they may be several genes
    are_residues = any(not re.fullmatch("(?i)[ACGTU]?", name) for field in names for name in field)
    numbers = [n for n in varied if n % 2] or [len(fields) - 2] * (len(cells) == 1)
    if len(numbers) == 1:
        return Numbering(list(map(int, fields[numbers[0]])), 1, are_residues)
    if len(numbers) == 2 and numbers[1] == numbers[0] + 2 and set(fields[numbers[0] + 1]) <= set(_THROUGH):
        return _ranges(*(list(map(int, fields[n])) for n in numbers))
    return None


def _differences(words: Sequence[str]) -> set[str]:
    """Each without the words that all share: of "p.Met" and "p.Glu", Met and Glu."""
    split = [re.findall(r"[^\W_]+|\*", each) for each in set(words)]
    shared = set(split[0]).intersection(*split)
    return {" ".join(word for word in each if word not in shared) for each in split}


def _ranges(starts: list[int], ends: list[int]) -> Numbering | None:
    """Ranges of one width are one site each, if some two of them meet and all keep in step."""
    widths = {end - start for start, end in zip(starts, ends)}
    rises = [b - a for a, b in pairwise(sorted(set(starts)))]
    step = min(rises, default=0)
    if len(widths) > 1 or step - min(widths) not in (0, 1) or not step or any(rise % step for rise in rises):
        return None
    return Numbering(starts, step)
