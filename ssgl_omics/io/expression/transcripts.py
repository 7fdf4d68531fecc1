"""Sums a quantifier's transcripts to genes."""

import re

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

from ssgl_omics.io.annotations.gene_column import as_names
from ssgl_omics.io.tables.names import gene_ids_among, symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_index

MARK = "ssgl_transcripts"  # in `uns`, between a reader and `read`
_GENCODE = re.compile(r"(ENS\w*T\d[^|]*)\|(ENS\w*G\d[^|]*)\|(?:[^|]*\|){3}([^|]*)\|.*")
_MANY_READS = 0.05


def unpacked(ids: list[str], facts: dict[str, list[str]]) -> tuple[list[str], dict[str, list[str]]]:
    """GENCODE's sequence names also hold the gene's id and symbol."""
    found = [_GENCODE.fullmatch(name) for name in ids]
    if not any(found):
        return ids, facts
    genes = {
        n: [one[k] if one else "" for one in found] for n, k in (("gene_id", 2), ("symbol", 3))
    }
    return [one[1] if one else name for one, name in zip(found, ids, strict=True)], genes | facts


def summed(
    adata: anndata.AnnData, is_chosen: bool, has_table: bool, source: Source
) -> anndata.AnnData:
    """By the gene ids, or else the symbols. Those go first if gene_column `is_chosen`."""
    var, values = pd.DataFrame(adata.var), np.asarray(adata.X)
    columns = ["symbol"] if is_chosen else [*gene_ids_among(var), *symbols_among(var)]
    column = next((name for name in columns if as_names(var[name]).any()), None)
    if column is None:
        source.report("transcripts_not_summed", doubtful=has_table)
        return adata
    genes = as_names(var[column])
    if (genes == genes.index).all():
        return adata
    alone = (genes == "").to_numpy()
    codes, names = pd.factorize(np.where(alone, var.index, genes))
    members = sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
    source.report(
        "transcripts_summed", n=(~alone).sum(), n_genes=len(names) - alone.sum(), column=column
    )
    if alone.any():
        share = np.nansum(values[:, alone]) / max(np.nansum(values), 1)
        source.report(
            "transcripts_without_gene",
            n=alone.sum(),
            column=column,
            share=share,
            doubtful=share > _MANY_READS,
        )
    of_genes = var.loc[:, (var.groupby(codes).nunique() <= 1).all().to_numpy()]
    of_genes = of_genes.groupby(codes).first().set_axis(text_index(names))
    obs = pd.DataFrame(adata.obs)
    return anndata.AnnData(values @ members, obs=obs, var=of_genes, uns=dict(adata.uns))
