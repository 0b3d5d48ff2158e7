"""How units are spelled, and what each measures. Every reader uses this list, and nothing is converted."""

import re
import unicodedata
from typing import NamedTuple

CLOCK = r"(?:[mµμu]?s|[mµμu]?secs?|(?:milli|micro)?seconds?|mins?|minutes?|h|hrs?|hours?)"
# These further words measure time only below the line: "per step" is a rate, but "steps" may be anything.
_PERIOD = rf"(?:{CLOCK}|days?|(?:time[ -]?)?steps?|sweeps?|(?:unit (?:of )?|unit)?time(?: units?)?)"
_PER = r" ?(?:/|per |inverse ) ?"
_MINUS_ONE = r" ?(?:\^?[{(]?[-−]1[})]?|⁻¹)"
OF_TIME = re.compile(rf"({CLOCK})(?:{_PER}([a-z]+))?", re.I)
OF_RATE = re.compile(rf"(1|[a-z]*){_PER}({_PERIOD})|(?:([a-z]+) )?({_PERIOD}){_MINUS_ONE}|k?hz", re.I)
PER_TIME = re.compile(
    rf"(?:\b1 ?/|(?<=[a-z(\[]) ?/|\bper ) ?(?!time\b){_PERIOD}\b|(?:\bper |[a-z] ?/ ?)time\b"
    rf"|\binverse {CLOCK}\b|\b(?!time){_PERIOD}{_MINUS_ONE}|\bk?hz\b"
)
"""A unit of rates within a text in lower case. It leaves out 1/time, which may be the text's subject."""
_OF_LOGARITHMS = re.compile(r"log\d+|ln", re.I)
UNIT = re.compile(
    rf"{OF_TIME.pattern}|{OF_RATE.pattern}|{_OF_LOGARITHMS.pattern}"
    r"|%|a\.?u\.?|reads|counts|rpk?m|codons|sites|nt",
    re.I,
)
_ONE_SITE = ("1", "codon", "aa", "site", "step")
_PURE_NUMBER = ("-", "1", "sites", "codons", "probability")
_NAME_AND_UNIT = re.compile(r"(.+?) ?(?:[(\[]([^()\[\]]*)[)\]]|( ?/ ?\w+| per \w+))")


class Unit(NamedTuple):
    """Two spellings of one unit are equal."""

    measures: str | None
    """One of "rates", "times" and "logarithms", or None for anything else."""
    time: str
    counted: str
    """What passes in that time, unless it is one site."""


def read_unit(spelling: str) -> Unit:
    """Return what a unit means.

    >>> read_unit("codons per second") == read_unit("Hz") == Unit("rates", "s", "")
    True
    """
    unit = spelling.lower()
    if found := OF_TIME.fullmatch(unit):
        measures, time, counted = "times", found[1], found[2]
    elif found := OF_RATE.fullmatch("1/s" if unit == "hz" else unit):
        measures, time, counted = "rates", found[2] or found[4] or unit, found[1] or found[3]
    else:
        return Unit("logarithms" if _OF_LOGARITHMS.fullmatch(unit) else None, "", unit.removesuffix("s"))
    counted = (counted or "").removesuffix("s")
    return Unit(measures, _time_symbol(time), "" if counted in _ONE_SITE else counted)


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading into a name and a unit: a rate's time, "%", "" for none, or None if it is unknown.

    >>> [name_and_unit(heading) for heading in ("alpha (1/min)", "a1 [%]", "N", "alpha (s)")]
    [('alpha', 'min'), ('a1', '%'), ('N', ''), ('alpha', None)]
    """
    if not (found := _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", heading.replace("ℓ", "ell")))):
        return heading, ""
    name, spelling = found[1], (found[2] or found[3] or "").strip().lower()
    if (unit := read_unit(spelling)).measures == "rates":
        return name, unit.time
    return name, "" if spelling in _PURE_NUMBER else "%" if spelling == "%" else None


def marks_percentages(heading: str) -> bool:
    """Whether a heading has a % that belongs to no number of its own.

    >>> [marks_percentages(heading) for heading in ("rate (%)", "percent occupied", "rate at 5 % glucose")]
    [True, True, False]
    """
    signed = re.sub(r"(?i)(?<![a-z])(?:per ?cent(?:ages?)?|pct)(?![a-z])", "%", heading)
    return "%" in re.sub(r"(?<![a-zA-Z0-9.])[0-9.]+[ _]?%", "", signed)


def _time_symbol(name: str) -> str:
    """Return one spelling for each unit of time.

    >>> [_time_symbol(name) for name in ("Seconds", "msec", "hrs")]
    ['s', 'ms', 'h']
    """
    name = re.sub("^(?:micro|[uμ](?!n))", "µ", name.lower().replace("milli", "m"))
    for spellings, symbol in {"sec(ond)?s?$": "s", "^min(ute)?s?$": "min", "^h(ou)?rs?$": "h"}.items():
        name = re.sub(spellings, symbol, name)
    return name.removesuffix("s") if len(name) > 2 else name
