"""Drops the samples that have gaps, and checks whether the rest still stand for the study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from ssgl_omics.families import Response
from ssgl_omics.findings import Findings

_BEYOND_CHANCE = 1e-3
# A smaller bias is not worth a warning. This is the distance from one half of the chance that a
# dropped sample has the larger value, and half of the difference in the share of a class.
_LEAST_BIAS = 0.1


def drop_samples(
    response: Response, unusable: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, Findings]:
    """Return the mask of the samples that no reason in `unusable` marks, and the findings."""
    used, findings, counts = np.ones(len(response.values), bool), Findings(), {}
    for reason, marked in unusable.items():
        if n := np.sum(used & marked):
            stage = "other classes" if marked is response.excluded else "gaps"
            findings.add("samples_dropped", stage=stage, reason=reason, n=n)
            counts[reason] = n
        used &= ~marked
    dropped = ~used if response.excluded is None else ~used & ~response.excluded
    sizes = {"n": used.sum(), "total": len(used)}
    if dropped.any() and used.any() and (bias := _bias(response, used, dropped)):
        timed = response.time is not None
        findings.add(
            "biased_gaps",
            name=response.name,
            classes=response.classes,
            timed=timed,
            times_missing=timed and np.isnan(np.asarray(response.time)[~used]).any(),
            **sizes | bias,
        )
    else:
        findings.add("samples_used", dropped=counts, other_classes_only=not dropped.any(), **sizes)
    return used, findings


def _bias(response: Response, used: np.ndarray, dropped: np.ndarray) -> dict[str, Any]:
    """Return the facts that show how the gaps go with the outcome, or none if they do not."""
    if response.classes and (bias := _class_bias(response, used, dropped)):
        return bias
    values = response.values if response.time is None else response.time
    lost = values[dropped & ~np.isnan(values)]
    if (response.classes and response.time is None) or not len(lost):
        return {}
    test = stats.mannwhitneyu(lost, values[used])
    chance_of_larger = test.statistic / len(lost) / used.sum()
    if test.pvalue > _BEYOND_CHANCE or abs(chance_of_larger - 0.5) < _LEAST_BIAS:
        return {}
    return {"medians": [np.median(lost), np.median(values[used])]}


def _class_bias(response: Response, used: np.ndarray, dropped: np.ndarray) -> dict[str, Any]:
    """Compare the classes or events by their labels, which a sample without a time still has."""
    labels = (response.event or response.column).labels
    dropped, positive = dropped & labels.notna().to_numpy(), response.values == 1
    if response.event:
        positive = labels.isin(response.event.levels_in(response.classes[1])).to_numpy()
    lost, kept = (np.bincount(positive[rows], minlength=2) for rows in (dropped, used))
    counts = {"lost": lost, "kept": kept}
    if ((lost > 0) & (kept == 0)).any():
        return counts
    if not response.event and (gone := set(labels[dropped]) - set(labels[used])):
        return {"gone": gone}
    if not lost.any() or abs(lost[1] / lost.sum() - kept[1] / kept.sum()) < 2 * _LEAST_BIAS:
        return {}
    return counts if stats.fisher_exact([lost, kept]).pvalue <= _BEYOND_CHANCE else {}
