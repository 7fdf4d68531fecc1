"""`tl.enrich`, which asks what the selected genes do."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.enrichment.enrichers import choose_enricher
from ssgl_omics.enrichment.gene_lists import gene_lists
from ssgl_omics.enrichment.universe import enrich_lists
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.results.classes import keys_of


def enrich(
    adata: AnnData,
    *,
    ontology: str | PathLike[str] | None = None,
    annotations: str | PathLike[str] | None = None,
    organism: str | int | None = None,
    enricher: str | None = None,
    options: Mapping[str, Any] | None = None,
    genes: str = "selected",
    min_stability: float = 0.6,
    go_url: str | None = None,
    cache: str | PathLike[str] | None = None,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Test each fitted method's genes for enriched terms.

    The lists are what each method selected and, as ``ssgl_core``, SSGL's core. The posterior's also
    holds its 50 most probable probes, or a tenth of the candidates if that is fewer. The report
    answers from the first of ``ssgl_core``, ``ssgl`` and ``posterior`` that has ten annotated
    genes, or else from the longest.

    The universe is the annotated genes that entered the model. Several probes of one gene count
    once, and a probe of several annotated genes (``A /// B``) counts for none. Probes are matched
    by the symbol columns of ``var``, its id columns (``entrez``, ``gene_id``, ``uniprot`` and the
    like) and their own ids, the best-matching source first.

    Parameters
    ----------
    adata
        Data on which `tl.ssgl` has run.
    ontology, annotations
        An OBO file, and GAF, gene2go, GMT or a table of genes and terms; plain or gzipped. They
        are read once per process.
    organism
        ``"rat"``, ``"human"`` and the like. Downloads whichever of the two files ``go`` lacks,
        from `go_url` into the folder `cache`, and chooses among the organisms of a file.
    enricher, options
        The plugin and its options. By default ``go``, or ``gmt`` for a GMT file or a table unless
        it holds GO ids and there is an ontology. Both take ``min_size`` (10), ``max_size`` (500)
        and ``correct_over`` (``all_terms`` or ``hit_terms``). ``go`` tests each namespace on its
        own, and also takes ``relationships`` (``part_of``) and ``exclude_evidence``.
    genes, min_stability
        ``"stable"`` tests the genes whose SSGL selection frequency is at least `min_stability`
        instead of the selected ones. The report then answers from them; the other lists stay.
    key
        The ``key_added`` of the fit.
    copy
        Return a changed copy and leave `adata` as it is.

    Returns
    -------
    The copy if `copy` is true, and otherwise None.

    Notes
    -----
    Writes ``uns[key]["enrichment"]``, a dict of:

    - ``table``: the terms with at least one hit, by method (``ssgl`` first) and p-value.
    - ``coverage``: ``n_genes`` and ``n_mapped``, by ``name``: ``universe`` and each method.
    - ``notes``: for each method without a row in the table, the reason.
    - ``settings``: the enricher, its version and options, the files' names, releases and
      checksums, ``genes``, for the stable ones ``min_stability``, and ``answer_from``: the list
      that the report answers from.

    What was found in the files and in matching the genes is in `get.findings`, as step ``enrich``.
    """
    keys, findings = keys_of(adata, key), Findings()
    lists = {own: gene_lists(adata.var, own, genes, min_stability) for own in keys}
    plugin, settings = choose_enricher(
        findings, enricher, ontology, annotations, organism, options, go_url, cache
    )
    settings |= {"genes": genes, "min_stability": min_stability if genes == "stable" else None}
    found = {own: enrich_lists(adata, own, lists[own], plugin, settings, findings) for own in keys}
    announce(findings)
    adata = adata.copy() if copy else adata
    for own, enrichment in found.items():
        results.store_enrichment(adata, own, enrichment)
    record(adata, "enrich", findings)
    return adata if copy else None
