"""What GEO's formats share: how they describe samples, and how they fail."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.samples.metadata import Metadata, from_frame
from ssgl_omics.io.tables.columns import blank_placeholders, typed_frame
from ssgl_omics.io.tables.numerals import is_gap
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source

_CHARACTERISTICS = re.compile(r"sample_characteristics(?:_ch(\d))?")
_PLAIN_FIELDS = {"sample_title": "title", "sample_source_name_ch1": "source_name"}
_PAIR = re.compile(r"(?s)([^:]*[^\W\d][^:]*):(?!//)(.*)")
_EVENT_CODES = {"censored": "0", "event": "1"}


def sample_frame(samples: Mapping[str, Sequence[tuple[str, str]]], source: Source) -> pd.DataFrame:
    """A row for each sample from its (field, value) lines, which differ from sample to sample."""
    names: dict[str, str] = {}
    described = []
    for fields in samples.values():
        values: dict[str, list[str]] = {}
        for key, value in _pairs(fields):
            values.setdefault(names.setdefault(key.casefold(), key), []).append(value)
        described.append({key: "; ".join(dict.fromkeys(v)) for key, v in values.items()})
    columns = {name: [row.get(name, "") for row in described] for name in names.values()}
    columns = blank_placeholders(columns, source, _PLAIN_FIELDS.values())
    for name, cells in columns.items():
        if {cell.casefold() for cell in cells if not is_gap(cell)} == set(_EVENT_CODES):
            columns[name] = [_EVENT_CODES.get(cell.casefold(), "") for cell in cells]
            source.report("geo_events_coded", column=name)
    return typed_frame(columns, samples, source, as_text=_PLAIN_FIELDS.values())


def sample_table(samples: pd.DataFrame, source: Source) -> Metadata:
    """A `sample_frame` as the sample table of another file."""
    return from_frame(samples.rename_axis("geo_accession"), source)


def table_lines(lines: Iterator[Line], source: Source) -> Iterator[Line]:
    """The lines up to the table's end mark, which a file that was cut short lacks."""
    last = None
    for line in lines:
        # One line is held back, so that half a row is reported as the cut that it is.
        if last:
            yield last
        if "_table_end" in line[1][:30].casefold():
            return
        last = line
    raise cut_short(source)


def cut_short(source: Source) -> InputError:
    return InputError(f"{source} is a GEO file that is cut short. Download it again.")


def empty_table(source: Source) -> InputError:
    return InputError(
        f"{source} describes its samples but its expression table is empty, as is usual for "
        "RNA-seq in GEO. For a human series, its accession as `expression` fetches NCBI's counts. "
        "Or download the counts from the supplementary files on the series' GEO page and give "
        "them as the expression data, with this file as the sample table."
    )


def _pairs(fields: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    for field, text in fields:
        if field in _PLAIN_FIELDS:
            yield _PLAIN_FIELDS[field], text
        elif text and (found := _CHARACTERISTICS.fullmatch(field)):
            channel = "" if found[1] in (None, "1") else f" ch{found[1]}"
            # Older series put all of a sample's pairs in one cell.
            parts = [part for part in text.split(";") if part.strip()]
            for part in parts if all(map(_PAIR.fullmatch, parts)) else [text]:
                pair = _PAIR.fullmatch(part)
                key, value = pair.groups() if pair else ("characteristics", part)
                yield key.strip() + channel, value.strip()
