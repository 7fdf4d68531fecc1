"""Finds the mistakes that would otherwise stop a rule, and measures the size of the work."""

import gc

if __name__ == "__main__":
    gc.disable()  # Importing is quicker without it, and `execute` turns it on again.

import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import numpy as np
from anndata import AnnData
from scipy import sparse

from ssgl_omics.design.additive import Additive
from ssgl_omics.enrichment.universe import check_enrichment
from ssgl_omics.errors import InputError, PluginError
from ssgl_omics.findings import recorded
from ssgl_omics.hooks.basis import CheckedBasis
from ssgl_omics.hooks.orthonormalizer import CheckedOrthonormalizer
from ssgl_omics.pipeline.job import Job, execute, logger
from ssgl_omics.pipeline.resources import Size
from ssgl_omics.pipeline.steps import prepare, tasks
from ssgl_omics.settings import Settings
from ssgl_omics.study import Study, read_studies
from ssgl_omics.study.gene_sets import match_sets

_TRIAL_PROBES = 8


def check(job: Job) -> dict[str, Any]:
    """Return why each unusable response is so, how the table was read, and the largest size."""
    data, *parts = examine(job.settings, job.responses, checks=False)
    fits = [part for part in parts if "design_values" in part]
    estimators = ["SSGLCV", "SpikeSlab"] if job.settings["posterior"] else ["SSGLCV"]
    largest = max((fit["design_values"] for fit in fits), default=0)
    return {
        "unusable": {part["response"]: part["error"] for part in parts if "error" in part},
        "layout": data["layout"],
        "to_compile": sorted({(name, fit["family"]) for fit in fits for name in estimators}),
        "size": asdict(Size(data["bytes"], largest, all(fit["gaussian"] for fit in fits))),
    }


def examine(
    settings: Mapping[str, Any], responses: list[str], checks: bool = True
) -> Iterator[dict[str, Any]]:
    """Yield what is known of the data set, of each response, and of the second cohort.

    Each part has a `shape` and `findings`, but a response that cannot be fitted has an `error`.
    The `checks` of each study only add findings, which the fit makes again.
    """
    CheckedOrthonormalizer(settings["orthonormalizer"])
    adata = prepare.filtered(settings, prepare.loaded(settings, responses))
    sets = match_sets(adata, tasks.gene_sets(settings)[0])
    if not tasks.why_no_enrichment(settings):
        logger.info("%s", check_enrichment(adata, **tasks.enricher_arguments(settings)))
    labels = json.dumps([list(adata.obs_names), list(adata.var_names), list(adata.obs)])
    yield {
        "shape": adata.shape,
        "findings": recorded(adata),
        "layout": hashlib.sha256(labels.encode()).hexdigest(),
        "bytes": _bytes(adata),
    }
    for response in responses:
        try:
            model = Settings(**tasks.model_arguments(settings, adata, response))
            study, *_others = read_studies(adata, model, sets, checks=checks)[1].values()
            inputs = study.task.data()[0].inputs
        except PluginError:
            raise
        except InputError as error:
            yield {"response": response, "error": str(error)}
            continue
        _try_basis(settings, inputs.filled().values[:_TRIAL_PROBES].T)
        yield {
            "response": response,
            "shape": (len(study.task.X), len(study.probes)),
            "findings": study.findings,
            "design_values": len(study.task.X) * _n_terms(study),
            "family": study.task.outcome.family,
            "gaussian": study.task.outcome.least_squares,
        }
    if settings["validation"]:
        new = prepare.second_cohort(settings, adata, responses)
        yield {"name": "validation", "shape": new.shape, "findings": recorded(new)}


def _try_basis(settings: Mapping[str, Any], trial: np.ndarray) -> None:
    for df in np.ravel(settings["df"]).tolist():
        basis = CheckedBasis(settings["basis"], df, settings["basis_options"] or {})
        basis.transform(trial, basis.fit(trial))


def _n_terms(study: Study) -> int:
    if study.sets:
        components, table = study.sets.arguments["components"], study.sets.table
        return components * table["term"].nunique() if components else len(table)
    return cast(Additive, study.task.groups).n_terms(len(study.probes))


def _bytes(adata: AnnData) -> int:
    matrices: list[Any] = [
        adata.X,
        *adata.layers.values(),
        *([adata.raw.X] if adata.raw is not None else []),
    ]
    return sum(2 * m.data.nbytes if sparse.issparse(m) else m.nbytes for m in matrices)


if __name__ == "__main__":  # `preflight` starts the check in this way.
    (name, log, file), params = sys.argv[1:], json.load(sys.stdin)
    execute(check, Job("check", name, params, Path(log), {}, {"record": file}))
