"""The default models against the elastic net and ridge, on real responses."""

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
from common import ONE_THREAD, expression, peer_python, replicate
from scipy.special import stdtrit

import ssgl_omics as so
from ssgl_omics.families import family_named
from ssgl_omics.models.derived import with_ridge
from ssgl_omics.models.teacher import Teacher
from ssgl_omics.models.training import read_again

NET, PEERS = "elastic net", ["elastic net", "ridge", "lasso, 15", "abess, 15"]
OURS = ENSEMBLE, POSTERIOR, PANEL, SSGL = "ensemble", "posterior", "panel", "SSGL"
YARDSTICKS = GROUP_LASSO, EQUAL_SIZE = "the group lasso", "the group lasso at SSGL's size"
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
    found, sizes = {name: np.full(len(y), np.nan) for name in (*OURS, *YARDSTICKS)}, []
    for test in tasks.folds(len(y)) == np.arange(tasks.N_FOLDS)[:, None]:
        train, given = (X[~test], y[~test]), {"groups": so.Additive(), "family": family}
        panel = so.Panel(so.SpikeSlab(**given, n_sweeps=N_SWEEPS)).fit(*train)
        models = {PANEL: panel, POSTERIOR: (posterior := panel.estimator_)}
        models |= {SSGL: so.SSGLCV(**given).fit(*train)}
        models |= {GROUP_LASSO: (lasso := so.GroupLassoCV(**given).fit(*train))}
        # Of the penalties that come closest to SSGL's size, the weakest is the kindest.
        gaps = (lasso.path_["n_selected"] - len(models[SSGL].selected_)).abs()
        alpha = lasso.path_["alpha"][gaps == gaps.min()].min()
        models[EQUAL_SIZE] = so.GroupLasso(**given, alpha=alpha, tol=1e-6).fit(*train)
        for name, model in models.items():
            found[name][test] = model.predict(X[test])
        if family != "cox":  # This is `Ensemble`, without sampling the same posterior again.
            blend = with_ridge(Teacher(posterior, read_again(posterior, *train)[0]))
            linear = blend.predict(blend.matrix_of(X[test]))
            found[ENSEMBLE][test] = family_named(family).prediction(linear)
        sizes.append({f"{name} genes": len(model.selected_) for name, model in models.items()})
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
    scores = {name: score(task.family, y, own) for name, own in found.items()}
    return {"task": task.name, "family": task.family, "n": len(y)} | sizes | scores


@cache
def _results(folder: Path, seed: int, processes: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    peer_python(folder)
    listed = tasks.listed()
    table = pd.DataFrame(
        replicate(partial(_contest, folder), listed + tasks.drawn(seed), processes)
    )
    continuous = table["family"] == "gaussian"
    table.to_csv(folder / "scores.tsv", sep="\t", index=False)
    names = [*COLUMNS, *YARDSTICKS]
    table.loc[continuous, names] = table[names].div(table[NET], axis=0)
    return table[: len(listed)], table[len(listed) :]


def _kinds(options: Namespace) -> dict[tuple[str, str], pd.DataFrame]:
    """The sets of tasks, by their short and their long name."""
    listed, drawn = _results(options.peers, options.seed, options.processes)
    by_family = dict(list(listed.groupby("family")))
    continuous = by_family["gaussian"]
    aside = continuous[continuous["task"].isin([task.name for task in tasks.set_aside()])]
    return {
        ("continuous", "continuous tasks: error over the elastic net's"): continuous,
        ("", "of them, set aside while choosing the defaults"): aside,
        ("drawn genes", "newly drawn response genes: the same"): drawn,
        ("two classes", "two-class tasks: Brier score"): by_family["binomial"],
        ("survival", "survival tasks: concordance"): by_family["cox"],
    }


def summary(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for (_, name), table in _kinds(options).items():
        scores, family = table[COLUMNS], table["family"].iloc[0]
        means = np.exp(np.log(scores).mean()) if family == "gaussian" else scores.mean()
        rows.append({"": f"{len(table)} {name}"} | means.dropna().map("{:.3f}".format).to_dict())
    return rows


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


def _verdict(gains: pd.Series, worded: str) -> str:
    """Call it a tie unless the mean over the tasks passes the two-sided 5% limit of Student's t."""
    is_tie = abs(gains.mean()) <= stdtrit(len(gains) - 1, 0.975) * gains.sem()
    return f"{worded}, {'tie' if is_tie else 'better' if gains.mean() > 0 else 'worse'}"


def _difference(table: pd.DataFrame, one: str, other: str) -> str:
    family = table["family"].iloc[0]
    if table[one].isna().any():
        return ""
    if family == "gaussian":
        logs = np.log(table[one] / table[other])
        return _verdict(-logs, f"{np.expm1(logs.mean()):+.1%} ± {logs.sem():.1%}")
    gaps = table[one] - table[other]
    return _verdict(gaps if family == "cox" else -gaps, f"{gaps.mean():+.3f} ± {gaps.sem():.3f}")


def _differences(options: Namespace, pairs: list[tuple[str, str]]) -> list[dict[str, Any]]:
    kinds = _kinds(options)
    return [
        {"": f"{one} against {other}"}
        | {short: _difference(table, one, other) for (short, _), table in kinds.items() if short}
        for one, other in pairs
    ]


def differences(options: Namespace) -> list[dict[str, Any]]:
    pairs = [(one, NET) for one in OURS[:3]] + [(POSTERIOR, "ridge")]
    return _differences(options, [*pairs, (PANEL, "lasso, 15"), (PANEL, "abess, 15")])


def against_group_lasso(options: Namespace) -> list[dict[str, Any]]:
    """The paper's claim, at each method's own size and at SSGL's."""
    rows = _differences(options, [(SSGL, GROUP_LASSO), (SSGL, EQUAL_SIZE)])
    sizes = {
        short: " against ".join(f"{table[f'{n} genes'].median():.0f}" for n in (SSGL, GROUP_LASSO))
        for (short, _), table in _kinds(options).items()
        if short
    }
    return [*rows, {"": "their own sizes, median"} | sizes]


def rat_eye(options: Namespace) -> list[dict[str, Any]]:
    """The nested comparison of the paper's study, as the workflow makes it."""
    adata = expression("rat_eye", 5000).copy()
    so.tl.compare(adata, "Trim32", stability=0, seed=options.seed, n_jobs=options.processes)
    table = so.get.comparison(adata).drop_duplicates("method").set_index("method")
    errors = {name: f"{row.cv_error:.4f} ± {row.cv_se:.4f}" for name, row in table.iterrows()}
    sizes = table["n_selected"].to_dict() | {"ensemble": "all"}
    return [{"": "held-out error"} | errors, {"": "probes selected"} | sizes]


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
