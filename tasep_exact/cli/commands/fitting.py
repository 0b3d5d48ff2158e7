"""Commands that go from data to a model."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import tasep_exact as te

from ...errors import ModelError
from ..options import ModelOptions, WorkOptions, assignments, flag, grouped
from ..output import OutputOptions, Plot, plotter, require_spare, save
from .base import Digits, app, examples

_FAMILY = "--sites 3 --time continuous --alpha a --hop 1 --beta b"
_SaveModel = Annotated[Path | None, flag("Output", "Also save the fitted model: model.toml.", metavar="FILE")]


@dataclass
class _SimulationOptions:
    """Those of both commands. Their `--tolerance` is not that of a simulation."""

    seed: Annotated[int, flag("Simulation", "The same seed repeats a fit exactly.")] = 0
    workers: Annotated[int | None, flag("Work", "Local processes for the simulations.")] = None
    scheduler: Annotated[str | None, flag("Work", "Simulate on this Dask scheduler.", metavar="ADDRESS")] = (
        None
    )

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        from ...support.workers import cluster

        with cluster(self.scheduler) as executor:
            yield {"seed": self.seed, "workers": self.workers, "executor": executor}


def _pairs(words: str) -> Any:
    return flag("Method", f"{words} Repeatable.", metavar="NAME=VALUE")


def _by_name(name: str, items: list[str] | None) -> dict[str, str] | None:
    return assignments(name, ",".join(items).split(",")) if items else None


@app.command("derivatives", epilog=examples(f"derivatives {_FAMILY} --at a=1/2 --at b=1"))
@grouped
def _derivatives(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    at: Annotated[list[str] | None, _pairs("The value of a symbol: a=1/2.")] = None,
    method: Annotated[str, flag("Method", "auto, exact, precise or float.", metavar="NAME")] = "auto",
    digits: Digits = 50,
) -> None:
    """Every characteristic differentiated by each symbol."""
    model, write = given.model(work.limits()), out.writer(sources=given.sources())
    write(te.derivatives(model, _by_name("--at", at), method, digits, **work.keywords()))


@app.command(
    "fit",
    epilog=examples(
        f"fit {_FAMILY} --observed J=0.3 --observed rho_3=0.4",
        "fit model.toml --observed density=profile.csv --errors 0.01 --plot fit.png",
    ),
)
@grouped
def _fit(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    simulation: _SimulationOptions,
    observed: Annotated[list[str], _pairs("An observed value, J=0.3, or a profile, density=FILE.")],
    errors: Annotated[
        list[str] | None, _pairs("Standard errors: 0.01 for all, J=0.01, density=0.01 or density=FILE.")
    ] = None,
    start: Annotated[list[str] | None, _pairs("Search only from here: a=1/2.")] = None,
    tolerance: Annotated[float, flag("Method", "The largest residual to accept.")] = 0.05,
    method: Annotated[str, flag("Method", "auto, float, matched or simulation.", metavar="NAME")] = "auto",
    particles: Annotated[
        str | None, flag("Simulation", "In each of the last simulations: 1e7.", metavar="COUNT")
    ] = None,
    relative_tolerance: Annotated[
        float | None, flag("Simulation", "Their half-width to reach, as a part of each density: 0.01.")
    ] = None,
    time_limit: Annotated[
        float | None,
        flag("Simulation", "For all of them: 300 unless --particles is given.", metavar="SECONDS"),
    ] = None,
    profile_column: Annotated[
        str | None, flag("Files", "The profile's column, if --column is for rates.", metavar="NAME")
    ] = None,
    error_column: Annotated[
        str | None, flag("Files", "The column in the file of errors.", metavar="NAME")
    ] = None,
    plot: Plot = None,
    save_model: _SaveModel = None,
) -> None:
    """The values of the model's symbols that best give the observed characteristics."""
    data = _by_name("--observed", observed) or {}
    options: dict[str, Any] = {"errors": _errors(errors, data), "start": _by_name("--start", start)}
    files = _profile_files(data, options["errors"] or {})
    if files and not (given.rates or given.fasta or profile_column):
        given, profile_column = replace(given, column=None), given.column
    model, write = given.model(work.limits()), _writer(out, [*given.sources(), *files], save_model, plot)
    options |= {"tolerance": tolerance, "method": method, "time_limit": time_limit}
    options |= {"particles": particles, "relative_tolerance": relative_tolerance}
    options |= {"column": profile_column, "error_column": error_column}
    options |= {"encoding": given.encoding, "sheet": given.sheet}
    with simulation.keywords() as running:
        write(te.fit(model, data, **options, **running, **work.keywords()))


def _errors(items: list[str] | None, observed: dict[str, str]) -> dict[str, str] | None:
    """--errors by name. One without a name is for whatever has none of its own."""
    parts = ",".join(items).split(",") if items else []
    named = _by_name("--errors", [part for part in parts if "=" in part]) or {}
    shared = [part.strip() for part in parts if "=" not in part]
    if len(shared) > 1:
        raise ModelError(
            f"--errors has {len(shared)} values without a name: {', '.join(shared)}. Give one for all, as in "
            "0.01, or write NAME=VALUE."
        )
    return (dict.fromkeys(observed, shared[0]) if shared else {}) | named or None


def _profile_files(*given: dict[str, str]) -> list[Path]:
    from ...analysis.fit_data import is_path, is_profile

    return [
        Path(value) for each in given for name, value in each.items() if is_profile(name) and is_path(value)
    ]


@app.command(
    "fit-rates", epilog=examples("fit-rates profile.txt --time continuous --footprint 9 --alpha 0.1")
)
@grouped
def _fit_rates(
    file: Annotated[Path, typer.Argument(help="A density for each site.", metavar="FILE")],
    time: Annotated[str, flag("Model", "discrete or continuous.", "--time", metavar="KIND")],
    out: OutputOptions,
    work: WorkOptions,
    simulation: _SimulationOptions,
    footprint: Annotated[int, flag("Model", "Sites that a particle covers.", metavar="SITES")] = 1,
    alpha: Annotated[str | None, flag("Model", "The entry rate, if known.", metavar="VALUE")] = None,
    current: Annotated[str | None, flag("Model", "The current, if known.", metavar="VALUE")] = None,
    column: Annotated[str | None, flag("Files", "A heading, or a number from 1.", metavar="NAME")] = None,
    encoding: Annotated[str | None, flag("Files", "If not Unicode: cp1251.", metavar="NAME")] = None,
    sheet: Annotated[str | None, flag("Files", "The sheet to read in a workbook.", metavar="NAME")] = None,
    coding: Annotated[
        str | None, flag("Profile", "Positions are bases; sum these by codon: 4..15.", metavar="RANGE")
    ] = None,
    gaps: Annotated[
        str, flag("Profile", "For sites without a value: refuse, zero or interpolate.", metavar="NAME")
    ] = "refuse",
    pseudocount: Annotated[str | None, flag("Profile", "Add this to every site.", metavar="VALUE")] = None,
    mean_density: Annotated[
        str | None, flag("Profile", "Scale counts to this mean density.", metavar="VALUE")
    ] = None,
    method: Annotated[str, flag("Method", "auto, float, series or simulation.", metavar="NAME")] = "auto",
    tolerance: Annotated[float, flag("Method", "The largest residual to accept.")] = 0.005,
    time_limit: Annotated[float, flag("Method", "For the whole search.", metavar="SECONDS")] = 300,
    plot: Plot = None,
    save_model: _SaveModel = None,
) -> None:
    """The rate at each site that gives a measured density profile."""
    write = _writer(out, [file], save_model, plot)
    options: dict[str, Any] = {"time": time, "footprint": footprint, "alpha": alpha, "current": current}
    options |= {"column": column, "encoding": encoding, "sheet": sheet}
    options |= {"coding": coding, "gaps": gaps, "pseudocount": pseudocount, "mean_density": mean_density}
    options |= {"method": method, "tolerance": tolerance, "time_limit": time_limit}
    with simulation.keywords() as running:
        write(te.fit_rates(file, **options, **running, **work.keywords()))


def _writer(
    out: OutputOptions, sources: list[Path | None], model_file: Path | None, plot: Path | None
) -> Callable[[Any], None]:
    """Writes a fit, and its model and figure if asked. Every path is checked before any work."""
    write = out.writer(sources=[*sources, model_file, plot])
    if model_file:
        require_spare("--save-model", model_file, [*sources, plot])
    plotter(plot)

    def write_all(found: Any) -> None:
        write(found)
        if model_file:
            te.save(found.model, model_file)
        if plot:
            from ...plots.fits import fit

            save(plot, lambda ax: fit(found, ax))

    return write_all
