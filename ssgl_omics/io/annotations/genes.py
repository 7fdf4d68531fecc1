"""Finds the gene that each probe measures, and the probes of a gene."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import filterfalse, product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, did_you_mean, examples
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.gene_column import (
    ORIGINAL_ID,
    as_names,
    gene_column,
    probe_ids,
    symbol_columns,
)
from ssgl_omics.io.tables.names import gene_ids_among
from ssgl_omics.support.gene_ids import (
    MAYBE_NO_NAME,
    Spelling,
    is_accession,
    is_damaged,
    loose,
    names_in,
    plain,
    renamed_repeats,
)
from ssgl_omics.support.gene_index import GeneIndex, KnownGenes, describe_mismatch
from ssgl_omics.support.pairs import grouped
from ssgl_omics.support.placeholders import folded

if TYPE_CHECKING:
    from anndata import AnnData

_PROBE_ID = "probe id"
_NO_ID = ("0", "-1", "null", "NULL", *MAYBE_NO_NAME)


def gene_names(adata: AnnData) -> pd.Series:
    """Return each probe's gene symbol, or its id where it has none, indexed by ``var_names``."""
    symbols = gene_symbols(adata)
    return symbols.where(symbols != "", probe_ids(adata).to_numpy()).rename("gene")


def gene_symbols(adata: AnnData) -> pd.Series:
    """Return each probe's symbol from the gene column, empty where it has none."""
    if (column := gene_column(adata)) is None:
        return pd.Series("", index=adata.var_names, dtype=object)
    return as_names(adata.var[column])


def presumed_repeats(adata: AnnData) -> dict[str, str]:
    """Return the former name of each probe without a symbol that seems to be a renamed repeat.

    Other tools make a repeated name unique with an ending such as ``-1``. `read` records its own
    renaming, so there is nothing to presume about data that came from it.
    """
    if ORIGINAL_ID in adata.var or not (repeats := renamed_repeats(adata.var_names)):
        return {}
    unnamed = set(adata.var_names[(gene_symbols(adata) == "").to_numpy()])
    return {probe: first for probe, first in repeats.items() if probe in unnamed}


def probes_of_gene(adata: AnnData, name: str, *, any_case: bool = True) -> list[str]:
    """Return the probes of the gene with this symbol or id, in the order of ``var_names``.

    The closest spelling wins: the exact one, then another version, then another letter case.
    Probes labelled ``A /// B`` count only for a gene with no probe of its own.
    """
    name = name.strip()
    sources = [_mentioning(cells, {loose(name)}) for cells in _identities(adata)]
    found = _closest(sources, [name], (str, plain, loose) if any_case else (str, plain)).get(
        name, []
    )
    best = min((rank for rank, _, _ in found), default=None)
    if len(spellings := sorted({plain(own) for rank, _, own in found if rank == best})) > 1:
        raise InputError(f"The gene {name!r} could be {examples(spellings)}. Use the exact case.")
    return list(dict.fromkeys(probe for rank, probe, _ in found if rank == best))


def probes_of_genes(adata: AnnData, names: Iterable[str]) -> dict[str, set[str]]:
    """Return the probes of each of many genes or probe ids, leaving out the names that have none.

    The closest spelling wins, as in `probes_of_gene`.
    """
    sources = [adata.var_names.to_series(), probe_ids(adata), *_identities(adata)]
    found = _closest(sources, filterfalse(is_damaged, names), (str, plain, loose))
    return {name: {probe for _, probe, _ in own} for name, own in found.items()}


def _closest(
    sources: list[pd.Series], names: Iterable[str], spellings: Sequence[Spelling]
) -> dict[str, list[tuple[tuple[bool, int], str, str]]]:
    """Return the mentions of each name in the `sources`, by the first spelling that has any.

    A mention is a rank, the probe and the name as it stands there. A whole cell ranks before a
    part of one, and then an earlier source before a later.
    """
    index = grouped(
        (loose(own), ((own != cell, at), str(probe), own))
        for at, cells in enumerate(sources)
        for probe, cell in cells.items()
        for own in filter(None, {cell, *names_in(cell)})
    )
    found: dict[str, list[tuple[tuple[bool, int], str, str]]] = {}
    for name, spell in product(names, spellings):
        if mentions := [one for one in index[loose(name)] if spell(one[2]) == spell(name)]:
            found.setdefault(name, mentions)
    return found


def probes_of_same_gene(adata: AnnData, probe: str) -> list[str]:
    """Return `probe` and the probes that share a gene with it, in the order of ``var_names``.

    A shared symbol or id in any gene column is enough, in any letter case and version. A probe
    labelled ``A /// B`` shares a gene with the probes of both.
    """
    if probe not in adata.var_names:
        raise InputError(f"There is no probe {probe!r}.{did_you_mean(probe, adata.var_names)}")
    position, ids = list(adata.var_names).index(probe), probe_ids(adata)
    same = set(ids.index[ids == ids.iloc[position]])
    sources = _identities(adata)
    names = [set(map(loose, names_in(cells.iloc[position]))) for cells in sources]
    # An accession means the same in every column, which a number or a short word does not.
    accessions = {name for own in names for name in own if is_accession(name)}
    for cells, own in zip(sources, (own | accessions for own in names), strict=True):
        near = _mentioning(cells, own).items()
        same |= {other for other, cell in near if own.intersection(map(loose, names_in(cell)))}
    return [str(other) for other in adata.var_names if other in same]


def match_genes(
    adata: AnnData, known: Mapping[str, str], findings: Findings
) -> tuple[pd.Series, list[str]]:
    """Return each probe's gene in `known` (empty if none), and the sources that matched.

    The symbol column, id column or probe id that matches most probes goes first, and the others
    fill its gaps. Versions are ignored, and so is the letter case of what is still unmatched. A
    probe of several known genes gets none: its one signal is not evidence for each. Synonyms
    come last, and serve only genes that have no probe yet.
    Raises `InputError`, with examples from both sides, when nothing matches.
    """
    sources, repeats = _name_sources(adata), presumed_repeats(adata)
    genes = pd.Series("", index=adata.var_names, dtype=object)
    used: dict[str, None] = {}
    n_matched, settled = [], np.zeros(adata.n_vars, dtype=bool)
    own, synonyms = (known.names, known.synonyms) if isinstance(known, KnownGenes) else (known, {})
    for names, spell in [(own, plain), (own, loose)] + [(synonyms, loose)] * bool(synonyms):
        if names is synonyms:
            taken = set(genes)
            names = {name: gene for name, gene in synonyms.items() if gene not in taken}
        find = GeneIndex(names, spell).genes_in
        found = {
            source: [find(cell) or find(repeats.get(cell, "")) for cell in cells]
            for source, cells in sources.items()
        }
        for source in sorted(found, key=lambda source: -sum(map(bool, found[source]))):
            single = [min(its) if len(its) == 1 else "" for its in found[source]]
            if (filled := ~settled & (np.array(single, dtype=object) != "")).any():
                genes = genes.mask(filled, pd.Series(single, genes.index, object))
                used[source] = None
            settled |= np.array([bool(its) for its in found[source]], dtype=bool)
        n_matched.append(int((genes != "").sum()))
    if not used:
        raise no_overlap(gene_names(adata).unique(), known, why=_ignored_numbers(adata, known))
    n_other_case = n_matched[1] - n_matched[0]
    ids = sources[_PROBE_ID]
    numeric_ids = list(used) == [_PROBE_ID] and all(plain(name).isdecimal() for name in ids)
    mostly_other_case = n_other_case > n_matched[-1] / 2
    findings.add(
        "gene_matching",
        sources=list(used),
        n_probes=adata.n_vars,
        n_matched=n_matched[-1],
        n_other_case=n_other_case,
        n_by_synonym=n_matched[-1] - n_matched[1],
        numeric_ids=numeric_ids,
        mostly_other_case=mostly_other_case,
        doubtful=numeric_ids or mostly_other_case,
    )
    return genes, list(used)


def no_overlap(
    names: Iterable[str], known: Collection[str], what: str = "the data", why: str = ""
) -> InputError:
    """Return the error for `names` of which none is `known`. `why` replaces the usual advice."""
    names = list(names)
    advice = why or (
        "Check the organism, or give a probe table with the annotations' kind of id in a column "
        "'symbol', 'entrez' or 'ensembl'."
    )
    return InputError(
        f"No gene of {what} ({examples(names, 3)}) is in the annotations ({examples(known, 6)})"
        f"{describe_mismatch(names, known)}. {advice}"
    )


def _ignored_numbers(adata: AnnData, known: Collection[str]) -> str:
    """Explain that numeric probe ids were not used, if they would have matched."""
    if not any(plain(name) in known for name in probe_ids(adata) if plain(name).isdecimal()):
        return ""
    return (
        "The probe ids are numbers, which match gene ids by accident when they count rows or "
        "probes, so they were not used. If they are gene ids, set gene_column to 'id', or in "
        "Python adata.var['entrez'] = adata.var_names."
    )


def _mentioning(cells: pd.Series, names: Collection[str]) -> pd.Series:
    """Return the cells that contain one of the lower-case `names`. Only those need be split."""
    search = re.compile("|".join(re.escape(name) for name in names if name) or "(?!)").search
    return cells.loc[np.array([bool(search(cell.casefold())) for cell in cells], dtype=bool)]


def _identities(adata: AnnData) -> list[pd.Series]:
    """Return every column that tells which gene a probe measures, the gene names first."""
    names, chosen = gene_names(adata), gene_column(adata)
    sources = [names]
    if repeats := presumed_repeats(adata):
        first = names.to_dict()
        sources.append(names.map(lambda name: first[repeats[name]] if name in repeats else name))
    others = [as_names(adata.var[c]) for c in symbol_columns(adata) if c != chosen]
    # A column with only a few levels, such as "protein_coding", holds classes and not genes.
    sources += [cells for cells in others if cells.nunique() > (cells != "").sum() / 5]
    sources += [_gene_ids(adata, column) for column in gene_ids_among(adata.var)]
    if chosen is not None:
        ids = probe_ids(adata)
        sources.append(ids.map(lambda cell: next(filter(is_accession, names_in(cell)), "")))
    return sources


def _name_sources(adata: AnnData) -> dict[str, pd.Series]:
    """Return the columns by which probes may be matched to annotations, by their names."""
    sources = {name: as_names(adata.var[name]) for name in symbol_columns(adata)}
    sources |= {name: _gene_ids(adata, name) for name in gene_ids_among(adata.var)}
    ids = probe_ids(adata)
    # Row numbers and numeric probe ids match Entrez ids by accident.
    is_number = ids.map(plain).str.isdecimal()
    numbers = [int(plain(number)) for number in ids[is_number]]
    if sources or (numbers and max(numbers) - min(numbers) < 1.25 * len(numbers)):
        ids = ids.mask(is_number, "")
    return {**sources, _PROBE_ID: ids}


def _gene_ids(adata: AnnData, column: str) -> pd.Series:
    """Return a column of gene ids, empty where a cell identifies no gene."""
    ids, symbols = as_names(adata.var[column]), gene_symbols(adata)
    # A gene may go by an old symbol or two. An id that more genes share is a filler or damaged.
    n_genes = symbols.mask(symbols == "").groupby(ids.to_numpy()).transform("nunique")
    ids = ids.mask(ids.map(plain).isin(_NO_ID) | ids.map(is_damaged) | (n_genes > 3), "")
    # These databases' numbers get a prefix, since a bare number is taken for an Entrez id.
    if (database := folded(column)[:3].upper()) in ("MGI", "RGD"):
        return ids.map(plain).str.replace(r"(?<![\w:])(?=\d)", f"{database}:", regex=True)
    return ids
