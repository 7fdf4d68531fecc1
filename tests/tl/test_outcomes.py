"""Responses, covariates and gaps as they stand in a sample table."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss, roc_auc_score

import ssgl_omics as so
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study

QUICK = {"folds": 3, "df": 2, "stability": 10}


@pytest.fixture
def adata(simulate):
    X, y = simulate(n=90, p=12)
    rng = np.random.default_rng(1)
    depth = rng.lognormal(size=90)
    obs = {
        "y": y,
        "status": np.where(X.p0 + 0.3 * rng.logistic(size=90) > 0, "case", "control"),
        "subtype": ["A/B", "NEG", "other", "NEG", None] * 18,
        "months": np.ceil(20 * rng.exponential(np.exp(-1.5 * X.p0))),
        "dead": rng.uniform(size=90) < 0.7,
        "reads": rng.poisson(depth * np.exp(1 + X.p0 / 2)),
        "log_depth": np.log(depth),
        "site": [1, 2, 3] * 30,
        "donor": np.arange(90) // 5,
    }
    obs = pd.DataFrame({k: np.asarray(v) for k, v in obs.items()}, [f"s{i}" for i in range(90)])
    var = pd.DataFrame({"symbol": X.columns.str.upper()}, X.columns)
    return ad.AnnData(X.to_numpy(copy=True), obs, var)


def notes(study):
    return [str(one) for one in study.findings if one.severity == "note"]


def study(adata, response, **settings):
    return read_study(adata, Settings(response, **settings))


@pytest.mark.parametrize(
    ("negative", "positive"),
    [
        ("control", "case"),
        ("B", "T"),
        (False, True),
        (0.0, 1.0),
        (2, 10),
        ("WT", "KO"),
        ("no", "yes"),
    ],
)
def test_two_values_are_classes(adata, negative, positive):
    sick = (adata.obs.status == "case").to_numpy()
    adata.obs["group"] = [positive if one else negative for one in sick]
    found = study(adata, "group")
    assert found.task.outcome.family == "binomial"
    np.testing.assert_array_equal(found.task.outcome.y, sick)
    np.testing.assert_array_equal(study(adata, "group", contrast=negative).task.outcome.y, ~sick)


def test_a_contrast_names_two_classes_or_one_against_the_rest(adata):
    two, rest = (study(adata, "subtype", contrast=c) for c in (["a/b", "NEG"], "A/B"))
    assert (two.response.classes, len(two.task.X), two.task.outcome.y.sum()) == (
        ("NEG", "A/B"),
        54,
        18,
    )
    assert (rest.response.classes, len(rest.task.X)) == (("the rest", "A/B"), 72)
    assert notes(two) == [
        "Dropped 18 samples in other classes of subtype.",
        "Dropped 18 samples with no value for subtype.",
    ]


@pytest.mark.parametrize(
    ("censored", "event"),
    [
        (0, 1),
        ("Alive", "Dead"),
        ("0:LIVING", "1:DECEASED"),
        ("no", "YES "),
        ("censored", "event"),
        (1, 2),
    ],
)
def test_the_usual_spellings_of_an_event(adata, censored, event):
    adata.obs["vital"] = [event if one else censored for one in adata.obs.dead]
    outcome = study(adata, "months", event="vital").task.outcome
    np.testing.assert_array_equal(
        outcome.arguments["y"], adata.obs[["months", "dead"]].astype(float)
    )


@pytest.mark.parametrize(
    ("response", "settings", "message"),
    [
        ("subtype", {"family": "gaussian"}, "name two of them as contrast"),
        ("subtype", {"contrast": "NEGG"}, "Did you mean 'NEG'"),
        ("subtype", {"family": "binomial"}, r"NEG \(36\)"),
        ("months", {"family": "cox"}, "event, the column"),
        ("months", {"event": "subtype"}, "list the values that are events"),
        ("months", {"event": "censored"}, "1 may mean censored or an event"),
        ("y", {"family": "poisson"}, "has fractions"),
        ("y", {"covariates": "y"}, "is the response"),
        ("y", {"covariates": "sight"}, "Did you mean 'site'"),
        ("y", {"covariates": "age"}, "also '>89'"),
        ("y", {"fold_by": "status"}, "make it a covariate"),
        ("y", {"offset": "log_depth"}, "takes no offset"),
        ("y", {"interactions": ["P0:site"]}, "cannot be in an interaction"),
        ("y", {"interactions": 3, "pathways": {"a": ["P0"]}}, "cannot be combined"),
        ("status", {"test_all": True}, "need a Gaussian response"),
    ],
)
def test_a_mistake_is_named(adata, response, settings, message):
    adata.obs["censored"], adata.obs["age"] = ~adata.obs.dead, [*map(str, range(89)), ">89"]
    with pytest.raises(so.InputError, match=message):
        so.tl.ssgl(adata, response, **settings)
    assert "ssgl" not in adata.uns


@pytest.mark.parametrize(
    ("response", "settings"),
    [
        ("y", {"interactions": [("P1", "P0")], "hierarchy": True, "test_all": True}),
        ("status", {"interactions": 3}),
        ("months", {"event": "dead"}),
        ("reads", {"family": "poisson", "offset": "log_depth"}),
        ("status", {"pathways": {"set:1": ["P0", "P5"], "set 2": ["P6", "P7", "P8"]}}),
    ],
)
def test_every_analysis_is_stored_whole(adata, tmp_path, response, settings):
    adata.X[3, 0] = np.nan
    so.tl.compare(adata, response, categorical="site", fold_by="donor", **QUICK, **settings)
    adata.write_h5ad(tmp_path / "result.h5ad")
    stored = ad.read_h5ad(tmp_path / "result.h5ad")
    assert stored.var.ssgl_selected["p0"]
    assert (stored.obs.groupby("donor").ssgl_fold.nunique() == 1).all()
    assert list(so.get.covariates(stored).level) == ["2", "3"]
    assert so.get.comparison(stored).difference_from_covariates[0] < 0
    new = so.tl.predict(adata[:6, ::-1], stored, copy=True)
    np.testing.assert_allclose(new.obs.ssgl_predicted, adata.obs.ssgl_fitted[:6])
    so.tl.stability(stored, 10)
    pd.testing.assert_frame_equal(
        so.get.selected(stored), so.get.selected(adata), check_dtype=False
    )


def test_the_comparison_of_classes_is_deviance_and_auc(adata):
    so.tl.compare(adata, "status", **QUICK)
    held_out, row = so.get.held_out(adata), so.get.comparison(adata).iloc[1]
    assert row.auc == pytest.approx(roc_auc_score(held_out.observed, held_out.group_lasso))
    assert row.cv_error == pytest.approx(2 * log_loss(held_out.observed, held_out.group_lasso))
    assert np.ptp(held_out.groupby("fold")["observed"].sum()) <= 1
    assert "need a Gaussian" in adata.uns["ssgl"]["inference"]["left_out"]


def test_a_gene_as_covariate_is_no_predictor(adata):
    so.tl.ssgl(adata, "y", covariates="P2", **QUICK)
    assert set(so.get.selected(adata).gene) == {"P0", "P1"}
    assert so.get.covariates(adata).coefficient[0] == pytest.approx(-1, abs=0.2)


def test_gaps_are_counted(adata):
    adata.X[:30, 5] = adata.X[40, :] = adata.X[50:52, 0] = np.nan
    assert notes(study(adata, "y")) == [
        "Left out 1 probe with over 20% of values missing.",
        "Dropped 1 sample with most expression values missing.",
        "Filled 2 missing values in 1 probe with the probe's mean over the training samples.",
    ]
    assert len(study(adata, "y", impute=False).task.X) == 87


def test_uncertainty_is_the_estimators(adata):
    so.tl.ssgl(adata, "y", test_all=True, **QUICK)
    X, y = adata.to_df(), adata.obs.y
    model = so.SSGLCV(so.Additive(df=2), cv=3).fit(X, y)
    found, table = so.debias(model, X, y), so.get.selected(adata).set_index("probe")
    np.testing.assert_allclose(table.fdr, found.groups.fdr[table.index])
    np.testing.assert_allclose(adata.var.ssgl_stability, so.stability(model, X, y, 10)[X.columns])
    np.testing.assert_allclose(so.get.curve(adata, "P1").lower, found.band("p1").lower)
    so.tl.debias(adata, test_all=False)
    assert "fdr" not in so.get.selected(adata)
    assert "ssgl_fdr" not in adata.var
    adata.X[0, 0] += 1
    with pytest.raises(so.InputError, match="changed since the fit"):
        so.tl.stability(adata)


def test_a_time_inside_the_matrix_is_refused_once_transformed():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.lognormal(5, size=(40, 6)), columns=[*"abcd", "age", "time"])
    adata = ad.AnnData(table.rename(index=str))
    adata.obs["dead"] = np.arange(40) % 2
    so.pp.transform(adata)
    with pytest.raises(so.InputError, match="'time' is inside the expression table"):
        so.tl.ssgl(adata, "time", event="dead")
    so.tl.ssgl(adata, "a", covariates="age", folds=3, stability=0)
    assert "'age' were transformed" in " ".join(so.get.findings(adata)["message"])
