"""The plot of the samples on their principal components."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from ssgl_omics.errors import InputError
from ssgl_omics.families import level_name
from ssgl_omics.findings import recorded
from ssgl_omics.io.tables.files import File
from ssgl_omics.pl._output import Where
from ssgl_omics.pl._style import (
    FAINT,
    INK,
    MUTED,
    TICKS,
    dots,
    legend,
    panel,
    shorten,
    styled,
)
from ssgl_omics.pp.checking import AXES, COPY_OF, GROUP, OUTLIER, REMOTENESS
from ssgl_omics.pp.likeness import first_of

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_MARKERS = "o^s"  # Each further round of the colours has another shape.
_MOST_NAMED, _MOST_CODES = 5, 12


@styled
def samples(
    adata: AnnData,
    *,
    color: str | None = None,
    ax: Where = None,
    show: bool | None = None,
    save: File | None = None,
) -> None:
    """Plot the samples on their first two principal components.

    The components are of the 2,000 most variable probes, standardized, and the axes say how much of
    their variance each explains. Outliers and copies are marked, and a line joins the samples of
    one source.

    Parameters
    ----------
    adata : AnnData
        The data, after `pp.check_samples`.
    color : str, optional
        A sample column, probe or gene to colour the samples by, such as a batch.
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
    >>> found = so.pp.check_samples(cells)
    >>> figure = so.pl.samples(cells, color="Hours")
    """
    if not {*AXES, OUTLIER} <= set(adata.obs):
        raise InputError("The samples have not been checked. Run so.pp.check_samples first.")
    obs, n = adata.obs, adata.n_obs
    (x, y), first = obs[AXES].to_numpy().T, first_of(obs[GROUP])
    if color is None:
        axes = panel("The samples", (5.6, 4.2))
        entries = [(axes.plot(x, y, ms=4, alpha=0.6, **dots(MUTED, n))[0], "Sample")]
    else:
        axes = panel(f"The samples, by {shorten(str(color))}", (4.6, 4.2))
        entries = _coloured(axes, x, y, adata, color)
    if len(later := np.flatnonzero(first != np.arange(n))):
        ends = [
            np.column_stack([v[later], v[first[later]], later * np.nan]).ravel() for v in (x, y)
        ]
        entries.append((axes.plot(*ends, color=FAINT, lw=0.8, zorder=1)[0], "Same source"))
    if (copies := (obs[COPY_OF].astype(str) != "").to_numpy()).any():
        (rings,) = axes.plot(x[copies], y[copies], "o", ms=8, mfc="none", color=MUTED)
        entries.append((rings, "Copy"))
    if (far := obs[OUTLIER].to_numpy()).any():
        entries.append((axes.plot(x[far], y[far], "D", ms=8, mfc="none", color=INK)[0], "Outlier"))
    for at in np.argsort(-obs[REMOTENESS].to_numpy())[: min(far.sum(), _MOST_NAMED)]:
        side = -1 if x[at] > (x.min() + x.max()) / 2 else 1
        place = {"textcoords": "offset points", "ha": "left" if side > 0 else "right"}
        name = shorten(str(obs.index[at]))
        axes.annotate(name, (x[at], y[at]), (8 * side, -2), size=7.5, color=INK, **place)  # type: ignore[arg-type]
    # Earlier releases did not keep the shares of the variance.
    checks = recorded(adata).with_code("samples_checked")
    shares = checks[-1].fields.get("explained", []) if checks else []
    first_share, second_share = [f" ({share:.0%} of the variance)" for share in shares] or ["", ""]
    axes.set(xlabel=f"Component 1{first_share}", ylabel=f"Component 2{second_share}")
    if entries[color is None :]:
        legend(entries, ncols=3 if max(len(name) for _, name in entries) > 12 else 4)


def _coloured(
    axes: Axes, x: np.ndarray, y: np.ndarray, adata: AnnData, color: str
) -> list[tuple[Any, str]]:
    """Draw the samples in the colours of a variable, and return the legend's entries."""
    from ssgl_omics.study.columns import find_column  # It loads scikit-learn.

    values, entries = find_column(adata, color, None, "color").values, []
    size = 4.5 if len(x) < 500 else 2.5
    if values.dtype.kind in "iuf" and values.nunique() > _MOST_CODES:
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        points = axes.scatter(x, y, size**2, numbers, linewidths=0, rasterized=len(x) > 2000)
        axes.figure.colorbar(points, ax=axes, shrink=0.7).ax.tick_params(**TICKS)
        levels = []
    else:
        commonest = values.value_counts().index[: len(_COLOURS) * len(_MARKERS)]
        levels = list(pd.factorize(values[values.isin(commonest)], sort=True)[1])
        for at, level in enumerate(levels):
            own, (shape, hue) = values.isin([level]).to_numpy(), divmod(at, len(_COLOURS))
            style: Any = dots(_COLOURS[hue], len(x)) | {"marker": _MARKERS[shape], "alpha": 0.8}
            entries.append(
                (axes.plot(x[own], y[own], ms=size, **style)[0], shorten(level_name(level), 20))
            )
    if (rest := (~values.isin(levels) if levels else values.isna()).to_numpy()).any():
        (grey,) = axes.plot(x[rest], y[rest], ms=size, zorder=1, **dots(FAINT, len(x)))
        entries.append((grey, "Others" if values[rest].notna().any() else "No value"))
    return entries
