"""What is asked of an engine."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..algebra.ratios import Field
from ..chain.classes import ClosedClass
from ..chain.transitions import Chain
from ..limits import Limits
from ..model.dynamics import Dynamics, dynamics_of
from .costs import Workload, workload


@dataclass(frozen=True)
class Task:
    model: Any
    method: str
    digits: int | None
    """None unless the method is "precise"."""
    limits: Limits

    @cached_property
    def work(self) -> Workload:
        return workload(self.model, self.limits)

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.model)

    def chain(self) -> Chain:
        return self.dynamics.chain(self.limits)

    def closed_class(self) -> ClosedClass:
        """With its rates in the field of the system's symbols."""
        chain, field = self.chain(), Field(self.model.symbols)
        return ClosedClass.of(chain, [field.element(rate) for rate in chain.rates])
