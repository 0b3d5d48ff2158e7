"""What each column of a table of models sets: a field, a file to take rates from, or only a label."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from ...errors import ModelError
from ..tabular.cells import clean
from ..tabular.units import name_and_unit
from .fields import Key, field_key, squeezed
from .other_systems import WORDS, is_meant, rule_name

_RATES = re.compile(r"(?:rates|rates?file)([1-9][0-9]?)?")
_OF_GENE = re.compile(r"(fasta|record)|(codons)([1-9][0-9]?)?")


@lru_cache(maxsize=1024)  # every cell of a table is asked whether it is a header
def column_key(heading: str) -> Key | None:
    """The field that a column sets, with or without a unit after its name. "rates" is a file's name."""
    if rates := _RATES.fullmatch(squeezed(heading)):
        return "rates", int(rates[1]) if rates[1] else None
    if key := _plain_key(heading):
        return key
    name, unit = name_and_unit(heading)
    key = None if unit is None else _plain_key(name)
    return key if key and (key[0] == "back" or key[0] not in ("time", "footprint", *WORDS)) else None


def _plain_key(name: str) -> Key | None:
    other = squeezed(name) if squeezed(name) in WORDS else rule_name(name)
    return (other, None) if other else field_key(name)


def gene_key(name: str) -> Key | None:
    """What a column says of a gene, and for which type."""
    if not (found := _OF_GENE.fullmatch(squeezed(name))):
        return None
    return found[1] or found[2], int(found[3] or 1)


class Header:
    """Which field each column sets, and the names of the extra ones, which are carried through."""

    def __init__(self, names: list[str], source: str, given: Collection[str] = ()) -> None:
        """The `given` fields come from elsewhere."""
        self.names, self.keys = names, [column_key(name) for name in names]
        units = [name_and_unit(name)[1] if key else "" for name, key in zip(names, self.keys)]
        # Beside "alpha", or "alpha (1/s)" in a table of such rates, "alpha (1/min)" is only a label.
        votes = Counter(units) | Counter({"": len(names) + 1})
        best = {key: max(votes[u] for k, u in zip(self.keys, units) if k == key) for key in set(self.keys)}
        for n, key in enumerate(self.keys):
            if key and units[n] and (key[0] in given or votes[units[n]] < best[key]):
                self.keys[n] = None
        self.units = [unit if key else "" for unit, key in zip(units, self.keys)]
        if len(times := set(self.units) - {"", "%"}) > 1:
            raise ModelError(
                f"{source}: the rates are in different units, per "
                f"{' and per '.join(sorted(map(str, times)))}. Convert them to one."
            )
        self.of_gene = {n: key for n, name in enumerate(names) if (key := gene_key(name))}
        """These columns are labels too, and only labels in a row that has its rates from elsewhere."""
        self.extras: dict[int, str] = {}
        for n, (name, key) in enumerate(zip(names, self.keys)):
            if key and key[0].startswith(" "):
                raise ModelError(
                    f"{source}: the column {name!r} looks like a rule. Put bulk, left or right before it, or "
                    "rename it."
                )
            if name and (key is None or key[0] in ("rates", *WORDS)):
                _refuse_near_miss(name, source, has_footprint=("footprint", None) in self.keys)
                self.extras[n] = name if name not in self.extras.values() else f"{name} (column {n + 1})"

    def keys_in(self, cells: Sequence[Any], given: Collection[str]) -> dict[int, Key]:
        """Return the field that each cell of a row sets, by place, beside the fields that are `given`."""
        filled = {n: key for n, key in enumerate(self.keys) if key and not is_blank(cells[n])}
        names = {
            *given,
            *(key[0] for n, key in filled.items() if key[0] not in WORDS or isinstance(cells[n], Mapping)),
        }
        keys = {
            n: key for n, key in filled.items() if key[0] not in WORDS or is_meant(key[0], cells[n], names)
        }
        # A blank footprint in a file is more likely lost than meant as 1. In Python, None means unset.
        if "alpha" in names or names >= {"sites", "hop"}:
            keys |= {
                n: key
                for n, key in enumerate(self.keys)
                if key == ("footprint", None) and cells[n] is not None
            }
        return keys

    def gene_cells(self, cells: Sequence[Any]) -> dict[Key, Any]:
        """What a row gives as its `fasta`, `record` and `codons`."""
        named: dict[Key, Any] = {}
        for n, key in self.of_gene.items():
            if not is_blank(cells[n]):
                if key in named and str(named[key]) != str(cells[n]):
                    raise ModelError(f"two columns give different values for {self.names[n]}. Keep one.")
                named[key] = cells[n]
        return named

    def labels(self, cells: Sequence[Any], keys: Mapping[int, Key]) -> dict[str, str]:
        """Return the cells of a row that are carried through, beside those that set its `keys`."""
        unnamed = {
            n: f"column {n + 1}" for n, name in enumerate(self.names) if not name and not is_blank(cells[n])
        }
        return {
            name: "" if cells[n] is None else str(cells[n]).strip()
            for n, name in (self.extras | unnamed).items()
            if n not in keys or keys[n][0] == "rates"
        }


def _refuse_near_miss(name: str, source: str, *, has_footprint: bool) -> None:
    """A column that was meant for a field must not pass as a label."""
    if (meant := field_key(re.sub("0+$", "1", name))) and meant[1] == 1:
        raise ModelError(
            f"{source}: the column {name!r} is for type 0, but types count from 1. Renumber them."
        )
    # The footprint has a default, so nothing else would show that it was missed.
    without_unit = name if has_footprint else name_and_unit(name)[0]
    if (
        without_unit in ("l", "ll")
        or field_key(without_unit) == ("footprint", None)
        or "footprint" in squeezed(name)
        or get_close_matches(squeezed(name), ["footprint"], 1, 0.75)
    ):
        raise ModelError(f"{source}: the column {name!r} looks like 'footprint'. Spell it so, or rename it.")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not clean(cell))
