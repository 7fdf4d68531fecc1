"""A sample or probe table as text, from a file or a DataFrame."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import islice

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.delimited import read_cells
from ssgl_omics.io.tables.layout import find_table
from ssgl_omics.io.tables.names import genes_among, names_ids
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

_CBIOPORTAL = re.compile(r"(?i)(?!\W?#)(.*[\t,;])?\W*(PATIENT|SAMPLE)_ID\W*([\t,;]|$)")


@dataclass(frozen=True)
class Metadata:
    """A sample or probe table with every cell as text, before its id column is known.

    `merge` makes one row of a sample's several. A table `by_position` has no ids.
    """

    source: Source
    cells: pd.DataFrame
    delimiter: str = "\t"
    as_text: Collection[str] = ()
    platform: str | None = None
    merge: Callable[[pd.DataFrame, Source], pd.DataFrame] | None = None
    by_position: bool = False

    def id_columns(self) -> dict[int, list[str]]:
        """The columns that may hold the ids. Other numbers would match ids by accident."""
        found = {}
        most = (
            0
            if self.by_position
            else 1
            if self.platform is not None
            else None
            if self.merge
            else 50
        )
        for j, name in enumerate(self.cells.columns[:most]):
            cells = self.cells.iloc[:, j].tolist()
            if j == 0 or names_row_ids(name) or not any(map(is_number, cells[:100])):
                found[j] = cells
        return found


def names_row_ids(name: str) -> bool:
    """Gene ids are ids too, but they describe a probe and do not name it."""
    return names_ids(name) and not genes_among([name])


def from_table(file: TextFile) -> Metadata:
    at = next((i for i, text in enumerate(file.head[:12]) if _CBIOPORTAL.match(text)), 0)
    if any("#" in text for text in file.head[:at]):  # its comments look like headers
        file = replace(file, lines=islice(file.lines, at, None))
    table = find_table(file)
    cells = read_cells(table)
    filled = (cells.columns != "") | (cells != "").any().to_numpy()
    return Metadata(file.path, cells.loc[:, filled], table.delimiter)


def from_frame(frame: pd.DataFrame, source: Source) -> Metadata:
    # A default index numbers the rows, and nothing is joined by position.
    is_default = frame.index.name is None and frame.index.dtype.kind in "iu"
    is_default &= isinstance(frame.index, pd.RangeIndex) or any(
        names_row_ids(str(name)) for name in frame.columns
    )
    columns = [] if is_default else [(frame.index.name or "", frame.index.to_series())]
    columns += list(frame.items())
    if not columns:
        raise InputError(f"There are no ids in {source}. Put them in its index or first column.")
    cells = pd.DataFrame(
        {j: [_text(cell) for cell in column] for j, (_, column) in enumerate(columns)}, dtype=object
    )
    names = pd.Index([str(name).strip() for name, _ in columns], dtype=object)
    levels = [str(name).strip() for name, column in columns if column.dtype == "category"]
    return Metadata(source, cells.set_axis(names, axis=1), as_text=levels)


def _text(cell: object) -> str:
    if pd.isna(cell) is True:
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
