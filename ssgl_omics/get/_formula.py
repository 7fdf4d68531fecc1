"""The panel as a table from which anyone can compute its score."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.inference.methods import PANEL
from ssgl_omics.results.classes import by_class

_ANY_OFFSET = (-1000.0, 1000.0)


@by_class
def formula(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the panel's formula, which gives the same score as ``tl.predict(method="panel")``.

    The score is the `contribution` of the row ``intercept`` plus, for each other `term`,
    ``numpy.interp(x, value, contribution)`` over its rows. A line has two rows and a curve at most
    five. A category has a row for each level, and adds the contribution of the sample's level.

    The score is the predicted response, the log odds of the positive class, the log of the mean
    count, or the log relative hazard. Of three classes or more, each `class` has a score, and the
    probabilities that follow from them are scaled to add up to 1.

    Parameters
    ----------
    adata
        The data, after `tl.panel` or `tl.compare`.
    key
        The `key_added` of the fit.

    Returns
    -------
    A table with the columns `term` (a probe id, a covariate, the offset or ``intercept``), `gene`,
    `value` and `contribution`. The genes stand in the order in which they were chosen.
    """
    result = results.load(adata, key)
    fit, offset = result.fit(PANEL.name), result.settings.offset
    model, genes = fit.model, dict(zip(fit.selected["probe"], fit.selected["gene"], strict=True))
    rows: list[tuple[Any, ...]] = [("intercept", "", np.nan, model.intercept)]
    for part in model.parts[1:]:
        for probe, *points in zip(
            part.terms.labels, part.terms.state["knots"], part.terms.state["heights"], strict=True
        ):
            rows += [(probe, genes[probe], *one) for one in dict(zip(*points, strict=True)).items()]
    covariates, at_means = model.parts[0], model.means[:, None]
    for name in result.data.covariates:
        at, levels = model.inputs.index(name), model.levels.get(name)
        codes = np.arange(len(levels)) if levels else np.asarray(model.ranges)[at]
        values = at_means.repeat(len(codes), axis=1)
        values[at] = codes
        effects = covariates.effects(values)[0] - covariates.effects(at_means)[0]
        rows += [(name, "", *one) for one in zip(levels or codes, effects, strict=True)]
    rows += [(offset, "", value, value) for value in _ANY_OFFSET if offset]
    return pd.DataFrame(rows, columns=["term", "gene", "value", "contribution"])


@by_class
def panel_sizes(adata: AnnData, *, key: str = "ssgl") -> pd.DataFrame:
    """Return the panel's held-out error for each number of genes, up to its size.

    The genes are chosen afresh in every fold. Choosing the size of lowest error from this table
    flatters that error a little.

    Parameters
    ----------
    adata
        The data, after `tl.compare`.
    key
        The `key_added` of the fit.

    Returns
    -------
    A row for each `size`, with `cv_error` and its standard error `cv_se`, the paired
    `difference_from_best` of all methods with its `_se`, and any `auc` or `concordance`.
    """
    return results.load(adata, key).panel_sizes.copy()
