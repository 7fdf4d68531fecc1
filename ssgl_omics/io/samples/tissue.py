"""Tumour or normal tissue, as TCGA barcodes tell."""

import pandas as pd
from anndata import AnnData

from ssgl_omics.io.tables.names import names_samples
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column
from ssgl_omics.support.barcodes import tissue

TISSUE = "ssgl_tissue"


def tissues(obs: pd.DataFrame) -> pd.Series:
    """From the samples' names, or else a column of sample ids. Empty where neither tells."""
    for names in (obs.index, *(obs[name] for name in obs if names_samples(str(name)))):
        if any(found := [tissue(str(name)) for name in names]):
            break
    return pd.Series(found, obs.index, object)


def add_tissue(adata: AnnData, source: Source) -> None:
    found = tissues(pd.DataFrame(adata.obs))
    if (counts := found[found != ""].value_counts()).any():
        adata.obs[TISSUE] = text_column(kind or None for kind in found)
        source.report("tcga_tissue", counts=counts.to_dict())
