"""Codon tables as other tools print them, transcripts, and all that stands around a file's numbers."""

import warnings

import openpyxl
import pandas
import pytest
from sympy import Rational

import tasep_exact as te

pytestmark = pytest.mark.filterwarnings("error::tasep_exact.errors.InputWarning")

GENE = ">made-up\nATGGAATTCTAA\n"
BODY = "ATG,5\nGAA,4\nTTC,2\nTAA,1\n"
TABLE = "codon,rate\n" + BODY + "CAT,3\nTTA,3\n"
AS_RATES = {"sites": 4, "hop": [[5, 4, 2]], "beta": [1]}
AS_TIMES = {"sites": 4, "hop": [[Rational(1, 5), Rational(1, 4), Rational(1, 2)]], "beta": [1]}

KAZUSA = "AUG 20.0(    10)  GAA 40.0(    20)\n\nUUC 10.0(     5)  UAA  2.0(     1)\n"
KAZUSA_PAGE = f"""Madeup exempli [gbbct]: 1 CDS's (36 codons)
{"-" * 40}
fields: [triplet] [frequency: per thousand] ([number])
{"-" * 40}

{KAZUSA}"""
KAZUSA_WITH_CODE = """fields: [triplet] [amino acid] [fraction] [frequency: per thousand] ([number])
AUG M 1.00 20.0 (    10)  GAA E 1.00 40.0 (    20)
UUC F 1.00 10.0 (     5)  UAA * 1.00  2.0 (     1)
"""
GCG = """Madeup exempli

1 genes found in a release of 2007

AmAcid  Codon     Number    /1000     Fraction   ..

Met     ATG       10.00     20.00      1.00
Glu     GAA       20.00     40.00      1.00

Phe     TTC        5.00     10.00      1.00
End     TAA        1.00      2.00      1.00
"""
EMBOSS = """#Species: Madeup exempli
#CdsCount: 1

#Coding GC 25.00%
#1st letter GC 25.00%

#Codon AA Fraction Frequency Number
ATG    M     1.000    20.000     10
GAA    E     1.000    40.000     20
TTC    F     1.000    10.000      5
TAA    *     1.000     2.000      1
"""


@pytest.fixture
def gene(file):
    return lambda table=TABLE, fasta=GENE, **options: te.read_gene(
        file(fasta, "gene.fasta"), file(table, "table.txt"), **options
    )


@pytest.mark.parametrize(
    "table",
    [
        KAZUSA,
        KAZUSA_PAGE,
        KAZUSA_WITH_CODE,
        KAZUSA.lower().replace("  ", "\t"),
        GCG,
        GCG.upper(),
        EMBOSS,
        EMBOSS.upper(),
        EMBOSS.replace("    ", "\t").replace("\t\t", "\t"),
    ],
    ids=lambda _: "",
)
def test_a_usage_table_is_read_only_by_its_columns_name(gene, table):
    for name in ("Frequency", "/1000"):
        assert gene(table, column=name) == {"sites": 4, "hop": [[20, 40, 10]], "beta": [2]}
    assert gene(table, column="number")["hop"] == [[10, 20, 5]]
    with pytest.raises(te.ModelError, match=r"usage, which is not a rate.*column=NAME"):
        gene(table)


@pytest.mark.parametrize("rest", ["", "Genetic code 1: Standard\n\nFormat:\nA style like GCG\n"])
def test_kazusas_own_footer_needs_no_warning(gene, rest):
    page = KAZUSA_PAGE + "Coding GC 25.00% 1st letter GC 25.00%\n" + rest
    assert gene(page, column="frequency")["hop"] == [[20, 40, 10]]
    with pytest.raises(te.ModelError, match="second, different value"):
        gene(page + "GAA 41.0(    21)\n", column="frequency")


def test_a_blank_line_saved_as_an_empty_cell(gene, file):
    assert gene(TABLE.replace("GAA", '""\nGAA')) == AS_RATES
    assert te.read_rates(file('""\ncodon,rate\n' + BODY.replace("GAA", '""\nGAA'))) == AS_RATES
    assert te.read_rates(file('rate\n5\n4\n2\n1\n""\n')) == AS_RATES


def test_rates_beside_labels_or_in_a_track(file):
    for sites in (
        "M1 E2 F3 stop",
        "entry s2 s3 exit",
        "chr1:7 chr1:8 chr1:9 chr1:10",
        "1-3 4-6 7-9 10-12",
        "1-2 2-3 3-4 4-exit",
    ):
        lines = [f"{site},{rate}\n" for site, rate in zip(sites.split(), (5, 4, 2, 1))]
        assert te.read_rates(file("site,rate\n" + "".join(lines))) == AS_RATES
    assert te.read_rates(file("fixedStep chrom=g start=1 step=3 span=3\n5\n4\n2\n1\n")) == AS_RATES
    for words in ("site,rate\nM1,5\nE2,4\nF5,2\n", "fixedStep chrom=g start=1 step=2\n5\n4\n2\n"):
        with pytest.raises(te.ModelError, match="do not count up by one"):
            te.read_rates(file(words))


@pytest.mark.parametrize("mark", ["", "# ", "#"])
@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
class TestHeadings:
    @pytest.mark.parametrize("name", ["time (s)", "dwell time", "TIME", "mean dwell time (ms)"])
    def test_times_are_never_rates(self, gene, file, mark, separator, name):
        table = f"{mark}codon,{name}\n{BODY}".replace(",", separator)
        assert gene(table) == gene(table, column=name) == te.read_rates(file(table), times=True) == AS_TIMES
        for options in ({}, {"column": 2}):
            with pytest.raises(te.ModelError, match="times=True"):
                te.read_rates(file(table), **options)

    @pytest.mark.parametrize("name", ["log rate", "LOG2(RATE)", "rate (log10)", "ln k"])
    def test_logarithms_are_refused(self, gene, file, mark, separator, name):
        table = f"{mark}codon,{name}\n{BODY}".replace(",", separator)
        for options in ({}, {"column": 2}):
            with pytest.raises(te.ModelError, match="logarithms"):
                gene(table, **options)
            with pytest.raises(te.ModelError, match="logarithms"):
                te.read_rates(file(table), **options)

    @pytest.mark.parametrize("name", ["anticodon", "Anti-Codon"])
    def test_anticodons_are_refused(self, gene, file, mark, separator, name):
        table = f"{mark}{name},rate\n{BODY}".replace(",", separator)
        with pytest.raises(te.ModelError, match="anticodons"):
            gene(table, beta=10)
        with pytest.raises(te.ModelError, match="anticodons"):
            te.read_rates(file(table))

    @pytest.mark.parametrize("name", ["position", "codon_index", "locus"])
    def test_rates_must_be_in_the_order_of_their_positions(self, file, mark, separator, name):
        table = f"{mark}{name},rate\n1,5.0\n2,4.0\n5,2.0\n6,1.0\n".replace(",", separator)
        with pytest.raises(te.ModelError, match="do not count up by one at line 4"):
            te.read_rates(file(table), column=2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("# Dwell times from a made-up experiment\n" + BODY, "times"),
        ("# codon,time\n# made in 2020\n" + BODY, "times"),
        ("Mean times for each codon\ncodon,value\n" + BODY, "times|not a rate"),
        (BODY + "All values are in seconds\n", "times"),
        ("# units: ms\n" + BODY, "times"),
        ("# codon,1/k\n" + BODY, "not a rate"),
        ("anticodon,ATG,GAA,TTC,TAA\nrate,5,4,2,1\n", "anticodons"),
        ("# values are log2 of the rate\n" + BODY, "logarithms"),
        ("codon,rate\n,ms\n" + BODY, "times"),
        ("codon rate (ms)\n" + BODY.replace(",", " "), "times"),
        ("# one line for each anticodon\n" + BODY, "anticodons"),
    ],
    ids=lambda _: "",
)
def test_a_title_a_unit_or_a_footer_rules_out_rates_unless_they_are_asked_for(gene, file, words, cause):
    with pytest.raises(te.ModelError, match=cause):
        te.read_rates(file(words))
    if cause == "anticodons":
        with pytest.raises(te.ModelError, match=cause):
            gene(words, times=False)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert gene(words, times=False) == te.read_rates(file(words), times=False) == AS_RATES
    assert sum("but the values were read as rates" in str(each.message) for each in caught) == 2


def test_a_heading_outranks_a_title_with_a_warning(gene):
    with pytest.warns(te.InputWarning, match="line 1.*speaks of times.*read as rates"):
        assert gene("# derived from dwell times\n" + TABLE) == AS_RATES


@pytest.mark.parametrize(
    "comment",
    ["# rate table", "# codon table", "# rates, yeast", "# rates per second", "# from dwell times: rates"],
)
def test_other_comments_change_nothing(gene, file, comment):
    assert gene(f"{comment}\n{BODY}") == AS_RATES
    assert te.read_rates(file(f"{comment}\n1 5.0\n2 4.0\n3 2.0\n4 1.0\n")) == AS_RATES


def test_a_commented_header_in_a_workbook(file, tmp_path):
    book = openpyxl.Workbook()
    for line in f"# codon,time\n{BODY}".splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "times.xlsx")
    assert te.read_gene(file(GENE), tmp_path / "times.xlsx") == AS_TIMES


def test_the_names_of_a_series_are_headings(file):
    series = pandas.Series({"ATG": 5, "GAA": 4, "TTC": 2, "TAA": 1})
    assert te.read_gene(file(GENE), series) == AS_RATES
    assert te.read_gene(file(GENE), series.rename("dwell time")) == AS_TIMES
    for table, cause in [
        (series.rename("log rate"), "logarithms"),
        (series.rename_axis("anticodon"), "anticodons"),
    ]:
        with pytest.raises(te.ModelError, match=cause):
            te.read_gene(file(GENE), table)


def test_positions_are_not_rates(file):
    for words, options in [("# position\n1\n2\n5\n", {}), ("pos,k\n1,2.5\n2,3.5\n", {"column": 1})]:
        with pytest.raises(te.ModelError, match="positions"):
            te.read_rates(file(words), **options)
    assert te.read_rates(file("nt,rate\n1,5\n4,4\n7,2\n10,1\n")) == AS_RATES


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize(
    ("words", "line"),
    [
        ("codon,rate\n,1/s\n" + BODY, 2),
        ("codon,rate\n-,-\n" + BODY, 2),
        ("codon,rate\n-,(s^-1)\n" + BODY, 2),
        ("codon,rate\n" + BODY + "Made up for a test\n", 6),
        ("codon,rate\n" + BODY + "\nSource: table 2 of 2020\n", 7),
        ("codon,rate\n" + BODY + "Total,12\n", 6),
    ],
    ids=lambda _: "",
)
def test_units_and_footers_are_named(gene, file, words, line, separator):
    for read in (gene, lambda table: te.read_rates(file(table))):
        with pytest.warns(te.InputWarning, match=f"line {line} "):
            assert read(words.replace(",", separator)) == AS_RATES


@pytest.mark.parametrize(
    "last", ["TAA", "TAA stop codon", "TAA,not known", "4,not measured", "stop,", "not measured"]
)
def test_a_spoilt_last_site_is_no_footer(file, last):
    with pytest.raises(te.ModelError, match="line 5"):
        te.read_rates(file(f"codon,rate\nATG,5\nGAA,4\nTTC,2\n{last}\n"))


@pytest.mark.parametrize(
    ("table", "line"), [("codon,time\n" + BODY + "shift,0.01\n", 6), ("codon,time\nshift,0.01\n" + BODY, 2)]
)
def test_an_extra_row_is_named_and_the_heading_kept(gene, table, line):
    with pytest.warns(te.InputWarning, match=f"line {line} .*shift"):
        assert gene(table) == AS_TIMES


def test_a_second_header_is_heeded(gene):
    assert gene(TABLE.replace("TTC", "codon,rate\nTTC")) == AS_RATES
    with pytest.raises(te.ModelError, match="line 4 heads a column of times"):
        gene(TABLE.replace("TTC", "codon,time\nTTC"))
    with pytest.raises(te.ModelError, match="line 4 heads a column of rates"):
        gene("codon,time\n" + BODY.replace("TTC", "codon,rate\nTTC"))


def test_units_and_a_footer_in_a_table_of_models(file):
    words = "sites,time,alpha,p,beta\n,,%,1/s,1/s\n2,continuous,50,1,1\nMade up for a test\n"
    with (
        pytest.warns(te.InputWarning, match="line 2 .*units"),
        pytest.warns(te.InputWarning, match="line 4 "),
    ):
        [row] = te.sweep(file(words))
    assert row.model == te.Model(sites=2, time="continuous", alpha="1/2", hop=1, beta=1)


@pytest.mark.parametrize("blank", ["", "NA", "-"])
def test_a_blank_value_is_called_blank(gene, file, blank):
    with pytest.raises(te.ModelError, match=r"codon 2 \(GAA, from base 4\) has a blank value"):
        gene(TABLE.replace("GAA,4", f"GAA,{blank}"))
    first = "# codon,rate\n" + BODY.replace("ATG,5", f"ATG,{blank}")
    with pytest.raises(te.ModelError, match=r"codon 1 .* has a blank value"):
        gene(first)
    with pytest.raises(te.ModelError, match="line 2"):
        te.read_rates(file(first))


def test_a_rate_of_zero_is_named(gene, file):
    table = "codon,rate\n" + BODY.replace("4", "0")
    with pytest.warns(te.InputWarning, match=r"codon 2 \(GAA, from base 4\) has a rate of 0"):
        assert gene(table)["hop"] == [[5, 0, 2]]
    with pytest.warns(te.InputWarning, match="site 2 has a rate of 0"):
        assert te.read_rates(file(table))["hop"] == [[5, 0, 2]]


TRANSCRIPT = ">made-up\nCATATGGAATTCTAACAT\n"


def test_a_coding_range(gene, cli):
    assert all(gene(fasta=TRANSCRIPT, coding=each) == AS_RATES for each in ((4, 15), "4..15", "4-15"))
    assert gene(fasta="NATGGAATTCTAANNNN", coding=(2, 13)) == AS_RATES
    gene(fasta=TRANSCRIPT, coding=(4, 15))
    model = "--time continuous --alpha 0.1"
    expected = cli(f"solve --sites 4 --hop 5:4:2 --beta 1 {model}")
    assert cli(f"solve --fasta gene.fasta --codons table.txt --coding 4..15 {model}") == expected
    assert "Give --fasta" in cli(f"solve --coding 4..15 {model}")[2]


def test_the_other_strand_is_noticed_and_can_be_read(gene):
    with pytest.warns(te.InputWarning, match='not a start codon.*not a stop.*other strand.*"12..1"'):
        assert gene(fasta="TTAGAATTCCAT")["hop"] == [[3, 4, 2]]
    assert gene(fasta="TTAGAATTCCAT", coding="12..1") == AS_RATES
    assert gene(fasta="TTAGAATTCCAT", coding="complement(1..12)") == AS_RATES


@pytest.mark.parametrize(
    ("fasta", "coding", "words"),
    [
        (TRANSCRIPT, None, 'stop before the end.*coding="4..15"'),
        ("CATGGAATTCTAA", None, 'multiple of three.*coding="2..13"'),
        (TRANSCRIPT, (3, 15), "13 bases"),
        (TRANSCRIPT, (4, 21), "18 bases.*reaches 21"),
        (TRANSCRIPT, (0, 14), "1 or more"),
        (TRANSCRIPT, "join(4..6,10..15)", "several parts"),
        (TRANSCRIPT, "<4..>15", "first and last base"),
        (TRANSCRIPT, 4, "first and last base"),
        (TRANSCRIPT, (4, 18), r"codon 4 \(TAA, from base 13\)"),
        ("ATGGANTTCTAA", None, r"\(GAN, from base 4\) has the ambiguous base N. Put A, C, G or T"),
    ],
)
def test_a_sequence_that_is_no_gene_is_refused(gene, fasta, coding, words):
    with pytest.raises(te.ModelError, match=words):
        gene(fasta=fasta, coding=coding)
