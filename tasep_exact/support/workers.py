"""Where parallel work runs: the caller's executor, local processes, or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, cast

from ..errors import ModelError, TasepError
from .messages import quoted

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WORKER_MARK = "TASEP_EXACT_WORKER"  # in the environment of our own workers
_CONNECT_SECONDS = 15
_FEEDER_SECONDS = 2  # it ends at once, unless it is stuck writing to a worker that was killed
_POLL_SECONDS = 0.2  # also how long Ctrl-C may wait on Windows, where it cannot interrupt a lock
_FILES_EACH = 12  # descriptors that a local worker holds in this process, with those that start it
_SPARE_FILES = 24  # for the libraries' helper processes, imports and the output
_is_single = ContextVar("single_worker", default=False)


def local_cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def single_worker() -> Iterator[None]:
    """Within the block, and in this thread only, ``workers=None`` means 1."""
    token = _is_single.set(True)
    try:
        yield
    finally:
        _is_single.reset(token)


def default_workers() -> int:
    """The most that ``workers=None`` uses: every core, unless this is itself a part of some parallel work."""
    is_worker = _WORKER_MARK in os.environ or multiprocessing.current_process().daemon or _is_dask_task()
    return 1 if _is_single.get() or is_worker else startable_workers(local_cores())


def startable_workers(count: int) -> int:
    """Return how many of these local workers can be started. At 1, the caller does the work itself."""
    if sys.stdout is None or sys.stderr is None:  # loky cannot start a process without them
        return 1
    if sys.platform == "win32" or count == 1:
        return count
    import resource

    import psutil

    if (most := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) == resource.RLIM_INFINITY:
        return count
    return int(max(min(count, (most - psutil.Process().num_fds() - _SPARE_FILES) // _FILES_EACH), 1))


def _is_dask_task() -> bool:
    if (distributed := sys.modules.get("distributed")) is None:
        return False
    try:
        distributed.get_worker()
    except ValueError:
        return False
    return True


def as_executor(executor: Any) -> Executor | None:
    """A user's `executor` argument, which may also be a Dask client."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor = {quoted(executor)}: give a concurrent.futures executor.")
    return executor


@dataclass(frozen=True)
class Lost:
    """Stands for a result that never came, through no fault of the request."""

    reason: str
    will_recur: bool = False
    """Whether something must be mended before another try can succeed."""


def lost_to_error(error: BaseException) -> Lost:
    """An unforeseen error in words, since the error itself may not survive the way back from a worker."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f", in {Path(frames[-1].filename).name} at line {frames[-1].lineno}" if frames else ""
    return Lost(f"it raised {_in_words(error)}{place}", will_recur=True)


def _in_words(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")


def _why_failed(error: BaseException) -> Lost:
    """For the error of a future, which may be the task's own or the executor's."""
    is_broken = isinstance(error, BrokenProcessPool)
    if is_broken and error.__cause__:  # a task or a result did not unpickle, and the cause is that traceback
        last_line = str(error.__cause__).strip("'\" \n").rpartition("\n")[2]
        return Lost(f"it could not pass between processes ({last_line})", will_recur=True)
    if is_broken or type(error).__name__ == "KilledWorker":  # Dask's, which may not be installed
        return Lost(f"its worker died, perhaps for lack of memory ({type(error).__name__})")
    if isinstance(error, _RefusedError):
        return Lost(f"the executor refused it ({error})", will_recur=True)
    return Lost(f"its task failed with {_in_words(error)}", will_recur=True)


class _RefusedError(Exception):
    """An executor would not take a task."""


class Workers:
    """The caller's executor if there is one, else `count` local processes. Use it in a `with` block.

    Each local process has a pool to itself, so one that dies takes only its own task with it.
    """

    def __init__(self, count: int, executor: Executor | None) -> None:
        self.executor = as_executor(executor)
        self.count = count if self.executor else startable_workers(count)
        self._idle: list[Any] = []
        self._running: dict[Future[Any], tuple[Any, Any]] = {}  # each one's task, and its local pool

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        with _interrupts_held():
            for future, (_task, pool) in self._running.items():
                if pool is None:
                    future.cancel()
                else:
                    self._idle.append(pool)
            for pool in self._idle:
                _shut_down(pool)

    def run(self, work: Callable[[Any], Any], tasks: deque[Any]) -> Iterator[tuple[Any, Any]]:
        """Each task with its result or a `Lost`, as it ends. The caller may add to `tasks` meanwhile."""
        ended: SimpleQueue[Future[Any]] = SimpleQueue()

        def hand_out() -> None:
            while tasks and (self.executor or len(self._running) < self.count):
                self._submit(work, tasks.popleft()).add_done_callback(ended.put)

        hand_out()
        while self._running:
            with suppress(Empty):
                finished = self._collect(ended.get(timeout=_POLL_SECONDS))
                hand_out()  # first, so that no worker waits on the caller
                yield finished
                hand_out()

    def _submit(self, work: Callable[[Any], Any], task: Any) -> Future[Any]:
        with _interrupts_held():
            pool = None
            try:
                if not self.executor:
                    pool = self._idle.pop() if self._idle else _local_pool()
                future = (self.executor or cast(Executor, pool)).submit(work, task)
            except Exception as error:  # it could not start, or it broke or was closed while idle
                future = Future()
                future.set_exception(
                    error if isinstance(error, BrokenProcessPool) else _RefusedError(_in_words(error))
                )
            self._running[future] = task, pool
        return future

    def _collect(self, future: Future[Any]) -> tuple[Any, Any]:
        task, pool = self._running.pop(future)
        if future.cancelled():
            return task, Lost("its task was cancelled")
        if (error := future.exception()) is not None:
            if pool:
                _shut_down(pool)
            return task, _why_failed(error)
        if pool:
            self._idle.append(pool)
        return task, future.result()


def _local_pool() -> Any:
    # Unlike the standard library's pool, loky's needs no __main__ guard in a script or notebook.
    import loky

    env = _ONE_THREAD | {_WORKER_MARK: "1"}
    pool = loky.ProcessPoolExecutor(1, initializer=_tie_to_parent, initargs=(os.getpid(),), env=env)
    if sys.platform != "win32":
        # Starting either library's helper process lifts the block, so both start before the worker does.
        resource_tracker.ensure_running()
        _block_interrupts()
    return pool


def _shut_down(pool: Any) -> None:
    """loky does not wait for the thread that feeds a pool, which frees some semaphores as it ends.

    A program that ended just then would be told that they had leaked.
    """
    feeder = getattr(getattr(pool, "_call_queue", None), "_thread", None)
    pool.shutdown(kill_workers=True)
    if feeder is not None:
        feeder.join(_FEEDER_SECONDS)


def _block_interrupts() -> Any:
    if sys.platform != "win32":
        return signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    return None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Processes started within it never see one."""
    pressed: list[int] = []
    can_catch = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT)
    handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number)) if can_catch else None
    mask = _block_interrupts()
    try:
        yield
    finally:
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if can_catch:
            signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def _tie_to_parent(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when the parent does, even by a kill."""

    def watch() -> None:
        wait_for_end(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def wait_for_end(pid: int) -> None:
    """Return once a process is gone.

    Asking for one's own parent would not do, as Windows never updates that.
    """
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`; None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise TasepError('A scheduler needs Dask. From the checkout, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TasepError(f"The Dask scheduler at {quoted(address)} cannot be reached: {error}") from None
    with client:
        yield client.get_executor(pure=False)
