"""Users' values, and hints at what they meant, as they appear in refusals."""

import inspect
import re
import warnings
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

import sympy

from ..algebra import notation

_LONGEST_QUOTE = 70  # characters; a longer value keeps its two ends


def quoted(value: Any) -> str:
    """A user's value as it appears in a message, cut short if it is long."""
    try:
        shown = notation.text(value) if isinstance(value, sympy.Expr) else repr(value)
        shown = re.sub(r"Decimal\('([^']*)'\)", r"\1", shown)  # as a TOML file has them
    except ValueError:
        shown = "a very long number"
    return shown if len(shown) <= _LONGEST_QUOTE else f"{shown[:50]}...{shown[-12:]}"


def function_name(function: Any) -> str:
    """What a sentence calls a user's function. A lambda has no name."""
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "a function"


def suggestion(word: Any, known: Collection[str]) -> str:
    """The nearest of the `known` words, or all of them, as a sentence."""
    near = get_close_matches(str(word).lower(), list(known), 1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(known)}."


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the user's own line, however deep in the package it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tasep_exact."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
