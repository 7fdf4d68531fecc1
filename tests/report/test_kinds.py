"""A report for every kind of fit, on data whose every name is markup or mathtext."""

import base64
import html
import re
from xml.etree import ElementTree

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.hooks.registry import registry
from ssgl_omics.report import write_report

ODD = "<script>$\\foo$"
A, B, C = (f"{ODD}{letter}" for letter in "ABC")
QUICK = {"folds": 3, "df": 2, "stability": 10, "n_jobs": 1}


@pytest.fixture
def adata():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 8))
    X[:, 7] = X[:, 2] + 0.25 * rng.normal(size=120)
    obs = {
        "y": X[:, 0] * X[:, 1] + X[:, 2] + 0.3 * rng.normal(size=120),
        "status": np.where(X[:, 0] + 0.3 * rng.logistic(size=120) > 0, "$\\foo$", "control"),
        "months": np.ceil(20 * rng.exponential(np.exp(-1.5 * X[:, 0]))),
        "reads": rng.poisson(np.exp(1 + X[:, 0] / 2 + X[:, 6])),
        "dead": rng.uniform(size=120) < 0.7,
        "depth": X[:, 6],
        "site": [f"{ODD}1", f"{ODD}2"] * 60,
    }
    obs = pd.DataFrame(obs, [f"{ODD}{i}" for i in range(120)]).add_prefix(ODD)
    var = pd.DataFrame({"symbol": [A, B, C, *"DEFG", "twin--\x01"]}, [f"p{j}" for j in range(8)])
    return ad.AnnData(X, obs, var)


@pytest.fixture
def report(tmp_path):
    """The text of each section, with the odd prefix taken off once it is known to be harmless."""

    def write(adata):
        adata.write_h5ad(tmp_path / "result.h5ad")
        write_report(ad.read_h5ad(tmp_path / "result.h5ad"), tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        assert "<script" not in page
        for image in re.findall('base64,(.*?)"', page):
            tags = [node.tag for node in ElementTree.fromstring(base64.b64decode(image)).iter()]
            assert not any("script" in tag for tag in tags)
        return {
            anchor: " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).replace(ODD, "").split())
            for anchor, body in re.findall('<section id="(.*?)">(.*?)</section>', page, re.S)
        }

    return write


def test_classes_with_a_covariate(adata, report):
    so.tl.compare(adata, f"{ODD}status", covariates=f"{ODD}site", **QUICK)
    text, n = report(adata), sum(adata.obs[f"{ODD}status"] != "control")
    assert f"The positive class is $\\foo$ ({n} samples), against control" in text["methods"]
    assert "better than the covariates alone (deviance" in text["comparison"]
    assert re.search("an AUC of 0..., against 0... for the covariates alone", text["answer"])
    assert re.search("site .{3,20} for 1; .{3,12} for 2", text["panel"])
    assert "squared error" not in " ".join(text.values())
    assert adata.uns["ssgl"]["inference"]["left_out"] in text["curves"]
    ratio = np.exp(so.get.covariates(adata).coefficient[0])
    assert re.search(f"Odds ratio site 2 against 1 \\S+ {ratio:#.3g}", text["covariates"])
    assert "also use site" in text["predictions"]


def test_the_covariates_and_not_the_mean_are_the_baseline(adata, report):
    adata.obs["copy"] = adata.obs[f"{ODD}y"] + 0.01 * np.random.default_rng(5).normal(size=120)
    so.tl.compare(adata, f"{ODD}y", covariates="copy", **QUICK)
    assert so.get.comparison(adata).difference_from_mean[0] < -1
    assert "no method clearly beat the covariates alone" in report(adata)["answer"]


def test_survival(adata, report):
    so.tl.compare(adata, f"{ODD}months", event=f"{ODD}dead", **QUICK)
    text, events = report(adata), adata.obs[f"{ODD}dead"].sum()
    best = so.get.comparison(adata).sort_values("cv_error").iloc[0]
    assert f"({events} samples; {120 - events} censored)" in text["methods"]
    assert f"a concordance of {best.concordance_within_folds:.2f} " in text["answer"]
    assert "no log-rank test" in text["predictions"]


def test_counts_with_an_offset(adata, report):
    so.tl.compare(adata, f"{ODD}reads", family="poisson", offset=f"{ODD}depth", **QUICK)
    text = report(adata)
    assert "better than the offset alone" in text["comparison"]
    assert "that the offset leaves" in text["answer"]
    assert "depth + x" in text["panel"]
    assert adata.uns["ssgl"]["comparison"]["left_out"]["posterior"] in text["genes"]
    assert "Poisson regression, the log mean of reads" in text["methods"]


@pytest.mark.parametrize("hierarchy", [False, True])
def test_interactions_and_the_test_of_all_groups(adata, report, hierarchy):
    so.tl.ssgl(adata, f"{ODD}y", interactions=True, hierarchy=hierarchy, test_all=True, **QUICK)
    text = report(adata)
    assert "A \N{MULTIPLICATION SIGN} B" in text["answer"]
    assert "Two genes interact" in text["interactions"]
    assert ("strong hierarchy" in text["methods"]) == hierarchy
    assert "All 36 effects were tested" in text["genes"]
    fdr = so.get.tests(adata).set_index("probe").fdr["p0:p1"]
    assert f"{fdr:#.2g}" in text["genes"]
    assert "Stand-ins" in text["genes"]


def test_pathways_are_named_with_their_leading_genes(adata, report, tmp_path):
    sets = {f"{ODD}set": [A, "D"], "other": [B, "E"], "third": ["F", "G"]}
    so.tl.compare(adata, f"{ODD}status", pathways=sets, **QUICK)
    (tmp_path / "sets.gmt").write_text(f"one\t\t{A}\tD\ntwo\t\tE\tF\tG\n")
    so.tl.enrich(adata, annotations=tmp_path / "sets.gmt", options={"min_size": 1})
    text = report(adata)
    assert "“set” acts mostly through A." in text["genes"]
    assert "are enriched for" not in text["enrichment"]
    assert "set A (of 2)" in text["genes"]
    assert "no further evidence" in text["enrichment"]
    assert "curves" not in text


@pytest.mark.parametrize(
    ("response", "settings"),
    [
        ("status", {"interactions": 3, "covariates": f"{ODD}site"}),
        ("months", {"event": f"{ODD}dead", "pathways": {"a": ["D", "E"], "b": ["F", "E"]}}),
        ("reads", {"family": "poisson", "offset": f"{ODD}depth"}),
    ],
)
def test_an_empty_selection_in_each_family(adata, report, response, settings):
    noise = adata[:, 3:6].copy()
    so.tl.compare(noise, f"{ODD}{response}", **QUICK, **settings)
    text = report(noise)
    # Among so few groups, the posterior can put one near its prior probability.
    probable = response != "reads" and so.get.probabilities(noise).probability.max() > 0.5
    assert bool(re.search("No single (gene|pathway) can", text["answer"])) != probable
    assert "no method clearly beat" in text["answer"]
    assert "stability" not in text


def test_gene_sets_and_the_stable_genes(adata, report, tmp_path):
    so.tl.ssgl(adata, f"{ODD}status", **QUICK)
    (tmp_path / "sets.gmt").write_text(f"{ODD}one\t\t{A}\tD\ntwo\t\tE\tF\tG\n")
    options = {"options": {"min_size": 1}, "genes": "stable", "min_stability": 0.8}
    so.tl.enrich(adata, annotations=tmp_path / "sets.gmt", **options)
    text = report(adata)
    assert re.search("No gene set is enriched among SSGL's . stable gene", text["enrichment"])
    assert "at least 80% of the subsamples" in text["enrichment"]
    assert "gene sets in sets.gmt with 1 to 500 universe genes" in text["methods"]
    assert "Ontology" not in text["methods"]
    assert "FDR" not in text["genes"], "only the selected probes were de-biased"


def test_the_methods_say_each_step_once(adata, report, caplog):
    adata.X = 2 ** (adata.X + 10)
    adata.X[:60, 5] = adata.X[3, 4] = adata.obs.loc[f"{ODD}7", f"{ODD}y"] = np.nan
    so.pp.transform(adata)
    so.pp.filter_probes(adata)
    so.tl.ssgl(adata, f"{ODD}y", **QUICK)
    adata.uns["read_notes"] = [f"Skipped the row {ODD}title."]
    adata.uns["ssgl_notes"] = [*adata.uns["read_notes"], *caplog.messages, "Something else."]
    record = {
        "url": f"https://me:secret@example.org/{ODD}x",
        "release": "2024-01-17",
        "sha256": "ab12",
    }
    adata.uns["ssgl_workflow"] = {
        "dataset": ODD,
        "downloads": {"ontology": record},
        "enrichment_skipped": "The platform names no genes.",
    }
    text = report(adata)
    for fact in (
        "Skipped the row title.",
        "Took log2(x).",
        "over 20% of values missing",
        "1 sample with no value",
        "Filled 1 missing",
        "ontology https://example.org/x 2024-01-17 ab12",
        "Warnings during the run: Something else.",
    ):
        assert text["methods"].count(fact) == 1
    assert "The platform names no genes." in text["enrichment"]
    assert "No annotations" not in text["enrichment"]


def test_a_missing_basis_leaves_the_tables(adata, report, own_plugins):
    so.register("basis", "cubes", lambda df: so.per_probe(lambda x: np.c_[x, x**3]))
    so.tl.compare(adata, f"{ODD}y", basis="cubes", interactions=[("p0", "p1")], **QUICK)
    registry._registered.clear()
    text = report(adata)
    for anchor in ("curves", "interactions"):
        assert re.search("needs the basis 'cubes'.*so.register", text[anchor])
    assert "A \N{MULTIPLICATION SIGN} B p0:p1" in text["genes"]
    assert "Shape" not in text["genes"]
