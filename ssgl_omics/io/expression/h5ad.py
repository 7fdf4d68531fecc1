"""AnnData's own format."""

import warnings
from pathlib import Path
from typing import Any

import anndata
import h5py

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.io.expression.assembly import kept_apart
from ssgl_omics.io.samples.joining import check_unique_samples
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.files import File, decompressed, read_as, starts_with
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import writable


def recognizes(path: File) -> bool:
    return starts_with(path, b"\x89HDF")


def read(path: Source, layer: str | None) -> anndata.AnnData:
    """Read any layout, with `layer` as X."""
    with decompressed(path) as plain, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*names are not unique")  # handled below
        # What anndata says of old layouts is nothing a user has to act on.
        warnings.simplefilter("ignore", anndata.OldFormatWarning)
        warnings.simplefilter("ignore", FutureWarning)
        with read_as("h5ad", path, "Check that it is whole and was written by anndata."):
            _check_content(plain, path)
            adata = anndata.read_h5ad(plain)
    _choose_values(adata, layer, path)
    if adata.raw is not None:
        adata.raw = anndata.AnnData(
            adata.raw.X, var=writable(adata.raw.var), varm=dict(adata.raw.varm)
        )
        path.report("raw_not_used", layer=layer)
    check_unique_samples(adata.obs_names, path)
    adata.obs = writable(adata.obs)
    adata.var = kept_apart(writable(adata.var), path)
    return adata


def _check_content(plain: Path, path: File) -> None:
    with h5py.File(plain) as file:
        if "obs" not in file or "var" not in file:
            raise InputError(
                f"{path} is an HDF5 file but not h5ad. Convert a 10x, loom or GCTX file to h5ad "
                "first, for example with scanpy."
            )
        for matrix in (file.get("X"), *file.get("layers", {}).values()):
            stored = matrix.get("data") if isinstance(matrix, h5py.Group) else matrix
            limits.check_values(0 if stored is None else stored.size or 0, path)


def _choose_values(adata: anndata.AnnData, layer: str | None, path: Source) -> None:
    layers = [name for name in adata.layers if name is not None]
    if layer is None and adata.X is None:
        if not layers:
            raise InputError(f"{path} holds no expression values, in X or in a layer.")
        if len(layers) > 1:
            raise InputError(f"{path} has no X. Set layer to one of {examples(layers)}.")
        layer = layers[0]
        path.report("only_layer_used", layer=layer)
    if layer is None:
        return
    if layer not in layers:
        known = f"Its layers are {examples(layers)}." if layers else "It has none; unset layer."
        raise InputError(f"{path} has no layer {layer!r}. {known}{did_you_mean(layer, layers)}")
    adata.X = None  # or a sparse layer would be written into a dense X
    values: Any = adata.layers[layer]
    adata.X = values.copy()
