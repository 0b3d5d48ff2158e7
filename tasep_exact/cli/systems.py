"""The flags and files that say which system a command is about."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import tasep_exact as te

from ..errors import ModelError
from ..limits import Limits
from .options import SYSTEM_FILES, assignments, flag

_TABLE_FILES = (".csv", ".tsv", ".xlsx", ".xlsm")
_FILE_FLAGS = "--column, --as-times, --as-rates and --entry-first"


def _rules(words: str) -> Any:
    return flag("Process", f"{words} Repeatable.", metavar="RULE=RATE")


@dataclass
class ModelOptions:
    file: Annotated[
        Path | None,
        typer.Argument(help="A system in TOML, or a table of models. Flags take precedence.", metavar="FILE"),
    ] = None
    sites: Annotated[str | None, flag("Model", "N, the number of sites.", metavar="N")] = None
    time: Annotated[
        str | None, flag("Model", "discrete (fully parallel) or continuous.", "--time", metavar="KIND")
    ] = None
    alpha: Annotated[
        str | None, flag("Model", "Entry probability or rate: 0.2, 1/5, or a symbol.", metavar="VALUE")
    ] = None
    mix: Annotated[str | None, flag("Model", "The share of each type: 2/5,3/5.", metavar="LIST")] = None
    hop: Annotated[
        str | None,
        flag("Model", "One value, or one per type. Colons give one per bond: 1:2:1,3.", metavar="LIST"),
    ] = None
    beta: Annotated[
        str | None, flag("Model", "Exit probability or rate: one value, or one per type.", metavar="LIST")
    ] = None
    footprint: Annotated[
        str | None, flag("Model", "Sites that a particle covers; 1 unless given.", metavar="SITES")
    ] = None
    bulk: Annotated[
        list[str] | None, _rules('A rule for every place: "10->01=1". Colons give a rate for each.')
    ] = None
    left: Annotated[list[str] | None, _rules('A rule at the first sites: "0->1=1/2".')] = None
    right: Annotated[list[str] | None, _rules('A rule at the last sites: "1->0=1/2".')] = None
    ring: Annotated[
        bool | None, flag("Ring or convoy", "Join the last site to the first.", "--ring/--no-ring")
    ] = None
    convoy: Annotated[bool, flag("Ring or convoy", "Particles on an endless line.", "--convoy")] = False
    back: Annotated[
        str | None, flag("Ring or convoy", "Backward hops, listed like --hop: leader first.", metavar="LIST")
    ] = None
    counts: Annotated[
        str | None, flag("Ring or convoy", "How many particles have each --hop: 18,36.", metavar="LIST")
    ] = None
    initial: Annotated[
        str | None,
        flag("Process", "The first sites at the start: 1102. The rest are vacant.", metavar="STATE"),
    ] = None
    rates: Annotated[
        list[Path] | None,
        flag("Files", "Site rates, the last for the exit. Repeat for each type.", metavar="FILE"),
    ] = None
    fasta: Annotated[
        Path | None, flag("Files", "Coding sequences, with --codons. Each is a row.", metavar="FILE")
    ] = None
    codons: Annotated[
        list[Path] | None, flag("Files", "A rate for each codon. Repeat for each type.", metavar="FILE")
    ] = None
    record: Annotated[str | None, flag("Files", "Which sequence: its name or number.", metavar="NAME")] = None
    coding: Annotated[
        str | None, flag("Files", "The bases of --fasta that code, from 1: 4..15.", metavar="RANGE")
    ] = None
    stops: Annotated[str | None, flag("Files", "Stop codons, if not TAA,TAG,TGA.", metavar="LIST")] = None
    column: Annotated[
        str | None, flag("Files", "The column to read: a heading, or a number from 1.", metavar="NAME")
    ] = None
    as_times: Annotated[bool, flag("Files", "The file holds mean times, not rates.", "--as-times")] = False
    as_rates: Annotated[bool, flag("Files", "The file holds rates, whatever it says.", "--as-rates")] = False
    entry_first: Annotated[bool, flag("Files", "The first value of --rates is alpha.", "--entry-first")] = (
        False
    )
    types: Annotated[
        str | None, flag("Model", "K types, with a symbol for each parameter not given.", metavar="K")
    ] = None
    set: Annotated[
        list[str] | None,
        flag("Model", "Put a value for a symbol: beta_2=beta_1. Repeatable.", "--set", metavar="NAME=VALUE"),
    ] = None
    encoding: Annotated[
        str | None, flag("Files", "Of a table that is not Unicode: cp1251.", metavar="NAME")
    ] = None
    sheet: Annotated[str | None, flag("Files", "The sheet to read in a workbook.", metavar="NAME")] = None

    expects_table = False
    """Whether a FILE with an ending of neither kind is a table."""

    def sources(self) -> list[Path | None]:
        return [self.file, self.fasta, *(self.rates or ()), *(self.codons or ())]

    @property
    def is_table(self) -> bool:
        return (
            self.file is not None
            and self.file.suffix.lower() not in SYSTEM_FILES
            and (self.expects_table or self.file.suffix.lower() in _TABLE_FILES)
        )

    @property
    def times(self) -> bool | None:
        """Whether the files hold times, or None if that is left to them."""
        if self.as_times and self.as_rates:
            raise ModelError("--as-times and --as-rates contradict each other. Drop one.")
        return self.as_times if self.as_times or self.as_rates else None

    def has_many(self, limits: Limits) -> bool:
        """Whether the flags name a table of models, or a FASTA file with several records."""
        return self.is_table or self.has_genes(limits)

    def has_genes(self, limits: Limits) -> bool:
        from ..readers.genes.fasta import Fasta

        if self.record or not (self.fasta and self.fasta.is_file()):  # a pipe can be read only once
            return False
        return len(Fasta(self.fasta, self.encoding, limits).records) > 1

    def flags(self) -> dict[str, Any]:
        """The fields that flags set, other than through files."""
        from ..model.system import FIELDS

        given = {name: getattr(self, name) for name in (*FIELDS, "back", "counts")}
        given = {name: value for name, value in given.items() if value is not None}
        for name in {"mix", "hop", "beta", "back", "counts"} & given.keys():
            items = [
                item.split(":") if name == "hop" and ":" in item else item for item in given[name].split(",")
            ]
            given[name] = items[0] if len(items) == 1 and isinstance(items[0], str) else items
        return given | ({"convoy": True} if self.convoy else {})

    def rules(self, in_file: dict[str, Any]) -> dict[str, Any]:
        """The fields of a process that flags set. Their rules join or replace those of the file."""
        from ..readers.models.other_systems import joined_rules

        given = {name: getattr(self, name) for name in ("ring", "initial") if getattr(self, name) is not None}
        for where in ("bulk", "left", "right"):
            if items := getattr(self, where):
                own = assignments(f"--{where}", ",".join(items).split(","), "RULE=RATE")
                rates = {rule: rate.split(":") if ":" in rate else rate for rule, rate in own.items()}
                given[where] = joined_rules(where, in_file.get(where), rates)
        return given

    def gene(self, limits: Limits) -> dict[str, Any]:
        """The fields that --rates sets, or --fasta with --codons."""
        if not self.fasta and (self.codons or self.record or self.coding or self.stops is not None):
            raise ModelError("--codons, --record, --coding and --stops need a sequence. Give --fasta.")
        if self.rates and not self.fasta:
            reading: dict[str, Any] = {"column": self.column, "encoding": self.encoding, "sheet": self.sheet}
            return te.read_rates(
                *self.rates, times=self.times, entry_first=self.entry_first, **reading, limits=limits
            )
        if self.fasta:
            return te.read_gene(**self.translation(), record=self.record, limits=limits)
        if self.column or self.times is not None or self.entry_first:
            raise ModelError(f"{_FILE_FLAGS} are for a file. Give --rates.")
        return {}

    def translation(self) -> dict[str, Any]:
        """The arguments that turn --fasta into rates."""
        if not self.codons or self.rates or self.entry_first:
            raise ModelError("--fasta needs --codons, and takes neither --rates nor --entry-first.")
        files = {
            name: getattr(self, name) for name in ("fasta", "codons", "coding", "column", "encoding", "sheet")
        }
        stops = {} if self.stops is None else {"stops": self.stops}
        return files | stops | {"times": self.times, "beta": self.flags().get("beta")}

    def table_fields(self, limits: Limits) -> dict[str, Any]:
        """What the flags add to each row of a table of models."""
        flags = self.flags() | self.rules({})
        if self.types or self.set:
            raise ModelError("--types and --set are for symbols, and a table holds only numbers. Drop them.")
        if self.column or self.times is not None or self.entry_first:
            raise ModelError(
                f"{_FILE_FLAGS} cannot be used with a table, whose rows may name files of their own. Use "
                "--grid, or files whose headings say what they hold."
            )
        if self.rates and not (self.fasta or self.codons):
            return flags | {"rates": self.rates}
        if not self.fasta or (self.codons and self.has_genes(limits)):  # the rows say which record
            if self.record or self.coding or self.stops is not None:
                raise ModelError(
                    "--record, --coding and --stops cannot be used with a table of genes. Drop them."
                )
            return flags | {name: files for name in ("codons", "fasta") if (files := getattr(self, name))}
        return self.gene(limits) | flags

    def model(self, limits: Limits, gene: dict[str, Any] | None = None, /, **defaults: Any) -> Any:
        """The system. `defaults` stand in for fields that the command does not use, or that a grid sets."""
        from ..model.fields import MODEL_FIELDS
        from ..readers.models.fields import RULE_FIELDS, build_system, is_queue
        from ..readers.models.model_files import read_fields

        given = read_fields(self.file, limits) if self.file else {}
        given |= (gene or self.gene(limits)) | self.flags() | self.rules(given)
        symbolic = {}
        if self.types is not None:
            time = given.get("time", defaults.get("time", "discrete"))
            general = te.Model.symbolic(1, self.types, time, limits=limits)
            is_closed = given.get("ring") is True or given.get("convoy") is True
            if is_closed and given.keys() & {"bulk", "initial"}:
                raise ModelError("--types makes symbols for hops, which rules lack. Write them in --bulk.")
            names = ["hop"] if is_closed else ["alpha", "mix", "hop", "beta"]
            symbolic = {name: getattr(general, name) for name in names}
            if is_closed:
                given = symbolic | given
        if is_queue(given):
            has_length = "sites" in defaults and given.get("ring") is True
            given = {name: defaults[name] for name in ("time", "hop") if name in defaults} | given
            defaults = {"sites": _room_for_ring(given)} if has_length and "sites" not in given else {}
        elif given.keys() & RULE_FIELDS and not (given.keys() & MODEL_FIELDS or self.types):
            defaults = {"sites": _room_for(given)} if "sites" in defaults else {}
        given = symbolic | defaults | given
        shares = len(mix) if isinstance(mix := given.get("mix"), list | tuple) else 1
        for name, files in (("--rates", self.rates), ("--codons", self.codons)):
            if files and len(files) != shares:
                raise ModelError(f"Give {name} once for each type, and --mix a share for each.")
        model = build_system(given, " with flags such as --sites 3, or in a TOML file")
        if symbolic and (count := len(getattr(model, "hop", general.hop))) != general.types:
            listed = "mix" if "mix" in symbolic else "hop"
            raise ModelError(
                f"--types is {general.types}, but {listed} has length {count}. Drop one of them."
            )
        return model.subs(assignments("--set", self.set)) if self.set else model


def _room_for_ring(fields: dict[str, Any]) -> int:
    """Enough sites for a ring's particles and one hole, where the size does not matter."""
    from ..limits import ASTRONOMICAL
    from ..readers.models.fields import build_system

    endless: Any = build_system(fields | {"sites": ASTRONOMICAL})
    return int(ASTRONOMICAL - endless.holes + 1)


def _room_for(fields: dict[str, Any]) -> int:
    """Enough sites for a process's initial state and its rules, where the size does not matter."""
    rules = [str(rule) for where in ("bulk", "left", "right") for rule in fields.get(where) or ()]
    patterns = [
        re.sub(r"\D", "", str(each))
        for each in (fields.get("initial", ""), *(r.split(">")[0] for r in rules))
    ]
    return max(1, *map(len, patterns))
