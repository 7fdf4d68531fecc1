"""A run of many responses, and what a failed one leaves."""

import zipfile

import anndata
import pandas as pd
import pytest

HOSTILE = "=<b>$x_</b>"
KEYS = ["expression=study.tsv", "probes=probes.tsv", "samples=more.tsv", "folds=3", "stability=5"]


@pytest.fixture(scope="module")
def run(tmp_path_factory, write_study, snakemake):
    folder = write_study(tmp_path_factory.mktemp("many"))
    samples = pd.read_csv(folder / "samples.tsv", sep="\t", index_col=0)
    samples = samples.assign(flat=1, **{HOSTILE: samples["dose"]})
    samples.to_csv(folder / "more.tsv", sep="\t")
    (folder / "genes.txt").write_text(f"TARGET\nflat\nTRAGET\n{HOSTILE}\n")
    return folder, snakemake(folder, "--config", *KEYS, "response=genes.txt").stdout


def test_unusable_responses_fail_alone_and_show(run):
    folder, said = run
    table = pd.read_csv(folder / "results/responses.tsv", sep="\t")
    assert list(table["status"]) == ["done", "failed", "failed", "done"]
    assert "is constant" in table["message"][1]
    assert "FAILED: TRAGET in study. The response 'TRAGET' is not in the data" in said
    assert said.index("Going on without flat") < said.index("] load study")
    assert [file.name for file in (folder / "results/study/flat").iterdir()] == ["failed.txt"]
    assert len(list((folder / "results/logs/fit/study").iterdir())) == 2  # One for each core.


def test_the_edges_are_the_selections(run):
    results = run[0] / "results"
    edges = pd.read_csv(results / "edges.tsv", sep="\t").set_index("response")
    edges = edges.query("method != 'posterior'")
    selected = pd.read_csv(results / "study/TARGET/selected.tsv", sep="\t").query(
        "method == 'ssgl'"
    )
    columns = ["probe", "gene", "norm", "stability"]
    assert edges.loc["TARGET", columns].to_numpy().tolist() == selected[columns].to_numpy().tolist()
    assert set(edges.index) == {"TARGET", f"'{HOSTILE}"}


def test_the_index_links_each_report_and_keeps_text_as_text(run):
    page = (run[0] / "results/index.html").read_text()
    assert "2 finished and 2 failed" in page
    assert HOSTILE not in page
    assert 'href="study/TARGET/report.html"' in page


def test_a_response_inherits_nothing_from_the_one_before(run):
    first, last = (
        anndata.read_h5ad(next(run[0].glob(f"results/study/{start}*/result.h5ad")))
        for start in ("TARGET", "_")
    )
    assert (first.var.loc["7", "ssgl_candidate"], last.var.loc["7", "ssgl_candidate"]) == (
        False,
        True,
    )
    assert any("Dropped 5" in note for note in last.uns["ssgl_notes"])
    assert not any("Dropped 5" in note for note in first.uns["ssgl_notes"])


def test_warnings_and_answers_reach_the_terminal(run):
    lines = run[1].splitlines()
    assert any(line.startswith(f"Note for {HOSTILE} in study: Dropped 5") for line in lines)
    above = lines[: lines.index("Report: results/study/TARGET/report.html")][-5:]
    assert any(line.startswith("Expression predicts TARGET.") for line in above)


def test_snakemake_sees_the_files_of_every_response(run, snakemake, pending):
    folder, config = run[0], ["--config", *KEYS, "response=genes.txt"]
    files = {str(file.relative_to(folder)) for file in folder.glob("results/study/*/*")}
    assert len(files) == 2 * 16 + 2
    listed = snakemake(folder, "--summary", *config).stdout.splitlines()
    assert files <= {line.split("\t")[0] for line in listed if line.endswith("no update")}
    doomed = snakemake(folder, "--delete-all-output", "--dry-run", *config).stdout
    assert files <= {line.removeprefix("Would delete ") for line in doomed.splitlines()}
    assert pending(folder, *config, "--forcerun", "report") == {"report": 2}
    snakemake(folder, "--report", "report.zip", *config)
    with zipfile.ZipFile(folder / "report.zip") as archive:
        names = [name.rpartition("/")[2] for name in archive.namelist()]
    assert (names.count("selected.tsv"), names.count("edges.tsv")) == (2, 1)


def test_a_strict_run_fails_with_its_responses_and_keeps_the_rest(run, snakemake):
    config = ["--config", *KEYS, "response=genes.txt", "strict=true"]
    before = sorted(run[0].glob("results/study/*/*"))
    assert "is constant" in snakemake(run[0], *config, ok=False).stdout
    assert "ssgl-omics: " in snakemake(run[0], "--dry-run", *config, ok=False).stdout
    assert sorted(run[0].glob("results/study/*/*")) == before


def test_correcting_a_name_fits_that_response_alone(run, snakemake):
    folder, report = run[0], run[0] / "results/study/TARGET/report.html"
    written = report.stat().st_mtime_ns
    snakemake(folder, "--config", *KEYS, "response=[G5,TARGET]", "strict=true")
    assert list(pd.read_csv(folder / "results/responses.tsv", sep="\t")["status"]) == ["done"] * 2
    assert report.stat().st_mtime_ns == written
