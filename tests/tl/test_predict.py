"""New samples get the right prediction, or a warning that names the cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.report import write_report

rng = np.random.default_rng(0)
COUNTS = pd.DataFrame(
    rng.poisson(np.exp(rng.normal(4, 1, 120) + rng.normal(0, 0.6, (60, 120)))).astype(float),
    index=[f"s{at}" for at in range(60)],
    columns=[f"ENSG{at:011d}.10" for at in range(120)],
)
AGE = rng.normal(60, 8, 60)


def raw(table=COUNTS, age=AGE):
    adata = AnnData(table.copy())
    adata.obs["age"] = age
    return adata


@pytest.fixture(scope="module")
def fitted():
    adata = so.pp.transform(raw(), "logcpm", copy=True)
    adata.obs["y"] = adata.X[:, 0] + AGE / 20 + rng.normal(0, 0.2, 60)
    adata.var["ssgl_keep"] = np.arange(120) < 30
    so.tl.ssgl(adata, "y", covariates="age", folds=3, stability=0)
    so.tl.posterior(adata, n_sweeps=200)
    return adata


def gap(new, fitted, method="ssgl"):
    so.tl.predict(new, fitted, method=method)
    return np.abs(new.obs.ssgl_predicted - fitted.obs.ssgl_fitted).mean() / fitted.obs.y.std()


def test_other_versions_and_further_genes_change_nothing(fitted):
    table = COUNTS.rename(columns=lambda name: name.replace(".10", ".12")).assign(rRNA=1e5)
    with warnings.catch_warnings(action="error"):
        assert gap(so.pp.transform(raw(table), like=fitted, copy=True), fitted) < 1e-9


def test_a_panel_gets_estimated_library_sizes(fitted):
    with pytest.warns(UserWarning, match="estimated from the 40 genes"):
        panel = so.pp.transform(raw(COUNTS.iloc[:, :40]), like=fitted, copy=True)
    assert gap(panel, fitted) < 0.2
    with pytest.warns(UserWarning, match="over 40 genes here and 120"):
        assert gap(so.pp.transform(raw(COUNTS.iloc[:, :40]), copy=True), fitted) > 1


def test_the_posterior_says_how_many_probes_it_misses(fitted):
    with pytest.warns(UserWarning, match="all 30 candidates, and adata lacks 20"):
        assert gap(fitted[:, :10].copy(), fitted, "posterior") < 0.2
    with pytest.raises(so.InputError, match="needs the probes"):
        gap(fitted[:, 1:].copy(), fitted, "posterior")


def test_a_covariate_in_another_unit_or_with_gaps_is_named(fitted):
    with pytest.warns(UserWarning, match="'age' averages"):
        gap(so.pp.transform(raw(age=12 * AGE), copy=True), fitted)
    with pytest.warns(UserWarning, match="lack a covariate"):
        gap(so.pp.transform(raw(age=np.where(AGE > 65, np.nan, AGE)), copy=True), fitted)


def test_another_log_is_noticed_inside_the_training_range():
    X = np.maximum(np.random.default_rng(1).normal(2, 3, (200, 20)), 0)
    X[:2] = [[0], [20]]
    model = so.GroupLasso(so.Additive(), 0.1).fit(X, X[:, 0])
    with pytest.warns(UserWarning, match="times the size"):
        model.score(X[100:] * np.log(2), X[100:, 0])
    with warnings.catch_warnings(action="error"):
        for size in (1, 3, 10, 100):
            model.predict(X[-size:])


def test_an_estimator_scores_with_its_offset_and_misses_it():
    own = np.random.default_rng(2)
    X, offset = own.normal(size=(80, 4)), own.normal(2, 0.5, 80)
    y = own.poisson(np.exp(offset + X[:, 0] / 2)) + 1
    model = so.GroupLasso(None, 0.05, family="poisson", impute=True).fit(X, y, offset=offset)
    mean = model.predict(X, offset)
    deviance = 2 * np.mean(y * np.log(y / mean) - y + mean)
    assert model.score(X, y, offset=offset) == pytest.approx(-deviance)
    for call in (lambda: model.predict(X), lambda: model.score(X, y)):
        with pytest.warns(UserWarning, match="fitted with an offset"):
            call()
    with pytest.warns(UserWarning, match="most of the new samples lack"):
        model.predict(X * [np.nan, 1, 1, 1], offset)


def test_the_methods_tell_what_preceded_the_fit(tmp_path):
    adata = raw(COUNTS.iloc[:, :20])
    adata.obs["y"] = adata.X[:, 0] + AGE
    so.pp.filter_probes(adata, 10)
    adata.var["ssgl_keep"] = ~adata.var["ssgl_keep"]
    with pytest.warns(UserWarning, match="has a slash"):
        so.tl.ssgl(adata, "y", basis="linear", folds=3, stability=0, key_added="a/b")
    so.pp.transform(adata)
    write_report(adata, tmp_path / "report.html", key="a/b")
    page = (tmp_path / "report.html").read_text("utf-8")
    for said in ("as they were given", "chosen outside ssgl-omics", "straight lines, one per"):
        assert said in page
    for unsaid in ("kept 10", "Took log2"):
        assert unsaid not in page
