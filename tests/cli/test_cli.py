import inspect
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main
from reference import small

import tasep_exact as te
from tasep_exact.cli.commands import program

MODEL = "--sites 2 --time discrete --alpha 1/5 --mix 2/5,3/5 --hop 2/5,3/5 --beta 1/5,3/10"
RUNS = {
    "solve": MODEL,
    "compare": MODEL,
    "verify": "--sites 2 --types 2 --time continuous",
    "simulate": MODEL + " --particles 1e4",
    "series": MODEL,
    "graph": MODEL,
    "sweep": MODEL + " --grid sites=2..3",
    "audit": "--solved",
    "bounds": MODEL,
    "approximate": MODEL,
    "formula-in-n": MODEL,
}


def as_json(cli, line):
    code, out, _ = cli(line + " --format json")
    assert code == 0
    return json.loads(out)


def test_help_groups_the_commands_by_task_and_opens_with_the_main_ones(cli):
    commands = typer.main.get_command(program()).commands
    rows = re.findall(r"^\W─ ([A-Z][\w ]+) ─|^\W ([a-z][a-z-]+) ", cli("--help")[1], re.M)
    listed = [task or command for task, command in rows]
    assert listed[:4] == ["Options", "Solve", "compare", "solve"] and "Commands" not in listed
    assert [command for _, command in rows if command] == list(commands)


@pytest.mark.parametrize("command", RUNS)
def test_every_command_has_every_format_and_help(cli, command):
    line = f"{command} {RUNS[command]}"
    document = as_json(cli, line)
    assert document["schema"] == 1 and ("rows" in document) == (command in ("sweep", "audit"))
    for form, mark in [
        ("table", "weight" if command == "graph" else "J"),
        ("csv", ","),
        ("latex", r"\end{tabular}"),
    ]:
        code, out, err = cli(f"{line} --format {form}")
        assert (code, err) == (0, "") and mark in out
    assert f"tasep-exact {command}" in cli(f"{command} --help")[1].split("Examples")[1]
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("observe --pattern 1=any", "349/844"),
        ("observe --what correlations --plot a.png", "correlations"),
        ("observe --what platoons --method simulation --particles 1e4 --plot a.png", "platoons"),
        ("cumulants --of sojourn", "745/99"),
        ("relaxation-time", "estimate"),
        ("evolve --times 0..9 --start 12 --plot a.png", "0.3"),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # which the oldest Matplotlib allowed raises
def test_commands_beyond_the_means(cli, line, words):
    command, *rest = line.split()
    for form in ("table", "csv", "json"):
        code, out, err = cli(f"{command} {MODEL} -f {form}", *rest)
        assert (code, err) == (0, "") and words in out
    assert "tabular" in cli(f"{command} {MODEL} -f latex", *rest)[1]


def test_the_documented_comparison(cli):
    assert "0.1172985782 = 99/844" in cli("compare " + MODEL)[1]
    document = as_json(cli, "compare " + MODEL)
    assert document["original"]["density"] == ["349/844", "99/211"]
    assert [document[part]["current"] for part in ("original", "reduced", "relative_error")] == [
        "99/844",
        "2/17",
        "5/1683",
    ]


def test_flags_win_over_the_file(cli):
    path = Path(__file__).parents[1] / "data/schema_1/model.toml"
    Path("m.toml").write_bytes(path.read_bytes())
    assert as_json(cli, "solve m.toml --time continuous")["current"] == "5/44"
    assert cli("solve m.toml -o out.json") == (0, "", "") and te.load("out.json") == te.solve(small())


def test_symbols_bonds_rates_and_claims_from_flags(cli):
    assert as_json(cli, "verify --sites 2 --types 2 --time discrete --set beta_2=beta_1")["exact"] is True
    assert (
        as_json(cli, "verify --sites 1 --time continuous --alpha a --hop 1 --beta b --claim J=a*b/(a+b)")[
            "exact"
        ]
        is True
    )
    assert as_json(cli, "series --sites 9 --types 2 --time continuous --gap")["first_order"] == 3
    Path("rates").write_text("1\n2\n3\n")
    by_file = as_json(cli, "solve --rates rates --time continuous --alpha 1 --footprint 2")
    assert by_file == as_json(
        cli, "solve --sites 3 --hop 1:2 --beta 3 --time continuous --alpha 1 --footprint 2"
    )


def test_types_on_a_ring_or_a_convoy_are_symbols_for_its_hops(cli):
    ring = te.Ring(sites=4, time="continuous", hop=["mu_1", "mu_2"])
    line = "solve --ring --types 2 --sites 4 --time continuous"
    assert as_json(cli, line) == json.loads(te.to_json(te.solve(ring)))
    assert "hop has length 3" in cli(f"{line} --hop 1,2,3")[2]
    assert "Write them in --bulk" in cli(f"{line} --bulk 10->01=1")[2]
    convoy = as_json(cli, "solve --convoy --types 2 --time continuous --set mu_1=1 --set mu_2=2")
    assert convoy["model"]["hop"] == ["1", "2"]


def test_the_default_approximation_suits_the_system(cli):
    Path("gene.fasta").write_text("ATGAACTAA")
    Path("codons.txt").write_text("ATG 3\nAAC 2\nTAA 1\n")
    for system, name in [
        ("--fasta gene.fasta --codons codons.txt --alpha 1/10", "mean-field"),
        ("--sites 9 --alpha 1 --hop 1 --beta 1 --footprint 2", "mean-field"),
        ("--sites 9 --alpha 1 --hop 1,2 --mix 1/2,1/2 --beta 1", "matched"),
        ("--sites 9 --ring --hop 1,2", "harmonic"),
    ]:
        line = f"approximate {system} --time continuous"
        assert as_json(cli, line) == as_json(cli, f"{line} --name {name}")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--alpha -1/5", "alpha = '-1/5' is negative"),
        ("--alpha nan", "not a finite number"),
        ("--beta inf", "not a finite number"),
        ("--alpha 1.5", "over 1"),
        ("--alpha 0,2", "decimal mark"),
        ("--alpha 9**9**9**9", "too large"),
        ("--alpha __import__('os').mkdir('made')", "no functions"),
        ("--mix 1/2,1/3", "sums to 5/6"),
        ("--hop 1,1,1", "length 3"),
        ("--sites 0", "whole number"),
        ("--time weekly", "discrete, continuous"),
        ("--beta 0,1", "no unique steady state"),
        ("--sites 1000000000", "limit"),
        ("--sites 5 --limit states=100", "243 states"),
        ("--limit stats=1", "Did you mean 'states'"),
        ("--method fast", "Choose from"),
        ("--format xml", "Choose from"),
        ("--types 3", "--types is 3"),
        ("--set x=1", "not a symbol"),
        ("--plot figure.txt", "image format"),
        ("-o nowhere/out.json", "folder does not exist"),
        ("missing.toml", "cannot be read"),
        ("unknown.toml", "not a field"),
        ("good.toml -o good.toml", "overwrite an input"),
        ("-o a.png -f json --plot a.png", "another output"),
        ("--method precise --digits 100000000", "exact"),
    ],
)
def test_a_refusal_is_one_message_and_code_2(cli, more, words):
    Path("unknown.toml").write_text("colour = 1")
    Path("good.toml").write_text("footprint = 1")
    code, out, err = cli(f"solve {MODEL} {more}")
    assert (code, out, err.count("\n")) == (2, "", 1) and words in err
    assert sorted(os.listdir()) == ["good.toml", "unknown.toml"]


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("--sites 1", {"current": "1/9"}),
        ("--mix 1,0", {"current": "18/175"}),
        ("--alpha 1 --hop 1 --beta 1", {"current": "1/2", "density": ["1/2", "1/2"]}),
        ("--alpha 0", {"current": "0", "sojourn_time": "nan"}),
        ("--mix 1,0 --beta 0", {"current": "0", "sojourn_time": "inf"}),
        ("--sites 1 --time continuous --alpha 2 --beta 6", {"current": "3/2"}),
    ],
)
def test_edge_cases(cli, more, expected):
    assert expected.items() <= as_json(cli, f"solve {MODEL} {more}").items()


def test_missing_fields_are_named(cli):
    assert "no value for time, hop" in cli("solve --sites 2 --alpha 1 --beta 1")[2]


def test_doubts_go_to_stderr(cli):
    assert cli(f"series {MODEL} --at 0.3")[2].startswith("warning: This series cannot be trusted")
    assert cli(f"simulate {MODEL} --particles 50")[2].startswith("warning: not converged")
    code, out, err = cli(f"sweep {MODEL} --grid alpha=1/5,2")
    assert code == 1 and "99/844" in out and err.startswith("error: row 2")


@pytest.mark.parametrize(
    "line",
    [
        "solve --by-type",
        "compare --sites 6",
        "simulate --particles 1000 --space-time paths.svg",
        "series --order 3",
        "graph --format dot",
        "sweep --grid sites=1..3 --grid time=discrete,continuous",
        "sweep --grid alpha=0.1..0.9:3 --grid beta=0.1..0.9:3",
    ],
)
def test_plots_are_written(cli, line):
    command, rest = line.split(" ", 1)
    assert cli(f"{command} {MODEL} {rest} --plot figure.png")[0] == 0
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")


def test_version_and_a_light_import():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tasep_exact", "--version"], capture_output=True, text=True
    )
    assert run.stdout == f"tasep-exact {te.__version__}\n"
    assert not any(
        f" {heavy}\n" in run.stderr for heavy in ("matplotlib", "pandas", "distributed", "openpyxl")
    )


@pytest.mark.parametrize("line", ["solve --sites 9 --method exact", "simulate --sites 200 --particles 1e10"])
def test_long_work_shows_progress_and_stops_on_ctrl_c(line, launch):
    command, *rest = line.split()
    process = launch(f"{command} {MODEL} --progress", *rest)
    assert b"[" in process.stderr.read(40)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (130, b"") and b"Traceback" not in err


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("solve --help", "sympy"),
        ("solve --no-such-flag", "sympy"),
        (
            "compare --sites 2 --time discrete --alpha 1/5 --mix 2/5,3/5 --hop 2/5,3/5 --beta 1/5,3/10",
            "scipy",
        ),
    ],
)
def test_a_command_imports_only_what_it_needs(line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "tasep_exact", *line.split()]
    imported = subprocess.run(command, capture_output=True, text=True).stderr
    assert "tasep_exact.cli" in imported and unwanted not in imported


def test_from_a_sequence_to_a_profile_and_back(cli):
    Path("two.fa").write_text(">a\nATGTAA\n>b\nATGAACAACTAA\n")
    Path("times.txt").write_text("AUG 0.5\nAAC 0.25\n")
    gene = "--fasta two.fa --record b --codons times.txt --as-times --time continuous --alpha 1/2"
    assert "--beta RATE" in cli(f"solve {gene}")[2]
    assert cli(f"solve {gene} --beta 8 -o profile.csv")[0] == 0
    code, out, _ = cli("fit-rates profile.csv --time continuous --alpha 1/2 --save-model back.toml")
    back = te.read_model("back.toml")
    assert code == 0 and "hop_3" in out and [*back.hop[0], *back.beta] == pytest.approx([2, 4, 4, 8])
    assert "would overwrite" in cli("fit-rates profile.csv --time continuous --save-model profile.csv")[2]
    run = as_json(cli, f"simulate {gene} --beta 8 --relative-tolerance 0.05 --seed 1")
    assert float(run["current"]) == pytest.approx(float(te.solve(back, "float").current), rel=0.1)


def test_derivatives_a_failed_fit_and_the_current_alone(cli):
    family = "--sites 2 --time continuous --alpha a --hop 1 --beta 1"
    assert as_json(cli, f"derivatives {family} --at a=1")["by_symbol"]["a"]["current"] == "3/25"
    code, out, error = cli(f"fit {family} --observed J=3")
    assert (code, out) == (2, "") and "The fit failed" in error and "--tolerance 0.2" in error
    assert as_json(cli, f"series {family} --current --order 2")["current"] == "-alpha**2 + alpha"


# The flags whose names are not those of their arguments.
FLAG_OF = {
    "limits": "limit",
    "executor": "scheduler",
    "sites": "sizes",
    "name": "quantity",
    "column": "profile-column",
}
FUNCTION_OF = {"bounds": "current_bounds", "graph": "state_graph"}


def test_each_command_offers_what_its_function_does():
    for name, command in typer.main.get_command(program()).commands.items():
        function = getattr(te, FUNCTION_OF.get(name, name.replace("-", "_")))
        flags = {flag.removeprefix("--") for each in command.params for flag in each.opts}
        arguments = list(inspect.signature(function).parameters)[name != "audit" :]
        missing = {each for each in arguments if not {each.replace("_", "-"), FLAG_OF.get(each)} & flags}
        assert missing == {"audit": {"simulated"}, "sweep": {"run", "fields"}}.get(name, set()), name
        assert "grid" in flags or name in ("audit", "fit-rates")
