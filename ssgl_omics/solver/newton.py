"""Newton steps on the active groups, for fits on which coordinate descent is slow.

Each group's penalty is concave in its norm t, so its tangent majorizes it. That leaves a weighted
group lasso, whose Hessian gains ``slope / t (I - u u')`` for a group with direction u.
"""

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import expit

from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.solver.groups import Groups, columns_of
from ssgl_omics.solver.likelihood import Likelihood, hessian
from ssgl_omics.solver.penalty import LOGIT, SLAB, SLOPE, SPIKE

_MOST_COLUMNS = 1500
_MOST_STEPS = 8
_RIDGE = 1e-11


def newton_steps(
    groups: Groups,
    table: np.ndarray,
    active: np.ndarray,
    coef: np.ndarray,
    residual: np.ndarray,
    likelihood: Likelihood | None,
) -> np.ndarray:
    """Return packed coefficients whose objective is no higher than that of `coef`."""
    if len(coef) > _MOST_COLUMNS:
        return coef
    sizes = groups.starts[active + 1] - groups.starts[active]
    owner = np.repeat(np.arange(len(active)), sizes)
    x = groups.x[columns_of(groups.starts, active)]
    rows, norms = table[sizes[groups.n_free :]], _norms(owner, coef, len(active))[groups.n_free :]
    slab = expit(rows[:, LOGIT] + rows[:, SLOPE] * norms)
    slopes = np.append(np.zeros(groups.n_free), slab * rows[:, SLAB] + (1 - slab) * rows[:, SPIKE])
    if likelihood is not None:
        return _likelihood_steps(likelihood, x[:, : groups.n], coef, owner, slopes)
    gram, score = x @ x.T / groups.n, x @ residual / groups.n
    for _ in range(_MOST_STEPS):
        checkpoint()
        step = _step(gram, score, coef, owner, slopes)
        coef, score = coef + step, score - gram @ step
        if np.abs(step).max() < 1e-7:
            break
    return coef


def _likelihood_steps(
    likelihood: Likelihood, x: np.ndarray, coef: np.ndarray, owner: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """Take Newton steps on a likelihood, with backtracking until the objective falls."""
    n = x.shape[1]

    def evaluate(point: np.ndarray) -> tuple[float, np.ndarray]:
        residual = likelihood.move_to(point @ x)
        return likelihood.losses.mean() + slopes @ _norms(owner, point, len(slopes)), residual

    value, residual = evaluate(coef)
    for _ in range(_MOST_STEPS):
        checkpoint()
        step = _step(hessian(likelihood, x) / n, x @ residual / n, coef, owner, slopes)
        for shorter in (1, 2, 4, 16, 64):
            trial, residual = evaluate(coef + step / shorter)
            if trial <= value * (1 + 1e-14):
                break
        else:
            break
        coef, value = coef + step / shorter, trial
        if np.abs(step).max() < 1e-5:
            break
    return coef


def _norms(owner: np.ndarray, coef: np.ndarray, count: int) -> np.ndarray:
    return np.sqrt(np.bincount(owner, coef**2, count))


def _step(
    gram: np.ndarray, score: np.ndarray, coef: np.ndarray, owner: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """Return a descent step, cut short where the first group reaches zero.

    `score` is minus the gradient of the loss, `owner` is each coefficient's group, and `slopes` are
    the derivatives of the groups' penalties. Zero groups stay zero.
    """
    norms = _norms(owner, coef, len(slopes))
    live = np.flatnonzero(((norms > 0) | (slopes == 0))[owner])
    inverse = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > 0)
    own, unit = owner[live], (coef * inverse[owner])[live]
    curvature = (slopes * inverse)[own]
    hessian = gram[live][:, live]
    hessian -= (own[:, None] == own) * np.outer(curvature * unit, unit)
    hessian[np.diag_indices(len(live))] += curvature + _RIDGE
    direction = np.zeros(len(coef))
    _, direction[live], failed = dposv(hessian.T, score[live] - slopes[own] * unit, overwrite_a=1)
    if failed:
        return np.zeros(len(coef))
    inward = -np.bincount(own, unit * direction[live], len(slopes)) * inverse * (slopes > 0)
    first = int(np.argmax(inward))
    step = direction / max(inward[first], 1)
    trials = [np.where(owner == first, -coef, step)] if inward[first] > 1 else []
    for trial in trials + [step / shorter for shorter in (1, 2, 8, 64)]:
        change = slopes @ (_norms(owner, coef + trial, len(slopes)) - norms)
        if change + trial @ (gram @ trial / 2 - score) <= 1e-17:
            return trial
    return np.zeros(len(coef))
