"""Saving results as versioned JSON, and loading them back equal."""

import json
from typing import Any

from ..errors import ModelError
from ..parameters import quoted
from .disk import PathLike, decode, read_bytes, write_atomically
from .documents import SCHEMA, to_document
from .restoring import DAMAGE, restore

__all__ = ["load", "save", "to_json"]


def to_json(item: Any) -> str:
    """A model, result, comparison, verdict, series, sweep or audit as JSON, with its values in full."""
    return json.dumps(to_document(item), indent=1)


def save(item: Any, path: PathLike) -> None:
    """Write `to_json` to a file. The file is replaced whole or not at all."""
    write_atomically(path, to_json(item) + "\n")


def load(path: PathLike) -> Any:
    """What `save` or ``--format json`` wrote. Nothing in the file is evaluated."""
    words = decode(read_bytes(path), path, None)
    if words is None:
        raise ModelError(f"{path} is not Unicode, so it was changed after it was saved. Save it as UTF-8.")
    try:
        document = json.loads(words)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{path} is not a saved result, as it is not JSON ({error}).") from None
    require_schema(document, path)
    if document.get("kind") == "graph":
        raise ModelError(
            f"{path} holds a graph, which is written for other tools. state_graph() rebuilds it from "
            "the model."
        )
    try:
        return restore(document)
    except DAMAGE as error:
        problem = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise ModelError(f"{path} is damaged: {problem}") from None


def require_schema(document: Any, path: PathLike) -> None:
    if not isinstance(document, dict) or not isinstance(document.get("schema"), int):
        raise ModelError(f'{path} was not written by tasep_exact: it has no "schema" number.')
    if document["schema"] != SCHEMA:
        raise ModelError(
            f"{path} has schema {quoted(document['schema'])}, and this release reads {SCHEMA}. "
            "Upgrade tasep_exact."
        )
