"""The last stage of reading: checks of what was read, whatever its format. None changes it."""

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.annotations.gene_column import ORIGINAL_ID
from ssgl_omics.io.tables.names import symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.gene_ids import is_damaged


def check_not_empty(adata: AnnData, source: Source) -> None:
    if 0 in adata.shape:
        raise InputError(
            f"{source} holds {adata.n_obs:,} samples and {adata.n_vars:,} probes. Check that it "
            "is the file with the expression values."
        )


def check_unique_samples(ids: pd.Index, source: Source) -> None:
    if ids.has_duplicates:
        raise InputError(
            f"{source} repeats the sample ids {examples(ids[ids.duplicated()].unique())}. Give "
            "each sample its own id."
        )


def check_gene_names(var: pd.DataFrame, source: Source) -> None:
    """Report symbols that Excel damaged. None is restored, since 1-Mar was MARCH1 or MARC1."""
    ids = [*var.get(ORIGINAL_ID, var.index)]
    names = ids + [name for column in symbols_among(var) for name in var[column].dropna().unique()]
    if damaged := [name for name in dict.fromkeys(map(str, names)) if is_damaged(name)]:
        source.report(
            "damaged_gene_names",
            names=examples(damaged, 3),
            # Most old annotations have a few damaged symbols, which matter little beside whole ids.
            doubtful=not set(damaged).isdisjoint(ids) or len(damaged) > len(ids) / 100,
        )
