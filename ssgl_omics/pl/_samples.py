"""The plot of the samples on their principal components."""

import numpy as np
from anndata import AnnData
from matplotlib.figure import Figure

from ssgl_omics.errors import InputError
from ssgl_omics.pl._style import (
    FAINT,
    INK,
    MUTED,
    dots,
    legend,
    panel,
    shorten,
    styled,
)
from ssgl_omics.pp.checking import AXES, COPY_OF, GROUP, OUTLIER, REMOTENESS
from ssgl_omics.pp.likeness import first_of

_FAR, _REPEATED = "#D55E00", "#0072B2"
_MOST_NAMED = 5


@styled
def samples(adata: AnnData) -> Figure:
    """Plot the samples on their first two principal components.

    Outliers and copies are marked, and a line joins the samples of one source.

    Parameters
    ----------
    adata : AnnData
        The data, after `pp.check_samples`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not {*AXES, OUTLIER} <= set(adata.obs):
        raise InputError("The samples have not been checked. Run so.pp.check_samples first.")
    obs, n = adata.obs, adata.n_obs
    (x, y), first = obs[AXES].to_numpy().T, first_of(obs[GROUP])
    figure, axes = panel("The samples", (5.6, 4.2))
    entries = [(axes.plot(x, y, ms=4, alpha=0.6, **dots(MUTED, n))[0], "Sample")]
    if len(later := np.flatnonzero(first != np.arange(n))):
        ends = [
            np.column_stack([v[later], v[first[later]], later * np.nan]).ravel() for v in (x, y)
        ]
        entries.append((axes.plot(*ends, color=FAINT, lw=0.8, zorder=1)[0], "Same source"))
    if (copies := (obs[COPY_OF].astype(str) != "").to_numpy()).any():
        (rings,) = axes.plot(x[copies], y[copies], "o", ms=8, mfc="none", color=_REPEATED)
        entries.append((rings, "Copy"))
    if (far := obs[OUTLIER].to_numpy()).any():
        entries.append((axes.plot(x[far], y[far], "D", ms=5, color=_FAR)[0], "Outlier"))
    for at in np.argsort(-obs[REMOTENESS].to_numpy())[: min(far.sum(), _MOST_NAMED)]:
        side = -1 if x[at] > (x.min() + x.max()) / 2 else 1
        place = {"textcoords": "offset points", "ha": "left" if side > 0 else "right"}
        name = shorten(str(obs.index[at]))
        axes.annotate(name, (x[at], y[at]), (6 * side, -2), size=7.5, color=INK, **place)  # type: ignore[arg-type]
    axes.set(xlabel="First principal component", ylabel="Second principal component")
    if entries[1:]:
        legend(figure, entries, ncols=4)
    return figure
