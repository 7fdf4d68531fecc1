"""Effects planted in real genes: which methods name them, and which name others."""

import os
import subprocess
import tempfile
import warnings
from argparse import Namespace
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import tasks
from common import ONE_THREAD, replicate
from contest import OURS, ours
from sklearn.linear_model import lars_path
from sklearn.preprocessing import scale

import ssgl_omics as so

_SUSIE = """y <- readBin("y", "double", 1e6); x <- matrix(readBin("x", "double", 1e7), length(y))
cat(which(susieR::susie(x, y)$pip > 0.5) - 1)"""
_THRESHOLD, _N_HALVES = 0.6, 100


def _susie(x: np.ndarray, y: np.ndarray) -> list[int] | None:
    """The columns with a probability over one half, or None if Rscript lacks susieR."""
    with tempfile.TemporaryDirectory() as folder, suppress(OSError, subprocess.CalledProcessError):
        x.T.tofile(f"{folder}/x")
        y.tofile(f"{folder}/y")
        options: dict[str, Any] = {"env": os.environ | ONE_THREAD, "stderr": subprocess.DEVNULL}
        named = subprocess.check_output(["Rscript", "-e", _SUSIE], cwd=folder, **options)
        return list(map(int, named.split()))
    return None


def _stable_lasso(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Stability selection (Meinshausen and Buhlmann 2010), set to expect one false gene at most."""
    rng, counts = np.random.default_rng(0), np.zeros(x.shape[1])
    size = int(np.sqrt((2 * _THRESHOLD - 1) * x.shape[1]))
    for _ in range(_N_HALVES):
        rows = rng.permutation(len(y))[: len(y) // 2]
        own = x[rows] - x[rows].mean(axis=0)
        counts[lars_path(own, y[rows] - y[rows].mean(), method="lasso", max_iter=size)[1]] += 1
    return np.flatnonzero(counts >= _THRESHOLD * _N_HALVES)


def _named(design: str, seed: int, number: int) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    task = tasks.planted(design, seed, number)
    posterior, mode = (one(so.Additive()).fit(task.X, task.y) for one in (so.SpikeSlab, so.SSGLCV))
    lists = {"posterior": posterior.selected_, "SSGL's core": mode.core_}
    for name, peer in {"susieR": _susie, "lasso, stability selection": _stable_lasso}.items():
        if (columns := peer(scale(task.X), task.y)) is not None:
            lists[name] = task.X.columns[columns]
    counts = [(len(one), len(task.truth & set(one)), len(one) == 0) for one in lists.values()]
    table = pd.DataFrame(counts, list(lists), ["named", "true", "empty"], float)
    hits = [bool(task.truth & set(one)) for one in posterior.credible_sets_]
    return table.assign(sets=len(hits), true_sets=sum(hits))


def naming(options: Namespace) -> list[dict[str, Any]]:
    """The designs with true genes get three fifths of the replicates, and the others half that."""
    rows = []
    for design, (share, _) in tasks.DESIGNS.items():
        runs = range(options.replicates * 3 // (5 if share else 10))
        mean = sum(replicate(partial(_named, design, options.seed), runs, options.processes))
        row = {"design": design}
        for name, one in (mean / len(runs)).iterrows():
            found = f"{one['true'] / max(one['named'], 1e-9):.2f} / {one['true'] / 4:.2f}"
            row[name] = found if share else f"{one['empty']:.0%} empty; {one['named']:.1f} genes"
        if share:
            row["credible sets with a true gene"] = f"{one['true_sets'] / one['sets']:.0%}"
        rows.append(row)
    return rows


def _errors(seed: int, number: int) -> pd.Series:
    warnings.simplefilter("ignore")
    task = tasks.planted("planted", seed, number)
    return (
        pd.DataFrame(ours(task.X, task.y, "gaussian")[0])[list(OURS)]
        .sub(task.y, axis=0)
        .pow(2)
        .mean()
    )


def errors(options: Namespace) -> list[dict[str, Any]]:
    work = partial(_errors, options.seed)
    errors = pd.DataFrame(replicate(work, range(options.replicates // 4), options.processes))
    cells = {name: f"{own.mean():.3f} ± {own.sem():.3f}" for name, own in errors.items()}
    return [{"": f"held-out error, {len(errors)} replicates; the noise is 0.3"} | cells]
