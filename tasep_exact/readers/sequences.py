"""The codons of a coding sequence in a FASTA file."""

import gzip
import io
import re
import zlib
from typing import Any, NamedTuple

from ..errors import ModelError
from ..limits import Limits
from ..support.disk import PathLike, read_bytes
from ..support.messages import quoted
from .coding import Gene, gene_in, read_coding_range
from .text import plain_text
from .workbooks import is_workbook

_LISTED = 5  # records named in a message
_OTHER_FORMATS = {"LOCUS ": "GenBank", "ID   ": "EMBL", "@": "FASTQ", "{\\rtf": "rich text"}
_NUCLEOTIDES = "ACGTUNRYKMSWBDHV"


class _Record(NamedTuple):
    title: str
    lines: str


def read_sequence(
    path: PathLike, record: int | str | None, coding: Any, encoding: str | None, limits: Limits
) -> Gene:
    """The record, or the part of it that `coding` names."""
    bases = read_coding_range(coding)
    chosen = _choose(_records(_text(path, encoding, limits), path), record, path)
    # Databases and editors number the lines and space the letters.
    letters = re.sub(r"(?m)^[ \t]*[0-9]+[ \t]|[ \t][0-9]+[ \t]*$|[\s\u200b]", "", chosen.lines).upper()
    if not letters:
        raise ModelError(f"{path} holds no sequence. Give a line that begins with >, and then the bases.")
    limits.require("sites", len(bases or letters) // 3, "Use a shorter gene.", str(path))
    if odd := re.search(f"[^{_NUCLEOTIDES}]", letters):
        is_protein = (
            re.fullmatch(r"[A-Z]+\*?", letters) and len(re.findall("[ACGTU]", letters)) < len(letters) / 2
        )
        advice = "It looks like a protein: give" if is_protein else "Give"
        raise ModelError(
            f"{path}: {quoted(odd[0])} at base {odd.start() + 1} (codon {odd.start() // 3 + 1}) is "
            "not a base. "
            f"{advice} DNA or RNA without gaps, and put > before any title."
        )
    return gene_in(letters.replace("U", "T"), bases, path)


def _text(path: PathLike, encoding: str | None, limits: Limits) -> str:
    data = read_bytes(path, limits)
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, path, limits)
    if is_workbook(data, path):
        raise ModelError(f"{path} is a workbook or an archive, not a FASTA file. Save the sequence as text.")
    words = plain_text(data, path, encoding)
    for start, name in _OTHER_FORMATS.items():
        if words.lstrip().startswith(start):
            raise ModelError(f"{path} is in {name} format. Export its coding sequence as FASTA.")
    return words


def _unzipped(data: bytes, path: PathLike, limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            pieces, size = [], 0
            while piece := stream.read(1 << 24):
                limits.require(
                    "file_bytes", size := size + len(piece), "Keep only the record you need.", str(path)
                )
                pieces.append(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
    return b"".join(pieces)


def _records(words: str, path: PathLike) -> list[_Record]:
    """A file without titles is one record."""
    before, *parts = re.split(r"(?m)^[ \t]*>(.*)", re.sub(r"(?m)^[ \t]*[;#].*", "", words))
    if parts and before.strip():
        raise ModelError(
            f"{path} has text before its first title, {quoted(before.strip())}. Put ; before it."
        )
    return [_Record(title.strip(), lines) for title, lines in zip(parts[::2], parts[1::2])] or [
        _Record("", before)
    ]


def _choose(records: list[_Record], choice: int | str | None, path: PathLike) -> _Record:
    """By its whole title, by the title's first word, by any other word of it, or by its number."""
    if choice is None and len(records) == 1:
        return records[0]
    name = str(choice).strip().removeprefix(">")
    for names in (lambda title: [title], lambda title: title.split()[:1], re.compile(r"[\s|\[\]=]+").split):
        found = [each for each in records if name in names(each.title)] if isinstance(choice, str) else []
        if len(found) > 1:
            raise ModelError(
                f"{path} has {len(found)} records named {quoted(name)}. Choose one by its number."
            )
        if found:
            return found[0]
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(records):
            return records[int(name) - 1]
    titles = ", ".join(quoted(each.title.partition(" ")[0]) for each in records[:_LISTED])
    problem = "" if choice is None else f" None is {quoted(choice)}."
    raise ModelError(
        f"{path} has {len(records):,} record{'s' * (len(records) > 1)}: "
        f"{titles}{', …' * (len(records) > _LISTED)}."
        f"{problem} Choose one with record=NAME, or by its number from 1."
    )
