"""Plots of predicted classes: ROC curves, calibration and the confusion matrix."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ssgl_omics import get, results
from ssgl_omics.inference.methods import method_named
from ssgl_omics.inference.validation import wilson
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    check_family,
    held_out_score,
    vocabulary,
)
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    FAINT,
    INK,
    MUTED,
    colour_of,
    legend,
    panel,
    shorten,
    styled,
    subtitle,
)
from ssgl_omics.results.classes import HeldOutClasses
from ssgl_omics.verdict.deciding import best_row
from ssgl_omics.verdict.vocabulary import Vocabulary

_SAMPLES_PER_BIN, _MOST_BINS = 20, 10


@styled
def roc(
    adata: AnnData,
    *,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the ROC curves of the held-out probabilities, pooled over the folds.

    It shows every method, and the covariates alone if there are any.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare` on two classes.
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
    The first of three states is set against the rest here. A fit of two classes needs no `key`.

    >>> key = so.get.classes(states)["key"][0]
    >>> figure = so.pl.roc(states, key=key)
    """
    words, table = _held_out(adata, key)
    best = best_row(get.comparison(adata, key=key))["method"]
    note = f"{words.names[best]}, the best: {held_out_score(adata, best, key)}"
    return draw_roc(words, table, "Held-out ROC curves, pooled over the folds", words.names, note)


def draw_roc(
    words: Vocabulary, table: pd.DataFrame, title: str, names: dict[str, str], *notes: str
) -> None:
    from sklearn.metrics import roc_curve  # It is slow to import.

    axes = unit_square(title)
    entries: list[tuple[Any, str]] = []
    for method in table.columns.intersection(list(names)).drop("mean", errors="ignore"):
        false, true = roc_curve(table["observed"], table[method], drop_intermediate=False)[:2]
        area = np.diff(false) @ (true[1:] + true[:-1]) / 2
        (line,) = axes.plot(false, true, color=colour_of(method), lw=1.3, zorder=3)
        if not entries:  # The first is wider and behind, so that equal curves both show.
            line.set(linewidth=2.6, zorder=2)
        entries.append((line, f"{names[method]}, AUC {area:.3f}"))
    negative, positive = (shorten(name, 16) for name in words.classes)
    n_positive = int(table["observed"].sum())
    subtitle(
        axes,
        f"{positive} ({n_positive:,}) against {negative} ({len(table) - n_positive:,})",
        *notes,
    )
    axes.set(xlabel="False positive rate", ylabel=f"True positive rate ({positive})")
    legend(entries, ncols=2)


@styled
def calibration(
    adata: AnnData,
    *,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the observed share of the positive class against its held-out probability.

    Samples are binned by quantiles of the probability, about twenty to a bin, in two to ten bins.
    The bars are 95% Wilson intervals.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare` on two classes.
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
    The first of three states is set against the rest here. A fit of two classes needs no `key`.

    >>> key = so.get.classes(states)["key"][0]
    >>> figure = so.pl.calibration(states, key=key)
    """
    words, table = _held_out(adata, key)
    return draw_calibration(words, table, "Held-out calibration", words.names)


def draw_calibration(
    words: Vocabulary, table: pd.DataFrame, title: str, names: dict[str, str]
) -> None:
    axes = unit_square(title)
    n_bins = int(np.clip(len(table) // _SAMPLES_PER_BIN, 2, _MOST_BINS))
    entries: list[tuple[Any, str]] = []
    methods = table.columns.intersection(list(names)).drop(["covariates", "mean"], errors="ignore")
    for method, marker in zip(methods, cycle("os^D")):
        size = 4 if entries else 8  # The first is larger, so that equal points both show.
        inner_edges = np.quantile(table[method], np.linspace(0, 1, n_bins + 1)[1:-1])
        bins = table.groupby(np.searchsorted(inner_edges, table[method]))
        predicted, share, colour = bins[method].mean(), bins["observed"].mean(), colour_of(method)
        axes.vlines(
            predicted, *np.vectorize(wilson)(share, bins.size()), color=colour, lw=0.9, alpha=0.6
        )
        (line,) = axes.plot(predicted, share, marker=marker, color=colour, lw=1.2, ms=size)
        entries.append((line, names[method]))
    positive = shorten(words.classes[1], 16)
    subtitle(axes, "Samples binned by prediction, with 95% intervals")
    axes.set(xlabel=f"Predicted probability of {positive}", ylabel=f"Observed share of {positive}")
    legend(entries, ncols=2)


def _held_out(adata: AnnData, key: str) -> tuple[Vocabulary, pd.DataFrame]:
    words = vocabulary(adata, key)
    check_family(words, "roc", "two classes")
    return words, get.held_out(adata, key=key)


def unit_square(title: str) -> Axes:
    axes = panel(title, (4.6, 4.4))
    axes.plot([0, 1], [0, 1], color=FAINT, ls="--", lw=0.9, zorder=0)
    axes.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    return axes


@styled
def confusion(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the held-out samples by observed and predicted class.

    Each cell is shaded by its share of the row.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare` on three classes or more.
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
    >>> figure = so.pl.confusion(states)
    """
    held_out, own = HeldOutClasses(adata, key), method_named(method)
    for class_key in results.keys_of(adata, key):
        results.load(adata, class_key).fit(method)  # Its error says why there is no such fit.
    counts, names = held_out.counts(method), [shorten(name, 18) for name in held_out.names]
    longest = max(map(len, names))
    side = max(3.0, 1.2 + 0.3 * len(names)) + 0.05 * longest
    title = f"{own.label}: {np.trace(counts):,} of {counts.sum():,} right"
    axes = panel(title, (side + 0.5, side))
    shares = counts / counts.sum(axis=1, keepdims=True)
    colours = LinearSegmentedColormap.from_list("share", ["#F6F8FA", own.colour])
    axes.pcolormesh(shares, cmap=colours, vmin=0, vmax=1, edgecolors="white")
    for (row, column), n in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.7 else INK if n else MUTED
        weight = "bold" if n else "normal"
        axes.text(
            column + 0.5, row + 0.5, f"{n:,}", ha="center", va="center", color=colour, weight=weight
        )
    middles, crowded = np.arange(len(names)) + 0.5, longest * len(names) > 10 * side
    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    axes.set_xticks(middles, names, parse_math=False, **slant)
    axes.set_yticks(middles, names, parse_math=False)
    axes.set(
        xlabel="Predicted, when held out", ylabel="Observed", ylim=(len(names), 0), frame_on=False
    )
