"""The gap of one block of a generator with as many digits as it takes.

Rounding to b bits moves an eigenvalue with a Jordan block of size m by about 2^(−b/m), so floats cannot
find it. The two-sided Lanczos recurrence needs only products with Q, and so is cheap in long integers:

    p₋₁ = 0,  p₀ = 1,  pₖ₊₁(z) = (z − aₖ) pₖ(z) − bₖ pₖ₋₁(z),

where aₖ and bₖ make w·pⱼ(Q)pₖ(Q)v = 0 for j ≠ k. After d steps, p_d is the denominator of the Padé
approximant to w·(z − Q)⁻¹v, whose poles tend to the eigenvalues, the outermost first. For random v and w a
true pole has a residue of order 1 or more, while those that an approximant invents have next to none.

Two such recurrences, with different vectors and precisions, take turns to go further until they agree. Their
difference gives the error, which is an estimate.
"""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

import numpy as np
import scipy.linalg
from flint import acb, acb_poly, arb, arb_poly, fmpq

from ...algebra import Array
from ...algebra.numbers import to_float, to_fmpq, working_precision
from ...clock import tick
from ...limits import Limits
from .arnoldi import gaps_of
from .generator import Block

_FIRST_ORDER = 40  # fewer steps seldom settle a block too large for its characteristic polynomial
_GROWTH = 1.15  # of the order at each turn: finding the poles more often would cost more than it saves
_FIRST_BITS = 256, 320  # of the two runs. Either leaves twelve digits in a Jordan block of size six
_MOST_BITS = 2048  # a block that needs more is quicker by its characteristic polynomial, if at all
_STEPS_PER_BIT = 2  # a run that is longer has stalled on rounding, and starts again with twice the bits
_AGREEMENT = 1e-9  # between the two runs, relative to the gap
_MARGIN = 1000  # two runs that each blur a cluster of poles into one agree this much better only by rare luck
_WIDEST = 1e-3  # a pole that is located less closely, relative to its gap, is left to the exact polynomial
_LEAST_RESIDUE = 1e-12  # a true pole falls below this with a chance of about 1e-10
_RESOLUTION = 2e-15  # of a root, which is held as a float
_MULTIPLICITY = 30  # at most, in practice. A root of multiplicity m is m times its last correction away
_SWEEPS = 400  # a root of multiplicity m gains a digit in about m of them
_LEADERS = 16  # the slowest poles, found to every digit. An approximant seldom invents more than a few
_ROUGHLY = 1e-5  # any other is found to this share of its distance from them, which shows that it is faster
_POLISHINGS = 3  # Newton steps, which take a simple root from 15 digits to over 100
_BITS_PER_DEGREE = 4  # about what evaluating a polynomial near its roots loses to cancellation
_DRAWN_BITS = 40  # of each random entry: enough that no sum of them cancels by chance
_SLACK_BITS = 16  # vectors are scaled up only once they have shrunk this far, as doing so takes time
_BYTES_PER_INTEGER = 48  # beside its digits, in a NumPy array of Python objects
_VECTORS = 16  # held at once by the two runs, counting temporary ones


def precise_gap(
    block: Block, limits: Limits, advice: str, report: Callable[[], None]
) -> tuple[fmpq, fmpq] | None:
    """The gap and an estimate of its error, or None if poles that are held as floats cannot tell it."""
    matrix, seeds = _WholeMatrix(block), count()

    def begin(bits: int) -> _Approximant:
        limits.require("memory", matrix.working_bytes(bits), advice)
        return _Approximant(matrix, bits, next(seeds))

    runs, before = [begin(bits) for bits in _FIRST_BITS], np.nan
    for turn in count():
        order, run = round(_FIRST_ORDER * _GROWTH**turn), runs[turn % 2]
        if run.is_finished or order > _STEPS_PER_BIT * run.bits:
            if 2 * run.bits > _MOST_BITS:
                return None
            run = runs[turn % 2] = begin(2 * run.bits)
        report()
        run.extend(order)
        gap, resolution = _slowest_pole(run, matrix)
        allowed = _AGREEMENT * matrix.leeway(gap)
        if abs(gap - before) <= max(allowed, resolution):
            break
        before = gap
    if not resolution < _WIDEST * gap:
        return None
    error = 2 * resolution + _MARGIN * min(abs(gap - before), allowed)
    return to_fmpq(gap) * matrix.unit, to_fmpq(error) * matrix.unit


class _WholeMatrix:
    """A block over its `unit`, as whole numbers over a power of two. No diagonal entry exceeds 1 in size."""

    def __init__(self, block: Block) -> None:
        rows, columns, numerators, denominator = block.exact_entries()
        self.block, self.shift = block, int(abs(numerators).max()).bit_length()
        self.unit = fmpq(1 << self.shift, denominator)
        self.sides = []
        for outer, inner in (rows, columns), (columns, rows):
            order = np.argsort(outer, kind="stable")
            starts = np.searchsorted(outer[order], np.arange(block.size))
            self.sides.append((numerators[order], inner[order], starts))

    def working_bytes(self, bits: int) -> float:
        integers = self.sides[0][0].size + _VECTORS * self.block.size
        return integers * (_BYTES_PER_INTEGER + (2 * bits + self.shift) / 8)

    def gaps(self, values: Array) -> Array:
        """Those of some eigenvalues, with both in this matrix's unit."""
        if not self.block.is_discrete:
            return gaps_of(values, False)
        unit = max(to_float(self.unit), _RESOLUTION**2)  # below this the gap is −Re λ anyway
        return gaps_of(values * unit, True) / unit

    def leeway(self, gap: float) -> float:
        """The scale for an error in the gap. In discrete time, a gap near 1 is as delicate as one near 0."""
        return min(gap, abs(to_float(1 / self.unit) - gap)) if self.block.is_discrete else gap

    def times(self, vector: Array, side: int) -> Array:
        """The product with a column if `side` is 0, and with a row if it is 1."""
        numerators, places, starts = self.sides[side]
        return np.add.reduceat(numerators * vector[places], starts) >> self.shift

    def deflated(self, vector: Array) -> Array:
        """Without its mean, if the class is closed. That removes the eigenvalue 0 and changes no other."""
        return vector - vector.sum() // vector.size if self.block.is_closed else vector


def _recurrence(matrix: _WholeMatrix, bits: int, seed: int) -> Iterator[tuple[int, int]]:
    """Each aₖ and bₖ as whole numbers over 2**bits, with b₀ = w·v, until every eigenvalue has been seen."""
    drawn = np.random.default_rng(seed).integers(-(2**_DRAWN_BITS), 2**_DRAWN_BITS, (2, matrix.block.size))
    now = [matrix.deflated(vector.astype(object) << (bits - _DRAWN_BITS)) for vector in drawn]
    last = [0 * vector for vector in now]
    last_overlap: Any = 1 << (2 * bits)
    for _ in range(matrix.block.size - matrix.block.is_closed):
        if not (overlap := now[1] @ now[0]):
            return
        images = [matrix.times(vector, side) for side, vector in enumerate(now)]
        a, b = ((now[1] @ images[0]) << bits) // overlap, (overlap << bits) // last_overlap
        yield a, b
        following = [
            matrix.deflated(image - ((a * vector + b * older) >> bits))
            for image, vector, older in zip(images, now, last)
        ]
        last, now, last_overlap = now, following, overlap
        lost = bits - min(int(abs(vector).max()).bit_length() for vector in now)
        if lost > 3 * bits // 4:  # little but rounding is left
            return
        if lost > _SLACK_BITS:
            last, now = [vector << lost for vector in last], [vector << lost for vector in now]
            last_overlap <<= 2 * lost


class _Approximant:
    """The Padé approximant from one run of the recurrence."""

    def __init__(self, matrix: _WholeMatrix, bits: int, seed: int) -> None:
        self.bits, self.precision, self.is_finished = bits, 0, False
        self.a: list[int] = []
        self.b: list[int] = []
        self._steps = _recurrence(matrix, bits, seed)

    def extend(self, order: int) -> None:
        for a, b in islice(self._steps, order - len(self.a)):
            tick()
            self.a.append(a)
            self.b.append(b)
        self.is_finished = len(self.a) < order
        self._expand(max(self.precision, self.bits + _BITS_PER_DEGREE * len(self.a)))

    def _expand(self, precision: int) -> None:
        """Multiply out the numerator and the denominator, in balls."""
        self.precision = precision
        with working_precision(precision):
            one, z = arb(2) ** self.bits, arb_poly([0, 1])
            p, older_p, q, older_q = arb_poly([1]), arb_poly([]), arb_poly([]), arb_poly([-1])
            for a, b in zip(self.a, self.b):
                tick()
                p, older_p = (z - a / one) * p - b / one * older_p, p
                q, older_q = (z - a / one) * q - b / one * older_q, q
            self.numerator, self.denominator = acb_poly(q), acb_poly(p)
            self.slope = self.denominator.derivative()

    def first_guesses(self) -> Array:
        """The poles as the eigenvalues of a tridiagonal matrix in floats, which may be far out."""
        a, b = (np.array([each / (1 << self.bits) for each in row]) for row in (self.a, self.b[1:]))
        beside = np.sqrt(abs(b))
        return scipy.linalg.eigvals(np.diag(a) + np.diag(beside, 1) + np.diag(np.sign(b) * beside, -1))

    def newton_step(self, point: complex) -> complex:
        """p/p′, with the precision raised until it is good to well within the resolution of the point."""
        while True:
            tick()
            with working_precision(self.precision):
                value = self.denominator(acb(point))
                step = value / self.slope(acb(point))
            if value.is_zero():
                return 0j
            if step.is_finite() and float(step.rad()) <= 1e-3 * _RESOLUTION * (
                abs(point) + abs(complex(step))
            ):
                return complex(step)
            self._expand(2 * self.precision)

    def residue(self, pole: complex) -> float:
        """Its size. An invented pole has a zero beside it, which only more digits can tell it from."""
        with working_precision(self.precision):
            point = acb(pole)
            for _ in range(_POLISHINGS):
                step = (self.denominator(point) / self.slope(point)).mid()
                point = (point - step).mid() if step.is_finite() else point
            return float(abs(self.numerator(point).mid() / self.slope(point).mid()))


def _poles(approximant: _Approximant, matrix: _WholeMatrix) -> tuple[Array, Array]:
    """Every root of the denominator by the Aberth–Ehrlich iteration, and the last correction to each."""
    roots = approximant.first_guesses()
    # Off the real axis and apart, or real guesses could never become a complex pair.
    nudges = np.exp(2j * np.pi * np.random.default_rng(0).random(roots.size))
    roots = roots + 1e-9 * nudges * (abs(roots) + _RESOLUTION)
    corrections = np.full(roots.size, np.inf)
    for _ in range(_SWEEPS):
        gaps = matrix.gaps(roots)
        behind = np.maximum(gaps - np.sort(gaps)[:_LEADERS].max(), 0)
        moving = np.flatnonzero(corrections > _RESOLUTION * abs(roots) + _ROUGHLY * behind)
        if not moving.size:
            break
        for k in moving:
            step, apart = approximant.newton_step(complex(roots[k])), roots[k] - roots
            correction = step / (1 - step * complex((1 / apart[apart != 0]).sum()) or 1)
            roots[k], corrections[k] = roots[k] - correction, abs(correction)
    return roots, corrections


def _slowest_pole(approximant: _Approximant, matrix: _WholeMatrix) -> tuple[float, float]:
    """The least gap of a true pole, in the matrix's unit, and how closely that pole was located."""
    roots, corrections = _poles(approximant, matrix)
    gaps = matrix.gaps(roots)
    doubts = _MULTIPLICITY * np.maximum(corrections, _RESOLUTION * abs(roots))
    # A pole that seems faster than another may be the slower, if it was located less closely.
    for k in np.argsort(gaps - doubts)[:_LEADERS]:
        if not approximant.residue(complex(roots[k])) < _LEAST_RESIDUE:
            return float(gaps[k]), float(doubts[k])
    return np.nan, np.nan
