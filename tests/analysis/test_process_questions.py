"""What can be asked of a process beyond its steady state, and how the answers are written."""

import json
import math
from pathlib import Path

import networkx as nx
import pytest
import sympy
from brute_force import BruteForce, ConflictError
from hypothesis import assume, given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from processes import langmuir, loop, overtaking, species, symmetric, two_way
from reference import small
from samples import assert_has_every_form
from strategies import rule_fields
from sympy import Rational

import tasep_exact as te
from tasep_exact import plots

RING = te.Process(sites=6, ring=True, initial="11", bulk={"10 -> 01": 1, "01 -> 10": "q"})
KARIMIPOUR = overtaking(100, ["1 - alpha", "2 - alpha"], "alpha")
PRODUCT = [1, "alpha/3/(1 - alpha)", "2*alpha/3/(2 - alpha)"]


def test_a_product_law_is_proved_for_every_size():
    for process, weights in [(KARIMIPOUR, PRODUCT), (RING, [1, "z"]), (RING.replace(sites=10**6), [1, 1])]:
        verdict = te.verify(process, weights=weights)
        assert verdict.exact is verdict.every_size is True and verdict.state is None
    line = te.Model(sites=50, time="continuous", alpha="a", hop=1, beta="1 - a")
    assert te.verify(line, weights=["1 - a", "a"]).every_size


def test_a_wrong_law_fails_at_a_state():
    verdict = te.verify(KARIMIPOUR.replace(sites=3), weights=[1, "alpha", "alpha"])
    assert (verdict.exact, verdict.every_size, verdict.state) == (False, False, (0, 0, 0))
    assert not verdict.counterexample.symbols and "000" in str(verdict)
    assert te.verify(KARIMIPOUR, weights=[1, 1, 1], limits=te.Limits(states=1000)).exact is None


def test_a_law_that_holds_only_here_is_not_said_to_hold_everywhere():
    one_site = te.verify(two_way(1), weights=["1/5 + 1/4", "1/3 + 1/7"])
    alone = te.verify(loop(5, "continuous").replace(initial="2"), weights=[1, 1, 1])
    in_steps = te.verify(loop(5).replace(initial="1"), weights=[1, 1, 0])
    assert all(verdict.exact and not verdict.every_size for verdict in (one_site, alone, in_steps))


def test_a_weight_of_zero():
    draining = te.Process(sites=3, initial="11", bulk={"10 -> 01": 1}, right={"1 -> 0": 1})
    assert te.verify(draining, weights=[1, 0]).every_size
    assert te.verify(draining.plus(left={"0 -> 1": 1}), weights=[1, 0]).exact is False
    with pytest.raises(te.ModelError, match="add up to 0"):
        te.verify(draining, weights=lambda state: 0)


@given(rule_fields(times=["continuous"], values=st.sampled_from([1, 2])), st.data())
def test_every_size_is_never_claimed_wrongly(fields, data):
    assume(not any(isinstance(rate, list) for rate in fields["bulk"].values()))
    process = te.Process(**fields)
    weights = data.draw(st.lists(st.integers(1, 2), min_size=process.types + 1, max_size=process.types + 1))
    verdict = te.verify(process, weights=weights)
    for sites in range(process.sites, 6) if verdict.every_size else [process.sites]:
        brute = BruteForce(**fields | {"sites": sites})
        net = dict.fromkeys(brute.steps, 0)
        for state, steps in brute.steps.items():
            for target, rate, _ in steps:
                flow = rate * math.prod(weights[int(kind)] for kind in state)
                net[state], net[target] = net[state] - flow, net[target] + flow
        assert verdict.exact == (not any(net.values()))
        assert verdict.exact or net["".join(map(str, verdict.state))] != 0


@given(rule_fields(states=16))
def test_the_true_law_passes_as_a_function_and_a_changed_one_fails(fields):
    try:
        process, brute = te.Process(**fields), BruteForce(**fields)
    except (te.ModelError, ConflictError):
        assume(False)
    assume(len(brute.closed) == 1 and len(brute.closed[0]) > 1)
    law = brute.law()
    assert te.verify(process, weights=law.get).exact
    assert te.verify(process, weights=(law | {max(law, key=law.get): 2}).get).exact is False


def test_claims_about_flows():
    assert te.verify(RING, {"J": "(1 - q)*4/15", "J_2": "(1 - q)*4/15", "v": "(1 - q)*4/5"}).exact
    refuted = te.verify(RING, {"J": "4/15"})
    assert (
        refuted.exact is False
        and refuted.sign.current == "<= 0"
        and isinstance(refuted.counterexample, te.Process)
    )
    assert te.verify(symmetric(1), {"rho_1": "N/(N + 1)"}, sites=range(1, 6)).holds_for == (1, 2, 3, 4, 5)
    with pytest.raises(te.ModelError, match="There is no T"):
        te.verify(langmuir(), {"T": 1})


def test_rivals():
    pair = te.compare(langmuir(), against=lambda process: process.replace(bulk={"10 -> 01": 1}))
    plain = te.Model(sites=3, time="continuous", alpha="1/2", hop=1, beta="1/4")
    expected = te.solve(plain).current / te.solve(langmuir()).current - 1
    assert (
        pair.relative_error.current
        == expected
        == te.compare(langmuir(), against=plain).relative_error.current
    )
    assert pair.relative_error.sojourn_time is pair.bounds is pair.upper_bound is None
    assert te.verify(plain.replace(alpha="a").process(), against=plain.replace(alpha="a")).exact
    assert te.verify(plain, against=plain.process()).exact


def test_a_formula_in_n():
    found = te.formula_in_n(symmetric(1), "rho_1")
    assert (found.formula, found.status) == (sympy.sympify("N/(N + 1)", {"N": sympy.Symbol("N")}), "guessed")
    assert te.formula_in_n(RING.subs(q=0), "J").at(100) == Rational(2 * 98, 100 * 99)


def test_a_fit_to_a_negative_current():
    true = te.solve(two_way(5, 3), "float")
    assert true.current < 0
    assert te.fit(two_way(5, "q"), {"J": true.current, "rho_2": true.density[1]}).values[
        "q"
    ] == pytest.approx(3)


def test_observables_go_round_a_ring():
    uniform = RING.subs(q=0).replace(sites=5)
    assert te.observe(uniform, "headways").value == (Rational(1, 4),) * 4 + (0,)
    assert te.observe(uniform, "platoons").value == (Rational(2, 3), Rational(1, 3), 0, 0, 0)
    assert te.observe(uniform, "blocked").value == (Rational(1, 10),) * 5


def test_a_particle_is_blocked_if_no_rule_moves_it():
    leftwards = te.Process(sites=3, bulk={"01 -> 10": 1}, left={"1 -> 0": 1}, right={"0 -> 1": 1})
    assert te.observe(leftwards, "blocked").value == (0, Rational(1, 7), Rational(2, 7))
    swapping = te.Process(sites=2, initial="12", bulk={"12 -> 21": 1, "21 -> 12": 1})
    assert te.observe(swapping, "blocked").value == (0, 0)
    # A paused particle cannot move, and neither pausing nor dropping off is a move.
    pausing = te.Process(sites=3, ring=True, initial="1", bulk={"10 -> 01": 1, "1 -> 2": 1, "2 -> 1": 2})
    assert te.observe(pausing, "blocked").value == (Rational(1, 9),) * 3
    assert te.observe(langmuir(), "blocked").value[0] == te.observe(langmuir(), {1: 1, 2: 1}).value


@pytest.mark.parametrize("footprint", [1, 2, 3])
def test_a_model_and_its_process_block_alike(time, footprint):
    model = small(4).replace(time=time, footprint=footprint)
    assert te.observe(model.process(), "blocked").value == te.observe(model, "blocked").value


def test_rounded_weights_refute_nothing():
    line = te.Process(sites=3, bulk={"10 -> 01": 1}, left={"0 -> 1": 0.3}, right={"1 -> 0": 0.7})
    for weights in (lambda s: 0.3 ** sum(s) * 0.7 ** (3 - sum(s)), [1, 0.3 / 0.7]):
        for process in (line, line.replace(bulk={"10 -> 01": "1 + q", "01 -> 10": "q"})):
            verdict = te.verify(process, weights=weights)
            assert verdict.exact is None and "Fraction" in verdict.reason
    assert te.verify(line, weights=[0.7, 0.3]).every_size
    assert te.verify(line, weights=[1, 0.42857143]).exact is False


def test_weights_may_depend_on_the_size():
    line = te.Process(sites=3, bulk={"10 -> 01": 1}, left={"0 -> 1": "1/3"}, right={"1 -> 0": "2/3"})
    verdict = te.verify(line, weights=["N - 1", 1], sites=[3])
    assert verdict.exact and not verdict.every_size and "N - 1" in str(verdict)
    assert te.verify(line, weights=["N - 1", 1], sites=[2, 3, 4]).holds_for == (3,)
    assert te.verify(line, weights=[2, 1], sites=[2, 3]).every_size


def test_a_verdict_on_a_process_says_that_it_leaves_out_the_faces():
    dying = te.Process(
        sites=3, time="discrete", ring=True, initial="1", bulk={"10->01": "p", "10->00": "1-p"}
    )
    verdict = te.verify(dying, {"J": 0})
    assert verdict.exact and "a move certain" in verdict.reason
    assert te.solve(dying.subs(p=1)).current == Rational(1, 3)


@pytest.mark.parametrize("rate", [1, "d"])
def test_a_rival_may_lack_some_characteristics(rate, tmp_path):
    line = two_way(back=rate)
    for rival in (line.plus(bulk={"1 -> 0": rate}), RING.subs(q=rate).replace(sites=3)):
        verdict = te.verify(line, against=rival)
        assert verdict.exact is False and "the process minus the rival" in str(verdict)
        assert_has_every_form(verdict, tmp_path)


def test_a_footprint_longer_than_the_lattice_is_remarked_on():
    with pytest.warns(te.InputWarning, match="resize the model first"):
        small(2).replace(footprint=3).process()


def test_slips_in_mixing_rules_and_fields_are_named(cli):
    Path("late.toml").write_text('sites = 3\n[bulk]\n"10 -> 01" = 1\nring = true\n')
    assert "move it above" in cli("solve late.toml")[2]
    assert "leave out footprint" in cli("solve --sites 3 --bulk 10->01=1 --footprint 2")[2]
    model = "--sites 3 --time continuous --alpha 1 --hop 1 --beta 1"
    assert "cannot be a ring" in cli(f"solve {model} --ring --initial 11")[2]


def test_evolving_from_another_start():
    ring = RING.subs(q=0)
    assert te.evolve(ring, [0]).density.tolist() == [[1, 1, 0, 0, 0, 0]]
    assert te.evolve(ring, [1e9], "101010").current[0] == pytest.approx(3 * 3 / 30)


def test_the_graph_and_its_equations():
    graph = te.state_graph(langmuir(1))
    assert dict(graph.edges) == {
        ((0,), (1,)): {"weight": Rational(7, 10)},
        ((1,), (0,)): {"weight": Rational(7, 20)},
    }
    solution = sympy.solve(te.balance_equations(species(3)))
    assert {tuple(map(int, s.name[3:])): p for s, p in solution.items()} == te.solve(species(3)).distribution
    assert len(nx.parse_graphml(te.to_graphml(loop()))) == 105 == te.to_dot(loop()).count('";')
    prism = te.to_prism(two_way(2, initial="1"))
    assert "x1 : [0..1] init 1;" in prism and "x2=0 : (-1/7);" in prism


ITEMS = {
    "process": lambda: two_way(back=["q", 2], initial="01"),
    "exact": lambda: te.solve(langmuir()),
    "formulas": lambda: te.solve(RING),
    "precise": lambda: te.solve(loop(4), "precise", 20),
    "no flow": lambda: te.solve(RING.subs(q=1), "float"),
    "errors": lambda: te.solve(langmuir(), "float").error,
    "distribution": lambda: te.solve(species(3)).distribution,
    "simulation": lambda: te.simulate(overtaking(2, 1), particles=3000, seed=1),
    "comparison": lambda: te.compare(langmuir(), "float", against=small(3, "continuous")),
    "ring against row": lambda: te.compare(loop(4), against=two_way(4)),
    "claim": lambda: te.verify(RING, {"J_1": "q"}),
    "weights": lambda: te.verify(two_way(), weights=[1, "z"]),
    "weights by size": lambda: te.verify(two_way(), weights=[27 / 60, 10 / 21], sites=[1, 2]),
    "cumulants": lambda: te.cumulants(two_way(), 2, "simulation", particles=3000, seed=1),
    "evolution": lambda: te.evolve(loop(4), [0, 1]),
    "derivatives": lambda: te.derivatives(langmuir(attach="a"), {"a": "1/5"}, "float"),
    "formula": lambda: te.formula_in_n(symmetric(1), "J_0", range(1, 7)),
}


@pytest.mark.parametrize("name", ITEMS)
def test_every_form(name, tmp_path):
    assert_has_every_form(ITEMS[name](), tmp_path)


@pytest.mark.parametrize(
    "process", [two_way(back=["q", 2], initial="01"), loop(), two_way().replace(bulk={})]
)
def test_toml(process, tmp_path):
    te.save(process, tmp_path / "p.toml")
    assert te.load(tmp_path / "p.toml") == te.read_model(tmp_path / "p.toml") == process
    assert te.read_model(tmp_path / "p.toml", time="continuous").time == "continuous"


def test_a_file_or_flags_add_rules_to_a_model(cli):
    Path("m.toml").write_text(
        'N = 2\ntime = "continuous"\nalpha = 1\nhop = 2\nbeta = 3\n[Bulk]\n"1->0" = 0.01\n'
    )
    model = te.Model(sites=2, time="continuous", alpha=1, hop=2, beta=3)
    assert te.read_model("m.toml") == model.process().plus(bulk={"1 -> 0": "1/100"})
    assert cli("solve m.toml --bulk 1->0=1/5 -o r.json")[0] == 0
    assert te.load("r.json").model == model.process().plus(bulk={"1 -> 0": "1/5"})


FLAGS = "--sites 3 --bulk 10->01=1,01->10=1/2 --left 0->1=1/3 --left 1->0=1/5 --right 1->0=1/4,0->1=1/7"


def test_flags(cli):
    assert json.loads(cli(f"solve {FLAGS} -f json")[1])["current"] == "610860/7384981"
    assert "proved" in cli("verify --sites 90 --ring --initial 0111 --bulk 10->01=p --weights 1,1")[1]
    assert "guessed" in cli("formula-in-n --ring --initial 11 --bulk 10->01=1")[1]


@pytest.mark.parametrize(
    "line",
    [
        "solve --plot p.png --by-type",
        "solve --distribution -f latex",
        "simulate --particles 3000 --plot p.png --space-time s.png",
        "compare --against rival.toml --plot p.png",
        "compare --against rival.toml -f latex",
        "observe --what platoons --plot p.png",
        "observe --what correlations --plot p.png",
        "cumulants --order 3",
        "relaxation-time",
        "evolve --times 0..3 --plot p.png",
        "derivatives --bulk 1->0=d --at d=0",
        "fit --bulk 1->0=d --observed J=0.05 --save-model fitted.toml",
        "graph --plot p.png",
        "graph -f prism",
    ],
)
def test_commands(cli, line):
    te.save(symmetric(3), "rival.toml")
    code, out, err = cli(f"{line} {FLAGS}")
    assert (code, err) == (0, "") and out and ("--plot" in line) == Path("p.png").exists()


@pytest.mark.parametrize(
    "line",
    [
        "series --at 0.1",
        "large-n",
        "bounds",
        "fundamental-diagram",
        "approximate",
        "compare",
        "verify",
        "sweep --grid sites=2,3",
    ],
)
def test_commands_that_rest_on_s(cli, line):
    code, out, err = cli(f"{line} {FLAGS}")
    assert (code, out, err.count("\n")) == (2, "", 1) and "Process" in err


def test_a_space_time_picture_shows_the_lattice():
    run, ax = te.trajectory(loop(), particles=3, seed=1), Figure().subplots()
    picture = plots.space_time(run, ax).images[0].get_array()
    assert ((picture[-1, :, :3] < 1).any(axis=1) == (run.states[-1] != 0)).all()
