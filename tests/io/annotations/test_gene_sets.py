import csv
import gzip
import io

import numpy as np
import openpyxl
import pytest
from goatools.obo_parser import OBOReader

import ssgl_omics as so
from ssgl_omics.io import read_annotations, read_gaf, read_gene_sets, read_obo

ROOT, CYCLE, PHASE, NUCLEUS = (f"GO:000000{j}" for j in range(1, 5))
OBO = f"""format-version: 1.2
[Term]\nid: {ROOT}\nname: process\nnamespace: biological_process
[Term]\nid: {CYCLE}\nname: cycle\nnamespace: biological_process\nis_a: {ROOT}
[Term]\nid: {PHASE}\nname: phase\nnamespace: biological_process\nrelationship: part_of {CYCLE}
[Term]\nid: {NUCLEUS}\nname: nucleus\nnamespace: cellular_component
"""
PAIRS = [("11", CYCLE), ("12", CYCLE), ("13", PHASE), ("11", NUCLEUS)]


def gaf_row(gene, term, qualifier="", taxon="10116", database="NCBIGene", symbol=None):
    aspect = "C" if term == NUCLEUS else "P"
    start = [database, gene, symbol or gene, qualifier, term, "PMID:1", "IDA", "", aspect]
    return [*start, "5' end, long; big!", "", "gene", f"taxon:{taxon}", "20240101", "RGD", "", ""]


def gene2go_row(gene, term, qualifier="-", taxon="10116"):
    return [taxon, gene, term, "IDA", qualifier, "a, b", "-", "Process"]


GENE2GO_HEADER = [
    "#tax_id",
    "GeneID",
    "GO_ID",
    "Evidence",
    "Qualifier",
    "GO_term",
    "PubMed",
    "Category",
]
LAYOUTS = {
    "a.gaf": [["!gaf-version: 2.1"], *(gaf_row(*p) for p in PAIRS), gaf_row("9", CYCLE, "NOT")],
    "gaf.txt": [*(gaf_row(*p, "enables") for p in PAIRS), gaf_row("9", CYCLE, "NOT|enables")],
    "gene2go": [
        GENE2GO_HEADER,
        *(gene2go_row(*p) for p in PAIRS),
        gene2go_row("9", CYCLE, "NOT enables"),
    ],
    "a.gmt": [[CYCLE, "cycle", "11", "12"], [PHASE, "", "13"], [NUCLEUS, "na", "11"], [ROOT, "x"]],
    "pairs": PAIRS,
    "reversed": [pair[::-1] for pair in PAIRS],
    "header": [["Gene", "GO ID"], *PAIRS, ["14", ""], ["15", "NA"]],
    "floats": [["entrez", "go"], *([f"{gene}.0", term] for gene, term in PAIRS)],
    "other header": [["locus", "process"], *PAIRS],
    "pandas": [["", "term", "gene"], *([str(j), *p[::-1]] for j, p in enumerate(PAIRS))],
    "R": [["gene", "term"], *([str(j + 1), *p] for j, p in enumerate(PAIRS))],
    "lists": [["11", f"{CYCLE}, {NUCLEUS}"], ["12", CYCLE.lower()], ["13", PHASE]],
}


def delimited(table, delimiter="\t", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(table)
    return text.getvalue()


FORMS = {
    "clean": lambda table: delimited(table).encode(),
    "gzip": lambda table: gzip.compress(delimited(table).encode()),
    "bom and crlf": lambda table: delimited(table).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda table: delimited(table).encode("utf-16"),
    "commas": lambda table: delimited(table, ",").encode(),
    "semicolons": lambda table: delimited(table, ";").encode(),
    "quotes": lambda table: delimited(table, quoting=csv.QUOTE_ALL).encode(),
    "title": lambda table: delimited([["My genes", ""], ["# a comment"], [], *table]).encode(),
    "empty cells": lambda table: delimited([[*row, "", ""] for row in [*table, []]]).encode(),
    "empty first column": lambda table: delimited([["", *row] for row in table]).encode(),
    "spaces": lambda table: delimited([[f" {c} " for c in row] for row in table]).encode(),
}


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        content = delimited(content) if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def pairs(table):
    return sorted(zip(table["gene"], table["term"], strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_in_every_saved_form_gives_the_same_sets(write, layout):
    for form, save in FORMS.items():
        table = read_gene_sets(write(save(LAYOUTS[layout]), layout))
        assert list(table) == ["term", "name", "gene", "gene_id"]
        assert pairs(table) == sorted(PAIRS), form


@pytest.mark.parametrize("layout", ["header", "a.gaf"])
def test_a_workbook_gives_the_same_sets(tmp_path, layout):
    book = openpyxl.Workbook()
    for row in LAYOUTS[layout]:
        book.active.append([int(cell) if cell.isdecimal() else cell for cell in row])
    book.save(tmp_path / "sets.xlsx")
    assert pairs(read_gene_sets(tmp_path / "sets.xlsx")) == sorted(PAIRS)


@pytest.mark.parametrize("seed", range(10))
def test_random_collections_round_trip(write, seed):
    rng = np.random.default_rng(seed)
    genes = ["NA", "007", "1-Mar", "PIP2;1", "é1", *(f"G{j}" for j in range(60))]
    sets = {f"set {j}, é": rng.choice(genes, 8 + j, replace=False).tolist() for j in range(6)}
    expected = sorted((gene, term) for term, members in sets.items() for gene in members)
    wide = [[term, "about", *members] for term, members in sets.items()]
    for table in wide, expected, [pair[::-1] for pair in expected]:
        save = FORMS[rng.choice(list(FORMS))]
        assert pairs(read_gene_sets(write(save(table)))) == expected


@pytest.mark.parametrize("layout", ["a.gaf", "gene2go", "pairs", "a.gmt"])
def test_an_ontology_propagates_and_names(write, layout):
    path, obo = write(LAYOUTS[layout], layout), write(OBO, "go.obo")
    sets = read_gene_sets(path, obo, "BP").groupby("name")["gene"].agg(set).to_dict()
    assert sets == {"process": {"11", "12", "13"}, "cycle": {"11", "12", "13"}, "phase": {"13"}}


def test_a_namespace_needs_to_be_known(write):
    assert pairs(read_gene_sets(write(LAYOUTS["a.gaf"]), namespace="CC")) == [("11", NUCLEUS)]
    with pytest.raises(so.InputError, match="give an ontology"):
        read_gene_sets(write(PAIRS), namespace="CC")
    with pytest.raises(so.InputError, match="must be one of biological_process"):
        read_gene_sets(write(PAIRS), namespace="biology")


def test_gmt_as_its_producers_write_it(write):
    text = "HALLMARK_X\thttps://example.org/x\tA\nMitosis\tR-HSA-68886\tB\nkinases\t\tC,1.0\n"
    table = read_gene_sets(write(text, "a.gmt"), write(OBO, "go.obo"))
    assert table.to_numpy().tolist() == [
        ["HALLMARK_X", "HALLMARK_X", "A", ""],
        ["R-HSA-68886", "Mitosis", "B", ""],
        ["kinases", "kinases", "C", ""],
    ]


def test_a_gene_keeps_all_its_go_ids_when_another_row_names_its_term(write):
    table = read_gene_sets(write([["A", CYCLE, PHASE], ["B", PHASE], ["C", "other"], ["D", ROOT]]))
    assert pairs(table) == [("A", CYCLE), ("A", PHASE), ("B", PHASE), ("C", "other"), ("D", ROOT)]


def test_a_file_of_many_organisms_is_refused_before_its_end(write, monkeypatch):
    monkeypatch.setattr("ssgl_omics.io.annotations.reading._BATCH_ROWS", 20)
    rows = [gene2go_row("1", CYCLE, taxon=str(j + 1)) for j in range(40)]
    with pytest.raises(so.InputError, match="several organisms"):
        read_annotations(write([*rows, ["1", "a line that would be an error"]]))


def test_stray_organisms_and_the_encoding_are_findings(write, caplog):
    rows = [gaf_row(str(j), CYCLE, symbol=f"é{j}") for j in range(150)]
    text = delimited([*rows, gaf_row("999", CYCLE, taxon="9606")])
    read = read_annotations(write(text.encode("cp1252")), quiet=True)
    assert list(read.table["gene"]) == [f"é{j}" for j in range(150)]
    assert read.findings.with_code("other_organisms_left_out")[0].fields["n"] == 1
    assert (len(read.findings), caplog.text) == (2, "")


@pytest.mark.parametrize("damage", ["\nid: GO:0000009", "\nrelationship: part_of", "\n[Term]\n"])
def test_a_damaged_ontology_is_refused(write, damage):
    with pytest.raises(so.InputError, match="not a valid OBO file"):
        read_obo(write(OBO.rstrip() + damage))


def test_an_ontology_is_read_as_goatools_reads_it(shared_data):
    path = shared_data / "formats/goslim_generic.obo"
    expected = {
        r.id: (r.name, r.namespace, {*r._parents, *r.relationship.get("part_of", ())})
        for r in OBOReader(str(path), {"relationship"})
        if not r.is_obsolete
    }
    terms = read_obo(path).terms
    assert {term: (*about[:2], set(about.parents)) for term, about in terms.items()} == expected


def test_a_wider_table_is_read_by_its_header(write):
    text = "Gene stable ID,GO term name,GO term accession,Gene name\nE1,x,GO:0000002,A\nE2,,,B\n"
    assert read_gene_sets(write(text)).to_numpy().tolist() == [[CYCLE, "x", "A", "E1"]]


@pytest.mark.parametrize("row", [gaf_row, gene2go_row])
def test_organisms_are_never_mixed(write, row):
    path = write([row("1", CYCLE, taxon="9606"), row("9606", PHASE), row("3", ROOT, taxon="77")])
    with pytest.raises(so.InputError, match="among them human, rat, taxon 77"):
        read_gene_sets(path)
    for organism, gene in ("Rat", "9606"), ("Homo sapiens", "1"), ("H. sapiens", "1"), (77, "3"):
        assert list(read_gene_sets(path, organism=organism)["gene"]) == [gene]
    with pytest.raises(so.InputError, match="no annotations for mouse"):
        read_gene_sets(path, organism="mouse")


def test_a_strain_or_a_partner_is_not_another_organism(write):
    taxa = ["4932", "559292", "559292|taxon:9606"]
    path = write([gaf_row(str(j), CYCLE, taxon=taxon) for j, taxon in enumerate(taxa)])
    assert len(read_gene_sets(path)) == len(read_gene_sets(path, organism="yeast")) == 3


def test_rgd_numbers_cannot_pass_for_entrez_ids(write):
    path = write([gaf_row("2319", CYCLE, database="RGD", symbol="Cdk1")])
    assert read_annotations(path).known_genes() == {"Cdk1": "Cdk1", "RGD:2319": "Cdk1"}
    assert read_gaf(path).to_numpy().tolist() == [["RGD", "RGD:2319", "Cdk1", CYCLE, "IDA"]]


def test_names_that_differ_only_in_case_are_pointed_out(write):
    with pytest.warns(UserWarning, match="CDK1 and Cdk1"):
        read_gene_sets(write([["CDK1", CYCLE], ["Cdk1", PHASE]]))


WHOLE = delimited([gaf_row(str(j), CYCLE) for j in range(500)])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("# nothing\n", "a", "holds no annotations"),
        ("gene\tterm\n", "a", "holds no annotations"),
        ("<!DOCTYPE html><html>", "a", "web page"),
        (gzip.compress(WHOLE.encode())[:-200], "a", "cut short"),
        (WHOLE[:-30], "a", "Line 500 .* not a GAF annotation"),
        (delimited(LAYOUTS["gene2go"]) + "10116\t5", "a", "Line 7 .* not a row of gene2go"),
        ("^Annotation\nID\tGene symbol\n1_at\tA\n", "a", "is a GEO file"),
        ("id\tx\ty\tz\np1\tA\ta kinase\np2\tB\t\t7\n", "a", "not a GAF, gene2go or GMT"),
        (OBO, "a", "is an ontology"),
        ("!gpa-version: 1.1\nDB\tP1\tenables\tGO:0000001\tREF\n", "a", "GPAD"),
        ("A\tx\nB\ty\n", "a", "unclear which column"),
        ("id\ts1\ts2\nA\t1\t2\nB\t3\t4\n", "a", "not a GAF, gene2go or GMT"),
        ("gene,term\nA,x\nB,x, y\nC,x\n", "a", "Line 3 .* has 3 cells"),
        ('gene,term\nA,"x\ny",z\n', "a", "Line 2 .* stray quote"),
        ("s\t\tA\tB\ns\t\tC\n", "a.gmt", "Lines 1 and 2 .* both define the set 's'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_file_gets_its_own_message(write, content, name, message):
    with pytest.raises(so.InputError, match=message):
        read_gene_sets(write(content, name))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n<!doctype html>\n<title>404</title>", "web page"),
        (gzip.compress(OBO.encode())[:-20], "gzip file that is cut short"),
    ],
    ids=["html", "gzip"],
)
def test_a_failed_download_of_an_ontology_says_so(write, content, message):
    with pytest.raises(so.InputError, match=message):
        read_obo(write(content))


@pytest.mark.parametrize(
    ("name", "gene", "term"),
    [
        ("goa_yeast.gaf", 2, 4),
        ("mgi.gaf", 2, 4),
        ("gene2go.excerpt.gz", 1, 2),
        ("rat_go_excerpt.gmt", None, 0),
    ],
)
def test_public_annotation_files(shared_data, name, gene, term):
    path = shared_data / "formats" / name
    with (gzip.open if name.endswith("gz") else open)(path, "rt") as stream:
        lines = [line.rstrip("\n").split("\t") for line in stream if line[0] not in "!#\n"]
    expected = {
        (member, cells[term])
        for cells in lines
        for member in (cells[2:] if gene is None else [cells[gene]])
        if gene is None or not (cells[3].startswith("NOT") or "ND" in (cells[3], cells[6]))
    }
    assert pairs(read_gene_sets(path)) == sorted(expected)


def test_a_slim_loads_and_its_losses_are_pointed_out(shared_data):
    folder = shared_data / "formats"
    with pytest.warns(UserWarning, match="190 of 217 annotations .* not a slim"):
        table = read_gene_sets(folder / "goa_yeast.gaf", folder / "goslim_generic.obo")
    assert "biological_process" in set(table["name"])
