"""`tl.compare`."""

import logging
from dataclasses import fields
from typing import Any

from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.errors import InputError
from ssgl_omics.inference.comparison import comparison_table, nested_cross_validation
from ssgl_omics.inference.methods import LEAD, METHODS, NO_RULE, POSTERIOR, UNTUNED
from ssgl_omics.results import Comparison, Result
from ssgl_omics.settings import Assessment, Settings
from ssgl_omics.study.gene_sets import match_sets
from ssgl_omics.tl.assessing import assess, check_assessment
from ssgl_omics.tl.classes import read_studies
from ssgl_omics.tl.fitting import fit_study
from ssgl_omics.tl.recording import record_fit
from ssgl_omics.tl.sampling import add_posterior
from ssgl_omics.tl.study import Study

_OF_THE_RESPONSE = {"family": "auto", "contrast": None, "event": None, "offset": None}
_OUTDATED = "Fitting SSGL again: the stored fit came from an earlier release's search."
logger = logging.getLogger("ssgl_omics")


def compare(
    adata: AnnData,
    response: str | None = None,
    *,
    posterior: bool = True,
    n_jobs: int | None = -1,
    key_added: str = "ssgl",
    copy: bool = False,
    **settings: Any,
) -> AnnData | None:
    """Compare SSGL, the group lasso, the posterior and the lasso by nested cross-validation.

    All get the same folds. The tuned ones get the same rule and are tuned again inside each fold,
    so no error is flattered by tuning. The rule `min` is reported beside the chosen one. The error
    is the mean squared error or deviance. The baselines are the mean, and any covariates alone.

    `response` and `settings` are those of `tl.ssgl`, and default to the ones of the fit under
    `key_added`. If that fit is absent, differs in its data or settings, or came from an earlier
    release's search, SSGL is fitted again. Another response does not inherit `family`, `contrast`,
    `event` or `offset`.

    `tl.posterior` runs unless the fit has a posterior already. ``posterior=False`` leaves it out
    of the comparison, and so does an outcome that it cannot serve.

    Writes
    ------
    ``obs[f"{key}_fold"]``, ``_held_out``; ``uns[key]["comparison"]``. For each other method,
    ``var[f"{key}_{method}_selected"]`` and ``_norm``; ``obs[f"{key}_{method}_held_out"]`` and
    ``_fitted``.
    """
    keys = [key for key in results.keys_of(adata, key_added) if key in adata.uns]
    stored = {key: results.load(adata, key) for key in keys}
    first = next(iter(stored.values()), None)
    earlier = results.load_classes(adata, key_added) or first
    if earlier is None and response is None:
        raise InputError("Name the response, or run so.tl.ssgl first.")
    asked = {f.name: settings.pop(f.name) for f in fields(Assessment) if f.name in settings}
    sets = first.gene_sets if first else None
    if "pathways" in settings:
        sets = match_sets(adata, settings.pop("pathways"))
    base = earlier.settings if earlier else Settings(str(response))
    if response is not None and response != base.response:
        base = base.changed({"response": response, **_OF_THE_RESPONSE})
    classes, studies = read_studies(adata, base.changed(settings), sets, key_added)
    assessment, parts = Assessment(**asked), {}
    for key, study in studies.items():
        check_assessment(assessment, study)
        if (result := stored.get(key)) and result.outdated:
            logger.warning(_OUTDATED)
        if result is None or result.outdated or not study.gave(result):
            result = fit_study(study, n_jobs)
        if result.is_new or asked:
            assess(result, study, assessment, n_jobs)
        add_comparison(result, study, posterior, n_jobs)
        parts[key] = result
    return results.store_all(adata, key_added, classes, parts, copy)


def add_comparison(result: Result, study: Study, posterior: bool, n_jobs: int | None) -> None:
    if result.outdated:  # the folds would run another search than the one that gave this fit
        raise InputError("This fit came from an earlier release's search. Fit it again.")
    wanted = [method for method in METHODS if posterior or method is not POSTERIOR]
    left_out = {method.name: why for method in wanted if (why := method.why_not(study.task))}
    for name, reason in left_out.items():
        logger.info("The comparison goes on without the method %s. %s", name, reason)
    methods = [method for method in wanted if method.name not in left_out]
    if POSTERIOR in methods and result.posterior is None:
        add_posterior(result, study, n_jobs)
    for method in methods:
        if method not in (LEAD, POSTERIOR):
            record_fit(result, study, method, method.fit(study.task, {}, n_jobs))
    held_out = nested_cross_validation(study.task, methods, n_jobs)
    shown = [key for key in held_out.linear if key[1] in (result.settings.rule, UNTUNED, NO_RULE)]
    predictions = {key[0]: held_out.prediction(key) for key in shown}
    choices = {(name, r): c for name, fit in result.fits.items() for r, c in fit.rules.items()}
    table = comparison_table(held_out, choices)
    result.comparison = Comparison(table, {**predictions, "fold": held_out.fold}, left_out)
    result.obs["fold"] = study.for_all_samples(held_out.fold)
    for method in METHODS:
        own = study.for_all_samples(predictions[method.name]) if method in methods else None
        result.obs[method.column("held_out")] = own
