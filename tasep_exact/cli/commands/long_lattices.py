"""Commands for what is known at any length."""

from typing import Annotated, Any

import tasep_exact as te

from ..command import Command
from ..options import flag, grouped, read_size_range
from ..output import FigureOptions
from ..requests import Request
from .base import Sizes, app, examples

_RATES = "--time discrete --alpha 1/10 --mix 1/3,2/3 --hop 2/15,4/15 --beta 1/15,2/15"
_ANY_LENGTH = {"sites": 1}


@app.command("large-n", epilog=examples(f"large-n {_RATES}", "large-n model.toml --plot phases.pdf"))
@grouped
def _large_n(request: Request, figure: FigureOptions) -> None:
    """The phase, current, bulk density and velocity of S as N grows. --sites is not needed."""

    def draw(found: Any, ax: Any) -> None:
        te.plots.phase_diagram(found, ax)

    names = "J", "density", "v", "correction"
    words = "phase", "status", "J_basis", "bulk_basis"
    request.answer(Command(te.large_n, {}, lambda _: names, draw, defaults=_ANY_LENGTH, words=words), figure)


@app.command(
    "fundamental-diagram",
    epilog=examples(
        "fundamental-diagram --time discrete --mix 1/3,2/3 --hop 2/15,4/15 --plot diagram.pdf",
        "fundamental-diagram --time continuous --types 2",
    ),
)
@grouped
def _fundamental_diagram(request: Request, figure: FigureOptions) -> None:
    """The current and density of S on an endless road. Only --time, --mix, --hop and --footprint matter."""
    unused = _ANY_LENGTH | {"alpha": 1, "beta": 1}

    def draw(_: Any, ax: Any) -> None:
        te.plots.fundamental_diagram(request.system(**unused), ax)  # a ring adds its points

    names = "max_current", "critical_velocity", "critical_density"
    request.answer(
        Command(
            te.fundamental_diagram, {}, lambda _: names, draw, defaults=unused, words=("density", "current")
        ),
        figure,
    )


@app.command("bounds", epilog=examples(f"bounds --sites 1000000 {_RATES}"))
@grouped
def _bounds(request: Request, figure: FigureOptions) -> None:
    """The best proved bounds on the current of S, at any N."""
    request.answer(Command(te.current_bounds, {}, lambda _: ("J_lower", "J_upper")), figure)


@app.command(
    "formula-in-n",
    epilog=examples("formula-in-n --time continuous --alpha 1 --hop 1 --beta 1 --quantity rho_1"),
)
@grouped
def _formula_in_n(
    request: Request,
    quantity: Annotated[str, flag("Method", "The characteristic: J, L, rho_1, rho_N.", metavar="NAME")] = "J",
    sizes: Sizes = None,
) -> None:
    """A characteristic as a formula in N, proved or guessed. --sites is not needed."""
    options = {"name": quantity, "sites": read_size_range(sizes, request.work.limits())}
    request.answer(Command(te.formula_in_n, options, defaults=_ANY_LENGTH))
