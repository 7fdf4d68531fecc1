"""The tests hold their level under outliers, zeros and near copies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData, read_h5ad, settings
from scipy import stats

import ssgl_omics as so
from ssgl_omics.inference.influence import decisive_samples, permutation_r_squared
from ssgl_omics.report import write_report


def debiased(X, y, model=None):
    model = model or so.GroupLasso(alpha=1e3)
    return so.debias(model.fit(X, y), X, y, n_jobs=1)


def test_the_saddlepoint_agrees_with_shuffling():
    rng = np.random.default_rng(0)
    x, y = rng.exponential(size=(2, 100)) ** 1.5
    x, shuffles = x - x.mean(), rng.permuted(np.tile(y, (50_000, 1)), axis=1)
    scores = np.abs(shuffles @ x)
    rare = shuffles[np.argsort(-scores)[80:120]]  # around a p-value of 0.002
    shares = np.array(
        [[permutation_r_squared(x[None], s), np.corrcoef(x, s)[0, 1] ** 2] for s in rare]
    )
    saddlepoint, classical = stats.beta.sf(shares, 0.5, 49).T
    assert classical.max() < 0.0005
    assert 0.0007 < saddlepoint.min() < 0.006


@pytest.mark.parametrize("noise", ["outlier", "cauchy", "skewed", "zeros"])
def test_noise_is_seldom_a_discovery(noise):
    rng, found = np.random.default_rng(1), 0
    for _ in range(20):
        X = rng.lognormal(size=(80, 100)) * (
            rng.uniform(size=(80, 100)) < np.linspace(0.03, 1, 100)
        )
        y = {
            "outlier": np.r_[12, rng.normal(size=79)],
            "cauchy": rng.standard_cauchy(80),
            "skewed": rng.lognormal(size=80),
            "zeros": np.r_[rng.uniform(1, 5, 8), np.zeros(72)],
        }[noise]
        found += (debiased(X, y).groups.fdr < 0.05).any()
    assert found <= 2


@pytest.mark.parametrize("groups", [None, so.Additive()])
def test_a_failed_array_is_no_discovery_and_hides_no_strong_gene(groups):
    rng = np.random.default_rng(2)
    X = rng.normal(size=(100, 100))
    y = 1.5 * X[:, 0] + rng.normal(size=100)
    X[0, 1:], y[0] = 4 * rng.normal(size=99), 12
    found = debiased(X, y, so.GroupLasso(groups, 1e3))
    assert list(np.flatnonzero(found.groups.fdr < 0.05)) == [0]
    assert "raised: outliers or skew" in set(found.groups.note)
    if groups is None:
        np.testing.assert_allclose(found.coefficients.p_value, found.groups.p_value)


def test_clean_data_keep_their_p_values():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(100, 60))
    y = X[:, :3].sum(axis=1) / 2 + rng.normal(size=100)
    found = debiased(X, y, so.SSGL(so.Additive(), lambda0=100))
    pd.testing.assert_frame_equal(found.groups, replace(found, _rechecks=None).groups)


@pytest.mark.parametrize(("gap", "sign", "least_true"), [(0.03, 1, 0), (0.1, -1, 0), (0.3, 1, 18)])
def test_a_null_near_copy_is_seldom_a_discovery(gap, sign, least_true):
    rng, passed = np.random.default_rng(4), np.zeros(10)
    for _ in range(20):
        X = rng.normal(size=(100, 10))
        X[:, 8:] = sign * X[:, :1] + gap * rng.normal(size=(100, 2))
        y = 2 * X[:, 0] + rng.normal(size=100)
        passed += debiased(X, y, so.SSGL(so.Additive())).groups.fdr.to_numpy() < 0.05
    assert passed[8:].sum() <= 3
    assert passed[0] >= least_true


def test_an_exact_copy_has_no_test_but_keeps_its_band(simulate):
    X, y = simulate(p=5)
    found = debiased(X.assign(twin=X.p2), y, so.SSGL(so.Additive()))
    assert not (found.groups.p_value[["p2", "twin"]] < 0.05).any()
    assert found.groups.note["p2"] == "no test: it cannot be told from twin"
    assert np.isfinite(found.band("p2").upper).all()


def test_only_an_effect_that_needs_its_samples_rests_on_them():
    rng = np.random.default_rng(5)
    x, noise = rng.normal(size=(2, 60))
    assert decisive_samples(x, noise) == []
    assert decisive_samples(np.r_[20, x[1:]], noise) == []  # the rest show it too
    assert decisive_samples(np.r_[9, 8, np.zeros(58)], noise) == [0, 1]


def test_a_finding_from_one_sample_is_pointed_out(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(8, 1, (100, 20))).add_prefix("G").add_prefix("s", axis=0)
    X["G7"] = np.r_[9, np.zeros(99)]
    adata = AnnData(X, obs=(2 * X.G0 + X.G7 + rng.normal(0, 0.5, 100)).to_frame("y"))
    with pytest.warns(UserWarning, match="effect of G7 without s0\\."):
        so.tl.ssgl(adata, "y", folds=5, stability=10, test_all=True, n_jobs=1)
    with pytest.warns(UserWarning, match="effect of G7 without s0\\."):
        so.tl.posterior(adata, n_jobs=1)
    with settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "result.h5ad")
    adata = read_h5ad(tmp_path / "result.h5ad")
    for method in ("ssgl", "posterior"):
        rests_on = so.get.selected(adata, method=method).set_index("probe").rests_on
        assert rests_on[rests_on != ""].to_dict() == {"G7": "s0"}
    assert so.get.tests(adata).set_index("probe").fdr["G7"] > 0.05
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "effect of G7 without s0." in page
    assert "is stable" not in page
