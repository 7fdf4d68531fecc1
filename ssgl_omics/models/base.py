"""What all estimators share: their common settings, and how they predict and score."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, validate_data

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.families import family_named
from ssgl_omics.findings import announce
from ssgl_omics.hooks.workers import plugins_for_workers, receive_plugins
from ssgl_omics.models import checks
from ssgl_omics.models.importances import Importances
from ssgl_omics.models.new_samples import check_follow_up, check_inputs


@dataclass(eq=False, repr=False)
class GroupRegressor(Importances, RegressorMixin, BaseEstimator):
    """Base of the estimators. See `SSGL` for the parameters and attributes they share."""

    groups: Any = None
    _: KW_ONLY
    family: str = "gaussian"
    unpenalized: Any = None
    orthonormalizer: str = "svd"
    impute: bool = False
    clip: bool = True
    _anchored: ClassVar[bool] = False  # see `Cox.survival`

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = bool(self.impute)
        return tags

    def set_params(self, **params: Any) -> Self:
        """Also takes those of `groups`, as in ``groups__df=4``."""
        nested = {k.removeprefix("groups__"): v for k, v in params.items() if "groups__" in k}
        super().set_params(**{k: v for k, v in params.items() if "groups__" not in k})
        known = self.groups.get_params() if isinstance(self.groups, Grouping) else {}
        for name in nested.keys() - known.keys():
            raise InputError(
                f"Invalid parameter 'groups__{name}'.{did_you_mean(name, known)} These groups take "
                f"{', '.join(known) or 'none; so.Additive() and so.Pathways() have parameters'}."
            )
        if nested:
            self.groups = self.groups.with_params(**nested)
        return self

    def __getstate__(self) -> dict[str, Any]:
        used = {"basis": getattr(self.groups, "basis", ""), "orthonormalizer": self.orthonormalizer}
        # A grid search names its plugins only once the unfitted estimator is in the worker.
        sent = plugins_for_workers(
            lambda kind, name: used[kind] == name or "predictor_" not in vars(self)
        )
        return super().__getstate__() | ({"_plugins": sent} if sent else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        receive_plugins(state.pop("_plugins", None))
        super().__setstate__(state)

    def predict(self, X: Any, offset: Any = None) -> np.ndarray:
        """Predict the response of new samples.

        It warns if the samples seem to be on another scale, or lack an input or the `offset` that
        the fit had.

        Parameters
        ----------
        X
            The new samples, with the columns of the training data.
        offset
            A number for each sample that is added to the linear predictor, if the fit had one.

        Returns
        -------
        numpy.ndarray
            The mean, the probability of ``classes_[1]``, or for Cox the log relative hazard.
        """
        linear, family = self._checked_linear(X, offset), family_named(self.family)
        return family.prediction(linear + family.read_offset(offset, len(linear)))

    def predict_survival(self, X: Any, times: Any, offset: Any = None) -> pd.DataFrame:
        """Predict each sample's probability of no event up to given times, with a Cox model.

        The baseline hazard is Breslow's, from the training samples. Past their last time it is NaN.
        `SpikeSlab` corrects it where the mean curve misses their Kaplan-Meier curve by over 0.02.

        Parameters
        ----------
        X
            The new samples, with the columns of the training data.
        times
            The times, in the unit of the training data.
        offset
            A number for each sample that is added to the linear predictor, if the fit had one.

        Returns
        -------
        pandas.DataFrame
            A row for each sample, and a column for each time.
        """
        if not (family := family_named(self.family)).timed:
            raise InputError(f"Survival needs family='cox', but this model is {self.family}.")
        linear = self._checked_linear(X, offset)
        if (outcome := getattr(getattr(self, "_training", None), "outcome", None)) is None:
            raise InputError(
                "This model was fitted by an earlier release, which kept no baseline hazard. Fit "
                "it again to predict survival; predict works as before."
            )
        risk = linear + family.read_offset(offset, len(linear))
        table = outcome.survival(self._fitted + outcome.offset, risk, times, self._anchored)
        announce(check_follow_up(outcome, table.columns))
        return table.set_axis(X.index) if isinstance(X, pd.DataFrame) else table

    def score(self, X: Any, y: Any, sample_weight: Any = None, *, offset: Any = None) -> float:
        """Say how well the model predicts these samples. Higher is better.

        Parameters
        ----------
        X, y
            The samples, and their observed response.
        sample_weight
            A weight for each sample.
        offset
            A number for each sample that is added to the linear predictor, if the fit had one.

        Returns
        -------
        float
            R squared for a Gaussian response, and otherwise minus the mean deviance.
        """
        checks.same_sample_order(X, y)
        if (family := family_named(self.family)).least_squares:
            return float(r2_score(y, self.predict(X, offset), sample_weight=sample_weight))
        linear, classes = self._checked_linear(X, offset), getattr(self, "classes_", None)
        outcome = family.read(y if family.timed else np.ravel(y), offset, classes)
        return -float(np.average(outcome.losses(linear), weights=sample_weight))

    def _checked_linear(self, X: Any, offset: Any) -> np.ndarray:
        checks.same_sample_order(X, offset)
        columns, predictor = _all_columns(self, X), self.predictor_
        matrix = checks.dense(columns[:, predictor.positions])
        findings = check_inputs(predictor, matrix, int(self._signature[0]))
        if training := getattr(self, "_training", None):  # The first release kept none.
            names = checks.column_names(X, columns.shape[1])
            findings.extend(training.check(columns, names, offset is not None))
        announce(findings)
        return predictor.predict(matrix)


def keep_fitted(model: GroupRegressor, matrix: np.ndarray) -> None:
    """The baseline hazard needs the linear predictor at the training values `matrix`."""
    if family_named(model.family).timed:
        model._fitted = model.predictor_.predict(matrix)


def _all_columns(model: GroupRegressor, X: Any) -> Any:
    check_is_fitted(model, "predictor_")
    predictor = model.predictor_
    if isinstance(X, pd.DataFrame):
        validate_data(model, X, skip_check_array=True, reset=False)
        matrix = checks.matrix(model, checks.encoded(X, predictor.levels))
    elif predictor.levels:
        raise InputError("The model has categorical columns, so X must be a DataFrame.")
    else:
        matrix = checks.matrix(model, X)
        validate_data(model, matrix, skip_check_array=True, reset=False)
    return matrix
