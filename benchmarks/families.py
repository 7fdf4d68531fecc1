"""Classes, counts and survival, and gene sets as groups."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import simulations
from common import rat_eye, replicate

import ssgl_omics as so

_SET_SIZES = (5, 20, 80, 320)
_SETS_EACH = 25


def _both(family: str, seed: int, number: int) -> pd.Series:
    task, new_y = simulations.of_family(family, 300, np.random.default_rng([seed, number]))
    models = {
        "ssgl": so.SSGLCV(task.groups, family=family),
        "lasso": so.GroupLassoCV(task.groups, rule="min", family=family),
    }
    scores = {}
    for name, model in models.items():
        model.fit(task.X, task.y)
        scores[name] = task.score(model) | {"deviance": -model.score(task.new_X, new_y)}
    return pd.DataFrame(scores).unstack()


def simulated(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for family in ("binomial", "poisson", "cox"):
        work = partial(_both, family, options.seed)
        means = pd.DataFrame(
            replicate(work, range(options.replicates // 2), options.processes)
        ).mean()
        ssgl, lasso = means["ssgl"], means["lasso"]
        rows.append(
            {
                "family": family,
                "deviance ratio": f"{ssgl['deviance'] / lasso['deviance']:.3f}",
                "precision ratio": f"{ssgl['precision'] / lasso['precision']:.1f}",
                "SSGL: precision / recall": f"{ssgl['precision']:.2f} / {ssgl['recall']:.2f}",
                "group lasso": f"{lasso['precision']:.2f} / {lasso['recall']:.2f}",
            }
        )
    return rows


def _sizes_chosen(seed: int, number: int) -> pd.DataFrame:
    """With a response of noise, the first set to enter; then whether a planted set is found."""
    rng, X = np.random.default_rng([seed, number]), rat_eye(2000)[0]
    # Each probe's own order of the samples, so that no set can stand in for another.
    X = pd.DataFrame(rng.permuted(X.to_numpy(), axis=0), columns=X.columns)
    sizes = {f"{size}/{k}": size for size in _SET_SIZES for k in range(_SETS_EACH)}
    sets = {name: rng.choice(X.columns, size, replace=False) for name, size in sizes.items()}
    search = so.GroupLassoCV(so.Pathways(sets), cv=2, alphas=10, min_ratio=0.7)
    norms = search.fit(X, rng.normal(size=len(X))).path_norms_
    first = sizes[norms[norms.any(axis=1)].iloc[0].idxmax()]
    rows = {}
    for size in _SET_SIZES:
        activity, planted = rng.normal(size=len(X)), X.copy()
        planted[sets[f"{size}/0"]] += np.outer(activity, X[sets[f"{size}/0"]].std())
        model = so.SSGLCV(so.Pathways(sets), cv=5).fit(planted, activity + rng.normal(size=len(X)))
        rows[size] = {"first": first == size, "found": f"{size}/0" in model.selected_}
    return pd.DataFrame(rows, dtype=float)


def set_sizes(options: Namespace) -> list[dict[str, Any]]:
    work = partial(_sizes_chosen, options.seed)
    runs = replicate(work, range(2 * options.replicates), options.processes)
    means = pd.concat(runs).groupby(level=0).mean()
    return [
        {
            "genes in the set": size,
            "first to enter on noise": f"{means[size]['first']:.2f}",
            "found when it is the cause": f"{means[size]['found']:.2f}",
        }
        for size in _SET_SIZES
    ]
