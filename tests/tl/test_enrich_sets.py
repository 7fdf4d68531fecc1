"""`tl.enrich` on collections of gene sets, and its choice of enricher and of genes."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import ssgl_omics as so
from ssgl_omics.enrichment.universe import check_enrichment
from ssgl_omics.findings import FindingWarning, recorded

GENES = [f"G{j}" for j in range(100)]
SETS = {"first": GENES[:10], "second": GENES[5:40], "rest": GENES[40:]}


@pytest.fixture
def gmt(tmp_path):
    def write(sets=SETS):
        lines = ("\t".join([name, "", *genes]) + "\n" for name, genes in sets.items())
        (tmp_path / "sets.gmt").write_text("".join(lines))
        return tmp_path / "sets.gmt"

    return write


def fitted(selected, symbols=GENES):
    var = pd.DataFrame({"symbol": symbols}, index=[f"p{j}" for j in range(len(symbols))])
    return AnnData(var=var.assign(ssgl_candidate=True, ssgl_selected=var["symbol"].isin(selected)))


def result(adata, annotations, **settings):
    so.tl.enrich(adata, annotations=annotations, **settings)
    return adata.uns["ssgl"]["enrichment"]


@pytest.mark.parametrize("seed", range(5))
def test_random_collections_match_scipy(gmt, seed):
    rng = np.random.default_rng(seed)
    pool = [*GENES[:90], "absent1", "absent2"]
    sets = {f"set {j}": rng.choice(pool, rng.integers(5, 25), replace=False) for j in range(12)}
    study = set(rng.choice(GENES, 8, replace=False))
    table = result(fitted(study), gmt(sets))["table"].set_index("term")
    members = pd.Series({name: set(genes) & set(GENES) for name, genes in sets.items()})
    universe = set().union(*members)
    members = members[members.map(len) >= 10]
    hits = members.map(lambda genes: len(genes & study))
    p = stats.hypergeom.sf(hits - 1, len(universe), members.map(len), len(study & universe))
    expected = pd.DataFrame({"p_value": p, "fdr": stats.false_discovery_control(p)}, members.index)
    assert set(table.index) == set(hits.index[hits > 0])
    np.testing.assert_allclose(table[["p_value", "fdr"]], expected.loc[table.index], rtol=1e-9)


def test_a_files_findings_are_announced_once_and_recorded_also_from_the_cache(gmt):
    path = gmt(SETS | {"damaged": ["1-Mar", *GENES[:10]]})
    for _ in range(2):
        adata = fitted(GENES[:3])
        with pytest.warns(FindingWarning) as heard:
            so.tl.enrich(adata, annotations=path)
        assert [(w.message.finding.code, w.filename) for w in heard] == [
            ("damaged_set_genes", __file__)
        ]
        stored = [(one.step, one.code) for one in recorded(adata)]
        assert stored == [("enrich", "damaged_set_genes"), ("enrich", "gene_matching")]
    so.tl.enrich(adata, annotations=gmt())
    assert [one.code for one in recorded(adata)] == ["gene_matching"]


def test_each_class_gets_its_own_enrichment_and_a_warning_comes_once(gmt):
    classes = np.arange(60) % 3
    X = np.random.default_rng(0).normal(8, 1, (60, 30))
    X[np.arange(60), 10 * classes] += 4
    obs = pd.DataFrame({"kind": np.array(list("abc"))[classes]}).rename(str)
    adata = AnnData(X, obs=obs, var=pd.DataFrame(index=GENES[:30]))
    so.tl.ssgl(adata, response="kind", df=1, folds=3, stability=0, n_jobs=1)
    path = gmt({"a": ["1-Mar", *GENES[:10]], "b": GENES[10:20], "c": GENES[20:30]})
    with pytest.warns(FindingWarning) as heard:
        result = so.tl.enrich(adata, annotations=path, copy=True)
    assert len(heard) == 1
    table = so.get.enrichment(result).query("method == 'ssgl'").set_index(["class", "term"])
    for name, marker in zip("abc", GENES[:30:10], strict=True):
        assert marker in table.loc[(name, name), "genes"].split(", ")
    assert not recorded(adata).with_code("damaged_set_genes")


def test_the_files_choose_the_enricher(gmt, tmp_path):
    obo = tmp_path / "go.obo"
    obo.write_text("[Term]\nid: GO:0000001\nname: one\nnamespace: biological_process\n")
    go_sets = {"GO:0000001": GENES}
    for sets, ontology, name in (SETS, obo, "gmt"), (go_sets, None, "gmt"), (go_sets, obo, "go"):
        settings = result(fitted(GENES[:3]), gmt(sets), ontology=ontology)["settings"]
        assert settings["enricher"] == name
        assert ("ontology" in settings) == (name == "go")
    with pytest.raises(so.InputError, match="'gmt' needs `annotations`"):
        result(fitted([]), None, enricher="gmt")


def test_a_probe_of_several_genes_cannot_inflate_a_term(gmt):
    family = "G1 /// G2 /// G3"
    plain = result(fitted(["G0"]), gmt())
    shared = result(fitted(["G0", family], [*GENES, family]), gmt())
    pd.testing.assert_frame_equal(plain["table"], shared["table"])
    assert shared["coverage"].to_numpy().tolist() == [["universe", 101, 100], ["ssgl", 2, 1]]
    assert "counts for none" in result(fitted([family], [*GENES, family]), gmt())["notes"]["ssgl"]


def test_stable_genes_replace_only_the_ssgl_selection(gmt):
    adata = fitted(["G50"])
    adata.var["ssgl_group_lasso_selected"] = adata.var["ssgl_selected"]
    adata.var["ssgl_stability"] = [0.9, 1 - 0.4 - 1e-12, 0.59, np.nan, *[0] * 96]
    adata.var.loc["p3", "ssgl_candidate"] = False
    options = {"min_size": 5}
    stable = result(adata, gmt(), genes="stable", options=options)
    assert stable["table"][["method", "genes"]].to_numpy().tolist() == [
        ["ssgl", "G0, G1"],
        ["group_lasso", "G50"],
    ]
    assert (stable["settings"]["genes"], stable["settings"]["min_stability"]) == ("stable", 0.6)
    assert (
        "0.95 or more" in result(adata, gmt(), genes="stable", min_stability=0.95)["notes"]["ssgl"]
    )
    assert result(adata, gmt())["settings"]["genes"] == "selected"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"genes": "stable"}, "Run stability selection first"),
        ({"genes": "all"}, "'selected' or 'stable'"),
        ({"genes": "stable", "min_stability": 60}, "at most 1, not 60"),
    ],
)
def test_a_wrong_choice_of_genes_is_refused(gmt, settings, message):
    with pytest.raises(so.InputError, match=message):
        result(fitted([]), gmt(), **settings)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_overlap_can_be_checked_before_a_fit(gmt):
    adata = AnnData(var=pd.DataFrame(index=GENES))
    assert "cover 10 of 100 genes" in check_enrichment(adata, annotations=gmt({"s": GENES[:10]}))
    with pytest.raises(so.InputError, match=r"data \('G0'.*annotations \('983'"):
        check_enrichment(adata, annotations=gmt({"s": ["983"]}))


def test_no_overlap_with_the_model_is_an_error(gmt):
    adata = fitted([])
    adata.var["ssgl_candidate"] = np.arange(100) >= 10
    with pytest.raises(so.InputError, match=r"No gene of the model \('G10'"):
        result(adata, gmt({"s": GENES[:10]}))
