"""The size of a model's chain and what each engine would spend on it, known before any solver runs.

The constants are fitted to the reach benchmark. They steer `method="auto"` and the limit on
digits, and have no bearing on whether an answer is right. They are fixed and not measured at run
time, so that "auto" makes the same choice on every machine.
"""

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from flint import fmpq

from ..algebra.numbers import BITS_PER_DIGIT, to_fmpq
from ..algebra.ratios import common_denominator, symbols_of
from ..chain.numbers.deflation import MODES, MOST_INVERTED
from ..limits import ASTRONOMICAL, Limits
from ..model.dynamics import dynamics_of
from ..model.kinds import System
from ..model.queues import Queue, census
from ..model.size import Size
from ..model.system import Model
from ..model.tasep.frozen import freezes
from ..model.tasep.moves import lattice_rates, occurring_types
from ..model.tasep.states import count_states, most_particles
from ..shortcuts import matrix_product

_DIGITS_PER_BIT = 0.301
_BALL_BITS = 100  # what ball arithmetic carries to settle a float
_GUARD_BITS = 40  # beyond the digits asked for
_STIFFNESS = 10**100  # of the fastest rate over the slowest, which is all that a simulation takes

# Lengths of exact solutions.
_MOVING_SHARE = 0.3  # of the most particles that fit, those free to move in a typical state
_LIFTING_MARGIN = 1.2  # lifting needs a little more than the bits of the denominator
_PRODUCT_PER_SITE = 2.5  # bits of the matrix product's denominator, for each site and each bit of an outflow
_DENSE_SYMBOLS = 6  # in more symbols than this, most monomials may be absent
_SPARSENESS = 4  # fitted to N = 3 in six symbols, continuous time, where the estimate is about right

# Memory, in the space of one digit.
_DIGITS_PER_VALUE = 100  # beyond those asked for
_DIGITS_PER_ENTRY = 20  # of the integer matrix that refinement holds

# Seconds for each transition.
_ENUMERATING = 1.5e-7
_SWEEPING = 1.5e-9
_LONG_RESIDUAL = 1e-7  # once weights outgrow a machine word, at _WORD_BITS
_WORD_BITS = 28

_CHECKING = 3e-5  # seconds for each state, to turn its digits into a fraction and check it
_BITS_PER_ROUND = 44  # of refinement


@lru_cache(maxsize=8)  # a plan, its engine and its fallbacks all ask about one model
def workload(model: System, limits: Limits) -> "Workload":
    return (TasepWorkload if isinstance(model, Model) else Workload)(model, limits)


class Workload:
    """Sizes and times for any system with a chain. Each is worked out on first use.

    A kind of system needs a subclass only if its structure gives better estimates, as that of S does.
    """

    denominator_growth = 0.8
    """The bits of an exact denominator, for each state and each bit of its outflow."""

    def __init__(self, model: System, limits: Limits) -> None:
        self.model, self.limits = model, limits
        self.freezes, self.is_product = freezes(model), matrix_product.applies(model)

    @cached_property
    def size(self) -> Size:
        return dynamics_of(self.model).size(self.limits)

    @property
    def states(self) -> int:
        return self.size.states

    @property
    def transitions(self) -> int:
        return self.size.transitions

    @cached_property
    def cut(self) -> int:
        """The states that a fall in rank can lead to, which are the unknowns of the iterative solvers.

        Moves may run both ways, so this is taken to be all of them.
        """
        return self.states

    @cached_property
    def depth(self) -> int:
        """About how many sweeps it takes to forget a start."""
        return min(self.model.sites, 4 + 2 * self.transitions // self.states)

    @cached_property
    def rates(self) -> list[fmpq]:
        """The parameters of a numeric system that are not 0."""
        return [to_fmpq(each.value) for each in dynamics_of(self.model).parameters() if each.value != 0]

    @property
    def is_stiff(self) -> bool:
        """Whether the rates are too far apart for a simulation, and for the solvers that begin in floats."""
        rates = [*self.rates, fmpq(1)]
        return bool(max(rates) > _STIFFNESS * min(rates))

    @cached_property
    def outflow_bits(self) -> float:
        """The length of a typical state's outflow, once it is scaled to a whole number."""
        rates, moves = self.rates, max(self.transitions / self.states, 1)
        if self.model.time == "continuous":
            return math.log2(_largest_numerator(rates or [fmpq(1)])) + math.log2(moves) + 1
        return math.log2(moves + 1) * max((math.log2(int(rate.q)) for rate in rates), default=0) + 1

    @cached_property
    def exact_bits(self) -> float:
        """About how many bits the denominators of an exact solution have."""
        return self.denominator_growth * self.states * self.outflow_bits + 64

    def least_terms(self) -> float:
        """A low estimate of the terms in the longest polynomial of a closed form, which is also watched."""
        return 1

    # Digits held at once.

    def lifting_digits(self) -> float:
        return self.states * _DIGITS_PER_BIT * self.exact_bits

    def refinement_digits(self, digits: int | None) -> float:
        return self.states * ((digits or 0) + _DIGITS_PER_VALUE) + _DIGITS_PER_ENTRY * self.transitions

    # Seconds.

    def float_seconds(self) -> float:
        """One solve for the weights, and one for the bound."""
        return _ENUMERATING * self.transitions + 2 * self._gmres_seconds()

    def refinement_seconds(self, digits: int | None) -> float:
        bits = _bits(digits)
        joining = 2e-11 * self.states * bits**2 / _BITS_PER_ROUND  # each round shifts every long integer
        return _ENUMERATING * self.transitions + self._rounds_seconds(bits) + joining

    def lifting_seconds(self) -> float:
        return self._rounds_seconds(_LIFTING_MARGIN * self.exact_bits) + _CHECKING * self.states

    def expansion_seconds(self, method: str, order: int) -> float:
        """For cumulants, beyond the solves: each order combines all before it, in ever longer numbers."""
        if method == "exact":
            return order**3 * (1e-6 + 1e-9 * self.states**2)
        return order**3 * (5e-6 + 2e-8 * self.states)

    def worth_inverting(self, bits: float) -> bool:
        """Whether a shortcut for the map on the cut is repaid over the rounds that `bits` take."""
        setup, each = self._inverse_seconds()
        return setup < bits / _BITS_PER_ROUND * (self._gmres_seconds() - each)

    def _gmres_seconds(self) -> float:
        steps = 10 + 2.2 * self.depth**1.2
        orthogonalising, overhead = 1.5e-9 * steps * self.cut, 3e-5
        return steps * (_SWEEPING * self.transitions + orthogonalising + overhead)

    def _inverse_seconds(self) -> tuple[float, float]:
        """Preparing a shortcut for the map on the cut, and one solve with it."""
        sweeping, overhead = _SWEEPING * self.transitions, 8e-5
        if self.cut <= MOST_INVERTED:
            building, inverting = 5e-10 * self.cut * self.transitions, 6e-11 * self.cut**3
            return building + inverting, 4e-10 * self.cut**2 + 4 * sweeping + overhead
        steps = 4 + self.depth
        factoring, projecting = 2e-10 * self.cut * MODES**2, 8e-10 * self.cut * MODES
        return steps * (MODES * sweeping + factoring), (steps + 4) * sweeping + projecting + overhead

    def _rounds_seconds(self, bits: float) -> float:
        rounds, (setup, each) = bits / _BITS_PER_ROUND, self._inverse_seconds()
        residuals = _LONG_RESIDUAL * self.transitions if self.outflow_bits > _WORD_BITS else 0
        return min(setup + rounds * each, rounds * self._gmres_seconds()) + rounds * residuals


class TasepWorkload(Workload):
    """Those of S, whose exits are the only falls in rank, and those of its matrix product."""

    model: Model
    denominator_growth = 0.32

    @cached_property
    def states(self) -> int:
        """Counted apart from the transitions, which the matrix product never needs."""
        return count_states(self.model)

    @cached_property
    def depth(self) -> int:
        return most_particles(self.model)

    @cached_property
    def cut(self) -> int:
        """The states that an exit can lead to."""
        shorter = self.model.sites - self.model.footprint
        return count_states(self.model.replace(sites=shorter, hop=1)) if shorter > 0 else 1

    @cached_property
    def outflow_bits(self) -> float:
        model = self.model
        entries = [model.alpha * model.mix[k - 1] for k in occurring_types(model)]
        return self._outflow_bits(entries, min(most_particles(model), ASTRONOMICAL))

    def _outflow_bits(self, entries: list[Any], particles: int) -> float:
        rates = [to_fmpq(rate) for rate in (*entries, *lattice_rates(self.model))]
        if self.model.time == "continuous":
            return math.log2(_largest_numerator(rates)) + 1
        movers = _MOVING_SHARE * particles + 1
        return movers * sum(math.log2(int(rate.q)) for rate in rates) / len(rates) + 1

    @property
    def product_bits(self) -> float:
        """`exact_bits` for the matrix product, whose steps each involve two sites."""
        sites = self.model.sites
        return _PRODUCT_PER_SITE * sites * self._outflow_bits([self.model.alpha], min(sites, 2))

    def least_terms(self) -> float:
        """A low estimate of the terms in the longest polynomial of a closed form.

        Its degree is about the size of the cut, counting types with equal hops as one, since only
        the exit tells those apart. Cases that pass this estimate are watched as they grow.
        """
        model, shorter = self.model, self.model.sites - self.model.footprint
        kinds = len({model.hop[k - 1] for k in occurring_types(model)})
        if shorter < 1:
            return 1
        degree = count_states(model.replace(sites=shorter, mix=[Fraction(1, kinds)] * kinds, hop=1, beta=1))
        symbols = min(len(model.symbols), _DENSE_SYMBOLS)
        # The denominator also has a factor like α + β_k for each exit.
        has_factors = model.time == "continuous" or model.alpha != 1
        exits = {model.beta[k - 1] for k in occurring_types(model) if model.beta[k - 1].is_Symbol}
        return max(math.comb(degree + symbols, symbols) // _SPARSENESS, 2 ** len(exits) if has_factors else 1)

    def least_product_terms(self) -> float:
        """The same for the matrix product, whose polynomials have degree N or more in α, p and β."""
        free = max(min(len(symbols_of([self.model.alpha, *lattice_rates(self.model)])), 3) - 1, 0)
        return math.comb(self.model.sites + free, free)

    def product_digits(self, method: str, digits: int | None) -> float:
        values = self.model.sites * (self.model.types + 3)  # the profiles, and three sequences
        return values * (
            _DIGITS_PER_BIT * self.product_bits if method == "exact" else (digits or 0) + _DIGITS_PER_VALUE
        )

    def product_seconds(self, method: str, digits: int | None) -> float:
        values = self.model.types * self.model.sites
        if method == "exact":
            return 4e-10 * values * self.product_bits**1.55  # reducing each fraction dominates
        rounding, recurrences = values * (1e-4 + 1e-7 * _bits(digits)), 8e-9 * self.model.sites**2
        return rounding + recurrences


def _largest_numerator(rates: list[fmpq]) -> int:
    """Once the rates are written over one denominator."""
    return int((max(rates) * common_denominator(rates)).p)


def _bits(digits: int | None) -> float:
    return _BALL_BITS if digits is None else BITS_PER_DIGIT * digits + _GUARD_BITS


# Shared by the engines of rings and convoys, which keep their other costs beside them.


def rate_bits(queue: Queue) -> float:
    """The length of a particle's rates, on average."""
    pairs = census(queue).items()
    return sum(n * sum(to_fmpq(rate).height_bits() for rate in rates) for rates, n in pairs) / queue.particles


def reducing_seconds(bits: float) -> float:
    """To bring one fraction to lowest terms and convert it."""
    return 1e-4 + 5e-10 * bits**1.55
