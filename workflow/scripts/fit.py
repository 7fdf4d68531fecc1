"""Fits SSGL to each response of a batch and, in a screen, samples the posterior too."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.steps import states, tasks
from ssgl_omics.pipeline.steps.states import WORKFLOW


def fit(job: Job) -> None:
    pathways, downloads = tasks.gene_sets(job.settings)
    curves = None if pathways else PrebuiltCurves.load(job.inputs["groups"])

    def work(adata: AnnData, response: str) -> None:
        so.tl.ssgl(
            adata,
            **tasks.model_arguments(job.settings, adata, response),
            pathways=pathways,
            stability=0,  # The rule `assess` adds these two.
            bands=False,
            curves=curves,
            n_jobs=job.threads,
        )
        adata.uns[WORKFLOW]["downloads"].update(downloads)
        logger.info("SSGL selected %d groups.", len(so.get.selected(adata)))
        if job.settings["screen"] and job.settings["posterior"]:
            try:
                so.tl.posterior(adata, n_jobs=job.threads)
            except so.InputError as error:  # It does not serve every kind of response.
                logger.warning("The posterior was left out. %s", error)

    states.advance(job, work)


run(fit, snakemake)  # type: ignore[name-defined]
