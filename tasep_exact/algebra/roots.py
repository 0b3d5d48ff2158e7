"""The root of a function of one float."""

import math
from collections.abc import Callable
from functools import cache

from ..errors import TasepError

_MOST_STEPS = 500  # Brent's method usually takes ten, and bisection sixty unless the root is next to 0


class NoRootError(TasepError, ArithmeticError):
    """The search for a root did not converge, or met a value that is not a number."""


def find_root(function: Callable[[float], float], low: float, high: float, tolerance: float = 1e-15) -> float:
    """Where a function rises through zero, to a relative `tolerance`. The nearer end, if it does not.

    It raises `NoRootError` rather than return a point that is not a root.

    >>> round(find_root(lambda x: x * x - 2, 0, 2), 12), find_root(lambda x: x - 3, 0, 2)
    (1.414213562373, 2)
    """
    from scipy.optimize import brentq  # slow to import, and most comparisons never need it

    @cache
    def known(x: float) -> float:
        if math.isnan(value := function(x)):
            raise NoRootError(f"A root was sought where floats fail, at {x:.6g}. Use less extreme rates.")
        return value

    if known(low) >= 0:
        return low
    if known(high) <= 0:
        return high
    root, search = brentq(
        known, low, high, xtol=1e-300, rtol=tolerance, maxiter=_MOST_STEPS, full_output=True, disp=False
    )
    if not search.converged:
        raise NoRootError(f"No root was found between {low:.6g} and {high:.6g}. Use less extreme rates.")
    return float(root)
