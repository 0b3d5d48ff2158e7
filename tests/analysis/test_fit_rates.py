"""Profiles as they are measured: with positions, gaps, zeros and raw counts."""

import math
import warnings
from pathlib import Path

import pandas
import pytest

import tasep_exact as te

pytestmark = pytest.mark.filterwarnings("error::tasep_exact.errors.InputWarning")

PROFILE = [0.1, 0.2, 0.15, 0.3]
GAP = "codon_index,density\n1,0.1\n2,0.2\n5,0.05\n6,0.15\n"
RUNS = "g\t0\t1\t0.1\ng\t1\t2\t0.2\ng\t2\t6\t0.05\ng\t6\t7\t0.15\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fitted(profile, **options):
    if isinstance(profile, str):
        Path("profile.txt").write_text(profile, encoding="utf-8")
        profile = "profile.txt"
    return te.fit_rates(profile, time="continuous", alpha=0.1, **options)


def observed(profile, **options):
    return pytest.approx(list(fitted(profile, **options).observed.values()))


@pytest.mark.parametrize("name", ["PosCodon", "position", "locus", "", "CODON NUMBER"])
@pytest.mark.parametrize("layout", ["{gene}\t{at}\t{value}\n", "{value};{at};{gene}\n"])
def test_positions_are_honoured_whatever_they_are_called(name, layout):
    def table(*pairs):
        lines = [layout.format(gene="g", at=at, value=value) for at, value in pairs]
        return layout.format(gene="Gene", at=name, value="density") + "".join(lines)

    with pytest.warns(te.InputWarning, match="sorted"):
        assert observed(table((1, 0.1), (4, 0.3), (2, 0.2), (3, 0.15))) == PROFILE
        with pytest.raises(te.ModelError, match="positions 4, 5, 6, 7, 8, 9 in"):
            fitted(table((1, 0.1), (10, 0.3), (2, 0.2), (3, 0.15)))


@pytest.mark.parametrize(
    "words",
    [
        GAP,
        "# " + GAP,
        GAP.replace(",", " "),
        GAP.replace("5,", "3,\n4,NA\n5,", 1),
        ",locus,density\n0,1,0.1\n1,2,0.2\n2,5,0.05\n3,6,0.15\n",
        "site,density\ns1,0.1\ns2,0.2\ns5,0.05\ns6,0.15\n",
        "# pos density\n1.0e+00,1.0e-01\n2.0e+00,2.0e-01\n5.0e+00,5.0e-02\n6.0e+00,1.5e-01\n",
        "density\n0.1\n0.2\nNA\nNA\n0.05\n0.15\n",
        pandas.Series([0.2, 0.1, 0.05, 0.15], [2, 1, 5, 6]),
        *(
            "position,density\n{},0.1\n{},0.2\n{},0.05\n{},0.15\n".format(*labels.split())
            for labels in ("chr1:1 chr1:2 chr1:5 chr1:6", "M1 E2 F5 *6", "1_ATG 2_GAA 5_TTC 6_TAA")
        ),
        "M1 0.1\nE2 0.2\nF5 0.05\nK6 0.15\n",
        *(GAP.replace("codon_index", name) for name in ("density_position", "rho_index", "count_index")),
        pandas.Series([0.1, 0.2, None, None, 0.05, 0.15], name="density").to_csv(index=False),
        "variableStep chrom=g\n1\t0.1\n2\t0.2\n5\t0.05\n6\t0.15\n",
        "track type=wiggle_0\nfixedStep chrom=g start=1\n0.1\n0.2\n"
        "fixedStep chrom=g start=5 step=1\n0.05\n0.15\n",
        *(
            pandas.Series([0.1, 0.2, 0.05, 0.15], index)
            for index in ([1.0, 2.0, 5.0, 6.0], list("1256"), ["M1", "E2", "F5", "K6"])
        ),
        pandas.Series([0.1, 0.2, 0.05, 0.15], pandas.MultiIndex.from_product([["g"], [1, 2, 5, 6]])),
        [0.1, 0.2, None, math.nan, 0.05, 0.15],
    ],
    ids=lambda _: "",
)
def test_a_gap_is_named_or_filled_as_asked(words):
    with pytest.raises(te.ModelError, match=r"gap.*positions 3, 4"):
        fitted(words)
    found = fitted(words, gaps="interpolate")
    assert list(found.observed.values()) == pytest.approx([0.1, 0.2, 0.15, 0.1, 0.05, 0.15])
    assert "positions 3, 4" in found.notes[0] and "not measured" in found.notes[0]


@pytest.mark.parametrize("column", [None, 4])
@pytest.mark.parametrize(
    "words",
    [
        RUNS,
        'track type=bedGraph name="a gene"\n' + RUNS,
        "#chrom\tstart\tend\tdensity\n" + RUNS,
        RUNS.replace("g", "1").replace("\t", " "),
        "gene,start,end,density\ng,1,1,0.1\ng,2,2,0.2\ng,3,6,0.05\ng,7,7,0.15\n",
    ],
    ids=lambda _: "",
)
def test_a_run_gives_each_of_its_sites(words, column):
    with pytest.warns(te.InputWarning, match="runs"):
        assert observed(words, column=column) == [0.1, 0.2, 0.05, 0.05, 0.05, 0.05, 0.15]


def test_counts_by_base_become_densities_by_codon(cli):
    counts = "g\t0\t2\t9\ng\t3\t5\t2\ng\t5\t7\t1\ng\t12\t13\t7\ng\t15\t20\t9\n"
    options = {"gaps": "zero", "pseudocount": 1, "mean_density": 0.04}
    assert observed(counts, coding=(4, 15), **options) == [0.16 * n / 17 for n in (6, 2, 1, 8)]
    assert observed(counts, coding="15..4", **options) == [0.16 * n / 17 for n in (8, 1, 2, 6)]
    flags = "--coding 4..15 --gaps zero --pseudocount 1 --mean-density 0.04"
    code, out, _ = cli(f"fit-rates profile.txt --time continuous {flags}")
    assert code == 0 and all(word in out for word in ("taken as 0", "summed", "pseudocount", "scaled"))


def test_ranges_of_bases_are_one_site_each():
    words = "position,density\n1-3,0.1\n4-6,0.2\n13-15,0.05\n"
    with pytest.raises(te.ModelError, match=r"gap.*positions 7, 10 "):
        fitted(words)
    assert observed(words, gaps="interpolate") == [0.1, 0.2, 0.15, 0.1, 0.05]


@pytest.mark.parametrize("mark", ["", "# "])
def test_a_wiggle_track_places_its_values(mark):
    words = f"{mark}fixedStep chrom=chr1 start=4 step=1\n" + "".join(f"{n}\n" for n in range(1, 13))
    for column in (None, 1):
        assert observed(words, coding=(4, 12), mean_density=0.02, column=column) == [0.008, 0.02, 0.032]
    spaced = f"{mark}fixedStep chrom=g start=1 step=2\n0.1\n0.2\n"
    assert observed(spaced, gaps="interpolate") == [0.1, 0.15, 0.2]
    for words in (spaced.replace("step=2", "step=2 span=2"), "variableStep chrom=g span=2\n1 0.1\n3 0.2\n"):
        with pytest.warns(te.InputWarning, match="runs"):
            assert observed(words) == [0.1, 0.1, 0.2, 0.2]


def test_labels_and_headings_that_place_nothing():
    for index in (["ATG", "GAA", "GAA", "TAA"], [0, 0.25, 0.5, 0.75], None):
        assert observed(pandas.Series(PROFILE, index, name="rho")) == PROFILE
    assert observed("site,count per position,density\nM,9,0.1\nE,2,0.2\nF,7,0.15\nK,4,0.3\n") == PROFILE


def test_a_coding_range_takes_bases_that_name_their_codon():
    words = "nt,codon,count\n" + "".join(f"{n},{'ATG' if n < 4 else 'TAA'},{n}\n" for n in range(1, 7))
    assert observed(words, coding=(1, 6), mean_density=0.21) == [0.12, 0.3]


def test_other_ways_to_write_a_profile():
    assert observed("site,reads\n1,20\n2,40\n3,30\n4,60\n", mean_density=0.1875) == PROFILE
    assert observed([20, 40, 30, 60], mean_density="3/16") == PROFILE
    assert observed("site,density (%)\n1,10\n2,20\n3,15\n4,30\n") == PROFILE
    assert observed("pos,density\n1,0.1\n2,0\n3,0.1\n", pseudocount=0.05) == [0.15, 0.05, 0.15]
    with pytest.warns(te.InputWarning, match="threes"):
        assert observed("nt,density\n1,0.1\n4,0.2\n7,0.15\n10,0.3\n") == PROFILE
    with pytest.warns(te.InputWarning, match="first position is 21"):
        assert observed("pos,density\n21,0.1\n22,0.2\n23,0.15\n24,0.3\n") == PROFILE


@pytest.mark.parametrize(
    ("profile", "options", "words"),
    [
        ("position,density\n1,0.1\n2,0\n3,0.1\n", {}, "0 at site 2.*pseudocount"),
        (GAP, {"gaps": "zero"}, "0 at sites 3, 4"),
        ("site,count\n1,20\n2,40\n", {}, "mean_density"),
        ([20, 40], {}, "mean_density"),
        ([1, 9], {"mean_density": 0.6}, "mean density under 0.5556"),
        ([1, 9], {"mean_density": 2}, "under 1"),
        ([0, 0], {"pseudocount": 1, "mean_density": 0.1}, "0 at every site"),
        ([0.1, -0.1], {}, "site 2"),
        (PROFILE, {"gaps": "skip"}, "interpolate"),
        (PROFILE, {"coding": (7, 12)}, "no value from position 7 to 12"),
        ("pos,density\n1,0.1\n2,0.2\n2,0.1\n", {}, "lines 3 and 4 both give position 2"),
        ("pos,density\n1,0.1\n,0.2\n4,0.1\n", {}, "line 3"),
        ("locus,density\nNA,0.1\n2,0.2\n3,0.1\n5,0.1\n", {}, "line 2"),
        ("site,reads\n1,1.200\n2,450\n", {"mean_density": 0.01}, "ambiguous"),
        (RUNS.replace("1\t0.1", "1\t"), {}, "gap.*position 1 "),
        ("pos,density\n0,0.1\n1,0.2\n2,0.1\n3,0.1\n", {"coding": (1, 3)}, "counts bases from 1"),
        (RUNS + "h\t7\t8\t0.1\n", {}, "several genes"),
        ("pos,density\n1,0.1\n99999999999,0.2\n", {"gaps": "zero"}, "sites"),
        ("position,density\nchr1:1,0.1\nchr1:2,0.2\nchr2:3,0.1\n", {}, "line 4 has 'chr2:3'"),
        ("position,density\nnear 5,0.1\nchr1:2,0.2\nchr1:3,0.1\n", {}, "line 2 has 'near 5'"),
        ("site,density\nlacZ:1,0.1\nlacY:2,0.2\n", {}, "line 3 has 'lacY:2'"),
        ("position,density\n1-3,0.1\n4-6,0.2\n7-12,0.1\n", {}, "line 4 has '7-12'"),
        ("fixedStep chrom=g step=1\n0.1\n0.2\n", {}, "line 1 .*start=1"),
        ("fixedStep chrom=g start=1\n0.1\nfixedStep chrom=h start=2\n0.2\n", {}, "several genes"),
        ("variableStep chrom=g\n0.1\n0.2\n", {}, "line 2 .*a position and a value"),
        ("codon_index,density\n1,0.1\n2,0.2\n3,0.1\n", {"coding": (1, 3)}, "'codon_index' does not count"),
        ("site,density\nM1,0.1\nE2,0.2\nF3,0.1\n", {"coding": (1, 3)}, "sums bases"),
        ("ATG 0.1\nGAA 0.2\nTAA 0.1\n", {"coding": (1, 3)}, "each line is for a codon"),
        ("density per codon\n0.1\n0.2\n0.1\n", {"coding": (1, 3)}, "are for codons"),
        (pandas.Series(PROFILE, pandas.Index([1, 2, 3, 4], name="codon")), {"coding": (1, 3)}, "sums bases"),
        (pandas.Series(PROFILE), {"coding": (1, 3)}, "counts bases from 1"),
        (pandas.Series(PROFILE, [1, 2, 2.5, 6]), {}, r"index has '2\.5'"),
        (pandas.Series(PROFILE, name="dwell time"), {}, "times, 'dwell time'"),
        (pandas.Series(PROFILE, name="rate"), {}, "rates"),
        (pandas.Series(PROFILE, name="log density"), {}, "logarithms"),
        (pandas.DataFrame({"position": [1, 2], "density": [0.1, 0.2]}), {}, "is a table.*set_index"),
        ('density\n0.1\n0.2\n""\n', {}, "gap.*position 3"),
        ('density\n""\n0.1\n0.2\n', {}, "gap.*position 1"),
        ('""\n0.1\n0.2\n', {}, "line 1 .*blank line or a missing value"),
        ("# site,log density\n1,0.1\n2,0.2\n", {"column": 2}, "logarithms"),
        ("# site,dwell time\n1,0.1\n2,0.2\n", {"column": 2}, "times"),
    ],
    ids=lambda _: "",
)
def test_a_profile_that_needs_a_decision_is_refused(profile, options, words):
    with warnings.catch_warnings(), pytest.raises(te.TasepError, match=words):
        warnings.simplefilter("ignore")
        fitted(profile, **options)


@pytest.mark.parametrize("method", ["float", "simulation"])
def test_a_profile_that_no_rates_give_is_not_blamed_on_the_time_limit(method):
    # Site 2 cannot be nearly empty while the site ahead of it is nearly always full.
    with pytest.raises(te.FitError, match=r"No rates seem to give this profile: site 2 ") as caught:
        fitted([0.05, 0.05, 0.9, 0.05], method=method, time_limit=20)
    assert "time limit" not in str(caught.value)


def test_the_time_limit_is_named_when_it_is_the_cause():
    with pytest.raises(te.FitError, match="time limit ended the search"):
        fitted([0.6, 0.7, 0.3, 0.2], time_limit=1e-9)
