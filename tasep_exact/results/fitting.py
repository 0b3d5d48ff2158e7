"""Derivatives by a model's symbols, and a model fitted to data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import FitError
from ..model.system import System
from ..support.shown import Shown
from .characteristics import Characteristics

__all__ = ["Derivatives", "Fit"]


@dataclass(frozen=True, repr=False, kw_only=True)
class Derivatives(Shown, Mapping[str, Characteristics[Any]]):
    """For the name of each symbol, every characteristic differentiated by it."""

    model: System
    at: System
    """The model at the point."""
    by_symbol: Mapping[str, Characteristics[Any]]
    error: Mapping[str, Characteristics[Any]] | None
    """Proven bounds, or None if exact."""
    method: str
    engine: str
    digits: int | None = None

    def __getitem__(self, symbol: Any) -> Characteristics[Any]:
        return self.by_symbol[str(symbol)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_symbol)

    def __len__(self) -> int:
        return len(self.by_symbol)


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Shown):
    """What `fit` or `fit_rates` found. All its numbers are floats, and estimates."""

    model: System
    """With the fitted values put in."""
    values: Mapping[str, float]
    """Where the search ended. For a name in `open_ends` that is only one of many values that fit."""
    error: Mapping[str, float] | None
    """The estimated error of each value, where there is one. `notes` says what it covers."""
    covariance: tuple[tuple[float, ...], ...] | None = None
    """Of the values, in their order: an estimate from the local curvature of χ².

    None if the data came without errors or leave an end open, and for `fit_rates`.
    """
    interval: Mapping[str, tuple[float, float]] | None = None
    """The least and the greatest value that fit, by the profile of χ². None for `fit_rates`."""
    open_ends: Mapping[str, str] | None = None
    """For each name whose interval the data do not close, "lower", "upper" or "both".

    Such an end is that of the symbol's own range, and may be infinite.
    """
    confidence: float | None = None
    """The confidence level of the intervals. None if the data came without errors."""
    observed: Mapping[str, float]
    observed_error: Mapping[str, float] | None = None
    """The standard errors that came with the data."""
    predicted: Mapping[str, float]
    """What the fitted model gives for each observed characteristic."""
    density: tuple[float, ...] | None = None
    """The fitted model's profile, at the gaps in the data too."""
    method: str | None = None
    """The route that was taken: "float", "matched", "series" or "simulation"."""
    engine: str
    seed: int | None = None
    """Repeats the fit, if it simulated."""
    notes: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    """Why this is no answer. Only the `closest` of a `FitError` has any."""

    @property
    def residual(self) -> float:
        """The root mean square of the misfits, each relative to the observed value."""
        squares = [((self.predicted[name] - seen) / (seen or 1)) ** 2 for name, seen in self.observed.items()]
        return float((sum(squares) / len(squares)) ** 0.5)

    @property
    def converged(self) -> bool:
        """False if the fit failed, or the data do not determine it."""
        return not self.problems


def answer(found: Fit) -> Fit:
    """Raises `FitError` if the fit has a problem."""
    if found.problems:
        raise FitError(" ".join(found.problems), found)
    return found
