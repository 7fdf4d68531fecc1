"""`Panel` and `Ensemble`: estimators that fit another one, and derive their model from it."""

import copy
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from ssgl_omics.design.predictor import Part, Predictor
from ssgl_omics.design.terms import Linear
from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import Outcome, family_named
from ssgl_omics.models import checks
from ssgl_omics.models.base import GroupRegressor, keep_fitted
from ssgl_omics.models.classifier import Classifier
from ssgl_omics.models.projection import check_size, project
from ssgl_omics.models.teacher import Teacher
from ssgl_omics.models.threads import one_blas_thread
from ssgl_omics.models.training import read_again


def _delegated(name: str) -> Any:
    """Return a method that calls `name` on the derived model, if the wrapped estimator has it."""

    def method(self: "_Derived", X: Any, *arguments: Any, **options: Any) -> Any:
        check_is_fitted(self, "_model")
        return getattr(self._model, name)(self._completed(X), *arguments, **options)

    method.__name__, method.__doc__ = name, f"Do as the wrapped estimator's `{name}`."
    return available_if(lambda self: hasattr(self.estimator, name))(method)


class _Derived(MetaEstimatorMixin, BaseEstimator, ABC):
    """Predicts through a copy of the fitted estimator, in which the fitted function is replaced."""

    estimator: GroupRegressor | Classifier

    predict, predict_proba = _delegated("predict"), _delegated("predict_proba")
    predict_survival, score = _delegated("predict_survival"), _delegated("score")
    decision_function = _delegated("decision_function")

    def __sklearn_tags__(self) -> Any:
        known = isinstance(self.estimator, GroupRegressor | Classifier)
        return get_tags(self.estimator) if known else super().__sklearn_tags__()

    def fit(self, X: Any, y: Any, **options: Any) -> Self:
        """Fit a copy of the wrapped estimator, and derive the model from it.

        Parameters
        ----------
        X, y, options
            What the wrapped estimator's `fit` takes, such as `groups` or `offset`.

        Returns
        -------
        Self
            The fitted estimator.
        """
        if not isinstance(self.estimator, GroupRegressor | Classifier):
            raise InputError(
                f"{type(self).__name__} wraps an ssgl-omics estimator, such as "
                f"SpikeSlab(Additive()), and not {self.estimator!r}."
            )
        self._check_settings()
        self.estimator_ = clone(self.estimator).fit(X, y, **options)
        self._model = copy.copy(self.estimator_)
        models, responses = [self._model], [y]
        if isinstance(self._model, Classifier):
            models = self._model.estimators_ = list(map(copy.copy, self._model.estimators_))
            responses = [np.ravel(y) == name for name in self._model.classes_[-len(models) :]]
        with one_blas_thread():
            teachers = [
                Teacher(model, read_again(model, X, own, options.get("offset"))[0])
                for model, own in zip(models, responses, strict=True)
            ]
            for model, teacher, own in zip(models, teachers, self._derive(teachers), strict=True):
                # A panel's unread columns arrive as gaps, and it checks the others itself.
                model.predictor_, model.impute = own, model.impute or isinstance(self, Panel)
                keep_fitted(model, teacher.values[own.positions].T)
        for name in ("n_features_in_", "feature_names_in_", "classes_", "findings_"):
            if hasattr(self.estimator_, name):
                setattr(self, name, getattr(self.estimator_, name))
        return self

    @abstractmethod
    def _check_settings(self) -> None:
        """Refuse a mistake before the wrapped estimator takes its time to fit."""

    @abstractmethod
    def _derive(self, teachers: list[Teacher]) -> list[Predictor]:
        """Return the model that takes the place of each teacher's."""

    def _completed(self, X: Any) -> Any:
        return X


class Panel(_Derived):
    """A few genes, with a formula, that predict nearly as well as the wrapped estimator.

    The genes are chosen one by one, to reproduce that estimator's fitted values. Each adds a
    straight line or, if it clearly bends, a curve of five points. Covariates stay in. A gene of the
    panel predicts; it need not act. New samples need only the panel's columns and the covariates,
    whose values are clipped to the training range.

    Parameters
    ----------
    estimator
        The model to learn from, best a `SpikeSlab`. For counts, take `SSGLCV` or `GroupLassoCV`.
        A `Classifier` gets one panel for all its classes.
    size
        The largest number of genes. The search stops sooner if another gene adds nothing.

    Attributes
    ----------
    selected_
        The labels of the panel's columns, in the order in which they were chosen.
    norms_
        The standard deviation of each one's contribution, pooled over any classes.
    stand_ins_
        For each `probe` of the panel, up to three others that could replace it on an assay, with
        their `correlation`. The panel must be fitted again to use one.
    estimator_
        The fitted copy of `estimator`.

    Examples
    --------
    >>> panel = so.Panel(so.SpikeSlab(so.Additive()), size=2).fit(X, y)
    >>> len(panel.selected_)
    2
    >>> predicted = panel.predict(X[list(panel.selected_)])
    """

    penalty = "l1"  # This tells SelectFromModel to keep what is nonzero.

    def __init__(self, estimator: GroupRegressor | Classifier, size: int = 15) -> None:
        self.estimator, self.size = estimator, size

    def _check_settings(self) -> None:
        check_size(self.size)

    def _derive(self, teachers: list[Teacher]) -> list[Predictor]:
        panels, inputs = project(teachers, self.size), teachers[0].data.inputs
        self.selected_, self.stand_ins_ = panels[0].selected_, panels[0].stand_ins_
        self.norms_ = np.sqrt(sum(panel.norms_**2 for panel in panels))
        self._names = inputs.names
        self._needed = [*self.selected_, *(inputs.names[at] for at in inputs.unpenalized)]
        return [panel.predictor_ for panel in panels]

    @property
    def feature_importances_(self) -> np.ndarray:
        """Each column's entry in `norms_`, or zero. A covariate ties with the most important."""
        check_is_fitted(self, "_model")
        norms = dict.fromkeys(self._needed, max(self.norms_, default=1.0)) | self.norms_.to_dict()
        return np.array([norms.get(name, 0.0) for name in self._names])

    def _completed(self, X: Any) -> Any:
        """Return X with all training columns, of which those that it lacks are not read."""
        named = hasattr(self, "feature_names_in_")
        if not isinstance(X, pd.DataFrame) or not (named or set(self._needed) <= set(X)):
            X = checks.dense(X) if hasattr(X, "toarray") else np.asarray(X)
            widths = {len(self._needed): self._needed, len(self._names): self._names}
            if X.ndim != 2 or X.shape[1] not in widths:
                raise InputError(
                    f"X has the shape {X.shape}. Give a row for each sample, with all "
                    f"{len(self._names)} training columns or just {examples(self._needed, 30)}."
                )
            X = pd.DataFrame(X, columns=widths[X.shape[1]])
        if absent := [name for name in self._needed if name not in X]:
            raise InputError(
                f"The panel needs {examples(absent, 30)}, which X lacks. Add those columns, or fit "
                "the panel again without them; stand_ins_ lists genes that could take their place."
            )
        gappy = X[self._needed].isna().any()
        if gappy.any() and not get_tags(self).input_tags.allow_nan:
            raise InputError(
                f"X has missing values (NaN) in {examples(gappy.index[gappy])}. Fill them, or "
                "give the wrapped estimator impute=True."
            )
        unread = X.columns.difference(self._names)
        return X.drop(columns=unread).reindex(columns=self._names)


class Ensemble(_Derived):
    """The best prediction, from all genes: the mean of the wrapped estimator and a ridge.

    The ridge shrinks a gene the less, the more it correlates with the response, so the two make
    different errors. Since those weights have seen the response, the ensemble names no genes. It
    serves numbers and classes; for survival and counts it gains nothing.

    Parameters
    ----------
    estimator
        The model to average with, best a `SpikeSlab` or a `Classifier` of one.

    Attributes
    ----------
    estimator_
        The fitted copy of `estimator`.

    Examples
    --------
    >>> model = so.Ensemble(so.SpikeSlab(so.Additive())).fit(X[:200], y[:200])
    >>> model.predict(X[200:]).shape
    (71,)
    """

    def __init__(self, estimator: GroupRegressor | Classifier) -> None:
        self.estimator = estimator

    def _check_settings(self) -> None:
        if reason := why_no_ensemble(family_named(getattr(self.estimator, "family", "binomial"))):
            raise InputError(f"{reason} Use the wrapped estimator by itself.")

    def _derive(self, teachers: list[Teacher]) -> list[Predictor]:
        return list(map(with_ridge, teachers))


def why_no_ensemble(family: type[Outcome]) -> str:
    """Explain why a family has no ensemble. Return an empty string if it has one."""
    if family.timed or family.why_no_latent:
        return "The ensemble serves numbers and classes. For other outcomes it gains nothing."
    return ""


def with_ridge(teacher: Teacher) -> Predictor:
    """Return the weighted mean of the teacher's linear predictor and the adaptive ridge's."""
    share, coef = teacher.blend()
    at, names = np.flatnonzero(teacher.sd), teacher.data.inputs.names
    slopes, centers = share * coef[at] / teacher.sd[at], teacher.values[at].mean(axis=1)
    lines = Part(Linear([names[j] for j in at], at[:, None]), centers[:, None], slopes[:, None])
    parts = [replace(part, weights=(1 - share) * part.weights) for part in teacher.parts[1:]]
    return teacher.with_parts([*parts, lines], teacher.fitted, teacher.data.ranges())
