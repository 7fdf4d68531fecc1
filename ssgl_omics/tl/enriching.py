"""What the selected genes do: over-representation among the genes that entered the model."""

from collections.abc import Mapping, Set
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings, announce, record
from ssgl_omics.hooks.enricher import COLUMNS, CheckedEnricher
from ssgl_omics.inference.methods import CORE_LIST, LEAD
from ssgl_omics.io.annotations.genes import (
    gene_names,
    gene_symbols,
    match_genes,
    no_overlap,
)
from ssgl_omics.io.tables.strings import text_index
from ssgl_omics.support.gene_ids import listed_genes
from ssgl_omics.support.gene_index import mismatch_causes
from ssgl_omics.tl.classes import for_each_class
from ssgl_omics.tl.enricher_choice import choose_enricher
from ssgl_omics.tl.gene_lists import answering_list, gene_lists

_LOW_COVERAGE = 0.5


@for_each_class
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

    Notes
    -----
    Writes ``uns[key]["enrichment"]``, a dict of:

    - ``table``: the terms with at least one hit, by method (``ssgl`` first) and p-value.
    - ``coverage``: ``n_genes`` and ``n_mapped``, by ``name``: ``universe`` and each method.
    - ``notes``: for each method without a row in the table, the reason.
    - ``settings``: the enricher, its version and options, the files' names, releases and
      checksums, ``genes``, for the stable ones ``min_stability``, and ``answer_from``: the list
      that the report answers from.
    """
    entered = _entered(adata, key)
    studies = gene_lists(adata.var, key, genes, min_stability)
    plugin, settings = choose_enricher(
        enricher, ontology, annotations, organism, options, go_url, cache
    )
    findings = Findings()
    probes, matched_by = _probe_table(adata, entered, plugin, findings)
    announce(findings)
    selections = {method: probes.loc[chosen[entered]] for method, chosen in studies.items()}
    tables = {method: _test(plugin, chosen, probes) for method, chosen in selections.items()}
    threshold = min_stability if genes == "stable" else None
    notes = {
        method: _why_empty(method, selections[method], threshold if method == LEAD.name else None)
        for method, table in tables.items()
        if table.empty
    }
    settings |= {"matched_by": matched_by, "genes": genes, "min_stability": threshold}
    n_annotated = {name: _counts(chosen)[1] for name, chosen in selections.items()}
    settings["answer_from"] = answering_list(n_annotated, genes)
    coverage = _coverage({"universe": probes, **selections})
    enrichment = results.Enrichment(_stacked(tables), coverage, notes, _storable(settings))
    adata = adata.copy() if copy else adata
    results.store_enrichment(adata, key, enrichment)
    record(adata, "enrich", findings)
    return adata if copy else None


def check_enrichment(adata: AnnData, **choice: Any) -> str:
    """Raise now what `enrich` would about its files, options and overlap; no fit is needed.

    Returns a sentence on how many of the data's genes the annotations cover.
    """
    plugin, _ = choose_enricher(**choice)
    findings = Findings()
    probes, matched_by = _probe_table(adata, np.ones(adata.n_vars, dtype=bool), plugin, findings)
    announce(findings)
    n_genes, n_mapped = _counts(probes)
    return (
        f"The annotations cover {n_mapped:,} of {n_genes:,} genes, matched by "
        f"{' and '.join(matched_by)} (enricher {plugin.name})."
    )


def _entered(adata: AnnData, key: str) -> np.ndarray:
    if f"{key}_candidate" not in adata.var or f"{key}_selected" not in adata.var:
        raise InputError(f"There is no fit under the key {key!r}. Run so.tl.ssgl first.")
    entered = adata.var[f"{key}_candidate"].to_numpy(dtype=bool)
    if not entered.any():
        raise InputError(f"No probe here entered the fit {key!r}. Use the data it was run on.")
    return entered


def _probe_table(
    adata: AnnData, entered: np.ndarray, plugin: CheckedEnricher, findings: Findings
) -> tuple[pd.DataFrame, list[str]]:
    """Per probe that entered, its gene in the annotations (or empty) and its name in the data."""
    genes, matched_by = match_genes(adata, plugin.known_genes, findings)
    labels = gene_names(adata).mask((gene_symbols(adata) == "") & (genes != ""), genes)
    probes = pd.DataFrame({"gene": genes, "label": labels}).loc[entered]
    n_genes, n_mapped = _counts(probes)
    if n_mapped == 0:
        raise no_overlap(probes["label"].unique(), plugin.known_genes, "the model")
    # A small collection covers few genes, but then the data hold most of the collection.
    found = genes[genes != ""].nunique() / len(set(plugin.known_genes.values()))
    if max(n_mapped / n_genes, found) < _LOW_COVERAGE:
        unmatched = probes.loc[probes["gene"] == "", "label"].unique()
        findings.add(
            "few_genes_annotated",
            n_mapped=n_mapped,
            n_genes=n_genes,
            unmatched=examples(unmatched, 3),
            **mismatch_causes(unmatched, plugin.known_genes),
        )
    return probes, matched_by


def _mapped(probes: pd.DataFrame) -> pd.DataFrame:
    return probes.loc[probes["gene"] != ""]


def _counts(probes: pd.DataFrame) -> tuple[int, int]:
    mapped = _mapped(probes)
    n_mapped = mapped["gene"].nunique()
    return n_mapped + len(set(probes["label"]) - set(mapped["label"])), n_mapped


def _test(plugin: CheckedEnricher, chosen: pd.DataFrame, probes: pd.DataFrame) -> pd.DataFrame:
    label_of = dict(_mapped(chosen).sort_values("label").itertuples(index=False))
    if not label_of:
        return pd.DataFrame(columns=list(COLUMNS))
    table = plugin.test(set(label_of), set(_mapped(probes)["gene"]))
    table["genes"] = [", ".join(sorted(label_of[gene] for gene in hits)) for hits in table["genes"]]
    return table.sort_values(["p_value", "term"])


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [(m, *row) for m, table in tables.items() for row in table.itertuples(index=False)]
    return _frame(rows, {"method": object, **COLUMNS})


def _coverage(groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [(name, *_counts(probes)) for name, probes in groups.items()]
    return _frame(rows, {"name": object, "n_genes": int, "n_mapped": int})


def _frame(rows: list[Any], kinds: Mapping[str, type]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
    for column in (column for column, kind in kinds.items() if kind is object):
        frame[column] = pd.Series(text_index(frame[column]), dtype=object)
    return frame


def _why_empty(name: str, chosen: pd.DataFrame, min_stability: float | None) -> str:
    kind = "selected" if min_stability is None else "stable"
    if chosen.empty and min_stability is not None:
        return f"No gene has a selection frequency of {min_stability:g} or more."
    if chosen.empty:
        return "The core is empty." if name == CORE_LIST else "No gene was selected."
    if _mapped(chosen).empty:
        labels = chosen["label"].unique()
        several = any(listed_genes(label)[1:] for label in labels)
        rule = " A probe of several annotated genes counts for none." if several else ""
        return f"No {kind} gene is in the annotations: {examples(labels)}.{rule}"
    return f"No {kind} gene belongs to a term that was tested."


def _storable(value: Any) -> Any:
    """Settings as dicts, numbers and text, which come back from h5ad as they went in."""
    if isinstance(value, Mapping):
        return {str(k).replace("/", "_"): _storable(v) for k, v in value.items() if v is not None}
    if isinstance(value, list | tuple | Set):
        return ", ".join(map(str, value))
    return value if isinstance(value, int | float | np.number) else str(value)
