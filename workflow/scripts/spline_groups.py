"""Builds each candidate's orthonormal curve, once for all responses."""

import gc

gc.disable()  # Importing is quicker without it, and `run` turns it on again.

from typing import cast

from anndata import AnnData

from ssgl_omics.design.additive import Additive
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.outputs import writing
from ssgl_omics.pipeline.steps import states


def spline_groups(job: Job) -> None:
    adata, settings = cast(AnnData, next(states.read_each(job))[1]), job.settings
    values = probe_values(adata, list(adata.var_names[adata.var["ssgl_keep"].to_numpy()]), None)
    curves = PrebuiltCurves.build(
        Inputs.of(values.to_numpy(), list(values.columns)),
        Additive(settings["basis"], settings["df"], options=settings["basis_options"]),
        settings["orthonormalizer"],
    )
    logger.info("Built the groups of %d probes.", values.shape[1])
    with writing(job.outputs["groups"]) as path:
        curves.save(path)


run(spline_groups, snakemake)  # type: ignore[name-defined]
