"""What users would run instead, each tuned in its training set. Runs in the peers' environment.

Usage: peer_models.py TASK.npz RESULT.npz. The task has `x`, `y`, `family`, each sample's `fold`,
and the `names` of the peers. The result has each one's held-out predictions.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from sklearn.linear_model import ElasticNetCV, LogisticRegressionCV, RidgeCV, lars_path
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.preprocessing import StandardScaler

Peer = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # training x and y, and new x
SIZE = 15


def elastic_net(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    folds = KFold(5, shuffle=True, random_state=0)
    return ElasticNetCV(l1_ratio=0.5, eps=0.005, alphas=40, cv=folds).fit(x, y).predict(new)


def ridge(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    return RidgeCV(np.geomspace(0.1, 1e6, 50)).fit(x, y).predict(new)


def logistic_net(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    import adelie

    given = {"X": np.asfortranarray(x), "glm": adelie.glm.binomial(y), "alpha": 0.5}
    search = adelie.cv_grpnet(**given, n_folds=5, min_ratio=0.01, seed=0, progress_bar=False)
    path = search.lmdas[: search.best_idx + 1]
    fit = adelie.grpnet(**given, lmda_path=path, early_exit=False, progress_bar=False)
    return 1 / (1 + np.exp(-new @ fit.betas[-1].toarray()[0] - fit.intercepts[-1]))


def logistic_ridge(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    x, new = _rotated(x, new)
    model = LogisticRegressionCV(Cs=np.geomspace(1e-5, 10, 19), scoring="neg_log_loss")
    return model.fit(x, y).predict_proba(new)[:, 1]


def coxnet(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    from sksurv.linear_model import CoxnetSurvivalAnalysis

    first = CoxnetSurvivalAnalysis(l1_ratio=0.5, n_alphas=2, alpha_min_ratio=0.9)
    largest = first.fit(x, _records(y)).alphas_[0]
    for decades in (1, 1.5, 2):  # The grid grows until its best penalty is not its last.
        alphas = largest * np.logspace(0, -decades, int(24 * decades) + 1)
        coef, best = _cox(x, y, 0.5, alphas)
        if best < len(alphas) - 1:
            break
    return new @ coef


def ridge_cox(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    x, new = _rotated(x, new)
    return new @ _cox(x, y, 1e-8, np.geomspace(1000, 0.03, 26))[0]


def _first_in(path: np.ndarray) -> np.ndarray:
    """The first genes to enter a path of coefficients (genes, penalties)."""
    entry = np.where(path.any(axis=1), (path != 0).argmax(axis=1), np.inf)
    return np.lexsort((-np.abs(path).sum(axis=1), entry))[:SIZE]


def short_lasso(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    genes = _first_in(lars_path(x, y - y.mean(), method="lasso", max_iter=3 * SIZE)[2])
    return ridge(x[:, genes], y, new[:, genes])


def short_logistic_lasso(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    import adelie

    given = {"X": np.asfortranarray(x), "glm": adelie.glm.binomial(y), "progress_bar": False}
    genes = _first_in(adelie.grpnet(**given, min_ratio=0.01, early_exit=False).betas.toarray().T)
    return _logistic_refit(x[:, genes], y, new[:, genes])


def _logistic_refit(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    model = LogisticRegressionCV(Cs=np.geomspace(1e-3, 100, 16), scoring="neg_log_loss")
    return model.fit(x, y).predict_proba(new)[:, 1]


def short_cox_lasso(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    from sksurv.linear_model import CoxnetSurvivalAnalysis

    path = CoxnetSurvivalAnalysis(l1_ratio=1, n_alphas=40, alpha_min_ratio=0.3)
    genes = _first_in(path.fit(x, _records(y)).coef_)
    return new[:, genes] @ _cox(x[:, genes], y, 1e-8, np.geomspace(30, 0.003, 20))[0]


def best_subset(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """abess, with its size and its ridge penalty chosen by cross-validation."""
    import abess

    options = {"support_size": [1, 2, 3, 5, 7, 10, SIZE], "alpha": [0, 0.1, 1, 10], "cv": 5}
    if y.ndim == 2:
        return new @ abess.CoxPHSurvivalAnalysis(**options).fit(x, y).coef_
    if set(y) == {0, 1}:
        # abess tunes classes by the AUC, which leaves its probabilities far off until refitted.
        genes = np.flatnonzero(abess.LogisticRegression(**options).fit(x, y).coef_)
        return _logistic_refit(x[:, genes], y, new[:, genes])
    return abess.LinearRegression(**options).fit(x, y).predict(new)


def _rotated(x: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Onto the principal components, where a ridge fit is the same and quicker."""
    axes = np.linalg.svd(x, full_matrices=False)[2][:-1].T
    return x @ axes, new @ axes


def _records(y: np.ndarray) -> np.ndarray:
    return np.array([(event, time) for time, event in y], [("event", bool), ("time", float)])


def _cox(
    x: np.ndarray, y: np.ndarray, l1_ratio: float, alphas: np.ndarray
) -> tuple[np.ndarray, int]:
    """The coefficients of the highest cross-validated partial likelihood, and their position."""
    from sksurv.linear_model import CoxnetSurvivalAnalysis

    def path(rows: np.ndarray) -> np.ndarray:
        model = CoxnetSurvivalAnalysis(l1_ratio=l1_ratio, alphas=alphas)
        coef = model.fit(x[rows], _records(y[rows])).coef_
        return np.pad(coef, [(0, 0), (0, len(alphas) - coef.shape[1])], "edge")

    def likelihood(rows: np.ndarray, coef: np.ndarray) -> np.ndarray:
        risk, (time, event) = x[rows] @ coef, y[rows].T
        return event @ (risk - np.log((time >= time[:, None]) @ np.exp(risk)))

    every, total = np.arange(len(y)), 0
    for train, _ in StratifiedKFold(5, shuffle=True, random_state=0).split(x, y[:, 1]):
        coef = path(train)
        total += likelihood(every, coef) - likelihood(train, coef)
    best = int(np.nanargmax(total))
    return path(every)[:, best], best


PEERS: dict[str, dict[str, Peer]] = {
    "gaussian": {"elastic net": elastic_net, "ridge": ridge, "lasso, 15": short_lasso},
    "binomial": {
        "elastic net": logistic_net,
        "ridge": logistic_ridge,
        "lasso, 15": short_logistic_lasso,
    },
    "cox": {"elastic net": coxnet, "ridge": ridge_cox, "lasso, 15": short_cox_lasso},
}


def main(task_file: str, result_file: str) -> None:
    warnings.simplefilter("ignore")
    task = np.load(task_file)
    x, y, fold = task["x"], task["y"], task["fold"]
    known = PEERS[str(task["family"])] | {"abess, 15": best_subset}
    peers = {name: known[name] for name in task.get("names", ["elastic net", "ridge"])}
    found = {name: np.full(len(y), np.nan) for name in peers}
    for test in fold == np.unique(fold[fold >= 0])[:, None]:
        scaled = StandardScaler().fit(x[~test]).transform(x)
        for name, peer in peers.items():
            found[name][test] = peer(scaled[~test], y[~test], scaled[test])
    np.savez(result_file, **found)


if __name__ == "__main__":
    main(*sys.argv[1:])
