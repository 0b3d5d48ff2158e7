"""The table that every object shows itself as, and its text and HTML forms.

Strings in a table are words and are escaped; `Maths` cells carry their own two spellings.
"""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra import notation
from ..algebra.latex import latex_digits, latex_value

_SCREEN_ROWS = 40  # a notebook leaves out the middle of a longer table
_NOTE_WIDTH = 100
_WIDEST = 130  # characters; a wider table with a long formula is stacked


@dataclass(frozen=True)
class Maths:
    """A cell of mathematics, in plain text and for LaTeX's maths mode."""

    text: str
    latex: str


Cell = str | Maths


@dataclass(frozen=True)
class Value(Maths):
    """A computed value as it is shown. It keeps the value in full, and its error, for CSV and pandas."""

    value: Any
    error: Any


def maths(
    value: Any, error: Any = None, digits: int = notation.SHOWN_DIGITS, most_terms: int = notation.SHOWN_TERMS
) -> Value:
    """A computed value as a cell. A formula of over `most_terms` is abridged, except in files."""
    shown = notation.abridged(value, most_terms) if notation.is_formula(value) else value
    words = notation.brief(shown, error, digits)
    # A long lattice has very many floats, so each is rounded only once.
    latex = latex_digits(words) if isinstance(value, float) else latex_value(shown, error, digits)
    return Value(words, latex, value, error)


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    keys: int = 1
    """How many columns, from the left, identify a row. They are repeated if the table must be split."""
    groups: Sequence[int] = ()
    """The columns that begin a group, which is split only if it does not fit a page by itself."""

    def text(self) -> str:
        """Aligned columns. Nothing is cut or wrapped within a cell, so values can be copied."""
        lines = [[words_of(cell) for cell in row] for row in [self.header, *self.rows]]
        widths = [max(map(len, column)) for column in zip(*lines)]
        if sum(widths) > _WIDEST and max(widths) > _NOTE_WIDTH:
            body = _stacked(lines[0], lines[1:])
        else:
            lines.insert(1, ["-" * width for width in widths])
            body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines] if self.rows else []
        notes = [textwrap.fill(words_of(note), _NOTE_WIDTH, break_long_words=False) for note in self.notes]
        return "\n\n".join(part for part in (self.title, "\n".join(body), "\n".join(notes)) if part)

    def html(self) -> str:
        """For a notebook. The middle of a long table is left out."""
        rows = list(self.rows)
        if len(rows) > _SCREEN_ROWS:
            half = _SCREEN_ROWS // 2
            rows[half:-half] = [[f"… {len(rows) - 2 * half:,} more", *["…"] * (len(self.header) - 1)]]

        def line(tag: str, row: Sequence[Cell]) -> str:
            cells = (f'<{tag} style="text-align:left">{_html(cell)}</{tag}>' for cell in row)
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in rows)
        head = line("th", self.header)
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if rows else ""
        notes = "".join(f"<p>{_html(note)}</p>" for note in self.notes)
        return f"<div><p><strong>{_html(self.title)}</strong></p>{table}{notes}</div>"


def _stacked(header: list[str], rows: list[list[str]]) -> list[str]:
    """A line for each cell, for formulas too wide to stand in columns."""
    if len(header) == 2:
        return [f"{name} = {value}" for name, value in rows]
    return [
        line
        for name, *cells in rows
        for line in (name, *(f"    {title}: {cell}" for title, cell in zip(header[1:], cells) if cell))
    ]


def words_of(cell: Cell) -> str:
    """One line, without the control characters that a terminal would obey."""
    words = cell.text if isinstance(cell, Maths) else cell
    return words if words.isprintable() else "".join(c if c.isprintable() else " " for c in words)


def _html(cell: Cell) -> str:
    if isinstance(cell, Maths):
        return rf"$\displaystyle {html.escape(cell.latex)}$"
    escaped = html.escape(cell).replace("\n", "<br>")
    if "$" in cell or "\\" in cell:  # notebooks would typeset it
        return f'<code class="tex2jax_ignore mathjax_ignore">{escaped}</code>'
    return escaped
