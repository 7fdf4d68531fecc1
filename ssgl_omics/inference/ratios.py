"""The odds, hazard or rate ratio of a score, adjusted for covariates."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ssgl_omics.families import Outcome

COLUMNS = ("ratio", "ratio_lower", "ratio_upper", "ratio_p_value")
_UNKNOWN = dict.fromkeys(COLUMNS, np.nan)
_STEP = 1e-5  # This suits central differences in the coefficients of standardized columns.
_RIDGE = 1e-8  # Cox has no intercept, and a level without events has no information.
_LARGEST = np.log(1e6)  # An interval that reaches further comes from separation.


def adjusted_ratio(
    outcome: Outcome, score: np.ndarray, covariates: np.ndarray, donors: np.ndarray
) -> dict[str, float]:
    """Return the ratio per standard deviation of `score`, with Wald's 95% interval and p-value.

    All are NaN if the score separates the outcomes, or says nothing beyond the `covariates`.
    Where `donors` repeat, and for counts, which are mostly overdispersed, the variance is the
    sandwich's, with the t distribution.
    """
    from scipy.linalg import orth  # These are slow to import.
    from scipy.optimize import minimize

    n, n_donors = len(score), int(donors.max()) + 1
    centered = covariates[:, np.ptp(covariates, axis=0) > 0]
    others = orth(np.c_[np.ones(n), (centered - centered.mean(axis=0)) / centered.std(axis=0)])
    # Taking the covariates out of the score leaves its coefficient as it is.
    own = score - others @ (others.T @ score)
    if np.ptp(score) < 1e-9 or own.std() < 1e-6 * score.std():
        return _UNKNOWN
    x, likelihood = np.c_[own / score.std(ddof=1), others * np.sqrt(n)], outcome.likelihood()

    def losses(coefficients: np.ndarray) -> np.ndarray:
        likelihood.move_to(x @ coefficients)
        return likelihood.losses.copy()

    def gradient(coefficients: np.ndarray) -> np.ndarray:
        return -likelihood.move_to(x @ coefficients) @ x

    def information(coefficients: np.ndarray) -> np.ndarray:
        return _slopes(gradient, coefficients) + _RIDGE * np.eye(x.shape[1])

    start, steps = np.zeros(x.shape[1]), {"jac": gradient, "hess": information, "tol": 1e-7}
    best = minimize(lambda at: losses(at).sum(), start, method="trust-exact", **steps).x
    inverse = np.linalg.inv(information(best))[0]
    if not inverse[0] > 0 or abs(best[0]) + 2 * np.sqrt(inverse[0]) > _LARGEST:
        return _UNKNOWN
    se = np.sqrt(inverse[0])
    quantile, tail = ndtri(0.975), ndtr(-abs(best[0]) / se)
    if n_donors < n or not outcome.words.ranking:
        # A Cox loss has its martingale residual taken off, so its slope is the score residual.
        influence = np.bincount(donors, inverse @ _slopes(losses, best))
        se = np.linalg.norm(influence) * np.sqrt(n_donors / (n_donors - 1))
        quantile, tail = stdtrit(n_donors - 1, 0.975), stdtr(n_donors - 1, -abs(best[0]) / se)
    ratios = np.exp(best[0] + quantile * se * np.array([0, -1, 1]))
    return dict(zip(COLUMNS, [*ratios, 2 * tail], strict=True))


def _slopes(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """Differentiate by each coefficient. Unlike the solver's Hessian, this allows for ties."""
    steps = _STEP * np.eye(len(at))
    return np.array([function(at + step) - function(at - step) for step in steps]) / (2 * _STEP)
