"""Fits the other methods, and compares all in nested cross-validation."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.steps import states


def compare(job: Job) -> None:
    curves = PrebuiltCurves.load(job.inputs["groups"])
    wanted = {key: job.settings[key] for key in ("posterior", "panel")}

    def work(adata: AnnData, _: str) -> None:
        so.tl.compare(adata, **wanted, curves=curves, n_jobs=job.threads)

    states.advance(job, work)


run(compare, snakemake)  # type: ignore[name-defined]
