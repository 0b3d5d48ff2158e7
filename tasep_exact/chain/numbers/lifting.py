"""`method="exact"` for large chains: guess the fractions from their digits, then prove them.

Refinement runs until a common denominator shows. That gives integer weights on the cut; the
balance equations give the rest by exact division, and are then checked on the cut as well.
"""

from collections.abc import Callable
from operator import mul

import numpy as np
from flint import fmpz, fmpz_mat

from ...algebra import Array
from ...algebra.ratios import over_common_denominator
from ...clock import tick
from ...errors import FloatsFailError
from ...limits import Limits
from ..classes import ClosedClass
from ..weights import failed_check
from .denominator import FEED_BITS, PROBES, SMALL_PRIMES, DenominatorSearch
from .modular import trial_solutions
from .refinement import IntegerSystem, Refinement, integers_from_digits, refinement_of

_PIECE_BITS = 17  # with probes of 8 bits, that allows 2**28 states
_SHORT_CALL = 1e12  # states times the square of the solution's bits; FLINT takes about a second for that


def integer_weights(
    closed: ClosedClass, limits: Limits, invert: bool, report: Callable[[int], None]
) -> list[fmpz]:
    """Integers proportional to the stationary law, checked against every balance equation."""
    system = IntegerSystem(closed)
    try:
        return lift(refinement_of(system, invert=invert), report)[0]
    except FloatsFailError:
        return solve_dense(system, limits)[0]


def lift(
    refinement: Refinement, report: Callable[[int], None], source: Array | None = None
) -> tuple[list[fmpz], fmpz]:
    """Integers that balance exactly, and the factor by which that multiplies any `source`."""
    system, whole_bits = refinement.system, refinement.whole_bits
    size, cut = system.closed.size, refinement.jumps.cut
    probes = np.random.default_rng(0).integers(1, 256, (PROBES, size)).astype(float)
    search, tried = DenominatorSearch(PROBES), set()
    rounds: list[tuple[int, Array]] = []
    # Twice the bits of the longest tree weight settle any fraction.
    tree_bits = _tree_bits(system) + int(refinement.shifts.max())
    fed = -whole_bits  # only the bits after the point say anything of the denominator
    while refinement.bits < whole_bits + 2 * tree_bits + 4 * FEED_BITS:
        values = [0] * PROBES
        while fed < FEED_BITS:
            gain, digits = refinement.advance()
            rounds.append((gain, digits[:cut].copy()))
            if (fed := fed + gain) > 0:
                values = [(value << gain) + more for value, more in zip(values, _probed(probes, digits))]
            report(refinement.bits)
        denominator, fed = search.extend(fed, values), 0
        if denominator and denominator not in tried:
            tried.add(denominator)
            factor, point = denominator * SMALL_PRIMES, refinement.bits - whole_bits
            on_cut = [
                ((factor * scaled + (fmpz(1) << (point - 1))) >> point) << shift
                for scaled, shift in zip(
                    integers_from_digits(refinement.start[:cut], rounds), refinement.shifts.tolist()
                )
            ]
            if weights := _complete(system, on_cut, None if source is None else source * factor):
                return weights, factor
    raise FloatsFailError


def _tree_bits(system: IntegerSystem) -> int:
    """No tree weight exceeds the product of the outflows."""
    return sum(int(out).bit_length() for out in system.leaving)


def _probed(probes: Array, digits: Array) -> list[int]:
    """The exact products with the probes. Cut in three, the digits give sums that floats hold exactly."""
    mask = (1 << _PIECE_BITS) - 1
    pieces = np.array([digits & mask, digits >> _PIECE_BITS & mask, digits >> 2 * _PIECE_BITS], float)
    return [
        sum(int(part) << n * _PIECE_BITS for n, part in enumerate(row))
        for row in (probes @ pieces.T).tolist()
    ]


def _complete(system: IntegerSystem, known: list[fmpz], source: Array | None = None) -> list[fmpz] | None:
    """Extend the weights of the first states to all, or return None unless every equation holds."""
    starts, sources, rates = (each.tolist() for each in system.incoming)
    weights, leaving = list(known), system.leaving.tolist()

    def inflow(state: int) -> fmpz:
        tick()
        block = slice(starts[state], starts[state + 1])
        return sum(
            map(mul, map(weights.__getitem__, sources[block]), rates[block]),
            fmpz(0 if source is None else source[state]),
        )

    for state in range(len(known), len(leaving)):
        weight, remainder = divmod(inflow(state), leaving[state])
        if remainder:
            return None
        weights.append(weight)
    balanced = all(inflow(state) == weight * leaving[state] for state, weight in enumerate(known))
    return weights if balanced and (source is not None or weights[0] > 0) else None


def solve_dense(
    system: IntegerSystem, limits: Limits, source: Array | None = None
) -> tuple[list[fmpz], fmpz]:
    """`lift` by a p-adic solver, which owes nothing to floats."""
    closed = system.closed
    advice = "Its rates are too far apart for the fast solvers. Use fewer sites, or rates that are closer."
    # Dense elimination holds a fraction for each pair of states.
    bits = max([system.scale, *system.table]).bit_length()
    limits.require("total_digits", closed.size**3 * bits / 72, advice)
    matrix = fmpz_mat(closed.size, closed.size)
    sources = closed.sources().tolist()
    for origin, target, rate in zip(sources, closed.targets.tolist(), system.table[closed.labels]):
        matrix[target, origin] += rate
        matrix[origin, origin] -= rate
    # The equations sum to zero, so a leak from the first state pins its weight: at 1, or with a source at 0.
    # No leading minor is then 0.
    matrix[0, 0] -= 1
    rhs = [-1] + [0] * (closed.size - 1) if source is None else list(-source)
    column = fmpz_mat(closed.size, 1, rhs)
    if closed.size * (_tree_bits(system) + max(map(abs, rhs)).bit_length()) ** 2 > _SHORT_CALL:
        trials = trial_solutions(matrix, column)
    else:
        trials = iter([over_common_denominator(matrix.solve(column).entries())])
    for weights, factor in trials:
        if _complete(system, weights, None if source is None else source * factor):
            return weights, factor
    raise failed_check("solution")
