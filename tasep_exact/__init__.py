"""Exact analysis of the open-boundary TASEP with several particle types.

The names in `__all__`, and those of `tasep_exact.plots`, are the public interface.
"""

import importlib
from importlib.metadata import version
from types import ModuleType

from .algebra.notation import text
from .analysis.audit import Audit, AuditRow, audit
from .analysis.bounds import Bound
from .analysis.compare import Comparison, compare
from .analysis.phase import Phase, phase
from .analysis.series_gap import SeriesGap, series_gap
from .analysis.sweeps import Sweep, SweepRow
from .analysis.verdicts import Verdict
from .analysis.verify import verify
from .chain.graph import Ergodicity, balance_equations, ergodicity, state_graph
from .errors import (
    InputWarning,
    ModelError,
    NoUniqueSteadyStateError,
    SeriesWarning,
    TasepError,
    TooLargeError,
)
from .evaluation import evaluate
from .expansions import Series
from .files.chain_export import sparse_matrix, to_dot, to_graphml, to_prism
from .files.csv_export import to_csv
from .files.latex_export import to_latex
from .files.model_files import read_model
from .files.rate_files import read_rates
from .files.saved import load, save, to_json
from .files.sweeping import sweep
from .limits import Limits
from .model import Model
from .results import Characteristics, Result, Run
from .simulation.runs import simulate
from .simulation.trajectory import Trajectory, trajectory
from .solvers.choice import solve
from .solvers.series import series

__version__ = version("tasep-exact")

__all__ = [
    "Audit",
    "AuditRow",
    "Bound",
    "Characteristics",
    "Comparison",
    "Ergodicity",
    "InputWarning",
    "Limits",
    "Model",
    "ModelError",
    "NoUniqueSteadyStateError",
    "Phase",
    "Result",
    "Run",
    "Series",
    "SeriesGap",
    "SeriesWarning",
    "Sweep",
    "SweepRow",
    "TasepError",
    "TooLargeError",
    "Trajectory",
    "Verdict",
    "audit",
    "balance_equations",
    "compare",
    "ergodicity",
    "evaluate",
    "load",
    "phase",
    "read_model",
    "read_rates",
    "save",
    "series",
    "series_gap",
    "simulate",
    "solve",
    "sparse_matrix",
    "state_graph",
    "sweep",
    "text",
    "to_csv",
    "to_dot",
    "to_graphml",
    "to_json",
    "to_latex",
    "to_prism",
    "trajectory",
    "verify",
]


def __getattr__(name: str) -> ModuleType:
    # Matplotlib is slow to import, so `plots` is loaded on first use.
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
