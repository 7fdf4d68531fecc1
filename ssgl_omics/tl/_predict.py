"""`tl.predict`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.analysis.predicting import predict_columns
from ssgl_omics.analysis.running import check_key
from ssgl_omics.findings import announce
from ssgl_omics.inference.methods import method_named
from ssgl_omics.results.classes import shares
from ssgl_omics.study.reading import class_endings
from ssgl_omics.study.reference import Reference


def predict(
    adata: AnnData,
    reference: AnnData,
    *,
    key: str = "ssgl",
    method: str = "ssgl",
    times: float | Sequence[float] | None = None,
    layer: str | None = None,
    without: str | Sequence[str] | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Predict the response of the samples in `adata` with the model stored in `reference`.

    The prediction is the mean, the probability of the positive class, or for survival the log
    relative hazard. Values must be on the scale of the training data, and are clipped to its range;
    a warning says if they seem not to be. A missing value is filled with the training mean. A
    sample without a covariate or offset gets NaN.

    Parameters
    ----------
    adata
        The new samples, one or more. They need the selected probes, which are matched by id or
        else by gene, and any covariates and offset.
    reference, key
        The AnnData that holds the fit, and the fit's `key_added`.
    method
        The model to apply. The posterior reads all candidates, and warns if some are absent.
    times
        For survival, the times at which to give the chance of no event.
    layer
        The layer of `adata` to read. It defaults to that of the fit.
    without
        Covariates, or the offset, that `adata` does not have. They stay at their training average.
        One whose name is technical, such as a batch or the depth, does so unasked, with a warning.
    key_added
        The column to write, by default ``f"{key}_predicted"``.
    copy
        Write to a copy of `adata`, and return it.

    Returns
    -------
    AnnData or None
        A changed copy if `copy` is set. Otherwise the results are written to `adata`.

    Writes
    ------
    ``obs[key_added]``. For survival, that name followed by ``_risk_group`` is "Higher risk" above
    the training samples' median and else "Lower risk", and ``_survival_{time}`` is for each of the
    `times`. Of three classes or more, it is the most probable, and ``_{class}`` has each one's
    probability. All the columns of an earlier prediction under that name are replaced.

    Examples
    --------
    Ten of the cells stand in for new samples here.

    >>> new = cells[:10].copy()
    >>> so.tl.predict(new, reference=adata, method="panel")
    >>> len(new.obs["ssgl_predicted"])
    10
    """
    name = key_added or f"{key}_predicted"
    findings, chosen = check_key(name), method_named(method)
    fits = [
        Reference(reference, results.load(reference, k)) for k in results.keys_of(reference, key)
    ]
    each = [predict_columns(adata, fit, chosen, times, layer, without, findings) for fit in fits]
    columns: dict[str, Any] = each[0]
    if classes := results.load_classes(reference, key):
        chances = shares(np.column_stack([own[""] for own in each]))
        codes = np.where(np.isnan(chances[:, 0]), -1, chances.argmax(axis=1))
        columns = {"": pd.Categorical.from_codes(codes, pd.Index(classes.names, dtype=object))}
        columns |= {
            f"_{end}": p for end, p in zip(class_endings(classes.names), chances.T, strict=True)
        }
    announce(findings)
    adata = adata.copy() if copy else adata
    for column in _earlier_columns(adata, name):
        del adata.obs[column]
    for suffix, values in columns.items():
        adata.obs[name + suffix] = values
    return adata if copy else None


def _earlier_columns(adata: AnnData, name: str) -> list[str]:
    """Return the columns that stand beside an earlier prediction in ``obs[name]``."""
    classes = getattr(getattr(adata.obs.get(name), "dtype", None), "categories", [])
    endings = [
        r"survival_[\d.e+-]+|risk_group",
        *map(re.escape, class_endings(list(map(str, classes)))),
    ]
    written = re.compile(f"{re.escape(name)}_({'|'.join(endings)})")
    return [column for column in adata.obs if written.fullmatch(str(column))]
