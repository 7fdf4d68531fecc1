"""Each kind of analysis through the config, as data sets of one run."""

import gzip
import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

import ssgl_omics as so

RELEASED = Path(__file__).parents[1] / "released" / "files"
STUDY = {"expression": "study.tsv", "probes": "probes.tsv", "samples": "clinic.tsv"}
DATASETS = {
    "classes": {
        **STUDY,
        "response": "grade",
        "contrast": ["high", "low"],
        "covariates": "sex",
        "fold_by": "donor",
    },
    "survival": {
        **STUDY,
        "response": "months",
        "event": "status",
        "pathways": "sets.gmt",
        "panel": 2,
    },
    "validated": {
        **STUDY,
        "response": "months",
        "event": "status",
        "covariates": "sex",
        "n_top": 20,
        "stability": 0,
        "panel": 0,
        "validation": {
            "expression": "study2.tsv",
            "samples": "clinic2.tsv",
            "times": [0.5, 2],
            "without": "sex",
        },
    },
    "table": {
        "expression": "unlogged.csv",
        "response": "7",
        "sample_columns": ["Age", "batch"],
        "covariates": "age",
        "categorical": "batch",
        "interactions": [["100", "139"]],
        "n_top": 10,
        "test_all": True,
        "posterior": False,
    },
    "fetched": {
        "expression": "GSE12",
        "response": "TARGET",
        "organism": "human",
        "enrich_genes": "stable",
    },
}


def write_server(folder, study):
    def put(path, text):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(
            gzip.compress(text.encode()) if ".gz" in path else text.encode()
        )

    table = (study / "study.tsv").read_text()
    put(
        "series/GSEnnn/GSE12/matrix/GSE12_series_matrix.txt.gz",
        f"!Series_platform_id\tGPL9\n!Sample_geo_accession{table.splitlines()[0]}\n"
        f"!series_matrix_table_begin\nID_REF{table}!series_matrix_table_end\n",
    )
    probes = (study / "probes.tsv").read_text().replace("probe\tsymbol", "ID\tGene symbol")
    put(
        "platforms/GPLnnn/GPL9/annot/GPL9.annot.gz",
        f"^Annotation\n!platform_table_begin\n{probes}!platform_table_end\n",
    )
    put("ontology/go-basic.obo", (study / "go.obo").read_text())
    put("annotations/goa_human.gaf.gz", (study / "go.gaf").read_text())


def write_tables(folder):
    values, rng = (
        pd.read_csv(folder / "study.tsv", sep="\t", index_col=0).T,
        np.random.default_rng(0),
    )
    clinic = {
        "grade": pd.qcut(values[7], 3, labels=["low", "middle", "high"]),
        "donor": np.arange(60) // 2,
        "sex": np.repeat(["F", "M"], 30),
        "months": rng.exponential(np.exp(2 * values[102])),
        "status": rng.choice(["dead", "alive"], 60, p=[0.8, 0.2]),
    }
    pd.DataFrame(clinic).rename_axis("sample").to_csv(folder / "clinic.tsv", sep="\t")
    second = pd.DataFrame(clinic).drop(columns=["sex", "donor"]).add_prefix("new_", axis=0)
    second.rename_axis("sample").to_csv(folder / "clinic2.tsv", sep="\t")
    remeasured = values + rng.normal(0, 0.3, values.shape)
    remeasured.T.add_prefix("new_").to_csv(folder / "study2.tsv", sep="\t")
    table = (2 ** (values + 8)).assign(age=np.arange(60) - 30, batch=np.arange(60) % 3)
    table.rename_axis("sample").to_csv(folder / "unlogged.csv")
    sets = (f"set{j}\t\tG{j}\tG{j + 1}\tG{j + 2}\n" for j in range(0, 36, 3))
    (folder / "sets.gmt").write_text("".join(sets))


@pytest.fixture(scope="module")
def outdir(tmp_path_factory, write_study, snakemake):
    folder = write_study(tmp_path_factory.mktemp("analyses"))
    write_tables(folder)
    write_server(folder / "server", folder)
    handler = partial(SimpleHTTPRequestHandler, directory=folder / "server")
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        pytest.MonkeyPatch.context() as env,
    ):
        env.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        shared = {"geo_url": url, "go_url": url, "cache": "cache", "folds": 3, "stability": 10}
        (folder / "config.yaml").write_text(yaml.safe_dump({**shared, "datasets": DATASETS}))
        said = snakemake(folder, "--configfile", "config.yaml").stdout
        assert "FAILED" not in said
        yield folder / "results"
        server.shutdown()


@pytest.fixture
def result(outdir):
    return lambda name: anndata.read_h5ad(next(outdir.glob(f"{name}/*/result.h5ad")))


@pytest.mark.parametrize("release", ["columns.json", "2-columns.json"])
def test_the_tables_keep_their_released_columns(outdir, release):
    for file, columns in json.loads((RELEASED / release).read_text())["workflow"].items():
        alike = file.replace("study/y/", "table/7/").replace("study/status/", "classes/grade/")
        found = set(pd.read_csv(outdir / alike, sep="\t"))
        if file == "study/y/selected.tsv":  # The column probability needs the posterior.
            found |= set(pd.read_csv(outdir / "fetched/TARGET/selected.tsv", sep="\t"))
        assert set(columns) <= found, file


def test_a_released_config_is_understood(pending, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "study")
    assert {"load", "fit", "enrich"} <= set(pending(folder, "--configfile", "config.yaml"))


def test_two_of_three_classes(result):
    adata = result("classes")
    assert list(adata.uns["ssgl"]["data"]["classes"]) == ["low", "high"]
    assert so.get.comparison(adata)["auc"].iloc[0] > 0.7
    assert adata.obs.groupby("donor")["ssgl_fold"].nunique().max() == 1


def test_survival_by_gene_sets(result):
    adata = result("survival")
    best = so.get.selected(adata).iloc[0]
    assert (best["probe"], best["leading_genes"]) == ("set0", "G2")
    assert adata.uns["ssgl"]["enrichment"]["settings"]["enricher"] == "gmt"


def test_the_panel_has_the_size_asked_for_or_says_why_there_is_none(outdir):
    sizes = pd.read_csv(outdir / "survival/months/panel_sizes.tsv", sep="\t")
    assert list(sizes["size"]) == [1, 2]
    for folder, reason in {"validated/months": "panel: 0", "table/7": "posterior"}.items():
        book = openpyxl.load_workbook(outdir / folder / "calculator.xlsx")
        assert reason in book.active["A2"].value
        for name in ("panel", "panel_sizes", "formula"):
            assert pd.read_csv(outdir / folder / f"{name}.tsv", sep="\t").empty


def test_a_second_cohort_without_a_covariate_is_scored_at_the_times_asked_for(outdir):
    for name in ("validation_auc", "validation_calibration"):
        table = pd.read_csv(outdir / f"validated/months/{name}.tsv", sep="\t")
        assert set(table["time"]) == {0.5, 2}


def test_sample_columns_escape_the_transform(result):
    adata = result("table")
    assert adata.uns["ssgl_transform"]["method"] == "log2"
    assert adata.obs["age"].tolist() == list(range(-30, 30))
    assert list(so.get.covariates(adata)["covariate"]) == ["age", "batch", "batch"]
    assert "100:139" in set(so.get.tests(adata)["probe"])


def test_without_the_posterior_its_tables_keep_their_headers(outdir):
    for name in ("probabilities.tsv", "credible_sets.tsv"):
        off, on = (pd.read_csv(outdir / at / name, sep="\t") for at in ("table/7", "classes/grade"))
        assert off.empty
        assert list(off) == list(on)
    responses = pd.read_csv(outdir / "responses.tsv", sep="\t", index_col="dataset")
    assert list(responses.index[responses["posterior_error"].isna()]) == ["table"]


def test_a_series_and_an_organism_are_fetched_and_recorded(result):
    adata = result("fetched")
    assert {"G0", "G1", "G2"} <= set(so.get.selected(adata)["gene"])
    assert so.get.enrichment(adata)["name"].iloc[0] == "first"
    assert set(adata.uns["ssgl_workflow"]["downloads"]) == {"expression", "probes"}
    settings = adata.uns["ssgl"]["enrichment"]["settings"]
    assert (settings["genes"], len(settings["annotations_sha256"])) == ("stable", 64)


def test_a_refreshed_download_reruns_its_readers_only_if_it_changed(outdir, pending):
    folder = outdir.parent

    def after_refreshing():
        shutil.rmtree(folder / "cache")
        return pending(folder, "--configfile", "config.yaml")

    assert after_refreshing() == {}
    with (folder / "server/ontology/go-basic.obo").open("a") as obo:
        obo.write("\n[Term]\nid: GO:0000003\nname: third\nnamespace: biological_process\n")
    assert after_refreshing() == {"enrich": 1, "report_batch": 1}
    matrix = next(folder.glob("server/series/*/*/matrix/*"))
    matrix.write_bytes(
        gzip.compress(b"!Series_title\tNew\n" + gzip.decompress(matrix.read_bytes()))
    )
    assert after_refreshing()["load"] == 1
