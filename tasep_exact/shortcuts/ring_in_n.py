"""A ring's characteristics as formulas in its length, with its particles held fixed.

It applies to a `Ring` whose gaps do not depend on the start, from its `shortest_ring` on.

Each is a quotient of coefficients of the rational function G of `ring`. By partial fractions, the coefficient
of zⁿ is a sum over the weights x of xⁿ times a polynomial in n, whose degree is below the count of x.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import sympy

from ..algebra.ratios import Field
from ..model.queues import Ring
from . import Check
from .geometric_products import Product, coefficients
from .ring import gap_weights


def shortest_ring(ring: Ring) -> int:
    """The least length from which the formulas hold. Each weight of 0 adds a term that lasts one hole."""
    field = Field(ring.symbols)
    law = gap_weights(ring, field.element)
    idle = sum(count for weight, count in zip(law.weights, law.counts) if weight == 0)
    return ring.footprint * ring.particles + 1 + law.c * idle


def taken_as_nonzero(ring: Ring) -> Iterator[Any]:
    """What the partial fractions divide by: each pole's weight, and the difference of any two."""
    weights = gap_weights(ring, Field(ring.symbols).element).weights
    return (x - y for x, y in combinations([*weights, 0], 2) if x != y)


def ring_formula(ring: Ring, name: str, sites: sympy.Symbol, check: Check) -> sympy.Expr:
    """J, v or a gap by its short name, for a ring whose gaps do not depend on the start."""
    field = Field([*ring.symbols, sites])
    law, covered = gap_weights(ring, field.element), ring.footprint * ring.particles
    holes, product = field.element(sites) - covered, law.product()

    def written(*parts: tuple[Any, list[tuple[Any, Any]]]) -> sympy.Expr:
        """A sum of multiples of some coefficients, with the powers gathered as x^(H − 1)."""
        terms = _merged([(x, factor * polynomial) for factor, terms in parts for x, polynomial in terms])
        if len(poles) == 1:  # the power cancels from any quotient
            return field.expression(terms[0][1]) if terms else sympy.S.Zero
        return sympy.Add(
            *(field.expression(each) * field.expression(x) ** (sites - covered - 1) for x, each in terms)
        )

    poles = _merged([pair for pair in zip(product.weights, product.counts) if pair[0] != 0])
    before, last = (_coefficient(poles, product.power, holes, lag, check) for lag in (1, 0))
    total = written((1, last), (law.c, before))
    if name in ("J", "v"):
        scale = ring.particles / field.element(sites) if name == "J" else 1
        top = written((law.drift * scale, before))
    else:
        weight = law.weights[law.places[int(name.removeprefix("gap_")) - 1]]
        raised = [(x, count + (x == weight)) for x, count in poles]
        top = written((law.c + weight, _coefficient(raised, product.power, holes, 1, check)))
    return field.expression(field.element(top) / field.element(total)) if len(poles) == 1 else top / total


def _merged(pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """With the values of equal weights added up."""
    merged: list[tuple[Any, Any]] = []
    for weight, value in pairs:
        if (n := next((n for n, (seen, _) in enumerate(merged) if seen == weight), None)) is None:
            merged.append((weight, value))
        else:
            merged[n] = weight, merged[n][1] + value
    return merged


def _coefficient(
    poles: list[tuple[Any, int]], power: int, holes: Any, lag: int, check: Check
) -> list[tuple[Any, Any]]:
    """That of z^(H − lag): for each weight x, the polynomial in H that multiplies x^(H − 1)."""
    found = []
    for x, count in poles:
        others = [(other, m) for other, m in poles if other is not x]
        # With z = (1 − t)/x, the other factors are a product of the same kind in t.
        level = (1 + 1 / x) ** power * math.prod((1 - other / x) ** -m for other, m in others)
        weights = [other / (other - x) for other, _ in others] + [1 / (1 + x)]
        near = coefficients(
            Product(weights, [m for _, m in others] + [-power], 0), count - 1, check, floats=False
        )
        polynomial, binomial = 0 * x, x**0
        for r, term in enumerate(reversed(near), 1):
            polynomial += term * binomial
            binomial = binomial * (holes - lag + r) / r
            check(polynomial)
        found.append((x, level * polynomial * x ** (1 - lag)))
    return found
