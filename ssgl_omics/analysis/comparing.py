"""Fits the methods that a result lacks, and compares all in nested cross-validation."""

from collections.abc import Collection
from dataclasses import replace

from ssgl_omics.analysis.fitting import add_fit
from ssgl_omics.findings import Findings
from ssgl_omics.inference.comparison import comparison_table, nested_cross_validation
from ssgl_omics.inference.methods import METHODS, NO_RULE, UNTUNED, Method
from ssgl_omics.results import Comparison, Result
from ssgl_omics.study import Study


def add_comparison(
    result: Result, study: Study, unwanted: Collection[Method], n_jobs: int | None
) -> None:
    """Compare all methods but the `unwanted`, and but those that cannot serve the study."""
    methods: list[Method] = []
    left_out, findings = {}, Findings()
    for method in (method for method in METHODS if method not in unwanted):
        if reason := method.why_not(study.task):
            left_out[method.name] = reason
            findings.add("method_left_out", method=method.name, reason=reason)
        elif not method.needs or any(other.name in method.needs for other in methods):
            methods.append(method)
            if method.name not in result.fits:
                add_fit(result, study, method, n_jobs)
    held_out = nested_cross_validation(study.task, methods, n_jobs)
    shown = [key for key in held_out.linear if key[1] in (result.settings.rule, UNTUNED, NO_RULE)]
    predictions = {key[0]: held_out.prediction(key) for key in shown}
    choices = {(name, r): c for name, fit in result.fits.items() for r, c in fit.rules.items()}
    table = comparison_table(held_out, choices)
    result.comparison = Comparison(table, {**predictions, "fold": held_out.fold}, left_out)
    result.keep("comparison", findings)
    result.findings.extend(replace(one, step="comparison") for one in held_out.findings)
    result.obs["fold"] = study.for_all_samples(held_out.fold)
    for method in METHODS:
        own = study.for_all_samples(predictions[method.name]) if method in methods else None
        result.obs[method.column("held_out")] = own
