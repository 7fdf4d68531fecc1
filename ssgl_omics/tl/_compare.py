"""`tl.compare`."""

from dataclasses import fields
from typing import Any

from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.analysis.assessing import assess, check_assessment
from ssgl_omics.analysis.comparing import add_comparison
from ssgl_omics.analysis.fitting import add_fit, new_result, with_options
from ssgl_omics.analysis.running import announce_studies, finish, stored_panel_size
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import PANEL, POSTERIOR
from ssgl_omics.models.projection import check_size
from ssgl_omics.settings import Assessment, Settings
from ssgl_omics.study import read_studies
from ssgl_omics.study.gene_sets import match_sets

_OF_THE_RESPONSE = {"family": "auto", "contrast": None, "event": None, "offset": None}


def compare(
    adata: AnnData,
    response: str | None = None,
    *,
    posterior: bool = True,
    panel: int | None = None,
    curves: PrebuiltCurves | None = None,
    n_jobs: int | None = -1,
    key_added: str = "ssgl",
    key: str | None = None,
    copy: bool = False,
    **settings: Any,
) -> AnnData | None:
    """Fit the other methods, and compare all with SSGL by nested cross-validation.

    All get the same folds. The tuned ones get the same rule and are tuned again inside each fold,
    so no error is flattered by tuning. The rule `min` is reported beside the chosen one. The error
    is the mean squared error or deviance. The baselines are the mean, and any covariates alone.

    Parameters
    ----------
    adata
        The data, with or without a fit from `tl.ssgl`.
    response, settings
        As in `tl.ssgl`. They default to those of the stored fit. If that is absent, differs in its
        data or settings, or came from an earlier release's search, SSGL is fitted again. Another
        response does not inherit `family`, `contrast`, `event` or `offset`.
    posterior
        False leaves the posterior out, and with it the panel and the ensemble, which build on it.
    panel
        The largest number of genes in the panel, which is chosen afresh in every fold; 0 for none.
        It defaults to the size given to `tl.panel`, or else 15.
    curves, n_jobs, copy
        As in `tl.ssgl`.
    key_added, key
        The name of the analysis. The two mean the same.

    Returns
    -------
    AnnData or None
        A changed copy if `copy` is set. Otherwise the results are written to `adata`.

    Writes
    ------
    ``obs[f"{key}_fold"]``, ``_held_out``; ``uns[key]["comparison"]``. For each other method,
    ``var[f"{key}_{method}_selected"]`` and ``_norm``; ``obs[f"{key}_{method}_held_out"]`` and
    ``_fitted``.

    Examples
    --------
    >>> so.tl.compare(cells, "CDK1", folds=3, stability=0, posterior=False)
    >>> errors = so.get.comparison(cells)[["method", "rule", "cv_error", "cv_se"]]
    """
    if key is not None and key_added not in ("ssgl", key):
        raise InputError(f"key={key!r} and key_added={key_added!r} name one analysis. Give one.")
    key = key or key_added
    stored = {
        own: results.load(adata, own) for own in results.keys_of(adata, key) if own in adata.uns
    }
    size = stored_panel_size(stored.values()) if panel in (None, 0) else check_size(panel)
    first = next(iter(stored.values()), None)
    earlier = results.load_classes(adata, key) or first
    if earlier is None and response is None:
        raise InputError("Name the response, or run so.tl.ssgl first.")
    asked = {f.name: settings.pop(f.name) for f in fields(Assessment) if f.name in settings}
    sets = first.gene_sets if first else None
    if "pathways" in settings:
        sets = match_sets(adata, settings.pop("pathways"))
    base = earlier.settings if earlier else Settings(str(response))
    if response is not None and response != base.response:
        base = base.changed({"response": response, **_OF_THE_RESPONSE})
    classes, studies = read_studies(adata, base.changed(settings), sets, key, curves)
    for own in (own for own in studies if own in stored and stored[own].outdated):
        studies[own].findings.add("fitted_again")
        del stored[own]
    parts = {
        own: stored[own] for own in studies if own in stored and studies[own].gave(stored[own])
    }
    announce_studies([study for own, study in studies.items() if own not in parts], key)
    for own, study in studies.items():
        check_assessment(assessment := Assessment(**asked), study)
        parts[own] = result = parts.get(own) or new_result(study, n_jobs)
        if result.is_new or asked:
            assess(result, study, assessment, n_jobs)
    pairs = with_options([(parts[own], studies[own]) for own in studies], panel_size=size)
    if any(result.panel and result.panel.size != size for result in parts.values()):
        add_fit(pairs, PANEL, n_jobs)
    add_comparison(pairs, [POSTERIOR] * (not posterior) + [PANEL] * (panel == 0), n_jobs)
    return finish(adata, key, classes, parts, copy)
