"""Finds the gene names that an expression file holds, and sums transcripts to their genes."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ssgl_omics.errors import examples
from ssgl_omics.io.annotations.gene_column import ORIGINAL_ID, as_names, probe_ids
from ssgl_omics.io.tables.names import gene_ids_among, genes_among, symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column, text_frame, text_index
from ssgl_omics.support.gene_ids import symbol_and_id

# This is a layer of the transcripts while they are read, and then a column of their genes.
LENGTH = "mean_transcript_length"
_GENCODE = re.compile(r"(ENS\w*T\d[^|]*)\|(ENS\w*G\d[^|]*)\|(?:[^|]*\|){3}([^|]*)\|.*")


def make_probe_ids_unique(adata: AnnData, source: Source) -> None:
    """Give repeats of a probe id the endings -1, -2 and so on, and keep the ids in a column."""
    ids = adata.var_names
    if ids.is_unique:
        return
    repeated = ids[ids.duplicated()].unique()
    are_few = ids.nunique() < len(ids) / 20
    source.report(
        "repeated_probe_ids", n=len(repeated), names=examples(repeated, 3), doubtful=are_few
    )
    adata.var[ORIGINAL_ID] = text_column(ids)
    adata.var_names_make_unique()
    adata.var.index = text_index(adata.var_names)


def are_symbols_with_ids(names: list[str]) -> bool:
    """Whether names read as ``TP53 (7157)``. Replicates such as ``liver (2)`` repeat a half."""
    some = names[:: len(names) // 200 + 1]
    halves = [found for name in some if "(" in name and (found := symbol_and_id(name))]
    return bool(halves) and all(
        len(set(half)) > 0.8 * len(some) for half in zip(*halves, strict=True)
    )


def split_gene_ids(adata: AnnData, source: Source) -> None:
    """Make columns of the halves of ids like ``TP53 (7157)``, unless others name the genes."""
    ids = list(probe_ids(adata))
    if not genes_among(list(adata.var)) and are_symbols_with_ids(ids):
        symbols, numbers = zip(*(symbol_and_id(name) or (name, "") for name in ids), strict=True)
        column = "ensembl" if any(number.startswith("ENS") for number in numbers) else "entrez"
        adata.var["symbol"] = text_column(symbol or None for symbol in symbols)
        adata.var[column] = text_column(number or None for number in numbers)
        source.report("gene_ids_split", column=column, example=ids[0])


def split_gencode_names(var: pd.DataFrame) -> pd.DataFrame:
    """Split GENCODE's sequence names into the transcript's id and its gene's id and symbol."""
    if not any(map(_GENCODE.fullmatch, var.index)):
        return var
    parts = [
        m.groups() if (m := _GENCODE.fullmatch(name)) else (name, "", "") for name in var.index
    ]
    ids, genes, symbols = zip(*parts, strict=True)
    own = {name: cells.tolist() for name, cells in var.items()}
    return text_frame(ids, ({"gene_id": genes, "symbol": symbols} | own).items())


def sum_transcripts(adata: AnnData, source: Source, by_symbol: bool, has_table: bool) -> AnnData:
    """Sum transcripts by their gene ids or, if there are none or `by_symbol`, by their symbols.

    A transcript without a gene stays as it is. If the user `has_table` of probes, they will
    expect sums, so finding no genes is a warning.
    """
    var, values = pd.DataFrame(adata.var), np.asarray(adata.X)
    lengths = adata.layers.pop(LENGTH, None)
    columns = ["symbol"] if by_symbol else [*gene_ids_among(var), *symbols_among(var)]
    column = next((name for name in columns if as_names(var[name]).any()), None)
    if column is None:
        source.report("transcripts_not_summed", doubtful=has_table)
        return adata
    genes = as_names(var[column])
    if (genes == genes.index).all():
        return adata
    orphans = (genes == "").to_numpy()
    codes, names = pd.factorize(np.where(orphans, var.index, genes))
    n = orphans.sum()
    facts = {"n": len(genes) - n, "n_genes": len(names) - n, "scaled": lengths is not None}
    source.report("transcripts_summed", column=column, **facts)
    share = np.nansum(values[:, orphans]) / max(np.nansum(values), 1)
    source.report_on(
        "transcripts_without_gene",
        var.index[orphans],
        column=column,
        share=share,
        doubtful=share > 0.05,
    )
    membership = sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
    # A column describes genes if it never differs between the transcripts of one.
    of_genes = var.loc[:, (var.groupby(codes).nunique() <= 1).all().to_numpy()]
    of_genes = of_genes.groupby(codes).first().set_axis(text_index(names))
    sums = values @ membership
    if lengths is not None:
        sums, of_genes[LENGTH] = _length_scaled(values, np.asarray(lengths), membership)
    return AnnData(sums, pd.DataFrame(adata.obs), of_genes, dict(adata.uns))


def _length_scaled(
    counts: np.ndarray, lengths: np.ndarray, membership: sparse.csr_array
) -> tuple[np.ndarray, np.ndarray]:
    """Return tximport's lengthScaledTPM counts (Soneson et al. 2015), and the genes' lengths.

    A longer isoform gives more reads from as many molecules. So a gene's molecules are multiplied
    by its average length over all samples, and each sample is scaled back to its total count.
    """
    sums, molecules = counts @ membership, counts / np.where(lengths > 0, lengths, np.inf)
    molecules = molecules @ membership
    own = pd.DataFrame(sums / np.where(molecules > 0, molecules, np.nan))
    # Where a gene has no reads, it has the geometric mean of its lengths in the other samples.
    n_known = own.count()
    average = (own.sum() + (len(own) - n_known) * np.exp(np.log(own).mean())) / len(own)
    # A gene without any reads has the mean length of its transcripts.
    average = average.fillna(pd.Series(lengths.mean(axis=0) @ membership / membership.sum(axis=0)))
    scaled = molecules * average.to_numpy()
    totals, now = (np.nansum(one, axis=1, keepdims=True) for one in (sums, scaled))
    # Rounding keeps the counts whole where no length varies.
    return np.round(scaled * totals / np.where(now > 0, now, 1), 6), average.to_numpy()
