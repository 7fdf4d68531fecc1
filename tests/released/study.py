"""A made-up study with an outcome of each family, and the ways in which it is analysed."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import ssgl_omics as so

FILES = Path(__file__).parent / "files"
PROBES = [*"ABCDEFGHIJKL"]
SETS = {"first": [*"ABC"], "second": [*"CDEFG"], "third": [*"HIJKL"]}
ANALYSES = {
    "gaussian": {
        "response": "y",
        "covariates": ["sex", "age"],
        "interactions": [("B", "C"), ("D", "E")],
        "hierarchy": True,
        "test_all": True,
    },
    "binomial": {"response": "status", "covariates": "sex", "df": [2, 3]},
    "poisson": {"response": "count", "family": "poisson", "offset": "depth", "basis": "bspline"},
    "cox": {"response": "time", "event": "dead", "covariates": "age", "fold_by": "donor"},
    "pathways": {"response": "dose", "pathways": SETS},
    "multinomial": {"response": "grade"},
}


def table():
    samples = pd.read_csv(FILES / "samples.csv", index_col=0)
    samples["grade"] = pd.qcut(samples["dose"], 3, ["low", "middle", "high"]).astype(object)
    return samples.join(pd.read_csv(FILES / "study.csv", index_col=0))


def new_samples(samples, probes):
    """Four samples within the training range of every probe, and four with values far outside."""
    new = samples.iloc[:8].copy()
    new[probes] *= np.repeat([0.5, 6], 4)[:, None]
    return new


def as_anndata(samples):
    var = pd.DataFrame({"symbol": [f"GENE{probe}" for probe in PROBES]}, PROBES)
    return AnnData(samples[PROBES].to_numpy(), samples.drop(columns=PROBES), var)


def analyse(name):
    samples = table()
    adata = as_anndata(samples)
    so.pp.transform(adata)
    so.pp.filter_probes(adata)
    so.tl.compare(adata, **ANALYSES[name], folds=3, stability=5, n_jobs=1)
    if name != "pathways":
        so.tl.enrich(adata, annotations=FILES / "terms.gmt", options={"min_size": 2})
    if name in ("binomial", "cox", "multinomial"):
        # Half of the training samples stand for a second cohort, so that doubts are stored too.
        with warnings.catch_warnings(action="ignore"):
            so.tl.validate(as_anndata(samples.iloc[::2]), adata)
    return adata


def estimators():
    """Unfitted, by name."""
    pairs = so.Additive(interactions=[("B", "C"), ("D", "E")], hierarchy=True)
    labels = [probe // 3 for probe in range(len(PROBES))]
    covariates = ["sex", "age"]
    return {
        "SSGLCV-pairs": so.SSGLCV(pairs, cv=3, unpenalized=covariates),
        "SSGLCV-cox": so.SSGLCV(so.Pathways(SETS, components=None), cv=3, family="cox"),
        "SSGL-poisson": so.SSGL(labels, lambda0=20, family="poisson"),
        "SSGL-array": so.SSGL(so.Additive("polynomial", df=2), lambda0=20),
        "GroupLassoCV-binomial": so.GroupLassoCV(
            so.Additive(df=[2, 3]), cv=3, alphas=15, family="binomial", unpenalized=covariates
        ),
        "GroupLasso-pathways": so.GroupLasso(so.Pathways(SETS, components=2), alpha=0.2),
        "SpikeSlab-curves": so.SpikeSlab(so.Additive(), unpenalized=covariates, n_sweeps=400),
        "SpikeSlab-cox": so.SpikeSlab(so.Additive(), family="cox", n_sweeps=400),
        "Classifier-grades": so.Classifier(so.SSGLCV(so.Additive(), cv=3)),
    }


def arguments(name, samples):
    """X, y and the further keywords with which the estimator `name` is fitted."""
    X = samples[PROBES]
    with_covariates = samples[[*PROBES, "sex", "age"]]
    return {
        "SSGLCV-pairs": (with_covariates, samples["y"], {}),
        "SSGLCV-cox": (X, samples[["time", "dead"]], {}),
        "SSGL-poisson": (X, samples["count"], {"offset": samples["depth"]}),
        "SSGL-array": (X.to_numpy(), samples["dose"].to_numpy(), {}),
        "GroupLassoCV-binomial": (with_covariates, samples["status"], {}),
        "GroupLasso-pathways": (X, samples["dose"], {}),
        "SpikeSlab-curves": (with_covariates, samples["y"], {}),
        "SpikeSlab-cox": (X, samples[["time", "dead"]], {}),
        "Classifier-grades": (X, samples["grade"], {}),
    }[name]
