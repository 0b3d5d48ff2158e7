"""The columns that make a row a process, a ring or a convoy, as the CSV of a sweep or a system has them."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any, TypeVar

from ...errors import ModelError
from ...model.rules.rewriting import PLACES, read_rule
from ..tabular.cells import clean
from .fields import QUEUE_FIELDS, RULE_FIELDS, squeezed

T = TypeVar("T")
WORDS = (*RULE_FIELDS, *QUEUE_FIELDS)
"""These are also ordinary words, so such a column is a label in a row that cannot mean the field."""
# R, pandas and databases put dots or underscores for an arrow in a heading.
_ARROW = r"[\W_]*(?:[>→_]|\.\.|to)[\W_]*"
_RULE = re.compile(rf"(?i)({'|'.join(PLACES)})[\W_]*([0-9]+){_ARROW}([0-9]+)[\W_]*(?:rate)?")
_TRUTHS = {True: ("true", "yes", "1", "1.0"), False: ("false", "no", "0", "0.0")}
_BY_RULE = ("where", "rule", "rate")


def rule_name(heading: str) -> str | None:
    """Return a heading such as "bulk 10->01" in one spelling, if it is a rule's."""
    found = _RULE.fullmatch(heading if " " in heading else heading.replace(".", "_"))
    is_rule = found and (len(found[2]) == len(found[3]) or re.search("[>→]", heading))
    return f"{found[1].lower()} {found[2]} -> {found[3]}" if found and is_rule else None


def truth(cell: Any) -> bool | None:
    return next((value for value, words in _TRUTHS.items() if clean(str(cell)).lower() in words), None)


def is_rules(cell: Any) -> bool:
    return isinstance(cell, Mapping) or "->" in str(cell)


def is_meant(word: str, cell: Any, names: Collection[str]) -> bool:
    """Whether a cell under one of the `WORDS` sets that field, in a row that gives these `names`."""
    has_rules = any("->" in name or name in PLACES for name in names)
    is_model = "alpha" in names or "beta" in names
    if word in PLACES:
        return is_rules(cell)
    if word in ("ring", "convoy"):
        return truth(cell) or (truth(cell) is False and (has_rules or not is_model))
    if word == "back":
        return not (is_model and re.fullmatch(r"[^\W\d]{2}.*|[0.]+", clean(str(cell))))
    return has_rules if word == "initial" else not (is_model or has_rules)


def with_rules(own: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row's fields with its rules gathered by place. What is `given` replaces its own."""
    fields = {name: value for name, value in own.items() if "->" not in name}
    for name in own.keys() - fields.keys():
        where, rule = name.split(" ", 1)
        fields[where] = joined_rules(where, fields.get(where), {rule: own[name]})
    fields |= {
        name: joined_rules(name, fields.get(name), value) if name in PLACES else value
        for name, value in given.items()
    }
    if fields.get("ring") and not fields.keys() & {"hop", *PLACES}:
        raise ModelError('a ring needs a hop, or rules in columns such as "bulk 10 -> 01". Give one.')
    if fields.keys() & {"back", "counts"} and not fields.keys() & {"ring", "convoy", "alpha", "beta"}:
        fields["ring" if "sites" in fields else "convoy"] = True
    return fields


def joined_rules(where: str, own: Any, more: Any) -> Any:
    """Return both sets of rules for a place. One in `more` replaces its like, however each is spelled."""
    if not (isinstance(own, Mapping) and isinstance(more, Mapping)):
        return more
    replaced = {read_rule(where, rule) for rule in more}
    return {rule: rate for rule, rate in own.items() if read_rule(where, rule) not in replaced} | dict(more)


def one_row_each(
    names: Sequence[Any], rows: Sequence[tuple[T, Sequence[Any]]]
) -> tuple[Sequence[Any], Sequence[tuple[T, Sequence[Any]]]]:
    """Join the lines of each process, if there is one for each rule. A row keeps its first line's tag."""
    places = {squeezed(str(name)): n for n, name in enumerate(names)}
    if not places.keys() >= set(_BY_RULE) or any(len(cells) != len(names) for _, cells in rows):
        return names, rows
    where, rule, rate = (places[name] for name in _BY_RULE)
    others = [n for n in range(len(names)) if n not in (where, rule, rate)]
    rules = [f"{cells[where]} {cells[rule]}" for _, cells in rows]
    if not all(map(rule_name, rules)):
        return names, rows
    joined, columns = [], list(dict.fromkeys(rules))
    for shared, group in groupby(range(len(rows)), lambda n: [rows[n][1][place] for place in others]):
        lines = list(group)
        if len(rates := {rules[n]: rows[n][1][rate] for n in lines}) < len(lines):
            raise ModelError("A rule is given twice for one process. Keep one, or give each process a label.")
        joined.append((rows[lines[0]][0], [*shared, *(rates.get(name, "") for name in columns)]))
    return [*(names[n] for n in others), *columns], joined
