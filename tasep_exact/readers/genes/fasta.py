"""The records of a FASTA file: their names, and the codons of each."""

import gzip
import io
import re
import zlib
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

from ...errors import ModelError
from ...limits import Limits
from ...support.disk import PathLike, read_bytes
from ...support.messages import quoted
from ..tabular.text import decodings
from ..tabular.workbooks import is_workbook
from .coding import Gene, gene_in, titled_range
from .record_warnings import listing

_LISTED = 5  # records named in a message
_OTHER_FORMATS = {"LOCUS ": "GenBank", "ID   ": "EMBL", "@": "FASTQ", "{\\rtf": "rich text"}
_NUCLEOTIDES = "ACGTUNRYKMSWBDHV"


class Record(NamedTuple):
    name: str
    """The first word of the title. If there is none, or another record shares it, it is numbered."""
    title: str
    lines: str

    @property
    def is_numbered(self) -> bool:
        return self.name != _first_word(self.title)


class Fasta:
    """A file, read once. Finding a record takes no longer when there are many."""

    def __init__(self, path: PathLike, encoding: str | None, limits: Limits) -> None:
        self.path, self.limits = path, limits
        self.records = _records(_text(path, encoding, limits), path)
        self.by_name = {record.name: record for record in self.records}

    def gene(self, record: Record, bases: range | None, *, is_named: bool = False) -> Gene:
        """The record, or its part in `bases` or in its title. With `is_named`, each message names it."""
        source = f"{self.path}, record {quoted(record.name)}" if is_named else str(self.path)
        letters = _letters(record.lines)
        if not letters:
            raise ModelError(
                f"{source} holds no sequence. Give a line that begins with >, and then the bases."
            )
        bases = bases or titled_range(record.title, letters.replace("U", "T"), source)
        self.limits.require("sites", len(bases or letters) // 3, "Use a shorter gene.", source)
        _require_bases(letters, source)
        return gene_in(letters.replace("U", "T"), bases, source)

    def choose(self, choice: int | str | None) -> Record:
        """By its whole title, its number, the title's first word, any other word of it, or its name."""
        records = self.records
        if choice is None and len(records) == 1:
            return records[0]
        name = str(choice).strip().removeprefix(">")
        for index in self._indexes:
            found = index.get(name, []) if isinstance(choice, str) else []
            if len(found) > 1:
                raise ModelError(
                    f"{self.path} has {len(found)} records named {quoted(name)}. Choose one by its number."
                )
            if found:
                return found[0]
            if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(records):
                return records[int(name) - 1]
        titles = listing([_first_word(each.title) for each in records[: _LISTED + 1]], _LISTED)
        problem = "" if choice is None else f" None is {quoted(choice)}."
        raise ModelError(
            f"{self.path} has {len(records):,} record{'s' * (len(records) > 1)}: {titles}."
            f"{problem} Choose one with record=NAME, or by its number from 1."
        )

    @cached_property
    def _indexes(self) -> list[dict[str, list[Record]]]:
        indexes: list[dict[str, list[Record]]] = [defaultdict(list) for _ in range(4)]
        for record in self.records:
            words = re.split(r"[\s|\[\]=]+", record.title)
            for index, keys in zip(indexes, ([record.title], record.title.split()[:1], words, [record.name])):
                for key in set(keys):
                    index[key].append(record)
        return indexes


def _letters(lines: str) -> str:
    if (joined := "".join(lines.split())).isalpha():  # the usual case, which is far quicker
        return joined.upper()
    # Databases and editors number the lines and space the letters.
    return re.sub(r"(?m)^[ \t]*[0-9]+[ \t]|[ \t][0-9]+[ \t]*$|[\s\u200b]", "", lines).upper()


def _require_bases(letters: str, source: str) -> None:
    if odd := re.search(f"[^{_NUCLEOTIDES}]", letters):
        bases = sum(map(letters.count, "ACGTU"))
        is_protein = re.fullmatch(r"[A-Z]+\*?", letters) and 2 * bases < len(letters)
        advice = "It looks like a protein: give" if is_protein else "Give"
        raise ModelError(
            f"{source}: {quoted(odd[0])} at base {odd.start() + 1} (codon {odd.start() // 3 + 1}) is "
            f"not a base. {advice} DNA or RNA without gaps, and put > before any title."
        )


def _text(path: PathLike, encoding: str | None, limits: Limits) -> str:
    data = read_bytes(path, limits)
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, path, limits)
    if is_workbook(data, path):
        raise ModelError(f"{path} is a workbook or an archive, not a FASTA file. Save the sequence as text.")
    [words] = decodings(data, path, encoding).values()
    for start, name in _OTHER_FORMATS.items():
        if words.lstrip().startswith(start):
            raise ModelError(f"{path} is in {name} format. Export its coding sequence as FASTA.")
    return words


def _unzipped(data: bytes, path: PathLike, limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            pieces, size = [], 0
            while piece := stream.read(1 << 24):
                size += len(piece)
                limits.require("file_bytes", size, "Keep only the record you need.", str(path))
                pieces.append(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
    return b"".join(pieces)


def _records(words: str, path: PathLike) -> list[Record]:
    """A file without titles is one record."""
    before, *parts = re.split(r"(?m)^[ \t]*>(.*)", re.sub(r"(?m)^[ \t]*[;#].*", "", words))
    if parts and before.strip():
        raise ModelError(
            f"{path} has text before its first title, {quoted(before.strip())}. Put ; before it."
        )
    titles = [title.strip() for title in parts[::2]] or [""]
    return list(map(Record, _names(titles), titles, parts[1::2] or [before]))


def _names(titles: list[str]) -> list[str]:
    """They all differ, since only a numbered name has a space in it."""
    words = list(map(_first_word, titles))
    counts = Counter(words)
    return [
        word if word and counts[word] == 1 else f"{word or 'unnamed'} (record {number})"
        for number, word in enumerate(words, 1)
    ]


def _first_word(title: str) -> str:
    return "".join(title.split(maxsplit=1)[:1])
