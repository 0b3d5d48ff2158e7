"""Commands for what lies beyond the means."""

from typing import Annotated, Any

import tasep_exact as te

from ...errors import ModelError
from ..options import ModelOptions, RunOptions, WorkOptions, assignments, flag, grouped
from ..output import OutputOptions, Plot, model_and_outputs, save, warn_unconverged
from .base import SMALL, AnyMethod, Digits, app, examples


@app.command(
    "observe",
    epilog=examples(
        f"observe {SMALL} --what platoons --plot bars.png", "observe model.toml --pattern 2=any,3=0,5=1"
    ),
)
@grouped
def _observe(
    given: ModelOptions,
    out: OutputOptions,
    sampling: RunOptions,
    work: WorkOptions,
    what: Annotated[
        str | None, flag("Method", "correlations, particles, headways, platoons or blocked.", metavar="NAME")
    ] = None,
    pattern: Annotated[
        str | None, flag("Method", "What some sites hold: 2=any,3=0,5=1.", metavar="LIST")
    ] = None,
    method: AnyMethod = "auto",
    digits: Digits = 50,
    plot: Plot = None,
) -> None:
    """Correlations, particle numbers, headways, platoons, blocking, or the chance of a pattern."""
    from ...model.system import require_numbers

    model, write, plots = model_and_outputs(given, out, work, plot)
    if (what is None) == (pattern is None) or (pattern and plot):
        raise ModelError("Give either --what or --pattern. Only --what has a figure.")
    if plot:
        require_numbers(model, "--plot")
    chosen: Any = what or assignments("--pattern", str(pattern).split(","))
    write(found := te.observe(model, chosen, method, digits, **sampling.keywords(), **work.keywords()))
    warn_unconverged(found)
    save(
        plot,
        lambda ax: (plots.correlation_map if found.what == "correlations" else plots.histogram)(found, ax),
    )


@app.command(
    "cumulants", epilog=examples(f"cumulants {SMALL} --order 4", "cumulants model.toml --of sojourn")
)
@grouped
def _cumulants(
    given: ModelOptions,
    out: OutputOptions,
    sampling: RunOptions,
    work: WorkOptions,
    order: Annotated[int, flag("Method", "The highest cumulant.")] = 2,
    of: Annotated[str, flag("Method", "current or sojourn.", metavar="NAME")] = "current",
    method: AnyMethod = "auto",
    digits: Digits = 50,
) -> None:
    """The mean, variance and higher cumulants of the current, or of a particle's time on the lattice."""
    model, write = given.model(work.limits()), out.writer(sources=given.sources())
    write(found := te.cumulants(model, order, method, of, digits, **sampling.keywords(), **work.keywords()))
    warn_unconverged(found)


@app.command("relaxation-time", epilog=examples(f"relaxation-time {SMALL}"))
@grouped
def _relaxation_time(given: ModelOptions, out: OutputOptions, work: WorkOptions) -> None:
    """How long the lattice takes to forget its start."""
    model, write = given.model(work.limits()), out.writer(sources=given.sources())
    write(te.relaxation_time(model, **work.keywords()))


@app.command(
    "evolve",
    epilog=examples(
        f"evolve {SMALL} --times 0..20 --plot filling.png", "evolve model.toml --times 0..5:11 --start 102"
    ),
)
@grouped
def _evolve(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    times: Annotated[str, flag("Method", "1,2,5 or 0..20 or 0..5:11.", metavar="VALUES")],
    start: Annotated[
        str | None,
        flag("Method", "empty, or the type at each site: 102. By default, --initial.", metavar="STATE"),
    ] = None,
    plot: Plot = None,
) -> None:
    """The densities and the current over time, from a given start."""
    from ..ranges import read_range

    model, write, plots = model_and_outputs(given, out, work, plot)
    write(found := te.evolve(model, read_range("--times", times)[1], start, **work.keywords()))
    save(plot, lambda ax: plots.filling(found, ax))
