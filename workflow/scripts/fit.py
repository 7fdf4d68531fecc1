"""Fits SSGL to each response of a batch."""

import _quick_imports  # noqa: F401
import anndata
from anndata import AnnData
from ssgl_omics.tl.fitting import fit_study

import ssgl_omics as so
from ssgl_omics import results
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.steps import states, tasks
from ssgl_omics.pipeline.steps.groups import stored_groups
from ssgl_omics.pipeline.steps.states import KEY, WORKFLOW


def fit(job: Job) -> None:
    groups = stored_groups(job)
    sets, downloads = tasks.gene_sets(job.settings, anndata.read_h5ad(job.inputs["data"], "r"))

    def work(adata: AnnData, response: str) -> None:
        classes, studies = tasks.studies_for(job.settings, adata, response, sets)
        parts = {key: fit_study(groups(adata, one), job.threads) for key, one in studies.items()}
        results.store_all(adata, KEY, classes, parts)
        adata.uns[WORKFLOW]["downloads"].update(downloads)
        logger.info("SSGL selected %d groups.", len(so.get.selected(adata)))

    states.advance(job, work)


run(fit, snakemake)  # type: ignore[name-defined]
