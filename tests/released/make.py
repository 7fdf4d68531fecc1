"""Records what the installed release does: ``python -m tests.released.make``.

It writes only the files that are absent, so that what a release stored is never replaced.
"""

import json
import lzma
import pickle
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ssgl_omics as so
from ssgl_omics.cli import main
from ssgl_omics.results import FORMAT_VERSION

from . import observe, study

RELEASE = FORMAT_VERSION  # each release so far has had a format of its own


def keep(name, content):
    if not isinstance(content, bytes | str):
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        content = "{\n" + ",\n".join(lines) + "\n}\n"
    content = content.encode() if isinstance(content, str) else content
    if not (file := study.FILES / name).exists():
        file.write_bytes(lzma.compress(content) if file.suffix == ".xz" else content)


def make_study(n=90):
    rng = np.random.default_rng(0)
    index = pd.Index([f"s{i}" for i in range(n)], name="sample")
    X = pd.DataFrame(rng.normal(size=(n, len(study.PROBES))), index, study.PROBES)
    X["L"] = X["A"] + 0.4 * X["L"]  # a stand-in
    A, B, C = (X[probe] for probe in "ABC")
    sex, depth = rng.choice(["F", "M"], n), rng.uniform(0, 1, n)
    samples = {
        "y": A**2 + 2 * B * C + (sex == "M") + 0.3 * rng.normal(size=n),
        "dose": 2 * A - 2 * B + 0.5 * rng.normal(size=n),
        "status": np.where(3 * A - 3 * B + rng.logistic(size=n) > 0, "case", "control"),
        "count": rng.poisson(np.exp(1 + depth + np.sin(A) - 0.5 * B)),
        "time": 0.01 + 10 * rng.exponential(np.exp(1.5 * (B - A))),
        "dead": rng.binomial(1, 0.8, n),
        "depth": depth,
        "sex": sex,
        "age": rng.integers(20, 80, n),
        "donor": [f"d{i // 2}" for i in range(n)],
    }
    keep("study.csv", X.round(2).to_csv())
    keep("samples.csv", pd.DataFrame(samples, index).round(2).to_csv())
    keep("probes.csv", "probe,symbol\n" + "".join(f"{p},GENE{p}\n" for p in study.PROBES))
    terms = [[term, term, *(f"GENE{p}" for p in probes)] for term, probes in study.SETS.items()]
    keep("terms.gmt", "".join("\t".join(term) + "\n" for term in terms))


def record_results(scratch):
    columns = {}
    for name in study.ANALYSES:
        adata = study.analyse(name)
        columns[name] = observe.columns(adata)
        adata.write_h5ad(file := scratch / "result.h5ad")
        keep(f"{RELEASE}-{name}.h5ad.xz", file.read_bytes())

    shutil.copytree(study.FILES, scratch / "run")
    options = ["--directory", f"{scratch}/run", "--configfile", f"{scratch}/run/config.yaml"]
    assert main(["run", "--cores", "1", *options]) == 0
    columns["workflow"] = observe.written_columns(scratch / "run" / "results")
    keep(f"{RELEASE}-columns.json", columns)
    keep(f"{RELEASE}-workflow.h5ad.xz", (scratch / "run/results/study/y/result.h5ad").read_bytes())

    for file in study.FILES.glob("*.h5ad.xz"):
        keep(file.name.replace("h5ad", "json"), observe.stored_result(so.read(file)))


def record_estimators():
    attributes = {}
    for name, model in study.estimators().items():
        X, y, keywords = study.arguments(name, study.table())
        model.fit(X, y, **keywords)
        attributes[name] = observe.fitted_attributes(model)
        keep(f"{RELEASE}-{name}.pickle.xz", pickle.dumps(model))
        keep(f"{RELEASE}-{name}.json.xz", observe.estimator(name, model))
        if name == "SSGLCV-pairs":
            result = so.debias(model, X, y)
            keep(
                f"{RELEASE}-debiased.pickle.xz", pickle.dumps(result)
            )  # before it caches its tables
            keep(f"{RELEASE}-debiased.json.xz", observe.debiased(result))
    keep(f"{RELEASE}-attributes.json", attributes)


if __name__ == "__main__":
    make_study()
    keep(f"{RELEASE}-names.json", observe.public_names())
    keep(f"{RELEASE}-commands.json", observe.commands())
    keep(f"{RELEASE}-config_keys.json", observe.config_keys())
    record_estimators()
    with tempfile.TemporaryDirectory() as folder:
        record_results(Path(folder))
