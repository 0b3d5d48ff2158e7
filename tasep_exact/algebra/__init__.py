"""Arithmetic in FLINT's fast types, and conversion to and from SymPy, mpmath and text at the edge."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
