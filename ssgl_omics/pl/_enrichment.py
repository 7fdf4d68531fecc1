"""The plot of the enriched terms."""

from textwrap import fill

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ssgl_omics import results
from ssgl_omics.errors import InputError, check_count
from ssgl_omics.inference.methods import Gives
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._arguments import nothing_selected
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    INK,
    MUTED,
    colour_of,
    message,
    name_rows,
    panel,
    shorten,
    styled,
)
from ssgl_omics.support.words import counted
from ssgl_omics.verdict.deciding import terms_of
from ssgl_omics.verdict.record import FDR_LEVEL
from ssgl_omics.verdict.wording import say

_NAMESPACES = {"biological_process": "BP", "cellular_component": "CC", "molecular_function": "MF"}
_LARGEST_DOT = 130


@styled
def enrichment(
    adata: AnnData,
    *,
    n_terms: int = 12,
    method: str = "ssgl",
    key: str = "ssgl",
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the terms of lowest FDR, and say how many genes the annotations cover.

    A dot's area is the number of tested genes in the term. It is hollow unless the FDR is below
    0.05.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.enrich`.
    n_terms : int, default 12
        The number of terms to show.
    method : str, default "ssgl"
        The method whose genes were tested, or ``"ssgl_core"`` for SSGL's core. The default is the
        list that the report draws, which is your own if you gave `tl.enrich` one.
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
    >>> figure = so.pl.enrichment(adata)
    """
    check_count("n_terms", n_terms)
    stored = results.load_enrichment(adata, key)
    tested = terms_of(stored, method, pathways="gene_sets" in adata.uns[key])
    owner, noun = tested.method, tested.noun
    among = f" among the {tested.tested} genes" if owner and tested.tested != "selected" else ""
    label = owner.label if owner else "Your list"
    title = f"{label}: enriched {noun}s{among}"
    # A list that is ranked by probability goes on below one half, so it is never empty.
    may_be_empty = owner and Gives.PROBABILITIES not in owner.gives
    if owner and results.load(adata, key).fit(owner.name).selected.empty and may_be_empty:
        return message(title, nothing_selected(adata, owner.name, key))
    if not tested.own:
        raise InputError(f"The enrichment ran before the {method} fit. Run so.tl.enrich again.")
    terms, coverage = pd.DataFrame(tested.terms[:n_terms]), say("phrases.coverage", tested)
    if terms.empty:
        return message(title, f"{tested.note} {coverage}")
    if not tested.enriched:
        title = f"{label}: no {noun} is enriched{among}"

    axes = panel(title, (9.2, max(2.4, 1.3 + 0.27 * len(terms))))
    _draw_terms(axes, terms, colour_of(owner.name) if owner else INK)
    axes.annotate(
        coverage,
        (0.5, 0),
        (0, -12),
        axes.xaxis.label,
        "offset points",
        ha="center",
        size=8,
        color=MUTED,
    )


def _draw_terms(axes: Axes, terms: pd.DataFrame, colour: str) -> None:
    evidence = -np.log10(terms["fdr"].clip(lower=1e-300))
    hits, places = terms["study_hits"], range(len(terms))
    area = _LARGEST_DOT / max(hits.max(), 3)
    faces = [colour if fdr < FDR_LEVEL else "white" for fdr in terms["fdr"]]
    axes.scatter(evidence, places, area * hits, faces, edgecolors=colour, zorder=3, clip_on=False)
    level = -np.log10(FDR_LEVEL)
    threshold = axes.axvline(level, color=MUTED, ls="--", lw=0.9, label=f"FDR = {FDR_LEVEL}")
    several = terms["namespace"].nunique() > 1
    labels = [
        fill(shorten(name, 104), 60)
        + (f" ({_NAMESPACES.get(space, space)})" if several or space in _NAMESPACES else "")
        for name, space in zip(terms["name"], terms["namespace"], strict=True)
    ]
    name_rows(axes, labels)
    axes.grid(axis="y", color="#E8EBEE", linewidth=0.7)
    axes.set(
        xlim=(0, 1.08 * max(evidence.max(), level)),
        xlabel="Evidence, \N{MINUS SIGN}log₁₀ FDR",
    )
    sizes = [
        Line2D([], [], ls="", marker="o", ms=np.sqrt(area * n), c=MUTED, label=counted(n, "gene"))
        for n in sorted({int(hits.min()), int(hits.median()), int(hits.max())})
    ]
    axes.legend(
        handles=[*sizes, threshold], loc="center left", bbox_to_anchor=(1.02, 0.5), labelspacing=1.2
    )
