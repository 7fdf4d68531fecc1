"""Joins several sample tables: by sample id, through a column such as the patient, or in order."""

from dataclasses import replace

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.samples.joining import add_columns, sample_columns, typed_rows
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables.matching import match_ids
from ssgl_omics.io.tables.names import folded, names_ids
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import cell_text


def join_samples(
    adata: AnnData, tables: list[Metadata], in_file: list[str] | None, dropped: set[str]
) -> None:
    """`in_file` also has the `dropped` columns. It is None where the samples have no order."""
    ids, gone = list(adata.obs_names), set(dropped)
    joined = pd.DataFrame(index=adata.obs_names)
    if len(tables) > 1:  # the table of samples goes before that of their patients
        tables = sorted(tables, key=lambda table: _directness(ids, table), reverse=True)
    for number, table in enumerate(tables, 1):
        if table.by_position:
            columns = _in_order(
                ids, table, None if in_file is None else [name not in dropped for name in in_file]
            )
        elif link := _link(ids, table, joined):
            columns = _through(joined[link[0]], table, link[1])
        else:
            columns = sample_columns(adata, table, gone)
        columns = _beside(joined, columns.set_axis(joined.index), number, table.source)
        add_columns(adata.obs, columns, table.source)
        joined = pd.concat([joined, columns], axis=1)


def _directness(ids: list[str], table: Metadata) -> tuple[int, int]:
    found = (set(match_ids(ids, cells).values()) for cells in table.id_columns().values())
    return max(map(len, found), default=0), sum(map(names_ids, table.cells.columns))


def _link(ids: list[str], table: Metadata, joined: pd.DataFrame) -> tuple[str, int] | None:
    """A column of the earlier tables, and the one in `table` that it points to."""
    names, columns = list(table.cells.columns), table.id_columns()
    earlier = {name: set(map(cell_text, joined[name])) - {""} for name in joined}
    if not earlier:
        return None
    shared = {j for j in columns if folded(names[j]) in map(folded, map(str, earlier))}
    if any(match_ids(ids, cells) for j, cells in columns.items() if j not in shared):
        return None
    links = [
        (folded(str(name)) == folded(names[j]), len(match_ids(keys, cells)), -j, str(name))
        for j, cells in columns.items()
        if j == 0 or names_ids(names[j])
        for name, keys in earlier.items()
        # Under another name, numbers would match by accident.
        if folded(str(name)) == folded(names[j])
        or (names_ids(str(name)) and not all(map(is_number, keys)))
    ]
    best = max((link for link in links if link[1]), default=None)
    return (best[3], -best[2]) if best else None


def _through(keys: pd.Series, table: Metadata, at: int) -> pd.DataFrame:
    wanted = [cell_text(key) for key in keys]
    order = [at, *(j for j in range(table.cells.shape[1]) if j != at)]
    # Unnamed first columns hold row numbers.
    cells = table.cells.iloc[:, [j for j in order if j == at or table.cells.columns[j]]]
    return typed_rows(wanted, replace(table, cells=cells), str(keys.name))[0]


def _in_order(ids: list[str], table: Metadata, in_file: list[bool] | None) -> pd.DataFrame:
    cells = table.cells
    if in_file is None:
        raise InputError(
            f"{table.source} has no ids, and the files of a folder have no order. Give a table of "
            "sample ids and labels."
        )
    if len(cells) == len(in_file):
        cells = cells.loc[in_file]
    if len(cells) != len(ids):
        raise InputError(
            f"{table.source} has {len(cells):,} labels for {len(ids):,} samples. A CLS file needs "
            "one for each, in the order of the expression file."
        )
    cells = cells.copy()
    cells.insert(0, "", ids)
    table.source.report("matched_by_position")
    return typed_rows(ids, replace(table, cells=cells), "")[0]


def _beside(
    joined: pd.DataFrame, columns: pd.DataFrame, number: int, source: Source
) -> pd.DataFrame:
    """Without what is there already. A column of the same name and other values is renamed."""
    twice = [name for name in columns if name in joined]
    same = [n for n in twice if [*map(cell_text, columns[n])] == [*map(cell_text, joined[n])]]
    renamed = {name: f"{name}_{number}" for name in twice if name not in same}
    if renamed:
        source.report(
            "columns_differ_between_tables",
            columns=examples(renamed),
            renamed=examples(renamed.values()),
        )
    return columns.drop(columns=same).rename(columns=renamed)
