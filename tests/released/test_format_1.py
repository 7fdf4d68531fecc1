"""What a result of format 1 gains on reading, and what it must not be mixed with."""

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics import results
from ssgl_omics.report import write_report

from . import study

OF_FORMAT_1 = [name for name in study.ANALYSES if name != "multinomial"]


def read(name):
    return so.read(study.FILES / f"1-{name}.h5ad.xz")


@pytest.mark.parametrize("name", OF_FORMAT_1)
def test_reading_adds_tiers_and_gaps_and_leaves_the_stored_form_alone(name):
    adata = read(name)
    selected, errors = so.get.selected(adata), so.get.comparison(adata)
    assert list(selected.tier == "core") == list(selected.slab_probability > 0.5)
    known = errors.dropna(subset="difference_from_best")
    assert len(known) == 2
    best = errors.query("rule != 'none'").cv_error.min()
    np.testing.assert_allclose(known.difference_from_best, known.cv_error - best, atol=1e-12)
    assert adata.uns["ssgl"]["format_version"] == 1
    assert "tier" not in adata.uns["ssgl"]["fits"]["ssgl"]["selected"]


def test_a_posterior_is_added_beside_the_stored_fit_and_its_errors(tmp_path):
    old = read("binomial")
    so.tl.posterior(old, n_sweeps=200, n_jobs=1, copy=True).write_h5ad(tmp_path / "new.h5ad")
    new = so.read(tmp_path / "new.h5ad")
    assert new.uns["ssgl"]["format_version"] == results.FORMAT_VERSION
    for table in (so.get.comparison, so.get.cv_results):
        pd.testing.assert_frame_equal(table(new), table(old))
    write_report(new, tmp_path / "report.html")
    assert "is background" in (tmp_path / "report.html").read_text("utf-8")


def test_a_new_comparison_fits_again_and_says_so(caplog):
    adata = read("poisson")
    so.tl.compare(adata, stability=0, n_jobs=1)
    assert "Fitting SSGL again" in caplog.text
    fresh = so.tl.ssgl(adata, **study.ANALYSES["poisson"], folds=3, stability=0, copy=True)
    pd.testing.assert_frame_equal(so.get.cv_results(adata), so.get.cv_results(fresh))
    assert not results.load(adata, "ssgl").outdated


@pytest.mark.parametrize("name", OF_FORMAT_1)
def test_it_validates_and_its_own_samples_give_its_fitted_values(name, tmp_path):
    adata = read(name)
    with pytest.warns(UserWarning, match="share 90 samples"):
        table = so.tl.validate(adata.copy(), adata).set_index("method")
    predicted = so.get.validation(adata, "predictions")
    np.testing.assert_allclose(predicted.ssgl, adata.obs.ssgl_fitted, atol=1e-6)
    assert table.error["ssgl"] < table.error["mean"]
    if name == "poisson":  # a fitted intercept makes the counts add up, given the right offset
        assert predicted["mean"].sum() == pytest.approx(predicted.observed.sum(), rel=1e-3)
