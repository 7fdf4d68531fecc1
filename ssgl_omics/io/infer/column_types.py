"""Decides whether a column that describes samples or probes holds numbers or classes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer.genes import LENGTH, with_symbols
from ssgl_omics.io.tables import numerals
from ssgl_omics.io.tables.delimited import without_infinities
from ssgl_omics.io.tables.names import gene_ids_among, symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column, text_index
from ssgl_omics.support.placeholders import placeholders_in


def assemble(matrix: Matrix, source: Source) -> AnnData:
    """Return the matrix as an AnnData, with a type for each column of ``obs`` and ``var``."""
    var = matrix.var if matrix.from_platform else with_symbols(matrix.var, source)
    return AnnData(
        matrix.values,
        obs=typed_frame(matrix.obs, "sample", source, matrix.as_text, matrix.delimiter),
        var=typed_frame(var, "probe", source),
        uns={"platform": matrix.platform} if matrix.platform else {},
        layers=None if matrix.lengths is None else {LENGTH: matrix.lengths},
    )


def typed_frame(
    text: pd.DataFrame,
    axis: str,
    source: Source,
    as_text: Collection[str] = (),
    delimiter: str = "\t",
) -> pd.DataFrame:
    """Make each column of `text` numbers if all its filled cells are, and otherwise categories.

    Gene symbols, gene ids and the columns `as_text` are always categories. If the `axis` is
    "sample", placeholders such as [Not Available] are gaps.
    """
    names, typed = storable_names(text.columns, source), {}
    placeholders = _placeholders(text, source, as_text) if axis == "sample" else set()
    for name in text:
        cells = ["" if (name, cell) in placeholders else cell for cell in text[name].tolist()]
        gaps = set(numerals.MISSING)
        if symbols_among([name]):
            # NA or nan on a single probe is a gene's name, but on several it marks gaps.
            gaps = {gap for gap in gaps if gap == "" or cells.count(gap) > 1}
        elif gene_ids_among([name]):
            # pandas writes Entrez ids as 983.0 if their column has gaps.
            cells = ["" if numerals.is_gap(c) else re.sub(r"^(\d+)\.0$", r"\1", c) for c in cells]
        elif name not in as_text:
            if (numbers := _numbers(name, cells, delimiter, source)) is not None:
                typed[name] = numbers
                continue
            _report_similar_levels(name, {normalize("NFC", c) for c in set(cells) - gaps}, source)
        typed[name] = text_column(None if c in gaps else normalize("NFC", c) for c in cells)
    return pd.DataFrame(typed, index=text_index(text.index)).set_axis(names, axis=1)


def _placeholders(
    text: pd.DataFrame, source: Source, as_text: Collection[str]
) -> set[tuple[str, str]]:
    """Return and report the cells that stand for no value, each with the name of its column."""
    found = [
        (str(name), cell, is_sure)
        for name, cells in text.items()
        if name not in as_text
        for cell, is_sure in placeholders_in(cells[~cells.isin(numerals.MISSING)]).items()
    ]
    for doubtful in (False, True):
        if pairs := [(name, cell) for name, cell, is_sure in found if is_sure != doubtful]:
            columns, words = (examples(dict.fromkeys(part)) for part in zip(*pairs, strict=True))
            source.report("placeholders", words=words, columns=columns, doubtful=doubtful)
    return {(name, cell) for name, cell, _ in found}


def storable_names(names: Collection[str], source: Source) -> pd.Index:
    """Return column names that h5ad can store: distinct, without slashes, and not its index's."""
    stored = text_index(re.sub(r"/|^\.$", "_", n) + "_" * (n == "_index") for n in names)
    if stored.has_duplicates:
        repeated = examples(stored[stored.duplicated()].unique())
        raise InputError(f"{source} repeats the columns {repeated}. Give each its own name.")
    if changed := [new for old, new in zip(names, stored, strict=True) if old != new]:
        source.report("columns_renamed", columns=examples(changed))
    return stored


def _numbers(name: str, cells: Sequence[str], delimiter: str, source: Source) -> np.ndarray | None:
    """Return the cells as numbers, or None if the column holds something else."""
    levels = [cell for cell in dict.fromkeys(cells) if not numerals.is_gap(cell)]
    words = [cell for cell in levels if not numerals.is_number(cell)]
    # Leading zeros, or more digits than a float holds, mark ids. "None" alone is a class.
    are_ids = any(re.fullmatch(r"0\d+|\d{16,}", level) for level in levels)
    if are_ids or 2 * len(words) > len(levels) or (not levels and set(cells) - {*numerals.MISSING}):
        return None
    mark = None if words else numerals.find_mark(levels, delimiter, source)
    values = {cell: numerals.number(cell, mark or ".") for cell in dict.fromkeys(cells)}
    if wrong := words or [c for c, v in values.items() if v is None or (not mark and "," in c)]:
        shown = examples(wrong, 3)
        source.report("column_read_as_text", column=name, cells=shown, unclear_mark=not words)
        return None
    if mark == ",":
        source.report("decimal_commas")
    array = without_infinities(np.array([values[cell] for cell in cells], dtype=float), source)
    are_integers = np.all(np.abs(array) < 2**53) and np.all(array % 1 == 0)
    return array.astype(np.int64) if are_integers else array


def _report_similar_levels(name: str, levels: Collection[str], source: Source) -> None:
    """Point out levels that differ only in case. They stay apart: Aa and AA may be genotypes."""
    spellings = Counter(level.casefold() for level in levels)
    similar = sorted(level for level in levels if spellings[level.casefold()] > 1)
    if similar and len(levels) <= 50:  # More levels than that are free text.
        source.report("levels_differ_in_case", column=name, levels=examples(similar))
