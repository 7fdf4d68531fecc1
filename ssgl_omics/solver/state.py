"""The arrays that the kernels work on, allocated once per design."""

from typing import NamedTuple

import numpy as np

from ssgl_omics.solver.compile import subkernel
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.likelihood import linearize
from ssgl_omics.solver.penalty import TABLE_WIDTH, penalty_value
from ssgl_omics.solver.reweighting import Reweighted
from ssgl_omics.solver.vectors import copy, dot, norm, subtract

HISTORY = 6  # An Anderson extrapolation uses this many iterates.


class State(NamedTuple):
    """The current coefficients and residual, and the workspace of the kernels.

    The working set is `working[:n_working[0]]`, and holds every nonzero group. `table` has the
    constants of the penalty, from `tabulate`.
    """

    y: np.ndarray
    coef: np.ndarray
    residual: np.ndarray
    working: np.ndarray
    n_working: np.ndarray
    is_working: np.ndarray
    table: np.ndarray
    step: np.ndarray
    columns: np.ndarray
    history: np.ndarray
    gram: np.ndarray
    spare_residual: np.ndarray


def new_state(groups: Groups, y: np.ndarray) -> State:
    n_columns, length = groups.x.shape
    n_groups, largest = len(groups.starts) - 1, int(groups.sizes.max())
    y = np.concatenate([y, np.zeros(length - groups.n)])
    return State(
        y=y,
        coef=np.zeros(n_columns),
        residual=y.copy(),
        working=np.arange(n_groups),
        n_working=np.array([groups.n_free]),
        is_working=np.arange(n_groups) < groups.n_free,
        table=np.zeros((largest + 1, TABLE_WIDTH)),
        step=np.zeros(max(largest, HISTORY)),
        columns=np.zeros(n_columns, np.int64),
        history=np.zeros((HISTORY + 1, n_columns)),
        gram=np.zeros((HISTORY, HISTORY)),
        spare_residual=np.zeros(length),
    )


@subkernel
def span(groups: Groups, g: int) -> tuple[int, int]:
    """Return the first design column of group g, and its size."""
    # Numbers that cannot be negative spare every later index its test for counting from the end.
    first = max(groups.starts[np.uint64(g)], 0)
    return first, max(groups.starts[np.uint64(g + 1)] - first, 0)


@subkernel
def refresh_residual(groups: Groups, state: State, glm: Reweighted | None) -> None:
    """Recompute the residual. With a likelihood, it is minus the gradient, and `state.y` is 0."""
    copy(state.y, state.residual)
    for g in state.working[: state.n_working[0]]:
        first, size = span(groups, g)
        if norm(state.coef, first, size) > 0:
            subtract(groups.x, first, size, state.coef[first:], state.residual)
    if glm is not None:
        for i in range(groups.n):
            glm.likelihood.eta[i] = glm.likelihood.offset[i] - state.residual[i]
        linearize(glm.likelihood, state.residual)


@subkernel
def objective(groups: Groups, state: State, glm: Reweighted | None) -> float:
    total = dot(state.residual, state.residual) / (2 * groups.n)
    if glm is not None:
        total = glm.likelihood.losses.sum() / groups.n
    for g in state.working[groups.n_free : state.n_working[0]]:
        first, size = span(groups, g)
        total += penalty_value(state.table[size], norm(state.coef, first, size))
    return total


@subkernel
def gather(groups: Groups, state: State, out: np.ndarray) -> int:
    """Pack the working set's coefficients into `out`, list their columns, and count them."""
    count = 0
    for g in state.working[: state.n_working[0]]:
        for column in range(groups.starts[g], groups.starts[g + 1]):
            out[count], state.columns[count] = state.coef[column], column
            count += 1
    return count


@subkernel
def scatter(groups: Groups, state: State, packed: np.ndarray) -> None:
    """Unpack the working set's coefficients, which reverses `gather`."""
    count = 0
    for g in state.working[: state.n_working[0]]:
        for column in range(groups.starts[g], groups.starts[g + 1]):
            state.coef[column] = packed[count]
            count += 1


@subkernel
def prune(groups: Groups, state: State) -> None:
    """Drop the zero groups from the working set, keeping the order of the rest."""
    kept = groups.n_free
    for g in state.working[groups.n_free : state.n_working[0]]:
        first, size = span(groups, g)
        state.is_working[g] = norm(state.coef, first, size) > 0
        if state.is_working[g]:
            state.working[kept] = g
            kept += 1
    state.n_working[0] = kept


@subkernel
def restore(groups: Groups, state: State, active: np.ndarray, packed: np.ndarray) -> None:
    """Move to the point whose working set is `active`, with coefficients as `gather` packs them."""
    for g in state.working[: state.n_working[0]]:
        state.is_working[g] = False
        state.coef[groups.starts[g] : groups.starts[g + 1]] = 0.0
    state.n_working[0] = active.size
    for position, g in enumerate(active):
        state.working[position] = g
        state.is_working[g] = True
    scatter(groups, state, packed)
