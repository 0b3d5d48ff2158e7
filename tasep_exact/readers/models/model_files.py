"""A model as a TOML file."""

import datetime
import json
import re
import tomllib
from decimal import Decimal
from typing import Any

from ...algebra.rationalize import overprinted_float
from ...errors import ModelError
from ...limits import Limits, chosen_limits
from ...model.fields import refuse_unknown
from ...model.rules.rewriting import PLACES
from ...model.system import FIELDS
from ...support.disk import PathLike, read_bytes
from ..schema import require_schema
from ..tabular.text import decodings, require_few_rows
from ..tabular.workbooks import is_workbook
from .fields import Key, build_system, field_key, gather, squeezed
from .other_systems import WORDS

_FIELDS = (*FIELDS, *WORDS)


def read_model(path: PathLike, *, limits: Limits | None = None, **fields: Any) -> Any:
    """The system in a TOML file: a `Model`, a `Process`, a `Ring` or a `Convoy`.

    The file at `path` sets the system's fields by name, or is a system that :func:`save` wrote as JSON.
    `fields` replace the file's own, and `limits` are the :class:`Limits` on its size.

    A file with the fields of a `Model` and of a `Process` is that model with those rules added. One with
    `hop` and ``ring = true`` is a `Ring`, and one with ``convoy = true`` a `Convoy`.

    Raises `ModelError` if the file cannot be read, or if a field is unknown, missing or invalid.
    """
    refuse_unknown(fields, _FIELDS, "a model")
    return build_system(read_fields(path, chosen_limits(limits)) | fields, f" in {path}")


def is_json(words: str) -> bool:
    return words.lstrip().startswith("{")


def _saved_fields(words: str, path: PathLike) -> dict[str, Any]:
    """The fields of a model that `save` wrote as JSON."""
    try:
        document = json.loads(words)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{path} is neither TOML nor JSON ({error}).") from None
    require_schema(document, path)
    if document.get("kind") not in ("model", "process", "ring", "convoy"):
        raise ModelError(f"{path} holds a saved result, not a model. Open it with load().")
    return {name: document[name] for name in _FIELDS if name in document}


def _toml_float(words: str) -> Decimal | float:
    return overprinted_float(words) or Decimal(words)


def read_fields(path: PathLike, limits: Limits) -> dict[str, Any]:
    data = read_bytes(path, limits)
    if is_workbook(data, path) or str(path).lower().endswith((".csv", ".tsv")):
        raise ModelError(
            f"{path} is a table, not a TOML file. A table of models is for sweep, and one of site "
            "rates for --rates."
        )
    # Outside Unicode, Greek is the only code page whose letters can mean anything in a model.
    [words] = decodings(data, path, None, ["cp1253"]).values()
    if is_json(words):
        return _saved_fields(words, path)
    require_few_rows(words, path, limits)
    # TOML wants quotes around a Greek key, which nobody expects.
    words = re.sub(r"(?m)^([ \t]*)(\w*[^\W\x00-\x7f]\w*)([ \t]*=)", r'\1"\2"\3', words.replace("\xa0", " "))
    try:
        document = tomllib.loads(words, parse_float=_toml_float)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise ModelError(
            f"{path} is not valid TOML: {str(error)[:150]}. Write one field to a line, with decimal "
            'points, and straight quotes around fractions, words and rules: alpha = "1/5". A title needs # '
            "before it."
        ) from None
    is_one_table = len(document) == 1 and squeezed(min(document)) not in PLACES
    if is_one_table and isinstance(inner := min(document.values()), dict):
        # Everything is under one heading, such as [model].
        document = inner | ({kind: True} if (kind := squeezed(min(document))) in ("ring", "convoy") else {})
    values: dict[Key, Any] = {}
    try:
        for name, value in document.items():
            key = (squeezed(name), None) if squeezed(name) in WORDS else field_key(name)
            if key is None:
                refuse_unknown([name], _FIELDS, "a model")
            elif key in values:
                raise ModelError(f"{key[0]} is given twice, the second time as {name!r}. Keep one.")
            elif isinstance(value, datetime.date | datetime.time):
                raise ModelError(
                    f'{name} = {value} is a date or a time. Give a number, or a fraction in quotes: "1/5".'
                )
            else:
                values[key] = value
        return gather(values)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
