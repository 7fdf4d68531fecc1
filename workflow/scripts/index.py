"""Sums up a run: in a page, in tables of responses and edges, and on the terminal."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import METHODS, Gives
from ssgl_omics.pipeline.job import Job, run
from ssgl_omics.pipeline.outputs import FAILED, RESULT_FILES, write_table, writing
from ssgl_omics.verdict.wording import by_warning, closing_words, environment

# The released columns keep their places, and a further method's error follows them.
_RELEASED_COLUMNS = [
    *"dataset response status family n_samples n_selected cv_error cv_se".split(),
    *"group_lasso_error baseline_error beats_baseline top_term top_term_fdr message".split(),
    *"n_core background_share posterior_converged posterior_error lasso_error accuracy".split(),
]
_ERRORS = [f"{method.name}_error" for method in METHODS if Gives.CORE not in method.gives]
_ANSWER = (
    "predicts measure best_method best_score panel_size panel_score panel_standing panel_genes "
    "second_cohort_score second_cohort_standing"
).split()
_RESPONSE_COLUMNS = list(dict.fromkeys([*_RELEASED_COLUMNS, *_ERRORS, *_ANSWER]))
_EDGE_COLUMNS = (
    "dataset response probe gene kind norm stability beats_baseline tier probability class "
    "method direction gene_probability"
).split()


def index(job: Job) -> None:
    """Write both tables and the page from the responses' summaries, and print the last words."""
    rows = [_row(job, *names) for names in json.loads(Path(job.inputs["listed"]).read_text())]
    edges = [row | edge for row in rows for edge in row.get("edges", [])]
    for name, columns, table in (
        ("responses", _RESPONSE_COLUMNS, rows),
        ("edges", _EDGE_COLUMNS, edges),
    ):
        write_table(job.outputs[name], columns, ([row.get(c) for c in columns] for row in table))
    failed = [row for row in rows if row["status"] == "failed"]
    if len(failed) == len(rows):
        raise InputError(" ".join(dict.fromkeys(row["message"] for row in failed)))
    templates = environment(jinja2.PackageLoader("ssgl_omics", "."))
    page = templates.get_template("pipeline/index.html").render(
        done=[row for row in rows if row["status"] == "done"],
        failed=failed,
        warnings=by_warning(rows),
        screen=job.settings["screen"],
        datasets=list(dict.fromkeys(row["dataset"] for row in rows)),
    )
    with writing(job.outputs["page"]) as path:
        path.write_text(page, "utf-8")
    print(closing_words(rows, job.outputs["page"]))


def _row(job: Job, dataset: str, folder: str, response: str) -> dict[str, Any]:
    """Return one response's summary and the place of its files, or why it failed."""
    row, outdir = {"dataset": dataset, "response": response}, Path(job.outputs["page"]).parent
    if (failure := outdir / dataset / folder / FAILED).exists():
        return row | {"status": "failed", "message": failure.read_text("utf-8").strip()}
    summary = Path(job.settings["summary"].format(dataset=dataset, response=folder)).read_text()
    page = f"{dataset}/{folder}/{RESULT_FILES['selected' if job.settings['screen'] else 'report']}"
    report = None if job.settings["screen"] else outdir / page
    where = {"link": quote(page), "report": report, "folder": outdir / dataset / folder}
    return {**row, "status": "done", **where, **json.loads(summary)}


run(index, snakemake)  # type: ignore[name-defined]
