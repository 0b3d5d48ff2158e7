import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from matplotlib.figure import Figure
from reference import paper, small
from strategies import models
from sympy import Rational

import tasep_exact as te
from tasep_exact.shortcuts.large_n import mean_field

NAMES = ["harmonic", "arithmetic", "mean-field", "matched"]


def values(result):
    return [float(value) for _, value in (*result.items(), *result.items_by_type())]


@pytest.mark.parametrize("name", NAMES)
def test_a_result_says_that_it_is_an_approximation_in_every_form(name, tmp_path):
    result = te.approximate(paper(12), name)
    te.save(result, tmp_path / "a.json")
    for each in (result, te.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(result))):
        assert each == result and each.approximation == name
        assert all(
            name in form(each) and "approximation" in form(each)
            for form in (repr, str, te.to_csv, te.to_json, te.to_latex)
        )
    assert float(result.mean_particles) == pytest.approx(float(result.current * result.sojourn_time))


def test_the_two_means():
    assert te.approximate(paper(5), "harmonic") == te.solve(paper(5).reduced())
    assert te.approximate(paper(5), "arithmetic").model == paper(5, mix=[1], hop="2/9", beta="1/9")


@given(models(sites=30, states=10**30, footprint=3))
def test_the_mean_field_solves_its_own_equations(model):
    result, reach = te.approximate(model, "mean-field").floats(), model.footprint
    density = np.append(result.density, np.zeros(reach))
    assert float(model.alpha) * (1 - density[:reach].sum()) == pytest.approx(result.current)
    for share, hop, beta, own in zip(model.mix, model.hop, model.beta, result.density_by_type):
        for i, rate in enumerate([*(hop if isinstance(hop, tuple) else [hop] * (model.sites - 1)), beta]):
            clear = 1 - density[i + 1 : i + reach + 1].sum()
            assert float(rate) * own[i] * clear / (clear + density[i + reach]) == pytest.approx(
                float(share) * result.current
            )


def uneven_lattice(rng):
    """Any phase, with even hops, slow bonds or random rates. Equal ends or bonds make a shock."""
    sites, (alpha, beta) = int(rng.integers(20, 90)), 10 ** rng.uniform(-2, 0.5, 2)
    hop, kind = np.ones(sites - 1), rng.integers(5)
    if kind == 1:
        beta = alpha * (1 + rng.choice([0, 1e-6, -1e-3]))
    elif kind == 2:
        hop[rng.integers(sites - 1, size=rng.integers(1, 4))] = rng.uniform(0.05, 0.9)
    elif kind > 2:
        hop = rng.choice(np.exp(rng.normal(size=8)), sites - 1)
    return np.concatenate([[alpha], hop, [beta]]), int(rng.choice([1, 1, 2, 3, 9]))


def test_a_shot_leads_where_an_even_start_does():
    rng, shot = np.random.default_rng(4), 0
    for _ in range(80):
        lattice = uneven_lattice(rng)
        if found := mean_field._from_a_shot(*lattice):
            density, flows = mean_field._from_an_even_start(*lattice)
            assert found[0] == pytest.approx(density, rel=1e-4)  # a shock is ill-conditioned
            assert found[1] == pytest.approx(flows, rel=1e-10)
            shot += 1
    assert shot > 70


@pytest.mark.parametrize(
    ("alpha", "beta", "footprint", "slow", "density"),
    [
        (0.1, 0.1, 1, [], 0.5),
        (0.1, 0.1001, 1, [], 0.1),
        (0.1001, 0.1, 1, [], 0.9),
        (1, 1, 1, [999, 2999], (1 * 5 / 6 + 2 / 2 + 2 * 1 / 6) / 5),
        (0.015157698965, 0.0151545677031, 3, [], 0.328),  # 1e-10 above coexistence: the high-density root
        (1, 1e-4, 9, [], 1 / 9),
    ],
)
def test_a_long_mean_field_takes_few_steps(alpha, beta, footprint, slow, density, monkeypatch):
    monkeypatch.setattr(mean_field, "_from_an_even_start", None)
    hop = [[sympy.Rational(1, 5) if bond in slow else sympy.S.One for bond in range(4999)]]
    model = te.Model(sites=5000, time="continuous", alpha=alpha, hop=hop, beta=beta, footprint=footprint)
    result = te.approximate(model, "mean-field")
    assert result.converged and result.mean_density == pytest.approx(density, abs=2e-3)
    if alpha == beta < 1:
        assert np.add(result.density, result.density[::-1]) == pytest.approx(1, abs=1e-8)


def test_known_mean_field_values():
    plain = te.Model(sites=100, time="continuous", alpha=1, hop=1, beta=1)
    assert te.approximate(plain, "mean-field").current == pytest.approx(1 / (2 * np.cos(np.pi / 103)) ** 2)
    assert te.approximate(plain.replace(alpha=0.2, beta=0.2), "mean-field").mean_density == pytest.approx(
        0.5, abs=1e-4
    )
    assert te.approximate(plain.replace(alpha=0.1, footprint=9), "mean-field").current == pytest.approx(
        0.09 / 1.8
    )


@pytest.mark.parametrize(
    ("sites", "discrete", "continuous"), [(10, 0.0490639, 0.0476378), (100, 0.04723, 0.04546)]
)
def test_matched_is_within_a_fifth_of_a_percent_on_the_papers_case(sites, discrete, continuous):
    for time, current in (("discrete", discrete), ("continuous", continuous)):
        assert te.approximate(paper(sites, time), "matched").current == pytest.approx(current, rel=0.002)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.1, 0.9), (0.9, 0.05), (0.6, 0.7), (0.2, 0.2), (1, 1), (0.001, 0.3)]
)
def test_matched_tends_to_the_exact_solution_as_the_types_come_to_move_alike(time, alpha, beta):
    alike = small(40, time, alpha=alpha, hop="1/2", beta=beta)
    assert te.approximate(alike, "matched") == te.solve(alike)
    near = te.approximate(alike.replace(hop=["1/2", "1/2 + 1e-9"]), "matched")
    assert values(near) == pytest.approx(values(te.solve(alike)), rel=1e-4)


@pytest.mark.parametrize("alpha", ["1/100", "1/15", "1/10", "1/8"])
def test_matched_has_the_exact_current_on_the_solvable_family_and_next_to_it(time, alpha):
    alpha, c = Rational(alpha), int(time == "discrete")
    model = paper(30, time, alpha=alpha, beta=[(Rational(n, 15) - alpha) / (1 - c * alpha) for n in (2, 4)])
    exact = float(te.current_bounds(model).lower.value)
    assert te.approximate(model, "matched").current == exact
    assert te.approximate(
        model.replace(alpha=alpha + Rational(1, 10**11)), "matched"
    ).current == pytest.approx(exact, rel=1e-7)


def test_matched_is_continuous_across_every_line_of_its_construction(time):
    critical = float(te.fundamental_diagram(paper(2, time)).critical_velocity)
    edges = [{"alpha": alpha} for alpha in (0.3 * critical, critical, 2 / 15)]
    edges += [{"alpha": 0.05, "beta": 0.05}, {"alpha": 0.1, "beta": critical}, {"alpha": 0.2, "beta": 4 / 15}]
    for edge in edges:
        below, above = (
            paper(60, time, **{n: v * (1 + side * 1e-8 * k) for k, (n, v) in enumerate(edge.items(), 1)})
            for side in (-1, 1)
        )
        assert values(te.approximate(below, "matched")) == pytest.approx(
            values(te.approximate(above, "matched")), rel=1e-5
        )


@settings(max_examples=25)
@given(models(sites=1, by_bond=False))
def test_matched_is_sane_on_any_model(model):
    model = model.replace(sites=11 if model.types < 3 else 8)
    result, exact = te.approximate(model, "matched").floats(), te.solve(model, "float")
    assert result.current == pytest.approx(exact.current, rel=0.03) and result.density == pytest.approx(
        exact.density, abs=0.08
    )


def slowest(model):
    return model.replace(mix=[1], hop=min(model.hop), beta=min(model.beta))


@pytest.mark.parametrize(
    ("against", "name"),
    [
        ("matched", "matched"),
        ("arithmetic", "arithmetic"),
        (slowest, "slowest"),
        (paper(9, alpha=1), "rival"),
    ],
)
def test_a_comparison_names_its_rival(against, name, tmp_path):
    pair = te.compare(paper(9), "float", against=against)
    te.save(pair, tmp_path / "a.json")
    assert (
        te.load(tmp_path / "a.json") == pair and te.load(tmp_path / "a.json").against == pair.against == name
    )
    assert all(name in form(pair) and "S*" not in form(pair) for form in (repr, str, te.to_csv, te.to_latex))
    assert pair.relative_error.current == pytest.approx(
        float(pair.reduced.current) / pair.original.current - 1
    )
    assert pair.upper_bound == te.compare(paper(9), "float").upper_bound
    assert te.plots.profile(pair, Figure().add_subplot()).lines[1].get_label().startswith(name)


def test_a_checkpoint_tells_rivals_apart_even_of_one_name(tmp_path):
    def run(against):
        return te.sweep(small(), grid={"sites": [2, 3]}, against=against, checkpoint=tmp_path / "kept")

    rivals = ["harmonic", "mean-field", lambda m: m.replace(alpha=1), lambda m: m.replace(alpha="1/2")]
    first = list(map(run, rivals))
    assert len({done[0].comparison.reduced.current for done in first}) == 4 and not any(
        done.resumed for done in first
    )
    again = run("mean-field")
    assert again == first[1] and again.resumed == 2 and "J (mean-field)" in str(again)
    assert set(again.to_pandas()["against"]) == {"mean-field"} and "mean-field" in te.to_latex(
        again, layout="columns"
    )
    assert "mean-field" in te.plots.error_curve(again, ax=Figure().add_subplot()).get_ylabel()
    assert [bool(row.error) for row in run(small(2))] == [False, True]


def test_verdicts_on_rivals():
    family = te.Model.symbolic(2, 2, "continuous").replace(beta="beta")
    assert te.verify(family, against="arithmetic").sign.current == "<= 0"
    assert (
        te.verify(family, against=lambda m: m.reduced()).exact
        is te.verify(family, against=family.reduced()).exact
        is True
    )
    assert te.verify(family, against=slowest).exact is False
    assert te.verify(family, against="mean-field").exact is False
    for model, name in ((family, "matched"), (small(1), "mean-field"), (small(hop=1, beta=1), "matched")):
        verdict = te.verify(model, against=name)
        assert verdict.exact is None and "not proved" in verdict.reason and name in str(verdict)
    assert te.verify(paper(9), against="matched").exact is False


def test_the_commands_take_a_rival(cli):
    model = "--sites 9 --time discrete --alpha 1/5 --mix 2/5,3/5 --hop 2/5,3/5 --beta 1/5,3/10"
    te.save(small(9, alpha=1), "other.toml")
    for command in ("compare", "verify", "sweep --grid alpha=1/5,1/2"):
        assert "matched" in cli(f"{command} {model} --against matched")[1]
    assert "rival" in cli(f"compare {model} --against other.toml")[1]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: te.approximate(small(), "best"), "Choose from"),
        (lambda: te.approximate(small(footprint=2), "matched"), "footprint 1"),
        (lambda: te.compare(small(alpha="a"), against="mean-field"), "needs numbers"),
        (lambda: te.compare(small(), against=lambda m: 3), "must return a Model"),
        (lambda: te.compare(small(), against=small(3)), "3 sites"),
        (lambda: te.verify(small(), {"J": 1}, against="matched"), "Drop one"),
        (lambda: te.verify(small(), against=small(alpha="z")), "lacks"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(te.ModelError, match=words):
        call()


def test_a_function_that_singles_out_a_value_is_not_proved():
    def rival(model):
        return model.replace(alpha="1/2") if model.alpha == 1 else model.reduced()

    family = te.Model(sites=1, time="discrete", alpha="a", mix=["s", "1 - s"], hop=1, beta=["b", "c"])
    verdict = te.verify(family, against=rival)
    assert verdict.exact is False and verdict.counterexample.alpha == 1


def test_a_function_that_fails_costs_only_its_row():
    done = te.sweep(small(), grid={"sites": [1, 2]}, against=lambda m: m.replace(alpha=1 / (m.sites - 1)))
    assert [row.error is None for row in done] == [False, True]


def test_rounding_does_not_refute_matched_on_a_short_lattice():
    stiff = small(5, alpha=0.6, mix=[1e-6, 0.999999], hop=[0.9, 0.001], beta=[1e-6, 0.8])
    assert te.verify(stiff, against="matched").exact is None


def test_a_verdict_over_sizes_speaks_for_all_of_them():
    plain = te.Model(sites=1, time="continuous", alpha=1, hop=1, beta=1)
    verdict = te.verify(plain, {"J": "5/14"}, sites=[1, 2, 3])
    assert verdict.by_characteristic.current is False and verdict.counterexamples.current.sites == 1
    assert verdict.gap is None and verdict.by_size[-1].gap.current == 0


def test_no_guess_is_made_from_sizes_within_the_footprint():
    wide = te.Model(sites=1, time="continuous", alpha=1, hop=1, beta=1, footprint=30)
    assert te.formula_in_n(wide).formula is None


@pytest.mark.parametrize("fields", [{"alpha": "1e-400"}, {"hop": [1, "1e400"]}, {"beta": ["1e-400", 1]}])
def test_rates_beyond_floats_still_compare(fields):
    pair = te.compare(small(2, "continuous", **fields))
    assert pair.bounds.lower.value <= pair.original.current <= pair.bounds.upper.value and "J" in str(pair)


def test_a_seed_repeats_an_approximation_that_simulates(cli):
    first, second = (te.approximate(paper(3), "harmonic", "simulation", seed=7) for _ in range(2))
    assert first == second and first.seed == 7
    line = "approximate --sites 70 --footprint 2 --time discrete --alpha 1 --hop 1 --beta 1 --name harmonic"
    assert "seed 7." in " ".join(cli(f"{line} --seed 7")[1].split())
