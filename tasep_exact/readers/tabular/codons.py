"""Codons and amino acids as they stand in a table, and Kazusa's layout of several codons to a line."""

import re
from dataclasses import replace
from typing import Any

from .cells import Row, cell_of

TRIPLET = re.compile("[ACGTU]{3}", re.I)
CODON_HEADER = re.compile(r"codons?|triplets?", re.I)
ANTICODON = re.compile(r"anti[ _-]?codon", re.I)
AMINO_ACIDS = "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val"
AMINO_ACID = re.compile(rf"[a-z*]|{AMINO_ACIDS.replace(' ', '|')}|sec|ter|end|stop", re.I)
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
# UUU 17.6(714298), or with a genetic code chosen, UUU F 0.46 17.6 (714298).
_KAZUSA_ENTRY = re.compile(
    rf"([ACGTU]{{3}}) (?:([A-Z*]|[A-Z]{{3}}) ({_NUMBER}) )?({_NUMBER}) ?\( ?([0-9]+) ?\) ?", re.I
)
_KAZUSA_FOOTER = re.compile(rf"Coding GC {_NUMBER} ?%", re.I)
_ANY_ENTRY = re.compile(r"\b[ACGTU]{3}\b.*\d", re.I)
_KAZUSA_NAMES = ("codon", "amino acid", "fraction", "frequency", "number")


def as_codon(words: Any) -> str | None:
    """In capitals, with T for U."""
    found = re.fullmatch("([ACGT]{3}|[ACGU]{3}):?", str(words).strip().upper())
    return found[1].replace("U", "T") if found else None


def one_codon_to_a_row(rows: list[Row]) -> list[Row]:
    """The rows with their codons running down a column, however they were laid out."""
    return _upright(_from_kazusa(_footer_as_comments(rows)))


def _from_kazusa(rows: list[Row]) -> list[Row]:
    """Kazusa's four codons to a line become an ordinary table, under Kazusa's names for its fields."""
    table, is_headed = [], False
    for row in rows:
        if row.is_comment or _KAZUSA_ENTRY.sub("", row.words):
            table.append(row)
            continue
        entries = _KAZUSA_ENTRY.findall(row.words)
        if not is_headed:
            table.append(Row(row.line, [name for name, cell in zip(_KAZUSA_NAMES, entries[0]) if cell]))
            is_headed = True
        table += [Row(row.line, list(filter(None, entry))) for entry in entries]
    return table


def _upright(rows: list[Row]) -> list[Row]:
    """A table with the codons along a line is turned, so that they run down a column."""
    for n, row in enumerate(rows):
        if not row.is_comment and len(row.cells) > 2 and all(map(as_codon, row.cells[1:])):
            lines = [each for each in rows[n:] if not each.is_comment and len(each.cells) > 1]
            turned = [
                Row(row.line, [cell_of(each, place) for each in lines]) for place in range(len(row.cells))
            ]
            return [*rows[:n], *turned, *(each for each in rows[n:] if each not in lines)]
    return rows


def _footer_as_comments(rows: list[Row]) -> list[Row]:
    """What Kazusa prints from "Coding GC" on needs no warning. A codon added below it still counts."""
    for n in range(1, len(rows)):
        if _KAZUSA_FOOTER.match(rows[n].words) and _KAZUSA_ENTRY.match(rows[n - 1].words):
            return rows[:n] + [
                row if _ANY_ENTRY.search(row.words) else replace(row, is_comment=True) for row in rows[n:]
            ]
    return rows
