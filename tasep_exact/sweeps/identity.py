"""Text that identifies a user's function, so that a checkpoint serves that function and no other.

It covers the function's code and every value that the code reaches by name: defaults, closures, globals,
and the user's own functions, classes and modules in turn. Installed libraries count by name alone.
"""

import dis
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from ..errors import ModelError
from ..model.system import AnySystem, fingerprint


def identity(question: Any) -> str:
    """Of a function and its options. Raises `ModelError` if they reach something that cannot be stored."""
    try:
        return _Reader().digest(question)
    except (TypeError, ValueError, OSError, RecursionError) as error:
        raise ModelError(
            f"A checkpoint cannot tell whether run has changed, as it uses something "
            f"that cannot be stored ({error}). Make that inside the function, or drop the checkpoint."
        ) from None


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *site.getsitepackages()]
    folders += [str(site.getusersitepackages()), str(Path(__file__).parents[1])]
    return tuple(form(each) + os.sep for each in folders for form in (os.path.abspath, os.path.realpath))


def _is_own_file(file: Any) -> bool:
    return (
        isinstance(file, str)
        and not os.path.abspath(file).startswith(_library_folders())
        and os.path.isfile(file)
    )


def is_own_module(name: str) -> bool:
    """Whether a loaded module is the user's, and not an installed one."""
    return _is_own_file(getattr(sys.modules.get(name), "__dict__", {}).get("__file__"))


def _is_library(module: str) -> bool:
    return module != "__main__" and module in sys.modules and not is_own_module(module)


def _library_name(value: Any) -> str | None:
    """For what a library defines at its top level. A closure that it makes for us has no such name."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", "<")
    if not (isinstance(module, str) and isinstance(name, str)) or "<" in name or not _is_library(module):
        return None
    # Our own modules may be rearranged, and their functions have unique names.
    return f"{module.partition('.')[0] if module.startswith('tasep_exact') else module}.{name}"


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _source(module: str) -> bytes:
    """That of a user's own module, whether or not it has been imported."""
    if module in sys.modules:
        file = getattr(sys.modules[module], "__file__", None)
    else:
        file = getattr(importlib.util.find_spec(module.partition(".")[0]), "origin", None) if module else None
    return Path(str(file)).read_bytes() if _is_own_file(file) else b""


def _contents(value: Any) -> Iterator[bytes]:
    """Those of the files that the arguments of one of our own calculations name, such as data to fit."""
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _contents(each)
    elif isinstance(value, str | os.PathLike) and os.path.isfile(value):
        yield Path(value).read_bytes()


class _Reader:
    def __init__(self) -> None:
        self.open: list[int] = []  # the objects being read, which may refer to themselves

    def digest(self, value: Any) -> str:
        if id(value) in self.open:
            return f"again {self.open.index(id(value))}"
        self.open.append(id(value))
        try:
            parts = self._parts(value)
            data = parts if isinstance(parts, bytes) else " ".join(map(self.digest, parts)).encode()
        finally:
            self.open.pop()
        return hashlib.sha256(type(value).__name__.encode() + b" " + data).hexdigest()

    def _parts(self, value: Any) -> Any:
        """Bytes, or the values that this one is made of."""
        if type(value) in (bytes, bytearray):
            return bytes(value)
        if type(value) in (str, float, complex, bool) or value is None or value is Ellipsis:
            return ascii(value).encode()
        if type(value) is int:
            return hex(value).encode()
        if type(value) in (tuple, list):
            return value
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, AnySystem):
            return fingerprint(value).encode()
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, partial):
            is_ours = str(getattr(value.func, "__module__", "")).startswith("tasep_exact.")
            files = list(_contents([value.args, value.keywords])) if is_ours else []
            return value.func, value.args, sorted(value.keywords.items()), files
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_exceptiontable
            return value.co_code, value.co_consts, value.co_names, shape
        return self._of_object(value)

    def _of_object(self, value: Any) -> Any:
        owner = getattr(value, "__self__", None)
        if callable(value) and isinstance(owner, ModuleType | None) and (name := _library_name(value)):
            return [name]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            members = [pair for pair in vars(value).items() if pair[0] != "_abc_impl"]
            # What Python, `dataclass` and the like note of a class follows from the rest.
            own = [
                (name, member) for name, member in members if not name.startswith("__") or callable(member)
            ]
            return value.__qualname__, value.__bases__, own
        if isinstance(value, property):
            return value.fget, value.fset
        if hasattr(value, "__wrapped__"):  # a cache, or a static or class method
            return [value.__wrapped__]
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _of_function(self, function: FunctionType) -> list[Any]:
        steps = [step for code in _codes(function.__code__) for step in dis.get_instructions(code)]
        used = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        reached = [(name, function.__globals__[name]) for name in used if name in function.__globals__]
        reached += [("", cell.cell_contents) for cell in function.__closure__ or ()]
        attributes = sorted({name for code in _codes(function.__code__) for name in code.co_names})
        modules = [value for _, value in reached if isinstance(value, ModuleType)]
        for module in modules:  # which grows, as one module leads to another
            if not _is_library(module.__name__):
                members = [(name, vars(module)[name]) for name in attributes if name in vars(module)]
                modules += [
                    each for _, each in members if isinstance(each, ModuleType) and each not in modules
                ]
                reached += members
        imported = [_source(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, reached, imported]
