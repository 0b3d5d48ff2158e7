"""Restarted GMRES: the x in the Krylov space of A and b that makes |A·x − b| least."""

from collections.abc import Callable

import numpy as np
import scipy.linalg

from ...algebra import Array
from ...clock import tick

_RESTART = 150  # vectors in the basis, each of which makes every later step dearer
_BASIS_BYTES = 2e9  # a large system restarts sooner, to stay within this
_CYCLES = 12  # at most. A cycle that does not halve the residual is the last anyway
_RECENT = 3  # vectors that are projected out first


def _orthogonalise(vector: Array, known: Array, parts: Array) -> float:
    """Gram–Schmidt in place, adding what it takes off to `parts`. Returns the length that is left.

    Most of a new vector lies along the last few, so those go first. One pass over all the rest is then
    enough, unless it too cancels much.
    """
    for first in (max(len(known) - _RECENT, 0), 0, 0):
        found = known[first:] @ vector
        vector -= found @ known[first:]
        parts[first:] += found
        taken, length = float(np.linalg.norm(found)), float(np.linalg.norm(vector))
        if first == 0 and taken < length:
            break
    return length


def gmres(
    apply: Callable[[Array], Array],
    rhs: Array,
    tolerance: float,
    report: Callable[[float], None] | None = None,
) -> Array:
    """Approach the x with apply(x) = rhs until the residual's length is `tolerance`, or stops falling.

    SciPy's GMRES orthogonalises one vector at a time in Python, which here would cost more than
    the sweeps. Callers prove their own bounds, so nothing rests on this converging.
    """
    width = int(max(1, min(rhs.size, _RESTART, max(20, _BASIS_BYTES / rhs.nbytes))))
    solution, residual = np.zeros_like(rhs), rhs
    first = length = float(np.linalg.norm(rhs))
    basis = np.empty((width + 1, rhs.size))
    for _ in range(_CYCLES):
        if not length > tolerance:
            break
        basis[0] = residual / length
        hessenberg, null_vector = np.zeros((width + 1, width)), np.ones(width + 1)
        for step in range(width):
            tick()
            vector = apply(basis[step])
            size = hessenberg[step + 1, step] = _orthogonalise(
                vector, basis[: step + 1], hessenberg[: step + 1, step]
            )
            left = 0.0
            if size > 1e-14:
                np.divide(vector, size, out=basis[step + 1])
                # The residual is what lies along the Hessenberg matrix's left null vector.
                null_vector[step + 1] = -(null_vector[: step + 1] @ hessenberg[: step + 1, step]) / size
                left = length / float(np.linalg.norm(null_vector[: step + 2]))
            if left <= tolerance:
                break
            if report:
                report(np.log(first / left) / np.log(first / tolerance))
        q, r = np.linalg.qr(hessenberg[: step + 2, : step + 1])
        solution += scipy.linalg.solve_triangular(r, length * q[0], check_finite=False) @ basis[: step + 1]
        if left <= tolerance or left > length / 2:
            break
        residual = rhs - apply(solution)
        length = float(np.linalg.norm(residual))
    return solution
