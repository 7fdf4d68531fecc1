import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.genes import (
    gene_names,
    match_genes,
    probes_of_gene,
    probes_of_same_gene,
)


def probes(**columns):
    var = pd.DataFrame(columns)
    return AnnData(np.zeros((1, len(var))), var=var.set_axis([f"p{j}" for j in range(len(var))]))


@pytest.mark.parametrize("column", ["symbol", "SYMBOL", "Gene Symbol", "gene_symbols", "Gene"])
def test_symbols_come_from_the_usual_columns(column):
    adata = probes(**{column: pd.Categorical([" A", None, "", "---", "NA"])})
    expected = {"p0": "A", "p1": "p1", "p2": "p2", "p3": "p3", "p4": "NA"}
    assert gene_names(adata).to_dict() == expected


def test_a_symbol_beats_a_long_name():
    assert list(gene_names(probes(GENENAME=["cyclin B1"], SYMBOL=["CCNB1"]))) == ["CCNB1"]


def test_probes_without_a_symbol_are_not_one_gene():
    adata = probes(symbol=["NA", "NA", None, None])
    assert [probes_of_same_gene(adata, p) for p in ("p0", "p2")] == [["p0"], ["p2"]]


def test_probes_of_one_gene():
    adata = probes(symbol=["A", "B", "A", "B /// A", "AB"])
    assert probes_of_same_gene(adata, "p2") == ["p0", "p2", "p3"]
    with pytest.raises(so.InputError, match="no probe 'P2'"):
        probes_of_same_gene(adata, "P2")


def test_repeated_ids_are_one_gene(tmp_path):
    (tmp_path / "x.csv").write_text("gene,a,b\nNKX2,1,2\nNKX2-5,1,2\nNKX2,3,4\nNA,1,2\nNA,1,2\n")
    adata = so.read(tmp_path / "x.csv")
    assert list(gene_names(adata)) == ["NKX2", "NKX2-5", "NKX2", "NA", "NA"]
    assert probes_of_same_gene(adata, "NKX2") == ["NKX2", "NKX2-1"]


ENSEMBL = "ENSG00000170312"


@pytest.mark.parametrize(
    "label",
    ["Trim32 /// Astn2", "Astn2///Trim32", "TRIM32", "Astn2;Trim32", "Trim32, Astn2", "Trim32|9"],
)
def test_a_gene_is_found_however_its_other_probes_are_labelled(label):
    adata = probes(symbol=["Trim32", label, "Trim3", "Trim321 /// Bbs1", "--- /// Bbs2"])
    assert probes_of_same_gene(adata, "p0") == ["p0", "p1"]
    assert probes_of_same_gene(adata, "p1") == ["p0", "p1"]


def test_punctuation_inside_a_name_does_not_join_genes():
    adata = probes(symbol=["PIP2;1", "PIP2;2", "kinase, subunit 1", "kinase, subunit 2"])
    assert [len(probes_of_same_gene(adata, p)) for p in adata.var_names] == [1] * 4


def test_a_shared_id_joins_probes_and_a_placeholder_does_not():
    adata = probes(
        symbol=["CDK1", "CDC2", None, "A", "B"], entrez=["983", "983", "7///983", "0", "0"]
    )
    assert probes_of_same_gene(adata, "p0") == ["p0", "p1", "p2"]
    assert probes_of_same_gene(adata, "p3") == ["p3"]


def test_ensembl_versions_are_one_gene():
    ids = [f"{ENSEMBL}.15", f"{ENSEMBL}.15_PAR_Y", "AC0001.1", "AC0001.2"]
    adata = AnnData(var=pd.DataFrame(index=ids))
    assert probes_of_same_gene(adata, ids[0]) == probes_of_gene(adata, ENSEMBL) == ids[:2]
    assert probes_of_same_gene(adata, ids[2]) == [ids[2]]
    for known in (ENSEMBL, f"{ENSEMBL}.9"):
        genes, _ = match_genes(adata, {known: "CDK1", "AC0001": "other"}, Findings())
        assert list(genes) == ["CDK1", "CDK1", "", ""]


def test_a_name_finds_its_own_probes_before_shared_ones():
    adata = probes(symbol=["A /// B", "A", "dl", "Dl"], entrez=["1 /// 2", "1", "3", "4"])
    expected = {"A": ["p1"], "a": ["p1"], "B": ["p0"], "dl": ["p2"], "4": ["p3"], "C": [], "": []}
    assert {name: probes_of_gene(adata, name) for name in expected} == expected
    with pytest.raises(so.InputError, match="could be 'Dl', 'dl'"):
        probes_of_gene(adata, "DL")


def test_a_probe_stands_for_at_most_one_known_gene():
    known = {"A": "A", "1": "A", "B": "B", "dl": "dl", "Dl": "Dl"}
    expected = {
        "A": "A",
        "A /// B": "",
        "LOC5 /// B": "B",
        "A|1": "A",
        "b": "B",
        "dl": "dl",
        "DL": "",
    }
    assert list(match_genes(probes(symbol=list(expected)), known, Findings())[0]) == list(
        expected.values()
    )


def test_rgd_numbers_are_not_entrez_ids():
    adata = probes(rgd_id=["2319", "7"])
    assert list(match_genes(adata, {"RGD:2319": "Cdk1", "7": "other"}, Findings())[0]) == [
        "Cdk1",
        "",
    ]


@pytest.mark.parametrize("names", [["1_at", "2_at", "3_at"], ["x1", "x2", "x3"], ["u", "v", "w"]])
def test_a_name_column_hides_no_symbols_unless_it_is_chosen(names, tmp_path):
    genes = ["FAKA1", "FAKA1", "FAKB2"]
    rows = [f"{gene},{name},1,2" for gene, name in zip(genes, names, strict=True)]
    (file := tmp_path / "x.csv").write_text("\n".join(["Gene,NAME,a,b", *rows]))
    for column, expected in [(None, genes), ("id", genes), ("NAME", names)]:
        assert list(gene_names(so.read(file, gene_column=column))) == expected
    with pytest.raises(so.InputError, match="gene_column names 'NAMES'"):
        so.read(file, gene_column="NAMES")
