"""The answer to whether a claim is exact."""

from dataclasses import dataclass
from typing import Any

import sympy

from ..errors import TasepError
from ..model.system import System
from ..support.shown import Shown
from .characteristics import Characteristics

__all__ = ["SizeVerdict", "Verdict"]


@dataclass(frozen=True, repr=False, kw_only=True)
class Verdict(Shown):
    """Whether S*, or a user's formulas, equal the characteristics of S for a whole family of models.

    The fields from `by_characteristic` on have the characteristics' names, with None wherever
    nothing was claimed or found.
    """

    model: System
    claim: tuple[tuple[str, sympy.Expr], ...]
    """The user's formulas by short name; empty when S* was tested."""
    against: str = "harmonic"
    """The rival that was tested where there is no claim, as in a `Comparison`."""
    exact: bool | None
    """True is proved as an identity. False comes with a counterexample. None is undecided."""
    reason: str
    counterexample: System | None
    by_characteristic: Characteristics[bool | None]
    counterexamples: Characteristics[System | None]
    gap: Characteristics[Any] | None
    """S minus S* (or minus the formula), factored. None if no closed form was derived."""
    sign: Characteristics[str | None] | None
    """One of "<= 0", ">= 0" and "= 0", where that is proved of the gap for all admissible parameters."""
    vanishes_when: Characteristics[tuple[sympy.Expr, ...] | None] | None
    """The gap is zero only where one of these factors is. Factors proved never to be zero are left out."""
    weights: str = ""
    """The steady state that was claimed, in words. Empty unless `weights` were tested."""
    state: tuple[int, ...] | None = None
    """One at which those weights are not balanced."""
    every_size: bool = False
    """Whether they are a product law that is proved for every N."""

    def __bool__(self) -> bool:
        raise TasepError("A verdict may be undecided, so it has no truth value. Test verdict.exact instead.")


@dataclass(frozen=True, repr=False, kw_only=True)
class SizeVerdict(Verdict):
    """A claim tried at several sizes. It says nothing about any other size.

    The answers and counterexamples are about all the sizes tried, and `model` is the largest. Gaps
    differ from size to size, so they are only in `by_size`.
    """

    statement: str
    """The claim as it was given, with N in it."""
    by_size: tuple[Verdict, ...]

    @property
    def sites(self) -> tuple[int, ...]:
        """The sizes that were tried."""
        return tuple(each.model.sites for each in self.by_size)

    @property
    def holds_for(self) -> tuple[int, ...]:
        """The sizes at which it is proved."""
        return tuple(each.model.sites for each in self.by_size if each.exact)

    @property
    def fails_for(self) -> tuple[int, ...]:
        """The sizes at which it is refuted."""
        return tuple(each.model.sites for each in self.by_size if each.exact is False)
