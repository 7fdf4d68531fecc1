"""The plot of predicted against observed values."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from ssgl_omics import get, results
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    check_family,
    held_out_by,
    held_out_score,
    nothing_selected,
    vocabulary,
    without_genes,
)
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    MUTED,
    colour_of,
    dots,
    panel,
    shorten,
    styled,
    subtitle,
    titled,
)
from ssgl_omics.support.words import counted, number
from ssgl_omics.verdict.vocabulary import Vocabulary


@styled
def predictions(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot each sample's held-out prediction against its observed response.

    A prediction far outside the observed range is a triangle at the edge. Counts are on a square-
    root scale, where Poisson noise is about as wide everywhere.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare` on numbers or counts.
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
    >>> figure = so.pl.predictions(adata)
    """
    words = vocabulary(adata, key)
    check_family(words, "predictions", "observed values")
    table = held_out_by(adata, method, key)
    errors = get.comparison(adata, key=key).drop_duplicates("method").set_index("method")
    lines = [
        held_out_score(adata, method, key),
        f"{words.error.capitalize()} {number(errors.loc[method, 'cv_error'])}",
    ]
    if without_genes(results.load(adata, key), method):
        lines.append(nothing_selected(adata, method, key))
    return draw_predictions(words, table, method, titled(method, "held-out predictions"), lines)


def draw_predictions(
    words: Vocabulary, table: pd.DataFrame, method: str, title: str, lines: list[str]
) -> None:
    observed, predicted = table["observed"], table[method]
    span = observed.max() - observed.min()
    shown = predicted.clip(observed.min() - span / 2, observed.max() + span / 2)
    inside = shown == predicted

    axes = panel(title)
    style = dots(colour_of(method), len(table))
    axes.plot(observed[inside], predicted[inside], markersize=4, alpha=0.55, **style)
    for marker, beyond in (("^", predicted > shown), ("v", predicted < shown)):
        if beyond.any():
            axes.plot(observed[beyond], shown[beyond], marker, color=colour_of(method))
    ends = [observed.min(), observed.max()]
    axes.plot(ends, ends, color=MUTED, ls="--", lw=0.9, zorder=0)
    if words.family.words.square_root:
        _root_axes(axes, max(observed.max(), shown.max()))
    if not inside.all():
        lines.append(f"{counted(int((~inside).sum()), 'prediction')} off the scale (triangles)")
    subtitle(axes, *lines)
    response = shorten(words.response)
    axes.set(xlabel=f"Observed {response}", ylabel=f"Predicted {response}")


def _root_axes(axes: Axes, top: float) -> None:
    def root(x: np.ndarray) -> np.ndarray:
        return np.sign(x) * np.sqrt(np.abs(x))

    def square(x: np.ndarray) -> np.ndarray:
        return x * np.abs(x)

    # The ticks are evenly spaced on this scale, and then rounded to one digit.
    ticks = sorted({round(float(f"{x:.0e}")) for x in top * np.linspace(0, 0.95, 6) ** 2})
    ticks, limits = [tick for tick in ticks if tick <= 1.05 * top], (-0.001 * top, 1.08 * top)
    axes.set_xscale("function", functions=(root, square))
    axes.set_yscale("function", functions=(root, square))
    axes.set(xticks=ticks, yticks=ticks, xlim=limits, ylim=limits)
