"""Codons to rates: a gene and a codon table for each type, as the fields of a model."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...errors import ModelError
from ...limits import Limits
from ...model.parameters import listed
from ...support.disk import PathLike
from ...support.messages import quoted
from ..sites.rate_files import lattice_fields
from ..tabular.codons import as_codon
from ..tabular.files import TableFile
from ..tabular.tables import Wanted
from .coding import Gene
from .codon_tables import codon_rates, table_of
from .record_warnings import RecordWarning

CodonTable = PathLike | Mapping[str, Any]


class Decoder:
    """One codon table. All the genes that it decodes share its values."""

    def __init__(self, source: Any, wanted: Wanted, encoding: str | None, sheet: str | None, limits: Limits):
        if hasattr(source, "items"):
            self.name, self.table = "the codon table", table_of(source, wanted)
        else:
            file = TableFile(source, encoding, sheet, limits)
            self.name, self.table = str(source), dict(file.read_by_numbers(wanted, codon_rates))
        self._usable = {codon for codon, rate in self.table.items() if rate is not None}
        self._stalling = {codon for codon, rate in self.table.items() if rate == 0}

    def rates(self, gene: Gene, count: int, stops: Collection[str]) -> list[Any]:
        """Of the first `count` codons."""
        codons = gene.codons[:count]
        if lacking := set(codons) - self._usable:
            raise self._refusal(gene, min(map(codons.index, lacking)), stops)
        return [self.table[codon] for codon in codons]

    def warnings(self, gene: Gene, count: int) -> list[RecordWarning]:
        if not (stalling := self._stalling.intersection(gene.codons[:count])):
            return []
        place = gene.place(min(map(gene.codons.index, stalling)))
        message = f"{place} has a rate of 0 in {self.name}, so no particle passes it."
        return [RecordWarning(f"have a codon with a rate of 0 in {self.name}", message)]

    def _refusal(self, gene: Gene, n: int, stops: Collection[str]) -> ModelError:
        codon = gene.codons[n]
        if unsure := codon.strip("ACGT"):
            return ModelError(
                f"{gene.place(n)} has the ambiguous base {unsure[0]}. Put A, C, G or T in its place in the "
                "sequence."
            )
        is_listed = codon in self.table
        problem, fix = ("has a blank value", "fill it in") if is_listed else ("is not", "add it to the table")
        advice = "Give the exit rate with beta=RATE" if codon in stops else "Correct it"
        return ModelError(f"{gene.place(n)} {problem} in {self.name}. {advice}, or {fix}.")


def translate(
    gene: Gene, decoders: Sequence[Decoder], exits: Sequence[Any], stops: Collection[str]
) -> tuple[dict[str, Any], list[RecordWarning]]:
    """The fields, and what is worth a warning. A type whose exit rate is None takes the last codon's."""
    by_type, warnings = [], gene.check_ends(stops)
    for decoder, exit_rate in zip(decoders, exits):
        given = [] if exit_rate is None else [exit_rate]
        count = len(gene.codons) - len(given)
        by_type.append(decoder.rates(gene, count, stops) + given)
        warnings += decoder.warnings(gene, count)
    return lattice_fields(by_type), list(dict.fromkeys(warnings))


def each_table(codons: Any) -> list[CodonTable]:
    """From one table, or a list with one for each type."""
    return list(codons) if isinstance(codons, list | tuple) else [codons]


def read_stops(stops: Any) -> set[str]:
    names = stops.replace(",", " ").split() if isinstance(stops, str) else listed("stops", stops)
    if names is None or not all(map(as_codon, names)):
        raise ModelError(f"stops = {quoted(stops)}: give a list of codons, such as TAA,TAG.")
    return {str(as_codon(name)) for name in names}
