"""ArrayExpress's sample sheet, which repeats columns and has a row for each data file."""

import re
from collections import Counter
from itertools import dropwhile

import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.delimited import read_cells
from ssgl_omics.io.tables.layout import header_delimiter, table_below
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

_HEADER = re.compile(
    r"(?i)(?=.*\bSource.?Name\b).*(Protocol.?REF|(Characteristics|Value|Comment) ?\[)"
)
_OF_THE_SAMPLE = re.compile(r"(?i)(Characteristics|Factor ?Value) ?\[")


def recognizes(file: TextFile) -> bool:
    return any(map(_HEADER.match, file.head[:10]))


def read(file: TextFile) -> Metadata:
    delimiter = header_delimiter(next(filter(_HEADER.match, file.head)))
    lines = dropwhile(lambda line: not _HEADER.match(line[1]), file.lines)
    table = table_below(rows.whole_rows(lines, delimiter, file.path), delimiter, file.path)
    cells, seen, names = read_cells(table), Counter[str](), []
    for name in table.names:
        seen[name] += 1
        names.append(f"{name} {seen[name]}" if name and seen[name] > 1 else name)
    cells = cells.set_axis(pd.Index(names, dtype=object), axis=1)
    filled = (cells.columns != "") | (cells != "").any().to_numpy()
    return Metadata(file.path, cells.loc[:, filled], delimiter, merge=_one_row_each)


def _one_row_each(cells: pd.DataFrame, source: Source) -> pd.DataFrame:
    """What differs between a sample's files is listed, unless it should describe the sample."""
    values = {
        name: {
            sample: [cell for cell in dict.fromkeys(own) if cell]
            for sample, own in column.groupby(level=0, sort=False)
        }
        for name, column in cells.items()
    }
    merged = pd.DataFrame(
        {
            name: {sample: "; ".join(own) for sample, own in by.items()}
            for name, by in values.items()
        },
        dtype=object,
    )
    source.report("sample_rows_merged", n_rows=len(cells), n=len(merged))
    for name in (name for name in values if _OF_THE_SAMPLE.match(str(name))):
        if torn := [sample for sample, own in values[name].items() if len(own) > 1]:
            merged.loc[torn, name] = ""
            source.report("sample_rows_disagree", column=name, names=examples(torn, 3))
    return merged
