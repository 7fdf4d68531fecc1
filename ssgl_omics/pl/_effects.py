"""The plot of the fitted curves, with their partial residuals and bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ssgl_omics import get, results
from ssgl_omics.inference.methods import SUPPORTING, Gives, method_named
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    nothing_selected,
    vocabulary,
)
from ssgl_omics.pl._output import Where, drawing
from ssgl_omics.pl._style import (
    FAINT,
    MUTED,
    colour_of,
    dots,
    grid,
    legend,
    message,
    shorten,
    styled,
    titled,
)
from ssgl_omics.verdict.vocabulary import pick, probe_labels
from ssgl_omics.verdict.wording import chance, say

_DEBIASED: dict[str, Any] = {"color": "#8A5A00", "linewidth": 1.1, "linestyle": "--"}
_DEBIASED_BAND = "#E69F00"
_BAND: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}


@styled
def effects(
    adata: AnnData,
    *,
    probes: str | Sequence[str] | None = None,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot each selected probe's fitted curve over its partial residuals, the core first.

    Where `tl.debias` ran, the de-biased curve is dashed inside its pointwise band. The fitted
    curve is shrunk towards zero, so it may lie outside. For the posterior, it draws the selected
    probes and the first of each credible set, given that they act, in their credible bands. The
    panels share their vertical scale.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl`.
    probes : str or sequence of str, optional
        The selected probes to draw, by probe id or gene. The default is all of them.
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
    >>> figure = so.pl.effects(adata, probes="NUSAP1", method="posterior", save="curve.pdf")
    """
    words, result = vocabulary(adata, key, method), results.load(adata, key)
    selected, sampled = result.drawn(method), Gives.PROBABILITIES in method_named(method).gives
    title, single = titled(method, "fitted curves"), selected.loc[selected["kind"] == "probe"]
    if selected.empty:
        return message(title, nothing_selected(adata, method, key))
    if single.empty:
        return message(title, say("phrases.no_curve", words))
    shown, labels = pick(single, probes, "probe"), probe_labels(single)
    remarks = _remarks(result, method, sampled)
    curves = [get.curve(adata, probe, points=100, method=method, key=key) for probe in shown]
    banded = "lower" in curves[0]
    top = 0.3 if not banded else 0.6 if len(shown) > 1 else 0.75
    panels = grid(len(shown), top=top)
    heights = []
    for axes, probe, curve in zip(panels, shown, curves, strict=True):
        points = get.partial_residuals(adata, probe, method=method, key=key)
        style = dots(MUTED, len(points) * len(shown))
        axes.plot(points["x"], points["partial_residual"], markersize=3.2, alpha=0.45, **style)
        _draw_curve(axes, curve, colour_of(method), sampled)
        remark = remarks.get(probe, "")
        name = shorten(labels[probe], 23 - len(remark) if remark else 21)
        axes.set_title(name, fontsize=9, y=1, pad=4)
        axes.set_title(remark, loc="right", fontsize=7.5, fontweight="normal", color=MUTED, pad=4)
        # The band does not set the scale, since beyond an outlier it would flatten every panel.
        heights += [points["partial_residual"], *map(curve.get, {"effect", "estimate"} & {*curve})]
    low, high = np.concatenate(heights).min(), np.concatenate(heights).max()
    for axes in panels:
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
        if axes.get_position().x0 > panels[0].get_position().x0:
            axes.set_yticks([])
    width, height = drawing.figure.get_size_inches()
    across, up = (
        "Expression of the gene",
        f"Effect on {shorten(words.scale, 24 if height < 4 else 44)}",
    )
    if drawing.given:  # The user's figure may hold other plots.
        panels[-1].set_xlabel(across)
        panels[0].set_ylabel(up)
    else:
        drawing.figure.supxlabel(across, fontsize=9, y=0.08 / height)
        drawing.figure.supylabel(up, fontsize=9, x=0.08 / width)
    if banded:
        _explain_band(result, colour_of(method), sampled, len(shown) > 1 and not drawing.given)


def _remarks(result: results.Result, method: str, sampled: bool) -> dict[str, str]:
    """Return each probe's probability or tier, so that not every panel is taken for a finding."""
    if sampled:
        table = result.sampled.probabilities
        return dict(zip(table["probe"], table["probability"].map(_stated), strict=True))
    table = result.fit(method).selected
    return (
        dict.fromkeys(table["probe"][table["tier"] == SUPPORTING], SUPPORTING)
        if "tier" in table
        else {}
    )


def _stated(probability: float) -> str:
    return f"P = {chance(probability)}".replace("= >", ">").replace("= <", "<")


def _draw_curve(axes: Axes, curve: pd.DataFrame, colour: str, sampled: bool) -> None:
    x = curve["x"]
    axes.plot(x, curve["estimate" if sampled else "effect"], color=colour, linewidth=2, zorder=3)
    if sampled:
        axes.fill_between(x, curve["lower"], curve["upper"], facecolor=colour, **_BAND)
    elif "lower" in curve:
        axes.plot(x, curve["estimate"], zorder=4, **_DEBIASED)
        axes.fill_between(x, curve["lower"], curve["upper"], facecolor=_DEBIASED_BAND, **_BAND)
    axes.axhline(0, color=FAINT, linewidth=0.7, zorder=0)


def _explain_band(result: results.Result, colour: str, sampled: bool, wide: bool) -> None:
    source = result.posterior if sampled else result.inference
    assert source
    level = f"{100 * source.level:g}%"
    line = Line2D([], [], color=colour, linewidth=2)
    if sampled:
        entries: list[tuple[Any, str]] = [
            (line, "The curve, if the gene acts"),
            (Patch(facecolor=colour, **_BAND), f"{level} credible band"),
        ]
    else:
        band = Patch(facecolor=_DEBIASED_BAND, **_BAND), Line2D([], [], **_DEBIASED)
        entries = [
            (line, "Fitted curve (shrunken)"),
            (band, f"De-biased curve with its {level} pointwise band"),
        ]
    legend(entries, loc="upper center", ncols=2 if wide else 1)
