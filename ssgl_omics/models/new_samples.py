"""Checks whether new samples are measured as the training samples were."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ssgl_omics.design.inputs import UNSEEN, Inputs
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.families import Outcome
from ssgl_omics.findings import Findings
from ssgl_omics.models.checks import dense

MOST_COMPARED = 500  # This many probes are enough to tell one scale from another.
_MANY_CLIPPED = 0.1  # A smaller share changes little, however unlikely it is.


@dataclass(frozen=True)
class Training:
    """What an estimator remembers of its data: the `moments` of some columns, by position."""

    probes: np.ndarray
    probe_moments: np.ndarray
    covariates: np.ndarray
    covariate_moments: np.ndarray
    had_offset: bool
    outcome: Outcome | None = None  # Only survival keeps it, for the baseline hazard.

    @classmethod
    def of(cls, inputs: Inputs, outcome: Outcome) -> Self:
        probes = inputs.penalized[:: len(inputs.penalized) // MOST_COMPARED + 1]
        covariates = np.array([at for at in inputs.unpenalized if at not in inputs.levels], int)
        of_probes, of_covariates = (moments(inputs.values[at].T) for at in (probes, covariates))
        timed = outcome if outcome.timed else None
        return cls(probes, of_probes, covariates, of_covariates, bool(outcome.offset.any()), timed)

    def check(self, matrix: Any, names: Sequence[Hashable], has_offset: bool) -> Findings:
        """Compare new samples with these. `matrix` has all the columns, dense or sparse."""
        findings = check_scale(self.probe_moments, dense(matrix[:, self.probes]))
        covariates = pd.DataFrame(dense(matrix[:, self.covariates]))
        covariates.columns = pd.Index([names[at] for at in self.covariates])
        findings.extend(check_units(self.covariate_moments, covariates))
        if self.had_offset and not has_offset:
            findings.add("offset_missing")
        return findings


def moments(matrix: np.ndarray) -> np.ndarray:
    """Return the columns' means and standard deviations as two rows, skipping gaps."""
    if np.isfinite(matrix).all():
        return np.array([matrix.mean(axis=0), matrix.std(axis=0)])
    known = np.ma.masked_invalid(matrix)
    return np.array([known.mean(axis=0).filled(np.nan), known.std(axis=0).filled(np.nan)])


def check_scale(training: np.ndarray, matrix: np.ndarray) -> Findings:
    """Look for another scale, which moves all columns alike from their `training` moments.

    This sees what the training range cannot, such as a natural log in place of log2.
    """
    new, findings = moments(matrix), Findings()
    usable = (training[1] > 0) & np.isfinite(new[0])
    (mean, spread), (new_mean, new_spread) = training[:, usable], new[:, usable]
    if not usable.any():
        return findings
    chance = 1 / np.sqrt(len(matrix))  # This is the error of one mean; all may err together.
    shifts = (new_mean - mean) / spread
    ratio = np.sqrt(np.sum(new_mean**2 + new_spread**2) / np.sum(mean**2 + spread**2))
    few = 1 / min(len(mean), 10)  # A few probes may all differ for a biological reason.
    if (far := np.median(abs(shifts))) > 1 + few + 3 * chance or (
        abs(far := np.median(shifts)) > 0.5 + 2 * few + 3 * chance
    ):
        findings.add("other_scale", distance=abs(far), now=new_mean.mean(), then=mean.mean())
    elif len(matrix) >= 5 and abs(np.log(max(ratio, 1e-9))) > 0.22 + 2 * chance * np.sqrt(few):
        findings.add("other_scale", ratio=ratio)
    return findings


def check_units(training: np.ndarray, new: pd.DataFrame, role: str = "covariate") -> Findings:
    """Look for variables that lie so far from their `training` moments as to have another unit."""
    (mean, spread), (new_mean, new_spread) = training, moments(new.to_numpy(dtype=float))
    far = abs(new_mean - mean) > (3 + 3 / np.sqrt(len(new))) * spread
    shrunk = np.hypot(new_mean, new_spread) < np.hypot(mean, spread) / 5
    findings = Findings()
    for at in np.flatnonzero((spread > 0) & (far | shrunk & (len(new) >= 10) & (new_mean != 0))):
        findings.add("other_unit", role=role, name=new.columns[at], now=new_mean[at], then=mean[at])
    return findings


def check_inputs(
    predictor: Predictor, matrix: np.ndarray, n_training: int, checked: Iterable[Hashable] = ()
) -> Findings:
    """Look for clipped values, and for gaps and new levels in columns not `checked` already."""
    findings = _check_clipping(predictor, matrix, n_training)
    table = pd.DataFrame(matrix, columns=predictor.inputs).drop(columns=checked, errors="ignore")
    if len(lacking := table.columns[table.isna().sum() > max(len(table) / 2, 1)]):
        findings.add("inputs_mostly_missing", names=lacking)
    for name, levels in predictor.levels.items():
        if name in table and (n := np.sum(table[name] == UNSEEN)):
            findings.add("unseen_levels", name=name, n=n, of=len(table), known=levels)
    return findings


def _check_clipping(predictor: Predictor, matrix: np.ndarray, n_training: int) -> Findings:
    """Test whether far more values lie outside the training range than chance explains.

    A new value falls outside n others of its kind with probability 2 / (n + 1). The test allows
    twice that, because one unusual sample is outside the range of many probes.
    """
    findings, clipped, chance = Findings(), predictor.clipped(matrix), 2 / (n_training + 1)
    n_limited = 0 if predictor.ranges is None else int(np.isfinite(predictor.ranges[:, 0]).sum())
    n, total = int(clipped.sum()), len(matrix) * n_limited
    if n > _MANY_CLIPPED * total and bdtrc(n - 1, total, min(2 * chance, 1)) <= 0.001:
        worst = predictor.inputs[int(clipped.sum(axis=0).argmax())]
        findings.add("values_clipped", n=n, total=total, worst=worst, chance=chance)
    return findings


def check_follow_up(training: Outcome, times: Any) -> Findings:
    """Look for times past the last one in training, where survival is unknown."""
    findings, last = Findings(), np.asarray(training.time).max()
    if np.max(times) > last:
        findings.add("beyond_follow_up", last=last, asked=np.max(times))
    return findings
