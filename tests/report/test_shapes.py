"""A curve's words follow the samples."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.report.shapes import describe_shape, shape_of

X = np.linspace(-3, 3, 200)


def described(effect, truth, noise=0.1):
    return describe_shape(X, effect, lambda own: np.sum((truth - own) ** 2) / noise**2)


@pytest.mark.parametrize(
    ("curve", "shape"),
    [
        (np.tanh, "rises"),
        (lambda x: -((x + 2.8) ** 2), "falls"),
        (np.square, "falls, then rises"),
        (np.sin, "falls, then rises, then falls"),
        (lambda x: np.sin(4 * x), "several turns"),
        (np.zeros_like, "flat"),
    ],
)
def test_shapes_are_put_into_words(curve, shape):
    assert described(curve(X), curve(X)) == shape


def test_a_turn_within_the_noise_is_no_turn():
    hooked = np.abs(X + 1.5)
    assert described(hooked, hooked) == "falls, then rises"
    assert described(hooked, hooked, noise=3) == "rises"
    assert described(0.001 * np.sin(3 * X), np.sin(3 * X), noise=1) == "no clear shape"


def fitted(x, obs, posterior=True, **settings):
    others = np.random.default_rng(1).normal(8, 1, (len(x), 5))
    adata = ad.AnnData(np.column_stack([x, others]), pd.DataFrame(obs).rename(index=str))
    so.tl.ssgl(adata, "y", folds=3, stability=0, bands=False, n_jobs=1, **settings)
    if posterior:
        so.tl.posterior(adata, n_jobs=1)
    return {shape_of(adata, "0", method) for method in ["ssgl", "posterior"][: 1 + posterior]}


def test_no_turn_where_only_one_class_lies():
    x = np.r_[np.zeros(24), 5, 5.8, np.random.default_rng(0).normal(9.5, 1, 22)]
    assert fitted(x, {"y": np.where(x > 0, "A", "B")}) == {"falls"}


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_a_true_turn_is_told_in_every_family(family):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, 150)
    risk = x**2 - 1
    obs = {
        "gaussian": {"y": 1e-4 * rng.normal(risk)},
        "binomial": {"y": 2 * risk + rng.logistic(size=150) > 0},
        "poisson": {"y": rng.poisson(np.exp(risk))},
        "cox": {"y": rng.exponential(np.exp(-risk)), "dead": rng.random(150) < 0.8},
    }[family]
    event = "dead" if family == "cox" else None
    assert fitted(x, obs, family != "poisson", family=family, event=event) == {"falls, then rises"}
