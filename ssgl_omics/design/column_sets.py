"""Overlapping sets of columns as groups: each set's principal components, or its own columns."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.design.components import Components, Standardized
from ssgl_omics.design.grouping import Grouping, Ranker
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.terms import Linear, Terms
from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings
from ssgl_omics.support.gene_ids import loose, plain, renamed_repeats
from ssgl_omics.support.gene_index import GeneIndex, describe_mismatch, low_overlap
from ssgl_omics.support.pairs import grouped

_CHUNK_VALUES = 500_000


def known_genes(members: pd.DataFrame) -> dict[str, str]:
    """Return the gene of each symbol and id in a table of the sets' members."""
    pairs = members[["gene_id", "gene"]].drop_duplicates().to_numpy().tolist()
    return {own: gene for own, gene in pairs if own} | {gene: gene for _, gene in pairs}


def _columns_of_genes(
    known: dict[str, str], position: dict[str, int], findings: Findings
) -> dict[str, set[int]]:
    """Return the columns that measure each gene. `position` has the place of each column name."""
    columns: dict[str, set[int]] = defaultdict(set)
    repeats = renamed_repeats(position)
    find = GeneIndex(known, plain).genes_in
    for name, at in position.items():
        genes = {known[name]} if name in known else find(name) or find(repeats.get(name, ""))
        if len(genes) == 1:
            columns[min(genes)].add(at)
    # Another letter case serves only a gene that has no column yet: the fly has dl and Dl.
    lacking = {name: gene for name, gene in known.items() if gene not in columns}
    find = GeneIndex(lacking, loose).genes_in
    for name in position if lacking else []:
        genes = find(name) or find(repeats.get(name, ""))
        if len(set(map(loose, genes))) == 1:
            for gene in genes:
                columns[gene].add(position[name])
    if not columns:
        raise InputError(
            f"No gene of the sets ({examples(known)}) names a column ({examples(position)})"
            f"{describe_mismatch(position, known)}. Use the same kind of id on both sides."
        )
    matched = set().union(*columns.values())
    unmatched = [name for name, at in position.items() if at not in matched]
    if facts := low_overlap(len(matched), unmatched, columns, known):
        findings.add("gene_sets_hardly_match", has_var=False, **facts)
    return columns


class MatchedSets(Grouping):
    """The sets that have a usable size among the penalized columns. Of equal sets, one stays.

    `sets` is a `Pathways`, which lives in a higher layer because it reads files.
    """

    why_no_tests = "De-biased intervals and tests are not available for gene sets, which overlap."
    clips = True

    def __init__(self, sets: Any, inputs: Inputs, findings: Findings) -> None:
        self.components = sets.components
        self.members: dict[Hashable, np.ndarray] = {}
        names = [str(name) for name in inputs.names]
        position = {names[at]: at for at in inputs.penalized.tolist()}
        table = sets.members(position)
        columns = _columns_of_genes(known_genes(table), position, findings)
        pairs = zip(table["term"], table["gene"], strict=True)
        given = grouped((label, at) for label, gene in pairs for at in columns.get(gene, ()))
        first_with: dict[frozenset[int], Hashable] = {}
        for label in sorted(given, key=str):
            own = frozenset(given[label])
            is_usable = max(sets.min_size, 1) <= len(own) <= (sets.max_size or len(own))
            if is_usable and first_with.setdefault(own, label) == label:
                self.members[label] = np.array(sorted(own, key=names.__getitem__))
        if not self.members:
            raise InputError(
                f"No gene set has {sets.min_size} to {sets.max_size or 'any number'} of its genes "
                "in the data. Change min_size or max_size, or keep more probes."
            )

    def terms(self, inputs: Inputs, rank: Ranker) -> Iterator[Terms]:
        # Sets of about one size are built together, in chunks that fit the memory.
        alike = grouped(
            (int(4 * np.log2(len(own))) if self.components else len(own), label)
            for label, own in self.members.items()
        )
        z = Standardized(inputs.values)
        for labels in alike.values():
            step = max(_CHUNK_VALUES // (len(self.members[labels[0]]) * z.values.shape[1]), 1)
            for some in (labels[at : at + step] for at in range(0, len(labels), step)):
                members = [self.members[label] for label in some]
                if self.components:
                    yield Components.learn(some, members, self.components, z)
                else:
                    yield Linear(some, np.array(members))


_MatchedSets = MatchedSets  # Pickles of earlier releases use this name.
