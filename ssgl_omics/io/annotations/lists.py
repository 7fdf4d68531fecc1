"""Cells that list several terms or genes, spread to one row each, wherever the table came from."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any

import pandas as pd

from ssgl_omics.errors import examples
from ssgl_omics.findings import Findings
from ssgl_omics.support.gene_ids import is_damaged, listed_genes, symbol_and_id, unfloated

_TERM_ID = re.compile(r"[A-Za-z][A-Za-z:_-]{0,11}(\d{3,}(\.\d+)?|:\d+(\.[\d-]+){3})")
_BETWEEN_IDS = re.compile(r"[\s,;|/]+")
_SEPARATORS = ("///", ";", "|", ",")


def one_term_each(table: pd.DataFrame) -> pd.DataFrame:
    """`table` has the columns term and name."""
    lists = _term_lists([cell for cell in table["term"].unique() if isinstance(cell, str)])

    def pairs(cell: str, name: Any) -> list[tuple[str, str]]:
        terms = lists[cell]
        splits = (_parts(str(name), mark) for mark in _SEPARATORS)
        names = next((found for found in splits if len(found) == len(terms)), [""] * len(terms))
        return list(zip(terms, terms if name == cell else names, strict=True))

    return _spread(table, ["term", "name"], table["term"].isin(lists), pairs)


def one_gene_each(table: pd.DataFrame, columns: list[str], whole: Collection[str] = ()) -> Any:
    """`columns` are those of the symbol and the id. A cell in `whole` is a name as it stands."""
    cells = {cell for column in columns for cell in table[column].unique()}
    changing = [c for c in cells if c and c not in whole and _entries(c) != [(c, "")]]
    return _spread(table, columns, table[columns].isin(changing).any(axis=1), _genes)


def check_damage(genes: Iterable[str], findings: Findings, file: object = None) -> None:
    """Add a finding if a spreadsheet has turned some of `genes` into dates or rounded numbers."""
    if damaged := examples(filter(is_damaged, genes), 3):
        findings.add("damaged_set_genes", genes=damaged, file=file)


def _entries(cell: str) -> list[tuple[str, str]]:
    return [symbol_and_id(one) or (unfloated(one), "") for one in listed_genes(cell.strip())]


def _genes(symbols: str, ids: str) -> list[tuple[str, str]]:
    named, numbered = _entries(symbols), [own or name for name, own in _entries(ids)]
    if len(named) == 1 and numbered:
        return [(named[0][0], own) for own in numbered]
    if len(named) == len(numbered):
        return [(name, own) for (name, _), own in zip(named, numbered, strict=True)]
    return named or [("", own) for own in numbered]


def _term_lists(cells: list[str]) -> dict[str, list[str]]:
    """Ids are always split. Names hold commas too, so only if their parts recur in other cells."""
    ids = {cell: list(filter(None, _BETWEEN_IDS.split(cell))) for cell in cells}
    lists = {
        cell: parts
        for cell, parts in ids.items()
        if parts and parts != [cell] and all(map(_TERM_ID.fullmatch, parts))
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
    """Not inside brackets, as in ``t(9;22)``; nor, as in prose, at a comma before a small word."""
    prose = r"(?! [a-z]|\d)" if mark == "," else ""
    parts = re.split(rf"{re.escape(mark)}{prose}(?![^(]*\))", cell) if mark in cell else [cell]
    return [part.strip() for part in parts if part.strip()]


def _spread(
    table: pd.DataFrame, columns: list[str], marked: pd.Series, split: Callable[..., list[Any]]
) -> pd.DataFrame:
    if not marked.any():
        return table
    rows = [
        split(*cells) if is_marked else [cells]
        for cells, is_marked in zip(table[columns].to_numpy().tolist(), marked, strict=True)
    ]
    table = table.reset_index(drop=True)
    table = table.loc[table.index.repeat(list(map(len, rows)))].reset_index(drop=True)
    values = pd.DataFrame([row for own in rows for row in own], columns=columns, dtype=object)
    return table.assign(**values)
