"""Fits the methods that a result lacks, and compares all in nested cross-validation."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from ssgl_omics.analysis.fitting import Parts, add_fit
from ssgl_omics.findings import Findings
from ssgl_omics.inference.comparison import (
    HeldOut,
    comparison_table,
    nested_cross_validation,
    size_table,
)
from ssgl_omics.inference.methods import METHODS, NO_RULE, UNTUNED, Method
from ssgl_omics.results import Comparison

_COVARIATES, _MEAN = ("covariates", NO_RULE), ("mean", NO_RULE)


def fit_missing(parts: Parts, methods: Iterable[Method], n_jobs: int | None) -> None:
    for method in methods:
        if any(method.name not in result.fits for result, _ in parts):
            add_fit(parts, method, n_jobs)


def add_comparison(parts: Parts, unwanted: Collection[Method], n_jobs: int | None) -> None:
    """Compare all methods that can serve the study, but the `unwanted` and what needs those."""
    methods: list[Method] = []
    left_out, findings, task = {}, Findings(), parts[0][1].task
    for method in (method for method in METHODS if method not in unwanted):
        if reason := method.why_not(task):
            left_out[method.name] = reason
            findings.add("method_left_out", method=method.name, reason=reason)
        elif set(method.needed(task)) <= {other.name for other in methods}:
            methods.append(method)
    fit_missing(parts, methods, n_jobs)
    tasks = [study.task for _, study in parts]
    for (result, study), held_out in zip(
        parts, nested_cross_validation(tasks, methods, n_jobs), strict=True
    ):
        if task.covariates and task.outcome.separable:
            held_out.linear[_COVARIATES] = _shrunk_covariates(held_out)
        shown = [key for key in held_out.linear if key[1] in (task.settings.rule, UNTUNED, NO_RULE)]
        predictions = {key[0]: held_out.prediction(key) for key in shown}
        choices = {(name, r): c for name, fit in result.fits.items() for r, c in fit.rules.items()}
        table, samples = comparison_table(held_out, choices), {**predictions, "fold": held_out.fold}
        result.comparison = Comparison(table, samples, left_out, size_table(held_out))
        result.keep("comparison", findings)
        result.findings.extend(replace(one, step="comparison") for one in held_out.findings)
        result.obs["fold"] = study.for_all_samples(held_out.fold)
        for method in METHODS:
            own = study.for_all_samples(predictions[method.name]) if method in methods else None
            result.obs[method.column("held_out")] = own


def _shrunk_covariates(held_out: HeldOut) -> np.ndarray:
    """Return the covariates' predictions, shrunk toward the mean by the factor of lowest error.

    For classes and survival, the posterior calibrates its whole score. Against covariates that
    overfit, that alone is a clear gain, which would be credited to the genes.
    """
    own, mean = held_out.linear[_COVARIATES], held_out.linear[_MEAN]
    shrunk = own + np.outer(np.arange(10) / 10, mean - own)
    return shrunk[held_out.outcome.losses(shrunk).sum(axis=1).argmin()]
