"""Joins sample and probe tables to the expression matrix, by the columns whose ids match."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.annotations.gene_column import probe_ids
from ssgl_omics.io.expression.gene_columns import found_genes
from ssgl_omics.io.infer.barcodes import barcode
from ssgl_omics.io.infer.column_types import typed_frame
from ssgl_omics.io.infer.matching import match_ids
from ssgl_omics.io.samples.metadata import Metadata, is_row_id
from ssgl_omics.io.tables.names import is_named, symbols_among
from ssgl_omics.io.tables.numerals import MISSING, is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import cell_text, text_frame, text_index
from ssgl_omics.support.gene_ids import SEVERAL_GENES
from ssgl_omics.support.pairs import grouped
from ssgl_omics.support.placeholders import folded, is_placeholder


class _Match(NamedTuple):
    """The `ids` to find rows for, the table's `column` that has them, and how that spells each.

    `through` is the samples' column that the `ids` come from, if they are not the samples' own.
    """

    ids: list[str]
    column: int
    spelling: dict[str, str]
    through: str = ""


def join_samples(
    adata: AnnData, tables: list[Metadata], is_sample: pd.Series, has_order: bool
) -> None:
    """Add the columns of the sample tables to ``obs``.

    A table is joined by sample id, through a column of the file or an earlier table such as the
    patient, or by position if the file `has_order`. `is_sample` says which names in the file were
    kept.
    """
    ids, joined = list(adata.obs_names), pd.DataFrame(index=adata.obs_names)
    accounted_for = {"", *is_sample.index[~is_sample]}  # No sample is counted as left out twice.
    if len(tables) > 1:  # The table of samples goes before that of their patients.
        tables = sorted(tables, key=lambda table: _n_samples_in(table, ids), reverse=True)
    for number, table in enumerate(tables, 1):
        source = table.source
        if table.by_position:
            table = _with_ids(table, ids, is_sample, has_order)
            match = _Match(ids, 0, {name: name for name in ids})
        else:
            match = _best_pair(pd.DataFrame(adata.obs), table)
        rows, unused = _matched_rows(table, match, ids, "sample")
        source.report_on("rows_without_sample", unused)
        if not match.through:
            absent = [name for name in dict.fromkeys(unused) if name not in accounted_for]
            source.report_on(
                "samples_left_out",
                absent,
                3,
                stage="joining",
                reason=f"in {source}, but without expression values",
            )
            accounted_for.update(absent)
        columns = typed_frame(rows, "sample", source, table.as_text, table.delimiter)
        columns = _new_columns(columns.set_axis(joined.index), joined, number, source)
        _add_columns(adata.obs, columns, source)
        joined = pd.concat([joined, columns], axis=1)


def join_probes(adata: AnnData, tables: list[Metadata]) -> None:
    """Add the columns of the probe table to ``var``. `tables` are those of a file's platforms."""
    ids = list(probe_ids(adata))
    table = _choose_platform(tables, ids, adata.uns.get("platform"))
    rows, _ = _matched_rows(table, _match_ids(ids, table, "probe"), ids, "probe")
    if table.platform is not None:
        table.source.report("platform_columns", columns=examples(rows.columns, 8))
    elif not symbols_among(adata.var) or symbols_among(rows):
        rows = rows.assign(**found_genes(rows, ids, table.source))
    columns = typed_frame(rows, "probe", table.source, table.as_text, table.delimiter)
    # The table was given on purpose, so its symbols must not lose to the expression file's.
    if symbols_among(columns) and (own := set(symbols_among(adata.var)) - set(columns)):
        adata.var = pd.DataFrame(adata.var).rename(columns={n: f"{n}_in_file" for n in own})
        table.source.report("symbols_replaced")
    _add_columns(adata.var, columns, table.source)


def _choose_platform(tables: list[Metadata], ids: list[str], own: object) -> Metadata:
    """Return the table of the data's `own` platform, or else the one with most of their probes."""
    if isinstance(own, str) and tables[0].platform:
        source, platforms = tables[0].source, [table.platform for table in tables]
        if own in platforms:
            return tables[platforms.index(own)]
        # Related arrays share the names of probes, but numbers match by accident.
        if all(probe.isdecimal() for probe in ids):
            raise InputError(
                f"{source} describes {examples(platforms)}, but the expression data come from "
                f"{own!r}. Give the file of that platform."
            )
        source.report("other_platform", platforms=platforms, own=own)
    return max(tables, key=lambda table: table.cells.iloc[:, 0].isin(ids).sum())


def _n_samples_in(table: Metadata, ids: list[str]) -> tuple[int, int]:
    """Count the table's rows that match a sample and, to break ties, its columns of ids."""
    found = (set(match_ids(ids, cells).values()) for cells in table.id_columns.values())
    return max(map(len, found), default=0), sum(is_named(name, "id") for name in table.cells)


def _with_ids(table: Metadata, ids: list[str], is_sample: pd.Series, has_order: bool) -> Metadata:
    """Give the sample ids to a table whose rows follow the order of the expression file."""
    if not has_order:
        raise InputError(
            f"{table.source} has no ids, and the files of a folder have no order. Give a table of "
            "sample ids and labels."
        )
    cells = table.cells.loc[list(is_sample)] if len(table.cells) == len(is_sample) else table.cells
    if len(cells) != len(ids):
        raise InputError(
            f"{table.source} has {len(cells):,} labels for {len(ids):,} samples. A CLS file needs "
            "one for each, in the order of the expression file."
        )
    table.source.report("matched_by_position")
    return replace(table, cells=text_frame(ids, [("", ids), *cells.items()]))


def _best_pair(obs: pd.DataFrame, table: Metadata) -> _Match:
    """Find the pair of columns, one of the samples and one of the table, that tells most apart."""
    ids, names = list(obs.index), table.cells.columns
    links = [link for name in obs for link in _links(obs[name], table) if link.ids != ids]
    numbered = table.source.findings.with_code("rows_numbered")
    if any(one.fields["axis"] == "sample" for one in numbered):
        if not links:
            raise InputError(
                f"{numbered[0].fields['file']} has no column of sample ids that matches "
                f"{table.source}, and samples are never joined by position. Add a first column "
                "'sample', or give the column that the two share the same name in both."
            )
    else:
        direct = _match_ids(ids, table, "sample")
        # Numbered patients match numbered samples by accident.
        named = {
            link.column for link in links if folded(link.through) == folded(names[link.column])
        }
        links += [direct] * (direct.column not in named)

    def merit(match: _Match) -> tuple[int, int]:
        n_rows = Counter(table.id_columns.get(match.column, ()))
        # The samples' own ids count twice, or a normal sample would get the row of its tumour.
        weight = sum(1 + (n_rows[theirs] <= 1) for theirs in set(match.spelling.values()))
        return weight * (1 if match.through else 2), len(set(match.ids))

    return max(links, key=merit)


def _links(column: pd.Series, table: Metadata) -> Iterator[_Match]:
    """Yield the matches of one of the samples' columns with the table's columns of ids."""
    name, keys = str(column.name), [cell_text(cell) for cell in column]
    distinct = set(keys) - {""}
    for j, cells in table.id_columns.items():
        other, n = table.cells.columns[j], len(set(cells))
        # A project or a sex is shared by too many rows to identify one.
        most_rows = n * (20 if n > 5 else 3 if is_named(other, "id") and n > 1 else 1)
        # Under another name, numbers would match by accident.
        is_meant = folded(name) == folded(other)
        if len(cells) > most_rows or (not is_meant and all(map(is_number, distinct))):
            continue
        is_meant |= is_named(name, "id") and (j == 0 or is_named(other, "id"))
        is_shared = 2 * len(distinct.intersection(cells)) > len(distinct)
        if (is_meant or is_shared) and (spelling := match_ids(distinct, cells)):
            yield _Match(keys, j, spelling, name)


def _match_ids(ids: list[str], table: Metadata, axis: str) -> _Match:
    """Find the table's column that holds the ids. The first wins unless another fits most."""
    names, columns, half = table.cells.columns, table.id_columns, len(set(ids)) / 2
    found = {0: match_ids(ids, columns[0])}
    may_be_patients = any(map(barcode, found[0])) or len(set(columns[0])) < len(columns[0])
    if (may_be_patients and axis == "sample") or not is_row_id(names[0]) or len(found[0]) <= half:
        found |= {j: match_ids(ids, cells) for j, cells in columns.items() if j}
    if finest := _finest_barcodes(found):
        found = {j: pairs if j in finest else {} for j, pairs in found.items()}
    # An exact match counts twice. On a tie, a column that is named as ids beats row numbers.
    at = max(
        (j for j in found if j == 0 or len(found[j]) > half or not found[0]),
        key=lambda j: (
            sum(1 + (ours == theirs) for ours, theirs in found[j].items()),
            is_named(names[j], "id"),
            -j,
        ),
    )
    return _Match(ids, at, found[at])


def _no_match(ids: list[str], table: Metadata, axis: str) -> InputError:
    if len(match_ids(ids, table.cells.columns)) > len(ids) / 2:
        fix = f"It has {axis}s in columns; give it one row for each {axis}."
    elif axis == "sample" and is_named(table.cells.columns[0], "probe"):
        fix = "It looks like a probe table; give it as probes."
    else:
        fix = "Use the same ids in both."
    return InputError(
        f"No {axis} id in the first column of {table.source} ({examples(table.id_columns[0], 3)}) "
        f"is among the {axis}s of the expression data ({examples(ids, 3)}). {fix}"
    )


def _finest_barcodes(found: dict[int, dict[str, str]]) -> list[int]:
    """Return the columns that match TCGA barcodes at the greatest length.

    The column of patients matches too, but would give a normal sample the row of its tumour.
    """
    most = max(map(len, found.values()))
    lengths = {
        j: max(min(len(barcode(ours)), len(barcode(theirs))) for ours, theirs in pairs.items())
        for j, pairs in found.items()
        if 2 * len(pairs) >= most > 0
    }
    return [j for j, length in lengths.items() if length == max(lengths.values()) > 0]


def _matched_rows(
    table: Metadata, match: _Match, ids: list[str], axis: str
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row of text for each id, empty if the table has none, and the table's other ids."""
    source, names = table.source, list(table.cells.columns)
    if not match.spelling:
        raise _no_match(ids, table, axis)
    if names[match.column] in set(match.ids) - {"", *match.spelling}:
        raise InputError(
            f"{source} has no header: its first line is that of the {axis} "
            f"{names[match.column]!r}. Add a first line that names the columns."
        )
    # An unnamed first column that does not hold the ids holds the row numbers of R or pandas.
    others = [j for j, name in enumerate(names) if j != match.column and (name or j > 0)]
    if unnamed := [j for j in others if not names[j]]:
        raise InputError(f"Column {unnamed[0] + 1} of {source} has no name. Name or remove it.")
    if not table.by_position:
        _report_match(match, ids, names[match.column], source, axis)
    own_ids = text_index(table.cells.iloc[:, match.column])
    is_used = own_ids.isin(list(match.spelling.values()))
    rows = table.cells.iloc[:, others].set_axis(own_ids).loc[is_used]
    keys = [match.spelling.get(name, "") for name in match.ids]
    if rows.index.has_duplicates:
        rows = _merge_repeated_rows(rows, table, dict(zip(ids, keys, strict=True)), axis)
    return rows.reindex(keys, fill_value=""), list(own_ids[~is_used])


def _report_match(match: _Match, names: list[str], column: str, source: Source, axis: str) -> None:
    ids, spelling = match.ids, match.spelling
    absent = [name for name, key in zip(names, ids, strict=True) if key not in spelling]
    respelled = [(name, spelling[name]) for name in ids if spelling.get(name, name) != name]
    source.report(
        "ids_matched",
        axis=axis,
        column=column,
        through=match.through,
        n=len(ids),
        n_matched=len(ids) - len(absent),
        n_respelled=len(respelled),
        example=next(iter(respelled), None),
    )
    # Annotations rarely cover every probe.
    source.report_on(
        "ids_without_row",
        absent,
        axis=axis,
        of=len(ids),
        doubtful=axis == "sample" or 2 * len(absent) > len(ids),
    )


def _merge_repeated_rows(
    rows: pd.DataFrame, table: Metadata, keys: dict[str, str], axis: str
) -> pd.DataFrame:
    """Return one row for each id. `keys` has the id in the table of each sample or probe.

    Cells that differ are listed for a probe. For a sample they leave a gap, and a finding by which
    `checks.doubts_about` refuses that column if it is used.
    """
    source, repeated = table.source, rows.index.duplicated(keep=False)
    groups = grouped(zip(rows.index[repeated], rows.to_numpy()[repeated], strict=True))
    cells = pd.DataFrame(
        [list(map(_values, zip(*group, strict=True))) for group in groups.values()],
        text_index(groups),
        rows.columns,
    )
    is_torn = (cells.map(len) > 1) & ~cells.columns.isin(table.listing) & (axis == "sample")
    source.report("rows_merged", axis=axis, n_rows=len(rows), n=rows.index.nunique())
    if len(at_odds := cells.index[is_torn.any(axis=1)]):
        if is_torn.any().all():
            raise InputError(
                f"{source} repeats the sample ids {examples(sorted(at_odds))}, in rows that agree "
                "in no column. Keep one row for each."
            )
        source.report(
            "sample_rows_disagree",
            columns=cells.columns[is_torn.any()],
            samples=[sample for sample, key in keys.items() if key in at_odds],
            doubtful=bool(table.listing),  # In an SDRF, they are mostly the channels of an array.
        )
    separator = "; " if axis == "sample" else f" {SEVERAL_GENES} "
    return pd.concat(
        [rows.loc[~repeated], cells.map(separator.join).astype(object).mask(is_torn, "")]
    )


def _values(cells: Iterable[str]) -> list[str]:
    """Return the distinct cells that say something, or else the first. A lone - is a result."""
    distinct = list(dict.fromkeys(cells))
    said = [c for c in distinct if c == "-" or not (c in MISSING or is_placeholder(c))]
    return said or distinct[:1]


def _new_columns(
    columns: pd.DataFrame, joined: pd.DataFrame, number: int, source: Source
) -> pd.DataFrame:
    """Drop the columns that were `joined` before, and rename those that only share their name."""
    twice = [name for name in columns if name in joined]
    same = [n for n in twice if [*map(cell_text, columns[n])] == [*map(cell_text, joined[n])]]
    new = {name: f"{name}_{number}" for name in twice if name not in same}
    source.report_on("columns_differ_between_tables", new, renamed=examples(new.values()))
    return columns.drop(columns=same).rename(columns=new)


def _add_columns(frame: pd.DataFrame, columns: pd.DataFrame, source: Source) -> None:
    source.report_on("columns_replaced", [name for name in columns if name in frame])
    for name, column in columns.items():
        frame[name] = column.values
