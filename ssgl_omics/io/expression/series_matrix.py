"""GEO's series matrix: a block of lines that describe the samples, and then the values."""

from itertools import chain, islice

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.checks import check_unique_samples
from ssgl_omics.io.expression import geo
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import table_below
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile

Fields = list[tuple[str, list[str]]]  # each line's key and cells; keys may repeat


def read(file: TextFile) -> Matrix:
    """Read the values with the samples' descriptions."""
    source = file.path
    fields, delimiter = _fields(file)
    body = geo.table_lines(file.lines, source)
    if len(start := list(islice(body, 2))) < 2:
        raise geo.empty_table(source)
    table = parse(table_below(chain(start, body), delimiter, source), [0])
    ids, samples, obs = table.text(0), table.names[1:], _samples(fields, source)
    if unknown := [name for name in samples if name not in obs.index]:
        raise InputError(
            f"The table of {source} has a sample {unknown[0]!r} that the lines above it do not "
            "describe. Download the file again."
        )
    named = dict(fields)
    # A series on several platforms lists them all, but its samples name the one of this file.
    platform, *_ = named.get("sample_platform_id") or named.get("series_platform_id") or [""]
    values = table.numbers(range(1, len(table.names)), ids)
    return Matrix(
        values, obs.loc[samples], text_frame(ids), "declared", geo.FREE_TEXT, platform=platform
    )


def read_samples(file: TextFile) -> Metadata:
    """Read only the samples' descriptions, which even a series with an empty table has."""
    return geo.sample_table(_samples(_fields(file)[0], file.path), file.path)


def _fields(file: TextFile) -> tuple[Fields, str]:
    """Read the lines above the table. Return them with their delimiter."""
    fields: Fields = []
    delimiter = ""
    for _, text in file.lines:
        delimiter = delimiter or next((mark for mark in text if mark in "\t;,"), "")
        key, *cells = (
            rows.split_literally(text) if delimiter in ("", "\t") else rows.split(text, delimiter)
        )
        if key.casefold() == "!series_matrix_table_begin":
            return fields, delimiter or "\t"
        fields.append((key.removeprefix("!").casefold(), cells))
    raise geo.cut_short(file.path)


def _samples(fields: Fields, source: Source) -> pd.DataFrame:
    ids = [name for name in dict(fields).get("sample_geo_accession", []) if name]
    if not ids:
        raise InputError(f"{source} has no line !Sample_geo_accession. Download it again.")
    check_unique_samples(pd.Index(ids), source)
    described = {
        name: [(key, cells[j]) for key, cells in fields if j < len(cells)]
        for j, name in enumerate(ids)
    }
    return geo.sample_frame(described, source)
