"""One outdir, used from several working folders. Each has its own .snakemake, or none."""

import hashlib
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

FROM_FILTER = {"filter_probes", "spline_groups", "fit", "compare", "assess", "enrich", "report"}


@pytest.fixture(scope="module")
def study(tmp_path_factory, write_study, snakemake):
    """The first run is in the folder `first`, and keeps every probe."""
    folder = write_study(tmp_path_factory.mktemp("study"))
    (folder / "first").mkdir()
    snakemake(folder / "first", *keys(folder))
    return folder


def keys(study, *more):
    files = f"expression={study}/study.tsv", f"outdir={study}/out"
    return "--config", *files, "response=7", "folds=3", "stability=0", *more


def n_candidates(study):
    return len(pd.read_csv(study / "out/study/7/probabilities.tsv", sep="\t"))


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_the_manifest_names_the_settings_the_inputs_and_the_versions(study):
    manifest = json.loads((study / "out/manifest.json").read_text())["study"]
    digest = hashlib.sha256((study / "study.tsv").read_bytes()).hexdigest()
    assert manifest["responses"] == ["7"]
    assert manifest["recipes"]["load"]["settings"]["expression"]["sha256"] == digest
    assert manifest["recipes"]["fit"]["settings"]["folds"] == 3
    assert "ssgl-omics" in manifest["recipes"]["fit"]["code"]


def test_an_unchanged_run_does_nothing_from_another_folder(study, snakemake, tmp_path):
    relative = f"expression={os.path.relpath(study, tmp_path)}/study.tsv"
    assert "Nothing to be done" in snakemake(tmp_path, *keys(study, relative)).stdout


def test_a_dry_run_names_the_change_and_leaves_the_outdir_alone(study, snakemake, tmp_path):
    before, table = contents(study / "out"), f"{study}/out/study/7/selected.tsv"
    said = snakemake(tmp_path, table, "--dry-run", *keys(study, "n_top=8")).stdout
    assert "Changed in study since its last run: 'n_top'." in said
    assert "rule report:" in said
    assert "rule load:" not in said
    assert contents(study / "out") == before


def test_an_outdir_without_a_manifest_is_made_anew(study, pending, tmp_path):
    skip = shutil.ignore_patterns("manifest", "manifest.json")
    shutil.copytree(study / "out", tmp_path / "old", ignore=skip)
    assert set(pending(tmp_path, *keys(study, "outdir=old"))) == FROM_FILTER | {"load"}


def test_a_changed_setting_never_gets_the_old_tables(study, snakemake, pending, tmp_path):
    changed = keys(study, "n_top=8")
    snakemake(tmp_path, "--until", "spline_groups", *changed)
    assert set(pending(study / "first", *changed)) == FROM_FILTER - {
        "filter_probes",
        "spline_groups",
    }
    snakemake(tmp_path, *changed)
    assert n_candidates(study) <= 8
    assert pending(study / "first", *changed) == {}
    snakemake(study / "first", *keys(study))  # Here Snakemake remembers these very settings.
    assert n_candidates(study) == 40


def test_a_response_that_changes_how_the_table_is_read_loads_it_again(tmp_path, snakemake, pending):
    values = np.random.default_rng(0).normal(8, 1, (30, 30))
    pd.DataFrame(values).add_prefix("a").add_prefix("b", axis=0).to_csv(tmp_path / "x.csv")
    config = "--config", "expression=x.csv", "folds=3"
    snakemake(tmp_path, "--until", "load", *config, "response=a0")
    assert "load" not in pending(tmp_path, *config, "response=a1")
    assert "load" in pending(tmp_path, *config, "response=b0")
