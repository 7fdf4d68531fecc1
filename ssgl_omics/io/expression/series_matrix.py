"""GEO's series matrix: a block that describes the samples, then the values."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import anndata
import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.expression import geo
from ssgl_omics.io.expression.assembly import assemble
from ssgl_omics.io.expression.orientation import Hints
from ssgl_omics.io.samples.joining import check_unique_samples
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.columns import typed_frame
from ssgl_omics.io.tables.delimited import parse
from ssgl_omics.io.tables.layout import table_below
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

Fields = list[tuple[str, list[str]]]

_FIRST_LINE = re.compile(r'(?i)"?!(series|sample)_\w+"?([\t,;]|$)')


def recognizes(file: TextFile) -> bool:
    return bool(_FIRST_LINE.match(file.first_line))


def read(file: TextFile, hints: Hints) -> anndata.AnnData:
    lines, source = file.lines, file.path
    fields, delimiter = _fields(lines, source)
    body = geo.table_lines(lines, source)
    start = list(islice(body, 2))
    if len(start) < 2:
        raise geo.empty_table(source)
    table = parse(table_below(chain(start, body), delimiter, source), [0])
    ids, samples = table.text(0), table.names[1:]
    check_unique_samples(pd.Index(samples), source)
    obs = _samples(fields, source)
    if unknown := [name for name in samples if name not in obs.index]:
        raise InputError(
            f"The table of {source} has a sample {unknown[0]!r} that the lines above it do not "
            "describe. Download the file again."
        )
    values = table.numbers(range(1, len(table.names)), ids)
    named = dict(fields)
    # A series on several platforms lists them all; the samples name this file's own.
    platform, *_ = named.get("sample_platform_id") or named.get("series_platform_id") or [""]
    return assemble(values, obs.loc[samples], typed_frame({}, ids, source), source, platform)


def read_samples(file: TextFile) -> Metadata:
    """The samples' descriptions alone, which even a series with an empty table has."""
    fields, _ = _fields(file.lines, file.path)
    return geo.sample_table(_samples(fields, file.path), file.path)


def _fields(lines: Iterator[Line], source: Source) -> tuple[Fields, str]:
    fields: Fields = []
    delimiter = ""
    for _, text in lines:
        delimiter = delimiter or next((mark for mark in text if mark in "\t;,"), "")
        is_plain = delimiter in ("", "\t")
        key, *cells = rows.split_literally(text) if is_plain else rows.split(text, delimiter)
        if key.casefold() == "!series_matrix_table_begin":
            return fields, delimiter or "\t"
        fields.append((key.removeprefix("!").casefold(), cells))
    raise geo.cut_short(source)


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
