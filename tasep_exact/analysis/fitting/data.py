"""The data of a fit: values by name and whole profiles, with their standard errors."""

import math
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...algebra import Array
from ...algebra.numbers import to_float
from ...errors import ModelError
from ...limits import Limits
from ...model.dynamics import parameters_of
from ...model.kinds import System
from ...model.parameters import exact, listed, positive_value
from ...model.queues import Ring
from ...readers.sites.densities import Treatment, by_site
from ...readers.sites.profiles import listed_profile, read_profile
from ...readers.tabular.files import TableFile
from ...readers.tabular.tables import read_column_choice
from ...results.characteristics import Characteristics, short_name
from ...support.messages import quoted
from .chi_squared import Minimum

DEVIATIONS = 4
"""The misfit, in stated errors, that chance does not explain."""
RESCALE = 'For a rate beyond 1e±17, put its scale into the model, as in "1e-30*a".'
_PROFILE = ("density", "densities", "rho", "ρ")
_OF_A_RING = re.compile(r"j|current|v|velocity|gap.*", re.I)
_NUMBER = re.compile(r"\s*[-+]?[0-9.]+(?:e[-+]?[0-9]+|\s*/\s*[0-9]+)?\s*", re.I)
_LEAST_ERROR = 1e-15  # relative; floats cannot fit more closely
_LARGEST = 1e300  # a positive value is read as no more than this
_WIDEST_RESIDUAL = 1e50  # SciPy's search takes sixth powers of the slopes
_FEWEST_DIGITS = 3  # a datum such as 0.2 is a round number, not one that is known to a single digit
_MOST_DIGITS = 8  # half those of a float, which leaves room for the solver's own error


@dataclass(frozen=True)
class Data:
    """Observed values, with any standard errors. A residual is a misfit over its scale."""

    by_name: Mapping[str, float]
    errors: Mapping[str, float] | None

    @cached_property
    def values(self) -> Array:
        return np.array(list(self.by_name.values()))

    @cached_property
    def sizes(self) -> Array:
        return np.where(self.values != 0, abs(self.values), 1)

    @cached_property
    def scales(self) -> Array:
        return np.array([self.errors[name] for name in self.by_name]) if self.errors else self.sizes

    def select(self, found: Characteristics[Any]) -> Array:
        """The characteristics that were observed."""
        return np.array([found[name] for name in self.by_name], float)

    def residuals(self, found: Characteristics[Any]) -> Array:
        return self.scaled_misfits(self.select(found))

    def scaled_misfits(self, predicted: Array) -> Array:
        """Raises `ModelError` where one is so large that a search could not work with its square."""
        misfits = predicted - self.values
        if (far := np.isfinite(misfits) & (abs(misfits) / _WIDEST_RESIDUAL > self.scales)).any():
            n = int(far.argmax())
            raise ModelError(
                f"{list(self.by_name)[n]} = {self.values[n]:g} is too far from the {predicted[n]:.3g} at "
                f"which the search starts. Check it and its error. {RESCALE}"
            )
        return np.asarray(misfits / self.scales)

    def sigma(self, best: Minimum) -> float:
        """The standard error of a residual. Without `errors` it is guessed, from digits and from scatter."""
        if self.errors:
            return 1.0
        digits = max(
            len(Decimal(repr(value)).normalize().as_tuple().digits) for value in self.values.tolist()
        )
        rounding = 10.0 ** -min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS)
        spare = max(len(self.values) - len(best.places), 1)
        return max(rounding, math.sqrt(best.chi_squared / spare))


@contextmanager
def within_floats() -> Iterator[None]:
    """Refuse data so extreme that a fit overflows."""
    try:
        with np.errstate(over="raise"):
            yield
    except (FloatingPointError, OverflowError):
        raise ModelError(
            "The data, their errors and the rates are too many powers of ten apart for a fit in floats. "
            "Check their units, and the smallest and largest of them."
        ) from None


def names_only_a_rings_own(observed: Any) -> bool:
    """Whether the data are what the product law of a ring gives, and say nothing of its sites."""
    return (
        _has_names(observed)
        and not isinstance(observed, Characteristics)
        and all(_OF_A_RING.fullmatch(str(name).strip()) for name, _ in observed.items())
    )


def is_profile(name: Any) -> bool:
    """Whether a name stands for the densities of all the sites."""
    return str(name).strip().lower() in _PROFILE


def is_path(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and not _NUMBER.fullmatch(given))


@dataclass(frozen=True)
class DataReader:
    """Reads the data for one system. The options are those of any files among them."""

    system: System | Ring
    limits: Limits
    column: int | str | None
    error_column: int | str | None
    encoding: str | None
    sheet: str | None

    def read(self, observed: Any, errors: Any) -> Data:
        values, profile = self._by_name("observed", observed)
        densities = {} if profile is None else self._profile(profile, self.column, of_errors=False)
        if twice := [name for name in densities if name in values]:
            raise ModelError(f"observed gives {twice[0]} twice, by name and in the density. Keep one.")
        values = densities | values
        data = Data(values, None if errors is None else self._errors(errors, values))
        for name, density in densities.items():
            if density > 1 + DEVIATIONS * (data.errors[name] if data.errors else 0):
                raise ModelError(
                    f"observed: the density has {name} = {density:g}, which is over 1. Give the chance that "
                    "a particle is at each site, not a count or a percentage."
                )
        return data

    def _by_name(self, field: str, given: Any) -> tuple[dict[str, float], Any]:
        """The single values, and what was given for the whole profile, if anything."""
        if isinstance(given, Characteristics):
            given = dict(islice(given.items(), len(given.density) + 1))  # the rest follow from these
        if not (_has_names(given) and hasattr(given, "__len__") and len(given)):
            raise ModelError(
                f'{field} = {quoted(given)}: give values by name, as in {{"J": 0.2}} or {{"density": ...}}.'
            )
        values: dict[str, Any] = {}
        for spelling, value in given.items():
            name = "density" if is_profile(spelling) else short_name(spelling, self.system)
            if name in values:
                raise ModelError(f"{field} gives {name} twice. Keep one.")
            if name == "density" and value is None:
                raise ModelError(f"{field}: density = None. Give a value for each site, or leave it out.")
            is_net = field == "observed" and parameters_of(self.system).may_flow_back and name[0] in "JTv"
            values[name] = value if name == "density" else _read_value(f"{field}: {name}", value, is_net)
        profile = values.pop("density", None)
        return values, profile

    def _profile(self, given: Any, column: int | str | None, *, of_errors: bool) -> dict[str, float]:
        """By name, without the gaps."""
        treatment = Treatment(sites=self.system.sites, of_errors=of_errors)
        try:
            if is_path(given):
                file = TableFile(given, self.encoding, self.sheet, self.limits)
                measured = read_profile(file, read_column_choice(column), treatment)
            else:
                measured = listed_profile(given, treatment, self.limits)
            values = by_site(measured, self.system.sites).tolist()
        except ModelError as error:
            if not of_errors:
                raise
            raise ModelError(f"errors: {error}".replace("column=NAME", "error_column=NAME")) from None
        return {f"rho_{site}": value for site, value in enumerate(values, 1) if not math.isnan(value)}

    def _errors(self, given: Any, values: Mapping[str, float]) -> dict[str, float]:
        if _has_names(given) or isinstance(given, Characteristics):
            errors, profile = self._by_name("errors", given)
        elif _is_single(given):
            errors, profile = dict.fromkeys(values, positive_value("errors", given)), None
        else:
            errors, profile = {}, given
        if profile is not None:
            errors = self._density_errors(profile, values) | errors
        advice = "Give an error above rounding for each observed value, and for no other."
        if stray := [name for name in errors if name not in values]:
            raise ModelError(f"errors has {stray[0]}, which is not observed. {advice}")
        for name, value in values.items():
            if errors.get(name, 0) <= _LEAST_ERROR * abs(value):
                raise ModelError(f"errors gives {errors.get(name, 'nothing')} for {name}. {advice}")
        return {name: errors[name] for name in values}

    def _density_errors(self, given: Any, values: Mapping[str, float]) -> dict[str, float]:
        """Of those densities that were observed."""
        densities = {name: value for name, value in values.items() if re.fullmatch("rho_[0-9]+", name)}
        if not densities:
            raise ModelError("errors has a density, but none is observed. Give an error for each name.")
        if _is_single(given):
            return dict.fromkeys(densities, positive_value("errors: density", given))
        errors = self._profile(given, self.error_column, of_errors=True)
        if is_path(given) and errors == densities:
            raise ModelError(
                f"errors: {given} gives the densities themselves. Choose the column of their errors with "
                "error_column=NAME."
            )
        return {name: error for name, error in errors.items() if name in densities}


def _has_names(given: Any) -> bool:
    """A pandas Series may be indexed by names, or be a profile."""
    return hasattr(given, "items") and not any(isinstance(name, numbers.Real) for name, _ in given.items())


def _is_single(given: Any) -> bool:
    return not is_path(given) and listed("errors", given) is None


def _read_value(field: str, value: Any, may_be_negative: bool) -> float:
    if listed(field, value) is not None:
        raise ModelError(f'{field} = {quoted(value)}: give one number. Only "density" takes a list.')
    if may_be_negative and (number := exact(field, value)).is_Rational:
        found = to_float(number)
    else:
        found = 0.0 if value in (0, "0") else positive_value(field, value)
    if abs(found) >= _LARGEST:
        raise ModelError(
            f"{field} = {quoted(value)} is too large for a fit in floats. Change the unit of time."
        )
    return found
