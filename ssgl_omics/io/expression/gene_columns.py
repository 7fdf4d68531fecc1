"""Finds the columns that hold gene symbols or gene ids, by their content and then their names."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from ssgl_omics.io.annotations.gene_column import symbol_likeness
from ssgl_omics.io.tables.names import gene_ids_among, genes_among, is_named, symbols_among
from ssgl_omics.io.tables.numerals import is_gap
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.gene_ids import SEVERAL_GENES, is_accession
from ssgl_omics.support.placeholders import folded

# Platforms without symbols name their genes in these columns, of which the surest comes first.
_STAND_INS = ("geneassignment", "ilmngene", "orf", "platformorf", "orflist")
# These may also hold classes such as "Coding", places, or the names of controls alone.
SPARE_COLUMNS = (*_STAND_INS, "spotid", "spotid1", "platformspotid", "mrnaassignment")
# A RefSeq title has other brackets too, but its symbol's come last before the kind of RNA.
_IN_TITLE = re.compile(r"\(([^\s()]+)\), (?:transcript variant|[^,()]*RNA\b)")
_ONE_WORD = re.compile(r"[A-Za-z0-9][\w.@-]{0,24}( ?/// ?[\w.@-]+)*")
_ENSEMBL_GENE = re.compile(r"ENS[A-Z]*G\d{11}.*")


def found_genes(
    table: pd.DataFrame, ids: Sequence[str], source: Source, least_likeness: int = 2
) -> dict[str, list[str]]:
    """Return the "symbol", "ensembl" and "entrez" columns that `table` has under other names.

    `ids` are those of its probes. A column of descriptions must have the `least_likeness` to
    symbols, as `symbol_likeness` rates it.
    """
    names, named_ids, step = list(table.columns), gene_ids_among(table), len(table) // 500 + 1
    spare = [name for kind in SPARE_COLUMNS for name in names if folded(name) == kind]
    order = [*genes_among(names), *spare, *(n for n in names if is_named(n, "description")), *names]
    best: dict[str, tuple[str, pd.Series]] = {}
    for name, column in sorted(table.items(), key=lambda pair: order.index(pair[0])):
        best.setdefault(_kind(column[::step], ids[::step], least_likeness), (str(name), column))
    found = {}
    for kind, (name, column) in best.items():
        if kind and name not in (symbols_among(names)[:1] if kind == "symbol" else named_ids):
            source.report("genes_by_content", kind=kind, column=name)
            found[kind] = [_genes_in(cell, name) for cell in column]
    return found


def _kind(column: pd.Series, ids: Sequence[str], least_likeness: int) -> str:
    """Return "symbol", "entrez" or "ensembl" for what a column holds, or "" if no genes."""
    name = str(column.name)
    pairs = [(_genes_in(cell, name), probe) for cell, probe in zip(column, ids, strict=True)]
    genes = [gene for gene, _ in pairs if gene]
    if most(map(_ENSEMBL_GENE.fullmatch, genes)):
        # Beside the probes' own Ensembl ids, such a column would be of another organism.
        return "" if most(map(_ENSEMBL_GENE.fullmatch, ids)) else "ensembl"
    if most(map(str.isdecimal, genes)):
        # Brainarray names a probe set after its Entrez id. Other numbers count spots or clones.
        return "entrez" if most(probe == f"{gene}_at" for gene, probe in pairs) else ""
    if not genes or most(map(is_accession, genes)) or gene_ids_among([name]):
        return ""
    is_assigned = folded(name) in SPARE_COLUMNS and column.str.contains(" // ").any()
    if symbols_among([name]) or folded(name) in _STAND_INS or is_assigned:
        return "symbol"
    others = [gene for gene, probe in pairs if gene and gene != probe]
    theirs, ours = symbol_likeness(others), symbol_likeness(ids)
    is_named_so = is_named(name, "description") or folded(name) in SPARE_COLUMNS
    are_symbols = (
        theirs >= (least_likeness if is_named(name, "description") else 2)
        and sum(bool(_ONE_WORD.fullmatch(gene)) for gene in others) > 0.9 * len(others)
        # A few levels, such as "control" and "target", are classes of probes.
        and len(set(others)) > (len(ids) / 5 if is_named_so else max(len(ids) / 2, 20))
        and max(Counter(others).values(), default=0) <= max(len(ids) / 2, 1)
        # The probes' own ids may be the better names: genes repeat, and their probes' names do not.
        and ours < theirs + is_named_so
        and not (ours == theirs > 0 and len(set(ids)) < len(set(column)) == len(ids))
    )
    return "symbol" if are_symbols else ""


def most(tests: Iterable[object]) -> bool:
    """Whether more than half of the tests hold."""
    results = list(map(bool, tests))
    return 2 * sum(results) > len(results)


def _genes_in(cell: str, column: str) -> str:
    """Return the cell, or the symbols in Affymetrix's 'accession // symbol // title' entries."""
    if folded(column) not in SPARE_COLUMNS or "//" not in cell.replace(SEVERAL_GENES, ""):
        return "" if is_gap(cell) or folded(column) == "geneassignment" else cell
    transcripts = [part.split("//") for part in cell.split(SEVERAL_GENES)]
    if folded(column) == "geneassignment":
        found = [fields[1].strip() for fields in transcripts if len(fields) > 1]
    else:
        titles = [f[2] for f in transcripts if len(f) > 2 and f[1].strip() == "RefSeq"]
        found = [match[1] for match in map(_IN_TITLE.search, titles) if match]
    return f" {SEVERAL_GENES} ".join(name for name in dict.fromkeys(found) if name.strip("-"))
