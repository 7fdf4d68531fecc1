import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import ssgl_omics as so
from ssgl_omics.pipeline.steps import prepare
from ssgl_omics.settings import DEFAULTS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def cells(store=np.array):
    rng = np.random.default_rng(0)
    obs = pd.DataFrame(index=[f"c{at}" for at in range(300)])
    obs["donor"] = pd.Categorical(rng.choice(list("dcba"), 300), list("abcdz"))
    obs["kind"] = rng.choice(["B", "T"], 300)
    obs["age"] = obs["donor"].map({"a": 30, "b": 40, "c": 50, "d": np.nan, "z": 1}).astype(float)
    var = pd.DataFrame({"symbol": [f"S{j}" for j in range(40)]}, [f"g{j}" for j in range(40)])
    return AnnData(
        store(rng.poisson(rng.lognormal(0, 1.2, 40), (300, 40)).astype("uint8")), obs, var
    )


@pytest.mark.parametrize("backed", [False, True])
@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_counts_are_summed_and_logs_averaged(store, backed, tmp_path, monkeypatch):
    monkeypatch.setattr("ssgl_omics.pp.aggregating._BLOCK_VALUES", 2000)
    for how, adata in (
        ("sum", cells(store)),
        ("mean", so.pp.transform(cells(store), "log2", copy=True)),
    ):
        groups = (
            adata.to_df().astype(float).groupby([adata.obs.donor, adata.obs.kind], observed=True)
        )
        if backed:
            adata.write_h5ad(tmp_path / f"{how}.h5ad")
            adata = anndata.read_h5ad(tmp_path / f"{how}.h5ad", backed="r")
        bulk = so.pp.pseudobulk(adata, ["donor", "kind"])
        np.testing.assert_allclose(bulk.X, groups.agg(how))
        assert list(bulk.obs_names[:3]) == ["a_B", "a_T", "b_B"]
        assert list(bulk.obs["ssgl_n_cells"]) == list(groups.size())
        assert list(bulk.obs) == ["donor", "kind", "age", "ssgl_n_cells"]
        found = so.get.findings(bulk).set_index("code")
        assert found.loc["pseudobulk", "fields"]["summed"] == (how == "sum")
        assert ("log1p" in bulk.uns) == (how == "mean")


def test_gaps_small_groups_and_stale_results_are_left_out(tmp_path):
    adata = so.pp.transform(cells(), "log2", copy=True)
    so.pp.filter_probes(adata, 9)
    so.pp.check_samples(adata)
    adata.obs["donor"] = [None, "NA", "", "rare", *adata.obs["donor"][4:]]
    adata.X[4:100, 0] = np.nan
    bulk = so.pp.pseudobulk(adata, "Donor")
    np.testing.assert_allclose(bulk.X, adata.to_df()[4:].groupby(adata.obs["donor"]).mean())
    assert (list(bulk.obs), list(bulk.var)) == (["donor", "age", "ssgl_n_cells"], ["symbol"])
    assert set(bulk.uns) == {"log1p", "ssgl_findings"}
    found = so.get.findings(bulk).set_index("code")["fields"]
    assert (found["cells_without_group"]["n"], found["small_groups"]["names"]) == (3, ["rare"])
    assert "transformed" not in found
    bulk.write_h5ad(tmp_path / "bulk.h5ad")


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_an_atlas_on_disk_is_never_loaded_whole(layout, tmp_path, monkeypatch):
    monkeypatch.setattr("ssgl_omics.pp.aggregating._BLOCK_VALUES", 20_000)
    X = sparse.csr_matrix(np.random.default_rng(0).poisson(1.0, (1000, 1000)).astype(float))
    obs = pd.DataFrame({"donor": np.arange(1000) % 3}, map(str, range(1000)))
    AnnData(X.asformat(layout), obs).write_h5ad(tmp_path / "atlas.h5ad")
    atlas = anndata.read_h5ad(tmp_path / "atlas.h5ad", backed="r")
    tracemalloc.start()
    bulk = so.pp.pseudobulk(atlas, "donor")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bulk.X.sum() == X.sum()
    assert peak < X.data.nbytes / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "donr"}, "Did you mean 'donor'"),
        ({"by": []}, "name of a column"),
        ({"by": "donor", "min_cells": 500}, "lower min_cells"),
        ({"by": "donor", "min_cells": 0.5}, "whole number"),
        ({"by": "donor", "layer": "raw"}, "no layer"),
        ({"by": "donor", "aggregate": "median"}, "aggregate"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(so.InputError, match=message):
        so.pp.pseudobulk(cells(), **arguments)


def test_a_config_takes_one_cell_type_and_sums_it_before_the_transform(tmp_path):
    (adata := cells()).write_h5ad(tmp_path / "cells.h5ad")
    settings = DEFAULTS | {"expression": str(tmp_path / "cells.h5ad"), "pseudobulk": "donor"}
    bulk = prepare.loaded(settings | {"subset": {"kind": "B"}, "transform": "none"}, ["age"])
    assert bulk.X.sum() == adata[adata.obs["kind"] == "B"].X.sum()
    with pytest.raises(so.InputError, match="'kind' varies among the cells"):
        prepare.loaded(settings, ["kind"])
