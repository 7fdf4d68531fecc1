"""How far unchanged genes seem to move when a few genes take much of the cases' reads."""

from argparse import Namespace
from typing import Any

import numpy as np
from anndata import AnnData
from common import data_folder

import ssgl_omics as so

METHODS = ("logcpm", "auto")
_N_RISING = 10


def _simulated(rng: np.random.Generator) -> np.ndarray:
    """Return the expected counts of 60 samples, with biological noise and uneven depth."""
    return (
        rng.lognormal(4.5, 1.8, 5000)
        * rng.gamma(8, 1 / 8, (60, 5000))
        * rng.lognormal(0, 0.4, (60, 1))
    )


def _shifts(means: np.ndarray, rng: np.random.Generator) -> list[float]:
    """Sequence each sample again as a control and as a case, and return each method's log2 shift.

    A case has the same depth as its control, but ten genes take half of its reads.
    """
    rising = rng.choice(means.shape[1], _N_RISING, replace=False)
    cases = means / 2
    cases[:, rising] += means.sum(axis=1, keepdims=True) / 2 / _N_RISING
    counts = AnnData(rng.poisson(np.vstack([means, cases])).astype(float))
    # The 1 that is added before the logarithm hides a shift in genes with few counts.
    unchanged = np.setdiff1d(np.flatnonzero(np.median(means, axis=0) >= 20), rising)
    logged = [so.pp.transform(counts, method, copy=True).X[:, unchanged] for method in METHODS]
    return [float(np.median((x[len(means) :] - x[: len(means)]).mean(axis=0))) for x in logged]


def unchanged_genes(options: Namespace) -> list[dict[str, Any]]:
    """Return the largest shift of the median unchanged gene, over at most 10 replicates."""
    rng, rows = np.random.default_rng(options.seed), []
    for name in ("simulated", "virus_counts", "tb_dc_counts"):
        path = data_folder() / "designs" / name / "expression.tsv.gz"
        real = None if name == "simulated" else np.asarray(so.read(path).X, dtype=float)
        with so.silence("transformed"):
            shifts = [
                _shifts(_simulated(rng) if real is None else real, rng)
                for _ in range(min(options.replicates, 10))
            ]
        worst = np.abs(shifts).max(axis=0)
        rows.append(
            {"counts": name} | {f"`{m}`": f"{w:.3f}" for m, w in zip(METHODS, worst, strict=True)}
        )
    return rows
