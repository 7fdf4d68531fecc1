"""Scores frozen models on another cohort. The intervals cover the sampling of that cohort only."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit

from ssgl_omics.families import Outcome
from ssgl_omics.models.rules import by_unit, standard_error

_TAIL, Z = 0.025, 1.959964
ENDS = ("", "_lower", "_upper")
# The panel is scored on both scales. One of these names the scale that the other methods lack.
AS_EXPORTED, RESCALED = "panel_as_exported", "panel_rescaled"


def mean_and_se(values: np.ndarray, units: np.ndarray | None) -> tuple[float, float]:
    """Return the mean, and its standard error where the samples of one unit count as one."""
    return float(values.mean()), float(standard_error(by_unit(values, units)))


def validation_table(
    outcome: Outcome, linear: Mapping[str, np.ndarray], baseline: str, donors: np.ndarray
) -> pd.DataFrame:
    """A row for each linear predictor. A `_difference` is from the `baseline`, paired by sample.

    The samples of one of the `donors`, numbered from 0, count as one observation.
    """
    measures = {"error": (_error, _around_error)}
    if ranking := outcome.words.ranking.lower():
        measures[ranking] = (_concordance, _around_concordance)
    rows: dict[str, dict[str, float]] = {method: {} for method in linear}
    for name, (measure, around) in measures.items():
        found = {method: measure(outcome, own) for method, own in linear.items()}
        for method, (value, influence) in found.items():
            gap = value - found[baseline][0]
            margin = reach_of(influence - found[baseline][1], donors)
            figures = {
                name: (value, *around(value, reach_of(influence, donors), outcome)),
                f"{name}_difference": (gap, gap - margin, gap + margin),
            }
            for column, three in figures.items():
                rows[method].update(zip((column + end for end in ENDS), three, strict=True))
    return pd.DataFrame([{"method": method, **row} for method, row in rows.items()])


def reach_of(influence: np.ndarray, donors: np.ndarray) -> float:
    """Return half the width of a 95% interval, from each sample's influence on the estimate."""
    n = int(donors.max()) + 1
    se = np.linalg.norm(np.bincount(donors, influence)) * np.sqrt(n / (n - 1))
    return float(stdtrit(n - 1, 1 - _TAIL) * se)


def wilson(share: float, n: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share of `n` independent trials."""
    middle, half = n * share + Z**2 / 2, Z * np.sqrt(n * share * (1 - share) + Z**2 / 4)
    return max((middle - half) / (n + Z**2), 0.0), min((middle + half) / (n + Z**2), 1.0)


def _error(outcome: Outcome, linear: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean loss, and each sample's influence on it."""
    losses = outcome.losses(linear)
    return float(losses.mean()), (losses - losses.mean()) / len(losses)


def _concordance(outcome: Outcome, linear: np.ndarray) -> tuple[float, np.ndarray]:
    """The influences are those of the infinitesimal jackknife, which for the AUC is DeLong's."""
    right, pairs = outcome.ordered_pairs(linear + outcome.offset)
    value = right.sum() / pairs.sum()
    return float(value), 2 * (right - value * pairs) / pairs.sum()


def _around_error(value: float, reach: float, outcome: Outcome) -> tuple[float, float]:
    """On the log scale, since losses are skewed."""
    factor = np.exp(reach / value) if value > 0 else 1
    return value / factor, value * factor


def _around_concordance(value: float, reach: float, outcome: Outcome) -> tuple[float, float]:
    events, n = outcome.y.sum(), len(outcome.y)
    return around_share(value, reach, min(events, n // 2 if outcome.timed else n - events))


def around_share(value: float, reach: float, n_pairs: float) -> tuple[float, float]:
    """On the logit scale. A perfect order has no spread, but may be luck in its disjoint pairs."""
    if value in (0, 1):
        luck = _TAIL ** (1 / n_pairs)
        return (luck, 1) if value else (0, 1 - luck)
    reach /= value * (1 - value)
    return expit(logit(value) - reach), expit(logit(value) + reach)
