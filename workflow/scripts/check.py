"""Checks a data set whose files an importer's rules have made."""

import gc

gc.disable()  # Importing is quicker without it, and `run` turns it on again.


from ssgl_omics.pipeline.check import check
from ssgl_omics.pipeline.job import run

run(check, snakemake)  # type: ignore[name-defined]
