"""Reads an AnnData's matrix, dense or sparse."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ssgl_omics.errors import InputError, did_you_mean, examples


def values_of(adata: AnnData, layer: str | None) -> Any:
    """Return ``X`` or the `layer`, in memory."""
    layers = [name for name in adata.layers if name is not None]
    if layer is not None and layer not in layers:
        raise InputError(
            f"There is no layer {layer!r}.{did_you_mean(layer, layers)} "
            f"Layers: {examples(layers) or 'none'}."
        )
    values = adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise InputError(f"X is empty. Name a layer: {examples(layers) or 'there is none'}.")
    if 0 in adata.shape:
        raise InputError(
            f"The data hold {adata.n_obs:,} samples and {adata.n_vars:,} probes. Check that they "
            "come from the file with the expression values."
        )
    return values.to_memory() if hasattr(values, "to_memory") else values


def probe_values(adata: AnnData, probes: Sequence[str], layer: str | None) -> pd.DataFrame:
    """Return a (samples, probes) table. Only the probes asked for are made dense."""
    if adata.isbacked:
        raise InputError("The expression matrix is on disk. Use adata.to_memory().")
    matrix = values_of(adata, layer)
    if not adata.var_names.is_unique:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        raise InputError(
            f"Probe ids repeat: {examples(repeated)}. Call adata.var_names_make_unique()."
        )
    values = matrix[:, adata.var_names.get_indexer(probes)]
    values = np.asarray(values.toarray() if sparse.issparse(values) else values, dtype=float)
    return pd.DataFrame(values, index=adata.obs_names, columns=pd.Index(probes, dtype=object))


def check_not_infinite(values: pd.DataFrame) -> None:
    if len(infinite := values.columns[np.isinf(values.to_numpy()).any(axis=0)]):
        raise InputError(
            f"The probes {examples(infinite)} have infinite values. Was a zero logged?"
        )
