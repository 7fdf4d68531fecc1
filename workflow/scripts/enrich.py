"""Finds the themes, tests the lists of genes, and scores the models on a second cohort."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.steps import states, tasks
from ssgl_omics.pipeline.steps.states import WORKFLOW


def enrich(job: Job) -> None:
    settings = job.settings

    def work(adata: AnnData, response: str) -> None:
        if reason := " ".join(map(str, tasks.why_no_enrichment(settings))):
            logger.info("Enrichment is skipped. %s", reason)
            adata.uns[WORKFLOW]["enrichment_skipped"] = reason
        else:
            study = {"genes": settings["enrich_genes"], "min_stability": settings["min_stability"]}
            so.tl.enrich(adata, **study, **tasks.enricher_arguments(settings))
        if settings["validation"]:
            tasks.add_validation(settings, adata, response)

    states.advance(job, work)


run(enrich, snakemake)  # type: ignore[name-defined]
