"""The panel in a second cohort, as exported and rescaled, with a clinical paper's measures."""

from functools import cache

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import ssgl_omics as so
from ssgl_omics.analysis.validating import _featured
from ssgl_omics.results import Comparison, load
from ssgl_omics.verdict.deciding import decide

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OUTCOMES = {
    "time": {"event": "dead", "covariates": "age"},
    "status": {"covariates": ["age", "stage"]},
    "count": {"family": "poisson", "offset": "log_depth"},
    "kind": {},
    "G0": {},
}


def cohort(seed, shift=0.0):
    rng = np.random.default_rng(seed)
    X, age, depth = rng.normal(size=(120, 15)), rng.normal(60, 10, 120), rng.normal(2, 0.3, 120)
    X[:, 0] = X[:, 1] + rng.normal(0, 0.8, 120)
    risk = X[:, 2] + X[:, 3] + (age - 60) / 20
    time = rng.exponential(4 * np.exp(-risk))
    obs = {
        "time": time.clip(max=8),
        "dead": (time < 8).astype(int),
        "status": np.where(risk + rng.logistic(size=120) > 0, "case", "control"),
        "count": rng.poisson(np.exp(X[:, 2] / 2 + depth)),
        "kind": np.array(list("abc"))[X[:, 4:7].argmax(axis=1)],
        "age": age,
        "stage": rng.choice(["I", "II", "III"], 120),
        "log_depth": depth,
    }
    obs = pd.DataFrame(obs, [f"c{seed}-{500 + i}" for i in range(120)])
    return ad.AnnData(X + 8 + shift, obs, pd.DataFrame(index=[f"G{j}" for j in range(15)]))


@cache
def _fitted(name):
    adata = cohort(0)
    so.tl.ssgl(adata, name, **OUTCOMES[name], folds=3, stability=0, bands=False, n_jobs=1)
    if name != "count":
        so.tl.posterior(adata, n_sweeps=200, n_jobs=1)
    so.tl.panel(adata, 3, n_jobs=1)
    return adata


def fitted(name):
    return _fitted(name).copy()


def predicted(new, adata, **options):
    return so.tl.predict(new, adata, method="panel", copy=True, **options).obs


@pytest.mark.parametrize("name", ["time", "status", "count", "G0"])
def test_both_scales_are_scored_whatever_rescale_is(name):
    new, adata = cohort(1, shift=0.4), fitted(name)
    expected, tables = predicted(new, adata)["ssgl_predicted"], []
    for rescale, exported in ((True, "panel_as_exported"), (False, "panel")):
        table = so.tl.validate(new, adata, rescale=rescale)
        assert table.attrs["exported"] == exported
        np.testing.assert_allclose(so.get.validation(adata, "predictions")[exported], expected)
        own = table[table["method"].str.startswith("panel")].drop(columns="method")
        tables.append(own.set_index("rescaled").sort_index())
    pd.testing.assert_frame_equal(*tables)
    if name == "G0":
        assert tables[0]["error"][False] == pytest.approx(np.mean((new.X[:, 0] - expected) ** 2))


def test_survival_is_calibrated_as_predict_gives_it(tmp_path):
    new, adata = cohort(1, shift=0.4), fitted("time")
    so.tl.validate(new, adata)
    with ad.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "result.h5ad")
    adata = ad.read_h5ad(tmp_path / "result.h5ad")
    assert so.get.validation(adata, "auc").query("method == 'panel'")["time"].tolist() == [1, 2, 5]
    table, own = so.get.validation(adata, "calibration"), predicted(new, adata, times=2)
    cut = adata.obs["ssgl_panel_fitted"].median()
    high, chance = own["ssgl_predicted"] > cut, own["ssgl_predicted_survival_2"]
    rows = table.query("method == 'panel_as_exported' and time == 2")
    assert rows["predicted"].tolist() == pytest.approx(
        [chance.mean(), *chance.groupby(high).mean()]
    )
    assert rows["observed"].iloc[0] == pytest.approx((new.obs["time"] > 2).mean())
    regrouped = high != (so.get.validation(adata, "predictions")["panel"] > cut)
    assert table.attrs["n_regrouped"] == regrouped.sum() > 10


def test_the_odds_ratio_is_of_the_genes_and_adjusted_for_what_the_cohort_has():
    new, adata = cohort(1), fitted("status")
    genes = so.get.formula(adata).query("gene != ''").groupby("term")
    score = sum(np.interp(new.to_df()[gene], own.value, own.contribution) for gene, own in genes)
    for without, kept in ((None, ["age", "stage"]), ("age", ["stage"])):
        table = so.tl.validate(new, adata, rescale=False, without=without).set_index("method")
        X = np.c_[score / score.std(ddof=1), pd.get_dummies(new.obs[kept], drop_first=True)]
        model = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-8)
        model.fit(X, new.obs["status"] == "case")
        assert table["ratio"]["panel"] == pytest.approx(np.exp(model.coef_[0, 0]), rel=1e-4)
        assert table.attrs["adjusted_for"] == kept
        assert table["ratio"][["covariates", "mean"]].isna().all()


def test_a_formula_that_lacks_a_gene_is_not_scored_as_exported():
    adata = fitted("kind")
    gene = so.get.selected(adata, method="panel")["probe"].iloc[0]
    with pytest.warns(UserWarning, match="cannot be used as exported|no usable|not validated"):
        table = so.tl.validate(cohort(1)[:, adata.var_names != gene], adata)
    assert "panel_as_exported" not in set(table["method"])
    assert all(gene in own["left_out"]["panel_as_exported"] for own in table.attrs.values())


def test_three_classes_have_the_accuracy_of_predict():
    new, adata = cohort(1), fitted("kind")
    new.X[:, 4] += 0.7
    table = so.tl.validate(new, adata, rescale=True)
    overall = table[table["class"].isna()].set_index("method")
    right = predicted(new, adata)["ssgl_predicted"].astype(str) == new.obs["kind"]
    assert overall["accuracy"]["panel_as_exported"] == right.mean() < overall["accuracy"]["panel"]
    assert not overall["rescaled"]["panel_as_exported"]
    assert set(so.get.validation(adata, "calibration")["class"]) == set("abc")


@pytest.mark.parametrize("times", [0, -1, 8, 365, np.inf, np.nan, "soon", [], [[1, 2]], True])
def test_bad_times_are_refused(times):
    with pytest.raises(so.InputError, match="times must"):
        so.tl.validate(cohort(1), fitted("time"), times=times)


def test_times_are_only_for_survival_and_only_those_that_the_cohort_reaches(tmp_path):
    with pytest.raises(so.InputError, match="times are for survival"):
        so.tl.validate(cohort(1), fitted("status"), times=1)
    new, adata = cohort(1), fitted("time")
    new.obs["time"] /= 30
    with pytest.warns(UserWarning, match="Check that its unit"):
        so.tl.validate(new, adata)
    with ad.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "result.h5ad")
    assert so.get.validation(ad.read_h5ad(tmp_path / "result.h5ad"), "auc").empty


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "measure"), [("status", "auc"), ("kind", "accuracy")])
def test_repeating_each_patient_does_not_narrow_the_intervals(name, measure):
    once, adata, widths = cohort(1), fitted(name), []
    repeated = ad.concat([once] * 4, index_unique="/")
    repeated.obs["patient"] = np.tile(once.obs_names, 4)
    for new in (once, repeated):
        row = so.tl.validate(new, adata, rescale=False).query("method == 'panel'").iloc[0]
        widths.append(row[f"{measure}_upper"] - row[f"{measure}_lower"])
    assert widths[1] == pytest.approx(widths[0], rel=0.05)
    assert "480 samples from 120 donors" in so.get.summary(adata)


def test_too_few_patients_and_a_wild_response_are_told():
    new = cohort(1)
    new.obs["donor"], new.X[0, 0] = np.arange(120) % 3, -999
    with pytest.warns(UserWarning, match="only 3 values of patient|-999") as told:
        table = so.tl.validate(new, fitted("G0"), rescale=False)
    assert len(told) == 2
    assert table["error"].max() < 3


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_guessing_confirms_nothing_in_another_mix_of_classes():
    new, adata = cohort(1), fitted("kind")
    rarest = adata.obs["kind"].value_counts().index[::-1]
    new.obs["kind"] = np.repeat(rarest, [70, 45, 5])
    so.tl.validate(new, adata, rescale=False)
    assert decide(adata).second_cohort.standing != "better"


def test_chances_that_do_not_carry_over_are_told():
    new, adata = cohort(1), fitted("time")
    so.tl.validate(new, adata, rescale=False)
    assert "chances are off" not in so.get.summary(adata)
    new.obs["time"] *= 3
    so.tl.validate(new, adata, rescale=False)
    assert "chances are off" in so.get.summary(adata)


def test_the_quoted_method_is_chosen_among_the_stored_models():
    result = load(fitted("time"), "ssgl")
    rows = [("ssgl", "paired_1se", 3.0), ("panel", "untuned", 2.0), ("ssgl", "min", 1.0)]
    result.comparison = Comparison(pd.DataFrame(rows, columns=["method", "rule", "cv_error"]), {})
    assert _featured(result, ["ssgl", "panel"]) == "panel"
