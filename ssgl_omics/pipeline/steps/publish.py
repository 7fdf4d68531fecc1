"""Writes each response's folder: the tables, the calculator, the AnnData and the report."""

import json
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import get, results
from ssgl_omics.findings import INFO
from ssgl_omics.hooks.enricher import COLUMNS
from ssgl_omics.inference.methods import PANEL
from ssgl_omics.pipeline.job import Job, logger
from ssgl_omics.pipeline.manifest import without_logins
from ssgl_omics.pipeline.outputs import (
    FAILED,
    RESULT_FILES,
    SCREEN_FILES,
    write_json,
    write_table,
    writing,
)
from ssgl_omics.pipeline.steps import states
from ssgl_omics.pipeline.steps.states import KEY, NOTES, WORKFLOW
from ssgl_omics.pipeline.steps.summary import summarize
from ssgl_omics.report import write_calculator, write_report
from ssgl_omics.report.calculator import write_notice
from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.record import THEME_COLUMNS
from ssgl_omics.verdict.wording import say

# These tables have only their header if the step behind them did not run.
_HEADERS = {
    "comparison": "method rule cv_error cv_se".split(),
    "confusion": "method observed predicted n".split(),
    "enrichment": ["method", *COLUMNS, "fold_enrichment"],
    "themes": THEME_COLUMNS,
    "probabilities": "probe gene kind probability curve_probability gene_probability".split(),
    "credible_sets": "set probe gene kind probability set_probability".split(),
    "validation": "method error error_lower error_upper".split(),
    "validation_auc": "method time n_events n_at_risk auc auc_lower auc_upper".split(),
    "validation_calibration": (
        "method group n predicted observed observed_lower observed_upper".split()
    ),
    "panel": "method probe gene norm kind stand_ins".split(),
    "panel_sizes": "size cv_error cv_se".split(),
    "formula": "term gene value contribution unit risk_cut".split(),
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
    if job.settings["screen"]:
        _write_tables(folder, _tables(state, False), SCREEN_FILES)
        return write_json(summary, summarize(state))
    recipe = job.params["recipe"]
    plugins = {plugin["file"]: plugin["sha256"][:12] for plugin in recipe["settings"]["plugins"]}
    state.uns[WORKFLOW].update(
        dataset=job.dataset,
        config=json.dumps({**without_logins(job.settings), "response": response}),
        versions={**recipe["code"], **plugins, "snakemake": version("snakemake")},
        files=np.array(list(RESULT_FILES.values()), dtype=object),
    )
    notes = [str(one) for one in results.findings_of(state, KEY) if one.severity != INFO]
    state.uns[NOTES] = np.array(notes, dtype=object)
    no_panel = _why_no_panel(state, job.settings["panel"])
    with writing(folder / RESULT_FILES["calculator"]) as path:
        if no_panel:
            write_notice(path, no_panel)
        else:
            write_calculator(state, path, key=KEY)
    _write_tables(folder, _tables(state, not no_panel), RESULT_FILES)
    states.write_h5ad(job, state, folder / RESULT_FILES["result"])
    with writing(folder / RESULT_FILES["report"]) as path:
        write_report(state, path, key=KEY)
    write_json(summary, summarize(state))
    logger.info("Wrote %s.", folder)


def _write_tables(folder: Path, tables: dict[str, pd.DataFrame], files: dict[str, str]) -> None:
    for name in tables.keys() & files.keys():
        write_table(
            folder / files[name], tables[name].columns, tables[name].itertuples(index=False)
        )


def _why_no_panel(adata: AnnData, size: int) -> str:
    """Explain why no panel is offered. Return an empty string if one is."""
    if PANEL.name not in (verdict := decide(adata, KEY)).scores:
        return say("formula.not_chosen", size)
    return "" if verdict.predicts else say("formula.no_signal", verdict)


def _tables(adata: AnnData, has_panel: bool) -> dict[str, pd.DataFrame]:
    """Return each table by its name in `RESULT_FILES`."""
    parts = [results.load(adata, key) for key in results.keys_of(adata, KEY)]
    first, second = parts[0], next((part.validation for part in parts if part.validation), None)
    # Each entry says whether the table has rows, and which function of `get` makes it.
    optional: dict[str, tuple[Any, Callable[[AnnData], pd.DataFrame]]] = {
        "comparison": (first.comparison, get.comparison),
        "confusion": (parts[1:], get.confusion),
        "enrichment": (first.enrichment, get.enrichment),
        "themes": (first.enrichment, get.themes),
        "probabilities": (first.posterior, get.probabilities),
        "credible_sets": (first.posterior, get.credible_sets),
        "validation": (second, get.validation),
        "validation_auc": (second and second.auc is not None, partial(get.validation, part="auc")),
        "validation_calibration": (
            second and second.calibration is not None,
            partial(get.validation, part="calibration"),
        ),
        "panel": (has_panel, partial(get.selected, method=PANEL.name)),
        "panel_sizes": (first.panel, get.panel_sizes),
        "formula": (has_panel, get.formula),
    }
    tables = {"selected": get.selected(adata, method=None)}
    for name, (has_rows, make) in optional.items():
        tables[name] = make(adata) if has_rows else pd.DataFrame(columns=_HEADERS[name])
    return tables
