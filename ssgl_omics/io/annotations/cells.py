"""Interprets the cells of a table of annotations, whether it came from a file or from the user.

A cell may be a gap, may deny its annotation, or may list several terms or genes.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any

import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.findings import Findings
from ssgl_omics.io.tables.strings import cell_text
from ssgl_omics.support.gene_ids import is_damaged, listed_genes, symbol_and_id, unfloated

# These are the ids of ontologies, Reactome, KEGG and WikiPathways, but not MGI:101757, a gene's.
TERM_ID = re.compile(
    r"(GO|HP|MP|DOID|MONDO|PW|KEGG|REAC)[:_]\w*\d+|R-[A-Z]{3}-\d+|(path:)?(?-i:[a-z]{2,3})\d{5}|WP\d+",
    re.IGNORECASE,
)
NAMESPACES = {
    "biological_process": ("p", "bp", "process"),
    "molecular_function": ("f", "mf", "function"),
    "cellular_component": ("c", "cc", "component"),
}
GAP = re.compile(r"|-|---|n/?a|#n/a|nan|null|none|<na>", re.IGNORECASE)
# The qualifier NOT denies an annotation, and the evidence ND says that nothing is known of a gene.
NEGATED = re.compile(r"(.*[\s|_])?NOT([\s|_].*)?", re.IGNORECASE)
NO_DATA = re.compile("ND", re.IGNORECASE)

# In a column that is known to hold terms, any prefix with a number, or an EC number, is an id.
_ANY_ID = re.compile(r"[A-Za-z][A-Za-z:_-]{0,11}(\d{3,}(\.\d+)?|:\d+(\.[\d-]+){3})")
_SEPARATORS = ("///", ";", "|", ",")


def matches(column: pd.Series, pattern: re.Pattern[str]) -> pd.Series:
    """Mark the cells that match `pattern` as a whole. A missing cell counts as empty text."""
    return column.isin([cell for cell in column.unique() if pattern.fullmatch(cell_text(cell))])


def namespace_of(text: str) -> str:
    """Return GO's name for ``BP``, ``P``, ``Process`` and the like, or else an empty string."""
    spelled = text.strip().casefold().replace(" ", "_")
    return next((name for name, short in NAMESPACES.items() if spelled in (name, *short)), "")


def one_term_each(table: pd.DataFrame) -> pd.DataFrame:
    """Give each term that a cell of the column ``term`` lists its own row and ``name``."""
    lists = _term_lists([cell for cell in table["term"].unique() if isinstance(cell, str)])

    def pairs(cell: str, name: Any) -> list[tuple[str, str]]:
        terms = lists[cell]
        splits = (_parts(str(name), mark) for mark in _SEPARATORS)
        names = next((found for found in splits if len(found) == len(terms)), [""] * len(terms))
        return list(zip(terms, terms if name == cell else names, strict=True))

    return _spread(table, ["term", "name"], table["term"].isin(lists), pairs)


def one_gene_each(table: pd.DataFrame, columns: list[str], whole: Collection[str] = ()) -> Any:
    """Give each gene that a cell lists its own row.

    `columns` are those of the symbol and of the id. A cell that is in `whole` is never split.
    """
    cells = {cell for column in columns for cell in table[column].unique()}
    changing = [c for c in cells if c and c not in whole and _entries(c) != [(c, "")]]
    return _spread(table, columns, table[columns].isin(changing).any(axis=1), _genes)


def check_damage(genes: Iterable[str], findings: Findings, file: object = None) -> None:
    """Add a finding if a spreadsheet has turned some of `genes` into dates or rounded numbers."""
    if damaged := examples([gene for gene in genes if is_damaged(gene)], 3):
        findings.add("damaged_set_genes", genes=damaged, file=file)


def _entries(cell: str) -> list[tuple[str, str]]:
    """Return the name of each gene in the cell, and its id if the cell gives both."""
    return [symbol_and_id(one) or (unfloated(one), "") for one in listed_genes(cell.strip())]


def _genes(symbols: str, ids: str) -> list[tuple[str, str]]:
    """Pair the genes in a cell of symbols with those in a cell of ids."""
    named, numbered = _entries(symbols), [own or name for name, own in _entries(ids)]
    if len(named) == 1 and numbered:
        return [(named[0][0], own) for own in numbered]
    if len(named) == len(numbered):
        return [(name, own) for (name, _), own in zip(named, numbered, strict=True)]
    return named or [("", own) for own in numbered]


def _term_lists(cells: list[str]) -> dict[str, list[str]]:
    """Return the terms of each cell that lists several.

    Lists of ids are always split. A term's name may itself hold a comma, so names are split only
    if their parts recur in other cells.
    """
    ids = {cell: list(filter(None, re.split(r"[\s,;|/]+", cell))) for cell in cells}
    lists = {
        cell: parts
        for cell, parts in ids.items()
        if parts and parts != [cell] and all(map(_ANY_ID.fullmatch, parts))
    }
    alone = set(cells)
    for mark in _SEPARATORS:
        split = {c: _parts(c, mark) for c in cells if c not in lists and _parts(c, mark)[1:]}
        seen = Counter(part for parts in split.values() for part in set(parts))
        recurring = [
            all(part in alone or seen[part] > 1 for part in parts)
            or (mark != "," and not alone.isdisjoint(parts))
            for parts in split.values()
        ]
        if mark == "///" or 2 * sum(recurring) > len(split):
            lists |= split
    return lists


def _parts(cell: str, mark: str) -> list[str]:
    """Split at `mark`, but not in brackets (``t(9;22)``) or at a comma that reads as prose."""
    prose = r"(?! [a-z]|\d)" if mark == "," else ""
    parts = re.split(rf"{re.escape(mark)}{prose}(?![^(]*\))", cell) if mark in cell else [cell]
    return [part.strip() for part in parts if part.strip()]


def _spread(
    table: pd.DataFrame, columns: list[str], marked: pd.Series, split: Callable[..., list[Any]]
) -> pd.DataFrame:
    """Replace each `marked` row by one for each entry that `split` makes of its `columns`."""
    if not marked.any():
        return table
    rows = [
        split(*cells) if is_marked else [cells]
        for cells, is_marked in zip(table[columns].to_numpy().tolist(), marked, strict=True)
    ]
    table = table.iloc[pd.RangeIndex(len(rows)).repeat(list(map(len, rows)))].reset_index(drop=True)
    values = pd.DataFrame([row for own in rows for row in own], columns=columns, dtype=object)
    return table.assign(**values)
