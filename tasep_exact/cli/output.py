"""Where a command's result goes, and in what form."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import tasep_exact as te

from ..errors import ModelError
from .options import flag
from .wording import tell

_BY_ENDING = {
    ".json": "json",
    ".csv": "csv",
    ".tex": "latex",
    ".graphml": "graphml",
    ".dot": "dot",
    ".gv": "dot",
    ".prism": "prism",
    ".pm": "prism",
}

Plot = Annotated[Path | None, flag("Output", "Also draw a figure: .png, .pdf or .svg.", metavar="FILE")]


@dataclass
class FigureOptions:
    plot: Plot = None
    quantity: Annotated[
        str | None,
        flag("Sweep", "What to plot: J, rho_1, variance/mean, or profile for a panel each.", metavar="NAME"),
    ] = None
    x: Annotated[str | None, flag("Sweep", "The column to plot it against.", "--x", metavar="NAME")] = None
    show: Annotated[
        str | None, flag("Sweep", "Add to the curve of S: bounds,limit,matched.", metavar="LIST")
    ] = None


def usual_formats() -> dict[str, Callable[[Any], Any]]:
    """Each gives text, whole or in pieces."""
    from ..output.exports import csv_pieces, json_pieces

    return {
        "table": str,
        "json": lambda item: chain(json_pieces(item), "\n"),
        "csv": csv_pieces,
        "latex": te.to_latex,
    }


@dataclass
class OutputOptions:
    format: Annotated[
        str | None,
        flag(
            "Output",
            "table, json, csv or latex; by default, as --output ends.",
            "--format",
            "-f",
            metavar="NAME",
        ),
    ] = None
    output: Annotated[
        Path | None, flag("Output", "Write to this file, not stdout.", "--output", "-o", metavar="FILE")
    ] = None

    only: Annotated[
        str | None, flag("Output", "Write just this value in full, as text or LaTeX: J.", metavar="NAME")
    ] = None
    latex_digits: Annotated[
        int | None, flag("Output", "Digits in a LaTeX comparison or sweep: 4.", metavar="COUNT")
    ] = None
    latex_layout: Annotated[
        str, flag("Output", "paper (S over S*) or columns (side by side, with the error).", metavar="NAME")
    ] = "paper"

    def writer(
        self,
        formats: dict[str, Callable[[Any], Any]] | None = None,
        *,
        sources: list[Path | None] | None = None,
        layout: str = "wide",
    ) -> Callable[[Any], None]:
        """A function that writes the result. Mistakes are caught here, before any work is done."""
        from ..model.parameters import one_of, whole_number
        from ..output.latex.comparisons import LAYOUTS
        from ..output.sweeps.records import SWEEP_LAYOUTS
        from ..support.disk import write_atomically

        formats = formats or usual_formats()
        ending = self.output.suffix.lower() if self.output else ""
        if self.format is None and ending in (".xlsx", ".xls", ".tsv", ".png", ".pdf", ".svg"):
            raise ModelError(
                f"--output cannot write {ending}. Use .csv, .json or .tex, or --plot for a figure."
            )
        name = one_of("--format", self.format or _BY_ENDING.get(ending, "table"), formats)
        render: Any = formats[name]
        if render is te.to_latex:
            digits = None if self.latex_digits is None else whole_number("--latex-digits", self.latex_digits)
            render = partial(
                render, digits=digits, layout=one_of("--latex-layout", self.latex_layout, LAYOUTS)
            )
        if one_of("--layout", layout, SWEEP_LAYOUTS) == "long":
            if name != "csv":
                raise ModelError("--layout is for CSV. Add --format csv, or an --output that ends in .csv.")
            render = partial(render, layout="long")
        if self.only:
            if name not in ("table", "latex"):
                raise ModelError("--only writes text or LaTeX. Drop it, or the format.")
            render = partial(_one_value, self.only, render if name == "latex" else None)
        if self.output:
            require_spare("--output", self.output, sources or [])

        def pieces(item: Any) -> Iterable[str]:
            words = render(item)
            return [words.removesuffix("\n"), "\n"] if isinstance(words, str) else words

        def write(item: Any) -> None:
            words, failure = pieces(item), None
            if self.output:
                try:
                    return write_atomically(self.output, words)
                except ModelError as error:  # the disk filled up during the work, say
                    words, failure = pieces(item), error
            sys.stdout.writelines(words)
            sys.stdout.flush()
            if failure:
                raise ModelError(f"{failure} The result went to stdout instead.")

        return write


def _one_value(name: str, to_latex: Callable[..., str] | None, item: Any) -> str:
    """With its error, if it has one. The result's notes, which say what kind that is, go to stderr."""
    from ..algebra import notation
    from ..output.kinds import kind_of
    from ..output.latex.displays import with_error
    from ..output.sweeps.entries import entries
    from ..output.sweeps.quantities import Quantity
    from ..results.named import names_text

    found = {entry.name: entry for entry in entries(item) if entry.value is not None}
    if (meant := Quantity(name).name_among(found, getattr(item, "model", None))) is None:
        print(item, flush=True)  # so that the work is not lost
        raise ModelError(f"--only {name}: the result above has no such value. Use {names_text(found)}.")
    _, value, error, *_ = found[meant]
    is_qualified = getattr(item, "approximation", None) or getattr(item, "notes", None)
    if getattr(item, "method", None) != "exact" or is_qualified:
        status = [f"Status: {item.status}."] if isinstance(item, te.FormulaInN) else []
        for note in (*status, *kind_of(item, "has no notes").table(item).notes):
            tell("note", note)
    if isinstance(value, str):
        return value
    if error and not notation.is_formula(value):
        digits = getattr(item, "digits", None) or sys.float_info.dig
        return with_error(name, value, error, digits) if to_latex else notation.decimal(value, error, digits)
    return to_latex(value, name=name) if to_latex else te.text(value)


def require_spare(name: str, path: Path, sources: list[Path | None]) -> None:
    """Refuse a path that cannot be written, or that the command uses for something else."""
    from ..support.disk import require_writable

    require_writable(path)
    if path.resolve() in {source.resolve() for source in sources if source}:
        raise ModelError(f"{name} {path} would overwrite an input or another output. Choose another file.")


def plotter(path: Path | None) -> Any:
    """The `plots` module if a figure is wanted, and its file is checked; else None."""
    from ..support.disk import require_writable

    if path is None:
        return None
    from .. import plots
    from ..plots.style import image_format

    image_format(path)
    require_writable(path)
    return plots


def save(path: Path | None, *panels: Callable[[Any], Any], **options: Any) -> None:
    if path is not None:
        from ..plots.style import save_figure

        save_figure(path, *panels, **options)


def draw(item: Any, ax: Any, *, by_type: bool = False) -> None:
    """The usual figure of a result."""
    plots: Any = te.plots
    if isinstance(item, te.Observation):
        (plots.correlation_map if item.what == "correlations" else plots.histogram)(item, ax)
        return
    of_results = {te.Evolution: plots.filling, te.Fit: plots.fit, te.Series: plots.series_curve}
    of_systems = {te.Ring: plots.gaps, te.Convoy: plots.clouds}
    figure = (
        of_results.get(type(item))
        or of_systems.get(type(item.model))
        or partial(plots.profile, by_type=by_type)
    )
    figure(item, ax)


def warn_unconverged(*found: Any) -> None:
    from ..results.comparison import sides

    results = [each for item in found for each in sides(item)]
    # The sum of a series has warned already.
    sampled = [
        each for each in results if isinstance(each, te.Result | te.Observation) and each.method != "series"
    ]
    for problem in dict.fromkeys(problem for result in sampled for problem in result.problems):
        tell("warning", f"not converged: {problem}")
