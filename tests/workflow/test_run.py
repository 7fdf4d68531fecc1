"""One tiny run, then what a change to it would rerun."""

import json
import os
from contextlib import contextmanager

import anndata
import openpyxl
import pandas as pd
import pytest

import ssgl_omics as so

CONFIG = """
expression: study.tsv
probes: probes.tsv
folds: 3
stability: 10
plugins: [ranges.py]
datasets:
  annotated: {response: 7, ontology: go.obo, annotations: go.gaf, filter: range}
  plain: {response: .. no $(signal), samples: samples.tsv}
"""
PLUGIN = """
import numpy as np
import ssgl_omics as so

class Range:
    def score(self, x):
        return np.ptp(x, axis=0)

@so.hookimpl
def ssgl_filters():
    return {"range": Range}
"""
ARGUMENTS = ("--configfile", "config.yaml")
TABLES = ("selected", "probabilities", "credible_sets", "comparison", "themes", "enrichment")
TABLES += ("confusion", "validation", "validation_auc", "validation_calibration")
TABLES += ("panel", "panel_sizes", "formula")
FILES = {"result.h5ad", "report.html", "calculator.xlsx", *(f"{name}.tsv" for name in TABLES)}
FROM_FIT = {"fit", "compare", "assess", "enrich", "report_batch"}
FROM_FILTER = FROM_FIT | {"filter_probes", "spline_groups"}


@pytest.fixture(scope="module")
def project(tmp_path_factory, write_study, snakemake):
    folder = write_study(tmp_path_factory.mktemp("my project"))
    (folder / "config.yaml").write_text(CONFIG)
    (folder / "ranges.py").write_text(PLUGIN)
    assert "Report: results/annotated/7/report.html" in snakemake(folder, *ARGUMENTS).stdout
    return folder


@pytest.fixture
def signal(project):
    return project / "results/annotated/7"


@pytest.fixture
def noise(project):
    return project / "results/plain/_._no___signal_"


@contextmanager
def edited(file, old, new):
    """Edits a file and keeps its time, as copying another version with `cp -p` can."""
    text, status = file.read_text(), file.stat()
    assert old in text
    try:
        file.write_text(text.replace(old, new))
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
        yield
    finally:
        file.write_text(text)
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))


def table(folder, name):
    return pd.read_csv(folder / f"{name}.tsv", sep="\t", dtype={"probe": str})


def test_each_response_has_its_files_with_their_columns(signal, noise):
    leading = {
        "selected": "method probe gene norm",
        "probabilities": "probe gene kind probability curve_probability gene_probability",
        "credible_sets": "set probe gene kind probability set_probability",
        "comparison": "method rule n_selected cv_error cv_se tuning_error",
        "enrichment": "method term name namespace p_value fdr study_hits study_size "
        "universe_hits universe_size genes fold_enrichment",
        "themes": "term name namespace direction meaning effect p_value fdr n_genes genes",
    }
    for folder in (signal, noise):
        assert {file.name for file in folder.iterdir()} == FILES
        for name, columns in leading.items():
            assert " ".join(table(folder, name).columns).startswith(columns)


def test_the_true_genes_and_their_term_are_found(signal):
    assert {"G0", "G1", "G2"} <= set(table(signal, "selected").query("method == 'ssgl'")["gene"])
    assert table(signal, "enrichment").iloc[0][["method", "name"]].tolist() == ["ssgl", "first"]


def test_the_tables_equal_those_of_the_python_functions(project, signal):
    adata = so.read(project / "study.tsv", probes=project / "probes.tsv")
    so.tl.compare(adata, "7", folds=3, stability=10, n_jobs=1)
    for name, expected in {
        "selected": so.get.selected(adata, method=None),
        "comparison": so.get.comparison(adata),
        "probabilities": so.get.probabilities(adata),
        "credible_sets": so.get.credible_sets(adata),
        "panel": so.get.selected(adata, method="panel"),
        "panel_sizes": so.get.panel_sizes(adata),
        "formula": so.get.formula(adata),
    }.items():
        expected = expected.mask(expected == "")
        pd.testing.assert_frame_equal(table(signal, name), expected, check_dtype=False)


def test_an_empty_selection_without_annotations_leaves_empty_tables(noise):
    assert table(noise, "selected").query("method == 'ssgl'").empty
    assert table(noise, "enrichment").empty
    assert table(noise, "themes").empty


def test_a_panel_is_offered_only_where_a_method_beats_the_baseline(signal, noise):
    offered, refused = (openpyxl.load_workbook(at / "calculator.xlsx") for at in (signal, noise))
    assert {"G0", "G1", "G2"} <= {cell.value for cell in offered.active["A"]}
    assert "no method predicted" in refused.active["A2"].value
    for name in ("panel", "formula"):
        assert table(noise, name).empty
        assert set(table(noise, name)) <= set(table(signal, name))


def test_the_result_holds_the_matrix_the_settings_and_the_versions(signal):
    adata = anndata.read_h5ad(signal / "result.h5ad")
    workflow = adata.uns["ssgl_workflow"]
    config = json.loads(workflow["config"])
    assert adata.X.shape == (60, 41)
    assert workflow["dataset"] == "annotated"
    assert (config["response"], config["filter"], config["df"]) == ("7", "range", 3)
    assert {"ssgl-omics", "snakemake", "ranges.py"} <= set(workflow["versions"])
    so.tl.predict(adata, reference=adata)
    assert adata.obs["ssgl_predicted"].to_numpy() == pytest.approx(adata.obs["ssgl_fitted"])


def test_notes_reach_the_logs_and_the_result(project, noise):
    notes = list(anndata.read_h5ad(noise / "result.h5ad").uns["ssgl_notes"])
    logs = project / "results/logs"
    assert "samples.tsv" in notes[0]
    assert notes[0] in (logs / "load/plain.log").read_text()
    assert notes[1].startswith("Dropped 5 samples")
    assert notes[1] in next(logs.glob("fit/plain/*.log")).read_text()


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ("seed=0", set()),
        ("silence=other_warning", {"report_batch"}),
        ("enricher_options={min_size: 5}", {"enrich", "report_batch"}),
        ("stability=5", {"assess", "enrich", "report_batch"}),
        ("posterior=false", FROM_FIT - {"fit"}),
        ("panel=5", FROM_FIT - {"fit"}),
        ("lambda1=2", FROM_FIT),
        ("df=[2,3]", FROM_FIT | {"spline_groups"}),
        ("n_top=20", FROM_FILTER),
    ],
)
def test_a_setting_reruns_only_what_depends_on_it(project, pending, change, rules):
    assert pending(project, *ARGUMENTS, "--config", change) == dict.fromkeys(rules, 2)


def test_an_edited_filter_plugin_reruns_from_the_filter(project, pending):
    with edited(project / "ranges.py", "np.ptp", "np.std"):
        assert set(pending(project, *ARGUMENTS)) == FROM_FILTER


def test_replaced_annotations_refit_nothing(project, pending):
    with edited(project / "go.gaf", "\tG39\t", "\tOTHER\t"):
        assert pending(project, *ARGUMENTS) == {"enrich": 1, "report_batch": 1}


def test_a_further_response_leaves_the_others_alone(project, pending):
    with edited(project / "config.yaml", "response: 7", "response: [7, G5]"):
        assert pending(project, *ARGUMENTS) == dict.fromkeys(FROM_FIT, 1)


def test_a_mistake_that_is_put_right_loses_no_result(project, snakemake, pending):
    with edited(project / "config.yaml", "filter: range", "filter: rnage"):
        assert "Did you mean 'range'?" in snakemake(project, *ARGUMENTS, ok=False).stdout
    assert pending(project, *ARGUMENTS) == {}


def test_a_deleted_file_is_made_again_without_a_fit(project, signal, snakemake, pending):
    before = (signal / "selected.tsv").read_text()
    (signal / "selected.tsv").unlink()
    assert pending(project, *ARGUMENTS) == {"report": 1}
    assert "localrule report:" in snakemake(project, *ARGUMENTS, "--verbose").stdout
    assert (signal / "selected.tsv").read_text() == before
    assert pending(project, *ARGUMENTS) == {}
