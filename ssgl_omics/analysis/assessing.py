"""Adds how far a stored fit can be trusted: selection frequencies, bands and tests."""

import numpy as np
import pandas as pd

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings
from ssgl_omics.inference import debiasing, subsampling
from ssgl_omics.models.data import Data
from ssgl_omics.models.training import variant_of
from ssgl_omics.results import Inference, Result, Stability
from ssgl_omics.settings import Assessment
from ssgl_omics.solver.penalty import Prior
from ssgl_omics.study import Study

_STAND_IN_COLUMNS = {
    "probe": object,
    "stand_in": object,
    "gene": object,
    "correlation": float,
    "stability": float,
}


def check_assessment(asked: Assessment, study: Study) -> None:
    if not isinstance(asked.stability, int | np.integer) or asked.stability < 0:
        raise InputError(
            f"stability must be a number of subsamples, or 0 for none: {asked.stability!r}."
        )
    if asked.test_all and (reason := _why_no_tests(study)):
        raise InputError(f"{reason} Leave test_all off.")


def assess(result: Result, study: Study, asked: Assessment, n_jobs: int | None) -> None:
    if asked.stability:
        count = Assessment.stability if asked.stability is True else asked.stability
        add_stability(result, study, count, subsampling.FRACTION, n_jobs)
    if asked.bands or asked.test_all:
        add_inference(result, study, asked.test_all, 0.95, n_jobs, required=False)


def _why_no_tests(study: Study) -> str:
    return debiasing.why_not(type(study.task.outcome), study.task.groups)


def _as_fitted(result: Result, study: Study, n_jobs: int | None) -> tuple[Data, Grouping]:
    data, groupings = study.task.data(n_jobs)
    return data, variant_of(groupings, result.lead.chosen)


def add_stability(
    result: Result, study: Study, count: int, fraction: float, n_jobs: int | None
) -> None:
    fit, task = result.lead, study.task
    data, grouping = _as_fitted(result, study, n_jobs)
    selected = list(fit.selected["probe"])
    priors = [Prior.from_numbers(row) for row in np.asarray(fit.priors)] if selected else []
    subsamples = subsampling.draw(data, count, fraction, task.donors, task.settings.seed)
    shares = subsampling.frequencies(data, grouping, priors, selected, subsamples, n_jobs)
    rows = [
        (probe, other, study.genes[other], correlation, shares[other])
        for probe, others in shares.attrs.pop("stand_ins").items()
        for other, correlation in others
    ]
    stand_ins = pd.DataFrame(rows, columns=list(_STAND_IN_COLUMNS)).astype(_STAND_IN_COLUMNS)
    seen = shares[(shares > 0) | shares.index.isin(selected)]
    table = study.label_table(list(seen.index))
    table = table.assign(stability=seen.to_numpy(), selected=seen.index.isin(selected))
    result.stability = Stability(table, stand_ins, count, fraction)
    if study.sets is None:
        by_probe = dict.fromkeys(study.probes, 0.0)
        for label, share in seen[::-1].items():  # A probe counts by its most frequent group.
            by_probe |= dict.fromkeys(study.probes_in(label), share)
        result.var["stability"] = study.for_all_probes(pd.Series(by_probe))


def add_inference(
    result: Result, study: Study, test_all: bool, level: float, n_jobs: int | None, required: bool
) -> None:
    """Add bands and tests. Unless they are `required`, record why there can be none."""
    findings = Findings()
    try:
        _infer(result, study, test_all, level, n_jobs)
    except InputError as error:
        if required:
            raise
        findings.add("no_inference", reason=str(error), tests_asked=test_all)
        result.inference = Inference(left_out=str(error))
    result.keep("inference", findings)


def _infer(result: Result, study: Study, test_all: bool, level: float, n_jobs: int | None) -> None:
    if reason := _why_no_tests(study):
        raise InputError(reason)
    fit, (data, grouping) = result.lead, _as_fitted(result, study, n_jobs)
    curves = list(fit.selected.query("kind == 'probe'")["probe"])
    only = None if test_all else curves
    found = debiasing.infer(data, grouping, fit.model, only, level, None, n_jobs)
    result.inference = inference = Inference(level, found.sigma2)
    if curves:
        inference.bands = pd.concat([found.band(probe).assign(probe=probe) for probe in curves])
    if test_all:
        labels = study.label_table(list(found.groups.index))
        inference.tests = pd.concat([labels, found.groups.reset_index(drop=True)], axis=1)
        inference.coefficients = found.coefficients.fillna({"group": ""}).reset_index(names="term")
    for name in ("p_value", "fdr"):
        result.var[name] = study.for_all_probes(found.groups[name]) if test_all else None
