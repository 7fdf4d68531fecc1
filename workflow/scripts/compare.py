"""Fits the other methods, and compares all in nested cross-validation."""

import _quick_imports  # noqa: F401
from anndata import AnnData
from ssgl_omics.tl.comparing import add_comparison
from ssgl_omics.tl.reading import study_of

from ssgl_omics import results
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pipeline.steps.groups import stored_groups
from ssgl_omics.pipeline.steps.states import KEY


def compare(job: Job) -> None:
    groups = stored_groups(job)

    def work(adata: AnnData, _: str) -> None:
        for key in results.keys_of(adata, KEY):
            result = results.load(adata, key)
            study = groups(adata, study_of(adata, result))
            add_comparison(result, study, job.settings["posterior"], job.threads)
            results.store(adata, key, result)

    states.advance(job, work)


run(compare, snakemake)  # type: ignore[name-defined]
