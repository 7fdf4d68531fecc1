"""Columns of text to the typed columns of obs and var."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.tables import numerals
from ssgl_omics.io.tables.delimited import without_infinities
from ssgl_omics.io.tables.names import genes_among, symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column, text_index
from ssgl_omics.support.placeholders import placeholders_in

# Leading zeros and more digits than a float holds mark an id.
_ID_DIGITS = re.compile(r"0\d+|\d{16,}")


def typed_frame(
    columns: Mapping[str, Sequence[str]],
    ids: Iterable[str],
    source: Source,
    *,
    as_text: Collection[str] = (),
    delimiter: str = "\t",
) -> pd.DataFrame:
    """Numbers where every filled cell is one, else categories. Gene columns are always text."""
    symbols = symbols_among(columns)
    genes = genes_among(columns)
    as_text = {*as_text, *genes}
    typed = {}
    for name, cells in columns.items():
        gaps = set(numerals.MISSING)
        if name in symbols:
            # NA or nan on a single probe is a gene's name; on several it marks gaps.
            gaps = {gap for gap in gaps if gap == "" or cells.count(gap) > 1}
        elif name in genes:
            # pandas writes Entrez ids with gaps as 983.0.
            cells = ["" if numerals.is_gap(c) else re.sub(r"^(\d+)\.0$", r"\1", c) for c in cells]
        values = None if name in as_text else _numbers(name, cells, delimiter, source)
        if values is None:
            levels = text_column(None if c in gaps else normalize("NFC", c) for c in cells)
            if name not in as_text:
                _note_near_levels(name, list(levels.categories), source)
        typed[name] = levels if values is None else values
    frame = pd.DataFrame(typed, index=text_index(ids))
    return frame.set_axis(storable_names(list(columns), source), axis=1)


def blank_placeholders(
    columns: Mapping[str, Sequence[str]], source: Source, as_text: Collection[str] = ()
) -> dict[str, list[str]]:
    """The columns that describe samples, with gaps for cells such as [Not Available]."""
    found = {
        name: placeholders_in(
            pd.Series([c for c in cells if c not in numerals.MISSING], dtype=object)
        )
        for name, cells in columns.items()
        if name not in as_text
    }
    for sure in (True, False):
        cells = [(n, c) for n, gaps in found.items() for c in gaps if gaps[c] == sure]
        if cells:
            names, words = (examples(dict.fromkeys(part)) for part in zip(*cells, strict=True))
            source.report("placeholders", words=words, columns=names, doubtful=not sure)
    return {
        name: ["" if cell in found.get(name, ()) else cell for cell in cells]
        for name, cells in columns.items()
    }


def storable_names(names: list[str], source: Source) -> pd.Index:
    """h5ad cannot store a column whose name has a slash, or is that of its index."""
    stored = text_index(re.sub(r"/|^\.$", "_", n) + "_" * (n == "_index") for n in names)
    if stored.has_duplicates:
        repeated = examples(stored[stored.duplicated()].unique())
        raise InputError(f"{source} repeats the columns {repeated}. Give each its own name.")
    if changed := [new for old, new in zip(names, stored, strict=True) if old != new]:
        source.report("columns_renamed", columns=examples(changed))
    return stored


def _numbers(name: str, cells: Sequence[str], delimiter: str, source: Source) -> np.ndarray | None:
    levels = [cell for cell in dict.fromkeys(cells) if not numerals.is_gap(cell)]
    if not levels:
        only_gaps = set(cells) <= set(numerals.MISSING)
        return np.full(len(cells), np.nan) if only_gaps else None
    if any(map(_ID_DIGITS.fullmatch, levels)):
        return None
    wrong = [cell for cell in levels if not numerals.is_number(cell)]
    if not wrong:
        mark = numerals.decimal_mark(levels) or numerals.unproven_mark(levels, delimiter, source)
        values = {cell: numerals.number(cell, mark or ".") for cell in dict.fromkeys(cells)}
        wrong = [c for c, value in values.items() if value is None or (not mark and "," in c)]
        if not wrong:
            if mark == ",":
                source.report("decimal_commas")
            return _array([values[cell] for cell in cells], source)
        source.report(
            "column_read_as_text", column=name, cells=examples(wrong, 3), unclear_mark=True
        )
    elif 2 * len(wrong) <= len(levels):
        source.report(
            "column_read_as_text", column=name, cells=examples(wrong, 3), unclear_mark=False
        )
    return None


def _note_near_levels(name: str, levels: list[str], source: Source) -> None:
    """They stay apart, since Aa and AA may be two genotypes."""
    if len(levels) > 50:  # free text
        return
    spellings = Counter(level.casefold() for level in levels)
    if near := [level for level in levels if spellings[level.casefold()] > 1]:
        source.report("levels_differ_in_case", column=name, levels=examples(near))


def _array(values: list[float | None], source: Source) -> np.ndarray:
    array = without_infinities(np.array(values, dtype=float), source)
    whole = np.all(np.abs(array) < 2**53) and np.all(array % 1 == 0)
    return array.astype(np.int64) if whole else array
