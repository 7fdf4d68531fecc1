import gzip
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData, read_h5ad
from goatools.obo_parser import GODag
from scipy import stats

import ssgl_omics as so
from ssgl_omics.hooks.registry import registry
from ssgl_omics.io.tables.strings import text_column, text_index
from ssgl_omics.tl import enrich

EXAMPLE = Path(__file__).parents[2] / "workflow/example"
FILES = {"ontology": EXAMPLE / "go-basic.obo.gz", "annotations": EXAMPLE / "annotations.gaf.gz"}
MITOTIC = ["TOP2A", "CCNB1", "UBE2C", "NUSAP1", "BIRC5", "CDC20"]
HEADER = "method term name namespace p_value fdr study_hits study_size universe_hits universe_size"


@pytest.fixture(scope="module")
def example():
    adata = so.read(
        EXAMPLE / "expression.tsv.gz",
        samples=EXAMPLE / "samples.tsv",
        probes=EXAMPLE / "probes.tsv",
    )
    so.pp.filter_probes(adata, n_top=2000)
    adata.var["ssgl_candidate"] = adata.var["ssgl_keep"] & (adata.var["symbol"] != "CDK1")
    adata.var["ssgl_selected"] = adata.var["symbol"].isin(MITOTIC) & adata.var["ssgl_candidate"]
    return adata


@pytest.fixture(scope="module")
def gaf():
    return pd.read_csv(FILES["annotations"], sep="\t", comment="!", header=None, dtype=str)


def result(adata, **settings):
    return enrich(adata, copy=True, **(settings or FILES)).uns["ssgl"]["enrichment"]


def test_p_values_and_fdr_match_scipy(example, gaf, tmp_path):
    (tmp_path / "go.obo").write_bytes(gzip.decompress(FILES["ontology"].read_bytes()))
    dag = GODag(str(tmp_path / "go.obo"), optional_attrs={"relationship"}, prt=None)
    universe, study = (
        set(example.var.loc[example.var[f"ssgl_{column}"], "symbol"])
        for column in ("candidate", "selected")
    )
    members = defaultdict(set)

    def annotate(term, gene):
        if gene not in members[term.id]:
            members[term.id].add(gene)
            for parent in term.parents | term.relationship.get("part_of", set()):
                annotate(parent, gene)

    for gene, term in gaf.loc[gaf[2].isin(universe) & (gaf[6] != "ND"), [2, 4]].itertuples(
        index=False
    ):
        annotate(dag[term], gene)

    table = result(example)["table"]
    assert list(table.columns) == [*HEADER.split(), "genes"]
    assert table["p_value"].is_monotonic_increasing
    assert table.set_index("name").loc["cell division", "fdr"] < 0.01
    assert table["namespace"].nunique() == 3
    for namespace, found in table.set_index("term").groupby("namespace"):
        sets = {term: genes for term, genes in members.items() if dag[term].namespace == namespace}
        annotated = set().union(*sets.values())
        sets = pd.Series({term: genes for term, genes in sets.items() if 10 <= len(genes) <= 500})
        hits = sets.map(lambda genes: len(genes & study))
        p = stats.hypergeom.sf(hits - 1, len(annotated), sets.map(len), len(study & annotated))
        expected = pd.DataFrame({"p_value": p, "fdr": stats.false_discovery_control(p)}, sets.index)
        assert set(found.index) == set(hits.index[hits > 0])
        np.testing.assert_allclose(found[["p_value", "fdr"]], expected.loc[found.index], rtol=1e-9)
        assert list(found["genes"]) == [", ".join(sorted(sets[t] & study)) for t in found.index]


def test_several_probes_of_one_gene_count_once(example):
    var = pd.concat([example.var, example.var.rename(index="again_{}".format)])
    once, twice = result(example), result(AnnData(var=var.iloc[::-1]))
    for part in "table", "coverage":
        pd.testing.assert_frame_equal(once[part], twice[part])


def test_ids_match_where_symbols_do_not(example, gaf):
    var = example.var.copy()
    var["Entrez ID"] = var["symbol"].map(dict(zip(gaf[2], gaf[1], strict=True))).astype(float)
    var["symbol"] = var["symbol"].str.lower()
    by_id, by_symbol = result(AnnData(var=var)), result(example)
    assert by_id["settings"]["matched_by"] == "Entrez ID"
    assert list(by_id["table"]["fdr"]) == list(by_symbol["table"]["fdr"])
    assert list(by_id["table"]["genes"]) == list(by_symbol["table"]["genes"].str.lower())


def test_no_overlap_shows_ids_from_both_sides(example):
    with pytest.raises(so.InputError, match=r"data \('ENSG.*annotations \('\w+', '\d+'"):
        result(AnnData(var=example.var.drop(columns="symbol")))


def test_numbers_are_not_silently_taken_for_gene_ids(example, gaf):
    var = example.var.drop(columns="symbol").iloc[:500]
    with pytest.raises(so.InputError, match="No gene of the data"):
        result(AnnData(var=var.set_axis([str(j) for j in range(500)])))
    with pytest.warns(UserWarning, match="taken for gene ids"):
        result(AnnData(var=var.set_axis(gaf[1].unique()[:500])))


def test_low_coverage_is_a_warning(example):
    var = example.var.assign(symbol=example.var["symbol"].str.title())
    with pytest.warns(UserWarning, match="Check the organism"):
        result(AnnData(var=var))


@pytest.fixture
def small():
    symbols = text_column(["CCNB1", "CCNB1", "nameless", "TOP2A", "CDK1"])
    var = pd.DataFrame({"symbol": symbols}, text_index("abcde"))
    var["ssgl_candidate"] = [True, True, True, True, False]
    var["ssgl_selected"] = [True, False, False, False, False]
    return AnnData(np.zeros((1, 5)), obs=pd.DataFrame(index=text_index("s")), var=var)


@pytest.mark.parametrize(
    ("chosen", "counts", "reason"),
    [
        ("", [0, 0], "No gene was selected"),
        ("c", [1, 0], "in the annotations: 'nameless'"),
        ("abc", [2, 1], "term that was tested"),
    ],
)
def test_an_empty_result_has_a_reason_and_can_be_written(small, chosen, counts, reason, tmp_path):
    small.var["ssgl_selected"] = small.var_names.isin(list(chosen))
    assert enrich(small, **FILES) is None
    small.write_h5ad(tmp_path / "result.h5ad")
    stored = read_h5ad(tmp_path / "result.h5ad").uns["ssgl"]["enrichment"]
    assert stored["table"].shape == (0, 11)
    assert reason in stored["notes"]["ssgl"]
    assert stored["coverage"].to_numpy().tolist() == [["universe", 3, 2], ["ssgl", *counts]]


def test_both_methods_survive_h5ad(example, tmp_path):
    adata = example.copy()
    adata.uns["ssgl"] = {"response": "CDK1"}
    adata.var["ssgl_group_lasso_selected"] = adata.var["ssgl_selected"]
    enrich(adata, **FILES)
    adata.write_h5ad(tmp_path / "result.h5ad")
    fit = read_h5ad(tmp_path / "result.h5ad").uns["ssgl"]
    stored, fresh = fit["enrichment"], adata.uns["ssgl"]["enrichment"]
    assert fit["response"] == "CDK1"
    assert stored["table"].to_dict("list") == fresh["table"].to_dict("list")
    assert list(stored["table"]["method"].unique()) == ["ssgl", "group_lasso"]
    assert stored["notes"] == {}
    assert stored["settings"] == fresh["settings"]
    assert stored["settings"]["ontology_release"] == "2022-07-01"
    assert stored["settings"]["options"]["correct_over"] == "all_terms"


def test_a_fit_comes_first(small):
    with pytest.raises(so.InputError, match=r"Run so\.tl\.ssgl first"):
        enrich(small, key="other", **FILES)


ROW = dict(zip(HEADER.split()[1:], ["T", "set", "mine", 0.5, 0.5, 1, 1, 1, 2], strict=True))
ROW["genes"] = ["B1"]


@pytest.fixture
def offer(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})

    def offer(table, known=None):
        known = known or {"CCNB1": "B1", "TOP2A": "2A"}
        plugin = SimpleNamespace(known_genes=lambda: known, test=lambda study, universe: table)
        so.register("enricher", "mine", lambda: plugin)

    return offer


def test_a_plugin_needs_no_files(small, offer):
    offer(pd.DataFrame([ROW, {**ROW, "term": "U", "study_hits": 0, "genes": []}]))
    rows = result(small, enricher="mine")["table"].to_dict("records")
    assert rows == [{"method": "ssgl", **ROW, "genes": "CCNB1"}]


@pytest.mark.parametrize(
    ("table", "known", "message"),
    [
        ([ROW], None, "not a DataFrame"),
        (pd.DataFrame([ROW]).drop(columns="fdr"), None, "no column 'fdr'"),
        (pd.DataFrame([{**ROW, "p_value": np.nan}]), None, "numbers from 0 to 1"),
        (pd.DataFrame([{**ROW, "study_hits": 0.5}]), None, "must hold counts"),
        (pd.DataFrame([{**ROW, "genes": ["2A"]}]), None, "lists of study genes"),
        (pd.DataFrame([ROW]), {891: "B1"}, "strings to strings"),
    ],
)
def test_a_faulty_plugin_is_named(small, offer, table, known, message):
    offer(table, known)
    with pytest.raises(so.PluginError, match=f"enricher 'mine' is faulty.*{message}"):
        enrich(small, enricher="mine")
