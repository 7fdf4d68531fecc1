"""`tl.enrich`, which asks what the genes do."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.enrichment.enrichers import choose_enricher
from ssgl_omics.enrichment.gene_lists import gene_lists, given_list, read_names
from ssgl_omics.enrichment.themes import with_themes
from ssgl_omics.enrichment.universe import annotate_probes, enrich_lists, gene_keys
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.inference.methods import GIVEN_LIST
from ssgl_omics.results.classes import keys_of


def enrich(
    adata: AnnData,
    *,
    ontology: str | PathLike[str] | None = None,
    annotations: str | PathLike[str] | None = None,
    organism: str | int | None = None,
    enricher: str | None = None,
    options: Mapping[str, Any] | None = None,
    genes: str | Iterable[str | int] = "selected",
    min_stability: float = 0.6,
    go_url: str | None = None,
    cache: str | PathLike[str] | None = None,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Find the themes that move with the response, and test each list of genes for enriched terms.

    The themes need no list. Each term is tested for whether its genes move with the response after
    the covariates, and those that overlap are folded under the strongest; see `get.themes`. This
    reads the expression again. If that has changed since the fit, only the lists are tested.

    The lists are what each method selected and, as ``ssgl_core``, SSGL's core. The posterior's also
    holds its 50 most probable probes, or a tenth of the candidates if that is fewer. Their p-values
    take the genes for independent, and are too small for co-expressed ones.

    The universe is the annotated genes that entered the model. Several probes of one gene count
    once, and a probe of several annotated genes (``A /// B``) counts for none. Probes are matched
    by the symbol columns of ``var``, its id columns (``entrez``, ``gene_id``, ``uniprot`` and the
    like) and their own ids, the best-matching source first.

    Parameters
    ----------
    adata
        Data on which `tl.ssgl` has run. A list of `genes` needs no fit.
    ontology, annotations
        An OBO file, and GAF, gene2go, GMT or a table of genes and terms; plain or gzipped. They
        are read once per process.
    organism
        ``"rat"``, ``"human"`` and the like. Downloads whichever of the two files ``go`` lacks,
        and chooses among the organisms of a file.
    go_url, cache
        The Gene Ontology release to download from, and the folder to keep it in, as in
        `io.fetch_organism`.
    enricher, options
        The plugin and its options. By default ``go``, or ``gmt`` for a GMT file or a table unless
        it holds GO ids and there is an ontology. Both take ``min_size`` (10), ``max_size`` (500)
        and ``correct_over`` (``all_terms`` or ``hit_terms``). ``go`` also takes ``relationships``
        (``part_of``) and ``exclude_evidence``.
    genes, min_stability
        ``"stable"`` tests the genes whose SSGL selection frequency is at least `min_stability`
        instead of the selected ones. A list of symbols or ids is tested in place of all lists, as
        ``given``, against the fit's candidates or, without a fit, all genes of the data. A warning
        names those that are not among them.
    key
        The ``key_added`` of the fit.
    copy
        Return a changed copy and leave `adata` as it is.

    Returns
    -------
    AnnData or None
        The copy if `copy` is true, and otherwise None.

    Notes
    -----
    Writes ``uns[key]["enrichment"]``, a dict of:

    - ``table``: the terms with at least one hit, by method (``ssgl`` first) and p-value.
    - ``coverage``: ``n_genes`` and ``n_mapped``, by ``name``: ``universe`` and each method.
    - ``notes``: for each method without a row in the table, the reason.
    - ``settings``: the enricher, its version and options, the files' names, releases and
      checksums, ``genes``, for the stable ones ``min_stability``, and ``answer_from``: the list
      that the report draws.
    - ``themes``: every term that was tested against the response, or else in ``no_themes`` why
      none was. ``theme_genes`` has each theme's genes, with their ``correlation`` and whether they
      are ``leading``.

    What was found in the files and in matching the genes is in `get.findings`, as step ``enrich``.

    Examples
    --------
    >>> so.tl.enrich(adata, ontology=ontology, annotations=annotations)
    >>> themes = so.get.themes(adata)[["name", "meaning", "fdr", "genes"]]
    """
    keys, findings = keys_of(adata, key), Findings()
    names, kind = ([], genes) if isinstance(genes, str) else (read_names(genes), GIVEN_LIST)
    masks = {own: {} if names else gene_lists(adata.var, own, kind, min_stability) for own in keys}
    plugin, settings = choose_enricher(
        findings, enricher, ontology, annotations, organism, options, go_url, cache
    )
    settings |= {"genes": kind, "min_stability": min_stability if kind == "stable" else None}
    found = {}
    for own in keys:
        candidates = np.array(adata.var.get(f"{own}_candidate", np.ones(adata.n_vars)), dtype=bool)
        probes, settings["matched_by"] = annotate_probes(adata, candidates, plugin, findings)
        if names:
            given = given_list(adata, names, gene_keys(probes), plugin.known_genes, findings)
            masks[own] = {GIVEN_LIST: given}
        lists = {name: probes[mask[candidates]] for name, mask in masks[own].items()}
        enrichment = enrich_lists(probes, lists, plugin, settings)
        found[own] = with_themes(enrichment, adata, own, probes, plugin, findings)
    announce(findings)
    adata = adata.copy() if copy else adata
    for own, enrichment in found.items():
        results.store_enrichment(adata, own, enrichment)
    record(adata, "enrich", findings)
    return adata if copy else None
