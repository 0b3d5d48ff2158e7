"""Commands that go from data to a model."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import tasep_exact as te

from ..options import ModelOptions, WorkOptions, assignments, flag, grouped
from ..output import OutputOptions, require_spare
from .base import Digits, app, examples

_FAMILY = "--sites 3 --time continuous --alpha a --hop 1 --beta b"
_SaveModel = Annotated[Path | None, flag("Output", "Also save the fitted model: model.toml.", metavar="FILE")]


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


@app.command("fit", epilog=examples(f"fit {_FAMILY} --observed J=0.3 --observed rho_3=0.4"))
@grouped
def _fit(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    observed: Annotated[list[str], _pairs("An observed characteristic: J=0.3.")],
    errors: Annotated[list[str] | None, _pairs("Its standard error: J=0.01.")] = None,
    start: Annotated[list[str] | None, _pairs("Search only from here: a=1/2.")] = None,
    tolerance: Annotated[float, flag("Method", "The largest residual to accept.")] = 0.05,
    save_model: _SaveModel = None,
) -> None:
    """The values of the model's symbols that best give the observed characteristics."""
    model, write = given.model(work.limits()), _writer(out, given.sources(), save_model)
    options = {"errors": _by_name("--errors", errors), "start": _by_name("--start", start), **work.keywords()}
    write(te.fit(model, _by_name("--observed", observed) or {}, tolerance=tolerance, **options))


@app.command(
    "fit-rates", epilog=examples("fit-rates profile.txt --time continuous --footprint 9 --alpha 0.1")
)
@grouped
def _fit_rates(
    file: Annotated[Path, typer.Argument(help="A density for each site.", metavar="FILE")],
    time: Annotated[str, flag("Model", "discrete or continuous.", "--time", metavar="KIND")],
    out: OutputOptions,
    work: WorkOptions,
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
    seed: Annotated[int, flag("Method", "For the simulations.")] = 0,
    time_limit: Annotated[float, flag("Method", "For the whole search.", metavar="SECONDS")] = 300,
    save_model: _SaveModel = None,
) -> None:
    """The rate at each site that gives a measured density profile."""
    write = _writer(out, [file], save_model)
    options: dict[str, Any] = {"time": time, "footprint": footprint, "alpha": alpha, "current": current}
    options |= {"column": column, "encoding": encoding, "sheet": sheet}
    options |= {"coding": coding, "gaps": gaps, "pseudocount": pseudocount, "mean_density": mean_density}
    options |= {"method": method, "tolerance": tolerance, "seed": seed, "time_limit": time_limit}
    write(te.fit_rates(file, **options, **work.keywords()))


def _writer(out: OutputOptions, sources: list[Path | None], model_file: Path | None) -> Callable[[Any], None]:
    """Writes a fit, and its model too if that was asked for. Both paths are checked before any work."""
    write = out.writer(sources=[*sources, model_file])
    if model_file:
        require_spare("--save-model", model_file, sources)

    def write_both(found: Any) -> None:
        write(found)
        if model_file:
            te.save(found.model, model_file)

    return write_both
