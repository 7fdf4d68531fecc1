"""The plots of each family's held-out predictions, against scikit-learn and scipy."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import calibration, metrics

import ssgl_omics as so


@pytest.fixture(scope="module")
def fitted(simulate):
    """Three analyses under their families' names."""
    X, rng = simulate(n=100, p=6)[0], np.random.default_rng(1)
    obs = {
        "status": np.where(X.p0 + rng.logistic(size=100) / 2 > 0, "case", "control"),
        "months": np.ceil(8 * rng.exponential(np.exp(-X.p0))),
        "dead": rng.uniform(size=100) < 0.7,
        "reads": rng.poisson(np.exp(1 + X.p0)),
        "site": rng.choice(["a", "b"], 100),
    }
    adata = ad.AnnData(X.to_numpy(), pd.DataFrame(obs, index=map(str, range(100))))
    quick = {"folds": 3, "df": 2, "stability": 0, "n_jobs": 1}
    so.tl.compare(adata, "status", covariates="site", key_added="binomial", **quick)
    so.tl.compare(adata, "months", event="dead", key_added="cox", **quick)
    so.tl.compare(adata, "reads", family="poisson", key_added="poisson", **quick)
    return adata


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_roc_curves_are_scikit_learns(fitted):
    figure, table = so.pl.roc(fitted, key="binomial"), so.get.held_out(fitted, key="binomial")
    assert table.covariates.nunique() <= 6, "this curve is the one that tests ties"
    drawn = zip(figure.axes[0].lines[1:], legend(figure), strict=True)
    methods = ["ssgl", "group_lasso", "posterior", "lasso", "panel", "ensemble", "covariates"]
    for method, (line, name) in zip(methods, drawn, strict=True):
        expected = metrics.roc_curve(table.observed, table[method], drop_intermediate=False)
        np.testing.assert_allclose(line.get_data(), expected[:2])
        assert name.endswith(f"AUC {metrics.roc_auc_score(table.observed, table[method]):.3f}")
    assert figure.axes[0].get_ylabel() == "True positive rate (case)"


def test_calibration_is_scikit_learns_with_scipys_intervals(fitted):
    axes = so.pl.calibration(fitted, key="binomial").axes[0]
    table = so.get.held_out(fitted, key="binomial")
    share, predicted = calibration.calibration_curve(
        table.observed, table.ssgl, n_bins=5, strategy="quantile"
    )
    np.testing.assert_allclose(axes.lines[1].get_data(), [predicted, share])
    intervals = [stats.binomtest(round(20 * s), 20).proportion_ci(method="wilson") for s in share]
    bars = [bar[:, 1] for bar in axes.collections[0].get_segments()]
    np.testing.assert_allclose(bars, intervals, atol=1e-6)


def test_kaplan_meier_curves_are_scipys(fitted):
    figure, table = so.pl.survival(fitted, key="cox"), so.get.held_out(fitted, key="cox")
    curves, below = figure.axes
    assert table.observed.duplicated().any()
    at_risk = []
    for at, (_, rows) in enumerate(table.groupby(table.ssgl > table.ssgl.median())):
        censored = stats.CensoredData.right_censored(rows.observed, rows.event == 0)
        for line in curves.lines[2 * at : 2 * at + 2]:
            times, share = line.get_data()
            np.testing.assert_allclose(share, stats.ecdf(censored).sf.evaluate(times), atol=1e-12)
        assert (
            legend(figure)[at] == f"{['Lower', 'Higher'][at]} risk, {rows.event.sum():.0f} events"
        )
        at_risk += [str(sum(rows.observed >= time)) for time in curves.get_xticks()]
    assert [text.get_text() for text in below.texts] == at_risk


def test_equal_risks_are_not_split_by_rounding(fitted):
    adata = fitted.copy()
    adata.uns["cox"]["comparison"]["held_out"]["ssgl"] = np.linspace(-1e-15, 1e-15, 100)
    assert legend(so.pl.survival(adata, key="cox")) == [
        f"All samples, {adata.obs.dead.sum()} events"
    ]


def test_counts_are_drawn_with_their_deviance(fitted):
    axes = so.pl.predictions(fitted, key="poisson").axes[0]
    table = so.get.held_out(fitted, key="poisson")
    np.testing.assert_allclose(axes.lines[0].get_data(), [fitted.obs.reads, table.ssgl])
    deviance = metrics.mean_poisson_deviance(fitted.obs.reads, table.ssgl)
    assert axes.texts[0].get_text().endswith(f"\nDeviance {deviance:#.3g}")


@pytest.mark.parametrize(
    ("plot", "key", "instead"),
    [
        (so.pl.roc, "cox", "survival"),
        (so.pl.calibration, "poisson", "predictions"),
        (so.pl.survival, "binomial", "roc"),
        (so.pl.predictions, "binomial", "roc"),
        (so.pl.predictions, "cox", "survival"),
    ],
)
def test_a_plot_for_another_family_names_the_right_one(fitted, plot, key, instead):
    with pytest.raises(so.InputError, match=f"Use so.pl.{instead}"):
        plot(fitted, key=key)


@pytest.mark.parametrize(
    ("key", "scale"),
    [("binomial", "log odds of case"), ("cox", "log hazard"), ("poisson", "log mean of reads")],
)
def test_axes_fit_the_family(fitted, key, scale):
    assert so.pl.effects(fitted, key=key).get_supylabel() == f"Effect on {scale}"
    assert so.pl.cross_validation(fitted, key=key).axes[0].get_ylabel() == "Held-out deviance"
