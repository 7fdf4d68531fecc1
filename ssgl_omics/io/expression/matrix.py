"""What every text format is parsed into, and which of its rows hold data."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.names import summary_rows
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_index

# The samples are a table's "columns", which may hold statistics too, or its "rows"; or the format
# has "declared" them; or they are one-sample "files", whose transcripts may have to be summed.
Origin = Literal["columns", "rows", "declared", "files", "transcript_files"]


@dataclass(frozen=True)
class Matrix:
    """Values of shape (samples, probes), with their ids and descriptions still as text.

    The ids are the indexes of `obs` and `var`, and may repeat. The columns `as_text` of `obs` are
    never numbers, and the file's `delimiter` helps to tell the decimal mark of the others.
    `platform` is a GPL accession. Unless `var` is `from_platform`, whose genes have been searched
    for already, a column of descriptions may turn out to hold the gene symbols. `lengths` are the
    effective lengths of transcripts, where the values are their counts.
    """

    values: np.ndarray
    obs: pd.DataFrame
    var: pd.DataFrame
    origin: Origin = "columns"
    as_text: Collection[str] = ()
    delimiter: str = "\t"
    platform: str = ""
    from_platform: bool = False
    lengths: np.ndarray | None = None


def data_rows(matrix: Matrix, axis: str, source: Source) -> Matrix:
    """Drop the file's empty rows and summaries, and name a few probes without an id by their row.

    The file's rows are the ``var`` of the `matrix`, even if their `axis` is "sample".
    """
    ids, values = list(matrix.var.index), matrix.values
    is_empty = [not x.strip("-") and np.isnan(values[:, i]).all() for i, x in enumerate(ids)]
    source.report_on("empty_rows", list(compress(ids, is_empty)))
    new = {i: f"row_{i + 1}" for i, name in enumerate(ids) if not name and not is_empty[i]}
    if new and (axis == "sample" or 2 * len(new) > len(ids)):
        raise InputError(
            f"Row {min(new) + 1:,} below the header of {source} has no id. Give it one or "
            "remove it."
        )
    # At either end of the table, such a row may be a second header or a total.
    source.report_on("rows_without_id", new.values(), 3, doubtful=0 in new or len(ids) - 1 in new)
    var = matrix.var.set_axis(text_index(new.get(i, name) for i, name in enumerate(ids)))
    keep = ~np.logical_or(summary_rows(ids, source), is_empty)
    return replace(matrix, values=values if keep.all() else values[:, keep], var=var.loc[keep])
