"""Plots of the selected pairs: each one's surface, and a map of them all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from ssgl_omics import get, results
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    nothing_selected,
    vocabulary,
)
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    INK,
    MUTED,
    TICKS,
    colour_of,
    dots,
    grid,
    legend,
    message,
    name_rows,
    panel,
    shorten,
    styled,
    titled,
)
from ssgl_omics.support.words import number
from ssgl_omics.verdict.vocabulary import pick, probe_labels
from ssgl_omics.verdict.wording import say

_POINTS = 48
_NEAR = 0.15  # Beyond this share of the genes' ranges from every sample, a surface is guesswork.
_MOST_PAIRS = 30


@styled
def surfaces(
    adata: AnnData,
    *,
    pairs: str | Sequence[str] | None = None,
    total: bool = False,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot what each selected pair adds to its two genes' own curves, the strongest first.

    The panels share their colour scale, and are blank far from every sample.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl` with `interactions`.
    pairs : str or sequence of str, optional
        The selected pairs to draw, as ``"a:b"`` by probe ids or genes. The default is all of them.
    total : bool, default False
        Whether to include the two genes' own curves.
    method : str, default "ssgl"
        The method to show, as `get.comparison` names it.
    key : str, default "ssgl"
        The `key_added` of the analysis.
    ax : Axes or sequence of Axes, optional
        Your own matplotlib axes to draw in. The default is a new figure.
    show : bool, optional
        Whether to show the plot. By default a notebook shows a new figure, and a script does not.
    save : str or path-like, optional
        A file to write the figure to, such as ``"plot.pdf"``.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the plot.

    Examples
    --------
    The response here is made up: it is the product of two genes.

    >>> cells.obs["product"] = (X["MYH3"] - X["MYH3"].mean()) * (X["DCN"] - X["DCN"].mean())
    >>> cells.var["ssgl_keep"] = cells.var["symbol"].isin(X.columns)
    >>> so.tl.ssgl(cells, "product", interactions=[("MYH3", "DCN")], folds=3, stability=0)
    >>> figure = so.pl.surfaces(cells)
    """
    selected = _selected_pairs(adata, method, key)
    if selected.empty:
        return _no_pair(adata, method, key, "interaction surfaces")
    shown = pick(selected, pairs, "pair")
    tables = [get.surface(adata, pair, points=_POINTS, method=method, key=key) for pair in shown]
    heights = [_near_samples(table, "total" if total else "effect") for table in tables]
    reach = max(np.abs(height).max() for height in heights)
    levels = MaxNLocator(14, symmetric=True).tick_values(-reach, reach)
    labels = _member_labels(adata, [probe for table in tables for probe in table.attrs["probes"]])

    panels = grid(len(shown), size=(1.45, 1.35), gaps=(0.7, 0.8), right=1.15)
    norms = selected.set_index("probe").loc[shown, "norm"]
    for axes, table, height, norm in zip(panels, tables, heights, norms, strict=True):
        x, y = (table[name].to_numpy().reshape(height.shape) for name in "xy")
        colours = axes.contourf(x, y, height, levels, cmap="RdBu_r")
        samples = np.array(table.attrs["samples"])
        style = dots(INK, len(samples) * len(shown))
        axes.plot(*samples.T, markersize=1.8, alpha=min(0.5, 7 / len(samples) ** 0.5), **style)
        first, second = (shorten(labels[probe], 21) for probe in table.attrs["probes"])
        axes.set(xlabel=first, ylabel=second)
        axes.set_title(f"Effect size {number(norm)}", fontsize=9, y=1, pad=4)
    bar = max(panels, key=lambda axes: axes.get_position().x1).inset_axes((1.1, 0, 0.07, 1))
    scale = shorten(vocabulary(adata, key).scale, 22)
    label = f"{'Joint' if total else 'Added'} effect on\n{scale}"
    bar.figure.colorbar(
        colours, cax=bar, label=label, ticks=MaxNLocator(4, symmetric=True), format="%g"
    ).ax.tick_params(**TICKS)


@styled
def pairs(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot a map of which genes interact, for the 30 strongest pairs.

    A dot's area is the effect size. The diagonal shows which of these genes also have a selected
    curve of their own.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl` with `interactions`.
    method : str, default "ssgl"
        The method to show, as `get.comparison` names it.
    key : str, default "ssgl"
        The `key_added` of the analysis.
    ax : Axes or sequence of Axes, optional
        Your own matplotlib axes to draw in. The default is a new figure.
    show : bool, optional
        Whether to show the plot. By default a notebook shows a new figure, and a script does not.
    save : str or path-like, optional
        A file to write the figure to, such as ``"plot.pdf"``.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the plot.

    Examples
    --------
    The response here is made up: it is the product of two genes.

    >>> cells.obs["product"] = (X["MYH3"] - X["MYH3"].mean()) * (X["DCN"] - X["DCN"].mean())
    >>> cells.var["ssgl_keep"] = cells.var["symbol"].isin(X.columns)
    >>> so.tl.ssgl(cells, "product", interactions=[("MYH3", "DCN")], folds=3, stability=0)
    >>> figure = so.pl.pairs(cells)
    """
    every = _selected_pairs(adata, method, key)
    if every.empty:
        return _no_pair(adata, method, key, "selected pairs")
    shown, members = every.head(_MOST_PAIRS), results.load(adata, key).fit(method).members
    labels = _member_labels(adata, [probe for pair in shown["probe"] for probe in members[pair]])
    place = {probe: at for at, probe in enumerate(labels)}
    selected = get.selected(adata, method=method, key=key)
    own = selected.loc[selected["probe"].isin(place)]

    side = max(4.2, 1.9 + 0.22 * len(place))
    rest = f" ({len(shown)} strongest of {len(every):,})" if len(shown) < len(every) else ""
    axes = panel(titled(method, f"selected pairs{rest}"), (side + 0.4, side))
    area = 170 / max([*shown["norm"], *own["norm"]])
    columns, rows = np.sort([[place[probe] for probe in members[p]] for p in shown["probe"]]).T
    axes.scatter(columns, rows, area * shown["norm"], colour_of(method), zorder=3, label="Pair")
    if len(own):
        at = [place[probe] for probe in own["probe"]]
        axes.scatter(at, at, area * own["norm"], "white", edgecolors=MUTED, zorder=3, label="Alone")
    names = [shorten(label, 21) for label in labels.values()]
    name_rows(axes, names)
    axes.set_xticks(range(len(names)), names, rotation=90, parse_math=False)
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.grid(color="#E8EBEE", linewidth=0.7)
    legend(
        zip(*axes.get_legend_handles_labels(), strict=True),
        ncols=2,
        title="Area: effect size",
        title_fontsize=8,
    )


def _selected_pairs(adata: AnnData, method: str, key: str) -> pd.DataFrame:
    selected = get.selected(adata, method=method, key=key)
    return selected.loc[selected["kind"] == "pair"]


def _no_pair(adata: AnnData, method: str, key: str, title: str) -> None:
    reason = say("phrases.no_pair", vocabulary(adata, key))
    if get.selected(adata, method=method, key=key).empty:
        reason = nothing_selected(adata, method, key)
    return message(titled(method, title), reason)


def _member_labels(adata: AnnData, probes: list[str]) -> dict[str, str]:
    genes, probes = gene_names(adata), list(dict.fromkeys(probes))
    names = [genes.get(probe, probe) for probe in probes]
    return probe_labels(pd.DataFrame({"probe": probes, "gene": names, "kind": "probe"}))


def _near_samples(table: pd.DataFrame, column: str) -> np.ma.MaskedArray:
    samples = np.array(table.attrs["samples"])
    span = np.ptp(samples, axis=0)
    distance = KDTree(samples / span).query(table[["x", "y"]].to_numpy() / span)[0]
    return np.ma.masked_array(table[column].to_numpy(), distance > _NEAR).reshape(_POINTS, -1)
