"""`approximate`, and the rivals that `compare`, `verify` and `sweep` set against S."""

import re
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from ..algebra.ratios import simplified
from ..clock import Clock
from ..errors import ModelError
from ..limits import Limits
from ..model.kinds import AnySystem, System, checked_limits, on_lattice, require_numbers
from ..model.parameters import one_of, whole_number
from ..model.queues import Ring, census
from ..model.system import Model, one_type
from ..model.tasep.frozen import freezes
from ..model.tasep.moves import types_are_alike
from ..model.wording import too_long
from ..results.result import APPROXIMATIONS, Result, make_result
from ..shortcuts.large_n.bulk import has_uniform_hops
from ..shortcuts.large_n.matched import matched
from ..shortcuts.large_n.mean_field import mean_field
from ..simulation.options import read_sampling
from ..simulation.simulate import solve_or_simulate
from ..solvers.plan import ALL_METHODS
from ..support.messages import quoted
from ..support.progress import showing

Against = str | System | Ring | Callable[[Any], System | Ring]
NUMERICAL = ("mean-field", "matched")


def approximate(
    model: Model | Ring,
    name: str = "auto",
    method: str = "auto",
    digits: int = 50,
    *,
    particles: int | None = None,
    tolerance: float = 1e-3,
    relative_tolerance: float | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Result:
    """Find every characteristic of S by one of four approximations.

    `model` is a :class:`Model`, or for the first two a :class:`Ring`. `name` is one of these:

    - "harmonic": S*, which has one type, with the harmonic means of the hops and exits.
    - "arithmetic": the same with plain means.
    - "mean-field": sites are taken to be independent. It gives floats.
    - "matched": the one-type system whose bulk and ends match those of S. It gives floats, and needs
      footprint 1 and the same hop at every bond.
    - "auto": "matched" where it applies, "harmonic" for a ring, and otherwise "mean-field".

    A one-type model is solved by `method` and `digits` as in :func:`compare`, and so is simulated if it is
    too large. The other options are those of :func:`simulate`.

    Returns a :class:`Result`, or for a ring a :class:`RingResult`, whose ``.approximation`` is the name. Its
    ``.error`` says nothing of the distance from S. Raises :class:`ModelError` if the approximation does not
    apply, and otherwise as :func:`solve` does.

    >>> m = Model(sites=100, time="discrete", alpha="1/10", mix=["1/3", "2/3"],
    ...           hop=["2/15", "4/15"], beta=["1/15", "2/15"])
    >>> round(approximate(m, "matched").current, 4)
    0.0472
    """
    reason = "Each approximation is built from the shares, hops and exits of S"
    limits = checked_limits(model, limits, "" if isinstance(model, Ring) else reason)
    if name == "auto":
        name = "harmonic" if isinstance(model, Ring) else "matched" if can_match(model) else "mean-field"
    rival = rival_of(model, _known_name("name", name))
    method, digits = one_of("method", method, ALL_METHODS), whole_number("digits", digits)
    sampling = read_sampling(
        limits, particles, tolerance, relative_tolerance, seed, time_limit, workers, executor
    )
    with showing(progress):
        return rival.result(model, lambda system: solve_or_simulate(system, method, digits, sampling), limits)


@dataclass(frozen=True)
class Rival:
    """What one model is set against: another model, or else the numerical approximation of this name."""

    name: str
    model: Any

    def matches(self, original: Any) -> bool:
        """Whether it is the matched approximation to a model of one type, which is that model itself."""
        return self.name == "matched" and types_are_alike(original)

    def result(self, original: Any, solve: Callable[[Any], Result], limits: Limits) -> Result:
        if self.model is not None:
            found = solve(self.model)
        elif freezes(original) or self.matches(original):
            found = solve(original)
        else:
            found = _numerical(original, self.name, limits)
        return replace(found, approximation=self.name)


def rival_of(model: System | Ring, against: Against | Rival) -> Rival:
    """Raises `ModelError` if that rival cannot be set against this model."""
    if isinstance(against, Rival):
        return against
    name = rival_name(against)
    if isinstance(against, str):
        if isinstance(model, Ring):
            return Rival(name, _equal_particles(model, name))
        if not isinstance(model, Model):
            raise ModelError(
                "S* and the other approximations are built from the shares, hops and exits of S, which a "
                "Process lacks. Give a rival of your own, as in against=RIVAL."
            )
        if name in NUMERICAL:
            if name == "matched" and not can_match(model):
                raise ModelError(
                    "The matched approximation needs footprint 1 and the same hop at every bond. Use "
                    '"mean-field" or "harmonic".'
                )
            return Rival(name, None)
        return Rival(name, model.reduced() if name == "harmonic" else _arithmetic(model))
    try:
        other = against if isinstance(against, AnySystem) else against(model)
    except (TypeError, ArithmeticError) as error:  # these depend on the values, so other models may do
        advice = " It may need numbers in place of symbols." if model.symbols else ""
        raise ModelError(f"against: {name} failed on this model ({error}).{advice}") from error
    if not isinstance(other, System | Ring):
        raise ModelError(
            f"against: {name} gave {quoted(other)}. It must return a Model, a Process or a Ring."
        )
    if not isinstance(model, Ring):
        other = on_lattice(other)
    elif not isinstance(other, Ring):
        raise ModelError("against: a Ring's rival must be a Ring. For any other, start from ring.process().")
    if other.sites != model.sites:
        raise ModelError(
            f"against: the rival has {other.sites} sites, but the model has {model.sites}. Give "
            "them the same."
        )
    return Rival(name, other)


def rival_name(against: Any) -> str:
    """What tables and files call a rival. Only the toolkit's own approximations get their names."""
    if isinstance(against, AnySystem):
        return "rival"
    if callable(against):
        name = getattr(against, "__name__", "")
        return name if name.isidentifier() and name not in APPROXIMATIONS else "rival"
    return _known_name("against", against)


def _known_name(field: str, name: Any) -> str:
    return one_of(field, re.sub("[_ ]", "-", name.strip()) if isinstance(name, str) else name, APPROXIMATIONS)


def _arithmetic(model: Model) -> Model:
    return one_type(
        model, lambda values: simplified(sympy.Add(*(a * value for a, value in zip(model.mix, values))))
    )


def _equal_particles(ring: Ring, name: str) -> Ring:
    if name in NUMERICAL:
        raise ModelError(f'The {name} approximation is for an open lattice. Use "harmonic" or "arithmetic".')
    if name == "harmonic":
        return ring.reduced()
    hop, back = (
        simplified(sympy.Add(*(n * rates[way] for rates, n in census(ring).items())) / ring.particles)
        for way in (0, 1)
    )
    return ring.replace(hop=hop, back=back, counts=ring.particles)


def can_match(system: System) -> bool:
    """Whether the matched approximation applies."""
    return isinstance(system, Model) and system.footprint == 1 and has_uniform_hops(system)


def _numerical(model: Model, name: str, limits: Limits) -> Result:
    require_numbers(model, f"The {name} approximation")
    limits.require("sites", model.sites, too_long(model))
    try:
        with np.errstate(all="raise", under="ignore"), Clock(limits, "Use fewer sites.").running():
            values, problems = (matched(model), ()) if name == "matched" else mean_field(model)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise ModelError(
            f'The rates are too far apart for the {name} approximation. Use "harmonic".'
        ) from None
    engine = "a one-type system with the same bulk and ends" if name == "matched" else "independent sites"
    return make_result(
        Result, values, None, model=model, method="approximation", engine=engine, problems=problems
    )
