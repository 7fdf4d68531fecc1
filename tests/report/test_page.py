import html
import re

import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.report import write_report

ANCHORS = (
    "answer panel comparison predictions probabilities genes curves stability group-lasso "
    "enrichment cross-validation inputs methods"
)


def section(file, anchor):
    markup = re.search(f'<section id="{anchor}">(.*?)</section>', file.read_text("utf-8"), re.S)
    return html.unescape(re.sub("<[^>]*>", " ", markup[1]))


def test_the_sections_come_in_order(page):
    assert re.findall('<section id="(.*?)"', page.read_text("utf-8")) == ANCHORS.split()


@pytest.mark.parametrize("tag", ["<b>", "<u>", "<i>", "<s>", "<em>", "<q>"])
def test_names_stay_text(page, tag):
    assert tag not in page.read_text("utf-8")
    assert html.escape(tag) in page.read_text("utf-8")


def test_the_methods_say_what_was_done(page):
    text = section(page, "methods")
    for fact in (
        "Took <s>logs.",
        "in 80 samples",
        "kept 30 of 30 probes",
        "nested 3-fold cross-validation",
        "The universe and the FDR are per namespace",
        "of 2 to 500 universe genes",
        "Spike-and-Slab Group Lassos for Grouped Regression",
        f"ssgl-omics {so.__version__}",
        "snakemake 9.9",
        "A panel of at most 15 genes was learned from the posterior",
        "The ensemble averaged",
    ):
        assert fact in text


def test_a_fit_alone_says_what_did_not_run(complete, tmp_path):
    adata, file = complete.copy(), tmp_path / "report.html"
    del adata.uns["ssgl_workflow"], adata.uns["ssgl_notes"]
    so.tl.ssgl(adata, "<u>y", folds=3, df=[2, 3], key_added="other")
    so.pp.filter_probes(adata, n_top=5)
    write_report(adata, file, key="other")
    for anchor in ("answer", "predictions", "comparison"):
        assert "The nested comparison was not run" in section(file, anchor)
    assert "Enrichment was skipped. No annotations were given." in section(file, "enrichment")
    assert "No panel of genes was chosen" in section(file, "panel")
    methods = section(file, "methods")
    assert "tuned among 2, 3" in methods
    assert "nested" not in methods
    assert "kept 5" not in methods, "that filter ran after the fit"


def test_an_empty_selection_is_explained(empty, tmp_path):
    write_report(empty, tmp_path / "report.html")
    assert "No panel of genes is offered" in section(tmp_path / "report.html", "panel")
    assert "selected no gene." in section(tmp_path / "report.html", "genes")
    assert "No theme was found" in section(tmp_path / "report.html", "enrichment")


def test_bad_input_is_refused_and_an_earlier_report_survives(complete, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(so.InputError, match="no fit under the key 'typo'"):
        write_report(complete, tmp_path / "report.html", key="typo")
    assert (tmp_path / "report.html").read_text() == "earlier"
    with pytest.raises(so.InputError, match="is a folder"):
        write_report(complete, tmp_path)


def test_a_stored_fit_with_the_slab_off_says_so(complete, page, tmp_path):
    assert "group lasso's and has no core" not in section(page, "genes")
    adata, file = complete.copy(), tmp_path / "report.html"
    adata.uns["ssgl"]["fits"]["ssgl"]["selected"]["tier"] = "supporting"
    adata.uns["ssgl"]["fits"]["ssgl"]["cv_results"]["theta"] = 0.0
    write_report(adata, file)
    assert "group lasso's and has no core" in section(file, "genes")
    assert "no slab" in section(file, "methods")
    assert "The core is" not in section(file, "genes")


def test_the_ensemble_reads_all_genes(page):
    assert re.search(r"Ensemble\s+all\s", section(page, "comparison"))


def test_the_printed_formula_gives_the_panels_score(complete, page):
    text = section(page, "panel").replace("\N{MINUS SIGN} ", "-").replace("\N{MINUS SIGN}", "-")
    text, number = text.replace("+ ", ""), r"(-?[\d.]+(?:e-\d+)?)"
    score = float(re.search(f"Start from {number},", text)[1])
    for probe in so.get.selected(complete, method="panel").probe:
        x, row = complete[:, probe].X.ravel(), re.search(f" {probe} (.*?) to ", text)[1]
        if line := re.search(f"{number} . \\(x {number}\\)", row):
            score = score + float(line[1]) * (x + float(line[2]))
        else:
            heights, knots = np.array(re.findall(f"{number} at {number}", row), float).T
            score = score + np.interp(x, knots, heights)
    assert score == pytest.approx(complete.obs["ssgl_panel_fitted"].to_numpy(), abs=0.05)
    cut = float(re.search(f"Above {number},", text)[1])
    assert cut == pytest.approx(np.median(score), abs=0.05)
