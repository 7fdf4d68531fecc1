"""Builds the AnnData that each format's reader hands over, from values and their labels."""

import re
from collections.abc import Mapping, Sequence

import anndata
import numpy as np
import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.io.annotations.gene_column import ORIGINAL_ID, hides_symbols, probe_ids
from ssgl_omics.io.expression.orientation import are_symbols_with_ids
from ssgl_omics.io.samples.joining import PLATFORM
from ssgl_omics.io.tables.columns import typed_frame
from ssgl_omics.io.tables.names import genes_among, names_description, symbols_among
from ssgl_omics.io.tables.numerals import is_gap
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_column, text_index
from ssgl_omics.support.gene_ids import is_damaged, symbol_and_id

_SYMBOL = re.compile(r"[A-Za-z0-9][\w.@-]{0,24}( ?/// ?[\w.@-]+)*")


def assemble(
    values: np.ndarray, obs: pd.DataFrame, var: pd.DataFrame, source: Source, platform: str = ""
) -> anndata.AnnData:
    """An AnnData from (samples, probes) values, under ids that may still repeat."""
    uns = {PLATFORM: platform} if platform else {}
    return anndata.AnnData(values, obs=obs, var=kept_apart(var, source), uns=uns)


def probe_frame(
    columns: Mapping[str, Sequence[str]], ids: Sequence[str], source: Source
) -> pd.DataFrame:
    """The probe columns of an expression file, with symbols that hide under another name."""
    columns = dict(columns)
    if not symbols_among(columns):
        for name in filter(names_description, list(columns)):
            if _are_symbols(columns[name], ids) and not hides_symbols(columns[name], ids):
                source.report("description_as_symbols", column=name)
                columns["symbol"] = ["" if is_gap(cell) else cell for cell in columns[name]]
                break
    return typed_frame(columns, ids, source)


def kept_apart(var: pd.DataFrame, source: Source) -> pd.DataFrame:
    if var.index.is_unique:
        return var
    repeated = var.index[var.index.duplicated()].unique()
    source.report("repeated_probe_ids", n=len(repeated), names=examples(repeated, 3))
    taken, last = set(var.index), dict.fromkeys(repeated, 0)
    names = list(var.index)
    for i in np.flatnonzero(var.index.duplicated()):
        name = names[i]
        while names[i] in taken:
            last[name] += 1
            names[i] = f"{name}-{last[name]}"
        taken.add(names[i])
    return var.assign(**{ORIGINAL_ID: text_column(var.index)}).set_axis(text_index(names))


def split_gene_ids(adata: anndata.AnnData, source: Source) -> None:
    """The halves of DepMap's ``TP53 (7157)`` as columns, unless others name the genes."""
    ids = list(probe_ids(adata))
    if genes_among(list(adata.var)) or not are_symbols_with_ids(ids):
        return
    symbols, numbers = zip(*(symbol_and_id(name) or (name, "") for name in ids), strict=True)
    column = "ensembl" if any(number.startswith("ENS") for number in numbers) else "entrez"
    adata.var["symbol"] = text_column(symbol or None for symbol in symbols)
    adata.var[column] = text_column(number or None for number in numbers)
    source.report("gene_ids_split", column=column, example=ids[0])


def note_dates(var: pd.DataFrame, source: Source) -> None:
    """No symbol is guessed back: 1-Mar was MARCH1 or MARC1."""
    ids = [*var.get(ORIGINAL_ID, var.index)]
    names = ids + [name for column in symbols_among(var) for name in var[column].dropna().unique()]
    if dates := [name for name in dict.fromkeys(map(str, names)) if is_damaged(name)]:
        source.report(
            "damaged_gene_names",
            names=examples(dates, 3),
            doubtful=not set(dates).isdisjoint(ids) or len(dates) > len(ids) / 100,
        )


def _are_symbols(cells: Sequence[str], ids: Sequence[str]) -> bool:
    filled = [c for c, probe in zip(cells, ids, strict=True) if c != probe and not is_gap(c)]
    symbols = [cell for cell in filled if _SYMBOL.fullmatch(cell) and not cell.isdecimal()]
    # A few levels, such as "control" and "target", are classes of probes.
    return len(symbols) > 0.9 * len(filled) and len(set(symbols)) > len(cells) / 5
