"""Plots of how sure a selection is: posterior probabilities, and stability in subsamples."""

from typing import Any

import pandas as pd
from anndata import AnnData
from matplotlib.ticker import PercentFormatter

from ssgl_omics import get, results
from ssgl_omics.errors import check_count
from ssgl_omics.inference.methods import CORE, SUPPORTING, Gives
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import nothing_selected
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    INK,
    MUTED,
    legend,
    message,
    name_rows,
    panel,
    shorten,
    styled,
    subtitle,
    titled,
)
from ssgl_omics.support.words import counted
from ssgl_omics.verdict.record import STABLE
from ssgl_omics.verdict.vocabulary import probe_labels
from ssgl_omics.verdict.wording import say

_BENDS = "#00513B"
_NOTE: dict[str, Any] = {"size": 7.5, "color": INK, "bbox": {"fc": "white", "lw": 0, "pad": 1}}
_N_OTHERS = 8
_UNSELECTED = "not selected"


@styled
def probabilities(
    adata: AnnData,
    *,
    n_top: int = 15,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the posterior probabilities of the most probable groups, and of SSGL's core.

    The dark part of a bar is the probability of an effect that bends. Beside a bar stand the
    credible sets that the group shares with others.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.posterior` or `tl.compare`.
    n_top : int, default 15
        The number of most probable groups to show, and the most to add from the core.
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
    >>> figure = so.pl.probabilities(adata)
    """
    check_count("n_top", n_top)
    table, result = get.probabilities(adata, key=key), results.load(adata, key)
    sampler, selector = (result.giving(what)[0] for what in (Gives.PROBABILITIES, Gives.CORE))
    selected = result.fit(selector.name).selected
    core = selected.loc[selected["tier"] == CORE, "probe"]
    rows = table.loc[(table.index < n_top) | table["probe"].isin(core.head(n_top))].reset_index(
        drop=True
    )

    axes = panel(
        titled(sampler.name, "probability of an effect of its own"), (7.2, 1.4 + 0.19 * len(rows))
    )
    entries: list[tuple[Any, str]] = [
        (axes.barh(rows.index, rows["probability"], 0.7, color=sampler.colour), "Acts")
    ]
    if (bends := rows["curve_probability"].fillna(0)).any():
        entries.append((axes.barh(rows.index, bends, 0.7, color=_BENDS), "Acts and bends"))
    in_core = rows.index[rows["probe"].isin(core)]
    if len(in_core):
        (marks,) = axes.plot([-0.025] * len(in_core), in_core, "D", color=selector.colour, ms=4)
        entries.append((marks, f"In {selector.phrase}'s core"))
    shared = _shared_sets(get.credible_sets(adata, key=key))
    for place, row in rows.loc[rows["probe"].isin(shared.index)].iterrows():
        text = f"set {shared[row['probe']]}"
        axes.text(row["probability"] + 0.01, place, text, va="center", **_NOTE)
    axes.axvline(0.5, color=MUTED, ls="--", lw=0.9, zorder=0)
    name_rows(axes, [shorten(label, 44) for label in probe_labels(rows).values()])
    axes.set(xlim=(-0.05, 1.08), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="Probability")
    if not table.attrs["converged"]:
        subtitle(axes, say("phrases.chains_disagree"))
    legend(entries, ncols=3)


def _shared_sets(sets: pd.DataFrame) -> pd.Series:
    """Return, by probe, the numbers of the credible sets that it shares with others."""
    shared = sets.loc[sets["set"].duplicated(keep=False)]
    return shared.groupby("probe")["set"].agg(lambda numbers: ", ".join(map(str, numbers)))


@styled
def stability(
    adata: AnnData,
    *,
    n_top: int = 25,
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot how often SSGL selected each probe, pair or pathway when refitted on subsamples.

    It shows the first selected groups, however rarely they came back, and the eight most frequent
    of the others.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl` or `tl.stability`.
    n_top : int, default 25
        The number of selected groups to show.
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
    >>> figure = so.pl.stability(adata)
    """
    check_count("n_top", n_top)
    result = results.load(adata, key)
    selector, table = result.giving(Gives.CORE)[0], result.resampled.table
    selected = result.fit(selector.name).selected
    title = titled(selector.name, "stability of the selection")
    if selected.empty:
        return message(title, nothing_selected(adata, selector.name, key))
    own = table.loc[table["probe"].isin(selected["probe"].head(n_top))]
    others = table.loc[~table["selected"]].head(_N_OTHERS)
    rows = pd.concat([own, others]).sort_values(
        "stability", ascending=False, kind="stable", ignore_index=True
    )
    if len(own) < len(selected):
        title += f" (the first {len(own):,} of {len(selected):,})"

    axes = panel(title, (7.2, 1.4 + 0.19 * len(rows)))
    entries = []
    tiers = rows["probe"].map(selected.set_index("probe")["tier"]).fillna(_UNSELECTED)
    for tier, colour in (
        (CORE, selector.colour),
        (SUPPORTING, selector.colour),
        (_UNSELECTED, MUTED),
    ):
        if len(shares := rows.loc[tiers == tier, "stability"]):
            axes.hlines(shares.index, 0, shares, color=colour, lw=1.6 if tier == CORE else 0.7)
            face = colour if tier == CORE else "white"
            (line,) = axes.plot(shares, shares.index, "o", c=colour, mfc=face, ms=6, clip_on=False)
            entries.append((line, tier.capitalize()))
    threshold = axes.axvline(STABLE, color=MUTED, ls="--", lw=0.9, zorder=0)
    name_rows(axes, [shorten(label, 44) for label in probe_labels(rows).values()])
    subsamples = counted(result.resampled.n_subsamples, "subsample")
    axes.set(xlim=(0, 1.02), xlabel=f"Share of {subsamples} in which it was selected")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    legend([*entries, (threshold, f"Stable from {STABLE:.0%}")], ncols=4)
