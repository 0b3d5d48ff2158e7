"""`Process`: how it is read, and what is refused."""

import pickle

import pytest
import sympy
from processes import langmuir, loop, two_way
from reference import small

import tasep_exact as te


def test_it_is_a_value():
    process = te.Process(sites=4, bulk={"10->01": 1, " 01 → 10": "q"}, left={"0 ->1": 0.1}, initial=[1, 0])
    same = te.Process(
        sites="4", bulk={"01 -> 10": "q", "10 -> 01": [1, 1, 1]}, left={"0 -> 1": "1/10"}, initial="1"
    )
    assert process == same == pickle.loads(pickle.dumps(process)) and hash(process) == hash(same)
    assert (process.time, process.types, process.symbols) == ("continuous", 1, (sympy.Symbol("q"),))
    assert process.subs(q=2).bulk["01->10"] == 2 and process.replace(sites=9).left == process.left
    assert eval(repr(process), {"Process": te.Process}) == process
    with pytest.raises(TypeError):
        process.bulk["10 -> 01"] = 2


def test_plus_adds_rules_and_rates():
    more = two_way().plus(bulk={"10->01": [1, 2], "1 -> 0": "d"}, left={"0 -> 1": "1/6"})
    assert more.bulk == {"10 -> 01": (2, 3), "01 -> 10": sympy.S.Half, "1 -> 0": sympy.Symbol("d")}
    assert more.left["0 -> 1"] == sympy.S.Half


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bulk": {"10 => 01": 1}}, "'10 => 01' is not a rule"),
        ({"bulk": {"1 0 -> 0 1": 1}}, "is not a rule"),
        ({"bulk": {10: 1}}, "is not a rule"),
        ({"bulk": {"10 -> 1": 1}}, "rewrites 2 sites as 1"),
        ({"bulk": {"10 -> 10": 1}}, "changes nothing"),
        ({"bulk": {"10 -> 01": 1, "10->01": 2}}, "given twice"),
        ({"bulk": {"10 -> 01": -1}}, 'bulk "10 -> 01" = -1 is negative'),
        ({"bulk": {"10 -> 01": [1, "-1/2"]}}, "place 2"),
        ({"bulk": {"10 -> 01": [1, 2, 3]}}, "the rule fits is 2"),
        ({"bulk": {"10 -> 01": "__import__('os')"}}, "cannot be used"),
        ({"bulk": ["10 -> 01"]}, "give a rate for each rule"),
        ({"bulk": {"10 -> 01": 2}, "time": "discrete"}, "is over 1"),
        ({"bulk": {"1 -> 0": 0.5}, "right": {"1 -> 2": 0.6}, "time": "discrete"}, "add up to 11/10"),
        ({"ring": True, "left": {"0 -> 1": 1}}, "A ring has no ends"),
        ({"ring": "no"}, "give true or false"),
        ({"initial": "1010"}, "lists 4 sites"),
        ({"initial": [10, 1]}, "give a digit for each site"),
        ({"initial": [10]}, "give a digit for each site"),
        ({"initial": 1.5}, "give a digit for each site"),
        ({"blk": {}}, "Did you mean 'bulk'"),
    ],
)
def test_bad_input_is_named(fields, words):
    with pytest.raises(te.ModelError, match=words):
        te.Process(sites=3, **fields)


def test_likely_slips_are_warned_of():
    with pytest.warns(te.InputWarning, match="starts empty"):
        loop().replace(initial="")
    with pytest.warns(te.InputWarning, match="wider than the lattice"):
        two_way(1, left={"00 -> 10": 1})


@pytest.mark.parametrize("ring", [False, True])
def test_a_bulk_rule_that_never_fits_is_warned_of_once(ring, tmp_path, recwarn):
    fits = te.Process(sites=3, ring=ring, initial="1", bulk={"100 -> 001": "p", "1 -> 0": 1, "0 -> 1": 1})
    short = fits.replace(sites=2)
    assert [str(each.message) for each in recwarn] == [
        'bulk "100 -> 001" is wider than the lattice, so it never applies.'
    ]
    assert recwarn.pop().filename == __file__
    te.save(te.solve(short.subs(p=1)), tmp_path / "saved")
    te.load(tmp_path / "saved")
    small(1).process(), te.Ring(sites=1, time="discrete", hop=1).process()
    assert not recwarn.list


def test_a_conflict_names_the_state_and_both_rules():
    with pytest.raises(te.ModelError) as raised:
        te.solve(small(3).process().plus(bulk={"1 -> 0": "1/100"}))
    assert all(
        words in str(raised.value)
        for words in ("state 100", '"1 -> 0" from site 1', '"10 -> 01" from site 1')
    )


def test_a_conflict_that_cannot_be_reached_is_none():
    process = loop(3).replace(initial="1", bulk={"10 -> 01": "1/2", "02 -> 20": "1/2"})
    assert te.solve(process).velocity == sympy.S.Half


def test_a_model_of_many_types_has_no_rules():
    with pytest.raises(te.ModelError, match="10 types"):
        small().replace(mix=["1/10"] * 10, hop=1, beta=1).process()


@pytest.mark.parametrize(
    "call",
    [
        *(te.phase, te.large_n, te.fundamental_diagram, te.current_bounds, te.series_gap, te.sweep),
        *(te.compare, te.verify),
        lambda process: te.series(process, 2),
        lambda process: te.series_current(process, 2),
        lambda process: te.approximate(process, "mean-field"),
        lambda process: te.compare(process, against="matched"),
        lambda process: te.cumulants(process, of="sojourn"),
    ],
)
def test_what_rests_on_s_refuses_a_process_with_the_reason(call):
    with pytest.raises(te.ModelError, match=r"\bS\b.*Process|Process.*\bS\b|particles.*Process"):
        call(langmuir())


def test_the_sizes_that_a_question_tries_are_not_warned_of(recwarn):
    te.formula_in_n(two_way(3), sites=range(1, 4))
    te.verify(two_way(3), claim={"J": 1}, sites=[1, 2])
    assert not recwarn.list
