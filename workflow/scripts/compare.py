"""Fits the other methods, and compares all in nested cross-validation."""

import gc

gc.disable()  # Importing is quicker without it, and `run` turns it on again.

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
