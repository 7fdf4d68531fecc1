"""Default SSGLCV on simulations, beside the group lasso at its lowest held-out error."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import simulations
from common import rat_eye, replicate

import ssgl_omics as so

TASKS = {
    "sparse, n = 100": (simulations.sparse, 100),
    "sparse, n = 300": (simulations.sparse, 300),
    "dense, n = 300": (simulations.dense, 300),
    "dense, n = 100": (simulations.dense, 100),
    "2,000 groups of 3, n = 200": (simulations.many_groups, 200),
}
POSTERIOR_TASKS = {name: TASKS[name] for name in ("sparse, n = 100", "dense, n = 300")}


def _both(method: Any, draw: Any, n: int, seed: int, number: int) -> pd.Series:
    task = draw(n, np.random.default_rng([seed, number]))
    models = {"ssgl": method(task.groups), "lasso": so.GroupLassoCV(task.groups, rule="min")}
    scores = {name: task.score(model.fit(task.X, task.y)) for name, model in models.items()}
    return pd.DataFrame(scores).unstack()


def simulated(options: Namespace) -> list[dict[str, Any]]:
    return _beside_the_group_lasso(so.SSGLCV, TASKS, options)


def posterior(options: Namespace) -> list[dict[str, Any]]:
    return _beside_the_group_lasso(so.SpikeSlab, POSTERIOR_TASKS, options)


def _beside_the_group_lasso(method: Any, tasks: Any, options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for name, (draw, n) in tasks.items():
        work = partial(_both, method, draw, n, options.seed)
        runs = pd.DataFrame(replicate(work, range(options.replicates), options.processes))
        ssgl, lasso = runs["ssgl"].mean(), runs["lasso"].mean()
        ratio = ssgl["mse"] / lasso["mse"]
        ratio_se = (runs["ssgl", "mse"] - ratio * runs["lasso", "mse"]).sem() / lasso["mse"]
        rows.append(
            {
                "task": name,
                "MSE ratio": f"{ratio:.2f}",
                "its SE": f"{ratio_se:.2f}",
                "precision": f"{ssgl['precision']:.2f}",
                "recall": f"{ssgl['recall']:.2f}",
                "group lasso: MSE / precision / recall": (
                    f"{lasso['mse']:.3g} / {lasso['precision']:.2f} / {lasso['recall']:.2f}"
                ),
            }
        )
    return rows


def _fit(draw: Any, n: int, seed: int, number: int) -> tuple[bool, float]:
    task = draw(n, np.random.default_rng([seed, number]))
    model = so.SSGLCV(task.groups).fit(task.X, task.y)
    return not model.core_, model.sigma2_


def calibration(options: Namespace) -> list[dict[str, Any]]:
    def means(draw: Any, n: int, count: int) -> np.ndarray:
        work = partial(_fit, draw, n, options.seed)
        return np.mean(replicate(work, range(count), options.processes), axis=0)

    empty = means(simulations.noise, 100, options.replicates)[0]
    rows = [{"check": "pure noise: share of empty cores", "result": f"{empty:.2f}"}]
    for n in (500, 1000):
        sigma2 = means(simulations.quadratic, n, options.replicates)[1]
        result = f"{sigma2:.3f}"
        rows.append({"check": f"mean `sigma2_` at n = {n:,} (truth 1)", "result": result})
    return rows


def papers_ladder(options: Namespace) -> list[dict[str, Any]]:
    """As printed, the paper's algorithm keeps all 5,000 probes here, and sigma2 collapses."""
    X, y = rat_eye()
    model = so.SSGL(so.Additive(df=3), np.arange(1, 501)).fit(X, y)
    share = f"{model.sigma2_ / y.var():.3f}"
    selected = f"{len(model.selected_):.0f}"
    return [{"probes selected": selected, "`sigma2_` over the response's variance": share}]


def _pairs(seed: int, number: int) -> pd.Series:
    task = simulations.interacting(300, np.random.default_rng([seed, number]))
    model, found = so.SSGLCV(task.groups).fit(task.X, task.y), {}
    for rule in ("min", "paired_1se"):
        pairs = {label for label in model.with_rule(rule).selected_ if ":" in label}
        found[rule] = {pair: pair in pairs for pair in ("x1:x2", "x3:x5")}
        found[rule]["false"] = len(pairs - task.truth)
    return pd.DataFrame(found, dtype=float).unstack()


def interactions(options: Namespace) -> list[dict[str, Any]]:
    work = partial(_pairs, options.seed)
    means = pd.DataFrame(replicate(work, range(4 * options.replicates), options.processes)).mean()
    return [
        {
            "rule": f"`{rule}`",
            "x1:x2 found": f"{means[rule, 'x1:x2']:.3f}",
            "x3:x5 found": f"{means[rule, 'x3:x5']:.3f}",
            "false pairs": f"{means[rule, 'false']:.2f}",
        }
        for rule in ("min", "paired_1se")
    ]
