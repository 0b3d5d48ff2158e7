"""Fits past the solvers' reach, against the solver and against independent simulations."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from reference import paper
from samples import assert_has_every_form

import tasep_exact as te

GENE = te.Model(sites=8, time="continuous", alpha="a", mix=[0.5, 0.5], hop=[1, 2], beta=0.6, footprint=2)
FEW_STATES = te.Limits(states=10)


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def fit_gene(**options):
    data = {"density": te.solve(GENE.subs(a=0.4), "float").density}
    return te.fit(GENE, data, **{"errors": 0.01, "start": {"a": 0.2}} | options)


@pytest.fixture(scope="module")
def simulated():
    return fit_gene(limits=FEW_STATES)


def test_simulation_agrees_with_the_solver_and_counts_its_noise(simulated, tmp_path):
    solved = fit_gene()
    assert (solved.method, simulated.method, simulated.seed) == ("float", "simulation", 0)
    assert abs(simulated.values["a"] - 0.4) < solved.error["a"]
    assert 0.9 < simulated.error["a"] / solved.error["a"] < 1.4
    assert simulated.interval["a"] == pytest.approx(solved.interval["a"], abs=solved.error["a"])
    brief = fit_gene(method="simulation", particles=500)
    assert brief.covariance[0][0] == pytest.approx(brief.error["a"] ** 2)
    assert brief.error["a"] > 2 * solved.error["a"] and brief.interval["a"][0] < 0.4 < brief.interval["a"][1]
    assert_has_every_form(simulated, tmp_path)


def test_a_seed_repeats_a_fit_on_any_executor(simulated):
    with Counting(1) as executor:
        assert fit_gene(method="simulation", executor=executor) == simulated and executor.tasks
    assert fit_gene(method="simulation", seed=1).values != simulated.values
    with Counting(1) as executor:
        options = {"time": "continuous", "method": "simulation", "tolerance": 0.05}
        rates = te.fit_rates([0.6, 0.4], executor=executor, workers=1, **options)
        assert rates == te.fit_rates([0.6, 0.4], **options) and executor.tasks


def test_a_relative_tolerance_sets_the_length_of_the_runs(simulated):
    fine = fit_gene(method="simulation", relative_tolerance=0.003)
    assert "widens the errors by 0%" in " ".join(fine.notes)
    assert "widens the errors by 0%" not in " ".join(simulated.notes)


def test_the_bias_of_the_matched_approximation_is_corrected():
    family = paper(20, alpha="a")
    truth = te.simulate(family.subs(a=0.1), particles=10**6, seed=99)
    found = te.fit(family, {"density": truth.density}, errors=0.01, start={"a": 0.08})
    plain = te.approximate(found.model, "matched")
    assert found.method == "matched" and "corrected by simulation" in str(found)
    assert abs(np.subtract(found.density, truth.density)).max() < 0.004
    assert abs(np.subtract(plain.density, truth.density)).max() > 0.01
    assert abs(found.values["a"] - 0.1) < found.error["a"] < 0.003


def test_noise_does_not_pass_for_a_slope_at_the_end_of_a_range():
    family = te.Model(sites=4, time="discrete", alpha=0.3, mix=[0.5, 0.5], hop=[0.5, 0.8], beta="b")
    data = {"rho_4": te.solve(family.subs(b=1), "float").density[-1] - 0.01}  # which asks for b over 1
    solved, matched = (
        te.fit(family, data, errors=0.005, start={"b": 0.9}, method=method) for method in ("float", "matched")
    )
    assert matched.values["b"] == pytest.approx(1, abs=1e-5)
    assert matched.error["b"] == pytest.approx(solved.error["b"], rel=0.3)


def test_simulation_gives_no_interval_for_what_the_data_leave_open():
    family = GENE.replace(alpha=0.05, beta="b")
    current = te.solve(family.subs(b=1), "float").current
    with pytest.raises(te.FitError, match="hardly fix") as caught:
        te.fit(family, {"J": current}, errors=0.002, method="simulation", start={"b": 1})
    assert caught.value.closest.interval is caught.value.closest.covariance is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "matched"}, "footprint 1"),
        ({"method": "exact"}, "method"),
        ({"method": "float", "limits": FEW_STATES}, "states"),
        ({"method": "simulation", "time_limit": 1e-9}, "time limit"),
        ({"particles": 1}, "particles"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(te.TasepError, match=words):
        fit_gene(**options)


@pytest.mark.parametrize(
    ("current", "errors", "words"),
    [
        (1e-200, None, "scale into the model"),
        (1e200, None, "J is far smaller"),
        ("1e400", None, "too large"),
        (1e-200, 1e-40, "The fit failed"),
        (0.3, 1e300, "powers of ten apart"),
    ],
)
def test_extreme_data_are_refused_in_words(current, errors, words):
    family = te.Model(sites=2, time="continuous", alpha="a", hop=1, beta=1)
    with pytest.raises(te.TasepError, match=words):
        te.fit(family, {"J": current}, errors=errors, start={"a": 1})


def test_a_scale_in_the_model_reaches_extreme_data():
    family = te.Model(sites=2, time="continuous", alpha="1e-200*a", hop=1, beta=1)
    assert te.fit(family, {"J": 3e-200}).values["a"] == pytest.approx(3)


@pytest.mark.parametrize(("first", "alpha"), [(1e-200, 1), (5e-324, 1), (0.3, "1e-400")])
def test_an_extreme_profile_is_refused_in_words(first, alpha, time):
    with pytest.raises(te.ModelError, match="powers of ten apart"):
        te.fit_rates([first, 0.5], time=time, alpha=alpha)
