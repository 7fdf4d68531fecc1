"""Adds the stability of the selection, the bands and the tests."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import states
from ssgl_omics.settings import DEFAULTS


def assess(job: Job) -> None:
    subsamples, bands, test_all = (job.settings[key] for key in ("stability", "bands", "test_all"))
    subsamples = DEFAULTS["stability"] if subsamples is True else subsamples

    def work(adata: AnnData, _: str) -> None:
        if subsamples:
            so.tl.stability(adata, subsamples, n_jobs=job.threads)
        if bands or test_all:
            so.tl.debias(adata, test_all=test_all, required=False, n_jobs=job.threads)

    states.advance(job, work)


run(assess, snakemake)  # type: ignore[name-defined]
