import gc
import importlib
import os
import pkgutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

# Tests run side by side, so each keeps to one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import psutil
import pytest
from hypothesis import HealthCheck, settings

import tasep_exact
from tasep_exact.cli import main

# Hypothesis also draws constants from the modules that are loaded. With all of them loaded, its examples
# do not depend on which tests ran before.
for module in pkgutil.walk_packages(tasep_exact.__path__, "tasep_exact."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)

# Searching the libraries' objects for garbage would take about a fifteenth of the run.
gc.freeze()
gc.set_threshold(20_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["discrete", "continuous"])
def time(request):
    return request.param


@pytest.fixture
def shared():
    """The folder of outside data beside the checkout. Tests that need it skip without it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "paper").is_dir():
        pytest.skip("the shared data is absent")
    return folder


@pytest.fixture
def launch(tmp_path):
    """Start the command as a terminal would. It and its workers end with the test, whatever happens."""

    def end(process):
        if sys.platform == "win32":  # it has no process groups, but workers end when their parent does
            process.kill()
            return
        with suppress(ProcessLookupError, PermissionError):  # macOS raises the latter for a dead group
            os.killpg(process.pid, signal.SIGKILL)

    def start(line, *more):
        # A child inherits an ignored signal, as in a background job, but gets the default for a handled one.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            process = subprocess.Popen(
                [sys.executable, "-m", "tasep_exact", *line.split(), *map(str, more)],
                cwd=tmp_path,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        finally:
            signal.signal(signal.SIGINT, before)
        cleanup.enter_context(process)
        cleanup.callback(end, process)
        return process

    with ExitStack() as cleanup:
        yield start


@pytest.fixture(scope="session", autouse=True)
def no_process_is_left():
    yield
    left = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if "resource_tracker" not in " ".join(child.cmdline()):  # those end when this process does
                left.append(child)
    _, running = psutil.wait_procs(left, timeout=10)
    for child in running:
        child.kill()
    assert not running


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder, and return its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return (stop.value.code or 0, *capsys.readouterr())

    return run
