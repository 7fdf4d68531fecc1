"""`tl.posterior`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.errors import InputError
from ssgl_omics.inference.methods import POSTERIOR
from ssgl_omics.results import PosteriorSummary, Result
from ssgl_omics.tl.classes import for_each_class
from ssgl_omics.tl.reading import study_of
from ssgl_omics.tl.recording import record_fit
from ssgl_omics.tl.study import Study

_LEVEL = 0.95


@for_each_class
def posterior(
    adata: AnnData,
    *,
    n_sweeps: int | None = None,
    n_jobs: int | None = -1,
    key: str = "ssgl",
    copy: bool = False,
) -> AnnData | None:
    """Sample the posterior of a fit's model, as `so.SpikeSlab` does. `tl.compare` runs this too.

    It takes the fit's samples, groups, covariates and seed and, of a list of df, the largest.
    Without `n_sweeps`, it runs until the probabilities are precise.

    Writes
    ------
    ``var[f"{key}_posterior_probability"]``, ``_posterior_selected``, ``_posterior_norm``;
    ``obs[f"{key}_posterior_fitted"]``; ``uns[key]["posterior"]``, which `get.probabilities` and
    `get.credible_sets` read. ``method="posterior"`` then works in `get`, `pl` and `tl.predict`.
    """
    result = results.load(adata, key)
    study = study_of(adata, result)
    if reason := POSTERIOR.why_not(study.task):
        raise InputError(reason)
    add_posterior(result, study, n_jobs, n_sweeps)
    return results.store(adata, key, result, copy=copy)


def add_posterior(
    result: Result, study: Study, n_jobs: int | None, n_sweeps: int | None = None
) -> None:
    model = POSTERIOR.fit(replace(study.task, n_sweeps=n_sweeps), {}, n_jobs)
    table, sets = _probabilities(study, model), model.credible_sets_
    named = [*model.selected_, *(label for labels in sets for label in labels)]
    record_fit(result, study, POSTERIOR, model, shown=named)
    leading = [*model.selected_, *(labels[0] for labels in sets)]
    curves = table.loc[table["probe"].isin(leading) & (table["kind"] == "probe"), "probe"]
    bands = [model.band(probe, level=_LEVEL).assign(probe=probe) for probe in curves]
    result.validation = None  # it scored the models as they were
    result.posterior = PosteriorSummary(
        probabilities=table,
        credible_sets=_credible_sets(table, sets, model.set_probabilities_),
        background_share=float(model.background_share_),
        gene_share=float(model.gene_share_),
        converged=bool(model.converged_),
        chain_gap=float(model.chain_gap_),
        n_sweeps=int(model.n_sweeps_),
        level=_LEVEL,
        bands=pd.concat(bands) if bands else None,
    )
    if study.sets is None:
        result.var[POSTERIOR.column("probability")] = study.for_all_probes(model.probability_)


def _probabilities(study: Study, model: Any) -> pd.DataFrame:
    table = study.label_table(list(model.probability_.index))
    table["probability"] = model.probability_.to_numpy(dtype=float)
    table["curve_probability"] = model.curve_probability_.to_numpy(dtype=float)
    table["gene_probability"] = table["probability"]
    shared = (table["kind"] == "probe") & table["gene"].duplicated(keep=False)
    of_genes = table[shared].groupby("gene")["probe"].agg(model.probability_of_any)
    table.loc[shared, "gene_probability"] = table.loc[shared, "gene"].map(of_genes).astype(float)
    return table.sort_values("probability", ascending=False, kind="stable")


def _credible_sets(table: pd.DataFrame, sets: list[list[str]], chances: Any) -> pd.DataFrame:
    sizes = np.array([len(labels) for labels in sets], dtype=int)
    members = table.set_index("probe").loc[[label for labels in sets for label in labels]]
    members = members.drop(columns=["curve_probability", "gene_probability"]).reset_index()
    members.insert(0, "set", np.repeat(np.arange(1, len(sets) + 1), sizes))
    return members.assign(set_probability=np.repeat(np.asarray(chances, dtype=float), sizes))
