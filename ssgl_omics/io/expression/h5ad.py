"""AnnData's own format."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import anndata
import h5py

from ssgl_omics.errors import InputError
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.files import File, decompressed, read_as
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import writable


def read(path: Source, layer: str | None) -> anndata.AnnData:
    """Read a file of any version of anndata, with `layer` as its ``X``."""
    # What anndata says of old layouts is nothing a user has to act on.
    with (
        decompressed(path) as plain,
        warnings.catch_warnings(action="ignore"),
        read_as("h5ad", path, "Check that it is whole and was written by anndata."),
    ):
        _check_content(plain, path)
        adata = anndata.read_h5ad(plain)
    _choose_values(adata, layer, path)
    if adata.raw is not None:
        adata.raw = anndata.AnnData(
            adata.raw.X, var=writable(adata.raw.var), varm=dict(adata.raw.varm)
        )
        path.report("raw_not_used", layer=layer)
    adata.obs, adata.var = writable(adata.obs), writable(adata.var)
    return adata


def _check_content(plain: Path, path: File) -> None:
    with h5py.File(plain) as file:
        if "obs" not in file or "var" not in file:
            raise InputError(
                f"{path} is an HDF5 file but not h5ad. Convert a 10x, loom or GCTX file to h5ad "
                "first, for example with scanpy."
            )
        n_bytes = 0
        for array in _arrays(file):
            limits.check("values", array.size or 0, path)
            limits.check(
                "bytes", n_bytes := n_bytes + (array.size or 0) * array.dtype.itemsize, path
            )


def _arrays(group: h5py.Group) -> Iterator[h5py.Dataset]:
    """Yield every array that anndata would read, also through links, which ``visit`` skips."""
    for one in group.values():
        yield from _arrays(one) if isinstance(one, h5py.Group) else [one]


def _choose_values(adata: anndata.AnnData, layer: str | None, path: Source) -> None:
    """Make `layer` the ``X``. A file without ``X`` may have a single layer that stands in."""
    layers = [name for name in adata.layers if name is not None]
    if layer is None and adata.X is None and len(layers) == 1:
        layer = layers[0]
        path.report("only_layer_used", layer=layer)
    if layer is not None or adata.X is None:
        values = values_of(adata, layer)
        adata.X = None  # Otherwise a sparse layer would be written into a dense X.
        adata.X = values.copy()
