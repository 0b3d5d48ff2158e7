"""`sweep(run=…)`: any function, on any kind of system, in every layout."""

import functools
import json
import os
import re
import time as clock
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from reference import small
from samples import assert_has_every_form

import tasep_exact as te

BASE = te.Model(sites=2, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1)
RING = te.Ring(sites=5, time="continuous", hop=[1, 2], counts=[1, 2])
CONVOY = te.Convoy(time="continuous", hop=[2, "p"], back=1)
SIZES = {"sites": [2, 3]}


def new_axes():
    return Figure().add_subplot()


@pytest.mark.parametrize(
    "run",
    [
        te.solve,
        te.compare,
        te.cumulants,
        te.current_bounds,
        te.ergodicity,
        te.formula_in_n,
        te.fundamental_diagram,
        te.large_n,
        te.phase,
        te.relaxation_time,
        te.series_gap,
        te.verify,
        functools.partial(te.solve, method="precise", digits=20),
        functools.partial(te.observe, what="correlations", method="float"),
        functools.partial(te.evolve, times=[0.5, 2]),
        functools.partial(te.series, order=1),
        lambda m: te.trajectory(m, particles=3, seed=1),
        lambda m: te.derivatives(m.replace(alpha="a"), {"a": 1}),
        lambda m: te.solve(m).current,
        lambda m: 0,
        lambda m: {"alpha": 0.5, "error": m.sites, "=word": "=1", "x": sympy.Symbol("x") / 2, "ok": True},
    ],
)
def test_any_answer_is_kept_stored_and_resumed(run, tmp_path):
    options = {"grid": SIZES, "run": run, "workers": 1, "checkpoint": tmp_path / "kept"}
    done, again = te.sweep(BASE, **options), te.sweep(BASE, **options)
    assert not done.errors and done[1].result == run(BASE.replace(sites=3))
    assert again.resumed == 2 and te.to_json(again) == te.to_json(done)
    assert_has_every_form(done, tmp_path)
    assert len(done.to_pandas()) == 2 and te.to_csv(again, layout="long") == te.to_csv(done, layout="long")


def test_any_kind_of_system_by_name(tmp_path):
    systems = {"001": BASE, "=ring": RING, "line": CONVOY.subs(p=3), "rules": BASE.process(), "bad": 3}
    done = te.sweep(systems, run=te.solve, workers=1)
    assert [row.result for row in done][:4] == [te.solve(each) for each in list(systems.values())[:4]]
    assert done.errors[0].startswith("row 5 (bad): 3 is not a Model")
    assert done.to_pandas()["name"].tolist() == list(systems) and "\n'=ring," in te.to_csv(done)
    assert_has_every_form(done, tmp_path)
    assert [row.result for row in te.sweep(done, run=lambda system: system.types)] == [2, 2, 2, 2, None]
    clouds = te.sweep(CONVOY, grid={"p": [1, 3]}, run=te.solve).to_pandas()["clouds"]
    assert clouds.tolist() == [2, 1]
    assert te.sweep(RING, grid={"sites": [4, 5]})[1].comparison == te.compare(RING)


def test_the_long_layout():
    done = te.sweep(BASE, "float", grid={"sites": [2, 0, 3]}, workers=1)
    long, pair = done.to_pandas(layout="long"), done[2].comparison
    rows = long[long.sites == 3].set_index("quantity")
    assert rows.loc["rho", "site"].tolist() == [1, 2, 3]
    assert rows.loc["rho", "value"].tolist() == list(pair.original.density)
    assert rows.loc["rho", "error"].tolist() == list(pair.original.error.density)
    assert rows.loc["J_reduced", "exact"] == str(pair.reduced.current)
    assert rows.loc["J_lower", "value"] == float(pair.bounds.lower.value)
    assert long["failure"].count() == 1 and long["value"].dtype == float
    longer = te.sweep(BASE.reduced(), "float", grid={"sites": [2, 0, 60]}, workers=1).to_pandas("long")
    assert len(longer.columns) < 25
    with pytest.raises(te.ModelError, match="Only a sweep"):
        te.to_csv(pair, layout="long")


def test_numbers_of_any_type_become_columns():
    def run(m):
        return {"n": np.int64(m.sites), "half": Fraction(1, 2), "rho": te.solve(m).floats().density}

    frame = te.sweep(BASE, grid=SIZES, run=run).to_pandas()
    assert frame["n"].tolist() == [2, 3] and frame["half_exact"].tolist() == ["1/2"] * 2
    assert frame["rho_3"][1] == float(te.solve(BASE.replace(sites=3)).density[2]) and np.isnan(
        frame["rho_3"][0]
    )
    for bad in (None, "words", object(), {"a": te.solve(BASE)}, 1j):
        assert "must return a result, a number" in te.sweep([BASE], run=lambda _, bad=bad: bad).errors[0]


def test_options_reach_the_function_or_are_refused():
    assert te.sweep([BASE], "precise", 20, run=te.solve)[0].result.digits == 20
    first, again, other = (
        te.sweep(BASE, grid=SIZES, run=te.simulate, particles=200, seed=seed, workers=1) for seed in (1, 1, 2)
    )
    assert first == again != other and first[0].result.seed != first[1].result.seed
    assert te.sweep([BASE], run=lambda m, seed=7: seed)[0].result == 7
    assert te.sweep([BASE], run=lambda m, seed: seed, seed=1)[0].result == first[0].result.seed
    assert te.sweep([BASE], "auto", 50, run=lambda m, **given: len(given), seed=0)[0].result == 3
    for options, words in [
        ({"run": lambda m: 1, "method": "float"}, "method was given, but a function does not take it"),
        ({"run": functools.partial(te.solve, method="exact"), "method": "float"}, "already has it"),
        ({"run": te.observe}, "cannot be called with a system alone"),
        ({"run": "solve"}, "give a function"),
    ]:
        with pytest.raises(te.ModelError, match=words):
            te.sweep([BASE], **options)


def test_a_sweep_outlives_the_removal_of_its_checkpoint(tmp_path):
    def run(m):
        if m.sites == 2:
            (tmp_path / "kept").unlink()
        return m.sites

    options = {"grid": SIZES, "run": run, "checkpoint": tmp_path / "kept"}
    assert not te.sweep(BASE, **options).errors and te.sweep(BASE, **options).resumed == 2


M = "--time continuous --mix 1/2,1/2 --hop 1,2 --beta 1"


def test_a_killed_sweep_of_cumulants_resumes_to_identical_output(tmp_path, launch, cli):
    line = f"cumulants {M} --sites 5 --order 3 --grid alpha=1..25 --workers 1"
    process, kept = launch(f"{line} -o out.csv"), tmp_path / "out.csv.checkpoint.jsonl"
    while not kept.exists() or kept.read_bytes().count(b"\n") < 3:
        assert process.poll() is None
        clock.sleep(0.002)
    process.kill()
    process.wait()
    assert not (tmp_path / "out.csv").exists()
    assert "resumed" in cli(f"{line} -o out.csv")[2] and not kept.exists()
    assert (tmp_path / "out.csv").read_text() == cli(f"{line} -f csv")[1]


@pytest.mark.parametrize(
    ("command", "quantity"),
    [
        ("solve", "rho_N"),
        ("compare", "J_relative_error"),
        ("simulate --particles 200", "T"),
        ("approximate", "current"),
        ("observe --what platoons", "platoons_2"),
        ("observe --what correlations", "correlations_1_2"),
        ("observe --pattern 1=any", "value"),
        ("cumulants", "variance/mean"),
        ("relaxation-time", "relaxation_time"),
        ("evolve --times 2", "rho_1_at_2"),
        ("large-n", "density"),
        ("fundamental-diagram", "max_current"),
        ("bounds", "J_upper - J_lower"),
        ("graph", "edges"),
        ("derivatives --alpha a --at a=1", "dJ_da"),
        ("fit --alpha a --observed J=0.2", "a"),
        ("series --at 0.01", "J"),
        ("verify", None),
        ("formula-in-n --sizes 1,2", None),
    ],
)
def test_every_command_takes_a_grid(cli, command, quantity, monkeypatch):
    line = (
        f"{command} --sites 2 {M} {'' if '--alpha' in command else '--alpha 1'} --grid beta=1,2 --workers 1"
    )
    code, out, _ = cli(f"{line} -f json", *(["--quantity", quantity, "--plot", "a.svg"] if quantity else []))
    assert code == 0 and [row["columns"] for row in json.loads(out)["rows"]] == [{"beta": "1"}, {"beta": "2"}]
    if quantity:
        monkeypatch.setattr(te, "sweep", None)  # so any work would fail in another way
        code, _, error = cli(line, "--quantity", "rho_9", "--plot", "b.svg")
        assert Path("a.svg").exists() and code == 2 and "'rho_9' is not a quantity" in error


def test_every_record_of_a_fasta_file(cli):
    Path("genes.fa").write_text(">001 first\nATGAAAAAATAA\n>bad\nATGAANTAA\n>=$x^$\nATGAAATAA\n")
    Path("codons.csv").write_text("codon,rate\nATG,1\nAAA,2\nTAA,3\n")
    flags = "--codons codons.csv --time continuous --alpha 1"
    code, out, error = cli(f"solve --fasta genes.fa {flags} -f csv --layout long --plot genes.svg")
    assert code == 1 and "row 2 (bad)" in error and "\n001," in out and "\n'=$x^$," in out
    assert "=$x^$" in Path("genes.svg").read_text()
    gene = te.Model(time="continuous", alpha=1, **te.read_gene("genes.fa", "codons.csv", record="001"))
    assert f",{te.solve(gene).current}," in out
    Path("table.csv").write_text("fasta,record,alpha\ngenes.fa,001,1\ngenes.fa,absent,1\n")
    code, out, error = cli("solve table.csv --codons codons.csv --time continuous")
    assert code == 1 and "line 3" in error and str(te.solve(gene).current) in out
    with pytest.warns(te.InputWarning, match="bad"):
        genes = te.read_genes("genes.fa", "codons.csv")
    done = te.sweep(genes, fields={"time": "continuous", "alpha": 1}, run=te.solve)
    assert done[0].result == te.solve(gene)
    assert [
        label.get_text() for label in te.plots.sweep_curve(done, ax=new_axes()).get_xticklabels()
    ] == list(genes)


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="needs a path for a pipe")
def test_a_sequence_may_come_through_a_pipe(cli):
    Path("codons.csv").write_text("codon,rate\nATG,1\nTAA,1\n")
    reading, writing = os.pipe()
    with open(writing, "w") as stream:
        stream.write(">a\nATGTAA\n")
    with open(reading):
        line = f"solve --fasta /dev/fd/{reading} --codons codons.csv --time continuous --alpha 1 --only J"
        assert cli(line)[:2] == (0, "2/5\n")


def test_a_series_is_summed_at_the_alpha_that_its_row_shows(cli):
    for flags in ("--grid alpha=0.01,0.02", "--alpha 1 --at 0.01 --grid beta=1,2"):
        assert cli(f"series --sites 2 {M} {flags} -o sums.json")[0] == 0
        for row in te.load("sums.json"):
            assert row.result.current == te.series(row.model, 2).at(row.model.alpha).current
    assert cli(f"series --sites 2 {M} --grid alpha=0.01,0.02 --at 0.05")[0] == 2


def test_a_fraction_in_a_name_is_its_time():
    done = te.sweep(BASE, grid=SIZES, run=lambda m: te.evolve(m, [0.5, 1]))
    assert (
        te.plots.sweep_curve(done, "J_at_1/2", ax=new_axes()).lines[0].get_ydata()[0]
        == done[0].result.current[0]
    )


def test_one_value_of_a_result(cli):
    assert cli(f"cumulants --sites 1 {M} --alpha 1 --only variance")[1] == "1/4\n"
    assert (
        "'foo' is not a quantity" in cli(f"simulate --sites 9 {M} --alpha 1 --particles 1e11 --only foo")[2]
    )
    _, out, notes = cli(f"simulate --sites 2 {M} --alpha 1 --particles 2000 --seed 1 --only J -f latex")
    assert re.fullmatch(r"\\\[ J = 0\.\d{2,4} \\pm 0\.\d+ \\\]\n", out) and "95% interval" in notes
    assert "estimate" in cli(f"large-n {M} --alpha 1 --beta 0.03,0.1 --only J")[2]
    line = "solve --sites 1 --types 1 --time continuous --only J"
    assert cli(line)[1] == "alpha*beta_1/(alpha + beta_1)\n" and cli(f"{line} -f latex")[1].startswith(
        r"\[ J = \frac"
    )


def test_a_curve_of_a_formula_in_the_quantities():
    done = te.sweep(BASE, grid={"alpha": [1, 2], **SIZES}, run=te.cumulants)
    ax = te.plots.sweep_curve(done, "variance/mean", "alpha", new_axes())
    ratios = [float(row.result.value[1] / row.result.value[0]) for row in done.rows[1::2]]
    assert (
        list(ax.lines[1].get_ydata()) == pytest.approx(ratios) and ax.lines[1].get_label() == "sites $N$ = 3"
    )
    cells = te.plots.sweep_map(done, "variance/mean", "alpha", "sites", new_axes()).collections[0].get_array()
    assert list(cells[1]) == pytest.approx(ratios)
    with pytest.raises(te.ModelError, match="Use cumulant_1 to cumulant_2"):
        te.plots.sweep_curve(done, "J", ax=new_axes())
    with pytest.raises(te.ModelError, match="sweep of comparisons"):
        te.plots.error_curve(done, ax=new_axes())


def test_the_current_with_its_bounds_an_approximation_and_the_limit():
    done = te.sweep(small(), grid={"sites": [2, 3, 4]}, workers=1)
    ax = te.plots.sweep_curve(done, ax=new_axes(), bounds=True, limit=True, approximation="mean-field")
    model = done[2].model
    lower, upper = te.current_bounds(model)
    expected = [
        te.solve(model).current,
        te.solve(model.reduced()).current,
        te.approximate(model, "mean-field").current,
        upper.value,
        lower.value,
        te.large_n(model).current,
    ]
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(list(map(float, expected)))
    assert len(ax.get_legend().texts) == len({str(line._unscaled_dash_pattern) for line in ax.lines}) == 6


@pytest.mark.parametrize(
    ("systems", "run"), [([], None), ([], te.solve), ([3], None), ([BASE], lambda _: {}), ([BASE], str)]
)
def test_a_sweep_that_found_nothing_has_every_form(systems, run, tmp_path):
    done = te.sweep(systems, run=run)
    for form in (str, te.to_json, te.to_latex, functools.partial(te.to_latex, layout="columns")):
        assert form(done)
    assert len(te.to_csv(done).splitlines()) == (2 if systems else 0)
    assert len(done.to_pandas()) == len(systems) and len(done.to_pandas("long")) == len(done.errors)
    te.save(done, tmp_path / "saved")
    assert te.load(tmp_path / "saved") == done
