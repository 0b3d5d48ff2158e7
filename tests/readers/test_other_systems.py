"""Processes, rings and convoys in a table, as our own CSV writes them."""

import pytest

import tasep_exact as te

MODEL = te.Model(sites=4, time="continuous", alpha=1, hop=1, beta=1)
FIELDS = {"sites": 4, "time": "continuous", "alpha": 1, "hop": 1, "beta": 1}
DROP_OFF = MODEL.process().plus(bulk={"1 -> 0": 3})
SYSTEMS = [
    MODEL,
    DROP_OFF,
    te.Process(sites=4, ring=True, initial="0110", bulk={"10 -> 01": [1, 2, 3, "1/4"], "01 -> 10": "1/2"}),
    te.Ring(sites=9, time="continuous", hop=[1, "3/2"], back=[0, "1/4"], counts=[2, 1], footprint=2),
    te.Ring(sites=5, time="discrete", hop="1/2", counts=3),
    te.Convoy(time="continuous", hop=[2, 1], back=[1, 0]),
]


def systems(source, **options):
    done = te.sweep(source, run=te.solve, **options)
    assert not done.errors
    return [row.model for row in done]


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: type(system).__name__)
def test_what_is_written_of_one_system_reads_back(file, system):
    for item in (system, te.sweep([system], run=te.solve)):
        assert systems(file(te.to_csv(item))) == systems(item.to_pandas()) == [system]


def test_a_sweep_of_every_kind_reads_back(file):
    done = te.sweep(SYSTEMS, run=te.solve)
    assert systems(file(te.to_csv(done))) == systems(done.to_pandas()) == SYSTEMS


@pytest.mark.parametrize(
    "heading", ["bulk 1 -> 0", "Bulk_1->0", "bulk.1....0", "bulk.1.0", "bulk (1 -> 0)", "bulk: 1 → 0 (1/s)"]
)
def test_a_rule_joins_a_model(cli, file, heading):
    file(f"sites,time,alpha,hop,beta,{heading}\n4,continuous,1,1,1,3\n4,continuous,1,1,1,\n", "rows.csv")
    assert systems("rows.csv") == [DROP_OFF, MODEL]
    assert float(te.solve(DROP_OFF).current) == pytest.approx(0.00303, abs=5e-6)
    assert str(te.solve(DROP_OFF).current) in cli("solve rows.csv -f csv")[1]
    assert systems(file(cli("solve rows.csv --bulk 1->0=3 -f csv")[1])) == [DROP_OFF] * 2


def test_the_symbols_of_a_grid_read_back_as_labels(file):
    process = te.Process(sites=2, bulk={"10 -> 01": "p"}, left={"0 -> 1": "alpha"}, right={"1 -> 0": "beta"})
    done = te.sweep(process, run=te.solve, grid={"alpha": [1, 2], "p": [3], "beta": [4]})
    assert systems(file(te.to_csv(done))) == [row.model for row in done]


@pytest.mark.parametrize(
    ("names", "cells"),
    [("p1,p2,counts_1,counts_2", "1,2,1,2"), ("hop,count", "1:2,1:2"), ("p,number of particles", "1:2,1:2")],
)
def test_other_ways_to_count_a_rings_particles(file, names, cells):
    ring = te.Ring(sites=6, time="continuous", hop=[1, 2], counts=[1, 2])
    assert systems(file(f"sites,time,ring,{names}\n6,continuous,true,{cells}\n")) == [ring]


def test_files_for_each_type_let_the_last_share_be_left_out(file):
    file("3\n2\n", "a.txt")
    [model] = systems(file("time,alpha,rates1,rates2,a1\ncontinuous,1,a.txt,a.txt,0.25\n"))
    assert list(map(float, model.mix)) == [0.25, 0.75]


def test_dicts_take_the_same_names():
    rows = [FIELDS | {"bulk": {"1->0": 3}}, FIELDS | {"bulk 1 -> 0": 3}]
    rows += [{"sites": 5, "time": "discrete", "hop": "1/2", "counts": 3, "ring": True}]
    assert systems(rows) == [DROP_OFF, DROP_OFF, SYSTEMS[4]]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"ring": True}, "cannot be a ring"),
        ({"ring": "yes"}, "cannot be a ring"),
        ({"back": 0.5}, "Only a ring or a convoy has back"),
        ({"convoy": True}, "not a field of a convoy"),
        ({"bulk": "1->0=3"}, "give a rate for each rule"),
        ({"1 -> 0": 3}, "looks like a rule"),
    ],
)
def test_a_model_never_stands_in_for_another_system(more, cause):
    [row] = te.sweep([FIELDS | more], run=te.solve)
    assert row.result is None and cause in row.error


def test_a_spreadsheets_error_fails_its_row_and_is_no_comment(file):
    bad, good = te.sweep(file("sites,time,hop,counts\n#DIV/0!,continuous,1,2\n5,continuous,1,2\n"))
    assert "'#DIV/0!' is not a number" in bad.error and good.model.sites == 5


def test_a_ring_needs_particles():
    assert "needs a hop" in te.sweep([{"sites": 4, "ring": True}], run=te.solve)[0].error


def test_beside_a_model_the_same_words_are_labels():
    labels = {
        "ring": "inner",
        "counts": "120",
        "initial": "J",
        "left": "3",
        "back": "no",
        "bulk 1-3": "2",
        "convoy": "False",
    }
    [row] = te.sweep([FIELDS | labels])
    assert (row.model, row.columns) == (MODEL, labels)
