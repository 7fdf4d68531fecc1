"""The plots of the themes, and of the genes that carry them."""

from textwrap import fill

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ssgl_omics import get, results
from ssgl_omics.errors import check_count
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import MUTED, legend, message, name_rows, panel, shorten, styled
from ssgl_omics.verdict.record import FDR_LEVEL

_COLOURS = {"up": "#B2423A", "down": "#2F6C9E"}


@styled
def themes(
    adata: AnnData,
    *,
    n_themes: int = 12,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the strongest themes: a bar for the evidence, coloured by direction, and leading genes.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.enrich`.
    n_themes : int, default 12
        The number of themes to show.
    key : str, default "ssgl"
        The `key_added` of the analysis. With three classes or more, the key of one class.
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
    >>> figure = so.pl.themes(adata, n_themes=8)
    """
    table, _ = _strongest(adata, n_themes, key)
    if table.empty:
        return message("Themes", table.attrs["note"])
    axes = _rows_of_themes("Themes and their leading genes", table, 9.2)
    evidence, level = -np.log10(table["fdr"].clip(lower=1e-300)), -np.log10(FDR_LEVEL)
    axes.barh(range(len(table)), evidence, 0.62, color=table["direction"].map(_COLOURS))
    genes = [", ".join(map(shorten, own.split(", ")[:3])) for own in table["genes"]]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(table)), genes, fontsize=8, color=MUTED, parse_math=False)
    beside.tick_params(length=0)
    beside.spines["right"].set_visible(False)
    axes.set_xlabel("Evidence, \N{MINUS SIGN}log₁₀ FDR")
    line = axes.axvline(level, color="black", ls="--", lw=0.9)
    legend([*_directions(table), (line, f"FDR = {FDR_LEVEL}")], ncols=3)


@styled
def theme_genes(
    adata: AnnData,
    *,
    n_themes: int = 12,
    n_genes: int = 36,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot which genes carry which theme.

    A dot marks a gene of the theme, and is filled if the gene leads it. Its area is the size of the
    gene's correlation with the response, and its colour the sign.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.enrich`.
    n_themes : int, default 12
        The number of themes to show.
    n_genes : int, default 36
        The number of genes to show. The themes take turns to add their next leading gene.
    key : str, default "ssgl"
        The `key_added` of the analysis. With three classes or more, the key of one class.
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
    >>> figure = so.pl.theme_genes(adata, n_themes=5, n_genes=20)
    """
    check_count("n_genes", n_genes)
    table, members = _strongest(adata, n_themes, key)
    if table.empty:
        return message("The genes of each theme", table.attrs["note"])
    members = members[members["term"].isin(table["term"])]
    leading = members[members["leading"]]
    in_turns = leading.iloc[
        np.argsort(leading.groupby("term").cumcount().to_numpy(), kind="stable")
    ]
    first = in_turns["gene"].drop_duplicates().head(n_genes)
    chosen = leading["gene"][leading["gene"].isin(first)].drop_duplicates()
    dots = members[members["gene"].isin(chosen)]
    axes = _rows_of_themes("The genes of each theme", table, 5.5 + 0.17 * len(chosen), 0.5)
    colours = np.where(dots["correlation"] > 0, _COLOURS["up"], _COLOURS["down"])
    axes.scatter(
        pd.Index(chosen).get_indexer(dots["gene"]),
        pd.Index(table["term"]).get_indexer(dots["term"]),
        110 * dots["correlation"].abs() / (largest := dots["correlation"].abs().max()),
        np.where(dots["leading"], colours, "white"),
        edgecolors=colours.tolist(),
        zorder=3,
    )
    axes.set_xticks(range(len(chosen)), map(shorten, chosen), rotation=90, parse_math=False)
    axes.set_xlim(-0.7, len(chosen) - 0.3)
    axes.grid(color="#E8EBEE", linewidth=0.7)
    keys = [
        (Line2D([], [], ls="", marker="o", ms=size, c=MUTED, mfc=face), words)
        for size, face, words in [
            (10.5, MUTED, f"leading gene (this size: correlation {largest:.2f})"),
            (7, "white", "other gene of the theme"),
        ]
    ]
    legend([*_directions(table), *keys], ncols=2)


def _strongest(adata: AnnData, n_themes: int, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the first themes, and the genes of all."""
    check_count("n_themes", n_themes)
    members = pd.DataFrame(results.load(adata, key).enriched.theme_genes)
    return get.themes(adata, key=key).head(n_themes), members


def _rows_of_themes(title: str, table: pd.DataFrame, width: float, below: float = 0) -> Axes:
    axes = panel(title, (width, 1.4 + below + 0.29 * len(table)))
    name_rows(axes, [fill(shorten(name, 90), 52) for name in table["name"]])
    return axes


def _directions(table: pd.DataFrame) -> list[tuple[Patch, str]]:
    meanings = dict(zip(table["direction"], table["meaning"], strict=True))
    return [(Patch(color=_COLOURS[way]), shorten(words, 48)) for way, words in meanings.items()]
