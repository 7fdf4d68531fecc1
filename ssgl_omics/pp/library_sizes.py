"""The library sizes by which counts are divided, for a study and for new samples like it.

The median of ratios is that of Anders and Huber (2010). Its reference is kept in counts per
million, so a size factor is an effective library size, and values stay close to counts per million.
"""

import hashlib
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.infer.genes import LENGTH
from ssgl_omics.pp.history import Record
from ssgl_omics.pp.survey import SMALL_PANEL, dense, row_sums, some_of
from ssgl_omics.support.gene_ids import match_features

REFERENCES = "ssgl_references"  # in `uns`, each under the name that a transform's record gives
_FEWEST_RATIOS = 5  # The median of fewer ratios would make one of their genes nearly constant.


def is_bulk(counts: Any, are_sums: bool) -> bool:
    """Whether most genes of a typical sample are counted in nearly all, which no cell's are.

    Sums of cells need only enough such genes for a median.
    """
    n_common = np.sum(row_sums((counts > 0).T) >= 0.9 * counts.shape[0])
    return bool(
        n_common >= (4 * _FEWEST_RATIOS if are_sums else np.median(row_sums(counts > 0)) / 2)
    )


def sizes_and_reference(
    counts: Any, genes: pd.Index, findings: Findings
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the effective library sizes, and the reference that gave them.

    The reference is the geometric mean of each gene that every sample has counts of. If those are
    few, the genes that most samples have join them, so that one shallow sample does not decide.
    """
    n_counted = row_sums((counts > 0).T)
    used = n_counted >= max(np.sort(n_counted)[-SMALL_PANEL:][0], counts.shape[0] / 2)
    if not used.any():
        raise InputError(
            "No gene has counts in half of the samples, so there is no median of ratios. Set "
            "transform to logcpm, or sum single cells with pseudobulk."
        )
    block = dense(counts[:, used])
    logs = np.ma.log(np.ma.masked_invalid(block)) - np.ma.log(row_sums(counts))[:, None]
    cpm = 1e6 * np.exp(logs.mean(axis=0).filled())
    reference = {"genes": genes[used].to_numpy(dtype=object), "cpm": cpm}
    return _median_of_ratios(block, cpm, findings), reference


def name_of(reference: dict[str, np.ndarray]) -> str:
    """Return a digest, by which two records show that they had the same reference."""
    return hashlib.sha256(reference["cpm"].tobytes()).hexdigest()[:16]


def _median_of_ratios(counts: np.ndarray, cpm: np.ndarray, findings: Findings) -> np.ndarray:
    with np.errstate(divide="ignore"):
        sizes = np.exp(pd.DataFrame(np.log(counts / cpm)).median(axis=1).to_numpy())
    if (shallow := ~(sizes > 0)).any():
        findings.add("too_shallow_for_ratios", n=shallow.sum())
    return 1e6 * np.where(shallow, np.nansum(counts, axis=1) / cpm.sum(), sizes)


def with_lengths_of(like: AnnData, adata: AnnData, counts: Any) -> Any:
    """Give sums of transcripts the genes' average lengths in `like`, in place of their own."""
    if LENGTH not in like.var or LENGTH not in adata.var or sparse.issparse(counts):
        return counts
    lengths = adata.var_names.map(match_features(adata.var_names, like.var_names))
    lengths = lengths.map(like.var[LENGTH].to_dict()).to_numpy(dtype=float)
    return counts * (lengths / adata.var[LENGTH]).fillna(1).to_numpy()


def sizes_like(
    like: AnnData, model: Record, adata: AnnData, counts: Any, findings: Findings
) -> np.ndarray:
    """Return the library sizes that the transform `model` of `like` would have given `counts`."""
    if "reference" not in model:
        return _totals_like(like, model, adata, counts, findings)
    if not (reference := like.uns.get(REFERENCES, {}).get(model["reference"])):
        raise InputError(
            f"The training data have lost uns[{REFERENCES!r}], by which new counts are "
            "normalized. Use them as so.pp.transform left them."
        )
    genes, places = list(reference["genes"]), {name: at for at, name in enumerate(adata.var_names)}
    pairs = match_features([*genes, *like.var_names], adata.var_names)
    shared = [at for at, gene in enumerate(genes) if gene in pairs]
    n, by_totals = len(shared), len(shared) < min(_FEWEST_RATIOS, len(genes))
    if n < len(genes):
        few = n < max(SMALL_PANEL, len(genes) / 2)
        findings.add("reference_genes_lacking", n=n, of=len(genes), totals=by_totals, doubtful=few)
    if by_totals:
        return _totals_like(like, model, adata, counts, Findings())
    block = dense(counts[:, [places[pairs[genes[at]]] for at in shared]])
    return _median_of_ratios(block, reference["cpm"][shared], findings)


def _totals_like(
    like: AnnData, model: Record, adata: AnnData, counts: Any, findings: Findings
) -> np.ndarray:
    """Return the library sizes as they would be over the genes that `like` had then."""
    n_then = model.get("n_probes", like.n_vars)
    pairs = match_features(like.var_names, adata.var_names)
    if not pairs or (len(pairs) == like.n_vars and adata.n_vars == n_then):
        return row_sums(counts)
    # Genes were removed from `like` after its transform.
    if like.n_vars < n_then and adata.n_vars >= 0.9 * n_then:
        return row_sums(counts)
    logged = values_of(like, model["layer"] or None)
    logged = logged.tocsr() if sparse.issparse(logged) else logged
    logged = logged[some_of(like.n_obs, 100)][:, like.var_names.isin(pairs)]
    share = float(np.median(row_sums(np.exp2(dense(logged)) - 1))) / 1e6
    if not 0 < share <= 1.001:
        raise InputError(
            "The values of like were changed after their transform, so they cannot give the "
            "library sizes of other genes. Give the same genes here as there."
        )
    findings.add(
        "library_sizes", n_shared=len(pairs), n_genes=n_then, share=share, doubtful=share < 0.95
    )
    return row_sums(counts[:, adata.var_names.isin(pairs.values())]) / share
