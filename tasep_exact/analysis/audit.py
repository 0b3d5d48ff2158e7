"""The 508 figures printed in arXiv:2511.00128, against computed ones.

A solved figure `agrees` if it is within half a unit of its last printed digit, and is `close` within
five. A simulated one is judged by the standard deviation σ of a run as long as the paper's, measured
here over many such runs: it `agrees` within 2σ and is `close` within 4σ, each plus half a unit.
"""

import math
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib.resources import files
from itertools import groupby
from typing import Any

from flint import fmpq

from ..algebra import notation
from ..algebra.numbers import to_float, to_fmpq
from ..display import Cell, Displayed, Maths, Table
from ..limits import DEFAULT_LIMITS
from ..model import Model
from ..progress import progress_bar, showing
from ..results import label, short_names
from ..simulation.estimates import student_factor
from ..simulation.runs import simulate
from ..solvers.choice import in_reach, solve

__all__ = ["Audit", "AuditRow", "audit"]

VERDICTS = ("agrees", "close", "differs")
_PAPER_STEPS = 1_000_000
_RUNS = 128


@dataclass(frozen=True, kw_only=True)
class AuditRow:
    source: str
    case: int
    obtained: str
    """How the paper got the figure: "solved" or "simulated"."""
    model: Model
    """S, also for a figure of S*."""
    system: str
    quantity: str
    printed: str
    computed: Any
    method: str
    error: float | None
    """Of the computed value, as in a result."""
    noise: float | None
    """For a simulated figure, the standard deviation of a run of the paper's length."""
    verdict: str
    note: str = ""


@dataclass(frozen=True, repr=False)
class Audit(Displayed):
    rows: tuple[AuditRow, ...]

    def counts(self, obtained: str | None = None) -> dict[str, int]:
        """How many figures got each verdict: all of them, or the "solved" or "simulated" ones."""
        found = Counter(row.verdict for row in self.rows if obtained in (None, row.obtained))
        return {verdict: found[verdict] for verdict in VERDICTS}

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[AuditRow]:
        return iter(self.rows)

    def _summary(self, obtained: str | None) -> str:
        counts = self.counts(obtained)
        return f"{sum(counts.values())} figures: " + ", ".join(
            f"{n} {verdict}" for verdict, n in counts.items()
        )

    def __repr__(self) -> str:
        return f"<Audit of {self._summary(None)}>"

    def _table(self, *, everything: bool = False) -> Table:
        shown = [row for row in self.rows if everything or row.verdict == "differs"]
        numbers = {note: n for n, note in enumerate(dict.fromkeys(row.note for row in shown if row.note), 1)}
        rows: list[list[Cell]] = []
        for row in shown:
            error = row.error if row.method == "simulation" else None
            computed = Maths(
                notation.decimal(row.computed, error, 6), notation.latex_decimal(row.computed, error, 6)
            )
            noise = "" if row.noise is None else notation.decimal(row.noise, None, 2)
            quantity, note = label(row.quantity, row.system[1:]), f"({numbers[row.note]})" if row.note else ""
            rows.append(
                [f"{row.source}, case {row.case}", quantity, row.printed, computed, noise, row.verdict, note]
            )
        kinds = dict.fromkeys(row.obtained for row in self.rows)
        title = "\n".join(
            ["Audit of arXiv:2511.00128", *(f"{kind}, {self._summary(kind)}" for kind in kinds)]
        )
        notes = [f"({n}) {note}" for note, n in numbers.items()]
        notes.append("Solved: agrees within half a unit of the last printed digit, close within five.")
        notes += ["Simulated: agrees within 2 times the noise of a run of 10^6 steps, close within 4."] * (
            "simulated" in kinds
        )
        notes += ["Only the figures that differ are listed; .rows and --all have every one."] * (
            not everything
        )
        return Table(
            title, ["figure", "quantity", "printed", "computed", "noise", "verdict", "note"], rows, notes
        )


def audit(*, simulated: bool = True, seed: int = 0, progress: bool | None = None) -> Audit:
    """Recompute the paper's figures. `simulated` = False leaves out Tables 2 and 3, and is instant.

    >>> audit(simulated=False).counts()
    {'agrees': 160, 'close': 69, 'differs': 39}
    """
    cases = tomllib.loads(files("tasep_exact").joinpath("data/paper.toml").read_text("utf-8"))["case"]
    cases = [case for case in cases if simulated or case["obtained"] == "solved"]
    rows: list[AuditRow] = []
    with showing(progress), progress_bar("Auditing") as report:
        for case in cases:
            for system in ("S", "S*"):
                rows += _recompute(case, system, seed)
                report(len(rows) / 508)
    return Audit(tuple(_explain(rows)))


def _recompute(case: dict[str, Any], system: str, seed: int) -> Iterator[AuditRow]:
    original = Model(**case["model"])
    model, printed = (original, case["original"]) if system == "S" else (original.reduced(), case["reduced"])
    method = next((each for each in ("exact", "float") if in_reach(model, each, 0, DEFAULT_LIMITS, 1)), None)
    result, runs = solve(model, method) if method else None, None
    if case["obtained"] == "simulated":
        current = (result or simulate(model, particles=200_000, seed=seed)).current
        runs = simulate(
            model, particles=_RUNS * round(float(current) * _PAPER_STEPS), replicas=_RUNS, seed=seed
        )
    result = result or runs
    assert result is not None
    for name, figure in zip(short_names(model.sites), printed.split(), strict=True):
        noise = runs.error[name] * math.sqrt(_RUNS) / student_factor(_RUNS) if runs and runs.error else None
        yield AuditRow(
            source=case["source"],
            case=case["number"],
            obtained=case["obtained"],
            model=original,
            system=system,
            quantity=name,
            printed=figure,
            computed=result[name],
            method=result.method,
            error=result.error[name] if result.error else None,
            noise=noise,
            verdict=judge(figure, result[name], noise),
        )


def judge(printed: str, computed: Any, noise: float | None) -> str:
    figure = Decimal(printed)
    unit, distance = fmpq(10) ** int(figure.as_tuple().exponent), abs(to_fmpq(figure) - to_fmpq(computed))
    limits = (unit / 2, 5 * unit) if noise is None else (unit / 2 + to_fmpq(n * noise) for n in (2, 4))
    return next((verdict for verdict, limit in zip(VERDICTS, limits) if distance <= limit), "differs")


def _explain(rows: list[AuditRow]) -> Iterator[AuditRow]:
    """Add a note to each figure that differs for a reason that the figures themselves show."""
    cases = {key: list(group) for key, group in groupby(rows, lambda row: (row.source, row.case))}
    for case in cases.values():
        borrowed = _borrowed_from(case, cases)
        for row in case:
            note = (borrowed or _doubled(row, case)) if row.verdict == "differs" else ""
            yield replace(row, note=note)


def _borrowed_from(case: list[AuditRow], cases: dict[tuple[str, int], list[AuditRow]]) -> str:
    if all(row.verdict == "differs" for row in case):
        for (source, number), other in cases.items():
            fits = (judge(row.printed, twin.computed, None) != "differs" for row, twin in zip(case, other))
            if len(other) == len(case) and sum(fits) > 0.75 * len(case):
                return f"These are the results of {source}, case {number}, printed under other parameters."
    return ""


def _doubled(row: AuditRow, case: list[AuditRow]) -> str:
    printed = {each.quantity: float(each.printed) for each in case if each.system == row.system}
    implied = to_float(row.model.alpha) * (1 - printed["rho_1"])
    if row.quantity in ("J", "T", "v") and math.isclose(printed["J"], 2 * implied, rel_tol=0.01):
        return (
            f"{row.source} prints currents twice the alpha*(1 - rho_1) of its own densities. T and v "
            "inherit that."
        )
    return ""
