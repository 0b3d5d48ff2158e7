"""The chain for other tools: a SciPy matrix, GraphML, DOT and the PRISM language."""

import re
from typing import Any

import networkx as nx
import sympy

from ..algebra import notation
from ..algebra.numbers import to_fmpq, to_longdouble
from ..chain.graph import level, state_graph, state_name
from ..limits import Limits
from ..model.system import Model, admit, require_numbers
from ..model.tasep.moves import is_free, move_rates, occurring_types
from ..model.tasep.states import State
from ..model.tasep.transitions import enumerate_transitions, float_moves, require_size
from ..model.wording import lattice_text

__all__ = ["sparse_matrix", "to_dot", "to_graphml", "to_prism"]

_PRISM_WORD = re.compile(
    "[ACEFGIPRSUWX]|LRA|[PR]m(ax|in)|(end)?(init|invariant|module|rewards|system)|bool|ceil|clock|const|ctmc|"
    "ctmdp|double|dtmc|false|filter|floor|formula|func|global|int|label|lattice|log|ma|max|mdp|min|mod|"
    "nondeterministic|observables?|of|pomdp|popta|pow|prob|probabilistic|pta|rate|round|smg|stochastic|true|"
    r"(x|symbol)\d+"  # the last are the export's own names
)


def sparse_matrix(model: Model, *, limits: Limits | None = None) -> tuple[Any, list[State]]:
    """The transition matrix P, or in continuous time the generator Q, in floats; and the state of each row.

    >>> matrix, states = sparse_matrix(Model(sites=1, time="continuous", alpha=2, hop=1, beta=3))
    >>> matrix.toarray().tolist(), states
    ([[-2.0, 2.0], [3.0, -3.0]], [(0,), (1,)])
    """
    import scipy.sparse

    limits = admit(model, limits)
    require_numbers(model, "A sparse matrix")
    require_size(model, limits, "Use fewer sites.")
    chain = enumerate_transitions(model)
    moves = float_moves(chain)
    if chain.draws:
        staying = chain.staying([to_fmpq(rate) for rate in chain.rates], to_longdouble)
    else:
        staying = -moves.sum(axis=1)
    matrix = (moves + scipy.sparse.diags_array(staying)).tocsr().astype(float)
    matrix.eliminate_zeros()
    return matrix, chain.space.states()


def edge_records(model: Model, limits: Limits | None) -> tuple[list[State], list[dict[str, str]]]:
    """The states, and each edge with its weight as exact text."""
    graph, written = state_graph(model, limits=limits), dict[sympy.Expr, str]()
    edges = [
        {
            "source": state_name(source, model.types),
            "target": state_name(target, model.types),
            "weight": written.get(weight) or written.setdefault(weight, notation.text(weight)),
        }
        for source, target, weight in graph.edges(data="weight")
    ]
    return list(graph), edges


def to_graphml(model: Model, *, limits: Limits | None = None) -> str:
    """The state graph as GraphML. An edge's ``exact`` is text, and its ``weight`` a float if it can be."""
    graph = state_graph(model, limits=limits)
    plain = nx.DiGraph(**graph.graph)
    plain.add_nodes_from((state_name(state, model.types), {"level": level(state)}) for state in graph)
    for source, target, weight in graph.edges(data="weight"):
        data: dict[str, Any] = {"exact": notation.text(weight)} | (
            {} if model.symbols else {"weight": float(weight)}
        )
        plain.add_edge(state_name(source, model.types), state_name(target, model.types), **data)
    return "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *nx.generate_graphml(plain)]) + "\n"


def to_dot(model: Model, *, limits: Limits | None = None) -> str:
    """The state graph for Graphviz, with exact weights as edge labels."""
    states, edges = edge_records(model, limits)
    lines = [f'"{state_name(state, model.types)}";' for state in states]
    lines += ['"{source}" -> "{target}" [label="{weight}"];'.format(**edge) for edge in edges]
    return "\n  ".join(["digraph tasep {", "rankdir=LR;", *lines]) + "\n}\n"


def to_prism(model: Model, *, limits: Limits | None = None) -> str:
    """The chain in the PRISM language, which Storm reads too, with exact weights.

    Its reward structures are "current", "particles" and "rho_1"…"rho_N", so J is
    ``R{"current"}=? [ S ]``. Symbols become undefined constants.
    """
    limits = admit(model, limits)
    limits.require("sites", model.sites, "Use fewer sites.")
    names = {symbol: symbol.name for symbol in model.symbols}
    for n, (symbol, name) in enumerate(names.items(), 1):
        if not name.isascii() or _PRISM_WORD.fullmatch(name):
            names[symbol] = f"symbol{n}"
    sites, kinds = range(1, model.sites + 1), occurring_types(model)
    commands = (
        _parallel_commands(model, names, limits)
        if model.time == "discrete"
        else _single_commands(model, names)
    )
    rewards = {
        "current": [f"x{model.sites}={k} : {_formula(model.beta[k - 1], names)};" for k in kinds],
        "particles": [f"x{i}>0 : 1;" for i in sites],
    } | {f"rho_{i}": [f"x{i}>0 : 1;"] for i in sites}
    parts = [
        f"// TASEP: {lattice_text(model)}. x1, x2, ... hold the type at each site, or 0.",
        "dtmc" if model.time == "discrete" else "ctmc",
        *(
            f"const double {name};" + f" // {symbol.name!a}" * (name != symbol.name)
            for symbol, name in names.items()
        ),
        "\n  ".join(["module lattice", *(f"x{i} : [0..{model.types}] init 0;" for i in sites), *commands])
        + "\nendmodule",
        *("\n  ".join([f'rewards "{name}"', *items]) + "\nendrewards" for name, items in rewards.items()),
    ]
    return "\n\n".join(parts) + "\n"


def _single_commands(model: Model, names: dict[sympy.Symbol, str]) -> list[str]:
    commands = []
    for kind in occurring_types(model):
        for site, rate in enumerate(move_rates(model, kind)):
            nearby = range(site + 1, min(site + model.footprint + 1, model.sites) + 1)
            guards = [f"x{i}=0" for i in nearby if not is_free(site, i, model.footprint)]
            changes = [f"(x{site + 1}'={kind})"] if site < model.sites else []
            if site > 0:  # position 0 is the reservoir, which is never empty
                guards, changes = [f"x{site}={kind}", *guards], [f"(x{site}'=0)", *changes]
            if rate != 0:
                commands.append(
                    f"[] {' & '.join(guards)} -> {_formula(rate, names)} : {' & '.join(changes)};"
                )
    return commands


def _parallel_commands(model: Model, names: dict[sympy.Symbol, str], limits: Limits) -> list[str]:
    """A command for each state, since neighbouring sites share their draws."""
    commands = []
    for state, onward in state_graph(model, limits=limits).adjacency():
        outcomes = []
        for target, edge in onward.items():
            changes = [f"(x{i}'={new})" for i, (old, new) in enumerate(zip(state, target), 1) if old != new]
            outcomes.append(f"{_formula(edge['weight'], names)} : {' & '.join(changes) or 'true'}")
        commands.append(
            f"[] {' & '.join(f'x{i}={k}' for i, k in enumerate(state, 1))} -> {' + '.join(outcomes)};"
        )
    return commands


def _formula(node: sympy.Expr, names: dict[sympy.Symbol, str]) -> str:
    if node.is_Symbol:
        return names[node]
    if node.is_Rational:
        # PRISM's integers have 32 bits, so longer ones are written as decimals.
        whole = [notation.text(sympy.Integer(n)) + ".0" * (abs(n) >= 2**31) for n in (node.p, node.q)]
        return whole[0] if node.q == 1 and node.p >= 0 else f"({'/'.join(whole)})"
    if node.is_Pow:
        power = "*".join([_formula(node.base, names)] * abs(int(node.exp)))
        return f"({power})" if node.exp > 0 else f"(1/({power}))"
    return f"({('+' if node.is_Add else '*').join(_formula(part, names) for part in node.args)})"
