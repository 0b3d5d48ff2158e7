"""A row of cells as a model, whether it comes from a file, a DataFrame or a dict."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ...errors import ModelError
from ...model.kinds import AnySystem
from ...model.parameters import exact
from ...model.rules.rewriting import PLACES
from ...results.sweep import SweepRow
from ..genes.translation import each_table
from ..tabular.cells import clean
from .columns import Header, is_blank
from .fields import Key, gather
from .other_systems import one_row_each, truth, with_rules
from .row_genes import SHARED_GENE_FILES, GeneFiles

GENE = ("sites", "hop", "beta")
"""The fields that a file of site rates sets."""
FILE_FIELDS = ("rates", *SHARED_GENE_FILES)
"""What may be given for all rows, beside the fields of a model."""


@dataclass
class RowMaker:
    """Turns the cells under a header into a model, or into the reason why they make none."""

    fields: Mapping[str, Any]
    """These take the place of the table's own. A gene among them serves only the rows that name none."""
    build: Callable[[Mapping[str, Any]], AnySystem]
    folder: Path
    """Where the names of files start from."""
    read_rates: Callable[..., dict[str, Any]]
    gene_files: GeneFiles = field(default_factory=GeneFiles)
    _genes: dict[tuple[Path, ...], dict[str, Any]] = field(default_factory=dict)

    def row(
        self, header: Header, cells: Sequence[Any], read: Callable[[str, Any], Any], line: int | None
    ) -> SweepRow:
        cells = [*cells, *[""] * (len(header.names) - len(cells))]
        keys = header.keys_in(cells, self.fields)
        try:
            if not all(map(is_blank, cells[len(header.names) :])):
                raise ModelError(
                    f"it has {len(cells)} cells under a header of {len(header.names)}. "
                    "A decimal comma, or a comma in a label, needs quotes around it."
                )
            return SweepRow(
                self.build(self._fields(header, cells, keys, read)), header.labels(cells, keys), line
            )
        except ModelError as error:
            return SweepRow(None, header.labels(cells, keys), line, error=str(error))

    def finish(self) -> None:
        """After the last row, issue the warnings that were held back."""
        self.gene_files.warnings.warn_of_rest()

    def _fields(
        self, header: Header, cells: Sequence[Any], keys: Mapping[int, Key], read: Callable[[str, Any], Any]
    ) -> dict[str, Any]:
        values: dict[Key, Any] = {}
        files: dict[int, Path] = {}
        is_model = "alpha" in self.fields or ("alpha", None) in keys.values()
        for n, key in keys.items():
            if key[0] == "rates":
                files[key[1] or 1] = self.folder / clean(str(cells[n]))
            elif key[0] not in self.fields or key[0] in PLACES:
                value = _value(
                    key, cells[n], partial(_number, read, header.names[n], header.units[n]), is_model
                )
                if key in values and str(values[key]) != str(value):
                    raise ModelError(f"two columns give different values for {header.names[n]}. Keep one.")
                values[key] = value
        own = gather(values)
        given = {name: value for name, value in self.fields.items() if name not in SHARED_GENE_FILES}
        has_rates = bool(files) or "hop" in own or "hop" in given or "rates" in given
        if gene := self._from_sequence(header, cells, has_rates, has_exit="beta" in own | given):
            return with_rules(gene | own, given)
        shared = self._gene(given.pop("rates")) if "rates" in given else {}
        if not files or "hop" in own:
            return with_rules(own | shared, given)
        if not shared and all(name in given for name in GENE):
            given = {name: value for name, value in given.items() if name not in GENE}
        if sorted(files) != list(range(1, len(files) + 1)):
            raise ModelError("a type has no file of rates. Give one for each type.")
        return with_rules(self._gene(files[kind] for kind in sorted(files)) | own, given)

    def _from_sequence(
        self, header: Header, cells: Sequence[Any], has_rates: bool, has_exit: bool
    ) -> dict[str, Any]:
        """The fields that the row's FASTA record sets, if it is to have one."""
        shared = {name: self.fields[name] for name in SHARED_GENE_FILES if self.fields.get(name) is not None}
        if has_rates and not shared:
            return {}
        named = header.gene_cells(cells)
        if ("fasta", 1) not in named and "fasta" not in shared:
            if not has_rates and (named or shared):
                raise ModelError("it names no FASTA file. Give one as fasta, or give hop.")
            return {}
        if has_rates:
            raise ModelError("it has both a FASTA file and hops or a file of rates. Keep one.")
        fasta = self._located(named["fasta", 1]) if ("fasta", 1) in named else shared["fasta"]
        tables = self._codon_tables(named) or each_table(shared.get("codons", []))
        if not tables:
            raise ModelError("it has a FASTA file but no codon table. Give one as codons.")
        record = clean(str(named["record", 1])) if ("record", 1) in named else None
        return self.gene_files.fields(fasta, record, tables, has_exit)

    def _codon_tables(self, named: Mapping[Key, Any]) -> list[Any]:
        count = sum(name == "codons" for name, _ in named)
        keys = [("codons", kind) for kind in range(1, count + 1)]
        if not all(key in named for key in keys):
            raise ModelError("a type has no codon table. Give one for each type.")
        return [self._located(table) for key in keys for table in each_table(named[key])]

    def _located(self, cell: Any) -> Any:
        return self.folder / clean(cell) if isinstance(cell, str) else cell

    def _gene(self, paths: Iterable[Path]) -> dict[str, Any]:
        if (key := tuple(paths)) not in self._genes:
            self._genes[key] = self.read_rates(*key)
        return self._genes[key]


def frame_records(frame: Any) -> list[dict[Any, Any]]:
    """A pandas DataFrame's rows, with None for each missing value.

    An index that labels them becomes a column.
    """
    if not frame.columns.is_unique:
        raise ModelError("The DataFrame has two columns of the same name. Rename one.")
    if frame.index.dtype.kind != "i" or any(frame.index.names):
        frame = frame.reset_index(drop=bool(set(frame.index.names) & set(frame.columns)))
    # Reading by column keeps each one's type. A float32 widened to a double would not be the number typed.
    columns = {
        name: [None if gap else value for value, gap in zip(column.to_numpy(), column.isna())]
        for name, column in frame.items()
    }
    names, rows = one_row_each(list(columns), list(enumerate(zip(*columns.values()))))
    return [dict(zip(names, cells)) for _, cells in rows]


def record_row(record: Mapping[Any, Any], maker: RowMaker) -> SweepRow:
    try:
        header = _header(tuple(clean(str(name)) for name in record), tuple(maker.fields))
    except ModelError as error:
        return SweepRow(None, {}, error=str(error))
    cells = [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in record.values()]
    return maker.row(header, cells, lambda _, cell: cell, None)  # a cell is whatever a system takes


@lru_cache(maxsize=16)
def _header(names: tuple[str, ...], given: tuple[str, ...]) -> Header:
    return Header(list(names), "The row", given)


def _value(key: Key, cell: Any, number: Callable[[Any], Any], is_model: bool) -> Any:
    """Rates for each bond, place or particle are joined by colons."""
    name, kind = key
    if name in ("ring", "convoy"):
        return truth(cell)
    if name in PLACES or (name in ("time", "initial") and not isinstance(cell, str)):
        return cell
    if name in ("time", "initial"):
        return clean(cell).lower().strip("[]")
    if (name in ("hop", "back", "counts") or "->" in name) and isinstance(cell, str) and ":" in cell:
        values = list(map(number, cell.split(":")))
        return [values] if name == "hop" and is_model and kind is None else values
    return number(cell)


def _number(read: Callable[[str, Any], Any], name: str, unit: str | None, cell: Any) -> Any:
    value = read(name, cell)
    return exact(name, value) / 100 if unit == "%" and "%" not in str(cell) else value
