"""Doubts about the values, which come before any fit."""

import numpy as np
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study

OUTCOMES = [
    {"response": "amount"},
    {"response": "sick"},
    {"response": "count", "family": "poisson"},
    {"response": "time", "event": "event"},
]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def counts(confounded, level=4.0):
    rng = np.random.default_rng(0)
    risk, other = rng.normal(size=(2, 80))
    depth = np.exp(0.6 * (risk if confounded else other))
    adata = AnnData(rng.poisson(np.outer(depth, rng.lognormal(level, 1, 300))).astype(float))
    adata.obs = adata.obs.assign(
        amount=risk,
        sick=(risk > 0).astype(int),
        count=rng.poisson(np.exp(1 + risk)),
        time=rng.exponential(np.exp(-2 * risk)),
        event=(rng.uniform(size=80) < 0.8).astype(int),
    )
    return adata


def doubts(adata, **settings):
    guesses = read_study(adata, Settings(**settings)).findings
    mine = ("Scale", "Technical differences")
    return " ".join(str(one) for one in guesses if one.is_warning and one.question in mine)


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_depth_that_goes_with_the_outcome_is_named_until_it_is_a_covariate(outcome):
    assert not doubts(so.pp.transform(counts(False), copy=True), **outcome)
    adata = so.pp.transform(counts(True), copy=True)
    assert "add ssgl_log_depth to covariates" in doubts(adata, **outcome)
    assert not doubts(adata, **outcome, covariates="ssgl_log_depth")


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_so_is_the_level_of_values_that_were_not_normalized(outcome):
    adata = so.pp.transform(counts(True), "log2", copy=True)
    assert "overall level" in doubts(adata, **outcome)
    adata.obs["level"] = adata.X.mean(axis=1)
    assert not doubts(adata, **outcome, covariates="level")


def test_so_is_the_number_of_detected_genes():
    adata = counts(True, level=0.0)
    logged = np.log1p(1e3 * adata.X / adata.X.sum(axis=1, keepdims=True))
    adata.X = logged / logged.mean(axis=1, keepdims=True)
    assert "detected genes" in doubts(adata, response="sick")


def test_a_fit_on_raw_counts_warns():
    assert "raw counts" in doubts(counts(False), response="sick")
