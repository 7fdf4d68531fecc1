"""Writes the folder of a run's only response."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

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
