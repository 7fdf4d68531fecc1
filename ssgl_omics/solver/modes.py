"""Finds one posterior mode at a time, and collects modes into a path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import betainc, chdtr, logsumexp

from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.solver.groups import Groups, columns_of
from ssgl_omics.solver.likelihood import POISSON, Likelihood
from ssgl_omics.solver.newton import newton_steps
from ssgl_omics.solver.penalty import LOGIT, SCALE, SLAB, TABLE_WIDTH, Prior, group_lasso, tabulate
from ssgl_omics.solver.reweighting import Reweighted, new_reweighted
from ssgl_omics.solver.screening import new_screen
from ssgl_omics.solver.series import MOST_FITS, new_trace, solve_series
from ssgl_omics.solver.state import new_state

MAX_SWEEPS = 20_000


class Mode(NamedTuple):
    """A posterior mode.

    `active` lists the unpenalized and the nonzero groups, `columns` their design columns, and
    `coef` the coefficients of those.
    """

    active: np.ndarray
    columns: np.ndarray
    coef: np.ndarray
    prior: Prior
    converged: bool
    sweeps: int
    deviance: float


class Solver:
    """Fits one response on one design. The bounds from screening carry over between fits.

    `null` is the fit of the unpenalized groups alone. `variance` is the response's variance; for a
    Poisson response it is the null model's dispersion, and for the other families 1.
    """

    def __init__(self, groups: Groups, response: np.ndarray | Likelihood) -> None:
        self.groups, self.n, self.n_penalized = groups, groups.n, groups.n_penalized
        self.likelihood = response if isinstance(response, Likelihood) else None
        y = np.zeros(self.n) if isinstance(response, Likelihood) else response
        self._state, self._screen = new_state(groups, y), new_screen(groups)
        self._trace, self._n_of_size = new_trace(groups), np.bincount(groups.sizes[groups.n_free :])
        free = np.arange(groups.n_free)
        nothing = group_lasso(np.inf, self.n)
        columns = np.arange(groups.starts[groups.n_free])
        zero = Mode(free, columns, np.zeros(len(columns)), nothing, True, 0, np.nan)
        self._glm: Reweighted | None = None
        if self.likelihood is None:
            self.null = self.fit(nothing, zero, 1e-12)
            self.variance = float(np.var(y))
        else:
            self.null = self._fit_null(self.likelihood, zero)
            self.variance = max(self.noise_sum_of_squares(self.null) / self.n, 1.0)
        self._null_residual = self._state.residual.copy()

    def _fit_null(self, likelihood: Likelihood, zero: Mode) -> Mode:
        if likelihood.family == POISSON:
            total = max(likelihood.y.sum(), 1e-10)
            zero.coef[0] = np.log(total) - logsumexp(likelihood.offset)
        self._glm = new_reweighted(self.groups, likelihood, max(likelihood.y.mean(), 1 / self.n))
        null = self.fit(zero.prior, zero, 1e-11)
        self._glm = self._glm._replace(null_weight=max(float(likelihood.variance.mean()), 1e-10))
        return null

    @property
    def information(self) -> float:
        """The Fisher information of one coefficient at the null model, for a noise level of 1."""
        return self.n * (1.0 if self._glm is None else self._glm.null_weight)

    def n_selected(self, mode: Mode) -> int:
        return len(mode.active) - self.groups.n_free

    def noise_sum_of_squares(self, mode: Mode) -> float:
        """Return n times the dispersion at `mode`. For binomial and Cox, the dispersion is 1."""
        dispersed = self.likelihood is None or self.likelihood.family == POISSON
        return mode.deviance if dispersed else self.n

    @cached_property
    def _null_scores(self) -> tuple[np.ndarray, np.ndarray]:
        """The size and the squared score of each penalized group, before any has entered."""
        groups, sizes = self.groups, self.groups.sizes
        scores = groups.sum_by_group((groups.x @ self._null_residual / self.n) ** 2)
        real = (sizes > 0) & (np.arange(len(sizes)) >= groups.n_free)
        return sizes[real], scores[real]

    @cached_property
    def alpha_max(self) -> float:
        """The smallest group lasso penalty that selects nothing."""
        sizes, scores = self._null_scores
        return float(np.sqrt(np.max(scores / sizes, initial=0.0)))

    @property
    def p_value(self) -> float:
        """The Bonferroni-adjusted p-value of the F test of the best single group."""
        sizes, scores = self._null_scores
        total = max(self._null_residual @ self._null_residual / self.n, np.finfo(float).tiny)
        spare = np.maximum(self.n - len(self.null.coef) - sizes, 1)
        tails = betainc(spare / 2, sizes / 2, np.clip(1 - scores / total, 0, 1))
        return min(len(sizes) * float(tails.min(initial=1.0)), 1.0)

    def false_selection_probability(self, mode: Mode) -> float:
        """Return the probability that some group would enter the slab if none had an effect.

        It takes the groups as independent, and the prior and the noise level from `mode`.
        """
        sizes = np.flatnonzero((counts := self._n_of_size)[1:]) + 1
        # So few degrees of freedom understate the noise.
        if (spare := self.n - len(mode.coef)) < self.n / 2:
            return 1.0
        curvature = self.information / self.n
        # This is the variance of a score without an effect.
        variance = max(curvature * self.noise_sum_of_squares(mode) / spare / self.n, 1e-30)
        prior, table = mode.prior, np.empty((sizes.max(initial=0) + 1, TABLE_WIDTH))
        tabulate(prior, prior.sigma2, prior.theta, self.n, curvature, table)
        scale, logit, slab = table[sizes][:, [SCALE, LOGIT, SLAB]].T
        thresholds = np.sqrt(2 * curvature * scale * np.logaddexp(0, -logit)) + slab
        return float(1 - np.prod(chdtr(sizes, thresholds**2 / variance) ** counts[sizes]))

    def latest_scores(self) -> np.ndarray:
        """Return each group's score against its partial residual at the last fit.

        It is the root mean square over the group's columns, and 0 for an unpenalized group.
        """
        groups, sizes, state = self.groups, self.groups.sizes, self._state
        null_weight = 1.0 if self._glm is None else self._glm.null_weight
        scores = groups.sum_by_group(
            (groups.x @ state.residual / self.n + null_weight * state.coef) ** 2
        )
        scores[: groups.n_free] = 0
        return np.sqrt(scores / np.maximum(sizes, 1))

    def fit(self, prior: Prior, start: Mode, tol: float, max_sweeps: int = MAX_SWEEPS) -> Mode:
        """Return the mode under `prior` that descent reaches from `start`."""
        return self.series(prior, _single_step(prior), start, tol, max_sweeps)[0]

    def series(
        self,
        prior: Prior,
        steps: np.ndarray,
        start: Mode,
        tol: float,
        max_sweeps: int = MAX_SWEEPS,
        older: Mode | None = None,
    ) -> list[Mode]:
        """Fit the first few of `steps`, at least one, as `solve_series` describes them.

        `older` is the mode before `start`, from which the first start is extrapolated. If the last
        fit is slow, Newton steps alternate with the descent.
        """
        coef = start.coef
        if older is not None:
            before = self._trace.before
            before[older.columns] = older.coef
            coef = coef + steps[0, 2] * (coef - before[start.columns])
            before[older.columns] = 0
        if self._glm is not None:
            self._glm.n_corrections[0] = 0
        *modes, last = self._descend(prior, steps[:MOST_FITS], start, coef, tol, max_sweeps)
        while not last.converged and (sweeps := last.sweeps) < max_sweeps:
            state = self._state
            coef = newton_steps(
                self.groups, state.table, last.active, last.coef, state.residual, self.likelihood
            )
            (last,) = self._descend(
                last.prior, _single_step(last.prior), last, coef, tol, max_sweeps - sweeps
            )
            last = last._replace(sweeps=sweeps + last.sweeps)
        return [*modes, last]

    def _descend(
        self, prior: Prior, steps: np.ndarray, start: Mode, coef: np.ndarray, tol: float, most: int
    ) -> list[Mode]:
        """Call `solve_series` once, and unpack its trace into modes."""
        checkpoint()
        trace, size = self._trace, len(coef)
        trace.begin(start.active, coef)
        trace.columns[:size], trace.coef[:size] = start.columns, start.coef
        count = solve_series(
            self.groups,
            self._state,
            self._screen,
            self._glm,
            trace,
            prior,
            steps,
            float(tol),
            most,
        )
        ends = trace.ends[1 : count + 2].tolist()
        active = trace.active[: ends[-1][0]].copy()
        columns, coef = trace.columns[: ends[-1][1]].copy(), trace.coef[: ends[-1][1]].copy()
        rows = zip(pairwise(ends), steps.tolist(), trace.summaries[:count].tolist(), strict=False)
        return [
            Mode(
                active[first[0] : end[0]],
                columns[first[1] : end[1]],
                coef[first[1] : end[1]],
                Prior(step[0], step[1], sigma2, theta, *prior[4:]),
                bool(converged),
                int(sweeps),
                deviance,
            )
            for (first, end), step, (sigma2, theta, converged, sweeps, deviance) in rows
        ]


def _single_step(prior: Prior) -> np.ndarray:
    return np.array([[prior.lambda0, prior.lambda1, 0.0]])


@dataclass(frozen=True)
class Path:
    """Modes on one design. `starts` and `n_free` are those of its `Groups`."""

    modes: Sequence[Mode]
    starts: np.ndarray
    n_free: int

    @cached_property
    def coef(self) -> sparse.csr_array:
        """The coefficients, with a row for each mode and a column for each design column."""
        columns = np.concatenate([mode.columns for mode in self.modes])
        values = np.concatenate([mode.coef for mode in self.modes])
        ends = np.cumsum([0] + [len(mode.coef) for mode in self.modes])
        return sparse.csr_array((values, columns, ends), shape=(len(self.modes), self.starts[-1]))

    @cached_property
    def ever_active(self) -> np.ndarray:
        return np.unique(np.concatenate([mode.active for mode in self.modes]))

    @property
    def converged(self) -> np.ndarray:
        return np.array([mode.converged for mode in self.modes])

    @property
    def n_selected(self) -> np.ndarray:
        return np.array([len(mode.active) - self.n_free for mode in self.modes])

    def coef_of(self, groups: np.ndarray) -> sparse.csr_array:
        return self.coef[:, columns_of(self.starts, groups)]

    def norms(self, groups: np.ndarray) -> np.ndarray:
        """Return the norm of the coefficients of each of `groups` in each mode (modes, groups)."""
        sizes = np.diff(self.starts)[groups]
        owner = np.repeat(np.arange(len(groups)), sizes)
        entries = (np.ones(len(owner)), (columns_of(self.starts, groups), owner))
        member = sparse.csr_array(entries, shape=(self.starts[-1], len(groups)))
        return np.sqrt((self.coef.power(2) @ member).toarray())
