"""The fields of a system: their spellings in table headers and TOML keys, and the system that they make."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import sympy

from ...algebra.rationalize import computed_float
from ...errors import ModelError
from ...model.fields import MODEL_FIELDS, refuse_unknown
from ...model.kinds import AnySystem
from ...model.parameters import exact, listed
from ...model.process import Process
from ...model.queues import CONVOY_FIELDS, RING_FIELDS, Convoy, Ring
from ...model.rules.rewriting import PLACES
from ...model.system import REQUIRED_FIELDS, Model

Key = tuple[str, int | None]
"""A field, and the type that it is for if it names one."""
_SPELLINGS = {
    "sites": ("sites", "n"),
    "time": ("time",),
    "alpha": ("alpha", "α"),
    "footprint": ("footprint", "ell"),
    "mix": ("mix", "a", "share"),
    "hop": ("hop", "p", "mu", "μ"),
    "beta": ("beta", "β"),
}
RULE_FIELDS = (*PLACES, "ring", "initial")
"""Those that only a process has."""
QUEUE_FIELDS = ("back", "counts", "convoy")
"""Those that only a ring or a convoy has."""
_BY_TYPE = ("mix", "hop", "beta")
_FIELD_OF = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings}


def squeezed(name: str) -> str:
    """A name in lower case without spaces, underscores or LaTeX marks: ``$\\beta_{1}$`` is ``beta1``."""
    plain = unicodedata.normalize("NFKC", name.replace("ℓ", "ell")).casefold()
    return re.sub(r"""[\s_\-${}\\"':#]""", "", plain)


def field_key(name: str) -> Key | None:
    found = re.fullmatch(r"(\D+?)([1-9][0-9]?)?", squeezed(name))
    field = _FIELD_OF.get(found[1]) if found else None
    if not found or field is None or (found[2] and field not in _BY_TYPE):
        return None
    return field, int(found[2]) if found[2] else None


def gather(values: Mapping[Key, Any]) -> dict[str, Any]:
    """Fields for `Model`, with the numbered values of each put in a list. The last share may be left out."""
    fields = {field: value for (field, kind), value in values.items() if kind is None}
    types = max((kind or 0 for _, kind in values), default=0)
    for field in (*_BY_TYPE, "back", "counts"):
        by_type = [values.get((field, kind)) for kind in range(1, types + 1)]
        if all(value is None for value in by_type):
            continue
        if field in fields:
            raise ModelError(f"{field} is given both for all types and for single types. Keep one of them.")
        if field == "mix" and by_type[-1] is None and all(share is not None for share in by_type[:-1]):
            by_type[-1] = 1 - sum(exact("mix", share) for share in by_type[:-1])
        if absent := [kind for kind, value in enumerate(by_type, 1) if value is None]:
            raise ModelError(f"{field} is missing for type {absent[0]} of {types}. Give it a value.")
        fields[field] = by_type
    return fields


def is_queue(fields: Mapping[str, Any]) -> bool:
    """Whether the fields are meant for a ring of particles with their own hops, or for a convoy."""
    is_open = fields.keys() & {*PLACES, "alpha", "beta"}
    has_hops = fields.get("ring") is True and "hop" in fields and not is_open
    return has_hops or bool(fields.keys() & {"back", "counts"}) or fields.get("convoy", False) is not False


def _build_model(fields: Mapping[str, Any], hint: str) -> Model:
    if missing := [name for name in REQUIRED_FIELDS if name not in fields]:
        raise ModelError(f"The model has no value for {', '.join(missing)}. Add what is missing{hint}.")
    return Model(**{**fields, "mix": _as_computed(fields["mix"])} if "mix" in fields else fields)


def _build_queue(fields: Mapping[str, Any], hint: str) -> Ring | Convoy:
    own = {name: value for name, value in fields.items() if name not in ("ring", "convoy")}
    is_ring, is_convoy = (fields.get(name) is True for name in ("ring", "convoy"))
    if is_ring and is_convoy:
        raise ModelError("A system cannot be both a ring and a convoy. Drop one.")
    if not (is_ring or is_convoy):
        raise ModelError(
            "Only a ring or a convoy has back or counts. Say which one this is, with ring = true or "
            "convoy = true."
        )
    kind, names = (Ring, RING_FIELDS) if is_ring else (Convoy, CONVOY_FIELDS)
    refuse_unknown(own, names, f"a {kind.noun}")
    if missing := [name for name in ("sites", "time", "hop") if name in names and name not in own]:
        raise ModelError(f"The {kind.noun} has no value for {', '.join(missing)}. Add what is missing{hint}.")
    return kind(**own)


def build_system(fields: Mapping[str, Any], hint: str = "") -> AnySystem:
    """A system of any kind. The fields of a model and a process together give that model with rules added."""
    if is_queue(fields):
        return _build_queue(fields, hint)
    fields = {name: value for name, value in fields.items() if name != "convoy"}
    if not fields.keys() & RULE_FIELDS:
        return _build_model(fields, hint)
    if not fields.keys() & MODEL_FIELDS:
        if "sites" not in fields:
            raise ModelError(f"The process has no value for sites. Add what is missing{hint}.")
        return Process(**fields)
    if fields.get("ring") is True:
        raise ModelError(
            "A model has an entrance and an exit, so it cannot be a ring. Give only hop and counts, or only "
            "bulk rules."
        )
    of_a_model = ", ".join(name for name in fields if name in MODEL_FIELDS)
    hint += f". For a process of rules alone, leave out {of_a_model}"
    model = _build_model({name: value for name, value in fields.items() if name not in RULE_FIELDS}, hint)
    lattice = {name: fields[name] for name in ("ring", "initial") if name in fields}
    return model.process().plus(**{where: fields.get(where) for where in PLACES}).replace(**lattice)


def _as_computed(mix: Any) -> Any:
    """Shares that a program printed from floats become floats again, if they do not sum to 1 as written."""
    with suppress(ModelError):
        written = listed("mix", mix) or []
        shares = [exact("mix", each) for each in written if isinstance(each, str | Decimal | sympy.Rational)]
        if 0 < len(shares) == len(written) and (sum(shares) != 1 or any(s.is_negative for s in shares)):
            return [computed_float(share) or original for share, original in zip(shares, written)]
    return mix
