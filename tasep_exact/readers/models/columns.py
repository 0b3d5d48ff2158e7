"""What each column of a table of models sets: a field, a file to take rates from, or only a label."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ...errors import ModelError
from ..tabular.cells import clean
from ..tabular.units import name_and_unit
from .fields import Key, field_key, squeezed
from .other_systems import WORDS, is_meant, is_rules, rule_name

OF_FILES = ("rates", "fasta", "record", "codons")
"""The columns that name a gene. They are labels too, and only labels in a row that has its own hops."""
_OF_FILES = re.compile(r"(fasta|record)|(?:(codons)|rates|rates?file)([1-9][0-9]?)?")
_QUEUE_KEY = re.compile("(?:(back)(?:wards?)?(?:rate)?|counts?|(?:n|numberof)?particles)([1-9][0-9]?)?")


@lru_cache(maxsize=1024)  # every cell of a table is asked whether it is a header
def column_key(heading: str) -> Key | None:
    """Return the field or the file that a column gives. A rate's name may have a unit after it."""
    if found := _OF_FILES.fullmatch(squeezed(heading)):
        return found[1] or found[2] or "rates", int(found[3] or 1)
    if key := _plain_key(heading):
        return key
    name, unit = name_and_unit(heading)
    key = None if unit is None else _plain_key(name)
    return key if key and (key[0] == "back" or key[0] not in ("time", "footprint", *WORDS)) else None


def _plain_key(name: str) -> Key | None:
    if found := _QUEUE_KEY.fullmatch(squeezed(name)):
        return found[1] or "counts", int(found[2]) if found[2] else None
    other = squeezed(name) if squeezed(name) in WORDS else rule_name(name)
    return (other, None) if other else field_key(name)


class Header:
    """Which field each column sets, and the names of the extra ones, which are carried through."""

    def __init__(self, names: list[str], source: str, given: Collection[str] = ()) -> None:
        """The `given` fields come from elsewhere."""
        self.names, self.keys = names, [column_key(name) for name in names]
        if ("error", "method") in pairwise(names) and "time" in names:  # a sweep's CSV begins with labels
            first = next(n for n, name in enumerate(names) if name in ("time", "sites"))
            self.keys[:first] = [None] * first
        units = [name_and_unit(name)[1] if key else "" for name, key in zip(names, self.keys)]
        # Beside "alpha", or "alpha (1/s)" in a table of such rates, "alpha (1/min)" is only a label.
        votes = Counter(units) | Counter({"": len(names) + 1})
        best = {key: max(votes[u] for k, u in zip(self.keys, units) if k == key) for key in set(self.keys)}
        for n, key in enumerate(self.keys):
            if key and units[n] and (key[0] in given or votes[units[n]] < best[key]):
                self.keys[n] = None
        self.units = [unit if key else "" for unit, key in zip(units, self.keys)]
        if len(times := sorted(map(str, set(self.units) - {"", "%"}))) > 1:
            listed = " and per ".join(times)
            raise ModelError(
                f"{source}: the rates are in different units, per {listed}. Convert them to one."
            )
        self.extras: dict[int, str] = {}
        for n, (name, key) in enumerate(zip(names, self.keys)):
            if name and (key is None or key[0] in (*OF_FILES, *WORDS)):
                _refuse_near_miss(name, source, has_footprint=("footprint", None) in self.keys)
                self.extras[n] = name if name not in self.extras.values() else f"{name} (column {n + 1})"

    def keys_in(self, cells: Sequence[Any], given: Collection[str]) -> dict[int, Key]:
        """Return what each cell of a row gives, by place, beside the fields that are `given`."""
        keys = {n: key for n, key in enumerate(self.keys) if key and cells[n] is not None}
        filled = {n: name for n, (name, _) in keys.items() if not is_blank(cells[n])}
        names = {*given, *(name for n, name in filled.items() if name not in WORDS or is_rules(cells[n]))}
        meant = [n for n, name in filled.items() if name not in WORDS or is_meant(name, cells[n], names)]
        # A blank footprint in a file is more likely lost than meant as 1. In Python, None means unset.
        has_footprint = "alpha" in names or names >= {"sites", "hop"}
        return {n: key for n, key in keys.items() if n in meant or (has_footprint and key[0] == "footprint")}

    def labels(self, cells: Sequence[Any], keys: Mapping[int, Key]) -> dict[str, str]:
        """Return the cells of a row that are carried through, beside those that set its `keys`."""
        unnamed = {
            n: f"column {n + 1}" for n, name in enumerate(self.names) if not name and not is_blank(cells[n])
        }
        return {
            name: "" if cells[n] is None else str(cells[n]).strip()
            for n, name in (self.extras | unnamed).items()
            if n not in keys or keys[n][0] in OF_FILES
        }


def _refuse_near_miss(name: str, source: str, *, has_footprint: bool) -> None:
    """A column that was meant for a field must not pass as a label."""
    if (meant := field_key(re.sub("0+$", "1", name))) and meant[1] == 1:
        raise ModelError(
            f"{source}: the column {name!r} is for type 0, but types count from 1. Renumber them."
        )
    if re.search(r"(?i)(?:^|(?:bulk|left|right)\D*)[0-9]{1,3} ?(?:->|→) ?[0-9]{1,3}\W*$", name):
        raise ModelError(f"{source}: the column {name!r} looks like a rule. Head it as in 'bulk 1 -> 0'.")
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
