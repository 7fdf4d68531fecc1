"""Reads a data set, transforms it and checks its samples."""

import gc

gc.disable()  # Importing is quicker without it, and `run` turns it on again.


from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import prepare, states


def load(job: Job) -> None:
    states.write_h5ad(job, prepare.loaded(job.settings, job.responses), job.outputs["data"])


run(load, snakemake)  # type: ignore[name-defined]
