"""These functions return the results of an analysis, most of them as tables.

With three classes or more, a table has the rows of every `class`. For curves, surfaces and partial
residuals, pass the `key` of one class, which `get.classes` lists.
"""

from ssgl_omics.get._formula import formula, panel_sizes
from ssgl_omics.get._shapes import curve, partial_residuals, surface
from ssgl_omics.get._summary import summary
from ssgl_omics.get._tables import (
    classes,
    coefficients,
    comparison,
    confusion,
    covariates,
    credible_sets,
    cv_results,
    findings,
    guesses,
    held_out,
    leading_genes,
    path,
    probabilities,
    selected,
    settings,
    stability,
    stand_ins,
    tests,
    validation,
)
from ssgl_omics.get._themes import enrichment, themes

__all__ = [
    "classes",
    "coefficients",
    "comparison",
    "confusion",
    "covariates",
    "credible_sets",
    "curve",
    "cv_results",
    "enrichment",
    "findings",
    "formula",
    "guesses",
    "held_out",
    "leading_genes",
    "panel_sizes",
    "partial_residuals",
    "path",
    "probabilities",
    "selected",
    "settings",
    "stability",
    "stand_ins",
    "summary",
    "surface",
    "tests",
    "themes",
    "validation",
]
