"""Analyses of an AnnData. Each writes its results in place, or to a copy with ``copy=True``."""

from ssgl_omics.tl._compare import compare
from ssgl_omics.tl._debias import debias
from ssgl_omics.tl._enrich import enrich
from ssgl_omics.tl._panel import panel
from ssgl_omics.tl._posterior import posterior
from ssgl_omics.tl._predict import predict
from ssgl_omics.tl._ssgl import ssgl
from ssgl_omics.tl._stability import stability
from ssgl_omics.tl._validate import validate

__all__ = [
    "compare",
    "debias",
    "enrich",
    "panel",
    "posterior",
    "predict",
    "ssgl",
    "stability",
    "validate",
]
