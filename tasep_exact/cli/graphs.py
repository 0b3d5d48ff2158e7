"""The forms in which the `graph` command writes a chain."""

import json
from collections.abc import Callable

from ..chain.graph import ergodicity, state_name
from ..display import Table
from ..files import chain_export
from ..files.csv_export import write_records
from ..files.documents import SCHEMA
from ..limits import Limits
from ..model import Model, as_text, heading


def graph_formats(limits: Limits) -> dict[str, Callable[[Model], str]]:
    def table(model: Model) -> Table:
        states, edges = chain_export.edge_records(model, limits)
        note = f"{len(states):,} states, {len(edges):,} edges; {ergodicity(model, limits=limits)}"
        return Table(
            heading(model), ["from", "to", "weight"], [list(edge.values()) for edge in edges], [note]
        )

    def document(model: Model) -> str:
        states, edges = chain_export.edge_records(model, limits)
        names = [state_name(state, model.types) for state in states]
        return json.dumps(
            {"schema": SCHEMA, "kind": "graph", "model": as_text(model), "states": names, "edges": edges},
            indent=1,
        )

    return {
        "table": lambda model: table(model).text(),
        "json": document,
        "csv": lambda model: write_records(chain_export.edge_records(model, limits)[1]),
        "latex": lambda model: table(model).latex(),
        "graphml": lambda model: chain_export.to_graphml(model, limits=limits),
        "dot": lambda model: chain_export.to_dot(model, limits=limits),
        "prism": lambda model: chain_export.to_prism(model, limits=limits),
    }
