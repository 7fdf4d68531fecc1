import threading
import time
import tracemalloc

import anndata as ad
import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import sparse

import ssgl_omics as so
from ssgl_omics.design import memory
from ssgl_omics.models.threads import run_all


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs an address limit")
@pytest.mark.parametrize("annotated", [True, False])
def test_many_cells_are_refused_before_they_are_made_dense(annotated):
    n, p, process = 10_000, 2_500, psutil.Process()
    X, y = sparse.eye(n, p, format="csr"), np.random.default_rng(0).normal(size=n)
    adata = ad.AnnData(X, obs=pd.DataFrame({"y": y}).add_prefix("c", axis=0))
    ssgl, model = so.tl.ssgl, so.SSGLCV(so.Additive())

    def fit():
        with pytest.raises(so.InputError, match=r"10,000 samples.* GB.*n_top.*pseudobulk"):
            ssgl(adata, "y") if annotated else model.fit(X, y)

    limits = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 700_000_000, limits[1]))
    try:
        assert peak_of(fit) < n * p
    finally:
        process.rlimit(psutil.RLIMIT_AS, limits)


@pytest.mark.parametrize("settings", [{"df": 100_000}, {"interactions": 2, "interaction_df": 300}])
def test_a_group_far_wider_than_the_samples_is_refused(settings, monkeypatch):
    monkeypatch.setenv("SSGL_MEMORY_GB", "1000")
    X = np.random.default_rng(0).normal(size=(100, 201))
    with pytest.raises(so.InputError, match="cannot be fitted to 100 samples"):
        so.SSGLCV(so.Additive(**settings), cv=3).fit(X[:, 1:], X[:, 0])


def test_the_estimate_covers_the_peak_without_doubling_it():
    X, groups = np.random.default_rng(0).normal(size=(1000, 600)), so.Additive()
    model = so.GroupLassoCV(groups, alphas=2, min_ratio=0.9, cv=3)
    model.fit(X[:30, :5], X[:30, 0])
    estimate = memory.fit_bytes(*X.shape, groups) - memory.fit_bytes(0, 0, groups) + X.nbytes
    assert estimate / 2 < peak_of(lambda: model.fit(X, X[:, 0])) < estimate


@pytest.mark.parametrize(("gigabytes", "most"), [("0.5", 1), ("2.5", 2)])
def test_only_as_many_threads_run_as_there_is_room_for(gigabytes, most, monkeypatch):
    monkeypatch.setenv("SSGL_MEMORY_GB", gigabytes)
    tasks = [lambda: time.sleep(0.01) or threading.get_ident()] * 8
    assert len(set(run_all(tasks, 8, None, 10**9))) <= most


def test_a_size_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("SSGL_MEMORY_GB", "8G")
    with pytest.raises(so.InputError, match="number of gigabytes"):
        memory.available_memory()
