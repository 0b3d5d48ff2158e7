"""The gap of one block of a generator in floats, with an error from its condition number.

If x has the residual r = Qx − θx, and y is the left eigenvector of an eigenvalue λ, then

    λ − θ = y·r / y·x.

So |y|·|r| / |y·x| estimates the error of θ, where the residual alone says nothing: y·x is tiny when Q is
far from normal. In a Jordan block of size m, which rounding splits into a ring of eigenvalues, the estimate
is about 1/m of the ring's radius, and that is still far more than is accepted.

That speaks of one eigenvalue, and rounding may have hidden a slower one. So the error is never taken below
what a change of Q by its rounding, in norm, does to λ. With all the eigenvalues at hand, it must also hold
that no such change takes any other past λ, which the norm of the resolvent shows.

Q is first balanced: D⁻¹QD has the same eigenvalues for any diagonal D, and they are best conditioned, as
a rule, when each row weighs as much as its column (Osborne's iteration). If that is not enough, a second
try takes the D that makes |x| = |y|, which is the best for that one eigenvalue.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from ...algebra import Array
from ...limits import FLOAT_BYTES
from .generator import Block

DENSE_STATES = 300  # up to here, dense routines are quick and never fail to converge
_BASES = 22, 48  # Krylov vectors in each try. Few are quickest, but a crowd of slow modes takes more
_RIVALS = 4  # modes sought at first, since a search for one alone can lose the slowest for a neighbour
_RIVALS_TOLERANCE = 1e-6  # loose, as a faster mode may be defective, and then never converges further
_TOLERANCE = 1e-12  # of a residual: a few digits above rounding, which a restart may never reach
_RESTARTS = 150  # several times what a well-conditioned eigenvalue takes
_MARGIN = 30  # the estimate is of first order, and y is itself only approximate
_NOISE = 1e-13  # an entry of a unit eigenvector that is smaller may be rounding alone
_BALANCING_SWEEPS = 400  # enough to even out a cycle of some twenty moves
_BALANCED = 0.05  # a smaller imbalance of a row and its column, as a logarithm, costs no digit
_WIDEST_SCALE = 1e60  # the squares of ratios of scales must still be floats
_EPSILON = float(np.finfo(float).eps)


class _Mode(NamedTuple):
    value: complex
    vector: Array


def gaps_of(values: Array, is_discrete: bool) -> Array:
    """−Re λ, or in discrete time 1 − |1 + λ|, in a form that does not cancel at small λ."""
    return -(2 * values.real + abs(values) ** 2) / (1 + abs(1 + values)) if is_discrete else -values.real


def working_bytes(states: int) -> int:
    """ARPACK holds its basis twice, and the complex vectors of both sides take less than a third copy."""
    return 3 * max(_BASES) * FLOAT_BYTES * states


def float_gaps(block: Block, tick: Callable[[], None]) -> Iterator[tuple[float, float]]:
    """Ever more laborious tries at the gap, in the generator's unit, each with an estimate of its error.

    `tick` is called often, and may stop the work by raising.
    """
    if not block.matrix.diagonal().min() < -1 / _WIDEST_SCALE:  # its moves are too slow to register in floats
        return
    scale = _balancing(block.matrix, tick)
    for basis in _BASES:
        scale = np.exp2(np.round(np.log2(scale)))  # powers of two, which round nothing
        matrix = (diags_array(1 / scale) @ block.matrix @ diags_array(scale)).tocsr()
        try:
            if block.size <= DENSE_STATES:
                right, left, rivals = _dense_mode(matrix, block)
            else:
                right, left, rivals = *_sparse_mode(matrix, scale, block, basis, tick), np.empty(0)
            gap, error = float(gaps_of(np.array(right.value), block.is_discrete)), _error(matrix, right, left)
            if error < gap and _stay_behind(matrix, rivals, gap - error, block.is_discrete):
                yield gap, error
        except (ArpackError, scipy.linalg.LinAlgError):
            continue
        evening = np.sqrt((abs(right.vector) + _NOISE) / (abs(left.vector) + _NOISE))
        scale = np.clip(scale * evening, 1 / _WIDEST_SCALE, _WIDEST_SCALE)


def _error(matrix: csr_array, right: _Mode, left: _Mode) -> float:
    x, y = right.vector, left.vector
    overlap = float(abs(y @ x))
    if not overlap > _EPSILON:
        return math.inf
    residuals = abs(y) @ abs(matrix @ x - right.value * x) + abs(x) @ abs(y @ matrix - left.value * y)
    rounding = _rounding(matrix) * np.linalg.norm(x) * np.linalg.norm(y)
    return _MARGIN * (float(residuals + rounding) / overlap + float(abs(right.value - left.value)))


def _rounding(matrix: csr_array) -> float:
    """About the norm of the change in Q for which the eigenvalues that floats give are exact."""
    return _EPSILON * float(abs(matrix).sum(axis=1).max())


def _stay_behind(matrix: csr_array, rivals: Array, gap: float, is_discrete: bool) -> bool:
    """Whether no change of Q by its rounding gives it an eigenvalue with this gap beside a rival.

    The least change that makes z an eigenvalue has the norm 1/‖(Q − z)⁻¹‖, which inverse iteration finds.
    """
    if not rivals.size:
        return True
    triangle = scipy.linalg.rsf2csf(*scipy.linalg.schur(matrix.toarray()))[0]
    diagonal, start = triangle.diagonal().copy(), np.random.default_rng(0).standard_normal(len(triangle))
    points = (1 - gap) * np.exp(1j * np.angle(1 + rivals)) - 1 if is_discrete else 1j * rivals.imag - gap
    longest = 1 / _rounding(matrix)
    for point in np.unique(points[rivals.imag >= 0]):
        np.fill_diagonal(triangle, diagonal - point)
        vector = start / np.linalg.norm(start)
        for side in "NCN":
            vector = scipy.linalg.solve_triangular(triangle, vector, side, check_finite=False)
            if not (length := scipy.linalg.norm(vector, check_finite=False)) < longest:
                return False
            vector /= length
    return True


def _balancing(matrix: csr_array, tick: Callable[[], None]) -> Array:
    """The diagonal of a D for which each row of D⁻¹QD weighs about as much as its column."""
    moves = matrix - diags_array(matrix.diagonal())
    scale, tiny = np.ones(matrix.shape[0]), _WIDEST_SCALE**-2
    for _ in range(_BALANCING_SWEEPS):
        tick()
        rows, columns = moves @ scale / scale, (1 / scale) @ moves * scale
        imbalance = np.log((rows + tiny) / (columns + tiny))
        if abs(imbalance).max() < _BALANCED:
            break
        # One state alone would be balanced by a half. All move at once, which overshoots unless damped.
        scale = np.clip(scale * np.exp(0.4 * imbalance), 1 / _WIDEST_SCALE, _WIDEST_SCALE)
    return scale


def _dense_mode(matrix: csr_array, block: Block) -> tuple[_Mode, _Mode, Array]:
    """The slowest eigenvalue with its two vectors, and the rivals that rounding might take past it."""
    values, left, right = scipy.linalg.eig(matrix.toarray(), left=True)
    gaps = gaps_of(values, block.is_discrete)
    if block.is_closed:
        gaps[abs(values).argmin()] = math.inf
    slowest = gaps.argmin()
    value, overlaps = values[slowest], abs((left.conj() * right).sum(axis=0))
    distances = abs(gaps_of(values, block.is_discrete) - gaps[slowest])
    is_rival = overlaps * distances < _MARGIN * _rounding(matrix)
    is_rival[(values == value) | (values == value.conjugate())] = False
    return _Mode(value, right[:, slowest]), _Mode(value, left[:, slowest].conj()), values[is_rival]


def _sparse_mode(
    matrix: csr_array, scale: Array, block: Block, basis: int, tick: Callable[[], None]
) -> tuple[_Mode, _Mode]:
    """The same by Arnoldi's method. The sides are sought apart, so a mode that one misses shows."""
    fastest = -matrix.diagonal().min()
    # No eigenvalue has a wider gap than −shift has, by Gershgorin's theorem.
    shift = min(1, 2 * fastest) if block.is_discrete else 2 * fastest
    pace = 1 if block.is_discrete else shift
    # Taking shift·zzᵀ from Q, where Qz = 0, moves the steady state's eigenvalue there, and moves no other.
    null = 1 / scale / np.linalg.norm(1 / scale) if block.is_closed else np.zeros(block.size)
    step = (eye_array(block.size) + matrix / pace).tocsr()

    def modes(side: Any, start: Array, sought: int, tolerance: float) -> tuple[Any, Any]:
        def product(vector: Array) -> Array:
            tick()
            return side @ vector - shift / pace * (null @ vector) * null

        operator = LinearOperator(matrix.shape, product, dtype=float)
        which = "LM" if block.is_discrete else "LR"  # the largest modulus, or the largest real part
        return eigs(operator, sought, which=which, v0=start, ncv=basis, maxiter=_RESTARTS, tol=tolerance)

    def slowest(side: Any, start: Array) -> _Mode:
        values, vectors = modes(side, start, 1, _TOLERANCE)
        value, vector = pace * (values[0] - 1), vectors[:, 0]
        return _Mode(value, vector) if value.imag >= 0 else _Mode(value.conjugate(), vector.conj())

    start = np.random.default_rng(0).standard_normal(block.size)
    rivals = modes(step, start, _RIVALS, _RIVALS_TOLERANCE)[1]
    value, right = slowest(step, rivals.real.sum(axis=1))
    if value:  # the shift keeps left vectors, and changes right ones by a multiple of z
        right = right + shift / value * (null @ right) * null
    return _Mode(value, right), slowest(step.T.tocsr(), start)
