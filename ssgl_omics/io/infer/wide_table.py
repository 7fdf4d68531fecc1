"""Reads a plain expression table, from delimited text or a worksheet, in either orientation."""

import re
from collections import Counter

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.matrix import Matrix, data_rows
from ssgl_omics.io.infer import long_table
from ssgl_omics.io.infer.columns import Columns, find_id_column, row_ids
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, Hints
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.infer.orientation import find_orientation
from ssgl_omics.io.infer.variables import name_style
from ssgl_omics.io.tables.layout import find_table
from ssgl_omics.io.tables.names import TOTAL, genes_among, is_named
from ssgl_omics.io.tables.numerals import is_number
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile

# Illumina's software writes such a column beside each sample.
_DETECTION = re.compile(r"(?i)detection[ ._-]*p[ ._-]*val")


def read(file: TextFile, hints: Hints) -> Matrix:
    """Read a table of any layout. One in long form is handed on to `long_table`."""
    source, columns = file.path, Columns(find_table(file), hints.id_column)
    _check_has_values(columns)
    _check_has_header(columns, hints)
    source.report_on("describing_rows", columns.word_rows, 8)
    keys = long_table.key_columns(columns, hints)
    if keys and long_table.is_surely_long(columns, keys, hints):
        hints.refuse(source, "orientation")
        return data_rows(long_table.read(columns, keys, hints), "probe", source)
    hints.refuse(source, "value_column")
    axis = "probe" if find_orientation(columns, hints) == PROBES_IN_ROWS else "sample"
    at = find_id_column(columns, hints, axis)
    if (
        keys
        and axis == "probe"
        and hints.orientation is None
        and at is not None
        and (columns.first in keys or not columns.is_unique(at))
    ):
        return data_rows(long_table.read(columns, keys, hints), "probe", source)
    return _wide(columns, at, axis, hints)


def _wide(columns: Columns, at: int | None, axis: str, hints: Hints) -> Matrix:
    """Read a table whose rows are each a "probe" or a "sample", named by the column `at`."""
    source, names, table = columns.source, columns.names, columns.table
    ids = row_ids(columns, at, hints, axis)
    rest = [
        j
        for j in columns.filled
        if j != at and not (j == columns.first and columns.is_row_number(j))
    ]
    for j in (j for j in rest if j in columns.text and axis == "probe"):
        names[j] = names[j] or f"column_{j + 1}"
    if unnamed := [j for j in rest if not names[j]]:
        what = "sample id" if axis == "probe" else "name"
        raise InputError(f"Column {unnamed[0] + 1} of {source} has no {what}. Name or remove it.")
    split = _probes_in_rows if axis == "probe" else _samples_in_rows
    described, measured = split(columns, rest, hints)
    source.report_on("describing_columns", [names[j] for j in described], 8, axis=axis)
    words = [(label, [row[j] for j in measured]) for label, row in columns.word_rows.items()]
    of_columns = text_frame([names[j] for j in measured], words)
    found = data_rows(
        Matrix(table.numbers(measured, ids), of_columns, table.frame(ids, described)), axis, source
    )
    if axis == "probe":
        return found
    return Matrix(found.values.T.copy(), found.var, found.obs, "rows", delimiter=table.delimiter)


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


def _probes_in_rows(columns: Columns, rest: list[int], hints: Hints) -> tuple[list[int], list[int]]:
    """Split the columns besides the ids into annotations of the probes, and samples."""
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
    source.report_on("columns_skipped", dict.fromkeys(names[j] for j in skipped), 3)
    if not (samples := [j for j in samples if j not in skipped]):
        raise InputError(f"{source} describes probes but has no samples. Give it as probes.")
    return [j for j in annotations if j not in skipped], samples


def _samples_in_rows(
    columns: Columns, rest: list[int], hints: Hints
) -> tuple[list[int], list[int]]:
    """Split the columns besides the ids into descriptions of the samples, and predictors."""
    names, first = columns.names, columns.first
    described = [
        j
        for j in rest
        if j in columns.text or (j in columns.named and not columns.is_measurement(j))
    ]
    probes = [j for j in rest if j not in described]
    may_be_ids = first in probes and columns.is_whole(first) and columns.is_unique(first)
    if may_be_ids and hints.id_column is None and not hints.is_response(names[first]):
        columns.source.report("ids_as_predictor", column=names[first])
    return described, probes
