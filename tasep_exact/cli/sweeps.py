"""What the `sweep` command adds to the library's: ranges of values, a default checkpoint and a figure."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..analysis.phase import has_phase
from ..errors import ModelError
from ..limits import Limits
from ..results.sweep import Sweep
from ..support.disk import require_writable
from ..sweeps.checkpoints import count_rows
from ..sweeps.grids import require_rows
from ..sweeps.running import was_lost
from .ranges import read_range
from .wording import tell


def read_grids(grids: Mapping[str, str], limits: Limits) -> dict[str, list[Any]]:
    """The values of each --grid. They are counted before any is made."""
    axes = {
        "sites" if name == "N" else name: read_range(f"--grid {name}", words) for name, words in grids.items()
    }
    require_rows(math.prod(count for count, _ in axes.values()), limits)
    return {name: list(values) for name, (_, values) in axes.items()}


def default_checkpoint(source: Path | None, output: Path | None) -> Path | None:
    """Beside the output file if there is one, else in the current folder."""
    named = (
        output
        if output and (output.is_file() or not output.exists())
        else Path((source or Path("sweep")).name)
    )
    path = named.with_name(named.name + ".checkpoint.jsonl")
    try:
        require_writable(path)
    except ModelError as error:
        tell("warning", f"{error} So the sweep cannot resume; give --checkpoint for that.")
        return None
    return path


def discard(checkpoint: Path, done: Sweep) -> None:
    """Remove a default checkpoint, unless lost rows await a second run, or it also holds another sweep's."""
    with suppress(OSError):
        if count_rows(checkpoint) <= len({row.model for row in done if row.model}) and not any(
            map(was_lost, done)
        ):
            checkpoint.unlink()


def panels(plots: Any, done: Sweep, varied: list[str], quantity: str | None) -> list[Any]:
    """The figures for the columns that were varied: of one characteristic, or else of the error in J."""
    varied = sorted((name for name in varied if name != "time"), key=lambda name: name != "sites")
    if len(varied) < 2 or "sites" in varied:
        x, by = [*varied, None, None][:2]
        if quantity:
            return [lambda ax: plots.sweep_curve(done, quantity, x, ax, by=by)]
        return [lambda ax: plots.error_curve(done, x, ax, by=by)]
    if quantity:
        return [lambda ax: plots.sweep_map(done, quantity, *varied, ax)]
    figures = [lambda ax: plots.error_map(done, *varied, ax)]
    if all(has_phase(row.model.reduced()) for row in done if row.model and row.comparison):
        figures.append(lambda ax: plots.phase_map(done, *varied, ax))
    return figures
