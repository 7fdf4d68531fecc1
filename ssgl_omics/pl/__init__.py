"""Plots of an analysis.

Every plot returns its matplotlib Figure, and takes `ax`, `show` and `save`.

- `ax` draws the plot in your own axes. A plot of several panels takes a sequence with one for each
  panel, or divides the space of a single one. Legends hang below the axes, so make room for them
  with ``plt.subplots(layout="constrained")``.
- `show` decides whether the plot appears. By default, a notebook shows each new figure once, also
  in a loop, and a script opens no window. With ``show=False`` you can change the figure first.
- `save` writes the figure to the file that you name, in the format of its ending. Missing folders
  are made. Unlike scanpy, it adds no folder and no prefix to the name.

pyplot does not know of a new figure, so call ``figure.savefig`` and not ``plt.savefig``.
"""

from ssgl_omics.pl._classes import calibration, confusion, roc
from ssgl_omics.pl._comparison import comparison, panel_sizes
from ssgl_omics.pl._effects import effects
from ssgl_omics.pl._enrichment import enrichment
from ssgl_omics.pl._interactions import pairs, surfaces
from ssgl_omics.pl._predictions import predictions
from ssgl_omics.pl._samples import samples
from ssgl_omics.pl._selection import probabilities, stability
from ssgl_omics.pl._survival import survival
from ssgl_omics.pl._themes import theme_genes, themes
from ssgl_omics.pl._tuning import cross_validation, path
from ssgl_omics.pl._validation import validation

__all__ = [
    "calibration",
    "comparison",
    "confusion",
    "cross_validation",
    "effects",
    "enrichment",
    "pairs",
    "panel_sizes",
    "path",
    "predictions",
    "probabilities",
    "roc",
    "samples",
    "stability",
    "surfaces",
    "survival",
    "theme_genes",
    "themes",
    "validation",
]
