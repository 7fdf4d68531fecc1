"""Plots of the panel and the ensemble, and of a second cohort."""

import numpy as np
import pytest
from anndata import AnnData
from matplotlib.text import Text

import ssgl_omics as so
from ssgl_omics.report import write_report

QUICK = {"event": "event", "covariates": "stage", "folds": 3, "stability": 0, "n_jobs": 1}


def cohort(seed, effect=0.0, shift=0.0):
    rng = np.random.default_rng(seed)
    X, stage = rng.normal(8, 1, (150, 10)), rng.integers(0, 5, 150)
    time = rng.exponential(20 * np.exp(-0.6 * stage - effect * (X[:, 0] - 8)))
    adata = AnnData(
        X + shift, {"stage": stage, "time": time.clip(max=10), "event": 1 * (time < 10)}
    )
    adata.obs_names = [f"cohort{seed}_{i}" for i in range(150)]
    return adata


def words_in(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


@pytest.fixture(scope="module")
def validated():
    adata = cohort(0, 1.2)
    so.tl.compare(adata, "time", basis="linear", panel=4, **QUICK)
    so.tl.validate(cohort(1, 1.2, shift=1), adata, rescale=True)
    return adata


def test_the_sizes_lie_between_the_best_model_and_the_baseline(validated):
    sizes, best, baseline = so.pl.panel_sizes(validated).axes[0].lines
    errors = so.get.comparison(validated).set_index("method").cv_error
    assert list(sizes.get_ydata()) == list(so.get.panel_sizes(validated).cv_error)
    assert (best.get_ydata()[0], baseline.get_ydata()[0]) == (errors.min(), errors["covariates"])


def test_a_certain_gene_is_not_given_a_probability_of_one(validated):
    assert "P > 0.99" in words_in(so.pl.effects(validated, method="posterior"))


def test_the_second_cohort_says_which_panel_is_which(validated, tmp_path):
    scores = so.get.validation(validated).set_index("method")
    for row, way in (("panel", "rescaled"), ("panel_as_exported", "as exported")):
        drawn = words_in(so.pl.validation(validated, method=row))
        assert f"Panel, {way}" in drawn
        assert f"Hazard ratio per SD {scores.ratio[row]:.2f}" in drawn
        assert f"{scores.concordance[row]:.2f} {way}" in so.get.summary(validated)
    write_report(validated, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    for said in ("<td>Panel, as exported</td>", "adjusted for stage", "The AUC at chosen times"):
        assert said in page


def test_the_plots_at_chosen_times_show_the_tables(validated):
    marks = so.pl.validation(validated, "auc").axes[0].lines[0]
    assert list(marks.get_ydata()) == list(
        so.get.validation(validated, "auc").query("method == 'ssgl'").auc
    )
    lines = so.pl.validation(validated, "calibration", method="panel").axes[0].lines[1:]
    rows = so.get.validation(validated, "calibration").query("method == 'panel' and group != 'all'")
    drawn = sorted(map(tuple, np.vstack([line.get_xydata() for line in lines])))
    assert drawn == sorted(zip(rows.predicted, rows.observed, strict=True))


def test_survival_curves_without_genes_are_credited_to_the_covariates():
    adata = cohort(0)
    so.tl.ssgl(adata, "time", **QUICK)
    assert so.get.selected(adata).empty
    so.tl.validate(cohort(1), adata)
    assert "no gene: this is the covariates alone" in words_in(
        so.pl.validation(adata, method="ssgl")
    )
