"""A sample or probe table as text: from a plain file, an SDRF file or a DataFrame."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.delimited import read_cells
from ssgl_omics.io.tables.layout import find_table, table_at
from ssgl_omics.io.tables.names import genes_among, is_named
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import cell_text, text_frame
from ssgl_omics.io.tables.text_file import TextFile

_CBIOPORTAL_HEADER = re.compile(r"(?i)(?!\W?#)(.*[\t,;])?\W*(PATIENT|SAMPLE)_ID\W*([\t,;]|$)")
SDRF_HEADER = re.compile(
    r"(?i)(?=.*\bSource.?Name\b).*(Protocol.?REF|(Characteristics|Value|Comment) ?\[)"
)


@dataclass(frozen=True)
class Metadata:
    """A sample or probe table with every cell as text, before its id column is known.

    The columns `as_text` are never numbers. `platform` is the GPL accession of a GEO platform's
    table. A table that is joined `by_position` has no ids. In the columns `listing`, such as an
    SDRF's data files, the rows of one sample may differ, and are then all listed.
    """

    source: Source
    cells: pd.DataFrame
    delimiter: str = "\t"
    as_text: Collection[str] = ()
    platform: str | None = None
    by_position: bool = False
    listing: Collection[str] = ()

    @cached_property
    def id_columns(self) -> dict[int, list[str]]:
        """The columns that may hold the ids. Other columns of numbers would match by accident."""
        # An SDRF file names its data files last, and a platform its probes first.
        most = None if self.listing else 50 if self.platform is None else 1
        return {
            j: cells.tolist()
            for j, (name, cells) in enumerate(self.cells.iloc[:, :most].items())
            if not self.by_position
            if j == 0 or is_row_id(str(name)) or not any(map(is_number, cells.iloc[:100]))
        }


def is_row_id(name: str) -> bool:
    """Whether a column is named as the rows' ids. Gene ids describe a probe, and do not count."""
    return is_named(name, "id") and not genes_among([name])


def from_table(file: TextFile) -> Metadata:
    """Read delimited text or a worksheet."""
    at = next((i for i, text in enumerate(file.head[:12]) if _CBIOPORTAL_HEADER.match(text)), 0)
    if any("#" in text for text in file.head[:at]):  # cBioPortal's comments look like headers.
        file = replace(file, lines=islice(file.lines, at, None))
    table = find_table(file)
    return Metadata(file.path, read_cells(table), table.delimiter)


def read_sdrf(file: TextFile) -> Metadata:
    """Read ArrayExpress's sample sheet, which repeats columns and has a row for each data file."""
    table = table_at(file, SDRF_HEADER.match)
    names = [
        f"{name} {table.names[: j + 1].count(name)}" if name and name in table.names[:j] else name
        for j, name in enumerate(table.names)
    ]
    others = [n for n in names if not re.match(r"(?i)(Characteristics|Factor ?Value|Unit) ?\[", n)]
    cells = read_cells(replace(table, names=names))
    return Metadata(file.path, cells, table.delimiter, listing=others)


def from_frame(frame: pd.DataFrame, source: Source) -> Metadata:
    """Turn a DataFrame into text. Its index becomes the first column, unless it counts the rows."""
    counts_rows = (
        frame.index.name is None
        and frame.index.dtype.kind in "iu"
        and (isinstance(frame.index, pd.RangeIndex) or any(is_row_id(str(n)) for n in frame))
    )
    index = [] if counts_rows else [(frame.index.name or "", frame.index.to_series())]
    columns = [(str(name).strip(), column) for name, column in (*index, *frame.items())]
    if not columns:
        raise InputError(f"There are no ids in {source}. Put them in its index or first column.")
    cells = text_frame(
        range(len(frame)), [(name, map(cell_text, column)) for name, column in columns]
    )
    categorical = [name for name, column in columns if column.dtype == "category"]
    return Metadata(source, cells, as_text=categorical)
