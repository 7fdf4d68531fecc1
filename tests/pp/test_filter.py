import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from anndata import AnnData, read_h5ad
from scipy import sparse

import ssgl_omics as so
from ssgl_omics.hooks.registry import registry


@pytest.fixture
def adata():
    x = np.outer([0.0, 1, 2], [1, 0, 3, 2, np.nan, 2]) + 0.1
    adata = AnnData(x)
    adata.var_names = ["low", "flat", "high", "tie_b", "void", "tie_a"]
    return adata


@pytest.fixture
def offer(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    return lambda factory: so.register("filter", "mine", factory)


def kept(adata, *arguments, **options):
    result = so.pp.filter_probes(adata, *arguments, copy=True, **options)
    return set(result.var_names[result.var["ssgl_keep"]])


def test_probes_are_marked_and_none_dropped(adata):
    assert so.pp.filter_probes(adata, 2) is None
    assert list(adata.var["ssgl_keep"]) == [False, False, True, False, False, True]
    np.testing.assert_allclose(adata.var["ssgl_filter_score"], [1, np.nan, 9, 4, np.nan, 4])
    counts = {"n_top": 2, "n_kept": 2, "n_probes": 6, "n_constant": 1, "n_gappy": 1}
    assert adata.uns["ssgl_filter"] == {"filter": "variance", "max_missing": 0.2, **counts}


def test_constant_probes_are_never_kept(adata):
    assert kept(adata, 100) == kept(adata, 1, filter="none") == {"low", "high", "tie_a", "tie_b"}
    assert adata.var.columns.empty


def test_a_layer_is_scored_instead_of_x(adata):
    adata.layers["other"] = adata.X[:, ::-1]
    assert kept(adata, 1, layer="other") == {"tie_b"}


@pytest.mark.parametrize("name", ["variance", "mad", "iqr"])
@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.csc_array])
def test_order_storage_and_batches_do_not_matter(name, form, monkeypatch):
    rng = np.random.default_rng(0)
    x = np.tile(rng.poisson(1, size=(150, 20)) / 7, 5)
    x[0, ::4] = np.nan
    expected = kept(AnnData(x), 33, filter=name)
    order = rng.permutation(100)
    shuffled = AnnData(form(x[:, order]))
    shuffled.var_names = order.astype(str)
    monkeypatch.setattr(so.pp.filtering, "_BATCH_VALUES", 150 * 9)
    assert kept(shuffled, 33, filter=name) == expected


def test_a_sparse_matrix_is_never_dense_as_a_whole():
    x = sparse.random(
        4000, 8000, density=0.002, format="csr", random_state=np.random.default_rng(0)
    )
    adata = AnnData(x)
    tracemalloc.start()
    so.pp.filter_probes(adata)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 8000 * 8 / 5
    assert sparse.issparse(adata.X)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_top": 0}, "n_top must"),
        ({"n_top": 0.5}, "n_top must"),
        ({"filter": "varience"}, "Did you mean 'variance'"),
        ({"options": {"ddof": 0}}, "takes no options"),
        ({"layer": "counts"}, "no layer 'counts'"),
    ],
)
def test_bad_settings_are_refused(adata, settings, message):
    with pytest.raises(so.InputError, match=message):
        so.pp.filter_probes(adata, **settings)


def test_unusable_values_are_refused(adata):
    with pytest.raises(so.InputError, match="No probe varies"):
        kept(adata[:1])
    adata.X[0, 2] = -np.inf
    with pytest.raises(so.InputError, match="infinite values in 'high'"):
        kept(adata)


def test_a_plugin_takes_options(adata, offer):
    offer(lambda sign: SimpleNamespace(score=lambda x: sign * x.mean(axis=0)))
    assert kept(adata, 1, filter="mine", options={"sign": -1}) == {"low"}


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda x: x.mean(axis=1), "one number for each of the 4 probes"),
        (lambda x: x[0] * np.nan, "returned NaN"),
        (lambda x: x.fill(0), "raised ValueError.*read-only"),
    ],
)
def test_a_faulty_plugin_is_named(adata, offer, score, message):
    offer(lambda: SimpleNamespace(score=score))
    with pytest.raises(so.PluginError, match=f"filter 'mine' is faulty.*{message}"):
        kept(adata, filter="mine")


def test_a_copy_of_backed_data_is_in_memory(tmp_path):
    AnnData(np.random.default_rng(0).normal(8, 1, (20, 50))).write_h5ad(tmp_path / "data.h5ad")
    backed = read_h5ad(tmp_path / "data.h5ad", backed="r")
    copy = so.pp.filter_probes(backed, 10, copy=True)
    assert (copy.var["ssgl_keep"].sum(), copy.isbacked) == (10, False)
    assert "ssgl_keep" not in backed.var


def test_a_second_filter_replaces_the_findings_of_the_first():
    x = np.random.default_rng(0).normal(8, 1, (20, 50))
    x[:10, :3] = np.nan
    adata = AnnData(x)
    so.pp.filter_probes(adata, 10)
    assert list(so.get.findings(adata)["fields"]) == [{"n": 3, "max_missing": 0.2}]
    so.pp.filter_probes(adata, 10, max_missing=0.6)
    assert so.get.findings(adata).empty
