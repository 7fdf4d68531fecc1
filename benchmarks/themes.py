"""Whether the themes hold their error rate and find what is there, beside limma's camera."""

import logging
import shutil
import subprocess
import time
import warnings
from argparse import Namespace
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from common import data_folder, expression, replicate
from scipy.stats import zscore

import ssgl_omics as so
from ssgl_omics.enrichment.expression import adjusted_expression
from ssgl_omics.enrichment.universe import annotate_probes, gene_keys
from ssgl_omics.families import family_named
from ssgl_omics.findings import Findings
from ssgl_omics.hooks import Expression
from ssgl_omics.hooks.enricher import load_enricher
from ssgl_omics.inference.task import Task
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_study

N_PROBES, LEVEL = 2000, 0.05
STUDIES = {
    "myoblast": "271 myoblasts",
    "leukemia": "128 leukemias",
    "sc_melanoma_ici": "19 donors, averaged",
    "sc_kang_lupus": "8 donors with intercepts",
    "ra_peac": "115 donors, 20 of them twice",
}
CAMERAS = ("camera", "camera, correlation estimated")
# By default camera takes every term's genes to have a correlation of 0.01.
_CAMERA = """
read <- function(name) as.matrix(read.table(name))
values <- t(read("values")); responses <- read("responses"); slopes <- read("slopes")
index <- lapply(strsplit(readLines("sets"), " "), as.integer)
fdr <- function(run, correlation) {
  y <- responses[run, ]
  limma::camera(values + outer(slopes[run, ], y), index, cbind(1, y),
                inter.gene.cor = correlation, sort = FALSE)$FDR
}
runs <- seq_len(nrow(responses))
writeBin(c(sapply(runs, fdr, 0.01), sapply(runs, fdr, NA)), "fdr")
"""
logging.getLogger("ssgl_omics").setLevel(logging.ERROR)


def _go() -> dict[str, Any]:
    folder = data_folder() / "go"
    return {"ontology": folder / "go-basic.obo.gz", "annotations": folder / "human.gaf.gz"}


def _with_donors(name: str) -> AnnData:
    folder = data_folder() / "designs" / name
    if name == "ra_peac":
        adata = so.read(folder / "expression.tsv.gz", samples=folder / "samples.tsv")
        repeat = adata.obs["patient"].duplicated()
        adata = adata[~repeat | (repeat.cumsum() <= 20)].copy()
        adata.obs["donor"] = adata.obs["patient"]
    else:
        adata = so.read(folder / "cells.h5ad")
        adata = adata[:: max(adata.n_obs // 500, 1)].copy()
    so.pp.transform(adata)
    so.pp.filter_probes(adata, N_PROBES)
    return adata


@cache
def _study(name: str) -> tuple[Task, pd.Series, Expression, pd.DataFrame]:
    """Return the task of a random response, each probe's gene, the genes' values and all terms."""
    warnings.simplefilter("ignore")
    independent = name in ("myoblast", "leukemia")
    adata = expression(name, N_PROBES).copy() if independent else _with_donors(name)
    y = np.random.default_rng(0).normal(size=adata.n_obs)
    adata.obs["y"] = y[pd.factorize(adata.obs["donor"])[0]] if name == "sc_melanoma_ici" else y
    study = read_study(adata, Settings("y", fold_by=None if independent else "donor"))
    plugin, candidates = load_enricher(**_go()), adata.var_names.isin(study.probes)
    genes = gene_keys(annotate_probes(adata, candidates, plugin, Findings())[0])
    measured = adjusted_expression(study.task, genes)
    return study.task, genes, measured, plugin.associate(measured)


def _any_theme(name: str, null: str, seed: int, number: int) -> bool:
    (task, genes, measured, terms), rng = _study(name), np.random.default_rng([seed, number])
    y, family = _permuted(name, rng), "gaussian"
    if null == "slopes":
        # The response is a term's score, with a sign that each donor draws by lot.
        members = terms["genes"].iloc[rng.integers(len(terms))]
        score = measured.values[members].mean(axis=1) - measured.values.mean(axis=1)
        y = score.to_numpy() * rng.choice([-1, 1], len(y))[measured.donors]
    elif null == "families":
        family = ("binomial", "poisson", "cox")[number % 3]
        y = {
            "binomial": rng.permutation(len(y)) < max(len(y) // 10, 3),
            "poisson": rng.negative_binomial(0.3, 0.1, len(y)),
            "cox": np.column_stack([rng.exponential(size=len(y)), rng.random(len(y)) < 0.5]),
        }[family]
    task = replace(task, outcome=family_named(family).read(1.0 * y))
    found = load_enricher(**_go()).associate(adjusted_expression(task, genes))
    return bool((found["fdr"] < LEVEL).any())


def _permuted(name: str, rng: np.random.Generator) -> np.ndarray:
    """Return a random probe's values in random order, with their skew, zeros and outliers."""
    task, genes, _, _ = _study(name)
    return rng.permutation(task.X[rng.choice(genes.index)].to_numpy(dtype=float))


def null_responses(options: Namespace) -> list[dict[str, Any]]:
    nulls = {"permuted": "a gene, permuted", "families": "other families", "slopes": "either sign"}
    rows = []
    for name, words in STUDIES.items():
        _study(name)  # The processes inherit it.
        row = {"runs with a theme": words}
        for null, heading in nulls.items():
            runs = range(options.replicates * {"permuted": 4, "families": 1, "slopes": 2}[null])
            work = partial(_any_theme, name, null, options.seed)
            row[heading] = f"{sum(replicate(work, runs, options.processes))} of {len(runs)}"
        rows.append(row)
    return rows


def _camera(name: str, responses: np.ndarray, slopes: np.ndarray) -> dict[str, np.ndarray]:
    """Return the FDRs (runs, terms) of both forms of camera, for the same genes and terms."""
    check = ["Rscript", "-e", "library(limma)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        print("camera is skipped, since it needs R with limma.")
        return {}
    _, _, measured, terms = _study(name)
    sets = (measured.values.columns.get_indexer(genes) + 1 for genes in terms["genes"])
    with TemporaryDirectory() as folder:
        tables = {"values": measured.values, "responses": responses, "slopes": slopes}
        for file, table in tables.items():
            np.savetxt(Path(folder, file), table, "%.8g")
        Path(folder, "sets").write_text("".join(" ".join(map(str, own)) + "\n" for own in sets))
        Path(folder, "camera.R").write_text(_CAMERA)
        subprocess.run(["Rscript", "camera.R"], cwd=folder, check=True)
        fdr = np.fromfile(Path(folder, "fdr")).reshape(2, len(responses), -1)
    return dict(zip(CAMERAS, fdr, strict=True))


def _ours(name: str, response: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    task, _, measured, _ = _study(name)
    X = measured.values + np.outer(response, slopes)
    task = replace(task, X=X, outcome=family_named("gaussian").read(response))
    planted = adjusted_expression(task, X.columns.to_series())
    return load_enricher(**_go()).associate(planted)["fdr"].to_numpy()


def planted(options: Namespace) -> list[dict[str, Any]]:
    """Half the genes of a term of 20 to 100 follow a permuted response, or none does."""
    rows, n = [], options.replicates // 2
    for name in ("myoblast", "leukemia"):
        (_, _, measured, terms), rng = _study(name), np.random.default_rng(options.seed)
        genes, sizes = measured.values.columns, terms["genes"].map(len)
        chosen = rng.choice(np.flatnonzero(sizes.between(20, 100)), 2 * n)
        halves = [rng.permutation(terms["genes"].iloc[at])[::2] for at in chosen]
        moved = np.array([genes.isin(half) for half in halves])
        strength = np.repeat([0.25, 0.5], n) * rng.choice([-1, 1], 2 * n)
        slopes = np.vstack([strength[:, None] * moved, np.zeros((n, len(genes)))])
        responses = np.array([zscore(_permuted(name, rng)) for _ in slopes])
        touched = np.array(
            [terms["genes"].map(set(half).intersection).map(bool) for half in halves]
        )
        fdrs = {"themes": np.array(list(map(partial(_ours, name), responses, slopes)))}
        for method, fdr in (fdrs | _camera(name, responses, slopes)).items():
            found, null = fdr[: 2 * n] < LEVEL, fdr[2 * n :] < LEVEL
            hits = found[np.arange(2 * n), chosen]
            false = (found & ~touched).sum(axis=1) / np.maximum(found.sum(axis=1), 1)
            rows.append(
                {
                    "study": STUDIES[name],
                    "test": method,
                    "noise gives a term": f"{null.any(axis=1).sum()} of {n}",
                    "found, slope 0.25": f"{hits[:n].sum()} of {n}",
                    "found, slope 0.5": f"{hits[n:].sum()} of {n}",
                    "false share": f"{false.mean():.2f}",
                }
            )
    return rows


def known_biology(options: Namespace) -> list[dict[str, Any]]:
    """The time is what `tl.enrich` takes beyond the same call with a matrix that it cannot read."""
    warnings.simplefilter("ignore")
    rows = []
    for response in ("CDK1", "MYOG"):
        adata = expression("myoblast", 5000).copy()
        so.tl.ssgl(adata, response, folds=3, stability=0, bands=False, n_jobs=1)
        load_enricher(**_go())
        seconds = []
        for data in (AnnData(var=adata.var, uns=dict(adata.uns)), adata):
            start = time.process_time()
            so.tl.enrich(data, **_go())
            seconds.append(time.process_time() - start)
        themes, terms = so.get.themes(adata), so.get.themes(adata, all_terms=True)
        rows.append(
            {
                "response": response,
                "terms tested": f"{len(terms):,}",
                "FDR below 0.05": (terms["fdr"] < LEVEL).sum(),
                "themes": len(themes),
                "the first three": "; ".join(
                    (themes["name"] + " (" + themes["direction"] + ")")[:3]
                ),
                "seconds added": f"{seconds[1] - seconds[0]:.1f}",
            }
        )
    return rows
