import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study
from ssgl_omics.study.gene_sets import match_sets
from ssgl_omics.study.near_copies import near_copies

OTHERS = [f"FAK{letter}" for letter in "ABCDEFGH"]
TP53 = "ENSG00000141510"


def twins(*ids, **columns):
    rng = np.random.default_rng(0)
    X = rng.normal(8, 1, (60, len(ids) + len(OTHERS)))
    X[:, 1] = X[:, 0] + rng.normal(0, 0.2, 60)
    var = pd.DataFrame({k: [*v, *OTHERS] for k, v in columns.items()}, [*ids, *OTHERS])
    return AnnData(X, pd.DataFrame(index=[f"s{i}" for i in range(60)]), var)


def read(adata, response):
    with warnings.catch_warnings(action="ignore"):
        study = read_study(adata, Settings(response=response))
    return study.probes, [str(one) for one in study.findings if one.is_warning]


@pytest.mark.parametrize(
    ("adata", "name"),
    [
        (twins("TP53", "TP53-1"), "TP53"),
        (twins("TP53", "TP53.1"), "TP53.1"),
        (twins("TP53 (7157)", "TP53|7157"), "tp53"),
        (twins("a", "b", entrez=["7157", "7157.0"]), "7157"),
        (twins(f"{TP53}.1", "b", ensembl=["", TP53], symbol=["A", "B"]), TP53),
        (twins("a", "b", symbol=["TP53", ""], gene_name=["TP53", "TP53"]), "TP53"),
    ],
)
def test_a_second_probe_is_no_candidate(adata, name):
    assert read(adata, name)[0] == OTHERS


def test_a_column_of_titles_does_not_hide_the_symbols():
    adata = twins("TP53", "TP53-1")
    adata.var["gene_name"] = [f"protein number {j}" for j in range(adata.n_vars)]
    assert read(adata, "TP53")[0] == OTHERS


def test_symbols_settle_whether_an_ending_marks_a_repeat():
    assert "'TP53-1' looks like a repeated name" in read(twins("TP53", "TP53-1"), "TP53")[1][0]
    assert read(twins("TP53", "TP53-1", symbol=["TP53"] * 2), "TP53") == (OTHERS, [])
    assert "A-1" in read(twins("A", "A-1", symbol=["A", "A-1"]), "A")[0]


def test_a_near_copy_under_another_name_stays_and_is_pointed_out():
    probes, (doubt,) = read(twins("NKX2", "NKX2-1"), "NKX2")
    assert "NKX2-1" in probes
    assert doubt.startswith("Near copy of NKX2: 'NKX2-1'")
    assert read(twins("NKX2", "NKX2-1"), "FAKA")[1] == []


def test_close_partners_are_no_alarm_where_many_named_genes_have_one():
    rng = np.random.default_rng(0)
    X = rng.normal(8, 1, (100, 12)).repeat(2, axis=1) + rng.normal(0, 0.16, (100, 24))
    adata = AnnData(X)
    adata.var_names = [f"p{j}" for j in range(24)]
    assert "Near copy" in read(adata, "p0")[1][0]
    adata.var["symbol"] = [f"G{j}" for j in range(24)]
    assert read(adata, "p0")[1] == []


def test_copies_on_another_scale_or_with_gaps_count_and_markers_and_chance_do_not():
    rng = np.random.default_rng(1)
    y, X = rng.normal(size=50), rng.normal(size=(50, 300))
    X[:, 3], X[:, 5], X[:, 7] = np.exp(3 * y), -y, 0
    X[:9, 5] = np.nan
    assert near_copies(X, y).to_dict() == pytest.approx({3: 1, 5: -1})
    y[0] = X[0, 9] = 100
    assert 9 not in near_copies(X, y)
    X[:, 1], X[:, 2] = y > 0, 5 * (y > 0) + rng.normal(0, 0.3, 50)
    assert list(near_copies(X, 1.0 * (y > 0)).index) == [1]
    assert near_copies(rng.normal(size=(10, 50_000)), rng.normal(size=10)).empty


ROWS = [
    ("ko00001,ko00002", "7157.0"),
    ("ko00001", "A /// B"),
    ("ko00002", "c"),
    ("ko00002", "1-Mar"),
    ("ko00002", None),
    ("ko00003", f"{TP53}.2"),
    ("ko00003", "D (4)"),
]
SETS = {"ko00001": {"X (7157)", "A", "B"}, "ko00002": {"X (7157)", "C"}, "ko00003": {TP53, "D"}}


@pytest.mark.parametrize("container", ["file", "frame", "columns", "dict"])
def test_gene_sets_mean_the_same_in_any_container_and_to_the_estimators(container, tmp_path):
    frame = pd.DataFrame(ROWS, columns=["term", "gene"])
    frame.to_csv(tmp_path / "sets.tsv", sep="\t", index=False)
    given = {
        "file": tmp_path / "sets.tsv",
        "frame": frame.set_axis(["gs_name", "gene_symbol"], axis=1),
        "columns": frame.to_dict("list"),
        "dict": {t: [g for terms, g in ROWS if t in terms] for t in SETS},
    }[container]
    adata = twins("X (7157)", "A", "B", "C", "D", TP53, "01-Mar")
    sets = match_sets(adata, given)
    assert any("spreadsheet" in str(one) for one in sets.findings if one.is_warning)
    assert sets.table.groupby("term")["probe"].agg(set).to_dict() == SETS
    X = adata.to_df()
    with warnings.catch_warnings(action="ignore"):
        model = so.GroupLasso(so.Pathways(given), alpha=1e-3).fit(X, X.sum(axis=1))
    assert model.leading_genes_.groupby("pathway")["gene"].agg(set).to_dict() == SETS


def test_names_of_terms_are_split_only_where_their_parts_recur(tmp_path):
    prose = ["Valine, leucine degradation", "Valine, leucine synthesis"]
    cells = [*prose, "Apoptosis;Cell cycle", "Apoptosis", "Fusion t(9;22)"]
    table = so.Pathways(pd.DataFrame({"term": cells, "gene": list("ABCDE")})).table
    assert list(table["term"]) == [*prose, "Apoptosis", "Cell cycle", *cells[3:]]


def test_sets_that_hardly_match_warn():
    adata, sets = twins("A", "B"), {"s": ["A", "q", "r", "s", "t"]}
    assert match_sets(adata, sets).findings.with_code("gene_sets_hardly_match")
    with pytest.warns(UserWarning, match="only 1 of their 5 genes"):
        so.GroupLasso(so.Pathways(sets)).fit(adata.to_df(), adata.X[:, 0])


def test_row_numbers_are_refused_with_the_reason():
    adata = AnnData(var=pd.DataFrame(index=list("12345")))
    with pytest.raises(so.InputError, match="ids are numbers"):
        match_sets(adata, {"s": [1, 2]})
    adata.var["entrez"] = adata.var_names
    assert list(match_sets(adata, {"s": [1, 2.0]}).table["probe"]) == ["1", "2"]
