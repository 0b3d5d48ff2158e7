"""`read_gene`: a sequence and a codon table, as the rates of a lattice."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from ..errors import InputWarning, ModelError
from ..limits import Limits, chosen_limits
from ..model.parameters import listed, not_negative
from ..support.disk import PathLike
from ..support.messages import quoted, warn
from .coding import Gene
from .codon_tables import CodonRates, as_codon, read_codon_table, table_of
from .rate_files import lattice_fields
from .sequences import read_sequence
from .site_files import SiteFile, read_column_choice

__all__ = ["read_gene"]

CodonTable = PathLike | Mapping[str, Any]


def read_gene(
    fasta: PathLike,
    codons: CodonTable | Sequence[CodonTable],
    *more: CodonTable,
    record: int | str | None = None,
    coding: str | tuple[int, int] | None = None,
    column: int | str | None = None,
    times: bool | None = None,
    beta: Any = None,
    stops: Iterable[str] = ("TAA", "TAG", "TGA"),
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
) -> dict[str, Any]:
    """The `sites`, `hop` and `beta` of a model, from a FASTA file and a codon table for each type.

    Each codon is a site, and the last gives the exit rate unless you give `beta`. A table is a file or
    a dict, of rates or with `times` of mean times. `record` picks one of several sequences by name,
    or by number from 1. `coding` gives the first and last base to read, counted from 1, as (4, 15) or
    "4..15"; a falling range reads the other strand. `stops` are the codons that may come only last.
    `column` is as in `read_rates`.
    """
    limits, column = chosen_limits(limits), read_column_choice(column)
    sources = [*(codons if isinstance(codons, list | tuple) else [codons]), *more]
    exits = [beta] * len(sources) if listed("beta", beta) is None else list(beta)
    if not sources or len(exits) != len(sources):
        raise ModelError("Give a codon table for each type, and beta either once or for each type.")
    gene, endings = read_sequence(fasta, record, coding, encoding, limits), _read_stops(stops)
    gene.check_ends(endings)
    by_type = []
    for source, exit_rate in zip(sources, exits):
        if hasattr(source, "items"):
            table, name = table_of(cast(Mapping[Any, Any], source), times), "the codon table"
        else:
            table, name = (
                read_codon_table(SiteFile(source, encoding, sheet, limits), column, times),
                str(source),
            )
        if exit_rate is None:
            by_type.append(_rates(gene, gene.codons, table, name, endings))
        else:
            by_type.append(
                [*_rates(gene, gene.codons[:-1], table, name, endings), not_negative("beta", exit_rate)]
            )
    return lattice_fields(by_type)


def _rates(gene: Gene, codons: list[str], table: CodonRates, name: str, endings: set[str]) -> list[Any]:
    rates = [table.get(codon) for codon in codons]
    for n in (n for n, rate in enumerate(rates) if rate is None):
        if unsure := codons[n].strip("ACGT"):
            raise ModelError(
                f"{gene.place(n)} has the ambiguous base {unsure[0]}. Put A, C, G or T in its place in the "
                "sequence."
            )
        problem, fix = (
            ("has a blank value", "fill it in") if codons[n] in table else ("is not", "add it to the table")
        )
        advice = "Give the exit rate with beta=RATE" if codons[n] in endings else "Correct it"
        raise ModelError(f"{gene.place(n)} {problem} in {name}. {advice}, or {fix}.")
    if 0 in rates:
        warn(
            f"{gene.place(rates.index(0))} has a rate of 0 in {name}, so no particle passes it.", InputWarning
        )
    return rates


def _read_stops(stops: Any) -> set[str]:
    names = stops.replace(",", " ").split() if isinstance(stops, str) else listed("stops", stops)
    if names is None or not all(map(as_codon, names)):
        raise ModelError(f"stops = {quoted(stops)}: give a list of codons, such as TAA,TAG.")
    return {str(as_codon(name)) for name in names}
