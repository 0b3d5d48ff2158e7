"""`state_graph`, `balance_equations` and `ergodicity`: a system's chain, to look at."""

import networkx as nx
import sympy

from ..algebra.ratios import Field
from ..chain.graph import Ergodicity, equations_of, ergodicity_of, graph_of
from ..clock import Clock
from ..limits import Limits
from ..model.dynamics import dynamics_of
from ..model.kinds import System, checked_limits, on_lattice
from ..model.queues import Ring


def state_graph(model: System | Ring, *, limits: Limits | None = None) -> nx.DiGraph:
    """Build the graph of a system's states and transitions.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`. `limits` is as in :func:`simulate`.

    Returns a NetworkX ``DiGraph``. A node is a state: a tuple with the type at each site, or 0. An edge's
    ``weight`` is the exact probability or rate of its transition. Discrete time has self-loops, and a
    transition that cannot happen has no edge. Raises :class:`TooLargeError` past ``limits.graph_states``.

    >>> from tasep_exact import Model
    >>> graph = state_graph(Model(sites=1, time="discrete", alpha="1/5", hop=1, beta="1/2"))
    >>> graph.edges[(0,), (1,)]["weight"], graph.edges[(0,), (0,)]["weight"]
    (1/5, 4/5)
    """
    model = on_lattice(model)
    limits, dynamics = checked_limits(model, limits), dynamics_of(model)
    advice = "Use fewer sites; solve() and sparse_matrix() reach further without a graph."
    size = dynamics.size(limits)
    size.require(limits, "Use fewer sites.")
    limits.require("graph_states", size.states, advice)
    with Clock(limits, advice).running():
        graph = graph_of(dynamics.chain(limits), Field(model.symbols))
    graph.graph.update(time=model.time, sites=model.sites, types=model.types, **dynamics.shape)
    return graph


def balance_equations(model: System | Ring, *, limits: Limits | None = None) -> list[sympy.Eq]:
    """Write out the equations of the steady state.

    The arguments and the refusals are those of :func:`state_graph`.

    Returns a list of SymPy equations: flow out = flow in for each state, and last that the probabilities sum
    to 1. The probability of state (1, 0, 2) is the symbol ``pi_102``.

    >>> from tasep_exact import Model
    >>> balance_equations(Model(sites=1, time="continuous", alpha="a", hop=1, beta="b"))
    [Eq(a*pi_0, b*pi_1), Eq(b*pi_1, a*pi_0), Eq(pi_0 + pi_1, 1)]
    """
    with Clock(checked_limits(model, limits), "Use fewer sites.").running():
        return equations_of(state_graph(model, limits=limits), Field(model.symbols), model.types)


def ergodicity(model: System | Ring, *, limits: Limits | None = None) -> Ergodicity:
    """Find the closed classes, transient states and period of a system's chain.

    The arguments and the refusals are those of :func:`state_graph`. Returns an :class:`Ergodicity`.

    >>> from tasep_exact import Model
    >>> ergodicity(Model(sites=2, time="discrete", alpha=1, hop=1, beta=1)).period
    2
    """
    return ergodicity_of(state_graph(model, limits=limits), model.time == "discrete")
