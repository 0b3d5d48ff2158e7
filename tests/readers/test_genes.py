"""Sequences, codon tables, density profiles, and the options of rate files."""

import gzip
import warnings

import pytest
from sympy import Rational

import tasep_exact as te
from tasep_exact.readers.genes import fasta as fasta_module
from tasep_exact.readers.genes.gene_files import each_gene
from tasep_exact.readers.models.parameter_tables import read_table
from tasep_exact.readers.tabular import files as files_module

TABLE = "AAC\t2\nATG\t3\nGCT\t4\nTAA\t1\n"
GENE = {"sites": 3, "hop": [[3, 2]], "beta": [1]}


@pytest.fixture
def read(file):
    return lambda fasta=">g\nATGAAC\nTAA\n", table=TABLE, **options: te.read_gene(
        file(fasta, "gene.fasta"), file(table, "table.txt"), **options
    )


def current(**fields):
    return te.solve(te.Model(**{"time": "continuous", "alpha": "1/10"} | fields)).current


def test_known_values(read, file):
    assert current(**read()) == Rational(9564, 99193)
    times = file("codon,time\nATG,0.5\nAAC,0.25\nTAA,0.1\n")
    assert te.read_rates(times, times=True) == {"sites": 3, "hop": [[2, 4]], "beta": [10]}
    assert current(**te.read_rates(file("0.1\n10\n10\n10\n"), entry_first=True)) == Rational(20404, 206101)
    both = file("GCT 0.20 4.0\nAAG 0.10 8.0\nTAA 0.05 16.0\n")
    assert te.read_rates(both, column=3)["hop"] == [[4, 8]]
    assert te.read_rates(both, column=2, times=True)["hop"] == [[5, 10]]


@pytest.mark.parametrize(
    "fasta",
    [
        "augaacuaa",
        "\ufeff> a gene\r\n; a comment\r\nAT\r\n\r\nGaac TAA\r\n",
        ">g\n  1 atgaac\n  7 taa\n",
        "```\n>g\nATGAACTAA\n```\n",
        ">gène\nATGAACTAA".encode("utf-16"),
        ">gène\nATGAACTAA".encode("cp1252"),
        gzip.compress(b">g\nATGAACTAA", mtime=0),
    ],
)
def test_forms_of_a_sequence(read, fasta):
    assert read(fasta) == GENE


@pytest.mark.parametrize(
    "table",
    [
        "codon,rate\naug,3\naac,2\nuaa,1\n",
        "My table\ncodon;aa;count;rate\nATG;M;10;3,0\nAAC;N;20;2,0\nTAA;*;5;1,0\n",
        "codon,dwell time (s)\nATG,1/3\nAAC,0.5\nTAA,1\nTAG,\n",
        ",codon,rate\n0,ATG,3\n1,AAC,2\n2,TAA,1\n",
        "anticodon codon rate\nCAU AUG 3\nGUU AAC 2\nUUA UAA 1\n",
        "ATG,AAC,TAA\n3,2,1\n",
        "codon,tau\nATG,1/3\nAAC,0.5\nTAA,1\n",
        "My report\nTGA\t\n" + TABLE,
        '"rate"\n"ATG" 3\n"AAC" 2\n"TAA" 1\n',
        "| codon | rate |\n| --- | --- |\n| ATG | 3 |\n| AAC | 2 |\n| TAA | 1 |\n",
    ],
)
def test_forms_of_a_table(read, table):
    assert read(table=table) == GENE


def test_choices(read, file):
    several = ">one x\nATGGCTTAA\n>lcl|two [gene=ABC1]\nATGAACTAA\n"
    assert all(read(several, record=name) == GENE for name in (2, "2", "lcl|two", "two", "ABC1"))
    assert read(table="ATG 3\nAAC 2\n", beta=1) == GENE
    assert read("ATGTAAAAC", stops=["TAG"])["hop"] == [[3, 1]]
    assert read(table="ATG 1 3\nAAC 5 2\nTAA 9 1\n", column=3) == GENE
    slow = {"AUG": 2, "aac": 4, "TAA": 1}
    two = te.read_gene(file("ATGAACTAA"), [slow, slow], times=True)
    assert two["hop"] == [[Rational(1, 2), Rational(1, 4)]] * 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fasta": "ATGAACTA"}, "8 bases.*codon 3, from base 7"),
        ({"fasta": "ATGANCTAA"}, r"codon 2 \(ANC, from base 4\)"),
        ({"fasta": "ATGTAAAAC"}, r"codon 2 \(TAA, from base 4\) is a stop"),
        ({"fasta": "ATG-ACTAA"}, "base 4"),
        ({"fasta": ">p\nMKLVEEFPQ*"}, "protein"),
        ({"fasta": ">a\nATG\n>b\nATG"}, "2 records: 'a', 'b'"),
        ({"fasta": ">a\nATG\n>a\nATG", "record": "a"}, "2 records named"),
        ({"fasta": "LOCUS x"}, "GenBank"),
        ({"fasta": ">empty\n"}, "no sequence"),
        ({"fasta": gzip.compress(b"ATG", mtime=0)[:-5]}, "damaged"),
        ({"table": "ATG 3\nAAC 2\n"}, "beta=RATE"),
        ({"table": TABLE + "AUG\t5\n"}, "second, different"),
        ({"table": "codon,frequency\nATG,3\nAAC,2\nTAA,1\n"}, "not a rate"),
        ({"table": "ATG 1 3\nAAC 5 2\nTAA 9 1\n"}, "column=NUMBER"),
        ({"table": "ATG 3\nAAC 0\nTAA 1\n", "times": True}, "positive time"),
        ({"table": "codon,rate,sd\nATG,2,.1\nAAC,4,.2\nTAA,5,.3,stop\n"}, "line 4 has more cells"),
        ({"table": "codon,rate\nATG,2,5\nAAC,4,25\nTAA,5,75\n"}, "more cells"),
        ({"table": "codon amino acid rate sd\nATG Met 2 .1\nAAC Asn 4 .2\nTAA Stop 5 .3\n"}, "more words"),
        ({"table": "codon rate sd\nATG 2 .1\nAAC  .2\nTAA 5 .3\n"}, "line 3 lacks a number"),
        ({"table": ">g\nATGAACTAA\n"}, "FASTA"),
    ],
)
def test_what_cannot_be_read_is_named(read, options, words):
    with pytest.raises(te.ModelError, match=words):
        read(**options)


@pytest.mark.parametrize(
    ("words", "options", "refusal"),
    [
        (">g\nATGAAC\nTAA\n", {}, "FASTA"),
        *(
            (f"codon,{name}\nATG,1.5\nAAA,2.5\n", {}, "heads")
            for name in ("inverse rate", "log2(rate)", "rate_sd", "rate (ms/codon)")
        ),
        ('rate\n1.5\n""\n3\n2\n', {}, "line 3: rate is empty"),
        ("gene,rate\nA,1.5\nA,2.5\nB,3\nB,1\n", {}, "several genes"),
        ("a,b\n1,2\n3,4\n", {"column": "c"}, "no column is headed"),
        ("GAA,4\nTAA,2\ncodon,rate\n", {"column": "rate"}, "no column is headed"),
        ("a,time\n1,2\n3,4\n", {"column": 2}, "times=True"),
        ("ATG 1 2\nAAA 3\nTAA 5 6\n", {"column": 2}, "differ"),
        ("ATG 1 NA\nAAA 3 4\nTAA 5 6\n", {"column": 3}, "line 1"),
        ("0,1\n0.5,2\n0.25,4\n", {"column": 2}, "line 1"),
        ("codon amino acid rate sd\nATG Met 2 .1\nAAC Asn 4 .2\nTAA Stop 5 .3\n", {}, "more words"),
        ("codon rate sd\nATG 2 .1\nAAC  .2\nTAA 5 .3\n", {}, "line 3 lacks a number"),
        ("codon,tau\nATG,2\nAAC,4\nTAA,5\n", {"column": 2}, "times=True"),
        ("0.1\n", {"entry_first": True}, "only the entry"),
    ],
)
def test_rate_files_that_would_mislead(file, words, options, refusal):
    with pytest.raises(te.ModelError, match=refusal):
        te.read_rates(file(words), **options)


def test_a_profile_from_a_file(file):
    solved = te.solve(te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1))
    for words in ("0.6\n0.4\n", "site,density,reads\n1,0.6,12\n2,0.4,8\n", te.to_csv(solved)):
        assert list(te.fit_rates(file(words), time="continuous").observed.values()) == [0.6, 0.4]
    with pytest.raises(te.ModelError, match="not a density"):
        te.fit_rates(file("site,rate\n1,0.6\n2,0.4\n"), time="continuous")


SEVERAL = ">a first\nATGAACTAA\n>007\nATGGCTGCTTAA\n>bad\nATGANCTAA\n"


def heard(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), [str(each.message) for each in caught]


@pytest.mark.parametrize("options", [{}, {"beta": [5, 6]}, {"times": True}, {"coding": "1..6"}])
def test_many_genes_are_each_what_one_is(file, options):
    files = file(SEVERAL, "g.fa"), file(TABLE), {"ATG": 1, "AAC": 7, "GCT": 8, "TAA": 9}
    genes, [warning] = heard(lambda: te.read_genes(*files, **options))
    assert list(genes) == ["a", "007"] and "record 'bad'" in warning and "ambiguous base N" in warning
    assert genes == {name: te.read_gene(*files, record=name, **options) for name in genes}
    assert genes["a"]["hop"][0][0] is genes["007"]["hop"][0][0]


def test_no_record_is_lost_to_its_name(file):
    files = file(">a x\nATGTAA\n>\nATGAACTAA\n>a y\nATGGCTTAA\n>b\nATG\n", "g.fa"), file(TABLE)
    genes, [warning] = heard(lambda: te.read_genes(*files))
    assert list(genes) == ["a (record 1)", "unnamed (record 2)", "a (record 3)", "b"]
    assert "'a (record 3)'" in warning
    assert [te.read_gene(*files, record=name) for name in genes] == list(genes.values())


def test_warnings_name_their_records_and_are_few(file):
    words = "".join(f">odd{n}\nAACTAA\n>bad{n}\nATGTA\n" for n in range(60))
    genes, told = heard(lambda: te.read_genes(file(words, "g.fa"), file(TABLE)))
    assert len(genes) == 60 and len(told) == 12
    assert all(f"'{kind}{n}'" in "".join(told) for kind in ("odd", "bad") for n in range(60))


def test_each_gene_keeps_the_bad_records_in_their_places(file):
    found = dict(each_gene(file(SEVERAL, "g.fa"), file(TABLE), limits=te.Limits(sites=3)))
    assert list(found) == ["a", "007", "bad"] and found["a"] == GENE
    assert "4 sites" in str(found["007"]) and isinstance(found["bad"], te.ModelError)
    with pytest.raises(te.ModelError, match=r"No record can be read, of 3.*beta=RATE"):
        te.read_genes(file(SEVERAL, "g.fa"), {"ATG": 1, "AAC": 1, "GCT": 1})
    with pytest.raises(te.ModelError, match="negative"):
        each_gene(file(SEVERAL, "g.fa"), file(TABLE), beta=-1)


@pytest.fixture
def rows(file):
    file(SEVERAL, "g.fa"), file(TABLE, "t.txt"), file("ATG 5\nAAC 6\n", "no_stops.txt")
    usual = {"time": "continuous", "alpha": 1}
    return lambda words, **fields: read_table(file(words, "models.csv"), usual | fields, None, None)


def test_a_table_names_genes_and_each_file_is_read_once(rows, monkeypatch):
    opened, read_bytes = [], files_module.read_bytes
    for module in (fasta_module, files_module):
        monkeypatch.setattr(
            module, "read_bytes", lambda path, limits: opened.append(path.name) or read_bytes(path, limits)
        )
    names = ["a", "007", "bad", "c", "", "2"]
    lines = [f"g.fa;{name};t.txt" for name in names] + ["lost.fa;a;t.txt"] * 2 + [";a;t.txt", "g.fa;a;"]
    found = rows("\n".join(["My genes", "FASTA;record;codons", *lines]))
    assert sorted(opened) == ["g.fa", "lost.fa", "models.csv", "t.txt"]
    assert [row.columns["record"] for row in found[:6]] == names
    assert found[0].model == te.Model(time="continuous", alpha=1, **GENE)
    assert found[1].model == found[5].model and found[1].model.hop == ((3, 4, 4),)
    causes = ["ambiguous", "None is 'c'", "3 records", "lost.fa", "lost.fa", "no FASTA", "no codon table"]
    failed = [row.error for row in found if row.model is None]
    assert all(cause in error for cause, error in zip(causes, failed, strict=True))


def test_files_for_all_rows_and_for_each_type(rows, file, tmp_path):
    shared = {"fasta": tmp_path / "g.fa", "codons": [tmp_path / "t.txt", {"ATG": 5, "AAC": 6}]}
    [given] = rows("record,beta\na,9\n", **shared, mix=[0.5, 0.5])
    [own] = rows("fasta,record,codons_1,codons_2,a1,beta2,beta1\ng.fa,a,t.txt,no_stops.txt,0.5,9,9\n")
    assert given.model == own.model and (own.model.hop, own.model.beta) == (((3, 2), (5, 6)), (9, 9))
    assert "Keep one" in rows("record,hop\na,9\n", **shared)[0].error
    numbered = file(">2 x\nATGTAA\n>1 y\nATGAACTAA\n", "ids.fa")
    assert rows("record\n1\n", fasta=numbered, codons=tmp_path / "t.txt")[0].model.sites == 3


def test_beside_a_whole_model_those_headings_are_labels(rows):
    [row] = rows('fasta,record,codons,sites,hop,beta\nlost.fa,"1,5",450,3,0.5,1\n')
    assert row.model.sites == 3 and row.columns == {"fasta": "lost.fa", "record": "1,5", "codons": "450"}
    [row] = rows("fasta,lost.fa\nfootprint,record\n2,x\n", **GENE)
    assert row.model.footprint == 2 and row.columns == {"record": "x"}
