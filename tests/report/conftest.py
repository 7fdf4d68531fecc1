import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.report import write_report


@pytest.fixture(autouse=True)
def _pandas_3_strings():
    """anndata writes the strings of pandas 3 only if it is told to."""
    with ad.settings.override(allow_write_nullable_strings=True):
        yield


@pytest.fixture(scope="session")
def analyse(simulate, tmp_path_factory):
    """Runs everything on 30 genes, of which the first three have a term to themselves."""
    folder = tmp_path_factory.mktemp("go")
    symbols = ["<b>", "$x^$", *(f"G{j}" for j in range(2, 30))]
    stanza = "\n[Term]\nid: GO:{}\nname: {}\nnamespace: biological_process\n"
    terms = stanza.format(1, "<i>division") + stanza.format(2, "rest")
    (folder / "go.obo").write_text(f"format-version: 1.2\n{terms}")
    lines = [
        ["DB", f"id{j}", name, "involved_in", f"GO:{1 + (j > 2)}", "R", "IDA", "", "P", *[""] * 8]
        for j, name in enumerate(symbols)
    ]
    (folder / "go.gaf").write_text("\n".join(["!gaf-version: 2.2", *map("\t".join, lines), ""]))

    def run(noise_only=False):
        X, y = simulate(p=30)
        if noise_only:
            # Without even chance correlations, so that any search comes out empty.
            noise, powers = np.random.default_rng(1).normal(size=len(y)), np.hstack([X**0, X, X**2])
            y = noise - powers @ np.linalg.lstsq(powers, noise, rcond=None)[0]
        obs = pd.DataFrame({"<u>y": y}, index=[f"s{i}" for i in range(len(y))])
        adata = ad.AnnData(X.to_numpy(), obs, pd.DataFrame({"symbol": symbols}, index=X.columns))
        so.pp.filter_probes(adata)
        so.tl.compare(adata, "<u>y", folds=3, n_jobs=1)
        files = {"ontology": folder / "go.obo", "annotations": folder / "go.gaf"}
        so.tl.enrich(adata, options={"min_size": 2}, **files)
        return adata

    return run


@pytest.fixture(scope="session")
def complete(analyse, tmp_path_factory):
    """As the workflow hands it over: annotated, and read back from a file."""
    adata = analyse()
    adata.uns["ssgl_notes"] = np.array(["Took <s>logs."], dtype=object)
    adata.uns["ssgl_workflow"] = {
        "dataset": "<em>cells",
        "config": '{"outdir": "<q>out", "plugins": [], "samples": null}',
        "versions": {"snakemake": "9.9"},
    }
    file = tmp_path_factory.mktemp("result") / "result.h5ad"
    with ad.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(file)
    return ad.read_h5ad(file)


@pytest.fixture(scope="session")
def empty(analyse):
    return analyse(noise_only=True)


@pytest.fixture(scope="session")
def page(complete, tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "new" / "report.html"
    write_report(complete, file)
    return file
