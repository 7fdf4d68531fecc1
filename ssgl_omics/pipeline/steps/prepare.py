"""Reads and filters a data set as its config says."""

import warnings
from collections.abc import Mapping
from typing import Any

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.errors import InputError
from ssgl_omics.pipeline.downloads import geo_files
from ssgl_omics.pipeline.job import logger
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pp.survey import Survey
from ssgl_omics.settings import DEFAULTS

_READING_KEYS = (
    "orientation sheet layer use_samples id_column gene_column value_column sample_columns".split()
)
_INHERITED_KEYS = ("cache", "geo_url")  # The other keys describe the files of one cohort.


def loaded(settings: Mapping[str, Any], responses: list[str]) -> AnnData:
    """Return the data set after reading, choosing its samples, transforming and checking them."""
    expression, samples, probes, downloads = geo_files(settings)
    how = {key: settings[key] for key in _READING_KEYS}
    adata = so.read(expression, samples=samples, probes=probes, response=responses, **how)
    adata.uns.pop(states.NOTES, None)  # The input may be the result of an earlier run.
    adata.uns[states.WORKFLOW] = {"downloads": downloads}
    logger.info("Read %d samples and %d probes.", *adata.shape)
    wanted = settings["subset"] or {}
    # What the transform and the check write can only be asked for after them.
    late = {name: wanted[name] for name in wanted if _is_written_later(adata, str(name))}
    if early := {name: wanted[name] for name in wanted if name not in late}:
        adata = so.pp.subset(adata, early)
    if settings["pseudobulk"]:
        adata = _pseudobulk(settings, adata, responses)
    so.pp.transform(adata, settings["transform"])
    with warnings.catch_warnings(action="ignore"):  # Each fit warns of its own samples.
        so.pp.check_samples(adata)
    return so.pp.subset(adata, late) if late else adata


def _pseudobulk(settings: Mapping[str, Any], cells: AnnData, responses: list[str]) -> AnnData:
    adata = so.pp.pseudobulk(cells, settings["pseudobulk"], min_cells=settings["min_cells"])
    for name in (name for name in responses if name in cells.obs and name not in adata.obs):
        raise InputError(
            f"The response {name!r} varies among the cells that pseudobulk joins. Add it to "
            "pseudobulk, and set fold_by to the donors' column."
        )
    return adata


def _is_written_later(adata: AnnData, column: str) -> bool:
    return column.lower().startswith("ssgl_") and column.lower() not in adata.obs


def second_cohort(settings: Mapping[str, Any], adata: AnnData, responses: list[str]) -> AnnData:
    """Return the cohort under ``validation``, on the scale of `adata`."""
    own = settings["validation"]
    reading = DEFAULTS | {key: settings.get(key) for key in _INHERITED_KEYS}
    if adata.X is not None and Survey(adata.X).scale.needs_log:  # The models read unlogged values.
        reading["transform"] = "none"
    try:
        return loaded(reading | own, [own["response"]] if own.get("response") else responses)
    except InputError as error:
        raise InputError(f"Cannot read the cohort under validation. {error}") from None


def filtered(settings: Mapping[str, Any], adata: AnnData) -> AnnData:
    """Mark the candidate probes in `adata`, and return it."""
    so.pp.filter_probes(
        adata,
        settings["n_top"],
        filter=settings["filter"],
        options=settings["filter_options"],
        max_missing=settings["max_missing"],
    )
    logger.info("Kept %d of %d probes.", adata.var["ssgl_keep"].sum(), adata.n_vars)
    return adata
