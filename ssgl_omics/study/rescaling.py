"""Puts a second cohort on the training scale, unless that would erase a real difference."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ssgl_omics.design.inputs import UNSEEN
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.findings import Findings
from ssgl_omics.models.new_samples import moments
from ssgl_omics.study.cohort import Cohort
from ssgl_omics.study.reference import Reference

_FEW_SAMPLES, _FEW_PROBES = 20, 10
_OTHER_MIX = 0.25  # This is a large difference in the share of the positive class.
_OUTSIDE = 0.1  # Another mix puts no more than this share outside the training range.
_PROBES_PER_TRAIT = 5  # With fewer, the traits would explain any shift.
_MEDIAN_OF_NORMAL = 0.6745  # The median size of a standard normal value.


def should_rescale(
    cohort: Cohort, reference: Reference, model: Predictor, findings: Findings
) -> bool:
    """Rescale unless the cohorts were measured alike and that would move the scores of `model`.

    Rescaling gives every cohort the training mix of cases. The decision reads no new outcome.
    """
    new, y, trained = cohort.aligned.values, cohort.outcome.y, reference.outcome.y
    chance = np.sqrt(1 / len(y) + 1 / len(trained))  # The standard error of a standardized shift.
    own, moved = (
        model.predict(model.matrix_of(one)) for one in (new, _like(new, reference.values))
    )
    matters = np.sqrt(np.mean((moved - own) ** 2)) > 2 * chance * own.std() > 0
    rescale, doubt = not (matters and _measured_alike(cohort, reference, chance)), {}
    has_classes = cohort.outcome.classes is not None
    if rescale and len(y) < _FEW_SAMPLES:
        doubt = {"n": len(y)}
    elif rescale and has_classes and abs(y.mean() - trained.mean()) > _OTHER_MIX:
        doubt = {"now": y.mean(), "then": trained.mean()}
    elif not rescale and (n_probes := new.notna().any().sum()) < _FEW_PROBES:
        doubt = {"n_probes": n_probes}
    findings.add("rescaling", rescaled=rescale, doubtful=bool(doubt), **doubt)
    return rescale


def _measured_alike(cohort: Cohort, reference: Reference, chance: float) -> bool:
    """Whether the typical probe differs between the cohorts only as another mix of cases explains.

    Another mix in some trait shifts each probe in proportion to its correlation with that trait,
    stretches it in proportion to the square, and leaves it mostly within its training range.
    """
    new, then = cohort.aligned.values, reference.values
    (mean, sd), (then_mean, then_sd) = (moments(one.to_numpy()) for one in (new, then))
    usable = (sd > 0) & (then_sd > 0)
    scores = np.nan_to_num((then.to_numpy() - then_mean)[:, usable] / then_sd[usable])
    slopes = scores.T @ _traits(cohort, reference)[:, : max(usable.sum() // _PROBES_PER_TRAIT, 1)]
    shifts, stretches = (
        (mean - then_mean)[usable] / then_sd[usable],
        np.log(sd[usable] / then_sd[usable]),
    )
    unexplained = [
        values - along @ np.linalg.lstsq(along, values, rcond=1e-8)[0]
        for values, along in ((shifts, slopes), (stretches, slopes**2))
    ]
    typical = np.median(np.abs(unexplained), axis=1) / _MEDIAN_OF_NORMAL
    outside = np.median(((new < then.min()) | (new > then.max())).mean()[usable])
    return bool((typical < max(2 * chance, 0.2)).all() and outside < _OUTSIDE + 2 / len(then))


def _traits(cohort: Cohort, reference: Reference) -> np.ndarray:
    """Return the training outcome, its other classes, and the covariates that the model allows for.

    It cannot allow for one that the second cohort lacks, or has at a level of its own.
    """
    own = cohort.aligned.covariates
    levels = reference.result.lead.model.levels
    read = [n for n in own if ((own[n] != UNSEEN).any() if n in levels else own[n].nunique() > 1)]
    columns = [reference.outcome.null_residuals, *(one.data.values for one in reference.siblings)]
    columns += [
        one for n in read for one in pd.get_dummies(reference.covariates[[n]]).T.to_numpy(float)
    ]
    return np.column_stack([one / (one.std() or 1) for one in columns])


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
