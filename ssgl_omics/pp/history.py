"""What `pp` did to an AnnData, as far as its values still bear that out."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.pp.survey import Survey

Record = dict[str, Any]
_SLOT = "ssgl_transform"
_OTHERS = "other_layers"  # These are stored as JSON, since a layer's name need not suit h5ad.


def writable(adata: AnnData, copy: bool) -> AnnData:
    """Return the object that a step may change: a copy in memory, or `adata` itself."""
    if copy:
        return adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    if adata.is_view:
        # This detaches the view. Otherwise new values would land in its parent.
        adata.var = adata.var.copy()
    return adata


def users_columns(adata: AnnData, table: Any) -> pd.DataFrame:
    """Return ``obs`` or ``var`` without the columns that `pp`, a fit or a prediction wrote."""
    fits = [
        k for k, one in adata.uns.items() if isinstance(one, Mapping) and "format_version" in one
    ]
    written = tuple(f"{key}_" for key in ["ssgl", *fits])
    return table[[name for name in table if not str(name).startswith(written)]]


def transforms(adata: AnnData) -> dict[str, Record]:
    """Return the record of each layer's transform, with "" for X. The latest is last."""
    latest = dict(adata.uns.get(_SLOT, {}))
    others = json.loads(str(latest.pop(_OTHERS, "{}")))
    return others | ({str(latest["layer"]): latest} if latest else {})


def note_transform(adata: AnnData, record: Record) -> None:
    """Store `record` as the latest transform, and keep the records of other layers."""
    others = {layer: one for layer, one in transforms(adata).items() if layer != record["layer"]}
    stored = {_OTHERS: json.dumps(others, default=lambda number: number.item())}
    adata.uns[_SLOT] = record | (stored if others else {})


def transform_of(adata: AnnData, layer: str | None, survey: Survey) -> Record:
    """Return the record of the layer's transform, checked against its present values.

    Its entry `changed` is true if the values now lie outside the recorded range. The record is
    empty if there is none, or if the unlogged values were put back.
    """
    record = transforms(adata).get(layer or "", {})
    if not record:
        return {}
    low, high = record.get("low", -np.inf), record.get("high", np.inf)
    slack = 1e-4 * (high - low)  # This allows for a change of precision.
    changed = bool(survey.low < low - slack or survey.high > high + slack)
    restored = record["formula"] != "none" and survey.scale.needs_log
    if restored and (changed or survey.high > 100 or (survey.whole and "low" in record)):
        return {}
    return record | {"changed": changed}


def applied_formula(adata: AnnData, layer: str | None) -> str:
    return str(transforms(adata).get(layer or "", {}).get("formula", "none"))


def filter_of(adata: AnnData) -> Record:
    """Return the record of the filter that gave ``var["ssgl_keep"]``.

    It is empty without that column, and ``{"by_hand": True}`` if no filter explains the column.
    """
    if "ssgl_keep" not in adata.var:
        return {}
    record, keep = adata.uns.get("ssgl_filter"), adata.var["ssgl_keep"].to_numpy(dtype=bool)
    if record and "ssgl_filter_score" in adata.var and keep.sum() == record["n_kept"]:
        scores = np.nan_to_num(adata.var["ssgl_filter_score"].to_numpy(dtype=float), nan=-np.inf)
        if scores[keep].min() >= scores[~keep].max(initial=-np.inf):
            return dict(record)
    return {"by_hand": True}
