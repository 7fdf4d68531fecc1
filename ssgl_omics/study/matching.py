"""Finds the rows of a new expression table that measure the training probes."""

from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd
from anndata import AnnData

from ssgl_omics.io.annotations.gene_column import as_names, probe_ids
from ssgl_omics.io.annotations.genes import gene_names, gene_symbols, presumed_repeats
from ssgl_omics.io.tables.names import gene_ids_among
from ssgl_omics.support.gene_ids import is_accession, loose, match_features, names_in
from ssgl_omics.support.pairs import grouped

Labels = Mapping[str, str]  # One kind of name or id, for each probe that has one.
Options = dict[str, list[str]]  # For each training probe, the new rows that may measure it.
_NO_LABEL = ("", "0", "-1", "NA")


def match_probes(trained: AnnData, new: AnnData, probes: list[str]) -> tuple[Options, Options]:
    """Return the new rows that have the id of each of `probes`, and for the rest those of its gene.

    The most stable label decides: a probe's own id, then a gene id, then the symbol. An id that is
    only a symbol gives way to a gene id, since symbols are reused. Position never counts.
    """
    ids = _original_ids(trained) | {p: p for p in probes if p not in trained.var_names}
    symbols, new_symbols = _labels(gene_symbols(trained)), _labels(gene_symbols(new))
    by_id = _pair(ids, _original_ids(new))
    names, new_names = [symbols], [new_symbols]
    if _clash(by_id, symbols, new_symbols):
        by_id = {}  # Two platforms may both number their probes.
    else:
        names.append({p: one for p, one in ids.items() if not one.isdecimal()})
        new_names.append({p: one for p, one in _original_ids(new).items() if not one.isdecimal()})
    genes, gene_ids, new_gene_ids = gene_names(trained).to_dict(), *map(_gene_ids, (trained, new))
    by_name = by_id or _pair(genes, gene_names(new).to_dict())
    stable = [pair for pair in product(gene_ids, new_gene_ids) if not _clash(by_name, *pair)]

    def of_same_gene(probe: str, rows: list[str]) -> list[str]:
        votes = {row: _agreements({probe: [row]}, stable) for row in rows}
        return [row for row in rows if any(votes[row]) or not votes[row]]

    own: Options = {}
    for probe in filter(by_id.__contains__, probes):
        rows = by_id[probe]
        is_physical = ids[probe] != genes.get(probe) and len(rows) == 1
        if rows := rows if is_physical else of_same_gene(probe, rows):
            own[probe] = rows
    others: Options = {}
    for labels in [*stable, *product(names + gene_ids, new_names), *product(names, new_gene_ids)]:
        if left := [p for p in probes if p not in own and p not in others and p in labels[0]]:
            found = _pair(*labels)
            others |= {p: rows for p in left if (rows := of_same_gene(p, found.get(p, [])))}
    return own, others


def _pair(ours: Labels, theirs: Labels) -> Options:
    """Map each of our probes to their rows with the same label, in any spelling."""
    rows = grouped((label, row) for row, label in theirs.items())
    spelled = match_features(ours.values(), rows)
    return {probe: rows[spelled[label]] for probe, label in ours.items() if label in spelled}


def _agreements(pairs: Options, labels: Sequence[tuple[Labels, Labels]]) -> list[bool]:
    """Say whether the labels name one gene, for each pair in which both sides have one."""
    return [
        not set(map(loose, names_in(ours[probe]))).isdisjoint(map(loose, names_in(theirs[row])))
        for ours, theirs in labels
        for probe, rows in pairs.items()
        for row in rows[:1]
        if probe in ours and row in theirs
    ]


def _clash(pairs: Options, ours: Labels, theirs: Labels) -> bool:
    """Whether the labels contradict so many `pairs` that one of the two must mean nothing."""
    agree = _agreements(pairs, [(ours, theirs)])
    return sum(agree) < len(agree) / 4


def _original_ids(adata: AnnData) -> dict[str, str]:
    """Return the ids as they were before repeats were numbered, which went by position."""
    return probe_ids(adata).to_dict() | presumed_repeats(adata)


def _gene_ids(adata: AnnData) -> list[dict[str, str]]:
    accessions = {probe: one for probe, one in probe_ids(adata).items() if is_accession(one)}
    columns = [_labels(as_names(adata.var[name])) for name in gene_ids_among(adata.var)]
    return list(filter(None, [accessions, *columns]))


def _labels(column: pd.Series) -> dict[str, str]:
    return column[~column.isin(_NO_LABEL)].to_dict()
