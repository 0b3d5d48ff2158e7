"""The genes that the rows of a table name, in their `rates`, or their `fasta`, `record` and `codons`."""

import os
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...errors import ModelError, TasepError
from ...limits import Limits
from ...support.messages import quoted
from ..genes.coding import STOPS
from ..genes.fasta import Fasta, Record
from ..genes.record_warnings import RecordWarnings
from ..genes.translation import Decoder, each_table, translate
from ..sites.rate_files import read_rates
from ..tabular.cells import clean
from ..tabular.tables import Wanted
from .fields import Key

T = TypeVar("T")


class RowFiles:
    """Reads each file once, and decodes each gene once, however many rows name it."""

    def __init__(self, folder: Path, encoding: str | None, limits: Limits) -> None:
        self.folder, self.encoding, self.limits, self.warnings = folder, encoding, limits, RecordWarnings()
        self._outcomes: dict[Hashable, Any] = {}
        self._dicts: dict[int, Any] = {}  # kept alive, since they are known by their ids

    def by_type(self, named: Mapping[Key, Any], name: str, what: str) -> list[Any]:
        """Return the files of one kind that a row names, in the order of their types."""
        kinds = sorted(kind or 1 for key, kind in named if key == name)
        if kinds != list(range(1, len(kinds) + 1)):
            raise ModelError(f"a type has no {what}. Give one for each type.")
        cells = [cell for kind in kinds for cell in each_table(named[name, kind])]
        return [self.folder / clean(cell) if isinstance(cell, str) else cell for cell in cells]

    def rates(self, *paths: Any) -> dict[str, Any]:
        return self._once(paths, partial(read_rates, *paths, encoding=self.encoding, limits=self.limits))

    def gene(self, path: Any, name: str | None, tables: list[Any], has_exit: bool) -> dict[str, Any]:
        """With `has_exit` the row gives `beta`, so the last codon needs no rate."""
        fasta = self._once(("fasta", _path("fasta", path)), partial(Fasta, path, self.encoding, self.limits))
        record = fasta.by_name.get(name or "") or fasta.choose(name)
        key = fasta, record, tuple(map(self._decoder, tables)), has_exit
        return self._once(key, partial(self._translated, *key))

    def _decoder(self, source: Any) -> Decoder:
        is_dict = hasattr(source, "items")
        key = id(self._dicts.setdefault(id(source), source)) if is_dict else _path("codons", source)
        wanted = Wanted.rates(None, None, may_be_times=True)
        return self._once(("codons", key), partial(Decoder, source, wanted, self.encoding, None, self.limits))

    def _translated(
        self, fasta: Fasta, record: Record, decoders: tuple[Decoder, ...], has_exit: bool
    ) -> dict[str, Any]:
        exits = [1 if has_exit else None] * len(decoders)
        fields, warnings = translate(fasta.gene(record, None, is_named=True), decoders, exits, STOPS)
        for warning in warnings:
            self.warnings.add(fasta.path, record.name, warning)
        return {name: value for name, value in fields.items() if not (has_exit and name == "beta")}

    def _once(self, key: Hashable, read: Callable[[], T]) -> T:
        """A refusal is remembered too, and fails only the rows that meet it."""
        if key not in self._outcomes:
            try:
                self._outcomes[key] = read()
            except TasepError as error:
                self._outcomes[key] = str(error)
        if isinstance(outcome := self._outcomes[key], str):
            raise ModelError(outcome)
        return outcome


def _path(field: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ModelError(f"{field} = {quoted(value)}: give the path of a file.")
    return os.path.abspath(value)
