"""What each method would cost, estimated before anything is allocated.

The constants are fitted to the reach benchmark. They steer `method="auto"` and the limit on
digits, and have no bearing on whether an answer is right. They are fixed and not measured at run
time, so that "auto" makes the same choice on every machine.
"""

import math

from ..algebra.numbers import to_fmpq
from ..algebra.ratios import common_denominator
from ..chain.rules import lattice_rates, occurring_types
from ..chain.states import count_states, count_transitions, most_particles
from ..model import Model
from . import matrix_product

_BITS_PER_ROUND = 44
_SWEEP_SECONDS = 1.5e-9  # for each transition
_LONG_INTEGER_SECONDS = 1e-7  # for each transition, when weights outgrow a machine word
_MOST_INVERTED = 2500  # states in the cut; a larger inverse is slower to apply than GMRES


def _weight_bits(model: Model) -> float:
    """The length of a typical state's outflow, once it is scaled to a whole number."""
    entries = [model.alpha * model.mix[k - 1] for k in occurring_types(model)]
    rates = [to_fmpq(rate) for rate in (*entries, *lattice_rates(model))]
    if model.time == "continuous":
        return math.log2(int((max(rates) * common_denominator(rates)).p)) + 1
    movers = 0.3 * most_particles(model) + 1
    return movers * sum(math.log2(int(rate.q)) for rate in rates) / len(rates) + 1


def exact_bits(model: Model) -> float:
    """About how many bits the denominators of an exact solution have."""
    return 0.32 * count_states(model) * _weight_bits(model) + 64


def _product_bits(model: Model) -> float:
    return 2.5 * model.sites * _weight_bits(model.reduced().replace(sites=min(model.sites, 2)))


def _cut(model: Model) -> int:
    return (
        count_states(model.replace(sites=model.sites - model.footprint, hop=1))
        if model.sites > model.footprint
        else 1
    )


def _iterative_seconds(model: Model) -> float:
    """One solve by GMRES."""
    sweeps = 10 + 2.2 * most_particles(model) ** 1.2
    return sweeps * (_SWEEP_SECONDS * count_transitions(model) + 1.5e-9 * sweeps * _cut(model) + 3e-5)


def _inverse_seconds(model: Model) -> tuple[float, float]:
    """Inverting the map on the cut, and one solve with the inverse."""
    cut, transitions = _cut(model), count_transitions(model)
    if cut > _MOST_INVERTED:
        return math.inf, 0
    return (
        6e-11 * cut**3 + 5e-10 * cut * transitions,
        4e-10 * cut**2 + 4 * _SWEEP_SECONDS * transitions + 8e-5,
    )


def worth_inverting(model: Model, bits: float) -> bool:
    setup, each = _inverse_seconds(model)
    return setup < bits / _BITS_PER_ROUND * (_iterative_seconds(model) - each)


def _refinement_seconds(model: Model, bits: float) -> float:
    rounds, (setup, each) = bits / _BITS_PER_ROUND, _inverse_seconds(model)
    residuals = _LONG_INTEGER_SECONDS * count_transitions(model) * (_weight_bits(model) > 28)
    return min(setup + rounds * each, rounds * _iterative_seconds(model)) + rounds * residuals


def seconds(model: Model, method: str, digits: int) -> float:
    """About how long `method` takes on a numeric model that does not freeze."""
    bits = 3.33 * digits + 40 if method == "precise" else 100
    if matrix_product.applies(model):
        sites = model.sites
        if method == "exact":
            return 4e-10 * model.types * sites * _product_bits(model) ** 1.55
        return sites * model.types * (1e-4 + 1e-7 * bits) + 8e-9 * sites**2
    if method == "exact":
        return _refinement_seconds(model, 1.2 * exact_bits(model))
    enumerating = 1.5e-7 * count_transitions(model)
    if method == "precise":
        return (
            enumerating
            + _refinement_seconds(model, bits)
            + 2e-11 * count_states(model) * bits**2 / _BITS_PER_ROUND
        )
    return enumerating + 2 * _iterative_seconds(model)


def total_digits(model: Model, method: str, digits: int, product: bool) -> float:
    """About how many digits a solution holds at once, by the matrix `product` or over all states."""
    values = model.sites * (model.types + 3) if product else count_states(model)
    if method == "exact":
        return values * 0.301 * (_product_bits(model) if product else exact_bits(model))
    # Refinement also holds the matrix in integers, at about the space of 20 digits for each entry.
    return values * (digits + 100) + (0 if product else 20 * count_transitions(model))
