"""Measures which columns of a table hold values of one kind, and which were computed from others.

Each array of values here has the shape (columns, probes).
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

FEWEST_PROBES = 20  # A column with fewer values cannot be judged by them.
_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "maximum": np.max,
    "minimum": np.min,
    "standard deviation": partial(np.std, ddof=1),
}


def column_traits(values: np.ndarray, columns: list[int]) -> pd.DataFrame:
    """Return a row of traits for each of `columns`.

    Each trait is scaled so that depth or biology hardly opens a gap of 1 between samples.
    ``fractions`` is 2 if all values lie between 0 and 1, and 0 if not. ``whole`` and ``sign`` grow
    with the share of integers and of negative values, ``size`` and ``spread`` describe the
    logarithms, and ``profile`` is the rank correlation with the other columns.
    """
    values = values[columns]
    rows = [row[np.isfinite(row)] for row in values]
    logs = [np.log10(np.abs(row[row != 0])) if row.any() else np.zeros(1) for row in rows]
    low, middle, high = np.array([np.quantile(row, [0.1, 0.5, 0.9]) for row in logs]).T
    negative = np.array([np.sum(row < 0) / max(len(row), 1) for row in rows])
    whole = np.array([1 - np.sum(row % 1 > 0) / max(np.count_nonzero(row), 1) for row in rows])
    within = np.array([np.all((row >= 0) & (row <= 1)) for row in rows])
    # Depth multiplies values that are not logged, so their sizes may differ more.
    is_linear = np.median(high - middle) > 0.45 or np.mean(whole > 0.9) > 0.5
    # The few counts of a shallow library may all be 1, which is no lack of spread.
    least_spread = 0.3 if np.mean(values == 0) > 0.3 else 0.05
    traits = {
        "fractions": 2.0 * (within & (whole < 1)),
        "whole": 2.0 * whole,
        "sign": np.minimum(negative, 0.2) / 0.15,
        "size": high / (1.3 if is_linear else 0.5 if np.median(negative) > 0.15 else 0.25),
        "spread": np.log10(high - low + least_spread) / 0.35,
        "profile": _rank_correlations(values) / 0.4,
    }
    # A trait that so few probes cannot show is 0 for every column.
    fewest = [8 if name == "fractions" else FEWEST_PROBES for name in traits]
    return pd.DataFrame(traits, index=columns) * np.less_equal(fewest, values.shape[1])


def unit_ranks(values: np.ndarray) -> np.ndarray:
    """Return each column's ranks, centred and scaled to length 1."""
    ranks = pd.DataFrame(values.T).rank()
    centred = (ranks - ranks.mean()).fillna(0).to_numpy().T
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)


def _rank_correlations(values: np.ndarray) -> np.ndarray:
    """Return each column's correlation with the rest, or zeros if they share no profile."""
    ranks = unit_ranks(values)
    others = ranks.sum(axis=0) - ranks
    found = (ranks * others).sum(axis=1) / np.maximum(np.linalg.norm(others, axis=1), 1e-12)
    return np.maximum(found, 0) * (np.median(found) > 0.6)


def are_fractions(traits: pd.DataFrame, columns: list[int]) -> bool:
    """Whether most of the columns lie between 0 and 1, as p-values do."""
    return bool(traits.loc[columns, "fractions"].mean() > 1)


def clusters(traits: pd.DataFrame, columns: list[int]) -> list[list[int]]:
    """Split the columns wherever a trait has a gap. An even range of depths stays together."""
    for trait in traits.loc[columns].to_numpy().T:
        if len(cuts := np.flatnonzero(np.diff(np.sort(trait)) > 1) + 1):
            parts = np.split(np.array(columns)[np.argsort(trait)], cuts)
            return [group for part in parts for group in clusters(traits, sorted(part.tolist()))]
    return [columns]


def differences(traits: pd.DataFrame, some: list[int], others: list[int]) -> list[str]:
    """Return the traits in which two sets of columns hardly overlap, and lie far apart."""
    (low, middle, high), (other_low, other_middle, other_high) = (
        np.quantile(traits.loc[columns].to_numpy(), [0.1, 0.5, 0.9], axis=0)
        for columns in (some, others)
    )
    gap = np.maximum(low - other_high, other_low - high)
    return list(traits.columns[(gap > 0.5) & (np.abs(middle - other_middle) > 1)])


def outlying_traits(traits: pd.DataFrame, one: int, others: list[int]) -> list[str]:
    """Return the traits in which a column is further from the others than their own range."""
    low, high = traits.loc[others].min(), traits.loc[others].max()
    distance = np.maximum(low - traits.loc[one], traits.loc[one] - high)
    return list(traits.columns[distance > np.maximum(high - low, 0.25)])


def computed_columns(values: np.ndarray) -> dict[int, tuple[str, str]]:
    """Find the columns that are a "summary" or a "combination" of others, and the operation."""
    values = values[:, np.isfinite(values).all(axis=0)]
    # Each probe is scaled by its interquartile range, or the few highest counts would decide
    # alone. The flattest probes are left out, since they show little but rounding.
    spread = np.subtract(*np.quantile(values, [0.75, 0.25], axis=0)) if values.size else np.zeros(0)
    varied = np.flatnonzero(spread > 0.5 * np.median(np.append(spread, 0)))[: len(values) + 200]
    values = values[:, varied] / spread[varied]
    found = {}
    left = np.flatnonzero(~pd.DataFrame(values).duplicated()).tolist()  # A copy is still a sample.
    while (
        len(left) > 2
        and len(varied) >= 15
        and (one := _find_combination(values[left]) or _find_summary(values[left]))
    ):
        found[left.pop(one[0])] = one[1:]
    return found


def _find_summary(values: np.ndarray) -> tuple[int, str, str] | None:
    """Find a column that is the mean, the median or a like summary of all the others."""
    for name, summarize in _SUMMARIES.items():
        nearest = int(np.abs(values - summarize(values, axis=0)).sum(axis=1).argmin())
        for j in {nearest, 0, len(values) - 1}:
            if _is_equal(values[j], summarize(np.delete(values, j, axis=0), axis=0)):
                return j, "summary", name
    return None


def _find_combination(values: np.ndarray) -> tuple[int, str, str] | None:
    """Find a sum, a group's mean or a difference of means, as a linear dependence of columns."""
    if len(values) > min(values.shape[1] - 10, 600):
        return None
    # The diagonal of R is the residual of each column, regressed on those before it.
    triangle = np.asarray(np.linalg.qr(values.T, mode="r"))
    residuals = np.abs(np.diag(triangle)) / np.sqrt(values.shape[1])
    for last in np.flatnonzero(residuals[2:] < 0.1)[:10] + 2:
        fitted = np.linalg.lstsq(triangle[:last, :last], triangle[:last, last], rcond=None)[0]
        relation, used = np.append(fitted, -1), values[: last + 1]
        # The computed column has the largest weight, and on a tie the largest values.
        heaviest = np.flatnonzero(np.abs(relation) > 0.9 * np.abs(relation).max())
        j = int(heaviest[np.abs(used[heaviest]).mean(axis=1).argmax()])
        weights = np.delete(-relation / relation[j], j)
        signs = np.sign(weights) * (np.abs(weights) > 0.1 * np.abs(weights).max())
        if 1 not in signs or np.count_nonzero(signs) < 2:
            continue  # The dependence comes from centred probes, or from a copy.
        means = signs / [np.sum(signs == sign) for sign in signs]
        for exact, name in ((means, "mean"), (signs, "sum")):
            if _is_equal(used[j], exact @ np.delete(used, j, axis=0)):
                return j, "combination", "difference" if -1 in signs else name
    return None


def _is_equal(column: np.ndarray, computed: np.ndarray) -> bool:
    """Whether two columns, in units of each probe's interquartile range, differ by rounding."""
    return bool(np.sqrt(np.mean((column - computed) ** 2)) < 0.03 * min(1.0, column.std()))
