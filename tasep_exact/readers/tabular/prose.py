"""The few phrases by which a title, a comment or a footer says what the values are.

Each is matched in `plain_words`. A bare "time" or "log" is none of them.
"""

import re
from collections.abc import Collection, Iterable
from itertools import product
from typing import NamedTuple

from .cells import Row
from .headings import TIME, Quantity, plain_words, subjects
from .units import CLOCK, PER_TIME

_STAY = r"\b(?:dwell\w*|waiting|decoding|residence|elongation|translation|pause|codon|mean)[ -]times?\b"
_VALUES = r"\b(?:values?|numbers|(?<!time )units?|rates?|densit\w+|occupanc\w+|probabilit\w+)(?: are| is|:)? "
_VALUES_IN = rf"(?:^in |^\(|{_VALUES}[(\[]?(?:in )?)"
_PHRASES = {
    "logarithms": re.compile(
        r"\b(?:log\d*|ln|logarithms?)[ (-]+(?:of )?(?:the )?(?:(?:mean|dwell|elongation) )*"
        r"(?:rates?|times?|densit|values|counts|transformed)"
        rf"|(?:^|{_VALUES_IN})(?:natural )?(?:log\d+|ln|logarithms)(?: of\b| scale|\)?$)"
    ),
    "percentages": re.compile(rf"{_VALUES_IN}(?:%|per ?cent(?:ages)?)[)\].]*$"),
    "times": re.compile(
        rf"{_STAY}|average times?\b|\btimes? per (?:codon|site)"
        rf"|\b(?:times|dwells?) [(\[]?(?:in )?{CLOCK}\b(?!-)"
        rf"|^(?:(?:ms|seconds)(?: per codon| per site)?|time [(\[]{CLOCK}[)\]])$"
        r"|(?P<maybe_a_header>^\w+ (?:time|duration|tau|dwell)$)"
        rf"|{_VALUES_IN}{CLOCK}(?: ?(?:/|per) ?(?:codon|site))?[)\].]*$"
    ),
}
# In "derived from dwell times" and "mean dwell time = 0.2 s", the phrase is not about the column.
_SOURCE = re.compile(r"1 ?/|\b(?:one over|from|inver\w+|reciprocals?|not?|than|instead|on|using|see|total)\b")
_SEQUEL = re.compile(
    r"(?<!s)[ :=~]+(?:(?:of|is|was|about) )*\d|[\^−]| (?:study|analysis|csv|txt)\b"
    r"| (?:are|were|is|was) (?:invert|convert|exponential|geometric|not\b)"
)


class Mention(NamedTuple):
    row: Row
    kind: str
    is_decisive: bool


def strongest_mention(remarks: Iterable[Row], quantity: Quantity, suited: Collection[str]) -> Mention | None:
    """Return the remark that most plainly speaks of a kind of value that is not `suited`, if any does."""
    clauses = {row.text: (row, re.split(r"[,;.] |: (?=rates)", plain_words(row.text))) for row in remarks}
    agreeing = [row for row, own in clauses.values() if any(_names(clause, quantity) for clause in own)]
    # pandas may spread a header over several lines.
    titles = [row for row, _ in clauses.values() if not row.is_comment and "times" not in suited]
    found = [Mention(row, "times", True) for row in titles if all(map(TIME.heads, filter(None, row.cells)))]
    for (row, own), kind in product(clauses.values(), sorted(_PHRASES.keys() - suited)):
        # Rates and times are often named together, but logarithms and percentages are always of something.
        is_opposed = kind == "times" and bool(agreeing)
        for phrase in filter(None, map(_PHRASES[kind].search, own)):
            clause = phrase.string
            is_aside = _SOURCE.search(clause, 0, phrase.start()) or _SEQUEL.match(clause, phrase.end())
            is_weak = is_aside or is_opposed or phrase.lastgroup == "maybe_a_header"
            if not (is_opposed and row in agreeing):
                found.append(Mention(row, kind, not is_weak))
    return min(found, key=lambda each: (not each.is_decisive, each.row.line), default=None)


def _names(clause: str, quantity: Quantity) -> bool:
    """Whether a clause names the quantity, other than as a source. Short words may be any symbol."""
    own = _SOURCE.split(PER_TIME.sub(" rate", clause))[0]
    return any(map(quantity.accepts, re.findall(r"\w{4,}", own)))


def speaks_of_times(text: str) -> bool:
    phrase = _PHRASES["times"].search(plain_words(text))
    return phrase is not None and phrase.lastgroup != "maybe_a_header"


def is_title_of_times(text: str) -> bool:
    """Whether a text has times for its subject, as "Dwell times in yeast" has."""
    return TIME.heads(text) or bool(re.search(f"{_STAY}$", subjects(plain_words(text))[0]))
