"""Writes a folder for each response of a batch, with its files or why it failed."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

from pathlib import Path

from anndata import AnnData

from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.outputs import SUMMARY, folder_name
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pipeline.steps.publish import publish


def report_batch(job: Job) -> None:
    def write(state: AnnData | str, response: str) -> None:
        folder = Path(job.outputs["folders"], folder_name(response))
        publish(job, response, state, folder, folder / SUMMARY)

    for response, state in states.read_each(job):
        outcome = state if isinstance(state, str) else states.attempt(job, write, state, response)
        if isinstance(outcome, str):
            write(outcome, response)


run(report_batch, snakemake)  # type: ignore[name-defined]
