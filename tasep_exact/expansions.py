"""A result that is a truncated series in α, and when its values can be trusted."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, cast

import numpy as np
import sympy
from numpy.typing import NDArray

from .algebra import notation
from .algebra.monomials import plain_sum
from .algebra.numbers import to_float
from .algebra.ratios import simplified, symbols_of
from .display import Cell, Maths, Table, maths
from .errors import ModelError, SeriesWarning
from .evaluation import float_arrays
from .model import Model, by_bond, heading, lattice_text, require_numbers, substitutions
from .parameters import quoted
from .results import Characteristics, Result, combine, label, values_of

__all__ = ["ALPHA", "Series"]

ALPHA = sympy.Symbol("alpha")
_TRUSTED = 0.02  # the largest estimated error, relative to the value
_MARGIN = 4  # later terms often shrink more slowly than the ones seen


def polynomial(coefficients: list[sympy.Expr], order: int) -> sympy.Expr:
    """Σ c_n·αⁿ, marked with O(α^n) where the coefficients stop short of `order`."""
    total = sympy.Add(*(coefficient * ALPHA**n for n, coefficient in enumerate(coefficients)))
    if len(coefficients) > order:
        return total
    return plain_sum([*sympy.Add.make_args(total), sympy.Order(ALPHA ** len(coefficients), ALPHA)])


def coefficients_of(value: sympy.Expr, order: int) -> list[sympy.Expr]:
    """The inverse of `polynomial`."""
    if (rest := value.getO()) is not None:
        order = int(sympy.degree(rest.expr, ALPHA)) - 1
    found: list[list[sympy.Expr]] = [[] for _ in range(order + 1)]
    for term in sympy.Add.make_args(value):
        if not term.is_Order:
            powers = [factor for factor in sympy.Mul.make_args(term) if factor.as_base_exp()[0] == ALPHA]
            n = int(powers[0].as_base_exp()[1]) if powers else 0
            found[n].append(term.xreplace({powers[0]: sympy.S.One}) if powers else term)
    return [sympy.Add(*terms) for terms in found]


def with_bounds(
    value: sympy.Expr, error: sympy.Expr | None, order: int
) -> list[tuple[sympy.Expr, sympy.Expr | None]]:
    """Each coefficient beside the bound on its rounding, or None if it is exact."""
    return list(
        zip(coefficients_of(value, order), repeat(None) if error is None else coefficients_of(error, order))
    )


def power_label(n: int) -> Maths:
    return Maths(f"alpha**{n}", rf"\alpha^{{{n}}}")


def _slowest_lag(model: Model) -> float:
    """How far the slowest type falls behind over the whole lattice, as a time."""
    waits = np.array(
        [
            [to_float(1 / rate) for rate in (*by_bond(hop, model.sites), beta)]
            for share, hop, beta in zip(model.mix, model.hop, model.beta)
            if share != 0
        ]
    )
    return float((waits - waits.min(axis=0)).sum(axis=1).max())


def _warn(doubtful: NDArray[Any]) -> str:
    """Warn of any values of α at which a series cannot be trusted, and return the reason."""
    if not doubtful.size:
        return ""
    doubt = (
        f"at alpha = {doubtful.min():g} the terms left out may exceed {_TRUSTED:.0%} of the sum. "
        "Use a smaller alpha, a higher order, solve() or simulate()"
    )
    warnings.warn(f"This series cannot be trusted: {doubt}.", SeriesWarning, stacklevel=3)
    return doubt


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Series(Result):
    """The characteristics as polynomials in the symbol `alpha`, through ``alpha**order``.

    With float coefficients, `error` holds polynomials whose coefficients bound their rounding.
    T and v̄ need one more order than the rest; where that is costly they end in an O(…) term.
    """

    order: int

    def coefficients(self, name: str) -> list[sympy.Expr]:
        """The coefficients of α⁰, α¹, … in one characteristic, named as "J", "rho_3" or "current"."""
        if not isinstance(value := self._by_name.get(name), sympy.Expr):
            raise ModelError(f'{quoted(name)} is not a characteristic. Name one like "J", "rho_1" or "T".')
        return coefficients_of(value, self.order)

    def at(self, alpha: Any) -> Result:
        """The sums at one α, as floats.

        Its `error` estimates the terms left out and is not a bound. A `SeriesWarning` is raised,
        and `converged` is False, if that passes 2% for the current or any density.
        """
        model = self.model.replace(alpha=alpha)
        require_numbers(model, "Summing a series")
        values, error, doubtful = self._sum(point := np.array(to_float(model.alpha)))
        doubt = _warn(point[doubtful])
        return Result(
            **values_of(combine(float, values)),
            model=model,
            method="series",
            engine=f"terms through alpha**{self.order}",
            problems=(f"{doubt}.",) * bool(doubt),
            error=combine(float, error),
        )

    def evaluate(
        self, values: Mapping[Any, Any] | None = None, /, **named: Any
    ) -> Characteristics[NDArray[Any]]:
        """The sums over an array of α, with the warning of `at`. Other symbols take single values."""
        if not isinstance(values, Mapping | None):
            raise ModelError(f"{quoted(values)} is not a dict. Call evaluate(alpha=...).")
        given = {str(key): value for key, value in {**(values or {}), **named}.items()}
        alphas = float_arrays([ALPHA], {key: given.pop(key) for key in {"alpha"} & set(given)}, {})[ALPHA]
        series = self._with(substitutions(self.model.symbols, given, {}))
        for extreme in (alphas.min(), alphas.max()) if alphas.size else ():
            require_numbers(series.model.replace(alpha=extreme), "Summing a series")
        sums, _, doubtful = series._sum(alphas)
        _warn(alphas[doubtful])
        return sums

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Result:
        """The series with values put for symbols. Giving `alpha` a value sums it, as `at` does."""
        chosen = substitutions(self.model.symbols, values, named)
        alpha = chosen.pop(ALPHA, None)
        return self._with(chosen) if alpha is None else self._with(chosen).at(alpha)

    def _with(self, chosen: Mapping[sympy.Symbol, sympy.Expr]) -> Series:
        if not chosen:
            return self
        model = self.model.subs(chosen)
        assert self._origin is not None
        if model._has_zero or ALPHA in symbols_of(chosen.values()):
            return cast(Series, self._origin.solve(model))

        def put(value: sympy.Expr) -> sympy.Expr:
            return polynomial(
                [simplified(c.xreplace(chosen)) for c in coefficients_of(value, self.order)], self.order
            )

        return replace(self, **values_of(combine(put, self)), model=model, _origin=self._origin.light())

    def _load(self) -> float:
        """The mean time to cross the slowest ℓ sites. Once α times this reaches 1, they cannot keep up."""
        if self.order == 0:
            raise ModelError("A series of order 0 has nothing to sum. Use order 1 or more.")
        stays = [to_float(coefficients_of(value, self.order)[1]) for value in self.density]
        return float(np.convolve(stays, np.ones(min(self.model.footprint, self.model.sites)), "valid").max())

    def _sum(self, alpha: NDArray[Any]) -> tuple[Characteristics[Any], Characteristics[Any], NDArray[Any]]:
        """The sums, estimates of their errors, and whether each α is too large to trust."""

        def terms(value: sympy.Expr) -> NDArray[Any]:
            return np.array(
                [to_float(c) * alpha**n for n, c in enumerate(coefficients_of(value, self.order))]
            )

        def left_out(each: NDArray[Any], largest_last: Any = 0) -> NDArray[Any]:
            size = [*abs(each[:-1]), np.maximum(abs(each[-1]), largest_last)]
            steady = np.max([term * ratio ** (len(size) - n) for n, term in enumerate(size)], axis=0)
            worst = np.maximum(ratio, late_ratio)
            rest = _MARGIN * np.maximum(steady, size[-1] * late_ratio) / np.maximum(1 - worst, 1e-300)
            return np.where(worst < 1, rest, math.inf)

        with np.errstate(over="ignore", invalid="ignore"):
            ratio, by_order = alpha * self._load(), combine(terms, self)
            # Terms are judged by the largest in the profile: one site's can be small by chance, or
            # because a jam elsewhere reaches it only at a higher order.
            sizes = np.maximum(abs(np.array(by_order.density)).max(axis=0), 1e-300)
            for n in range(2, self.order + 1):
                ratio = np.maximum(ratio, (sizes[n] / sizes[1]) ** (1 / (n - 1)))
            # A rare, slow type gathers a queue. Its terms start small but shrink slowly, which the
            # known terms show only from the third on.
            late_ratio = alpha * _slowest_lag(self.model)
            if self.order > 2:
                late_ratio = np.minimum(late_ratio, 2 * sizes[-1] / sizes[-2])
            values, error = combine(lambda each: each.sum(axis=0), by_order), combine(left_out, by_order)
            error = replace(error, density=tuple(left_out(each, sizes[-1]) for each in by_order.density))
            if self.error is not None:
                error = combine(lambda rest, rounding: rest + terms(rounding).sum(axis=0), error, self.error)
        pairs = zip((values.current, *values.density), (error.current, *error.density))
        return values, error, np.any([~(spread <= _TRUSTED * value) for value, spread in pairs], axis=0)

    def __repr__(self) -> str:
        return (
            f"<Series: {lattice_text(self.model)}, through alpha**{self.order}, J = "
            f"{notation.compact(self.current)}>"
        )

    def _terms(self, name: str) -> list[tuple[sympy.Expr, sympy.Expr | None]]:
        return with_bounds(self[name], self.error and self.error[name], self.order)

    def _table(self) -> Table:
        header: list[Cell] = ["quantity", *map(power_label, range(self.order + 1))]
        rows: list[list[Cell]] = []
        for name, _ in self.items():
            cells = [maths(*term) for term in self._terms(name)]
            rows.append([label(name), *cells, *["not computed"] * (self.order + 1 - len(cells))])
        note = "Each column holds the coefficients of one power of alpha." + " ± bounds rounding." * bool(
            self.error
        )
        return Table(heading(self.model, alpha=False), header, rows, [note])
