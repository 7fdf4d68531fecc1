"""Reads an estimator's training data: for its fit, and again for `debias` and `stability`."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import (
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from ssgl_omics.design.grouping import Grouping, as_grouping
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.memory import require_memory
from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome, family_named
from ssgl_omics.findings import Findings
from ssgl_omics.models import checks
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.data import Data
from ssgl_omics.models.new_samples import Training
from ssgl_omics.solver.cancel import stop_signal


def read_training(
    model: GroupRegressor, X: Any, y: Any, offset: Any = None, cap: bool = True
) -> tuple[Data, list[Grouping]]:
    """Check the training data, and return them with the groupings to tune among.

    It also notes on `model` what the data were like, so that later calls can check theirs. With
    `cap`, a wild value of the response is capped.
    """
    family, settings = family_named(model.family), model.get_params(deep=False)
    if "tol" in settings:
        checks.positive("tol", settings["tol"])
    checks.same_sample_order(X, y)
    checks.same_sample_order(X, offset)
    validate_data(model, X, y, skip_check_array=True)
    inputs = _inputs(model, X)
    outcome = family.read(y if family.timed else column_or_1d(y, warn=True), offset)
    check_consistent_length(inputs.values.T, outcome.y)
    model._capping = Findings()
    if cap:
        outcome = outcome.capped(
            X.index if isinstance(X, pd.DataFrame) else range(len(outcome.y)), model._capping
        )
    shift, scale = _standardization(outcome, settings.get("scale_response", True))
    groupings = list(as_grouping(model.groups, inputs).variants(inputs))
    model.n_features_in_, model._signature = len(inputs.names), _signature(inputs, outcome)
    model._training = Training.of(inputs, outcome)
    if outcome.classes is not None:
        model.classes_ = outcome.classes
    clip = bool(model.clip) and groupings[0].clips
    return Data(inputs, outcome, shift, scale, model.orthonormalizer, clip), groupings


def read_untuned(model: GroupRegressor, X: Any, y: Any, offset: Any) -> tuple[Data, Grouping]:
    """Do as `read_training`, for an estimator that takes exactly one grouping and objective."""
    data, groupings = read_training(model, X, y, offset, cap=False)
    if len(groupings) > 1:
        name = type(model).__name__
        raise InputError(f"{name} fits one df. Give one number, or let {name}CV tune the list.")
    return data, groupings[0]


def read_again(model: Any, X: Any, y: Any, offset: Any = None) -> tuple[Data, Grouping]:
    """Return the data that `model` was fitted to, and the grouping that it chose."""
    if not isinstance(model, GroupRegressor):
        raise InputError(f"The model must be an ssgl-omics estimator, not {type(model).__name__}.")
    check_is_fitted(model, "predictor_")
    reader = copy.copy(model)
    data, groupings = read_training(reader, X, y, offset, bool(vars(model).get("_capping")))
    new, old = reader._signature, model._signature
    if new.shape != old.shape or not np.allclose(new, old, rtol=1e-6, atol=1e-6):
        raise InputError(
            "These are not the data that the model was fitted to. Pass the same X and y (and "
            "offset, if any), or fit the model to these first."
        )
    chosen = model.cv_results_.iloc[model.best_index_] if hasattr(model, "cv_results_") else {}
    return data, variant_of(groupings, chosen)


def variant_of(groupings: Sequence[Grouping], candidate: Mapping[str, Any]) -> Grouping:
    """Return the grouping of a row of `cv_results_`."""
    return next(
        grouping
        for grouping in groupings
        if all(candidate.get(name, value) == value for name, value in grouping.tuned.items())
    )


def _inputs(model: GroupRegressor, X: Any) -> Inputs:
    matrix = None if isinstance(X, pd.DataFrame) else checks.matrix(model, X, 3)
    names = checks.column_names(X, (X if matrix is None else matrix).shape[1])
    unpenalized = sorted(set(checks.column_positions("unpenalized", model.unpenalized, names)))
    levels = checks.categories(X, unpenalized) if matrix is None else {}
    if matrix is None:
        encoded = checks.encoded(X, {names[at]: levels[at] for at in levels})
        matrix = checks.matrix(model, encoded, 3)
    if stop_signal.get() is None:  # A task's memory was counted before its thread started.
        require_memory(matrix.shape[0], len(names), model.groups)
    return Inputs.of(checks.dense(matrix), names, unpenalized, levels)


def _standardization(outcome: Outcome, scaled: bool) -> tuple[float, float]:
    """Return the shift and the scale of the response. Only a Gaussian one is changed."""
    if not outcome.least_squares:
        return 0.0, 1.0
    shift, scale = outcome.y.mean(), outcome.y.std()
    if scale <= 1e-14 * abs(shift):
        raise InputError(
            f"The response is constant ({outcome.y[0]:g}), so there is nothing to explain."
        )
    return shift, scale if scaled else 1.0


def _signature(inputs: Inputs, outcome: Outcome) -> np.ndarray:
    """Return sums that tell one training set from another, whatever the order of its samples."""
    y = outcome.y + outcome.offset + (0 if outcome.time is None else outcome.time)
    sums = inputs.values @ np.column_stack([np.ones(len(y)), y])
    return np.concatenate([[len(y), y.sum()], np.nan_to_num(sums).ravel()])
