"""Checks on the estimators' data and settings."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_array

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.design.inputs import encode
from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.families import levels_of
from ssgl_omics.support.lookup import as_list


def dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def matrix(model: Any, X: Any, fewest_samples: int = 1) -> Any:
    """Return `X` as checked floats, dense or sparse."""
    # scikit-learn takes long to check thousands of columns one by one.
    floats = isinstance(X, pd.DataFrame) and set(X.dtypes) <= {np.dtype("f8"), np.dtype("f4")}
    return check_array(
        X.to_numpy() if floats else X,
        accept_sparse=["csr", "csc"],
        dtype=float,
        ensure_all_finite="allow-nan" if model.impute else True,
        ensure_min_samples=fewest_samples,
        estimator=model,
        input_name="X",
    )


def categories(X: pd.DataFrame, unpenalized: Sequence[int]) -> dict[int, list[str]]:
    """Return the levels of the unpenalized columns that hold text or categories, by position."""
    levels = {}
    for at in unpenalized:
        column = X.iloc[:, at].infer_objects()
        if not pd.api.types.is_numeric_dtype(column):
            levels[at] = levels_of(column)
            if len(levels[at]) > max(len(X) * 0.6, 2) and column.name != DONOR:
                raise InputError(
                    f"The covariate {column.name!r} has {len(levels[at])} categories in {len(X)} "
                    f"samples ({examples(levels[at], 3)}). If it holds numbers, make it numeric."
                )
    return levels


def encoded(X: pd.DataFrame, levels: Mapping[Hashable, list[str]]) -> pd.DataFrame:
    """Return `X` with each category replaced by its position in that column's `levels`."""
    X = X.copy(deep=False) if levels else X
    for name, own in levels.items():
        X[name] = encode(X[name], own)
    return X


def positive(name: str, value: Any, *, below: float = np.inf) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and 0 < value < below):
        limit = f" and below {below:g}" if below < np.inf else ""
        raise InputError(f"{name} must be a number above 0{limit}, not {value!r}.")
    return float(value)


def positive_grid(name: str, values: Any) -> np.ndarray:
    """Return the distinct values in increasing order. Each must be above 0."""
    listed = np.ravel(np.array(values, dtype=object))
    if len(listed) == 0:
        raise InputError(f"{name} is empty. Give at least one value.")
    return np.unique([positive(name, value) for value in listed])


def column_names(X: Any, count: int) -> list[Hashable]:
    """Return a DataFrame's column names, or else the positions."""
    names = list(X.columns) if hasattr(X, "columns") else list(range(count))
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"X has several columns named {examples(repeated)}. Rename them.")
    return names


def column_positions(setting: str, wanted: Any, names: list[Hashable]) -> list[int]:
    """Return the positions of columns given by name or by position. A name goes first."""
    position_of = {name: position for position, name in enumerate(names)}
    positions = []
    for column in as_list(wanted):
        if isinstance(column, bool | np.bool_):
            raise InputError(f"{setting} takes column names or positions, not a mask.")
        if column in position_of:
            positions.append(position_of[column])
        elif isinstance(column, Integral) and -len(names) <= int(column) < len(names):
            positions.append(int(column) % len(names))
        else:
            raise InputError(
                f"{setting} names {column!r}, which is not one of the {len(names)} columns of X."
                + did_you_mean(column, names)
            )
    return positions


def same_sample_order(X: Any, y: Any) -> None:
    """Refuse X and y with the same ids in different orders, since rows are paired by position."""
    if not (isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame)):
        return
    by_id = not pd.api.types.is_numeric_dtype(X.index)
    if by_id and not X.index.equals(y.index) and set(X.index) == set(y.index):
        raise InputError("X and y list the samples in different orders. Use y.loc[X.index].")
