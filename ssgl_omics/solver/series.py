"""Runs many warm-started fits in one compiled call, so that other threads need not wait."""

from typing import NamedTuple

import numpy as np

from ssgl_omics.solver.compile import kernel, subkernel
from ssgl_omics.solver.descent import solve
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.likelihood import COX
from ssgl_omics.solver.penalty import Prior
from ssgl_omics.solver.reweighting import Reweighted
from ssgl_omics.solver.screening import Screen
from ssgl_omics.solver.state import State
from ssgl_omics.solver.vectors import copy, dot

MOST_FITS = 128
CONVERGED = 2  # This is a column of `Trace.summaries`.
_LONGEST_CALL = 4e8  # A call returns after about this many nanoseconds, so that Ctrl-C is seen.


class Trace(NamedTuple):
    """The solutions of a series of fits, packed end to end.

    Point i has the groups and columns from `ends[i]` to `ends[i + 1]`. Point 0 is the caller's
    start, and fit i becomes point i + 1. `summaries[i]` holds its sigma2, theta, convergence,
    sweeps and deviance. `before` is workspace, which is all zeros between uses.
    """

    active: np.ndarray
    columns: np.ndarray
    coef: np.ndarray
    ends: np.ndarray
    summaries: np.ndarray
    start: np.ndarray
    before: np.ndarray

    def begin(self, active: np.ndarray, start: np.ndarray) -> None:
        """Let the first fit start from the groups `active`, with the coefficients `start`."""
        self.active[: len(active)], self.start[: len(start)] = active, start
        self.ends[1] = len(active), len(start)


def new_trace(groups: Groups) -> Trace:
    n_columns = len(groups.x)
    room = 2 * n_columns + MOST_FITS * min(n_columns, groups.n)
    return Trace(
        active=np.empty(room + MOST_FITS * groups.n_free, np.int64),
        columns=np.empty(room, np.int64),
        coef=np.empty(room),
        ends=np.zeros((MOST_FITS + 2, 2), np.int64),
        summaries=np.zeros((MOST_FITS, 5)),
        start=np.empty(n_columns),
        before=np.zeros(n_columns),
    )


@subkernel
def _sweep_time(columns: int, n: int) -> float:
    """Estimate how many nanoseconds one sweep takes."""
    return (columns + 30) * (n + 100) / 2


@subkernel
def _sweeps_before_newton(columns: int, n: int) -> int:
    """Return how many sweeps take as long as Newton steps would.

    Switching to Newton steps after that many wastes at most half the time.
    """
    steps = 1e6 + columns**2 * (150 + n / 20 + columns / 6)
    return max(int(min(steps, _LONGEST_CALL) / _sweep_time(columns, n)), 14)


@subkernel
def _extrapolate(trace: Trace, point: int, momentum: float) -> None:
    """Set `start` beyond `point`, by `momentum` times the step that led to it."""
    older, newer, end = trace.ends[point - 1, 1], trace.ends[point, 1], trace.ends[point + 1, 1]
    for at in range(older, newer):
        trace.before[trace.columns[at]] = trace.coef[at]
    for at in range(newer, end):
        step = trace.coef[at] - trace.before[trace.columns[at]]
        trace.start[at - newer] = trace.coef[at] + momentum * step
    for at in range(older, newer):
        trace.before[trace.columns[at]] = 0.0


@subkernel
def _append(trace: Trace, point: int, state: State, count: int) -> None:
    """Store the present solution, which has `count` coefficients, as `point`."""
    first_group, first = trace.ends[point, 0], trace.ends[point, 1]
    copy(state.working[: state.n_working[0]], trace.active[first_group:])
    copy(state.columns[:count], trace.columns[first:])
    copy(state.history[0, :count], trace.coef[first:])
    trace.ends[point + 1, 0] = first_group + state.n_working[0]
    trace.ends[point + 1, 1] = first + count


@kernel
def solve_series(
    groups: Groups,
    state: State,
    screen: Screen,
    glm: Reweighted | None,
    trace: Trace,
    prior: Prior,
    steps: np.ndarray,
    tol: float,
    max_sweeps: int,
) -> int:
    """Fit `prior` at each row of `steps`: lambda0, lambda1 and the momentum of its start.

    The first fit starts where `Trace.begin` says. Returns the number of fits, which ends
    early at a slow one, for lack of room, or to look at Ctrl-C.
    """
    sigma2, theta, elapsed, ends = prior.sigma2, prior.theta, 0.0, trace.ends
    for at in range(len(steps)):
        if at > 0:
            _extrapolate(trace, at, steps[at, 2])
            if glm is not None:
                glm.n_corrections[0] = 0
        own = Prior(
            steps[at, 0], steps[at, 1], sigma2, theta,
            prior.free_sigma2, prior.free_theta, prior.a, prior.a_b_groups,
        )  # fmt: skip
        active = trace.active[ends[at, 0] : ends[at + 1, 0]]
        budget = min(_sweeps_before_newton(ends[at + 1, 1] - ends[at, 1], groups.n), max_sweeps)
        converged, sweeps, sigma2, theta, count = solve(
            groups, state, screen, glm, own, active, trace.start, tol, budget
        )
        _append(trace, at + 1, state, count)
        deviance = dot(state.residual, state.residual)
        if glm is not None:
            deviance = 2 * glm.likelihood.losses.sum()
            # The intercept of a Cox model only speeds up the descent.
            if glm.likelihood.family == COX:
                trace.coef[ends[at + 1, 1]] = 0.0
        summaries = trace.summaries[at]
        summaries[0], summaries[1], summaries[2], summaries[3], summaries[4] = (
            sigma2,
            theta,
            converged,
            sweeps,
            deviance,
        )
        elapsed += sweeps * _sweep_time(count, groups.n) + groups.x.size / 4
        full = ends[at + 2, 1] + len(groups.x) > len(trace.coef)
        if not converged or full or elapsed > _LONGEST_CALL:
            return at + 1
    return len(steps)
