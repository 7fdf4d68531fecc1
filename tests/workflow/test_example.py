"""The example that ships, end to end."""

import gzip
import re
from collections import defaultdict
from functools import cache

import anndata
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, hypergeom

from ssgl_omics.cli import workflow_folder

EXAMPLE = workflow_folder() / "example"
CELL_DIVISION = "cell division|nuclear division|mitotic|chromosome segregation|chromatid|cell cycle"


@pytest.fixture(scope="module")
def run(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("example")
    return folder, snakemake(folder, cold=True).stdout


@pytest.fixture(scope="module")
def results(run):
    return run[0] / "results/example/CDK1"


@pytest.fixture(scope="module")
def processes(results):
    table = pd.read_csv(results / "enrichment.tsv", sep="\t")
    return table.query("namespace == 'biological_process'").set_index("term")


def genes_by_process(genes):
    """Reads and propagates the annotations without the package's readers."""
    parents = {}
    with gzip.open(EXAMPLE / "go-basic.obo.gz", "rt") as obo:
        for stanza in obo.read().split("[Term]\n")[1:]:
            lines = [line.replace("relationship: ", "").split() for line in stanza.splitlines()]
            if ["namespace:", "biological_process"] in lines:
                links = [line[1] for line in lines if line[:1] in (["is_a:"], ["part_of"])]
                parents[lines[0][1]] = [link for link in links if link.startswith("GO:")]

    @cache
    def lineage(term):
        return {term}.union(*map(lineage, parents[term])) if term in parents else set()

    members = defaultdict(set)
    gaf = pd.read_csv(EXAMPLE / "annotations.gaf.gz", sep="\t", comment="!", header=None)
    for gene, qualifier, term, evidence in gaf[[2, 3, 4, 6]].itertuples(index=False):
        if gene in genes and "NOT" not in qualifier and evidence != "ND":
            for ancestor in lineage(term):
                members[ancestor].add(gene)
    return members


def test_the_model_beats_the_mean_and_has_a_report(results):
    errors = pd.read_csv(results / "comparison.tsv", sep="\t").groupby("method")["cv_error"].max()
    assert errors["ssgl"] < errors["mean"]
    assert "CDK1" in (results / "report.html").read_text()


def test_the_terminal_shows_the_steps_the_answer_and_the_report_in_few_lines(run):
    lines = run[1].splitlines()
    assert len(lines) <= 30
    assert "[9/9] index" in lines
    assert any(line.startswith("Expression predicts CDK1.") for line in lines[-6:])
    assert lines[-1] == "Report: results/example/CDK1/report.html"
    assert "rule fit:" in next(run[0].glob(".snakemake/log/*.log")).read_text()


def test_the_answer_is_cell_division(results):
    first = pd.read_csv(results / "themes.tsv", sep="\t").iloc[0]
    assert re.search(CELL_DIVISION, first["name"])
    assert first["meaning"] == "rising with CDK1"
    assert f"The strongest themes are “{first['name']}”" in (results / "report.html").read_text()
    responses = pd.read_csv(results.parents[1] / "responses.tsv", sep="\t")
    assert list(responses["top_term"]) == [first["name"]]


def test_scipy_gives_the_same_p_values(results, processes):
    processes = processes.query("method == 'ssgl'")
    var = anndata.read_h5ad(results / "result.h5ad").var
    assert var["ssgl_keep"].sum() == 2000
    members = genes_by_process(set(var.loc[var["ssgl_candidate"], "symbol"]))
    universe = set().union(*members.values())
    study = universe & set(var.loc[var["ssgl_selected"], "symbol"])
    tested = {term: genes for term, genes in members.items() if 10 <= len(genes) <= 500}
    hits = pd.Series({term: len(genes & study) for term, genes in tested.items()})
    sizes = [len(genes) for genes in tested.values()]
    p_values = hypergeom.sf(hits - 1, len(universe), sizes, len(study))
    expected = pd.DataFrame(
        {"p_value": p_values, "fdr": false_discovery_control(p_values)}, index=hits.index
    )[hits > 0]
    assert set(processes.index) == set(expected.index) != set()
    found = processes.loc[expected.index, ["p_value", "fdr"]]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
