"""The same chains, solved by other tools."""

import tempfile
from pathlib import Path

import flint
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
import sympy

import tasep_exact as te


def current_of(model, law):
    return sum(model.beta[state[-1] - 1] * p for state, p in law if state[-1])


def flint_system(model):
    """The dense balance equations, with the normalisation in place of the first."""
    graph = te.state_graph(model)
    index = {state: n for n, state in enumerate(graph)}
    matrix, unit = flint.fmpq_mat(len(index), len(index)), flint.fmpq_mat(len(index), 1)
    for source, target, weight in graph.edges(data="weight"):
        matrix[index[target], index[source]] += flint.fmpq(weight.p, weight.q)
        matrix[index[source], index[source]] -= flint.fmpq(weight.p, weight.q)
    for n in index.values():
        matrix[0, n] = 1
    unit[0, 0] = 1
    return matrix, unit, list(index)


def scipy_system(model):
    """The sparse balance equations, with the empty state's weight pinned at 1."""
    matrix, states = te.sparse_matrix(model)
    if model.time == "discrete":
        matrix = matrix - scipy.sparse.eye_array(len(states))
    matrix = matrix.T.tocsc()
    return matrix[1:, 1:], -matrix[1:, [0]].toarray().ravel(), states


def spsolve_current(model, matrix, rhs, states):
    weights = np.append(1, scipy.sparse.linalg.spsolve(matrix, rhs))
    exits = np.array([0, *map(float, model.beta)])[[state[-1] for state in states]]
    return float(weights @ exits / weights.sum())


def sympy_current(model):
    equations = te.balance_equations(model)[1:]
    unknowns = list(equations[-1].lhs.args)
    (solution,) = sympy.linsolve(equations, unknowns)
    law = [(tuple(map(int, unknown.name[3:])), value) for unknown, value in zip(unknowns, solution)]
    return sympy.cancel(current_of(model, law))


def storm_current(model, mode):
    """J from our PRISM export, with Storm's "float", "exact" or "parametric" engine."""
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chain.prism")
        path.write_text(te.to_prism(model))
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties('R{"current"}=? [ S ]', program)
    numbers = {"float": float, "exact": stormpy.Rational, "parametric": stormpy.RationalFunction}[mode]
    chain = stormpy.build_model[numbers](program, properties)
    return str(stormpy.model_checking(chain, properties[0]).get_value(chain.initial_states[0]))
