"""Closed forms whose coefficients outgrow a machine word, as they do for the decimals that people type."""

import random

import pytest
import sympy
from reference import edges

import tasep_exact as te

TYPED = te.Model(sites=3, time="discrete", alpha=0.311, hop="p", beta=0.262)


def test_the_command_prints_a_formula(cli):
    code, out, _ = cli("solve --sites 3 --time discrete --alpha 0.311 --hop p --beta 0.262")
    formula = next(line for line in out.splitlines() if line.startswith("J = "))[4:]
    assert code == 0 and te.evaluate(formula, p=0.5) == pytest.approx(0.1432612919, abs=5e-11)


def test_four_digit_pairs_equal_the_numeric_solve():
    rng = random.Random(0)
    for _ in range(200):
        model = TYPED.replace(alpha=rng.randint(1, 9999) / 10000, beta=rng.randint(1, 9999) / 10000)
        at_half = te.solve(model).current.subs("p", sympy.S.Half)
        assert at_half == te.solve(model.subs(p="1/2")).current


def test_every_question_in_symbols_takes_long_decimals():
    here, current = TYPED.subs(p="1/2"), te.solve(TYPED).current
    assert te.verify(TYPED, {"J": current}).exact
    assert te.verify(TYPED, {"J": "0.31234567*p"}, derive=True).gap.current != 0
    assert te.observe(TYPED, {1: 1, 3: 0}).value.subs("p", "1/2") == te.observe(here, {1: 1, 3: 0}).value
    slope = te.derivatives(TYPED)["p"].current
    assert slope.subs("p", "1/2") == te.derivatives(TYPED, {"p": "1/2"})["p"].current


def test_a_face_is_found_from_a_share_with_long_coefficients():
    share = "(0.123456789012345678901 - a)*(0.987654321098765432109 - a)"
    model = te.Model(sites=1, time="continuous", alpha=1, mix=[share, f"1 - {share}"], hop=1, beta=[0, 1])
    assert te.verify(model, {"J": 0}).exact is False


def test_a_sparse_matrix_keeps_the_least_self_loop():
    model = te.Model(sites=2, time="discrete", alpha="1 - 1e-30", hop=1, beta="1 - 1e-15")
    matrix, states = te.sparse_matrix(model)
    expected = [float(edges(model).get((state, state), 0)) for state in states]
    assert matrix.diagonal().tolist() == pytest.approx(expected, rel=1e-15, abs=0)
