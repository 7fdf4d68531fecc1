"""The lasso of each design column on the columns of all other groups."""

import copy

import numpy as np

from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.solver.groups import Groups
from ssgl_omics.solver.penalty import group_lasso
from ssgl_omics.solver.screening import new_screen
from ssgl_omics.solver.series import CONVERGED, new_trace, solve_series
from ssgl_omics.solver.state import new_state

_TOL = 1e-3  # Any residual gives a valid variance, so the lasso need not be exact.
_MOST_SWEEPS, _MOST_CALLS = 2000, 10


class Nodewise:
    """The nodewise lasso on one design, which threads can share.

    Its memory grows with the number of columns, never with their square.
    """

    def __init__(self, groups: Groups, penalty: float) -> None:
        self._groups, self._prior = groups, group_lasso(penalty, groups.n)
        self._free_end = free_end = groups.starts[groups.n_free]
        starts = np.concatenate(
            [groups.starts[: groups.n_free], np.arange(free_end, len(groups.x) + 1)]
        )
        self._single_columns = groups._replace(starts=starts, precedence=np.zeros(len(starts) - 1))
        self._screen = new_screen(self._single_columns)

    def residuals(self, wanted: np.ndarray) -> list[np.ndarray]:
        """Return the residuals (columns, samples) of the columns of each group in `wanted`."""
        state = new_state(self._single_columns, np.zeros(self._groups.n))
        screen = copy.deepcopy(self._screen, {id(self._screen.x16): self._screen.x16})
        trace, found = new_trace(self._single_columns), []
        steps = np.array([[self._prior.lambda0, 0.0, 0.0]])
        for g in wanted.tolist():
            checkpoint()
            first, last = self._groups.starts[g : g + 2]
            n_free = min(g, self._groups.n_free)
            own = slice(g, g + 1)
            if g >= self._groups.n_free:
                own = slice(*(np.array([first, last]) - self._free_end + n_free))
            single_columns = self._single_columns._replace(n_free=n_free)
            # A column that is marked as working but is not in the working set never enters. That
            # keeps the group's own columns out of its regressions.
            state.coef[:], state.is_working[:], state.n_working[0] = 0, False, 0
            state.is_working[own] = True
            rows = np.empty((last - first, self._groups.n))
            for row, column in zip(rows, self._groups.x[first:last], strict=True):
                state.y[:] = column
                active, coef = np.arange(n_free), np.zeros(single_columns.starts[n_free])
                for _ in range(_MOST_CALLS):
                    trace.begin(active, coef)
                    solve_series(
                        single_columns,
                        state,
                        screen,
                        None,
                        trace,
                        self._prior,
                        steps,
                        _TOL,
                        _MOST_SWEEPS,
                    )
                    if trace.summaries[0, CONVERGED]:
                        break
                    active = state.working[: state.n_working[0]]
                    coef = state.history[0, : trace.ends[2, 1] - trace.ends[1, 1]]
                row[:] = state.residual[: len(row)]
            found.append(rows)
        return found


def exact_residuals(groups: Groups) -> list[np.ndarray] | None:
    """Return rows that span each group's least squares residuals, or None without full rank."""
    x = groups.x[:, : groups.n]
    if len(x) >= groups.n or np.linalg.matrix_rank(x, 1e-7) < len(x):
        return None
    return np.split(np.linalg.pinv(x).T, groups.starts[1:-1])
