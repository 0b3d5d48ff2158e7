import csv
import io
import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import networkx as nx
import pytest
from reference import paper, small
from sympy import Rational

import tasep_exact as te
from tasep_exact.output.cells import value_cell

HOSTILE = ['=HYPERLINK("x")', "<script>alert(1)</script>", r"\input{secret} 100% $x^2$ & ~_#[β] 名"]
GENERAL = te.Model.symbolic(2, 2, "discrete")
ITEMS = {
    "model": lambda: paper(3, hop=[["α_1", "1/2"], "p/(1+p)"], footprint=2),
    "exact": lambda: te.solve(small()),
    "long": lambda: te.solve(paper(3, alpha="0." + "123456789" * 90)),
    "precise": lambda: te.solve(paper(3), "precise", 30),
    "very_precise": lambda: te.solve(paper(1), "precise", 5000),
    "float": lambda: te.solve(paper(3), "float"),
    "frozen": lambda: te.compare(small(alpha=0), "precise"),
    "jammed": lambda: te.compare(small(beta=0).reduced()),
    "formula": lambda: te.solve(te.Model.symbolic(3, 2, "continuous").subs(a_1="1/3", mu_1=1)),
    "simulation": lambda: te.simulate(paper(5), particles=100, seed=1),
    "comparison": lambda: te.compare(paper(6), "float"),
    "symbolic_comparison": lambda: te.compare(GENERAL.subs(alpha="α", p_1="名", p_2="x_y_z")),
    "verdict": lambda: te.verify(GENERAL),
    "claim": lambda: te.verify(GENERAL, {"J": "alpha"}, derive=False),
    "series": lambda: te.series(GENERAL, 2),
    "float_series": lambda: te.series(paper(70), 2, "float"),
    "short_series": lambda: te.series(paper(120), 1),
    "series_sum": lambda: te.series(paper(3), 3).at("1/1000"),
    "series_gap": lambda: te.series_gap(paper(5), 4, "float"),
    "sweep": lambda: te.sweep(small(), grid={"sites": [2, 3], "alpha": ["1/2", *HOSTILE]}, workers=1),
    "audit": lambda: te.audit(simulated=False),
}


@cache
def item(name):
    return ITEMS[name]()


@pytest.mark.parametrize("name", ITEMS)
def test_saved_things_load_back_equal(name, tmp_path):
    te.save(item(name), tmp_path / "saved.json")
    loaded = te.load(tmp_path / "saved.json")
    assert loaded == item(name) and str(loaded) == str(item(name))
    assert json.loads(te.to_json(loaded))["schema"] == 1
    assert len(repr(loaded)) < 250 and "\n" not in repr(loaded) and loaded._repr_html_().startswith("<div>")


def test_a_loaded_result_is_a_whole_one(tmp_path):
    te.save(te.solve(GENERAL), tmp_path / "saved.json")
    values = {"alpha": "1/5", "a_1": "2/5", "p_1": "2/5", "p_2": "3/5", "beta_1": "1/5", "beta_2": "3/10"}
    result = te.load(tmp_path / "saved.json").subs(values)
    assert result.current == Rational(99, 844) and result.distribution == te.solve(small()).distribution


def test_files_of_schema_1_still_open(tmp_path):
    folder = Path(__file__).parents[1] / "data/schema_1"
    assert te.read_model(folder / "model.toml") == small()
    assert te.load(folder / "comparison.json") == te.compare(small())
    assert te.load(folder / "verdict.json").sign.current == "<= 0"
    assert te.load(folder / "series.json").coefficients("J") == [0, 1, -2]
    assert te.load(folder / "simulation.json").current == pytest.approx(99 / 844, rel=0.02)
    kept = Path(shutil.copy(folder / "checkpoint.jsonl", tmp_path))
    assert te.sweep([small()], checkpoint=kept)[0].comparison.original.current == Rational(99, 844)
    assert kept.read_bytes() == (folder / "checkpoint.jsonl").read_bytes()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"current": "__import__('os').mkdir('made')"}, "damaged"),
        ({"current": "9**9**9**9"}, "damaged"),
        ({"density": ["1/2"]}, "each site"),
        ({"kind": "other"}, "damaged"),
        ({"method": "float"}, "damaged"),
        ({"schema": 2}, "Upgrade"),
    ],
)
def test_a_damaged_file_is_refused_and_never_run(change, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bad.json").write_text(json.dumps(json.loads(te.to_json(item("exact"))) | change))
    with pytest.raises(te.ModelError, match=words):
        te.load("bad.json")
    assert os.listdir() == ["bad.json"]


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    te.save(small(), tmp_path / "kept.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(te.ModelError, match="No space"):
        te.save(item("exact"), tmp_path / "kept.json")
    assert te.load(tmp_path / "kept.json") == small() and os.listdir(tmp_path) == ["kept.json"]


def test_printed_intervals_hold():
    exact = te.solve(paper(3))
    for name in ("float", "precise"):
        for row in csv.DictReader(io.StringIO(te.to_csv(item(name)))):
            assert abs(Rational(row["value"]) - exact[row["quantity"]]) <= Rational(row["value_error"])
        for quantity, true in exact.items():
            value, bound = value_cell(item(name), quantity).text.split(" ± ")
            assert abs(Rational(value) - true) <= Rational(bound)


def test_users_text_stays_text():
    done = item("sweep")
    cells = [cell for row in csv.reader(io.StringIO(te.to_csv(done))) for cell in row]
    assert "'" + HOSTILE[0] in cells and not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert "<script>" not in done._repr_html_() and "&lt;script&gt;" in done._repr_html_()
    assert '<code class="tex2jax_ignore mathjax_ignore">\\input' in done._repr_html_()


def test_latex_has_the_papers_form():
    assert r"$\frac{0.4135}{0.4118}$ & $\frac{0.4692}{0.4706}$ & $\frac{0.1173}{0.1176}$" in te.to_latex(
        te.compare(small())
    )
    assert r"\pm" in te.to_latex(te.compare(small(), "simulation", particles=1000))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles(tmp_path):
    (tmp_path / "labels.csv").write_text(
        "note,time,N,alpha,p,beta\n" + "".join(f"{w},discrete,1,1,1,1\n" for w in HOSTILE[1:])
    )
    tables = [te.to_latex(item(name)) for name in ITEMS if name != "very_precise"] + [
        te.to_latex(te.sweep(tmp_path / "labels.csv"))
    ]
    (tmp_path / "all.tex").write_text(
        "\\documentclass{article}\\begin{document}\n" + "\n\n".join(tables) + "\n\\end{document}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert run.returncode == 0, run.stdout[-1500:]
    assert r"\textbackslash{}input\{secret\} 100\% \$x" in tables[-1]


def test_graph_files_hold_the_graph():
    graph, expected = nx.parse_graphml(te.to_graphml(small())), te.state_graph(small())
    assert graph.number_of_edges() == expected.number_of_edges() == te.to_dot(small()).count("->")
    assert graph.edges["00", "10"] == {"exact": "2/25", "weight": 0.08}
    assert '"00" -> "10" [label="a_1*alpha"];' in te.to_dot(GENERAL)


def test_prism_has_a_command_in_an_absorbing_state():
    jam = te.Model(sites=2, time="continuous", alpha="1/2", hop="1/2", beta=0)
    assert "[] true -> 1 : true;" in te.to_prism(jam)
    assert "[] x1=1 & x2=1 -> 1 : true;" in te.to_prism(jam.replace(time="discrete"))


@pytest.mark.parametrize(
    "name", ["atLeastOneOf", "atMostOneOf", "exactlyOneOf", "true", "true_rate", "__a", "x1"]
)
def test_prism_renames_a_symbol_that_storm_would_misread(name):
    text = te.to_prism(te.Model(sites=1, time="continuous", alpha=name, hop=1, beta=1))
    assert f"const double symbol1; // '{name}'" in text and "-> symbol1 :" in text


def test_prism_commands():
    text = te.to_prism(te.Model(sites=3, time="continuous", alpha="α", hop="1/2", beta="rate", footprint=2))
    assert "[] x1=0 & x2=0 -> symbol2 : (x1'=1);" in text and "const double symbol1; // 'rate'" in text
    assert "[] x1=1 & x2=0 & x3=0 -> (1/2) : (x1'=0) & (x2'=1);" in text
    assert "[] x1=0 -> (1/5) : (x1'=1) + (4/5) : true;" in te.to_prism(small(1).reduced())
