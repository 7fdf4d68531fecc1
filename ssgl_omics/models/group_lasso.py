"""The group lasso, on the same groups and kernels as SSGL."""

from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from ssgl_omics.errors import check_count
from ssgl_omics.models import checks
from ssgl_omics.models.attributes import set_fitted_mode
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.data import Data, Fit
from ssgl_omics.models.search import Candidates
from ssgl_omics.models.training import read_untuned
from ssgl_omics.models.tuned import Tuned
from ssgl_omics.solver.ladder import group_lasso_path
from ssgl_omics.solver.modes import Solver


@dataclass(eq=False, repr=False)
class GroupLasso(GroupRegressor):
    """The group lasso at a given penalty.

    It minimizes ``|y - X b|^2 / 2n + alpha sum_g sqrt(m_g) |X_g b_g| / sqrt(n)``, where X_g is
    group g, centred, and m_g its rank. Other families have half their deviance in place of half the
    squared error.

    Parameters
    ----------
    alpha
        The penalty, which is the lambda of R's grpreg. Zero gives the unpenalized fit.
    groups, tol, family, unpenalized, orthonormalizer, impute, clip
        As in `SSGL`.

    Attributes
    ----------
    selected_, norms_, coef_, intercept_, sigma2_, converged_, n_iter_, dropped_, findings_
        As in `SSGL`.

    Examples
    --------
    >>> model = so.GroupLasso(so.Additive(), alpha=0.2).fit(X, y)
    >>> "NUSAP1" in model.selected_
    True
    """

    alpha: float = 0.1
    tol: float = 1e-10

    def fit(self, X: Any, y: Any, *, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X
            Samples by columns, as an array, a sparse matrix or a DataFrame.
        y
            The response, in the form that `family` asks for.
        offset
            Added to each sample's linear predictor, in the families other than the Gaussian.

        Returns
        -------
        Self
            The fitted estimator.
        """
        alpha = 0.0 if np.array_equal(self.alpha, 0) else checks.positive("alpha", self.alpha)
        data, grouping = read_untuned(self, X, y, offset)
        layout, solver = data.solver(grouping)
        fit = Fit.of(data, layout, list(group_lasso_path(solver, [alpha / data.scale], self.tol)))
        set_fitted_mode(self, fit, 0, np.arange(1), GroupLassoCV._settings(fit))
        return self


@dataclass(eq=False, repr=False)
class GroupLassoCV(Tuned, GroupRegressor):
    """The group lasso with `alpha` (and a list of df) chosen by cross-validation.

    Parameters
    ----------
    alphas
        The penalties, or how many to space geometrically from the smallest that selects nothing.
        For classes, counts and survival, such a path ends early once it is clearly overfitted.
    min_ratio
        If `alphas` is a count, the last penalty over the first.
    cv, rule, n_jobs, random_state
        As in `SSGLCV`, except that the rules give the number of groups no cost of its own.
    groups, tol, family, unpenalized, orthonormalizer, impute, clip
        As in `SSGL`.

    Attributes
    ----------
    alpha_
        The chosen penalty.
    cv_results_, best_index_, cv_error_, df_
        As in `SSGLCV`.
    selected_, norms_, coef_, intercept_, path_, path_norms_, converged_, findings_
        As in `SSGL`.

    Examples
    --------
    >>> model = so.GroupLassoCV(so.Additive(), cv=3).fit(X, y)
    >>> penalty, tried = model.alpha_, model.cv_results_
    """

    cv: Any = 10
    rule: str = "paired_1se"
    alphas: Any = 100
    min_ratio: float = 0.05
    n_jobs: int | None = None
    random_state: Any = 0
    _: KW_ONLY
    tol: float = 1e-5

    def _candidates(self, data: Data, solver: Solver) -> Candidates:
        alpha_max = solver.alpha_max
        if isinstance(self.alphas, Integral):
            lowest = checks.positive("min_ratio", self.min_ratio, below=1)
            alphas = alpha_max * np.geomspace(1, lowest, check_count("alphas", self.alphas))
        else:
            alphas = checks.positive_grid("alphas", self.alphas)[::-1] / data.scale
        return lambda solver, tol: group_lasso_path(solver, alphas.tolist(), tol, alpha_max)

    def _path_length(self, data: Data) -> int:
        may_end = isinstance(self.alphas, Integral) and not data.outcome.least_squares
        return int(self.alphas) if may_end else 0

    @staticmethod
    def _settings(fit: Fit) -> dict[str, Any]:
        return {"alpha": [mode.prior.lambda0 * fit.scale for mode in fit.path.modes]}

    def _set_fitted(self, fit: Fit, index: int) -> None:
        set_fitted_mode(self, fit, index, np.arange(len(fit.path.modes)), self._settings(fit))
        self.alpha_ = float(self.path_["alpha"].iloc[index])
