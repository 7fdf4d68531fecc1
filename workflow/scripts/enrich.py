"""Tests the selected genes for enrichment, and scores the models on a second cohort."""

from functools import partial

import _quick_imports  # noqa: F401
from anndata import AnnData
from ssgl_omics.tl.classes import validate_classes

import ssgl_omics as so
from ssgl_omics import results
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.steps import states, tasks
from ssgl_omics.pipeline.steps.states import KEY, WORKFLOW
from ssgl_omics.pipeline.steps.validate import add_validation


def enrich(job: Job) -> None:
    settings = job.settings

    def work(adata: AnnData, _: str) -> None:
        keys = results.keys_of(adata, KEY)
        has_gene_sets = bool(results.load(adata, keys[0]).gene_sets)
        if reason := tasks.why_no_enrichment(settings, has_gene_sets):
            logger.info("Enrichment is skipped. %s", reason)
            adata.uns[WORKFLOW]["enrichment_skipped"] = reason
        else:
            study = {"genes": settings["enrich_genes"], "min_stability": settings["min_stability"]}
            so.tl.enrich(adata, **study, **tasks.enricher_arguments(settings))
            for key in keys:
                for method, note in results.load(adata, key).enriched.notes.items():
                    logger.info("No terms for %s. %s", method, note)
        contrast = (settings.get("validation") or {}).get("contrast")
        validate_classes(partial(add_validation, settings, adata), adata, KEY, contrast)

    states.advance(job, work)


run(enrich, snakemake)  # type: ignore[name-defined]
