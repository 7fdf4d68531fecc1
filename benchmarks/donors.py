"""Studies with several samples from each donor: false genes, false claims, and true genes found."""

import logging
import warnings
from argparse import Namespace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from common import data_folder, replicate

import ssgl_omics as so
from ssgl_omics.verdict.deciding import decide

REAL = {"sc_kang_lupus": "donor", "sc_melanoma_ici": "donor", "brain_age_repeated": "donor"}
QUICK = {"fold_by": "donor", "folds": 5, "stability": 0, "bands": False, "n_jobs": 1}
logging.getLogger("ssgl_omics").setLevel(logging.ERROR)


def cells(rng: np.random.Generator, n_donors: int, each: int, n_genes: int = 300) -> AnnData:
    """Log counts with a level for each donor and gene, and noise for each cell."""
    donor = np.repeat(np.arange(n_donors), each)
    level = rng.normal(1.5, 0.8, n_genes) + rng.normal(0, 0.5, (n_donors, n_genes))
    counts = rng.poisson(np.exp(level[donor] + rng.normal(0, 0.4, (len(donor), n_genes))))
    obs = pd.DataFrame({"donor": [f"D{one}" for one in donor]}).rename(index=str)
    return AnnData(np.log1p(counts), obs)


@cache
def _real(name: str) -> AnnData:
    folder = data_folder() / "designs" / name
    if (folder / "cells.h5ad").exists():
        adata = so.read(folder / "cells.h5ad")
    else:
        adata = so.read(folder / "expression.tsv.gz", samples=folder / "samples.tsv")
    so.pp.transform(adata)
    so.pp.filter_probes(adata, 500)
    return adata


def _null(study: str, seed: int, number: int) -> dict[str, bool]:
    """Each donor gets a number or, in every other run, one of two classes."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, number])
    adata = _real(study).copy() if study in REAL else cells(rng, 12, 60)
    donor = pd.factorize(adata.obs["donor"])[0]
    n = donor.max() + 1
    adata.obs["y"] = (rng.permutation(n) % 2 if number % 2 else rng.normal(size=n))[donor]
    so.tl.compare(adata, "y", **QUICK)
    verdict = decide(adata)
    assert verdict.prediction
    return {"name a gene": bool(verdict.named), "claim a lead": bool(verdict.prediction.winners)}


def null_responses(options: Namespace) -> list[dict[str, Any]]:
    rows = []
    for study in ("made up", *REAL):
        work = partial(_null, study, options.seed)
        runs = pd.DataFrame(replicate(work, range(options.replicates // 5), options.processes))
        counts = {f"runs that {name}": f"{own.sum()} of {len(own)}" for name, own in runs.items()}
        rows.append({"study": study} | counts)
    return rows


def _planted(between: bool, seed: int, number: int) -> pd.DataFrame:
    """Three genes make three quarters of the variance, between the donors or within them."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, number])
    adata = cells(rng, 60, 20) if between else cells(rng, 12, 40)
    donor, values = pd.factorize(adata.obs["donor"])[0], adata.to_df()
    truth, means = (
        rng.choice(values.columns, 3, replace=False),
        values.groupby(donor).transform("mean"),
    )
    own = (means if between else values - means)[truth]
    signal = (own / own.std()).sum(axis=1)
    noise = rng.normal(0, 2 - between, donor.max() + 1)[donor]
    adata.obs["y"] = signal + noise + (0 if between else rng.normal(size=len(donor)))
    so.tl.ssgl(adata, "y", **QUICK)
    so.tl.posterior(adata, n_jobs=1)
    lists = {
        "posterior": so.get.selected(adata, method="posterior")["probe"],
        "SSGL's core": so.get.selected(adata).query("tier == 'core'")["probe"],
    }
    return pd.DataFrame({name: [len(own), own.isin(truth).sum()] for name, own in lists.items()})


def planted(options: Namespace) -> list[dict[str, Any]]:
    rows, runs = [], range(options.replicates * 2 // 5)
    for between, design in ((True, "between 60 donors"), (False, "within 12 donors")):
        counts = sum(replicate(partial(_planted, between, options.seed), runs, options.processes))
        shares = {
            name: f"{t / max(n, 1):.2f} / {t / 3 / len(runs):.2f}"
            for name, (n, t) in counts.items()
        }
        rows.append({"three true genes: precision / recall": design} | shares)
    return rows
