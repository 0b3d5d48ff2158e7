"""Convoys against a plain simulation, and against known values."""

import math
import random

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from queues import simulated_convoy
from samples import assert_has_every_form
from sympy import Rational

import tasep_exact as te
from tasep_exact.algebra.numbers import to_fraction

TWO_CLOUDS = te.Convoy(time="continuous", hop=[2, 4, 1, 3], back=[1, 1, 2, 1])


def test_known_values():
    found = te.solve(TWO_CLOUDS)
    assert found.clouds == ((1, 2), (3, 4))
    assert found.speeds == (Rational(7, 5),) * 2 + (Rational(1, 5),) * 2
    assert found.gaps == (None, Rational(3, 2), None, Rational(2, 3))
    assert found.gap_law(2, 2).value == (Rational(2, 5), Rational(6, 25), Rational(18, 125))
    assert 1 - 1e-6 < sum(found.gap_law(4).value) < 1
    with pytest.raises(te.NoUniqueSteadyStateError, match="leads its cloud"):
        found.gap_law(3)


@st.composite
def convoys(draw, rates=(0, 1, 2, 4, 7), chances=(0.1, 0.4, 0.7, 1)):
    count, time = draw(st.integers(1, 5)), draw(st.sampled_from(["discrete", "continuous", "continuous"]))
    each = st.lists(
        st.sampled_from(rates if time == "continuous" else chances), min_size=count, max_size=count
    )
    return te.Convoy(time=time, hop=draw(each), back=draw(each) if time == "continuous" else 0)


@settings(max_examples=25)
@given(convoys().filter(lambda convoy: any(convoy.hop)))
def test_against_a_simulation(convoy):
    found, rates = te.solve(convoy), [list(map(float, each)) for each in (convoy.hop, convoy.back)]
    speeds, laws = simulated_convoy(*rates, convoy.time, 40_000, seed=1, spacing=3)
    noise = 0.015 * (1 if convoy.time == "discrete" else sum(map(sum, rates)))
    assert speeds == pytest.approx(list(found.floats().speeds), abs=noise)
    # A wide gap changes too slowly for so short a run, and so do those in its cloud.
    for cloud in found.clouds:
        if "equal speed" not in str(found.notes) and all(found.floats().gaps[j - 1] < 2.5 for j in cloud[1:]):
            for j in cloud[1:]:
                chances = found.gap_law(j, 2).floats()
                assert [laws[j - 1][n] for n in range(3)] == pytest.approx(list(chances), abs=0.06)


@given(
    convoys(rates=(0, 1, "1/3", "0.3141592653589", "1e-9", "1e12"), chances=(0, 1, "1/3", "0.999999", "1e-9"))
)
def test_floats_keep_their_bounds_and_the_gaps_balance(convoy):
    exact, floats = te.solve(convoy, "exact"), te.solve(convoy, "float")
    assert (floats.clouds, floats.notes) == (exact.clouds, exact.notes)
    assert list(exact.speeds) == sorted(exact.speeds, reverse=True)
    for name, value in [*exact.items(), *exact.items_by_type()]:
        if value is not None and value is not sympy.nan:
            assert abs(to_fraction(floats[name]) - to_fraction(value)) <= to_fraction(floats.error[name])
    if sympy.nan not in exact.gaps:
        is_open = [
            1 if gap is None else 1 - exact.gap_law(j, 0).value[0] for j, gap in enumerate(exact.gaps, 1)
        ]
        for j, speed in enumerate(exact.speeds):
            assert speed == convoy.hop[j] * is_open[j] - convoy.back[j] * [*is_open, 1][j + 1]


def test_a_long_cloud_in_floats():
    rng = random.Random(1)
    convoy = te.Convoy(
        time="continuous", hop=["1/2", *(round(rng.uniform(2, 3), 4) for _ in range(150))], back=1
    )
    floats, exact = te.solve(convoy, "float"), te.solve(convoy, "exact")
    assert floats.clouds == exact.clouds and len(exact.clouds) == 1
    assert floats.gaps[1:] == pytest.approx(exact.floats().gaps[1:], rel=1e-15)


def test_ties_and_what_the_start_decides():
    tied = te.solve(te.Convoy(time="continuous", hop="1/3", back="1/7", counts=3), "float")
    assert tied.clouds == ((1,), (2,), (3,)) and "equal speed" in tied.notes[0]
    certain = te.solve(te.Convoy(time="discrete", hop=[1, 1, "1/2", 1]))
    assert certain.speeds == (1, 1, Rational(1, 2), Rational(1, 2))
    assert certain.gaps == (None, None, None, Rational(1, 2)) and "2 depends on the start" in certain.notes[0]
    trapped = te.solve(te.Convoy(time="continuous", hop=[0, 2, 0], back=[0, 1, 0]), "float")
    assert trapped.speeds == (0, 0, 0) and math.isnan(trapped.gaps[1]) and "start" in str(trapped)


def test_a_law_says_what_it_leaves_out():
    law = te.solve(te.Convoy(time="continuous", hop=[1, 1.0001]), "float").gap_law(2)
    assert f"The chance of more is {(1 / 1.0001) ** 1001:.3g}" in law.engine
    with pytest.raises(te.TooLargeError):
        te.solve(te.Convoy(time="continuous", hop=["p", "p + d"])).gap_law(2, 20_000)


@pytest.mark.parametrize("hop", [["-a", 1], ["-a", "-2*a", "-2*a + d"]])
def test_nothing_impossible_is_assumed_of_the_symbols(hop):
    with pytest.raises(te.ModelError, match="not decided"):
        te.solve(te.Convoy(time="continuous", hop=hop))


def test_symbols():
    p, d, q = sympy.symbols("p d q")
    found = te.solve(te.Convoy(time="continuous", hop=["2*p", "p", "3*p"]))
    assert (found.clouds, found.speeds, found.notes) == (((1,), (2, 3)), (2 * p, p, p), ())
    found = te.solve(te.Convoy(time="continuous", hop=["p", "p + d"], back="q"))
    assert sympy.cancel(found.gaps[1] - (p + q) / d) == 0 and "taken to be positive" in found.notes[0]
    assert found.subs(p=2, d=-1, q=1).clouds == ((1,), (2,))
    with pytest.raises(te.ModelError, match=r"speed q \(particle 3\) is greater than p \(particles 1, 2\)"):
        te.solve(te.Convoy(time="discrete", hop=["p", 1, "q"]))


@pytest.mark.parametrize("method", ["exact", "precise", "float"])
def test_every_form(method, tmp_path):
    assert_has_every_form(TWO_CLOUDS, tmp_path)
    assert_has_every_form(te.solve(TWO_CLOUDS, method), tmp_path)
    assert_has_every_form(te.solve(TWO_CLOUDS.replace(hop=[0, 2, 0], back=[0, 1, 0]), method), tmp_path)


def test_files_and_commands(cli):
    te.save(TWO_CLOUDS, "convoy.toml")
    assert te.load("convoy.toml") == TWO_CLOUDS
    by_flags = cli("solve --convoy --time continuous --hop 2,4,1,3 --back 1,1,2,1")
    assert by_flags[1] == cli("solve convoy.toml --plot clouds.svg")[1] == f"{te.solve(TWO_CLOUDS)}\n"
    for command in (
        "compare",
        "simulate",
        "verify",
        "graph",
        "cumulants",
        "large-n",
        "formula-in-n",
        "series",
    ):
        code, _, error = cli(f"{command} convoy.toml")
        assert code == 2 and "Convoy" in error
