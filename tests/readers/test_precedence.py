"""An option outranks a heading, and a heading outranks prose."""

import warnings
from pathlib import Path

import openpyxl
import pandas
import pytest
import user_files
from sympy import Rational

import tasep_exact as te

pytestmark = pytest.mark.filterwarnings("error::tasep_exact.errors.InputWarning")

C = "--time continuous --alpha 1/10 --only J"
J = "9564/99193\n"
RATES = {"sites": 3, "hop": [[3, 2]], "beta": [1]}
TIMES = {"sites": 3, "hop": [[Rational(1, 3), Rational(1, 2)]], "beta": [1]}
CODONS = "ATG 3\nAAC 2\nTAA 1\n"
CSV = CODONS.replace(" ", ",")


@pytest.fixture
def gene(file):
    return lambda table, **options: te.read_gene(file("ATGAACTAA", "gene.fasta"), file(table), **options)


@pytest.mark.parametrize("part", range(4))
def test_generated_files_are_read_rightly(part, tmp_path):
    for case in user_files.cases(100, seed=part):
        verdict, said = user_files.outcome(case, tmp_path)
        assert verdict == "right", (case.text, case.options, said)


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("# steps per unit time\n" + CODONS, ""),
        ("# continuous time\n" + CODONS, ""),
        ("continuous time\n" + CODONS, ""),
        ("Doubling time of yeast\n" + CODONS, ""),
        ("codon,time^-1\n" + CSV, ""),
        ("codon,t=30 min\n" + CSV, "--column 2"),
        (",0\n" + CSV, ""),
        ("codon,0\n" + CSV, ""),
        ("codon,(dwell time)⁻¹\n" + CSV, ""),
        ("codon,rate (1/time)\n" + CSV, ""),
        ("codon,rate,2.5%,97.5%\nATG,3,2.5,3.5\nAAC,2,1.5,2.5\nTAA,1,0.5,1.5\n", "--column rate"),
        ("codon,rate,2.5%,97.5%\nATG,3,2.5,3.5\nAAC,2,1.5,2.5\nTAA,1,0.5,1.5\n", ""),
        ("codon,2.5%,50%\nATG,2.5,3\nAAC,1.5,2\nTAA,0.5,1\n", "--column 50%"),
    ],
    ids=lambda _: "",
)
def test_rates_of_codons_are_not_inverted(cli, file, table, flags):
    file(">made up\nATGAACTAA\n", "gene.fasta"), file(table)
    assert cli(f"solve --fasta gene.fasta --codons file.txt {flags} {C}") == (0, J, "")


@pytest.mark.parametrize(
    ("words", "flags"),
    [
        ("# continuous time\n3\n2\n1\n", ""),
        ("# yeast in log phase\n3\n2\n1\n", ""),
        ("site,rate\nentry rate,0.1\n1,3\n2,2\n3,1\n", "--entry-first"),
        (",rate,rate\n,mean,std\nsite,,\n1,3,0.1\n2,2,0.1\n3,1,0.1\n", "--column 2"),
        (",rate,rate\n,mean,std\ncodon_index,,\n1,3,0.1\n2,2,0.1\n3,1,0.1\n", "--column 2"),
        ("site,rate\n1,3\n2,2\nexit (mean),1\n", ""),
        (",rate\n,median\nsite,\n1,3\n2,2\n3,1\n", "--column 2"),
        (",Rates in yeast\nsite,WT\n1,3\n2,2\n3,1\n", "--column 2"),
        ("% hop rates\n3\n2\n1\n", ""),
        ("% i rate\n1\t3\n2\t2\n3\t1\n", ""),
        ("site,rate\nentry,0.1\n1,3\n2,2\nexit,1\n", "--entry-first"),
        ("site,rate (log phase)\n1,3\n2,2\n3,1\n", "--column 2"),
        ("site,rate,rate (log phase)\n1,3,9\n2,2,9\n3,1,9\n", ""),
        ("site,rate\n1,3\n2,2\nexit,1\n", ""),
        ("site,rate\n1,3\n,2\n3,1\n", ""),
        ("site phase rate\n1 log 3\n2 log 2\nexit log 1\n", ""),
        ("codon,tRNA copies,rate\nATG,5,3\nAAC,10,2\nTAA,0,1\n", ""),
        ("site,2019,2020\n1,3,9\n2,2,9\n3,1,9\n", "--column 2"),
    ],
    ids=lambda _: "",
)
def test_ordinary_site_rates_are_read_without_a_word(cli, file, words, flags):
    file(words)
    assert cli(f"solve --rates file.txt {flags} {C}") == (0, J, "")


@pytest.mark.parametrize(
    ("words", "column"),
    [
        ("# time-averaged over 1e6 steps\n0.1\n0.2\n0.15\n", None),
        ("site,fraction of time occupied\n1,0.1\n2,0.2\n3,0.15\n", 2),
        ("% occupancy (0 to 1)\n0.1\n0.2\n0.15\n", None),
        ("% occupancy\n1\t0.1\n2\t0.2\n3\t0.15\n", None),
        ("% occupancy (WT)\n10\n20\n15\n", None),
        ("% occupied\n10\n20\n15\n", None),
        ("site,% occupancy (WT)\n1,10\n2,20\n3,15\n", None),
        ("density,samples\n0.1,1012\n0.2,1004\n0.15,1009\n", None),
        ("position,density\n0.25,0.1\n0.5,0.2\n0.75,0.15\n", None),
    ],
    ids=lambda _: "",
)
def test_ordinary_profiles_are_read_without_a_word(file, words, column):
    found = te.fit_rates(file(words), time="continuous", alpha=1, column=column)
    assert list(found.values.values()) == pytest.approx([1, 13.9174, 5.3384, 6], abs=1e-4)


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("3 0.1\n7 0.2\n20 0.15\n", "column 1 was not taken for the sites' numbers"),
        ("position,density\n0.1,0.1\n0.2,0.2\n0.7,0.15\n", "rises unevenly"),
        ("WT,mut\n3,0.1\n1,0.2\n2,0.15\n", "'WT' was not taken for the sites' numbers"),
        ("site,density\n1,0.1\n2,0.2\n3,0.15\nStd Dev,0.05\n", "taken for a footer"),
        ("site,density\n1,0.1\n2,0.2\nother,0.15\n", "'other' is unlike the other labels"),
    ],
    ids=lambda _: "",
)
def test_doubtful_positions_leave_the_lines_as_they_are_and_say_so(file, words, warning):
    with pytest.warns(te.InputWarning, match=warning):
        found = te.fit_rates(file(words), time="continuous", column=2)
    assert list(found.observed.values()) == [0.1, 0.2, 0.15]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("site,rate\n1,3\n2,2\n3,1\n,6\n", "line 5 looks like a summary"),
        ("ATG,3\nAAC,2\nTAA,1\n,6\n", "line 4 looks like a summary"),
        ("1,5\n2,6\n3,7\n", "ambiguous"),
        ("# seconds per codon\n" + CODONS, "speaks of times"),
        ("step,rate\nentry,0.1\n" + CSV, "entry_first=True"),
        ("step,rate\nentry,0.1\n1,3\n2,2\nexit,1\n", "entry_first=True"),
    ],
)
def test_what_would_give_other_rates_is_refused(file, words, cause):
    with pytest.raises(te.ModelError, match=cause):
        te.read_rates(file(words))


@pytest.mark.parametrize(
    "label",
    [
        "Standard deviation",
        "Std. Dev.",
        "s.d.",
        "harmonic mean",
        "Mean (1/s)",
        "max_rate",
        "Max rate",
        "Sum of rates",
    ],
)
def test_a_statistic_is_not_the_exit_rate(file, label):
    with pytest.warns(te.InputWarning, match="taken for a footer"):
        assert te.read_rates(file(f"codon,rate\n{CSV}{label},0.17\n")) == RATES


@pytest.mark.parametrize("lines", [f"{CSV}Mittelwert,2\n", f"injection,2\n{CSV}", "1,3\n2,2\n3,1\nAll,2\n"])
def test_a_line_that_is_unlike_the_sites_is_pointed_out(file, lines):
    with pytest.warns(te.InputWarning, match="is unlike the other labels"):
        assert len(te.read_rates(file(f"site,rate\n{lines}"))["hop"][0]) == 3


def test_commas_after_rising_numbers_are_pointed_out(file):
    with pytest.warns(te.InputWarning, match="read as decimal marks"):
        assert te.read_rates(file("1,5\n2,25\n4,5\n"))["beta"] == [Rational(9, 2)]


@pytest.mark.parametrize(
    ("top", "line", "column"),
    [
        ("V1,V2,V3,V4", "chr1,{}", 4),
        ('"","V1","V2","V3","V4"', "a,chr1,{}", 5),
        ("0,1,2,3", "chr1,{}", 4),
        ("", "chr1,{},+", 4),
        ("X1,X2,X3,X4", "YAL003W,{}", "X4"),
        ("#chrom,chromStart,chromEnd,dataValue", "chr1,{}", None),
    ],
)
def test_runs_are_known_after_another_program_has_written_them(file, top, line, column):
    words = "\n".join([top, *map(line.format, ["0,1,0.12", "1,3,0.15", "3,4,0.1"])])
    with pytest.warns(te.InputWarning, match="runs"):
        found = te.fit_rates(file(words), time="continuous", column=column)
    assert list(found.observed.values()) == [0.12, 0.15, 0.15, 0.1]


@pytest.mark.parametrize("heading", ["% occupancy", "% occupancy (WT)", "% occupancy WT", "% occupied sites"])
def test_a_percent_heading_that_may_be_a_comment_says_so(file, heading):
    with pytest.warns(te.InputWarning, match="line 1 heads percentages"):
        found = te.fit_rates(file(f"{heading}\n0.5\n0.8\n0.6\n"), time="continuous")
    assert list(found.observed.values()) == [0.005, 0.008, 0.006]


def test_rising_numbers_are_positions_once_gaps_are_expected(file):
    found = te.fit_rates(file("1 0.1\n4 0.4\n6 0.2\n"), time="continuous", column=2, gaps="interpolate")
    assert list(found.observed.values()) == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.3, 0.2])


@pytest.mark.parametrize(
    "top",
    [
        "# dwell time",
        "# Dwell times in yeast",
        "# time (s)",
        "name time_WT",
        "codon tau_WT",
        "foo time",
        "time\ncodon",
    ],
)
def test_only_a_plain_heading_inverts_without_a_word(gene, top):
    with pytest.warns(te.InputWarning, match="read as times. If they are rates, give times=False"):
        assert gene(f"{top}\n{CODONS}") == TIMES
    assert gene(f"codon time\n{CODONS}") == gene(f"# codon,tau\n{CSV}") == TIMES


@pytest.mark.parametrize(
    "comment",
    ["derived from dwell times", "mean dwell time = 0.2 s", "Kodon time", "dwell times were inverted"],
)
def test_a_phrase_that_is_not_about_the_values_only_warns(gene, comment):
    with pytest.warns(te.InputWarning, match="speaks of times, but the values were read as rates"):
        assert gene(f"# {comment}\n{CODONS}") == RATES


@pytest.mark.parametrize("source", ["--rates file.txt", "--fasta gene.fasta --codons file.txt"])
def test_the_flags_outrank_a_heading(cli, file, source):
    file("ATGAACTAA", "gene.fasta"), file("codon,time\n" + CSV)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        code, out, err = cli(f"solve {source} --as-rates {C}")
        assert (code, out) == (0, J) and "heads a column of times, 'time', but" in err
        file("codon,rate\n" + CSV)
        code, out, err = cli(f"solve {source} --as-times {C}")
        assert (code, out) == (0, "1427/19048\n") and "were read as times" in err
    assert "contradict" in cli(f"solve {source} --as-rates --as-times {C}")[2]


def test_a_refusal_names_both_flags(cli, file):
    file("# dwell times\n3\n2\n1\n")
    code, _, err = cli(f"solve --rates file.txt {C}")
    assert code == 2 and "--as-times" in err and "--as-rates" in err


def test_the_option_outranks_the_name_of_a_series(file):
    series = pandas.Series({"ATG": 3, "AAC": 2, "TAA": 1}, name="dwell time")
    with pytest.warns(te.InputWarning, match="read as rates"):
        assert te.read_gene(file("ATGAACTAA"), series, times=False) == RATES


def formatted(path, rows, style):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in (cell for row in book.active for cell in row if isinstance(cell.value, float)):
        cell.number_format = style
    book.save(path)
    return path


@pytest.mark.parametrize("unit", [" (%)", ""])
@pytest.mark.parametrize("style", ["0%", "0.00%", '[Red]0.0" "%'])
def test_cells_in_a_percent_format_are_scaled_once(tmp_path, unit, style):
    rates = te.read_rates(formatted(tmp_path / "a.xlsx", [[f"rate{unit}"], [0.5], [0.25], [0.1]], style))
    assert te.solve(te.Model(time="continuous", alpha="1/10", **rates)).current == Rational(143, 2458)
    profile = formatted(tmp_path / "b.xlsx", [[f"density{unit}"], [0.1], [0.2]], style)
    assert list(te.fit_rates(profile, time="continuous").observed.values()) == [0.1, 0.2]
    rows = [["sites", "time", f"alpha{unit}", "p", "beta"], [1, "continuous", 1 / 3, 1, 1]]
    assert te.sweep(formatted(tmp_path / "c.xlsx", rows, style))[0].model.alpha == Rational(1, 3)


@pytest.mark.parametrize("style", ['0"%"', "0\\%", "General"])
def test_a_percent_sign_that_scales_nothing_leaves_that_to_the_heading(tmp_path, style):
    assert te.read_rates(formatted(tmp_path / "a.xlsx", [["rate (%)"], [12.5]], style))["beta"] == [
        Rational(1, 8)
    ]


@pytest.mark.parametrize("top", ["", "track type=bedGraph\n", "#chrom\tstart\tend\tcount\n"])
@pytest.mark.parametrize(("column", "bottom"), [(None, ""), (4, ""), (4, "Total\t11\t15\t11\n")])
def test_sparse_bedgraph(file, top, column, bottom):
    words = top + "chr1\t1\t2\t5\nchr1\t3.0\t5\t2\nchr1\t7\t8\t4\n" + bottom
    options = {"gaps": "zero", "pseudocount": 1, "mean_density": 0.02, "column": column}
    with pytest.warns(te.InputWarning, match="runs|first position is 2|footer"):
        found = te.fit_rates(file(words), time="continuous", **options)
    assert list(found.observed.values()) == pytest.approx([0.007 * n for n in (6, 1, 3, 3, 1, 1, 5)])


TRANSCRIPTS = ">tx1|UTR5:1-3|CDS:4-12|UTR3:13-15|\nAACATGAACTAAAAC\n>tx2 CDS=7-15\nAACAACAUGAACUAAC\n"


def test_a_title_gives_the_coding_range(cli, file):
    fasta, table = file(TRANSCRIPTS, "tx.fasta"), file(CODONS)
    assert list(te.read_genes(fasta, table).values()) == [RATES] * 2
    assert te.read_gene(fasta, table, record=1, coding="4..9")["sites"] == 2
    out = cli("solve --fasta tx.fasta --codons file.txt --time continuous --alpha 1/10 -f csv")[1]
    assert out.count(",9564/99193,") == 2
    Path("rows.csv").write_text("fasta,record,codons\ntx.fasta,tx2,file.txt\n", encoding="utf-8")
    assert te.sweep("rows.csv", fields={"time": "continuous", "alpha": 1})[0].model.hop == ((3, 2),)


@pytest.mark.parametrize("title", ["CDS:4-12", "CDS:1001-1009", "CDS:1-6", "CDS:0-9", "[location=4..12]"])
def test_a_sequence_that_is_cut_already_is_read_whole(file, title):
    assert te.read_gene(file(f">a {title}\nATGAACTAA", "a.fasta"), file(CODONS)) == RATES


def test_a_titled_range_of_broken_codons_is_refused(file):
    with pytest.raises(te.ModelError, match="'CDS:4-11', which is not a whole number of codons"):
        te.read_gene(file(">a CDS:4-11\nAACATGAACTAA", "a.fasta"), file(CODONS))
