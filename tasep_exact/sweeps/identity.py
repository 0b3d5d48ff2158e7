"""Text that identifies a user's function, so that a checkpoint serves that function and no other.

It covers the function's code and every value that the code reaches by name: defaults, closures, globals,
and the user's own functions, classes and whole modules in turn, as they are in memory. Installed libraries
count by name alone. In doubt it tells two functions apart, which costs only time.
"""

import dis
import hashlib
import io
import os
import secrets
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, cast

import cloudpickle
import mpmath

from ..errors import ModelError
from ..model.kinds import AnySystem, fingerprint
from ..support.pickling import is_own_module

_UNSTORABLE = (TypeError, ValueError, OSError, RecursionError)
_BY_TEXT = {"globals", "eval", "exec"}  # through these, code can reach any global without naming it
_INERT = (io.IOBase, type(threading.Lock()), type(threading.RLock()))  # what files hold is never seen anyway
_CACHED = type(cache(len))
_NOTES = ("_abc_impl", "__annotate__", "__annotate_func__")  # since Python 3.14, annotations are a function


def identity(question: Any) -> str:
    """Of a function and its options. Raises `ModelError` if they reach something that cannot be stored."""
    hasher = _Hasher()
    try:
        return hasher.digest([hasher.digest(question), hasher.surroundings, mpmath.mp.prec])
    except _UNSTORABLE as error:
        raise ModelError(
            "A checkpoint cannot tell whether run has changed, as it uses something that cannot be stored "
            f"({error}). Move that out of its reach, or drop the checkpoint."
        ) from None


def surroundings(function: Any) -> str:
    """Of what a function finds in its process and does not carry along, such as a module that it imports."""
    hasher = _Hasher()
    try:
        hasher.digest(function)
    except _UNSTORABLE:
        if hasher.has_imports:
            return secrets.token_hex()  # not known, so like no other
    return _Hasher().digest(sorted(set(hasher.surroundings)))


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


def _imports(function: FunctionType, names: set[str], words: list[str]) -> list[tuple[str, Any, int]]:
    """What the function may import as it runs: each module's name, the names taken from it, and its level."""
    found = []
    for code in _codes(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        triples = zip(steps[2:], steps[1:], steps)
        found += [tuple(step.argval for step in each) for each in triples if each[0].opname == "IMPORT_NAME"]
    if names & {"import_module", "__import__"}:
        found += [(word, None, 0) for word in words if word.replace(".", "_").isidentifier()]
    return found


def _own_modules(function: FunctionType, names: set[str], words: list[str]) -> Iterator[ModuleType]:
    """Those of its imports that are the user's. They are loaded now, as it would load them."""
    for name, taken, level in _imports(function, names, words):
        top = name.partition(".")[0]
        if top and not level and {"sys", "path"} <= names and not (top in sys.modules or find_spec(top)):
            raise ValueError(f"the module {top}, on a path that it adds itself")
        with suppress(Exception):  # the function itself will meet that, if it comes this way
            if level or is_own_module(top):
                yield __import__(name, function.__globals__, None, taken, level)


def _everything(names: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(name, names[name]) for name in sorted(names) if not name.startswith("__")]


def _contents(value: Any) -> Iterator[bytes]:
    """Those of the files that the arguments of one of our own calculations name, such as data to fit."""
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _contents(each)
    elif isinstance(value, str | os.PathLike) and os.path.isfile(value):
        yield Path(value).read_bytes()


def _reduced(value: Any) -> Sequence[Any]:
    """Return what pickle would store of an object, so that what can go to a worker can be identified."""
    try:
        parts = value.__reduce_ex__(4)
    except TypeError:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        # A bare name may hide any code, as it does for np.frompyfunc.
        if reducer is None or isinstance(parts := reducer(value), str):
            raise
    return [parts] if isinstance(parts, str) else cast(Sequence[Any], parts)


def _is_library_routine(value: Any) -> bool:
    """Whether a library holds it under its own name. A compiled routine may not know which library."""
    name = str(getattr(value, "__name__", "")).removeprefix("function ")  # as LAPACK's are named
    return any(
        getattr(module, "__dict__", {}).get(name) is value and key != "__main__" and not is_own_module(key)
        for key, module in list(sys.modules.items())
    )


class _Hasher:
    def __init__(self, modules: frozenset[int] = frozenset()) -> None:
        """`modules` are those that another hasher is in the middle of."""
        self.modules, self.surroundings = modules, list[str]()
        self.has_imports = False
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
        except TypeError:
            if not _is_library_routine(value):
                raise
            data = ascii([value.__name__, value.__doc__]).encode()  # NumPy and SciPy each have a log1p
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
            return value.__name__, _everything(vars(value)) if is_read else None
        if isinstance(value, CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_exceptiontable
            return value.co_code, value.co_consts, value.co_names, shape
        return [name] if (name := library_name(value)) else self._of_object(value)

    def _of_object(self, value: Any) -> Any:
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, partial):
            files = list(_contents([value.args, value.keywords])) if is_ours(value.func) else []
            return value.func, value.args, sorted(value.keywords.items()), files
        if isinstance(value, type):
            members = [pair for pair in vars(value).items() if pair[0] not in _NOTES]
            # What Python, `dataclass` and the like note of a class follows from the rest.
            own = [
                (name, member) for name, member in members if not name.startswith("__") or callable(member)
            ]
            return value.__qualname__, value.__bases__, own
        if isinstance(value, property | cached_property):
            return [value.fget, value.fset] if isinstance(value, property) else [value.func]
        if isinstance(value, staticmethod | classmethod | _CACHED):
            return [value.__wrapped__]
        if isinstance(value, _INERT):
            return b""
        return [list(part) if isinstance(part, Iterator) else part for part in _reduced(value)]

    def _of_function(self, function: FunctionType) -> list[Any]:
        codes, known = list(_codes(function.__code__)), function.__globals__
        steps = (step for code in codes for step in dis.get_instructions(code))
        used = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        reached = [(name, known[name]) for name in used if name in known]
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        if known.get("__name__") == "__main__" or is_own_module(str(known.get("__name__")).partition(".")[0]):
            reached += _everything(known) if _BY_TEXT & used.keys() else []
            constants = [each for code in codes for each in code.co_consts]
            values = [*constants, *(value for _, value in reached), *closure, *(function.__defaults__ or ())]
            self._note_surroundings(function, [each for each in values if isinstance(each, str)])
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, reached, closure, vars(function)]

    def _note_surroundings(self, function: FunctionType, words: list[str]) -> None:
        """`words` are the texts within its reach, which may name a variable or a module."""
        names = {name for code in _codes(function.__code__) for name in code.co_names}
        if names & {"environ", "getenv"}:
            self.surroundings += [f"{name}={os.environ[name]}" for name in words if name in os.environ]
        self.has_imports |= bool(_imports(function, names, words))
        for module in _own_modules(function, names, words):
            if id(module) not in (busy := self.modules | set(self.open)):
                # Read apart, so that it reads the same whether or not the function also came with a copy.
                hasher = _Hasher(busy)
                self.surroundings += [hasher.digest(module), *hasher.surroundings]
