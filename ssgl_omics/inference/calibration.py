"""Sets predicted chances against what happened, and ranks survival at a fixed time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ssgl_omics.families import Outcome
from ssgl_omics.inference.validation import Z, around_share, reach_of, wilson

CALIBRATION = ["group", "n", "predicted", "observed", "observed_lower", "observed_upper"]
AUC = ["n_events", "n_at_risk", "auc", "auc_lower", "auc_upper"]


def calibration_rows(
    outcome: Outcome, chances: np.ndarray, high: np.ndarray, donors: np.ndarray, time: float = 0
) -> Iterator[tuple[Any, ...]]:
    """Yield the columns `CALIBRATION` for all samples, and for each risk group that has any.

    The `chances` are of the positive class, or of no event by `time`.
    """
    for group, rows in {"all": high | ~high, "low": ~high, "high": high}.items():
        if rows.any():
            observed = _observed(outcome.samples(rows), donors[rows], time)
            yield group, rows.sum(), chances[rows].mean(), *observed


def _observed(outcome: Outcome, donors: np.ndarray, time: float) -> tuple[float, float, float]:
    """Return the share with Wilson's interval, or Kaplan and Meier's with the log-log interval."""
    y, n_donors = outcome.y, len(np.unique(donors))
    share, influence = y.mean(), (y - y.mean()) / len(y)
    if outcome.timed:
        share, influence, _ = _kaplan_meier(outcome, time)
    if share and outcome.timed and time > outcome.observed.max():
        return np.nan, np.nan, np.nan
    # With one sample for each donor, this is the binomial variance, or Greenwood's.
    variance = np.sum(np.bincount(donors, influence) ** 2)
    if share in (0, 1) or variance < 1e-20:
        followed = len(np.unique(donors[outcome.observed >= time]))
        return share, *wilson(share, followed or n_donors)
    if not outcome.timed:
        return share, *wilson(share, share * (1 - share) / variance)
    power = np.exp(Z * np.sqrt(variance) / (share * -np.log(share)))
    return share, share**power, share ** (1 / power)


def _kaplan_meier(outcome: Outcome, time: float) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the survival to `time`, each sample's influence on it, and its share of the drop."""
    at = np.unique(outcome.observed, return_inverse=True)[1]
    happened = outcome.y * (outcome.observed <= time)
    events, at_risk = np.bincount(at, happened), np.bincount(at)[::-1].cumsum()[::-1]
    curve, spared = np.append(1, np.cumprod(1 - events / at_risk)), np.maximum(at_risk - events, 1)
    influence = curve[-1] * (np.cumsum(events / at_risk / spared)[at] - happened / spared[at])
    return curve[-1], influence, happened * curve[at] / at_risk[at]


def auc_at(outcome: Outcome, risk: np.ndarray, donors: np.ndarray, time: float) -> tuple[Any, ...]:
    """Return the columns `AUC`: how well `risk` tells an event by `time` from none.

    This is the cumulative/dynamic AUC. An event's share of the drop in the Kaplan-Meier curve is
    its inverse probability of censoring weight. The interval takes those weights as known.
    """
    weights = _kaplan_meier(outcome, time)[2]
    cases, controls = weights > 0, outcome.observed > time
    counts, influence = (cases.sum(), controls.sum()), np.zeros(len(risk))
    if not all(counts):
        return *counts, np.nan, np.nan, np.nan
    weights, right = weights[cases], (np.sign(risk[cases, None] - risk[controls]) + 1) / 2
    auc = np.average(right.mean(axis=1), weights=weights)
    influence[cases] = weights * (right.mean(axis=1) - auc) / weights.sum()
    influence[controls] = (np.average(right, 0, weights) - auc) / controls.sum()
    return *counts, auc, *around_share(auc, reach_of(influence, donors), min(counts))
