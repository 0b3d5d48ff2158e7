"""Where a command's result goes, and in what form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import tasep_exact as te

from ..errors import ModelError
from .options import ModelOptions, WorkOptions, flag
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


def usual_formats() -> dict[str, Callable[[Any], str]]:
    return {"table": str, "json": te.to_json, "csv": te.to_csv, "latex": te.to_latex}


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

    latex_digits: Annotated[
        int, flag("Output", "Digits in a LaTeX comparison or sweep.", metavar="COUNT")
    ] = 4
    latex_layout: Annotated[
        str, flag("Output", "paper (S over S*) or columns (side by side, with the error).", metavar="NAME")
    ] = "paper"

    def writer(
        self,
        formats: dict[str, Callable[[Any], str]] | None = None,
        *,
        sources: list[Path | None] | None = None,
    ) -> Callable[[Any], None]:
        """A function that writes the result. Mistakes are caught here, before any work is done."""
        from ..model.parameters import one_of, whole_number
        from ..output.paper_form import LAYOUTS
        from ..support.disk import write_atomically

        formats = formats or usual_formats()
        ending = self.output.suffix.lower() if self.output else ""
        if self.format is None and ending in (".xlsx", ".xls", ".tsv", ".png", ".pdf", ".svg"):
            raise ModelError(
                f"--output cannot write {ending}. Use .csv, .json or .tex, or --plot for a figure."
            )
        render = formats[one_of("--format", self.format or _BY_ENDING.get(ending, "table"), formats)]
        if render is te.to_latex:
            render = partial(
                te.to_latex,
                digits=whole_number("--latex-digits", self.latex_digits),
                layout=one_of("--latex-layout", self.latex_layout, LAYOUTS),
            )
        if self.output:
            require_spare("--output", self.output, sources or [])

        def write(item: Any) -> None:
            words = render(item).removesuffix("\n") + "\n"
            if self.output is None:
                print(words, end="", flush=True)
                return
            try:
                write_atomically(self.output, words)
            except ModelError as error:  # the disk filled up during the work, say
                print(words, end="", flush=True)
                raise ModelError(f"{error} The result went to stdout instead.") from None

        return write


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


def model_and_outputs(
    given: ModelOptions, out: OutputOptions, work: WorkOptions, plot: Path | None, **defaults: Any
) -> tuple[Any, Callable[[Any], None], Any]:
    """The model, the writer and the `plotter`, so that every mistake is caught before any work."""
    model = given.model(work.limits(), **defaults)
    return model, out.writer(sources=[*given.sources(), plot]), plotter(plot)


def save(path: Path | None, *panels: Callable[[Any], Any], **options: Any) -> None:
    if path is not None:
        from ..plots.style import save_figure

        save_figure(path, *panels, **options)


def draw(item: Any, ax: Any, *, by_type: bool = False) -> None:
    """The usual figure of a result."""
    from ..plots import histogram, profile
    from ..plots.queues import clouds, gaps

    if isinstance(item, te.Observation):
        histogram(item, ax)
    elif isinstance(item.model, te.Ring | te.Convoy):
        (gaps if isinstance(item.model, te.Ring) else clouds)(item, ax)
    else:
        profile(item, ax, by_type=by_type)


def warn_unconverged(*results: Any) -> None:
    for problem in dict.fromkeys(problem for result in results for problem in result.problems):
        tell("warning", f"not converged: {problem}")
