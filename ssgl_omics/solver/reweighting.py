"""Iteratively reweighted least squares, which turns a likelihood into what a sweep solves.

The gradient is exact at the start of every sweep. The weights are updated less often, and a sweep
that overshoots because of stale weights is undone.
"""

from typing import NamedTuple

import numpy as np

from ssgl_omics.solver.compile import subkernel
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.likelihood import Likelihood

_LEAST_WEIGHT = 1e-5  # This is a share of the null model's weight.
# After this many undone sweeps and changes of the working set in one fit, weights only grow.
_MOST_CORRECTIONS = 30
_OVERSHOOT = 1.7  # A step still descends if the curvature is under twice what it assumed.


class Reweighted(NamedTuple):
    """The working weights of a likelihood, and the point before the latest sweep.

    `null_weight` is the mean weight at the null model, which the thresholds assume. `curvature[g]`
    bounds the eigenvalues of group g's weighted Gram matrix, and is 0 until that is needed.
    """

    likelihood: Likelihood
    null_weight: float
    weights: np.ndarray
    curvature: np.ndarray
    n_corrections: np.ndarray
    last_eta: np.ndarray
    last_coef: np.ndarray


def new_reweighted(groups: Groups, likelihood: Likelihood, null_weight: float) -> Reweighted:
    return Reweighted(
        likelihood=likelihood,
        null_weight=float(null_weight),
        weights=np.zeros(groups.x.shape[1]),
        curvature=np.zeros(len(groups.starts)),
        n_corrections=np.zeros(1, np.int64),
        last_eta=np.zeros(groups.n),
        last_coef=np.zeros(len(groups.x)),
    )


@subkernel
def update_weights(glm: Reweighted, growth: float) -> None:
    """Set the weights to the variances. With a `growth`, raise them by at least that factor."""
    variance, weights = glm.likelihood.variance, glm.weights
    for i in range(variance.size):
        if growth > 0:
            weights[i] = min(max(growth * weights[i], variance[i]), 8 * growth * weights[i])
        else:
            # Weights that cannot fall end any cycle of a group entering and leaving.
            least = (
                weights[i]
                if glm.n_corrections[0] > _MOST_CORRECTIONS
                else _LEAST_WEIGHT * glm.null_weight
            )
            weights[i] = max(variance[i], least)
    glm.curvature[:] = 0.0


@subkernel
def curvature(groups: Groups, glm: Reweighted, g: int) -> float:
    """Return a bound on the largest eigenvalue of group g's weighted Gram matrix over n.

    It comes from the eigenvalues' mean and variance, which the entries give directly.
    """
    first, size = groups.starts[g], groups.starts[g + 1] - groups.starts[g]
    if glm.curvature[g] > 0 or size == 0:
        return max(glm.curvature[g], 1e-300)
    trace = squares = 0.0
    for j in range(first, first + size):
        for k in range(first, j + 1):
            entry = 0.0
            for i in range(glm.weights.size):
                entry += groups.x[j, i] * groups.x[k, i] * glm.weights[i]
            trace += entry * (j == k)
            squares += entry**2 * (1 + (j != k))
    spread = np.sqrt(max(squares / size - (trace / size) ** 2, 0.0) * (size - 1))
    glm.curvature[g] = (trace / size + spread) / groups.n
    return glm.curvature[g]


@subkernel
def subtract_weighted(
    x: np.ndarray, first: int, size: int, step: np.ndarray, weights: np.ndarray, v: np.ndarray
) -> None:
    for j in range(size):
        amount = step[j]
        for i in range(v.size):
            v[i] -= amount * x[first + j, i] * weights[i]


@subkernel
def overshot(glm: Reweighted, expected: np.ndarray, residual: np.ndarray) -> bool:
    """Return whether the gradient changed much more since `last_eta` than the weights predict.

    `expected` is the residual that they predict, and `residual` the true one.
    """
    assumed = surplus = 0.0
    for i in range(glm.last_eta.size):
        move = glm.likelihood.eta[i] - glm.last_eta[i]
        assumed += glm.weights[i] * move**2
        surplus += (expected[i] - residual[i]) * move
    return not surplus <= (_OVERSHOOT - 1) * assumed + 1e-24 * glm.null_weight
