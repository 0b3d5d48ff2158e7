"""Many comparisons, in order, on as many cores as there are."""

import hashlib
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..analysis.approximations import Against, Rival
from ..analysis.compare import compare
from ..errors import TasepError
from ..model.system import Model, fingerprint
from ..results.result import without_weights
from ..results.sweep import Sweep, SweepRow
from ..solvers.plan import make_plan
from ..support.progress import progress_bar, showing
from ..support.workers import Lost, Workers, raised
from .checkpoints import Checkpoint, Outcome

_RETRY = "Run the sweep again to retry it."
_MEND = "Once that is mended, run the sweep again."
_SOLO_SECONDS = 0.7  # starting workers takes longer than a small sweep does
_BATCH_SECONDS = 0.1  # of estimated work sent at once, so that sending costs less than solving


def run_sweep(
    rows: Sequence[SweepRow],
    options: Mapping[str, Any],
    rivals: Mapping[Model, Rival],
    workers: int,
    executor: Executor | None,
    store: Checkpoint | None,
) -> Sweep:
    """Compare each distinct model that the store does not already hold."""
    models = list(dict.fromkeys(row.model for row in rows if row.model is not None and not row.error))
    done: dict[Model, Outcome | Lost] = {
        model: found for model in models if store and (found := store.get(model)) is not None
    }
    resumed = sum(row.model in done for row in rows)
    batches = deque(_batches([model for model in models if model not in done], options, rivals))
    if store and batches:
        store.require_writable()
    with progress_bar("Resuming" if resumed else "Sweeping") as report:
        for outcomes in _run(batches, options, workers, executor):
            done |= outcomes
            if store:  # a lost row is not kept, so the next run tries it again
                store.put({model: each for model, each in outcomes.items() if not isinstance(each, Lost)})
            report(len(done) / len(models))
    return Sweep(
        tuple(_filled(row, done[row.model]) if row.model and not row.error else row for row in rows), resumed
    )


def _filled(row: SweepRow, outcome: Outcome | Lost) -> SweepRow:
    if isinstance(outcome, Lost):
        advice = _MEND if outcome.will_recur else _RETRY
        return replace(row, error=f"It was not computed, as {outcome.reason}. {advice}")
    return replace(row, error=outcome) if isinstance(outcome, str) else replace(row, comparison=outcome)


def was_lost(row: SweepRow) -> bool:
    """Whether a row failed through no fault of its own."""
    return (row.error or "").endswith((_RETRY, _MEND))


@dataclass
class _Batch:
    models: dict[Model, Against | Rival]
    """Each with what it is set against."""
    seconds: float
    is_retry: bool = False


def _batches(
    models: Sequence[Model], options: Mapping[str, Any], rivals: Mapping[Model, Rival]
) -> list[_Batch]:
    """The models in order, with quick ones travelling together."""
    batches: list[_Batch] = []
    for model in models:
        seconds = _planned_seconds(model, options)
        if not batches or batches[-1].seconds + seconds > _BATCH_SECONDS:
            batches.append(_Batch({}, 0))
        batches[-1].models[model] = rivals.get(model, "harmonic")
        batches[-1].seconds += seconds
    return batches


def _planned_seconds(model: Model, options: Mapping[str, Any]) -> float:
    try:
        return make_plan(
            model, options["method"], options["digits"], options["limits"], may_simulate=True
        ).seconds
    except TasepError:
        return _BATCH_SECONDS  # the row itself will say what is wrong


def _run(
    batches: deque[_Batch], options: Mapping[str, Any], workers: int, executor: Executor | None
) -> Iterator[dict[Model, Outcome | Lost]]:
    start, work = time.monotonic(), partial(_compare_all, options=options)
    while executor is None and batches:
        worth_sharing = time.monotonic() - start > _SOLO_SECONDS or batches[0].seconds > _SOLO_SECONDS
        if workers > 1 and len(batches) > 1 and worth_sharing:
            break
        batch = batches.popleft()
        yield dict(zip(batch.models, work(batch)))
    with Workers(workers, executor) as crew:
        for batch, outcomes in crew.run(work, batches):
            if not isinstance(outcomes, Lost):
                yield dict(zip(batch.models, outcomes))
            elif executor is None and not batch.is_retry:
                # Each row gets one more try by itself, so that one which kills its worker spares the others.
                batches.extend(
                    _Batch(dict([row]), batch.seconds, is_retry=True) for row in batch.models.items()
                )
            else:
                yield dict.fromkeys(batch.models, outcomes)


def _compare_all(batch: _Batch, options: Mapping[str, Any]) -> list[Outcome | Lost]:
    outcomes: list[Outcome | Lost] = []
    for model, rival in batch.models.items():
        # A seed made from the model keeps a row's result independent of its neighbours.
        seed = int.from_bytes(hashlib.sha256(f"{options['seed']} {fingerprint(model)}".encode()).digest()[:4])
        try:
            with showing(False):
                pair = compare(model, **{**options, "seed": seed, "against": rival})
            outcomes.append(
                replace(pair, original=without_weights(pair.original), reduced=without_weights(pair.reduced))
            )
        except TasepError as error:
            outcomes.append(str(error))
        except MemoryError:
            outcomes.append(Lost("the machine ran out of memory"))
        except Exception as error:  # it costs this row alone, wherever the batch runs
            outcomes.append(raised(error))
    return outcomes
