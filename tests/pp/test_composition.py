"""The median of ratios: against its peers, for new samples, and beside models of `logcpm`."""

import warnings
from functools import partial

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import ssgl_omics as so
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study

# These are for the first six samples of `study()`, over their geometric mean: the size factors of
# PyDESeq2 0.5.4, and the library sizes times the TMM factors of edgeR 3.40.2.
PYDESEQ2 = [1.840107, 0.76914, 1.25839, 0.935888, 2.340414, 0.973315]
EDGER = [1.859, 0.7696, 1.2586, 0.9256, 2.3439, 0.9546]


def study(n=40, seed=0):
    """Ten genes take half of the reads of every second sample."""
    rng = np.random.RandomState(seed)  # Its stream is frozen, which the reference values need.
    means = rng.lognormal(5, 1.5, 600) * rng.gamma(12, 1 / 12, (n, 600))
    case = np.arange(n) % 2
    means[case == 1, :10] += means[case == 1].sum(axis=1, keepdims=True) / 10
    counts = rng.poisson(means / means.sum(axis=1, keepdims=True) * rng.uniform(1e5, 4e5, (n, 1)))
    adata = AnnData(counts.astype(float), var=pd.DataFrame(index=[f"G{j}" for j in range(600)]))
    adata.obs["case"] = case
    adata.obs["y"] = np.log2(means[:, 20]) + rng.normal(0, 0.1, n)
    return adata


def fit(method):
    adata = so.pp.transform(study(), method, copy=True)
    adata.var["ssgl_keep"] = adata.var_names.isin([f"G{j}" for j in range(15, 30)])
    with warnings.catch_warnings(action="ignore"):
        so.tl.ssgl(adata, "y", folds=3, stability=0, n_jobs=1)
    return adata


@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_array])
def test_the_library_sizes_are_those_of_pydeseq2_and_near_those_of_edger(store):
    counts = study().X
    adata = so.pp.transform(AnnData(store(counts)), copy=True)
    assert adata.uns["ssgl_transform"]["method"] == "median_of_ratios"
    assert sparse.issparse(adata.X) == (store is not np.array)
    sizes = counts.sum(axis=1) / (2 ** adata.to_df().to_numpy() - 1).sum(axis=1)
    sizes /= np.exp(np.log(sizes).mean())
    np.testing.assert_allclose(sizes[:6], PYDESEQ2, rtol=1e-5)
    np.testing.assert_allclose(sizes[:6], EDGER, rtol=0.05)
    np.testing.assert_allclose(adata.obs["ssgl_log_depth"], np.log2(counts.sum(axis=1)))


@pytest.mark.parametrize("seed", range(3))
def test_unchanged_genes_stay_even_beside_a_failed_sample(seed):
    raw = study(seed=seed)
    raw.X[0] = np.random.default_rng(seed).binomial(raw.X[0].astype(int), 2e-4)
    for method, expected in ("auto", 0), ("logcpm", -1):
        with warnings.catch_warnings(action="ignore"):
            X = so.pp.transform(raw, method, copy=True).X[2:, 10:]
        assert np.median(X[1::2].mean(0) - X[::2].mean(0)) == pytest.approx(expected, abs=0.1)


def test_single_cells_keep_logcpm_and_their_sums_do_not():
    rng = np.random.default_rng(0)
    cells = AnnData(sparse.csr_matrix(rng.poisson(rng.lognormal(-1, 1.5, 300), (200, 300))))
    cells.obs["donor"] = np.arange(200) % 10
    for adata, method in (so.pp.pseudobulk(cells, "donor"), "median_of_ratios"), (cells, "logcpm"):
        so.pp.transform(adata)
        assert adata.uns["ssgl_transform"]["method"] == method


def test_one_new_sample_is_normalized_exactly_alike(tmp_path):
    trained = so.pp.transform(study(), copy=True)
    trained[:, :50].copy().write_h5ad(tmp_path / "few.h5ad")
    stored = anndata.read_h5ad(tmp_path / "few.h5ad")
    assert stored.uns["log1p"]["base"] == 2  # This is where scanpy looks.
    with warnings.catch_warnings(action="error", category=UserWarning):
        new = so.pp.transform(study()[3, ::-1], like=stored, copy=True)
    np.testing.assert_allclose(new.X[0, ::-1], trained.X[3])


@pytest.mark.parametrize(("n", "gap"), [(40, 0.15), (3, 0.5)])
def test_a_panel_is_normalized_roughly_and_says_so(n, gap):
    trained = so.pp.transform(study(), copy=True)
    with pytest.warns(UserWarning, match="cannot be normalized alike"):
        panel = so.pp.transform(study()[:, 10 : 10 + n], like=trained, copy=True)
    assert np.abs(panel.X - trained.X[:, 10 : 10 + n]).mean() < gap


@pytest.mark.filterwarnings("ignore:.*clipped")
@pytest.mark.parametrize("method", ["logcpm", "median_of_ratios"])
def test_samples_that_were_normalized_by_themselves_get_the_right_prediction(method):
    trained = fit(method)
    new = so.pp.transform(study()[1:24:2], copy=True)
    before = new.X.copy()
    so.tl.predict(new, trained)
    np.testing.assert_allclose(new.obs.ssgl_predicted, trained.obs.ssgl_fitted[1:24:2])
    np.testing.assert_array_equal(new.X, before)
    with warnings.catch_warnings(action="ignore"):
        so.tl.validate(new, trained, rescale=False)
    scored = so.results.load(trained, "ssgl").validation.predictions
    np.testing.assert_allclose(scored["ssgl"], new.obs.ssgl_predicted)
    with pytest.warns(UserWarning, match="like=reference"):
        so.tl.predict(new[:, :100].copy(), trained)


def test_the_advice_on_a_shift_of_all_genes_is_not_circular():
    study_of = partial(read_study, settings=Settings("case"))
    (found,) = study_of(so.pp.transform(study(), "logcpm", copy=True)).findings.with_code(
        "technical_confounder"
    )
    assert "set transform to median_of_ratios" in found.remedy
    assert not any(one.is_warning for one in study_of(so.pp.transform(study(), copy=True)).findings)
