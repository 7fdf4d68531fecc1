"""The themes, a user's own list, and enrichers that rank genes."""

import re
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from ssgl_builtin.association import associate

import ssgl_omics as so
from ssgl_omics.enrichment.themes import fold
from ssgl_omics.hooks import Enricher, Expression
from ssgl_omics.hooks.registry import registry
from ssgl_omics.report import write_report
from ssgl_omics.testing import check_enricher

GENES = [f"G{j}" for j in range(120)]
SETS = {f"set{k}": GENES[10 * k : 10 * k + 10] for k in range(10)} | {"wider": GENES[:16]}
QUICK = {"folds": 2, "stability": 0, "bands": False, "basis": "linear", "df": 1, "n_jobs": 1}


@pytest.fixture(scope="module")
def gmt(tmp_path_factory):
    file = tmp_path_factory.mktemp("sets") / "sets.gmt"
    file.write_text("".join("\t".join([name, "", *genes]) + "\n" for name, genes in SETS.items()))
    return file


@pytest.fixture
def adata():
    """set0 rises with each response, set2 falls, and set4 follows the batch."""
    rng, n = np.random.default_rng(0), 120
    cause, batch = rng.normal(size=n), np.arange(n) % 2
    X = rng.normal(size=(n, len(GENES)))
    X[:, :10] += cause[:, None]
    X[:, 20:30] -= cause[:, None]
    X[:, 40:50] += 3 * batch[:, None]
    columns = {
        "y": cause + rng.normal(0, 0.5, n),
        "shifted": cause + 4 * batch,
        "batch": np.array(["a", "b"])[batch],
        "status": np.where(cause > 0, "tumour", "normal"),
        "grade": np.array(["low", "mid", "top"])[np.digitize(cause, [-0.5, 0.5])],
        "months": rng.exponential(np.exp(-2 * cause)),
        "dead": rng.random(n) < 0.8,
        "depth": 2.0 * batch,
        "reads": rng.poisson(np.exp(1 + cause / 2 + 2 * batch)),
        "litter": [f"d{i // 4}" for i in range(n)],
    }
    var = pd.DataFrame({"symbol": GENES}, [f"p{j}" for j in range(len(GENES))])
    return anndata.AnnData(X, pd.DataFrame(columns).rename(index=str), var)


def themes(adata, gmt, response="y", **settings):
    so.tl.ssgl(adata, response, **QUICK, **settings)
    so.tl.enrich(adata, annotations=gmt)
    return so.get.themes(adata)


@pytest.mark.parametrize(
    ("response", "settings", "meaning"),
    [
        ("y", {"fold_by": "litter"}, "rising with y"),
        ("y", {"pathways": SETS}, "rising with y"),
        ("shifted", {"covariates": "batch"}, "rising with shifted"),
        ("status", {}, "higher in tumour"),
        ("months", {"event": "dead"}, "higher at high risk"),
        ("reads", {"family": "poisson", "offset": "depth"}, "rising with reads"),
    ],
)
def test_each_kind_of_fit_finds_the_planted_sets(adata, gmt, response, settings, meaning):
    table = themes(adata, gmt, response, **settings).set_index("direction")
    assert len(table) == 2
    assert table.loc["down", "term"] == "set2"
    assert table.loc["up", "meaning"] == meaning
    assert {table.loc["up", "term"], table.loc["up", "similar"]} - {"wider", ""} == {"set0"}
    assert set(table.loc["up", "genes"].split(", ")) < set(SETS["set0"])


def test_each_class_has_its_themes(adata, gmt, tmp_path):
    table = themes(adata, gmt, "grade").query("term == 'set2'")
    assert list(table["meaning"]) == ["higher in low", "lower in top"]
    assert "Among the classes' themes: " in so.get.summary(adata)
    write_report(adata, tmp_path / "report.html")
    with pytest.raises(so.InputError, match="Pass key="):
        so.pl.themes(adata)


def test_probes_count_once_and_the_responses_own_do_not(adata, gmt):
    twice = anndata.concat([adata, adata[:, :25]], axis=1, index_unique="-", merge="first")
    for one in (adata, twice):
        so.tl.ssgl(one, one.var_names[0], **QUICK)
        so.tl.enrich(one, annotations=gmt, options={"min_size": 5})
    once, again = (so.get.themes(one, all_terms=True) for one in (adata, twice))
    pd.testing.assert_frame_equal(once.drop(columns="meaning"), again.drop(columns="meaning"))
    values = adata.to_df()
    expected = values.iloc[:, 1:10].corrwith(values["p0"]).mean()
    row = once.set_index("term").loc["set0"]
    assert (row["n_genes"], row["effect"]) == (9, pytest.approx(expected, abs=0.005))


def test_the_answer_the_plots_and_the_file(adata, gmt, tmp_path):
    table = themes(adata, gmt)
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "result.h5ad")
    adata = anndata.read_h5ad(tmp_path / "result.h5ad")
    assert so.get.themes(adata).to_dict("list") == table.to_dict("list")
    assert "“set2” (falling with y)" in so.get.summary(adata)
    bars = so.pl.themes(adata).axes[0].patches
    np.testing.assert_allclose([bar.get_width() for bar in bars], -np.log10(table["fdr"]))
    shown = [label.get_text() for label in so.pl.theme_genes(adata).axes[0].get_xticklabels()]
    assert shown == ", ".join(table["genes"]).split(", ")
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    section = page.split('<section id="enrichment">')[1].split("</section>")[0]
    shown, folded = section.split("<details>", 1)
    assert (shown.count("<table"), shown.count("<img")) == (1, 1)
    assert "Fold enrichment" in folded
    assert "assume that genes enter a list independently" in folded


def test_no_theme_has_a_reason(adata, gmt):
    adata.obs["y"] = np.random.default_rng(1).normal(size=adata.n_obs)
    assert "of 11 gene sets tested, none moves with y" in themes(adata, gmt).attrs["note"]
    assert "none moves" in " ".join(so.pl.theme_genes(adata).axes[0].texts[0].get_text().split())
    so.tl.enrich(adata, annotations=gmt, options={"min_size": 50})
    assert "min_size" in so.get.themes(adata, all_terms=True).attrs["note"]


@pytest.mark.parametrize("damage", ["changed", "removed", "no samples"])
def test_the_lists_are_tested_without_the_matrix(adata, gmt, damage):
    themes(adata, gmt)
    lists = so.get.enrichment(adata)
    if damage == "no samples":
        adata = anndata.AnnData(var=adata.var, uns=adata.uns)
    else:
        adata.X = 2 * adata.X if damage == "changed" else None
    so.tl.enrich(adata, annotations=gmt)
    pd.testing.assert_frame_equal(so.get.enrichment(adata), lists)
    assert so.get.themes(adata).attrs["note"].startswith("No themes were tested. ")
    assert "themes_not_tested" in set(so.get.findings(adata)["code"])


def standardized(X, y, donors=None):
    donors = np.arange(len(y)) if donors is None else donors
    return Expression(pd.DataFrame(stats.zscore(X)), stats.zscore(y), donors, len(y) - 1)


def test_the_p_value_is_the_larger_of_two_textbook_tests():
    rng, n = np.random.default_rng(0), 40
    y, X = rng.normal(size=n), rng.normal(size=(n, 200))
    X[:, :20] += 0.5 * y[:, None] + 2 * rng.normal(size=(n, 1))
    X[:, 20:25] += y[:, None]
    data, members = standardized(X, y), [np.arange(20), np.arange(20, 25)]
    values, y, r = data.values.to_numpy(), data.response, data.scores.to_numpy()
    larger = []
    for own, p in zip(members, associate(members, data)["p_value"], strict=True):
        score = stats.norm.ppf(stats.rankdata(values[:, own].mean(1) - values.mean(1)) / (n + 1))
        fit = stats.linregress(y, score)
        slopes = [np.linalg.lstsq(y[k, None], score[k])[0][0] for k in ~np.eye(n, dtype=bool)]
        jackknife = np.sqrt((n - 1) / n * np.sum((np.array(slopes) - fit.slope) ** 2))
        over_samples = 2 * stats.t.sf(fit.slope / max(fit.stderr, jackknife), n - 2)
        draws = rng.permuted(np.tile(r, (5000, 1)), axis=1)[:, : len(own)].mean(axis=1)
        z = (r[own].mean() - r.mean()) / draws.std()
        if 2 * stats.norm.sf(z) > over_samples:
            assert stats.norm.isf(p / 2) == pytest.approx(z, rel=0.03)
        else:
            assert p == pytest.approx(over_samples)
        larger.append(2 * stats.norm.sf(z) > over_samples)
    assert larger == [False, True]


@pytest.mark.parametrize("null", ["mostly zero", "outlier", "unequal variances", "donors' slopes"])
def test_co_expressed_sets_hold_the_level(null):
    rng, n, members = np.random.default_rng(0), 96, np.arange(1000).reshape(100, 10)
    donors, p_values = np.arange(n) // 12 if null == "donors' slopes" else None, []
    for _ in range(10):
        y, shared = rng.normal(size=n), rng.lognormal(size=(n, 100))
        if null == "mostly zero":
            y = np.exp(y) * (np.arange(n) < 8)
        elif null == "outlier":
            y[0] = 50
        elif null == "unequal variances":
            y = 1.0 * (np.arange(n) < 20)
            shared = rng.normal(size=(n, 100)) * (1 + 3 * y[:, None])
        else:
            shared = y[:, None] * rng.normal(size=(8, 100))[donors]
        X = np.repeat(shared, 10, axis=1) + rng.normal(0, 0.3, (n, 1000))
        p_values += list(associate(members, standardized(X, y, donors))["p_value"])
    assert np.mean(np.array(p_values) < 0.05) < 0.07
    assert np.mean(np.array(p_values) < 0.002) < 0.007


def test_terms_fold_under_the_strongest_of_their_direction():
    rows = [
        ("weak", 0.2, 1, "ab"),
        ("first", 0.001, 1, "abcd"),
        ("half", 0.002, 1, "cdefgh"),
        ("opposite", 0.003, -1, "abc"),
        ("beside half", 0.004, 1, "efg"),
    ]
    terms = pd.DataFrame(rows, columns=["term", "fdr", "effect", "genes"])
    table = fold(terms.assign(name=terms["term"], p_value=0))
    assert list(table["theme"]) == ["first", "first", "opposite", "beside half", ""]
    assert list(table["similar"]) == ["half", "", "", "", ""]


def test_a_list_needs_no_fit_and_does_not_block_one(adata, gmt):
    adata.var["entrez"] = np.arange(adata.n_vars) + 500
    with pytest.warns(UserWarning, match="1 of the 6 listed genes.*'NOPE'"):
        so.tl.enrich(adata, annotations=gmt, genes=["G30", "g31", "p32", 533, "p30", "NOPE"])
    [row] = so.get.enrichment(adata).to_dict("records")
    assert (row["method"], row["genes"]) == ("given", "G30, G31, G32, G33")
    assert row["p_value"] == pytest.approx(stats.hypergeom.sf(3, 100, 10, 4))
    assert row["fold_enrichment"] == pytest.approx(10)
    assert so.pl.enrichment(adata).axes[0].get_title("left") == "Your list: enriched gene sets"
    assert len(themes(adata, gmt)) == 2


def test_a_list_after_a_fit_is_shown_beside_the_themes(adata, gmt, tmp_path):
    so.tl.ssgl(adata, "y", **QUICK)
    so.tl.enrich(adata, annotations=gmt, genes=pd.Series(SETS["set7"]))
    assert len(so.get.themes(adata)) == 2
    write_report(adata, tmp_path / "report.html")
    assert "The 10 given genes are enriched for 1" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("genes", "message"),
    [(["A", "B"], "None of the genes 'A', 'B'"), ([], "list of gene names"), (None, "list of")],
)
def test_a_useless_list_is_refused(adata, gmt, genes, message):
    with pytest.raises(so.InputError, match=message):
        so.tl.enrich(adata, annotations=gmt, genes=genes)


class Ranked(Enricher):
    def known_genes(self):
        return {gene: gene for gene in GENES}

    def associate(self, expression):
        scores, rows = expression.scores, []
        for term, genes in SETS.items():
            t, p = stats.ttest_ind(scores[genes], scores.drop(genes))
            rows.append((term, None, "", p, min(11 * p, 1), t, genes, genes[:1]))
        return pd.DataFrame(
            rows, columns="term name namespace p_value fdr effect genes leading".split()
        )


def test_a_plugin_may_only_rank(adata, monkeypatch, tmp_path):
    check_enricher(Ranked)
    monkeypatch.setattr(registry, "_registered", {})
    so.register("enricher", "ranked", Ranked)
    so.tl.ssgl(adata, "y", **QUICK)
    so.tl.enrich(adata, enricher="ranked")
    assert set(so.get.themes(adata)["name"]) == {"set0", "set2"}
    assert so.get.enrichment(adata).empty
    write_report(adata, tmp_path / "report.html")
    assert "tested 11 terms against the response" in (tmp_path / "report.html").read_text()


def test_the_manuals_ranked_enricher_works(adata, gmt, monkeypatch):
    page, names = (Path(__file__).parents[2] / "docs/plugins.md").read_text("utf-8"), {}
    exec(re.search(r"## A ranked enricher.*?```python\n(.*?)```", page, re.DOTALL)[1], names)
    check_enricher(names["RankSum"], options={"annotations": gmt})
    monkeypatch.setattr(registry, "_registered", {})
    so.register("enricher", "rank_sum", names["RankSum"])
    so.tl.ssgl(adata, "y", **QUICK)
    so.tl.enrich(adata, annotations=gmt, enricher="rank_sum")
    assert so.get.themes(adata).set_index("term")["direction"]["set2"] == "down"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda t: t.drop(columns="effect"), "no column 'effect'"),
        (lambda t: t.assign(effect=np.nan), "finite numbers"),
        (lambda t: t.assign(effect=t["effect"].abs()), "fall with the response"),
        (lambda t: t.assign(leading=[["G119"]] * len(t)), "lists of the term's genes"),
        (lambda t: t.assign(genes=[["other"]] * len(t)), "lists of the expression's genes"),
        (lambda t: t.assign(fdr=np.random.default_rng().random()), "on chance"),
        (lambda t: pd.concat([t, t]), "twice"),
        (lambda t: t[:0], "no term"),
    ],
)
def test_a_faulty_ranking_is_named(edit, message):
    class Faulty(Ranked):
        def associate(self, expression):
            return edit(super().associate(expression))

    with pytest.raises(so.PluginError, match=f"'Faulty' is faulty.*{message}"):
        check_enricher(Faulty)
