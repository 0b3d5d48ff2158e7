"""Commands for what is known of S at any length."""

from typing import Annotated

import tasep_exact as te

from ..options import ModelOptions, WorkOptions, flag, grouped, read_size_range
from ..output import OutputOptions, Plot, plotter, save
from .base import Sizes, app, examples

_RATES = "--time discrete --alpha 1/10 --mix 1/3,2/3 --hop 2/15,4/15 --beta 1/15,2/15"


@app.command("large-n", epilog=examples(f"large-n {_RATES}", "large-n model.toml --plot phases.pdf"))
@grouped
def _large_n(given: ModelOptions, out: OutputOptions, work: WorkOptions, plot: Plot = None) -> None:
    """The phase, current, bulk density and velocity of S as N grows. --sites is not needed."""
    model = given.model(work.limits(), sites=1)
    write, plots = out.writer(sources=[*given.sources(), plot]), plotter(plot)
    write(te.large_n(model, **work.keywords()))
    save(plot, lambda ax: plots.phase_diagram(model, ax))


@app.command(
    "fundamental-diagram",
    epilog=examples(
        "fundamental-diagram --time discrete --mix 1/3,2/3 --hop 2/15,4/15 --plot diagram.pdf",
        "fundamental-diagram --time continuous --types 2",
    ),
)
@grouped
def _fundamental_diagram(
    given: ModelOptions, out: OutputOptions, work: WorkOptions, plot: Plot = None
) -> None:
    """The current and density of S on an endless road. Only --time, --mix, --hop and --footprint matter."""
    model = given.model(work.limits(), sites=1, alpha=1, beta=1)
    write, plots = out.writer(sources=[*given.sources(), plot]), plotter(plot)
    write(te.fundamental_diagram(model, limits=work.limits()))
    save(plot, lambda ax: plots.fundamental_diagram(model, ax))


@app.command("bounds", epilog=examples(f"bounds --sites 1000000 {_RATES}"))
@grouped
def _bounds(given: ModelOptions, out: OutputOptions, work: WorkOptions) -> None:
    """The best proved bounds on the current of S, at any N."""
    model, write = given.model(work.limits()), out.writer(sources=given.sources())
    write(te.current_bounds(model, **work.keywords()))


@app.command(
    "formula-in-n",
    epilog=examples("formula-in-n --time continuous --alpha 1 --hop 1 --beta 1 --quantity rho_1"),
)
@grouped
def _formula_in_n(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    quantity: Annotated[str, flag("Method", "The characteristic: J, L, rho_1, rho_N.", metavar="NAME")] = "J",
    sizes: Sizes = None,
) -> None:
    """A characteristic as a formula in N, proved or guessed. --sites is not needed."""
    model, write = given.model(work.limits(), sites=1), out.writer(sources=given.sources())
    write(te.formula_in_n(model, quantity, read_size_range(sizes), **work.keywords()))
