"""Plots of the frozen models in a second cohort."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import get, results
from ssgl_omics.errors import InputError, one_of
from ssgl_omics.inference.methods import PANEL
from ssgl_omics.inference.validation import AS_EXPORTED, RESCALED
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import without_genes
from ssgl_omics.pl._classes import draw_calibration, draw_roc, unit_square
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._predictions import draw_predictions
from ssgl_omics.pl._style import FAINT, MUTED, colour_of, legend, panel, shorten, styled, subtitle
from ssgl_omics.pl._survival import draw_survival, split_by_risk
from ssgl_omics.support.words import capital
from ssgl_omics.verdict.vocabulary import Vocabulary, cohort_names
from ssgl_omics.verdict.wording import say, with_interval


@styled
def validation(
    adata: AnnData,
    plot: str | None = None,
    *,
    method: str | None = None,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the predictions for the second cohort against what was observed there.

    Survival gets the Kaplan-Meier curves above and below the training cohort's median risk.

    Parameters
    ----------
    adata : AnnData
        The data, after serving as the reference of `tl.validate`.
    plot : str, optional
        For two classes, ``"roc"`` (the default) or ``"calibration"``, which show all methods. For
        survival, ``"survival"`` (the default), or ``"calibration"`` and ``"auc"`` at chosen times.
    method : str, optional
        The method to show, as `get.validation` names it, such as ``"panel_as_exported"``. The
        default is the one that the training cohort favours.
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
    Here, half of the cells stand in for a second cohort.

    >>> first, second = cells[::2].copy(), cells[1::2].copy()
    >>> so.tl.ssgl(first, "CDK1", folds=3, stability=0)
    >>> scores = so.tl.validate(second, reference=first)
    >>> figure = so.pl.validation(first)
    """
    result = results.load(adata, key)
    stored, words, names = result.validated, Vocabulary.of(result), cohort_names(result)
    table = get.validation(adata, "predictions", key=key)
    plots = words.family.words.plots + ("calibration", "auc") * words.family.timed
    one_of("plot", plot := plot or plots[0], plots)
    if plot == "roc":
        return draw_roc(words, table, "Second cohort: ROC curves", names)
    if plot == "calibration" and not words.family.timed:
        return draw_calibration(words, table, "Second cohort: calibration", names)
    if plot == "auc":
        return _draw_auc(_at_times(stored.auc), words, names)
    row = method or stored.featured
    fit = result.fit(method := PANEL.name if row in (AS_EXPORTED, RESCALED) else row)
    if row not in table:
        why = stored.left_out.get(row, "Run so.tl.validate again.")
        raise InputError(f"The validation ran without the method {row}. {why}")
    scores, notes = (
        stored.table[stored.table["method"] == row].iloc[0],
        without_genes(result, method),
    )
    title = f"{names[row]}: second cohort"
    if plot == "calibration":
        rows = _at_times(stored.calibration)
        return _draw_survival_calibration(rows[rows["method"] == row], row, title, notes)
    if scores.get("ratio", np.nan) > 0:
        notes.append(f"{words.family.words.ratio} per SD {with_interval(scores, 'ratio')}")
    if plot == "predictions":
        # A gene as the response is rescaled too, so the panel's other row has its own observations.
        table["observed"] = table.get(
            row.replace(PANEL.name, "observed") if row != method else "", table["observed"]
        )
        notes.insert(0, f"{capital(words.error)} {with_interval(scores, 'error', None)}")
        return draw_predictions(words, table, row, title, notes)
    groups = split_by_risk(table, table[row] > np.median(fit.fitted) + 1e-9)
    notes = [
        f"{capital(words.ranking)} {with_interval(scores, 'concordance')}",
        *notes,
        _log_rank(groups),
    ]
    if words.covariates and not without_genes(result, method):
        notes.append("The risk includes the covariates.")
    return draw_survival(words, groups, row, f"{names[row]}: survival in the second cohort", notes)


def _at_times(table: pd.DataFrame | None) -> pd.DataFrame:
    if table is None or table.empty:
        raise InputError(
            "The validation has no scores at chosen times. Run so.tl.validate again, with times= "
            "that lie within the follow-up of both cohorts."
        )
    return table


def _limits(rows: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    return rows[f"{column}_lower"], rows[f"{column}_upper"]


def _draw_auc(table: pd.DataFrame, words: Vocabulary, names: dict[str, str]) -> None:
    axes = panel("Second cohort: AUC by time", (4.6, 4.4))
    times, methods = np.unique(table["time"]), table["method"].unique()
    entries: list[tuple[Any, str]] = []
    for shift, method in zip(np.linspace(-0.3, 0.3, len(methods)), methods, strict=True):
        rows, colour = table[table["method"] == method], colour_of(method)
        places = np.searchsorted(times, rows["time"]) + shift
        axes.vlines(places, *_limits(rows, "auc"), color=colour, lw=1)
        (marks,) = axes.plot(places, rows["auc"], "o", color=colour, markersize=4)
        entries.append((marks, names[method]))
    at_risk = table.groupby("time")["n_at_risk"].first()  # A late AUC may rest on very few.
    axes.axhline(0.5, color=FAINT, ls="--", lw=0.9, zorder=0)
    axes.set_xticks(range(len(times)), [f"{time:g}\n{at_risk[time]:,} at risk" for time in times])
    axes.set(
        xlabel=shorten(words.response, 40), ylabel="AUC for an event by then, with 95% interval"
    )
    legend(entries, ncols=3)


def _draw_survival_calibration(
    table: pd.DataFrame, method: str, title: str, notes: list[str]
) -> None:
    axes = unit_square(title)
    entries: list[tuple[Any, str]] = []
    groups = table[table["group"] != "all"] if (table["group"] != "all").any() else table
    for (time, rows), marker in zip(groups.groupby("time"), cycle("os^Dv")):
        axes.vlines(rows["predicted"], *_limits(rows, "observed"), color=MUTED, lw=0.9)
        (line,) = axes.plot(
            rows["predicted"], rows["observed"], marker=marker, color=colour_of(method), lw=1
        )
        entries.append((line, f"At {time:g}"))
    subtitle(axes, "Calibration of each risk group, with 95% intervals", *notes)
    axes.set(xlabel="Predicted share without the event", ylabel="Observed (Kaplan-Meier)")
    legend(entries, ncols=3)


def _log_rank(groups: dict[str, pd.DataFrame]) -> str:
    from scipy import stats  # It is slow to import.

    if len(groups) == 1:
        return say("phrases.one_risk_group", True)
    one, other = (
        stats.CensoredData.right_censored(rows["observed"], rows["event"] == 0)
        for rows in groups.values()
    )
    return f"Cut at the training median; log-rank p = {stats.logrank(one, other).pvalue:.2g}"
