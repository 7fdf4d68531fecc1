"""Every answer renders the same verdict, and the page follows what the methods declare."""

import html
import re

import anndata as ad
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.findings import Findings, finding, record
from ssgl_omics.inference.methods import METHODS, Gives, Method
from ssgl_omics.pipeline.steps.summary import summarize
from ssgl_omics.report import write_report
from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.wording import opening, say


def sections(file):
    found = re.findall('<section id="(.*?)">(.*?)</section>', file.read_text("utf-8"), re.S)
    return {anchor: html.unescape(body) for anchor, body in found}


def test_the_page_and_the_summary_give_one_answer(complete, page):
    paragraphs, summary = opening(decide(complete)), summarize(complete)
    assert re.findall("<p[^>]*>(.*?)</p>", sections(page)["answer"]) == paragraphs
    assert summary["answer"].splitlines() == paragraphs[:-1]
    assert so.get.summary(complete).splitlines() == paragraphs
    assert f"({summary['panel_genes']})" in paragraphs[1]
    assert f"explains {summary['best_score']:.0%} of" in paragraphs[0]
    assert sorted(summary["named"]) == ["$x^$", "<b>", "G2"]
    assert [summary["top_term"]] == (list(so.get.themes(complete)["name"][:1]) or [None])
    assert summary["beats_baseline"] is True


def test_the_summary_keeps_the_reports_margin_and_its_gene_list(complete):
    adata = complete.copy()
    stored = adata.uns["ssgl"]
    # This lead is ten standard errors wide, but no larger than the solver's tolerance.
    stored["comparison"]["table"][["difference_from_mean", "difference_from_mean_se"]] = -1e-7, 1e-8
    terms = stored["enrichment"]["table"]
    terms.loc[terms.method == "ssgl", "fdr"] = 0.5
    text, summary = " ".join(opening(decide(adata))), summarize(adata)
    assert "no method clearly beat the mean" in text
    assert summary["beats_baseline"] is False
    assert summary["predicts"] is False
    assert summary["panel_genes"] is None
    assert "No term is enriched" in say("details.function", decide(adata))
    assert summary["top_term"] is None


@pytest.mark.parametrize("gives", [Gives.LIST, Gives.NOTHING])
def test_a_further_method_is_shown_as_it_declares(simulate, tmp_path, monkeypatch, request, gives):
    def fit(task, fits, n_jobs):
        return task.fit(so.GroupLasso, alpha=0.2)

    METHODS.append(Method("toy", "Toy <b>model", "the toy model", "#117733", fit, gives))
    request.addfinalizer(METHODS.pop)
    cohorts = []
    for seed in (0, 1):
        X, y = simulate(n=60, p=8, seed=seed)
        obs = pd.DataFrame({"y": y}, [f"{'ab'[seed]}{i}" for i in range(60)])
        cohorts.append(ad.AnnData(X.to_numpy(copy=True), obs, pd.DataFrame(index=X.columns)))
    adata = cohorts[0]
    so.tl.compare(adata, "y", folds=3, df=2, stability=0, bands=False, posterior=False, n_jobs=1)
    so.tl.validate(cohorts[1], adata)
    monkeypatch.setattr("ssgl_omics.report._images.Figure.savefig", lambda *_, **__: None)
    write_report(adata, tmp_path / "report.html")
    page = sections(tmp_path / "report.html")
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")
    assert "the toy model" in page["comparison"]
    assert "the toy model" in page["methods"]
    assert "<td>Toy <b>model</td>" in page["comparison"]
    assert "<td>Toy <b>model</td>" in page["validation"]
    assert ("The toy model's selection" in page["genes"]) == (gives == Gives.LIST)
    for figure in (so.pl.predictions(adata, method="toy"), so.pl.validation(adata, method="toy")):
        assert figure.axes[0].get_title("left").startswith("Toy <b>model")
        assert figure.axes[0].lines[0].get_color() == "#117733"


def test_a_warning_opens_the_report_unless_it_is_silenced(complete, tmp_path, monkeypatch):
    adata, findings = complete.copy(), Findings()
    findings.add("class_spelling", labels=["<q>Case", "<q>case"])
    record(adata, "read", findings)
    monkeypatch.setattr("ssgl_omics.report._images.Figure.savefig", lambda *_, **__: None)
    write_report(adata, tmp_path / "report.html")
    assert str(findings[0]) in sections(tmp_path / "report.html")["doubts"]
    assert "<q>" not in (tmp_path / "report.html").read_text("utf-8")
    assert summarize(adata)["warnings"][0] == f"{findings[0]} [class_spelling]"
    monkeypatch.setattr(finding, "silenced", ["class_spelling"])
    assert "class_spelling" not in " ".join(summarize(adata)["warnings"])
