"""`pp.transform`, which puts expression values on a log scale."""

from dataclasses import replace
from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from ssgl_omics.errors import InputError, examples, one_of
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.findings.wording import worded
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.infer.genes import LENGTH
from ssgl_omics.pp.aggregating import N_CELLS
from ssgl_omics.pp.history import (
    Record,
    note_transform,
    transform_of,
    transforms,
    writable,
)
from ssgl_omics.pp.library_sizes import (
    REFERENCES,
    is_bulk,
    name_of,
    sizes_and_reference,
    sizes_like,
    with_lengths_of,
)
from ssgl_omics.pp.survey import SMALL_PANEL, Kind, Survey, row_sums
from ssgl_omics.support.gene_ids import match_features

RATIOS = "median_of_ratios"
PER_MILLION = ("logcpm", RATIOS)  # These differ only in the library sizes.
METHODS = ("auto", "none", "log2", *PER_MILLION)
_FOR_KIND = {Kind.COUNTS: "logcpm", Kind.UNLOGGED: "log2"}
_MANY_RAISED = 0.25


def transform(
    adata: AnnData,
    method: str = "auto",
    *,
    like: AnnData | None = None,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Put the expression values on a log scale, which the filters and the curves are meant for.

    A sparse matrix stays sparse, and missing values stay missing. The array or file that the
    values came from is never written to.

    Parameters
    ----------
    adata
        Samples by probes.
    method
        ``"logcpm"`` is log2(1 + counts per million). ``"median_of_ratios"`` is the same with
        DESeq2's size factors as library sizes, so that a few abundant genes do not shift all
        others. ``"log2"`` adds 1 first if there are zeros, and raises values below 1 to 1 if some
        are negative. ``"auto"`` takes the median of ratios for bulk counts of 100 genes or more,
        ``"logcpm"`` for single cells and other counts, ``"log2"`` for other unlogged values, and
        leaves the rest. A method that does not suit the values gives a warning.
    like
        Data that were transformed before, such as those of a fit. Does the same here, against
        the same reference, even for one sample. If genes are lacking, the library sizes are
        estimated from the shared ones, with a warning if those are few.
    layer
        The layer to transform instead of ``X``.
    copy
        Return a changed copy and leave `adata` as it is.

    Returns
    -------
    AnnData or None
        The copy if `copy` is set, and otherwise None.

    Notes
    -----
    Replaces ``X`` or the layer, and writes ``uns["ssgl_transform"]``: ``method``, ``formula``,
    ``layer`` and ``note``, a sentence on what was done and why. The records of other layers are
    kept. ``uns["log1p"]`` tells scanpy that the base is 2. The methods for counts write the log2
    total counts to ``obs["ssgl_log_depth"]``, followed by the layer's name if there is one. The
    reference of the median of ratios is in ``uns["ssgl_references"]``, under the record's
    ``reference``.

    Examples
    --------
    The example's values are logged already, so this first undoes that.

    >>> cells.X = 2**cells.X - 1
    >>> so.pp.transform(cells)
    >>> cells.uns["ssgl_transform"]["method"]
    'log2'
    """
    one_of("transform", method, METHODS)
    values = values_of(adata, layer)
    values = values.tocsr() if sparse.issparse(values) else np.asarray(values)
    survey = Survey(values)
    if LENGTH in adata.var and survey.scale.kind is Kind.UNLOGGED:
        # Allowing for length leaves no whole numbers by which to know the counts.
        survey.scale = replace(survey.scale, kind=Kind.COUNTS, trait="length_scaled", doubt="")
    if (earlier := transform_of(adata, layer, survey).get("formula", "none")) != "none":
        if method not in ("auto", "none"):
            done = worded("transformed", {"formula": earlier, "scale": ""})["text"]
            raise InputError(f"These values are transformed already. {done}")
        return writable(adata, copy) if copy else None
    model = {} if like is None else _record_to_follow(like, layer, survey)
    formula = _formula(method, survey) if like is None else model.get("formula", "none")
    could_correct = method == "auto" and formula == "logcpm" and like is None
    if could_correct and adata.n_vars >= SMALL_PANEL and is_bulk(values, N_CELLS in adata.obs):
        formula = RATIOS
    if formula != "none":
        _check_possible(formula, survey, adata.isbacked and layer is None and not copy)
    findings = _explain(formula, survey, method if like is None else "like")
    entry: Record = {"layer": layer or "", "n_probes": adata.n_vars, "note": findings[-1].text}
    sizes, references = None, {}
    if formula in PER_MILLION and like is not None:
        values = with_lengths_of(like, adata, values)
        sizes = sizes_like(like, model, adata, values, findings)
        entry["n_probes"] = model.get("n_probes", like.n_vars)
        if name := model.get("reference"):
            references = {name: like.uns[REFERENCES][name]}
    elif formula == RATIOS:
        sizes, reference = sizes_and_reference(values, adata.var_names, findings)
        references = {name_of(reference): reference}
    elif formula == "logcpm":
        sizes = row_sums(values)
    changed = None if formula == "none" else _apply(formula, values, sizes, adata)
    adata = writable(adata, copy)
    if changed is not None:
        if layer is None:
            adata.X = changed
        else:
            adata.layers[layer] = changed
        survey = Survey(changed)
        if layer is None or "log1p" not in adata.uns:  # scanpy keeps one base, meant for X.
            adata.uns["log1p"] = {"base": 2.0}
    if sizes is not None:
        has_all_genes = formula == RATIOS and adata.n_vars == entry["n_probes"]
        adata.obs[depth_column(layer)] = np.log2(row_sums(values) if has_all_genes else sizes)
    for name in references:
        adata.uns[REFERENCES] = {**adata.uns.get(REFERENCES, {}), **references}
        entry["reference"] = name
    entry |= {"method": formula.split()[0], "formula": formula}
    note_transform(adata, entry | {"low": survey.low, "high": survey.high})
    record(adata, f"transform {layer or ''}".strip().replace("/", "_"), findings)
    announce(findings)
    return adata if copy else None


def normalized_like(
    adata: AnnData, layer: str | None, like: AnnData, model: Record, findings: Findings
) -> AnnData:
    """Return `adata`, or a stand-in if its counts had other library sizes than `model` would give.

    Library sizes do not depend on the unit of a sample's counts, so undoing the logarithm is as
    good as having the raw counts. That fails once genes were removed or values changed.
    """
    if not has_other_sizes(transforms(adata).get(layer or "", {}), model):
        return adata
    own = transform_of(adata, layer, Survey(values := values_of(adata, layer)))
    is_intact = own and not own["changed"] and adata.n_vars == own.get("n_probes")
    if not is_intact or not match_features(like.var_names, adata.var_names):
        return adata
    counts = values.tocsr() if sparse.issparse(values) else np.asarray(values)
    counts = with_lengths_of(like, adata, np.expm1(counts * np.log(2)))
    findings.add("normalized_again", then=model["formula"], now=own["formula"])
    sizes = sizes_like(like, model, adata, counts, findings)
    logged = _apply(model["formula"], counts, sizes, adata)
    again = AnnData(
        logged, adata.obs, adata.var, dict(adata.uns), layers={layer: logged} if layer else None
    )
    survey = Survey(logged)
    note_transform(again, model | {"layer": layer or "", "low": survey.low, "high": survey.high})
    return again


def has_other_sizes(own: Record, model: Record) -> bool:
    """Whether both transforms are of counts, but against different references."""
    of_counts = all(one.get("formula") in PER_MILLION for one in (own, model))
    return of_counts and own.get("reference") != model.get("reference")


def depth_column(layer: str | None) -> str:
    """Return the name of the column of ``obs`` that holds the log2 library sizes."""
    return "ssgl_log_depth" + (f"_{layer}".replace("/", "_") if layer else "")


def _formula(method: str, survey: Survey) -> str:
    """Return the exact formula for `method`, which for log2 depends on the smallest value."""
    method = _FOR_KIND.get(survey.scale.kind, "none") if method == "auto" else method
    if method != "log2" or survey.low > 0:
        return method
    if survey.low < 0 and survey.high <= 100:
        raise InputError(
            f"The values run from {survey.low:.3g} to {survey.high:.3g}, so they seem to be logged "
            "already. Set transform to none."
        )
    return "log2 plus 1" if survey.low == 0 else "log2 from 1"


def _check_possible(formula: str, survey: Survey, on_disk: bool) -> None:
    if on_disk:
        raise InputError(
            "The expression matrix is on disk, and would be overwritten. Use adata.to_memory(), "
            "or copy=True."
        )
    if formula != "log2 from 1" and (survey.low < 0 or (formula == "log2" and survey.low == 0)):
        raise InputError(
            f"The transform {formula!r} cannot take the value {survey.low:g}. "
            "If the values are logged already, set transform to none."
        )


def _explain(formula: str, survey: Survey, asked: str) -> Findings:
    """Return why `formula` was chosen and, last, what it does. `asked` is a method or ``like``."""
    scale, method, raised = survey.scale, formula.split()[0], survey.share_below(1)
    doubt = scale.doubt if asked == "auto" else ""
    if method != "none" and scale.kind in (Kind.LOGGED, Kind.Z_SCORES):
        doubt = "logged"
    elif method in PER_MILLION and scale.kind is Kind.OTHER:
        doubt = "no_counts"
    elif method in PER_MILLION and survey.n_probes < SMALL_PANEL and asked != "like":
        doubt = "small_panel"
    elif method == "none" and asked == "like" and scale.needs_log:
        doubt = "like_untransformed"
    elif formula == "log2 from 1" and asked == "auto":
        doubt = "many_raised" if raised > _MANY_RAISED else ""
    findings = Findings()
    if asked == "auto" or doubt:
        findings.add(
            "transform",
            method=method,
            asked=asked,
            scale=scale.evidence,
            doubt=doubt,
            doubtful=bool(doubt),
            n_probes=survey.n_probes,
            raised=raised,
            **scale.facts,
        )
    needs_reason = asked == "auto" and (method != "none" or (not doubt and survey.high > 100))
    findings.add("transformed", formula=formula, scale=scale.evidence if needs_reason else "")
    return findings


def _record_to_follow(like: AnnData, layer: str | None, survey: Survey) -> Record:
    """Return the record of the transform of `like` that new values should follow.

    It is that of the same layer. If there is none, or it did nothing though the new values need a
    log, it is the latest that did something.
    """
    records = transforms(like)
    same = records.get(layer or "", {})
    if same and (same["formula"] != "none" or not survey.scale.needs_log):
        return same
    return next((one for one in reversed(records.values()) if one["formula"] != "none"), {})


def _apply(formula: str, values: Any, totals: np.ndarray | None, adata: AnnData) -> Any:
    kind = np.float32 if values.dtype == np.float32 else float
    if sparse.issparse(values):
        result = values.tocsr(copy=True).astype(kind, copy=False)
        result.sum_duplicates()
        cells = result.data
    else:
        cells = result = np.array(values, dtype=kind)
    if totals is not None:
        if not totals.all():
            raise InputError(
                f"The samples {examples(adata.obs_names[totals == 0])} have no counts, so counts "
                "per million are undefined. Remove them, or set transform to log2."
            )
        factors = 1e6 / totals
        cells *= factors[:, None] if cells is result else np.repeat(factors, np.diff(result.indptr))
    if formula == "log2 from 1":
        np.maximum(cells, 1, out=cells)
    elif formula != "log2":
        cells += 1
    np.log2(cells, out=cells)
    return result
