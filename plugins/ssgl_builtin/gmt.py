"""The tests of any collection of gene sets."""

from collections.abc import Set
from os import PathLike

from ssgl_builtin.overrepresentation import OverRepresentation
from ssgl_omics import InputError
from ssgl_omics.io import read_annotations

_NAMESPACE = "gene_sets"


class GMT(OverRepresentation):
    """Any collection of gene sets, from a GMT file or a table of genes and terms.

    The themes are tested as `association` describes. For a list, the collection is one study: a
    one-sided Fisher test of every set against the universe genes that are in any set, then the
    Benjamini-Hochberg correction. Sets are tested as they are.

    Parameters
    ----------
    annotations
        The collection, plain or gzipped.
    min_size, max_size
        Only sets with this many universe genes are tested.
    correct_over
        ``all_terms`` corrects over every tested set. ``hit_terms`` corrects only over those
        with a study gene, as clusterProfiler does; for short lists that understates the FDR.
    organism
        A name or an NCBI taxon id, for a table that holds several organisms.
    """

    def __init__(
        self,
        annotations: str | PathLike[str] | None = None,
        min_size: int = 10,
        max_size: int = 500,
        correct_over: str = "all_terms",
        organism: str | int | None = None,
    ) -> None:
        if annotations is None:
            raise InputError(
                "The enricher 'gmt' needs `annotations`: a GMT file or a table of genes and terms."
            )
        super().__init__(min_size, max_size, correct_over)
        read = read_annotations(annotations, organism=organism, quiet=True)
        self.findings = read.findings
        self._terms_of = read.terms_of_genes()
        self._gene_of = read.known_genes()
        sets = read.table.drop_duplicates("term")[["term", "name"]]
        self._names = {term: name or term for term, name in sets.itertuples(index=False)}
        self.provenance = {"annotations_format": read.format, "n_sets": len(self._names)}

    def _by_namespace(self, universe: Set[str]) -> dict[str, dict[str, set[str]]]:
        return {_NAMESPACE: {g: self._terms_of[g] for g in universe if g in self._terms_of}}
