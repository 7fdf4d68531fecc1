"""Turns the config's keys into the arguments of the functions in `tl`."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.pathways import Pathways
from ssgl_omics.io.annotations.reading import has_go_terms
from ssgl_omics.pipeline.config import files_in
from ssgl_omics.pipeline.downloads import go_files
from ssgl_omics.pipeline.steps.prepare import second_cohort
from ssgl_omics.settings import Settings

_ENRICH_KEYS = ("ontology", "annotations", "organism", "enricher", "go_url", "cache")
_VALIDATION_KEYS = ("rescale", "response", "event", "contrast", "times", "without")
_SET_BY_THE_CONFIG = {"gene_sets", "ontology", "organism"}


def model_arguments(settings: Mapping[str, Any], adata: AnnData, response: str) -> dict[str, Any]:
    """Return the arguments of `tl.ssgl` that shape the fit. The layer became X on loading."""
    _check_leading_zeros(adata, response)
    names = {field.name for field in fields(Settings)} - {"layer", "response"}
    return {"response": response, **{name: settings[name] for name in names}}


def gene_sets(settings: Mapping[str, Any]) -> tuple[Pathways | None, dict[str, Any]]:
    """Return the sets that ``pathways`` names, and the records of the files downloaded for them."""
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
    return pathways, {role: file.record() for role, file in downloads.items()}


def why_no_enrichment(settings: Mapping[str, Any]) -> Findings:
    """Return the reason, or nothing if enrichment runs. A plugin may bring its own gene sets."""
    findings, has_sets = Findings(), enricher_arguments(settings)["annotations"]
    if not (has_sets or settings["organism"] or settings["enricher"] not in (None, "go")):
        findings.add("enrichment_skipped")
    return findings


def enricher_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `tl.enrich` that choose the gene sets and their test.

    A file of pathways serves as the annotations where there are no others.
    """
    pathways = files_in(settings).get("pathways") if settings["enricher"] in (None, "gmt") else None
    return {key: settings[key] for key in _ENRICH_KEYS} | {
        "annotations": settings["annotations"] or pathways,
        "options": settings["enricher_options"],
    }


def add_validation(settings: Mapping[str, Any], adata: AnnData, response: str) -> None:
    """Score the models on the config's second cohort."""
    arguments = {key: one for key, one in settings["validation"].items() if key in _VALIDATION_KEYS}
    so.tl.validate(second_cohort(settings, adata, [response]), adata, **arguments)


def _check_leading_zeros(adata: AnnData, response: str) -> None:
    """Snakemake reads response=0123 as the number 123."""
    if not response.isdecimal() or response in adata.var_names or response in adata.obs:
        return
    for probe in (probe for probe in adata.var_names if probe.lstrip("0") == response):
        raise InputError(
            f"The response {response!r} is not in the data, but {probe!r} is. To keep the leading "
            f"zeros, write --config response=[{probe}], or use a config file."
        )
