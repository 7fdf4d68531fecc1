"""Adds the stability of the selection, the bands and the tests."""

import _quick_imports  # noqa: F401
from anndata import AnnData
from ssgl_omics.tl.reading import study_of

from ssgl_omics import results
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import states, tasks
from ssgl_omics.pipeline.steps.states import KEY
from ssgl_omics.tl import assessing


def assess(job: Job) -> None:
    def work(adata: AnnData, _: str) -> None:
        for key in results.keys_of(adata, KEY):
            result, asked = results.load(adata, key), tasks.assessment(job.settings)
            assessing.assess(result, study_of(adata, result), asked, job.threads)
            results.store(adata, key, result)

    states.advance(job, work)


run(assess, snakemake)  # type: ignore[name-defined]
