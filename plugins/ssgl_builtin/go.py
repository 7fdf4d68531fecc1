"""The tests of Gene Ontology terms."""

from collections import defaultdict
from collections.abc import Collection, Set
from functools import cache
from os import PathLike

from ssgl_builtin.overrepresentation import OverRepresentation
from ssgl_omics import InputError
from ssgl_omics.io import read_annotations, read_obo

_RELATIONSHIPS = ("part_of", "regulates", "positively_regulates", "negatively_regulates")


class GO(OverRepresentation):
    """Gene Ontology terms, from an OBO ontology and the annotations of one organism.

    The themes are tested as `association` describes. For a list, each namespace is its own study:
    a one-sided Fisher test of every term against the universe genes annotated in that namespace,
    then the Benjamini-Hochberg correction.

    Genes are matched by symbol or id, or else by a GAF synonym that names one gene, and ids that
    share a symbol are one gene. NOT and ND rows are left out. Annotations to a merged or replaced
    term move to its successors; those to other obsolete or unknown terms are dropped and counted.

    Parameters
    ----------
    ontology, annotations
        An OBO file, and GAF, gene2go, GMT or a table of genes and GO ids; plain or gzipped.
    min_size, max_size
        Only terms with this many universe genes are tested.
    relationships
        Annotations propagate along ``is_a`` and these.
    exclude_evidence
        Evidence codes to leave out, such as ``IEA``.
    correct_over
        ``all_terms`` corrects over every tested term. ``hit_terms`` corrects only over those
        with a study gene, as clusterProfiler does; for short lists that understates the FDR.
    organism
        A name or an NCBI taxon id, for annotations that hold several organisms.
    """

    def __init__(
        self,
        ontology: str | PathLike[str] | None = None,
        annotations: str | PathLike[str] | None = None,
        min_size: int = 10,
        max_size: int = 500,
        relationships: Collection[str] = ("part_of",),
        exclude_evidence: Collection[str] = (),
        correct_over: str = "all_terms",
        organism: str | int | None = None,
    ) -> None:
        if ontology is None or annotations is None:
            raise InputError(
                "The enricher 'go' needs both `ontology` (an OBO file, such as go-basic.obo) "
                "and `annotations` (such as a GAF file), or an `organism` to download them for."
            )
        super().__init__(min_size, max_size, correct_over)
        self.options |= {
            "relationships": _as_list(relationships),
            "exclude_evidence": [code.upper() for code in _as_list(exclude_evidence)],
        }
        _check_relationships(self.options["relationships"])
        self._ontology = read_obo(ontology, relationships=self.options["relationships"])
        self._lineage = cache(self._ontology.lineage)
        self._names = {term: about.name for term, about in self._ontology.terms.items()}
        read = read_annotations(annotations, organism=organism, quiet=True)
        wanted = read.without_evidence(self.options["exclude_evidence"])
        live = wanted.within(self._ontology, quiet=True)
        self.findings = live.findings
        self.provenance = {
            "ontology_release": self._ontology.release,
            "annotations_format": read.format,
            "annotations_release": read.release or None,
            "n_annotations": len(live.table),
            "n_annotations_dropped": len(wanted.table) - live.table.index.nunique(),
        }
        self._direct_terms = live.terms_of_genes()
        self._gene_of = live.known_genes()

    def _by_namespace(self, universe: Set[str]) -> dict[str, dict[str, set[str]]]:
        studies: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for gene in universe:
            for term in set().union(*map(self._lineage, self._direct_terms.get(gene, ()))):
                studies[self._ontology.terms[term].namespace][gene].add(term)
        return studies


def _as_list(names: Collection[str] | None) -> list[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else sorted(names or ())


def _check_relationships(relationships: list[str]) -> None:
    if unknown := set(relationships) - {"is_a", *_RELATIONSHIPS}:
        raise InputError(
            f"Annotations cannot propagate along {min(unknown)!r}. "
            f"The relationships are {', '.join(_RELATIONSHIPS)}."
        )
