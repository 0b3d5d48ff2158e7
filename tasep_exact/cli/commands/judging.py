"""Commands that set an approximation against S."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import tasep_exact as te

from ...errors import ModelError
from ..options import (
    ModelOptions,
    SamplingOptions,
    WorkOptions,
    assignments,
    flag,
    grouped,
    read_against,
    read_size_range,
)
from ..output import (
    OutputOptions,
    Plot,
    draw,
    model_and_outputs,
    plotter,
    save,
    usual_formats,
    warn_unconverged,
)
from ..wording import tell
from .base import LARGE, SMALL, AnyMethod, ByType, Digits, Rivalry, Sizes, app, examples


@app.command("compare", epilog=examples(f"compare {SMALL}", f"compare {LARGE} --plot profile.png"))
@grouped
def _compare(
    given: ModelOptions,
    out: OutputOptions,
    sampling: SamplingOptions,
    work: WorkOptions,
    against: Rivalry = "harmonic",
    method: AnyMethod = "auto",
    digits: Digits = 50,
    plot: Plot = None,
    by_type: ByType = False,
) -> None:
    """S beside S*, with relative errors and bounds on J, at any N."""
    from ...model.system import require_numbers
    from ...support.workers import cluster

    model, write, _ = model_and_outputs(given, out, work, plot)
    if plot:
        require_numbers(model, "--plot")
    with cluster(sampling.scheduler) as executor:
        write(
            pair := te.compare(
                model,
                method,
                digits,
                against=read_against(against, work.limits()),
                executor=executor,
                **sampling.keywords(),
                **work.keywords(),
            )
        )
    warn_unconverged(pair.original, pair.reduced)
    save(plot, lambda ax: draw(pair, ax, by_type=by_type))


@app.command(
    "approximate",
    epilog=examples(f"approximate {LARGE}", "approximate model.toml --name mean-field --plot profile.png"),
)
@grouped
def _approximate(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    name: Annotated[
        str, flag("Method", "matched, mean-field, harmonic or arithmetic.", "--name", metavar="NAME")
    ] = "matched",
    seed: Annotated[int | None, flag("Method", "Repeats a run exactly, if it must simulate.")] = None,
    plot: Plot = None,
    by_type: ByType = False,
) -> None:
    """Every characteristic by an approximation, without solving S."""
    model, write, _ = model_and_outputs(given, out, work, plot)
    write(result := te.approximate(model, name, seed=seed, **work.keywords()))
    warn_unconverged(result)
    save(plot, lambda ax: draw(result, ax, by_type=by_type))


@app.command(
    "verify",
    epilog=examples(
        "verify --sites 2 --types 2 --time continuous",
        "verify --sites 2 --types 3 --time discrete --beta beta",
        'verify --sites 1 --time continuous --alpha a --hop 1 --beta b --claim "J=a*b/(a+b)"',
    ),
)
@grouped
def _verify(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    claim: Annotated[
        list[str] | None,
        flag("Method", "Your formula for J, rho_1, ... in place of S*. Repeatable.", metavar="NAME=FORMULA"),
    ] = None,
    weights: Annotated[
        str | None,
        flag("Method", "A product law: the weight of a vacancy, then of each type.", metavar="LIST"),
    ] = None,
    derive: Annotated[
        bool | None, flag("Method", "Always, or never, try for the closed form.", "--derive/--no-derive")
    ] = None,
    against: Rivalry = "harmonic",
    sizes: Sizes = None,
) -> None:
    """Prove or refute that S*, a formula or a steady state of yours is exact."""
    limits = work.limits()
    model, write = given.model(limits, **{"sites": 1} if sizes else {}), out.writer(sources=given.sources())
    options = {"against": read_against(against, limits), "sites": read_size_range(sizes)}
    options["weights"] = None if weights is None else weights.split(",")
    write(
        te.verify(model, assignments("--claim", claim) or None, derive=derive, **options, **work.keywords())
    )


@app.command(
    "sweep",
    epilog=examples(
        "sweep models.csv -o results.csv",
        "sweep model.toml --grid sites=2..8 --plot error.png",
        "sweep model.toml --sites 5 --grid alpha=0.05..0.95:19 --grid beta=0.05..0.95:19 --plot map.png",
    ),
)
@grouped
def _sweep(
    given: ModelOptions,
    out: OutputOptions,
    sampling: SamplingOptions,
    work: WorkOptions,
    grid: Annotated[
        list[str] | None,
        flag(
            "Sweep", "Vary a field or symbol: 1,2,5 or 2..8 or 0.1..0.9:5. Repeatable.", metavar="NAME=VALUES"
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        flag(
            "Sweep",
            "Keep finished rows here. By default a file is kept only until the sweep ends.",
            metavar="FILE",
        ),
    ] = None,
    against: Rivalry = "harmonic",
    method: AnyMethod = "auto",
    digits: Digits = 50,
    plot: Plot = None,
    quantity: Annotated[
        str | None,
        flag("Output", "Plot this characteristic of S, not the error in J: J, L, rho_1.", metavar="NAME"),
    ] = None,
) -> None:
    """Compare each row of FILE, a CSV, TSV or xlsx table; or one model over a --grid.

    If a sweep is stopped, the same command resumes it.
    """
    from ...support.workers import cluster
    from ...sweeps.grids import first_valid
    from .. import sweeps

    write, plots = out.writer(sources=[*given.sources(), checkpoint, plot]), plotter(plot)
    axes = sweeps.read_grids(assignments("--grid", grid), work.limits())
    if plot and len(axes) > 2:
        raise ModelError("--plot can show one or two grids. Drop a --grid, or plot from Python.")
    source: dict[str, Any]
    if given.file and given.file.suffix.lower() not in (".toml", ".json"):
        source = {
            "models": given.file,
            "fields": given.table_fields(work.limits()),
            "encoding": given.encoding,
            "sheet": given.sheet,
        }
    elif axes:
        source = {"models": first_valid(axes, lambda values: given.model(work.limits(), **values))}
    else:
        raise ModelError("There is nothing to sweep. Give a table of models, or a model and --grid.")
    kept = checkpoint or sweeps.default_checkpoint(given.file, out.output)
    with cluster(sampling.scheduler) as executor:
        options = {
            "against": read_against(against, work.limits()),
            "grid": axes or None,
            "checkpoint": kept,
            "executor": executor,
            **sampling.keywords(),
            **work.keywords(),
        }
        write(done := te.sweep(method=method, digits=digits, **source, **options))
    if done.resumed:
        tell("note", f"resumed: {done.resumed:,} of {len(done):,} rows came from {kept}.")
    if kept and not checkpoint:
        sweeps.discard(kept, done)
    shown = sys.stdout.isatty() and out.output is None and out.format in (None, "table")
    for problem in () if shown else done.errors:
        tell("error", problem)
    warn_unconverged(
        *(
            each
            for row in done
            if row.comparison
            for each in (row.comparison.original, row.comparison.reduced)
        )
    )
    save(plot, *sweeps.panels(plots, done, list(axes), quantity) if plot else ())
    raise typer.Exit(int(bool(done.errors)))


@app.command("audit", epilog=examples("audit", "audit --solved --all", "audit -o audit.csv"))
@grouped
def _audit(
    out: OutputOptions,
    everything: Annotated[
        bool, flag("Output", "List every figure, not only those that differ.", "--all")
    ] = False,
    solved: Annotated[bool, flag("Method", "Leave out the simulated Tables 2 and 3.", "--solved")] = False,
    seed: Annotated[int, flag("Method", "For the simulations.")] = 0,
) -> None:
    """Recompute the 508 figures printed in arXiv:2511.00128."""
    from ...output.kinds.audit import audit_table
    from ...output.typeset import to_tabulars

    views = {
        "table": lambda found: audit_table(found, everything=everything).text(),
        "latex": lambda found: to_tabulars(audit_table(found, everything=everything)),
    }
    out.writer(usual_formats() | views)(te.audit(simulated=not solved, seed=seed))
