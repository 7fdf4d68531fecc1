"""Decides which column of the probe table names the genes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ssgl_omics.findings import Findings
from ssgl_omics.io.tables.names import symbols_among
from ssgl_omics.io.tables.strings import cell_text, text_column
from ssgl_omics.support.gene_ids import MAYBE_NO_NAME, NO_NAME, names_in
from ssgl_omics.support.lookup import look_up
from ssgl_omics.support.placeholders import folded

if TYPE_CHECKING:
    from anndata import AnnData

ORIGINAL_ID = "original_id"

_SAMPLED = 500
# Probe ids and accessions have an underscore, a long number or UniProt's form, and titles have
# spaces.
_SYMBOL = re.compile(r"(?!.*\d{5}|[OPQ]\d[A-Z\d]{3}\d$)[A-Za-z][A-Za-z0-9.@-]{0,19}|(LOC|LINC)\d+")


def gene_column(adata: AnnData) -> str | None:
    """Return the column of ``var`` with the symbols, or None if the probe ids name the genes."""
    named = symbol_columns(adata)
    for name in named:
        if "symbol" in folded(name) or symbol_likeness(adata.var[name].to_numpy()):
            return name
    return named[0] if named and symbol_likeness(probe_ids(adata).to_numpy()) < 2 else None


def symbol_columns(adata: AnnData) -> list[str]:
    """Return the columns that are named as symbols and are not empty, the surest first."""
    return [
        name
        for name in symbols_among(adata.var)
        if any(cell_text(cell) not in NO_NAME for cell in adata.var[name])
    ]


def gene_column_findings(adata: AnnData) -> Findings:
    """Return the finding that says where the gene names come from, and why."""
    findings, first = Findings(), next(iter(symbol_columns(adata)), None)
    cells = list(map(str, adata.var[first].dropna())) if first else []
    findings.add(
        "gene_column",
        column=gene_column(adata),
        first=first,
        cells=cells[:2],
        are_symbols=symbol_likeness(cells) > 0,
    )
    return findings


def use_gene_column(adata: AnnData, name: str) -> None:
    """Make ``var["symbol"]`` the column `name`, or the probe ids for ``id``."""
    var = pd.DataFrame(adata.var)
    choices = dict.fromkeys(filter(None, ["id", *var, var.index.name, "ids", "index"]))
    name = look_up(str(name), map(str, choices), "gene_column", "column of the probes", folded)
    genes = as_names(var[name]) if name in var else probe_ids(adata)
    var = var.rename(columns={c: f"{c}_in_file" for c in symbols_among(var) if c != name})
    adata.var = var.assign(symbol=text_column(gene or None for gene in genes))


def symbol_likeness(cells: Sequence[Any] | Any) -> int:
    """Rate how much the cells look like gene symbols.

    The rating is 2 for symbols, 1 for one word with varying numbers (``p1``, ``p2``), and 0 for
    other ids and for titles.
    """
    some = (cell_text(cell) for cell in cells[:: max(len(cells) // _SAMPLED, 1)])
    filled = [names_in(cell) for cell in some if cell not in (*NO_NAME, *MAYBE_NO_NAME)]
    symbols = [found for names in filled if (found := next(filter(_SYMBOL.fullmatch, names), ""))]
    if 2 * len(symbols) <= len(filled):
        return 0
    return min(len({re.sub(r"[\d.-]+$", "", symbol) for symbol in symbols}), 2)


def probe_ids(adata: AnnData) -> pd.Series:
    """Return the probe ids as the file had them, before repeats were told apart."""
    ids = pd.Series(list(adata.var_names), index=adata.var_names, dtype=object)
    if ORIGINAL_ID not in adata.var:
        return ids
    original = as_names(adata.var[ORIGINAL_ID], keep_na=True)
    # The column counts only while the probes still carry the names that `read` gave them.
    renamed = [new.rpartition("-")[0] == old != "" for new, old in zip(ids, original, strict=True)]
    return ids.mask(renamed, original.to_numpy())


def as_names(column: pd.Series, *, keep_na: bool = False) -> pd.Series:
    """Return a column as text, empty where it names nothing."""
    names = pd.Series([cell_text(cell) for cell in column], index=column.index, dtype=object)
    gaps = names.isin(NO_NAME)
    if not keep_na:
        gaps |= names.isin(MAYBE_NO_NAME) & names.duplicated(keep=False)
    return names.mask(gaps, "")
