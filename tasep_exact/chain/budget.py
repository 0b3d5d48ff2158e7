"""Stops a derivation in symbols before it outgrows its time or the machine's memory."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..algebra.ratios import term_count
from ..clock import Clock, tick
from ..errors import TooLargeError
from ..limits import Limits

ADVICE = "Give some of the symbols values, or use fewer sites or types."
_PRODUCT_PER_TERM = 2_500  # FLINT cannot be interrupted, so no single product may be long


class Budget(Clock):
    """A clock that also watches the length of the polynomials."""

    def __init__(self, limits: Limits, advice: str = ADVICE) -> None:
        super().__init__(limits, advice, "The derivation was stopped")

    def check(self, value: Any = 0) -> None:
        """Raise `TooLargeError` if time is up, or if `value` has too many terms."""
        tick()
        self.require_time()
        if term_count(value) > self.limits.terms:
            raise self.too_long()

    @contextmanager
    def remainder(self) -> Iterator[Limits]:
        """The limits for one part of the work, which has only the time that is left."""
        self.check()
        # Whole seconds, so that quick parts have equal limits and share what is cached under them.
        left = max(self.limits.seconds - int(self.elapsed()), math.ulp(1))
        try:
            yield replace(self.limits, seconds=left)
        except TooLargeError:
            self.check()  # so that the refusal names the limit that the user set
            raise

    def multiply(self, left: Any, right: Any) -> Any:
        """The product of two polynomials or `Ratio`s, if it is affordable."""
        if term_count(left) * term_count(right) > _PRODUCT_PER_TERM * self.limits.terms:
            raise self.too_long()
        product = left * right
        self.check(product)
        return product

    def too_long(self) -> TooLargeError:
        return self.limits.stopped(
            "terms", "The derivation was stopped as its polynomials grew too many terms", self.advice
        )
