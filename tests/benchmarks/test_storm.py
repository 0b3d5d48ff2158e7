"""Storm reads the PRISM export. Needs the `benchmark` extra: pytest tests/benchmarks/test_storm.py"""

import re

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from peers import storm_current
from reference import TIMES, paper, small
from strategies import typed_models, typed_processes, typed_queues

import tasep_exact as te

stormpy = pytest.importorskip("stormpy")


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """What Storm finds for J, L and each density, once it is given the values of the symbols."""
    path = tmp_path_factory.mktemp("storm") / "chain.prism"

    def run(system, values=()):
        given = iter(values)
        path.write_text(
            re.sub(r"const double \w+", lambda name: f"{name[0]} = {next(given)}", te.to_prism(system))
        )
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
        rewards = {"J": "current", "L": "particles"} | {
            f"rho_{i + 1}": f"rho_{i + 1}" for i in range(system.sites)
        }
        queries = stormpy.parse_properties(
            ";".join(f'R{{"{each}"}}=? [ S ]' for each in rewards.values()), program
        )
        chain = stormpy.build_model[stormpy.Rational](program, queries)
        found = (stormpy.model_checking(chain, query).get_value(chain.initial_states[0]) for query in queries)
        return {name: sympy.Rational(str(value)) for name, value in zip(rewards, found)}

    return run


@pytest.mark.parametrize("time", TIMES)
def test_storm_finds_the_same_fraction(time):
    uneven = paper(5, time, footprint=2, hop=[["1/2", "1/3", 1, "0.123456789012"], "2/7"])
    for model in (small(1, time), small(2, time), paper(4, time), uneven):
        assert sympy.Rational(storm_current(model, "exact")) == te.solve(model).current


@pytest.mark.parametrize("time", TIMES)
def test_an_absorbing_state_keeps_its_rewards(time, storm):
    model = te.Model(sites=2, time=time, alpha="1/2", hop="1/2", beta="b")
    assert storm(model.subs(b=0)) == storm(model, [0]) == {"J": 0, "L": 2, "rho_1": 1, "rho_2": 1}


@pytest.mark.parametrize(
    "name", ["atLeastOneOf", "atMostOneOf", "exactlyOneOf", "true_rate", "endmodules", "__a", "min"]
)
def test_a_symbol_may_have_a_name_that_storm_reserves(name, storm):
    model = te.Model(sites=1, time="continuous", alpha=name, hop=1, beta=1)
    assert storm(model, ["1/2"])["J"] == sympy.Rational(1, 3)


@pytest.mark.parametrize("systems", [typed_models, typed_processes, typed_queues])
@pytest.mark.filterwarnings("ignore::tasep_exact.InputWarning")
@settings(max_examples=200)
@given(data=st.data())
def test_storm_agrees_on_random_chains(systems, storm, data):
    system = data.draw(systems())
    try:
        system = te.Process(**system) if isinstance(system, dict) else system
    except te.ModelError:
        assume(False)
    values = [data.draw(st.sampled_from(["0", "1/3", "1/7", "1"])) for _ in system.symbols]
    assume(not isinstance(system, te.Convoy))
    try:
        te.ergodicity(system)  # which refuses rules that compete, even if a value of 0 would part them
        example = system.subs(dict(zip(system.symbols, values)))
        true = te.solve(example.process() if isinstance(example, te.Ring) else example, "exact")
    except (te.ModelError, te.NoUniqueSteadyStateError):
        assume(False)
    found = storm(system, values)
    assert found == {name: true[name] for name in found}
