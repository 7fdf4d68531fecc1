"""Which columns hold values of one kind. Each array here is (columns, probes)."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

FRACTIONS, WHOLE, SIGN, SIZE, SPREAD, PROFILE = "fractions whole sign size spread profile".split()

_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "maximum": np.max,
    "minimum": np.min,
    "standard deviation": partial(np.std, ddof=1),
}


@dataclass(frozen=True)
class Trait:
    """A number for each column, and a gap in it that depth or biology hardly opens."""

    values: np.ndarray
    gap: float


def traits_of(values: np.ndarray) -> dict[str, Trait]:
    rows = [row[np.isfinite(row)] for row in values]
    logs = [np.log10(np.abs(row[row != 0])) if row.any() else np.zeros(1) for row in rows]
    low, middle, high = np.array([np.quantile(row, [0.1, 0.5, 0.9]) for row in logs]).T
    negative = np.array([np.sum(row < 0) / max(len(row), 1) for row in rows])
    whole = np.array([np.all(row % 1 == 0) for row in rows])
    within = np.array([np.all((row >= 0) & (row <= 1)) for row in rows])
    # Depth multiplies values that are not logged.
    is_linear = np.median(high - middle) > 0.45 or whole.mean() > 0.5
    is_signed = np.median(negative) > 0.15
    # The few counts of a shallow library may all be 1.
    least_spread = 0.3 if np.mean(values == 0) > 0.3 else 0.05
    return {
        FRACTIONS: Trait(1.0 * (within & ~whole), 0.5),
        WHOLE: Trait(1.0 * whole, 0.5),
        SIGN: Trait(np.minimum(negative, 0.2), 0.15),
        SIZE: Trait(high, 1.3 if is_linear else 0.5 if is_signed else 0.25),
        SPREAD: Trait(np.log10(high - low + least_spread), 0.35),
        PROFILE: Trait(_agreement(values), 0.4),
    }


def ranks_of(values: np.ndarray) -> np.ndarray:
    """Each column's ranks, centred and of length 1."""
    ranks = pd.DataFrame(values.T).rank()
    centred = (ranks - ranks.mean()).fillna(0).to_numpy().T
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)


def _agreement(values: np.ndarray) -> np.ndarray:
    """Rank correlation with the other columns; all 0 if they share no profile, as ratios do not."""
    ranks = ranks_of(values)
    others = ranks.sum(axis=0) - ranks
    found = (ranks * others).sum(axis=1) / np.maximum(np.linalg.norm(others, axis=1), 1e-12)
    return np.maximum(found, 0) * (np.median(found) > 0.6)


def alike_groups(traits: dict[str, Trait], columns: list[int]) -> list[list[int]]:
    """Split wherever a trait has a gap, so that a range of depths stays one group."""
    for trait in traits.values():
        order = np.array(columns, dtype=int)[np.argsort(trait.values[columns])]
        cuts = np.flatnonzero(np.diff(trait.values[order]) > trait.gap) + 1
        if len(cuts):
            parts = (sorted(part.tolist()) for part in np.split(order, cuts))
            return [group for part in parts for group in alike_groups(traits, part)]
    return [columns]


def differences(traits: dict[str, Trait], some: list[int], others: list[int]) -> list[str]:
    """The traits in which two sets of columns do not overlap, and lie far apart."""
    found = []
    for name, trait in traits.items():
        low, high = sorted((trait.values[some], trait.values[others]), key=np.median)
        apart = np.quantile(high, 0.1) - np.quantile(low, 0.9) > trait.gap / 2
        if apart and np.median(high) - np.median(low) > trait.gap:
            found.append(name)
    return found


def beyond(traits: dict[str, Trait], one: int, others: list[int]) -> list[str]:
    """A finer test: the traits in which a column is further from the others than their range."""
    found = []
    for name, trait in traits.items():
        low, high = trait.values[others].min(), trait.values[others].max()
        if max(low - trait.values[one], trait.values[one] - high) > max(high - low, trait.gap / 4):
            found.append(name)
    return found


def derived(values: np.ndarray) -> dict[int, tuple[str, str]]:
    """The columns that were computed from the others, and how."""
    values = values[:, np.isfinite(values).all(axis=0)]
    # Or the few highest counts would decide alone. In the flattest probes, rounding does.
    spread = np.subtract(*np.quantile(values, [0.75, 0.25], axis=0)) if values.size else np.zeros(0)
    varied = np.flatnonzero(spread > 0.5 * np.median(np.append(spread, 0)))[: len(values) + 200]
    values = values[:, varied] / spread[varied]
    found: dict[int, tuple[str, str]] = {}
    distinct = np.flatnonzero(~pd.DataFrame(values).duplicated()).tolist()  # a copy is a sample
    while len(left := [j for j in distinct if j not in found]) > 2:
        one = values.shape[1] >= 15 and (_combination(values[left]) or _summary(values[left]))
        if not one:
            break
        found[left[one[0]]] = one[1]
    return found


def _summary(values: np.ndarray) -> tuple[int, tuple[str, str]] | None:
    for name, summarize in _SUMMARIES.items():
        nearest = int(np.abs(values - summarize(values, axis=0)).sum(axis=1).argmin())
        for j in {nearest, 0, len(values) - 1}:
            if _is_rounding(summarize(np.delete(values, j, axis=0), axis=0) - values[j], values[j]):
                return j, ("summary", name)
    return None


def _combination(values: np.ndarray) -> tuple[int, tuple[str, str]] | None:
    """A sum, a group's mean or a difference of means, found as a linear dependence."""
    if len(values) > min(values.shape[1] - 10, 600):
        return None
    triangle = np.asarray(np.linalg.qr(values.T, mode="r"))
    residuals = np.abs(np.diag(triangle)) / np.sqrt(values.shape[1])
    for last in np.flatnonzero(residuals[2:] < 0.1)[:10] + 2:
        fitted = np.linalg.lstsq(triangle[:last, :last], triangle[:last, last], rcond=None)[0]
        relation, used = np.append(fitted, -1), values[: last + 1]
        heaviest = np.flatnonzero(np.abs(relation) > 0.9 * np.abs(relation).max())
        j = int(heaviest[np.abs(used[heaviest]).mean(axis=1).argmax()])
        weights = np.delete(-relation / relation[j], j)
        signs = np.sign(weights) * (np.abs(weights) > 0.1 * np.abs(weights).max())
        counts = Counter(signs)
        if counts[1] == 0 or counts[1] + counts[-1] < 2:
            continue  # centred probes, or a copy
        means = signs / np.array([counts[sign] for sign in signs])
        for exact, name in ((means, "mean"), (signs, "sum")):
            if _is_rounding(exact @ np.delete(used, j, axis=0) - used[j], used[j]):
                return j, ("combination", "difference" if counts[-1] else name)
    return None


def _is_rounding(error: np.ndarray, column: np.ndarray) -> bool:
    """`error` is in units of each probe's interquartile range."""
    return bool(np.sqrt(np.mean(error**2)) < 0.03 * min(1.0, column.std()))
