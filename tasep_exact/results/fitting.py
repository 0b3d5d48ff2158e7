"""Derivatives by a model's symbols, and a model fitted to data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import FitError
from ..model.kinds import System
from ..model.queues import Ring
from ..support.shown import Shown
from .characteristics import Characteristics


@dataclass(frozen=True, repr=False, kw_only=True)
class Derivatives(Shown, Mapping[str, Characteristics[Any]]):
    """A mapping from the name of each symbol to every characteristic differentiated by it.

    Thus ``found["alpha"].current`` is ∂J/∂α.
    """

    model: System
    """The system with its symbols. A ring is held as its process."""
    at: System
    """The system at the point where it was differentiated."""
    by_symbol: Mapping[str, Characteristics[Any]]
    """The same mapping, without these details."""
    error: Mapping[str, Characteristics[Any]] | None
    """A proven bound on the error of each derivative, indexed in the same way. None if they are exact."""
    method: str
    """One of "exact", "precise" and "float", as in :attr:`Result.method`."""
    engine: str
    """The algorithm that was used, in words."""
    digits: int | None = None
    """The significant digits that the values are good to, if `method` is "precise". Otherwise None."""

    def __getitem__(self, symbol: Any) -> Characteristics[Any]:
        return self.by_symbol[str(symbol)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_symbol)

    def __len__(self) -> int:
        return len(self.by_symbol)


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Shown):
    """A system fitted to data.

    It comes from :func:`fit` or :func:`fit_rates`. All its numbers are floats, and estimates.
    """

    model: System | Ring
    """The system with the fitted values put in. A ring is held as its process, if that can be solved."""
    values: Mapping[str, float]
    """The fitted value of each symbol, by name.

    For :func:`fit_rates` the names are "alpha", "hop_1" onwards, and "beta". For a name in `open_ends` the
    value is only one of many that fit.
    """
    error: Mapping[str, float] | None
    """The estimated error of each value, by name.

    For :func:`fit` it is one standard error, infinite for a name in `open_ends`, and None if the data came
    without errors. For :func:`fit_rates` it is the error of the method in each hop and in "beta", and leaves
    out any error in the data.
    """
    covariance: tuple[tuple[float, ...], ...] | None = None
    """The covariance of the `values`, in their order, estimated from the local curvature of χ².

    None if the data came without errors or leave an end open, and for :func:`fit_rates`.
    """
    interval: Mapping[str, tuple[float, float]] | None = None
    """For each name, the least and the greatest value that fit, by the profile of χ².

    If the data came without errors it is only a guess, with no confidence level; `notes` says what it
    assumes. None for :func:`fit_rates`, and if the fit failed before they were found.
    """
    open_ends: Mapping[str, str] | None = None
    """For each name whose interval the data do not close, "lower", "upper" or "both".

    Such an end is that of the symbol's own range, and may be infinite. None where `interval` is.
    """
    confidence: float | None = None
    """The confidence level of the intervals, 0.95. None without intervals, or if the data had no errors."""
    observed: Mapping[str, float]
    """The data, by the short name of each characteristic."""
    observed_error: Mapping[str, float] | None = None
    """The standard errors that came with the data, or None if there were none."""
    predicted: Mapping[str, float]
    """What the fitted model gives for each observed characteristic."""
    density: tuple[float, ...] | None = None
    """The fitted system's density at every site, gaps in the data included. Index 0 is site 1."""
    method: str | None = None
    """How the system was solved: "float", "matched", "series" or "simulation"."""
    engine: str
    """The algorithm that was used, in words."""
    seed: int | None = None
    """The seed that repeats the fit, or None if it did not simulate."""
    notes: tuple[str, ...] = ()
    """What the errors cover, and anything else to know before quoting the values."""
    problems: tuple[str, ...] = ()
    """Why this is no answer. Only a :attr:`FitError.closest` has any."""

    @property
    def residual(self) -> float:
        """The root mean square of the misfits, each relative to the observed value unless that is 0."""
        misfits = [(self.predicted[name] - seen) / (seen or 1) for name, seen in self.observed.items()]
        return float((sum(each * each for each in misfits) / len(misfits)) ** 0.5)  # a power may overflow

    @property
    def converged(self) -> bool:
        """False if the fit failed, or the data do not determine it."""
        return not self.problems


def require_converged(found: Fit) -> Fit:
    """Raises `FitError` if the fit has a problem."""
    if found.problems:
        raise FitError(" ".join(found.problems), found)
    return found
