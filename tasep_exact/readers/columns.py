"""The columns of a table of models, whether it comes from a file, a DataFrame or a list of dicts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..model.parameters import exact
from ..model.system import Model
from ..results.sweep import SweepRow
from .cells import clean
from .gene_columns import SHARED_GENE_FILES, GeneFiles, gene_key
from .names import Key, field_key, gather, squeezed
from .translation import each_table
from .units import time_symbol

GENE = ("sites", "hop", "beta")
"""The fields that a file of site rates sets."""
FILE_FIELDS = ("rates", *SHARED_GENE_FILES)
"""What may be given for all rows, beside the fields of a model."""
_RATES = re.compile(r"(?:rates|rates?file)([1-9][0-9]?)?")
_WITH_UNIT = re.compile(r"(.+?) ?(?:[(\[]([^()\[\]]*)[)\]]|( ?/ ?\w+| per \w+))")
_TIME = r"(?P<time>m?s|sec|seconds?|min|minutes?|h|hr|hours?|days?|steps?|(?:unit ?)?time)"
_PER_TIME = re.compile(rf"(?:1|[a-z]*) ?(?:/|per ) ?{_TIME}")
_TIME_TO_MINUS_ONE = re.compile(rf"{_TIME} ?\^?\{{?[-−]1\}}?")
_NO_UNIT = ("-", "1", "sites", "codons", "probability")


@lru_cache(maxsize=1024)  # every cell of a table is asked whether it is a header
def column_key(name: str) -> Key | None:
    """The field that a column sets, with or without a unit after its name. "rates" is a file's name."""
    if rates := _RATES.fullmatch(squeezed(name)):
        return "rates", int(rates[1]) if rates[1] else None
    if key := field_key(name):
        return key
    key = (
        field_key(found[1]) if (found := _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", name))) else None
    )
    return key if key and key[0] not in ("time", "footprint") and _unit(name) is not None else None


def _unit(name: str) -> str | None:
    """The unit in a column's name: one of time for a rate, "%", or "" for a pure number. None if unknown."""
    if not (found := _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", name))):
        return ""
    unit = (found[2] or found[3] or "").strip().lower()
    if rate := _PER_TIME.fullmatch(unit) or _TIME_TO_MINUS_ONE.fullmatch(unit):
        return time_symbol(rate["time"])
    return "" if unit in _NO_UNIT else {"hz": "s", "%": "%"}.get(unit)


class Header:
    """Which field each column sets, and the names of the extra ones, which are carried through."""

    def __init__(self, names: list[str], source: str) -> None:
        self.names, self.keys = names, [column_key(name) for name in names]
        plain = {field_key(name) for name in names}
        for n, name in enumerate(names):
            if self.keys[n] in plain and not field_key(name):
                self.keys[n] = None  # beside a column "alpha", one headed "alpha (1/min)" is only a label
        self.units = [_unit(name) if key else "" for name, key in zip(names, self.keys)]
        if len(times := set(self.units) - {"", "%"}) > 1:
            raise ModelError(
                f"{source}: the rates are in different units, per "
                f"{' and per '.join(sorted(map(str, times)))}. Convert them to one."
            )
        self.of_gene = {n: key for n, name in enumerate(names) if (key := gene_key(name))}
        """These columns are labels too, and only labels in a row that has its rates from elsewhere."""
        self.extras: dict[int, str] = {}
        for n, (name, key) in enumerate(zip(names, self.keys)):
            if name and (key is None or key[0] == "rates"):
                _refuse_near_miss(name, source)
                self.extras[n] = name if name not in self.extras.values() else f"{name} (column {n + 1})"

    def labels(self, cells: Sequence[Any]) -> dict[str, str]:
        unnamed = {
            n: f"column {n + 1}" for n, name in enumerate(self.names) if not name and not is_blank(cells[n])
        }
        return {
            name: "" if cells[n] is None else str(cells[n]).strip()
            for n, name in (self.extras | unnamed).items()
        }


def _refuse_near_miss(name: str, source: str) -> None:
    """A column that was meant for a field must not pass as a label."""
    if (meant := field_key(re.sub("0+$", "1", name))) and meant[1] == 1:
        raise ModelError(
            f"{source}: the column {name!r} is for type 0, but types count from 1. Renumber them."
        )
    # The footprint has a default, so nothing else would show that it was missed.
    if (
        name in ("l", "ll")
        or "footprint" in squeezed(name)
        or get_close_matches(squeezed(name), ["footprint"], 1, 0.75)
    ):
        raise ModelError(f"{source}: the column {name!r} looks like 'footprint'. Spell it so, or rename it.")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not clean(cell))


def _gene_cells(header: Header, cells: Sequence[Any]) -> dict[Key, Any]:
    named: dict[Key, Any] = {}
    for n, key in header.of_gene.items():
        if not is_blank(cells[n]):
            if key in named and str(named[key]) != str(cells[n]):
                raise ModelError(f"two columns give different values for {header.names[n]}. Keep one.")
            named[key] = cells[n]
    return named


@dataclass
class RowMaker:
    """Turns the cells under a header into a model, or into the reason why they make none."""

    fields: Mapping[str, Any]
    """These take the place of the table's own. A gene among them serves only the rows that name none."""
    build: Callable[[Mapping[str, Any]], Model]
    folder: Path
    """Where the names of files start from."""
    read_rates: Callable[..., dict[str, Any]]
    gene_files: GeneFiles = field(default_factory=GeneFiles)
    _genes: dict[tuple[Path, ...], dict[str, Any]] = field(default_factory=dict)

    def row(
        self, header: Header, cells: Sequence[Any], read: Callable[[str, Key, Any], Any], line: int | None
    ) -> SweepRow:
        cells = [*cells, *[""] * (len(header.names) - len(cells))]
        try:
            if not all(map(is_blank, cells[len(header.names) :])):
                raise ModelError(
                    f"it has {len(cells)} cells under a header of {len(header.names)}. "
                    "A decimal comma, or a comma in a label, needs quotes around it."
                )
            return SweepRow(self.build(self._fields(header, cells, read)), header.labels(cells), line)
        except ModelError as error:
            return SweepRow(None, header.labels(cells), line, error=str(error))

    def finish(self) -> None:
        """After the last row, issue the warnings that were held back."""
        self.gene_files.doubts.warn_of_rest()

    def _fields(
        self, header: Header, cells: Sequence[Any], read: Callable[[str, Key, Any], Any]
    ) -> dict[str, Any]:
        values: dict[Key, Any] = {}
        files: dict[int, Path] = {}
        for name, key, unit, cell in zip(header.names, header.keys, header.units, cells):
            # A blank footprint in a file is more likely lost than meant as 1. In Python, None means unset.
            if key is None or cell is None or (is_blank(cell) and key[0] != "footprint"):
                continue
            if key[0] == "rates":
                files[key[1] or 1] = self.folder / clean(str(cell))
            elif key[0] not in self.fields:
                value = read(name, key, cell)
                value = exact(name, value) / 100 if unit == "%" and "%" not in str(cell) else value
                if key in values and str(values[key]) != str(value):
                    raise ModelError(f"two columns give different values for {name}. Keep one.")
                values[key] = value
        own = gather(values)
        given = {name: value for name, value in self.fields.items() if name not in SHARED_GENE_FILES}
        has_rates = bool(files) or "hop" in own or "hop" in given or "rates" in given
        if gene := self._from_sequence(header, cells, has_rates, has_exit="beta" in own | given):
            return gene | own | given
        shared = self._gene(given.pop("rates")) if "rates" in given else {}
        if not files or "hop" in own:
            return own | shared | given
        if not shared and all(name in given for name in GENE):
            given = {name: value for name, value in given.items() if name not in GENE}
        if sorted(files) != list(range(1, len(files) + 1)):
            raise ModelError("a type has no file of rates. Give one for each type.")
        return self._gene(files[kind] for kind in sorted(files)) | own | given

    def _from_sequence(
        self, header: Header, cells: Sequence[Any], has_rates: bool, has_exit: bool
    ) -> dict[str, Any]:
        """The fields that the row's FASTA record sets, if it is to have one."""
        shared = {name: self.fields[name] for name in SHARED_GENE_FILES if self.fields.get(name) is not None}
        if has_rates and not shared:
            return {}
        named = _gene_cells(header, cells)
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
