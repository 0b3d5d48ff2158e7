"""The test of one claim about one family of models.

The *gap* of a characteristic is its true value less the claimed one. Solving at a few admissible points may
find a counterexample. A proof needs the closed form, in which each gap must be zero as a rational function.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import sympy

from ...algebra.numbers import is_finite, to_fmpq, to_rational
from ...algebra.ratios import Field, Ratio, irreducible_factors
from ...algebra.region import Point
from ...algebra.signs import Signs
from ...chain.budget import Budget
from ...errors import ModelError, TooLargeError
from ...model.dynamics import dynamics_of, parameters_of
from ...model.kinds import AnySystem, System
from ...model.queues import Ring
from ...model.system import Model
from ...model.tasep.frozen import freezes, jamming_type, unjammed
from ...model.tasep.moves import types_are_alike
from ...results.characteristics import existing, from_names, names_of, shared_names
from ...results.comparison import numerical_error
from ...results.result import Result
from ...results.verdict import Verdict
from ...solvers.plan import Plan, quick_plan
from ...solvers.solve import run_plan, solve
from ...support.messages import quoted
from ..approximations import NUMERICAL, Against, Rival, rival_name, rival_of
from .gaps import UNDESCRIBED, describe_gaps

_POINTS = 8  # tried before deriving anything
_MORE_POINTS = 500  # tried on a gap that is known not to be zero
_SEARCH_SECONDS = 6
_ALLOWANCE = {"exact": _SEARCH_SECONDS, "precise": _SEARCH_SECONDS, "float": 5 * _SEARCH_SECONDS}
_DIGITS = 30
_IDENTITY = "each gap is zero as a rational function."
_OF_A_FUNCTION = (
    " That covers the model which the function returns for symbols, and no value that it singles out with ==."
)
_OF_FACES = " That leaves out values that make a rate 0 or a move certain."
_OPTIONAL_SECONDS = 40  # for the gap of a claim that is already refuted
_OPTIONAL_STATES = {1: 250, 2: 100}  # or a ring's holes; by number of symbols, and 32 for more


class Trial:
    def __init__(self, model: Any, claim: dict[str, sympy.Expr], against: Against, budget: Budget) -> None:
        self.model, self.claim, self.against, self.budget = model, claim, against, budget
        self.is_a_mean = (
            not claim and isinstance(against, str) and rival_name(against) in ("harmonic", "arithmetic")
        )
        if isinstance(against, AnySystem) and (unknown := set(against.symbols) - set(model.symbols)):
            raise ModelError(
                f"The rival has symbols that the model lacks: {', '.join(sorted(map(str, unknown)))}."
            )
        self.region = parameters_of(model).region()
        self.names = list(claim) or self._shared_names()
        self.field: Field = self.region.field
        self.examples: dict[str, System] = {}
        self.points: dict[str, Point] = {}  # where the examples were found
        self.gaps: dict[str, Any] = {}
        self.evidence, self.tried = "exact evaluation", 0
        self.obstacle = "The closed form was not attempted."
        self.faces_differ = not isinstance(model, Model)
        """If so, the closed class can change on a face of the region, where an identity then says nothing."""

    def _shared_names(self) -> list[str]:
        """A rival of another kind may lack some characteristics."""
        if isinstance(self.against, str) and isinstance(self.model, Model | Ring):
            return names_of(self.model)
        point = next(self.region.points(), None)
        rival = (
            rival_of(self.model, self.against) if point is None else self._rival_at(self._at(point), point)
        )
        return shared_names(self.model, rival.model or self.model)

    def _is_its_own_rival(self, model: System) -> bool:
        """Whether the rival is a mean over types that all move alike."""
        if isinstance(model, Ring):
            return self.is_a_mean and model.types == 1
        return self.is_a_mean and isinstance(model, Model) and types_are_alike(model)

    def run(self, derive: bool | None) -> Verdict:
        if self._is_its_own_rival(self.model) and not freezes(self.model):
            self.gaps = dict.fromkeys(self.names, self.field.constant(0))
            rival = "S*" if rival_name(self.against) == "harmonic" else "the rival"
            return self._verdict(f"its types all move alike, so S and {rival} are the same chain.")
        self.seek_counterexamples(self.region.points())
        if not self.gaps and derive is not False:
            self.derive_gaps(insist=bool(derive))
        if isinstance(self.model, Model) and (stopper := jamming_type(self.model)) is not None:
            return self._verdict_with_face(self.model, stopper, derive)
        if not self.model.symbols:
            return self._verdict("the exact values are equal.")
        return self._verdict(_IDENTITY + _OF_A_FUNCTION if callable(self.against) else _IDENTITY)

    def _rival_at(self, example: System, point: Point) -> Rival:
        against = self.against
        if isinstance(against, AnySystem):
            against = _model_at(against, point)
        return rival_of(example, against)

    def _general_rival(self) -> System | None:
        """The rival for the whole family, if an identity in the symbols would hold at every point."""
        try:
            rival = rival_of(self.model, self.against).model
        except ModelError:
            if not callable(self.against):
                raise
            self.obstacle = "The rival's function does not take symbols, so nothing can be proved."
            return None
        if rival is None:
            self.obstacle = "A numerical approximation can be refuted, but not proved."
        elif not set(rival.symbols) <= set(self.model.symbols):
            raise ModelError("The rival has symbols that the model lacks. Build it from the model's own.")
        elif not self.is_a_mean and (jamming_type(self.model) or jamming_type(rival)):
            self.obstacle = "One of the two jams unless a share is 0, so no single formula holds."
        elif callable(self.against) and (special := self._special_points(rival)):
            self.obstacle = "The rival's function treats some values apart, so no single formula holds."
            self.seek_counterexamples(special)
        else:
            return rival
        return None

    def _special_points(self, general: System) -> list[Point]:
        """Test points, edges included, at which the function does not give what it gave for symbols."""
        points = chain(islice(self.region.points(), _POINTS), self.region.edge_points(_POINTS))
        return [
            point
            for point in points
            if self._rival_at(self._at(point), point).model != _model_at(general, point)
        ]

    def _at(self, point: Point) -> System:
        return _model_at(self.model, point)

    def seek_counterexamples(self, points: Iterable[Point]) -> None:
        """Solve at a few of the points. Values differ if exact ones do, or if proven bounds are apart."""
        spent = 0.0
        for point in islice(points, 4 * _POINTS):
            example = self._at(point)
            if self._is_its_own_rival(example):
                continue
            try:
                with self.budget.remainder() as limits:
                    allowance = {method: min(most, limits.seconds) for method, most in _ALLOWANCE.items()}
                    if (plan := quick_plan(example, allowance, _DIGITS, limits)) is None:
                        return
                    self._test_at(point, plan)
            except TooLargeError as error:
                self.obstacle = str(error)
                return
            spent += plan.seconds
            if len(self.examples) == len(self.names) or self.tried >= _POINTS or spent > _SEARCH_SECONDS:
                return

    def _test_at(self, point: Point, plan: Plan) -> None:
        example, method, original = plan.model, plan.method, run_plan(plan)
        reduced = None
        if not self.claim:
            solve_rival = partial(solve, method=method, digits=_DIGITS, limits=plan.limits)
            reduced = self._rival_at(example, point).result(example, solve_rival, plan.limits)
            if not reduced.converged:
                return
        errors = [numerical_error(each) for each in (original, reduced) if each]
        is_numerical = reduced is not None and reduced.approximation in NUMERICAL
        self.tried += 1
        for name in self.names:
            try:
                claimed = reduced[name] if reduced else Field().element(self.claim[name], point)
            except ZeroDivisionError:
                continue
            if not (is_finite(original[name]) and is_finite(claimed)):
                continue  # a frozen model, which `derive_gaps` settles at no cost
            slack = sum(to_fmpq(each[name]) for each in errors)
            if abs(to_fmpq(original[name]) - to_fmpq(claimed)) > slack and name not in self.examples:
                self.examples[name], self.points[name] = example, point
                if is_numerical or method != "exact":
                    self.evidence = (
                        "numerical evaluation" if is_numerical else "evaluation with proven bounds"
                    )
        if not self.model.symbols and method == "exact" and not is_numerical:
            self._subtract(original, reduced)
            self._refute_gaps()

    def _subtract(self, original: Result, reduced: Result | None) -> None:
        gaps = {}
        for name in self.names:
            self.budget.check()
            true = original[name] if reduced else existing(original, name)
            claimed = reduced[name] if reduced else self.claim[name]
            if is_finite(true) and is_finite(claimed):
                gaps[name] = self.field.element(true) - self.field.element(claimed)
            else:
                gaps[name] = self.field.constant(0) if true == claimed else None
        self.gaps = gaps

    def _refute_gaps(self) -> None:
        for name, gap in self.gaps.items():
            if name not in self.examples and (gap is None or gap != 0):
                points = chain(islice(self.region.points(), _MORE_POINTS), self.region.edge_points(_POINTS))
                if (point := next((each for each in points if self._differs(gap, each)), None)) is not None:
                    self.examples[name] = self._at(point)

    def _differs(self, gap: Any, point: Point) -> bool:
        try:
            return not isinstance(gap, Ratio) or self.field.at(gap, point) != 0
        except ZeroDivisionError:
            return False

    def derive_gaps(self, *, insist: bool, refute: bool = True) -> None:
        limits, model, rival = self.budget.limits, self.model, None
        if not self.claim and (rival := self._general_rival()) is None:
            return
        self.faces_differ |= not isinstance(rival, Model | None)
        seconds = math.inf
        if not insist and (self.examples or not model.symbols) and not freezes(model):
            size = model.holes if isinstance(model, Ring) else dynamics_of(model).size(limits).states
            if size > _OPTIONAL_STATES.get(len(model.symbols), 32):
                self.obstacle = (
                    "The exact solution is costly and was not attempted; derive=True (or --derive) tries it."
                )
                return
            seconds = _OPTIONAL_SECONDS
        try:
            self._subtract(self._solved(model, seconds), self._solved(rival, seconds) if rival else None)
        except TooLargeError as error:
            self.obstacle = f"The closed form is out of reach. {error}"
        if refute:
            self._refute_gaps()

    def _solved(self, system: System, seconds: float) -> Result:
        with self.budget.remainder() as limits:
            found: Result = solve(
                system, "exact", limits=replace(limits, seconds=min(limits.seconds, seconds))
            )
            return found

    def _verdict_with_face(self, model: Model, stopper: int, derive: bool | None) -> Verdict:
        """The verdict on a model that jams, except on the face where the type that jams it has share 0.

        The closed form says nothing of that face. There the model equals one in which that type
        moves freely, so a gap of that one vanishes on the face if the share's factors divide it.
        """
        share = self.field.element(model.mix[stopper - 1])
        signs = Signs(self.region, model.mix)
        _, factors = irreducible_factors(share.numerator)
        zeros = [f for f, _ in factors if signs.may_vanish(f)]
        if not zeros or not (self.claim or self.is_a_mean):
            return self._verdict(_IDENTITY)
        face = Trial(unjammed(model, stopper), self.claim, self.against, self.budget)
        face.seek_counterexamples(self.region.points_where(share))
        if derive is not False and not face.examples:
            face.derive_gaps(insist=bool(derive), refute=False)
        settled = {
            name for name, gap in face.gaps.items() if all((gap.numerator % f).is_zero() for f in zeros)
        }
        if len(settled) == len(self.names):
            return self._verdict(_IDENTITY)
        for name, point in face.points.items():
            self.examples.setdefault(name, self._at(point))
        where = f"where {quoted(model.mix[stopper - 1])} is 0, which alone keeps the lattice from jamming"
        if self.examples:
            reason = f"refuted by {face.evidence}. The gap follows another formula {where}."
        else:
            reason = f"it was neither proved nor refuted {where}."
        proved = {name for name in settled if self.gaps.get(name) is not None and self.gaps[name] == 0}
        return self._conclude(proved, False if self.examples else None, reason, UNDESCRIBED)

    def _verdict(self, proof: str) -> Verdict:
        zero = {name for name, gap in self.gaps.items() if gap is not None and gap == 0}
        exact: bool | None = None
        if self.examples:
            exact, reason = False, f"refuted by {self.evidence}." + ("" if self.gaps else f" {self.obstacle}")
        elif len(zero) == len(self.names):
            exact, reason = True, proof + _OF_FACES * (self.faces_differ and bool(self.model.symbols))
        elif self.gaps:
            reason = "the gap is not zero, but no admissible values were found for the symbols."
        elif self.tried:
            reason = f"no difference showed at {self.tried} test points, which is no proof. {self.obstacle}"
        else:
            reason = f"no test point could be solved. {self.obstacle} compare() reaches any N."
        try:
            described = describe_gaps(
                self.model, self.region, self.gaps, self.budget, is_refuted=bool(self.examples)
            )
        except TooLargeError as error:
            described, reason = UNDESCRIBED, f"{reason} The gaps are not written out. {error}"
        return self._conclude(zero, exact, reason, described)

    def _conclude(
        self, proved: set[str], exact: bool | None, reason: str, described: Mapping[str, Any]
    ) -> Verdict:
        answers = dict.fromkeys(proved, True) | dict.fromkeys(self.examples, False)
        return Verdict(
            model=self.model,
            claim=tuple(self.claim.items()),
            against=rival_name(self.against),
            exact=exact,
            reason=reason,
            counterexample=self.examples.get("J") or next(iter(self.examples.values()), None),
            by_characteristic=from_names(self.model, answers),
            counterexamples=from_names(self.model, self.examples),
            **described,
        )


def _model_at(model: AnySystem, point: Point) -> Any:
    return model.subs({symbol: to_rational(point[symbol]) for symbol in model.symbols})
