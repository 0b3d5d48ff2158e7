"""`read_gene` and `read_genes`: sequences and a codon table, as the rates of lattices."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from ...errors import InputWarning, ModelError, TasepError
from ...limits import Limits, chosen_limits
from ...model.parameters import listed, not_negative
from ...support.disk import PathLike
from ...support.messages import warn
from ..tabular.tables import Wanted
from .coding import STOPS, Gene, read_coding_range
from .fasta import Fasta
from .record_warnings import RecordWarning, RecordWarnings, listing
from .translation import CodonTable, Decoder, each_table, read_stops, translate

_Translator = Callable[[Gene], tuple[dict[str, Any], list[RecordWarning]]]


def read_gene(
    fasta: PathLike,
    codons: CodonTable | Sequence[CodonTable],
    *more: CodonTable,
    record: int | str | None = None,
    coding: str | tuple[int, int] | None = None,
    column: int | str | None = None,
    times: bool | None = None,
    beta: Any = None,
    stops: Iterable[str] = STOPS,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
) -> dict[str, Any]:
    """The `sites`, `hop` and `beta` of a model, from a FASTA file and a codon table for each type.

    Each codon is a site, and the last gives the exit rate unless you give `beta`, once or for each type.
    Use the dict that is returned as that of :func:`read_rates`.

    `fasta` is the path of the sequence, which may be gzipped. `record` picks one of several by name, or by
    number from 1. `coding` gives the first and last base to read, counted from 1, as (4, 15) or "4..15"; a
    falling range reads the other strand. By default it is the title's, as in "CDS:4-15", or else the whole
    sequence. `stops` are the codons that may come only last.

    `codons` is a table, or a list with one for each type, and `more` are those of further types. A table is
    a file, a dict or a pandas Series. It holds rates, unless its heading says that they are mean times.
    `times`, `column`, `encoding`, `sheet` and `limits` are as in :func:`read_rates`.

    Raises `ModelError`, with the position, for an incomplete codon, an ambiguous base, an early stop, or a
    codon without a rate. A gene without a start codon, or with a rate of 0, brings an `InputWarning`.
    """
    limits, bases = chosen_limits(limits), read_coding_range(coding)
    file = Fasta(fasta, encoding, limits)
    gene = file.gene(file.choose(record), bases)
    of_tables = {"column": column, "times": times, "beta": beta, "stops": stops, "sheet": sheet}
    translator = _translator([*each_table(codons), *more], encoding, limits, **of_tables)
    fields, warnings = translator(gene)
    for warning in warnings:
        warn(warning.message, InputWarning)
    return fields


def read_genes(
    fasta: PathLike,
    codons: CodonTable | Sequence[CodonTable],
    *more: CodonTable,
    coding: str | tuple[int, int] | None = None,
    column: int | str | None = None,
    times: bool | None = None,
    beta: Any = None,
    stops: Iterable[str] = STOPS,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
) -> dict[str, dict[str, Any]]:
    """What :func:`read_gene` gives for every record of a FASTA file, by name and in the file's order.

    The arguments are those of :func:`read_gene`. A name is the first word of a title. One that is missing or
    shared gains the record's number, as in "abc (record 7)". A record that cannot be read is left out with
    an `InputWarning`. Raises `ModelError` if none can be read.
    """
    rest = {"column": column, "times": times, "beta": beta, "stops": stops, "sheet": sheet}
    outcomes = dict(each_gene(fasta, codons, *more, coding=coding, encoding=encoding, limits=limits, **rest))
    genes = {name: each for name, each in outcomes.items() if not isinstance(each, ModelError)}
    if not genes:
        raise ModelError(f"No record can be read, of {len(outcomes):,}. {next(iter(outcomes.values()))}")
    warnings = RecordWarnings()
    for name, each in outcomes.items():
        if name not in genes:
            warnings.add(fasta, name, RecordWarning("cannot be read and were left out", f"Left out: {each}"))
    warnings.warn_of_rest()
    return genes


def each_gene(
    fasta: PathLike,
    codons: CodonTable | Sequence[CodonTable],
    *more: CodonTable,
    coding: str | tuple[int, int] | None = None,
    encoding: str | None = None,
    limits: Limits | None = None,
    **of_tables: Any,
) -> Iterator[tuple[str, dict[str, Any] | ModelError]]:
    """Each record's name, with its fields or the reason why it has none, in the file's order.

    The arguments are those of `read_genes`. A fault in one of them or in a whole file is raised by the call
    itself, before any record is read.
    """
    limits, bases = chosen_limits(limits), read_coding_range(coding)
    file = Fasta(fasta, encoding, limits)
    translator = _translator([*each_table(codons), *more], encoding, limits, **of_tables)
    if len(file.records) > 1 and (numbered := [each.name for each in file.records if each.is_numbered]):
        warn(
            f"{fasta}: records whose names are missing or shared ({len(numbered):,}) were numbered: "
            f"{listing(numbered)}. Begin each title with a word of its own.",
            InputWarning,
        )
    return _outcomes(file, bases, translator)


def _outcomes(
    file: Fasta, bases: range | None, translator: _Translator
) -> Iterator[tuple[str, dict[str, Any] | ModelError]]:
    warnings = RecordWarnings()
    for record in file.records:
        try:
            fields, found = translator(file.gene(record, bases, is_named=True))
        except TasepError as error:
            yield record.name, ModelError(str(error))  # a new one, with no traceback to hold the sequence
        else:
            for warning in found:
                warnings.add(file.path, record.name, warning)
            yield record.name, fields
    warnings.warn_of_rest()


def _translator(
    sources: list[CodonTable],
    encoding: str | None,
    limits: Limits,
    *,
    column: Any = None,
    times: bool | None = None,
    beta: Any = None,
    stops: Any = STOPS,
    sheet: str | None = None,
) -> _Translator:
    """Check the options and read the tables, once for any number of genes."""
    if (exits := listed("beta", beta)) is None:
        exits = [beta] * len(sources)
    if not sources or len(exits) != len(sources):
        raise ModelError("Give a codon table for each type, and beta either once or for each type.")
    wanted = Wanted.rates(column, times, may_be_times=True)
    return partial(
        translate,
        stops=read_stops(stops),
        exits=[None if rate is None else not_negative("beta", rate) for rate in exits],
        decoders=[Decoder(source, wanted, encoding, sheet, limits) for source in sources],
    )
