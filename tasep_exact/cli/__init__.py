"""The `tasep-exact` command. Results go to stdout; progress, warnings and errors go to stderr.

The library is imported inside the functions that use it, so that help and usage errors do not wait for it.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import TasepError
from .wording import tell

_REFUSED, _INTERRUPTED = 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # a few dozen megabytes at most


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0, with 2 for a refusal, or with 1 if some rows of a sweep failed."""
    _fill_closed_streams()
    try:
        with _collecting_rarely():
            _run(arguments)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except TasepError as error:
        tell("error", error)
        sys.exit(_REFUSED)
    except MemoryError:
        tell(
            "error", "The machine ran out of memory. Make the model or the file smaller, or lower the limits."
        )
        sys.exit(_REFUSED)
    except BrokenPipeError:
        pass  # the reader has had all that it wants
    except OSError as error:
        tell("error", f"{error.filename or 'The output'} cannot be written: {error.strerror or error}.")
        sys.exit(_REFUSED)
    finally:
        _drop_what_cannot_be_written()


def _fill_closed_streams() -> None:
    """Python has None for a stream that was closed. A result must then fail to be written, but no message."""
    ways = {"stdin": (os.O_RDONLY, "r"), "stdout": (os.O_RDONLY, "w"), "stderr": (os.O_WRONLY, "w")}
    for name, (access, mode) in ways.items():  # in this order, each takes its own number
        if getattr(sys, name) is None:
            os.set_inheritable(number := os.open(os.devnull, access), True)  # workers need them too
            setattr(sys, name, os.fdopen(number, mode, encoding="utf-8"))


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Searching the libraries for garbage, as they load and at exit, takes a quarter of a short run."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _run(arguments: list[str] | None) -> None:
    from .commands import program

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and "utf" not in stream.encoding.lower():
            # A terminal shows what it can; a file or a pipe gets every character.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            program(*words[:1])(arguments, prog_name="tasep-exact")
        finally:
            sys.stdout.flush()


def _drop_what_cannot_be_written() -> None:
    """Keep Python from trying a failed write again as it exits, which would change the exit code."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell("warning", message)
