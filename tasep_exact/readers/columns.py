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
from .names import Key, field_key, gather, squeezed
from .units import time_symbol

GENE = ("sites", "hop", "beta")
"""The fields that a file of site rates sets."""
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


@dataclass
class RowMaker:
    """Turns the cells under a header into a model, or into the reason why they make none."""

    fields: Mapping[str, Any]
    """These take the place of the table's own. A gene among them serves only the rows that name none."""
    build: Callable[[Mapping[str, Any]], Model]
    folder: Path
    """Where the names of rate files start from."""
    read_rates: Callable[..., dict[str, Any]]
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
        own, given = gather(values), dict(self.fields)
        shared = self._gene(given.pop("rates")) if "rates" in given else {}
        if not files or "hop" in own:
            return own | shared | given
        if not shared and all(name in given for name in GENE):
            given = {name: value for name, value in given.items() if name not in GENE}
        if sorted(files) != list(range(1, len(files) + 1)):
            raise ModelError("a type has no file of rates. Give one for each type.")
        return self._gene(files[kind] for kind in sorted(files)) | own | given

    def _gene(self, paths: Iterable[Path]) -> dict[str, Any]:
        if (key := tuple(paths)) not in self._genes:
            self._genes[key] = self.read_rates(*key)
        return self._genes[key]
