"""Turns gene sets into sets of the data's probes, which a model takes as its groups."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ssgl_omics.design.column_sets import known_genes
from ssgl_omics.errors import InputError
from ssgl_omics.io.annotations.cells import check_damage
from ssgl_omics.io.annotations.genes import gene_names, match_genes
from ssgl_omics.io.annotations.pathways import Pathways, as_pathways
from ssgl_omics.results import GeneSets
from ssgl_omics.support.gene_index import low_overlap


def match_sets(adata: AnnData, given: Any) -> GeneSets | None:
    """Return the probes of each set, with the findings of reading and matching the sets.

    `given` is a `Pathways`, or what it takes, or None. The caller announces the findings.
    """
    if given is None:
        return None
    pathways, findings = as_pathways(given)
    names = gene_names(adata)
    sets = pathways.members({*adata.var_names, *names}).astype(str)
    known = known_genes(sets)
    if isinstance(pathways.get_params()["gene_sets"], pd.DataFrame):  # A file's reader has checked.
        check_damage(known, findings)
    genes = match_genes(adata, known, findings)[0]
    matched = genes[genes != ""]
    if facts := low_overlap(len(matched), list(names[genes == ""]), set(matched), known):
        findings.add("gene_sets_hardly_match", has_var=True, **facts)
    probes = pd.DataFrame({"gene": genes.to_numpy(), "probe": list(genes.index)}, dtype=object)
    table = sets.merge(probes[probes["gene"] != ""])[["term", "name", "probe"]]
    options = {name: getattr(pathways, name) for name in ("components", "min_size", "max_size")}
    table = table.drop_duplicates(["term", "probe"])
    return GeneSets(table, json.dumps(options, default=int), findings)


def sets_among(sets: GeneSets, probes: pd.Index) -> GeneSets:
    """Restrict the sets to `probes`, and keep those whose size is then within the limits."""
    table = sets.table[sets.table["probe"].isin(probes)].astype(object)
    sizes = table.groupby("term")["probe"].transform("size")
    low, high = sets.arguments["min_size"], sets.arguments["max_size"]
    if not (usable := sizes.between(low, high or np.inf)).any():
        raise InputError(
            f"No gene set has {low} to {high or 'any number'} of its genes among the "
            f"{len(probes):,} probes kept. Change the limits on size, or keep more probes."
        )
    return replace(sets, table=table[usable].reset_index(drop=True))


def as_groups(sets: GeneSets) -> Pathways:
    """Return the matched sets as the groups of an estimator whose columns are probes."""
    probes = sets.table.groupby("term", sort=False, observed=True)["probe"].agg(list)
    return Pathways(probes.to_dict(), **sets.arguments)
