"""The rows of ``edges.tsv`` for one response: what SSGL selected, and what the posterior names."""

from typing import Any

import numpy as np
from anndata import AnnData

from ssgl_omics import results
from ssgl_omics.inference.methods import LEAD, POSTERIOR
from ssgl_omics.io.expression.values import probe_values
from ssgl_omics.pipeline.steps.states import KEY
from ssgl_omics.results import Result

_ONE_WAY = 0.5  # An effect that correlates less closely with its probe has no one direction.


def edges(adata: AnnData) -> list[dict[str, Any]]:
    """Return a row for each group and, of three classes or more, each class."""
    classes = results.load_classes(adata, KEY)
    return [
        row | {"class": name, "direction": _direction(adata, result, row)}
        for name, key in (classes.items() if classes else [(None, KEY)])
        for result in [results.load(adata, key)]
        for row in _rows(result)
    ]


def _rows(result: Result) -> list[dict[str, Any]]:
    table = result.lead.selected.assign(method=LEAD.name).set_index("probe")
    if result.stability:
        table["stability"] = result.stability.table.set_index("probe")["stability"]
    if result.posterior:
        known = result.posterior.probabilities.set_index("probe")
        # A gene's probes share its probability, so the likeliest stands for it if none is probable.
        leads = (known["probability"] > 0.5) | ~known["gene"].duplicated()
        named = known.index[leads & (known["gene_probability"] > 0.5)]
        table.loc[table.index.isin(named), "method"] = "both"
        table = table.reindex(table.index.union(named, sort=False))
        table = table.assign(method=table["method"].fillna(POSTERIOR.name))
        table[list(known)] = known.loc[table.index]
    return table.rename_axis("probe").reset_index().to_dict("records")  # type: ignore[return-value]


def _direction(adata: AnnData, result: Result, row: dict[str, Any]) -> str | None:
    """Say where the response goes as the probe rises. Pairs and pathways have no direction."""
    if row["kind"] != "probe":
        return None
    model = result.fit(LEAD.name if row["method"] == LEAD.name else POSTERIOR.name).model
    x = probe_values(adata, [row["probe"]], None).dropna().to_numpy()
    if model.ranges is not None:  # Samples that the fit left out may lie beyond its curve.
        x = x.clip(*model.ranges[model.inputs.index(row["probe"])])
    r = np.corrcoef(x[:, 0], model.effect(row["probe"], x))[0, 1]
    return "up" if r > _ONE_WAY else "down" if r < -_ONE_WAY else "mixed"
