"""Commands that find the steady state."""

from pathlib import Path
from typing import Annotated, Any

import tasep_exact as te

from ...errors import ModelError
from ..command import Command, characteristics, lattice_characteristics, numbered
from ..options import SamplingOptions, assignments, flag, grouped
from ..output import FigureOptions, draw, plotter, require_spare, save
from ..requests import Request
from .base import LARGE, SMALL, ByType, Digits, SolvingMethod, app, examples

_FEWEST_PATHS, _MOST_PATHS = 30, 400  # particles in a space-time diagram, which shows about two crossings


@app.command(
    "solve",
    epilog=examples(
        f"solve {SMALL}",
        "solve --sites 3 --types 1 --time continuous --only J --format latex",
        'solve --sites 4 --bulk "10->01=1" --bulk "01->10=q" --left "0->1=1" --right "1->0=1"',
        "solve --ring --time discrete --hop 1/4,3/4 --counts 1,19 --grid sites=20..100 --plot current.png",
        "solve model.toml --method precise --digits 100 -o result.json",
    ),
)
@grouped
def _solve(
    request: Request,
    figure: FigureOptions,
    method: SolvingMethod = "auto",
    digits: Digits = 50,
    by_type: ByType = False,
    distribution: Annotated[
        bool, flag("Output", "Write the probability of every state.", "--distribution")
    ] = False,
    gap: Annotated[
        int | None, flag("Output", "Write the law of the gap ahead of this particle.", metavar="NUMBER")
    ] = None,
) -> None:
    """The steady state: fractions, closed forms, or numbers with proven bounds."""
    if gap is not None and distribution:
        raise ModelError("--gap and --distribution cannot be written at once. Drop one.")
    request.refuse_in_sweep(distribution=distribution)
    options: dict[str, Any] = {"method": method, "digits": digits}
    function: Any = _distribution if distribution else te.solve
    names: Any = characteristics
    if gap is not None:
        function, names, options["particle"] = _gap_law, numbered("gap_law", 0), gap

    def draw_result(found: Any, ax: Any, **look: Any) -> None:
        draw(te.solve(found.model, method, digits) if distribution else found, ax, **look)

    request.answer(
        Command(function, options, names, draw_result, plots_numbers=True, by_type=by_type), figure
    )


def _gap_law(system: Any, particle: int, limits: Any, progress: Any = None, **options: Any) -> Any:
    if not isinstance(system, te.Ring | te.Convoy):
        raise ModelError("--gap is for a ring or a convoy. For other systems, use observe --what headways.")
    return te.solve(system, **options, limits=limits, progress=progress).gap_law(particle, limits=limits)


def _distribution(system: Any, limits: Any, progress: Any = None, **options: Any) -> Any:
    from ...model.dynamics import dynamics_of
    from ...model.system import on_lattice

    system = on_lattice(system)
    dynamics_of(system).size(limits).require(limits, "Drop --distribution, or use fewer sites.")
    return te.solve(system, **options, limits=limits, progress=progress).distribution


@app.command(
    "simulate",
    epilog=examples(
        f"simulate {LARGE} --seed 1",
        "simulate model.toml --space-time paths.png --animation run.gif --start stationary --window 0..200",
        "simulate --fasta genes.fasta --codons rates.csv --time continuous --alpha 0.1 --plot genes.png",
    ),
)
@grouped
def _simulate(
    request: Request,
    sampling: SamplingOptions,
    figure: FigureOptions,
    replicas: Annotated[
        int | None, flag("Simulation", "Independent replicas; chosen for you by default.")
    ] = None,
    by_type: ByType = False,
    space_time: Annotated[
        Path | None, flag("One run", "Also draw a run in space and time.", metavar="FILE")
    ] = None,
    animation: Annotated[Path | None, flag("One run", "Also animate it: run.gif.", metavar="FILE")] = None,
    start: Annotated[str, flag("One run", "initial or stationary.", metavar="NAME")] = "initial",
    window: Annotated[str | None, flag("One run", "The times to show: 0..200.", metavar="RANGE")] = None,
    frames: Annotated[int | None, flag("One run", "Of the animation: 100.")] = None,
) -> None:
    """Estimates with 95% intervals, for lattices that no solver reaches."""
    from ...model.parameters import one_of, whole_number
    from ..ranges import read_window

    request.refuse_in_sweep(space_time=space_time, animation=animation)
    start, times = one_of("--start", start, ("initial", "stationary")), read_window(window)
    if not (space_time or animation) and (times or start != "initial"):
        raise ModelError(
            "--start and --window are for a picture of one run. Add --space-time or --animation."
        )
    plotter(space_time)
    if frames is not None and not animation:
        raise ModelError("--frames is for an animation. Add --animation run.gif.")
    count: dict[str, Any] = {} if frames is None else {"frames": whole_number("--frames", frames)}
    if animation:
        if animation.suffix.lower() != ".gif":
            raise ModelError(f"--animation {animation} does not name a GIF. End it in .gif.")
        require_spare("--animation", animation, request.given.sources())
    options = sampling.keywords() | {"replicas": replicas}
    files = [space_time, animation]
    result = request.answer(
        Command(te.simulate, options, lattice_characteristics, draw, by_type=by_type, files=files), figure
    )
    if space_time or animation:
        particles = min(max(_FEWEST_PATHS, round(2 * result.mean_particles)), _MOST_PATHS)
        length: dict[str, Any] = {"duration": times[1]} if times else {"particles": particles}
        length |= {"start": start, "seed": result.seed, "time_limit": sampling.time_limit}
        run = te.trajectory(result.model, **length, **request.work.keywords())
        save(space_time, lambda ax: te.plots.space_time(run, ax, window=times))
        if animation:
            te.plots.animation(run, animation, window=times, **count, limits=request.work.limits())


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
    request: Request,
    figure: FigureOptions,
    order: Annotated[
        int | None, flag("Method", "The highest power of alpha: 2 by default, 3 with --gap or --current.")
    ] = None,
    method: Annotated[str, flag("Method", "exact or float.", metavar="NAME")] = "exact",
    gap: Annotated[bool, flag("Method", "Expand J - J* instead.", "--gap")] = False,
    current: Annotated[
        bool, flag("Method", "Expand J alone, which reaches an order further.", "--current")
    ] = False,
    at: Annotated[str | None, flag("Method", "Sum the series at this alpha.", metavar="ALPHA")] = None,
) -> None:
    """Series in alpha at any N. The model's own alpha is not used, but --grid alpha sums them at each."""
    from ...model.system import require_numbers

    if gap + current + bool(at or figure.plot) > 1:
        raise ModelError("--gap and --current cannot be combined with --at, --plot or each other. Drop one.")
    varies_alpha = "alpha" in assignments("--grid", request.many.grid)
    if varies_alpha and (at or gap or current):
        raise ModelError(
            "--grid alpha sums the series at each alpha, so it takes no --at, --gap or --current."
        )
    unused = {"alpha": "alpha"}
    if at and request.is_sweep:
        request.given.alpha = at  # so that each row shows the alpha at which it was summed
    elif (
        (at or figure.plot)
        and not request.is_sweep
        and isinstance(model := request.system(**unused), te.Model)
    ):
        require_numbers(model.replace(alpha=at or 1), "--at" if at else "--plot")
    options = {"order": (3 if gap or current else 2) if order is None else order, "method": method}
    if at or varies_alpha:
        command = Command(_summed, options | {"at": at}, characteristics, draw, defaults=unused)
    else:
        function: Any = te.series_gap if gap else te.series_current if current else te.series
        command = Command(function, options, draw=draw, defaults=unused)
    request.answer(command, figure)


def _summed(model: Any, at: str | None, limits: Any, progress: Any = None, **options: Any) -> Any:
    return te.series(model, **options, limits=limits, progress=progress).at(at or model.alpha)


@app.command(
    "graph",
    epilog=examples(f"graph {SMALL} --format dot", "graph model.toml -o chain.graphml --plot chain.pdf"),
)
@grouped
def _graph(request: Request, figure: FigureOptions) -> None:
    """The states and transitions. --format may also be graphml, dot or prism. A sweep counts them."""
    from ...model.system import on_lattice
    from ...output.graph_formats import graph_formats

    if request.is_sweep:
        request.answer(Command(_counts, {}, lambda _: _COUNTED), figure)
    request.refuse_alone(figure, can_draw=True)
    model, plots = on_lattice(request.system()), plotter(figure.plot)
    write = request.out.writer(
        graph_formats(request.work.limits()), sources=[*request.given.sources(), figure.plot]
    )
    size = plots and plots.chain.natural_size(model)
    write(model)
    save(figure.plot, lambda ax: plots.state_graph(model, ax), size=size)


_COUNTED = ("states", "edges", "closed_classes")


def _counts(system: Any, limits: Any) -> dict[str, int]:
    graph, classes = te.state_graph(system, limits=limits), te.ergodicity(system, limits=limits)
    return dict(zip(_COUNTED, (len(graph), graph.number_of_edges(), len(classes.closed_classes))))
