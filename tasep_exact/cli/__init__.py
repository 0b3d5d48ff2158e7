"""The `tasep-exact` command. Results go to stdout; progress, warnings and errors go to stderr."""

import os
import sys
import warnings
from typing import Any

from ..errors import TasepError
from .commands import app

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0, with 2 for a refusal, or with 1 if some rows of a sweep failed."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and "utf" not in stream.encoding.lower():
            # A terminal shows what it can; a file or a pipe gets every character.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="tasep-exact")
    except TasepError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: The machine ran out of memory. Use fewer sites, or lower limits.", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
