"""Writes the folder of a run's only response."""

import gc

gc.disable()  # Importing is quicker without it, and `run` turns it on again.

from pathlib import Path

from ssgl_omics.errors import InputError
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pipeline.steps.publish import publish


def report(job: Job) -> None:
    folder, summary = Path(job.outputs["selected"]).parent, Path(job.outputs["summary"])
    for response, state in states.read_each(job):
        publish(job, response, state, folder, summary)
        if isinstance(state, str):
            raise InputError(state)


run(report, snakemake)  # type: ignore[name-defined]
