"""Whether the de-biased intervals cover, and the tests hold their level."""

import warnings
from argparse import Namespace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from common import expression, rat_eye, replicate

import ssgl_omics as so

_TRUE = (0, 0.5, 0.25, 0.1, 0, 0, 0.7)
# n, the correlation, and the paper's coverage of the true terms.
_SETTINGS = [
    (100, 0.0, 0.83),
    (100, 0.7, 0.85),
    (300, 0.0, 0.93),
    (300, 0.7, 0.92),
]
_NULLS = {
    ("rat_eye", "permuted"): "1,000 rat_eye probes; Trim32 permuted, with its outlier",
    ("rat_eye", "normal"): "the same; normal noise",
    ("myoblast", "permuted"): "the 500 myoblast genes with most zeros; one such gene permuted",
    ("myoblast", "log-normal"): "the same; log-normal noise",
}


def _covered(n: int, rho: float, seed: int, number: int) -> tuple[float, float]:
    """Section 4: n autoregressive covariates, each a group of its linear and squared term."""
    rng = np.random.default_rng([seed, number])
    x = rng.normal(size=(n, n))
    for j in range(1, n):
        x[:, j] = rho * x[:, j - 1] + np.sqrt(1 - rho**2) * x[:, j]
    truth, order = np.append(_TRUE, np.zeros(2 * n - len(_TRUE))), rng.permutation(2 * n)
    X, truth = np.stack([x, x**2], axis=2).reshape(n, -1)[:, order], truth[order]
    y = X @ truth + rng.normal(size=n)
    table = so.debias(so.SSGLCV(order // 2).fit(X, y), X, y, n_jobs=1).coefficients
    covered = ((table["lower"] <= truth) & (truth <= table["upper"])).to_numpy()
    return covered[truth != 0].mean(), covered[truth == 0].mean()


def coverage(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for n, rho, paper in _SETTINGS:
        work = partial(_covered, n, rho, options.seed)
        true, null = np.mean(replicate(work, range(2 * options.replicates), options.processes), 0)
        rows.append(
            {
                "setting": f"n = {n}, correlation {rho:g}",
                "true terms": f"{true:.3f}",
                "the paper's": paper,
                "null terms": f"{null:.3f}",
            }
        )
    return rows


@cache
def _genes(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """Real genes, and a real response with an outlier or with many zeros."""
    if name == "rat_eye":
        X, y = rat_eye(1000)
        return X, y.to_numpy()
    X = expression(name, 9074).to_df().astype(float)
    sparsest = (X == 0).mean().nlargest(501).index
    return X[sparsest[1:]], X[sparsest[0]].to_numpy()


def _any_discovery(name: str, response: str, seed: int, number: int) -> bool:
    (X, y), rng = _genes(name), np.random.default_rng([seed, number])
    draws = {"permuted": rng.permutation(y), "normal": rng.normal(size=len(y))}
    adata = AnnData(
        X, obs=pd.DataFrame({"y": draws.get(response, np.exp(draws["normal"]))}, X.index)
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        so.tl.ssgl(adata, "y", family="gaussian", test_all=True, stability=0, n_jobs=1)
    return bool((so.get.tests(adata)["fdr"] < 0.05).any())


def false_discoveries(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for (name, response), words in _NULLS.items():
        work = partial(_any_discovery, name, response, options.seed)
        runs = range(options.replicates * (3 if rows else 6) // 5)
        share = np.mean(replicate(work, runs, options.processes))
        rows.append({"no gene acts": words, "runs with an FDR below 0.05": f"{share:.2f}"})
    return rows
