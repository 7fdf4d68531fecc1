"""The SSGL penalty of one group. With theta = 0 it is the group lasso's.

The solver minimizes ``|y - X b|^2 / 2n + sum_g pen(|b_g|)``. For a group of m columns, with
c = sigma2 / n and spike = lambda0 sqrt(m),

    pen(t)      = c (lambda1 t + log p*(t) - log p*(0))
    pen'(t)     = c (lambda1 p*(t) + spike (1 - p*(t)))
    logit p*(t) = logit(theta) + m log(lambda1 / spike) + (spike - lambda1) t
"""

from typing import NamedTuple

import numpy as np

from ssgl_omics.solver.compile import kernel, subkernel

# Columns of the table that `tabulate` fills, one row per group size.
SLAB, SPIKE, SLOPE, LOGIT, SCALE, THRESHOLD = range(6)
TABLE_WIDTH = 6
_CERTAIN = 40.0  # A logit beyond this is a probability of 0 or 1 in double precision.


class Prior(NamedTuple):
    """The hyperparameters of one fit. `free_sigma2` and `free_theta` say which are estimated.

    The estimate of theta is ``(a + selected) / a_b_groups``, where `a_b_groups` is the sum of the
    beta prior's a and b and the number of groups.
    """

    lambda0: float
    lambda1: float
    sigma2: float
    theta: float
    free_sigma2: bool = False
    free_theta: bool = False
    a: float = 1.0
    a_b_groups: float = 1.0

    @classmethod
    def from_numbers(cls, row: np.ndarray) -> "Prior":
        lambda0, lambda1, sigma2, theta, free_sigma2, free_theta, a, total = map(float, row)
        return cls(lambda0, lambda1, sigma2, theta, bool(free_sigma2), bool(free_theta), a, total)


def group_lasso(alpha: float, n: int) -> Prior:
    """Return the prior whose penalty is the group lasso's, ``alpha sqrt(m) t``."""
    return Prior(float(alpha), 0.0, float(n), 0.0)


def slab_probability(prior: Prior, norms: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return p*, each group's conditional probability of the slab. It is 0 for an empty group."""
    table = np.empty((sizes.max(initial=0) + 1, TABLE_WIDTH))
    tabulate(prior, prior.sigma2, prior.theta, 1, 1.0, table)
    return np.exp(-np.logaddexp(0, -(table[sizes, LOGIT] + table[sizes, SLOPE] * norms)))


@subkernel
def softplus(value: float) -> float:
    if abs(value) > _CERTAIN:
        return max(value, 0.0)
    return max(value, 0.0) + np.log1p(np.exp(-abs(value)))


@kernel
def tabulate(
    prior: Prior, sigma2: float, theta: float, n: int, curvature: float, table: np.ndarray
) -> None:
    """Fill `table` with the constants of the penalty, in a row for each group size.

    SLAB and SPIKE are the penalty's slopes in the two components, LOGIT and SLOPE give the logit of
    p* as a line in the norm, and SCALE is sigma2 / n. A group is zero unless its score exceeds
    THRESHOLD.
    """
    scale = sigma2 / n
    for size in range(table.shape[0]):
        spike = prior.lambda0 * np.sqrt(size)
        row = table[size]
        row[SLAB], row[SPIKE], row[SCALE] = scale * prior.lambda1, scale * spike, scale
        row[SLOPE], row[LOGIT] = spike - prior.lambda1, -np.inf
        row[THRESHOLD] = row[SPIKE] if size else np.inf
        if size and theta > 0:
            row[LOGIT] = np.log(theta / (1 - theta)) + size * np.log(prior.lambda1 / spike)
            # The paper's refined threshold is the smaller one exactly when its h(0) > 0.
            refined = np.sqrt(2 * curvature * scale * softplus(-row[LOGIT])) + row[SLAB]
            row[THRESHOLD] = min(refined, penalty_slope(row, 0.0))


@subkernel
def p_star(row: np.ndarray, t: float) -> float:
    """Return the conditional probability of the slab for a group with the norm t."""
    logit = row[LOGIT] + row[SLOPE] * t
    if abs(logit) > _CERTAIN:
        return 1.0 if logit > 0 else 0.0
    return 1 / (1 + np.exp(-logit))


@subkernel
def penalty_slope(row: np.ndarray, t: float) -> float:
    """Return the derivative of the penalty at the norm t."""
    weight = p_star(row, t)
    return weight * row[SLAB] + (1 - weight) * row[SPIKE]


@subkernel
def penalty_value(row: np.ndarray, t: float) -> float:
    if row[LOGIT] == -np.inf:
        return row[SPIKE] * t
    gain = softplus(-row[LOGIT]) - softplus(-row[LOGIT] - row[SLOPE] * t)
    return row[SLAB] * t + row[SCALE] * gain


@subkernel
def shrink(row: np.ndarray, score: float, old: float, curvature: float) -> float:
    """Return the new norm of a group whose score exceeds the threshold.

    Without a penalty it would be score / curvature. This is the paper's update, except that it also
    tries the other of the two local modes (spike or slab), and moves there if the posterior is
    higher.
    """
    near = max(score - penalty_slope(row, old), 0.0) / curvature
    in_slab = row[LOGIT] + row[SLOPE] * near > 0
    far = max(score - row[SPIKE if in_slab else SLAB], 0.0) / curvature
    if (row[LOGIT] + row[SLOPE] * far > 0) == in_slab or far == 0:
        return near
    gain = (
        (far - near) * (score - curvature * (far + near) / 2)
        + penalty_value(row, near)
        - penalty_value(row, far)
    )
    return far if gain > 0 else near
