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
from ..sites.rate_files import read_rates
from ..tabular.cells import NumberReader, Vocabulary, clean
from ..tabular.files import TableFile
from ..tabular.headers import tables_by_names
from ..tabular.margins import page_by_names
from .columns import Header, column_key, gene_key
from .fields import build_system
from .other_systems import WORDS, one_row_each
from .row_genes import GeneFiles
from .rows import GENE, RowMaker


def _field_name(heading: str) -> str | None:
    return key[0] if (key := column_key(heading)) and key[0] not in WORDS else None


_FIELDS = Vocabulary(_field_name)
_FIELDS_AND_GENES = Vocabulary(lambda heading: key[0] if (key := gene_key(heading)) else _field_name(heading))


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
    page = page_by_names(rows, _FIELDS)
    headers, body = [], []
    for table in tables_by_names(page, vocabulary, len(found)) if found else ():
        names, lines = one_row_each(
            list(map(clean, table.header.cells)), [(row.line, row.cells) for row in table.body]
        )
        headers.append(Header(list(names), str(path), fields))
        body += [(headers[-1], line, cells) for line, cells in lines]
    _require_fields(
        {*found, *fields, *optional, *(key[0] for each in headers for key in each.keys if key)}, path
    )
    file.warn(page.warnings)
    if not body:
        raise ModelError(f"{path} has a header but no rows below it.")
    admit_rows(len(body))
    numbers = NumberReader(
        cell
        for header, _, cells in body
        for key, cell in zip(header.keys, cells)
        if key and key[0] not in WORDS
    )
    rates = partial(read_rates, encoding=encoding, limits=limits)
    maker = RowMaker(fields, build, Path(path).parent, rates, GeneFiles(encoding, limits))
    made = [maker.row(header, cells, numbers.read, line) for header, line, cells in body]
    maker.finish()
    return made


def _require_fields(given: set[str], path: PathLike) -> None:
    if "alpha" not in given and any("->" in name or name in WORDS for name in given):
        return  # its rows are other systems, and each says what it lacks
    if given & {"rates", "fasta"}:
        given = given | set(GENE)
    if missing := [name for name in REQUIRED_FIELDS if name not in given]:
        raise ModelError(
            f"{path} has no column for {', '.join(missing)}. The header should look like: "
            "time,sites,alpha,a1,a2,p1,p2,beta1,beta2. A field that is the same in every row can be "
            "an option instead. A column of rates, or of fasta and codons, gives sites, hop and beta."
        )
