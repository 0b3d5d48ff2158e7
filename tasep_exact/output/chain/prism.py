"""The chain in the language of the model checkers PRISM and Storm."""

import re
from collections.abc import Iterator

import sympy

from ...algebra import notation
from ...analysis.graphs import state_graph
from ...limits import Limits
from ...model.dynamics import Dynamics, dynamics_of
from ...model.kinds import System, checked_limits, on_lattice
from ...model.queues import Ring
from ...model.rules.rewriting import Rule
from ...model.wording import lattice_text

_PRISM_WORD = re.compile(
    "[ACEFGIPRSUWX]|LRA|[PR]m(ax|in)|(end)?(init|invariant|module|rewards|system)|bool|ceil|clock|const|ctmc|"
    "ctmdp|double|dtmc|false|filter|floor|formula|func|global|int|label|lattice|log|ma|max|mdp|min|mod|"
    "nondeterministic|observables?|of|pomdp|popta|pow|prob|probabilistic|pta|rate|round|smg|stochastic|"
    "(atLeast|atMost|exactly)OneOf|"
    "(__|true|endmodule).*|"  # Storm stumbles on any name that begins so
    r"(x|symbol)\d+"  # the last are the export's own names
)


def to_prism(model: System | Ring, *, limits: Limits | None = None) -> str:
    """The chain as text in the language of the model checkers PRISM and Storm, with exact weights.

    `model` is a model, a process or a ring. In discrete time it becomes a ``dtmc`` with a command for each
    state, and otherwise a ``ctmc`` with one for each move, and a self-loop that keeps every state from
    deadlock. Symbols become undefined constants. The reward structures are "current", "particles" and
    "rho_1"…"rho_N", so J is ``R{"current"}=? [ S ]``. A flow backwards across the last bond is a negative
    reward, which Storm accepts and PRISM itself may not.

    Raises `ModelError` for a convoy, and `TooLargeError` if the sites, or in discrete time the states, pass
    the `limits`.
    """
    model = on_lattice(model)
    limits = checked_limits(model, limits)
    limits.require("sites", model.sites, "Use fewer sites.")
    names = {symbol: symbol.name for symbol in model.symbols}
    for n, (symbol, name) in enumerate(names.items(), 1):
        if not name.isascii() or _PRISM_WORD.fullmatch(name):
            names[symbol] = f"symbol{n}"
    sites, dynamics = range(1, model.sites + 1), dynamics_of(model)
    commands = (
        _parallel_commands(model, names, limits)
        if model.time == "discrete"
        else _single_commands(dynamics, names)
    )
    rewards = {
        "current": _flow_rewards(dynamics, names),
        "particles": [f"x{i}>0 : 1;" for i in sites],
    } | {f"rho_{i}": [f"x{i}>0 : 1;"] for i in sites}
    parts = [
        f"// TASEP: {lattice_text(model)}. x1, x2, ... hold the type at each site, or 0.",
        "dtmc" if model.time == "discrete" else "ctmc",
        *(
            f"const double {name};" + f" // {symbol.name!a}" * (name != symbol.name)
            for symbol, name in names.items()
        ),
        "\n  ".join(
            [
                "module lattice",
                *(f"x{i} : [0..{model.types}] init {k};" for i, k in zip(sites, dynamics.initial)),
                *commands,
            ]
        )
        + "\nendmodule",
        *("\n  ".join([f'rewards "{name}"', *items]) + "\nendrewards" for name, items in rewards.items()),
    ]
    return "\n\n".join(parts) + "\n"


def _moves(dynamics: Dynamics) -> Iterator[tuple[Rule, list[int], sympy.Expr, str]]:
    """Each rule at each place: the sites of its window from 1, its rate, and the guard that it needs."""
    sites = dynamics.system.sites
    for rule in dynamics.rules():
        for start in rule.starts(sites, dynamics.ring):
            window = [(start + n) % sites + 1 for n in range(rule.width)]
            if (rate := rule.rate_at(start)) != 0:
                yield rule, window, rate, " & ".join(f"x{i}={k}" for i, k in zip(window, rule.before))


def _single_commands(dynamics: Dynamics, names: dict[sympy.Symbol, str]) -> list[str]:
    # Storm gives no reward in a state without a command, and any state may become one when a symbol is 0.
    commands = ["[] true -> 1 : true; // changes no rate, and keeps the rewards of an absorbing state"]
    for rule, window, rate, guard in _moves(dynamics):
        changes = " & ".join(f"(x{window[n]}'={rule.after[n]})" for n in rule.changed)
        commands.append(f"[] {guard} -> {_formula(rate, names)} : {changes};")
    return commands


def _flow_rewards(dynamics: Dynamics, names: dict[sympy.Symbol, str]) -> list[str]:
    """The rate at which each state sends particles across the last bond. A backward flow is negative."""
    rewards = []
    for rule, window, rate, guard in _moves(dynamics):
        if dynamics.system.sites in window:
            bond = window.index(dynamics.system.sites) + 1
            if amount := sum(each.amount for each in rule.crossings() if each.bond == bond):
                rewards.append(f"{guard} : {_formula(amount * rate, names)};")
    return rewards or ["true : 0;"]


def _parallel_commands(model: System, names: dict[sympy.Symbol, str], limits: Limits) -> list[str]:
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
