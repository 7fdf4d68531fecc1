"""Plots of a tuned method's search: the error of each candidate, and the penalty's path."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ssgl_omics import get, results
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    nothing_selected,
    vocabulary,
)
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    FAINT,
    INK,
    MUTED,
    colour_of,
    legend,
    message,
    panel,
    shorten,
    styled,
    subtitle,
    titled,
)
from ssgl_omics.support.words import counted
from ssgl_omics.verdict.vocabulary import probe_labels

_TICKS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_MARKERS = "os^Dv"


@styled
def cross_validation(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the held-out error of each candidate model against its number of probes.

    A line joins the candidates that differ only in their penalty. The chosen model has a bar of
    one standard error. Its error chose it, so it is optimistic; `comparison` has an honest one.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl`.
    method : str, default "ssgl"
        A method that is tuned by cross-validation.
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
    >>> figure = so.pl.cross_validation(adata)
    """
    table = get.cv_results(adata, method=method, key=key)
    words = vocabulary(adata, key, method)
    usable = table.loc[table["converged"] & np.isfinite(table["cv_error"])]
    chosen = table.loc[table["chosen"]].iloc[0]
    axes = panel(titled(method, "choosing the model"))
    _draw_curves(axes, usable, colour_of(method))
    axes.errorbar(
        chosen["n_selected"],
        chosen["cv_error"],
        chosen["cv_se"],
        fmt="D",
        color=INK,
        markersize=5,
        capsize=3,
        linewidth=1,
        zorder=5,
        label=f"Chosen: {counted(int(chosen['n_selected']), words.unit)}",
    )
    if words.family.least_squares and not words.covariates:
        variance = float(np.var(results.load(adata, key).data.values, ddof=1))
        low, high = _error_limits(usable, chosen, variance, 2.5)
        if low < variance < high:
            axes.axhline(variance, color=MUTED, ls="--", lw=0.9, label="Variance of the response")
    else:
        smallest = usable.loc[usable["n_selected"] == usable["n_selected"].min(), "cv_error"]
        # Classes that separate have a deviance near zero, and no multiple of that makes a scale.
        reach = np.inf if words.family.separable and not words.family.timed else 2.5
        low, high = _error_limits(usable, chosen, smallest.min(), reach)
    axes.set(
        ylim=(low, high),
        xlabel=f"{words.unit.capitalize()}s in the model",
        ylabel=f"Held-out {words.error}",
    )
    _size_axis(axes, usable.loc[usable["cv_error"] <= high, "n_selected"].max())
    notes = [_count_models(len(table), usable, high)]
    if chosen["n_selected"] == 0:
        notes.append(nothing_selected(adata, method, key))
    subtitle(axes, *notes)
    legend(zip(*axes.get_legend_handles_labels(), strict=True), ncols=2)


def _count_models(n_models: int, usable: pd.DataFrame, high: float) -> str:
    unseen = {
        "off the scale": (usable["cv_error"] > high).sum(),
        "not converged": n_models - len(usable),
    }
    parts = [f"{n:,} {why}" for why, n in unseen.items() if n]
    return ", ".join([counted(n_models, "candidate model"), *parts])


def _draw_curves(axes: Axes, table: pd.DataFrame, colour: str) -> None:
    settings = [name for name in ("df", "ladder") if name in table]
    curves = [rows for _, rows in table.groupby(settings)] if settings else [table]
    other = "Other settings"
    for rows in sorted(curves, key=lambda rows: not rows["chosen"].any()):
        points = rows["n_selected"], rows["cv_error"]
        if rows["chosen"].any():
            label = "Path of the chosen model"
            axes.plot(*points, "o-", color=colour, ms=3, lw=1.5, zorder=3, label=label)
        else:
            axes.plot(*points, "o-", color=MUTED, alpha=0.45, ms=2.5, mew=0, lw=0.8, label=other)
            other = ""


def _error_limits(
    table: pd.DataFrame, chosen: pd.Series, baseline: float, reach: float
) -> tuple[float, float]:
    """Return limits that suit the good candidates, since a bad one's error can be far larger."""
    best = table["cv_error"].min()
    low = min(best, chosen["cv_error"] - chosen["cv_se"])
    high = max(min(1.1 * baseline, reach * best), chosen["cv_error"] + 2 * chosen["cv_se"])
    margin = (high - low) or baseline
    return max(0, low - 0.12 * margin), high + 0.05 * margin


def _size_axis(axes: Axes, largest: int) -> None:
    axes.set_xscale("symlog", linthresh=2, linscale=0.5)
    ticks = [tick for tick in _TICKS if tick <= max(largest, 2)]
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(-0.3, 1.2 * max(largest, 2))


@styled
def path(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot each probe's effect size as the penalty grows, and name the strongest selected ones.

    The effect size is the standard deviation of the probe's contribution to the response, or to
    the linear predictor.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl`.
    method : str, default "ssgl"
        A method that is tuned by cross-validation.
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
    This draws two methods side by side.

    >>> figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    >>> figure = so.pl.path(adata, ax=left)
    >>> figure = so.pl.path(adata, method="group_lasso", ax=right)
    """
    table = get.path(adata, method=method, key=key)
    title = titled(method, "effects as the penalty grows")
    if table.empty:
        return message(title, nothing_selected(adata, method, key))
    penalty, symbol = ("lambda0", "λ₀") if "lambda0" in table else ("alpha", "alpha")
    rungs = table.drop_duplicates("rung").set_index("rung")
    norms = table.pivot(index="rung", columns="probe", values="norm").set_index(rungs[penalty])
    labels = probe_labels(get.selected(adata, method=method, key=key))
    # Under hierarchy, a selected curve may exist only inside its pair's group.
    labels = {probe: label for probe, label in labels.items() if probe in norms}

    axes = panel(title)
    entries = _draw_paths(axes, norms, labels, colour_of(method))
    chosen = rungs.loc[rungs["chosen"], penalty].iloc[0]
    entries.append((axes.axvline(chosen, color=INK, ls="--", lw=0.9), "Chosen model"))
    top = norms.to_numpy().max()
    if labels:
        top = min(top, 2.5 * table.loc[table["chosen"], "norm"].max())
    else:
        subtitle(axes, nothing_selected(adata, method, key))
    axes.set(ylim=(0, 1.05 * top), ylabel="Effect size", xlabel=f"Penalty ({symbol})")
    _log_axis(axes, rungs[penalty].max() / rungs[penalty].min())
    legend(entries, ncols=3 if max(len(name) for _, name in entries) <= 17 else 2)


def _draw_paths(
    axes: Axes, norms: pd.DataFrame, labels: dict[str, str], colour: str
) -> list[tuple[Line2D, str]]:
    """Draw the paths, marking those of the first `labels`, and return the legend's entries."""
    entries = []
    for probe, marker in zip(labels, _MARKERS, strict=False):
        (line,) = axes.plot(
            norms.index,
            norms[probe],
            color=colour,
            lw=1.4,
            zorder=3,
            marker=marker,
            markersize=4.5,
            markerfacecolor="white",
            markevery=max(1, len(norms) // 8),
        )
        entries.append((line, shorten(labels[probe], 33)))
    rest = {
        "Not selected": (norms.columns.difference(list(labels)), FAINT, 1),
        "Also selected": (list(labels)[len(_MARKERS) :], colour, 0.45),
    }
    for name, (probes, shade, alpha) in rest.items():
        if len(probes):
            (line,) = axes.plot(*_one_line(norms[probes]), color=shade, alpha=alpha, lw=0.8)
            entries.insert(min(len(labels), len(_MARKERS)), (line, name))
    return entries


def _one_line(norms: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Join all paths into one line with gaps, because thousands of lines are slow to draw."""
    penalties = np.tile(np.append(norms.index, np.nan), norms.shape[1])
    return penalties, np.vstack([norms, np.full(norms.shape[1], np.nan)]).ravel("F")


def _log_axis(axes: Axes, span: float) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 200 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
