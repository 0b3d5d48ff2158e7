"""What a column's heading and its labels say about whether it holds what was asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from ..errors import ModelError
from ..support.messages import quoted
from .cells import Row

_UNIT = r"(?: ?[(\[].*[)\]]| ?/ ?s| per .*)?:?"
_RATE_HEADER = re.compile(
    rf"(?:(?:(?:hop|hopping|elongation|site|codon)[ _])?rates?|omega|ω|k|mu|μ|hop)(?:_i)?{_UNIT}", re.I
)
_TIME_HEADER = re.compile(
    r"(?:(?:mean|dwell|waiting|decoding|elongation)[ _])*"
    rf"(?:times?|dwell|duration|tau|τ|t)(?:_i|_m?s)?{_UNIT}",
    re.I,
)
_DENSITIES = "density|densities|occupancy|rho|ρ"
_DENSITY_HEADER = re.compile(rf"(?:{_DENSITIES})(?:_i)?{_UNIT}", re.I)
_COUNT_HEADER = re.compile(rf"(?:(?:raw|read)[ _])?(?:counts?|reads|coverage|{_DENSITIES}){_UNIT}", re.I)
_COUNT_WORD = re.compile(r"(?<![a-z])(?:counts?|reads|coverage|depth|rpf|rpk?m|[ct]pm)(?![a-z])", re.I)
_LOG_WORD = re.compile(
    r"(?<![a-z])(?:log(?:arithm[a-z]*|s|\d*)|ln|lg)(?:(?![a-z])|(?=rate|time|dwell|dens|count|fc))", re.I
)
_DERIVED_WORD = re.compile(
    r"(?<![a-z])(?:inv(?:erse)?|reciprocal|log\d*|ln|sd|std|stdev|se|sem|err(?:or)?|var(?:iance)?|ci|rank)"
    r"(?![a-z])|^1 ?/|1 ?/ ?(?:rate|time)",
    re.I,
)
UNIT_OF_TIME = r"(?:[mµμu]?s|[mµμu]?secs?|(?:milli|micro)?seconds?|mins?|minutes?|h|hrs?|hours?)"
_TIME_UNIT = re.compile(
    rf"[(\[] ?{UNIT_OF_TIME}(?: ?(?:/|per) ?\w+)? ?[)\]]|\bin {UNIT_OF_TIME}(?![\w^⁻-])|(?<!per)_ms$", re.I
)
_RATE_WORD = re.compile(
    rf"(?<![a-z])rates?(?![a-z])|^(?:p|w|r|lambda|λ|k_?el\w*)(?:_i)?{_UNIT}$|hop|/ ?s\b", re.I
)
_TIME_WORD = re.compile(r"dwell|time|wait|duration", re.I)
_OTHER_WORD = re.compile(
    r"(?<![a-z])(?:counts?|reads|coverage|densit\w*|occupanc\w*|rho|scores?|rpkm|tpm|frequenc\w*|usage)(?![a-z])",
    re.I,
)
_TIMES_IN_PROSE = re.compile(
    r"(?<![a-z/])(?<!per )(?<!unit )"
    r"(?:dwell\w*|times?|durations?|tau|τ|(?:milli)?seconds|ms|m?secs?|units?:? s)(?![a-z^⁻]|-1)",
    re.I,
)
_NOT_A_QUANTITY = re.compile(
    r"\b(?:(?:measured|repeated) \w+|two|three|four|five|ten|several|many) times\b"
    r"|\btimes (?:slower|faster|higher|lower|more|less|as)\b|\brate[- ]limiting",
    re.I,
)
GENE_HEADER = re.compile(r"(?:gene|transcript|orf|chr|chrom|chromosome)(?:[ _]?(?:id|name))?", re.I)
CODON_HEADER = re.compile(r"codons?|triplets?", re.I)
ANTICODON = re.compile(r"anti[ _-]?codon", re.I)
_POSITION_WORDS = {
    "pos",
    "position",
    "site",
    "codon",
    "coord",
    "coordinate",
    "residue",
    "nt",
    "base",
    "start",
}
_COUNTER_WORDS = {"index", "idx", "i", "n", "no", "nr", "num", "number", "id", "row", "line"}
_CODONS = ["".join(letters) for letters in product("TCAG", repeat=3)]  # in the order of the genetic code
_AMINO_ACIDS = "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val"
AMINO_ACID = re.compile(rf"[a-z*]|{_AMINO_ACIDS.replace(' ', '|')}|sec|ter|end|stop", re.I)
_UNREPEATED_CODONS = 45  # so many codons of a gene all differ less than once in 10⁹ genes
_ORDERED_CODONS = 12  # and so many are in order about as rarely


class NotRatesError(ModelError):
    """The file says that it holds something else, so no other way of splitting it should be tried."""


@dataclass(frozen=True)
class Quantity:
    """What a file is expected to hold for each site."""

    name: str
    header: re.Pattern[str]
    """The headings that pick its column out from others."""
    word: re.Pattern[str]
    """What any other heading of its column must contain."""

    @property
    def plural(self) -> str:
        return f"{self.name}s".replace("ys", "ies")

    def heads(self, cell: str) -> bool:
        return bool(self.header.fullmatch(cell)) and not self.is_other(cell)

    def is_other(self, words: str) -> bool:
        """Whether some words plainly name another quantity."""
        if _LOG_WORD.search(words) or (_DERIVED_WORD.search(words) and self.word.search(words)):
            return True
        if self is RATE and (_TIME_UNIT.search(words) or _TIME_HEADER.fullmatch(words)):
            return True
        others = (_TIME_WORD, _OTHER_WORD, _RATE_WORD)
        return any(word.search(words) for word in others) and not self._is_named(words)

    def _is_named(self, words: str) -> bool:
        return bool(self.header.fullmatch(words) or self.word.search(words))

    def accepts(self, heading: str) -> bool:
        return self._is_named(heading) and not self.is_other(heading)

    def require_heading(self, heading: str, line: int) -> None:
        """For a column that the user did not choose."""
        if self.accepts(heading):
            return
        self.refuse_contrary(heading, f"line {line}")
        if self is DENSITY and _COUNT_WORD.search(heading):
            raise NotRatesError(
                f"line {line} heads a column of counts, which are not densities. {SCALE_COUNTS}"
            )
        title = "" if self.is_other(heading) else " If that line is a title, put # before it."
        raise NotRatesError(
            f"line {line} heads the numbers with {quoted(heading)}, which is not a {self.name}. If it is "
            f"one, head the column '{self.name}' or choose it with column=NAME.{title}"
        )

    def refuse_contrary(self, heading: str, where: str) -> None:
        """Refuse a heading that rules this quantity out, even if the user chose its column."""
        if _LOG_WORD.search(heading):
            raise NotRatesError(
                f"{where} heads a column of logarithms, {quoted(heading)}. Give the {self.plural} themselves."
            )
        if names_a_position(heading) and not CODON_HEADER.fullmatch(heading):
            raise NotRatesError(
                f"{where} heads a column of positions, {quoted(heading)}. Give a column of {self.plural}."
            )
        if self is not TIME and names_a_time(heading) and not self.accepts(heading):
            advice = "Read it with times=True." if self is RATE else f"Give a column of {self.plural}."
            raise NotRatesError(f"{where} heads a column of times, {quoted(heading)}. {advice}")
        if self in (DENSITY, COUNT) and "rate" in _words_of(heading) and not self.accepts(heading):
            raise NotRatesError(
                f"{where} heads a column of rates, {quoted(heading)}, which is not a {self.name}. Give a "
                f"column of {self.plural}."
            )
        if self is TIME and RATE.accepts(heading) and not self.accepts(heading):
            raise NotRatesError(f"{where} heads a column of rates. Read it without times=True.")

    def heed(self, remarks: Sequence[Row], heading: str) -> list[str]:
        """Refuse if a title or comment says that the numbers are something else.

        A heading that names this quantity outranks it, and then only a warning is returned.
        """
        for row in remarks:
            for phrase in [row.words] if row.by_spaces else row.cells:
                if not (other := self._other_in(phrase)):
                    continue
                said = f"line {row.line} ({quoted(row.words)}) speaks of {other}"
                if self.accepts(heading):
                    return [f"{said}, but the column headed {quoted(heading)} was read as {self.plural}."]
                raise NotRatesError(
                    f"{said}. {self.advice_on(other)}, or if the numbers are {self.plural}, head their "
                    f"column '{self.name}'."
                )
        return []

    def advice_on(self, other: str) -> str:
        """What to do about a file that holds "times", "rates" or "logarithms" instead."""
        return {
            (RATE, "times"): "Read it with times=True",
            (TIME, "rates"): "Read it without times=True",
        }.get((self, other), f"Give the {self.plural} themselves")

    def _other_in(self, phrase: str) -> str | None:
        phrase = _NOT_A_QUANTITY.sub("", phrase)
        if _LOG_WORD.search(phrase):
            return "logarithms"
        if self.accepts(phrase):
            return None
        if self is TIME:
            return "rates" if re.search(r"(?i)\brates?\b", phrase) else None
        return "times" if _TIMES_IN_PROSE.search(phrase) or _TIME_UNIT.search(phrase) else None


SCALE_COUNTS = "To scale counts, give the mean density of a site, as in mean_density=0.01."
RATE = Quantity("rate", _RATE_HEADER, _RATE_WORD)
TIME = Quantity("time", _TIME_HEADER, re.compile(f"{_TIME_WORD.pattern}|{_TIME_UNIT.pattern}", re.I))
DENSITY = Quantity("density", _DENSITY_HEADER, re.compile("densit|occupanc|rho|ρ", re.I))
COUNT = Quantity("count", _COUNT_HEADER, re.compile(f"{_COUNT_WORD.pattern}|{DENSITY.word.pattern}", re.I))
"""Anything in proportion to the density."""


def names_a_time(heading: str) -> bool:
    is_named = _TIME_HEADER.fullmatch(heading) or _TIME_WORD.search(heading) or _TIME_UNIT.search(heading)
    return bool(is_named) and RATE.is_other(heading)


def names_a_measurement(heading: str) -> bool:
    return (
        any(quantity.accepts(heading) for quantity in (RATE, TIME, COUNT))
        or RATE.is_other(heading)
        or bool(_DERIVED_WORD.search(heading))
    )


def _words_of(heading: str) -> set[str]:
    """Without a unit, and in the singular: "PosCodons (nt)" has pos and codon."""
    spaced = re.sub(r"[(\[].*", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).lower()
    return {word if word == "pos" else word.removesuffix("s") for word in re.findall(r"[^\W_]+", spaced)}


def names_a_position(heading: str) -> bool:
    words = _words_of(heading)
    if words & {"pos", "position"}:
        return not names_a_measurement(heading)
    return bool(words & _POSITION_WORDS) and words <= _POSITION_WORDS | _COUNTER_WORDS


def may_name_a_position(heading: str) -> bool:
    """Whether it names one beside a measurement, as "count_index" does and "count per position" does not."""
    words = _words_of(heading)
    is_named = words & {"pos", "position", "index", "idx", "coord", "coordinate"} or re.search(
        r"(?i)[ _.](?:site|start|residue)$", heading
    )
    return bool(is_named) and not words & {"per", "at", "by", "each"} and "/" not in heading


def counts_codons(heading: str) -> bool:
    """Whether it numbers or measures codons, and not their bases as "codon start" does."""
    words = _words_of(re.sub(r"[(\[]", " ", heading))
    of_bases = {"nt", "bp", "base", "nucleotide", "start", "end", "first", "genome", "genomic"}
    return bool(words & {"codon", "residue", "aa", "amino", "triplet"}) and not words & of_bases


def names_a_counter(heading: str) -> bool:
    """Whether its column may number only the lines, as the unnamed index of pandas or R does."""
    return _words_of(heading) <= _COUNTER_WORDS


def refuse_lookup_table(labels: Sequence[str]) -> None:
    """A table with a line for each codon or amino acid would pass for a gene of that many sites."""
    codons = [label.upper().replace("U", "T") for label in labels]
    if len(set(codons)) < len(codons):
        return
    if set(codons) <= set(_CODONS):
        in_order = codons in (sorted(codons), sorted(codons, key=_CODONS.index))
        is_table = len(codons) >= (_ORDERED_CODONS if in_order else _UNREPEATED_CODONS)
    else:
        names = {label.lower() for label in labels}
        is_table = names >= set(_AMINO_ACIDS.split()) or (
            len(names) < 23 and names >= set("acdefghiklmnpqrstvwy")
        )
    if is_table:
        raise NotRatesError(
            f"it lists {len(labels)} codons or amino acids once each, so it is a lookup table and "
            "not a gene. "
            "Give a rate for each site in order, or give the table and a sequence to read_gene()."
        )
