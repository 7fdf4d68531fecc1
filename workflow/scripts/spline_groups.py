"""Builds each candidate's orthonormal curve, once for all responses."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.

import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import cast

import numpy as np
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.design.additive import Additive
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.prebuilt import PrebuiltCurves
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.pipeline.job import Job, logger, run
from ssgl_omics.pipeline.outputs import writing
from ssgl_omics.pipeline.steps import states


def compile_for(estimator: str, family: str) -> None:
    """Fit a toy, so that the kernels are in the cache when the real fits start."""
    x = np.random.default_rng(0).normal(size=(30, 4))
    y = np.column_stack([np.exp(x[:, 1]), x[:, 0] > 0]) if family == "cox" else 1.0 * (x[:, 0] > 0)
    brief = {"n_sweeps": 100} if estimator == "SpikeSlab" else {"cv": 2}
    # The real fit reports whatever is wrong, such as a family that has no posterior.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        getattr(so, estimator)(family=family, n_jobs=1, **brief).fit(x, y)


def spline_groups(job: Job) -> None:
    parts = job.params["to_compile"]
    if job.threads == 1 or not parts or sys.platform != "linux":  # Only there is forking safe.
        return build(job)
    n_workers, forking = min(job.threads, len(parts)), multiprocessing.get_context("fork")
    with ProcessPoolExecutor(n_workers, forking) as pool:
        for part in parts:
            pool.submit(compile_for, *part)
        build(job)


def build(job: Job) -> None:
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
