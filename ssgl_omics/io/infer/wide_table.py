"""Reads a plain expression table, from delimited text or a worksheet, in either orientation."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer import long_table
from ssgl_omics.io.infer.columns import Columns, find_id_column, row_ids
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, Hints
from ssgl_omics.io.infer.orientation import find_orientation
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
    keys = long_table.key_columns(columns, hints)
    if keys and long_table.is_surely_long(columns, keys, hints):
        return _from_long(columns, keys, hints)
    hints.refuse(source, "value_column")
    axis = "probe" if find_orientation(columns, hints) == PROBES_IN_ROWS else "sample"
    at = find_id_column(columns, hints, axis)
    if at is None and axis == "sample" and hints.known_ids("sample"):
        raise InputError(
            f"{source} has no column of sample ids that matches the sample table, and samples "
            "are never joined by position. Add a first column 'sample'."
        )
    if keys and axis == "probe" and at in columns.labels and not columns.is_unique(at):
        return _from_long(columns, keys, hints)
    ids = row_ids(columns, at, hints, axis)
    rest = [
        j
        for j in columns.filled
        if j != at and not (j == columns.first and columns.is_row_number(j))
    ]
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
    corner, header = columns.names[columns.first], columns.header
    is_header = not corner or is_named(corner, "id") or any(map(hints.is_response, columns.names))
    if is_header or not header or not all(map(is_number, header)):
        return
    if len(header) == 1 and not hints.is_sample(header[0]):
        raise InputError(
            f"{columns.source} seems to hold one sample and no header: it starts with "
            f"{examples([corner, *header])}. Give a table with a named column for each sample."
        )
    if not all(map(str.isdecimal, header)) or len(set(header)) < len(header):
        raise InputError(
            f"{columns.source} seems to have no header: it starts with "
            f"{examples([corner, *header], 3)}. Add a first line that names the columns, starting "
            "with 'id'."
        )
    columns.source.report("numeric_header", start=corner)


def _from_long(columns: Columns, keys: tuple[int, int], hints: Hints) -> Matrix:
    return _without_summary_probes(long_table.read(columns, keys, hints), columns.source)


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
    var = _descriptions(columns, annotations, ids, "probe")
    samples = [j for j in rest if j not in annotations and not _DETECTION.search(names[j])]
    if len(samples) + len(annotations) < len(rest):
        source.report("detection_columns")
        source.report("detection_columns_left_out")
    if not samples:
        raise InputError(f"{source} describes probes but has no samples. Give it as probes.")
    if (
        len(samples) > 2
        and TOTAL.fullmatch(last := names[samples[-1]])
        and not hints.is_sample(last)
    ):
        source.report("total_column", column=names[samples.pop()])
    values = columns.table.numbers(samples, ids)
    var.index = text_index(_fill_missing_ids(ids, values, source))
    matrix = Matrix(values, text_frame([names[j] for j in samples]), var)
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
    var = text_frame([names[j] for j in probes])
    return Matrix(values[keep], obs.loc[keep], var, "declared", delimiter=columns.table.delimiter)


def _descriptions(columns: Columns, chosen: list[int], ids: list[str], axis: str) -> pd.DataFrame:
    frame = columns.table.frame(ids, chosen)
    if chosen:
        columns.source.report("describing_columns", axis=axis, columns=examples(frame.columns, 8))
    return frame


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
