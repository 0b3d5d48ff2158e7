"""The answer to "is this exact?", and how it is shown."""

from dataclasses import dataclass
from typing import Any

import sympy

from ..algebra import notation
from ..display import Cell, Displayed, Maths, Table, maths
from ..errors import TasepError
from ..model import Model, heading, lattice_text, parameter_text
from ..results import Characteristics, label, long_formula_note

__all__ = ["Verdict"]

_WORDS = {True: "exact", False: "not exact", None: "undecided"}
_GAP_TERMS = 24  # it is the short factors of a gap that tell
_RELATIONS = {"<= 0": r"\le 0", ">= 0": r"\ge 0", "= 0": "= 0"}


@dataclass(frozen=True, repr=False, kw_only=True)
class Verdict(Displayed):
    """Whether S*, or a user's formulas, equal the characteristics of S for a whole family of models.

    The fields from `by_characteristic` on have the characteristics' names, with None wherever
    nothing was claimed or found.
    """

    model: Model
    claim: tuple[tuple[str, sympy.Expr], ...]
    """The user's formulas by short name; empty when S* was tested."""
    exact: bool | None
    """True is proved as an identity. False comes with a counterexample. None is undecided."""
    reason: str
    counterexample: Model | None
    by_characteristic: Characteristics[bool | None]
    counterexamples: Characteristics[Model | None]
    gap: Characteristics[Any] | None
    """S minus S* (or minus the formula), factored. None if no closed form was derived."""
    sign: Characteristics[str | None] | None
    """ "<= 0", ">= 0" or "= 0", where that is proved of the gap for all admissible parameters."""
    vanishes_when: Characteristics[tuple[sympy.Expr, ...] | None] | None
    """The gap is zero only where one of these factors is. Factors proved never to be zero are left out."""

    def __bool__(self) -> bool:
        raise TasepError("A verdict may be undecided, so it has no truth value. Test verdict.exact instead.")

    def __repr__(self) -> str:
        return f"<Verdict: {lattice_text(self.model)}, exact={self.exact}>"

    def _names(self) -> list[str]:
        return [name for name, _ in self.claim or self.by_characteristic.items()]

    def _table(self) -> Table:
        header: list[Cell] = ["quantity", "verdict"]
        rows: list[list[Cell]] = [
            [label(name), _WORDS[self.by_characteristic[name]]] for name in self._names()
        ]
        notes = [f"{'The claim' if self.claim else 'S*'} is {_WORDS[self.exact]}: {self.reason}"]
        if (example := self.counterexample) is not None and self.model.symbols:
            fields = ", ".join(
                f"{name} = {parameter_text(getattr(example, name))}"
                for name in ("alpha", "mix", "hop", "beta")
            )
            notes.append(f"Counterexample: {fields}.")
        if (
            self.gap is not None
            and self.sign is not None
            and self.vanishes_when is not None
            and self.exact is not True
        ):
            header += ["sign of gap", *["zero only if one of these is"] * bool(self.model.symbols), "gap"]
            for name, row in zip(self._names(), rows):
                sign, factors = self.sign[name], self.vanishes_when[name]
                row.append(Maths(sign, _RELATIONS[sign]) if sign else "not proved")
                row += [_factors(factors)] * bool(self.model.symbols) + [_gap(self.gap[name])]
            notes += [
                f"The gap is S minus {'the claim' if self.claim else 'S*'}.",
                *long_formula_note(self.gap, most=_GAP_TERMS),
            ]
        return Table(heading(self.model), header, rows, notes)


def _gap(value: sympy.Expr) -> Maths:
    return maths(notation.abridged(value, _GAP_TERMS) if notation.is_formula(value) else value)


def _factors(factors: tuple[sympy.Expr, ...] | None) -> Cell:
    if not factors:
        return "" if factors is None else "(never zero)"
    short = [factor for factor in factors if notation.formula_terms(factor) <= 4]
    more = [f"{len(factors) - len(short)} longer"] * (len(short) < len(factors))
    latex = [*map(notation.latex_formula, short), *(rf"\mbox{{{words}}}" for words in more)]
    return Maths(", ".join([*map(notation.text, short), *more]), r",\ ".join(latex))
