"""Writes each response's folder: the tables, the AnnData and the report."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics import results
from ssgl_omics.findings import INFO
from ssgl_omics.hooks.enricher import COLUMNS
from ssgl_omics.pipeline.job import Job, logger
from ssgl_omics.pipeline.manifest import without_logins
from ssgl_omics.pipeline.outputs import FAILED, RESULT_FILES, write_json, write_table, writing
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pipeline.steps.states import KEY, NOTES, WORKFLOW
from ssgl_omics.pipeline.steps.summary import summarize
from ssgl_omics.report import write_report

# These tables have only their header if the step behind them did not run.
_HEADERS = {
    "confusion": "method observed predicted n".split(),
    "enrichment": ["method", *COLUMNS],
    "probabilities": "probe gene kind probability curve_probability gene_probability".split(),
    "credible_sets": "set probe gene kind probability set_probability".split(),
    "validation": "method error error_lower error_upper".split(),
}


def publish(job: Job, response: str, state: AnnData | str, folder: Path, summary: Path) -> None:
    """Write the files of a response, or the message with which it failed."""
    # The old files go first, so that those of two runs never stand side by side.
    for name in (*RESULT_FILES.values(), FAILED):
        (folder / name).unlink(missing_ok=True)
    if isinstance(state, str):
        with writing(folder / FAILED) as path:
            path.write_text(f"{state}\n", "utf-8")
        return
    recipe = job.params["recipe"]
    plugins = {plugin["file"]: plugin["sha256"][:12] for plugin in recipe["settings"]["plugins"]}
    state.uns[WORKFLOW].update(
        dataset=job.dataset,
        config=json.dumps({**without_logins(job.settings), "response": response}),
        versions={**recipe["code"], **plugins, "snakemake": version("snakemake")},
    )
    notes = [str(one) for one in results.findings_of(state, KEY) if one.severity != INFO]
    state.uns[NOTES] = np.array(notes, dtype=object)
    for name, table in _tables(state).items():
        write_table(folder / RESULT_FILES[name], table.columns, table.itertuples(index=False))
    states.write_h5ad(job, state, folder / RESULT_FILES["result"])
    with writing(folder / RESULT_FILES["report"]) as path:
        write_report(state, path, key=KEY)
    write_json(summary, summarize(state))
    logger.info("Wrote %s.", folder)


def _tables(adata: AnnData) -> dict[str, pd.DataFrame]:
    """Return each table by the name of its function in `get`."""
    parts = [results.load(adata, key) for key in results.keys_of(adata, KEY)]
    has_rows = {
        "confusion": parts[1:],
        "enrichment": parts[0].enrichment,
        "probabilities": parts[0].posterior,
        "credible_sets": parts[0].posterior,
        "validation": any(part.validation for part in parts),
    }
    return {
        "selected": so.get.selected(adata, method=None),
        "comparison": so.get.comparison(adata),
        **{
            name: getattr(so.get, name)(adata) if has_rows[name] else pd.DataFrame(columns=header)
            for name, header in _HEADERS.items()
        },
    }
