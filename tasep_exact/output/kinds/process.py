"""A process."""

from typing import cast

from ...model.process import Process, rules_of
from ...model.rules.rewriting import PLACES, rule_text
from ...model.system import as_text, from_text
from ...model.wording import lattice_text
from ...support.messages import quoted
from ..codecs import Document
from ..records import Record, joined_text
from ..table import Cell, Maths, Table
from .base import Kind
from .model import argument, parameter_cell


class ProcessKind(Kind[Process]):
    holds, name = Process, "process"

    def summary(self, item: Process) -> str:
        fields = [f"sites={item.sites}", f"time={item.time!r}", *["ring=True"] * item.ring]
        fields += [f"initial={quoted(item.initial)}"] * bool(item.initial)
        for where in PLACES:
            rates = [f"{rule!r}: {argument(rate)}" for rule, rate in getattr(item, where).items()]
            fields += [f"{where}={{{', '.join(rates)}}}"] * bool(rates)
        return f"Process({', '.join(fields)})"

    def table(self, item: Process) -> Table:
        rows: list[list[Cell]] = []
        for rule in rules_of(item):
            words = rule_text(rule.before, rule.after)
            rows.append([rule.where, Maths(words, words.replace("->", r"\to")), parameter_cell(rule.rate)])
        start = (
            f"It starts from {item.initial}, with any further sites vacant."
            if item.initial
            else "It starts empty."
        )
        header = ["where", "rule", "rate" if item.time == "continuous" else "probability"]
        return Table(lattice_text(item), header, rows, [start], keys=2)

    def records(self, item: Process) -> list[Record]:
        """A row for each rule. The initial state is in brackets, or a spreadsheet would drop its zeros."""
        lattice = {"time": item.time, "sites": item.sites, "ring": item.ring, "initial": f"[{item.initial}]"}
        return [
            lattice
            | {
                "where": rule.where,
                "rule": rule_text(rule.before, rule.after),
                "rate": joined_text(rule.rate),
            }
            for rule in rules_of(item)
        ]

    def document(self, item: Process) -> Document:
        return as_text(item)

    def restore(self, document: Document) -> Process:
        return cast(Process, from_text(document))
