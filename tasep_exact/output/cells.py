"""The cells and notes that the tables of several kinds of result share."""

from collections.abc import Iterable
from typing import Any, cast

from ..algebra import notation
from ..algebra.latex import latex_decimal, latex_text
from ..algebra.numbers import is_finite, to_float, to_fmpq
from ..analysis.approximations import APPROXIMATIONS
from ..model.queues import Ring, gap_groups
from ..model.system import Model, System
from ..results.characteristics import Characteristics, names_of, shared_names
from ..results.comparison import Comparison
from ..results.observation import Observation
from ..results.result import Result, Run
from .table import Maths, maths

_LATEX = {"rho_mean": r"\bar\rho", "v": r"\bar v"}
_LETTERS = {
    "rho": r"\rho",
    "J": "J",
    "v": "v",
    "gap": r"\mbox{gap}",
}  # of the characteristics that have a place
ABRIDGED = "[n terms] stands for a long factor. The attributes, JSON, CSV and LaTeX hold formulas in full."
UNCONVERGED = "NOT CONVERGED"
_FLOAT_DIGITS = 15
_PERCENT_DIGITS = 4
_UNSEEN_SPREAD = 1e-6  # relative to a percentage; less cannot reach the digits shown
_PROVEN = ("precise", "float")  # the methods whose error is a proven bound


def label(name: str, mark: str = "") -> Maths:
    """A characteristic's short name as a cell. `mark` is "*" for S*, or the name of another rival."""
    parts = name.split("_")
    latex = _LATEX.get(name) or (
        f"{_LETTERS[parts[0]]}_{{{','.join(parts[1::2])}}}" if parts[0] in _LETTERS and parts[1:] else name
    )
    if mark in ("", "*"):
        return Maths(name + mark, f"{latex}^*" if mark else latex)
    return Maths(f"{name} ({mark})", rf"{latex}\ \mbox{{({latex_text(mark)})}}")


def named_rows(ring: Ring) -> list[tuple[Maths, str]]:
    """The label and the name of each row of a ring's table. Gaps that have one law share a row."""
    rows = [(label(name), name) for name in names_of(ring)]
    for group in gap_groups(ring):
        first, last = label(f"gap_{group[0]}"), label(f"gap_{group[-1]}")
        both = Maths(f"{first.text} to {last.text}", rf"{first.latex} \ldots {last.latex}")
        rows.append((both if len(group) > 1 else first, first.text))
    return rows


def compared_rows(pair: Comparison) -> list[tuple[Maths, str]]:
    """The label and the name of each characteristic that both sides have."""
    ring, rival = pair.model, cast(Any, pair.reduced.model)
    share_particles = isinstance(ring, Ring) and isinstance(rival, Ring) and rival.particles == ring.particles
    if share_particles and (rival.types == 1 or gap_groups(rival) == gap_groups(ring)):
        return named_rows(ring)
    return [(label(name), name) for name in shared_names(ring, rival)]


def rival_title(against: str) -> str:
    return "S*" if against == "harmonic" else against


def rival_mark(against: str) -> str:
    """The `mark` of a rival's labels."""
    return "*" if against == "harmonic" else against


def power_label(n: int) -> Maths:
    return Maths(f"alpha**{n}", rf"\alpha^{{{n}}}")


def value_cell(result: Result, name: str) -> Maths:
    """A characteristic with its error, to as many digits as its method is good for."""
    digits = result.digits or (_FLOAT_DIGITS if result.method == "float" else notation.SHOWN_DIGITS)
    return maths(result[name], result.error and result.error[name], digits)


def brief_cell(result: Result, name: str) -> Maths:
    """A characteristic to ten digits, without a proven bound that lies well below them."""
    if result.error is None or is_sure(result, name, notation.SHOWN_DIGITS):
        return maths(result[name])
    return maths(result[name], result.error[name])


def is_sure(result: Result, name: str, digits: int) -> bool:
    """Whether a characteristic is exact, or proven to one digit more than `digits`."""
    return result.error is None or is_proven_to(digits, result.method, result[name], result.error[name])


def is_proven_to(digits: int, method: str, value: Any, error: Any) -> bool:
    """Whether the error is a proven bound that lies a digit below so many."""
    if method not in _PROVEN or not is_finite(error):
        return False
    return not is_finite(value) or to_fmpq(error) * 10 ** (digits + 1) <= abs(to_fmpq(value))


def relative_error_cell(pair: Comparison, name: str) -> Maths:
    """A relative error as a percentage."""
    value = pair.relative_error[name]
    if notation.is_formula(value) or not is_finite(value):
        return maths(value)
    percent, spread = to_fmpq(value) * 100, pair.uncertainty[name] * 100 if pair.uncertainty else None
    if spread is not None and spread < _UNSEEN_SPREAD * abs(to_float(percent)):
        spread = None
    text, latex = (show(percent, spread, _PERCENT_DIGITS) for show in (notation.decimal, latex_decimal))
    return Maths(f"{text} %", latex + r"\,\%")


def flagged(words: str, *results: Result | Observation) -> str:
    """The words, with a warning after them unless every result has converged."""
    return words if all(each.converged for each in results) else f"{words} ({UNCONVERGED})"


def short_current(result: Result) -> str:
    """J for a one-line summary."""
    error = result.error.current if result.error and result.method not in _PROVEN else None
    return flagged(notation.compact(result.current, error), result)


def run_note(run: Run) -> str:
    if run.duration is not None:
        return (
            f"simulation of {run.duration:.4g} units of time ({run.particles:,} sweeps) in {run.replicas} "
            f"replicas, after a burn-in of {run.burn_in:,} sweeps, which is a diagnosis from unlike "
            f"starts and no proof; seed {run.seed}. ± is a 95% interval."
        )
    return (
        f"simulation of {run.particles:,} particles in {run.replicas} replicas, after a burn-in of "
        f"{run.burn_in:,}; seed {run.seed}. ± is a 95% interval."
    )


def flow_notes(system: System) -> list[str]:
    if isinstance(system, Model):
        return []
    ends = "the last, which closes the ring" if system.ring else "the last. J_0 is that through the left end"
    return [f"J_i is the net flow across the bond after site i, and J is {ends}."]


def method_notes(result: Result) -> list[str]:
    """How the values were found and what their errors mean."""
    if result.run:
        how = run_note(result.run)
    else:
        unless = "" if getattr(result, "currents", None) is None else ", unless a net flow is too near 0"
        errors = {
            "precise": f" Good to {result.digits} digits{unless}; any ± is a proven bound.",
            "float": " Any ± is a proven bound.",
            "series": " ± estimates the terms left out.",
        }
        how = f"{result.method}, by {result.engine}.{errors.get(result.method, '')}"
    if result.method == "approximation":
        how = f"the {result.approximation} approximation, by {result.engine}. Its error is not known."
    elif result.approximation:
        whose = (
            f"the {result.approximation} approximation"
            if result.approximation in APPROXIMATIONS
            else "another model"
        )
        how = f"{whose}, whose own solution is {how}"
    return [how, *(f"{UNCONVERGED}: {problem}" for problem in result.problems)]


def long_formula_notes(*sets: Characteristics[Any], most: int = notation.SHOWN_TERMS) -> list[str]:
    return abridged_notes((value for each in sets for _, value in each.items()), most)


def abridged_notes(values: Iterable[Any], most: int = notation.SHOWN_TERMS) -> list[str]:
    """An explanation of abridged formulas, if there is one among the values."""
    is_whole = all(notation.abridged(value, most) is value for value in filter(notation.is_formula, values))
    return [] if is_whole else [ABRIDGED]
