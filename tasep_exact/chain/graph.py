"""The chain as a NetworkX graph, and what is read off it: balance equations and ergodicity.

Pickles name this module for `Ergodicity`.
"""

from dataclasses import dataclass
from math import gcd
from typing import Any

import networkx as nx
import sympy

from ..algebra.ratios import Field
from ..clock import tick
from ..support.shown import Shown
from .transitions import Chain, State


def state_name(state: State, types: int) -> str:
    """A state as one word: ``102``, or ``1_0_12`` where types run to two digits."""
    return ("" if types < 10 else "_").join(map(str, state))


def graph_of(chain: Chain, field: Field) -> nx.DiGraph:
    """States as nodes, and on each edge the exact ``weight`` of all the transitions between its ends."""
    values = chain.weights([field.element(rate) for rate in chain.rates]).tolist()
    weights = [field.expression(value) for value in values]
    states, starts = chain.space.states(), chain.starts.tolist()
    targets, labels = chain.targets.tolist(), chain.labels.tolist()
    graph = nx.DiGraph()
    graph.add_nodes_from(states)
    for state, start, end in zip(states, starts, starts[1:]):
        edges: dict[State, sympy.Expr] = {}
        for target, label in zip(map(states.__getitem__, targets[start:end]), labels[start:end]):
            if target in edges:
                edges[target] = field.expression(field.element(edges[target]) + values[label])
            else:
                edges[target] = weights[label]
        tick()
        if chain.is_discrete:
            edges[state] = field.expression(1 - sum(values[label] for label in labels[start:end]))
        graph.add_weighted_edges_from(
            (state, to, weight) for to, weight in edges.items() if weight is not sympy.S.Zero
        )
    return graph


def equations_of(graph: nx.DiGraph, field: Field, types: int) -> list[sympy.Eq]:
    """Flow out = flow in for each state, and last the normalisation. The graph loses its self-loops."""
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    prefix = "pi_"
    while any(symbol.name.startswith(prefix) for symbol in field.symbols):
        prefix = "p" + prefix
    unknown = {state: sympy.Symbol(prefix + state_name(state, types)) for state in graph}
    equations = []
    for state, probability in unknown.items():
        tick()
        leaving = field.expression(sum(field.element(w) for *_, w in graph.out_edges(state, data="weight")))
        inflow = sympy.Add(*(w * unknown[source] for source, _, w in graph.in_edges(state, data="weight")))
        equations.append(sympy.Eq(leaving * probability, inflow, evaluate=False))
    return [*equations, sympy.Eq(sympy.Add(*unknown.values()), 1)]


@dataclass(frozen=True, repr=False)
class Ergodicity(Shown):
    """The closed classes, transient states and period of a chain, as :func:`ergodicity` returns them.

    A state is a tuple with an entry for each site. Symbols are taken to be neither 0 nor 1.
    """

    closed_classes: tuple[frozenset[State], ...]
    """The sets of states that lead to each other and are never left, in order of their least states.

    The steady state is unique if there is only one.
    """
    transient: frozenset[State]
    """The states in no closed class. They have probability 0 in any steady state."""
    period: int | None
    """The period of the one closed class, which is 1 in continuous time. None if there are several."""

    @property
    def ergodic(self) -> bool:
        """Whether the law at time t tends to one limit from every start: one closed class, of period 1."""
        return self.period == 1

    def __str__(self) -> str:
        return (
            f"{'ergodic' if self.ergodic else 'not ergodic'}; closed classes: {len(self.closed_classes)}, "
            f"transient states: {len(self.transient)}, period: {self.period}"
        )


def ergodicity_of(graph: nx.DiGraph, is_discrete: bool) -> Ergodicity:
    closed = tuple(sorted(map(frozenset, nx.attracting_components(graph)), key=min))
    period = None
    if len(closed) == 1:
        period = _period(graph.subgraph(closed[0])) if is_discrete else 1
    return Ergodicity(closed, frozenset(graph).difference(*closed), period)


def _period(component: Any) -> int:
    depth = nx.single_source_shortest_path_length(component, min(component))
    return gcd(*(depth[source] + 1 - depth[target] for source, target in component.edges))
