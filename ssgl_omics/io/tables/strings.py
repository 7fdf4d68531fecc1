"""Cells as text, in the forms that every version of anndata can write."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def cell_text(cell: object) -> str:
    """Return a cell of any type as trimmed text, which is empty for a gap."""
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    # A column of Entrez ids with gaps arrives as floats.
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def text_index(names: Iterable[object], name: object = None) -> pd.Index:
    """Return an index of Python strings, since not every anndata writes those of pandas 3."""
    return pd.Index([str(one) for one in names], dtype=object, name=name)


def text_column(cells: Iterable[object]) -> pd.Categorical:
    """Return text with gaps as categories, the one form that every anndata writes."""
    values = pd.Series(list(cells), dtype=object)
    levels = text_index(sorted(set(values.dropna())))
    return pd.Categorical.from_codes(levels.get_indexer(values), categories=levels)


def text_frame(
    ids: Iterable[object], columns: Iterable[tuple[Any, Iterable[str]]] = ()
) -> pd.DataFrame:
    """Return a table of text from pairs of a name and its cells. Ids and names may repeat."""
    pairs = list(columns)
    cells = {j: list(column) for j, (_, column) in enumerate(pairs)}
    frame = pd.DataFrame(cells, index=text_index(ids), dtype=object)
    return frame.set_axis(text_index(name for name, _ in pairs), axis=1)


def writable(frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` with no nullable strings, in its index, columns or categories."""
    frame = frame.set_axis(text_index(frame.index, frame.index.name))
    for name, column in list(frame.items()):
        if isinstance(column.dtype, pd.StringDtype):
            frame[name] = text_column(column)
        elif column.dtype == "category" and isinstance(column.cat.categories.dtype, pd.StringDtype):
            frame[name] = pd.Categorical.from_codes(
                column.cat.codes, text_index(column.cat.categories), ordered=column.cat.ordered
            )
    return frame
