"""Plots of predictions against what was observed, when held out or in a second cohort."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssgl_omics import get, results
from ssgl_omics.errors import InputError, one_of
from ssgl_omics.pl._arguments import (
    check_family,
    held_out_by,
    nothing_selected,
    vocabulary,
)
from ssgl_omics.pl._classes import draw_calibration, draw_roc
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
from ssgl_omics.pl._survival import draw_survival, split_by_risk
from ssgl_omics.support.words import capital, counted, number
from ssgl_omics.verdict.vocabulary import Vocabulary
from ssgl_omics.verdict.wording import say, with_interval


@styled
def predictions(adata: AnnData, *, method: str = "ssgl", key: str = "ssgl") -> Figure:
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

    Returns
    -------
    matplotlib.figure.Figure
    """
    words = vocabulary(adata, key)
    check_family(words, "predictions", "observed values")
    table = held_out_by(adata, method, key)
    errors = get.comparison(adata, key=key).drop_duplicates("method").set_index("method")
    lines = [f"{words.error.capitalize()} {number(errors.loc[method, 'cv_error'])}"]
    if results.load(adata, key).fit(method).selected.empty:
        lines.append(nothing_selected(adata, method, key))
    return draw_predictions(words, table, method, "held-out predictions", lines)


def draw_predictions(
    words: Vocabulary, table: pd.DataFrame, method: str, title: str, lines: list[str]
) -> Figure:
    observed, predicted = table["observed"], table[method]
    span = observed.max() - observed.min()
    shown = predicted.clip(observed.min() - span / 2, observed.max() + span / 2)
    inside = shown == predicted

    figure, axes = panel(titled(method, title))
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
    return figure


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


@styled
def validation(
    adata: AnnData, plot: str | None = None, *, method: str | None = None, key: str = "ssgl"
) -> Figure:
    """Plot the predictions for the second cohort against what was observed there.

    Survival gets the Kaplan-Meier curves above and below the training cohort's median risk.

    Parameters
    ----------
    adata : AnnData
        The data, after serving as the reference of `tl.validate`.
    plot : str, optional
        For two classes, ``"roc"`` (the default) or ``"calibration"``, which show all methods.
    method : str, optional
        The method to show. The default is the one that the training cohort favours.
    key : str, default "ssgl"
        The `key_added` of the analysis.

    Returns
    -------
    matplotlib.figure.Figure
    """
    result, words = results.load(adata, key), vocabulary(adata, key)
    table, plots = get.validation(adata, "predictions", key=key), words.family.words.plots
    one_of("plot", plot := plot or plots[0], plots)
    if plot == "roc":
        return draw_roc(words, table, "Second cohort: ROC curves")
    if plot == "calibration":
        return draw_calibration(words, table, "Second cohort: calibration")
    fit = result.fit(method := method or result.validated.featured)
    if method not in table:
        why = result.validated.left_out.get(method, "Run so.tl.validate again.")
        raise InputError(f"The validation ran without the method {method}. {why}")
    scores = result.validated.table.set_index("method", drop=False).loc[[method]].iloc[0]
    if plot == "predictions":
        notes = [f"{capital(words.error)} {with_interval(scores, 'error', None)}"]
        return draw_predictions(words, table, method, "second cohort", notes)
    groups = split_by_risk(table, table[method] > np.median(fit.fitted) + 1e-9)
    notes = [f"{capital(words.ranking)} {with_interval(scores, 'concordance')}", _log_rank(groups)]
    return draw_survival(words, groups, method, "survival in the second cohort", notes)


def _log_rank(groups: dict[str, pd.DataFrame]) -> str:
    from scipy import stats  # It is slow to import.

    if len(groups) == 1:
        return say("phrases.one_risk_group", True)
    one, other = (
        stats.CensoredData.right_censored(rows["observed"], rows["event"] == 0)
        for rows in groups.values()
    )
    return f"Cut at the training median; log-rank p = {stats.logrank(one, other).pvalue:.2g}"
