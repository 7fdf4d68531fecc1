"""`tl.ssgl`."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from anndata import AnnData

from ssgl_omics.analysis.assessing import assess, check_assessment
from ssgl_omics.analysis.fitting import new_result
from ssgl_omics.analysis.running import announce_studies, finish
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.settings import Assessment, Settings
from ssgl_omics.study import read_studies
from ssgl_omics.study.gene_sets import match_sets


def ssgl(
    adata: AnnData,
    response: str,
    *,
    candidates: Any = None,
    basis: str = "natural_spline",
    df: int | Sequence[int] = 3,
    basis_options: Mapping[str, Any] | None = None,
    interactions: Any = False,
    hierarchy: bool = False,
    interaction_df: int = 2,
    pathways: Any = None,
    orthonormalizer: str = "svd",
    family: str = "auto",
    contrast: Any = None,
    event: str | None = None,
    offset: str | None = None,
    covariates: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    fold_by: str | None = None,
    impute: bool = True,
    folds: int = 10,
    rule: str = "paired_1se",
    seed: int = 0,
    lambda1: float | None = None,
    stability: int = 100,
    bands: bool = True,
    test_all: bool = False,
    layer: str | None = None,
    curves: PrebuiltCurves | None = None,
    n_jobs: int | None = -1,
    key_added: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Explain `response` by smooth curves of a few probes, tuned by cross-validation.

    The predictors are the `candidates`, else the probes that `pp.filter_probes` kept, else all.
    Samples with no response or covariate are dropped, with a count. An earlier analysis under the
    same key is replaced.

    Parameters
    ----------
    adata
        Samples by probes, on a log scale.
    response
        A column of ``obs``, a probe id or a gene symbol, looked up in that order. A gene with
        several probes is its most variable one, and none of its probes is a predictor. The other
        arguments that name a column are looked up in the same way.
    candidates
        The genes or probes that may be predictors, even if the filter left them out: a list, or a
        ``.txt``, ``.tsv`` or ``.csv`` file with one on each line. A gene brings all its probes.
    basis, df, basis_options, interactions, hierarchy, interaction_df
        The curves and surfaces, as in `Additive`. A listed pair may name genes.
    pathways
        A `Pathways`, or what it takes. Gene sets are then the groups, in place of curves.
    orthonormalizer
        The name of the plugin that makes each group's terms orthonormal.
    family
        ``"gaussian"``, ``"binomial"``, ``"multinomial"``, ``"poisson"`` or ``"cox"``. ``"auto"``
        is Cox with an `event`, binomial with a `contrast` or two values, multinomial with more
        text labels, and otherwise Gaussian.
    contrast
        The positive class, set against the rest; or the positive and the negative class. For
        survival, the values of `event` that are events, if their spelling does not tell.
    event, offset
        The column that tells events from censored times; and one that is added to the linear
        predictor, such as the log of the library size.
    covariates, categorical
        Columns that are always in the model, unpenalized. Text and categories are encoded, and so
        are the numbers of a covariate listed under `categorical`.
    fold_by
        A column, such as the donor, whose values are the independent units. If the response belongs
        to the donor, each donor's samples are averaged. If it varies within donors, each donor
        gets an intercept. Folds, subsamples and standard errors go by donor.
    impute
        Fill a probe's gaps with its mean over the training samples. False drops those samples.
    folds, rule, seed, lambda1, n_jobs
        As `cv`, `rule`, `random_state`, `lambda1` and `n_jobs` in `SSGLCV`.
    stability
        The number of subsamples for `tl.stability`; 0 skips it.
    bands, test_all
        Run `tl.debias` for the selected curves, where the model allows it; and for every group.
    layer
        The layer to read in place of ``X``.
    curves
        The curves that the workflow's rule `spline_groups` built. They only save time.
    key_added
        The name under which the analysis is stored.
    copy
        Write to a copy of `adata`, and return it.

    Returns
    -------
    AnnData or None
        A changed copy if `copy` is set. Otherwise the results are written to `adata`.

    Writes
    ------
    ``var[f"{key}_candidate"]``, ``_selected``, ``_core``, ``_norm``, ``_slab_probability``,
    ``_stability``; ``obs[f"{key}_fitted"]``; the model and its settings in ``uns[key]``. The probes
    of a pair, and the leading genes of a set, count as selected or core when that group is.

    Of three classes or more, each is fitted against the rest, and writes all this with the key
    ``f"{key}_class_{name}"``. `get.classes` lists those keys.

    Examples
    --------
    >>> so.tl.ssgl(cells, response="CDK1", covariates=["Media"], folds=3)
    >>> selected = so.get.selected(cells)[["gene", "tier", "stability"]]
    """
    arguments = locals()
    settings = Settings(**{field.name: arguments[field.name] for field in fields(Settings)})
    classes, studies = read_studies(adata, settings, match_sets(adata, pathways), key_added, curves)
    assessment, parts = Assessment(stability, bands, test_all), {}
    announce_studies(studies.values(), key_added)
    for key, study in studies.items():
        check_assessment(assessment, study)
        parts[key] = new_result(study, n_jobs)
        assess(parts[key], study, assessment, n_jobs)
    return finish(adata, key_added, classes, parts, copy)
