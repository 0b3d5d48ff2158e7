"""What serves every kind of system: refusing a kind that a question cannot take, and its fields as text."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..errors import ModelError
from ..limits import Limits, chosen_limits
from ..support.messages import quoted
from .admissible import require_admissible
from .fields import BaseSystem, field_names, require_variety, written
from .process import PROCESS_FIELDS, Process, ignoring_slips
from .queues import CONVOY_FIELDS, RING_FIELDS, Convoy, Queue, Ring
from .system import FIELDS, Model

System: TypeAlias = Model | Process
"""One whose states are the lattice, site by site."""
AnySystem: TypeAlias = System | Ring | Convoy
ANY_FIELDS = tuple(dict.fromkeys([*FIELDS, *RING_FIELDS, *PROCESS_FIELDS]))
"""Those of every kind of system."""


def require_system(system: Any) -> None:
    if not isinstance(system, BaseSystem):
        raise ModelError(
            f"{quoted(system)} is not a Model, a Process, a Ring or a Convoy. Make one with Model(...), or "
            "read_model(path)."
        )


def with_sites(system: AnySystem) -> System | Ring:
    """For the questions that need a finite lattice."""
    require_system(system)
    if isinstance(system, Convoy):
        raise ModelError(
            "A Convoy lives on an endless line, so it has no sites, no current and no finite chain. "
            "Use solve(), which gives its clouds."
        )
    return system


def on_lattice(system: AnySystem) -> System:
    """For the questions that are put to the lattice, site by site. A ring answers those by its rules."""
    finite = with_sites(system)
    return finite.process() if isinstance(finite, Ring) else finite


def require_model(model: Any, reason: str) -> Model:
    """For what holds only of S. The `reason` is a clause that says what it rests on."""
    require_system(model)
    if not isinstance(model, Model):
        raise ModelError(
            f"{reason}, so it needs a Model and cannot take a {type(model).__name__}. Use solve()"
            f"{' or simulate()' * (not isinstance(model, Convoy))}."
        )
    return model


def checked_limits(system: Any, limits: Any, only_for_s: str = "") -> Limits:
    """Check the two arguments that every calculation takes, and return the limits that apply.

    `only_for_s` is the reason, if there is one, to refuse any other kind of system.
    """
    if only_for_s:
        require_model(system, only_for_s)
    else:
        require_system(system)
    chosen = chosen_limits(limits)
    require_variety(0 if isinstance(system, Queue) else system.types, len(system.symbols), chosen)
    require_admissible(system)
    return chosen


def require_numbers(system: AnySystem, purpose: str) -> None:
    if system.symbols:
        names = ", ".join(map(str, system.symbols))
        raise ModelError(f"{purpose} needs numbers, but the model has symbols ({names}). Give them values.")


def fields_of(system: Any) -> tuple[str, ...]:
    """The names of its fields, in the order in which they are written."""
    return RING_FIELDS if isinstance(system, Ring) else field_names(system.__class__)


def as_text(system: AnySystem) -> dict[str, Any]:
    """The fields, with each parameter as text. `from_text` gives the same system back."""
    mark = {system.noun: True} if isinstance(system, Queue) else {}
    return mark | {name: written(getattr(system, name)) for name in fields_of(system)}


@ignoring_slips
def from_text(fields: Mapping[str, Any]) -> Any:
    if "bulk" in fields:
        return Process(**{name: fields[name] for name in PROCESS_FIELDS})
    if "counts" in fields:
        kind, names = (Convoy, CONVOY_FIELDS) if "convoy" in fields else (Ring, RING_FIELDS)
        return kind(**{name: fields[name] for name in names})
    return Model(**{name: fields[name] for name in FIELDS})


def fingerprint(model: AnySystem) -> str:
    """Text that differs between any two models, and is the same in every process."""
    return json.dumps(as_text(model), sort_keys=True)
