"""The rows of a sweep, in order, on as many cores as there are."""

import hashlib
import math
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mpmath

from ..analysis.approximations import Rival
from ..analysis.compare import compare
from ..errors import TasepError
from ..model.kinds import fingerprint
from ..model.process import Process
from ..output.sweeps.answers import as_answer
from ..results.sweep import Sweep, SweepRow
from ..solvers.plan import make_plan
from ..support.progress import progress_bar, showing
from ..support.workers import Lost, Workers, lost_to_error, single_worker, startable_workers
from .checkpoints import Checkpoint, Outcome
from .questions import Question

_RETRY = "Run the sweep again to retry it."
_MEND = "Once that is mended, run the sweep again."
_SOLO_SECONDS = 0.7  # starting workers takes longer than a small sweep does
_BATCH_SECONDS = 0.1  # of estimated work sent at once, so that sending costs less than solving
_MOST_ROWS = 20  # sent at once without a plan, as later rows may be far slower
_FEWEST_BATCHES = 32  # so that no worker is left with much to do at the end
_OTHER_SURROUNDINGS = Lost(
    "a module that run imports, or an environment variable, differs on the worker",
    will_recur=True,
)


def run_sweep(
    rows: Sequence[SweepRow],
    question: Question | None,
    options: Mapping[str, Any],
    rivals: Mapping[Any, Rival],
    workers: int,
    executor: Executor | None,
    store: Checkpoint | None,
) -> Sweep:
    """Put the question to each distinct system that the store does not already hold. With none, compare."""
    models = list(dict.fromkeys(row.model for row in rows if row.model is not None and not row.error))
    done = {model: found for model in models if store and (found := store.get(model)) is not None}
    resumed = sum(row.model in done for row in rows)
    waiting = [model for model in models if model not in done]
    if question is None:
        batches = deque(_planned_batches(waiting, options, rivals))
    else:
        batches = deque(_Batch({model: {}}, None) for model in waiting)
    if store and batches:
        store.require_writable()
    with progress_bar("Resuming" if resumed else "Sweeping") as report:
        for outcomes in _run(batches, question or Question(compare, options), workers, executor):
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
    return replace(row, error=outcome) if isinstance(outcome, str) else replace(row, result=outcome)


def was_lost(row: SweepRow) -> bool:
    """Whether a row failed through no fault of its own."""
    return (row.error or "").endswith((_RETRY, _MEND))


@dataclass
class _Batch:
    models: dict[Any, dict[str, Any]]
    """Each with any options that are its own."""
    seconds: float | None
    """None where no plan foretells them."""
    is_retry: bool = False


def _planned_batches(
    models: Sequence[Any], options: Mapping[str, Any], rivals: Mapping[Any, Rival]
) -> list[_Batch]:
    """The systems to compare, in order, with quick ones travelling together."""
    batches, total = list[_Batch](), math.inf
    for model in models:
        seconds = _planned_seconds(model, options)
        if total + seconds > _BATCH_SECONDS:
            batches.append(_Batch({}, total := 0))
        batches[-1].models[model] = {"against": rivals.get(model, "harmonic")}
        batches[-1].seconds = total = total + seconds
    return batches


def _planned_seconds(model: Any, options: Mapping[str, Any]) -> float:
    if isinstance(model, Process):  # its plan searches for all its states
        return _BATCH_SECONDS
    try:
        return make_plan(
            model, options["method"], options["digits"], options["limits"], may_simulate=True
        ).seconds
    except TasepError:
        return _BATCH_SECONDS  # the row itself will say what is wrong


def _regrouped(singles: deque[_Batch], pace: float) -> deque[_Batch]:
    """Rows without a plan, in batches that suit the seconds that the last one took."""
    in_time = int(_BATCH_SECONDS / pace) if pace else _MOST_ROWS
    size = max(min(in_time, _MOST_ROWS, len(singles) // _FEWEST_BATCHES), 1)
    rows = [row for batch in singles for row in batch.models.items()]
    return deque(_Batch(dict(rows[n : n + size]), None) for n in range(0, len(rows), size))


def _run(
    batches: deque[_Batch], question: Question, workers: int, executor: Executor | None
) -> Iterator[dict[Any, Outcome | Lost]]:
    start, pace, workers = time.monotonic(), 0.0, startable_workers(workers)
    while executor is None and batches:
        worth_sharing = time.monotonic() - start > _SOLO_SECONDS or (batches[0].seconds or 0) > _SOLO_SECONDS
        if workers > 1 and len(batches) > 1 and worth_sharing and question.is_picklable:
            break
        batch, began = batches.popleft(), time.monotonic()
        # While no row runs beside it, a long simulation may use the cores itself.
        with single_worker() if workers == 1 else nullcontext():
            outcomes = _answer_all(batch, question)
        pace = time.monotonic() - began
        yield dict(zip(batch.models, outcomes))
    if batches and batches[0].seconds is None:
        batches = _regrouped(batches, pace)
    with Workers(workers, executor) as pool:
        for batch, outcomes in pool.run(partial(_answer_on_worker, question=question), batches):
            if not isinstance(outcomes, Lost):
                yield dict(zip(batch.models, outcomes))
            elif executor is None and outcomes == _OTHER_SURROUNDINGS:
                with single_worker():
                    outcomes = _answer_all(batch, question)
                yield dict(zip(batch.models, outcomes))
            elif executor is None and not batch.is_retry:
                # Each row gets one more try by itself, so that one which kills its worker spares the others.
                batches.extend(
                    _Batch(dict([row]), batch.seconds, is_retry=True) for row in batch.models.items()
                )
            else:
                yield dict.fromkeys(batch.models, outcomes)


def _answer_on_worker(batch: _Batch, question: Question) -> list[Outcome | Lost] | Lost:
    if not question.has_same_surroundings:
        return _OTHER_SURROUNDINGS
    is_usual = question.precision == mpmath.mp.prec
    with single_worker(), nullcontext() if is_usual else mpmath.workprec(question.precision):
        return _answer_all(batch, question)


def _answer_all(batch: _Batch, question: Question) -> list[Outcome | Lost]:
    outcomes: list[Outcome | Lost] = []
    for model, own in batch.models.items():
        options = {**question.options, **own}
        if "seed" in options:  # one made from the system keeps a row's result independent of its neighbours
            words = f"{options['seed']} {fingerprint(model)}"
            options["seed"] = int.from_bytes(hashlib.sha256(words.encode()).digest()[:4])
        try:
            with showing(False):
                outcomes.append(as_answer(question.function(model, **options)))
        except TasepError as error:
            outcomes.append(str(error) or type(error).__name__)
        except MemoryError:
            outcomes.append(Lost("the machine ran out of memory"))
        except Exception as error:  # it costs this row alone, wherever the batch runs
            outcomes.append(lost_to_error(error))
    return outcomes
