"""The systems: their parameters, their moves, and what each move adds to a count.

This layer builds chains, and knows nothing of how they are solved.
"""

from .system import Model

__all__ = ["Model"]
