"""Many comparisons, in order, on as many cores as there are."""

import hashlib
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Protocol

from ..algebra import notation
from ..chain.states import count_states
from ..display import Cell, Displayed, Table
from ..errors import ModelError, TasepError
from ..model import FIELDS, Model, fingerprint, parameter_text
from ..parameters import exact, quoted, suggestion
from ..progress import progress_bar, showing
from ..results import Result, label
from ..workers import pool
from .compare import Comparison, compare
from .records import data_frame, extra_names, sweep_records

__all__ = ["Sweep", "SweepRow"]

Outcome = Comparison | str
_SOLO_SECONDS = 0.7  # starting workers takes longer than a small sweep does
_BATCH_STATES = 1_000
_BATCH_ROWS = 25


@dataclass(frozen=True)
class SweepRow:
    """One model of a sweep. It has a `comparison`, or else an `error` that says why not."""

    model: Model | None
    columns: Mapping[str, str]
    """The table's extra columns, or the grid's values, as text."""
    line: int | None = field(default=None, compare=False)
    comparison: Comparison | None = None
    error: str | None = None


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    rows: tuple[SweepRow, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[SweepRow]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> SweepRow:
        return self.rows[index]

    @property
    def errors(self) -> list[str]:
        """What went wrong in each row that failed, with its line or its place."""
        places = (
            (f"line {row.line}" if row.line else f"row {n}", row.error) for n, row in enumerate(self.rows, 1)
        )
        return [f"{place}: {error}" for place, error in places if error]

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each model. Values are floats; ``_exact`` columns hold fractions."""
        return data_frame(sweep_records(self.rows))

    def __repr__(self) -> str:
        return f"<Sweep: {len(self)} rows, {len(self.errors)} failed>"

    def _table(self) -> Table:
        extras = extra_names(self.rows)
        models = [row.model for row in self.rows if row.model]
        # A table's own labels say enough; a plain list of models is told apart by what varies in it.
        candidates = ("sites", "time") if extras else FIELDS
        varied = [
            name for name in candidates if name not in extras and len({getattr(m, name) for m in models}) > 1
        ]
        rows: list[list[Cell]] = []
        for row in self.rows:
            cells: list[Cell] = [row.columns.get(name, "") for name in extras]
            cells += [
                parameter_text(getattr(row.model, name)).strip("'") if row.model else "" for name in varied
            ]
            if (pair := row.comparison) is None:
                rows.append([*cells, "failed", "", "", ""])
                continue
            method = pair.original.method + " (NOT CONVERGED)" * (
                not (pair.original.converged and pair.reduced.converged)
            )
            rows.append(
                [
                    *cells,
                    method,
                    pair.original._cell("J", brief=True),
                    pair.reduced._cell("J", brief=True),
                    pair._error_cell("J"),
                ]
            )
        header: list[Cell] = [*extras, *varied, "method", label("J"), label("J", "*"), "relative error"]
        return Table(f"Sweep of {len(self)} models", header, rows, self.errors)


class Store(Protocol):
    """Where finished rows are kept between runs."""

    def get(self, model: Model) -> Outcome | None: ...

    def put(self, outcomes: Mapping[Model, Outcome]) -> None: ...


def grid_rows(row: SweepRow, grid: Mapping[str, Sequence[Any]]) -> list[SweepRow]:
    """A row for each combination of values of symbols or fields. The last name varies fastest."""
    if (model := row.model) is None:
        return [row]
    symbols = [symbol.name for symbol in model.symbols]
    for name in grid:
        if name not in (*symbols, *FIELDS):
            raise ModelError(
                f"grid: {quoted(name)} is neither a symbol nor a field. To vary one type's "
                "parameter, put a symbol for it. "
                f"{suggestion(name, [*symbols, *FIELDS])}"
            )
    rows = []
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values))
        columns = {**row.columns, **{name: _grid_text(value) for name, value in chosen.items()}}
        try:
            filled = model.subs({name: value for name, value in chosen.items() if name in symbols})
            rows.append(
                SweepRow(
                    filled.replace(**{n: v for n, v in chosen.items() if n not in symbols}), columns, row.line
                )
            )
        except ModelError as error:
            rows.append(SweepRow(None, columns, row.line, error=str(error)))
    return rows


def _grid_text(value: Any) -> str:
    try:
        return notation.text(exact("grid", value))
    except ModelError:
        return str(value)


def run_sweep(
    rows: Sequence[SweepRow],
    options: Mapping[str, Any],
    workers: int,
    executor: Executor | None,
    store: Store | None,
) -> Sweep:
    """Compare each distinct model that the store does not already hold."""
    models = list(dict.fromkeys(row.model for row in rows if row.model is not None))
    done = {model: found for model in models if store and (found := store.get(model)) is not None}
    batches = _batches([model for model in models if model not in done], options)
    with progress_bar("Sweeping") as report:
        for outcomes in _run(batches, options, workers, executor):
            done |= outcomes
            if store:
                store.put(outcomes)
            report(len(done) / len(models))

    def filled(row: SweepRow) -> SweepRow:
        if row.model is None:
            return row
        outcome = done[row.model]
        pair = (None, outcome) if isinstance(outcome, str) else (outcome, None)
        return SweepRow(row.model, row.columns, row.line, *pair)

    return Sweep(tuple(map(filled, rows)))


def _is_quick(model: Model, options: Mapping[str, Any]) -> bool:
    return not model.symbols and options["method"] != "simulation" and count_states(model) < _BATCH_STATES


def _batches(models: Sequence[Model], options: Mapping[str, Any]) -> list[list[Model]]:
    """Quick rows travel together, so that sending them costs less than solving them."""
    batches: list[list[Model]] = []
    room = 0
    for model in models:
        size = (
            max(count_states(model), _BATCH_STATES // _BATCH_ROWS)
            if _is_quick(model, options)
            else _BATCH_STATES
        )
        if size > room:
            batches.append([])
            room = _BATCH_STATES
        batches[-1].append(model)
        room -= size
    return batches


def _run(
    batches: list[list[Model]], options: Mapping[str, Any], workers: int, executor: Executor | None
) -> Iterator[dict[Model, Outcome]]:
    start, alone = time.monotonic(), 0
    while executor is None and alone < len(batches):
        worth_sharing = time.monotonic() - start > _SOLO_SECONDS or not _is_quick(batches[alone][0], options)
        if workers > 1 and len(batches) - alone > 1 and worth_sharing:
            break
        yield dict(zip(batches[alone], _compare_all(batches[alone], options)))
        alone += 1
    if alone < len(batches):
        with pool(min(workers, len(batches) - alone), executor) as chosen:
            assert chosen is not None
            futures = {chosen.submit(_compare_all, batch, options): batch for batch in batches[alone:]}
            try:
                for future in as_completed(futures):
                    yield dict(zip(futures[future], future.result()))
            finally:
                for future in futures if executor else ():
                    future.cancel()


def _light(result: Result) -> Result:
    return replace(result, _origin=result._origin.light()) if result._origin else result


def _compare_all(models: Sequence[Model], options: Mapping[str, Any]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for model in models:
        # A seed made from the model keeps a row's result independent of its neighbours.
        seed = int.from_bytes(hashlib.sha256(f"{options['seed']} {fingerprint(model)}".encode()).digest()[:4])
        try:
            with showing(False):
                pair = compare(model, **{**options, "seed": seed})
            outcomes.append(replace(pair, original=_light(pair.original), reduced=_light(pair.reduced)))
        except TasepError as error:
            outcomes.append(str(error))
    return outcomes
