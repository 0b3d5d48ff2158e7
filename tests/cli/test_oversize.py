"""Oversize input is refused by name, with advice that works."""

import itertools
import os
import re
import shlex
from pathlib import Path

import pytest
from reference import small

import tasep_exact as te

M = "--time continuous --alpha 1/2 --beta 1 --mix 1/2,1/2 --hop 1,2"
GRIDS = " ".join(f"--grid {name}=0.1..0.9:1000" for name in ("alpha", "beta", "hop"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"sweep --sites 2 {M} {GRIDS}", "1,000,000,000 rows"),
        (f"sweep --sites 2 {M} --grid alpha=0.1..0.9:1000000000", "1,000,000,000 rows"),
        ("solve --sites 2 --types 10000 --time continuous", "10,000 types"),
        ("verify --sites 2 --types 500 --time continuous", "1,500 symbols"),
        ("solve --sites 2 --types 25 --time continuous", "terms; the limit"),
        ("solve --sites 3000 --types 1 --time continuous", "terms; the limit"),
        ("compare many.toml", "10,000 types"),
        ("solve --sites 6 --types 2 --time continuous", "terms; the limit is 200,000"),
        (f"simulate --sites 10 {M} --particles 1e18", "--time-limit 3600"),
        (f"series --sites 2 {M} --order 1001", "order 1,001"),
        (f"solve --sites 1000000000 {M}", "1,000,000,000 sites"),
        (f"cumulants --sites 4 {M} --order 1000", "seconds; the limit is 300. Use a lower order."),
        (f"cumulants --sites 40 {M} --order 3", "Use fewer sites."),
        (f"cumulants --sites 40 {M} --method float", "Use --method simulation."),
        (f"observe --sites 3000 {M} --what correlations", "bytes of memory"),
        (f"observe --sites 3000 {M} --what correlations --limit transitions=1e12", "bytes of memory"),
        (f"evolve --sites 3 {M} --times 0..1:1000000000", "times: give from 1 to 100,000"),
        (f"verify {M} --sizes 1..1000000000", "sites; the limit"),
        (f"derivatives --sites 40 {M} --alpha a --at a=1", "Use fewer sites."),
        (f"fit --sites 40 {M} --alpha a --observed J=0.1 --method float", "Use fewer sites."),
        (f"compare --sites 1e12 {M} --only J", "too many"),
        ("sweep huge.csv", "200,000,000 file bytes"),
        ("solve --rates huge.csv --time continuous --alpha 1", "200,000,000 file bytes"),
        pytest.param(
            "solve /dev/zero", "file bytes", marks=pytest.mark.skipif(os.name == "nt", reason="a device")
        ),
    ],
)
def test_it_is_refused_with_its_count(cli, line, words):
    Path("many.toml").write_text(
        f"sites=2\ntime='continuous'\nalpha=1\nbeta=1\nmix={[0.0001] * 10000}\nhop={list(range(1, 10001))}"
    )
    Path("huge.csv").touch()
    os.truncate("huge.csv", 200_000_000)
    code, out, err = cli(line)
    assert (code, out, err.count("\n")) == (2, "", 1) and words in err
    assert "Limits(" not in err and "`tasep-exact simulate`" not in err


@pytest.mark.parametrize(
    "line",
    [
        f"solve --sites 5 {M} --limit states=10 --limit transitions=10",
        f"solve --sites 5 {M} --method exact --limit total_digits=100",
        f"sweep --sites 2 {M} --grid alpha=1..7 --limit rows=3",
        f"solve --sites 2 {M} --limit types=1",
        f"simulate --sites 2 {M} --particles 12345 --limit particles=10",
        f"series --sites 2 {M} --order 5 --limit order=2",
        f"simulate --sites 2 {M} --particles 12345 --limit memory=100",
        f"series --sites 5 {M} --limit memory=100",
        f"observe --sites 3 {M} --what correlations --limit memory=100",
        f"observe --sites 5 {M} --what particles --method float --limit states=10",
        f"cumulants --sites 2 {M} --order 20 --limit seconds=0.001",
        "solve model.toml --limit file_bytes=10",
    ],
)
def test_the_advice_works_when_pasted(cli, line):
    te.save(small(), "model.toml")
    code, _, err = cli(line)
    raised = re.search(r"give (--limit.*)\.$", err)[1]
    assert code == 2 and cli(re.sub(r"--limit \S+", "", line), *shlex.split(raised))[0] == 0
    for method in re.findall(r"--method \w+", err):
        assert cli(f"{line} {method}")[0] == 0


def test_the_limits_leave_room_for_real_requests(cli):
    assert cli(f"simulate --sites 10 {M} --particles 1e18 --time-limit 0.1")[0] == 0
    assert cli("series --sites 1 --time continuous --hop 1 --beta 1 --order 1000 -f csv")[0] == 0


def test_the_limit_on_transitions_counts_nothing_else():
    few = te.Limits(transitions=1)
    assert te.simulate(small(), particles=100, limits=few).run.particles >= 100
    assert len(te.trajectory(small(), limits=few).types) == 100
    assert sum(te.observe(small(9).reduced(), "particles", limits=few).value) == 1
    assert te.observe(small(), "particles", "simulation", particles=100, limits=few).run


def test_an_endless_list_of_models_is_stopped():
    with pytest.raises(te.TooLargeError, match="rows=1000"):
        te.sweep(itertools.repeat(small()), limits=te.Limits(rows=100))
    with pytest.raises(te.TooLargeError, match="100,000,000,000 rows"):
        te.sweep(small(), grid={"sites": range(10**11)})


@pytest.mark.parametrize(
    "call",
    [
        *(te.solve, te.compare, te.verify, te.series_gap, te.sweep, te.trajectory, te.state_graph),
        *(te.balance_equations, te.ergodicity, te.sparse_matrix, te.to_dot, te.to_graphml, te.to_prism),
        lambda model, limits: te.series(model, 1, limits=limits),
        lambda model, limits: te.simulate(model, particles=10, limits=limits),
    ],
)
def test_none_means_the_default_limits(call):
    assert call(small(), limits=None) is not None
    with pytest.raises(te.ModelError, match="limits is a dict"):
        call(small(), limits={"states": 1})
