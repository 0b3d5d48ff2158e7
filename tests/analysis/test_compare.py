import copy
import json
import math
import pickle

import pytest
from hypothesis import given
from reference import paper, small
from strategies import models
from sympy import Rational

import tasep_exact as te


def test_relative_errors_are_exact_and_signed():
    pair = te.compare(small())
    assert pair.relative_error.current == Rational(2, 17) / Rational(99, 844) - 1
    assert pair.relative_error.density[0] < 0 and pair.uncertainty is None


@pytest.mark.parametrize("method", ["precise", "float", "simulation"])
def test_inexact_relative_errors_carry_their_uncertainty(method):
    pair, exact = te.compare(paper(5), method, seed=1), te.compare(paper(5))
    assert (pair.original.method, pair.reduced.method) == (method, "exact")
    for name, value in exact.relative_error.items():
        assert (
            abs(Rational(te.text(pair.relative_error[name], 50)) - value) <= 2 * pair.uncertainty[name] < 0.02
        )


@given(models(sites=5, footprint=3))
def test_the_bounds_on_the_current_hold(model):
    pair = te.compare(model)
    assert pair.lower_bound.value <= pair.original.current <= pair.upper_bound.value == pair.reduced.current


def test_only_what_is_proved_is_called_proved():
    cases = [paper(2), paper(3), paper(3, "continuous")]
    assert [te.compare(model).upper_bound.status for model in cases] == ["proved", "conjectured", "proved"]


def test_a_long_lattice_is_simulated_beside_the_exact_reduction():
    pair = te.compare(paper(100), seed=1, tolerance=0.003)
    assert (pair.original.method, pair.reduced.method) == ("simulation", "exact")
    assert pair.original.current == pytest.approx(0.04723, abs=1e-4)
    assert "0.0472" in str(pair) and "0.052394" in str(pair) and "95%" in str(pair)


def test_both_are_simulated_where_neither_can_be_solved():
    pair = te.compare(paper(150, footprint=3), particles=20_000, seed=1)
    assert (pair.reduced.method, pair.lower_bound) == ("simulation", None)
    assert pair.upper_bound.error > 0 and pair.upper_bound.status == "conjectured"


@pytest.mark.parametrize("against", ["harmonic", "mean-field"])
def test_nothing_sampled_is_called_proved(against):
    model = te.Model(
        sites=60, time="continuous", alpha="1/2", hop=[["1/2"] + [1] * 58], beta="1/2", footprint=2
    )
    pair = te.compare(model, particles=2000, seed=51, against=against)
    assert pair.lower_bound.status == pair.upper_bound.status == "estimated"
    assert "J*: proved" not in str(pair) and pair.bounds.lower.value == Rational(1, 6)


def test_a_sampled_bound_that_was_stored_as_proved_is_relabelled(tmp_path):
    pair = te.compare(paper(60, "continuous", footprint=2), particles=2000, seed=1)
    (tmp_path / "old.json").write_text(te.to_json(pair).replace('"estimated"', '"proved"'))
    old = copy.deepcopy(pair)
    object.__setattr__(old.upper_bound, "status", "proved")
    for opened in (te.load(tmp_path / "old.json"), pickle.loads(pickle.dumps(old))):
        assert opened.upper_bound.status == "estimated"


@pytest.mark.parametrize("slow", ["1e-7", "1e-12", "1e-200"])
def test_bounds_with_a_very_slow_exit(slow, time):
    model = te.Model(sites=2, time=time, alpha=1, mix=["2/5", "3/5"], hop=[1, "1/2"], beta=["1/2", slow])
    (lower, upper), current = te.current_bounds(model), te.solve(model).current
    assert current * 0.99999 < lower.value <= current <= upper.value < current * 1.00001


def test_an_extra_that_fails_is_shown_as_unavailable(monkeypatch):
    def fail(*_, **__):
        raise ValueError("out of order")

    for name in ("bounds._known_current", "bounds._slowest", "large_n._limit", "phase.phase_rates"):
        monkeypatch.setattr(f"tasep_exact.analysis.{name}", fail)
    pair = te.compare(small())
    assert pair.bounds is pair.large_n is pair.lower_bound is None
    for shown in (str(pair), pair._repr_html_()):
        assert "0.1172985782" in shown and shown.count("unavailable. ValueError: out of order") == 3
    assert list(json.loads(te.to_json(pair))["unavailable"]) == ["bounds", "large_n"]
    rows = te.sweep(small(), grid={"alpha": [2, "1/5"]}, workers=1)
    frame = rows.to_pandas()
    assert frame.unavailable.isna().tolist() == [True, False] and frame.J_exact[1] == "99/844"
    assert "out of order" in te.to_csv(rows) and "out of order" in te.to_json(rows)
    assert "0.1173" in te.to_latex(rows) and "99/844" in te.to_csv(pair)


def test_no_current_does_not_crash():
    pair = te.compare(small(alpha=0))
    assert pair.relative_error.current == 0 and math.isnan(pair.relative_error.sojourn_time)
    assert "nan" in str(pair) and "nan" in str(te.compare(small(alpha=0), "float"))
