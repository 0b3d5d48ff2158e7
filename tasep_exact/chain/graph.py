"""The chain as a NetworkX graph, and what is read off it: balance equations and ergodicity."""

from dataclasses import dataclass
from math import gcd
from typing import Any

import networkx as nx
import sympy

from ..algebra.ratios import Field
from ..limits import Limits
from ..model.system import Model, admit
from ..model.tasep.states import State, count_states
from ..model.tasep.transitions import enumerate_transitions

__all__ = ["Ergodicity", "balance_equations", "ergodicity", "state_graph"]


def state_name(state: State, types: int) -> str:
    """A state as one word: ``102``, or ``1_0_12`` where types run to two digits."""
    return ("" if types < 10 else "_").join(map(str, state))


def level(state: State) -> int:
    """The sum of the occupied positions. Entries and hops raise it; only exits lower it."""
    return sum(site for site, kind in enumerate(state, 1) if kind)


def state_graph(model: Model, *, limits: Limits | None = None) -> nx.DiGraph:
    """States as nodes, with the exact probability or rate of each transition as its edge's ``weight``.

    Discrete time has self-loops. A transition that cannot happen has no edge.

    >>> graph = state_graph(Model(sites=1, time="discrete", alpha="1/5", hop=1, beta="1/2"))
    >>> graph.edges[(0,), (1,)]["weight"], graph.edges[(0,), (0,)]["weight"]
    (1/5, 4/5)

    Raises `TooLargeError` past ``limits.graph_states``.
    """
    limits = admit(model, limits)
    advice = "Use fewer sites; solve() and sparse_matrix() reach further without a graph."
    limits.require("graph_states", count_states(model), advice)
    chain, field = enumerate_transitions(model), Field(model.symbols)
    values = chain.weights([field.element(rate) for rate in chain.rates]).tolist()
    weights = [field.expression(value) for value in values]
    states, starts = chain.space.states(), chain.starts.tolist()
    targets, labels = chain.targets.tolist(), chain.labels.tolist()
    graph = nx.DiGraph(time=model.time, sites=model.sites, types=model.types, footprint=model.footprint)
    graph.add_nodes_from(states)
    for state, start, end in zip(states, starts, starts[1:]):
        edges = [(states[targets[n]], weights[labels[n]]) for n in range(start, end)]
        if model.time == "discrete":
            edges.append((state, field.expression(1 - sum(values[label] for label in labels[start:end]))))
        graph.add_weighted_edges_from(
            (state, to, weight) for to, weight in edges if weight is not sympy.S.Zero
        )
    return graph


def balance_equations(model: Model, *, limits: Limits | None = None) -> list[sympy.Eq]:
    """For each state, flow out = flow in; and last, the probabilities sum to 1.

    The probability of state (1, 0, 2) is the symbol ``pi_102``.

    >>> balance_equations(Model(sites=1, time="continuous", alpha="a", hop=1, beta="b"))
    [Eq(a*pi_0, b*pi_1), Eq(b*pi_1, a*pi_0), Eq(pi_0 + pi_1, 1)]
    """
    graph = state_graph(model, limits=limits)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    prefix, field = "pi_", Field(model.symbols)
    while any(symbol.name.startswith(prefix) for symbol in model.symbols):
        prefix = "p" + prefix
    unknown = {state: sympy.Symbol(prefix + state_name(state, model.types)) for state in graph}
    equations = []
    for state, probability in unknown.items():
        leaving = field.expression(sum(field.element(w) for *_, w in graph.out_edges(state, data="weight")))
        inflow = sympy.Add(*(w * unknown[source] for source, _, w in graph.in_edges(state, data="weight")))
        equations.append(sympy.Eq(leaving * probability, inflow, evaluate=False))
    return [*equations, sympy.Eq(sympy.Add(*unknown.values()), 1)]


@dataclass(frozen=True, repr=False)
class Ergodicity:
    """The long-run structure of a chain. Symbols are taken to be neither 0 nor 1."""

    closed_classes: tuple[frozenset[State], ...]
    transient: frozenset[State]
    period: int | None
    """Of the one closed class, and always 1 in continuous time. None if there are several classes."""

    @property
    def ergodic(self) -> bool:
        """Whether the law at time t tends to one limit from every start: one closed class, of period 1."""
        return self.period == 1

    def __str__(self) -> str:
        return (
            f"{'ergodic' if self.ergodic else 'not ergodic'}; closed classes: {len(self.closed_classes)}, "
            f"transient states: {len(self.transient)}, period: {self.period}"
        )

    def __repr__(self) -> str:
        return f"<Ergodicity: {self}>"


def ergodicity(model: Model, *, limits: Limits | None = None) -> Ergodicity:
    """The closed classes, transient states and period of a model's chain.

    >>> ergodicity(Model(sites=2, time="discrete", alpha=1, hop=1, beta=1)).period
    2
    """
    graph = state_graph(model, limits=limits)
    closed = tuple(sorted(map(frozenset, nx.attracting_components(graph)), key=min))
    period = None
    if len(closed) == 1:
        period = _period(graph.subgraph(closed[0])) if model.time == "discrete" else 1
    return Ergodicity(closed, frozenset(graph).difference(*closed), period)


def _period(component: Any) -> int:
    depth = nx.single_source_shortest_path_length(component, min(component))
    return gcd(*(depth[source] + 1 - depth[target] for source, target in component.edges))
