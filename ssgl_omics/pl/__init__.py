"""Plots of an analysis.

Each function returns a matplotlib Figure that pyplot does not manage, so it needs no display.
A notebook shows it as a cell's last value; ``figure.savefig("plot.pdf")`` writes it to a file.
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
