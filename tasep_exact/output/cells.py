"""The labels, cells and notes that the tables of several kinds of result share."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

from flint import fmpq

from ..algebra import notation
from ..algebra.latex import latex_decimal, latex_text
from ..algebra.numbers import is_finite, leading_exponent, to_float, to_fmpq
from ..model.queues import Ring, gap_groups
from ..model.wording import ranges_text
from ..results.characteristics import Characteristics, names_of, shared_names
from ..results.comparison import Comparison
from ..results.observation import Observation
from ..results.result import APPROXIMATIONS, Result, Run
from ..results.trajectory import Trajectory
from .table import Maths, maths

_LATEX = {"rho_mean": r"\bar\rho", "v": r"\bar v"}
# Of the characteristics that have a place:
_LETTERS = {"rho": r"\rho", "J": "J", "v": "v", "gap": r"\mbox{gap}"}
ABRIDGED = "[n terms] stands for a long factor. The attributes, JSON, CSV and LaTeX hold formulas in full."
UNCONVERGED = "NOT CONVERGED"
VERDICTS = {True: "exact", False: "not exact", None: "undecided"}
_FLOAT_DIGITS = 15  # as many as every float holds
_PERCENT_DIGITS = 4
_UNSEEN_SPREAD = 1e-6  # relative to a percentage; less cannot reach the digits shown
_PROVEN = ("precise", "float")  # the methods whose error is a proven bound
_ERROR_MEANINGS = dict.fromkeys(_PROVEN, " Any ± is a proven bound.") | {
    "series": " ± estimates the terms left out.",
    "estimate": " ± is an estimate, not a bound.",
}


def label(name: str, mark: str = "") -> Maths:
    """A characteristic's short name as a cell. `mark` is "*" for S*, or the name of another rival."""
    parts = name.split("_")
    latex = _LATEX.get(name) or (
        f"{_LETTERS[parts[0]]}_{{{','.join(parts[1::2])}}}" if parts[0] in _LETTERS and parts[1:] else name
    )
    if mark in ("", "*"):
        return Maths(name + mark, f"{latex}^*" if mark else latex)
    return Maths(f"{name} ({mark})", rf"{latex}\ \mbox{{({latex_text(mark)})}}")


def ring_labels(ring: Ring) -> list[tuple[Maths, str]]:
    """The label and the name of each row of a ring's table. Gaps that have one law share a row."""
    rows = [(label(name), name) for name in names_of(ring)]
    for group in gap_groups(ring):
        first, last = label(f"gap_{group[0]}"), label(f"gap_{group[-1]}")
        both = Maths(f"{first.text} to {last.text}", rf"{first.latex} \ldots {last.latex}")
        rows.append((both if len(group) > 1 else first, first.text))
    return rows


def comparison_labels(pair: Comparison) -> list[tuple[Maths, str]]:
    """The label and the name of each characteristic that both sides have."""
    ring, rival = pair.model, cast(Any, pair.reduced.model)
    share_particles = isinstance(ring, Ring) and isinstance(rival, Ring) and rival.particles == ring.particles
    if share_particles and (rival.types == 1 or gap_groups(rival) == gap_groups(ring)):
        return ring_labels(ring)
    names = [
        name for name in shared_names(ring, rival) if None not in (pair.original[name], pair.reduced[name])
    ]
    return [(label(name), name) for name in names]


def rival_title(against: str) -> str:
    return "S*" if against == "harmonic" else against


def rival_mark(against: str) -> str:
    """The `mark` of a rival's labels."""
    return "*" if against == "harmonic" else against


def span_text(numbers: Sequence[int]) -> str:
    """Consecutive numbers of particles, as `ranges_text` gives them but without going through them all."""
    return ranges_text(numbers) if len(numbers) < 3 else f"{numbers[0]} to {numbers[-1]}"


def without_length(words: str) -> str:
    """A `heading` or a `lattice_text` without its "N = …", for what holds at any length."""
    return words.split(", ", 1)[1]


def shown_digits(result: Result | Observation) -> int:
    """As many as its method is good for."""
    return result.digits or (_FLOAT_DIGITS if result.method == "float" else notation.SHOWN_DIGITS)


def value_cell(result: Result, name: str) -> Maths:
    """A characteristic with its error."""
    return maths(result[name], result.error and result.error[name], shown_digits(result))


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


def round_outward(value: Any, digits: int = notation.SHOWN_DIGITS, *, up: bool) -> Any:
    """A bound to some digits, rounded so that what is printed is still a bound."""
    if notation.is_formula(value) or value == 0:
        return value
    exact = to_fmpq(value)
    unit = fmpq(10) ** (leading_exponent(exact) + 1 - digits)
    return ((exact / unit).ceil() if up else (exact / unit).floor()) * unit


def flag_unconverged(words: str, *results: Result | Observation | Trajectory) -> str:
    """The words, with a warning after them unless every result has converged."""
    return words if all(each.converged for each in results) else f"{words} ({UNCONVERGED})"


def short_current(result: Result) -> str:
    """J for a one-line summary."""
    error = result.error.current if result.error and result.method not in _PROVEN else None
    return flag_unconverged(notation.compact(result.current, error), result)


def _run_note(run: Run) -> str:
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


def method_note(result: Result | Observation) -> str:
    """How the values were found, and what their errors mean."""
    if result.run:
        return _run_note(result.run)
    meaning = _ERROR_MEANINGS.get(result.method, "")
    if result.method == "precise" and not isinstance(result, Observation):
        unless = "" if getattr(result, "currents", None) is None else ", unless a net flow is too near 0"
        meaning = f" Good to {result.digits} digits{unless}; any ± is a proven bound."
    return f"{result.method}, by {result.engine}.{meaning}"


def problem_notes(result: Result | Observation | Trajectory) -> list[str]:
    return [f"{UNCONVERGED}: {problem}" for problem in result.problems]


def result_notes(result: Result) -> list[str]:
    """The `method_note`, which here also names any approximation, and then the problems."""
    how, name = method_note(result), result.approximation
    if result.method == "approximation":
        how = f"the {name} approximation, by {result.engine}. Its error is not known."
    elif name:
        whose = f"the {name} approximation" if name in APPROXIMATIONS else "another model"
        how = f"{whose}, whose own solution is {how}"
    return [how, *problem_notes(result)]


def long_formula_notes(*sets: Characteristics[Any], most: int = notation.SHOWN_TERMS) -> list[str]:
    """The `abridged_notes` of whole sets of characteristics."""
    return abridged_notes((value for each in sets for _, value in each.items()), most)


def abridged_notes(values: Iterable[Any], most: int = notation.SHOWN_TERMS) -> list[str]:
    """An explanation of abridged formulas, if there is one among the values."""
    is_whole = all(notation.abridged(value, most) is value for value in filter(notation.is_formula, values))
    return [] if is_whole else [ABRIDGED]
