"""Tables of codon usage, as the Kazusa database, GCG and EMBOSS print them."""

import re
from dataclasses import replace

from .cells import Row

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
# UUU 17.6(714298), or with a genetic code chosen, UUU F 0.46 17.6 (714298).
_KAZUSA_ENTRY = re.compile(
    rf"([ACGTU]{{3}}) (?:([A-Z*]|[A-Z]{{3}}) ({_NUMBER}) )?({_NUMBER}) ?\( ?([0-9]+) ?\) ?", re.I
)
_KAZUSA_FOOTER = re.compile(rf"Coding GC {_NUMBER} ?%", re.I)
_ANY_ENTRY = re.compile(r"\b[ACGTU]{3}\b.*\d", re.I)
_KAZUSA_NAMES = ("codon", "amino acid", "fraction", "frequency", "number")
_PER_THOUSAND = ("frequency", "/1000", "per thousand", "frequency: per thousand")


def one_codon_to_a_row(rows: list[Row]) -> list[Row]:
    """Kazusa's four codons to a line become an ordinary table, under Kazusa's names for its fields."""
    table, is_headed = [], False
    for row in rows:
        if _KAZUSA_ENTRY.sub("", row.words):
            table.append(row)
            continue
        entries = _KAZUSA_ENTRY.findall(row.words)
        if not is_headed:
            table.append(Row(row.line, [name for name, cell in zip(_KAZUSA_NAMES, entries[0]) if cell]))
            is_headed = True
        table += [Row(row.line, list(filter(None, entry))) for entry in entries]
    return table


def footer_as_comments(rows: list[Row]) -> list[Row]:
    """What Kazusa prints from "Coding GC" on needs no warning. A codon added below it still counts."""
    for n in range(1, len(rows)):
        if _KAZUSA_FOOTER.match(rows[n].words) and _KAZUSA_ENTRY.match(rows[n - 1].words):
            return rows[:n] + [
                row if _ANY_ENTRY.search(row.words) else replace(row, is_comment=True) for row in rows[n:]
            ]
    return rows


def own_name(choice: int | str, names: list[str]) -> int | str:
    """The table's own name for the chosen column. Each tool has another for the frequency."""
    if isinstance(choice, str) and choice.lower() in _PER_THOUSAND:
        alike = [name for name in names if name.lower() in _PER_THOUSAND]
        return alike[0] if len(alike) == 1 else choice
    return choice


def usage_columns(names: list[str]) -> list[str]:
    return [name for name in names if name.lower() in (*_PER_THOUSAND, "fraction", "number")]
