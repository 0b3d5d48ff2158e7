"""Files as people save them."""

import datetime

import openpyxl
import pytest
from reference import small
from sympy import Rational

import tasep_exact as te
from tasep_exact.readers.models.parameter_tables import read_table

CLEAN = """label,time,sites,alpha,a1,a2,p1,p2,beta1,beta2
café,discrete,2,1/5,2/5,3/5,2/5,3/5,1/5,3/10
two,continuous,3,0.2,0.4,0.6,0.4,0.6,0.2,0.3
"""
EXPECTED = [({"label": "café"}, small()), ({"label": "two"}, small(3, "continuous"))]
GREEK = CLEAN.replace("alpha,a1,a2,p1,p2,beta1,beta2", "α,A_1,a 2,μ₁,mu2,β1,$\\beta_{2}$")


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def read(path, **options):
    return read_table(path, options.pop("fields", {}), options.get("encoding"), options.get("sheet"))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GREEK,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "   "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("0.2,", '"0,2",')
        .replace("0.4", "40%")
        .replace("0.6", "6e-1")
        .replace("0.3", '="3/10"'),
        CLEAN.replace("time,sites,alpha", "TIME,N,Alpha").replace("discrete", "Discrete"),
        "Models for the paper, time and sites\n,,,\n\n" + CLEAN.replace("\n", "\n,,,,,,,,,\n\n"),
        "# time,sites,beta,hop,alpha\n" + CLEAN + "# old,discrete,2,1,1,0,1,1,1,1\n",
        "# " + CLEAN,
        CLEAN.replace(
            "two,continuous,3,0.2,", "label,alpha,time,sites,a1,a2,p1,p2,beta1,beta2\ntwo,0.2,continuous,3,"
        ),
        "# a note\n" + CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("two,", CLEAN.splitlines()[0] + "\ntwo,"),
        CLEAN.replace("a2,", "").replace("2/5,3/5,2/5", "2/5,2/5").replace("0.4,0.6,0.4", "0.4,0.4"),
    ],
    ids=lambda _: "",
)
def test_every_form_of_a_table_reads_the_same(write, content):
    assert [(row.columns, row.model) for row in read(write(content))] == EXPECTED


def test_code_pages_are_read_with_a_warning_or_as_told(write):
    with pytest.warns(te.InputWarning, match="cp1252"):
        assert [(row.columns, row.model) for row in read(write(CLEAN.encode("cp1252")))] == EXPECTED
    with pytest.warns(te.InputWarning, match="cp1253"):
        assert read(write(CLEAN.replace("alpha", "α").replace("é", "e").encode("cp1253")))[0].model == small()
    russian = write(CLEAN.replace("café", "пример").encode("cp1251"))
    assert read(russian, encoding="cp1251")[0].columns == {"label": "пример"}


def test_workbooks(tmp_path):
    header, first, _ = (line.split(",") for line in GREEK.splitlines())
    second = ["two", "continuous", 3.0, 0.2, 0.4, 0.6, 0.4, 0.6, 0.2, 0.3]
    more = [[*second[:3], value, *second[4:]] for value in (1 / 3, 1.234, datetime.date(2026, 1, 5), "=1/5")]
    rows = read(
        workbook(
            tmp_path / "a.xlsx", notes=[["nothing"]], models=[["A title"], [], header, first, second, *more]
        )
    )
    assert [(row.columns, row.model) for row in rows[:2]] == EXPECTED
    assert [row.model.alpha for row in rows[2:4]] == [Rational(1, 3), Rational(1234, 1000)]
    assert rows[4].line == 8 and "is a date" in rows[4].error and "not a number" in rows[5].error
    twice = workbook(tmp_path / "b.xlsx", one=[header, first], two=[header, second])
    with pytest.raises(te.ModelError, match="several sheets"):
        read(twice)
    assert read(twice, sheet="two")[0].model == EXPECTED[1][1]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        *(
            (date, "is a date")
            for date in (
                "05-Jan",
                "Jan-05",
                "1/5/2026",
                "2026-01-05 00:00:00",
                "05.01.2026",
                "01. Mai",
                "01/05",
            )
        ),
        ("N/A", "not a number"),
        ("5-1", "not a number"),
        ("", "no value for alpha"),
        ('"1,234"', "ambiguous"),
        ("0,2", "11 cells"),
        ("-1", "negative"),
    ],
)
def test_a_bad_row_is_named_and_the_others_survive(write, cell, words):
    good, bad = read(write(CLEAN.replace("3,0.2", f"3,{cell}")))
    assert good.model == small() and (bad.model, bad.line, bad.columns) == (None, 3, {"label": "two"})
    assert words in bad.error


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no column"),
        (CLEAN.replace("alpha", "rate"), "no column for alpha"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.replace("two", '"two'), "line 3.*quotation"),
        (CLEAN.replace("label", "footprint (codons)"), "looks like 'footprint'"),
        (CLEAN.replace("label", "p0"), "count from 1"),
        (CLEAN.replace("label", "footprnt"), "looks like 'footprint'"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or encrypted"),
        (b"PK\x03\x04" + bytes(99), "not a readable"),
    ],
    ids=lambda _: "",
)
def test_an_unusable_table_is_refused(write, content, words):
    with pytest.raises(te.ModelError, match=words):
        read(write(content))


def test_rows_above_a_later_and_wider_header_are_kept(write):
    first, second = "time,N,alpha,p,beta\ndiscrete,2,1,1,1\n", "time,N,alpha,p,beta,ell\ndiscrete,9,1,1,1,3\n"
    assert [(row.model.sites, row.model.footprint) for row in read(write(first + second))] == [(2, 1), (9, 3)]


def test_a_blank_footprint_is_not_taken_for_1(write):
    rows = read(write("time,N,alpha,p,beta,footprint\ndiscrete,9,1,1,1,3\ndiscrete,9,1,1,1,\n"))
    assert rows[0].model.footprint == 3 and "footprint is empty" in rows[1].error


def test_rows_may_differ_in_types_and_take_fields_from_outside(write):
    rows = read(
        write("N,alpha,a1,a2,p1,p2,beta\n3,1,1,,1:2,,1\n2,1,.5,.5,1,2,1\n"), fields={"time": "continuous"}
    )
    assert [row.model.hop for row in rows] == [((1, 2),), (1, 2)]


TOML = (
    'sites = 2\ntime = "discrete"\nalpha = 0.2\nmix = ["2/5", 0.6]\nhop = [0.4, "3/5"]\nbeta = ["1/5", '
    '"3/10"]\n'
)


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        TOML.encode("utf-16"),
        TOML.replace("\n", "\r\n").encode("utf-8-sig"),
        ("# café\n" + TOML).encode("cp1252"),
        "[model]\n" + TOML.upper(),
        TOML.replace("alpha", "α")
        .replace("sites", "N")
        .replace('beta = ["1/5", "3/10"]', "β1 = 0.2\nbeta_2 = 0.3"),
    ],
    ids=lambda _: "",
)
def test_every_form_of_a_model_file_reads_the_same(write, content):
    assert te.read_model(write(content)) == small()
    assert te.read_model(write(content), sites=5) == small(5)


def test_toml_decimals_are_exact(write):
    assert te.read_model(write(TOML.replace("0.2", "0.2000000000000000000001"))).alpha == Rational(
        "0.2000000000000000000001"
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.2", "1/5", "line 3.*quotes"),
        ("0.2", "2026-01-05", "date"),
        ("0.2", "nan", "finite"),
        ("0.2", "1e99999999", "too large"),
        ("alpha", "alfa", "Did you mean 'alpha'"),
        ("alpha = 0.2", "", "no value for alpha"),
        ("alpha", "ALPHA = 1\nalpha", "twice"),
    ],
)
def test_a_bad_model_file_is_refused(write, old, new, words):
    with pytest.raises(te.ModelError, match=words):
        te.read_model(write(TOML.replace(old, new)))


@pytest.mark.parametrize(
    "content",
    [
        "1.88\n1.52\n12\n",
        "1,88\r\n1,52\r\n12\r\n\r\n".encode("utf-16"),
        "1.88,1.52,12",
        "1.88, 1.52, 12,\n",
        "1.88 1.52   12",
        "1,88;1,52;12",
        "rates\t47/25\t1.52\t12",
        "ATG    1.88\nACT    1.52\nTAA    12\n",
        "ATG 1,88\nACT 1,52\nTAA 12,0\n",
        "# from the lab\nRates of gene 7\ncodon,rate\nATG,1.88\nACT,1.52\n\nTAA,12\n",
        "site;codon;rate\n1;ATG;1,88\n2;ACT;1,52\n3;TAA;12\n",
        "rate,reads\n1.88,7\n1.52,3\n12,9\n",
        "codon,rate,note\nATG,1.88,start\nACT,1.52,\nTAA,12,\n",
        "ATG,1.88,start\nACT,1.52\nTAA,12\n",
        "ATG,1.88\nACT,1.52\nTAA,12,stop\n",
        "ATG 1.88 # start codon\nACT 1.52\nTAA 12\n",
        "codon,k,substrate\nATG,1.88,3\nACT,1.52,5\nTAA,12,4\n",
        "Rates of a gene\nATG 1.88\nACT 1.52\nTAA 12\n",
        "1.88\tATG\n1.52\tACT\n12\tTAA\n",
        "ATG,ACT,TAA\n1.88,1.52,12\n",
    ],
    ids=lambda _: "",
)
def test_every_form_of_a_rates_file_reads_the_same(write, content):
    assert te.read_rates(write(content)) == {
        "sites": 3,
        "hop": [[Rational(47, 25), Rational(38, 25)]],
        "beta": [12],
    }


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rates"),
        ("1,5\n2,3\n3,7\n", "ambiguous"),
        ("1.8x\n1.5\n2\n", "line 1"),
        ("NA\n1.5\n2\n", "line 1"),
        ("1.8\nfast\n2\n", "line 2"),
        ("1.8\n1.5\n05-Jan\n", "line 3.*date"),
        ("ATG 1.8\nACT\nTAA 2\n", "line 2"),
        ("1.8\n-1\n", "negative"),
        ("site,rate\n1,05-Jan\n2,05-Feb\n", "line 2.*date"),
        ("site,rate\n1,\n2,\n", "line 2.*empty"),
        ("1,NA\n2,NA\n3,NA\n", "no rate"),
        ("site,rate\n3,1.5\n2,2.5\n1,3.5\n", "count up"),
        ("YAL008W 198\nATG 6.7\nACT 12.0\nTAA 11.2\n", "title or a site"),
        ("codon,dwell time\nATG,0.5\nACT,0.25\n", "times"),
        ("NA,12.5,11.5", "not a number"),
        (",12.5,11.5", "empty"),
        ("about 1.8\n1.5\n2\n", "line 1"),
        ("ATG,\nACT,1.5\nTAA,2\n", "line 1"),
        ("codon,rate\nstart,\nACT,1.5\nTAA,2\n", "line 2"),
        ("ATG,1.5\nTotal,1.5\nACT,2\n", "summary"),
        ("1.5 2.5\n3.5 4.5\n", "several numbers"),
        ("1.5 2.5 3\n3.5 4.5\n", "line 1"),
    ],
)
def test_a_doubtful_rates_file_is_refused(write, content, words):
    with pytest.raises(te.ModelError, match=words):
        te.read_rates(write(content))


def test_rates_for_each_type(write, tmp_path):
    sheet = workbook(tmp_path / "a.xlsx", gene=[["codon", "rate"], ["ATG", 1.234], ["TAA", 2]])
    assert te.read_rates(sheet, write("3 4")) == {
        "sites": 2,
        "hop": [[Rational(617, 500)], [3]],
        "beta": [2, 4],
    }
    with pytest.raises(te.ModelError, match="same number"):
        te.read_rates(sheet, write("3 4 5"))


def test_a_model_saved_as_json_may_stand_in_a_fence(write):
    assert te.read_model(write(f"```json\n{te.to_json(small())}\n```\n")) == small()


@pytest.mark.parametrize("unit", ["1/day", "per step", "s^{-1}", "Hz", "1/unit time", "1/hrs", "kHz"])
def test_the_units_that_a_field_may_have(write, unit):
    assert [
        (row.columns, row.model) for row in read(write(CLEAN.replace("alpha", f"alpha ({unit})")))
    ] == EXPECTED


@pytest.mark.parametrize("unit", ["s", "kHz", "1/hrs", ""])
def test_a_column_with_a_unit_is_a_label_if_its_field_is_given(write, unit):
    row, _ = read(write(CLEAN.replace("alpha", f"alpha ({unit})")), fields={"alpha": "1/5"})
    assert (row.columns, row.model) == ({"label": "café", f"alpha ({unit})": "1/5"}, small())
