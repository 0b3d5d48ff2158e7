import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from reference import paper, small
from sympy import Rational, Symbol

import tasep_exact as te
from tasep_exact.algebra.monomials import sum_of_terms
from tasep_exact.algebra.parser import parse
from tasep_exact.model.parameters import exact


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (2, 2),
        (Fraction(1, 5), Rational(1, 5)),
        (Decimal("0.2"), Rational(1, 5)),
        (0.1, Rational(1, 10)),
        (1 / 3, Rational(1, 3)),
        (2 / 15, Rational(2, 15)),
        (1 / 353, Rational(1, 353)),  # its shortest decimal happens to have only 14 digits
        (1e-14, Rational(1, 10**14)),
        (0.123456789012345, Rational(123456789012345, 10**15)),
        (0.333333333333333, Rational(333333333333333, 10**15)),
        (0.1 + 0.2, Rational(30000000000000004, 10**17)),
        (np.float32(0.1), Rational(1, 10)),
        (np.float32(1 / 3), Rational(1, 3)),
        (np.float64(0.7), Rational(7, 10)),
        (np.int8(3), 3),
        (sympy.Float("1e-400"), Rational(1, 10**400)),
        (mpmath.mpf("0.1"), Rational(1, 10)),
        (sympy.Float(0.1), Rational(1, 10)),
        (Rational(10**30 + 1, 3 * 10**30), Rational(10**30 + 1, 3 * 10**30)),
        ("0.3333333333333333", Rational(3333333333333333, 10**16)),
        (" 1/5 ", Rational(1, 5)),
        ("2e-3", Rational(1, 500)),
        ("2^-2", Rational(1, 4)),
        ("-2**2 + 2**3**2", 508),
        ("1/2/4", Rational(1, 8)),
        ("2*beta", 2 * Symbol("beta")),
        ("1 − a", 1 - Symbol("a")),
        ("α", Symbol("α")),
        ("(a + 1)**2 - a*(a + 2)", 1),
        (0.5 * Symbol("p", positive=True), Symbol("p") / 2),
    ],
)
def test_a_parameter_means_what_was_typed(value, expected):
    assert exact("alpha", value) == expected


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "N", "S", "E", "I", "pi", "__import__"])
def test_every_name_is_a_plain_symbol(name):
    assert exact("alpha", name) == Symbol(name)


@given(st.integers(1, 3000), st.integers(1, 3000))
def test_a_float_quotient_is_that_fraction(p, q):
    assert exact("alpha", p / q) == Rational(p, q)


@pytest.mark.parametrize(
    "value",
    [
        "9**9**9**9",
        "1e999999999999999999999",
        "((a+b)**1000)**1000",
        "(a+b+c+d+e+f)**200",
        "(" * 500 + "1" + ")" * 500,
        "-" * 5000 + "1",
        "open('x', 'w')",
        "a.b",
        "2**0.5",
        "1/0",
        "1/(a - a)",
        "1/((a+1)**2 - a*a - 2*a - 1)",
        "0,2",
        "2 3",
        "",
        "nan",
        "inf",
        float("nan"),
        float("inf"),
        Decimal("NaN"),
        sympy.oo,
        sympy.sqrt(2),
        Symbol(r"\input{x}"),
        True,
        None,
        1j,
        -0.1,
        "3/2",
    ],
    ids=lambda value: ascii(value)[:25],
)
def test_a_bad_value_is_refused_by_field(value):
    with pytest.raises(te.ModelError, match=r"^alpha = .*Give"):
        small(alpha=value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mix": ["1/2", "1/3"]}, "sums to 5/6"),
        ({"mix": ["a", "b"]}, "sums to a \\+ b"),
        ({"mix": ["3/2", "-1/2"]}, "negative"),
        ({"mix": []}, "sums to 0"),
        ({"hop": [1, 1, 1]}, "hop .* length 3"),
        ({"beta": [1]}, "beta .* length 1"),
        ({"beta": {0.1, 0.2}}, "no order"),
        ({"hop": [[1, 1], 1]}, "1 bonds"),
        ({"hop": [1, 2]}, r"hop \(type 2\) = 2 is over 1"),
        ({"sites": 0}, "sites"),
        ({"sites": 2.5}, "sites"),
        ({"footprint": 0}, "footprint"),
        ({"time": "parallel"}, "discrete, continuous"),
        ({"alhpa": 1}, "Did you mean 'alpha'"),
    ],
)
def test_a_bad_model_is_refused(changes, words):
    with pytest.raises(te.ModelError, match=words):
        small(**changes)


def test_a_misspelt_field_is_named_even_when_the_right_one_is_missing():
    with pytest.raises(te.ModelError, match="Did you mean 'hop'"):
        te.Model(sites=2, time="discrete", alpha=1, hops=1, beta=1)


def test_rates_may_exceed_one():
    assert small(time="continuous", alpha=10**12).alpha == 10**12


def test_a_model_is_a_value():
    model = paper(3, hop=[["1/5", "p"], np.array([0.5, 0.5])])
    assert model == pickle.loads(pickle.dumps(model)) == paper(3, hop=[[0.2, "p"], "1/2"])
    assert hash(model) == hash(paper(3, hop=[[0.2, "p"], "1/2"])) and b"_hash" not in pickle.dumps(model)
    assert len({model, model.replace(), model.replace(footprint=2)}) == 2
    with pytest.raises(AttributeError):
        model.sites = 4


def test_replace_can_change_the_number_of_types():
    assert small().reduced().replace(mix=[0.5, 0.5]).hop == (Rational(1, 2),) * 2


def test_symbols_match_by_name_and_are_put_at_once():
    model = te.Model.symbolic(2, 3, "continuous")
    assert " ".join(map(str, model.symbols)) == "a_1 a_2 alpha beta_1 beta_2 beta_3 mu_1 mu_2 mu_3"
    swapped = model.subs({Symbol("mu_1", positive=True): "mu_2", "mu_2": "mu_1"})
    assert swapped.hop == sympy.symbols("mu_2 mu_1 mu_3")
    with pytest.raises(te.ModelError, match="not a symbol"):
        model.subs({"p_1": 1})
    with pytest.raises(te.ModelError, match="negative"):
        model.subs(a_1=0.7, a_2=0.7)


def test_the_reduction_is_the_harmonic_mean_bond_by_bond():
    reduced = paper(3, hop=[["2/15", "1/3"], "4/15"], footprint=2).reduced()
    assert reduced == te.Model(
        sites=3, time="discrete", alpha="1/10", hop=[["1/5", "2/7"]], beta="1/10", footprint=2
    )
    assert small(mix=[1, 0], hop=["1/2", 0]).reduced().hop == (Rational(1, 2),)


powers = st.dictionaries(st.sampled_from(["a", "b_1", "β", "x"]), st.integers(1, 12)).map(
    lambda d: tuple(sorted(d.items()))
)


@given(st.dictionaries(powers, st.sampled_from([1, -1, 2, -7, 10**40]), min_size=1, max_size=150))
def test_the_fast_polynomial_builder_and_printer_agree_with_sympy(terms):
    built = sum_of_terms([(coefficient, keys) for keys, coefficient in terms.items()])
    assert built == sympy.Add(
        *(c * sympy.Mul(*(Symbol(s) ** n for s, n in keys)) for keys, c in terms.items())
    )
    assert parse(te.text(Symbol("y") / built)) == Symbol("y") / built


@pytest.mark.parametrize(
    "rates",
    [
        ("p", "-p"),
        ("p", "-p - 1"),
        ("-p**2 - 1", 1),
        ("1/p", "-p**3"),
        ("p", "q", "-p/q"),
        ("p - q", "q - p"),
    ],
)
def test_rates_that_cannot_all_be_positive_are_refused(rates, time):
    count = len(rates)
    for system in (
        te.Ring(sites=4, time=time, hop=rates),
        te.Convoy(time=time, hop=rates),
        te.Model(sites=count, time=time, alpha=rates[0], hop=[rates[1:]], beta=1),
        te.Process(sites=count, time=time, bulk={"0 -> 1": rates, "1 -> 0": 1}),
    ):
        with pytest.raises(te.ModelError, match="cannot all be positive"):
            te.solve(system)


def test_rates_that_may_be_valid_are_not_refused():
    with pytest.raises(te.ModelError, match="at most 1"):
        te.solve(te.Ring(sites=3, time="discrete", hop=["p", "p + 1"]))
    assert te.solve(te.Ring(sites=3, time="continuous", hop=["-p", "-2*p"])).subs(p=-3).velocity == 2
    narrow = te.Ring(sites=3, time="continuous", hop=["p**2 - 1e40", 1])
    with pytest.warns(te.InputWarning, match="No values were found"):
        assert te.solve(narrow).subs(p=10**21).velocity > 0
