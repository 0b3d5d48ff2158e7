"""`formula_in_n`: a characteristic at every length, by a theorem or else by a guess."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, islice, takewhile
from typing import Any

import sympy

from ..algebra import guessing
from ..algebra.conditions import exceptions
from ..algebra.numbers import is_finite, to_rational
from ..algebra.ratios import Field, simplified
from ..algebra.signs import Signs
from ..chain.budget import Budget
from ..errors import ModelError, TasepError, TooLargeError
from ..limits import Limits
from ..model.dynamics import dynamics_of, parameters_of
from ..model.kinds import System, checked_limits, with_sites
from ..model.parameters import read_sizes
from ..model.process import Process, ignoring_slips
from ..model.queues import Ring, census
from ..model.system import Model, each_hop
from ..model.tasep.frozen import freezes, why_frozen
from ..model.tasep.moves import occurring_types
from ..results.characteristics import existing, short_name
from ..results.formula import FormulaInN, N
from ..shortcuts import matrix_product
from ..shortcuts.large_n.bulk import parallel_indicator
from ..shortcuts.large_n.family import family_current
from ..shortcuts.ring import start_matters
from ..shortcuts.ring_in_n import ring_formula, shortest_ring, taken_as_nonzero
from ..solvers.plan import make_plan
from ..solvers.solve import solve
from ..support.progress import progress_bar, showing

_MOST_SIZES = 20  # enough to fix and confirm a total degree of 16
_SYMBOLIC_SIZES = 8  # closed forms grow quickly
_SYMBOLIC_STATES = 27  # unless the matrix product applies
_SECONDS = 1  # for each size that is chosen by default
_THEOREM_SIZES = 4
_SPECIAL_POINTS = 30  # a region's first points are simple fractions, where a formula may be simple by chance
_ADVICE = "Give some of the symbols values, or choose smaller sizes."
_FOOTPRINTS = 3  # two fix how a value changes from one footprint to the next, and a third tests that


@ignoring_slips
def formula_in_n(
    model: System | Ring,
    name: str = "J",
    sites: Iterable[int] | None = None,
    *,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> FormulaInN:
    """Find one characteristic as a formula in the length N, by a theorem or by a guess.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`, whose own `sites` is not used. A ring
    keeps its particles as it grows, and its formulas are proved.

    - `name`: the short name of the characteristic, such as "J", "rho_1" or "rho_N".
    - `sites`: the sizes to solve exactly. By default they are those that solve quickly, up to 20 of them.
      If those are too few for a guess in symbols, more are solved with numbers for the symbols.

    A guess is a rational function of N, or a product of one, that fits those values with three to spare. It
    is preferred to the proved sum for the current of one type, being far shorter. `limits` and `progress` are
    as in :func:`simulate`.

    Returns a :class:`FormulaInN`, whose ``.status`` is "proved" or "guessed", or None if nothing fits. A
    proved formula holds for positive rates, apart from its ``.exceptions``. Raises :class:`ModelError` if a
    rate varies by bond, a symbol is named N, all motion stops, or a ring's start decides its gaps, and
    :class:`TooLargeError` if a size cannot be solved exactly within the `limits`.

    >>> found = formula_in_n(Model(sites=1, time="continuous", alpha=1, hop=1, beta=1), "J")
    >>> found.formula, found.status
    ((N + 2)/(2*(2*N + 1)), 'guessed')
    """
    budget = Budget(checked_limits(with_sites(model), limits), _ADVICE)
    if _varies_by_place(model) or N in model.symbols:
        raise ModelError(
            "A formula in N needs the same rate at every bond, and no symbol of its own named N."
        )
    with showing(progress):
        if isinstance(model, Ring):
            return _of_ring(model, short_name(name, model), sites, budget)
        return _of_lattice(model, name, sites, budget)


def _of_lattice(model: System, name: str, sites: Iterable[int] | None, budget: Budget) -> FormulaInN:
    limits, (shortest, footprint) = budget.limits, _extent(model)
    least = max(_least_size(name, model, int(min(limits.sites, 10**9))), shortest)
    if freezes(short := model.replace(sites=max(2, shortest))):
        raise ModelError(f"There is no formula to find: {why_frozen(short)}.")
    is_current = short_name(name, model, least) == "J"
    family = family_current(short) if is_current and footprint == 1 and isinstance(short, Model) else None
    sizes = _quick_sizes(model, least, limits) if sites is None else read_sizes(sites, limits)
    if family is not None and sites is None:
        sizes = sizes[:_THEOREM_SIZES]
    _require_solvable(model, name, sizes, limits)
    values = _solved(model, name, sizes, budget)

    def found(formula: sympy.Expr | None, status: str | None, reason: str) -> FormulaInN:
        title = "J" if is_current else str(name)
        return FormulaInN(
            model=model, name=title, formula=formula, status=status, checked=tuple(sizes), reason=reason
        )

    if family is not None:
        return _checked(found(family, "proved", "The model is in the solvable family."), values, budget)
    guess = _guess(model, values, budget)
    if guess is None and is_current and matrix_product.applies(short):
        formula, divisor = _one_type_current(short)
        proved = found(formula, "proved", "It is the matrix product, written as a sum.")
        return _checked(proved, values, budget, [divisor])
    reason = "It fits the exact values, and predicts some that were not used to find it."
    if guess is None and sites is None and model.symbols:
        try:
            guess, sizes = _guess_with_numbers(model, name, values, budget)
        except TooLargeError as error:
            return found(None, None, f"The search ran out of sizes, and a formula may yet exist. {error}")
        reason += f" Past N = {max(values)}, they have arbitrary numbers for the symbols."
    if guess is None:
        return found(None, None, _why_no_guess(sizes, footprint, least))
    return found(guess, "guessed", reason)


def _of_ring(ring: Ring, name: str, sites: Iterable[int] | None, budget: Budget) -> FormulaInN:
    limits = budget.limits
    limits.require("order", ring.particles, "Use fewer particles.", "A polynomial of this formula")
    least = shortest_ring(ring)
    sizes = sorted(
        {least, *(range(least, least + _THEOREM_SIZES) if sites is None else read_sizes(sites, limits))}
    )
    if sizes[0] < least:
        raise ModelError(f"The formula starts at N = {least}. Use solve() at N = {sizes[0]}.")
    if reason := start_matters(ring.replace(sites=least + ring.particles))[0]:
        raise ModelError(f"There is no formula to find, as {reason}. Use solve().")
    if ring.time == "discrete" and set(census(ring)) == {(1, 0)}:
        raise ModelError("There is no formula to find, as a lone particle hops at every step. Use solve().")
    formula = ring_formula(ring, name, N, budget.check)
    reason = f"It is the product law of the gaps, in partial fractions. It holds for N >= {least}."
    found = FormulaInN(
        model=ring, name=name, formula=formula, status="proved", checked=tuple(sizes), reason=reason
    )
    return _checked(found, _solved(ring, name, sizes, budget), budget, taken_as_nonzero(ring))


def _solved(model: System | Ring, name: str, sizes: list[int], budget: Budget) -> dict[int, sympy.Expr]:
    values = {}
    with progress_bar("Solving each size") as report:
        for size in sizes:
            with budget.remainder() as limits:
                result = solve(model.replace(sites=size), "exact", limits=limits)
            values[size] = existing(result, short_name(name, model, size))
            report(len(values) / len(sizes))
    return values


def _guess_with_numbers(
    model: System, name: str, values: dict[int, sympy.Expr], budget: Budget
) -> tuple[sympy.Expr | None, list[int]]:
    """A guess that is tested at more sizes, which numbers for the symbols can reach, and all those sizes.

    If the numbers show that a formula exists, sizes are added to the `values` until they fix it.
    """
    point = next(islice(parameters_of(model).region().points(), _SPECIAL_POINTS, None), None)
    if point is None:
        return None, list(values)
    example = model.subs({symbol: to_rational(value) for symbol, value in point.items()})
    sizes = sorted({*values, *_quick_sizes(example, min(values), budget.limits)})
    sample = guessing.Sample(point, _solved(example, name, sizes, budget))
    if _guess(example, sample.terms, budget) is None:
        return None, sizes
    while (guess := _guess(model, values, budget, sample)) is None and len(values) < len(sizes):
        values |= _solved(model, name, [sizes[len(values)]], budget)
    return guess, sizes


def _why_no_guess(sizes: list[int], footprint: int, least: int) -> str:
    if not _spans_footprints(sizes, footprint):
        first = max(footprint + 1, least)
        last = first + _FOOTPRINTS * footprint - 1
        return (
            f"A guess needs sizes that span three footprints past the first, such as {first} to {last}. If "
            "those are too large to solve exactly, none can be made."
        )
    if (degree := len(sizes) - guessing.CONFIRMATIONS - 1) < 0:
        return f"The search ran out of sizes, as a guess needs {guessing.CONFIRMATIONS + 1}. Give more sizes."
    return (
        "No rational function of N, and no product of one, fits with three values to spare. These sizes can "
        f"show only a total degree of up to {degree}, and each further size that you give adds one."
    )


def _varies_by_place(model: System | Ring) -> bool:
    rates = model.bulk.values() if isinstance(model, Process) else model.hop
    return any(isinstance(rate, tuple) for rate in rates)


def _least_size(name: Any, model: System, most: int) -> int:
    """The shortest lattice that has the characteristic."""
    place = short_name(name, model, most).partition("_")[2]
    return int(place) if place.isdigit() and int(place) < most else 1


def _extent(model: System) -> tuple[int, int]:
    """The shortest lattice, and the footprint.

    A process needs room for its initial state and its ends, or on a ring for all its rules. A rule that is
    ℓ + 1 sites wide can give it a footprint of ℓ.
    """
    if isinstance(model, Model):
        return 1, model.footprint
    rules = dynamics_of(model).rules()
    must_fit = [rule.width for rule in rules if model.ring or rule.where != "bulk"]
    return max(1, len(model.initial), *must_fit), max([1, *(rule.width - 1 for rule in rules)])


def _spans_footprints(sizes: list[int], footprint: int) -> bool:
    """Whether the sizes at which particles can meet hold each remainder by the footprint often enough.

    A value can keep to one formula until another particle fits on the lattice, or at one remainder only.
    """
    remainders = Counter(size % footprint for size in set(sizes) if size > footprint)
    return footprint == 1 or (len(remainders) == footprint and min(remainders.values()) >= _FOOTPRINTS)


def _quick_sizes(model: System, least: int, limits: Limits) -> list[int]:
    def is_quick(sites: int) -> bool:
        plan = make_plan(model.replace(sites=sites), "exact", limits=limits)
        return (
            plan.work.is_product or plan.work.states <= _SYMBOLIC_STATES
            if model.symbols
            else plan.seconds <= _SECONDS
        )

    return list(
        takewhile(is_quick, range(least, least + (_SYMBOLIC_SIZES if model.symbols else _MOST_SIZES)))
    )


def _require_solvable(model: System, name: str, sizes: list[int], limits: Limits) -> None:
    if not sizes:
        raise ModelError(f"No lattice that has {name} is quick to solve. Choose the sizes yourself.")
    if make_plan(model.replace(sites=sizes[-1]), "exact", limits=limits).refusal:
        raise TooLargeError(f"N = {sizes[-1]:,} is too large to solve exactly. Choose smaller sizes.")


def _indices(model: System) -> Iterator[sympy.Symbol]:
    """Symbols for sums and products to run over."""
    names = (f"{letter}{n or ''}" for n in count() for letter in "mj")
    return (symbol for symbol in map(sympy.Symbol, names) if symbol not in model.symbols)


def _guess(
    model: System, values: guessing.Terms, budget: Budget, sample: guessing.Sample | None = None
) -> sympy.Expr | None:
    sizes = list(sample.terms if sample else values)
    are_enough = len(sizes) > guessing.CONFIRMATIONS and _spans_footprints(sizes, _extent(model)[1])
    if not are_enough or not all(map(is_finite, values.values())):
        return None
    if (simple := guessing.rational_function(values, N, sample, budget.check)) is not None:
        return simple
    return guessing.product_form(values, N, next(_indices(model)), sample, budget.check)


def _checked(
    found: FormulaInN, values: guessing.Terms, budget: Budget, nonzero: Iterable[Any] = ()
) -> FormulaInN:
    """A proved formula, set against the `values`, with the exceptions where a `nonzero` value is 0."""
    for size, value in values.items():
        budget.check()
        if simplified(found.at(size) - value) != 0:
            raise TasepError("The formula failed its check against the exact solutions. Please report this.")
    if not found.model.symbols:
        return found
    signs = Signs(parameters_of(found.model).region())
    return replace(found, exceptions=exceptions(nonzero, signs, budget.check))


def _one_type_current(model: Model) -> tuple[sympy.Expr, Any]:
    """J = p·z_(N−1)/(z_N + c·p·z_(N−1)), with z_n as a sum over Motzkin paths, and what it divides by."""
    kind, (m, j) = occurring_types(model)[0] - 1, islice(_indices(model), 2)
    (p,) = each_hop([model.hop[kind]])
    a, b = (simplified(p / rate - 1) for rate in (model.alpha, model.beta[kind]))
    ends = (m + 1) * a**m if a == b else (a ** (m + 1) - b ** (m + 1)) / (a - b)

    def z(n: sympy.Expr) -> sympy.Expr:
        if model.time == "continuous":
            return sympy.Sum(ends * (m + 1) / (n + 1) * sympy.binomial(2 * n + 2, n - m), (m, 0, n))
        paths = sympy.binomial(n, m + 2 * j) * sympy.binomial(m + 2 * j, j) * (m + 1) / (m + j + 1)
        return sympy.Sum(ends * paths * (2 - p) ** (n - m - 2 * j) * (1 - p) ** j, (j, 0, n), (m, 0, n))

    divisor = Field(model.symbols).element(sympy.S.One if a == b else a - b)
    return p / (z(N) / z(N - 1) + parallel_indicator(model) * p), divisor
