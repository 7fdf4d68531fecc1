"""An analysis as typed records, and its stored form in an AnnData."""

from ssgl_omics.results.classes import keys_of
from ssgl_omics.results.records import (
    Choice,
    Classes,
    Comparison,
    Enrichment,
    GeneSets,
    Inference,
    MethodFit,
    PanelSummary,
    PosteriorSummary,
    Result,
    Stability,
    Summary,
    Validation,
)
from ssgl_omics.results.store import (
    FORMAT_VERSION,
    findings_of,
    load,
    load_classes,
    load_enrichment,
    store_all,
    store_enrichment,
)

__all__ = [
    "FORMAT_VERSION",
    "Choice",
    "Classes",
    "Comparison",
    "Enrichment",
    "GeneSets",
    "Inference",
    "MethodFit",
    "PanelSummary",
    "PosteriorSummary",
    "Result",
    "Stability",
    "Summary",
    "Validation",
    "findings_of",
    "keys_of",
    "load",
    "load_classes",
    "load_enrichment",
    "store_all",
    "store_enrichment",
]
