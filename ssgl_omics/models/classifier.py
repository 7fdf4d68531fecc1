"""Any of the estimators as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import log_expit, softmax
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.utils import get_tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings
from ssgl_omics.models import checks
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.tuned import Tuned


class Classifier(MetaEstimatorMixin, ClassifierMixin, BaseEstimator):
    """A classifier for two classes or more, with a model of each class against the rest.

    Parameters
    ----------
    estimator
        `SSGL`, `SSGLCV`, `GroupLasso`, `GroupLassoCV` or `SpikeSlab`. Copies of it are fitted with
        the family ``"binomial"``, whichever it was given. Its parameters are nested, as in
        ``estimator__groups__df``.

    Attributes
    ----------
    classes_
        The labels, sorted.
    estimators_
        The fitted model of each class. Two classes share one, of ``classes_[1]``.
    selected_
        By class, the groups that its model selected.
    feature_importances_
        For each column, the root sum of squares of the models' importances.
    findings_
        What the fits warned of.

    Examples
    --------
    >>> model = so.Classifier(so.SSGLCV(so.Additive(), cv=3)).fit(X, cells.obs["Media"])
    >>> model.classes_.tolist()
    ['DM', 'GM']
    >>> model.predict_proba(X).shape
    (271, 2)
    """

    penalty = "l1"  # This tells SelectFromModel to keep what is nonzero.

    def __init__(self, estimator: GroupRegressor) -> None:
        self.estimator = estimator

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if isinstance(self.estimator, GroupRegressor):
            tags.input_tags = get_tags(self.estimator).input_tags
        return tags

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X
            Samples by columns, as an array, a sparse matrix or a DataFrame.
        y
            Each sample's class.
        groups
            A label for each sample. If the estimator tunes itself, each label stays in one fold.

        Returns
        -------
        Self
            The fitted estimator.
        """
        if not isinstance(self.estimator, GroupRegressor):
            raise InputError(
                f"Classifier wraps an ssgl-omics estimator, such as SSGLCV(): {self.estimator!r}."
                " A Panel or an Ensemble goes around the Classifier."
            )
        checks.same_sample_order(X, y)
        validate_data(self, X, y, skip_check_array=True)
        tuned = isinstance(self.estimator, Tuned)
        classes, codes = _classes(y, tuned)
        folds = {"groups": groups} if tuned else {}
        self.estimators_ = [
            clone(self.estimator).set_params(family="binomial").fit(X, codes == at, **folds)
            for at in (range(len(classes)) if len(classes) > 2 else [1])
        ]
        self.classes_, self.n_features_in_ = classes, self.estimators_[0].n_features_in_
        models = self.estimators_ if len(classes) > 2 else self.estimators_ * 2
        self.selected_ = {c: m.selected_ for c, m in zip(classes.tolist(), models, strict=True)}
        self.findings_ = Findings(one for model in self.estimators_ for one in model.findings_)
        return self

    @property
    def feature_importances_(self) -> np.ndarray:
        check_is_fitted(self, "estimators_")
        return np.linalg.norm([model.feature_importances_ for model in self.estimators_], axis=0)

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the log odds of each class against the rest.

        Parameters
        ----------
        X
            New samples, with the columns of the fit.

        Returns
        -------
        numpy.ndarray
            An array (samples, classes). With two classes, only the log odds of ``classes_[1]``.
        """
        check_is_fitted(self, "estimators_")
        log_odds = [model._checked_linear(X, None) for model in self.estimators_]
        return np.column_stack(log_odds) if log_odds[1:] else log_odds[0]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return each class's probability against the rest, scaled so that they add up to 1.

        Parameters
        ----------
        X
            New samples, with the columns of the fit.

        Returns
        -------
        numpy.ndarray
            An array (samples, classes), in the order of `classes_`.
        """
        return softmax(log_expit(self._log_odds(X)), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Return each sample's most probable class.

        Parameters
        ----------
        X
            New samples, with the columns of the fit.

        Returns
        -------
        numpy.ndarray
            One of `classes_` for each sample.
        """
        best = self._log_odds(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy.

        Parameters
        ----------
        X, y
            New samples, and their true classes.
        sample_weight
            A weight for each sample.

        Returns
        -------
        float
            The share of the samples whose class is predicted correctly.
        """
        checks.same_sample_order(X, y)
        return float(super().score(X, y, sample_weight))

    def _log_odds(self, X: Any) -> np.ndarray:
        log_odds = self.decision_function(X)
        return log_odds if log_odds.ndim == 2 else np.column_stack([-log_odds, log_odds])


def _classes(y: Any, tuned: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted labels, and each sample's position among them."""
    if pd.isna(np.asarray(y, dtype=object)).any():
        raise InputError("The response has missing values (NaN). Leave those samples out.")
    y = column_or_1d(y, warn=True)
    check_classification_targets(y)
    classes, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    if len(classes) < 2:
        raise InputError(f"A classifier needs two classes or more, but y has {len(classes)} class.")
    if tuned and len(alone := classes[sizes < 2]):
        raise InputError(
            f"Cross-validation needs two samples of each class, and has 1 sample of "
            f"{examples(alone.tolist())}. Leave those out, or merge them with another class."
        )
    return classes, codes
