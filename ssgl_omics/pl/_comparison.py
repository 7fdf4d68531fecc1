"""Plots of held-out errors: of every method, and of the panel at every size."""

import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ssgl_omics import get, results
from ssgl_omics.inference.methods import NO_RULE, PANEL, UNTUNED, method_named
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import (
    vocabulary,
)
from ssgl_omics.pl._output import Plot, Where
from ssgl_omics.pl._style import (
    MUTED,
    colour_of,
    legend,
    name_rows,
    panel,
    prepared,
    shorten,
    styled,
    subtitle,
)
from ssgl_omics.support.words import capital, counted
from ssgl_omics.verdict.deciding import best_row
from ssgl_omics.verdict.record import CLEAR_MARGIN, NEGLIGIBLE
from ssgl_omics.verdict.vocabulary import Vocabulary


@styled
def comparison(
    adata: AnnData,
    *,
    all_rules: bool = True,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the nested errors of all methods and baselines, and each one's gap to the best.

    A gap is clear when its bar of two standard errors misses zero.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare`.
    all_rules : bool, default True
        If False, a tuned method has only the row of your rule, unless its ``min`` row is the best.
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
    >>> figure = so.pl.comparison(adata, all_rules=False)
    """
    table, words = get.comparison(adata, key=key), vocabulary(adata, key)
    if not all_rules:
        is_best = table["cv_error"] == best_row(table)["cv_error"]
        table = table[is_best | ~table["method"].duplicated()].reset_index(drop=True)
    figure = Plot(figsize=(9.2, 0.9 + 0.3 * len(table)), layout="constrained")
    errors, gaps = prepared(figure.subplots(1, 2, gridspec_kw={"wspace": 0.06}))
    _draw_rows(errors, table, table["cv_error"], table["cv_se"])
    baseline = table.loc[table["method"] == words.baseline, "cv_error"].item()
    errors.axvline(baseline, color=MUTED, ls="--", lw=0.9, zorder=0)
    errors.set(
        xlim=(0, None), title="Held-out error", xlabel=f"{capital(words.error)} ± 1 standard error"
    )
    _draw_gaps(gaps, table, words)
    name_rows(errors, [_label(adata, key, row) for _, row in table.iterrows()])
    gaps.set(ylim=errors.get_ylim(), yticks=errors.get_yticks(), yticklabels=[])


@styled
def panel_sizes(
    adata: AnnData,
    *,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the panel's held-out error against its number of genes, which each fold chooses afresh.

    Lines mark the best model and the baseline. Where the band reaches the best model, the two tie.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.compare`.
    key : str, default "ssgl"
        The `key_added` of the analysis or, of three classes or more, the key of one class.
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
    >>> figure = so.pl.panel_sizes(adata)
    """
    result, words = results.load(adata, key), vocabulary(adata, key)
    sizes, table = result.panel_sizes, result.compared.table
    size, error, best = sizes["size"], sizes["cv_error"], best_row(table)
    reach = CLEAR_MARGIN * sizes["difference_from_best_se"]
    axes = panel("Panel: held-out error by number of genes")
    (line,) = axes.plot(size, error, "o-", color=PANEL.colour, markersize=4, zorder=3)
    band = axes.fill_between(size, error - reach, error + reach, fc=PANEL.colour, alpha=0.2)
    entries = [(line, PANEL.label), (band, f"± {CLEAR_MARGIN} paired standard errors")]
    baseline = table[table["method"] == words.baseline].iloc[0]
    for row, role, dashes in ((best, "Best: ", "-"), (baseline, "No genes: ", "--")):
        level = axes.axhline(row["cv_error"], color=colour_of(row["method"]), ls=dashes, lw=1.2)
        entries.append((level, role + words.names[row["method"]]))
    if words.classes and not words.family.timed:
        subtitle(axes, " against ".join(shorten(name) for name in reversed(words.classes)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Genes, at most", ylabel=capital(words.error))
    legend(entries, ncols=2)


def _label(adata: AnnData, key: str, row: pd.Series) -> str:
    if row["rule"] == NO_RULE:
        return vocabulary(adata, key).names[row["method"]]
    size = counted(row["n_selected"], vocabulary(adata, key, row["method"]).unit)
    # An untuned method may predict from far more than it selects.
    detail = "" if row["rule"] == UNTUNED else f" ({row['rule']}, {size})"
    return method_named(row["method"]).label + detail


def _draw_rows(axes: Axes, table: pd.DataFrame, values: pd.Series, reaches: pd.Series) -> None:
    for place in values.dropna().index:
        colour = colour_of(table.loc[place, "method"])
        axes.errorbar(values[place], place, xerr=reaches[place], fmt="o", color=colour, capsize=3)


def _draw_gaps(axes: Axes, table: pd.DataFrame, words: Vocabulary) -> None:
    gaps, margins = table["difference_from_best"], CLEAR_MARGIN * table["difference_from_best_se"]
    _draw_rows(axes, table, gaps, margins)
    best = best_row(table)
    low, high = (gaps - margins).min(), (gaps + margins).max()
    room = 0.06 * max(high - low, NEGLIGIBLE * best["cv_error"]) or 1
    axes.axvline(0, color=MUTED, ls="--", lw=0.9, zorder=0)
    rule = "" if best["rule"] == UNTUNED else f", {best['rule']}"
    axes.set(
        xlim=(low - room, high + room),
        title=f"Gap to the best ({words.names[best['method']]}{rule})",
        xlabel=f"Paired difference ± {CLEAR_MARGIN} standard errors",
    )
    axes.locator_params(axis="x", nbins=5)
