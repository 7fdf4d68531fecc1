"""The spike-and-slab group lasso, tuned by cross-validation."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ssgl_omics.models import checks
from ssgl_omics.models.attributes import set_fitted_mode
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.data import Data, Fit
from ssgl_omics.models.rules import choose_with_group_cost, eligible_in_first_release, lacks_signal
from ssgl_omics.models.search import Candidates
from ssgl_omics.models.slab import core_of, ladder_of, prior_columns, set_fitted_prior, slab_of
from ssgl_omics.models.tuned import Tuned
from ssgl_omics.solver.ladder import NOISE_LEVELS, climb, search_noise
from ssgl_omics.solver.modes import Mode, Solver


@dataclass(eq=False, repr=False)
class SSGLCV(Tuned, GroupRegressor):
    """SSGL with lambda0, the noise level and a list of df chosen by cross-validation.

    Parameters
    ----------
    cv
        A number of shuffled folds (stratified, unless Gaussian), a scikit-learn splitter, or a
        list of (train, test) rows.
    rule
        ``"min"`` takes the lowest held-out error. ``"paired_1se"`` and ``"1se"`` take the fewest
        groups within one standard error of it: of the per-sample difference, or of the error.
        Under the default, each group saved must be worth the error that it adds.
    n_jobs
        Threads for the folds; -1 uses every core. The result does not depend on it.
    random_state
        The seed of the folds.
    lambda0, sigma2
        Your own ladder, as in `SSGL`, and your own noise levels, in place of the default search.
    lambda1
        None lets the slab shrink a group by 0.4 of a standard error at each noise level. With your
        own `lambda0` it means 1. The chosen value is `lambda1_`.
    groups, family, unpenalized, orthonormalizer, impute, clip, theta, a, b, scale_response, tol
        As in `SSGL`.

    Attributes
    ----------
    cv_results_, best_index_, cv_error_
        One row per candidate, the chosen row, and its held-out mean squared error or deviance.
        That error chose the model, so it is optimistic; `tl.compare` gives an honest one.
    df_
        The chosen df, with `Additive`.
    safeguard_
        ``"no_signal"`` if nothing clearly beat the empty model, which was then taken; otherwise
        empty. A model stored by version 0.1 may have ``"slab_off"``: it is a group lasso fit.
    selected_, core_, norms_, coef_, intercept_
        These and the other attributes are as in `SSGL`.

    Examples
    --------
    >>> model = so.SSGLCV(so.Additive(df=3), cv=3).fit(X, y)
    >>> "NUSAP1" in model.core_
    True
    >>> predicted = model.predict(X)
    """

    cv: Any = 10
    rule: str = "paired_1se"
    n_jobs: int | None = None
    random_state: Any = 0
    _: KW_ONLY
    lambda0: Any = None
    lambda1: float | None = None
    sigma2: Any = None
    theta: float | None = None
    a: float = 1
    b: float | None = None
    scale_response: bool = True
    tol: float = 1e-5

    _final_tol = 0.01
    core_ = property(core_of)

    def _candidates(self, data: Data, solver: Solver) -> Candidates:
        slab, alpha_max, levels = slab_of(self), solver.alpha_max, None
        if self.sigma2 is not None:
            levels = (checks.positive_grid("sigma2", self.sigma2)[::-1] / data.scale**2).tolist()
        if self.lambda0 is None:
            # The default rungs lie far apart, so a rough fit is enough to rank them.
            return lambda solver, tol: search_noise(solver, alpha_max, levels, slab, tol * 10)
        levels = levels or (NOISE_LEVELS[:12:2] * solver.variance).tolist()
        ladders = {level: ladder_of(self.lambda0, slab, solver, level) for level in levels}
        return lambda solver, tol: [
            mode
            for level, rungs in ladders.items()
            for mode in climb(solver, rungs, slab, level, tol)
        ]

    def _choose(self, usable: np.ndarray) -> int:
        table, self.safeguard_ = self.cv_results_, ""
        if self.rule == "min":
            return super()._choose(usable)
        slab_off, empty = (table[name].to_numpy() == 0 for name in ("theta", "n_selected"))
        fell_back = False
        if slab_off.any():  # Only a search that the first release pickled has such candidates.
            usable, fell_back = eligible_in_first_release(
                table, self._losses, usable, vars(self)["_unanimous"]
            )
        if lacks_signal(self._losses, usable, empty, self._p_value):
            self.safeguard_ = "no_signal"
            return super()._choose(usable & empty)
        if self.rule == "paired_1se" and "_unanimous" not in vars(self):
            return choose_with_group_cost(self._losses, table["n_selected"].to_numpy(), usable)
        index = super()._choose(usable)
        if fell_back and slab_off[index]:
            self.safeguard_ = "slab_off"
        return index

    def _settings(self, fit: Fit) -> dict[str, Any]:
        settings = prior_columns(fit)
        del settings["noise_estimated"]
        return {"ladder": _ladder_numbers(fit), **settings}

    def _set_fitted(self, fit: Fit, index: int) -> None:
        set_fitted_mode(self, fit, index, _ladder_of_candidate(fit, index), self._settings(fit))
        set_fitted_prior(self, fit, index)
        # Many noise levels give one fit, and the chosen one may lie at the edge of their range.
        # Stability repeats the middle one, so that it does not measure that accident.
        modes, chosen = fit.path.modes, fit.path.modes[index]
        if chosen.prior.theta > 0:
            alike = [at for at, mode in enumerate(modes) if _same_fit(mode, chosen)]
            rungs = _ladder_of_candidate(fit, middle := alike[len(alike) // 2])
            self._priors = [modes[at].prior for at in rungs[rungs <= middle]]


def _ladder_of_candidate(fit: Fit, index: int) -> np.ndarray:
    """Return the candidates that share a ladder with `index`, by increasing lambda0."""
    ladder = _ladder_numbers(fit)
    rungs = np.flatnonzero(ladder == ladder[index])
    heights = [fit.path.modes[at].prior.lambda0 for at in rungs.tolist()]
    return rungs[np.argsort(heights, kind="stable")]


def _same_fit(mode: Mode, other: Mode) -> bool:
    """Return whether two modes have the same groups and nearly the same deviance."""
    close = mode.prior.theta > 0 and abs(mode.deviance - other.deviance) <= 0.02 * other.deviance
    return close and set(mode.active) == set(other.active)


def _ladder_numbers(fit: Fit) -> np.ndarray:
    """Return the number of each candidate's ladder. Each noise level has one ladder."""
    noise = [mode.prior.sigma2 for mode in fit.path.modes]
    return np.cumsum(np.diff(noise, prepend=noise[0]) != 0)
