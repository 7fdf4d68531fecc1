"""Reads a plain expression table, from delimited text or a worksheet, in either orientation."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer import long_table
from ssgl_omics.io.infer.columns import Columns, find_id_column, row_ids
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, Hints
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.infer.orientation import find_orientation
from ssgl_omics.io.infer.variables import name_style
from ssgl_omics.io.tables.layout import find_table
from ssgl_omics.io.tables.names import TOTAL, genes_among, is_named, is_summary_row
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame, text_index
from ssgl_omics.io.tables.text_file import TextFile

# Illumina's software writes such a column beside each sample.
_DETECTION = re.compile(r"(?i)detection[ ._-]*p[ ._-]*val")


def read(file: TextFile, hints: Hints) -> Matrix:
    """Read a table of any layout. One in long form is handed on to `long_table`."""
    source, columns = file.path, Columns(find_table(file), hints.id_column)
    _check_has_values(columns)
    _check_has_header(columns, hints)
    if columns.word_rows:
        source.report("describing_rows", rows=examples(columns.word_rows, 8))
    keys = long_table.key_columns(columns, hints)
    if keys and long_table.is_surely_long(columns, keys, hints):
        return _without_summary_probes(long_table.read(columns, keys, hints), source)
    hints.refuse(source, "value_column")
    axis = "probe" if find_orientation(columns, hints) == PROBES_IN_ROWS else "sample"
    at = find_id_column(columns, hints, axis)
    if (
        keys
        and axis == "probe"
        and at is not None
        and (columns.first in keys or not columns.is_unique(at))
    ):
        return _without_summary_probes(long_table.read(columns, keys, hints), source)
    ids = row_ids(columns, at, hints, axis)
    rest = [
        j
        for j in columns.filled
        if j != at and not (j == columns.first and columns.is_row_number(j))
    ]
    for j in (j for j in rest if j in columns.text and axis == "probe"):
        columns.names[j] = columns.names[j] or f"column_{j + 1}"
    if unnamed := [j for j in rest if not columns.names[j]]:
        what = "sample id" if axis == "probe" else "name"
        raise InputError(f"Column {unnamed[0] + 1} of {source} has no {what}. Name or remove it.")
    return (_probes_in_rows if axis == "probe" else _samples_in_rows)(columns, rest, ids, hints)


def _check_has_values(columns: Columns) -> None:
    if set(columns.filled) <= {*columns.text, *columns.named}:
        seen = [columns.labels[j][0] for j in columns.filled[1:] or columns.filled]
        raise InputError(
            f"{columns.source} has no column of numbers: its first row holds {examples(seen, 3)}. "
            "Give a table of expression values, separated by tabs, commas or semicolons. A sample "
            "or probe table goes in samples or probes."
        )


def _check_has_header(columns: Columns, hints: Hints) -> None:
    """Refuse a first line of numbers, unless they are distinct integers that may name samples."""
    corner, header, ids = (
        columns.names[columns.first],
        columns.header,
        columns.labels[columns.first],
    )
    is_header = not corner or is_named(corner, "id") or any(map(hints.is_response, columns.names))
    if is_header or not header or not all(map(is_number, header)):
        return
    is_listed = 2 * len(best_match(header, hints.known_ids("sample"))) > len(header) or all(
        map(hints.is_sample, header)
    )
    can_be_ids = all(map(str.isdecimal, header)) and len(set(header)) == len(header)
    # A line of counts starts as the lines below it do. Samples are mostly numbered in order.
    style = name_style(corner)
    is_like_ids = 10 * sum(name_style(name) == style for name in ids[:1000]) > len(ids[:1000])
    is_in_order = can_be_ids and header == sorted(header, key=int)
    may_be_heading = corner.isalpha() and (is_in_order or not corner.isupper())
    are_counts = len(header) == 1 or (is_like_ids and not may_be_heading)
    if not can_be_ids or (are_counts and not is_listed):
        raise InputError(
            f"{columns.source} seems to {'hold one sample and ' * (len(header) == 1)}have no "
            f"header: it starts with {examples([corner, *header], 3)}. Add a first line that names "
            "the columns, starting with 'id'. If that line is the header, start it with 'id'."
        )
    columns.source.report("numeric_header", start=corner, doubtful=is_like_ids and not is_listed)


def _probes_in_rows(columns: Columns, rest: list[int], ids: list[str], hints: Hints) -> Matrix:
    """Split the columns besides the ids into samples and annotations of the probes."""
    names, source = columns.names, columns.source
    annotations = [
        j
        for j in rest
        if j in columns.text
        or (
            (j in columns.named or genes_among([names[j]]) or is_named(names[j], "annotation"))
            and not hints.is_sample(names[j])
        )
    ]
    samples = [j for j in rest if j not in annotations]
    # Calls and detection p-values stand beside each sample, and a total after them all.
    counts = Counter(names[j] for j in annotations if j in columns.text)
    skipped = [j for j in annotations if counts[names[j]] >= max(2, len(samples) / 4)]
    skipped += [j for j in samples if _DETECTION.search(names[j]) and not hints.is_sample(names[j])]
    skipped += [
        j for j in samples[2:][-1:] if TOTAL.fullmatch(names[j]) and not hints.is_sample(names[j])
    ]
    if skipped:
        source.report(
            "columns_skipped", names=examples(dict.fromkeys(names[j] for j in skipped), 3)
        )
    if not (samples := [j for j in samples if j not in skipped]):
        raise InputError(f"{source} describes probes but has no samples. Give it as probes.")
    var = _descriptions(columns, [j for j in annotations if j not in skipped], ids, "probe")
    values = columns.table.numbers(samples, ids)
    var.index = text_index(_fill_missing_ids(ids, values, source))
    matrix = Matrix(values, _of_columns(columns, samples), var)
    return _without_summary_probes(matrix, source)


def _samples_in_rows(columns: Columns, rest: list[int], ids: list[str], hints: Hints) -> Matrix:
    """Split the columns besides the ids into predictors and descriptions of the samples."""
    names, first = columns.names, columns.first
    described = [
        j
        for j in rest
        if j in columns.text or (j in columns.named and not columns.is_measurement(j))
    ]
    obs = _descriptions(columns, described, ids, "sample")
    probes = [j for j in rest if j not in described]
    may_be_ids = first in probes and columns.is_whole(first) and columns.is_unique(first)
    if may_be_ids and hints.id_column is None and not hints.is_response(names[first]):
        columns.source.report("ids_as_predictor", column=names[first])
    values = columns.table.numbers(probes, ids).T
    keep = _data_rows(ids, values, columns.source)
    var = _of_columns(columns, probes)
    return Matrix(values[keep], obs.loc[keep], var, "rows", delimiter=columns.table.delimiter)


def _descriptions(columns: Columns, chosen: list[int], ids: list[str], axis: str) -> pd.DataFrame:
    frame = columns.table.frame(ids, chosen)
    if chosen:
        columns.source.report("describing_columns", axis=axis, columns=examples(frame.columns, 8))
    return frame


def _of_columns(columns: Columns, chosen: list[int]) -> pd.DataFrame:
    """Return a row for each of the `chosen` columns, with what the rows of words say of it."""
    cells = [(label, [row[j] for j in chosen]) for label, row in columns.word_rows.items()]
    return text_frame([columns.names[j] for j in chosen], cells)


def _fill_missing_ids(ids: list[str], values: np.ndarray, source: Source) -> list[str]:
    """Name the few probes that have values and no id after their row."""
    new = {
        i: f"row_{i + 1}"
        for i, name in enumerate(ids)
        if not name and not np.isnan(values[:, i]).all()
    }
    if not new or 2 * len(new) > len(ids):
        return ids
    # At either end of the table, such a row may be a second header or a total.
    at_an_end = 0 in new or len(ids) - 1 in new
    source.report("rows_without_id", names=examples(new.values(), 3), doubtful=at_an_end)
    return [new.get(i, name) for i, name in enumerate(ids)]


def _without_summary_probes(matrix: Matrix, source: Source) -> Matrix:
    if (keep := _data_rows(list(matrix.var.index), matrix.values.T, source)).all():
        return matrix
    return replace(matrix, values=matrix.values[:, keep], var=matrix.var.loc[keep])


def _data_rows(ids: list[str], rows: np.ndarray, source: Source) -> np.ndarray:
    """Return a mask of the rows that are no summaries, and have an id or a value."""
    keep = ~np.array(is_summary_row(ids))
    if dropped := [ids[i] for i in np.flatnonzero(~keep)]:
        source.report("summary_rows", n=len(dropped), names=examples(dropped))
    for i in (i for i, name in enumerate(ids) if not name.strip("-")):
        if np.isnan(rows[i]).all():
            keep[i] = False
            source.report("empty_rows")
        elif not ids[i]:
            raise InputError(
                f"Row {i + 1:,} below the header of {source} has no id. Give it one or remove it."
            )
    return keep
