"""From the config's keys to the arguments of the analysis."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from anndata import AnnData

from ssgl_omics.enrichment.universe import check_enrichment
from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.io.annotations.pathways import Pathways
from ssgl_omics.io.annotations.reading import has_go_terms
from ssgl_omics.pipeline.config import files_in
from ssgl_omics.pipeline.downloads import go_files
from ssgl_omics.results import Classes, GeneSets
from ssgl_omics.settings import Assessment, Settings
from ssgl_omics.study.gene_sets import match_sets
from ssgl_omics.tl.classes import read_studies
from ssgl_omics.tl.study import Study

_ENRICH_KEYS = ("ontology", "annotations", "organism", "enricher", "go_url", "cache")
_SET_BY_THE_CONFIG = {"gene_sets", "ontology", "organism"}


def studies_for(
    settings: Mapping[str, Any], adata: AnnData, response: str, sets: GeneSets | None
) -> tuple[Classes | None, dict[str, Study]]:
    _check_leading_zeros(adata, response)
    # The layer became X on loading.
    names = settings.keys() & {field.name for field in fields(Settings)} - {"layer"}
    return read_studies(adata, Settings(response).changed({n: settings[n] for n in names}), sets)


def assessment(settings: Mapping[str, Any]) -> Assessment:
    return Assessment(**{field.name: settings[field.name] for field in fields(Assessment)})


def gene_sets(
    settings: Mapping[str, Any], adata: AnnData
) -> tuple[GeneSets | None, dict[str, Any]]:
    """The sets that `pathways` names, and the records of the files downloaded for them."""
    if not settings["pathways"]:
        return None, {}
    options = settings["pathway_options"] or {}
    known = inspect.signature(Pathways).parameters.keys() - _SET_BY_THE_CONFIG
    for name in options.keys() - known:
        hint = did_you_mean(name, known) or f" They are {', '.join(sorted(known))}."
        raise InputError(f"{name!r} is not among the pathway_options.{hint}")
    downloads = go_files(settings)
    files = {**settings, **{role: file.path for role, file in downloads.items()}}
    sets = files_in(settings).get("pathways") or files["annotations"]
    ontology = files["ontology"] if has_go_terms(sets) else None
    pathways = Pathways(sets, ontology=ontology, organism=settings["organism"], **options)
    return match_sets(adata, pathways), {k: file.record() for k, file in downloads.items()}


def why_no_enrichment(settings: Mapping[str, Any], has_gene_sets: bool) -> str:
    """Empty if enrichment runs. Another enricher than `go` may bring its own gene sets."""
    if has_gene_sets:
        return "The groups are gene sets already, so testing their genes would be circular."
    if settings["annotations"] or settings["organism"] or settings["enricher"] not in (None, "go"):
        return ""
    return "The config names no annotations and no organism."


def check_annotations(settings: Mapping[str, Any], adata: AnnData, has_gene_sets: bool) -> str:
    """How well they cover the genes, or why they are not needed."""
    reason = why_no_enrichment(settings, has_gene_sets)
    return reason or check_enrichment(adata, **enricher_arguments(settings))


def enricher_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: settings[key] for key in _ENRICH_KEYS} | {"options": settings["enricher_options"]}


def _check_leading_zeros(adata: AnnData, response: str) -> None:
    """Snakemake reads response=0123 as the number 123."""
    if not response.isdecimal() or response in adata.var_names or response in adata.obs:
        return
    for probe in (probe for probe in adata.var_names if probe.lstrip("0") == response):
        raise InputError(
            f"The response {response!r} is not in the data, but {probe!r} is. To keep the leading "
            f"zeros, write --config response=[{probe}], or use a config file."
        )
