"""The coding part of a sequence: its range, its codons, and whether it begins and ends as a gene does."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...errors import ModelError
from ...model.parameters import listed, whole_number
from ...support.messages import quoted
from .record_warnings import RecordWarning

_COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")
_STARTS = ("ATG", "GTG", "TTG")  # bacteria also use the last two
STOPS = ("TAA", "TAG", "TGA")
_TO = r"(?:\.\.|[-–:,])"
# GENCODE writes CDS:4-12, and gffread CDS=4-12.
_TITLED = re.compile(r"(?i)(?<![a-z0-9])CDS ?[:=] ?([0-9]{1,15})(?:-|\.\.)([0-9]{1,15})(?!,?[0-9])")
_LONGEST_TRANSCRIPT = 200_000  # in bases, above titin's; a longer sequence is no single transcript


def read_coding_range(coding: Any) -> range | None:
    """The bases in the order that they are read, counted from 1. A falling range is on the other strand."""
    if coding is None:
        return None
    ends = _written_ends(coding) if isinstance(coding, str) else listed("coding", coding)
    if isinstance(coding, range) or ends is None or len(ends) != 2:
        raise ModelError(
            f'coding = {quoted(coding)}: give the first and last base, counted from 1, as in coding="4..15".'
        )
    first, last = (whole_number("each end of coding", end) for end in ends)
    if (length := abs(last - first) + 1) % 3:
        raise ModelError(
            f"coding = {first}..{last} has {length} bases, which is not a multiple of three. Count from 1, "
            "and include both ends."
        )
    if max(first, last) > 1e15:  # far past any genome, and short of what a range can measure
        raise ModelError(f"coding = {quoted(coding)} is past the end of any sequence. Correct it.")
    return range(first, last + 1) if first < last else range(first, last - 1, -1)


def titled_range(title: str, sequence: str, source: str) -> range | None:
    """Return the coding range in a transcript's title, unless the sequence is cut down to it already."""
    if not (found := _TITLED.search(title)):
        return None
    first, last = int(found[1]), int(found[2])
    lacks_only_stop = first == 1 and sequence[last:] in STOPS and sequence[last - 3 : last] not in STOPS
    if max(first, last) > len(sequence) or first == 0 or lacks_only_stop:
        return None
    if (abs(last - first) + 1) % 3:
        raise ModelError(
            f"{source}: its title gives {quoted(found[0])}, which is not a whole number of codons. Give the "
            'first and last base as coding="FIRST..LAST".'
        )
    return read_coding_range((first, last))


def _written_ends(coding: str) -> list[str] | None:
    """A range may be written as GenBank does, where complement(1..12) is 12..1."""
    if other := re.fullmatch(rf"(?i)\s*complement ?\( ?(\d{{1,18}}) ?{_TO} ?(\d{{1,18}}) ?\)\s*", coding):
        return sorted(other.groups(), key=int, reverse=True)
    if re.search(r"(?i)join ?\(", coding):
        raise ModelError(
            f"coding = {quoted(coding)} has several parts, but only one range can be read. Give the spliced "
            "sequence or profile, and the range within that."
        )
    return None if re.search("[(<>]", coding) else re.split(_TO, coding)


@dataclass(frozen=True)
class Gene:
    source: str
    """How a message names the file, or its record."""
    sequence: str
    """The whole record, in capitals, with T for U."""
    bases: range
    codons: list[str]

    def place(self, n: int) -> str:
        """How a message names the codon at index n."""
        return f"{self.source}: codon {n + 1} ({self.codons[n]}, from base {self.bases[3 * n]})"

    def check_ends(self, stops: Collection[str]) -> list[RecordWarning]:
        """Refuse a stop before the end, and warn of a gene whose start is missing."""
        if early := set(self.codons[:-1]).intersection(stops):
            raise ModelError(
                f"{self.place(min(map(self.codons.index, early)))} is a stop before the end. "
                f"{_range_advice(self.sequence, stops)} For another genetic code give its stops, as in "
                "stops=TAA,TAG."
            )
        if self.codons[0] in _STARTS:
            return []
        ending = "" if self.codons[-1] in stops else f", and the last ({self.codons[-1]}) is not a stop"
        message = (
            f"{self.place(0)} is not a start codon{ending}. This may be the other strand, or have an "
            f"untranslated end. {_range_advice(self.sequence, stops)}"
        )
        return [RecordWarning("begin with no start codon", message)]


def gene_in(sequence: str, bases: range | None, source: str) -> Gene:
    if bases is None:
        if spare := len(sequence) % 3:
            raise ModelError(
                f"{source} has {len(sequence)} bases, which is not a multiple of three: codon "
                f"{len(sequence) // 3 + 1}, from base {len(sequence) - spare + 1}, is incomplete. "
                f"{_range_advice(sequence, STOPS)}"
            )
        bases = range(1, len(sequence) + 1)
    low, high = sorted((bases[0], bases[-1]))
    if high > len(sequence):
        raise ModelError(
            f"{source} has {len(sequence)} bases, but the coding range reaches {high}. Correct it."
        )
    letters = sequence[low - 1 : high]
    codons = re.findall("...", letters if bases.step > 0 else _other_strand(letters))
    return Gene(source, sequence, bases, codons)


def _other_strand(letters: str) -> str:
    return letters.translate(_COMPLEMENT)[::-1]


def _range_advice(sequence: str, stops: Collection[str]) -> str:
    """It names the longest open reading frame, which is often the gene, but is never chosen unasked."""
    frames = []
    if len(sequence) <= _LONGEST_TRANSCRIPT:
        mirror = len(sequence) + 1
        frames = _open_frames(sequence, stops)
        frames += [(mirror - a, mirror - b) for a, b in _open_frames(_other_strand(sequence), stops)]
    if not frames:
        return 'Give the coding sequence alone, or its first and last base as coding="FIRST..LAST".'
    first, last = max(frames, key=lambda ends: abs(ends[1] - ends[0]))
    strand = ", on the other strand," if first > last else ""
    return f'Give the coding range: the longest open reading frame{strand} is coding="{first}..{last}".'


def _open_frames(sequence: str, stops: Collection[str]) -> list[tuple[int, int]]:
    """The first and last base of each stretch from ATG to a stop."""
    frames = []
    for shift in range(3):
        start = None
        for at in range(shift, len(sequence) - 2, 3):
            if (codon := sequence[at : at + 3]) == "ATG" and start is None:
                start = at
            elif codon in stops and start is not None:
                frames.append((start + 1, at + 3))
                start = None
    return frames
