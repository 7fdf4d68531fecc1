"""Models that are trained on one cohort and scored on another."""

import os
import subprocess
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from common import ONE_THREAD, expression, peer_python
from sklearn.preprocessing import scale

import ssgl_omics as so
from ssgl_omics.families import family_named
from ssgl_omics.inference.validation import validation_table

SURVIVAL = {"response": "time", "event": "event"}
BOTH_WAYS = [
    ("panel/dlbcl_rchop", "panel/dlbcl_chop"),
    ("designs/gastric_acrg", "designs/gastric_kosin"),
    ("designs/ovarian_karlan", "designs/ovarian_gillet"),
]
PAIRS = [
    *((*names, SURVIVAL) for pair in BOTH_WAYS for names in (pair, pair[::-1])),
    ("panel/breast_er_vdx", "panel/breast_er_expo", {"response": "er"}),
]
COLUMNS = {
    "panel_as_exported": "panel as exported",
    "panel": "panel rescaled",
    "posterior": "posterior",
    "ssgl": "SSGL",
    "elastic net": "Coxnet or elastic net",
    "ridge": "ridge",
}


def _peers(folder: Path, first: AnnData, second: AnnData, columns: list[str]) -> pd.DataFrame:
    """Score the peers as `tl.validate` does. Each cohort is standardized by itself, as ours are."""
    x = np.vstack([np.nan_to_num(scale(one.X.astype(float))) for one in (first, second)])
    y = pd.concat([one.obs[columns] for one in (first, second)]).to_numpy(dtype=float).squeeze()
    family, is_new = "cox" if columns[1:] else "binomial", np.arange(len(x)) >= first.n_obs
    with tempfile.TemporaryDirectory() as scratch:
        given, taken = Path(scratch, "task.npz"), Path(scratch, "result.npz")
        np.savez(given, x=x, y=y, family=family, fold=np.where(is_new, 0, -1))
        command = [peer_python(folder), Path(__file__).with_name("peer_models.py"), given, taken]
        subprocess.run(command, check=True, env=os.environ | ONE_THREAD)
        found = {name: own[is_new] for name, own in np.load(taken).items()}
    outcome = family_named(family).read(y[is_new])
    linear = {name: outcome.link(own) for name, own in found.items() if name in COLUMNS}
    return validation_table(outcome, linear, "ridge", np.arange(second.n_obs))


def one_pair(one: str, other: str, outcome: dict[str, str], options: Namespace) -> dict[str, Any]:
    columns, cohorts = list(outcome.values()), [expression(name, 5000) for name in (one, other)]
    genes = cohorts[0].var_names.intersection(cohorts[1].var_names)
    first, second = (own[own.obs[columns].notna().all(axis=1), genes].copy() for own in cohorts)
    peers = _peers(options.peers, first, second, columns)
    so.tl.ssgl(first, **outcome, stability=0, seed=options.seed, n_jobs=options.processes)
    so.tl.panel(first, n_jobs=options.processes)
    table = pd.concat([so.tl.validate(second, first, rescale=True), peers]).set_index("method")
    measure = "concordance" if outcome is SURVIVAL else "auc"
    ends = table.reindex(COLUMNS)[[measure, f"{measure}_lower", f"{measure}_upper"]].to_numpy()
    cells = [
        "not usable" if np.isnan(value) else f"{value:.3f} ({lower:.2f} to {upper:.2f})"
        for value, lower, upper in ends
    ]
    names = {"from": Path(one).name, "to": Path(other).name, "measure": measure}
    return names | dict(zip(COLUMNS.values(), cells, strict=True))


def second_cohorts(options: Namespace) -> list[dict[str, Any]]:
    return [one_pair(*pair, options) for pair in PAIRS]
