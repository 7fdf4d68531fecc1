"""Says which probes were taken for the response's own, and which candidates nearly copy it."""

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import betainc

from ssgl_omics.families import Column, Response
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.gene_column import gene_column_findings
from ssgl_omics.io.annotations.genes import gene_names, gene_symbols, presumed_repeats
from ssgl_omics.support.gene_ids import is_damaged

_NEAR_COPY = 0.95
# A marker gene can part two classes by itself, as XIST does the sexes, and be no copy.
_COPY_OF_CLASSES = 0.999
_BY_CHANCE = 0.01  # This is the chance that any candidate is so close by accident.
_RANKED = 200
# Where many named genes have so close a partner, as in operons, only a closer one is suspect.
_MANY_PAIRS, _CLOSER = 10, 0.99


def check_genes(adata: AnnData, response: Response, X: pd.DataFrame, used: np.ndarray) -> Findings:
    """Find the response's own probes, and its copies among the candidates `X` of `used` samples."""
    findings, genes = gene_column_findings(adata), gene_names(adata)
    _note_own_probes(adata, response.column, findings)
    outcomes = {response.name: response.values if response.time is None else response.time}
    if response.event is not None:
        outcomes[response.event.name] = response.values
    values = X.to_numpy(dtype=float)
    for name, y in outcomes.items():
        if len(copies := near_copies(values, np.asarray(y, dtype=float)[used])):
            copies = copies.set_axis(X.columns[copies.index])
            usual = _is_usual(gene_symbols(adata), response.column.probe, copies, X)
            shown = [p if genes[p] == p else f"{p} ({genes[p]})" for p in copies.index]
            findings.add("near_copy", name=name, probes=shown, r=copies.iloc[0], doubtful=not usual)
    return findings


def near_copies(X: np.ndarray, y: np.ndarray) -> pd.Series:
    """Return the correlations near 1 in values or ranks, by column number and closest first."""
    r, n_tried = _correlations(X, y), X.shape[1]
    top = np.argsort(-np.abs(r), kind="stable")[:_RANKED]
    X, r, columns = X[:, top], r[top], pd.DataFrame(X[:, top])
    limit = np.full(len(top), _NEAR_COPY)
    if len(np.unique(y)) > 2:
        by_rank = _correlations(columns.rank().to_numpy(), pd.Series(y).rank().to_numpy())
        # One far sample can make any two columns correlate.
        rest = np.arange(len(y)) != np.argmax(np.abs(y - np.median(y)))
        r = np.where(np.abs(_correlations(X[rest], y[rest])) >= _NEAR_COPY**2, r, 0)
        r = np.where(np.abs(by_rank) > np.abs(r), by_rank, r)
    else:
        limit[columns.nunique() > 2] = _COPY_OF_CLASSES
    spare = np.maximum(np.isfinite(X).sum(axis=0) - 2, 1e-9)
    chance = betainc(spare / 2, 0.5, np.clip(1 - r**2, 0, 1)) * n_tried
    found = pd.Series(r, top)[(np.abs(r) >= limit) & (chance < _BY_CHANCE)]
    return found.sort_values(key=np.abs, ascending=False)


def _correlations(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Correlate each column with `y`, skipping gaps. A constant or half-empty column gets 0."""
    present = ~np.isnan(X)
    n, y = np.maximum(present.sum(axis=0), 1), y - y.mean()
    X = np.where(present, X - np.nansum(X, axis=0) / n, 0)
    spread = np.einsum("ij,ij->j", X, X) * (y**2 @ present - (y @ present) ** 2 / n)
    return y @ X / np.sqrt(np.where((spread > 0) & (2 * n >= len(y)), spread, np.inf))


def _is_usual(symbols: pd.Series, probe: str, copies: pd.Series, X: pd.DataFrame) -> bool:
    """Whether the response and its copies are different genes in data that have many such pairs."""
    if not probe or copies.abs().max() >= _CLOSER or (symbols[[probe, *copies.index]] == "").any():
        return False
    genes = symbols[X.columns]
    X = X.loc[:, ((genes != "") & ~genes.duplicated()).to_numpy()]
    z = ((X - X.mean()) / X.std(ddof=0)).fillna(0).to_numpy()
    some = z[:, :: max(z.shape[1] // _RANKED, 1)]
    n_close = (np.abs(some.T @ z) >= _NEAR_COPY * len(z)).sum(axis=1)  # Each gene counts itself.
    return bool((n_close > 1).sum() >= _MANY_PAIRS)


def _note_own_probes(adata: AnnData, column: Column, findings: Findings) -> None:
    if others := [probe for probe in column.own_probes if probe != column.probe]:
        renamed = presumed_repeats(adata).keys() & set(column.own_probes)
        gene = gene_names(adata).get(column.probe, "")
        facts = {"name": column.name, "probes": others, "renamed": renamed, "gene": gene}
        findings.add("own_probes", **facts, doubtful=bool(renamed) or is_damaged(gene))
