"""A row of cells as a system, whether it comes from a file, a DataFrame or a dict."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from ...errors import ModelError
from ...model.kinds import AnySystem
from ...model.parameters import exact
from ...model.rules.rewriting import PLACES
from ...results.sweep import SweepRow
from ..genes.translation import each_table
from ..tabular.cells import clean
from .columns import OF_FILES, Header, is_blank
from .fields import Key, gather
from .other_systems import one_row_each, truth, with_rules
from .row_files import RowFiles

GENE = ("sites", "hop", "beta")
"""The fields that a file of site rates sets."""
FILE_FIELDS = ("rates", "fasta", "codons")
"""What may be given for all rows, beside the fields of a system."""
_Read = Callable[[str, Any], Any]


@dataclass
class RowMaker:
    """Turns the cells under a header into a system, or into the reason why they make none."""

    fields: Mapping[str, Any]
    """These take the place of the table's own. A gene among them serves only the rows that name none."""
    build: Callable[[Mapping[str, Any]], AnySystem]
    files: RowFiles

    def row(self, header: Header, cells: Sequence[Any], read: _Read, line: int | None) -> SweepRow:
        cells = [*cells, *[""] * (len(header.names) - len(cells))]
        keys = header.keys_in(cells, self.fields)
        labels = header.labels(cells, keys)
        try:
            if not all(map(is_blank, cells[len(header.names) :])):
                raise ModelError(
                    f"it has {len(cells)} cells under a header of {len(header.names)}. "
                    "A decimal comma, or a comma in a label, needs quotes around it."
                )
            return SweepRow(self.build(self._fields(self._values(header, cells, keys, read))), labels, line)
        except ModelError as error:
            return SweepRow(None, labels, line, error=str(error))

    def _values(
        self, header: Header, cells: Sequence[Any], keys: dict[int, Key], read: _Read
    ) -> dict[Key, Any]:
        values: dict[Key, Any] = {}
        is_model = "alpha" in self.fields or ("alpha", None) in keys.values()
        for n, key in keys.items():
            if key[0] in self.fields and key[0] not in (*PLACES, *FILE_FIELDS):
                continue
            value = _value(key, cells[n], partial(_number, read, header.names[n], header.units[n]), is_model)
            if str(values.setdefault(key, value)) != str(value):
                raise ModelError(f"two columns give different values for {header.names[n]}. Keep one.")
        return values

    def _fields(self, values: dict[Key, Any]) -> dict[str, Any]:
        named = {key: value for key, value in values.items() if key[0] in OF_FILES}
        has_hops = any(name == "hop" for name, _ in values)  # otherwise the files may show how many types
        own = gather({key: value for key, value in values.items() if not (has_hops and key in named)})
        given = {name: value for name, value in self.fields.items() if name not in FILE_FIELDS}
        has_files = any(name == "rates" for name, _ in named)
        has_rates = has_files or "hop" in own | given or "rates" in self.fields
        if gene := self._from_sequence(named, has_rates, has_exit="beta" in own | given):
            return with_rules(gene | own, given)
        shared = self.files.rates(*self.fields["rates"]) if "rates" in self.fields else {}
        if not has_files or "hop" in own:
            return with_rules(own | shared, given)
        if not shared and all(name in given for name in GENE):
            given = {name: value for name, value in given.items() if name not in GENE}
        return with_rules(self.files.rates(*self.files.by_type(named, "rates", "file of rates")) | own, given)

    def _from_sequence(self, named: dict[Key, Any], has_rates: bool, has_exit: bool) -> dict[str, Any]:
        """The fields that the row's FASTA record sets, if it is to have one."""
        fasta, codons = self.fields.get("fasta"), self.fields.get("codons")
        if has_rates and fasta is None and (codons is None or ("fasta", 1) not in named):
            return {}
        if has_rates:
            raise ModelError("it has both a FASTA file and hops or a file of rates. Keep one.")
        if (fasta := next(iter(self.files.by_type(named, "fasta", "")), fasta)) is None:
            if named or codons is not None:
                raise ModelError("it names no FASTA file. Give one as fasta, or give hop.")
            return {}
        tables = self.files.by_type(named, "codons", "codon table") or each_table(
            [] if codons is None else codons
        )
        if not tables:
            raise ModelError("it has a FASTA file but no codon table. Give one as codons.")
        record = clean(str(named["record", 1])) if ("record", 1) in named else None
        return self.files.gene(fasta, record, tables, has_exit)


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
    if name == "rates":
        return str(cell)
    if name in (*PLACES, *OF_FILES) or (name in ("time", "initial") and not isinstance(cell, str)):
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
