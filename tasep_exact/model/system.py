"""The system S, its validation, and its reduction S*.

Sites 1…N each hold at most one particle, of type 1…K. A type-k particle enters with probability
or rate α·a_k, hops with p_k and leaves with β_k. S* has one type, whose mean waiting times are
those of S averaged over the types: p* = 1/Σ(a_k/p_k) and β* = 1/Σ(a_k/β_k)
(Yashina and Tatashev, arXiv:2511.00128, equations 1 and 2).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import sympy

from ..algebra.ratios import symbols_of
from ..errors import InputWarning, ModelError
from ..limits import Limits, chosen_limits
from ..support.messages import quoted, warn
from .fields import (
    TIMES,
    BaseSystem,
    Rate,
    harmonic_mean,
    naming_unknown_fields,
    read_rate,
    refuse_unknown,
    require_variety,
)
from .parameters import listed, one_of, whole_number
from .process import Process, ignoring_slips
from .rules.rewriting import MOST_DIGIT, PLACES, Rule, rule_text
from .shares import read_shares

REQUIRED_FIELDS = ("sites", "time", "alpha", "hop", "beta")
FIELDS = (*REQUIRED_FIELDS, "mix", "footprint")
Hop: TypeAlias = Rate


@dataclass(frozen=True, init=False, repr=False)
class Model(BaseSystem):
    """The system S: an open TASEP with several types of particle.

    The arguments are the fields below, all given by keyword. A parameter may be a rational number or
    function, given as a number, a SymPy expression, or text such as "1/5" or "2*beta", in which every name is
    a symbol. It is stored exactly, so 0.1 becomes 1/10. It is a rate in continuous time, and a probability
    per step in discrete time. A model is immutable, hashable and picklable.

    >>> m = Model(sites=2, time="discrete", alpha=0.2, mix=["2/5", "3/5"], hop=["2/5", "3/5"], beta=0.3)
    >>> m.reduced().hop
    (1/2,)

    Raises `ModelError`, naming the field, if a value cannot be read or is out of range.
    """

    _parameter_fields = ("alpha", "mix", "hop", "beta")

    sites: int
    """N, the number of sites, which is 1 or more."""
    time: str
    """Either "continuous", or "discrete" for the fully parallel update."""
    alpha: sympy.Expr
    """α, the rate of entry while the entrance is free."""
    hop: tuple[Hop, ...]
    """p_k, the rate of a hop for each type.

    Give one value for all the types, or a list with an entry for each. An entry may itself list N − 1
    values, one for each bond. It is stored as a tuple if they differ, and otherwise as the one value.
    """
    beta: tuple[sympy.Expr, ...]
    """β_k, the rate of exit for each type. Give one value for all, or a list with an entry for each."""
    mix: tuple[sympy.Expr, ...]
    """a_k, the chance that an entering particle is of each type. Leave it out if there is one type.

    These shares must sum to exactly 1, though floats may miss that by their rounding.
    """
    footprint: int
    """ℓ, the number of sites that a particle covers. Densities count it at one site only."""

    @naming_unknown_fields(FIELDS, "a model")
    def __init__(
        self,
        *,
        sites: Any,
        time: str,
        alpha: Any,
        hop: Any,
        beta: Any,
        mix: Any = (1,),
        footprint: Any = 1,
    ) -> None:
        put = self.__dict__.__setitem__
        put("sites", whole_number("sites", sites))
        put("time", one_of("time", time, TIMES))
        put("footprint", whole_number("footprint", footprint))
        put("mix", read_shares(mix))
        put("alpha", self._rate("alpha", alpha))
        put("hop", self._per_type("hop", hop, self._hop))
        put("beta", self._per_type("beta", beta, self._rate))

    def _rate(self, field: str, value: Any) -> sympy.Expr:
        return read_rate(field, value, self.time)

    def _hop(self, field: str, value: Any) -> Hop:
        if (values := listed(field, value)) is None:
            return self._rate(field, value)
        if len(values) != self.sites - 1:
            raise ModelError(
                f"{field} = {quoted(value)} has {len(values)} values, but {self.sites} sites have "
                f"{self.sites - 1} bonds. Give one value per bond, or a single value for all."
            )
        return as_hop(self._rate(f"{field}, bond {i}", each) for i, each in enumerate(values, 1))

    def _per_type(self, field: str, value: Any, read: Callable[[str, Any], Any]) -> tuple[Any, ...]:
        if (values := listed(field, value)) is None:
            return (read(field, value),) * self.types
        if len(values) != self.types:
            meant_by_bond = (
                field == "hop" and len(values) == self.sites - 1 and not any(listed(field, v) for v in values)
            )
            raise ModelError(
                f"{field} = {quoted(value)} has length {len(values)}, but mix has length {self.types}. "
                f"Give mix a share for each type, and {field} an entry for each type, or a bare "
                "value for all."
                + (" Values per bond go in an inner list: hop = [[...]]." if meant_by_bond else "")
            )
        names = [f"{field} (type {k})" if self.types > 1 else field for k in range(1, self.types + 1)]
        return tuple(map(read, names, values))

    @classmethod
    def symbolic(
        cls, sites: int, types: int | str, time: str, footprint: int = 1, *, limits: Limits | None = None
    ) -> Model:
        """The general model with `types` types, in which every parameter is a symbol.

        The symbols are `alpha`, the shares `a_1` to `a_{K-1}`, the hops `p_k` (`mu_k` in continuous time)
        and the exits `beta_k`. The last share is what the others leave. `sites`, `time` and `footprint`
        are the fields of those names. Raises `TooLargeError` past the `limits` on types or symbols.
        """
        count = whole_number("types", types)
        require_variety(count, 3 * count, chosen_limits(limits))
        numbers = range(1, count + 1)
        letter = "p" if one_of("time", time, TIMES) == "discrete" else "mu"
        shares = [sympy.Symbol(f"a_{k}") for k in numbers[:-1]]
        return cls(
            sites=sites,
            time=time,
            alpha="alpha",
            mix=[*shares, 1 - sympy.Add(*shares)],
            hop=[f"{letter}_{k}" for k in numbers],
            beta=[f"beta_{k}" for k in numbers],
            footprint=footprint,
        )

    @property
    def types(self) -> int:
        """K, counting any type whose share is 0."""
        return len(self.mix)

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the parameters, in order of name. Empty for a numeric model."""
        return symbols_of({self.alpha, *self.mix, *self.beta, *each_hop(self.hop)})

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, as every solve looks its model up several times and SymPy's numbers are slow to hash."""
        return hash(tuple(getattr(self, name) for name in FIELDS))

    def __getstate__(self) -> dict[str, Any]:
        """Only the fields, since another process would find another hash."""
        return {name: getattr(self, name) for name in FIELDS}

    def replace(self, **fields: Any) -> Model:
        """A copy with some fields changed, which are read and checked as for a new model.

        A `hop` or `beta` that is one value for all the types also serves a `mix` of another length.
        """
        if not fields:
            return self
        refuse_unknown(fields, FIELDS, "a model")
        kept = {name: getattr(self, name) for name in FIELDS}
        for name in ("hop", "beta"):
            if len(set(kept[name])) == 1 and not isinstance(kept[name][0], tuple):
                kept[name] = kept[name][0]  # so that the number of types may change
        return Model(**kept | fields)

    @ignoring_slips
    def process(self) -> Process:
        """The same system as a :class:`Process`, to which other rules can be added.

        Raises `ModelError` if there are over nine types, since a rule has one digit for each site.

        >>> dict(Model(sites=9, time="continuous", alpha=1, hop=2, beta=3, footprint=2).process().right)
        {'1 -> 0': 3, '10 -> 01': 2}
        """
        if self.types > MOST_DIGIT:
            raise ModelError(f"A rule has one digit for each site, so it cannot hold {self.types} types.")
        if self.footprint > self.sites:
            warn(
                f"The footprint of {self.footprint} is longer than the lattice, so these rules hold only for "
                "this number of sites. For other sizes, resize the model first.",
                InputWarning,
            )
        rules: dict[str, Any] = {where: {} for where in PLACES}
        for rule in rules_of_model(self):
            rules[rule.where][rule_text(rule.before, rule.after)] = rule.rate
        return Process(sites=self.sites, time=self.time, **rules)

    def reduced(self) -> Model:
        """S*, the model of one type whose hop and exit are the harmonic means of these.

        That is 1/p* = Σ a_k/p_k at each bond, and 1/β* = Σ a_k/β_k. The other fields stay as they are.
        """
        return one_type(self, lambda values: harmonic_mean(self.mix, values, self.symbols))


def rules_of_model(model: Model) -> Iterator[Rule]:
    """A particle needs the ℓ sites ahead to be vacant, or all that are left near the exit."""
    reach = min(model.footprint, model.sites)
    for kind, (share, hop, beta) in enumerate(zip(model.mix, model.hop, model.beta), 1):
        yield Rule("left", (0,) * reach, (kind, *(0,) * (reach - 1)), model.alpha * share)
        yield Rule("right", (kind,), (0,), beta)
        for ahead in range(1, reach + 1):
            before, after = (kind, *(0,) * ahead), (0, kind, *(0,) * (ahead - 1))
            if ahead < reach:
                yield Rule("right", before, after, hop[-ahead] if isinstance(hop, tuple) else hop)
            elif not isinstance(hop, tuple) or reach < model.sites:
                yield Rule(
                    "bulk", before, after, hop[: model.sites - reach] if isinstance(hop, tuple) else hop
                )


def replace_unchecked(model: Model, **fields: Any) -> Model:
    """`replace` without its checks, for fields that are valid and in the form that a model keeps them in."""
    copy = object.__new__(Model)
    copy.__dict__.update(model.__getstate__(), **fields)
    return copy


def as_hop(values: Iterable[sympy.Expr]) -> Hop:
    """The entry of `Model.hop` that has these values, bond by bond."""
    bonds = tuple(values)
    return bonds if len(set(bonds)) > 1 else next(iter(bonds), sympy.S.One)


def one_type(model: Model, merge: Callable[[Sequence[sympy.Expr]], sympy.Expr]) -> Model:
    """The one-type model whose parameter at each bond, and at the exit, is `merge` of the types' own.

    That must be a mean of some kind, so that it is in range if they are.
    """
    if any(isinstance(hop, tuple) for hop in model.hop):
        by_type = [by_bond(hop, model.sites) for hop in model.hop]
        hop = as_hop(map(merge, zip(*by_type)))
    else:
        hop = merge(model.hop)
    fields = {"mix": (sympy.S.One,), "hop": (hop,), "beta": (merge(model.beta),)}
    # A mean of formulas may cancel to any number, so that is checked.
    return model.replace(**fields) if model.symbols else replace_unchecked(model, **fields)


def by_bond(hop: Hop, sites: int) -> tuple[sympy.Expr, ...]:
    """An entry of `Model.hop`, with a value for each of the N − 1 bonds."""
    return hop if isinstance(hop, tuple) else (hop,) * (sites - 1)


def each_hop(hops: Iterable[Hop]) -> Iterator[sympy.Expr]:
    """The values in some entries of `Model.hop`."""
    for hop in hops:
        yield from hop if isinstance(hop, tuple) else [hop]


def has_zero(model: Model) -> bool:
    """Whether any parameter is exactly 0, which changes the shape of the chain."""
    return 0 in {model.alpha, *model.mix, *model.beta, *each_hop(model.hop)}
