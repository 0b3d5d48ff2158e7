"""Units and comments that stand beside the values."""

import pytest
from sympy import Rational

import tasep_exact as te

pytestmark = pytest.mark.filterwarnings("error::tasep_exact.errors.InputWarning")

AS_RATES = {"sites": 3, "hop": [[5, 4]], "beta": [2]}
AS_TIMES = {"sites": 3, "hop": [[Rational(1, 5), Rational(1, 4)]], "beta": [Rational(1, 2)]}


def table(*beside, header="", separator=","):
    """With the same words beside each value, or with three."""
    lines = [f"{site},{words}" for site, words in zip(("ATG,5", "GAA,4", "TAA,2"), beside * 3)]
    return "\n".join([header, *lines]).lstrip().replace(",", separator)


@pytest.fixture(params=["codon table", "site rates"])
def read(request, file):
    if request.param == "site rates":
        return lambda words, **options: te.read_rates(file(words), **options)
    return lambda words, **options: te.read_gene(file("ATGGAATAA", "gene.fasta"), file(words), **options)


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
class TestBesideEachValue:
    @pytest.mark.parametrize(
        "units", [["s"], ["MS"], ["(min)"], ["s", "sec", "seconds"], ["s per codon"], ["h"], ["s", "", ""]]
    )
    def test_times_are_never_rates(self, read, separator, units):
        words = table(*units, separator=separator)
        with pytest.raises(te.ModelError, match=r"line 1 gives 5 in .*unit of times.*with times=True"):
            read(words)
        assert read(words, times=True) == AS_TIMES

    @pytest.mark.parametrize(
        "units", [["1/s", "Hz", "s^-1"], ["per second"], ["codons per s", "aa/sec", "/s"]]
    )
    def test_rates_are_times_only_as_asked_and_with_a_warning(self, read, separator, units):
        words = table(*units, separator=separator)
        assert read(words) == AS_RATES
        with pytest.warns(te.InputWarning, match="unit of rates, but the values were read as times"):
            assert read(words, times=True) == AS_TIMES

    @pytest.mark.parametrize(
        ("header", "units"),
        [
            ("codon,time,unit", ["s", "ms", "s"]),
            ("codon,time,unit", ["s", "ticks", "s"]),
            ("codon,time,sd,unit", ["0.1,s", "0.1,ms", "0.1,s"]),
            ("codon,rate,units", ["1/s", "1/min", "1/s"]),
            ("codon,rate,scale", ["aa/s", "nt/s", "aa/s"]),
            ("# a title", ["per s", "per min", "per s"]),
            ("# a title", ["# s", "# ms", "# s"]),
        ],
    )
    def test_mixed_units_are_refused(self, read, separator, header, units):
        with pytest.raises(te.ModelError, match=r"line 3 gives 4 in .*line 2 gives 5 in .*the same one"):
            read(table(*units, header=header, separator=separator), times="time" in header)

    @pytest.mark.parametrize(
        ("header", "beside"),
        [
            ("", ["M", "S", "H"]),
            ("", ["m", "s", "*"]),
            ("", ["first", "second", "last"]),
            ("", ["2020-01-01", "2020-01-03", "2020-01-09"]),
            ("", ["Met", "Sec", "End"]),
            ("codon,rate,note", ["max", "", "min"]),
            ("codon,rate,time,unit", ["0.2,s", "250,ms", "0.5,s"]),
            ("codon,rate,unit", ["1/s", "", ""]),
        ],
    )
    def test_labels_and_the_units_of_other_columns_change_nothing(self, read, separator, header, beside):
        assert read(table(*beside, header=header, separator=separator)) == AS_RATES


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (table("s", header="codon,value,unit"), "line 2 gives 5 in 's'.*times=True"),
        ("codon,unit,value\nATG,s,5\nGAA,s,4\nTAA,s,2\n", "line 2 gives 5 in 's'"),
        (table("s", header="codon,rate,unit"), "under the heading 'rate'"),
        (table("log2"), "logarithms"),
        (table("%", separator=" "), "as in 5%"),
        (table("dwell time"), "line 1 .*speaks of times"),
        ("codon,variable,value\nATG,time,5\nGAA,time,4\nTAA,time,2\n", "line 2 .*speaks of times"),
    ],
    ids=lambda _: "",
)
def test_what_stands_beside_a_value_can_rule_out_rates(read, words, cause):
    with pytest.raises(te.ModelError, match=cause):
        read(words, column="value" if "value" in words else None)


def test_a_column_of_units_under_a_heading_of_times(read):
    assert read(table("ms", header="codon,time,unit"), times=True) == AS_TIMES


@pytest.mark.parametrize(
    "words", ["5 s\n4 s\n2 s\n", "5 4 2 # dwell times\n", "5\n4 # in ms\n2\n", "5,4,2 # s"]
)
def test_bare_times(file, words):
    with pytest.raises(te.ModelError, match=r"line \d .*times=True"):
        te.read_rates(file(words))
    assert te.read_rates(file(words), times=True) == AS_TIMES


@pytest.mark.parametrize("mark", [" # ", ",# ", "\t#"])
def test_a_comment_after_a_value_is_heeded(read, mark):
    words = f"ATG,5{mark}dwell time\nGAA,4\nTAA,2\n"
    with pytest.raises(te.ModelError, match=r"line 1 .*speaks of times"):
        read(words)
    assert read(words, times=True) == AS_TIMES


@pytest.mark.parametrize(
    "comment", ["anticodon CAT", "measured 3 times", "2 times faster", "codon count", "per second", "1 / sec"]
)
def test_other_comments_after_a_value_change_nothing(read, comment):
    assert read(f"ATG 5 # {comment}\nGAA 4\nTAA 2\n") == AS_RATES


def test_a_heading_outranks_a_comment_with_a_warning(read):
    with pytest.warns(te.InputWarning, match="line 2 .*speaks of times"):
        assert read("codon,rate\nATG,5 # from its dwell time\nGAA,4\nTAA,2\n") == AS_RATES


def test_a_profile_in_seconds_is_refused(file):
    with pytest.raises(te.ModelError, match=r"unit of times. Give the densities"):
        te.fit_rates(file("0.1 s\n0.2 s\n"), time="continuous")


@pytest.mark.parametrize("heading", ["rate (%)", "rate [%]"])
def test_a_heading_marks_percentages_in_every_table(read, heading):
    hundredths = {"sites": 3, "hop": [[Rational(5, 100), Rational(4, 100)]], "beta": [Rational(2, 100)]}
    words = f"codon,{heading}\nATG,5\nGAA,4%\nTAA,2"
    assert read(words) == hundredths


@pytest.mark.parametrize("title", ["probability (%)", "# values in %", "# in per cent"])
def test_percentages_in_a_title_are_never_read_as_plain_numbers(file, title):
    with pytest.raises(te.ModelError, match="speaks of percentages"):
        te.read_rates(file(f"{title}\n0.5\n0.3"))
    assert te.read_rates(file(f"{title}\n0.5%\n0.3%"))["beta"] == [Rational(3, 1000)]


def test_a_percentage_within_a_heading_is_not_its_unit(read, file):
    assert read("codon,rate at 5% glucose\nATG,5\nGAA,4\nTAA,2") == AS_RATES
    options = {"time": "continuous", "alpha": 1}
    found = te.fit_rates(file("site,density at 5% glucose\n1,0.6\n2,0.4"), **options)
    assert found.values == te.fit_rates([0.6, 0.4], **options).values


def test_the_name_of_a_series_marks_percentages(file):
    pandas = pytest.importorskip("pandas")
    codons = pandas.Series({"ATG": 500, "GAA": 400, "TAA": 200}, name="rate (%)")
    assert te.read_gene(file("ATGGAATAA"), codons) == AS_RATES
    options = {"time": "continuous", "alpha": 1}
    found = te.fit_rates(pandas.Series([60, 40], name="density (%)"), **options)
    assert found.values == te.fit_rates([0.6, 0.4], **options).values


@pytest.mark.parametrize(
    "heading", ["ℓ (codons)", "ell [sites]", "ℓ (nt)", "ell (%)", "l (codons)", "ℓ (1/s)"]
)
def test_a_footprint_that_is_not_read_is_never_a_label(file, heading):
    with pytest.raises(te.ModelError, match="looks like 'footprint'"):
        te.sweep(file(f"time,N,alpha,p,beta,{heading}\ncontinuous,6,1,1,1,9", "models.csv"))
    [row] = te.sweep(file(f"time,N,alpha,p,beta,ℓ,{heading}\ncontinuous,6,1,1,1,3,9", "models.csv"))
    assert (row.model.footprint, row.columns[heading]) == (3, "9")
