"""Commands that find the steady state."""

from pathlib import Path
from typing import Annotated, Any

import tasep_exact as te

from ...errors import ModelError
from ..command import Command, characteristics, lattice_characteristics, numbered
from ..options import SamplingOptions, flag, read_against
from ..output import FigureOptions, draw, plotter, require_spare, save
from ..requests import Request
from .shared import (
    LARGE,
    SMALL,
    AnyMethod,
    ByType,
    Digits,
    Rivalry,
    SolvingMethod,
    examples,
)

_FEWEST_PATHS, _MOST_PATHS = 30, 400  # particles in a space-time diagram, which shows about two crossings


@examples(
    f"compare {SMALL}",
    f"compare {LARGE} --plot profile.png",
    "compare model.toml --grid sites=2..200 --show bounds,limit --plot current.png",
)
def compare(
    request: Request,
    sampling: SamplingOptions,
    figure: FigureOptions,
    against: Rivalry = "harmonic",
    method: AnyMethod = "auto",
    digits: Digits = 50,
    by_type: ByType = False,
) -> None:
    """S beside S*, with relative errors and bounds on J, at any N."""
    options = {"against": read_against(against, request.work.limits()), "method": method, "digits": digits}
    options |= sampling.keywords()
    request.answer(Command(te.compare, options, _compared, draw, plots_numbers=True, by_type=by_type), figure)


def _compared(system: Any) -> list[str]:
    own = characteristics(system)
    beside = [name + end for name in own if "_type_" not in name for end in ("_reduced", "_relative_error")]
    bounds_and_limit = ["J_lower", "J_upper", "large_n_J"] if isinstance(system, te.Model) else []
    return [*own, *beside, *bounds_and_limit]


@examples(
    f"solve {SMALL}",
    "solve --sites 3 --types 1 --time continuous --only J --format latex",
    'solve --sites 4 --bulk "10->01=1" --bulk "01->10=q" --left "0->1=1" --right "1->0=1"',
    "solve --ring --time discrete --hop 1/4,3/4 --counts 1,19 --grid sites=20..100 --plot current.png",
    "solve model.toml --method precise --digits 100 -o result.json",
)
def solve(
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
    from ...model.kinds import on_lattice

    system = on_lattice(system)
    dynamics_of(system).size(limits).require(limits, "Drop --distribution, or use fewer sites.")
    return te.solve(system, **options, limits=limits, progress=progress).distribution


@examples(
    f"simulate {LARGE} --seed 1",
    "simulate model.toml --space-time paths.png --animation run.gif --start stationary --window 0..200",
    "simulate --fasta genes.fasta --codons rates.csv --time continuous --alpha 0.1 --plot genes.png",
)
def simulate(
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


@examples(f"approximate {LARGE}", "approximate model.toml --name mean-field --plot profile.png")
def approximate(
    request: Request,
    sampling: SamplingOptions,
    figure: FigureOptions,
    name: Annotated[
        str,
        flag(
            "Method",
            "matched, mean-field, harmonic or arithmetic; auto takes the first that applies.",
            "--name",
            metavar="NAME",
        ),
    ] = "auto",
    method: Annotated[
        str, flag("Method", "For the two means: auto, exact, precise, float or simulation.", metavar="NAME")
    ] = "auto",
    digits: Digits = 50,
    by_type: ByType = False,
) -> None:
    """Every characteristic by an approximation, without solving S."""
    options = {"name": name, "method": method, "digits": digits, **sampling.keywords()}
    request.answer(Command(te.approximate, options, characteristics, draw, by_type=by_type), figure)


@examples(
    "sweep models.csv -o results.csv",
    "sweep model.toml --grid sites=2..8 --plot error.png",
    "sweep model.toml --sites 5 --grid alpha=0.05..0.95:19 --grid beta=0.05..0.95:19 --plot map.png",
)
def sweep(
    request: Request,
    sampling: SamplingOptions,
    figure: FigureOptions,
    against: Rivalry = "harmonic",
    method: AnyMethod = "auto",
    digits: Digits = 50,
) -> None:
    """Compare many models: the rows of a table, or a grid.

    FILE is a CSV, TSV or xlsx table, or one model with --grid. If a sweep is stopped, the same command
    resumes it. The other commands sweep their own questions.
    """
    request.given.expects_table = True
    if not request.is_sweep:
        raise ModelError("There is nothing to sweep. Give a table of models, or a model and --grid.")
    compare(request, sampling, figure, against, method, digits)
