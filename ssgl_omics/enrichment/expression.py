"""Turns a study into what a test of themes reads: one column for each gene, free of covariates."""

import numpy as np
import pandas as pd
from scipy.linalg import orth

from ssgl_omics.errors import InputError
from ssgl_omics.hooks import Expression
from ssgl_omics.inference.task import Task
from ssgl_omics.study.confounding import adjustments

_LEFT = 1e-6  # With less of its standard deviation left, the covariates explain a column wholly.
_FEWEST_DF = 3
_LIMIT, _ROUNDS = 3, 3  # A response is winsorized at so many standard deviations, so many times.


def adjusted_expression(task: Task, genes: pd.Series) -> Expression:
    """Return the expression of the `genes`, which are indexed by their probes, and the response."""
    basis, outcome = _covariate_basis(task), task.outcome

    def adjusted(values: np.ndarray) -> np.ndarray:
        return values - basis @ (basis.T @ values)

    before = outcome.null_residuals - outcome.least_squares * outcome.offset
    response, df = adjusted(before), len(basis) - basis.shape[1]
    probes = task.X[genes.index].astype(float)
    probes = ((probes - probes.mean()) / probes.std()).fillna(0)
    values = probes.T.groupby(genes.to_numpy(), sort=False).mean().T
    values = pd.DataFrame(adjusted(values.to_numpy()), values.index, values.columns)
    values = values.loc[:, values.std() > _LEFT]
    if df < _FEWEST_DF or response.std() <= _LEFT * before.std() or values.empty:
        raise InputError("The covariates leave too little of the response or the genes to test.")
    # An outlier widens the limit that is meant to catch it, so one round is not enough.
    for _ in range(_ROUNDS * outcome.least_squares):
        response = adjusted(response.clip(-_LIMIT * response.std(), _LIMIT * response.std()))
    donors = np.arange(len(response)) if task.donors is None else task.donors
    return Expression(values / values.std(ddof=0), response / response.std(), donors, df)


def _covariate_basis(task: Task) -> np.ndarray:
    """Return an orthonormal basis of the intercept, the offset, the covariates and any donors.

    The offset enters on the response's scale too, since counts are proportional to their exposure.
    """
    known = np.c_[adjustments(task, task.unpenalized), task.outcome.prediction(task.outcome.offset)]
    return orth(known / np.maximum(np.abs(known).max(axis=0), 1e-300))
