"""S beside its reduction S*."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from ..algebra import notation
from ..algebra.numbers import is_finite, to_float, to_fmpq, to_inexact
from ..algebra.ratios import Field
from ..display import Cell, Displayed, Maths, Table, maths
from ..limits import DEFAULT_LIMITS, Limits
from ..model import Model, heading, lattice_text, require_model
from ..parameters import one_of, whole_number
from ..progress import showing
from ..results import Characteristics, Result, combine, label, long_formula_note
from ..simulation.runs import check_options, simulate
from ..solvers import choice
from .bounds import Bound, lower_bound, upper_bound
from .phase import has_phase, phase

__all__ = ["Comparison", "compare"]

METHODS = (*choice.METHODS, "simulation")
_SOLVING_SECONDS = 30  # past this estimate, "auto" simulates


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """The results for S (`original`) and S* (`reduced`), and the bounds they put on J."""

    original: Result
    reduced: Result
    lower_bound: Bound | None
    upper_bound: Bound

    @property
    def model(self) -> Model:
        return self.original.model

    @cached_property
    def relative_error(self) -> Characteristics[Any]:
        """(S* − S)/S, with its sign. It is exact only if both results are; see `uncertainty`."""
        if self.uncertainty is not None:
            return combine(self._inexact_error, self.original, self.reduced, by_type=False)
        field = Field(self.model.symbols)

        def error(true: sympy.Expr, approximate: sympy.Expr) -> sympy.Expr:
            if not (is_finite(true) and is_finite(approximate)):
                return sympy.nan
            if true == approximate:
                return sympy.S.Zero
            if true == 0:
                return sympy.oo
            return field.expression(field.element(approximate) / field.element(true) - 1)

        return combine(error, self.original, self.reduced, by_type=False)

    def _inexact_error(self, true: Any, approximate: Any) -> Any:
        if not (is_finite(true) and is_finite(approximate)):
            return math.nan
        if true == 0:
            return 0.0 if approximate == 0 else math.inf
        return to_inexact(to_fmpq(approximate) / to_fmpq(true) - 1, self.original.digits)

    @cached_property
    def uncertainty(self) -> Characteristics[float] | None:
        """How far each relative error may be off, given the two results' errors. None if it is exact."""
        pair = self.original, self.reduced
        if all(each.error is None for each in pair):
            return None
        rounding = 10.0 ** -min(self.original.digits or 15, 300)

        def spread(true: Any, approximate: Any, true_error: Any, approximate_error: Any) -> float:
            if not all(map(is_finite, (true, approximate, true_error, approximate_error))):
                return math.nan
            s, a, ds, da = map(to_fmpq, (true, approximate, true_error, approximate_error))
            if s <= ds:
                return 0.0 if ds == da == 0 else math.inf
            return (
                1.001 * to_float((da + a * ds / s) / (s - ds))
                + rounding * abs(to_float(a / s - 1))
                + 1e-300 * (ds + da > 0)
            )

        errors = (each.error or combine(lambda _: 0, each) for each in pair)
        return combine(spread, *pair, *errors, by_type=False)

    def __repr__(self) -> str:
        current, reduced = (each._short_current() for each in (self.original, self.reduced))
        return (
            f"<Comparison: {lattice_text(self.model)}, {self.original.method}, J = {current}, J* = {reduced}>"
        )

    def _error_cell(self, name: str) -> Maths:
        value = self.relative_error[name]
        if notation.is_formula(value) or not is_finite(value):
            return maths(value)
        spread = self.uncertainty[name] * 100 if self.uncertainty else None
        percent = to_fmpq(value) * 100
        if spread is not None and spread < 1e-6 * abs(to_float(percent)):
            spread = None  # it cannot reach the digits shown
        text, latex = (show(percent, spread, 4) for show in (notation.decimal, notation.latex_decimal))
        return Maths(f"{text} %", latex + r"\,\%")

    def _table(self) -> Table:
        rows: list[list[Cell]] = [
            [
                label(name),
                self.original._cell(name, brief=True),
                self.reduced._cell(name, brief=True),
                self._error_cell(name),
            ]
            for name, _ in self.original.items()
        ]
        notes = [
            f"{name}: {note}"
            for name, each in (("S", self.original), ("S*", self.reduced))
            for note in each._notes()
        ]
        for sign, bound, what in (
            (">=", self.lower_bound, "all as slow as the slowest type"),
            ("<=", self.upper_bound, "J*"),
        ):
            if bound and not notation.is_formula(bound.value):
                notes.append(
                    f"J {sign} {notation.decimal(bound.value, bound.error)} ({what}): {bound.status}."
                )
            elif bound:
                notes.append(f"J {sign} {what}: {bound.status}.")
        if self.model.sites > 1 and has_phase(self.reduced.model):
            limit = phase(self.reduced.model)
            notes.append(
                f"S* at large N: {limit.name}, J* tends to {notation.decimal(limit.current.evalf(30))}."
            )
        header: list[Cell] = ["quantity", "S", "S*", "relative error"]
        return Table(
            heading(self.model),
            header,
            rows,
            [*notes, *long_formula_note(self.original, self.relative_error)],
        )


def compare(
    model: Model,
    method: str = "auto",
    digits: int = 50,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool | None = None,
) -> Comparison:
    """Solve S and S*, at any N.

    `method` is for S: one of those of `solve`, or "simulation". "auto" takes the best that reaches
    the model, and so does S* unless `method` is "exact". The other options are those of `simulate`.

    >>> pair = compare(Model(sites=2, time="discrete", alpha="1/5", mix=["2/5", "3/5"],
    ...                      hop=["2/5", "3/5"], beta=["1/5", "3/10"]))
    >>> pair.original.current, pair.reduced.current, pair.relative_error.current
    (99/844, 2/17, 5/1683)
    """
    require_model(model)
    method, digits = one_of("method", method, METHODS), whole_number("digits", digits)
    check_options(particles, tolerance, seed, time_limit)
    sampling: dict[str, Any] = {"particles": particles, "tolerance": tolerance, "time_limit": time_limit}

    def best(system: Model, method: str, seed: int | None) -> Result:
        if method == "auto":
            quick = choice.quick_method(system, digits, limits)
            method = quick or (
                "float"
                if choice.in_reach(system, "float", digits, limits, _SOLVING_SECONDS)
                else "simulation"
            )
        if method == "simulation":
            return simulate(system, **sampling, seed=seed, workers=workers, executor=executor, limits=limits)
        return choice.solve(system, method, digits, limits=limits)

    with showing(progress):
        original = reduced = best(model, method, seed)
        if model.types > 1 or (
            method not in ("auto", "exact") and choice.quick_method(model, digits, limits)
        ):
            reduced = best(
                model.reduced(),
                "exact" if method == "exact" else "auto",
                seed if original.seed is None else original.seed + 1,
            )
        return Comparison(original, reduced, lower_bound(model, reduced, limits), upper_bound(model, reduced))
