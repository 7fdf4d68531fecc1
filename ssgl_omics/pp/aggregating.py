"""`pp.pseudobulk`, which makes one sample of each group of cells."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.utils import make_index_unique
from scipy import sparse

from ssgl_omics.errors import InputError, check_count, one_of
from ssgl_omics.findings import Findings, announce, record, recorded
from ssgl_omics.findings.stored import SLOT
from ssgl_omics.io.expression.values import values_of
from ssgl_omics.io.tables.strings import cell_text, text_index
from ssgl_omics.pp.history import users_columns
from ssgl_omics.pp.subsetting import sample_column
from ssgl_omics.pp.survey import Survey
from ssgl_omics.support.lookup import as_list
from ssgl_omics.support.placeholders import placeholders_in

N_CELLS = "ssgl_n_cells"
_BLOCK_VALUES = 2_000_000
_OF_THE_SOURCE = ("platform", "read_notes", "ssgl_workflow")  # The rest of `uns` is of the cells.


def pseudobulk(
    adata: AnnData,
    by: str | Sequence[str],
    *,
    min_cells: int = 10,
    aggregate: str = "auto",
    layer: str | None = None,
) -> AnnData:
    """Return one sample for each group of cells, such as each donor.

    The cells are read in blocks, so a sparse matrix is never made dense, and one on disk is never
    loaded whole. Missing values are left out of sums and means.

    Parameters
    ----------
    adata
        Cells by genes, in memory or backed. It is not changed.
    by
        One or several columns of ``obs``. Cells with a gap in any of them are left out.
    min_cells
        Groups with fewer cells are left out.
    aggregate
        ``"sum"`` or ``"mean"``. ``"auto"`` sums counts, and averages logs and other values.
    layer
        The layer to read instead of ``X``.

    Returns
    -------
    AnnData
        Groups by genes, with a dense ``X``. Sums still need `transform`. ``obs`` has the columns
        that are constant within every group, and ``ssgl_n_cells``. ``var`` is kept. Layers,
        embeddings and the results of earlier steps on the cells are not.

    Examples
    --------
    This makes one sample of each of the four time points. With several donors, name their column.

    >>> so.pp.pseudobulk(cells, by="Hours").shape
    (4, 3000)
    """
    one_of("aggregate", aggregate, ("auto", "sum", "mean"))
    check_count("min_cells", min_cells)
    names = as_list(by)
    if not names or isinstance(by, pd.Series):
        raise InputError(
            "pseudobulk takes the name of a column of obs, such as 'donor', or several."
        )
    columns = {(one := sample_column(adata, str(name), "pseudobulk")).name: one for name in names}
    findings = Findings()
    groups, labels = _groups(pd.DataFrame(columns), min_cells, findings)
    on_disk = adata.isbacked and layer is None and "X" in adata.file
    values = adata.X if on_disk else values_of(adata, layer)
    sums, n_gaps, are_counts = _totals(values, groups, len(labels))
    summed = are_counts if aggregate == "auto" else aggregate == "sum"
    obs = _constant_columns(adata, groups, list(columns), findings).set_axis(labels)
    obs[N_CELLS] = np.bincount(groups[groups >= 0])
    n_known = obs[[N_CELLS]].to_numpy() - n_gaps
    X = np.where(n_known > 0, sums if summed else sums / np.maximum(n_known, 1), np.nan)
    slots = [*_OF_THE_SOURCE, *([] if summed else ["log1p"])]
    uns = {slot: deepcopy(adata.uns[slot]) for slot in slots if slot in adata.uns}
    earlier = (one for one in recorded(adata) if one.step.startswith(("read", "subset")))
    uns[SLOT] = Findings(earlier).to_json()
    result = AnnData(X, obs, users_columns(adata, adata.var).copy(), uns)
    facts = {"n": len(obs), "n_cells": obs[N_CELLS].sum(), "by": list(columns)}
    findings.add("pseudobulk", summed=summed, asked=aggregate != "auto", **facts)
    record(result, "pseudobulk", findings)
    announce(findings)
    return result


def _groups(keys: pd.DataFrame, min_cells: int, findings: Findings) -> tuple[np.ndarray, pd.Index]:
    """Return each cell's group, or -1 if it is left out, and the names of the groups."""
    for name, column in keys.items():
        gaps = [value for value, is_sure in placeholders_in(column).items() if is_sure]
        keys[name] = column.mask(column.isin(gaps))
    grouped = keys.groupby(list(keys), observed=True)
    groups = grouped.ngroup().fillna(-1).to_numpy(dtype=int)
    if n := np.sum(groups < 0):
        findings.add("cells_without_group", n=n, by=list(keys))
    sizes = np.bincount(groups[groups >= 0])
    if not (kept := sizes >= min_cells).any():
        raise InputError(
            f"No group by {' and '.join(map(str, keys))} has {min_cells} cells. The largest has "
            f"{sizes.max(initial=0)}. Choose columns that cells share, or lower min_cells."
        )
    rows = grouped.size().index.to_frame().itertuples(index=False)
    labels = make_index_unique(text_index(["_".join(map(cell_text, row)) for row in rows]))
    if not kept.all():
        facts = {"names": labels[~kept], "of": len(kept), "min_cells": min_cells}
        findings.add("small_groups", doubtful=kept.mean() < 0.5, **facts)
    numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)  # The last is for group -1.
    return numbers[groups], labels[kept]


def _totals(values: Any, groups: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the `n` groups' sums and numbers of gaps, and whether the values are counts."""
    # A last row gathers the cells of group -1.
    sums, n_gaps = np.zeros((2, n + 1, values.shape[1]))
    whole, estimated = True, None
    for block, first_row, first_column in _blocks(values):
        places = (groups[first_row + block.row], first_column + block.col)
        known = np.isfinite(data := block.data.astype(float))
        np.add.at(sums, places, np.where(known, data, 0))
        np.add.at(n_gaps, (places[0][~known], places[1][~known]), 1)
        whole = whole and bool(np.all(data[known] == np.abs(np.rint(data[known]))))
        if not whole and estimated is None:
            estimated = Survey(block).scale.trait == "partly_whole"
    return sums[:-1], n_gaps[:-1], whole or bool(estimated)


def _blocks(values: Any) -> Iterator[tuple[sparse.coo_array, int, int]]:
    """Yield pieces of a matrix in the order of its storage, each with its first row and column."""
    by_column = getattr(values, "format", "") == "csc"
    length, width = values.shape[::-1] if by_column else values.shape
    step = max(1, _BLOCK_VALUES // max(width, 1))
    for start in range(0, length, step):
        part = slice(start, min(start + step, length))
        block = values[:, part] if by_column else values[part]
        block = block if sparse.issparse(block) else np.asarray(block, dtype=float)
        yield sparse.coo_array(block), 0 if by_column else start, start if by_column else 0


def _constant_columns(
    adata: AnnData, groups: np.ndarray, by: list[Any], findings: Findings
) -> pd.DataFrame:
    """Return a row for each group, with the columns that have one value in every group."""
    obs: Any = adata.obs
    obs = obs.loc[groups >= 0, list(dict.fromkeys([*by, *users_columns(adata, obs)]))]
    groups = groups[groups >= 0]
    constant = (obs.groupby(groups).nunique(dropna=False) == 1).all()
    if not constant.all():
        findings.add("columns_within_groups", names=constant.index[~constant])
    rows = obs.loc[:, constant].iloc[np.unique(groups, return_index=True)[1]].copy()
    for name, column in rows.select_dtypes("category").items():
        rows[name] = column.cat.remove_unused_categories()
    return rows
