"""Curves and surfaces, as tables."""

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.inference.methods import LEAD, POSTERIOR
from ssgl_omics.verdict.vocabulary import pick


def curve(
    adata: AnnData, probe: str, *, points: int = 200, method: str = "ssgl", key: str = "ssgl"
) -> pd.DataFrame:
    """Return the curve by which a selected probe acts on the response.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    probe
        A selected probe, by its id or its gene.
    points
        The number of points in the grid.
    method
        The method whose model to read, as `get.comparison` names it.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        The fitted `effect` on a grid of `x` over the probe's training range. Where SSGL has bands,
        `estimate` is the de-biased curve, which lies between `lower` and `upper`.

        For the posterior, `effect` is the mean, and `estimate` is the curve given that the probe
        acts, in its credible band. The first member of each credible set has a curve too.

    Examples
    --------
    >>> curve = so.get.curve(adata, "NUSAP1", points=50)
    >>> curve[["x", "effect"]].shape
    (50, 2)
    """
    result = results.load(adata, key)
    fit = result.fit(method)
    probe = pick(result.drawn(method), [probe], "probe")[0]
    grid = np.linspace(fit.training_values[probe].min(), fit.training_values[probe].max(), points)
    table = pd.DataFrame({"x": grid, "effect": fit.model.effect(probe, grid)})
    source = {LEAD.name: result.inference, POSTERIOR.name: result.posterior}.get(method)
    if (bands := getattr(source, "bands", None)) is not None:
        band = bands[bands["probe"] == probe]
        for name in ("estimate", "lower", "upper"):
            table[name] = np.interp(grid, band["x"], band[name])
    return table


def surface(
    adata: AnnData, pair: str, *, points: int = 60, method: str = "ssgl", key: str = "ssgl"
) -> pd.DataFrame:
    """Return the surface by which a selected pair of probes acts on the response.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl` with `interactions`.
    pair
        A selected pair, as ``"a:b"``.
    points
        The number of points along each side of the grid.
    method
        The method whose model to read, as `get.comparison` names it.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        The pair's `effect` on a grid of `x` and `y`. `total` adds the selected curves of the two
        probes. ``attrs`` has the two `probes` and, as `samples`, their training values.

    Examples
    --------
    The response here is made up: it is the product of two genes.

    >>> cells.obs["product"] = (X["MYH3"] - X["MYH3"].mean()) * (X["DCN"] - X["DCN"].mean())
    >>> cells.var["ssgl_keep"] = cells.var["symbol"].isin(X.columns)
    >>> so.tl.ssgl(cells, "product", interactions=[("MYH3", "DCN")], folds=3, stability=0)
    >>> pair = so.get.selected(cells).query("kind == 'pair'")["probe"].item()
    >>> so.get.surface(cells, pair, points=10)[["x", "y", "effect"]].shape
    (100, 3)
    """
    fit = results.load(adata, key).fit(method)
    pair, predictor = pick(fit.selected, [pair], "pair")[0], fit.model
    columns = predictor.group(pair).terms.columns[0]
    probes = [predictor.inputs[at] for at in columns]
    values = np.column_stack([fit.training_values[probe] for probe in probes])
    axes = np.linspace(values.min(axis=0), values.max(axis=0), points).T
    grid = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
    total = effect = predictor.effect(pair, grid)
    for probe, x in zip(probes, grid.T, strict=True):
        if probe in set(fit.selected["probe"]):
            total = total + fit.model.effect(probe, x)
    table = pd.DataFrame({"x": grid[:, 0], "y": grid[:, 1], "effect": effect, "total": total})
    table.attrs = {"probes": probes, "samples": values.tolist()}
    return table


def partial_residuals(
    adata: AnnData, probe: str, *, method: str = "ssgl", key: str = "ssgl"
) -> pd.DataFrame:
    """Return the points that scatter around a selected probe's curve.

    Parameters
    ----------
    adata
        The data, after `tl.ssgl`.
    probe
        A selected probe, by its id or its gene.
    method
        The method whose model to read, as `get.comparison` names it.
    key
        The `key_added` of the analysis.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, with the probe's value `x` and the `partial_residual`, which is the
        probe's effect plus the model's residual. In other families than the Gaussian, the residual
        is the score residual over the mean variance. The posterior shares one effect out among a
        credible set, so the whole set's effect is added.

    Examples
    --------
    >>> points = so.get.partial_residuals(adata, "NUSAP1")
    >>> points[["x", "partial_residual"]].shape
    (271, 2)
    """
    result = results.load(adata, key)
    fit = result.fit(method)
    probe = pick(result.drawn(method), [probe], "probe")[0]
    x, sharing = fit.training_values[probe], [probe]
    if method == POSTERIOR.name:
        sets = result.sampled.credible_sets.query("kind == 'probe'")
        sharing += list(sets["probe"][sets["set"].isin(sets["set"][sets["probe"] == probe])])
    effects = (fit.model.effect(one, fit.training_values[one]) for one in dict.fromkeys(sharing))
    partial = sum(effects) + fit.residuals
    return pd.DataFrame({"x": x, "partial_residual": partial}, index=result.data.samples)
