"""A table with a model in each row."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputWarning, ModelError
from ..limits import DEFAULT_LIMITS, Limits
from ..model.system import REQUIRED_FIELDS, Model
from ..results.sweep import SweepRow
from ..support.disk import PathLike, decode, in_code_page, read_bytes
from ..support.messages import warn
from .cells import NumberReader, Row, clean, delimited_rows, is_number, tidied
from .columns import GENE, Header, RowMaker, column_key
from .gene_columns import GeneFiles, gene_key
from .margins import NOTE_WORDS, skipped_warning, units_warning, with_units
from .names import Key, build_model
from .rate_files import read_rates
from .text import require_shape, without_markdown
from .workbooks import is_workbook, workbook_rows

_DELIMITERS = ",;\t| "
_TITLE_LINES = 50
_HEADER_FIELDS = 3  # a row that names so many fields is a header


def read_table(
    path: PathLike,
    fields: Mapping[str, Any],
    encoding: str | None,
    sheet: str | None,
    *,
    build: Callable[[Mapping[str, Any]], Model] = build_model,
    limits: Limits = DEFAULT_LIMITS,
    admit_rows: Callable[[int], None] = lambda _: None,
    optional: Iterable[str] = (),
) -> list[SweepRow]:
    """The rows in order, each with a model or an error. `fields` take the place of the table's own.

    `build` supplies any `optional` fields that a row lacks.
    `admit_rows` hears how many there are before any model is built.
    """
    rows = _rows(path, encoding, sheet, limits)
    # Beside rates from elsewhere, the columns of a sequence are mere labels and mark no header.
    has_rates = {"hop", "rates"} & {*fields, *_most_named(rows, _fields_in)}
    named_in = _fields_in if has_rates else _columns_in
    found = _most_named(rows, named_in)
    given = {*found, *fields, *optional}
    if given & {"rates", "fasta"}:
        given.update(GENE)
    if missing := [name for name in REQUIRED_FIELDS if name not in given]:
        raise ModelError(
            f"{path} has no column for {', '.join(missing)}. The header should look like: "
            "time,sites,alpha,a1,a2,p1,p2,beta1,beta2. A field that is the same in every row can be "
            "an option instead. A column of rates, or of fasta and codons, gives sites, hop and beta."
        )
    header, body = None, []
    for row in _without_margins(rows, path):
        # Titles come before the first header, and joined files each bring their own.
        least = min(_HEADER_FIELDS, max(len(found), 2) if header else len(found))
        if len(named_in(row)) >= least:
            header = Header([clean(cell) for cell in row.cells], str(path))
        elif header:
            body.append((header, row))
    if not body:
        raise ModelError(f"{path} has a header but no rows below it.")
    admit_rows(len(body))
    numbers = NumberReader(cell for above, row in body for key, cell in zip(above.keys, row.cells) if key)
    rates = partial(read_rates, encoding=encoding, limits=limits)
    maker = RowMaker(fields, build, Path(path).parent, rates, GeneFiles(encoding, limits))
    made = [maker.row(above, row.cells, partial(_cell_value, numbers), row.line) for above, row in body]
    maker.finish()
    return made


def _without_margins(rows: list[Row], path: PathLike) -> list[Row]:
    """With a row of units joined to its header, and without the notes below the last model."""
    rows, warnings = list(rows), []
    end = len(rows)
    while end > 2 and _is_note(rows[end - 1]):
        end -= 1
    if end > 1 and any(map(is_number, rows[end - 1].cells)):
        rows, warnings = rows[:end], skipped_warning(rows[end:], "taken for a footer")
    for n in range(min(len(rows) - 2, _TITLE_LINES)):
        if _fields_in(rows[n]) and (header := with_units(*tidied(rows[n : n + 3]))):
            warnings.append(units_warning(rows[n + 1]))
            rows[n : n + 2] = [header]
            break
    for warning in warnings:
        warn(f"{path}: {warning}", InputWarning)
    return rows


def _is_note(row: Row) -> bool:
    """A sentence alone in the first cell. A shorter text may label a model whose values are lost."""
    first, *others = map(clean, row.cells)
    return (
        not any(others)
        and len(first.split()) >= NOTE_WORDS
        and not re.search(r"[,;|] ?[0-9.]+ ?[,;|]", first)
    )


def _fields_in(row: Row) -> set[str]:
    return {key[0] for cell in row.cells if (key := column_key(clean(cell)))}


def _columns_in(row: Row) -> set[str]:
    """The fields, and the columns that name a sequence."""
    return _fields_in(row) | {key[0] for cell in row.cells if (key := gene_key(clean(cell)))}


def _most_named(rows: list[Row], named_in: Callable[[Row], set[str]]) -> set[str]:
    return max(map(named_in, rows[:_TITLE_LINES]), key=len, default=set())


def _cell_value(numbers: NumberReader, name: str, key: Key, cell: str) -> Any:
    if key[0] == "time":
        return clean(cell).lower()
    if key[0] == "hop" and key[1] and ":" in cell and all(map(is_number, cell.split(":"))):
        return [numbers.read(name, part) for part in cell.split(":")]
    return numbers.read(name, cell)


def _score(rows: list[Row]) -> int:
    return len(_most_named(rows, _columns_in))


def _rows(path: PathLike, encoding: str | None, sheet: str | None, limits: Limits) -> list[Row]:
    data = read_bytes(path, limits)
    if is_workbook(data, path):
        sheets = workbook_rows(data, path, sheet, limits)
        scores = {name: len(_most_named(rows, _fields_in)) for name, rows in sheets.items()}
        if not any(scores.values()):  # only then, since a sheet of notes may list the files too
            scores = {name: _score(rows) for name, rows in sheets.items()}
        best = max(scores.values(), default=0)
        names = [name for name, score in scores.items() if score >= min(best, _HEADER_FIELDS)]
        if best and len(names) > 1:
            raise ModelError(
                f'{path} has tables on several sheets ({", ".join(names)}). Choose one with sheet="NAME".'
            )
        return sheets[names[0]] if names else []
    if (words := decode(data, path, encoding)) is not None:
        return _split(words, path, limits)
    readings = {page: _split(in_code_page(data, path, page), path, limits) for page in ("cp1252", "cp1253")}
    page = max(readings, key=lambda name: _score(readings[name]))
    message = f'{path} is not Unicode and was read as {page}. If its labels look wrong, give encoding="NAME".'
    warn(message, InputWarning)
    return readings[page]


def _split(words: str, path: PathLike, limits: Limits) -> list[Row]:
    """Split at the delimiter under which some early line looks most like a header."""
    require_shape(words, path, limits)
    words = without_markdown(words)
    try:
        plain = re.sub(r"(?m)^[ \t]*#(?![0-9,;\t]).*$", "", words)  # "#3" is a label, and "#" a column's name
        if _best_delimiter(plain)[0] < 2:
            # The header may itself be the last of the opening comments, as NumPy writes it.
            opening = len(plain) - len(plain.lstrip("\n"))
            header = next((line for line in reversed(words.split("\n")[:opening]) if line.strip()), "")
            plain = plain[: max(opening - 1, 0)] + header.lstrip("# \t") + plain[max(opening - 1, 0) :]
        return delimited_rows(plain, _best_delimiter(plain)[1])
    except csv.Error as error:
        raise ModelError(f"{path}, {error}.") from None


def _best_delimiter(words: str) -> tuple[int, str]:
    lines = [line.replace('"', "") for line in words.split("\n") if line.strip()][:_TITLE_LINES]
    scores = ((_score([Row(0, line.split(mark)) for line in lines]), mark) for mark in _DELIMITERS)
    return max(scores, key=lambda pair: pair[0])
