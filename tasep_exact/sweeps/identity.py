"""Text that identifies a user's function, so that a checkpoint serves that function and no other.

It covers the function's code and every value that the code reaches by name: defaults, closures, globals,
and the user's own functions, classes and whole modules in turn, as they are in memory. Installed libraries
count by name alone. In doubt it tells two functions apart, which costs only time.
"""

import dis
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import mpmath

from ..errors import ModelError
from ..model.system import AnySystem, fingerprint

_UNSTORABLE = (TypeError, ValueError, OSError, RecursionError)
_BY_TEXT = {"globals", "eval", "exec"}  # through these, code can reach any global without naming it
_CACHED = type(cache(len))


def identity(question: Any) -> str:
    """Of a function and its options. Raises `ModelError` if they reach something that cannot be stored."""
    reader = _Reader()
    try:
        return reader.digest([reader.digest(question), reader.surroundings, mpmath.mp.prec])
    except _UNSTORABLE as error:
        raise ModelError(
            "A checkpoint cannot tell whether run has changed, as it uses something that cannot be stored "
            f"({error}). Make that inside the function, or drop the checkpoint."
        ) from None


def surroundings(function: Any) -> str:
    """Of what a function finds in its process and does not carry along, such as a module that it imports."""
    reader = _Reader()
    with suppress(*_UNSTORABLE):
        reader.digest(function)
    return _Reader().digest(sorted(set(reader.surroundings)))


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *site.getsitepackages()]
    folders += [str(site.getusersitepackages()), str(Path(__file__).parents[1])]
    return tuple(form(each) + os.sep for each in folders for form in (os.path.abspath, os.path.realpath))


def _is_own_path(path: Any) -> bool:
    is_installed = not isinstance(path, str) or (os.path.abspath(path) + os.sep).startswith(
        _library_folders()
    )
    return not is_installed and os.path.exists(path)


def is_own_module(name: str) -> bool:
    """Whether a module, loaded or not, is the user's and not an installed one."""
    if name in sys.modules:
        known = getattr(sys.modules[name], "__dict__", {})
        return any(map(_is_own_path, [known.get("__file__"), *(known.get("__path__") or ())]))
    spec = importlib.util.find_spec(name)
    return spec is not None and any(
        map(_is_own_path, [spec.origin, *(spec.submodule_search_locations or ())])
    )


def library_name(value: Any) -> str | None:
    """For what a library defines at its top level. A wrapper that has only borrowed its name has none."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if (
        not isinstance(name, str)
        or module == "__main__"
        or module not in sys.modules
        or is_own_module(module)
    ):
        return None
    found: Any = sys.modules[module]
    for part in name.split("."):
        found = getattr(found, part, None)
    if found is not value and not (isinstance(value, type) and module == "builtins"):
        return None
    # Our own modules may be rearranged, and their functions have unique names.
    return f"{'tasep_exact' if module.startswith('tasep_exact.') else module}.{name}"


def is_ours(function: Any) -> bool:
    return (library_name(function) or "").startswith("tasep_exact.")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _imported(function: FunctionType) -> Iterator[ModuleType]:
    """The user's own modules that the function imports as it runs. They are loaded now, as it would."""
    for code in _codes(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:]):
            if step.opname == "IMPORT_NAME":
                with suppress(Exception):  # the function itself will meet that, if it comes this way
                    if level.argval or is_own_module(step.argval.partition(".")[0]):
                        yield __import__(step.argval, function.__globals__, None, names.argval, level.argval)


def _contents(value: Any) -> Iterator[bytes]:
    """Those of the files that the arguments of one of our own calculations name, such as data to fit."""
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _contents(each)
    elif isinstance(value, str | os.PathLike) and os.path.isfile(value):
        yield Path(value).read_bytes()


class _Reader:
    def __init__(self, modules: frozenset[int] = frozenset()) -> None:
        """`modules` are those that another reader is in the middle of."""
        self.modules, self.surroundings = modules, list[str]()
        self.open: list[int] = []  # the objects being read, which may refer to themselves
        self.definitions: dict[int, Any] = {}  # each is read once, however many others use it

    def digest(self, value: Any) -> str:
        if id(value) in self.open:
            return f"again {self.open.index(id(value))}"
        if id(value) in self.definitions:
            return str(self.definitions[id(value)][1])
        self.open.append(id(value))
        try:
            parts = self._parts(value)
            data = parts if isinstance(parts, bytes) else " ".join(map(self.digest, parts)).encode()
        finally:
            self.open.pop()
        found = hashlib.sha256(type(value).__name__.encode() + b" " + data).hexdigest()
        if isinstance(value, FunctionType | type | ModuleType):
            self.definitions[id(value)] = value, found
        return found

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
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, AnySystem):
            return fingerprint(value).encode()
        if isinstance(value, ModuleType):
            is_read = is_own_module(value.__name__) and id(value) not in self.modules
            return value.__name__, self._everything(vars(value)) if is_read else None
        if isinstance(value, CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_exceptiontable
            return value.co_code, value.co_consts, value.co_names, shape
        return [name] if (name := library_name(value)) else self._of_object(value)

    def _everything(self, names: Mapping[str, Any]) -> list[tuple[str, str]]:
        """A whole namespace. Any lock or open file in it may have nothing to do with the function."""
        found = []
        for name in sorted(name for name in names if not name.startswith("__")):
            try:
                found.append((name, self.digest(names[name])))
            except _UNSTORABLE:
                found.append((name, type(names[name]).__name__))
        return found

    def _of_object(self, value: Any) -> Any:
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, partial):
            files = list(_contents([value.args, value.keywords])) if is_ours(value.func) else []
            return value.func, value.args, sorted(value.keywords.items()), files
        if isinstance(value, type):
            members = [pair for pair in vars(value).items() if pair[0] != "_abc_impl"]
            # What Python, `dataclass` and the like note of a class follows from the rest.
            own = [
                (name, member) for name, member in members if not name.startswith("__") or callable(member)
            ]
            return value.__qualname__, value.__bases__, own
        if isinstance(value, property | cached_property):
            return [value.fget, value.fset] if isinstance(value, property) else [value.func]
        if isinstance(value, staticmethod | classmethod | _CACHED):
            return [value.__wrapped__]
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _of_function(self, function: FunctionType) -> list[Any]:
        codes, known = list(_codes(function.__code__)), function.__globals__
        steps = (step for code in codes for step in dis.get_instructions(code))
        used = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        reached = [(name, known[name]) for name in used if name in known]
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        if known.get("__name__") == "__main__" or is_own_module(str(known.get("__name__")).partition(".")[0]):
            reached += self._everything(known) if _BY_TEXT & used.keys() else []
            self._note_surroundings(function, codes)
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, reached, closure, vars(function)]

    def _note_surroundings(self, function: FunctionType, codes: list[CodeType]) -> None:
        if any({"environ", "getenv"} & set(code.co_names) for code in codes):
            words = (each for code in codes for each in code.co_consts if isinstance(each, str))
            self.surroundings += [f"{name}={os.environ[name]}" for name in words if name in os.environ]
        for module in _imported(function):
            if id(module) not in (busy := self.modules | set(self.open)):
                # Read apart, so that it reads the same whether or not the function also came with a copy.
                reader = _Reader(busy)
                self.surroundings += [reader.digest(module), *reader.surroundings]
