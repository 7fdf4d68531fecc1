"""`tl.ssgl`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import fields
from importlib.metadata import version
from typing import Any

from anndata import AnnData

from ssgl_omics import __version__, results
from ssgl_omics.errors import examples
from ssgl_omics.hooks.registry import registry
from ssgl_omics.inference.methods import LEAD
from ssgl_omics.results import Result
from ssgl_omics.settings import Assessment, Settings
from ssgl_omics.study.gene_sets import match_sets
from ssgl_omics.support.guesses import guessing
from ssgl_omics.tl.assessing import assess, check_assessment
from ssgl_omics.tl.classes import read_studies
from ssgl_omics.tl.recording import record_fit
from ssgl_omics.tl.study import Study

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "scikit-learn", "anndata")
logger = logging.getLogger("ssgl_omics")


def ssgl(
    adata: AnnData,
    response: str,
    *,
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
    n_jobs: int | None = -1,
    key_added: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Explain `response` by smooth curves of a few probes, tuned by cross-validation.

    The predictors are the probes that `pp.filter_probes` kept, or all. Samples with no response
    or covariate are dropped, with a count. An earlier analysis under the same key is replaced.

    Parameters
    ----------
    response
        A column of ``obs``, a probe id or a gene symbol, looked up in that order. A gene with
        several probes is its most variable one, and none of its probes is a predictor. The other
        arguments that name a column are looked up in the same way.
    basis, df, basis_options, interactions, hierarchy, interaction_df
        The curves and surfaces, as in `Additive`. A listed pair may name genes.
    pathways
        A `Pathways`, or what it takes. Gene sets are then the groups, in place of curves.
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
        A column, such as the donor, whose samples stay together in folds and subsamples.
    impute
        Fill a probe's gaps with its mean over the training samples. False drops those samples.
    folds, rule, seed, lambda1, n_jobs
        As `cv`, `rule`, `random_state`, `lambda1` and `n_jobs` in `SSGLCV`.
    stability
        The number of subsamples for `tl.stability`; 0 skips it.
    bands, test_all
        Run `tl.debias` for the selected curves, where the model allows it; and for every group.

    Writes
    ------
    ``var[f"{key}_candidate"]``, ``_selected``, ``_core``, ``_norm``, ``_slab_probability``,
    ``_stability``; ``obs[f"{key}_fitted"]``; the model and its settings in ``uns[key]``. The probes
    of a pair, and the leading genes of a set, count as selected or core when that group is.

    Of three classes or more, each is fitted against the rest, and writes all this with the key
    ``f"{key}_class_{name}"``. `get.classes` lists those keys.
    """
    arguments = locals()
    settings = Settings(**{field.name: arguments[field.name] for field in fields(Settings)})
    with guessing() as of_sets:
        classes, studies = read_studies(adata, settings, match_sets(adata, pathways), key_added)
    assessment, parts = Assessment(stability, bands, test_all), {}
    for key, study in studies.items():
        study.guesses.extend(of_sets)
        check_assessment(assessment, study)
        parts[key] = fit_study(study, n_jobs)
        assess(parts[key], study, assessment, n_jobs)
    return results.store_all(adata, key_added, classes, parts, copy)


def fit_study(study: Study, n_jobs: int | None) -> Result:
    _announce(study)
    settings, model = study.task.settings, LEAD.fit(study.task, {}, n_jobs)
    if model.dropped_:
        logger.warning("Left out as constant: %s.", examples(model.dropped_))
    result = Result(
        params=settings.to_json(),
        fingerprint=study.fingerprint(settings.to_json()),
        versions=_versions(settings),
        data=study.summary(len(model.slab_probability_)),
        gene_sets=study.sets,
        is_new=True,
    )
    record_fit(result, study, LEAD, model)
    result.var["candidate"] = study.genes.index.isin(set(study.probes) - set(model.dropped_))
    result.var["slab_probability"] = study.for_all_probes(model.slab_probability_)
    return result


def _announce(study: Study) -> None:
    response, column = study.response, study.response.column
    for note in study.notes:
        logger.warning("%s", note)
    if (n := len(column.own_probes)) > 1 and column.probe:
        logger.info("%s has %d probes; the response is %s.", column.name, n, column.probe)
    if response.classes and response.time is None:
        logger.info("The positive class is %s, against %s.", *response.classes[::-1])
    sizes = len(study.probes), len(study.task.X)
    logger.info("Explaining %s with %d probes in %d samples.", column.name, *sizes)


def _versions(settings: Settings) -> dict[str, str]:
    versions = {"ssgl-omics": __version__} | {name: version(name) for name in _LIBRARIES}
    for kind, name in (("basis", settings.basis), ("orthonormalizer", settings.orthonormalizer)):
        offer = registry.find(kind, name)
        versions[kind] = f"{name} ({offer.origin} {offer.version})".replace(" )", ")")
    return versions
