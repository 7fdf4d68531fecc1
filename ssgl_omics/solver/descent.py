"""Block coordinate descent with Anderson acceleration.

It cycles over a working set of groups, and then checks the optimality conditions of all others.
"""

import numpy as np

from ssgl_omics.solver.compile import subkernel
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.penalty import THRESHOLD, Prior, shrink, tabulate
from ssgl_omics.solver.reweighting import (
    Reweighted,
    curvature,
    overshot,
    subtract_weighted,
    update_weights,
)
from ssgl_omics.solver.screening import Screen, add_violators
from ssgl_omics.solver.state import (
    HISTORY,
    State,
    gather,
    objective,
    prune,
    refresh_residual,
    restore,
    scatter,
    span,
)
from ssgl_omics.solver.vectors import cholesky_solve, copy, correlate, dot, norm, subtract

_FIRST_ACCURACY = 1e-2
_LOWEST_SIGMA2 = 1e-12
_RIDGE = 1e-10


@subkernel
def sweep(groups: Groups, state: State, glm: Reweighted | None) -> tuple[float, int]:
    """Update each group of the working set once.

    Return the largest change in a group's coefficients, and the number of selected groups.
    """
    step, coef = state.step, state.coef
    largest, selected = 0.0, 0
    for g in state.working[: state.n_working[0]]:
        first, size = span(groups, g)
        correlate(groups.x, first, size, state.residual, step)
        lipschitz, null_weight = 1.0, 1.0
        if glm is not None:
            lipschitz, null_weight = curvature(groups, glm, g), glm.null_weight
        # Near separation the curvature vanishes, but dropping a group would still raise the loss as
        # much. So the threshold is compared with a score that assumes at least the null model's
        # curvature.
        squared_score = 0.0
        for j in range(size):
            squared_score += (
                step[j] / groups.n + max(lipschitz, null_weight) * coef[first + j]
            ) ** 2
            step[j] = step[j] / groups.n + lipschitz * coef[first + j]
        factor = 1 / lipschitz
        if g >= groups.n_free:
            row, score, new = state.table[size], norm(step, 0, size), 0.0
            if np.sqrt(squared_score) > row[THRESHOLD]:
                new = shrink(row, score, norm(coef, first, size), lipschitz)
            factor = new / score if new > 0 else 0.0
            selected += new > 0
        move = 0.0
        for j in range(size):
            target = factor * step[j]
            step[j] = target - coef[first + j]
            coef[first + j] = target
            move += step[j] ** 2
        if move > 0:
            if glm is None:
                subtract(groups.x, first, size, step, state.residual)
            else:
                subtract_weighted(groups.x, first, size, step, glm.weights, state.residual)
            largest = max(largest, move * lipschitz / null_weight)
    return np.sqrt(largest), selected


@subkernel
def try_point(
    groups: Groups, state: State, glm: Reweighted | None, current: np.ndarray, proposal: np.ndarray
) -> bool:
    """Move from the packed coefficients `current` to `proposal` if that lowers the objective."""
    before = objective(groups, state, glm)
    copy(state.residual, state.spare_residual)
    scatter(groups, state, proposal)
    refresh_residual(groups, state, glm)
    # Near the solution the two differ by less than rounding.
    if objective(groups, state, glm) <= before * (1 + 1e-14):
        return True
    scatter(groups, state, current)
    copy(state.spare_residual, state.residual)
    if glm is not None:
        refresh_residual(groups, state, glm)
    return False


@subkernel
def anderson(groups: Groups, state: State, glm: Reweighted | None, count: int) -> None:
    """Extrapolate from the stored iterates, with the weights that make their steps cancel best.

    `count` is the number of packed coefficients. One that is zero stays zero.
    """
    history, weights, steps = state.history, state.step, HISTORY - 1
    current, proposal = history[steps], history[HISTORY]
    for k in range(steps):
        for j in range(count):
            history[k, j] = history[k + 1, j] - history[k, j]
    for k in range(steps):
        for other in range(k + 1):
            state.gram[k, other] = dot(history[k, :count], history[other])
        state.gram[k, k] *= 1 + _RIDGE
        weights[k] = 1.0
    if not cholesky_solve(state.gram, steps, weights):
        return
    total = weights[:steps].sum()
    copy(current[:count], proposal)
    earlier = 0.0
    for k in range(1, steps):
        earlier += weights[k - 1] / total
        for j in range(count):
            proposal[j] -= earlier * history[k, j]
    for j in range(count):
        if current[j] == 0:
            proposal[j] = 0.0
    try_point(groups, state, glm, current, proposal)


@subkernel
def relinearize(groups: Groups, state: State, glm: Reweighted) -> bool:
    """Recompute the gradient after a sweep. If the sweep overshot, undo it and return False."""
    copy(state.residual, state.spare_residual)
    copy(glm.likelihood.eta, glm.last_eta)
    refresh_residual(groups, state, glm)
    if not overshot(glm, state.spare_residual, state.residual):
        return True
    glm.n_corrections[0] += 1
    update_weights(glm, 1.5)
    scatter(groups, state, glm.last_coef)
    refresh_residual(groups, state, glm)
    return False


@subkernel
def solve(
    groups: Groups,
    state: State,
    screen: Screen,
    glm: Reweighted | None,
    prior: Prior,
    active: np.ndarray,
    start: np.ndarray,
    tol: float,
    max_sweeps: int,
) -> tuple[bool, int, float, float, int]:
    """Descend from `start` until no group moves by more than `tol` and no zero group should enter.

    Return whether that happened, the number of sweeps, the final sigma2 and theta, and the number
    of coefficients, which are left packed in ``state.history[0]``.
    """
    restore(groups, state, active, start)
    refresh_residual(groups, state, glm)
    sigma2, theta, null_weight = prior.sigma2, prior.theta, 1.0
    if glm is not None:
        null_weight = glm.null_weight
        update_weights(glm, 0.0)
    tabulate(prior, sigma2, theta, groups.n, null_weight, state.table)
    accuracy, stored, sweeps, converged = max(tol, _FIRST_ACCURACY), 0, 0, False
    while sweeps < max_sweeps and not converged:
        sweeps += 1
        if glm is not None:
            gather(groups, state, glm.last_coef)
        move, selected = sweep(groups, state, glm)
        if glm is not None:  # noqa: SIM102  (numba prunes only a plain test for None)
            if not relinearize(groups, state, glm):
                stored = 0
                continue
        old_sigma2, old_theta = sigma2, theta
        if prior.free_theta:
            theta = (prior.a + selected) / prior.a_b_groups
        if prior.free_sigma2:
            sigma2 = max(dot(state.residual, state.residual) / (groups.n + 2), _LOWEST_SIGMA2)
        if theta != old_theta or sigma2 != old_sigma2:
            tabulate(prior, sigma2, theta, groups.n, null_weight, state.table)
            move = max(move, abs(sigma2 / old_sigma2 - 1))
        if move > accuracy or theta != old_theta:
            count = gather(groups, state, state.history[stored])
            stored += 1
            if stored == HISTORY:
                anderson(groups, state, glm, count)
                stored = 0
                if glm is not None:
                    update_weights(glm, 0.0)
            continue
        prune(groups, state)
        excess, stored = add_violators(groups, state, screen, glm) / null_weight, 0
        if glm is not None:
            glm.n_corrections[0] += 1
        converged = excess == 0 and move <= tol
        accuracy = max(tol, min(0.1 * excess, accuracy))
    prune(groups, state)
    return converged, sweeps, sigma2, theta, gather(groups, state, state.history[0])
