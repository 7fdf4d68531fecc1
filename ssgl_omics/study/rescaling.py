"""Puts a second cohort on the training scale, unless that would erase a real difference."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ssgl_omics.design.predictor import Predictor
from ssgl_omics.findings import Findings
from ssgl_omics.models.new_samples import moments
from ssgl_omics.study.cohort import Cohort
from ssgl_omics.study.reference import Reference

_FEW_SAMPLES, _FEW_PROBES = 20, 10
_OTHER_MIX = 0.25  # This is a large difference in the share of the positive class.
_MEDIAN_OF_NORMAL = 0.6745  # The median size of a standard normal value.


def should_rescale(
    cohort: Cohort, reference: Reference, model: Predictor, findings: Findings
) -> bool:
    """Rescale unless the cohorts were measured alike and `model` scores them differently.

    Rescaling gives every cohort the training mix of cases. The decision reads no new outcome.
    """
    new, y, trained = cohort.aligned.values, cohort.outcome.y, reference.outcome.y
    chance = np.sqrt(1 / len(y) + 1 / len(trained))  # The standard error of a standardized shift.
    now, then = (model.predict(model.matrix_of(one)) for one in (new, reference.values))
    shifted = abs(now.mean() - then.mean()) > 2.5 * chance * then.std() > 0
    rescale, doubt = not (shifted and _measured_alike(new, reference, chance)), {}
    has_classes = cohort.outcome.classes is not None
    if rescale and len(y) < _FEW_SAMPLES:
        doubt = {"n": len(y)}
    elif rescale and has_classes and abs(y.mean() - trained.mean()) > _OTHER_MIX:
        doubt = {"now": y.mean(), "then": trained.mean()}
    findings.add("rescaling", rescaled=rescale, doubtful=bool(doubt), **doubt)
    return rescale


def _measured_alike(new: pd.DataFrame, reference: Reference, chance: float) -> bool:
    """Whether the typical probe differs between the cohorts only as another mix of cases explains.

    Another mix shifts each probe in proportion to its correlation with the outcome.
    """
    (mean, sd), (then_mean, then_sd) = (moments(one.to_numpy()) for one in (new, reference.values))
    if (usable := (sd > 0) & (then_sd > 0)).sum() < _FEW_PROBES:
        return False
    scores = (reference.values.to_numpy() - then_mean)[:, usable] / then_sd[usable]
    slopes = reference.outcome.null_residuals @ np.nan_to_num(scores)
    shifts = (mean - then_mean)[usable] / then_sd[usable]
    unexplained = shifts - slopes * (shifts @ slopes) / (slopes @ slopes)
    stretches = np.log(sd[usable] / then_sd[usable])
    typical = np.median(np.abs([unexplained, stretches]), axis=1) / _MEDIAN_OF_NORMAL
    return bool((typical < max(2 * chance, 0.2)).all())


def rescaled(cohort: Cohort, reference: Reference, findings: Findings) -> Cohort:
    """Give each gene its training mean and spread, also as a covariate or as the response."""
    data, aligned, outcome = reference.result.data, cohort.aligned, cohort.outcome
    covariates, levels = aligned.covariates.copy(), reference.result.lead.model.levels
    for name, probe in zip(data.covariates, data.covariate_probes, strict=True):
        if probe and name not in levels:
            covariates[[name]] = _like(covariates[[name]], reference.stored_values[[name]])
    if data.probe and outcome.least_squares:
        y = _like(pd.DataFrame(outcome.y), pd.DataFrame(data.values))[0]
        outcome = replace(outcome, y=y.to_numpy())
        findings.add("response_rescaled", name=data.name)
    values = _like(aligned.values, reference.values)
    aligned = replace(aligned, values=values, covariates=covariates)
    return replace(cohort, aligned=aligned, outcome=outcome)


def _like(new: pd.DataFrame, trained: pd.DataFrame) -> pd.DataFrame:
    (mean, sd), (then_mean, then_sd) = moments(new.to_numpy()), moments(trained.to_numpy())
    return (new - mean) * (then_sd / np.where(sd > 0, sd, 1)) + then_mean
