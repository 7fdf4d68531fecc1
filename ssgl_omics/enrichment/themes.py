"""Tests which terms move with the response, and folds those that overlap into themes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.enrichment.expression import adjusted_expression
from ssgl_omics.enrichment.universe import gene_keys
from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings
from ssgl_omics.hooks.enricher import CheckedEnricher
from ssgl_omics.results import Enrichment
from ssgl_omics.study import study_of
from ssgl_omics.verdict.record import FDR_LEVEL

_OVERLAP = 0.5  # Two terms say one thing if they share this much of the smaller.


def with_themes(
    enrichment: Enrichment,
    adata: AnnData,
    key: str,
    probes: pd.DataFrame,
    plugin: CheckedEnricher,
    findings: Findings,
) -> Enrichment:
    """Add the themes of the fit `key`, whose candidates are `probes`, or why there are none."""
    if "themes" not in plugin.tests:
        return replace(enrichment, no_themes=f"The enricher {plugin.name!r} tests only lists.")
    genes = gene_keys(probes)
    try:
        expression = adjusted_expression(study_of(adata, results.load(adata, key)).task, genes)
    except InputError as error:
        if "format_version" in adata.uns.get(key, {}):  # Without a fit, nobody expects themes.
            findings.add("themes_not_tested", reason=str(error))
        return replace(enrichment, no_themes=str(error))
    scores, terms = expression.scores, plugin.associate(expression)
    if terms.empty:
        reason = "No term has a size that can be tested. See the options min_size and max_size."
        return replace(enrichment, no_themes=reason)
    terms = fold(terms)
    label_of = dict(sorted(zip(genes, probes["label"], strict=True)))
    members = [
        (theme.term, label_of[gene], scores[gene], gene in theme.leading)
        for theme in terms[terms["theme"] == terms["term"]].itertuples()
        for gene in dict.fromkeys([*theme.leading, *theme.genes])
    ]
    kinds = {"term": object, "gene": object, "correlation": float, "leading": bool}
    table = terms.assign(
        direction=np.where(terms["effect"] > 0, "up", "down"),
        n_genes=terms["genes"].map(len),
        genes=[", ".join(label_of[gene] for gene in own) for own in terms["leading"]],
    )
    return replace(
        enrichment,
        themes=table.drop(columns="leading"),
        theme_genes=pd.DataFrame(members, columns=list(kinds)).astype(kinds),
    )


def fold(terms: pd.DataFrame) -> pd.DataFrame:
    """Sort the terms by strength, and give each significant one the id of its `theme`.

    That is the strongest theme of its direction that it overlaps, or else the term itself. Each
    theme names the terms that it took in as `similar`.
    """
    terms = terms.sort_values(["fdr", "p_value", "term"], ignore_index=True)
    rows = terms[terms["fdr"] < FDR_LEVEL].to_dict("records")
    sets, signs = [set(row["genes"]) for row in rows], np.sign(terms["effect"].to_numpy())

    def overlap(one: int, other: int) -> bool:
        shared, smaller = len(sets[one] & sets[other]), min(len(sets[one]), len(sets[other]))
        return signs[one] == signs[other] and shared >= _OVERLAP * smaller

    themes, names = [""] * len(terms), dict[int, list[str]]()
    for at, row in enumerate(rows):
        strongest = next((theme for theme in names if overlap(theme, at)), at)
        themes[at] = rows[strongest]["term"]
        names.setdefault(strongest, []).append(row["name"])
    similar = [names.get(at, [])[1:] for at in range(len(terms))]
    return terms.assign(
        n_similar=list(map(len, similar)), similar=list(map("; ".join, similar)), theme=themes
    )
