# The paths of the results, and the functions that list them.
import json
from pathlib import Path

from ssgl_omics.pipeline.config import MANIFEST
from ssgl_omics.pipeline.outputs import FAILED, RESULT_FILES, SCREEN_FILES, folder_name
from ssgl_omics.pipeline.resources import memory_mb, minutes

FOLDER = f"{plan.outdir}/{{dataset}}/{{response}}"
NAMES = SCREEN_FILES if plan.config.screen else RESULT_FILES
FILES = {kind: f"{FOLDER}/{name}" for kind, name in NAMES.items()}
FILES["summary"] = f"{plan.scratch}/{{dataset}}/summaries/{{response}}.json"
RENDERED = f"{plan.scratch}/{{dataset}}/report/{{batch}}"


def shown(kind):
    """Mark a file for `snakemake --report`."""
    if kind in ("result", "summary"):
        return FILES[kind]
    return report(FILES[kind], caption=f"../report/{kind}.rst", category="{dataset}: {response}")


def outcomes(dataset, batch):
    """Return the input function for the files of a batch's responses, or for their failures."""

    def files(wildcards):
        rendered = None
        if not plan.is_single:
            rendered = checkpoints.report_batch.get(dataset=dataset, batch=batch).output[0]
        for folder in map(folder_name, plan.batches[dataset][batch]):
            failed = rendered and Path(rendered, folder, FAILED).exists()
            for file in [f"{FOLDER}/{FAILED}"] if failed else FILES.values():
                yield file.format(dataset=dataset, response=folder)

    return files


def every_file(wildcards, input):
    """List all that a run, with any settings, may have left in a response's folder."""
    return expand(f"{FOLDER}/{{name}}", name=[*RESULT_FILES.values(), FAILED], **wildcards)


def index_params(wildcards, input):
    settings = {"summary": FILES["summary"], "screen": plan.config.screen}
    return {"settings": settings, "record": plan.run_record()}


# Each batch has its own function, since a single one would wait for the checkpoints in turn.
OUTCOMES = [outcomes(name, batch) for name, own in plan.batches.items() for batch in own]
