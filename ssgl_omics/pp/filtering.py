"""`pp.filter_probes`, which marks the probes that may enter a model."""

import json
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from ssgl_omics.errors import InputError, check_count, examples
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.hooks.filter import CheckedFilter
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.pp.history import transform_of, writable
from ssgl_omics.pp.survey import Kind, Survey

MAX_MISSING = 0.2
_BY_SPREAD = ("variance", "mad", "iqr")
_BATCH_VALUES = 1_000_000


def filter_probes(
    adata: AnnData,
    n_top: int = 5000,
    *,
    filter: str = "variance",
    options: Mapping[str, Any] | None = None,
    max_missing: float = MAX_MISSING,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Mark the probes that may enter the model. No column is dropped: any can be the response.

    Constant probes are never kept. Ties go to the first probe id in sorted order, so the order
    of the columns does not matter. Scores leave missing values out.

    Parameters
    ----------
    adata
        Samples by probes.
    n_top
        How many of the highest-scoring probes to keep.
    filter
        ``variance``, ``mad``, ``iqr``, ``none`` (keeps all that vary) or a plugin's name.
    options
        Passed to the filter.
    max_missing
        A probe that lacks more than this share of its values is never kept.
    layer
        The layer to score instead of ``X``. Values should be on a log scale.
    copy
        Return a changed copy and leave `adata` as it is.

    Returns
    -------
    AnnData or None
        The copy if `copy` is set, and otherwise None.

    Notes
    -----
    Writes ``var["ssgl_keep"]``, ``var["ssgl_filter_score"]`` (NaN for constant probes) and
    ``uns["ssgl_filter"]``: ``filter``, ``n_top``, ``n_kept``, ``n_probes``, ``n_constant``,
    ``n_gappy``, ``max_missing`` and, when given, ``layer`` and ``options`` (as JSON).

    Examples
    --------
    >>> so.pp.filter_probes(cells, n_top=500)
    >>> print(cells.var["ssgl_keep"].sum())
    500
    """
    check_count("n_top", n_top, "To keep every probe, use the filter 'none'.")
    if not isinstance(max_missing, Real) or not 0 <= max_missing <= 1:
        raise InputError(f"max_missing must be a share from 0 to 1, not {max_missing!r}.")
    plugin = CheckedFilter(filter, options)
    scores, n_gappy = _scores(adata, layer, plugin, max_missing)
    if n_gappy == adata.n_vars:
        raise InputError(
            f"Every probe lacks more than {max_missing:.0%} of its values. Remove the samples "
            "that have none, or raise max_missing."
        )
    findings = Findings()
    if n_gappy:
        findings.add("gappy_probes", n=n_gappy, max_missing=max_missing)
    n_varying = int(np.count_nonzero(~np.isnan(scores)))
    if n_varying == 0:
        raise InputError(
            f"No probe varies across the {adata.n_obs:,} samples. Check the expression values."
        )
    n_kept = n_varying if plugin.keeps_all else min(int(n_top), n_varying)
    keep = np.zeros(adata.n_vars, dtype=bool)
    keep[np.lexsort((np.array(list(adata.var_names)), -scores))[:n_kept]] = True

    if n_kept < n_varying and filter in _BY_SPREAD:
        _check_scale(adata, layer, filter, findings)
    result = writable(adata, copy)
    result.var["ssgl_keep"] = keep
    result.var["ssgl_filter_score"] = scores
    result.uns["ssgl_filter"] = {
        "filter": filter,
        "n_top": int(n_top),
        "n_kept": n_kept,
        "n_probes": adata.n_vars,
        "n_constant": adata.n_vars - n_varying - n_gappy,
        "n_gappy": n_gappy,
        "max_missing": float(max_missing),
        **({"layer": layer} if layer is not None else {}),
        **({"options": json.dumps(dict(options), default=str)} if options else {}),
    }
    record(result, "filter", findings)
    announce(findings)
    return result if copy else None


def _check_scale(adata: AnnData, layer: str | None, filter: str, findings: Findings) -> None:
    """Add a warning if the values are on a scale on which a probe's spread says little."""
    survey = Survey(values_of(adata, layer))
    scale, z_scores = survey.scale, survey.scale.kind is Kind.Z_SCORES
    declared = scale.kind is Kind.UNLOGGED and transform_of(adata, layer, survey)
    if z_scores or (scale.needs_log and not declared):
        findings.add("filter_scale", filter=filter, scale=scale.evidence, z_scores=z_scores)


def _scores(
    adata: AnnData, layer: str | None, plugin: CheckedFilter, max_missing: float
) -> tuple[np.ndarray, int]:
    """Return each probe's score, or NaN if it cannot be kept, and the number of gappy probes."""
    scores, n_gappy = np.full(adata.n_vars, np.nan), 0
    for columns, x in _batches(values_of(adata, layer)):
        low, high = np.fmin.reduce(x, axis=0), np.fmax.reduce(x, axis=0)
        if (infinite := np.isinf(low) | np.isinf(high)).any():
            raise InputError(
                f"There are infinite values in {examples(adata.var_names[columns[infinite]])}. "
                "If they are logarithms of zero, take log2(x + 1) instead."
            )
        gappy = np.isnan(x).mean(axis=0) > max_missing
        varies, n_gappy = (low < high) & ~gappy, n_gappy + int(gappy.sum())
        if varies.any():
            x = x if varies.all() else np.asfortranarray(x[:, varies])
            scores[columns[varies]] = plugin.score(x)
    return scores, n_gappy


def _batches(values: Any) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield dense batches in column-major order, so a probe's sums round alike in any batch."""
    if sparse.issparse(values):
        values = values.tocsc()
    n_samples, n_probes = values.shape
    width = max(1, _BATCH_VALUES // n_samples)
    for start in range(0, n_probes, width):
        stop = min(start + width, n_probes)
        batch = values[:, start:stop]
        dense = batch.toarray() if sparse.issparse(batch) else batch
        yield np.arange(start, stop), np.asfortranarray(dense, dtype=float)
