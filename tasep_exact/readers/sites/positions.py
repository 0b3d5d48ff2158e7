"""The column that says which site each line is for. It is known by its heading, or as it counts the rows."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from operator import gt

from ...support.messages import quoted
from ..tabular.cells import cell_of, counts_up, is_number, numeric_places
from ..tabular.codons import CODON_HEADER, TRIPLET
from ..tabular.headings import (
    counts_codons,
    names_a_counter,
    names_a_measurement,
    names_a_position,
    names_labels,
)
from ..tabular.margins import END_NAME
from ..tabular.tables import ContentError, Table
from .position_labels import Numbering, as_float, integers, numbering

BASES_IN_A_CODON = 3
_MEASURED = re.compile(r"(?i)scaled|relative|normali[sz]ed|fraction|%|[(\[_ /](?:[nµμumck]?m|miles?|ft|Å)\b")
_IN_A_GENOME = re.compile("(?i)genom|chr|coord")  # such positions jump at each intron, and may fall
_ENDS = [re.compile(f"(?:chrom)?[ _]?(?:{words})", re.I) for words in ("start|from|begin", "end|stop|to")]


@dataclass(frozen=True)
class Positions:
    name: str
    """The column, as a message names it."""
    spans: list[range]
    """The positions that each line covers."""
    is_guess: bool = False
    """Whether its heading does not say that these are positions."""
    are_runs: bool = False
    step: int = 1
    """From one site to the next, if the cells show it as 1-3 and 4-6 do."""
    are_codons: bool = False
    """Whether the heading or the cells say that these are not single bases."""

    @classmethod
    def numbered(cls, name: str, heading: str, found: Numbering, *, is_guess: bool = False) -> "Positions":
        are_codons = counts_codons(heading) or found.names_residues or found.step > 1
        spans = [range(n, n + 1) for n in found.numbers]
        return cls(name, spans, is_guess, step=found.step, are_codons=are_codons)

    @property
    def starts(self) -> list[int]:
        return [span.start for span in self.spans]

    @property
    def advice(self) -> str:
        """For the end of a message, in case the guess was wrong."""
        return " If it holds no positions, number the sites in a column headed 'site'." * self.is_guess


def find_positions(table: Table, *, may_skip: bool = False) -> tuple[Positions | None, list[str]]:
    """Return the positions of the lines, if any column gives them, and any warnings.

    With `may_skip` the user has said that sites are missing, so numbers that rise need no heading.
    """
    if runs := _runs(table):
        return runs, []
    named, counting, doubts, unread = [], [], [], []
    for place in range(table.width):
        heading, cells = cell_of(table.header, place), table.cells(place)
        is_counter, is_named = names_a_counter(heading), names_a_position(heading)
        is_constant = len(cells) > 1 and len(set(cells)) == 1
        if place == table.place or is_constant or (names_a_measurement(heading) and not is_counter):
            continue
        name = f"the column {quoted(heading)}" if heading else f"column {place + 1}"
        if not (found := numbering(cells)) or (is_named and _MEASURED.search(heading)):
            unread += [(place, name)] if is_named else []
            continue
        leads = place < table.place and (place == 0 or is_counter)
        rises = leads and len(cells) > 1 and all(a < b for a, b in pairwise(found.numbers))
        # Only an index may be out of order, and without a header that is the first number on a line.
        is_first = leads and names_labels(heading) and (heading or place in numeric_places(table.body[0])[:1])
        may_count = rises or is_first or (not heading and place < len(table.header.cells) - 1)
        is_counted = counts_up(found.numbers) or (may_count and _counts_rows(found.numbers))
        if is_named:
            named.append(Positions.numbered(name, heading, found))
        elif is_counted or (rises and (may_skip or (heading and is_counter))):
            counting.append(Positions.numbered(name, heading, found, is_guess=True))
        elif rises or (leads and _counts_rows(found.numbers)):
            doubts.append(f"{name} was not taken for the sites' numbers. If it holds them, head it 'site'.")
    strays = _strays(table.cells(0)) if table.place else []
    if named:  # beside the sites' own numbers there may be a genome's
        return min(named, key=lambda each: not counts_up(each.starts)), strays
    doubts += [doubt for place, name in unread for doubt in _unnumbered(table, place, name)]
    # An index without gaps says less than positions that skip.
    best = min(counting, key=lambda each: counts_up(sorted(each.starts)), default=None)
    return best, strays if best else doubts + strays


def _strays(labels: list[str]) -> list[str]:
    """A warning if a word stands among the numbers or codons of the sites, and names neither end."""
    others = [label for label in labels if not (is_number(label) or TRIPLET.fullmatch(label))]
    odd = [word for word in others if re.fullmatch(r"[^\W\d]\D*", word) and not END_NAME.fullmatch(word)]
    is_stray = odd and len(others) < len(labels)
    return [f"{quoted(odd[0])} is unlike the other labels, but was read as a site."] if is_stray else []


def _counts_rows(numbers: list[int]) -> bool:
    """Whether numbers plainly count from 0 or 1, though some may be missing, repeated or out of order."""
    steps = [b - a for a, b in pairwise(sorted(set(numbers)))]
    in_order = [b - a for a, b in pairwise(numbers)]
    is_counted = len(steps) == len(in_order) or 2 * in_order.count(1) > len(in_order)
    return min(numbers) in (0, 1) and is_counted and 2 * steps.count(1) > len(steps) > 1


def _unnumbered(table: Table, place: int, name: str) -> list[str]:
    """Refuse a column of positions that may put the lines in another order, and warn of uneven ones."""
    cells = table.cells(place)
    if not any(re.search("[0-9]", cell) for cell in cells):
        return []
    steps = [b - a for a, b in pairwise(map(as_float, cells))]
    if steps and all(step > 0 for step in steps):
        is_even = max(steps) < 1.5 * min(steps)  # which allows for rounding, and not for a missing site
        return [] if is_even else [f"{name} rises unevenly, but each line was read as the next site."]
    # Name the first line at which the labels stop making sense.
    count = bisect_left(range(len(cells)), True, lo=1, key=lambda n: numbering(cells[: n + 1]) is None)
    is_first = not numbering(cells[:1]) or (count == 1 and len(cells) > 2 and numbering(cells[1:]))
    at = next((n for n, cell in enumerate(cells) if not cell), 0 if is_first else min(count, len(cells) - 1))
    advice = "Give each line its position, as a whole number, or remove that column."
    raise ContentError(f"line {table.body[at].line} has {quoted(cells[at])} in {name}. {advice}")


def lists_codons(table: Table) -> bool:
    """Whether each line names its own codon. Lines for bases would name each three times."""
    headed = [place for place, name in enumerate(table.header.cells) if CODON_HEADER.fullmatch(name)]
    cells = table.cells(headed[0] if headed else 0)
    has_lone_codon = any(a != b != c for a, b, c in zip(cells, cells[1:], cells[2:]))
    return has_lone_codon and all(map(TRIPLET.fullmatch, cells))


def _runs(table: Table) -> Positions | None:
    """Lines with a start and an end. In bedGraph the start counts from 0, and the end from 1."""
    names = table.header.cells
    places = [next((n for n, name in enumerate(names) if word.fullmatch(name)), None) for word in _ENDS]
    chrom = [n for n, cell in enumerate(table.body[0].cells[: max(table.place - 2, 0)]) if cell[:3] == "chr"]
    places = [chrom[0] + 1, chrom[0] + 2] if chrom and None in places else places  # as in any BED file
    starts, ends = (None if place is None else integers(table.cells(place)) for place in places)
    if starts is None or ends is None or (chrom and any(map(gt, starts, ends))):
        return None
    for place, name in enumerate(names):
        if place not in places and names_a_position(name) and counts_up(integers(table.cells(place)) or []):
            return None  # the sites have numbers of their own
    runs = sorted(zip(starts, ends))
    is_inclusive = any(a == b for a, b in runs) or all(a[1] + 1 == b[0] for a, b in pairwise(runs))
    is_bed = "chromstart" in map(str.lower, names) or any(a[1] == b[0] for a, b in pairwise(runs))
    is_bed = is_bed or (bool(chrom or names[0].lower() == "chrom") and not is_inclusive)
    if not (is_bed or is_inclusive):
        raise ContentError(
            f"the runs under line {table.header.line} do not show whether they include their ends. For "
            "bedGraph, head the columns chromStart and chromEnd. Otherwise give a line for each site."
        )
    spans = [range(start + is_bed, end + 1) for start, end in zip(starts, ends)]
    if empty := [row for row, span in zip(table.body, spans) if not span]:
        raise ContentError(f"line {empty[0].line} has a run that does not end after its start. Correct it.")
    return Positions("the runs", spans, are_runs=True)


def require_in_order(table: Table) -> list[str]:
    """Refuse unless each line is the next site, counted in codons or in bases. Returns any warnings."""
    found, warnings = find_positions(table)
    if found is None:
        return warnings
    steps = [b - a for a, b in pairwise(found.starts)]
    step = BASES_IN_A_CODON if len(steps) > 1 and steps[0] == BASES_IN_A_CODON else found.step
    for row, span, rise in zip(table.body, found.spans, [step, *steps]):
        if rise != step or len(span) not in (1, step):
            problem = f"the sites in {found.name} do not count up by one at line {row.line}"
            if _IN_A_GENOME.search(found.name) and (min(steps) > 0 or max(steps) < 0):
                return [f"{problem}, but each line was read as the next site."]
            raise ContentError(f"{problem}. Sort them, and give each a line of its own.{found.advice}")
    return warnings
