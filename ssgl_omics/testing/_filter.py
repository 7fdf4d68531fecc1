"""The conformance check for filters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ssgl_omics.hooks.filter import CheckedFilter
from ssgl_omics.hooks.specs import Factory
from ssgl_omics.testing._trial import KEEP_NOTHING, ORDINARY, trial_of, varying_probes


def check_filter(filter: str | Factory, *, options: Mapping[str, Any] | None = None) -> None:
    """Raise a `PluginError` unless the filter gives each probe a finite score of its own.

    It is tried on negative, tied and missing values. A score may depend on no other probe and no
    earlier call. Filters never get a constant probe, and only their scores are saved.

    Parameters
    ----------
    filter
        Its name, or the class or function that builds it.
    options
        Passed to the filter.

    Returns
    -------
    None
        The check returns only if the plugin conforms.

    Examples
    --------
    >>> from ssgl_omics.testing import check_filter
    >>> class Range:
    ...     def score(self, x):
    ...         return np.nanmax(x, axis=0) - np.nanmin(x, axis=0)
    >>> check_filter(Range)
    """
    probes = varying_probes()
    gaps = np.arange(len(probes[ORDINARY])) % 7 == 0
    probes["a probe with missing values"] = np.where(gaps, np.nan, probes[ORDINARY])
    x = np.asfortranarray(np.column_stack(list(probes.values())))
    with trial_of("filter", filter) as trial:
        alone = np.empty(len(probes))
        fix = "Leave NaN out, as np.nanvar does, and guard divisions by zero and logarithms."
        for j, case in enumerate(probes):
            score = CheckedFilter(trial.name, options).score
            alone[j] = trial.run(f"with {case}", "" if case == ORDINARY else fix, score, x[:, [j]])[
                0
            ]
            trial.require(np.isfinite(alone[j]), f"it gives an infinite score to {case}", fix)
        plugin = CheckedFilter(trial.name, options)
        together, _, again = (
            trial.run(f"with {batch.shape[1]} probes at once", "", plugin.score, batch)
            for batch in (x, x[::-1, :3] * 2, x)
        )
        problem = "the same probes get other scores in a later call"
        trial.require_same(together, again, problem, KEEP_NOTHING)
        trial.require_same(
            alone,
            together,
            "a probe's score depends on the other probes",
            "Probes come in batches: reduce over axis 0 alone, and neither rank nor rescale.",
        )
        trial.require(
            plugin.keeps_all or np.ptp(alone) > 0,
            "it gives very different probes one score, so they would be kept by name",
            "Return higher scores for better probes, or set keeps_all = True.",
        )
