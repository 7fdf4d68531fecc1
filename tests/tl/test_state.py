"""A stored analysis survives what users do to an AnnData, and leaves no stale values."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

QUICK = {"folds": 3, "stability": 0, "n_jobs": 1}


@pytest.fixture
def halves():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(8, 1, (100, 20))).add_prefix("G").add_prefix("s", axis=0)
    time = rng.exponential(5 * np.exp(8 - X["G0"]))
    obs = {"y": X["G0"] + rng.normal(0, 0.3, 100), "time": time.clip(max=8), "event": time < 8}
    adata = ad.AnnData(X.to_numpy(copy=True), pd.DataFrame(obs), pd.DataFrame(index=X.columns))
    return adata[:60].copy(), adata[60:].copy()


def test_a_reference_on_disk_validates_the_posterior_too(halves, tmp_path):
    first, second = halves
    so.tl.ssgl(first, "y", **QUICK)
    so.tl.posterior(first, n_sweeps=200)
    first.write_h5ad(tmp_path / "fit.h5ad")
    on_disk = so.tl.validate(second, ad.read_h5ad(tmp_path / "fit.h5ad", backed="r"))
    pd.testing.assert_frame_equal(on_disk, so.tl.validate(second, first))
    assert "posterior" in set(on_disk["method"])


def test_compare_takes_the_key_as_later_steps_do(halves):
    so.tl.ssgl(adata := halves[0], "y", key_added="mine", **QUICK)
    so.tl.compare(adata, key="mine", posterior=False)
    assert "ssgl" not in adata.uns
    assert "lasso" in set(so.get.comparison(adata, key="mine")["method"])


def test_a_validated_fit_survives_concatenation(halves):
    first, second = halves
    so.tl.ssgl(first, "y", **QUICK)
    table = so.tl.validate(second, first)
    both = ad.concat(halves, merge="first", uns_merge="first")
    pd.testing.assert_frame_equal(so.get.validation(both), table)
    before, after = (so.tl.predict(second, one, copy=True).obs for one in (first, both))
    pd.testing.assert_frame_equal(before, after)


def test_a_prediction_replaces_all_columns_of_the_last(halves):
    first, new = halves
    so.tl.ssgl(first, "time", event="event", **QUICK)
    so.tl.predict(new, first, times=[2, 0.5])
    new.obs["ssgl_predicted_by_me"] = 1
    so.tl.predict(new, first, times=[3])
    assert list(new.obs.filter(like="_survival")) == ["ssgl_predicted_survival_3"]
    assert "ssgl_predicted_by_me" in new.obs
