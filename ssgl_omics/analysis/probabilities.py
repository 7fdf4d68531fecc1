"""The posterior's probabilities, credible sets and bands, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from ssgl_omics.results import PosteriorSummary
from ssgl_omics.study import Study

_LEVEL = 0.95


def summarize_posterior(study: Study, model: Any) -> PosteriorSummary:
    table, sets = _probabilities(study, model), model.credible_sets_
    leading = [*model.selected_, *(labels[0] for labels in sets)]
    curves = table.loc[table["probe"].isin(leading) & (table["kind"] == "probe"), "probe"]
    bands = [model.band(probe, level=_LEVEL).assign(probe=probe) for probe in curves]
    return PosteriorSummary(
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
