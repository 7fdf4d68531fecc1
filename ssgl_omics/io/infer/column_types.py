"""Decides whether a column that describes samples or probes holds numbers or classes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression.gene_columns import found_genes
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.infer.genes import LENGTH
from ssgl_omics.io.infer.units import in_one_unit, with_unit_columns
from ssgl_omics.io.tables import numerals
from ssgl_omics.io.tables.delimited import without_infinities
from ssgl_omics.io.tables.names import gene_ids_among, symbols_among
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column, text_index
from ssgl_omics.support.gene_ids import unfloated
from ssgl_omics.support.placeholders import GENOTYPE, placeholders_in


def assemble(matrix: Matrix, source: Source) -> AnnData:
    """Return the matrix as an AnnData, with a type for each column of ``obs`` and ``var``."""
    ids = list(matrix.var.index)
    # GCT's and GEO's descriptions often hold symbols, which may be of any form.
    genes = {} if matrix.from_platform else found_genes(matrix.var, ids, source, least_likeness=0)
    return AnnData(
        matrix.values,
        obs=typed_frame(matrix.obs, "sample", source, matrix.as_text, matrix.delimiter),
        var=typed_frame(matrix.var.assign(**genes), "probe", source),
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
    "sample", placeholders such as [Not Available] are gaps, and numbers may have units.
    """
    text = with_unit_columns(text, as_text, source) if axis == "sample" else text
    names, typed = storable_names(text.columns, source), {}
    placeholders = _placeholders(text, source, as_text) if axis == "sample" else {}
    # Between semicolons, the other columns tell whether 1.234 is a thousand.
    mark = numerals.decimal_mark(text.to_numpy()[:500].ravel()) if delimiter == ";" else None
    for name in text:
        cells = ["" if cell in placeholders.get(name, ()) else cell for cell in text[name].tolist()]
        gaps = set(numerals.MISSING)
        if symbols_among([name]):
            # NA or nan on a single probe is a gene's name, but on several it marks gaps.
            gaps = {gap for gap in gaps if gap == "" or cells.count(gap) > 1}
        elif gene_ids_among([name]):
            # pandas writes Entrez ids as 983.0 if their column has gaps.
            cells = ["" if numerals.is_gap(cell) else unfloated(cell) for cell in cells]
        elif name not in as_text:
            if (numbers := _numbers(name, cells, mark, delimiter, source)) is not None:
                typed[name] = numbers
                continue
            gaps -= _null_classes(text, name, source) if axis == "sample" else set()
            _report_similar_levels(name, {normalize("NFC", c) for c in set(cells) - gaps}, source)
        typed[name] = text_column(None if c in gaps else normalize("NFC", c) for c in cells)
    frame = pd.DataFrame(typed, index=text_index(text.index)).set_axis(names, axis=1)
    return in_one_unit(frame, source) if axis == "sample" else frame


def _placeholders(
    text: pd.DataFrame, source: Source, as_text: Collection[str]
) -> dict[str, dict[str, bool]]:
    """Return and report the cells that stand for no value, by the name of their column."""
    found = {
        name: placeholders_in(text[name][~text[name].isin(numerals.MISSING)])
        for name in text
        if name not in as_text
    }
    for name, own in found.items():
        source.report_on(
            "words_among_numbers", [cell for cell in own if not own[cell]], column=name
        )
    sure = dict.fromkeys(cell for own in found.values() for cell in own if own[cell])
    source.report_on(
        "placeholders", sure, columns=examples(n for n in found if any(found[n].values()))
    )
    return found


def _null_classes(text: pd.DataFrame, name: str, source: Source) -> set[str]:
    """Return the spellings of null that are a class in this column of words, and no gap."""
    nulls = {"null", "NULL"}.intersection(text[name])
    if not nulls or any(map(GENOTYPE.fullmatch, set(text[name]))):
        return nulls
    if text.isin(list(nulls)).any().sum() == 1:  # A database would write it in other columns too.
        source.report("null_as_gap", column=name)
    return set()


def storable_names(names: Collection[str], source: Source) -> pd.Index:
    """Return column names that h5ad can store: distinct, without slashes, and not its index's."""
    stored = text_index(re.sub(r"/|^\.$", "_", n) + "_" * (n == "_index") for n in names)
    if stored.has_duplicates:
        repeated = examples(stored[stored.duplicated()].unique())
        raise InputError(f"{source} repeats the columns {repeated}. Give each its own name.")
    source.report_on("columns_renamed", [name for name in stored if name not in names])
    return stored


def _numbers(
    name: str, cells: Sequence[str], usual_mark: str | None, delimiter: str, source: Source
) -> np.ndarray | None:
    """Return the cells as numbers, or None if the column holds something else."""
    levels = [cell for cell in dict.fromkeys(cells) if not numerals.is_gap(cell)]
    words = [cell for cell in levels if not numerals.is_number(cell)]
    # Leading zeros, or more digits than a float holds, mark ids. "None" alone is a class.
    are_ids = any(re.fullmatch(r"0\d+|\d{16,}", level) for level in levels)
    are_words = 2 * len(words) > len(levels) or (words and numerals.are_classes(cells))
    if are_ids or are_words or (not levels and set(cells) - {*numerals.MISSING}):
        return None
    mark = numerals.decimal_mark(levels) or usual_mark
    mark = None if words else mark or numerals.find_mark(levels, delimiter, source)
    values = {cell: numerals.number(cell, mark or ".") for cell in dict.fromkeys(cells)}
    if wrong := words or [c for c, v in values.items() if v is None or (not mark and "," in c)]:
        shown = examples(wrong, 3)
        source.report("column_read_as_text", column=name, cells=shown, unclear_mark=not words)
        return None
    if mark == "," and any("," in level or "." in level for level in levels):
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
