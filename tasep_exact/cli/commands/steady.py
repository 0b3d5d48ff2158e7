"""Commands that find the steady state of one model."""

from pathlib import Path
from typing import Annotated

import tasep_exact as te

from ...errors import ModelError
from ..options import ModelOptions, SamplingOptions, WorkOptions, flag, grouped
from ..output import OutputOptions, Plot, draw, model_and_outputs, plotter, save, warn_unconverged
from .base import LARGE, SMALL, ByType, Digits, app, examples


@app.command(
    "solve",
    epilog=examples(
        f"solve {SMALL}",
        "solve --sites 3 --types 1 --time continuous",
        'solve --sites 4 --bulk "10->01=1" --bulk "01->10=q" --left "0->1=1" --right "1->0=1"',
        "solve model.toml --method precise --digits 100 -o result.json",
    ),
)
@grouped
def _solve(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    method: Annotated[str, flag("Method", "auto, exact, precise or float.", metavar="NAME")] = "auto",
    digits: Digits = 50,
    plot: Plot = None,
    by_type: ByType = False,
    distribution: Annotated[
        bool, flag("Output", "Write the probability of every state.", "--distribution")
    ] = False,
    gap: Annotated[
        int | None, flag("Output", "Write the law of the gap ahead of this particle.", metavar="NUMBER")
    ] = None,
) -> None:
    """The steady state: fractions, closed forms, or numbers with proven bounds."""
    from ...model.dynamics import dynamics_of
    from ...model.system import on_lattice, require_numbers

    model, write, _ = model_and_outputs(given, out, work, plot)
    if plot:
        require_numbers(model, "--plot")
    if gap is not None and (distribution or not isinstance(model, te.Ring | te.Convoy)):
        raise ModelError("--gap is for a ring or a convoy, and not with --distribution.")
    if distribution:
        model = on_lattice(model)
        dynamics_of(model).size(work.limits()).require(
            work.limits(), "Drop --distribution, or use fewer sites."
        )
    result = te.solve(model, method, digits, **work.keywords())
    result = result if gap is None else result.gap_law(gap, limits=work.limits())
    write(result.distribution if distribution else result)
    save(plot, lambda ax: draw(result, ax, by_type=by_type))


@app.command(
    "simulate",
    epilog=examples(
        f"simulate {LARGE} --seed 1", "simulate model.toml --particles 1e7 --space-time paths.png"
    ),
)
@grouped
def _simulate(
    given: ModelOptions,
    out: OutputOptions,
    sampling: SamplingOptions,
    work: WorkOptions,
    replicas: Annotated[
        int | None, flag("Simulation", "Independent replicas; chosen for you by default.")
    ] = None,
    plot: Plot = None,
    by_type: ByType = False,
    space_time: Annotated[
        Path | None, flag("Output", "Also draw the first particles' paths.", metavar="FILE")
    ] = None,
) -> None:
    """Estimates with 95% intervals, for lattices that no solver reaches."""
    from ...support.workers import cluster

    model, write = given.model(work.limits()), out.writer(sources=[*given.sources(), plot, space_time])
    plots = [plotter(plot), plotter(space_time)]
    with cluster(sampling.scheduler) as executor:
        write(
            result := te.simulate(
                model, replicas=replicas, executor=executor, **sampling.keywords(), **work.keywords()
            )
        )
    warn_unconverged(result)
    save(plot, lambda ax: plots[0].profile(result, ax, by_type=by_type))
    shown = min(max(30, round(2 * result.mean_particles)), 400)
    save(
        space_time,
        lambda ax: plots[1].space_time(te.trajectory(model, particles=shown, seed=result.seed), ax),
    )


@app.command(
    "series",
    epilog=examples(
        "series --sites 50 --time continuous --mix 1/2,1/2 --hop 1,2 --beta 1 --order 2",
        "series --sites 20 --types 2 --time continuous --gap",
        "series --rates gene.txt --footprint 9 --time continuous --method float --at 0.02",
    ),
)
@grouped
def _series(
    given: ModelOptions,
    out: OutputOptions,
    work: WorkOptions,
    order: Annotated[
        int | None, flag("Method", "The highest power of alpha: 2 by default, 3 with --gap or --current.")
    ] = None,
    method: Annotated[str, flag("Method", "exact or float.", metavar="NAME")] = "exact",
    gap: Annotated[bool, flag("Method", "Expand J - J* instead.", "--gap")] = False,
    current: Annotated[
        bool, flag("Method", "Expand J alone, which reaches an order further.", "--current")
    ] = False,
    at: Annotated[str | None, flag("Method", "Sum the series at this alpha.", metavar="ALPHA")] = None,
    plot: Plot = None,
) -> None:
    """Series in alpha at any N. The model's own alpha is not used."""
    from ...model.system import require_numbers

    model, write, plots = model_and_outputs(given, out, work, plot, alpha="alpha")
    if gap + current + bool(at or plot) > 1:
        raise ModelError("--gap and --current cannot be combined with --at, --plot or each other. Drop one.")
    if (at or plot) and isinstance(model, te.Model):
        require_numbers(model.replace(alpha=at or 1), "--at" if at else "--plot")
    if gap or current:
        write(
            (te.series_gap if gap else te.series_current)(
                model, 3 if order is None else order, method, **work.keywords()
            )
        )
        return
    expansion = te.series(model, 2 if order is None else order, method, **work.keywords())
    write(result := expansion if at is None else expansion.at(at))
    save(plot, lambda ax: plots.series_curve(expansion, ax) if at is None else plots.profile(result, ax))


@app.command(
    "graph",
    epilog=examples(f"graph {SMALL} --format dot", "graph model.toml -o chain.graphml --plot chain.pdf"),
)
@grouped
def _graph(given: ModelOptions, out: OutputOptions, work: WorkOptions, plot: Plot = None) -> None:
    """The states and transitions. --format may also be graphml, dot or prism."""
    from ...model.system import on_lattice
    from ...output.graph_formats import graph_formats

    model, formats, plots = (
        on_lattice(given.model(work.limits())),
        graph_formats(work.limits()),
        plotter(plot),
    )
    write, size = (
        out.writer(formats, sources=[*given.sources(), plot]),
        plots and plots.chain.natural_size(model),
    )
    write(model)
    save(plot, lambda ax: plots.state_graph(model, ax), size=size)
