"""The program itself, and what its commands share."""

from typing import Annotated

import typer

import tasep_exact as te

from ..options import flag

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


SMALL = "--sites 2 --time discrete --alpha 1/5 --mix 2/5,3/5 --hop 2/5,3/5 --beta 1/5,3/10"
LARGE = "--sites 100 --time discrete --alpha 1/10 --mix 1/3,2/3 --hop 2/15,4/15 --beta 1/15,2/15"


Digits = Annotated[int, flag("Method", "Significant digits of the precise method.")]
SolvingMethod = Annotated[str, flag("Method", "auto, exact, precise or float.", metavar="NAME")]
AnyMethod = Annotated[
    str, flag("Method", "For S: auto, exact, precise, float or simulation.", metavar="NAME")
]
Rivalry = Annotated[
    str, flag("Method", "In place of S*: arithmetic, mean-field, matched, or a TOML file.", metavar="NAME")
]
Sizes = Annotated[str | None, flag("Method", "The lengths to try: 1..8 or 2,4,6.", metavar="VALUES")]
ByType = Annotated[bool, flag("Output", "Add each type's profile to the figure.", "--by-type")]


def examples(*lines: str) -> str:
    return "\n\n".join(["Examples:", *(f"tasep-exact {line}" for line in lines)])


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tasep-exact {te.__version__}")
        raise typer.Exit


@app.callback(epilog=examples(f"compare {SMALL}", "verify --sites 2 --types 2 --time continuous", "audit"))
def _top(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact analysis of the open TASEP with several particle types (S) and its one-type reduction (S*)."""
