"""What every text format is parsed into."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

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
