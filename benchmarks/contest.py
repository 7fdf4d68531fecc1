"""The default models against the elastic net and ridge, on real responses and planted effects."""

import hashlib
import os
import subprocess
import warnings
from argparse import Namespace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tasks
from common import ONE_THREAD, peer_python, replicate
from sklearn.linear_model import ElasticNetCV
from sklearn.preprocessing import scale

import ssgl_omics as so
from ssgl_omics.families import family_named
from ssgl_omics.models.derived import with_ridge
from ssgl_omics.models.teacher import Teacher
from ssgl_omics.models.training import read_again

NET, PEERS = "elastic net", ["elastic net", "ridge", "lasso, 15", "abess, 15"]
OURS = ["`Ensemble`", "`SpikeSlab`", "`Panel`", "`SSGLCV`"]
COLUMNS = [*OURS, *PEERS]
SCRIPT = Path(__file__).with_name("peer_models.py")
N_SWEEPS = 2000  # The default draws longer, which probabilities need and predictions do not.


def peers(
    folder: Path, x: np.ndarray, y: np.ndarray, family: str, names: list[str] = PEERS
) -> dict[str, np.ndarray]:
    """Their held-out predictions, kept in their environment because they take long.

    Delete the .npz files there after changing a peer.
    """
    content = hashlib.sha256(x.tobytes() + y.tobytes()).hexdigest()
    given, fresh, kept = (folder / f"{content}{end}.npz" for end in (".task", ".new", ""))
    found = dict(np.load(kept)) if kept.exists() else {}
    if lacking := [name for name in names if name not in found]:
        np.savez(given, x=x, y=y, family=family, fold=tasks.folds(len(y)), names=lacking)
        command = [peer_python(folder), SCRIPT, given, fresh]
        subprocess.run(command, check=True, env=os.environ | ONE_THREAD)
        np.savez(kept, **(found := found | dict(np.load(fresh))))
        given.unlink()
        fresh.unlink()
    return found


def ours(
    X: pd.DataFrame, y: np.ndarray, family: str
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Our held-out predictions, and the mean number of genes in the short lists."""
    found, sizes = {name: np.full(len(y), np.nan) for name in OURS}, []
    for test in tasks.folds(len(y)) == np.arange(tasks.N_FOLDS)[:, None]:
        train, posterior = (
            (X[~test], y[~test]),
            so.SpikeSlab(so.Additive(), family=family, n_sweeps=N_SWEEPS),
        )
        panel = so.Panel(posterior).fit(*train)
        models = {"`Panel`": panel, "`SpikeSlab`": panel.estimator_}
        models["`SSGLCV`"] = so.SSGLCV(so.Additive(), family=family).fit(*train)
        for name, model in models.items():
            found[name][test] = model.predict(X[test])
        if family != "cox":  # This is `Ensemble`, without sampling the same posterior again.
            blend = with_ridge(Teacher(panel.estimator_, read_again(panel.estimator_, *train)[0]))
            found["`Ensemble`"][test] = family_named(family).prediction(
                blend.predict(blend.matrix_of(X[test]))
            )
        sizes.append(
            {f"{name} genes": len(models[name].selected_) for name in ("`Panel`", "`SSGLCV`")}
        )
    return found, pd.DataFrame(sizes).mean().to_dict()


def score(family: str, y: np.ndarray, predicted: np.ndarray) -> float:
    """The mean squared error, or the mean of the folds' concordances."""
    if family != "cox":
        return float(np.mean((y - predicted) ** 2))
    (time, event), fold = y.T, tasks.folds(len(y))
    earlier = (time[:, None] < time) & (event[:, None] == 1) & (fold[:, None] == fold)
    agrees = (np.sign(predicted[:, None] - predicted) + 1) / 2
    return float(np.mean([agrees[earlier & (fold == k)].mean() for k in np.unique(fold)]))


def _contest(folder: Path, task: tasks.RealTask) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    X, y = task.load()
    found, sizes = ours(X, y, task.family)
    found |= peers(folder, X.to_numpy(), y, task.family)
    scores = {name: score(task.family, y, found[name]) for name in COLUMNS}
    return {"task": task.name, "family": task.family, "n": len(y)} | sizes | scores


@cache
def _results(folder: Path, seed: int, processes: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    peer_python(folder)
    listed = tasks.listed()
    table = pd.DataFrame(
        replicate(partial(_contest, folder), listed + tasks.drawn(seed), processes)
    )
    continuous = table["family"] == "gaussian"
    table.loc[continuous, COLUMNS] = table[COLUMNS].div(table[NET], axis=0)
    return table[: len(listed)], table[len(listed) :]


def summary(options: Namespace) -> list[dict[str, Any]]:
    listed, drawn = _results(options.peers, options.seed, options.processes)
    by_family = dict(list(listed.groupby("family")))
    continuous = by_family["gaussian"]
    aside = continuous[continuous["task"].isin([task.name for task in tasks.set_aside()])]
    rows = []
    for name, table in {
        "continuous tasks: error over the elastic net's": continuous,
        "of them, set aside while choosing the defaults": aside,
        "newly drawn response genes: the same": drawn,
        "two-class tasks: Brier score": by_family["binomial"],
        "survival tasks: concordance": by_family["cox"],
    }.items():
        scores, family = table[COLUMNS], table["family"].iloc[0]
        means = np.exp(np.log(scores).mean()) if family == "gaussian" else scores.mean()
        row = {"": f"{len(table)} {name}"} | means.map("{:.3f}".format, na_action="ignore").fillna(
            ""
        ).to_dict()
        rows.append(row)
    sizes = {name: f"{listed[f'{name} genes'].median():.0f}" for name in ("`Panel`", "`SSGLCV`")}
    return [*rows, {"": "genes, median of the listed tasks"} | sizes]


def by_task(options: Namespace) -> list[dict[str, Any]]:
    """One row for each data set and family, with a cell's tasks side by side."""
    listed = _results(options.peers, options.seed, options.processes)[0]
    formats = {"gaussian": "{:.2f}", "binomial": "{:.3f}", "cox": "{:.2f}"}
    listed = listed.assign(data=listed["task"].str.split().str[0])
    return [
        {"data": data, "responses": ", ".join(one.split()[1].strip(",") for one in own["task"])}
        | {name: ", ".join(own[name].map(formats[family].format)) for name in COLUMNS}
        for (family, data), own in listed.groupby(["family", "data"], sort=False)
    ]


def _planted(design: str, seed: int, number: int) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    task = tasks.planted(design, seed, number)
    posterior, mode = (one(so.Additive()).fit(task.X, task.y) for one in (so.SpikeSlab, so.SSGLCV))
    net = ElasticNetCV(l1_ratio=0.5, eps=0.02, alphas=20).fit(scale(task.X), task.y)
    lists = [posterior.selected_, mode.core_, task.X.columns[net.coef_ != 0]]
    counts = [(len(one), len(task.truth & set(one)), len(one) == 0) for one in lists]
    table = pd.DataFrame(
        counts, ["`SpikeSlab`", "`SSGLCV`", NET], ["named", "true", "empty"], float
    )
    hits = [bool(task.truth & set(one)) for one in posterior.credible_sets_]
    return table.assign(sets=len(hits), true_sets=sum(hits))


def planted(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for design, (share, _) in tasks.DESIGNS.items():
        work = partial(_planted, design, options.seed)
        mean = sum(replicate(work, range(options.replicates), options.processes))
        mean /= options.replicates
        row = {"design": design}
        for name, one in mean.iterrows():
            found = f"{one['true'] / max(one['named'], 1e-9):.2f} / {one['true'] / 4:.2f}"
            row[name] = found if share else f"{one['empty']:.0%} empty; {one['named']:.1f} genes"
        if share:
            row["credible sets with a true gene"] = f"{one['true_sets'] / one['sets']:.0%}"
        rows.append(row)
    return rows


def _planted_errors(seed: int, number: int) -> pd.Series:
    warnings.simplefilter("ignore")
    task = tasks.planted("planted", seed, number)
    return pd.DataFrame(ours(task.X, task.y, "gaussian")[0]).sub(task.y, axis=0).pow(2).mean()


def planted_errors(options: Namespace) -> list[dict[str, Any]]:
    work = partial(_planted_errors, options.seed)
    errors = pd.DataFrame(replicate(work, range(options.replicates // 4), options.processes))
    cells = {name: f"{own.mean():.3f} ± {own.sem():.3f}" for name, own in errors.items()}
    return [{"": f"held-out error, {len(errors)} replicates; the noise is 0.3"} | cells]


def _gap(task: tasks.RealTask) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    X, y = task.load()
    first, second = (
        so.SpikeSlab(so.Additive(), family=task.family, random_state=seed).fit(X, y)
        for seed in (0, 1)
    )
    gap = (first.probability_ - second.probability_).abs().max()
    return {"gap": gap, "warns": not first.converged_}


def seeds(options: Namespace) -> list[dict[str, Any]]:
    table = pd.DataFrame(replicate(_gap, tasks.listed(), options.processes))
    return [
        {
            "largest gap in a probability, median of the tasks": f"{table['gap'].median():.3f}",
            "in the worst task": f"{table['gap'].max():.3f}",
            "tasks that warn of it": table["warns"].sum(),
        }
    ]
