"""Tests lists of genes against the universe, which is the annotated genes that entered a model.

The functions share a table of probes with two columns. ``gene`` is the probe's gene as the
annotations name it, or empty if they lack it, and ``label`` is its name in the data.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.enrichment.enrichers import choose_enricher, storable_settings
from ssgl_omics.errors import examples
from ssgl_omics.findings import Findings, announce
from ssgl_omics.findings.wording import worded
from ssgl_omics.hooks.enricher import COLUMNS, CheckedEnricher
from ssgl_omics.inference.methods import GIVEN_LIST, LEAD
from ssgl_omics.io.annotations.genes import gene_names, gene_symbols, match_genes, no_overlap
from ssgl_omics.results import Enrichment
from ssgl_omics.support.gene_ids import listed_genes
from ssgl_omics.support.gene_index import mismatch_causes

_LOW_COVERAGE = 0.5


def enrich_lists(
    probes: pd.DataFrame,
    lists: Mapping[str, pd.DataFrame],
    plugin: CheckedEnricher,
    settings: Mapping[str, Any],
) -> Enrichment:
    """Test the `lists`, which are parts of the candidate `probes`."""
    table = enriched_terms(plugin, lists, probes)
    counts = [(name, *count_genes(own)) for name, own in {"universe": probes, **lists}.items()]
    coverage = pd.DataFrame(counts, columns=["name", "n_genes", "n_mapped"])
    shown = GIVEN_LIST if GIVEN_LIST in lists else LEAD.name
    notes = {
        name: explain_no_terms(name, own, settings["min_stability"] if name == shown else None)
        if "lists" in plugin.tests
        else f"The enricher {plugin.name!r} tests no lists."
        for name, own in lists.items()
        if name not in set(table["method"])
    }
    stored = storable_settings({**settings, "answer_from": shown})
    return Enrichment(table, coverage.astype({"name": object}), notes, stored)


def check_enrichment(adata: AnnData, **choice: Any) -> str:
    """Raise and announce what `tl.enrich` would about its files, options and overlap, before a fit.

    Returns a sentence on how many of the data's genes the annotations cover.
    """
    findings = Findings()
    plugin, _ = choose_enricher(findings, **choice)
    probes, matched_by = annotate_probes(adata, np.ones(adata.n_vars, dtype=bool), plugin, findings)
    announce(findings)
    n_genes, n_mapped = count_genes(probes)
    return (
        f"The annotations cover {n_mapped:,} of {n_genes:,} genes, matched by "
        f"{' and '.join(matched_by)} (enricher {plugin.name})."
    )


def annotate_probes(
    adata: AnnData, candidates: np.ndarray, plugin: CheckedEnricher, findings: Findings
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table of the probes that `candidates` marks, and the columns that matched them."""
    genes, matched_by = match_genes(adata, plugin.known_genes, findings)
    labels = gene_names(adata).mask((gene_symbols(adata) == "") & (genes != ""), genes)
    probes = pd.DataFrame({"gene": genes, "label": labels}).loc[candidates]
    n_genes, n_mapped = count_genes(probes)
    if n_mapped == 0:
        raise no_overlap(probes["label"].unique(), plugin.known_genes, "the model")
    # A small collection covers few genes, but then the data hold most of the collection.
    share_found = genes[genes != ""].nunique() / len(set(plugin.known_genes.values()))
    if max(n_mapped / n_genes, share_found) < _LOW_COVERAGE:
        unmatched = probes.loc[probes["gene"] == "", "label"].unique()
        findings.add(
            "few_genes_annotated",
            n_mapped=n_mapped,
            n_genes=n_genes,
            unmatched=examples(unmatched, 3),
            **mismatch_causes(unmatched, plugin.known_genes),
        )
    return probes, matched_by


def gene_keys(probes: pd.DataFrame) -> pd.Series:
    """Return each probe's gene, or its label if the annotations lack it."""
    return probes["gene"].where(probes["gene"] != "", probes["label"])


def count_genes(probes: pd.DataFrame) -> tuple[int, int]:
    """Return how many genes the probes measure, and how many of those are annotated."""
    mapped = probes.loc[probes["gene"] != ""]
    n_mapped = mapped["gene"].nunique()
    return n_mapped + len(set(probes["label"]) - set(mapped["label"])), n_mapped


def enriched_terms(
    plugin: CheckedEnricher, lists: Mapping[str, pd.DataFrame], universe: pd.DataFrame
) -> pd.DataFrame:
    """Test each list of probes, and return a row for each term that holds one of its genes."""
    rows = []
    for name, probes in lists.items():
        mapped = probes.loc[probes["gene"] != ""].sort_values("label")
        if "lists" in plugin.tests and (label_of := dict(mapped.itertuples(index=False))):
            table = plugin.test(set(label_of), set(universe["gene"]) - {""})
            table["genes"] = [", ".join(sorted(label_of[g] for g in hits)) for hits in table.genes]
            ranked = table.sort_values(["p_value", "term"])
            rows += [(name, *row) for row in ranked.itertuples(index=False)]
    kinds = {"method": object, **COLUMNS}
    table = pd.DataFrame(rows, columns=list(kinds))
    # A plugin may name its terms by numbers, and an h5ad file needs text.
    for column in (column for column, kind in kinds.items() if kind is object):
        table[column] = table[column].map(str)
    return table.astype(kinds)


def explain_no_terms(name: str, probes: pd.DataFrame, min_stability: float | None) -> str:
    """Say why the list `name` has no term. `min_stability` is None unless it is of stable genes."""
    labels = probes["label"].unique()
    facts = {
        "name": name,
        "min_stability": min_stability,
        "labels": list(labels),
        "any_annotated": (probes["gene"] != "").any(),
        "several": any(listed_genes(label)[1:] for label in labels),
    }
    return worded("no_terms", facts)["text"]
