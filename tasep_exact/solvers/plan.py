"""Which engine runs, what it should cost, and why it would be refused.

`make_plan` decides this for `solve`, `compare`, `verify`, the bounds and sweeps alike. A plan can be
asked for at any size: for S it allocates nothing, and the search for a process's states stops at the limits.

>>> from tasep_exact import Model
>>> print(make_plan(Model(sites=12, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1), "float"))
float by GMRES, in about 2 s
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ..chain.budget import ADVICE
from ..clock import Clock
from ..errors import ModelError, TooLargeError
from ..limits import ASTRONOMICAL, DEFAULT_LIMITS, Limits
from ..model.kinds import AnySystem, System, require_numbers
from ..model.queues import Convoy, Queue, Ring
from ..model.wording import too_long
from . import engines
from .costs import Workload, workload
from .engines import Demands, Engine
from .task import Task

SOLVING_METHODS = ("auto", "exact", "precise", "float")
ALL_METHODS = (*SOLVING_METHODS, "simulation")
AUTO_SECONDS = 8
"""What "auto" will spend on a more exact answer."""
SOLVING_SECONDS = 30  # past this for floats, "auto" simulates if it may
_GRAPH_STATES = 64  # past this, lifting is faster than the graph
_GRAPH_WORK = 1e11  # states times bits squared; past this, the graph's one call into FLINT would be long
_ELIMINATED_STATES = 100  # past this, GMRES is faster than dense elimination
_SMALL_SECONDS = 0.004  # for a chain as small as that, by any method
_MOST_DIGITS = 100_000  # past this, the refusal points to the exact fractions
_MANY_DIGITS = 1000  # from here on, the exact fractions may be the shorter way to them
_TOO_STIFF = "Its rates are too far apart for floats. Use fewer sites, or rates that are closer together."


@dataclass(frozen=True)
class Plan(Task):
    """A task, and the engine that will do it."""

    engine: Engine | None
    """None for a simulation, which the caller runs with its own options."""
    solves: int = 1
    """How many times in a row the balance equations will be solved, each from the last."""
    is_fallback: bool = False
    """Whether floating point has defeated an earlier plan."""
    last_resort: str = "simulate()"
    """What the caller can offer when no solver reaches the model."""

    @cached_property
    def excess(self) -> Demands:
        """The demands that are past their limits. The plan must not be run if there are any."""
        sites = self.model.particles if isinstance(self.model, Convoy) else self.model.sites
        too_many_sites = {"sites": float(min(sites, ASTRONOMICAL))} if sites > self.limits.sites else {}
        if self.engine is None or (too_many_sites and not self.engine.lists_states):
            return too_many_sites
        if self._is_unlisted:
            return self.work.size.excess(self.limits)
        demands = self.engine.demands(self)
        if "total_digits" in demands:
            demands["total_digits"] *= self.solves**2
        past = {name: size for name, size in demands.items() if size > getattr(self.limits, name)}
        return past and too_many_sites | past

    @property
    def refusal(self) -> TooLargeError | None:
        """Why the plan must not be run, and what would work instead."""
        if (self.digits or 0) > _MOST_DIGITS:
            return TooLargeError(
                f'digits = {self.digits:,} is over {_MOST_DIGITS:,}. Use method="exact", whose fractions '
                "hold every digit."
            )
        if self._is_unlisted:
            return self.work.size.refusal(self.limits, self._advice())
        if not self.excess:
            return None
        # Raising the other limits would be in vain if the clock then stopped the work.
        seconds = 0 if "sites" in self.excess else self._estimate()
        too_slow = {"seconds": seconds} if self.limits.seconds < seconds < math.inf else {}
        return self.limits.refusal(self.excess | too_slow, self._advice())

    @property
    def _is_unlisted(self) -> bool:
        """Whether the search for a process's states was stopped."""
        return self.engine is not None and self.engine.lists_states and not self.work.size.is_complete

    def _advice(self) -> str:
        """Only the other ways that are themselves within the limits."""
        if "sites" in self.excess:
            return too_long(self.model)
        if self.model.symbols:
            return ADVICE
        if self.is_fallback or (self.engine and self.engine.lists_states and self.work.is_stiff):
            return _TOO_STIFF
        weaker = SOLVING_METHODS[SOLVING_METHODS.index(self.method) + 1 :]
        over_states = self.engine is not engines.PRODUCT
        plans = (
            make_plan(self.model, method, limits=self.limits, over_states=over_states, solves=self.solves)
            for method in weaker
        )
        ways = [
            f'method="{plan.method}"'
            for plan in plans
            if plan.seconds <= max(self.limits.seconds, AUTO_SECONDS)
        ]
        return f"Use {' or '.join([*ways, self.last_resort])}."

    def clock(self) -> Clock:
        """Start the clock for a run of this plan."""
        return Clock(self.limits, self._advice)

    @cached_property
    def seconds(self) -> float:
        """The estimated time. Infinite if there is no estimate, or the plan is refused."""
        if self.engine is None or self.model.symbols:
            return math.inf
        if not isinstance(self.model, Queue) and (self.work.freezes or self._is_small):
            return _SMALL_SECONDS
        return math.inf if self.excess else self._estimate()

    @property
    def _is_small(self) -> bool:
        return self.work.states <= self.limits.graph_states and _suits_graph(self.work)

    def _estimate(self) -> float:
        """The seconds for all the solves. Exact fractions grow with each one."""
        if self.engine is None or self.model.symbols:
            return math.inf
        return self.engine.seconds(self) * self.solves ** (3 if self.method == "exact" else 1.5)

    def fallback(self) -> Plan:
        """The next stronger route, for when floating point has defeated this one."""
        stronger = {engines.SMALL_FLOATS: engines.FLOATS, engines.FLOATS: engines.REFINEMENT}
        engine = stronger[self.engine] if self.engine in stronger else _exact_engine(self.work)
        return replace(self, engine=engine, is_fallback=True)

    def __str__(self) -> str:
        how = f"{self.method} by {self.engine.name}" if self.engine else self.method
        if self.refusal:
            return f"{how}, refused: {self.refusal}"
        return f"{how}, in about {self.seconds:.1g} s" if math.isfinite(self.seconds) else how


def make_plan(
    model: AnySystem,
    method: str = "auto",
    digits: int = 50,
    limits: Limits = DEFAULT_LIMITS,
    *,
    may_simulate: bool = False,
    over_states: bool = False,
    solves: int = 1,
) -> Plan:
    """The plan for a method. With `over_states`, it is one that gives the weight of every state.

    With `may_simulate`, "auto" turns to simulation where floats would be slow. `solves` is as in `Plan`.
    """
    if isinstance(model, Queue):
        if method == "simulation":
            raise ModelError('A ring is solved at any size. Use method="auto", or else simulate().')
        may_simulate, solves = False, 1
    if method == "auto":
        plans = (
            make_plan(
                model, each, digits, limits, may_simulate=may_simulate, over_states=over_states, solves=solves
            )
            for each in SOLVING_METHODS[1:]
        )
        for plan in plans:
            if model.symbols or plan.seconds <= min(AUTO_SECONDS, limits.seconds):
                return plan
        if not may_simulate or plan.seconds <= SOLVING_SECONDS:
            return plan
        method = "simulation"
    if method == "simulation":
        return Plan(model, method, None, limits, None)
    if method != "exact":
        require_numbers(model, f'method="{method}"')
    kept_digits = digits if method == "precise" else None
    engine = _engine(model, method, kept_digits, limits, over_states)
    last_resort = _last_resort(model, may_simulate, over_states)
    return Plan(model, method, kept_digits, limits, engine, solves, last_resort=last_resort)


def _last_resort(model: AnySystem, may_simulate: bool, over_states: bool) -> str:
    if isinstance(model, Queue):
        return "a smaller system"
    if may_simulate:
        return 'method="simulation"'
    # simulate() gives only the means, so it is no answer to a question about the states.
    return "fewer sites" if over_states else "simulate()"


def quick_plan(model: AnySystem, allowance: Mapping[str, float], digits: int, limits: Limits) -> Plan | None:
    """The first method of a numeric model that should finish within its `allowance` of seconds."""
    plans = (make_plan(model, method, digits, limits) for method in allowance if not model.symbols)
    return next((plan for plan in plans if plan.seconds <= allowance[plan.method]), None)


def quick_method(model: System, digits: int, limits: Limits, seconds: float = AUTO_SECONDS) -> str | None:
    """The most exact method that should finish in `seconds`. For a model with symbols there is only one."""
    if model.symbols:
        return "exact"
    plan = quick_plan(model, dict.fromkeys(SOLVING_METHODS[1:], seconds), digits, limits)
    return plan.method if plan else None


def _engine(model: AnySystem, method: str, digits: int | None, limits: Limits, over_states: bool) -> Engine:
    """The first that applies: a shortcut, or else a solver of the chain."""
    if isinstance(model, Ring):
        return engines.RING
    if isinstance(model, Convoy):
        return engines.CONVOY
    work = workload(model, limits)
    if work.freezes:
        return engines.FROZEN
    if work.is_product and not over_states:
        return engines.PRODUCT
    if model.symbols:
        return engines.CLOSED_FORM
    if method == "float":
        return engines.SMALL_FLOATS if work.states <= _ELIMINATED_STATES else engines.FLOATS
    fractions_are_shorter = digits and digits >= _MANY_DIGITS and work.exact_bits <= 3 * digits
    return _exact_engine(work) if method == "exact" or fractions_are_shorter else engines.REFINEMENT


def _exact_engine(work: Workload) -> Engine:
    return engines.GRAPH if _suits_graph(work) else engines.LIFTING


def _suits_graph(work: Workload) -> bool:
    return work.states <= _GRAPH_STATES and work.states * work.exact_bits**2 <= _GRAPH_WORK
