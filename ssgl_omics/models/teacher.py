"""A fitted model on its training samples, in the form in which panels and ensembles build on it."""

from functools import cached_property
from typing import Any

import numpy as np

from ssgl_omics.design.covariates import Covariates
from ssgl_omics.design.predictor import Part, Predictor
from ssgl_omics.models.data import Data

_RIDGE_SHARE = 0.5  # This is the ridge's weight in the ensemble, unless a few genes explain all.
_MOST_IN_RIDGE = 1000  # Beyond this many samples and genes, only the strongest genes take part.
_STRENGTHS = np.geomspace(0.01, 100, 41)


class Teacher:
    """`model` has `predictor_` and `selected_`, and was fitted to `data`.

    Attributes
    ----------
    values, fitted
        The training values (columns, samples) with their gaps filled, and the linear predictor.
    genes, sd
        The penalized columns after the covariates are regressed out, standardized; and the
        standard deviations that they had. All other rows are zero.
    effects
        What each column adds to `fitted` by itself. Pairs and gene sets are not among these.
    """

    def __init__(self, model: Any, data: Data) -> None:
        self.data, self.predictor = data, model.predictor_
        self.values = data.inputs.filled().values
        at = self.predictor.positions
        self.parts = [part.reading(at[part.terms.columns]) for part in self.predictor.parts]
        self.effects, self.fitted = np.zeros(self.values.shape), np.zeros(data.n)
        self._selected_effect = np.zeros(data.n)
        selected = set(model.selected_)
        for part in self.parts[1:]:
            effects = part.effects(self.values)
            self.fitted += effects.sum(axis=0)
            self._selected_effect += effects[[one in selected for one in part.terms.labels]].sum(0)
            if part.terms.columns.shape[1] == 1:
                self.effects[part.terms.columns[:, 0]] += effects
        self.fitted += self.predictor.intercept + self.parts[0].effects(self.values)[0]
        self._covariates = Covariates.learn(data.inputs)
        terms = self._covariates.expand(self.values)[0]
        self._centers = terms.mean(axis=1)
        self._free = np.vstack([np.ones(data.n), terms - self._centers[:, None]])
        self._solve_free = np.linalg.pinv(self._free)
        self.genes = self.adjusted(self.values)
        self.sd = self.genes.std(axis=1)
        self.sd[self.sd <= 1e-7 * np.abs(self.values).max(axis=1)] = 0
        self.sd[data.inputs.unpenalized] = 0
        self.genes /= np.where(self.sd > 0, self.sd, np.inf)[:, None]

    def adjusted(self, rows: np.ndarray) -> np.ndarray:
        """Return `rows` without what the intercept and the covariates explain."""
        return rows - rows @ self._solve_free @ self._free

    @cached_property
    def noise(self) -> float:
        """The variance of the working response around the linear predictor."""
        outcome = self.data.outcome
        if outcome.least_squares:  # A background can fit the training samples almost exactly.
            return max(
                self.adjusted(outcome.y - self.fitted).var(), 0.02 * self.adjusted(outcome.y).var()
            )
        likelihood = outcome.likelihood()
        likelihood.move_to(self.fitted)
        return 1 / max(likelihood.variance.mean(), 1e-12)

    def with_parts(self, parts: list[Part], target: np.ndarray, ranges: Any) -> Predictor:
        """Return the model of `parts`, with the intercept and covariates that best fit `target`."""
        rest = target - sum(part.effects(self.values).sum(axis=0) for part in parts)
        weights, inputs = rest @ self._solve_free, self.data.inputs
        parts = [Part(self._covariates, self._centers[None, :], weights[None, 1:]), *parts]
        known = inputs.names, inputs.means(), inputs.levels, ranges
        return Predictor.compact(float(weights[0]), parts, *known)

    def blend(self) -> tuple[float, np.ndarray]:
        """Return the adaptive ridge's share of the ensemble, and its coefficients of `genes`.

        The ridge spreads an effect over correlated genes, which loses where a few selected ones
        make nearly all of the fit. Its share then falls toward zero.
        """
        fit, outcome = self.adjusted(self.fitted), self.data.outcome
        coef = adaptive_ridge(self.genes, self.adjusted(outcome.y))
        if not outcome.least_squares:  # The teacher knows the scale of the log odds.
            coef *= fit.std() / max((coef @ self.genes).std(), 1e-300)
        diffuse = self.adjusted(self.fitted - self._selected_effect).var() / max(fit.var(), 1e-300)
        return _RIDGE_SHARE * min(4 * diffuse, 1), coef


def adaptive_ridge(genes: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the ridge coefficients of standardized `genes` (rows) for a centred `y`.

    A gene's prior variance is in proportion to the cube of its absolute correlation with `y`. The
    overall strength maximizes the marginal likelihood.
    """
    n, weights, coef = len(y), np.abs(genes @ y) ** 3, np.zeros(len(genes))
    if not weights.any():
        return coef
    kept = np.argsort(-weights)[: _MOST_IN_RIDGE if n > _MOST_IN_RIDGE else None]
    prior_sd = np.sqrt(weights[kept] / weights[kept].sum())
    scaled = genes[kept] * prior_sd[:, None]
    if n <= len(kept):
        eigenvalues, axes = np.linalg.eigh(scaled.T @ scaled)
        along = y @ axes
        axes, squares = scaled @ axes, eigenvalues * along**2
    else:
        eigenvalues, axes = np.linalg.eigh(scaled @ scaled.T)
        along = scaled @ y @ axes
        squares = along**2
    inflation = 1 + np.outer(_STRENGTHS, eigenvalues.clip(0))
    unexplained = np.maximum(y @ y - _STRENGTHS * (squares / inflation).sum(axis=1), 1e-300)
    best = np.argmin(np.log(inflation).sum(axis=1) + (n - 1) * np.log(unexplained))
    coef[kept] = _STRENGTHS[best] * prior_sd * (axes @ (along / inflation[best]))
    return coef
