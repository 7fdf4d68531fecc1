"""The lists of genes that `tl.enrich` tests: those of a fit, and the user's own."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import Findings
from ssgl_omics.inference.methods import CORE, CORE_LIST, METHODS, Gives
from ssgl_omics.io.annotations.gene_column import as_names, probe_ids
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.tables.names import gene_ids_among
from ssgl_omics.support.gene_ids import loose
from ssgl_omics.support.gene_index import GeneIndex

# A method with inclusion probabilities also lists this many of its most probable probes, but no
# more than this share of the candidates.
_MOST_PROBABLE, _LARGEST_SHARE = 50, 0.1


def gene_lists(
    var: pd.DataFrame, key: str, genes: str, min_stability: float
) -> dict[str, np.ndarray]:
    """Return a mask of the probes to test for each method that ran, and for the core."""
    if f"{key}_candidate" not in var or f"{key}_selected" not in var:
        raise InputError(f"There is no fit under the key {key!r}. Run so.tl.ssgl first.")
    if not var[f"{key}_candidate"].any():
        raise InputError(f"No probe here entered the fit {key!r}. Use the data it was run on.")
    if genes not in ("selected", "stable"):
        raise InputError(f"genes must be 'selected' or 'stable', or a list, not {genes!r}.")
    names = {method.name: method.column("selected") for method in METHODS} | {CORE_LIST: CORE}
    columns = {name: f"{key}_{column}" for name, column in names.items()}
    lists = {name: var[c].to_numpy(dtype=bool) for name, c in columns.items() if c in var}
    for method in METHODS:
        column = f"{key}_{method.column('probability')}"
        if Gives.PROBABILITIES in method.gives and column in var:
            length = min(_MOST_PROBABLE, _LARGEST_SHARE * var[column].count())
            ranks = var[column].rank(ascending=False, method="max")
            lists[method.name] = lists[method.name] | (ranks <= length).to_numpy()
        if Gives.CORE in method.gives and genes == "stable":
            lists[method.name] = _stable(var, key, min_stability)
    return lists


def read_names(genes: Iterable[object]) -> list[str]:
    """Return the distinct names in a user's list. An id may be a number."""
    names = as_names(pd.Series(list(genes) if isinstance(genes, Iterable) else []))
    if not any(names):
        raise InputError(
            f"genes must be 'selected', 'stable' or a list of gene names, not {genes!r:.60}."
        )
    return list(dict.fromkeys(filter(None, names)))


def given_list(
    adata: AnnData, names: list[str], genes: pd.Series, known: Mapping[str, str], findings: Findings
) -> np.ndarray:
    """Return a mask of the probes of the named genes. `genes` has the gene of each candidate.

    A name is one that the data or the annotations (`known`) give a gene, or else a probe's id.
    """
    sources = [*(as_names(adata.var[c]) for c in gene_ids_among(adata.var)), gene_names(adata)]
    gene_of = dict(zip(probe_ids(adata)[genes.index], genes, strict=True)) | dict(known)
    for source in sources:
        gene_of.update(zip(source[genes.index], genes, strict=True))
    find, candidates = GeneIndex(gene_of, loose).genes_in, set(genes)
    found = {name: find(name) & candidates for name in names}
    unknown = [name for name in names if not found[name]]
    if unknown == names:
        raise InputError(
            f"None of the genes {examples(names)} is among the {len(candidates):,} candidates, "
            f"such as {examples(genes)}. Give symbols or ids that the data or the annotations use."
        )
    if unknown:
        findings.add("listed_genes_unknown", unknown=unknown, n=len(names), of=len(candidates))
    return adata.var_names.isin(genes.index[genes.isin(set().union(*found.values()))])


def _stable(var: pd.DataFrame, key: str, min_stability: float) -> np.ndarray:
    if not isinstance(min_stability, Real) or not 0 < float(min_stability) <= 1:
        raise InputError(f"min_stability must be above 0 and at most 1, not {min_stability!r}.")
    if f"{key}_stability" not in var:
        raise InputError(
            f"The fit {key!r} has no selection frequencies, so no gene is known to be stable. "
            "Run stability selection first, or test the selected genes."
        )
    frequency = var[f"{key}_stability"].to_numpy(dtype=float, na_value=np.nan)
    # A gene selected in 60 of 100 subsamples must reach 0.6, however that was rounded.
    return frequency >= min_stability - 1e-6
