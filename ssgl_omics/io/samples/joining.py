"""Joins sample and probe tables to the expression matrix by id."""

from typing import cast

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.annotations.genes import SEVERAL_GENES, probe_ids
from ssgl_omics.io.samples.metadata import Metadata, names_row_ids
from ssgl_omics.io.tables.columns import blank_placeholders, storable_names, typed_frame
from ssgl_omics.io.tables.matching import match_ids
from ssgl_omics.io.tables.names import names_ids, names_probes, symbols_among
from ssgl_omics.io.tables.numerals import MISSING
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.barcodes import barcode

PLATFORM = "platform"  # the key in uns for the array that the values come from


def check_unique_samples(ids: pd.Index, source: Source) -> None:
    if ids.has_duplicates:
        repeated = examples(ids[ids.duplicated()].unique())
        raise InputError(
            f"{source} repeats the sample ids {repeated}. Give each sample its own id."
        )


def sample_columns(adata: AnnData, table: Metadata, counted_before: set[str]) -> pd.DataFrame:
    """The table's columns, in the order of the samples. No one is left out twice."""
    columns, unused = typed_rows(list(adata.obs_names), table)
    unused = [name for name in unused if name not in counted_before]
    counted_before.update(unused)
    table.source.report_left_out(
        "joining", f"in {table.source}, but without expression values", unused
    )
    return columns


def typed_rows(
    ids: list[str], table: Metadata, link: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each id, and the table's other ids.

    With a `link`, the ids come from that column of an earlier table, and match this one's first.
    """
    keys, rows, unused = _rows_for(ids, table, "sample", link)
    if table.merge and rows.index.has_duplicates:
        rows = table.merge(rows, table.source)
    check_unique_samples(rows.index, table.source)
    return _typed(rows, keys, table, of_samples=True), unused


def join_probes(adata: AnnData, tables: list[Metadata]) -> None:
    ids = list(probe_ids(adata))
    table = _platform_for(ids, adata.uns.get(PLATFORM), tables)
    keys, rows, _ = _rows_for(ids, table, "probe")
    if table.platform is not None:
        table.source.report("platform_columns", columns=examples(rows.columns, 8))
    if rows.index.has_duplicates:
        rows = _one_row_each(rows, table.source)
    columns = _typed(rows, keys, table)
    # The table was given on purpose, so its symbols must not lose to the file's.
    if symbols_among(columns) and (own := set(symbols_among(adata.var)) - set(columns)):
        renamed = {name: f"{name}_in_file" for name in own}
        adata.var = cast(pd.DataFrame, adata.var).rename(columns=renamed)
        table.source.report("symbols_replaced")
    add_columns(adata.var, columns, table.source)


def _platform_for(ids: list[str], own: object, tables: list[Metadata]) -> Metadata:
    if not isinstance(own, str) or not tables[0].platform:
        return max(tables, key=lambda table: table.cells.iloc[:, 0].isin(ids).sum())
    for table in tables:
        if table.platform == own:
            return table
    problem = (
        f"{tables[0].source} describes {examples(table.platform for table in tables)}, but the "
        f"expression data come from {own!r}"
    )
    # Related arrays share probe names, but numbers match by accident.
    if all(probe.isdecimal() for probe in ids):
        raise InputError(f"{problem}. Give the file of that platform.")
    tables[0].source.report(
        "other_platform", platforms=[table.platform for table in tables], own=own
    )
    return _platform_for(ids, None, tables)


def _rows_for(
    ids: list[str], table: Metadata, what: str, link: str | None = None
) -> tuple[list[str], pd.DataFrame, list[str]]:
    """Each id as the table spells it (empty if absent), the rows of those ids, and the rest."""
    source, names = table.source, list(table.cells.columns)
    at, pairs = (
        _id_column(ids, table, what)
        if link is None
        else (0, match_ids(ids, table.cells.iloc[:, 0].tolist()))
    )
    # An unnamed first column that lost to another holds R's or pandas' row numbers.
    others = [j for j, name in enumerate(names) if j != at and (name or j > 0)]
    if unnamed := [j for j in others if not names[j]]:
        raise InputError(f"Column {unnamed[0] + 1} of {source} has no name. Name or remove it.")
    storable_names([names[j] for j in others], source)
    if not table.by_position:
        _record_matching(ids, pairs, names[at], source, what)
    rows = table.cells.iloc[:, others].set_axis(pd.Index(table.cells.iloc[:, at], dtype=object))
    used = rows.index.isin(list(pairs.values()))
    unused = [name for name in dict.fromkeys(rows.index[~used]) if name]
    if what == "sample" and not used.all():
        source.report("rows_without_sample", n=(~used).sum(), names=examples(rows.index[~used]))
    return [pairs.get(name, "") for name in ids], rows.loc[used], unused


def _record_matching(
    ids: list[str], pairs: dict[str, str], column: str, source: Source, what: str
) -> None:
    absent = [name for name in ids if name not in pairs]
    respelled = [name for name in ids if pairs.get(name, name) != name]
    if cut := [name for name in respelled if barcode(name) and len(name) != len(pairs[name])]:
        source.report("barcodes_matched", n=len(cut), example=(cut[0], pairs[cut[0]]))
    source.report(
        "ids_matched",
        axis=what,
        column=column,
        n=len(ids),
        n_matched=len(ids) - len(absent),
        n_respelled=len(respelled),
        example=(respelled[0], pairs[respelled[0]]) if respelled else None,
    )
    if absent:
        source.report(
            "ids_without_row",
            axis=what,
            n=len(ids),
            n_absent=len(absent),
            names=examples(absent),
            doubtful=what == "sample" or 2 * len(absent) > len(ids),
        )


def _id_column(ids: list[str], table: Metadata, what: str) -> tuple[int, dict[str, str]]:
    names, columns = table.cells.columns, table.id_columns()
    found = {0: match_ids(ids, columns[0])}
    may_be_patients = any(map(barcode, found[0])) or len(set(columns[0])) < len(columns[0])
    if (
        (may_be_patients and what == "sample")
        or not names_row_ids(names[0])
        or 2 * len(found[0]) <= len(set(ids))
    ):
        found |= {j: match_ids(ids, cells) for j, cells in columns.items() if j}
    if finest := _finest_barcodes(found):
        found = {j: pairs if j in finest else {} for j, pairs in found.items()}

    def merit(j: int) -> tuple[int, bool, int]:
        exact = sum(ours == theirs for ours, theirs in found[j].items())
        # On a tie, a column named as ids beats row numbers.
        return len(found[j]) + exact, names_ids(names[j]), -j

    at = max(found, key=merit)
    if at != 0 and found[0] and 2 * len(found[at]) <= len(set(ids)):
        at = 0
    if found[at] and names[at] in set(ids) - set(found[at]):
        raise InputError(
            f"{table.source} has no header: its first line is that of the {what} {names[at]!r}. "
            "Add a first line that names the columns."
        )
    if found[at]:
        return at, found[at]
    if len(match_ids(ids, list(names))) > len(ids) / 2:
        fix = f"It has {what}s in columns; give it one row for each {what}."
    elif what == "sample" and names_probes(names[0]):
        fix = "It looks like a probe table; give it as probes."
    else:
        fix = "Use the same ids in both."
    raise InputError(
        f"No {what} id in the first column of {table.source} ({examples(columns[0], 3)}) is among "
        f"the {what}s of the expression data ({examples(ids, 3)}). {fix}"
    )


def _finest_barcodes(found: dict[int, dict[str, str]]) -> list[int]:
    """The patients' column fits too, but would give a normal sample its tumour's row."""
    most = max(map(len, found.values()))
    shared = {
        j: max(min(len(barcode(ours)), len(barcode(theirs))) for ours, theirs in pairs.items())
        for j, pairs in found.items()
        if 2 * len(pairs) >= most > 0
    }
    return [j for j, length in shared.items() if length == max(shared.values()) > 0]


def _one_row_each(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    repeated = rows.index.duplicated(keep=False)
    groups: dict[str, list[list[str]]] = {}
    for probe, cells in zip(rows.index[repeated], rows.to_numpy()[repeated], strict=True):
        groups.setdefault(probe, []).append(list(cells))
    source.report("probe_rows_merged", names=examples(groups, 3))
    merged = [
        [
            f" {SEVERAL_GENES} ".join(cell for cell in dict.fromkeys(cells) if cell not in MISSING)
            for cells in zip(*group, strict=True)
        ]
        for group in groups.values()
    ]
    index = pd.Index(list(groups), dtype=object)
    return pd.concat([rows.loc[~repeated], pd.DataFrame(merged, index, rows.columns, object)])


def _typed(
    rows: pd.DataFrame, keys: list[str], table: Metadata, of_samples: bool = False
) -> pd.DataFrame:
    columns = {name: list(cells) for name, cells in rows.reindex(keys, fill_value="").items()}
    if of_samples:
        columns = blank_placeholders(columns, table.source, table.as_text)
    return typed_frame(
        columns, keys, table.source, as_text=table.as_text, delimiter=table.delimiter
    )


def add_columns(frame: pd.DataFrame, columns: pd.DataFrame, source: Source) -> None:
    if replaced := [name for name in columns if name in frame]:
        source.report("columns_replaced", columns=examples(replaced))
    for name, column in columns.items():
        frame[name] = column.values
