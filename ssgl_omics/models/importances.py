"""One number for each column of X, which is what scikit-learn's feature selectors need."""

import sys
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted


class Importances:
    """A mixin that lets `SelectFromModel` and `RFE` see what was selected."""

    # This tells SelectFromModel to keep what is nonzero, not what is above the mean.
    penalty = "l1"

    @property
    def feature_importances_(self: Any) -> np.ndarray:
        """For each column, the root sum of squares of `norms_` over the groups that read it.

        An unpenalized column is always in the model, and ties with the most important.
        """
        check_is_fitted(self, "predictor_")
        positions, (free, *parts) = self.predictor_.positions, self.predictor_.parts
        squares, norms = np.zeros(self.n_features_in_), self.norms_.to_dict()
        for part in parts:
            for label, columns in zip(part.terms.labels, part.terms.columns, strict=True):
                squares[positions[np.unique(columns)]] += norms.get(label, 0.0) ** 2
        squares[positions[free.terms.columns.ravel()]] = squares.max() or 1.0
        return np.sqrt(squares)

    @property
    def coef_(self: Any) -> np.ndarray:
        """The weights of the raw terms, of which a column can have several."""
        if "coef_" not in vars(self):
            raise AttributeError(f"{type(self).__name__} has no coef_ until it is fitted.")
        coef = vars(self)["coef_"]
        # The selectors prefer coef_ to feature_importances_ and take entry j for column j,
        # unchecked. An estimator has no way to tell them otherwise, so they get the importances.
        reader = sys._getframe(1).f_globals.get("__name__", "")
        # They get those of a posterior too, since a posterior mean is nowhere zero.
        usable = len(coef) == self.n_features_in_ and not hasattr(self, "probability_")
        if reader.startswith("sklearn.feature_selection") and not usable:
            return self.feature_importances_
        return coef

    @coef_.setter
    def coef_(self, coef: np.ndarray) -> None:
        vars(self)["coef_"] = coef
