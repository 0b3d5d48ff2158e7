"""A table as LaTeX that needs no package and fits the page of a plain `article`.

Columns that do not fit side by side go in further tabulars, and so do rows that would overflow a
page. Nothing is left out: a long sum gets a name, P_1 say, and is written in full below the table,
where it can run over lines and pages.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, cast

import sympy

from ...algebra import notation
from ...algebra.conditions import MAY_FAIL, POSITIVE
from ...algebra.latex import latex_formula, latex_terms, latex_text, terms_of
from ...algebra.ratios import symbols_of
from ..cells import ABRIDGED, UNCONVERGED
from ..table import Cell, Table, Value, words_of
from .line_breaking import fresh_names
from .widths import PAGE_WIDTH, maths_width, text_width

_PAGE_LINES = 26  # of a table, on one page
_GAP = 8  # points between columns
_LEAST_COLUMN = 100  # points kept for values, however long the labels are
_WIDE_FORMULA = 120  # points; a wider one has its long sums named
_WIDEST_FORMULA = 240  # and if it is still wider than this, its short sums too
_INLINE_TERMS = 3
_PARAGRAPH_TERMS = 200  # TeX holds a whole paragraph in memory
_WARNINGS = (UNCONVERGED, POSITIVE, MAY_FAIL)


def to_tabulars(table: Table) -> str:
    """The title and notes become comments, except for the notes that limit what the table claims."""
    notes = [note for note in table.notes if note != ABRIDGED]
    comments = [f"% {words_of(words)}" for words in (*table.title.splitlines(), *notes)]
    names = _Names(table)
    columns = [_Column([_typeset(cell, names) for cell in cells]) for cells in zip(table.header, *table.rows)]
    blocks = _blocks(columns, table.keys, table.groups) if columns else []  # a sweep may have found nothing
    tabulars = [page for block in blocks for page in _pages(block)]
    warnings = [_paragraph(latex_text(note)) for note in notes if any(each in note for each in _WARNINGS)]
    return "\n".join([*comments, "\n\n\\bigskip\n".join([*tabulars, *names.definitions(), *warnings])])


class _TypesetCell(NamedTuple):
    latex: str
    width: float


@dataclass
class _Column:
    cells: list[_TypesetCell]
    wrap_at: float = math.inf

    @cached_property
    def widest(self) -> float:
        return max(cell.width for cell in self.cells)

    @property
    def width(self) -> float:
        return min(self.widest, self.wrap_at) + _GAP

    def specifier(self) -> str:
        return rf"p{{{self.wrap_at:.0f}pt}}" if self.widest > self.wrap_at else "l"

    def entry(self, row: int) -> str:
        latex = self.cells[row].latex
        if self.specifier() == "l":
            return latex
        return rf"\parbox[t]{{\hsize}}{{\raggedright\hspace{{0pt}}{_breakable(latex)}\strut}}"

    def lines(self, row: int) -> int:
        return 1 if self.widest <= self.wrap_at else 1 + int(self.cells[row].width / (0.9 * self.wrap_at))


class _Names:
    """Names for the long sums and numbers of one table. None is the name of one of its symbols."""

    def __init__(self, table: Table) -> None:
        values = (cell.value for row in table.rows for cell in row if isinstance(cell, Value))
        self.fresh = fresh_names(symbols_of(filter(notation.is_formula, values)))
        self.known: dict[sympy.Expr, sympy.Symbol] = {}
        self.written: dict[sympy.Symbol, list[str]] = {}

    def shortened(self, formula: sympy.Expr) -> sympy.Expr:
        """The formula, with names for as much of it as is needed to make it fit."""
        if notation.formula_terms(formula) <= notation.SHOWN_TERMS and _width(formula) <= _WIDE_FORMULA:
            return formula
        fits = _width(self._named(formula, _INLINE_TERMS, trial=True)) <= _WIDEST_FORMULA
        return self._named(formula, _INLINE_TERMS if fits else 0)

    def _named(self, formula: sympy.Expr, most: int, *, trial: bool = False) -> sympy.Expr:
        factors: list[sympy.Expr] = []
        for factor in sympy.Mul.make_args(formula):
            base, power = factor.as_base_exp()
            if base.is_Add and notation.formula_terms(base) > most:
                factor = (sympy.Symbol(f"P_{10 + len(factors)}") if trial else self._name(base)) ** power
            factors.append(factor)
        return sympy.Mul(*factors)

    def _name(self, total: sympy.Expr) -> sympy.Symbol:
        if total not in self.known:
            self.known[total] = name = next(self.fresh)
            self.written[name] = latex_terms(
                terms_of(total.func(*map(self._in_a_term, total.args)) if _is_nested(total) else total)
            )
        return self.known[total]

    def _in_a_term(self, term: sympy.Expr) -> sympy.Expr:
        return term if term.is_Order else self.shortened(term)

    def definitions(self) -> list[str]:
        paragraphs = []
        for name, terms in sorted(self.written.items(), key=lambda pair: int(pair[0].name.split("_")[1])):
            parts = [f"{latex_formula(name)} =", *terms]
            runs = (
                "\n".join(parts[n : n + _PARAGRAPH_TERMS]) for n in range(0, len(parts), _PARAGRAPH_TERMS)
            )
            paragraphs += [
                _paragraph(_breakable(f"${'{}' if n else ''}{run}$")) for n, run in enumerate(runs)
            ]
        return ["\n".join(paragraphs)] if paragraphs else []


def _is_nested(total: sympy.Expr) -> bool:
    return len(total.args) <= notation.SHOWN_TERMS and notation.formula_terms(total) > len(total.args)


def _width(formula: sympy.Expr) -> float:
    return maths_width(latex_formula(formula))


def _paragraph(latex: str) -> str:
    return rf"{{\raggedright\noindent\hangindent=2em {latex}\par}}"


def _typeset(cell: Cell, names: _Names) -> _TypesetCell:
    if isinstance(cell, str):
        return _TypesetCell(latex_text(cell), text_width(cell))
    is_formula = isinstance(cell, Value) and notation.is_formula(cell.value)
    latex = latex_formula(names.shortened(cast(Value, cell).value)) if is_formula else cell.latex
    return _TypesetCell(f"${latex}$", maths_width(latex))


def _breakable(latex: str) -> str:
    """Let lines break within long runs of digits or letters."""
    return re.sub(
        r"(?<![\\A-Za-z])[0-9A-Za-z]{21,}",
        lambda run: r"\allowbreak{}".join(textwrap.wrap(run[0], 10)),
        latex,
    )


def _blocks(columns: list[_Column], keys: int, groups: Sequence[int]) -> list[list[_Column]]:
    """Groups of columns that each fit across the page, and each begin with the `keys`."""
    if sum(column.width for column in columns) <= PAGE_WIDTH:
        return [columns]
    labels, others = columns[:keys], columns[keys:]
    if sum(column.width for column in labels) > PAGE_WIDTH - _LEAST_COLUMN:
        for column in labels:
            column.wrap_at = (PAGE_WIDTH - _LEAST_COLUMN) / keys - _GAP
    room = PAGE_WIDTH - sum(column.width for column in labels)
    blocks: list[list[_Column]] = [[]]
    for column in others:
        column.wrap_at = room - _GAP
    group_ends = dict(pairwise([*groups, len(columns)]))
    for n, column in enumerate(others, keys):
        coming = columns[n : group_ends.get(n, n + 1)]
        if blocks[-1] and sum(each.width for each in (*blocks[-1], *coming)) > room:
            blocks.append([])
        blocks[-1].append(column)
    return [labels + block for block in blocks]


def _pages(columns: list[_Column]) -> Iterator[str]:
    def line(row: int) -> str:
        cells = " & ".join(column.entry(row) for column in columns)
        return cells + (r" \\[6pt]" if r"\frac" in cells else r" \\[3pt]")

    # A row that is empty but for its key, in a table that was split, says nothing.
    rows = [
        n
        for n in range(1, len(columns[0].cells))
        if len(columns) == 1 or any(c.cells[n].latex for c in columns[1:])
    ]
    ends = accumulate(max(column.lines(row) for column in columns) for row in rows)
    pages: dict[int, list[int]] = {} if rows else {0: []}
    for row, end in zip(rows, ends):
        pages.setdefault((end - 1) // _PAGE_LINES, []).append(row)
    layout = rf"@{{\hspace{{{_GAP}pt}}}}".join(column.specifier() for column in columns)
    for page in pages.values():
        top = [
            rf"\noindent\begin{{tabular}}{{@{{}}{layout}@{{}}}}",
            r"\hline\noalign{\vskip 2pt}",
            line(0),
            r"\hline\noalign{\vskip 3pt}",
        ]
        yield "\n".join([*top, *map(line, page), r"\hline", r"\end{tabular}"])
