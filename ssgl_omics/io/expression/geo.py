"""What GEO's formats share: how they describe samples, and how they fail."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise

import pandas as pd

from ssgl_omics.errors import InputError
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables import rows
from ssgl_omics.io.tables.layout import TextTable, table_below
from ssgl_omics.io.tables.numerals import is_gap
from ssgl_omics.io.tables.rows import Line
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.support.pairs import grouped
from ssgl_omics.support.placeholders import placeholders_in

_CHARACTERISTICS = re.compile(r"sample_characteristics(?:_ch(\d))?")
_PLAIN_FIELDS = {"sample_title": "title", "sample_source_name_ch1": "source_name"}
FREE_TEXT = tuple(_PLAIN_FIELDS.values())
_PAIR = re.compile(r"(?s)([^:]*[^\W\d][^:]*):(?!//)(.*)")
_EVENT_CODES = {"censored": "0", "event": "1"}


def sample_frame(samples: Mapping[str, Sequence[tuple[str, str]]], source: Source) -> pd.DataFrame:
    """Return a row of text for each sample. Their (field, value) lines need not be the same."""
    names: dict[str, str] = {}  # The first spelling of each key names its column.
    values = grouped(
        ((sample, names.setdefault(key.casefold(), key)), value)
        for sample, fields in samples.items()
        for key, value in _pairs(fields)
    )
    columns = {
        name: ["; ".join(dict.fromkeys(values[one, name])) for one in samples]
        for name in names.values()
    }
    for name, cells in columns.items():
        gaps = placeholders_in(pd.Series(cells, dtype=object))
        if {c.casefold() for c in cells if not is_gap(c) and c not in gaps} == set(_EVENT_CODES):
            columns[name] = [_EVENT_CODES.get(cell.casefold(), cell) for cell in cells]
            source.report("geo_events_coded", column=name)
    return text_frame(samples, columns.items())


def sample_table(samples: pd.DataFrame, source: Source) -> Metadata:
    """Return a `sample_frame` as the sample table of another expression file."""
    cells = text_frame(samples.index, [("geo_accession", samples.index), *samples.items()])
    return Metadata(source, cells, as_text=FREE_TEXT)


def table_lines(lines: Iterator[Line], source: Source) -> Iterator[Line]:
    """Yield the lines up to the table's end mark, which a file that was cut short lacks."""
    # One line is held back, so that half a row is reported as the cut that it is.
    for held, line in pairwise(chain([(0, "")], lines)):
        if held[1]:
            yield held
        if "_table_end" in line[1][:30].casefold():
            return
    raise cut_short(source)


def literal_table(lines: list[Line], source: Source) -> TextTable:
    """Return a table as NCBI writes it, which quotes nothing and omits a row's last empty cells."""
    tabs = lines[0][1].rstrip().count("\t")

    def regular(text: str) -> str:
        text += "\t" * (tabs - text.count("\t"))
        return rows.joined(rows.split_literally(text)) if '"' in text else text

    return table_below(((number, regular(text)) for number, text in lines), "\t", source)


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
    """Yield a sample's title, its source and each characteristic, as a name and a value."""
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
