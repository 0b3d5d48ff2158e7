"""A dead worker, a full disk or Ctrl-C costs as little as it can, and never shows a traceback."""

import os
import signal
import subprocess
import sys
import threading
import time as clock
from collections import deque
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from loky.backend.queues import Queue
from reference import paper, small

import tasep_exact as te
from tasep_exact.support import progress, workers
from tasep_exact.sweeps import running

COMMAND = [sys.executable, "-m", "tasep_exact"]
M = "--time continuous --alpha 1/2 --beta 1 --mix 1/2,1/2 --hop 1,2"


class Unreliable(Executor):
    """Runs each task twice, as a cluster may, and cancels those whose turn is in `cancelled`."""

    def __init__(self, *cancelled):
        self.cancelled, self.turn = cancelled, 0

    def submit(self, work, /, *arguments):
        future, self.turn = Future(), self.turn + 1
        if self.turn in self.cancelled:
            future.cancel()
        else:
            work(*arguments)
            future.set_result(work(*arguments))
        return future


def busy_worker(process):
    while process.poll() is None:
        for child in psutil.Process(process.pid).children():
            if "popen_loky" in " ".join(child.cmdline()):
                return child
        clock.sleep(0.005)
    raise AssertionError("no worker started")


def test_a_dead_worker_takes_only_its_own_task():
    with workers.Workers(2, None) as dispatcher:
        death, error = "__import__('os')._exit(1)", "{}['absent']"
        unpickling = "type('Odd', (), {'__reduce__': lambda _: (int, ('x',))})()"
        found = dict(dispatcher.run(eval, deque(["1", death, "2", error, "3", unpickling])))
    assert [found[task] for task in "123"] == [1, 2, 3] and "worker died" in found[death].reason
    assert found[error] == workers.Lost("its task failed with KeyError: 'absent'", will_recur=True)
    assert "ValueError: invalid literal" in found[unpickling].reason


def test_no_thread_outlives_the_workers(monkeypatch):
    feed, before = Queue._feed, set(threading.enumerate())
    monkeypatch.setattr(Queue, "_feed", staticmethod(lambda *given: (feed(*given), clock.sleep(0.2))))
    with workers.Workers(1, None) as dispatcher:
        assert list(dispatcher.run(abs, deque([-1]))) == [(-1, 1)]
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("executor", [None, Unreliable()])
def test_an_unforeseen_error_is_named_and_costs_one_row(executor, tmp_path, monkeypatch):
    models, options = [small(1), small(2), small(3)], {"workers": 1, "checkpoint": tmp_path / "kept"}
    with monkeypatch.context() as patch:
        patch.setattr(running, "compare", lambda m, **given: te.compare({1: m, 3: m}[m.sites], **given))
        done = te.sweep(models, executor=executor, **options)
    assert [bool(row.comparison) for row in done] == [True, False, True] and running.was_lost(done[1])
    assert "KeyError: 2, in test_lost_work.py at line" in done[1].error and "memory" not in done[1].error
    again = te.sweep(models, **options)
    assert not again.errors and again.resumed == 2


def test_a_closed_executor_is_named():
    with ThreadPoolExecutor(1) as closed:
        pass
    (error,) = te.sweep([small()], executor=closed).errors
    assert "the executor refused it (RuntimeError: cannot schedule new futures after shutdown)" in error


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker(tmp_path, launch):
    process = launch(f"sweep --sites 6 {M} --grid alpha=1..60 --workers 2 -o out.json")
    busy_worker(process).kill()
    assert (process.communicate(timeout=120)[1], process.returncode) == (b"", 0)
    assert len(done := te.load(tmp_path / "out.json")) == 60 and not done.errors


def test_cancelled_rows_are_reported_and_tried_again_next_time(tmp_path):
    models, options = [paper(n) for n in (20, 21, 22)], {"particles": 500, "checkpoint": tmp_path / "kept"}
    done = te.sweep(models, executor=Unreliable(2), **options)
    assert [bool(row.comparison) for row in done] == [True, False, True] and "cancelled" in done[1].error
    again = te.sweep(models, **options)
    assert not again.errors and again.resumed == 2 and "2 resumed" in repr(again)


def test_a_repeated_or_lost_task_does_not_change_a_simulation():
    options = {"particles": 20_000, "replicas": 2048, "seed": 1}
    assert te.simulate(paper(12), executor=Unreliable(3), **options) == te.simulate(paper(12), **options)


def test_a_worker_notices_a_dead_parent_without_asking_who_its_parent_is(monkeypatch):
    monkeypatch.delattr(os, "getppid")  # on Windows it never changes
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(0.3)"]) as parent:
        workers.wait_for_end(parent.pid)
        assert parent.poll() == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs process groups, and a process's memory maps")
@pytest.mark.parametrize("moment", ["imports", "workers starting", "workers running"])
def test_ctrl_c_is_quiet_at_any_moment(moment, launch):
    process = launch(f"simulate --sites 100 {M} --particles 1e10 --workers 2")
    if moment == "imports":
        while not any("numpy" in each.path for each in psutil.Process(process.pid).memory_maps()):
            assert process.poll() is None
            clock.sleep(0.002)
    else:
        worker = busy_worker(process)
        while worker.cpu_times().user < (2.5 if moment == "workers running" else 0.05):
            assert process.poll() is None
            clock.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("line", [f"solve --sites 2 {M}", "--help"])
def test_a_full_stdout_is_one_message(line):
    with open("/dev/full", "w") as full:
        run = subprocess.run([*COMMAND, *line.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1) and "No space left" in run.stderr


@pytest.mark.parametrize("flag", ["-o kept.json", "--plot kept.png", "-o kept.json/new.json"])
def test_an_output_that_cannot_be_written_stops_the_work_before_it_starts(cli, flag):
    for name in ("kept.json", "kept.png"):
        Path(name).write_text("precious")
        Path(name).chmod(0o444)
    code, _, err = cli(f"solve --sites 99 {M} {flag}")  # which would itself be refused, as too large
    assert code == 2 and "cannot be written" in err
    with pytest.raises(te.ModelError, match="read-only"):
        te.save(small(), "kept.json")
    assert {Path(name).read_text() for name in os.listdir()} == {"precious"}


def test_a_result_that_cannot_be_written_after_all_goes_to_stdout(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    code, out, err = cli(f"solve --sites 2 {M} -o out.json")
    assert code == 2 and '"current"' in out and "stdout instead" in err


def test_a_resumed_sweep_says_so(cli):
    assert cli(f"sweep {M} --grid sites=2..3 --checkpoint kept")[2] == ""
    assert "resumed: 2 of 3 rows" in cli(f"sweep {M} --grid sites=2..4 --checkpoint kept")[2]


@pytest.mark.parametrize("grid", ["sites=0,2", "time=weekly,continuous", "mix=2,1"])
def test_a_bad_first_grid_value_of_any_field_is_one_failed_row(cli, grid):
    given = {"sites": 2, "time": "continuous", "alpha": 1, "hop": 1, "beta": 1}
    given.pop(grid.split("=")[0], None)
    Path("table.csv").write_text(f"{','.join(given)}\n{','.join(map(str, given.values()))}\n")
    for source in ("table.csv", " ".join(f"--{name} {value}" for name, value in given.items())):
        code, out, err = cli(f"sweep {source} --grid {grid}")
        assert (code, err.count("\n")) == (1, 1) and "= 2/5" in out


@pytest.mark.parametrize("closed", ["stdout", "stderr"])
def test_a_closed_stream_costs_only_what_was_meant_for_it(closed, cli, monkeypatch):
    def run(line):
        with monkeypatch.context() as patch:
            patch.setattr(sys, closed, None)
            found = cli(line)
            getattr(sys, closed).close()
        return found

    assert run(f"solve --sites 2 {M} -o out.json") == (0, "", "") and te.load("out.json").current
    code, out, err = run(f"solve --sites {2 if closed == 'stdout' else 0} {M}")
    assert (code, out) == (2, "") and ("cannot be written" in err or closed == "stderr")


def test_a_warning_that_no_one_hears_does_not_stop_the_work(cli, monkeypatch):
    def broken(_):
        raise BrokenPipeError

    monkeypatch.setattr(sys.stderr, "write", broken)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    rules = "--sites 1 --bulk 10->01=1 --left 0->1=1 --right 1->0=3"
    assert cli(f"solve {rules} --only J")[:2] == (0, "3/4\n")
    assert cli(f"simulate {rules} --particles 1000 --progress")[0] == 0


@pytest.mark.parametrize(("spare", "most"), [(10, 1), (50, 2)])
def test_no_more_workers_start_than_open_files_allow(spare, most, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(running, "_SOLO_SECONDS", 0)
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + spare, before[1]))
    try:
        done = te.sweep(small(), grid={"sites": range(1, 13)}, run=lambda _: os.getpid(), workers=12)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)
    assert not done.errors and len({row.result for row in done}) <= most


def test_a_sweep_without_a_stdout_stays_in_its_process(monkeypatch):
    monkeypatch.setattr(running, "_SOLO_SECONDS", 0)
    monkeypatch.setattr(sys, "stdout", None)
    assert not te.sweep([small(1), small(2)], run=te.solve, workers=2).errors
