"""Checks a data set whose files an importer's rules have made."""

from ssgl_omics.pipeline.forks import hand_over

hand_over()  # This comes before the imports that it saves.


from ssgl_omics.pipeline.check import check
from ssgl_omics.pipeline.job import run

run(check, snakemake)  # type: ignore[name-defined]
