import warnings

import anndata
import numpy as np
import pytest
from anndata import AnnData
from scipy import sparse

import ssgl_omics as so

RNG = np.random.default_rng(0)
LOGGED = RNG.normal(7, 2, (30, 40))
COUNTS = RNG.poisson(2**LOGGED * (RNG.uniform(size=LOGGED.shape) < 0.7)).astype(float)


def log_cpm(counts):
    return np.log2(1 + 1e6 * counts / np.nansum(counts, axis=1, keepdims=True))


@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize(
    ("values", "method", "expected"),
    [
        (LOGGED, "none", LOGGED),
        (LOGGED - 7, "none", LOGGED - 7),
        (np.rint(LOGGED), "none", np.rint(LOGGED)),
        (COUNTS % 3 * (COUNTS > 99), "none", COUNTS % 3 * (COUNTS > 99)),  # genotypes
        (2**LOGGED, "log2", LOGGED),
        (COUNTS * 0.37, "log2", np.log2(COUNTS * 0.37 + 1)),
        (COUNTS, "logcpm", log_cpm(COUNTS)),
        (COUNTS.astype(int), "logcpm", log_cpm(COUNTS)),
        (np.tile(COUNTS - 9, 30), "log2", np.log2(np.maximum(np.tile(COUNTS - 9, 30), 1))),
        (COUNTS - 9, "none", COUNTS - 9),
    ],
)
def test_auto_recognizes_the_scale(store, values, method, expected):
    adata = AnnData(store(values))
    for _ in range(2):  # the second call must change nothing
        so.pp.transform(adata)
        assert adata.uns["ssgl_transform"]["method"] == method
        assert sparse.issparse(adata.X) == (store is not np.array)
        np.testing.assert_allclose(adata.to_df(), expected)


def test_gaps_other_layers_and_the_original_stay(caplog):
    counts = np.where(np.eye(30, 40), np.nan, COUNTS)
    adata = AnnData(LOGGED.copy(), layers={"counts": counts.copy()})
    changed = so.pp.transform(adata, layer="counts", copy=True)
    np.testing.assert_allclose(changed.layers["counts"], log_cpm(counts))
    np.testing.assert_array_equal(changed.X, LOGGED)
    so.pp.transform(adata[:9], layer="counts")
    np.testing.assert_array_equal(adata.layers["counts"], counts)
    assert "look like raw counts" in caplog.text


@pytest.mark.parametrize(
    ("values", "method", "message"),
    [
        (LOGGED - 7, "log2", "logged already"),
        (LOGGED - 7, "logcpm", "cannot take the value"),
        (COUNTS * (np.arange(30) != 4)[:, None], "auto", "'4' have no counts"),
        (COUNTS, "log", "Did you mean 'log2'"),
    ],
)
def test_an_impossible_transform_is_refused(values, method, message):
    with pytest.raises(so.InputError, match=message):
        so.pp.transform(AnnData(values), method)


def test_new_samples_must_be_on_the_models_scale():
    adata = so.pp.transform(AnnData(2**LOGGED), copy=True)
    adata.obs["y"] = LOGGED[:, 0] + 0.1 * LOGGED[::-1, 1]
    so.tl.ssgl(adata, "y", folds=3, stability=0)
    raw = AnnData(2 ** LOGGED[:4])
    with pytest.raises(so.InputError, match="like=reference"):
        so.tl.predict(raw, adata)
    ready = so.pp.transform(AnnData(LOGGED[:4]), "none", copy=True)
    for new in (ready, so.pp.transform(raw, like=adata, copy=True)):
        so.tl.predict(new, adata)
        np.testing.assert_allclose(new.obs.ssgl_predicted, adata.obs.ssgl_fitted[:4])


def kinds(seed):
    """Each with the method that suits it."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(5, 2.5, 400) + rng.normal(0, 0.7, (40, 400))
    counts = rng.poisson(2**logs * rng.uniform(0.4, 1.6, (40, 1))).astype(float)
    shared = rng.uniform(size=logs.shape) * (counts > 0)
    cpm = 1e6 * counts / counts.sum(axis=1, keepdims=True)
    cells = np.log1p(1e-2 * cpm * (rng.uniform(size=logs.shape) < 0.1))
    clinical = [rng.integers(30, 80, 40), rng.integers(0, 2, 40), rng.normal(170, 8, 40).round()]
    return {
        "estimated counts": (counts + shared * (shared < 0.5), "median_of_ratios"),
        "TPM": (cpm.round(2), "log2"),
        "FPKM": ((cpm / rng.lognormal(4, 1, 400)).round(3), "log2"),
        "intensities": (np.tile(2 ** (logs + 3), 3) + rng.normal(0, 20, (40, 1200)), "log2"),
        "log ratios": (logs - logs[0], "none"),
        "beta values": (rng.beta(0.5, 0.5, logs.shape), "none"),
        "log1p": (cells, "none"),
        "scaled": (np.minimum((cells - cells.mean(0)) / (cells.std(0) + 1e-9), 10), "none"),
        "clinical": (np.column_stack([*clinical, rng.normal(200, 40, 40)]), "none"),
        "whole clinical": (np.column_stack(clinical), "none"),
    }


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_kinds_get_their_transform_without_a_warning(seed):
    for name, (values, method) in kinds(seed).items():
        adata = AnnData(values)
        with warnings.catch_warnings(action="error"):
            so.pp.transform(adata)
        assert adata.uns["ssgl_transform"]["method"] == method, name


@pytest.mark.parametrize("name", ["log ratios", "log1p", "scaled"])
def test_a_wild_value_is_named_and_decides_nothing(name):
    values = kinds(0)[name][0]
    values[3, 7] = 9999
    adata = AnnData(values.copy())
    with pytest.warns(UserWarning, match="such as 9,999"):
        so.pp.transform(adata)
    np.testing.assert_array_equal(adata.X, values)
    with warnings.catch_warnings(action="error"):
        so.pp.transform(adata, "none")


def test_counts_that_are_all_fractional_lose_their_depth():
    counts = kinds(0)["estimated counts"][0] * 1.037
    with pytest.warns(UserWarning, match="totals differ"):
        adata = so.pp.transform(AnnData(counts), copy=True)
    assert adata.uns["ssgl_transform"]["method"] == "median_of_ratios"


@pytest.mark.parametrize(
    ("step", "values", "message"),
    [
        (lambda a: so.pp.transform(a, "log2"), LOGGED + 2, "logged already"),
        (lambda a: so.pp.transform(a, "logcpm"), LOGGED + 2, "logged already"),
        (lambda a: so.pp.transform(a, "logcpm"), COUNTS, "only 40 probes"),
        (lambda a: so.pp.filter_probes(a, 9), COUNTS, "raw counts"),
        (
            lambda a: so.pp.filter_probes(a, 9),
            (LOGGED - LOGGED.mean(0)) / LOGGED.std(0),
            "accident",
        ),
    ],
)
def test_a_step_that_does_not_suit_the_scale_warns(step, values, message):
    with pytest.warns(UserWarning, match=message):
        step(AnnData(values))


@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix])
def test_the_source_of_the_values_is_never_written_to(store, tmp_path):
    source = store(COUNTS)
    (source.data if sparse.issparse(source) else source).flags.writeable = False
    parent = AnnData(source)
    so.pp.transform(parent[:9])
    assert not parent.uns
    parent.write_h5ad(tmp_path / "counts.h5ad")
    so.pp.transform(parent)
    backed = anndata.read_h5ad(tmp_path / "counts.h5ad", backed="r+")
    with pytest.raises(so.InputError, match="on disk"):
        so.pp.transform(backed)
    np.testing.assert_allclose(so.pp.transform(backed, copy=True).to_df(), log_cpm(COUNTS))
    backed.file.close()
    np.testing.assert_array_equal(anndata.read_h5ad(tmp_path / "counts.h5ad").to_df(), COUNTS)


def test_each_layer_keeps_its_record(tmp_path):
    adata = AnnData(COUNTS.copy(), layers={"signal": 2**LOGGED})
    so.pp.transform(adata)
    so.pp.transform(adata, layer="signal")
    adata.write_h5ad(tmp_path / "both.h5ad")
    stored = anndata.read_h5ad(tmp_path / "both.h5ad")
    new = so.pp.transform(AnnData(COUNTS.copy()), like=stored, copy=True)
    np.testing.assert_allclose(new.X, log_cpm(COUNTS))
    with pytest.raises(so.InputError, match="transformed already"):
        so.pp.transform(stored, "log2")
    stored.X = COUNTS.copy()  # put back, so the record no longer holds
    np.testing.assert_allclose(so.pp.transform(stored, copy=True).X, log_cpm(COUNTS))
