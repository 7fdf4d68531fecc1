"""Looks up the data's names for genes among those of annotations or gene sets."""

from collections.abc import Collection, Mapping
from typing import Any

from ssgl_omics.errors import examples
from ssgl_omics.findings.wording import worded
from ssgl_omics.support.gene_ids import (
    Spelling,
    is_damaged,
    listed_genes,
    names_in,
    symbol_and_id,
)
from ssgl_omics.support.pairs import grouped

_LOW_OVERLAP = 0.25


class KnownGenes(dict[str, str]):
    """Maps each name to its gene, and keeps the `synonyms` apart, since they are a last resort."""

    def __init__(self, names: Mapping[str, str], synonyms: Mapping[str, str]) -> None:
        super().__init__({**names, **synonyms})
        self.names, self.synonyms = names, synonyms


class GeneIndex:
    """Finds genes by name.

    `known` maps each symbol and id to its gene. Two names match if `spell` makes them equal.
    """

    def __init__(self, known: Mapping[str, str], spell: Spelling) -> None:
        self._known, self._spell = known, spell
        self._genes = grouped((spell(name), gene) for name, gene in known.items())

    def genes_in(self, cell: str) -> set[str]:
        """Return the known genes that a cell names. In ``SYMBOL (id)``, a known id decides."""
        if not cell:
            return set()
        if whole := self._find(cell):
            return whole
        genes: set[str] = set()
        for entry in listed_genes(cell):
            if halves := symbol_and_id(entry):
                genes |= self._find(halves[1]) or self._find(halves[0])
            else:
                genes.update(*map(self._find, names_in(entry)))
        return genes

    def _find(self, name: str) -> set[str]:
        genes = [self._known[name]] if name in self._known else self._genes.get(self._spell(name))
        return set(genes) if genes and not is_damaged(name) else set()


def low_overlap(
    n_matched: int, unmatched: Collection[str], found: Collection[str], known: Mapping[str, str]
) -> dict[str, Any]:
    """Return the fields of the finding ``gene_sets_hardly_match``, or none if enough genes match.

    `n_matched` probes are in a set and the probes `unmatched` are not. Of the sets' genes, which
    are the values of `known`, the data have those in `found`. A few sets may cover little of the
    data, and a small panel little of the sets, so the overlap is low only if both shares are.
    """
    n_probes, genes = n_matched + len(unmatched), dict.fromkeys(known.values())
    if max(n_matched / n_probes, len(found) / len(genes)) > _LOW_OVERLAP:
        return {}
    return {
        "n_found": len(found),
        "n_genes": len(genes),
        "n_matched": n_matched,
        "n_probes": n_probes,
        "in_data": examples(unmatched, 3),
        "in_sets": examples([gene for gene in genes if gene not in found], 3),
        **mismatch_causes(unmatched, known),
    }


def mismatch_causes(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return examples of ids that a spreadsheet damaged, and of a probe of several known genes."""
    several = (name for name in names if sum(gene in known for gene in listed_genes(name)) > 1)
    damaged = filter(is_damaged, [*names, *known])
    return {"damaged": examples(damaged, 2), "several": next(several, "")}


def describe_mismatch(names: Collection[str], known: Collection[str]) -> str:
    """Return a clause for an error message on why `names` match nothing, or an empty string."""
    return worded("mismatch", mismatch_causes(names, known))["text"]
