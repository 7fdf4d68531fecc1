"""Reads a data set, transforms it and checks its samples."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.


from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import prepare, states


def load(job: Job) -> None:
    states.write_h5ad(job, prepare.loaded(job.settings, job.responses), job.outputs["data"])


run(load, snakemake)  # type: ignore[name-defined]
