"""A table with a system in each row."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import ModelError
from ...limits import DEFAULT_LIMITS, Limits
from ...model.kinds import AnySystem
from ...model.system import REQUIRED_FIELDS
from ...results.sweep import SweepRow
from ...support.disk import PathLike
from ..tabular.cells import HEADER_NAMES, NumberReader, Row, Vocabulary, clean, has_number, tidied
from ..tabular.files import TableFile
from ..tabular.margins import is_note, skipped_warning, with_units, without_footers
from .columns import OF_FILES, Header, column_key
from .fields import build_system
from .other_systems import WORDS, one_row_each
from .row_files import RowFiles
from .rows import GENE, RowMaker


def _name_of(ignored: tuple[str, ...], heading: str) -> str | None:
    return key[0] if (key := column_key(heading)) and key[0] not in ignored else None


_FIELDS = Vocabulary(partial(_name_of, (*WORDS, "fasta", "record", "codons")))
_FIELDS_AND_GENES = Vocabulary(partial(_name_of, WORDS))


def read_table(
    path: PathLike,
    fields: Mapping[str, Any],
    encoding: str | None,
    sheet: str | None,
    *,
    build: Callable[[Mapping[str, Any]], AnySystem] = build_system,
    limits: Limits = DEFAULT_LIMITS,
    admit_rows: Callable[[int], None] = lambda _: None,
    optional: Iterable[str] = (),
) -> list[SweepRow]:
    """The rows in order, each with a model or an error. `fields` take the place of the table's own.

    `build` supplies any `optional` fields that a row lacks.
    `admit_rows` hears how many there are before any model is built.
    """
    file = TableFile(path, encoding, sheet, limits)
    rows = file.rows_by_names(_FIELDS, _FIELDS_AND_GENES)
    # Beside rates from elsewhere, the columns of a sequence are mere labels and mark no header.
    has_rates = {"hop", "rates"} & {*fields, *_FIELDS.most_named(rows)}
    vocabulary = _FIELDS if has_rates else _FIELDS_AND_GENES
    found = vocabulary.most_named(rows)
    sections, warnings = _sections(rows, vocabulary, len(found)) if found else ([], [])
    keys, body, numeric = {*found, *fields, *optional}, [], []
    for top, *below in sections:
        names, lines = one_row_each(list(map(clean, top.cells)), [(row.line, row.cells) for row in below])
        header = Header(list(names), str(path), fields)
        keys |= {key[0] for key in header.keys if key and key[0] != "fasta"}
        places = [n for n, key in enumerate(header.keys) if key and key[0] not in (*WORDS, *OF_FILES)]
        numeric += [cells[n] for _, cells in lines for n in places if n < len(cells)]
        body += [(header, line, cells) for line, cells in lines]
    _require_fields(keys, path)
    file.warn(warnings)
    if not body:
        raise ModelError(f"{path} has a header but no rows below it.")
    admit_rows(len(body))
    maker = RowMaker(fields, build, RowFiles(Path(path).parent, encoding, limits))
    numbers = NumberReader(numeric)
    made = [maker.row(header, cells, numbers.read, line) for header, line, cells in body]
    maker.files.warnings.warn_of_rest()
    return made


def _sections(rows: list[Row], vocabulary: Vocabulary, names: int) -> tuple[list[list[Row]], list[str]]:
    """Each header with its rows, as joined files have several, and any warnings. One has so many `names`."""
    kept, footers = without_footers(rows, is_note)
    if len(kept) < 2 or not has_number(kept[-1]):
        kept, footers = rows, []
    sections, warnings = list[list[Row]](), skipped_warning(footers)
    for row in kept:
        # Further down, one name alone may be a label.
        if len(vocabulary.named_in(row)) >= min(HEADER_NAMES, max(names, 2) if sections else names):
            sections.append([])
        if sections:
            sections[-1].append(row)
    for section in sections:
        if len(section) > 2 and (joined := with_units(*tidied(section[:3]))):
            section[:2], warnings = joined[:1], warnings + joined[1]
    return sections, warnings


def _require_fields(given: set[str], path: PathLike) -> None:
    if "ring" in given or ("alpha" not in given and any("->" in name or name in WORDS for name in given)):
        return  # its rows are other systems, and each says what it lacks
    if given & {"rates", "fasta"}:
        given = given | set(GENE)
    if missing := [name for name in REQUIRED_FIELDS if name not in given]:
        raise ModelError(
            f"{path} has no column for {', '.join(missing)}. The header should look like: "
            "time,sites,alpha,a1,a2,p1,p2,beta1,beta2. A field that is the same in every row can be "
            "an option instead. A column of rates, or of fasta and codons, gives sites, hop and beta."
        )
