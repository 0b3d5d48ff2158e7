"""Results as flat records, the rows of a DataFrame or a CSV file."""

from typing import Any, cast

import mpmath

from ..algebra import notation
from ..algebra.numbers import is_finite
from ..model.kinds import AnySystem, fields_of
from ..model.process import Process
from ..model.queues import Queue
from ..model.rules.rewriting import PLACES
from ..results.comparison import Comparison
from ..results.result import Result
from .cells import flag_unconverged
from .table import Table, Value, words_of

Record = dict[str, Any]


def value_fields(name: str, value: Any, error: Any = None) -> Record:
    """A value under `name`, with its exact form or its error beside it."""
    if error is not None or isinstance(value, float):
        return {name: value, f"{name}_exact": None, f"{name}_error": error}
    formula = notation.is_formula(value)
    return {name: None if formula else value, f"{name}_exact": notation.text(value), f"{name}_error": None}


def result_fields(result: Result, quantity: str, name: str) -> Record:
    """The `value_fields` of one characteristic, under `name`."""
    value, error = result[quantity], result.error and result.error[quantity]
    return value_fields(name, in_full(value, result.digits), in_full(error, result.digits))


def in_full(value: Any, digits: int | None) -> Any:
    """An mpmath number as the decimal that it stands for; anything else as it is."""
    return notation.as_decimal(value, digits) if isinstance(value, mpmath.mpf) and is_finite(value) else value


def comparison_fields(pair: Comparison, quantity: str, names: tuple[str, str, str]) -> Record:
    """One characteristic of S and S*, and the relative error, under three `names`."""
    error = pair.relative_error[quantity]
    return {
        **result_fields(pair.original, quantity, names[0]),
        **result_fields(pair.reduced, quantity, names[1]),
        names[2]: notation.text(error)
        if notation.is_formula(error)
        else in_full(error, pair.original.digits),
        f"{names[2]}_uncertainty": pair.uncertainty and pair.uncertainty[quantity],
    }


def joined_text(value: Any) -> str:
    return ":".join(map(notation.text, value)) if isinstance(value, tuple) else notation.text(value)


def system_fields(system: Any) -> Record:
    """The columns that say which system this is. Values per bond, or per particle, are joined by colons."""
    if isinstance(system, Process):
        rules = {
            f"{where} {rule}": joined_text(rate)
            for where in PLACES
            for rule, rate in getattr(system, where).items()
        }
        initial = {"initial": f"[{system.initial}]"} if system.initial else {}  # brackets keep its zeros
        return {"time": system.time, "sites": system.sites, "ring": system.ring} | initial | rules
    if isinstance(system, Queue):
        values = {name: getattr(system, name) for name in fields_of(cast(AnySystem, system))}
        return {name: joined_text(each) if isinstance(each, tuple) else each for name, each in values.items()}
    if system is None:
        return {}
    lattice = {"time": system.time, "sites": system.sites, "footprint": system.footprint}
    by_type = {
        f"{letter}{k}": joined_text(value)
        for letter, values in (("a", system.mix), ("p", system.hop), ("beta", system.beta))
        for k, value in enumerate(values, 1)
    }
    return {**lattice, "alpha": joined_text(system.alpha), **by_type}


def method_fields(result: Result, suffix: str = "") -> Record:
    """How a result was found, and the seed that repeats it."""
    method: Record = {f"method{suffix}": flag_unconverged(result.method, result)}
    if result.approximation:
        method["against" if suffix else "approximation"] = result.approximation
    return method | ({f"seed{suffix}": result.seed} if result.run else {})


def table_records(table: Table) -> list[Record]:
    """A record for each row of a table, with each computed value in full."""
    records: list[Record] = [{} for _ in table.rows]
    for record, row in zip(records, table.rows):
        for title, cell in zip(map(words_of, table.header), row):
            if isinstance(cell, Value):
                record |= value_fields(title, cell.value, cell.error)
            else:
                record[title] = words_of(cell)
    return records
