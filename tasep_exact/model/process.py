"""`Process`: any exclusion process on a row or a ring of sites, written as local rules."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, wraps
from numbers import Integral
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np
import sympy

from ..algebra.ratios import simplified, symbols_of
from ..errors import InputWarning, ModelError
from ..support.messages import quoted, warn
from .fields import MODEL_FIELDS, TIMES, BaseSystem, Rate, naming_unknown_fields, read_rate
from .parameters import listed, one_of, whole_number
from .rules.rewriting import PLACES, Rates, Rule, read_rule, rule_text

PROCESS_FIELDS = ("sites", "time", "ring", "initial", *PLACES)
_is_warning = ContextVar("warn_of_slips", default=True)

P = ParamSpec("P")
T = TypeVar("T")


def ignoring_slips(function: Callable[P, T]) -> Callable[P, T]:
    """Silence the warnings about the processes that a function builds, since no user wrote those."""

    @wraps(function)
    def silenced(*arguments: P.args, **options: P.kwargs) -> T:
        token = _is_warning.set(False)
        try:
            return function(*arguments, **options)
        finally:
            _is_warning.reset(token)

    return silenced


@dataclass(frozen=True, init=False, repr=False)
class Process(BaseSystem):
    """Any exclusion process on a row or a ring of sites, written as local rules.

    A rule such as ``"10 -> 01"`` rewrites a window of sites, where a digit from 1 to 9 is a type and 0 is
    a vacancy. Its rate is a number or a formula, as for a :class:`Model`. The arguments are the fields
    below, all given by keyword. A process is immutable, hashable and picklable.

    >>> Process(sites=4, bulk={"10->01": 1, "01->10": "q"}, left={"0->1": 0.5}, right={"1->0": 1}).symbols
    (q,)

    Raises `ModelError`, naming the rule, if one cannot be read or its rate is out of range.
    """

    _parameter_fields = PLACES

    sites: int
    """N, the number of sites, which is 1 or more."""
    time: str
    """Either "continuous", or "discrete" for the fully parallel update.

    In discrete time the rates are probabilities, and all possible moves are drawn at once. Moves on one
    window are alternatives, and moves on two windows must never change one site in the same step.
    """
    ring: bool
    """Whether site 1 follows site N. A ring has no ends, and so no `left` or `right` rules."""
    initial: str
    """The digit at each site at the start, such as "221". The chain holds the states that this can reach.

    It begins at site 1, and the sites that it leaves out are vacant.
    """
    bulk: Mapping[str, Rate]
    """The rate of each rule that applies wherever its window fits.

    In place of one rate, give a list with a rate for each place, from the left.
    """
    left: Mapping[str, Rate]
    """The rate of each rule for the window at the first sites."""
    right: Mapping[str, Rate]
    """The rate of each rule for the window at the last sites."""

    @naming_unknown_fields(PROCESS_FIELDS, "a process")
    def __init__(
        self,
        *,
        sites: Any,
        bulk: Mapping[str, Any] | None = None,
        left: Mapping[str, Any] | None = None,
        right: Mapping[str, Any] | None = None,
        time: str = "continuous",
        ring: bool = False,
        initial: Any = "",
    ) -> None:
        if not isinstance(ring, bool | np.bool_):
            raise ModelError(f"ring = {quoted(ring)}: give true or false.")
        put = self.__dict__.__setitem__
        put("sites", whole_number("sites", sites))
        put("time", one_of("time", time, TIMES))
        put("ring", bool(ring))
        put("initial", _read_initial(initial, self.sites))
        for where, rules in zip(PLACES, (bulk, left, right)):
            put(where, self._read_rules(where, rules))
        if self.ring and (self.left or self.right):
            raise ModelError(
                "A ring has no ends, so it takes no left or right rules. Give them as bulk rules."
            )
        _check_alternatives(self)
        _warn_of_slips(self)

    def _read_rules(self, where: str, given: Any) -> Rates:
        if not isinstance(given, Mapping | None):
            raise ModelError(
                f'{where} = {quoted(given)}: give a rate for each rule, as in {{"10 -> 01": 1}}.'
            )
        rates: dict[str, Rate] = {}
        for words, value in (given or {}).items():
            if words in (*PROCESS_FIELDS, *MODEL_FIELDS):
                raise ModelError(
                    f"{words} is among the {where} rules. In a file, move it above the first [heading]."
                )
            rule = Rule(where, *read_rule(where, words), ())
            if (name := rule_text(rule.before, rule.after)) in rates:
                raise ModelError(f"{rule} is given twice. Keep one.")
            rates[name] = self._read_rates(rule, value)
        return Rates(rates)

    def _read_rates(self, rule: Rule, value: Any) -> Rate:
        if (values := listed(str(rule), value)) is None:
            return read_rate(str(rule), value, self.time)
        starts = rule.starts(self.sites, self.ring)
        if len(values) != starts.stop - starts.start:
            raise ModelError(
                f"{rule} = {quoted(value)} has length {len(values)}, but the number of places where the rule "
                f"fits is {starts.stop - starts.start}. Give one for each place, or a single value for all."
            )
        rates = tuple(read_rate(f"{rule}, place {n}", each, self.time) for n, each in enumerate(values, 1))
        return rates if len(set(rates)) > 1 else next(iter(rates), sympy.S.Zero)

    @cached_property
    def types(self) -> int:
        """K, the largest digit in any rule or in `initial`, and at least 1."""
        return int(
            max(re.findall("[1-9]", "".join(["1", self.initial, *self.bulk, *self.left, *self.right])))
        )

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the rates, in order of name. Empty for a numeric process."""
        return symbols_of({rate for rule in rules_of(self) for rate in each_rate(rule)})

    def replace(self, **fields: Any) -> Self:
        """A copy with some fields changed, which are read and checked as for a new process."""
        changed = ignoring_slips(super().replace)(**fields)
        _warn_of_slips(changed, known=_slips(self))
        return changed

    def plus(
        self,
        *,
        bulk: Mapping[str, Any] | None = None,
        left: Mapping[str, Any] | None = None,
        right: Mapping[str, Any] | None = None,
    ) -> Process:
        """A copy with more rules, given as for the fields `bulk`, `left` and `right`.

        If it has one of the rules already, the two rates are added.
        """
        fields = {where: dict(getattr(self, where)) for where in PLACES}
        for where, given in zip(PLACES, (bulk, left, right)):
            for rule, rate in self._read_rules(where, given).items():
                fields[where][rule] = np.add(
                    np.array(fields[where].get(rule, 0), object), np.array(rate, object)
                )
        return self.replace(**fields)


def _read_initial(initial: Any, sites: int) -> str:
    """As digits, without the vacancies at the end."""
    if isinstance(initial, str | Integral | None):
        values: list[Any] | None = list("" if initial is None else str(initial).strip())
    else:
        values = listed("initial", initial)
    if values is None or not all(re.fullmatch("[0-9]", str(each)) for each in values):
        raise ModelError(
            f'initial = {quoted(initial)}: give a digit for each site from the first, as in "1102".'
        )
    digits = "".join(map(str, values))
    if len(digits) > sites:
        raise ModelError(
            f"initial = {quoted(initial)} lists {len(digits)} sites, but there are {sites}. Use more sites."
        )
    return digits.rstrip("0")


def _check_alternatives(process: Process) -> None:
    for rules, total in alternatives(process) if process.time == "discrete" else ():
        if total.is_Rational and total > 1:
            raise ModelError(
                f"{' and '.join(map(str, rules))} are alternatives on one window, and their probabilities "
                f"add up to {quoted(total)}. Keep the sum at 1 or less."
            )


def _slips(process: Process) -> list[str]:
    """Describe what is allowed, but probably not meant."""
    rules = rules_of(process)
    wide = [rule for rule in rules if rule.width > process.sites]
    found = [f"{rule} is wider than the lattice, so it never applies." for rule in wide]
    if process.ring and not process.initial and all(any(rule.before) for rule in rules):
        found.append('The ring starts empty and no rule adds a particle. Give some, as in initial="110".')
    return found


def _warn_of_slips(process: Process, known: Collection[str] = ()) -> None:
    for slip in _slips(process) if _is_warning.get() else ():
        if slip not in known:
            warn(slip, InputWarning)


def rules_of(process: Process) -> list[Rule]:
    """In an order that does not depend on how they were given."""
    return [
        Rule(where, *read_rule(where, words), rate)
        for where in PLACES
        for words, rate in sorted(getattr(process, where).items())
    ]


def each_rate(rule: Rule) -> tuple[sympy.Expr, ...]:
    return rule.rate if isinstance(rule.rate, tuple) else (rule.rate,)


def alternatives(process: Process) -> Iterator[tuple[list[Rule], sympy.Expr]]:
    """Each set of rules that match one window at once, and their total rate. It is quick at any N."""
    by_pattern = defaultdict(list)
    for rule in rules_of(process):
        by_pattern[rule.before].append((rule, rule.starts(process.sites, process.ring)))
    for placed in by_pattern.values():
        # Under one rate for all places, the second stands for all but the ends.
        telling = {
            start
            for rule, starts in placed
            for start in (starts if isinstance(rule.rate, tuple) else (*starts[:2], *starts[-1:]))
        }
        for start in sorted(telling):
            rules = [rule for rule, starts in placed if start in starts]
            total = sympy.Add(*(rule.rate_at(start) for rule in rules))
            yield rules, total if total.is_Atom else simplified(total)
