"""Marks the probes that are candidates."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

import anndata

from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import prepare, states


def filter_probes(job: Job) -> None:
    states.write_shared(job, prepare.filtered(job.settings, anndata.read_h5ad(job.inputs["data"])))


run(filter_probes, snakemake)  # type: ignore[name-defined]
