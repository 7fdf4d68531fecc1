"""Inner folds that two outer folds share give what each would get alone, and leak nothing."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.inference.inner_folds import fit_inner_folds
from ssgl_omics.inference.methods import method_named
from ssgl_omics.models.folds import make_folds
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study


@pytest.fixture
def adata(simulate):
    X, y = simulate(n=53, p=12)
    obs = pd.DataFrame({"y": np.asarray(y)}, [f"s{i}" for i in range(53)])
    return ad.AnnData(X.to_numpy(copy=True), obs, pd.DataFrame(index=X.columns))


def test_each_inner_fold_is_predicted_by_a_fit_without_it_and_the_outer_fold(adata):
    task = read_study(adata, Settings("y", df=[2, 3])).task
    folds = make_folds(5, task.outcome, None, 0)
    found = list(fit_inner_folds([task], [method_named("group_lasso")], folds, 1))
    for outer, at in ((0, 3), (2, 0), (4, 2)):
        own = task.samples(folds[outer][0])
        train, test = found[outer].folds[at]
        X, y = own.X.iloc[train], own.outcome.y[train]
        alpha = so.GroupLassoCV(so.Additive(df=3), cv=2).fit(X, y).cv_results_["alpha"][50]
        expected = so.GroupLasso(so.Additive(df=3), alpha).fit(X, y).predict(own.X.iloc[test])
        linear, _ = found[outer].paths["group_lasso"][0][1][at]
        np.testing.assert_allclose(linear[50], expected, atol=1e-3)


def test_no_prediction_depends_on_the_responses_of_its_own_fold(adata):
    settings = {"folds": 5, "stability": 0, "bands": False, "posterior": False, "copy": True}
    before = so.get.held_out(so.tl.compare(adata, "y", **settings))
    own = (before["fold"] == 1).to_numpy()
    adata.obs.loc[own, "y"] = adata.obs["y"][own].to_numpy()[::-1] + 1
    after = so.get.held_out(so.tl.compare(adata, "y", **settings))
    pd.testing.assert_frame_equal(*(one[own].drop(columns="observed") for one in (before, after)))
