"""Synonyms, ND rows and replaced terms."""

import pandas as pd
import pytest
from anndata import AnnData

from ssgl_omics.findings import Findings
from ssgl_omics.hooks.enricher import load_enricher
from ssgl_omics.io import read_annotations, read_gaf, read_obo
from ssgl_omics.io.annotations.genes import match_genes
from ssgl_omics.study.gene_sets import match_sets

ROWS = [
    ("TFC3", 1, "IDA", "YAL001C|TSV115|shared|77"),
    ("VPS8", 1, "IDA", "YAL002W|SHARED|TFC3|FUN1"),
    ("EFB1", 4, "IDA", "YAL003W|TEF5"),
    ("FUN1", 2, "ND", "YAL004W"),
]


@pytest.fixture
def gaf(save):
    rows = (
        f"SGD\tS{n}\t{gene}\t\tGO:000000{term}\tR\t{code}\t\tP\t\t{others}\tgene\ttaxon:4932\t1\tS\n"
        for n, (gene, term, code, others) in enumerate(ROWS)
    )
    return save("!gaf-version: 2.2\n" + "".join(rows), "yeast.gaf")


def data(*names):
    return AnnData(var=pd.DataFrame(index=list(names)))


def test_a_synonym_serves_when_it_names_one_gene_that_has_no_probe(gaf):
    expected = {"YAL001C": "TFC3", "yal002w": "VPS8", "EFB1": "EFB1"}
    expected |= dict.fromkeys(["TEF5", "shared", "FUN1", "YAL004W", "77"], "")
    genes, _ = match_genes(data(*expected), read_annotations(gaf).known_genes(), Findings())
    assert genes.to_dict() == expected


def test_gene_sets_use_synonyms_too(gaf):
    table = match_sets(data("YAL001C", "YAL002W", "EFB1", "TEF5"), gaf).table
    assert table.groupby("term")["probe"].agg(set).to_dict() == {
        "GO:0000001": {"YAL001C", "YAL002W"},
        "GO:0000004": {"EFB1"},
    }


def test_nd_rows_are_no_annotations(gaf, save):
    assert list(read_gaf(gaf)["symbol"]) == ["TFC3", "VPS8", "EFB1"]
    rows = "9606\t1\tGO:0008150\tND\t-\tx\t-\tProcess\n9606\t2\tGO:0000001\tIEA\t-\tx\t-\tProcess\n"
    assert list(read_annotations(save(rows, "gene2go")).table["gene"]) == ["2"]


def test_replacements_may_be_several_and_chained(gaf, save):
    replaced = {4: [5, 3], 5: [6], 6: [2, 4], 7: [8], 8: [7]}
    text = "format-version: 1.2\n"
    for term in range(1, 9):
        text += f"\n[Term]\nid: GO:000000{term}\nname: x\nnamespace: biological_process\n"
        text += "is_obsolete: true\n" * (term in replaced)
        text += "".join(f"replaced_by: GO:000000{new} ! x\n" for new in replaced.get(term, ()))
    ontology = read_obo(obo := save(text, "go.obo"))
    terms = read_annotations(gaf).within(ontology).terms_of_genes()
    assert terms["EFB1"] == {"GO:0000002", "GO:0000003"}
    assert "GO:0000007" not in ontology.current
    assert load_enricher(ontology=obo, annotations=gaf).provenance["n_annotations_dropped"] == 0


def test_locus_ids_in_a_real_file(shared_data):
    path = shared_data / "formats/goa_yeast.gaf"
    rows = pd.read_csv(path, sep="\t", comment="!", header=None)
    rows = rows[rows[6] != "ND"]
    loci = rows[10].str.extract(r"\|(Y[A-P][LR]\d{3}[WC](?:-[A-Z])?)(?:\||$)")[0]
    expected = rows[2].groupby(loci).first()
    genes, _ = match_genes(data(*expected.index), read_annotations(path).known_genes(), Findings())
    assert (expected.index != expected).sum() > 5
    assert genes.to_dict() == expected.to_dict()
