"""Warm-started sequences of posterior modes: the group lasso path and the SSGL ladder.

A ladder is an increasing sequence of values of the spike's rate lambda0, each of which is a rung.
The fit on one rung starts from that on the rung below (dynamic posterior exploration). The default
search of `SSGLCV` climbs one ladder for each noise level.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ssgl_omics.solver.modes import Mode, Solver
from ssgl_omics.solver.penalty import Prior, group_lasso

# sigma2 starts at this share of var(y). It is the mode of the scaled inverse chi-squared
# distribution with 3 degrees of freedom whose 90th percentile is var(y).
INITIAL_SIGMA2 = 0.11687
_RUNG_RATIO = 1.25
_WARM_START_RATIO = 0.7
_LOWEST_ALPHA = 0.05  # The default ladder starts at this share of alpha_max.
_HIGHEST_LAMBDA0 = 1e6
_WARM_UP_TOL = 1e-3
_WARM_UP_SWEEPS = 300
STRIDE = 5  # The path of a likelihood is fitted this many penalties at a time.
# Noise levels are shares of the response's variance.
NOISE_LEVELS = 1.28 * 2 ** (-np.arange(28) / 2)
# These are the spike's penalties, sigma2 lambda0 / n, as shares of alpha_max.
_RUNGS = np.geomspace(0.15, 1, 5)
# The slab shrinks by this many standard errors, since a group that passed a threshold is
# overestimated.
_SLAB_SHRINKAGE = 0.4


@dataclass(frozen=True)
class Slab:
    """The hyperparameters that stay the same on every rung.

    If `theta` is None, it is estimated under a Beta(`a`, `b`) prior. With `follows_noise`,
    `search_noise` raises lambda1 to suit each noise level.
    """

    lambda1: float = 1.0
    theta: float | None = None
    a: float = 1.0
    b: float | None = None
    follows_noise: bool = False

    def prior(self, lambda0: float, sigma2: float, n_groups: int, n_selected: int) -> Prior:
        """Return the prior of one rung. An estimated theta starts at its conditional mean."""
        total = self.a + (n_groups if self.b is None else self.b) + n_groups
        free = self.theta is None
        theta = (self.a + n_selected) / total if self.theta is None else self.theta
        values = map(float, (lambda0, self.lambda1, sigma2, theta))
        return Prior(*values, False, free, float(self.a), float(total))  # type: ignore[call-arg,arg-type]

    def rungs(
        self,
        solver: Solver,
        lambda0: np.ndarray,
        lambda1: float | np.ndarray,
        sigma2: float,
        start: Mode,
        tol: float,
    ) -> list[Mode]:
        """Return the mode at each of `lambda0`, for a fixed `sigma2`, starting from `start`."""
        steps, modes = np.zeros((len(lambda0), 3)), [start]
        steps[:, 0], steps[:, 1] = lambda0, lambda1
        while len(left := steps[len(modes) - 1 :]):
            prior = self.prior(left[0, 0], sigma2, solver.n_penalized, solver.n_selected(modes[-1]))
            # A saturated rung converges slowly, and only serves as the next one's start.
            modes += solver.series(prior, left, modes[-1], tol, _WARM_UP_SWEEPS)
            if not modes[-1].converged and len(modes[-1].coef) < solver.n:
                modes[-1] = converge(solver, modes[-1], tol)
        return modes[1:]


def converge(solver: Solver, mode: Mode, tol: float) -> Mode:
    """Continue a fit that has not converged.

    The estimate of theta depends on the number of selected groups, so a borderline group can make
    it alternate for ever. Here theta is fixed during each descent, and updated between descents
    until a value recurs.
    """
    free, tried = mode.prior.free_theta, set()
    theta = mode.prior.theta
    while theta not in tried:
        tried.add(theta)
        mode = solver.fit(mode.prior._replace(theta=theta, free_theta=False), mode, tol)
        if free and mode.converged:
            theta = (mode.prior.a + solver.n_selected(mode)) / mode.prior.a_b_groups
    return mode._replace(prior=mode.prior._replace(free_theta=free))


def warm_start(solver: Solver, alpha: float, alpha_max: float = 0) -> Mode:
    """Return a rough group lasso fit just above `alpha`, reached in steps that keep it sparse.

    The steps start from `alpha_max`. Given that of all samples, a fold saves a pass.
    """
    mode, level = solver.null, (top := alpha_max or solver.alpha_max) * _WARM_START_RATIO
    while level > max(alpha, 1e-3 * top):
        mode = solver.fit(group_lasso(level, solver.n), mode, _WARM_UP_TOL, _WARM_UP_SWEEPS)
        level *= _WARM_START_RATIO
    return mode


def group_lasso_path(
    solver: Solver, alphas: Sequence[float], tol: float, alpha_max: float = 0
) -> Iterator[Mode]:
    """Yield the fit at each of the decreasing `alphas`. The caller may end the path early."""
    steps, modes = np.zeros((len(alphas), 3)), [warm_start(solver, alphas[0], alpha_max)]
    steps[:, 0], gaps = alphas, -np.diff(alphas)
    # Each fit starts on the straight line through the last two, unless its step is the longer.
    follows = (gaps[1:] > 0) & (gaps[1:] <= gaps[:-1] * (1 + 1e-9))
    np.divide(gaps[1:], gaps[:-1], out=steps[2:, 2], where=follows)
    while len(left := steps[len(modes) - 1 :]):
        prior, older = group_lasso(left[0, 0], solver.n), modes[-2] if modes[1:] else None
        modes += (
            found := solver.series(
                prior, left[:STRIDE] if solver.likelihood else left, modes[-1], tol, older=older
            )
        )
        yield from found


def screening_scores(solver: Solver, count: int) -> np.ndarray:
    """Return each group's score at a group lasso fit that selects about twice `count` groups."""
    mode = solver.null
    for share in np.geomspace(0.9, _LOWEST_ALPHA, 20):
        mode = solver.fit(group_lasso(share * solver.alpha_max, solver.n), mode, 1e-8)
        if solver.n_selected(mode) >= 2 * count:
            break
    return solver.latest_scores()


def refit_ladder(solver: Solver, priors: Sequence[Prior], n: int, tol: float) -> Mode:
    """Fit a subsample through the `priors` that led to a fit to all `n` samples.

    The scores of groups without an effect grow as 1 / sqrt(samples), so the penalties do too.
    """
    alphas = [prior.lambda0 * prior.sigma2 / np.sqrt(n * solver.n) for prior in priors]
    if priors[-1].theta == 0:
        return next(group_lasso_path(solver, alphas[-1:], tol))
    mode = warm_start(solver, alphas[0])
    for prior in priors:
        lambda0 = max(prior.lambda0 * np.sqrt(solver.n / n), prior.lambda1)
        prior = prior._replace(lambda0=lambda0, free_sigma2=False)
        mode = solver.fit(prior, mode, max(tol, _WARM_UP_TOL), _WARM_UP_SWEEPS)
    return solver.fit(mode.prior._replace(free_theta=False), mode, tol)


def default_ladder(solver: Solver, slab: Slab, sigma2: float | None, top: float) -> np.ndarray:
    """Return geometric rungs up to `top`, from where the spike is a weak group lasso penalty."""
    noise = sigma2 or INITIAL_SIGMA2 * solver.variance
    bottom = max(slab.lambda1, _LOWEST_ALPHA * solver.alpha_max * solver.n / noise)
    if bottom >= top:
        return np.array([top], dtype=float)
    return np.geomspace(bottom, top, int(np.log(top / bottom) / np.log(_RUNG_RATIO)) + 2)


def climb(
    solver: Solver, ladder: Sequence[float], slab: Slab, sigma2: float | None, tol: float
) -> list[Mode]:
    """Return the mode on each rung of the increasing `ladder`. A sigma2 of None is estimated."""
    modes = list(_rungs(solver, ladder, slab, sigma2, tol))
    if not modes[-1].converged:
        modes[-1] = converge(solver, modes[-1], tol)
    return modes


def climb_until_stable(solver: Solver, slab: Slab, sigma2: float | None, tol: float) -> list[Mode]:
    """Climb until the spike holds no group and three rungs agree on the coefficients."""
    modes: list[Mode] = []
    ladder = default_ladder(solver, slab, sigma2, max(_HIGHEST_LAMBDA0, slab.lambda1))
    for mode in _rungs(solver, list(ladder), slab, sigma2, tol):
        modes.append(mode)
        past_path = mode.prior.lambda0 * mode.prior.sigma2 > solver.alpha_max * solver.n
        if past_path and len(modes) > 2 and all(_same_mode(mode, old) for old in modes[-3:-1]):
            break
    return modes


def _same_mode(one: Mode, other: Mode) -> bool:
    return np.array_equal(one.active, other.active) and np.allclose(one.coef, other.coef, atol=1e-5)


def _rungs(
    solver: Solver, ladder: Iterable[float], slab: Slab, sigma2: float | None, tol: float
) -> Iterator[Mode]:
    """Yield the mode on each rung. An unknown sigma2 is estimated once the fit is sparse enough."""
    noise = sigma2 or INITIAL_SIGMA2 * solver.variance
    n, mode = solver.n, None
    for lambda0 in ladder:
        start = mode or warm_start(solver, noise * lambda0 / n)
        (mode,) = slab.rungs(solver, np.array([lambda0]), slab.lambda1, noise, start, tol)
        if sigma2 is None and len(mode.coef) < n / 2:
            mode = _free_sigma2(solver, mode, tol)
            noise = mode.prior.sigma2
        yield mode


def _free_sigma2(solver: Solver, held: Mode, tol: float) -> Mode:
    """Refit `held` with sigma2 estimated, or return it if that tends to interpolate the data."""
    mode = held._replace(prior=held.prior._replace(free_sigma2=True), converged=False)
    for sweeps in (20, _WARM_UP_SWEEPS, None):
        mode = solver.fit(mode.prior, mode, tol, sweeps) if sweeps else converge(solver, mode, tol)
        collapsed = mode.prior.sigma2 < solver.variance / solver.n
        if len(mode.coef) >= solver.n or (collapsed and len(mode.coef) > len(held.coef)):
            return held
        if mode.converged:
            break
    return mode


def search_noise(
    solver: Solver, alpha_max: float, levels: Sequence[float] | None, slab: Slab, tol: float
) -> list[Mode]:
    """Return the candidates of the default search: a ladder for each noise level.

    Each ladder starts from the same group lasso fit. Without `levels`, the empty model comes first,
    and the noise level falls until a false selection is more likely than not. Other samples give
    the same candidates in the same order, but may stop sooner or later.
    """
    (group_lasso_fit,) = group_lasso_path(solver, [_RUNGS[0] * alpha_max], tol)
    modes = [_empty_model(solver, alpha_max, slab)] if levels is None else []
    for at, noise in enumerate(NOISE_LEVELS * solver.variance if levels is None else levels):
        ladder = _climb_from(group_lasso_fit, solver, alpha_max, noise, slab, tol)
        if levels is None and at > 0 and solver.false_selection_probability(ladder[-1]) > 0.5:
            break
        modes += ladder
    return modes


def _empty_model(solver: Solver, alpha_max: float, slab: Slab) -> Mode:
    """Return the mode in which all variance is noise, under a spike that excludes every group."""
    lambda0 = max(2 * alpha_max * solver.n / solver.variance, slab.lambda1)
    return solver.null._replace(prior=slab.prior(lambda0, solver.variance, solver.n_penalized, 0))


def _climb_from(
    mode: Mode, solver: Solver, alpha_max: float, noise: float, slab: Slab, tol: float
) -> list[Mode]:
    """Return the modes on the default rungs at one noise level."""
    lambda0 = np.maximum(_RUNGS * alpha_max * solver.n / noise, slab.lambda1)
    slab_rate = _SLAB_SHRINKAGE * np.sqrt(solver.information / noise) if slab.follows_noise else 0
    lambda1 = np.maximum(np.minimum(slab_rate, lambda0 / 2), slab.lambda1)
    return slab.rungs(solver, lambda0, lambda1, noise, mode, tol)
