"""Claims at many sizes, and formulas in N."""

import pytest
import sympy
from flint import fmpq
from processes import two_way
from reference import paper, small

import tasep_exact as te
from tasep_exact.algebra import guessing
from tasep_exact.analysis import formula_in_n

N = sympy.Symbol("N")
PLAIN = te.Model(sites=1, time="continuous", alpha=1, hop=1, beta=1)


def test_a_verdict_names_its_sizes_and_claims_no_others(tmp_path, cli):
    verdict = te.verify(PLAIN, {"J": "(N + 2)/(4*N + 2)", "rho_N": (N + 2) / (4 * N + 2)}, sites=range(1, 9))
    assert verdict.exact is True and verdict.holds_for == tuple(range(1, 9))
    assert verdict.reason == "it holds for N = 1 to 8. No other size was tried."
    mixed = te.verify(te.Model.symbolic(1, 2, "discrete").replace(beta="beta"), sites=[4, 1, 2, 3, 40])
    assert (mixed.exact, mixed.holds_for, mixed.fails_for, mixed.counterexample.sites) == (
        False,
        (1, 2),
        (3, 4),
        3,
    )
    te.save(mixed, tmp_path / "a.json")
    assert te.load(tmp_path / "a.json") == mixed and "is undecided for N = 40" in str(mixed)
    assert (
        "fails for N = 2, 3"
        in cli("verify --sizes 1..3 --time continuous --alpha 1 --hop 1 --beta 1 --claim J=2^-N")[1]
    )


def test_n_is_the_size_only_with_sites():
    named = PLAIN.replace(alpha="N")
    assert te.verify(named, {"J": "N/(N + 1)"}).exact is True
    for call in (lambda: te.verify(named, sites=[1]), lambda: te.verify(PLAIN, {"J": "N"})):
        with pytest.raises(te.ModelError, match="N"):
            call()


def test_guesses_from_the_values_alone():
    for name, formula in {"J": (N + 2) / (4 * N + 2), "L": N / 2, "rho_1": 3 * N / (4 * N + 2)}.items():
        found = te.formula_in_n(PLAIN, name)
        assert (
            sympy.cancel(found.formula - formula) == 0
            and found.status == "guessed"
            and len(found.checked) > 8
        )
    assert te.formula_in_n(PLAIN, "rho_3").at(30) == te.solve(PLAIN.replace(sites=30))["rho_3"]
    scaled = te.formula_in_n(PLAIN.replace(alpha="p", hop="p", beta="p"), "J")
    assert sympy.cancel(scaled.formula / sympy.Symbol("p") - (N + 2) / (4 * N + 2)) == 0


def test_nothing_is_guessed_for_the_papers_parameters_or_from_too_few_sizes(time):
    assert te.formula_in_n(paper(2, time), "J").formula is None
    assert te.formula_in_n(PLAIN, "rho_1", sites=range(1, 6)).formula is None


def test_a_product_is_guessed_and_a_late_exception_is_noticed():
    catalan, k = {n: sympy.catalan(n) for n in range(1, 10)}, sympy.Symbol("k")
    assert guessing.rational_function(catalan, N) is None
    assert guessing.product_form(catalan, N, k).subs(N, 15).doit() == sympy.catalan(15)
    assert guessing.rational_function({n: sympy.Integer(n + (n == 9)) for n in range(1, 10)}, N) is None


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": "1/3", "beta": "1/7"},
        {"alpha": "1/3", "beta": "1/3"},
        {"alpha": "a", "hop": "p", "beta": "b"},
        {"hop": 1, "alpha": "1/2", "beta": "1/3"},
    ],
)
def test_the_one_type_current_is_a_proved_sum(time, changes, tmp_path):
    model = PLAIN.replace(time=time, **{"hop": "4/5"} | changes)
    found = te.formula_in_n(model, "J", sites=[1, 2, 3])
    assert (
        found.status == "proved" and sympy.cancel(found.at(9) - te.solve(model.replace(sites=9)).current) == 0
    )
    assert te.verify(model, {"J": found.formula}, sites=[1, 4]).exact is True
    te.save(found, tmp_path / "a.json")
    assert te.load(tmp_path / "a.json") == found and r"\sum" in te.to_latex(found)


def test_the_solvable_family_is_proved():
    found = te.formula_in_n(small(time="continuous", alpha="a", hop=["a + 1/5", "a + 3/10"]), "J")
    assert (found.formula, found.status) == (te.current_bounds(found.model).lower.value, "proved")


@pytest.mark.parametrize("sizes", [range(10, 18), range(10, 56, 9)])
def test_a_guess_needs_sizes_that_span_several_footprints(sizes):
    model = te.Model(sites=1, time="discrete", alpha=1, hop=1, beta="1/2", footprint=9)
    found = te.formula_in_n(model, "T", sites=sizes)
    assert found.formula is None and "10 to 36" in found.reason


def test_a_formula_refuses_the_sizes_that_it_does_not_cover():
    third = te.formula_in_n(PLAIN, "rho_3")
    assert third.at(3) == te.solve(PLAIN.replace(sites=3))["rho_3"]
    with pytest.raises(te.ModelError, match="no rho_3 at N = 1"):
        third.at(1)
    wide = te.formula_in_n(PLAIN.replace(time="discrete", footprint=3), "J", sites=range(4, 13))
    assert wide.at(40) == sympy.Rational(1, 4)
    with pytest.raises(te.ModelError, match="starts at N = 4"):
        wide.at(2)


a, b, c, d = sympy.symbols("a b c d")
FED = two_way(2, 1, left={"0 -> 1": a}, right={"1 -> 0": 1})
RESERVOIRS = two_way(2, 1, left={"0 -> 1": a, "1 -> 0": c}, right={"1 -> 0": b, "0 -> 1": d})


@pytest.mark.parametrize(
    ("process", "name", "formula"),
    [
        (FED, "J", a / (N * a + 1)),
        (FED, "rho_3", a * (N - 2) / (N * a + 1)),
        (RESERVOIRS, "J", (a * b - c * d) / ((N - 1) * (a + c) * (b + d) + a + b + c + d)),
    ],
)
def test_a_guess_in_symbols_goes_on_with_numbers(process, name, formula):
    found = te.formula_in_n(process, name, limits=te.Limits(states=256))
    assert found.status == "guessed" and sympy.cancel(found.formula - formula) == 0
    assert max(found.checked) == 8 and "numbers for the symbols" in found.reason


def test_a_guess_in_symbols_must_give_the_numbers_too():
    sample = guessing.Sample({a: fmpq(2)}, {n: sympy.Integer(2 * n) for n in range(1, 7)})
    assert guessing.rational_function({1: a, 2: 2 * a}, N, sample) == a * N
    assert guessing.rational_function({1: a, 2: 3 * a}, N, sample) is None
    assert guessing.rational_function({1: a}, N, sample) is None


def test_a_guess_says_how_far_its_sizes_reach():
    assert "ran out of sizes" in te.formula_in_n(FED, sites=[1, 2, 3]).reason
    assert "total degree of up to 0" in te.formula_in_n(FED, sites=[1, 2, 3, 4]).reason


def test_a_search_for_a_formula_stops_in_time(clock, monkeypatch):
    def slow(*arguments, **options):
        clock.now += 1
        return te.solve(*arguments, **options)

    monkeypatch.setattr(formula_in_n, "solve", slow)
    found = te.formula_in_n(FED, limits=te.Limits(seconds=6))
    assert found.formula is None and "may yet exist" in found.reason and clock.now == 7
    with pytest.raises(te.TooLargeError, match="the limit is 3"):
        te.formula_in_n(PLAIN, limits=te.Limits(seconds=3))
