"""Kaplan-Meier curves by predicted risk."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import SubplotParams
from matplotlib.ticker import MaxNLocator
from scipy import stats

from ssgl_omics import results
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    check_family,
    held_out_by,
    held_out_score,
    vocabulary,
    without_genes,
)
from ssgl_omics.pl._output import Plot, Where
from ssgl_omics.pl._style import (
    MUTED,
    colour_of,
    legend,
    name_rows,
    prepared,
    shorten,
    styled,
    subtitle,
    titled,
)
from ssgl_omics.support.words import counted
from ssgl_omics.verdict.vocabulary import Vocabulary
from ssgl_omics.verdict.wording import say


@styled
def survival(
    adata: AnnData,
    *,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot Kaplan-Meier curves of the samples above and below the median held-out risk.

    Ticks mark censored times. The risk includes any covariates. There is no log-rank test: each
    risk was learned from the other samples' outcomes, so the samples are not independent.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare` on survival times.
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
    The survival times here are simulated, and end after 60 months.

    >>> months = np.random.default_rng(0).exponential(90 * np.exp(-0.3 * y))
    >>> cells.obs = cells.obs.assign(months=months.clip(max=60), dead=months < 60)
    >>> so.tl.compare(cells, "months", event="dead", **quick)
    >>> figure = so.pl.survival(cells)
    """
    words = vocabulary(adata, key)
    check_family(words, "survival", "survival times")
    table = held_out_by(adata, method, key)
    groups = _risk_groups(table, table[method])
    notes = [held_out_score(adata, method, key), *without_genes(results.load(adata, key), method)]
    if len(groups) == 1:
        notes.append(say("phrases.one_risk_group", False))
    elif words.covariates:
        notes.append(f"Covariates alone: {held_out_score(adata, 'covariates', key)}")
    return draw_survival(words, groups, method, titled(method, "survival by held-out risk"), notes)


def draw_survival(
    words: Vocabulary, groups: dict[str, pd.DataFrame], method: str, title: str, notes: list[str]
) -> None:
    figure = Plot(figsize=(4.6, 4.4), layout="constrained", subplotpars=SubplotParams(hspace=1.0))
    axes, below = prepared(figure.subplots(2, height_ratios=(8, 1)))
    axes.set_title(title)
    entries = []
    for name, rows in groups.items():
        colour = colour_of(method) if name == "Higher risk" else MUTED
        times, share = _kaplan_meier(rows["observed"].to_numpy(), rows["event"].to_numpy())
        (line,) = axes.step(times, share, where="post", color=colour, lw=1.6)
        censored = np.unique(rows.loc[rows["event"] == 0, "observed"])
        axes.plot(censored, share[np.searchsorted(times, censored, "right") - 1], "|", c=colour)
        entries.append((line, f"{name}, {counted(int(rows['event'].sum()), 'event')}"))
    subtitle(axes, *notes)
    last = max(rows["observed"].max() for rows in groups.values())
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, last)
    ticks = [tick for tick in ticks if 0 <= tick <= last]
    axes.set(
        xlim=(-0.05 * last, 1.03 * last),
        xticks=ticks,
        ylim=(0, 1.03),
        xlabel=shorten(words.response, 40),
        ylabel="Share without the event",
    )
    _count_at_risk(below, groups, axes)
    legend(entries, ncols=2)


def _risk_groups(table: pd.DataFrame, risk: pd.Series) -> dict[str, pd.DataFrame]:
    """Split the samples as evenly as possible at the median risk, keeping equal risks together."""
    risk = risk.round(9)  # The risks of an empty model differ by rounding alone.
    splits = risk > risk.median(), risk >= risk.median()
    higher = min(splits, key=lambda split: abs(split.mean() - 0.5))
    return split_by_risk(table, higher)


def split_by_risk(table: pd.DataFrame, higher: pd.Series) -> dict[str, pd.DataFrame]:
    if higher.all() or not higher.any():
        return {"All samples": table}
    return {"Lower risk": table.loc[~higher], "Higher risk": table.loc[higher]}


def _kaplan_meier(time: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    curve = stats.ecdf(stats.CensoredData.right_censored(time, event == 0)).sf
    return np.append(0, curve.quantiles), np.append(1, curve.probabilities)


def _count_at_risk(axes: Axes, groups: dict[str, pd.DataFrame], curves: Axes) -> None:
    for place, rows in enumerate(groups.values()):
        for time in curves.get_xticks():
            remaining = f"{(rows['observed'] >= time).sum():,}"
            axes.text(time, place, remaining, ha="center", va="center", fontsize=8)
    name_rows(axes, [name.split()[0] for name in groups])
    axes.set(xlim=curves.get_xlim(), xticks=[], frame_on=False)
    axes.set_title("Number at risk", fontsize=8, fontweight="normal", color=MUTED, pad=2)
