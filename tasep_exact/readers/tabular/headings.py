"""What a column's heading says that it holds: rates, times, densities, counts, positions or something else.

A heading is about its subject, which ends at the first bracket or preposition. So "rate (log phase)" and
"rate at time 0" head rates, and "time per hop" heads times.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .units import CLOCK, OF_TIME, PER_TIME


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_NAMES = {
    "rates": _word("rates?"),
    "times": r"times?(?![a-z])|timescale|dwell|wait|duration|^(?:tau|τ)(?![a-z])|^t(?: i| m?s)?$",
    "densities": "densit|occup|rho|ρ",
    "counts": _word("counts?|reads|coverage|depth|rpf|rpk?m|[ct]pm"),
    "other values": _word(r"scores?|frequenc\w*|usage|samples|copies|replicates|weights?|rank"),
}
_RATE_SYMBOL = re.compile(r"hop|^(?:omega|ω|k|mu|μ|p|w|r|lambda|λ|k ?el[\w ]*)(?: i)?$")
_SPREAD = re.compile(_word(r"sd|std|stdev|sem?|err(?:ors?)?|var(?:iance)?|ci|rank|sigma|σ|uncertaint\w*"))
_LOGARITHM = re.compile(_word(r"log(?:arithm\w*|s|rate|time|dwell|dens\w*|count|fc)?s?|ln|lg"))
_RECIPROCAL = re.compile(
    rf"^1 ?/(?! ?\d)|{_word('inv|inverse|inverted|reciprocals?')}"
    r"|(?:(?<=rate|time)|(?<=tau)|(?<=[τtk]))s? ?(?:(?:\^|\*\*)[-−]|−)1"
)
_IDIOMS = re.compile(
    r"(?:mid|early|late|lab|run)[ -]log\b|\blog[ -]?(?:phase|growth|normal|cells|culture|file|book)"
    r"|\b(?:continuous|discrete|real|first|last|doubling|generation|run|number of|n)[ -]?times?\b"
    r"|\btime[ -]?(?:points?|course|series|averaged|weighted|resolved|dependent|zero)\b"
    r"|(?:(?<=[(\[])time ?|(?<![\w ])t(?:ime)? ?= ?)\d(?!/)|\btimes (?:seen|observed|sampled|measured|used)\b"
    r"|\brate[ -]limiting"
)
"""Phrases in which "log", "time" and "rate" name no quantity."""
_SHARE = r"(?:fraction|share|proportion|percent\w*|%) (?:of )?(?:the )?"
_OCCUPANCY = re.compile(rf"{_SHARE}time|time (?:fraction|average)\b|^p\(occ\w*\)")
_WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|_|(?<=[a-z])\.(?=[a-z]{2})")
_PREPOSITION = re.compile(r"\b(?:at|in|for|from|per|with|after|during|under|over|on|by|vs)\b")
_POSITION_WORDS = {"site", "codon", "coord", "coordinate", "residue", "locus", "nt", "base", "start"}
_COUNTER_WORDS = {"index", "idx", "i", "n", "no", "nr", "num", "number", "id", "row", "line"}
_LABEL = re.compile(f"codon|tri[pn]|amino|site|pos|{_word('bond|cell|cod|aa|name|label|key|seq|x')}")
GENE_HEADER = re.compile(r"(?:gene|transcript|orf|chr|chrom|chromosome)(?:[ _]?(?:id|name))?", re.I)


def plain_words(text: str) -> str:
    """Return a text in lower case, with its words parted, and without the idioms that name no quantity."""
    parted = _WORD_BREAK.sub(" ", unicodedata.normalize("NFKC", text)).lower()
    return _IDIOMS.sub("", _OCCUPANCY.sub("occupancy", parted))


def subjects(words: str) -> list[str]:
    """Return what each clause of some plain words is about."""
    return [_PREPOSITION.split(clause)[0].strip() for clause in re.split(r"[()\[\],;:=]", words)]


@lru_cache(maxsize=1024)  # each check of a layout asks again
def meanings(heading: str) -> tuple[str, ...]:
    """Return the kinds of value that a heading names. One whose name and unit disagree has a kind of its own.

    >>> [meanings(each) for each in ("time^-1", "rate (1/time)", "time per hop", "value (ms)", "log phase")]
    [('rates',), ('rates',), ('times',), ('times',), ()]
    """
    if _LOGARITHM.search(words := plain_words(heading)):
        return ("logarithms",)
    per_time, rest = PER_TIME.search(words), PER_TIME.sub("", words)
    named, clock = _named(rest), _unit_of_time(rest)
    # "rate (min)" may be a minimum, and "time / s" is a time in seconds.
    is_per_second = per_time and re.search("1|hz", per_time[0])
    if (named == ("rates",) and clock not in ("", "min", "h")) or ("times" in named and is_per_second):
        return ("rates or times",)
    if per_time and not {"times", "densities"} & set(named):
        return ("rates",)
    return named or (("times",) if clock else ("positions",) if _is_position(heading) else ())


def _named(words: str) -> tuple[str, ...]:
    """The kinds in the first clause that names any. The reciprocal of a time is a rate, and the reverse."""
    # The brackets of "1/(dwell time)", "(dwell time)^-1" and "time (inverse)" part no clauses.
    joined = re.sub(r"(?<=1/)\(|(?<=inverse)\(|\)(?=\^|−)|[(](?=inverse[)]|reciprocal[)])", " ", words)
    for clause in subjects(re.sub(r"\^[({]", "^", joined)):
        name, inversions = _RECIPROCAL.subn("", clause)
        named = [kind for kind, pattern in _NAMES.items() if re.search(pattern, name.strip())]
        if "rates" in named or (not named and _RATE_SYMBOL.search(name.strip())):
            named = ["rates", *(kind for kind in named if kind == "densities")]
        if named and inversions:
            return ({"rates": "times", "times": "rates"}.get(named[0], "other values"),)
        if named:
            return tuple(named)
    return ()


def _unit_of_time(words: str) -> str:
    """The unit as it is spelled, or "". Alone, "min" and "s" are more often names than units."""
    beside = rf"[(\[] ?({OF_TIME.pattern}) ?[)\]]|\bin ({CLOCK})(?![\w-])| (ms)$"
    found = re.search(rf"{beside}|^({CLOCK}(?:/| per )\w+|seconds)$", words)
    return next(filter(None, found.groups())) if found else ""


def _words_of(heading: str) -> set[str]:
    """Without a unit, and in the singular: "PosCodons (nt)" has pos and codon."""
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", plain_words(heading)))
    return {word if word in ("pos", "locus") else word.removesuffix("s") for word in words}


def _is_position(heading: str) -> bool:
    words = _words_of(heading)
    is_plain = bool(words - _COUNTER_WORDS) and words <= _POSITION_WORDS | _COUNTER_WORDS
    return is_plain or bool(words & {"pos", "position"})


def names_a_position(heading: str) -> bool:
    return meanings(heading) == ("positions",)


def names_a_measurement(heading: str) -> bool:
    return not names_a_position(heading) and bool(meanings(heading) or _SPREAD.search(plain_words(heading)))


def names_a_counter(heading: str) -> bool:
    """Whether its column may number the lines, as one headed "n", "count_index" or nothing may."""
    is_index = re.search(r"(?i)[_.](?:pos|position|index|idx|site)$", heading)
    return (_words_of(heading) or {heading or "i"}) <= _COUNTER_WORDS or bool(is_index)


def names_labels(heading: str) -> bool:
    """Whether it could head the first column of a table, which says what each line is for."""
    is_known = _LABEL.search(heading.lower()) or GENE_HEADER.fullmatch(heading)
    return bool(is_known) or names_a_position(heading) or names_a_counter(heading)


def counts_codons(heading: str) -> bool:
    """Whether it numbers or measures codons, and not their bases as "codon start" does."""
    words = _words_of(re.sub(r"[(\[]", " ", heading))
    of_bases = {"nt", "bp", "base", "nucleotide", "start", "end", "first", "genome", "genomic"}
    return bool(words & {"codon", "residue", "aa", "amino", "triplet"}) and not words & of_bases


@dataclass(frozen=True)
class Quantity:
    """What a file is expected to hold for each site or codon."""

    name: str
    header: str
    """A pattern for the headings that pick its column out from others, without their brackets."""
    kinds: tuple[str, ...]
    """The `meanings` that its heading may have. There are none for the spread of another quantity."""

    @property
    def plural(self) -> str:
        return f"{self.name}s".replace("ys", "ies")

    def accepts(self, heading: str) -> bool:
        if not self.kinds:
            return bool(_SPREAD.search(plain_words(heading)))
        return bool(set(self.kinds) & set(meanings(heading))) and not _SPREAD.search(plain_words(heading))

    def heads(self, heading: str) -> bool:
        """Whether a heading is this quantity's plain name, with at most a unit or a bracket after it."""
        pattern = rf"(?:{self.header})(?:_i)?(?: ?[(\[].*[)\]]| ?/ ?s| per .*| in {CLOCK})?:?"
        return bool(re.fullmatch(pattern, heading, re.I)) and (self.accepts(heading) or not self.kinds)


_RATES = "(?:(?:hop|hopping|elongation|site|codon)[ _])?rates?|omega|ω|k|mu|μ|hop"
_TIMES = "(?:(?:mean|dwell|waiting|decoding|elongation)[ _])*(?:times?|dwell|duration|tau|τ|t)(?:_m?s)?"
_DENSITIES = "density|densities|occupancy|rho|ρ"
_COUNTS = f"(?:(?:raw|read)[ _])?(?:counts?|reads|coverage|{_DENSITIES})"
_ERRORS = "(?:(?:standard|std)[ _.]?)?(?:err(?:ors?)?|sem?|sd|std|stdev|dev(?:iation)?|sigma|σ|uncertainty)"
RATE = Quantity("rate", _RATES, ("rates",))
TIME = Quantity("time", _TIMES, ("times",))
DENSITY = Quantity("density", _DENSITIES, ("densities",))
COUNT = Quantity("count", _COUNTS, ("counts", "densities"))
"""Anything in proportion to the density."""
ERROR = Quantity("standard error", f"(?:(?:{_DENSITIES})[ _])?{_ERRORS}(?:[ _](?:{_DENSITIES}))?", ())


def is_plain_name(heading: str) -> bool:
    """Whether a text is only the name of a quantity or of its logarithm or reciprocal, and so is no prose."""
    if re.fullmatch(r"(?i)value ?[(\[].*[)\]]", heading):
        return bool(meanings(heading))
    name = re.sub(r"(?i)^(?:(?:log\d*|ln|inverse)[ _(]|1/)|\^-1$", "", heading)
    name = name if "(" in name else name.removesuffix(")")
    return any(quantity.heads(name) for quantity in (RATE, TIME, COUNT, ERROR))
