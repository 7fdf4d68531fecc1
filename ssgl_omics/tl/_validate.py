"""`tl.validate`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from anndata import AnnData

from ssgl_omics import get, results
from ssgl_omics.analysis.running import finish
from ssgl_omics.analysis.validating import STEP, add_validation
from ssgl_omics.errors import InputError, examples
from ssgl_omics.families import level_name
from ssgl_omics.findings import Findings
from ssgl_omics.results import Result
from ssgl_omics.study.cohort import Naming
from ssgl_omics.study.reference import Reference
from ssgl_omics.support.lookup import as_list


def validate(
    adata: AnnData,
    reference: AnnData,
    *,
    key: str = "ssgl",
    rescale: bool | None = None,
    times: float | Sequence[float] | None = None,
    response: str | None = None,
    event: str | None = None,
    contrast: Any = None,
    layer: str | None = None,
    without: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Score every model stored in `reference`, unchanged, on the second cohort `adata`.

    Probes are matched by id, or else by gene. A missing one stays at its training mean, and a
    method that lacks over half of its weight is left out. The panel is scored twice: rescaled,
    and exactly as exported, which gives the numbers of `tl.predict`.

    Parameters
    ----------
    adata
        The second cohort, with its outcome.
    reference, key
        The AnnData that holds the fit, and the fit's `key_added`.
    rescale
        Give each gene the mean and standard deviation that it had in training. This reads no
        outcome, but assumes a similar mix of cases. False takes the values as they are, for
        cohorts that were normalized alike. None rescales, unless the cohorts seem to be measured
        alike and to differ in their mix.
    times
        For survival, when to judge the AUC and the calibration. The default is up to three round
        times that both cohorts reach.
    response, event, layer
        Their names in `adata`, if they differ from those of the fit.
    contrast
        The positive and the negative class, or the values that are events, if `adata` spells
        them otherwise. Of three classes or more, list them all, in the order of `get.classes`.
    without
        Covariates, or the offset, that stay at their training average, as in `tl.predict`.

    Returns
    -------
    pandas.DataFrame
        The table of `get.validation`.

    Writes
    ------
    ``reference.uns[key]["validation"]``, in place of an earlier one. `adata` is not changed.

    Examples
    --------
    Here, half of the cells stand in for a second cohort.

    >>> first, second = cells[::2].copy(), cells[1::2].copy()
    >>> so.tl.ssgl(first, "CDK1", folds=3, stability=0)
    >>> scores = so.tl.validate(second, reference=first)
    >>> errors = scores[["method", "error", "error_lower", "error_upper"]]
    """
    if rescale not in (None, True, False):
        raise InputError(f"rescale must be true or false, not {rescale!r}.")
    naming = Naming(response, event, contrast, layer, without)
    parts = {own: results.load(reference, own) for own in results.keys_of(reference, key)}
    if classes := results.load_classes(reference, key):
        by_class = dict(zip(classes.names, parts.values(), strict=True))
        _validate_classes(adata, reference, by_class, naming, rescale, times)
    else:
        add_validation(adata, Reference(reference, parts[key]), naming, rescale, times)
    finish(reference, key, classes, parts, copy=False)
    return get.validation(reference, key=key)


def _validate_classes(
    adata: AnnData,
    reference: AnnData,
    by_class: dict[str, Result],
    naming: Naming,
    rescale: bool | None,
    times: Any,
) -> None:
    """Validate each class against the rest. A second cohort may lack some class, but not all."""
    spellings = list(map(level_name, as_list(naming.contrast) or by_class))
    if len(spellings) != len(by_class):
        raise InputError(
            f"One contrast cannot validate {len(by_class)} classes. List the second cohort's names "
            f"for all of {examples(by_class, 30)}, in this order."
        )

    def score(name: str, rescale: bool | None) -> None:
        spelling, result = spellings[list(by_class).index(name)], by_class[name]
        own = naming if naming.contrast is None else replace(naming, contrast=[spelling])
        siblings = tuple(one for one in by_class.values() if one is not result)
        result.unannounced.clear()
        add_validation(
            adata, Reference(reference, result, siblings), own, rescale, times, spellings
        )

    errors = []
    for name, result in by_class.items():
        try:
            score(name, rescale)
        except InputError as error:
            errors.append(error)
            findings, result.validation = Findings(), None
            findings.add("class_not_validated", name=name, reason=str(error))
            result.keep(STEP, findings)
    if len(errors) == len(by_class):
        raise errors[0]
    # The classes' probabilities are joined, so they need one scale. Another mix shows in only some.
    scales = {name: one.validation.rescaled for name, one in by_class.items() if one.validation}
    for name in (name for name in scales if scales[name] and not all(scales.values())):
        score(name, False)
