"""`fit`: the values of a model's symbols that best give some observed characteristics."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from ...errors import ModelError
from ...limits import Limits
from ...model.kinds import System, checked_limits, on_lattice, with_sites
from ...model.parameters import one_of, positive_number
from ...model.queues import Ring
from ...model.rules.rewriting import MOST_DIGIT
from ...results.characteristics import Characteristics
from ...results.fitting import Fit, require_converged
from ...simulation.options import read_sampling
from ...support.progress import showing
from .data import Data, DataReader, names_only_a_rings_own, within_floats
from .estimation import METHODS, minimise_chi_squared
from .inference import fit_from
from .parameter_space import ParameterSpace
from .predictions import ByChain, ByProductLaw, Solver
from .simulator import Simulator


def fit(
    model: System | Ring,
    observed: Mapping[str, Any] | Characteristics[Any],
    *,
    errors: Any = None,
    start: Mapping[Any, Any] | None = None,
    tolerance: float = 0.05,
    method: str = "auto",
    seed: int | None = 0,
    particles: int | None = None,
    relative_tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    column: int | str | None = None,
    error_column: int | str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit the model's symbols to observed characteristics, by least squares.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`, with symbols. A ring of any size is
    fitted to J, v and its gaps by their product law. It is fitted as its process if the data name its sites,
    or if the method is "simulation".

    - `observed`: a :class:`Result`, whose densities and J are used but not its errors, or values by short
      name such as ``{"J": 0.2, "rho_3": 0.4}``. The name "density" takes a whole profile: a list, an array, a
      pandas Series or the path of a file. In it None, NaN, a blank and a missing position are gaps.
    - `errors`: the standard errors of the data, taken to be independent. Give one number for all, or one for
      each name; that of "density" may itself be a profile. Without them, misfits are relative to the observed
      values.
    - `start`: values of the symbols from which to make the only search. By default there are several.
    - `tolerance`: the largest root mean square of the relative misfits that is an answer. With `errors`, the
      ceiling is four of those instead.
    - `method`: "float" solves the model. "matched" corrects that approximation by simulations near the fit,
      and "simulation" uses those alone; both count the noise of the runs in their errors. "auto" takes the
      first that reaches the model.
    - `particles` or `relative_tolerance`: the length of each of the last runs, as in :func:`simulate`.
    - `time_limit`: the seconds for the search. The intervals may take a quarter more. By default only a
      search that simulates is limited, to 300 unless `particles` is given.
    - `column` and `error_column`: the heading, or the number from 1, of a file's densities and of their
      errors.
    - `encoding` and `sheet`: for those files, as in :func:`sweep`.
    - `seed`, `workers`, `executor`, `limits` and `progress`: as in :func:`simulate`.

    Returns a :class:`Fit`. With `errors`, ``.interval[name]`` is a 95% interval from the profile of χ², and
    may be open at one end. Raises :class:`FitError` if the misfits are too large or the data do not determine
    the values, :class:`ModelError` for bad data or a model without symbols, and :class:`TooLargeError` past
    the `limits`.

    >>> from tasep_exact import Model
    >>> round(fit(Model(sites=2, time="continuous", alpha="a", hop=1, beta=1), {"J": 0.4}).values["a"], 9)
    1.0
    """
    model, method = with_sites(model), one_of("method", method, METHODS)
    if method not in ("auto", "float") or not names_only_a_rings_own(observed):
        model = on_lattice(model)
    limits, tolerance = checked_limits(model, limits), positive_number("tolerance", tolerance)
    solver: Solver = ByChain(model, limits)
    if isinstance(model, Ring):  # no simulation reaches a ring that its product law does not
        solver, method = ByProductLaw(model, limits), "float"
    options = {"relative_tolerance": relative_tolerance, "seed": seed, "time_limit": time_limit}
    sampling = read_sampling(limits, particles, **options, workers=workers, executor=executor)
    if not model.symbols:
        raise ModelError('The model has no symbol to fit. Give it one, as in alpha = "a".')
    data = DataReader(model, limits, column, error_column, encoding, sheet).read(observed, errors)
    simulator = Simulator(sampling)
    with showing(progress), simulator.within_limit(), within_floats():
        found = minimise_chi_squared(method, solver, ParameterSpace(model, start), data, simulator)
        return require_converged(fit_from(found, data, tolerance, _as_reported(model, data, limits).subs))


def _as_reported(model: System | Ring, data: Data, limits: Limits) -> System | Ring:
    """A ring is reported as its process, unless that could not be solved for the data."""
    if not isinstance(model, Ring) or any(name.startswith("gap") for name in data.by_name):
        return model
    # The place of the leader and the gaps fix a state, and each type has one digit in a rule.
    states = model.sites * math.comb(model.holes + model.particles - 1, model.holes)
    return (
        model.process() if states <= limits.states * model.particles and model.types <= MOST_DIGIT else model
    )
